"""The duals of an assignment problem, for code that is not compiled."""

import numpy as np

from learnsched.kernels.assignment import AssignmentProblem, make_assignment, solve_assignment
from learnsched.kernels.compiled import kernel
from learnsched.problem.arrays import Floats


def assignment_duals(cost: Floats) -> tuple[float, Floats, Floats]:
    """The least cost of an assignment, which must be finite, and the rows' and the columns' duals.

    The duals add up to that cost, and no pair of them to more than its entry.
    """
    size = len(cost)
    problem = make_assignment(size)
    problem.cost[:, :size], problem.cost[:, size:] = cost, np.inf
    problem.column_dual[:size] = cost.min(axis=0)
    return _solve(problem, size), problem.row_dual[:size], problem.column_dual[:size]


@kernel
def _solve(problem: AssignmentProblem, size: int) -> float:
    return solve_assignment(problem, size)
