"""The linear assignment problem, by shortest augmenting paths (Jonker and Volgenant, 1987).

Each row of a square cost matrix must get a column of its own, at the least total cost. The solver
keeps a dual value for every row and column; an entry less its two duals is the pair's *reduced
cost*. First each row takes its cheapest column, if that column is still free. Then each row that is
left follows the path of least reduced cost to a free column, and the rows on the path move over.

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
    """A cost matrix, its solution, and the solver's scratch space.

    An infinite cost forbids a pair. The solver reads whole SIMD vectors, so the caller must forbid
    the extra columns that fill the last vector of each row.
    """

    cost: Floats  # [row, column]
    row_dual: Floats  # [row]
    column_dual: Floats  # [column]; the solver starts from these, and any values will do
    column_of: Ints  # [row]: the column assigned to the row, or NONE
    row_of: Ints  # [column]: the row assigned to the column, or NONE
    distance: Floats  # [column]: the length of the shortest path to the column found so far
    reached_from: Floats  # [column]: the row before the column on its shortest path
    settled: Floats  # [column]: infinite once the column's distance is final, else 0


def make_assignment(size: int) -> AssignmentProblem:
    """An `AssignmentProblem` of zeros, with room for matrices of up to `size` rows."""
    width = padded(size)
    return AssignmentProblem(
        cost=np.zeros((size, width)),
        **zeros(width, "row_dual column_dual distance reached_from settled"),
        **zeros(width, "column_of row_of", np.int64),
    )


@inline
def solve_assignment(problem: AssignmentProblem, size: int) -> float:
    """Assign the first `size` rows; return the least total cost, or infinity if there is none.

    After a success, the reduced cost ``cost - row_dual - column_dual`` is nowhere negative, and the
    duals sum to the total. So an assignment that uses a given pair costs at least the total plus
    that pair's reduced cost.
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
    """Assign the unassigned row `source`, along the shortest path to an unassigned column.

    The path is found by Dijkstra's algorithm on the reduced costs, and the duals are updated.
    Returns False if no unassigned column can be reached.
    """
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
