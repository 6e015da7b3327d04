"""Local search by insertion, one move at a time so that it can pause anywhere."""

from typing import NamedTuple

import numpy as np

from learnsched.heuristics.chance import Stream, below, make_stream
from learnsched.heuristics.insertion import best_slot
from learnsched.heuristics.line import Line, beats, copy, move
from learnsched.problem.arrays import Floats, Ints
from learnsched.problem.compiled import subroutine

# Entries of `Walk.counts` and of `Walk.values`.
PLACED, UNTRIED, TURN, ITERATIONS = range(4)
VALUE, BEST = range(2)


class Walk(NamedTuple):
    """A sequence under change, and the best that it has been."""

    order: Ints  # the first counts[PLACED] jobs are sequenced; the others wait to be inserted
    best_order: Ints
    turns: Ints  # the order in which jobs are tried
    counts: Ints
    values: Floats
    stream: Stream


def make_walk(order: Ints, seed: int, stream: int) -> Walk:
    counts = np.zeros(4, dtype=np.int64)
    values = np.full(2, np.inf)
    return Walk(order.copy(), order.copy(), order.copy(), counts, values, make_stream(seed, stream))


@subroutine
def descend(line: Line, walk: Walk, last_step: int) -> bool:
    """Insert the waiting jobs, then move jobs to their best slots until none gains.

    Returns whether it got there before the line's step count reached `last_step`.
    """
    order, counts, n = walk.order, walk.counts, len(walk.order)
    while counts[PLACED] < n or counts[UNTRIED] > 0:
        if line.steps[0] >= last_step:
            return False
        building = counts[PLACED] < n
        size = origin = min(counts[PLACED], n - 1)
        if not building:
            job = walk.turns[counts[TURN]]
            counts[TURN] = (counts[TURN] + 1) % n
            while order[origin] != job:
                origin -= 1
            move(order, origin, size)
        slot, value = best_slot(line, order, size, size + 1, below(walk.stream, size + 1), n)
        counts[UNTRIED] -= 1
        if building or beats(value, walk.values[VALUE]):
            counts[PLACED], counts[UNTRIED] = size + 1, n - 1
            walk.values[VALUE] = value
        elif beats(walk.values[VALUE], value):
            slot = origin
        move(order, size, slot)
        if size == n - 1 and beats(value, walk.values[BEST]):
            walk.values[BEST] = value
            copy(order, walk.best_order)
    for i in range(n):
        other = below(walk.stream, i + 1)
        walk.turns[i], walk.turns[other] = walk.turns[other], walk.turns[i]
    return True
