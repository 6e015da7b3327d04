"""Finds a MILP solver by name."""

from collections.abc import Callable

from learnsched.models.solvers import highs
from learnsched.models.solvers.matrix import Outcome, Task


def find_solver(name: str) -> Callable[[Task], Outcome]:
    return highs.solve
