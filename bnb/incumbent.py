"""The value that a schedule must beat to be worth finding."""

import math
from typing import Any

import numpy as np

from learnsched.bnb.space import SearchSpace
from learnsched.kernels.horizon import horizon
from learnsched.kernels.timing import PRODUCT_FORM
from learnsched.problem.result import least_objective, objective_slope, tolerance
from learnsched.runtime.run import Run

# Nodes this close to the best schedule, in units of the tolerance for "optimal", count as ties.
_TIE = 1e-4
# Where every objective is a whole number, a bound is trusted to this much, and rounded up.
_ROUNDING = 0.01
_LARGEST_WHOLE = 1e10  # up to which floating-point errors stay below _ROUNDING
# Whole data give whole times.
_WHOLE_TIMES_SUPPORT = PRODUCT_FORM.plus("skips")


class Incumbent:
    """The best schedule of a run, seen as the cutoff at which the search drops a node.

    The cutoff allows for the gap asked for, a user's `ceiling` on the objective, and rounding.
    It and the bounds that are proven are in the search's own objective, that of `space`.
    """

    def __init__(self, run: Run, space: SearchSpace, ceiling: float) -> None:
        self.run = run
        self._ceiling, self._offset = ceiling, space.offset
        self._least, self._whole = least_objective(run.instance), _is_always_whole(space)
        # What rounding may add to a bound. It matters when times are huge and tardiness is small.
        assert run.best is not None
        size = objective_slope(run.instance) * run.best.makespan + abs(space.offset)
        self._rounding_error = float(4e-16 * sum(run.instance.processing.shape) * size)
        self._objective = math.nan
        self._cutoff = math.inf

    @property
    def cutoff(self) -> float:
        """A node whose bound reaches this is dropped. It never rises; at 0, all are."""
        if self._objective != self.run.objective:
            self._objective = self.run.objective
            goal = self._goal
            cutoff = goal - _TIE * tolerance(self.run.instance, goal) + self._rounding_error
            if self._whole:
                cutoff = min(cutoff, math.ceil(goal) - 1 + _ROUNDING)
            self._cutoff = cutoff - self._offset if goal > self._least else 0.0
        return self._cutoff

    def prove(self, bound: float) -> None:
        """Record that no schedule below the cutoff is better than `bound`."""
        if bound >= self.cutoff:
            whole = (
                math.ceil(self.cutoff + self._offset - _ROUNDING / 2) if self._whole else -math.inf
            )
            bound = max(self._goal, min(whole, self.run.objective))
        elif self._whole:
            bound = math.ceil(bound + self._offset - _ROUNDING)
        else:
            bound = min(bound + self._offset - self._rounding_error, self._goal)
        self.run.prove(bound)

    @property
    def _goal(self) -> float:
        objective, gap = self.run.objective, self.run.gap * (1 - 1e-9)
        return min(objective * (1 - math.copysign(gap, objective)), self._ceiling)


def _is_always_whole(space: SearchSpace) -> bool:
    """Whether every sequence's objective is a whole number, and small enough to be exact."""
    instance, problem = space.instance, space.problem
    data: list[Any] = [problem.tardy_weight]
    largest = problem.tardy_weight.sum() + abs(space.offset)
    if slope := objective_slope(instance):  # the objective counts times
        if not _WHOLE_TIMES_SUPPORT.covers(instance):
            return False
        data, largest = [*problem], largest + slope * horizon(instance)
    return largest <= _LARGEST_WHOLE and all(np.array_equal(x, np.round(x)) for x in data)
