"""The dual values of a large assignment problem, for Python code that must be able to pause."""

from collections.abc import Iterator

import numpy as np

from learnsched.kernels.assignment import AssignmentProblem, augment, make_assignment
from learnsched.kernels.compiled import kernel
from learnsched.kernels.timing import NONE
from learnsched.problem.arrays import Floats

_ENTRIES_PER_SLICE = 40_000_000  # at worst, when each row's search reads the whole matrix


class AssignmentDuals:
    """The optimal dual values of a square cost matrix, computed a slice of rows at a time.

    The matrix must have an assignment of finite cost. Iterate over `slices` to solve it.

    Attributes
    ----------
    rows, columns
        The dual value of each row and of each column. Once `slices` has ended,
        ``rows[i] + columns[j] <= cost[i, j]`` holds for every i and j.
    """

    def __init__(self, cost: Floats) -> None:
        size = len(cost)
        self._problem = problem = make_assignment(size)
        problem.cost[:, :size], problem.cost[:, size:] = cost, np.inf
        problem.row_of[:] = problem.column_of[:] = NONE
        self.rows, self.columns = problem.row_dual[:size], problem.column_dual[:size]
        self.columns[:] = cost.min(axis=0)

    @property
    def total(self) -> float:
        """The least cost of an assignment, less a margin for rounding, once `slices` has ended."""
        duals = np.append(self.rows, self.columns)
        return float(duals.sum() - 1e-14 * np.abs(duals).sum())

    def slices(self) -> Iterator[int]:
        """Solve the problem in slices of at most a few tens of milliseconds.

        After each slice, the generator yields an estimate of the steps that the slice took.
        """
        size = len(self.rows)
        count = max(1, _ENTRIES_PER_SLICE // size**2)
        for first in range(0, size, count):
            last = min(first + count, size)
            _assign_rows(self._problem, size, first, last)
            yield (last - first) * size * (size // 32 + 1)


@kernel
def _assign_rows(problem: AssignmentProblem, size: int, first: int, last: int) -> None:
    """Assign the rows from `first` up to, but not including, `last`."""
    for row in range(first, last):
        augment(problem, size, row)
