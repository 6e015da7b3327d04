"""Pairwise interchange: swapping two jobs of a sequence wherever that lowers the objective.

The papers use two forms. `interchange_pass` keeps every swap that gains as soon as it is found, and
`best_interchange` tries all swaps and makes only the best.
"""

from collections.abc import Iterator

import numpy as np

from learnsched.heuristics.insertion.workspace import Workspace
from learnsched.heuristics.neh import objective_of
from learnsched.kernels.compiled import kernel
from learnsched.kernels.costs import cost_from, is_better
from learnsched.kernels.problem_arrays import ProblemArrays
from learnsched.problem.arrays import Floats, Ints
from learnsched.runtime.run import Run

_STEPS_PER_CALL = 5_000_000  # a few milliseconds, so that a time limit is noticed soon


def interchange_pass(run: Run, workspace: Workspace, order: Ints) -> bool:
    """Try swapping each pair of positions of `order` once, and keep every swap that gains.

    Returns whether the objective fell.
    """
    value = before = objective_of(workspace, order)
    ends = np.zeros((2, run.instance.num_machines))
    for first, others in _pairs(run, len(order)):
        _, value = _try_swaps(workspace.problem, order, first, others, value, True, ends)
    return value < before


def best_interchange(run: Run, workspace: Workspace, order: Ints, value: float) -> None:
    """Make the one swap in `order` that lowers its objective, `value`, the most, if any does."""
    a = b = 0
    ends = np.zeros((2, run.instance.num_machines))
    for first, others in _pairs(run, len(order)):
        other, value = _try_swaps(workspace.problem, order, first, others, value, False, ends)
        if other != first:
            a, b = first, other
    order[a], order[b] = order[b], order[a]


def _pairs(run: Run, size: int) -> Iterator[tuple[int, tuple[int, int]]]:
    """Yield all pairs of positions below `size`, as a position and a range of later positions.

    The ranges are short enough for the run to be stopped between them.
    """
    piece = max(1, _STEPS_PER_CALL // (size * run.instance.num_machines))
    for first in range(size - 1):
        for start in range(first + 1, size, piece):
            if run.should_stop():
                return
            yield first, (start, min(start + piece, size))


@kernel
def _try_swaps(
    problem: ProblemArrays,
    order: Ints,
    first: int,
    others: tuple[int, int],
    value: float,
    keep: bool,
    scratch: Floats,
) -> tuple[int, float]:
    """Try swapping the position `first` with each position in the range `others`.

    `value` is the objective to beat, and falls with each swap that beats it. With `keep`, such a
    swap stays in `order`; otherwise every swap is undone. Returns the last position whose swap
    lowered `value` (`first` if none did), and the final `value`.
    """
    head, ends = scratch[0], scratch[1]
    for k in range(len(head)):
        head[k] = 0.0
    head_cost = cost_from(problem, order[:first], 0, head)
    partner = first
    for other in range(others[0], others[1]):
        order[first], order[other] = order[other], order[first]
        for k in range(len(head)):
            ends[k] = head[k]
        swapped = head_cost + cost_from(problem, order, first, ends)
        swapped += problem.makespan_weight * ends[-1]
        gains = is_better(swapped, value)
        if gains:
            partner, value = other, swapped
        if not (gains and keep):
            order[first], order[other] = order[other], order[first]
    return partner, value
