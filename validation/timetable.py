"""Checks a full timetable against the problem's constraints, whoever produced it.

The checker tests inequalities and builds no schedule, so it is also a check on the evaluator.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from learnsched.problem.arrays import Floats, check_not_negative
from learnsched.problem.calendar import SECONDS, is_date
from learnsched.problem.criteria import CRITERIA
from learnsched.problem.errors import InputError, show
from learnsched.problem.evaluator import objective_value
from learnsched.problem.features import GENERAL
from learnsched.problem.instance import Instance, check_instance, law_of, slopes_of
from learnsched.problem.optimality import objective_error
from learnsched.validation.timetable_rows import DATE_KEYS, Grid, Operation, read_rows, sequence_of

# This file checks the constraints of `GENERAL`. The criteria's values come from `CRITERIA`.
SUPPORT = GENERAL.plus(*CRITERIA)


class Violation(NamedTuple):
    """One broken constraint. `rule` is a fixed word, such as ``overlap``."""

    rule: str
    job: str
    machine: str
    message: str

    def __str__(self) -> str:
        return f"job {show(self.job)} on machine {show(self.machine)} {self.message}"


@dataclass(frozen=True)
class TimetableReport:
    """The outcome of `check_timetable`.

    Attributes
    ----------
    sequence
        The job indices in the order that the times give, even if it breaks a rule on the order.
    objective
        The objective under the timetable's own times; None when an operation is missing.
    violations
        Each broken constraint.
    """

    sequence: list[int]
    objective: float | None
    violations: list[Violation]
    _completion: Floats | None = field(default=None, repr=False, compare=False)

    @property
    def passed(self) -> bool:
        """Whether the timetable breaks no constraint."""
        return not self.violations


def check_timetable(
    instance: Instance, operations: Iterable[Mapping[str, Any]], *, tolerance: float = 0.0
) -> TimetableReport:
    """Find every constraint that a timetable breaks. Idle time is allowed.

    Parameters
    ----------
    instance
        The problem that the timetable is for.
    operations
        Records as in a result's ``schedule``: ``job`` and ``machine`` (names), ``start``, ``end``,
        and optionally ``position`` (from 1), ``setup_start`` and ``setup_end``. With a calendar,
        ``start_at`` and ``end_at`` are checked too, and any time may be an ISO date, to the second.
    tolerance
        How far two times may differ and still count as equal, beyond floating-point noise.

    Returns
    -------
    TimetableReport
        The outcome, with ``passed``, ``violations``, ``sequence`` and ``objective``.
    """
    check_instance(instance)
    check_not_negative(tolerance, "tolerance")
    SUPPORT.check(instance, "the timetable check")
    if not np.iterable(operations):
        raise InputError(f"operations is {show(operations)}; it must be a list of rows")
    rows = list(operations)
    grid, broken = read_rows(instance, rows)
    sequence = sequence_of(instance, grid)
    tolerance += 1e-9 * instance.processing.max()
    if any(row.get(key) is None or is_date(row[key]) for row in rows for key in ("start", "end")):
        tolerance += _second(instance)
    for k, machine in enumerate(instance.machines):
        for job, rule, message in _on_machine(instance, grid, sequence, k, tolerance):
            broken.append((rule, instance.jobs[job], machine, message))
    for job, message in _out_of_order(instance, sequence):
        machine = instance.machines[instance.visits[job].argmax()]
        broken.append(("sequence", instance.jobs[job], machine, message))
    violations = [Violation(rule=r, job=j, machine=m, message=text) for r, j, m, text in broken]
    completion = _completions(instance, grid)
    objective = None if completion is None else objective_value(instance, completion)
    return TimetableReport(sequence, objective, violations, completion)


def rounding_of_objective(instance: Instance, report: TimetableReport, error: float) -> float:
    """How far the objective in `report` may be off, if each end time may be off by `error`."""
    completion = report._completion
    return 0.0 if completion is None else objective_error(instance, completion, error)


def _second(instance: Instance) -> float:
    """One second in the calendar's unit, or 0 without a calendar. Dates are rounded to seconds."""
    return 1 / SECONDS[instance.calendar.unit] if instance.calendar else 0.0


def _out_of_order(instance: Instance, sequence: list[int]) -> Iterator[tuple[int, str]]:
    """The jobs that come later than `first` or `precedence` allows."""
    position = {instance.jobs[job]: r for r, job in enumerate(sequence)}
    for r, name in enumerate(instance.first):
        if (found := position[name]) > r:
            yield sequence[found], f"runs in position {found + 1}; first gives it position {r + 1}"
    for earlier, later in instance.precedence:
        if (found := position[earlier]) > position[later]:
            yield sequence[found], f"runs after job {show(later)}; precedence puts it before"


