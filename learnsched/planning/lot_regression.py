"""Fitting a learning curve over pieces, when only whole lots were timed.

The model is that of `regression`. A lot's mean time per piece is the mean of the curve over the
lot's pieces. The logarithm of that mean is not linear in the slope, so the best slope for each
breakpoint is found by Gauss-Newton steps.
"""

import numpy as np

from learnsched.planning.lines import Lines, Observations
from learnsched.planning.parameters import FIT
from learnsched.problem.arrays import Floats
from learnsched.problem.laws.pieces import DIRECT_TERMS, mean_factor

_STEEPEST = 3.0  # the range of slopes in which `mean_factor` is exact
_DIFFERENCE = 1e-6  # the change in the slope by which derivatives are estimated
# The iteration ends after a step below _SETTLED; the error left is about the square of that step.
_SETTLED, _MOST_STEPS = 1e-4, 30
_MOST_CELLS = 200_000  # breakpoints x lots at a time, to bound the memory


class Lots(Observations):
    """Lots in their order, each with the number of its first piece, and its mean time per piece."""

    grid_size = FIT.lot_grid_size
    # One lot may hold the whole fall of the curve.
    fewest_above_floor = 2

    def __init__(self, first_pieces: Floats, times: Floats, quantities: Floats) -> None:
        super().__init__(first_pieces, times)
        self.done, self.quantities = first_pieces - 1, quantities
        self.end = np.log(self.done[-1] + quantities[-1])

    def lines(self, breakpoints: Floats | float) -> Lines:
        points = np.atleast_1d(breakpoints)
        parts = np.array_split(
            points, min(len(points), 1 + len(points) * len(self.y) // _MOST_CELLS)
        )
        columns = np.hstack([self._lines(part[:, None]) for part in parts])
        return Lines(*columns.reshape(-1, *np.shape(breakpoints)))

    def _lines(self, breakpoints: Floats) -> Floats:
        """The best line for each entry of the column `breakpoints`, as a row per field."""
        slope = np.zeros_like(breakpoints)
        for _ in range(_MOST_STEPS):
            curve, nearby = self._log_means(np.array([slope, slope + _DIFFERENCE]), breakpoints)
            derivative, residual = (nearby - curve) / _DIFFERENCE, self.y - curve
            centre, intercept = derivative.mean(axis=1), residual.mean(axis=1)
            derivative, residual = derivative - centre[:, None], residual - intercept[:, None]
            spread = (derivative**2).sum(axis=1)
            best = slope[:, 0] + (derivative * residual).sum(axis=1) / spread
            step = best.clip(-_STEEPEST, _STEEPEST)[:, None] - slope
            slope += step
            if np.abs(step).max() < _SETTLED:
                break
        squares = ((residual - step * derivative) ** 2).sum(axis=1)
        lines = Lines(
            intercept=intercept - centre * step[:, 0],
            slope=slope[:, 0],
            squares=np.maximum(squares, self.least_squares),
            spread=spread,
            centre=centre,
        )
        return np.array(lines)

    def _log_means(self, slope: Floats, breakpoints: Floats) -> Floats:
        """The logarithm of each lot's mean of ``min(piece, exp(breakpoint)) ** slope``."""
        falling = np.clip(np.floor(np.exp(breakpoints)) - self.done, 0, self.quantities)
        # `mean_factor` adds the first pieces one by one. Later lots go apart, to skip that work.
        early = np.searchsorted(self.done, DIRECT_TERMS)
        means = [
            mean_factor(self.done[lots], np.maximum(falling[:, lots], 1), slope, np.float64(0), 0.0)
            for lots in (slice(early), slice(early, None))
        ]
        level = (self.quantities - falling) * np.exp(slope * breakpoints)
        return np.log((falling * np.concatenate(means, axis=-1) + level) / self.quantities)
