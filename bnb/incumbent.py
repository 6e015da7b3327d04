"""The cutoff of a search: the value that a schedule must beat to be worth finding."""

import math
from typing import Any

import numpy as np

from learnsched.bnb.space import SearchSpace
from learnsched.kernels.timing import PRODUCT_FORM
from learnsched.problem.bounds.horizon import horizon
from learnsched.problem.optimality import objective_slope, tolerance
from learnsched.runtime.run import Run

# Nodes this close to the best schedule, in units of the tolerance for "optimal", count as ties.
_TIE = 1e-4
# Where every objective is a whole number, a bound is trusted to this much, and rounded up.
_ROUNDING = 0.01
_LARGEST_WHOLE = 1e10  # up to which floating-point errors stay below _ROUNDING
# The instances in which whole data give whole times.
_WHOLE_TIMES_SUPPORT = PRODUCT_FORM.plus("skips")


class Incumbent:
    """The best schedule of a run, seen as the cutoff at which the search drops a node.

    The cutoff allows for the gap asked for, for a user's `ceiling` on the objective, and for
    rounding. The cutoff and the bounds passed to `prove` are in the search's own objective, which
    `SearchSpace` defines.

    Rounding can raise a node's bound by an amount that grows with the weights and the dates. The
    cutoff is raised by that amount, so rounding never drops a better schedule. With a weight of
    1e12 this can leave many nodes to search, but the proof stays sound.
    """

    def __init__(self, run: Run, space: SearchSpace, ceiling: float) -> None:
        self.run = run
        self._ceiling, self._offset = ceiling, space.offset
        self._whole, self._rounding_error = _is_always_whole(space), _rounding_of_bounds(run, space)
        self._objective = math.nan
        self._cutoff = self._proven_at_end = math.inf

    @property
    def cutoff(self) -> float:
        """The bound at which a node is dropped. It never rises, and at 0 every node is dropped."""
        if self._objective != self.run.objective:
            self._objective, goal = self.run.objective, self._goal
            allowed = tolerance(self.run.instance, goal)
            # A cutoff above the goal would keep every node that ties with it. So the search gives
            # up as much of the tolerance as it needs to stay below, and reports that in its bound.
            # A gap that the user asked for is never exceeded, so then it gives up nothing.
            excess = 0.0 if self.run.gap else 2 * self._rounding_error - _TIE * allowed
            self._proven_at_end = goal - min(max(excess, 0.0), allowed / 2)
            cutoff = self._proven_at_end - _TIE * allowed + self._rounding_error
            if self._whole:
                cutoff, self._proven_at_end = math.ceil(goal) - 1 + _ROUNDING, goal
            self._cutoff = cutoff - self._offset if goal > self.run.base else 0.0
        return self._cutoff

    def prove(self, bound: float) -> None:
        """Record that no schedule below the cutoff is better than `bound`."""
        if bound >= self.cutoff:
            whole = (
                math.ceil(self.cutoff + self._offset - _ROUNDING / 2) if self._whole else -math.inf
            )
            bound = max(self._proven_at_end, min(whole, self.run.objective))
        elif self._whole:
            bound = math.ceil(bound + self._offset - _ROUNDING)
        else:
            bound = min(bound + self._offset - self._rounding_error, self._proven_at_end)
        self.run.prove(bound)

    @property
    def _goal(self) -> float:
        """The bound that would end the search: the best objective, less any gap, or the ceiling."""
        objective, gap = self.run.objective, self.run.gap * (1 - 1e-9)
        return min(objective * (1 - math.copysign(gap, objective)), self._ceiling)


def _rounding_of_bounds(run: Run, space: SearchSpace) -> float:
    """The most that rounding adds to a bound: the last digit of its largest term, for each sum."""
    assert run.best is not None
    size = objective_slope(run.instance) * run.best.makespan + abs(space.offset)
    size += space.problem.tardy_weight.sum()
    return float(4e-16 * sum(run.instance.processing.shape) * size)


def _is_always_whole(space: SearchSpace) -> bool:
    """Whether every sequence's objective is a whole number, and small enough to be exact."""
    instance, problem = space.instance, space.problem
    data: list[Any] = [problem.tardy_weight]
    largest = problem.tardy_weight.sum() + abs(space.offset)
    if slope := objective_slope(instance):  # the objective counts times
        if not _WHOLE_TIMES_SUPPORT.covers(instance):
            return False
        data = [*problem._replace(last_on_time=problem.due)]
        largest += slope * horizon(instance)
    return largest <= _LARGEST_WHOLE and all(np.array_equal(x, np.round(x)) for x in data)
