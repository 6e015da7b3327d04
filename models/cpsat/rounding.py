"""CP-SAT takes integers: how many ticks make a unit of time, and whole numbers for the weights.

Times round down and due dates up, so the integer model is a relaxation: round the true timetable
of any sequence down, and it is feasible at no higher cost. Its bound holds for the true problem.
"""

import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike

from learnsched.models.times import Times, latest_ends
from learnsched.problem.arrays import LARGEST, Floats

MOST_TICKS = 2**40  # the sum of all variables' domains must fit in 64 bits
MOST_COST = 2**60
NOISE = 1e-14  # 0.29 x 100 is 28.999999999999996, and means 29


def round_down(values: ArrayLike) -> Floats:
    return np.floor(np.asarray(values) + NOISE * np.abs(values))


def is_exact(times: Times, scale: float) -> bool:
    """Whether every time is a whole number of ticks."""
    return all(
        (np.abs(ticks - np.round(ticks)) <= NOISE * np.abs(ticks)).all()
        for ticks in (values * scale for values in _all_times(times))
    )


def roundings(times: Times) -> int:
    """The most roundings that add up in one end time. Each loses less than a tick."""
    n, m = times.instance.processing.shape
    return 3 * n + 1 if times.no_wait else 2 * n + m + 1


def finest_scale(times: Times) -> float:
    span = max(times.horizon, float(latest_ends(times.instance).max()), -float(times.due.min()))
    return min(MOST_TICKS / (span or 1), LARGEST)


def choose_scale(times: Times, error: float) -> float:
    """The least power of ten that is exact, or that keeps every end time within `error`."""
    finest = math.floor(math.log10(finest_scale(times)))
    for power in range(finest - 12, finest):
        scale = 10.0**power
        if roundings(times) <= error * scale or is_exact(times, scale):
            return scale
    return 10.0**finest


def whole_weights(weights: Floats, ticks: int) -> tuple[list[int], float]:
    """Integers, and a unit that makes each at most its weight; exact for simple ratios."""
    largest = float(weights.max())
    if largest == 0:
        return [0] * len(weights), 1.0
    ratios = weights / largest
    most = min(10**10, MOST_COST // (max(1, ticks) * math.ceil(ratios.sum())))
    common = math.lcm(*(Fraction(x).limit_denominator(10_000).denominator for x in set(ratios)))
    if common > most or not np.allclose(ratios * common, np.round(ratios * common), NOISE, 0):
        common = 10 ** int(math.log10(most))
    return [int(x) for x in round_down(ratios * common)], largest / common


def _all_times(times: Times) -> Iterator[Floats]:
    yield from (times.instance.release, times.due[times.due < times.horizon])
    yield from times.duration
    if times.instance.setup is not None:
        yield from (times.setup(r) for r in range(times.instance.num_jobs))
