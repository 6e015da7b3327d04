"""Maximising a concave function from subgradients, by Shor's r-algorithm.

It stretches space along the difference of successive subgradients, and so crosses the narrow
ridges on which plain subgradient steps zigzag. A step costs n x n, so it suits the root alone.
"""

from collections.abc import Callable, Iterator

import numpy as np

from learnsched.bnb.bounds.parameters import R_ALGORITHM
from learnsched.problem.arrays import Floats


def maximise(
    function: Callable[[Floats], tuple[float, Floats]],
    point: Floats,
    step: float,
    target: float,
    least_progress: float,
) -> Iterator[Floats]:
    """Yield the best point after each call of `function`, which gives a value and a subgradient.

    It ends at `target`, or when n calls close less than the share `least_progress` of the gap.
    """
    size = len(point)
    values: list[float] = []
    best_point = point
    for value, tried in _trials(function, point, step):
        if not values or value > values[-1]:
            best_point = tried
        values.append(max([value, *values[-1:]]))
        yield best_point
        gain = values[-1] - values[-size] if len(values) > 2 * size else np.inf
        gap = target - values[-1]
        if (
            gap <= 0
            or gain < least_progress * gap
            or len(values) > R_ALGORITHM.most_calls_per_variable * size
        ):
            return


def _trials(
    function: Callable[[Floats], tuple[float, Floats]], point: Floats, step: float
) -> Iterator[tuple[float, Floats]]:
    value, gradient = function(point)
    yield value, point
    metric = np.eye(len(point))
    while (length := np.linalg.norm(scaled := gradient @ metric)) > 1e-12:
        direction = metric @ scaled / length
        before, moves = gradient, 0
        while moves == 0 or direction @ gradient > 0:
            point = point + step * direction
            value, gradient = function(point)
            yield value, point
            moves += 1
            step *= R_ALGORITHM.step_growth if moves >= 3 else 1.0
        step *= R_ALGORITHM.step_shrinkage if moves == 1 else 1.0
        across = (gradient - before) @ metric
        shrink = (1 / R_ALGORITHM.dilation - 1) / (across @ across)
        metric += shrink * np.outer(metric @ across, across)
