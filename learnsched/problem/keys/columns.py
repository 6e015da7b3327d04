"""The keys of an instance that hold an entry per job or per machine, checked and converted."""

from collections.abc import Iterable, Mapping
from datetime import date
from numbers import Integral, Real
from types import NoneType
from typing import Any

import numpy as np
from numpy.typing import NDArray

from learnsched.problem.arrays import (
    Axis,
    Floats,
    FrozenMapping,
    as_list,
    entries_along,
    frozen,
    is_list,
    name,
    number,
    number_array,
    plain,
)
from learnsched.problem.calendar import Calendar, as_date, is_date, iso
from learnsched.problem.errors import InputError, show
from learnsched.problem.keys.parameter_forms import Operations

_MOST_PIECES = 1e15  # The limit on the sum of all quantities, so that floats count them exactly.


def shape(processing: Any) -> tuple[int, int]:
    """The numbers of jobs and of machines, from the first row of `processing`."""
    if not is_list(processing) or len(processing) == 0:
        raise InputError(f"processing is {show(processing)}; it must list a row of times per job")
    first = as_list(processing)[0]
    if not is_list(first) or len(first) == 0:
        raise InputError(
            f"the first row of processing is {show(first)}; each job needs a list of times, "
            "one per machine, such as [[4], [7]] for one machine"
        )
    return len(processing), len(first)


def operations(processing: Any, job: Axis, machine: Axis) -> Operations:
    """The times of the key ``processing``, and which operations exist.

    An entry that is None or masked means that the job skips the machine.
    """
    rows, visits = as_list(processing), np.ones((len(job.names), len(machine.names)), dtype=bool)
    if getattr(rows, "dtype", np.dtype(object)).kind == "O":
        rows = list(rows)
        for j, row in enumerate(rows):
            if is_list(row) and NoneType in map(type, as_list(row)):
                entries = entries_along(machine, row, f"processing{job.place(j)}")
                visits[j] = [time is not None for time in entries]
                if not visits[j].any():
                    raise InputError(
                        f"processing{job.place(j)} has no time; a job visits at least one machine"
                    )
                rows[j] = [0 if time is None else time for time in entries]
    elif rows.dtype.kind == "f" and rows.ndim == 2:  # pandas turns None into NaN
        for j, k in np.argwhere(np.isnan(rows))[:1]:
            raise InputError(
                f"processing{job.place(j)}{machine.place(k)} is nan; it must be finite, or None "
                "for a skipped machine, as in frame.astype(object).where(frame.notna(), None)"
            )
    visits.flags.writeable = False
    times = number_array(rows, "processing", [job, machine], "processing times")
    return Operations(job, machine, times, visits)


def with_skips(times: Floats, visits: NDArray[np.bool_]) -> Any:
    """`times` as a value for the key ``processing``: with None where a job skips a machine."""
    if visits.all():
        return times
    return np.where(visits, np.array(plain(times), dtype=object), np.array(None)).tolist()


def times(value: Any, key: str, axis: Axis, calendar: Calendar | None) -> tuple[Floats, list[Any]]:
    """The value of ``release``, ``due`` or ``available``, which `key` names, as working times.

    The second item returned holds the entries as they were given if any is a date, and is otherwise
    empty.
    """
    entries = entries_along(axis, value, key)
    plural = {"release": "release times", "available": "times"}.get(key, "")
    if not any(issubclass(kind, str | date | np.datetime64) for kind in set(map(type, entries))):
        return number_array(entries, key, [axis], plural), []
    converted = [_time(x, key, key + axis.place(i), calendar) for i, x in enumerate(entries)]
    working_times, given = map(list, zip(*converted, strict=True))
    return number_array(working_times, key, [axis], plural), given


def _time(entry: Any, key: str, place: str, calendar: Calendar | None) -> tuple[float, Any]:
    """One number or date as a pair: its working time, and its form in an instance file."""
    if not is_date(entry) and not (calendar and isinstance(entry, str)):
        return (time := number(entry, place)), plain(np.array(time))
    if calendar is None:
        raise InputError(
            f"{place} is {show(entry)}; it must be a number, since there is no calendar. For dates "
            'add one, such as "calendar": {"start": "2027-01-11T06:00"}, or the flag --start'
        )
    moment = as_date(entry, place)
    time = calendar.working_time(moment, is_due=key == "due")
    return time if key == "due" else max(0.0, time), iso(moment)


def quantities(value: Any, job: Axis) -> Floats:
    """Each job's number of pieces, checked; 1 for every job if `value` is None."""
    if value is None:
        return frozen(np.ones(len(job.names)))
    quantity = number_array(value, "quantity", [job])
    for j in np.flatnonzero((quantity < 1) | (quantity % 1 != 0))[:1]:
        found = show(float(quantity[j]))
        raise InputError(f"quantity{job.place(j)} is {found}; it must be a whole number, 1 or more")
    if quantity.sum() > _MOST_PIECES:
        raise InputError(f"quantity comes to {quantity.sum():g}; the most is {_MOST_PIECES:g}")
    return quantity


def families(value: Any, job: Axis) -> tuple[str, ...] | None:
    """Each job's family name, checked; None if `value` is None."""
    if value is None:
        return None
    entries = enumerate(entries_along(job, value, "family"))
    return tuple(name(entry, f"family{job.place(j)}") for j, entry in entries)


def labels(value: Any, job: Axis) -> Mapping[str, tuple[str, ...]] | None:
    """The key ``labels`` as a text per job for each heading.

    None and NaN become empty text, and a number becomes its digits.
    """
    if value is not None and not isinstance(value, Mapping):
        raise InputError(f'labels is {show(value)}; write them like {{"Customer": ["Ada", "Bo"]}}')

    if not value:
        return None

    def text(entry: object, place: str) -> str:
        if entry is not None and not isinstance(entry, str | Real):
            raise InputError(f"{place} is {show(entry)}; a label must be text")
        return "" if entry is None or entry != entry else str(entry)

    checked = {}
    for heading, column in value.items():
        place = f"label {show(heading)}"
        entries = enumerate(entries_along(job, column, place))
        texts = tuple(text(entry, place + job.place(j)) for j, entry in entries)
        checked[name(heading, "the heading of a label")] = texts
    return FrozenMapping(checked)


def job_indices(jobs: Any, count: int, place: str) -> list[int]:
    """`jobs` as a list, after checking that it holds distinct indices of `count` jobs."""
    if isinstance(jobs, np.ndarray):
        jobs = jobs.tolist()
    if isinstance(jobs, str | bytes | set | dict) or not isinstance(jobs, Iterable):
        raise InputError(f"{place} is {show(jobs)}; it must be a list of job indices")
    order: dict[int, None] = {}
    for job in jobs:
        is_index = type(job) is int or (isinstance(job, Integral) and not isinstance(job, bool))
        if not is_index or not 0 <= job < count:
            raise InputError(f"{place} holds {show(job)}; job indices run from 0 to {count - 1}")
        if job in order:
            raise InputError(f"{place} holds job index {job} twice; each job comes once")
        order[int(job)] = None
    return list(order)
