"""Iterated greedy (Ruiz and Stützle, 2007).

An iteration removes a few jobs from the sequence, inserts each again in its best slot, and improves
the result by local search. A better sequence is always accepted. A worse one (a *loss*) is accepted
with a probability that falls with the size of the loss; otherwise the search goes back to the last
sequence that it accepted.

On lines where no job waits, iterated greedy takes turns with the annealing of `block_exchange`.
"""

import math
from typing import NamedTuple

import numpy as np

from learnsched.heuristics.block_exchange import BlockExchange, table_steps
from learnsched.heuristics.insertion.workspace import Workspace
from learnsched.heuristics.local_search import (
    BEST,
    ITERATIONS,
    VALUE,
    SearchState,
    is_local_optimum,
    local_search_move,
    perturb,
)
from learnsched.heuristics.metaheuristic import Metaheuristic, run_metaheuristic
from learnsched.heuristics.operators import copy
from learnsched.heuristics.parameters import BLOCK_EXCHANGE, LOCAL_SEARCH
from learnsched.kernels.compiled import inline, kernel
from learnsched.kernels.costs import is_better
from learnsched.kernels.random_numbers import random_index, uniform
from learnsched.problem.arrays import Floats, Ints
from learnsched.runtime.method import Count, Positive
from learnsched.runtime.run import Run

REMOVALS = 8

_ACCEPTED, _TYPICAL_LOSS = range(2)  # entries of `_Acceptance.values`


class _Acceptance(NamedTuple):
    """The last sequence accepted, with what the acceptance rule and the perturbation need."""

    accepted: Ints
    values: Floats  # the objective of `accepted`, and the running mean of the losses
    removals: int  # the most jobs that a perturbation removes
    temperature: float  # as a share of the mean loss


class IteratedGreedy(Metaheuristic):
    """Iterated greedy as a search that can pause.

    If the run has no sequence to start from, the search builds its first sequence as NEH does.
    """

    def __init__(
        self, run: Run, stream: int = 0, removals: int = REMOVALS, temperature: float | None = None
    ) -> None:
        super().__init__(run, stream)
        temperature = temperature or min(max(6 / run.instance.num_jobs, 0.1), 0.3)
        order, values = self.state.order.copy(), np.array([np.inf, 0])
        self._acceptance = _Acceptance(
            accepted=order, values=values, removals=removals, temperature=temperature
        )
        self._exchange: BlockExchange | None = None
        self._exchanging = False
        self._turn_end = BLOCK_EXCHANGE.first_turn_steps + table_steps(run.instance)
        self._turn_start = (0, math.inf)  # the step count and best objective as the turn began
        # The recent gain per step of insertion (False) and of block exchanges (True).
        self._gains = {False: 0.0, True: 0.0}

    def _search_until(self, last_step: int) -> None:
        if self.workspace.steps[0] >= self._turn_end:
            self._next_turn()
        last_step = int(min(last_step, self._turn_end))
        if self._exchange and self._exchanging:
            self._exchange.search_until(last_step)
        else:
            _iterate(self.workspace, self.state, self._acceptance, last_step, self.most_iterations)

    def _next_turn(self) -> None:
        """Switch from insertion to block exchanges, or back.

        Whichever of the two has lately gained more per step gets the longer turns.
        """
        now, best, gains = int(self.workspace.steps[0]), self.state.values[BEST], self._gains
        if self._exchange:
            gain = (self._turn_start[1] - best) / (now - self._turn_start[0])
            gains[self._exchanging] = gains[self._exchanging] / 2 + gain
        elif best < math.inf:
            self._exchange = BlockExchange(self.run, self.workspace, self.state)
        else:  # the search has not yet built its first sequence
            self._turn_end = now + BLOCK_EXCHANGE.first_turn_steps
            return
        if self._exchanging:
            if best < self._turn_start[1]:
                self._resume_from_best()
            ratio = BLOCK_EXCHANGE.insertion_ratio ** (-1 if gains[True] > gains[False] else 1)
            self._turn_end = now + int(ratio * self._exchange.round_steps)
        else:
            self._turn_end = self._exchange.start_round()
        self._exchanging, self._turn_start = not self._exchanging, (now, best)


def solve(
    run: Run,
    *,
    iterations: Count | None = None,
    removals: Count = REMOVALS,
    temperature: Positive | None = None,
) -> None:
    """Remove a few jobs, put each back in its best slot, and improve the result by insertion.

    iterations: stop after this many iterations, in place of the default budget.
    removals: the most jobs removed at once.
    temperature: how readily a worse sequence is accepted, as a share of the typical worsening. The
    default is 6 / jobs, kept within 0.1 to 0.3.
    """
    run_metaheuristic(
        run, lambda stream: IteratedGreedy(run, stream, removals, temperature), iterations
    )


@kernel
def _iterate(
    workspace: Workspace,
    state: SearchState,
    rule: _Acceptance,
    last_step: int,
    most_iterations: int,
) -> None:
    """Run iterated greedy until step `last_step`, or until the iterations are used up."""
    while workspace.steps[0] < last_step and state.counts[ITERATIONS] < most_iterations:
        local_search_move(workspace, state)
        if is_local_optimum(state):
            state.counts[ITERATIONS] += 1
            _accept_or_go_back(state, rule)
            perturb(state, min(2 + random_index(state.stream, rule.removals - 1), rule.removals))


@inline
def _accept_or_go_back(state: SearchState, rule: _Acceptance) -> None:
    """Accept the current sequence if it passes the Metropolis test, or restore the last accepted.

    The temperature is proportional to the running mean of the losses.
    """
    values = rule.values
    value, allowed = state.values[VALUE], values[_ACCEPTED]
    if is_better(allowed, value):
        memory = min(state.counts[ITERATIONS], LOCAL_SEARCH.loss_memory)
        values[_TYPICAL_LOSS] += (value - allowed - values[_TYPICAL_LOSS]) / memory
        temperature = rule.temperature * values[_TYPICAL_LOSS]
        allowed -= temperature * math.log(1 - uniform(state.stream))
    if is_better(allowed, value):
        copy(rule.accepted, state.order)
    else:
        copy(state.order, rule.accepted)
        values[_ACCEPTED] = value
