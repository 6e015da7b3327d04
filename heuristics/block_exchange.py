"""Annealing by block exchanges, for lines on which no job waits.

There, the time between two completions depends on the two jobs alone, but for learning. So a
sequence is a tour through the jobs and a dummy job, and exchanging two neighbouring blocks of any
length changes three arcs and keeps the direction of all others.

A move passes three tests, each dearer than the last: its three arcs, in O(1); the objective from
delays that are scaled by position, in O(n); and the true objective. So it holds under any law.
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
_VALUE, _ESTIMATE = range(2)


class _Tour(NamedTuple):
    """A sequence under annealing, and its arcs. Job n is the dummy, at position n."""

    order: Ints
    position: Ints  # [job]
    trial: Ints  # scratch space, like `order`
    values: Floats  # the true objective of `order`, and its estimate
    delay: Floats  # [job, next job], in mid-sequence; from the dummy, a job's whole length
    reduced: Floats  # the same, less the duals of the best assignment of successors
    successors: Ints  # [job, rank]: those with the least reduced delay
    scale: Floats  # [position]: the delays there, relative to `delay`
    delay_cost: Floats  # [position]: about what a unit of `delay` there adds to the objective
    typical_loss: float  # a reduced delay, in which temperatures are measured


def table_steps(instance: Instance) -> float:
    """The work of making a `BlockExchange`; infinite where it does not pay.

    It pays where the arcs decide much of the objective, and their table is quick to make.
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
    """Ever longer rounds of annealing, each from the best sequence of a search, which it improves.

    Attributes
    ----------
    round_steps
        The length of the last round that was started.
    """

    def __init__(self, run: Run, workspace: Workspace, state: SearchState) -> None:
        self._workspace, self._state = workspace, state
        self._tour = _make_tour(run, workspace.problem, state.best_order)
        self._round = (0, 1)
        self.round_steps = BLOCK_EXCHANGE.first_round * len(state.order) ** 2

    def start_round(self) -> int:
        """Heat the best sequence. Returns the step count at which the round ends."""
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
    """The arcs of the run's instance, under the factors that the sequence `order` meets."""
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
            break  # any duals will do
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
    """Try moves until `last_step`. The temperature falls to 0 between the steps of `cooling`."""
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
    """Three cuts, one of them before position `start`, whose new arcs lose less than `slack`.

    They come in ascending order, and are all 0 if none are found. Then come the arcs tried.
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
    if len(state.before):
        for earlier in order[first:middle]:
            for later in order[middle:end]:
                if state.before[earlier, later]:
                    return True
    return False


@inline
def _estimate(problem: ProblemArrays, tour: _Tour, order: Ints) -> float:
    """The objective from the scaled delays, but for a maximum lateness."""
    n = len(order) - 1
    previous, time, cost = unsigned(n), 0.0, 0.0
    for r in range(n):
        job, scale = unsigned(order[r]), tour.scale[r]
        earliest = problem.release[job] + scale * tour.delay[n, job]
        time = max(time + scale * tour.delay[previous, job], earliest)
        cost, previous = cost + job_cost(problem, order[r], time), job
    return cost + problem.makespan_weight * time
