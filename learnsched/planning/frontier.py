"""`tradeoff`: the sequences that are best for some weighting of two criteria.

The best weighted sum is a concave function of the weight. The known points give a piecewise linear
function that lies on or above the best sum, with a corner at each weight where two points tie.
If the two functions meet at every corner, they are equal everywhere. So the search solves at the
corners until no corner yields a new point (Aneja and Nair's dichotomic search).
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Literal, NamedTuple

import numpy as np

from learnsched.planning.budget import Budget
from learnsched.planning.point_labels import number_points
from learnsched.plots.figures import Axes, axes_or_new, finish
from learnsched.problem.criteria import CRITERIA
from learnsched.problem.errors import InputError, check_known, show
from learnsched.problem.features import GENERAL
from learnsched.problem.instance import Instance, check_instance
from learnsched.problem.optimality import tolerance
from learnsched.problem.result import Result, StopReason

# The search asks nothing of the criteria but that `solve` can minimise their weighted sum.
SUPPORT = GENERAL
# Two values count as equal if they differ by less than this share of the tolerance of "optimal".
# So small a difference comes from rounding.
_ROUNDING = 1e-4

# The coefficients 1 - w and w of the two criteria. Both are stored, because a time may be so much
# larger than a number of late jobs that w rounds to 1.
Weighting = tuple[float, float]


class Point(NamedTuple):
    """A sequence with its values of the two criteria.

    The sequence is best under ``(1 - w) * first + w * second`` for each w within `weights`.
    """

    first: float
    second: float
    sequence: list[int]
    weights: tuple[float, float] = (0.0, 1.0)

    def at(self, weight: float) -> float:
        """The weighted sum of the two values, with `weight` on the second."""
        return (1 - weight) * self.first + weight * self.second


@dataclass(frozen=True, kw_only=True, eq=False)
class Tradeoff:
    """The supported trade-off points between two criteria.

    Attributes
    ----------
    instance, between
        The instance, and the names of the two criteria.
    points
        From the best in the first criterion to the best in the second. Each has the values `first`
        and `second`, a `sequence` of job indices, and the range of `weights` for which it is best.
    status
        ``"optimal"`` when it is proven that no supported point is missing.
    stopped_by, seconds
        Why the search ended, as in a `Result`, and the seconds that all its solves took.
    """

    instance: Instance
    between: tuple[str, str]
    points: list[Point]
    status: Literal["optimal", "feasible"]
    stopped_by: StopReason
    seconds: float

    def to_dict(self) -> dict[str, Any]:
        """The object that ``--json`` prints."""
        points = [
            dict(zip(self.between, (point.first, point.second), strict=True))
            | {"weights": list(point.weights)}
            | {"sequence": [self.instance.jobs[job] for job in point.sequence]}
            for point in self.points
        ]
        return {
            "format": "learnsched-tradeoff/1",
            "status": self.status,
            "between": list(self.between),
            "points": points,
            "seconds": self.seconds,
            "stopped_by": self.stopped_by,
        }

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the points, numbered from 1. Points that touch share a label.

        Parameters
        ----------
        ax
            The axes to draw on; by default those of a new figure.

        Returns
        -------
        Axes
            The axes drawn on.
        """
        ax = axes_or_new(ax)
        places = [(point.first, point.second) for point in self.points]
        ax.plot(*zip(*places, strict=True), "o:", markersize=5)
        ax.margins(0.08)
        for axis, name, values in zip("xy", self.between, zip(*places, strict=True), strict=True):
            if name == "tardy_jobs" and all(value.is_integer() for value in values):
                ax.locator_params(axis, integer=True, min_n_ticks=1)  # type: ignore[arg-type]
        title = "Supported trade-off points" + ("" if self.status == "optimal" else " (not proven)")
        first, second = (name.replace("_", " ") for name in self.between)
        finish(ax, title, xlabel=first, ylabel=second)
        number_points(ax, places)
        return ax


