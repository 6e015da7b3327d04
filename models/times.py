"""Data that the formulations share: limits on times, due dates, setups and no-wait delays.

Every horizon and big-M rests on the limits in `Times`. The limits allow for processing times,
deterioration, setups, releases and the machines' availability. `SUPPORT` lists the features and
criteria for which this module is right.

The last functions read a schedule from a solved model, and check its tardy jobs.
"""

from collections.abc import Callable, Iterable
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np

from learnsched.models.networks import Choice, factors_by_place, has_few_subsets, subset_network
from learnsched.models.parameters import MODEL
from learnsched.models.subset_limits import subset_limits
from learnsched.problem.arrays import Floats, check_not_negative
from learnsched.problem.criteria import CRITERIA
from learnsched.problem.evaluator import Schedule, evaluate
from learnsched.problem.features import GENERAL
from learnsched.problem.instance import Instance, due_dates_of, law_of, setups_of, slopes_of
from learnsched.problem.keys.deterioration import delay_growth

SUPPORT = GENERAL.plus(*CRITERIA)  # No limit on a time depends on the objective.

# The largest ratio of the horizon to the total work at which a MILP solver is trusted. HiGHS has
# given false optima from a ratio of about 1e9.
WIDEST_RANGE = 1e6
# The relative difference that floating point may leave between two ways to add up one end time.
SUM_ERROR = 1e-13


