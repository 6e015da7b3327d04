"""The guides of the beam search: estimates of the objective that a partial sequence leads to.

A guide is linear around a reference schedule, and so suits any mix of criteria. A node scores

    its cost so far + (the cost of a delay) * (a mean of its machines' ends and idle times)
                    + the prices of its free jobs.

A job in position r costs what it would at the reference's r-th completion, plus the delay that its
work puts on the later jobs. The best assignment of jobs to positions has a dual for each position,
and a job's *price* is its least cost, less that dual, in any position still open. So a node gains
nothing by taking the short jobs first, and pays for each job that it has put off for too long.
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

# A suffix can be timed backward, as a prefix is on the line with its machines in reverse order.
_BOTH_ENDS_SUPPORT = GENERAL.only_criteria("makespan").without(
    "releases", "no_wait", "skips", "deterioration", "precedence"
)


def guides_for(instance: Instance) -> list[type["Guide"]]:
    """The kinds of guide that hold for `instance`. Under learning, either may be the better."""
    both_ends = _BOTH_ENDS_SUPPORT.covers(instance) and instance.num_machines > 1
    return [BothEndsGuide, Guide] if both_ends else [Guide]


def guide_bytes(instance: Instance) -> int:
    """The memory that making a guide takes."""
    return 24 * instance.num_jobs * (_priced_positions(instance) + 6 * instance.num_machines)


def _priced_positions(instance: Instance) -> int:
    n, m = instance.processing.shape
    entries_per_row = n * m if law_of(instance).depends_on_job else n
    return min(n, GUIDE.most_positions, max(2, GUIDE.most_entries // entries_per_row))


class Guide:
    """The guide of a search that fills the positions from the first to the last.

    Attributes
    ----------
    positions
        The position that each level fills.
    is_backward
        Whether it thereby lengthens a suffix.
    lateness_weight, least_lateness
        A score counts the greatest lateness so far, once that passes the reference's.
    """

    def __init__(self, problem: ProblemArrays, reference: Schedule) -> None:
        order, law = np.array(reference.sequence), law_of(reference.instance)
        self._instance, self._problem = reference.instance, problem
        self._law, self._order = law, order
        self.positions, self.is_backward = self._plan(len(order), len(reference.instance.first))
        self._places = (law.visits[order].cumsum(axis=0) - law.visits[order]) + 1
        self._experience = law.experience[order].cumsum(axis=0) - law.experience[order]
        self._work = problem.processing[order] * law.factors_along(reference.sequence)
        self._unit = float(self._work.mean()) or 1.0  # of time: a typical operation
        first, middle = self._times_at(0).sum(), self._times_at(len(order) // 2).sum()
        self._middle_factor = float(middle / first) if first else 1.0  # relative to the first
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
        """What each job adds to the score of a node that takes it, cost and idle time aside."""
        work = self._times_at(self.positions[depth]) @ self._weight_after(depth)
        return work - self._price(depth)

    def score_nodes(
        self, depth: int, free: NDArray[np.bool_], values: list[Floats]
    ) -> tuple[Floats, Floats]:
        """The part of a score that a node's children share, and what their idle time adds to it.

        `values` are those of the end that grows next, then those of any other.
        """
        weight = self._weight_after(depth)
        score = values[0][:, COST] + _sum_over(free, self._price(depth))
        score += values[0][:, ENDS:] @ np.append(weight, GUIDE.idle * weight)
        return score, np.tile((1 + GUIDE.idle) * weight, (len(score), 1))

    def _plan(self, n: int, fixed: int) -> tuple[Ints, NDArray[np.bool_]]:
        return np.arange(n), np.zeros(n, bool)

    def _machine_shares(self, busy: Floats) -> Floats:
        """``[position, machine]``: how likely a delay there is to last, up to a factor.

        Machines with much work to come count most. A critical path runs through the early machines
        at first, and through the late ones in the end; under learning it crosses the line sooner,
        while the jobs are still slow.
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
        """By position, what it costs to delay that job and all later ones by a unit of time."""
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
        """``[row, job]``, for `size` evenly spaced levels, from an assignment of as many jobs."""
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
        """By job, the idle time that it will cause.

        Long and uneven jobs are hard to fit, but less so with hundreds of others to choose from.
        """
        idle = GUIDE.idle_per_time * times.mean(axis=1) + GUIDE.idle_per_spread * times.std(axis=1)
        return idle * min(1.0, GUIDE.jobs_at_full_idle / len(times)) ** GUIDE.idle_decay

    def _price(self, depth: int) -> Floats:
        """Each job's price once the level `depth` is filled."""
        levels, rows = len(self.positions), len(self._prices)
        return self._prices[min(round((depth + 1) * (rows - 1) / max(levels - 1, 1)), rows - 1)]

    def _weight_after(self, depth: int) -> Floats:
        return self._weight[self.positions[min(depth + 1, len(self.positions) - 1)]]

    def _times_at(self, position: int) -> Floats:
        """``[job, machine]``: the actual times after the reference's jobs up to `position`."""
        law, processing = self._law, self._problem.processing
        job, machine = np.ogrid[: len(processing), : processing.shape[1]]
        with np.errstate(all="ignore"):
            factor = law.factor(job, machine, self._places[position], self._experience[position])
        if law.table is None:  # a formula may be undefined where no sequence leads
            factor = np.fmin(np.fmax(factor, law.limits.low), law.limits.high)
        return np.where(law.visits, processing * factor, 0.0)


class BothEndsGuide(Guide):
    """The guide for a makespan, by which a prefix and a suffix grow in turn.

    A machine ends after its work and its idle time at both ends, so the score has a smooth maximum
    of that. Idle time also counts in itself, most on the machines at which an end begins.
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
        # The prices count the work that is left, and more exactly.
        score += _sum_over(free, self._price(depth)) - work_left @ self._weight[0]
        return score, delay_cost * (share / total[:, None] + profile)

    def _expected_idle(self, times: Floats) -> Floats:
        return self._idle_in_the_middle

    @cached_property
    def _idle_in_the_middle(self) -> Floats:
        """The idle time that a job will cause if it is left to where the two ends meet.

        It counts less the more the factors differ, since then a job's length decides its place.
        """
        likeness = self._middle_factor if self._middle_factor < 1 else 1 / self._middle_factor
        idle = super()._expected_idle(self._times_at(self.positions[-1]))
        return GUIDE.idle_in_the_middle * likeness**2 * idle

    @cached_property
    def _open_factors(self) -> Floats:
        """``[depth, machine]``: the reference's mean factor in the positions still open."""
        normal = self._problem.processing[self._order]
        work, normal = (x[self.positions[::-1]].cumsum(axis=0)[::-1] for x in (self._work, normal))
        return np.divide(work, normal, out=np.zeros_like(work), where=normal > 0)


def _sum_over(free: NDArray[np.bool_], values: Floats) -> Any:
    """``free @ values``. The nodes of a level differ in few jobs, so the others are added once."""
    always = free.all(axis=0)
    total = np.tile(always @ values, (len(free), 1)[: values.ndim])
    differing = np.flatnonzero(free.any(axis=0) != always)
    for first in range(0, len(differing), 64):  # NumPy makes floats of all that it is given
        jobs = differing[first : first + 64]
        total += free[:, jobs] @ values[jobs]
    return total
