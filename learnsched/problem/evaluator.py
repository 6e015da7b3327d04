"""The plain evaluator: the definition of a sequence's timetable and objective.

Every objective that learnsched reports comes from this evaluator, which shares no code with any
method.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import compress
from typing import Any

import numpy as np

from learnsched.problem.arrays import Floats, Ints
from learnsched.problem.criteria import CRITERIA
from learnsched.problem.errors import InputError
from learnsched.problem.instance import (
    Instance,
    check_instance,
    due_dates_of,
    law_of,
    precedence_of,
    setups_of,
    slopes_of,
)
from learnsched.problem.keys.columns import job_indices
from learnsched.problem.records.operations import operation_rows, operations_of

_ALL_JOBS = slice(None)


@dataclass(frozen=True, eq=False, repr=False)
class Schedule:
    """A sequence with its earliest timetable.

    A schedule from `evaluate_prefix` holds only some of the jobs, and its criteria count only those
    jobs.

    Attributes
    ----------
    instance
        The instance whose jobs are scheduled.
    sequence
        The order of the jobs, as indices from 0.
    setup_start, setup_end, start, end
        The times of each setup and each operation, ``[position, machine]``; NaN where the job skips
        the machine.
    """

    instance: Instance
    sequence: list[int]
    setup_start: Floats
    setup_end: Floats
    start: Floats
    end: Floats

    @property
    def completion(self) -> Floats:
        """Each job's completion time, by job index; NaN for a job that is not in `sequence`."""
        completion = np.full(self.instance.num_jobs, np.nan)
        completion[self.sequence] = self._last_ends()
        return completion

    @property
    def machine_ends(self) -> Floats:
        """When each machine ends its last operation; for an unused one, its `available` time."""
        return np.fmax.reduce(np.vstack([self.instance.available, self.end]))

    @property
    def tardiness(self) -> Floats:
        """How late each job is, by job index; 0 without due dates."""
        if self.instance.due is None:
            return np.zeros(self.instance.num_jobs)
        return np.maximum(0.0, self.completion - self.instance.due)

    @property
    def makespan(self) -> float:
        """The latest completion time."""
        return self._value("makespan")

    @property
    def total_completion(self) -> float:
        """The sum of the completion times, each times its job's weight."""
        return self._value("total_completion")

    @property
    def total_tardiness(self) -> float:
        """The sum of the jobs' tardiness, each times its weight; 0 without due dates."""
        return self._value("total_tardiness")

    @property
    def max_lateness(self) -> float:
        """The most by which a job passes its due date; minus infinity without due dates."""
        return self._value("max_lateness")

    @property
    def max_tardiness(self) -> float:
        """The most by which a job passes its due date; 0 if no job is late."""
        return self._value("max_tardiness")

    @property
    def tardy_jobs(self) -> float:
        """The total weight of the jobs that pass their due dates by more than a rounding error."""
        return self._value("tardy_jobs")

    @property
    def objective(self) -> float:
        """The instance's objective: the sum of its criteria, each times its coefficient."""
        coefficients = self.instance.objective.to_dict()
        return float(sum(c * self._value(name) for name, c in coefficients.items()))

    def _value(self, criterion: str) -> float:
        # Added up by job index, so that the rounding does not depend on the sequence.
        sequence = np.array(self.sequence, dtype=np.int64)
        positions = sequence.argsort()
        jobs, completion = sequence[positions], self._last_ends()[positions]
        return criterion_value(self.instance, criterion, completion, jobs)

    def _last_ends(self) -> Floats:
        """When each job leaves its last machine, by position."""
        last = self.end[:, -1]
        return np.fmax.reduce(self.end, axis=1) if np.isnan(last).any() else last

    def operations(self) -> list[dict[str, Any]]:
        """The timetable as one dictionary per operation, in the order of the sequence.

        The keys are ``job`` and ``machine`` (names), ``position`` (from 1), ``setup_start``,
        ``setup_end``, ``start`` and ``end``. With a calendar, ``start_at`` and ``end_at`` hold the
        ISO dates of the start and the end.
        """
        return operation_rows(self.instance, operations_of(self))

    def __repr__(self) -> str:
        return f"<Schedule {self.sequence}: objective {self.objective:.10g}>"


def evaluate(instance: Instance, sequence: Iterable[int]) -> Schedule:
    """The earliest timetable of a sequence.

    Parameters
    ----------
    instance
        The jobs and machines.
    sequence
        Each job's index, from 0, exactly once. The order must obey `precedence` and `first`.

    Returns
    -------
    Schedule
        The times of all operations, and the objective.
    """
    return _timetable(instance, as_permutation(instance, sequence))


