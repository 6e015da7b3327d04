"""The guides of the beam search: estimates of the objective that a partial sequence leads to.

A guide approximates the objective linearly around a *reference* schedule, the best found so far,
and so suits any mix of criteria. The *free* jobs of a node are the jobs that it has not yet placed.
The score of a node is

    its cost so far + (the cost of a delay) * (a mean of its machines' ends and idle times)
                    + the prices of its free jobs.

Prices come from an assignment of jobs to positions. The cost of a job in position r is its cost at
the reference's r-th completion time, plus the cost of the delay that its work puts on the later
jobs. The best assignment has a dual value for each position. A job's *price* is the least, over the
positions still open, of its cost there less the position's dual. So a node gains nothing by taking
the short jobs first, and pays for each job that it has put off for too long.
"""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from learnsched.heuristics.beam.children import COST, ENDS
from learnsched.heuristics.parameters import GUIDE
from learnsched.kernels.duals import AssignmentDuals
from learnsched.kernels.problem_arrays import ProblemArrays
from learnsched.problem.arrays import Floats, Ints
from learnsched.problem.evaluator import Schedule, job_costs
from learnsched.problem.features import GENERAL
from learnsched.problem.instance import Instance, law_of

# On these instances a suffix can be timed backward, like a prefix on the line with its machines in
# reverse order.
_BOTH_ENDS_SUPPORT = GENERAL.only_criteria("makespan").without(
    "releases", "no_wait", "skips", "deterioration", "precedence"
)


def guides_for(instance: Instance) -> list[type["Guide"]]:
    """The classes of guide that are right for `instance`.

    Where there are two, either may give the better schedule under learning.
    """
    both_ends = _BOTH_ENDS_SUPPORT.covers(instance) and instance.num_machines > 1
    return [BothEndsGuide, Guide] if both_ends else [Guide]


def guide_bytes(instance: Instance) -> int:
    """The memory, in bytes, that making a guide for `instance` takes."""
    return 24 * instance.num_jobs * (_priced_positions(instance) + 6 * instance.num_machines)


