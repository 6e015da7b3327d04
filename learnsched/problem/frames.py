"""A pandas DataFrame passed as `processing`: its labels become names, and must fit that use."""

from typing import Any

import numpy as np

from learnsched.problem.errors import InputError, show
from learnsched.problem.headings import numbered_job, numbered_machine, role, roles
from learnsched.problem.lookalikes import find_lookalikes

_MACHINES = (None, "numbered", "work", "time", "machine", "step")
_ADVICE = (
    "use learnsched.read(frame), which gives each column its role, "
    "or pass machines=list(frame.columns) if every column is a machine"
)


def is_frame(value: object) -> bool:
    return hasattr(value, "columns") and hasattr(value, "iloc")


def has_labels(index: Any) -> bool:
    """Whether an index says more than 0, 1, 2, ..."""
    return index.name is not None or list(index) != list(range(len(index)))


def frame_names(frame: Any, jobs: Any, machines: Any) -> tuple[Any, Any]:
    """The names of the jobs and the machines: those given, or else the frame's labels."""
    if machines is None:
        headings = [str(label) for label in frame.columns] if has_labels(frame.columns) else None
        _check_columns(frame, headings or [""] * frame.shape[1])
        machines = headings
    if jobs is None and has_labels(frame.index):
        jobs = [str(label) for label in frame.index]
    return jobs, machines


def in_row_order(values: Any, frame: Any, key: str) -> Any:
    """A labelled Series in the order of the frame's rows; anything else as it is."""
    if not hasattr(values, "iloc") or values.index.equals(frame.index):
        return values
    if values.index.is_unique and set(values.index) == set(frame.index):
        return values.loc[frame.index]
    if has_labels(values.index) and has_labels(frame.index):
        raise InputError(f"the index of {key} differs from that of processing; they must match")
    return values


def _check_columns(frame: Any, headings: list[str]) -> None:
    if all(map(numbered_job, headings)) or (
        all(numbered_machine(str(name)) for name in frame.index)
    ):
        raise InputError("the rows of processing look like machines, not jobs; pass frame.T")
    kinds = roles(headings)
    for heading, kind in zip(headings, kinds, strict=True):
        if kind not in _MACHINES:
            raise InputError(f"column {show(heading)} of processing is not a machine; {_ADVICE}")
    values = frame.to_numpy()
    if values.dtype.kind not in "iuf":
        try:
            values = values.astype(float)
        except (TypeError, ValueError):
            return
    if not any(headings) or not np.isfinite(values).all():
        return
    found = find_lookalikes(headings, kinds, values.astype(float), named=has_labels(frame.index))
    for c, finding in found.items():
        raise InputError(
            f"column {show(headings[c])} of processing may not be a machine: "
            f"{finding.reason}; {_ADVICE}"
        )
    if len(frame) > 1 and role(str(frame.index[-1])) == "total":
        raise InputError(f"row {show(frame.index[-1])} of processing is not a job; {_ADVICE}")