def evaluate_prefix(instance: Instance, prefix: Iterable[int]) -> Schedule:
    """The earliest timetable of the jobs that open a sequence, whatever follows them.

    Parameters
    ----------
    instance
        The jobs and machines. In a learning formula, n and P count all jobs, not only the prefix.
    prefix
        Distinct job indices, from 0, in an order that obeys `precedence` and `first`. The prefix
        may be empty.

    Returns
    -------
    Schedule
        The schedule of the prefix, whose criteria and objective count the jobs of `prefix` alone.
        `machine_ends` says when the machines are free for the next job.
    """
    return _timetable(instance, as_prefix(instance, prefix, "prefix"))


def criterion_value(
    instance: Instance, name: str, completion: Floats, jobs: Ints | slice = _ALL_JOBS
) -> float:
    """The value of the criterion `name` if `jobs`, by default all, end at `completion`."""
    dates, weight = due_dates_of(instance).take(jobs), instance.weight[jobs]
    return CRITERIA[name].value(completion, dates, weight)


def objective_value(instance: Instance, completion: Floats) -> float:
    """The instance's objective if its jobs end at the times `completion`, by job index."""
    terms = instance.objective.to_dict().items()
    return float(sum(c * criterion_value(instance, name, completion) for name, c in terms))


def job_costs(instance: Instance, jobs: Ints, completion: Floats) -> Floats:
    """What each of `jobs` adds to the sums of the objective, if it ends at `completion`.

    The last axis of `completion` has an entry for each of `jobs`. Maxima, such as the makespan, are
    left out.
    """
    dates, cost = due_dates_of(instance).take(jobs), np.zeros(completion.shape)
    for name, coefficient in instance.objective.to_dict().items():
        if CRITERIA[name].aggregate == "sum":
            cost += coefficient * instance.weight[jobs] * CRITERIA[name].job_cost(completion, dates)
    return cost


def _timetable(instance: Instance, order: list[int]) -> Schedule:
    """The earliest timetable of `order`, a sequence or a prefix that is already checked."""
    jobs = np.array(order, dtype=np.int64)
    visits, factors = instance.visits[jobs], law_of(instance).factors_along(order)
    normal, slopes = instance.processing[jobs], slopes_of(instance)[jobs]
    setups = _setup_times(instance, jobs)
    columns = instance.release[jobs], visits, normal, slopes, factors, setups

    machines, free = range(instance.num_machines), instance.available.tolist()
    starts = []
    for arrival, visited, p, slope, factor, setup in zip(
        *(column.tolist() for column in columns), strict=True
    ):
        route = machines if all(visited) else list(compress(machines, visited))
        if instance.no_wait:  # start late enough to find every machine ready
            offset = 0.0
            for k in route:
                arrival = max(arrival, free[k] + setup[k] - offset)
                offset += p[k] * factor[k]
        for k in route:
            ready = free[k] + setup[k]
            begin = ready if ready > arrival else arrival
            arrival = free[k] = begin + (p[k] + slope[k] * begin) * factor[k]
            starts.append(begin)

    start = np.full(visits.shape, np.nan)
    start[visits] = starts
    end = start + (normal + slopes * start) * factors
    # A setup starts when the machine's previous visitor leaves.
    previous_end = np.fmax.accumulate(np.concatenate([instance.available[None], end]))[:-1]
    setup_start = np.where(visits, previous_end, np.nan)
    return Schedule(instance, order, setup_start, setup_start + setups, start, end)


def _setup_times(instance: Instance, jobs: Ints) -> Floats:
    """The setup time before each of `jobs`, after setup learning, ``[position, machine]``.

    The entry for a machine that the job skips is meaningless.
    """
    setups = setups_of(instance)
    if setups is None:
        return np.zeros((len(jobs), instance.num_machines))
    visits, family = instance.visits[jobs], setups.family[jobs]
    # For each position and machine: the position of the previous visitor, or -1.
    previous = np.full(visits.shape, -1)
    previous[1:] = np.maximum.accumulate(np.where(visits, np.arange(len(jobs))[:, None], -1))[:-1]
    k, own = np.arange(instance.num_machines), family[:, None]
    normal = np.where(
        previous < 0, setups.initial[k, own], setups.between[k, family[previous], own]
    )
    return normal * instance.setup_factor[visits.cumsum(axis=0) - 1, k]


def as_prefix(instance: Instance, prefix: Any, place: str) -> list[int]:
    """`prefix` as a list, after checking that a sequence may begin with these job indices."""
    check_instance(instance)
    order = job_indices(prefix, instance.num_jobs, place)
    if violation := precedence_of(instance).violation(order):
        raise InputError(f"{place} {violation}")
    return order


def as_permutation(instance: Instance, sequence: Any, place: str = "sequence") -> list[int]:
    """`sequence` as a list, after checking that it holds each job index once, in a valid order."""
    order, n = as_prefix(instance, sequence, place), instance.num_jobs
    if len(order) < n:
        missing = min(set(range(n)) - set(order))
        raise InputError(f"{place} lacks job index {missing}; it must hold all {n} jobs")
    return order
