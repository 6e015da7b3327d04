"""Annealing by block exchanges, for lines on which no job waits.

On a no-wait line, or on one machine, the *delay* from one completion to the next depends on the two
jobs alone, learning aside. So a sequence is a travelling salesman's tour through the jobs and a
dummy job, with the delays as the lengths of the arcs. A move exchanges two adjacent blocks of any
length: A B C D becomes A C B D. That changes three arcs, and keeps the direction of all others.

A move must pass three tests, each costlier than the one before: the change in its three arcs, in
O(1); an estimate of the objective from delays that are scaled by position, in O(n); and the true
objective. The last test makes the results right under any law.
"""

import math
from typing import NamedTuple

import numpy as np

from learnsched.heuristics.insertion.product_form import best_slot
from learnsched.heuristics.insertion.workspace import Workspace
from learnsched.heuristics.local_search import BEST, SearchState
from learnsched.heuristics.operators import copy
from learnsched.heuristics.parameters import BLOCK_EXCHANGE
from learnsched.kernels.compiled import inline, kernel
from learnsched.kernels.costs import is_better, job_cost
from learnsched.kernels.duals import AssignmentDuals
from learnsched.kernels.problem_arrays import ProblemArrays, ranking
from learnsched.kernels.random_numbers import random_index, uniform
from learnsched.kernels.timing import no_wait_delays, unsigned
from learnsched.problem.arrays import Floats, Ints
from learnsched.problem.features import GENERAL, NO_WAIT
from learnsched.problem.instance import Instance, law_of
from learnsched.runtime.run import Run

_SUPPORT = GENERAL.requiring(NO_WAIT)
_VALUE, _ESTIMATE = range(2)  # entries of `_Tour.values`


class _Tour(NamedTuple):
    """The sequence under annealing, and the delays between jobs. Job n is the dummy job."""

    order: Ints  # [position]: the job there; the dummy stays in position n
    position: Ints  # [job]: its position in `order`
    trial: Ints  # scratch space for the sequence after a move
    values: Floats  # the true objective of `order`, and its estimate from the delays
    delay: Floats  # [job, next job], in mid-sequence; from the dummy, the next job's whole length
    reduced: Floats  # [job, next job]: `delay` less the duals of the best assignment of successors
    successors: Ints  # [job, rank]: the next jobs with the least reduced delay, least first
    scale: Floats  # [position]: the size of the delays in that position, relative to `delay`
    delay_cost: Floats  # [position]: about what a unit of `delay` there adds to the objective
    typical_loss: float  # the mean reduced delay of `successors`: the unit of temperature


