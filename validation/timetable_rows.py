"""The rows of a timetable: their times by job and machine, and the sequence that these give."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from learnsched.problem.arrays import number
from learnsched.problem.calendar import as_date, is_date
from learnsched.problem.errors import InputError, show
from learnsched.problem.instance import Instance, precedence_of

NUMBER_KEYS = ("position", "setup_start", "setup_end", "start", "end")
DATE_KEYS = {"start_at": "start", "end_at": "end"}  # a date's key, and its time's key

Operation = dict[str, float]  # an operation's numbers by key, with dates as working time
Grid = dict[tuple[int, int], Operation]  # by (job, machine)


def read_rows(instance: Instance, rows: Iterable[Mapping[str, Any]]) -> tuple[Grid, list[Any]]:
    """The operations of `rows` by (job, machine), and the unknown, repeated and missing ones.

    Each fault in the second list is a tuple (rule, job name, machine name, message).
    """
    jobs = {name: j for j, name in enumerate(instance.jobs)}
    machines = {name: k for k, name in enumerate(instance.machines)}
    grid: Grid = {}
    broken = []
    for row, record in enumerate(rows, start=1):
        times = dict(_times(instance, record, row)) if isinstance(record, Mapping) else {}
        for key in ("job", "machine", "start", "end"):
            if not isinstance(record, Mapping) or times.get(key, record.get(key)) is None:
                raise InputError(
                    f"operation {row} has no {key}; each needs job, machine, start and end"
                )
        job, machine = str(record["job"]), str(record["machine"])
        if job not in jobs or machine not in machines:
            broken.append(("unknown", job, machine, "is not in the instance"))
        elif not instance.visits[jobs[job], machines[machine]]:
            broken.append(("unknown", job, machine, "is no operation: the job skips that machine"))
        elif grid.setdefault((jobs[job], machines[machine]), times) is not times:
            broken.append(("duplicate", job, machine, "appears more than once"))
    for j, k in np.argwhere(instance.visits).tolist():
        if (j, k) not in grid:
            broken.append(("missing", instance.jobs[j], instance.machines[k], "is missing"))
    return grid, broken


def _times(instance: Instance, record: Mapping[str, Any], row: int) -> Iterator[tuple[str, float]]:
    """A row's numbers as (key, value), with dates converted to working time.

    In a row that has ``start_at`` but no ``start``, the date gives ``start``. The same holds for
    ``end_at`` and ``end``.
    """
    calendar = instance.calendar
    for key in (*NUMBER_KEYS, *DATE_KEYS):
        value, place = record.get(key), f"{key} of operation {row}"
        stands_alone = key in DATE_KEYS and record.get(DATE_KEYS[key]) is None
        if value is None:
            continue
        if key == "position" or not (key in DATE_KEYS or is_date(value)):
            yield key, number(value, place)
        elif calendar:
            yield (
                DATE_KEYS[key] if stands_alone else key,
                calendar.working_time(as_date(value, place)),
            )
        elif stands_alone or key not in DATE_KEYS:
            raise InputError(
                f"{place} is {show(value)}; a date needs the instance's calendar, such as --start"
            )


def sequence_of(instance: Instance, grid: Grid) -> list[int]:
    """The sequence that a timetable shows: its jobs in order of time.

    Ties are broken by the given positions, and then by the order of the rows.
    """
    n, m = instance.processing.shape
    moments, listed = np.full((n, m), np.inf), [(np.inf, 0)] * n
    for row, ((job, k), op) in enumerate(grid.items()):
        # Twelve digits, so that noise does not reorder operations at one instant.
        moments[job, k] = float(f"{op['start'] + op['end']:.12g}")
        listed[job] = min(listed[job], (op.get("position", 0), row))
    by_time = sorted(range(n), key=lambda job: (*moments[job], listed[job]))
    if np.isfinite(moments).all() and not (instance.precedence or instance.first):
        return by_time
    return _merged(instance, moments, by_time, sorted(range(n), key=listed.__getitem__))


def _merged(
    instance: Instance, moments: np.ndarray, by_time: list[int], as_listed: list[int]
) -> list[int]:
    """One sequence, merged from the order of the jobs on each machine.

    The machines do not order two jobs that share no machine. Where the times leave such a choice,
    the sequence obeys `precedence` and `first`, and otherwise follows `as_listed`.
    """
    left = np.array(as_listed)
    before, rank = precedence_of(instance).closure(), np.argsort(by_time)
    waits, sequence = before.sum(axis=0), []
    while len(left):
        own = moments[left]
        is_next = (np.isinf(own) | (own == own.min(axis=0))).all(axis=1)
        if is_next.any():
            chosen = np.argmax(is_next.astype(int) + (is_next & (waits[left] == 0)))
        else:  # some job overtakes another, and the earlier machine decides
            chosen = np.argmin(rank[left])
        sequence.append(int(left[chosen]))
        waits -= before[left[chosen]]
        left = np.delete(left, chosen)
    return sequence
