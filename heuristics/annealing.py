"""Simulated annealing that sets its own temperature.

A move puts a job, or a block of jobs, into its best other slot, or swaps two jobs. A move that
worsens the objective (a *loss*) is accepted with probability ``exp(-loss / temperature)``.

No temperature suits every instance. So the search aims at a share of losses to accept, and after
each loss nudges the temperature towards that share. The share falls during a *round* of cooling.
Then the temperature is raised, and a longer round begins.
"""

import math
from typing import Annotated, NamedTuple

import numpy as np
from annotated_types import Ge, Le

from learnsched.heuristics.insertion.product_form import best_slot
from learnsched.heuristics.insertion.workspace import Workspace
from learnsched.heuristics.local_search import (
    ITERATIONS,
    VALUE,
    SearchState,
    keep_if_best,
    remove_block,
    swap_at_random,
)
from learnsched.heuristics.metaheuristic import Metaheuristic, run_metaheuristic
from learnsched.heuristics.operators import move
from learnsched.heuristics.parameters import ANNEALING
from learnsched.kernels.compiled import inline, kernel
from learnsched.kernels.costs import is_better
from learnsched.kernels.random_numbers import random_index, uniform
from learnsched.problem.arrays import Floats
from learnsched.runtime.method import Count, Fraction
from learnsched.runtime.run import Run

Acceptance = Annotated[float, Ge(1e-6), Le(0.9)]

# Entries of `_Cooling.values`. The round's start and length are counted in steps.
_TEMPERATURE, _ROUND_START, _ROUND_LENGTH = range(3)


class _Cooling(NamedTuple):
    """The state of the cooling schedule, and the options of `solve` that the kernel reads."""

    values: Floats  # _TEMPERATURE (0 until the first loss), _ROUND_START and _ROUND_LENGTH
    first_acceptance: float
    last_acceptance: float
    swap_share: float


class _Annealing(Metaheuristic):
    """Simulated annealing as a search that can pause. The run must have a sequence already."""

    def __init__(self, run: Run, stream: int, first: float, last: float, swaps: float) -> None:
        super().__init__(run, stream)
        n, m = run.instance.processing.shape
        values = np.array([0.0, 0.0, ANNEALING.first_round * n * n * m])
        self._cooling = _Cooling(
            values=values, first_acceptance=first, last_acceptance=last, swap_share=swaps
        )

    def _search_until(self, last_step: int) -> None:
        end_step = min(
            self.budget, self.workspace.steps[0] + self.run.remaining * self.steps_per_second
        )
        _anneal(
            self.workspace,
            self.state,
            self._cooling,
            last_step,
            self.most_iterations,
            float(end_step),
        )


def solve(
    run: Run,
    *,
    iterations: Count | None = None,
    first_acceptance: Acceptance | None = None,
    last_acceptance: Acceptance | None = None,
    swap_share: Fraction = 0.3,
) -> None:
    """Move a job to its best other slot, or swap two jobs; cool in rounds that grow longer.

    iterations: stop after this many moves, in place of the default budget.
    first_acceptance, last_acceptance: the share of worsening moves to accept as a round begins, and
    as it ends; the temperature adapts to reach that share. By default the first is 10 / jobs, kept
    within 0.05 to 0.6, and the last is an eighth of the first.
    swap_share: the share of moves that are swaps.
    """
    first = first_acceptance or min(max(10 / run.instance.num_jobs, 0.05), 0.6)
    settings = first, last_acceptance or first / 8, swap_share
    run_metaheuristic(run, lambda stream: _Annealing(run, stream, *settings), iterations)


@kernel
def _anneal(
    workspace: Workspace,
    state: SearchState,
    cooling: _Cooling,
    last_step: int,
    most_iterations: int,
    end_step: float,
) -> None:
    """Make moves until the step count reaches `last_step`, or the iterations are used up.

    `end_step` is the step count at which the whole search is expected to stop.
    """
    order, n = state.order, len(state.order)
    while workspace.steps[0] < last_step and state.counts[ITERATIONS] < most_iterations:
        state.counts[ITERATIONS] += 1
        a = b = origin = size = 0  # with size 0, the whole sequence is the block
        if uniform(state.stream) < cooling.swap_share:
            a, b = swap_at_random(state)
        else:
            origin, size, _ = remove_block(state)
        favoured = random_index(state.stream, size + 1)
        slot, value = best_slot(workspace, order, size, n, favoured, origin if size else n)
        accepted = True
        if is_better(state.values[VALUE], value):
            progress = _progress(cooling.values, workspace.steps[0], end_step)
            accepted = _accepts(
                cooling, value - state.values[VALUE], progress, uniform(state.stream)
            )
        move(order, size, slot if accepted else origin, n - size)
        if accepted:
            state.values[VALUE] = value
            keep_if_best(state)
        else:
            order[a], order[b] = order[b], order[a]


@inline
def _progress(values: Floats, step: int, end_step: float) -> float:
    """How far the round of cooling has come at `step`, from 0 to 1.

    When a round is over, this function raises the temperature and starts a longer round. A round
    that starts within three of its lengths of `end_step` is the last, and ends at `end_step`.
    """
    length, left = values[_ROUND_LENGTH], max(1.0, end_step - values[_ROUND_START])
    progress = (step - values[_ROUND_START]) / (left if left < 3 * length else length)
    if progress >= 1 and left >= 3 * length:
        values[_ROUND_START], values[_ROUND_LENGTH] = step, ANNEALING.round_growth * length
        values[_TEMPERATURE] *= ANNEALING.reheating
    return min(progress, 1.0)


@inline
def _accepts(cooling: _Cooling, loss: float, progress: float, draw: float) -> bool:
    """Whether a move that worsens the objective by `loss` passes the Metropolis test.

    `draw` is a uniform random number. The test also nudges the temperature, so that the share of
    accepted losses approaches the share that is wanted at this `progress` of the round.
    """
    first, last = cooling.first_acceptance, cooling.last_acceptance
    wanted = first * (last / first) ** progress
    temperature = cooling.values[_TEMPERATURE] or ANNEALING.first_temperature * loss
    accepted = draw < math.exp(-loss / temperature)
    cooling.values[_TEMPERATURE] = temperature * (1 + ANNEALING.adaptation * (wanted - accepted))
    return accepted
