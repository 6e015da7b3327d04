"""The linear assignment problem, by shortest augmenting paths (Jonker and Volgenant, 1987).

SciPy's solver cannot be called from a kernel, and cannot start from the duals of a similar problem.
"""

from typing import NamedTuple

import numpy as np

from learnsched.kernels.compiled import inline
from learnsched.kernels.problem_arrays import zeros
from learnsched.kernels.simd import (
    LANES,
    broadcast,
    if_less,
    lane_numbers,
    least_lane,
    load,
    padded,
    store,
)
from learnsched.kernels.timing import NONE
from learnsched.problem.arrays import Floats, Ints


class AssignmentProblem(NamedTuple):
    """A cost matrix, its solution, and the scratch space for finding it.

    An infinite cost forbids a pair. The columns that pad the last vector must be forbidden.
    """

    cost: Floats  # [row, column]
    row_dual: Floats
    column_dual: Floats  # any values will do as a start
    column_of: Ints  # [row]: the solution
    row_of: Ints  # [column]
    distance: Floats
    reached_from: Floats
    settled: Floats  # infinite for a column whose distance is final, else 0


def make_assignment(size: int) -> AssignmentProblem:
    """Room for problems of up to `size` rows."""
    width = padded(size)
    return AssignmentProblem(
        cost=np.zeros((size, width)),
        **zeros(width, "row_dual column_dual distance reached_from settled"),
        **zeros(width, "column_of row_of", np.int64),
    )


@inline
def solve_assignment(problem: AssignmentProblem, size: int) -> float:
    """The least total cost, or infinity when no assignment exists.

    Afterwards ``cost - row_dual - column_dual`` is nowhere negative, and the duals sum to the
    total. So using a pair adds at least that difference.
    """
    for column in range(size):
        problem.row_of[column] = NONE
    for row in range(size):
        nearest, where = broadcast(np.inf), broadcast(0.0)
        for at in range(0, size, LANES):
            reduced = load(problem.cost[row], at) - load(problem.column_dual, at)
            where = if_less(reduced, nearest, lane_numbers(at), where)
            nearest = min(reduced, nearest)
        problem.row_dual[row] = dual = least_lane(nearest)
        if dual == np.inf:
            return np.inf
        column = int(least_lane(if_less(dual, nearest, np.inf, where)))
        problem.column_of[row] = NONE
        if problem.row_of[column] == NONE:
            problem.row_of[column], problem.column_of[row] = row, column
    for row in range(size):
        if problem.column_of[row] == NONE and not augment(problem, size, row):
            return np.inf
    total = magnitude = 0.0
    for i in range(size):
        total += problem.row_dual[i] + problem.column_dual[i]
        magnitude += abs(problem.row_dual[i]) + abs(problem.column_dual[i])
    return total - 1e-14 * magnitude  # covers rounding when large duals cancel


@inline
def augment(problem: AssignmentProblem, size: int, source: int) -> bool:
    """Dijkstra's search from an unassigned row to the nearest unassigned column."""
    distance, settled = problem.distance, problem.settled
    for at in range(0, size, LANES):
        store(distance, at, broadcast(np.inf))
        store(settled, at, broadcast(0.0))
    row, column, reach = source, NONE, 0.0
    while row != NONE:
        nearest, where = broadcast(np.inf), broadcast(0.0)
        offset = reach - problem.row_dual[row]
        for at in range(0, size, LANES):
            closed, known = load(settled, at), load(distance, at)
            offer = load(problem.cost[row], at) - load(problem.column_dual, at) + offset + closed
            origin = if_less(offer, known, row, load(problem.reached_from, at))
            store(problem.reached_from, at, origin)
            known = min(offer, known)
            store(distance, at, known)
            where = if_less(known + closed, nearest, lane_numbers(at), where)
            nearest = min(known + closed, nearest)
        reach = least_lane(nearest)
        if reach == np.inf:
            return False
        column = int(least_lane(if_less(reach, nearest, np.inf, where)))
        settled[column] = np.inf
        row = problem.row_of[column]

    problem.row_dual[source] += reach
    for other in range(size):
        if settled[other] and other != column:
            problem.column_dual[other] -= reach - distance[other]
            problem.row_dual[problem.row_of[other]] += reach - distance[other]
    while column != NONE:
        row = int(problem.reached_from[column])
        problem.row_of[column] = row
        problem.column_of[row], column = column, problem.column_of[row]
    return True
