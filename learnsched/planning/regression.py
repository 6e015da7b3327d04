"""One learning curve through observed times: least squares on logarithms, with an optional floor.

With x = log(unit) and y = log(time), the curve is ``y = intercept + slope * min(x, breakpoint)``:
a line that is level from the breakpoint on. A breakpoint at the last unit means no floor.
For lots, the units are pieces, and an observation is the mean time of a run of them.

The intervals are of the profile-likelihood kind. They span every curve, with any breakpoint,
whose sum of squared residuals is not significantly above that of the reported curve. So they allow
for a floor that the data neither prove nor rule out. docs/planning.md has their measured coverage.
"""

from dataclasses import dataclass, field, fields
from typing import Any, Literal

import numpy as np

from learnsched.io.time_logs.reader import Series
from learnsched.planning.lines import ROUNDING, Observations
from learnsched.planning.lot_regression import Lots
from learnsched.planning.parameters import FIT
from learnsched.problem.arrays import Floats


@dataclass(frozen=True, kw_only=True, eq=False)
class Curve:
    """``time = first_unit * max(unit ** log2(rate), floor)``, fitted to one machine's times.

    Attributes
    ----------
    machine
        The machine's name; None in a log without machines.
    rate, rate_interval
        The estimated rate, and its confidence interval.
    floor, floor_interval
        The estimated floor and its confidence interval; None unless the data show a floor.
    first_unit, first_unit_interval
        The estimated time of unit 1 and its confidence interval. In a log with normal times, these
        and `times` are multiples of the normal time.
    r_squared
        The share of the variance of the times' logarithms that the curve explains.
    units, times
        The observed unit numbers and times. A lot has its first piece and its mean time per piece.
    quantities
        The lots' numbers of pieces; None in a log of units.
    may_level_early
        Whether the times may be on a floor from the second observation on.
    """

    machine: str | None
    rate: float
    rate_interval: tuple[float, float]
    floor: float | None
    floor_interval: tuple[float, float] | None
    first_unit: float
    first_unit_interval: tuple[float, float]
    r_squared: float
    units: Floats = field(repr=False)
    times: Floats = field(repr=False)
    quantities: Floats | None = field(repr=False)
    may_level_early: bool = field(repr=False)

    @property
    def verdict(self) -> Literal["learning", "no_learning", "fatigue"]:
        """Whether the interval of the rate lies below 1, holds 1, or lies above it."""
        low, high = self.rate_interval
        return "learning" if high < 1 else "fatigue" if low > 1 else "no_learning"

    def predict(self, units: Floats) -> Floats:
        """The curve's times for an array of unit numbers."""
        return self.first_unit * np.maximum(units ** np.log2(self.rate), self.floor or 0.0)

    def to_dict(self) -> dict[str, Any]:
        """The curve as ``--json`` prints it: the observations are only counted."""
        data = {key.name: getattr(self, key.name) for key in fields(self) if key.repr}
        return data | {"observations": len(self.units), "verdict": self.verdict}


def fit_curve(series: Series, confidence: float, seek_floor: bool) -> Curve:
    """Fit a curve to a series with three or more observations, at two or more units.

    Without `seek_floor`, no floor is reported, which saves time.
    """
    from scipy.special import fdtri

    machine, units, times, quantities = series
    data = Observations(units, times) if quantities is None else Lots(units, times, quantities)
    found = _significant_breakpoint(data) if seek_floor else None
    point = data.end if found is None else found
    line = data.lines(point)
    freedom = len(units) - (2 if found is None else 3)
    most_squares = line.squares * (1 + fdtri(1, freedom, confidence) / freedom)
    slopes, intercepts, points = _plausible_curves(data, point, most_squares)
    # A curve that still falls at the last unit may have any floor below its end.
    floors = np.r_[slopes * points, [-np.inf] * int(points.max() == data.end)]
    total = len(units) * data.y.var()
    return Curve(
        machine=machine,
        rate=_exp(line.slope * np.log(2)),
        rate_interval=_span(slopes * np.log(2)),
        floor=None if found is None else _exp(line.slope * point),
        floor_interval=None if found is None else _span(floors.clip(max=0)),
        first_unit=_exp(line.intercept),
        first_unit_interval=_span(intercepts),
        r_squared=max(0.0, float(1 - line.squares / total)) if total else 0.0,
        units=units,
        times=times,
        quantities=quantities,
        may_level_early=bool(points.min() == np.unique(data.x)[1]),
    )


def _significant_breakpoint(data: Observations) -> float | None:
    """The logarithm of the unit at which the times stop falling.

    It is None unless a curve with a floor fits better than one without, by an F test.
    """
    from scipy.optimize import minimize_scalar
    from scipy.special import fdtrc

    inner = np.unique(data.x)[data.fewest_above_floor - 1 : 1 - FIT.units_on_each_side]
    if len(inner) < 2:
        return None
    grid, step = np.linspace(inner[0], inner[-1], data.grid_size, retstep=True)
    near = grid[data.lines(grid).squares.argmin()]
    bounds = np.clip([near - step, near + step], inner[0], inner[-1])
    point = minimize_scalar(
        lambda point: data.lines(point).squares, bounds=bounds, options={"xatol": 1e-10}
    ).x
    line, freedom = data.lines(point), len(data.x) - 3
    ratio = freedom * np.maximum(0, data.lines(data.end).squares / line.squares - 1)
    return point if line.slope < 0 and fdtrc(1, freedom, ratio) < FIT.floor_significance else None


def _plausible_curves(
    data: Observations, best: float, most_squares: Floats
) -> tuple[Floats, Floats, Floats]:
    """The extreme slopes and intercepts, and the breakpoints, of all curves that fit well enough.

    A curve fits well enough if its sum of squared residuals is at most `most_squares`. `best` is
    the reported curve's breakpoint. A breakpoint before the second unit is not tried, since the
    data cannot tell it from a breakpoint at that unit.
    """
    second = np.unique(data.x)[1]
    # Precise times leave only a narrow range around the best breakpoint.
    steps = np.geomspace(ROUNDING, 1, data.grid_size // 2)
    points = np.r_[np.linspace(second, data.end, data.grid_size), best, best - steps, best + steps]
    points = np.unique(points.clip(second, data.end))
    lines = data.lines(points)
    room = np.maximum(0, most_squares - lines.squares)
    reach = np.sqrt(room / lines.spread)
    low, high = lines.slope - reach, lines.slope + reach
    # Only a falling curve can have a floor, so those slopes are at most 0.
    has_floor = points < data.end
    high[has_floor] = high[has_floor].clip(max=0)
    kept = (lines.squares <= most_squares) & (low <= high) | (points == best)
    reach = np.sqrt(room * (1 / len(data.x) + lines.centre**2 / lines.spread))
    intercepts = np.r_[(lines.intercept - reach)[kept], (lines.intercept + reach)[kept]]
    return np.r_[low[kept], high[kept]], intercepts, np.tile(points[kept], 2)


def _span(logarithms: Floats) -> tuple[float, float]:
    """The least and the greatest of the values whose `logarithms` are given."""
    return _exp(logarithms.min()), _exp(logarithms.max())


def _exp(logarithm: Floats | float) -> float:
    """The exponential of a logarithm, clipped so that the result is finite and above 0."""
    return float(np.exp(np.clip(logarithm, -700, 700)))