def table_steps(instance: Instance) -> float:
    """The steps that making a `BlockExchange` takes; infinite where block exchanges do not pay.

    Block exchanges pay where the delays decide much of the objective, and the table of delays is
    quick to make.
    """
    (n, m), objective = instance.processing.shape, instance.objective
    steps = n * n * (2 * m + n // 30)
    pays = (
        _SUPPORT.covers(instance)
        and instance.features & {"no_wait", "setups"}
        and (objective.makespan or objective.total_completion)
        and n >= BLOCK_EXCHANGE.least_jobs
        and steps <= BLOCK_EXCHANGE.most_table_steps
    )
    return steps if pays else math.inf


class BlockExchange:
    """Rounds of annealing by block exchanges, which improve the best sequence of another search.

    Each round starts from the best sequence in that search's `SearchState`, writes any better
    sequence back, and is longer than the round before.

    Attributes
    ----------
    round_steps
        The length, in steps, of the last round that was started.
    """

    def __init__(self, run: Run, workspace: Workspace, state: SearchState) -> None:
        self._workspace, self._state = workspace, state
        self._tour = _make_tour(run, workspace.problem, state.best_order)
        self._round = (0, 1)
        self.round_steps = BLOCK_EXCHANGE.first_round * len(state.order) ** 2

    def start_round(self) -> int:
        """Start a round from the best sequence. Returns the step count at which the round ends."""
        tour, now = self._tour, int(self._workspace.steps[0])
        tour.order[:-1] = self._state.best_order
        tour.position[tour.order] = np.arange(len(tour.order))
        tour.values[_VALUE], tour.values[_ESTIMATE] = self._state.values[BEST], np.inf
        self.round_steps = int(self.round_steps * BLOCK_EXCHANGE.round_growth)
        self._round = (now, now + self.round_steps)
        return self._round[1]

    def search_until(self, last_step: int) -> None:
        """Go on with the round until the workspace's step count reaches `last_step`."""
        _anneal(self._workspace, self._state, self._tour, self._round, last_step)


def _make_tour(run: Run, problem: ProblemArrays, order: Ints) -> _Tour:
    """A `_Tour` of the run's instance, with delays from the factors along the sequence `order`."""
    instance, n = run.instance, len(order)
    visits, factors = instance.visits[order], law_of(instance).factors_along(order.tolist())
    scale = factors.sum(axis=1) / visits.sum(axis=1)
    typical = np.tile(factors.sum(axis=0) / np.maximum(visits.sum(axis=0), 1), (n, 1))
    delay = np.zeros((n + 1, n + 1))
    delay[:n, :n] = no_wait_delays(problem._replace(factor=typical), n // 2).T
    delay[n, :n] = delay.diagonal()[:n]
    np.fill_diagonal(delay, np.inf)
    duals = AssignmentDuals(delay)
    for _ in duals.slices():
        if run.should_stop():
            break  # duals that are not optimal only make the choice of moves less apt
    reduced = delay - duals.rows[:, None]
    reduced -= duals.columns
    successors = np.stack([ranking(row)[: BLOCK_EXCHANGE.successors].copy() for row in reduced])
    scale = np.append(scale / (scale.mean() or 1.0), 0.0)
    later_weight = problem.completion_weight.mean() * np.arange(n, -1, -1)
    return _Tour(
        order=np.append(order, n),
        position=np.zeros(n + 1, np.int64),
        trial=np.full(n + 1, n, np.int64),
        values=np.zeros(2),
        delay=delay,
        reduced=reduced,
        successors=successors,
        scale=scale,
        delay_cost=scale * (problem.makespan_weight + later_weight),
        typical_loss=float(np.take_along_axis(reduced, successors, axis=1).mean()),
    )


@kernel
def _anneal(
    workspace: Workspace, state: SearchState, tour: _Tour, cooling: tuple[int, int], last_step: int
) -> None:
    """Try block exchanges until the step count reaches `last_step`.

    `cooling` holds the step counts at which the round starts and ends. Between them the temperature
    falls linearly to 0.
    """
    n, steps, trial = len(state.order), workspace.steps, tour.trial
    while steps[0] < last_step:
        progress = (steps[0] - cooling[0]) / (cooling[1] - cooling[0])
        temperature = tour.typical_loss * BLOCK_EXCHANGE.first_temperature * (1 - progress)
        slack = -temperature * math.log(1 - uniform(state.stream))
        first, middle, end, tried = _find_cuts(tour, random_index(state.stream, n + 1), slack)
        steps[0] += 20 + 3 * tried
        if first == end or _breaks_a_rule(state, tour.order, first, middle, end):
            continue
        copy(tour.order, trial)
        copy(tour.order[middle:end], trial[first:])
        copy(tour.order[first:middle], trial[first + end - middle :])
        steps[0] += 2 * n
        slack *= tour.delay_cost[middle]
        estimate = _estimate(workspace.problem, tour, trial)
        if estimate > tour.values[_ESTIMATE] + slack:
            continue
        value = best_slot(workspace, trial, 0, n, 0, -1)[1]
        if value > tour.values[_VALUE] + slack:
            continue
        tour.values[_VALUE], tour.values[_ESTIMATE] = value, estimate
        for r in range(first, end):
            tour.order[r], tour.position[trial[r]] = trial[r], r
        if is_better(value, state.values[BEST]):
            state.values[BEST] = value
            copy(trial[:n], state.best_order)


@inline
def _find_cuts(tour: _Tour, start: int, slack: float) -> tuple[int, int, int, int]:
    """Find a block exchange that lengthens the tour by less than `slack`.

    An exchange cuts the tour before three positions, and one of them must be `start`. Returns the
    three positions in ascending order, or three zeros if no exchange is found, and then the number
    of arcs tried.
    """
    order, reduced = tour.order, tour.reduced
    a, after_a, tried = order[start - 1], order[start], 0
    for after_b in tour.successors[a]:
        gain = slack + reduced[a, after_a] - reduced[a, after_b]
        if gain <= 0:
            break
        second = tour.position[after_b]
        if second == start:
            continue
        b = order[second - 1]
        gain += reduced[b, after_b]
        for after_c in tour.successors[b]:
            tried += 1
            if gain <= reduced[b, after_c]:
                break
            third = tour.position[after_c]
            c = order[third - 1]
            in_turn = (start < second) + (second < third) + (third < start) == 2
            if in_turn and gain - reduced[b, after_c] + reduced[c, after_c] > reduced[c, after_a]:
                low, high = min(start, second, third), max(start, second, third)
                return low, start + second + third - low - high, high, tried
    return 0, 0, 0, tried


@inline
def _breaks_a_rule(state: SearchState, order: Ints, first: int, middle: int, end: int) -> bool:
    """Whether a rule on the order forbids ``order[middle:end]`` before ``order[first:middle]``."""
    if len(state.before):
        for earlier in order[first:middle]:
            for later in order[middle:end]:
                if state.before[earlier, later]:
                    return True
    return False


@inline
def _estimate(problem: ProblemArrays, tour: _Tour, order: Ints) -> float:
    """Estimate the objective of `order` from the scaled delays.

    The estimate leaves out maximum lateness and maximum tardiness.
    """
    n = len(order) - 1
    previous, time, cost = unsigned(n), 0.0, 0.0
    for r in range(n):
        job, scale = unsigned(order[r]), tour.scale[r]
        earliest = problem.release[job] + scale * tour.delay[n, job]
        time = max(time + scale * tour.delay[previous, job], earliest)
        cost, previous = cost + job_cost(problem, order[r], time), job
    return cost + problem.makespan_weight * time