def _priced_positions(instance: Instance) -> int:
    """The number of positions for which prices are computed: all, unless the table is too large."""
    n, m = instance.processing.shape
    entries_per_row = n * m if law_of(instance).depends_on_job else n
    return min(n, GUIDE.most_positions, max(2, GUIDE.most_entries // entries_per_row))


class Guide:
    """The guide of a pass that fills the positions from the first to the last.

    Attributes
    ----------
    positions
        For each level, the position that the level fills.
    is_backward
        For each level, whether the level puts its job in front of a suffix.
    lateness_weight, least_lateness
        `least_lateness` is the greatest lateness of the reference schedule. Each unit by which a
        node's greatest lateness exceeds that value adds `lateness_weight` to the node's score.
    """

    def __init__(self, problem: ProblemArrays, reference: Schedule) -> None:
        order, law = np.array(reference.sequence), law_of(reference.instance)
        self._instance, self._problem = reference.instance, problem
        self._law, self._order = law, order
        self.positions, self.is_backward = self._plan(len(order), len(reference.instance.first))
        self._places = (law.visits[order].cumsum(axis=0) - law.visits[order]) + 1
        self._experience = law.experience[order].cumsum(axis=0) - law.experience[order]
        self._work = problem.processing[order] * law.factors_along(reference.sequence)
        self._unit = float(self._work.mean()) or 1.0  # the unit of time: a mean operation
        first, middle = self._times_at(0).sum(), self._times_at(len(order) // 2).sum()
        # The factor at mid-sequence, relative to the factor of the first position.
        self._middle_factor = float(middle / first) if first else 1.0
        completion = reference.completion[order]
        self.lateness_weight = problem.max_lateness_weight + problem.max_tardiness_weight
        self.least_lateness = float((completion - problem.due[order]).max())
        self._delay_cost = self._find_delay_costs(order, completion)
        setups = np.nan_to_num(reference.setup_end - reference.setup_start)
        shares = self._machine_shares(self._work + setups)
        self._weight = self._delay_cost[:, None] * shares / shares.sum(axis=1, keepdims=True)
        size = _priced_positions(reference.instance)
        self._prices = self._find_prices(order, np.sort(completion), size)

    def job_offsets(self, depth: int) -> Floats:
        """By job, what taking the job at level `depth` adds to a node's score.

        The job's own cost and the idle time that it causes are left to the kernel.
        """
        work = self._times_at(self.positions[depth]) @ self._weight_after(depth)
        return work - self._price(depth)

    def score_nodes(
        self, depth: int, free: NDArray[np.bool_], values: list[Floats]
    ) -> tuple[Floats, Floats]:
        """Score the nodes of level `depth`, whose free jobs are ``free[node, job]``.

        `values` holds an array like `Children.values` for each end of the sequence, starting with
        the end that grows next. Returns the part of the score that all children of a node share, by
        node, and the weight of a child's new idle time, as ``[node, machine]``.
        """
        weight = self._weight_after(depth)
        score = values[0][:, COST] + _sum_over(free, self._price(depth))
        score += values[0][:, ENDS:] @ np.append(weight, GUIDE.idle * weight)
        return score, np.tile((1 + GUIDE.idle) * weight, (len(score), 1))

    def _plan(self, n: int, fixed: int) -> tuple[Ints, NDArray[np.bool_]]:
        """The attributes `positions` and `is_backward`, for n jobs of which `fixed` come first."""
        return np.arange(n), np.zeros(n, bool)

    def _machine_shares(self, busy: Floats) -> Floats:
        """How likely a delay is to last, as relative weights ``[position, machine]``.

        `busy` holds the reference's work and setups, by position and machine. Machines with much
        work to come count most. A critical path runs through the early machines at first, and
        through the late machines in the end. Under learning the path crosses the line sooner, while
        the jobs are still slow.
        """
        n, m = busy.shape
        left = busy[::-1].cumsum(axis=0)[::-1] / np.sqrt(np.arange(n, 0, -1))[:, None]
        first_tilt = GUIDE.first_tilt + GUIDE.learning_tilt * max(1 - self._middle_factor, -0.5)
        tilt = first_tilt + (GUIDE.last_tilt - first_tilt) * np.linspace(0, 1, n) ** 2
        exponent = left / (GUIDE.load_spread * self._unit) + np.outer(tilt, np.linspace(0, 1, m))
        makespan_share = GUIDE.lasting_share * self._problem.makespan_weight / self._delay_cost[0]
        exponent[:, -1] += GUIDE.last_machine + GUIDE.last_machine_for_makespan * makespan_share
        return np.exp(exponent - exponent.max(axis=1, keepdims=True))

    def _find_delay_costs(self, order: Ints, completion: Floats) -> Floats:
        """By position, the cost of delaying the job there and all later jobs by a unit of time."""
        blur = GUIDE.slope_blur * self._unit
        later, sooner = (
            job_costs(self._instance, order, completion + shift) for shift in (blur, -blur)
        )
        slope = np.maximum(later - sooner, 0.0) / (2 * blur)
        critical = np.exp((completion - self._problem.due[order] - self.least_lateness) / blur)
        slope += self.lateness_weight * critical / critical.sum()
        # Even where nothing is near its due date, less idle time should break a tie.
        slope[-1] += self._problem.makespan_weight + 1e-6 * (slope.sum() or 1 / self._unit)
        return GUIDE.lasting_share * slope[::-1].cumsum()[::-1]

    def _find_prices(self, order: Ints, completion: Floats, size: int) -> Floats:
        """The prices of the jobs, as ``[row, job]``, with a row for `size` evenly spaced levels.

        The duals come from assigning to those levels' positions the jobs that the reference
        sequence, `order`, has there. `completion` holds the reference's completion times, sorted.
        """
        problem, jobs = self._problem, np.arange(len(order))
        positions = self.positions[np.linspace(0, len(order) - 1, size).round().astype(np.int64)]
        cost = np.empty((size, len(order)))
        shifts = GUIDE.cost_blur * self._unit * np.linspace(-1, 1, 4)[:, None]
        for row, position in enumerate(positions):
            times, time = self._times_at(position), completion[position]
            wait = np.maximum(problem.release + times.sum(axis=1) - time, 0) * (problem.release > 0)
            excess = np.maximum(time + wait - problem.due - self.least_lateness, 0)
            delay = wait + self._expected_idle(times)
            cost[row] = times @ self._weight[position] + self._delay_cost[position] * delay
            cost[row] += job_costs(self._instance, jobs, time + wait + shifts).mean(axis=0)
            cost[row] += GUIDE.lateness_charge * self.lateness_weight * excess
        duals = AssignmentDuals(cost[:, order[positions]])
        list(duals.slices())
        cost -= duals.rows[:, None]
        return np.minimum.accumulate(cost[::-1], axis=0)[::-1]

    def _expected_idle(self, times: Floats) -> Floats:
        """By job, the idle time that a job with the actual `times` is expected to cause.

        Long and uneven jobs are hard to fit, but less so with hundreds of others to choose from.
        """
        idle = GUIDE.idle_per_time * times.mean(axis=1) + GUIDE.idle_per_spread * times.std(axis=1)
        return idle * min(1.0, GUIDE.jobs_at_full_idle / len(times)) ** GUIDE.idle_decay

    def _price(self, depth: int) -> Floats:
        """Each job's price once the level `depth` is filled."""
        levels, rows = len(self.positions), len(self._prices)
        return self._prices[min(round((depth + 1) * (rows - 1) / max(levels - 1, 1)), rows - 1)]

    def _weight_after(self, depth: int) -> Floats:
        """By machine, the cost of a unit of delay for the job of the level after `depth`."""
        return self._weight[self.positions[min(depth + 1, len(self.positions) - 1)]]

    def _times_at(self, position: int) -> Floats:
        """The actual times ``[job, machine]`` in `position`, after the reference's earlier jobs."""
        law, processing = self._law, self._problem.processing
        job, machine = np.ogrid[: len(processing), : processing.shape[1]]
        with np.errstate(all="ignore"):
            factor = law.factor(job, machine, self._places[position], self._experience[position])
        if law.table is None:  # a formula may be undefined where no sequence leads
            factor = np.fmin(np.fmax(factor, law.limits.low), law.limits.high)
        return np.where(law.visits, processing * factor, 0.0)


class BothEndsGuide(Guide):
    """The guide of a pass for the makespan, in which a prefix and a suffix grow in turn.

    A machine's load is all its work, plus its idle time in the prefix and in the suffix. The
    makespan is at least the greatest load, so the score holds a smooth maximum of the loads. Idle
    time also counts by itself, most on the first machines for the prefix, and on the last machines
    for the suffix.
    """

    def _plan(self, n: int, fixed: int) -> tuple[Ints, NDArray[np.bool_]]:
        turn = np.arange(n) - fixed
        is_backward = (turn > 0) & (turn % 2 == 1)
        positions = np.where(is_backward, n - is_backward.cumsum(), (~is_backward).cumsum() - 1)
        return positions, is_backward

    def _machine_shares(self, busy: Floats) -> Floats:
        load = busy.sum(axis=0) / (GUIDE.load_spread * self._unit * np.sqrt(len(busy)))
        return np.tile(np.exp(load - load.max()), (len(busy), 1))

    def score_nodes(
        self, depth: int, free: NDArray[np.bool_], values: list[Floats]
    ) -> tuple[Floats, Floats]:
        (n, m), delay_cost = self._work.shape, self._delay_cost[0]
        machines = slice(None, None, -1 if self.is_backward[depth] else 1)
        ends, other_ends = (end[:, ENDS : ENDS + m] for end in values)
        idle = values[0][:, ENDS + m :] + values[1][:, ENDS + m :]
        work_left = _sum_over(free, self._problem.processing) * self._open_factors[depth]
        softness = self._unit * (GUIDE.last_softness + GUIDE.softness * np.sqrt(n - depth))
        load = (ends + other_ends[:, ::-1] + work_left[:, machines]) / softness
        greatest = load.max(axis=1)
        share = np.exp(load - greatest[:, None])
        total = share.sum(axis=1)
        profile = 1 / np.arange(1, m + 1)
        profile *= GUIDE.idle_at_ends * (1 - depth / n) / profile.sum()
        score = delay_cost * (softness * (greatest + np.log(total)) + idle @ profile)
        # The prices count the remaining work too, and more exactly, so take it out of the loads.
        score += _sum_over(free, self._price(depth)) - work_left @ self._weight[0]
        return score, delay_cost * (share / total[:, None] + profile)

    def _expected_idle(self, times: Floats) -> Floats:
        return self._idle_in_the_middle

    @cached_property
    def _idle_in_the_middle(self) -> Floats:
        """By job, the idle time expected if the job is left to where prefix and suffix meet.

        The more the factors differ along the sequence, the less this idle time counts, since a
        job's length then decides its place.
        """
        likeness = self._middle_factor if self._middle_factor < 1 else 1 / self._middle_factor
        idle = super()._expected_idle(self._times_at(self.positions[-1]))
        return GUIDE.idle_in_the_middle * likeness**2 * idle

    @cached_property
    def _open_factors(self) -> Floats:
        """The reference's mean factor over the positions still open, as ``[depth, machine]``."""
        normal = self._problem.processing[self._order]
        work, normal = (x[self.positions[::-1]].cumsum(axis=0)[::-1] for x in (self._work, normal))
        return np.divide(work, normal, out=np.zeros_like(work), where=normal > 0)


def _sum_over(free: NDArray[np.bool_], values: Floats) -> Any:
    """For each node, the sum of `values` over the node's free jobs: ``free @ values``.

    The nodes of a level differ in few jobs, so the jobs that are free in all nodes are added once.
    """
    always = free.all(axis=0)
    total = np.tile(always @ values, (len(free), 1)[: values.ndim])
    differing = np.flatnonzero(free.any(axis=0) != always)
    for first in range(0, len(differing), 64):  # in pieces, since `@` copies `free` to floats
        jobs = differing[first : first + 64]
        total += free[:, jobs] @ values[jobs]
    return total
