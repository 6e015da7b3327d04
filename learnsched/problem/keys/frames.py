"""Reads pandas objects among an instance's keys. Their labels become names and set the order."""

from collections.abc import Mapping, Sequence
from typing import Any

from learnsched.problem.errors import InputError


def is_frame(value: object) -> bool:
    """Whether `value` is a DataFrame, told without importing pandas."""
    return hasattr(value, "columns") and hasattr(value, "iloc")


def has_labels(index: Any) -> bool:
    """Whether a pandas index has a name, or labels other than the row numbers from 0."""
    return index.name is not None or list(index) != list(range(len(index)))


def frame_names(frame: Any, jobs: Any, machines: Any) -> tuple[Any, Any]:
    """The names of the jobs and the machines: those given, or else the frame's labels."""
    if machines is None:
        # The one import from a later layer: what a heading means is the readers' knowledge.
        from learnsched.io.tables.frame_check import check_columns

        headings = [str(label) for label in frame.columns] if has_labels(frame.columns) else None
        check_columns(frame, headings or [""] * frame.shape[1])
        machines = headings
    if jobs is None and has_labels(frame.index):
        jobs = [str(label) for label in frame.index]
    return jobs, machines


def in_row_order(values: Any, frame: Any, key: str) -> Any:
    """`values` reordered to match the rows of `frame`, if it has the same pandas labels.

    Labels that conflict with the frame's are refused. Any other value is returned as it is.
    """
    if not hasattr(values, "iloc") or values.index.equals(frame.index):
        return values
    if values.index.is_unique and set(values.index) == set(frame.index):
        return values.loc[frame.index]
    if has_labels(values.index) and has_labels(frame.index):
        raise InputError(f"the index of {key} differs from that of processing; they must match")
    return values


def parameters_in_row_order(value: Any, frame: Any, key: str) -> Any:
    """A curve's or a deterioration's keys, with `in_row_order` applied to lists by job."""
    if not isinstance(value, Mapping):
        return value
    return {
        name: in_row_order(entry, frame, key)
        if name in ("per_job", "per_operation")
        else parameters_in_row_order(entry, frame, f"{key} {name}")
        for name, entry in value.items()
    }


def in_label_order(matrix: Any, names: Sequence[str]) -> Any:
    """`matrix` in the order of `names`, if it is a DataFrame with these as its rows and columns.

    Any other value is returned as it is.
    """
    if not is_frame(matrix):
        return matrix
    named = matrix.rename(index=str, columns=str)
    if sorted(named.index) == sorted(named.columns) == sorted(names):
        return named.loc[list(names), list(names)]
    return matrix
