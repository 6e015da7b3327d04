"""Iterated greedy (Ruiz and Stützle, 2007): remove a few jobs, insert them again, descend."""

import math
from typing import NamedTuple

import numpy as np

from learnsched.heuristics.chance import below, uniform
from learnsched.heuristics.descent import ITERATIONS, PLACED, VALUE, Walk, descend
from learnsched.heuristics.line import Line, beats, copy, move
from learnsched.heuristics.search import Search, run_search
from learnsched.problem.arrays import Floats, Ints
from learnsched.problem.compiled import kernel
from learnsched.problem.method import Count, Positive
from learnsched.problem.run import Run

REMOVALS = 8
TEMPERATURE = 0.3

_ACCEPTED, _TYPICAL_LOSS = range(2)


class _State(NamedTuple):
    accepted: Ints
    values: Floats
    removals: int
    temperature: float


class IteratedGreedy(Search):
    def __init__(
        self,
        run: Run,
        stream: int = 0,
        removals: int = REMOVALS,
        temperature: float = TEMPERATURE,
    ) -> None:
        super().__init__(run, stream)
        self._state = _State(self.walk.order.copy(), np.array([np.inf, 0]), removals, temperature)

    def _advance(self, last_step: int) -> None:
        _iterate(self.line, self.walk, self._state, last_step, self.most_iterations)


def solve(
    run: Run,
    *,
    iterations: Count | None = None,
    removals: Count = REMOVALS,
    temperature: Positive = TEMPERATURE,
) -> None:
    """Remove a few jobs, put each back in its best slot, and improve the result by insertion.

    iterations: stop after this many, in place of the default budget.
    removals: the most jobs removed at once.
    temperature: for accepting a worse sequence, as a share of the typical loss.
    """
    run_search(run, lambda stream: IteratedGreedy(run, stream, removals, temperature), iterations)


@kernel
def _iterate(line: Line, walk: Walk, state: _State, last_step: int, most_iterations: int) -> None:
    order, values, n = walk.order, state.values, len(walk.order)
    while walk.counts[ITERATIONS] < most_iterations and descend(line, walk, last_step):
        walk.counts[ITERATIONS] += 1
        value, allowed = walk.values[VALUE], values[_ACCEPTED]
        if beats(allowed, value):
            memory = min(walk.counts[ITERATIONS], 100)
            values[_TYPICAL_LOSS] += (value - allowed - values[_TYPICAL_LOSS]) / memory
            temperature = state.temperature * values[_TYPICAL_LOSS]
            allowed -= temperature * math.log(1 - uniform(walk.stream))
        if beats(allowed, value):
            copy(state.accepted, order)
        else:
            copy(order, state.accepted)
            values[_ACCEPTED] = value

        most = min(state.removals, n)
        size = n - min(2 + below(walk.stream, most - 1), most)
        adjacent, first = uniform(walk.stream) < 0.5, below(walk.stream, size + 1)
        for last in range(n - 1, size - 1, -1):
            origin = below(walk.stream, last + 1)
            if adjacent:
                origin = first + below(walk.stream, last + 1 - size)
            move(order, origin, last)
        walk.counts[PLACED] = size
