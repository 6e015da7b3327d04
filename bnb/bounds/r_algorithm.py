"""Shor's r-algorithm, which maximises a concave function from its subgradients.

The shortest-path, time-indexed and adjacent-pairs bounds tune their Lagrange multipliers with it.
The algorithm dilates space along the difference of successive subgradients, and so makes progress
along the narrow ridges on which plain subgradient steps zigzag. With n variables an iteration costs
O(n^2), so it is used at the root and for samples of nodes, but not at every node.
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
    """Maximise `function`, starting at `point`. Yields the best point so far after each call.

    `function` returns its value and a subgradient, and `step` is the length of the first move. With
    n variables, the iteration ends when the value reaches `target`; when the last n calls have
    gained less than the share `least_progress` of the gap that remains to `target`; when the
    subgradient vanishes; or at the limit on calls in `R_ALGORITHM`.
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
    """Yield the value and the point of every call that the r-algorithm makes of `function`.

    Each round moves along one direction until the function stops rising, and then updates `metric`,
    the matrix that holds all dilations of space so far.
    """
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