def tradeoff(
    instance: Instance,
    between: Sequence[str] = ("makespan", "total_completion"),
    *,
    method: str = "auto",
    time_limit: float | None = None,
    seed: int = 0,
    threads: int = 1,
) -> Tradeoff:
    """The supported trade-off points between two criteria, each with its range of weights.

    Parameters
    ----------
    instance
        The line to schedule. Its own objective is ignored.
    between
        The names of two criteria.
    method
        The method of each solve. Only an exact method can prove that no point is missing.
    time_limit
        Seconds for all the solves together; 60 by default.
    seed, threads
        As for `learnsched.solve`.

    Returns
    -------
    Tradeoff
        The points found, also after a time-out or Ctrl-C.
    """
    check_instance(instance)
    first, second = _two_criteria(between)
    SUPPORT.check(instance.replace(objective={first: 1, second: 1}), "tradeoff")
    alone = instance.replace(objective=first), instance.replace(objective=second)
    budget = Budget(time_limit, seed, threads)
    points: list[Point] = []
    results: dict[Weighting, Result] = {}
    with budget.interruptible():
        while not points or budget.remaining:
            corners = _corners(points)
            untried = [w for w in corners if w not in results]
            cut_short = [
                w for w in corners if w in results and results[w].stopped_by == "time_limit"
            ]
            if not untried and not cut_short:
                break
            # A first solve at a corner leaves time for the new corners that it may reveal.
            share = budget.remaining / (len(untried) + 3 if untried else len(cut_short))
            w = untried[0] if untried else min(cut_short, key=lambda w: results[w].seconds)
            start = min(points, key=lambda point: _sum(point, w)).sequence if points else None
            weighted = instance.replace(objective={first: w[0], second: w[1]})
            results[w] = result = budget.solve(weighted, method, share, start)
            values = [getattr(result.schedule, name) for name in (first, second)]
            found = Point(first=values[0], second=values[1], sequence=result.sequence)
            points = _supported([*points, found], alone)
    unproven = [w for w in _corners(points) if w not in results or results[w].status != "optimal"]
    reasons = [results[w].stopped_by if w in results else "time_limit" for w in unproven]
    return Tradeoff(
        instance=instance,
        between=(first, second),
        points=points,
        status="feasible" if unproven else "optimal",
        stopped_by=budget.stopped_by(reasons),
        seconds=budget.elapsed,
    )


def _two_criteria(between: Sequence[str]) -> tuple[str, str]:
    if not np.iterable(between):
        raise InputError(f"between is {show(between)}; name two of {', '.join(CRITERIA)}")
    names = between.split(",") if isinstance(between, str) else list(between)
    names = [str(name).strip().lower().replace("-", "_").replace(" ", "_") for name in names]
    for name in names:
        check_known("objective", name, CRITERIA)
    if len(names) != 2 or names[0] == names[1]:
        raise InputError(
            f"between is {show(between)}; name two different ones of {', '.join(CRITERIA)}"
        )
    return names[0], names[1]


def _corners(points: list[Point]) -> list[Weighting]:
    """The weightings to solve at: each criterion alone, and each at which two neighbours tie."""
    return [(1.0, 0.0), (0.0, 1.0), *(_crossing(*pair) for pair in pairwise(points))]


def _crossing(left: Point, right: Point) -> Weighting:
    """The weighting under which two points are equally good."""
    loss, gain = right.first - left.first, left.second - right.second
    return gain / (loss + gain), loss / (loss + gain)


def _sum(point: Point, weighting: Weighting) -> float:
    return weighting[0] * point.first + weighting[1] * point.second


def _supported(points: list[Point], alone: tuple[Instance, Instance]) -> list[Point]:
    """The corners of the lower left convex hull, with their ranges of weights.

    `alone` holds the instance with each of the two criteria as its objective.
    """

    def beats(point: Point, other: Point, w: Weighting) -> bool:
        slack = w[0] * tolerance(alone[0], point.first) + w[1] * tolerance(alone[1], point.second)
        return _sum(point, w) < _sum(other, w) - _ROUNDING * slack

    hull: list[Point] = []
    for point in sorted(points, key=lambda point: (point.first, point.second)):
        if hull and not beats(point, hull[-1], (0.0, 1.0)):
            continue
        while hull and not beats(hull[-1], point, (1.0, 0.0)):
            hull.pop()
        while len(hull) > 1 and not beats(hull[-1], point, _crossing(hull[-2], point)):
            hull.pop()
        hull.append(point)
    ranges = pairwise([0.0, *(_crossing(*pair)[1] for pair in pairwise(hull)), 1.0])
    return [point._replace(weights=ends) for point, ends in zip(hull, ranges, strict=True)]
