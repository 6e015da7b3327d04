"""One learning curve through observed times: least squares on logarithms, with an optional floor.

In logarithms the curve is a straight line, and a floor makes it level beyond some unit.
"""

from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np

from learnsched.problem.arrays import Floats

# The bend is itself chosen to fit, which flatters it, so its test is stricter than the usual 5 %.
_FLOOR_SIGNIFICANCE = 0.01
_UNITS_ON_EACH_SIDE = 3
_MOST_BENDS_TRIED = 200
_NOISE = 1e-9


@dataclass(frozen=True, kw_only=True, eq=False)
class Curve:
    """``time = first_unit * max(unit ** log2(rate), floor)``, fitted to one machine's times.

    Where normal times were given, `times` and `first_unit` are multiples of them.
    """

    machine: str | None
    rate: float
    rate_interval: tuple[float, float]
    floor: float | None
    floor_interval: tuple[float, float] | None
    first_unit: float
    r_squared: float
    units: Floats = field(repr=False)
    times: Floats = field(repr=False)

    @property
    def verdict(self) -> Literal["learning", "no_learning", "fatigue"]:
        """``"no_learning"`` when the interval of the rate holds 1."""
        low, high = self.rate_interval
        return "learning" if high < 1 - _NOISE else "fatigue" if low > 1 + _NOISE else "no_learning"

    def predict(self, units: Floats) -> Floats:
        return self.first_unit * np.maximum(units ** np.log2(self.rate), self.floor or 0.0)

    def to_dict(self) -> dict[str, Any]:
        data = {key: x for key, x in vars(self).items() if not isinstance(x, np.ndarray)}
        return data | {"observations": len(self.units), "verdict": self.verdict}


class _Line(NamedTuple):
    intercept: float
    slope: float
    squares: float  # of the residuals


def fit_curve(
    machine: str | None, units: Floats, times: Floats, confidence: float, seek_floor: bool
) -> Curve:
    """Needs three observations, at two units or more."""
    from scipy.special import stdtrit

    x, y = np.log(units), np.log(times)
    bend = _bend(x, y) if seek_floor else None
    level = x if bend is None else np.minimum(x, bend)
    line = _line(level, y)
    # The derivatives by the intercept, the slope, and a shift of the floor.
    columns = [np.ones(len(x)), level] + ([] if bend is None else [x > bend])
    freedom = len(x) - len(columns)
    inverse = np.linalg.pinv(np.column_stack(columns))
    reach = stdtrit(freedom, (1 + confidence) / 2) * np.sqrt(line.squares / freedom)

    def interval(logarithm: float, gradient: list[float]) -> tuple[float, float]:
        half = reach * np.linalg.norm(gradient @ inverse[: len(gradient)])
        return _exp(logarithm - half), _exp(logarithm + half)

    spread = len(y) * y.var()
    return Curve(
        machine=machine,
        rate=_exp(line.slope * np.log(2)),
        rate_interval=interval(line.slope * np.log(2), [0, np.log(2)]),
        floor=None if bend is None else _exp(line.slope * bend),
        floor_interval=None if bend is None else interval(line.slope * bend, [0, bend, 1]),
        first_unit=_exp(line.intercept),
        r_squared=float(1 - line.squares / spread) if spread > _NOISE**2 else 0.0,
        units=units,
        times=times,
    )


def _bend(x: Floats, y: Floats) -> float | None:
    """Where the times stop falling, if a level end fits significantly better than none."""
    from scipy.optimize import minimize_scalar
    from scipy.special import fdtrc

    distinct = np.unique(x)
    inner = distinct[_UNITS_ON_EACH_SIDE - 1 : len(distinct) - _UNITS_ON_EACH_SIDE + 1]
    straight = _line(x, y).squares
    if len(inner) < 2 or straight <= len(x) * _NOISE**2:
        return None

    def squares(bend: float) -> float:
        return _line(np.minimum(x, bend), y).squares

    grid = (
        inner
        if len(inner) <= _MOST_BENDS_TRIED
        else np.linspace(inner[0], inner[-1], _MOST_BENDS_TRIED)
    )
    best = int(np.argmin([squares(bend) for bend in grid]))
    sides = [(grid[i], grid[i + 1]) for i in (best - 1, best) if 0 <= i < len(grid) - 1]
    near = [minimize_scalar(squares, bounds=side, options={"xatol": 1e-10}).x for side in sides]
    bend = min(grid[best], *near, key=squares)
    bent, freedom = _line(np.minimum(x, bend), y), len(x) - 3
    ratio = max(0.0, straight - bent.squares) * freedom / max(bent.squares, _NOISE**2)
    return (
        float(bend) if bent.slope < 0 and fdtrc(1, freedom, ratio) < _FLOOR_SIGNIFICANCE else None
    )


def _line(x: Floats, y: Floats) -> _Line:
    dx, dy = x - x.mean(), y - y.mean()
    slope = dx @ dy / (dx @ dx)
    return _Line(y.mean() - slope * x.mean(), slope, ((dy - slope * dx) ** 2).sum())


def _exp(logarithm: float) -> float:
    """Stays finite and above 0, however wild the data."""
    return float(np.exp(np.clip(logarithm, -700, 700)))
