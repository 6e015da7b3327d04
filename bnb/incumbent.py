"""The value that a schedule must beat to be worth finding."""

import math

import numpy as np

from learnsched.kernels.horizon import horizon
from learnsched.kernels.problem_arrays import ProblemArrays
from learnsched.problem.features import CORE
from learnsched.problem.result import objective_slope, tolerance
from learnsched.runtime.run import Run

# Nodes this close to the best schedule, in units of the tolerance for "optimal", count as ties.
_TIE = 1e-4
# Where every objective is a whole number, a bound is trusted to this much, and rounded up.
_ROUNDING = 0.01
_LARGEST_WHOLE = 1e10  # up to which floating-point errors stay below _ROUNDING
# Whole data give a whole objective.
_WHOLE_NUMBER_SUPPORT = CORE


class Incumbent:
    """The best schedule of a run, seen as the cutoff at which the search drops a node.

    The cutoff allows for the gap asked for, a user's `ceiling` on the objective, and rounding.
    """

    def __init__(self, run: Run, problem: ProblemArrays, ceiling: float) -> None:
        self.run = run
        self._ceiling = ceiling
        slope = objective_slope(run.instance)
        self._whole = (
            _WHOLE_NUMBER_SUPPORT.covers(run.instance)
            and _has_whole_data(problem)
            and slope * horizon(run.instance) <= _LARGEST_WHOLE
        )
        # What rounding may add to a bound. It matters when times are huge and tardiness is small.
        assert run.best is not None
        self._rounding_error = float(
            4e-16 * sum(problem.processing.shape) * slope * run.best.makespan
        )
        self._objective = math.nan
        self._cutoff = math.inf

    @property
    def cutoff(self) -> float:
        """A node whose bound reaches this is dropped. It never rises."""
        if self._objective != self.run.objective:
            self._objective = self.run.objective
            goal = self._goal
            margin = _TIE * tolerance(self.run.instance, goal)
            self._cutoff = goal - margin + self._rounding_error if goal else 0.0
            if self._whole:
                self._cutoff = min(self._cutoff, math.ceil(goal) - 1 + _ROUNDING)
        return self._cutoff

    def prove(self, bound: float) -> None:
        """Record that no schedule below the cutoff is better than `bound`."""
        if bound >= self.cutoff:
            whole = math.ceil(self.cutoff - _ROUNDING / 2) if self._whole else -math.inf
            bound = max(self._goal, min(whole, self.run.objective))
        elif self._whole:
            bound = math.ceil(bound - _ROUNDING)
        else:
            bound = min(bound - self._rounding_error, self._goal)
        self.run.prove(bound)

    @property
    def _goal(self) -> float:
        within_gap = self.run.objective * (1 - self.run.gap * (1 - 1e-9))
        return min(within_gap, self._ceiling)


def _has_whole_data(problem: ProblemArrays) -> bool:
    return all(np.array_equal(values, np.round(values)) for values in problem)