class Times:
    """An instance's due dates, and limits on its durations and times by position.

    Indices are r for a position, i and j for jobs, and k for a machine, in that order. The limits
    of a `lean` model cover only timetables without needless idle time. Without `lean`, every latest
    end is `MODEL.horizon_factor` times `lean_horizon`. A `horizon` that is given replaces the
    latest ends in either case.

    Attributes
    ----------
    duration, rate
        ``[r, j, k]``: an operation that starts at t takes ``duration + rate * t``. With skips or a
        law of experience the position does not settle the two values, and the arrays hold the least
        that are possible.
    all_durations
        Every value that an operation's duration can take, before deterioration.
    greatest_rate
        ``[j, k]``: the greatest deterioration rate of job j on machine k, over all positions.
    latest
        ``[r, k]``: the latest end that a model must allow for position r on machine k.
    horizon
        The largest entry of `latest`.
    lean_horizon
        A time by which every sequence has ended, if each operation starts as early as possible.
    """

    def __init__(self, instance: Instance, horizon: float | None = None, lean: bool = True) -> None:
        SUPPORT.check(instance, "the timing of the models")
        self.instance = instance
        self.no_wait, self.skips = "no_wait" in instance.features, "skips" in instance.features
        self.deteriorates = "deterioration" in instance.features
        if "experience" in instance.features or (self.skips and has_few_subsets(instance)):
            self._limit_by_subsets()
        else:
            self._limit_by_position()
        self.lean_horizon = float(self.latest.max())
        if horizon is not None:
            check_not_negative(horizon, "horizon")
        if horizon is not None or not lean:
            roomy = MODEL.horizon_factor * self.lean_horizon
            self.latest.fill(roomy if horizon is None else horizon)
        self.horizon = float(self.latest.max())
        self._due = np.zeros(instance.num_jobs) if instance.due is None else instance.due

    def _limit_by_position(self) -> None:
        """Set the durations, rates and latest ends, under a law without experience."""
        least = greatest = factors = factors_by_place(self.instance)
        if self.skips:  # A job's place among a machine's visitors is at most its position.
            least, greatest = np.minimum.accumulate(factors), np.maximum.accumulate(factors)
        normal, slope = self.instance.processing, slopes_of(self.instance)
        self.duration, self.rate = least * normal, least * slope
        self.all_durations, self.greatest_rate = factors * normal, factors.max(axis=0) * slope
        self.latest = self._latest_ends(greatest * normal, greatest * slope)

    def _limit_by_subsets(self) -> None:
        """Set the durations, rates, and earliest and latest times, from the network of subsets."""
        instance, network = self.instance, subset_network(self.instance)
        (n, m), job = instance.processing.shape, network.job

        def least(by_arc: Floats) -> Floats:
            """``[r, j, k]``: the least of ``by_arc[arc, k]`` over the arcs that put j in r.

            Where the order rules keep job j out of position r, any value is right.
            """
            table = np.full((n, n, m), by_arc.max(axis=0))
            np.minimum.at(table, (network.position, job), by_arc)
            return table

        self.all_durations = network.factor * instance.processing[job]
        rates, self.greatest_rate = network.factor * slopes_of(instance)[job], np.zeros((n, m))
        np.maximum.at(self.greatest_rate, job, rates)
        starts, self.latest = subset_limits(instance, network, self.normal_setup)
        self.duration, self.rate = least(self.all_durations), least(rates)
        # These values override the two cached properties, which work by position and are weaker.
        self.earliest_start = least(starts)
        self.earliest = least(starts * (1 + rates) + self.all_durations)[..., -1]

    @property
    def dwarfs_work(self) -> bool:
        """Whether the horizon is so long that a MILP solver's tolerances hide the durations.

        Where all normal times are 0, the test is how much deterioration can multiply a delay.
        """
        if work := self.duration.max(axis=1).sum():
            return self.horizon > WIDEST_RANGE * work
        return delay_growth(self.greatest_rate)[-1] > WIDEST_RANGE

    @cached_property
    def due(self) -> Floats:
        """``[j]``: the due dates, clipped to between -horizon and horizon; 0 if there are none."""
        return self._due.clip(-self.horizon, self.horizon)

    @cached_property
    def overdue(self) -> float:
        """The total weighted tardiness that is lost by clipping `due` at minus the horizon.

        The amount is the same in every schedule, so a model adds it to the objective as a constant.
        """
        return float(self.instance.weight @ np.maximum(0.0, self.due - self._due))

    @cached_property
    def first_due(self) -> float:
        """The earliest due date."""
        return float(self._due.min())

    @cached_property
    def allowance(self) -> Floats:
        """``[j]``: how long after `first_due` job j is due, capped at the horizon."""
        return np.minimum(self._due - self.first_due, self.horizon)

    @cached_property
    def deadline(self) -> Floats:
        """``[j]``: the last moment at which job j can end without counting as a tardy job.

        A deadline includes a margin for rounding errors, and is capped at twice the horizon.
        """
        return np.minimum(
            due_dates_of(self.instance).last_on_time * (1 + SUM_ERROR), 2 * self.horizon
        )

    @cached_property
    def surely_tardy(self) -> np.ndarray:
        """``[r, j]``: whether job j misses its `deadline` whenever it takes position r."""
        return self.earliest * (1 - SUM_ERROR) > due_dates_of(self.instance).last_on_time

    @cached_property
    def normal_setup(self) -> Floats:
        """``[i, j, k]``: the setup before job j after job i, without learning.

        The diagonal holds the setup before the first job on the machine.
        """
        return normal_setups(self.instance)

    @cached_property
    def earliest(self) -> Floats:
        """``[r, j]``: a lower bound on the completion time of job j if it takes position r."""
        return self.earliest_start[..., -1] * (1 + self.rate[..., -1]) + self.duration[..., -1]

    @cached_property
    def earliest_start(self) -> Floats:
        """``[r, j, k]``: a lower bound on the start of job j on machine k if it takes position r.

        If the job skips the machine, the bound is on the moment at which it passes.
        """
        instance, earliest = self.instance, np.empty(self.duration.shape)
        setup, factor = self.normal_setup.min(axis=0), instance.setup_factor
        factor = np.minimum.accumulate(factor) if self.skips else factor
        free, first_start = instance.available.copy(), instance.available.copy()
        for r in range(instance.num_jobs):
            work, end = self._least_work(r), instance.release
            for k, visits in enumerate(instance.visits.T):
                ready = np.where(visits, free[k] + setup[:, k] * factor[r, k], 0.0)
                start = earliest[r, :, k] = np.maximum(end, ready)
                end = start * (1 + self.rate[r, :, k]) + self.duration[r, :, k]
                if visits.all():
                    first_start[k], free[k] = first_start[k] if r else start.min(), end.min()
                free[k] = max(free[k], first_start[k] + work[k])
        return earliest

    def _least_work(self, r: int) -> Floats:
        """``[k]``: a lower bound on the processing time of positions 0 to r on machine k."""
        table = law_of(self.instance).table
        if table is None or self.skips:
            durations = self.duration[: r + 1]
            by_job = np.sort(durations.min(axis=0), axis=0)[: r + 1].sum(axis=0)
            return np.maximum(by_job, durations.min(axis=1).sum(axis=0))
        # The sum is least for the r + 1 shortest jobs, with the shortest on the largest factor.
        shortest = np.sort(self.instance.processing, axis=0)[: r + 1]
        return (-np.sort(-table[: r + 1], axis=0) * shortest).sum(axis=0)

    def _latest_ends(self, durations: Floats, rates: Floats) -> Floats:
        """``[r, k]``: upper bounds on the ends in a timetable without needless idle time.

        Each position is timed with the latest release, the longest setup, and the greatest of
        `durations` and of `rates` over the jobs. Both arrays are indexed ``[r, j, k]``.
        """
        instance, longest, growth = self.instance, durations.max(axis=1), 1 + rates.max(axis=1)
        factor = instance.setup_factor
        factor = np.maximum.accumulate(factor) if self.skips else factor
        setup = factor * self.normal_setup.max(axis=(0, 1))
        latest, free = np.empty(longest.shape), instance.available.copy()
        for r in range(instance.num_jobs):
            end = instance.release.max()
            if instance.no_wait:
                end = max(end, (free + setup[r]).max())
            for k in range(instance.num_machines):
                end = free[k] = max(end, free[k] + setup[r, k]) * growth[r, k] + longest[r, k]
            latest[r] = free
        return latest