def _on_machine(
    instance: Instance, grid: Grid, sequence: list[int], k: int, tolerance: float
) -> Iterator[tuple[int, str, str]]:
    """The constraints that are broken on machine k, as (job, rule, message)."""
    visitors = [(r, job) for r, job in enumerate(sequence, start=1) if instance.visits[job, k]]
    jobs = [job for _, job in visitors]
    rows = zip(visitors, _factors(instance, jobs, k), _setups(instance, jobs, k), strict=True)
    last: int | None = None  # of the jobs so far, the one that holds the machine longest
    for (r, job), factor, setup in rows:
        if (op := grid.get((job, k))) is None:
            continue
        start, end = op["start"], op["end"]
        slack = tolerance + 1e-12 * max(abs(start), abs(end))
        if op.get("position", r) != r:
            yield job, "position", f"has position {op['position']:g}, but runs in position {r}"
        # Deterioration also multiplies the start's rounding error, so `growth` widens the slack.
        growth = slopes_of(instance)[job, k] * factor
        needed = instance.processing[job, k] * factor + growth * start
        if abs(end - start - needed) > slack * (1 + growth):
            yield (
                job,
                "duration",
                f"lasts {end - start:.10g}; in position {r} it takes {needed:.10g}",
            )
        for rule, text in _arrival(instance, grid, job, k, slack):
            yield job, rule, text
        for text in _dates(op, slack + _second(instance)):
            yield job, "date", text

        free = instance.available[k] if last is None else grid[last, k]["end"]
        if last is not None and start < free - slack:
            other = f"job {show(instance.jobs[last])}"
            if end <= grid[last, k]["start"] + slack:
                yield job, "order", f"overtakes {other}; all machines keep one sequence"
            else:
                yield job, "overlap", f"starts at {start:.10g}, before {other} ends at {free:.10g}"
        elif free and start < free - slack:
            text = f"starts at {start:.10g}, before the machine is available at {free:.10g}"
            yield job, "available", text
        else:
            for text in _setup(op, free, setup, slack):
                yield job, "setup", text
        if last is None or end >= free:
            last = job


def _factors(instance: Instance, jobs: list[int], k: int) -> list[float]:
    """The law's factor for each of a machine's visitors, in their order."""
    law, visitors = law_of(instance), np.array(jobs, dtype=int)
    earlier = np.cumsum([0.0, *law.experience[visitors, k]])[:-1]
    factors = law.factor(visitors, k, np.arange(1, len(jobs) + 1), earlier)
    return np.broadcast_to(factors, len(jobs)).tolist()


def _setups(instance: Instance, jobs: list[int], k: int) -> list[float]:
    """The setup before each of a machine's visitors, from the keys as they were given."""
    normal = [0.0] * len(jobs)
    if instance.setup is not None:
        normal = [instance.setup[k, i, j] for i, j in pairwise(jobs[:1] + jobs)]
    elif instance.changeover and instance.family:
        times, start = np.array(instance.changeover["times"]), instance.changeover.get("start")
        matrix, index = (
            times[k] if times.ndim == 3 else times,
            instance.changeover["families"].index,
        )
        families = [start[k] if isinstance(start, tuple) else start]
        families += [instance.family[job] for job in jobs]
        normal = [0.0 if a is None else matrix[index(a), index(b)] for a, b in pairwise(families)]
    return (normal * instance.setup_factor[: len(jobs), k]).tolist()


def _arrival(
    instance: Instance, grid: Grid, job: int, k: int, slack: float
) -> Iterator[tuple[str, str]]:
    """The (rule, message) if `job` starts on machine k before it arrives, or breaks no-wait."""
    start, release = grid[job, k]["start"], instance.release[job]
    previous = next((i for i in reversed(range(k)) if instance.visits[job, i]), -1)
    if (job, previous) not in grid:
        if start < release - slack:
            yield "release", f"starts at {start:.10g}, before its release at {release:.10g}"
        return
    left = grid[job, previous]["end"]
    leaves = f"it leaves machine {show(instance.machines[previous])} at {left:.10g}"
    if start < left - slack:
        yield "precedence", f"starts at {start:.10g}, before {leaves}"
    elif instance.no_wait and start > left + slack:
        yield "no_wait", f"starts at {start:.10g}, but {leaves} and may not wait"


def _dates(op: Operation, slack: float) -> Iterator[str]:
    """A message for each date of `op` that does not match the working time beside it."""
    for date, key in DATE_KEYS.items():
        if date in op and abs(op[date] - op[key]) > slack:
            yield f"has the {key} {op[key]:.10g}, but its {date} is working time {op[date]:.10g}"


def _setup(op: Operation, free: float, needed: float, slack: float) -> Iterator[str]:
    """A message for each fault in the setup before `op`.

    The machine is `free` from that time on, and the setup must take the time `needed`.
    """
    start = op["start"]
    if needed and start < free + needed - slack:
        yield (
            f"starts at {start:.10g}, but the machine is free at {free:.10g} "
            f"and its setup takes {needed:.10g}"
        )
    elif "setup_start" in op and "setup_end" in op:
        begins, ends = op["setup_start"], op["setup_end"]
        if abs(ends - begins - needed) > slack:
            yield f"has a setup of {ends - begins:.10g}; it takes {needed:.10g}"
        if needed and begins < free - slack:
            yield f"is set up from {begins:.10g}, before the machine is free at {free:.10g}"
        if needed and ends > start + slack:
            yield f"starts at {start:.10g}, before its setup ends at {ends:.10g}"


def _completions(instance: Instance, grid: Grid) -> Floats | None:
    """When each job is complete by the timetable's own times; None if an operation is missing."""
    if len(grid) < instance.visits.sum():
        return None
    last_machines = enumerate(np.flatnonzero(visits)[-1] for visits in instance.visits)
    return np.array([grid[job, int(k)]["end"] for job, k in last_machines], dtype=float)
