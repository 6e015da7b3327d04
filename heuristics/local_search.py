"""Local search by insertion, one move at a time so that the search can pause anywhere.

A move takes a block of jobs out of the sequence, and puts it back in its best slot. The jobs take
turns at starting the block, in random order. After as many moves without a gain as there are jobs,
the sequence counts as a local optimum. To leave a local optimum, `perturb` takes some jobs out; the
next moves insert these waiting jobs one by one.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from learnsched.heuristics.insertion.product_form import best_slot
from learnsched.heuristics.insertion.workspace import Workspace
from learnsched.heuristics.operators import copy, move, two_positions
from learnsched.heuristics.parameters import LOCAL_SEARCH
from learnsched.kernels.compiled import inline, macro, subroutine
from learnsched.kernels.costs import is_better
from learnsched.kernels.random_numbers import RandomStream, make_stream, random_index, uniform
from learnsched.problem.arrays import Floats, Ints

# Entries of `SearchState.counts`: the number of jobs in the sequence, the moves left until the
# sequence counts as a local optimum, the index into `turns`, and the iterations done.
PLACED, UNTRIED, TURN, ITERATIONS = range(4)
# Entries of `SearchState.values`: the objectives of `order` and of `best_order`.
VALUE, BEST = range(2)


class SearchState(NamedTuple):
    """The current sequence of a search, and the best so far."""

    order: Ints  # the first counts[PLACED] jobs are sequenced; the others wait to be inserted
    best_order: Ints
    turns: Ints  # the order in which the jobs take their turns at being moved
    counts: Ints  # PLACED, UNTRIED, TURN and ITERATIONS
    values: Floats  # VALUE and BEST
    stream: RandomStream
    longest_block: int  # the most consecutive jobs that one move takes
    before: NDArray[np.bool_]  # [i, j]: whether job i must precede job j; empty without rules


def make_state(
    order: Ints, seed: int, stream: int, longest_block: int, before: NDArray[np.bool_]
) -> SearchState:
    """A state in which all the jobs of `order` wait to be inserted."""
    return SearchState(
        order=order.copy(),
        best_order=order.copy(),
        turns=order.copy(),
        counts=np.zeros(4, dtype=np.int64),
        values=np.full(2, np.inf),
        stream=make_stream(seed, stream),
        longest_block=longest_block,
        before=before,
    )


@macro
def local_search_move(workspace: Workspace, state: SearchState) -> None:
    """Insert the next waiting job or, if none waits, move the next block to its best slot."""
    origin, size, end = remove_block(state)
    favoured = random_index(state.stream, size + 1)
    slot, value = best_slot(workspace, state.order, size, end, favoured, end)
    _insert_block(state, origin, size, end, slot, value)


@inline
def is_local_optimum(state: SearchState) -> bool:
    """Whether all jobs are placed, and the last n moves, for n jobs, have gained nothing."""
    return state.counts[PLACED] == len(state.order) and state.counts[UNTRIED] <= 0


@subroutine
def remove_block(state: SearchState) -> tuple[int, int, int]:
    """Choose the next block to insert, and put it at ``order[size:end]``, behind the sequence.

    The block is the next waiting job. If no job waits, the block starts with the job whose turn it
    is, and has a random length. Returns the slot that the block came from, `size` and `end`.
    """
    order, counts, n = state.order, state.counts, len(state.order)
    if counts[PLACED] < n:
        return counts[PLACED], counts[PLACED], counts[PLACED] + 1
    turn = counts[TURN] = (counts[TURN] + 1) % n
    origin = 0
    while order[origin] != state.turns[turn]:
        origin += 1
    other = random_index(state.stream, turn + 1)  # shuffles the turns for the next round
    state.turns[turn], state.turns[other] = state.turns[other], state.turns[turn]
    length = min(1 + int(uniform(state.stream) ** 2 * state.longest_block), n - origin)
    move(order, origin, n - length, length)
    return origin, n - length, n


@subroutine
def _insert_block(
    state: SearchState, origin: int, size: int, end: int, slot: int, value: float
) -> None:
    """Put the block ``order[size:end]`` into `slot`, where it gives the objective `value`.

    A block that was taken from a full sequence goes back to its slot `origin` if `value` is worse
    than the objective before the move.
    """
    counts, n = state.counts, len(state.order)
    counts[UNTRIED] -= 1
    if counts[PLACED] < n or is_better(value, state.values[VALUE]):
        counts[PLACED], counts[UNTRIED] = end, n
        state.values[VALUE] = value
    elif is_better(state.values[VALUE], value):
        slot = origin
    move(state.order, size, slot, end - size)
    if end == n:
        keep_if_best(state)


@inline
def keep_if_best(state: SearchState) -> None:
    """Record the current sequence if it is the best so far."""
    if is_better(state.values[VALUE], state.values[BEST]):
        state.values[BEST] = state.values[VALUE]
        copy(state.order, state.best_order)


@inline
def perturb(state: SearchState, removals: int) -> None:
    """Take out `removals` random jobs or, now and then, swap random pairs and take out one job.

    The swaps are needed because greedy insertion alone cannot reach a sequence whose partial
    sequences all look bad.
    """
    while uniform(state.stream) < LOCAL_SEARCH.swap_probability:
        swap_at_random(state)
        removals = 1
    remove_at_random(state, removals)


@subroutine
def swap_at_random(state: SearchState) -> tuple[int, int]:
    """Swap two random jobs, and return their positions.

    If the swap would break a rule on the order, nothing changes, and the two positions returned are
    equal.
    """
    order = state.order
    a, b = two_positions(state.stream, len(order))
    if len(state.before):
        low, high = min(a, b), max(a, b)
        for r in range(low, high):
            if state.before[order[low], order[r + 1]] or state.before[order[r], order[high]]:
                return a, a
    order[a], order[b] = order[b], order[a]
    return a, b


@subroutine
def remove_at_random(state: SearchState, count: int) -> None:
    """Take out `count` random jobs, scattered or side by side, to wait for insertion."""
    n = len(state.order)
    size = n - min(count, n)
    adjacent, first = uniform(state.stream) < 0.5, random_index(state.stream, size + 1)
    for last in range(n - 1, size - 1, -1):
        origin = random_index(state.stream, last + 1)
        if adjacent:
            origin = first + random_index(state.stream, last + 1 - size)
        move(state.order, origin, last, 1)
    state.counts[PLACED] = size
