"""Least squares on logarithms, for a line that is level from a given breakpoint on."""

from typing import NamedTuple

import numpy as np

from learnsched.planning.parameters import FIT
from learnsched.problem.arrays import Floats

ROUNDING = 1e-7  # Scatter in the logarithms of times below this is taken for rounding.


class Lines(NamedTuple):
    """The least-squares line for each of several breakpoints, with an array entry for each.

    `squares` is the line's sum of squared residuals. If the slope is forced to s instead, that sum
    is ``squares + spread * (s - slope) ** 2``, and the best intercept is lower by ``centre * (s -
    slope)``.
    """

    intercept: Floats
    slope: Floats
    squares: Floats
    spread: Floats
    centre: Floats


class Observations:
    """The observed times of single units, prepared for regression on logarithms.

    `x` holds the logarithms of the unit numbers in rising order, and `y` the logarithms of their
    times. `end` is the last x; a breakpoint there means that the curve has no floor.
    """

    grid_size = FIT.grid_size
    fewest_above_floor = FIT.units_on_each_side

    def __init__(self, units: Floats, times: Floats) -> None:
        order = np.argsort(units)
        self.x, self.y = np.log(units[order]), np.log(times[order])
        self.end, self.least_squares = self.x[-1], len(units) * ROUNDING**2

    def lines(self, breakpoints: Floats | float) -> Lines:
        """Least squares of y on ``min(x, breakpoint)``, for all breakpoints at once."""
        x, y = self.x, self.y
        n, dx, dy, level = len(x), x - x[0], y - y.mean(), breakpoints - x[0]
        before = np.searchsorted(dx, level, side="right")
        sum_x, sum_xx, sum_xy, sum_y = np.cumsum([dx, dx * dx, dx * dy, dy], axis=1)[:, before - 1]
        mean = (sum_x + (n - before) * level) / n
        spread = sum_xx + (n - before) * level**2 - n * mean**2
        slope = (sum_xy - level * sum_y) / spread
        return Lines(
            intercept=y.mean() - slope * (x[0] + mean),
            slope=slope,
            squares=np.maximum(dy @ dy - slope**2 * spread, self.least_squares),
            spread=spread,
            centre=x[0] + mean,
        )