def normal_setups(instance: Instance) -> Floats:
    """``[i, j, k]``: the setup on machine k before job j after job i, without learning.

    The diagonal, ``[j, j, k]``, holds the setup before job j when it is the machine's first.
    """
    (n, m), setups = instance.processing.shape, setups_of(instance)
    if setups is None:
        return np.broadcast_to(0.0, (n, n, m))
    normal = setups.between[:, setups.family[:, None], setups.family].transpose(1, 2, 0)
    normal[range(n), range(n)] = setups.initial[:, setups.family].T
    return normal


def start_offsets(duration: Floats) -> Floats:
    """The time from a job's first start to its start on each machine, if the job never waits.

    The machines are the last axis of `duration`. Durations of 3, 4 and 2 give 0, 3 and 7.
    """
    offsets = np.zeros(duration.shape)
    offsets[..., 1:] = duration[..., :-1].cumsum(axis=-1)
    return offsets


def no_wait_delays(r: int, duration: Floats, setup: Floats, available: Floats) -> Floats:
    """``[i, j]``: the least time between the starts of job i and the next job j, under no-wait.

    Job j takes position r. `duration` is indexed ``[r, j, k]``, and `setup` holds the setups of
    position r as ``[i, j, k]``. In position 0 no job comes before j: entry ``[j, j]`` then holds
    the delay from time 0, given when each machine is `available`.
    """
    busy = duration[r - 1].cumsum(axis=1)[:, None, :] if r else available
    return (busy + setup - start_offsets(duration[r])).max(axis=2)


def assignments(m: Any, positions: Iterable[int], jobs: Iterable[int], k: int) -> list[Choice]:
    """A `Choice` for each pair of `positions` and `jobs`, with its deterioration rate on k.

    Each choice is selected by ``m.assign[j, r]``. The rates are exact only where the position and
    the job settle them: without skips or a law of experience.
    """
    cells = product(positions, jobs)
    return [Choice(m.assign[j, r], r, j, float(m.times.rate[r, j, k])) for r, j in cells]


def read_schedule(m: Any, sequence: list[int], time: Callable[[Any], float]) -> Schedule:
    """The timetable in a solution of the model `m`, with any idle time that the solution has.

    `time` gives the value of one of the model's end times, in the instance's units. Starts are
    worked out backwards from the ends, and each setup begins as soon as its machine is free.
    """
    instance, visits = m.instance, m.instance.visits[sequence]
    rows, ends = (sequence, m.job_end) if hasattr(m, "job_end") else (m.positions, m.end)
    end = np.where(visits, [[time(ends[i, k]) for k in m.machines] for i in rows], np.nan)
    factor = law_of(instance).factors_along(sequence)
    start = np.maximum(0.0, end - factor * instance.processing[sequence])
    start /= 1 + factor * slopes_of(instance)[sequence]
    setup_start, setup = np.full((2, *end.shape), np.nan)
    for k in np.flatnonzero(visits.any(axis=0)):
        visited = visits[:, k]
        jobs = np.array(sequence)[visited]
        normal = m.times.normal_setup[[jobs[0], *jobs[:-1]], jobs, k]
        setup[visited, k] = normal * instance.setup_factor[: len(jobs), k]
        setup_start[visited, k] = [instance.available[k], *end[visited, k][:-1]]
    return Schedule(instance, sequence, setup_start, setup_start + setup, start, end)


def tardy_positions(instance: Instance, sequence: list[int]) -> list[int]:
    """The positions of `sequence` that hold a tardy job with a weight above 0.

    The list is empty unless the objective counts `tardy_jobs`.
    """
    if not instance.objective.tardy_jobs or instance.due is None:
        return []
    is_tardy = evaluate(instance, sequence).completion > due_dates_of(instance).last_on_time
    return [r for r, j in enumerate(sequence) if is_tardy[j] and instance.weight[j]]


def misses_tardy_job(m: Any, sequence: list[int], is_set: Callable[[Any], bool]) -> bool:
    """Whether a solution of the model `m` counts a job as on time that is truly tardy.

    Rounding or a solver's tolerance can cause this. `is_set` gives the value of a binary variable.
    """
    return not all(is_set(m.tardy[sequence[r]]) for r in tardy_positions(m.instance, sequence))
