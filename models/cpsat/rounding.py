"""CP-SAT takes integers: the scale by which times are multiplied, and whole numbers for weights.

Times round down and due dates up, so the integer model is a relaxation: round the true timetable
of any sequence down, and it is feasible at no higher cost. Its bound holds for the true problem.
`SUPPORT` is what that argument covers: times that rise with the data and with earlier times, and
costs that rise with the ends, by a jump or not.
"""

import math
from fractions import Fraction
from itertools import chain

import numpy as np
from numpy.typing import ArrayLike

from learnsched.models.times import Times
from learnsched.problem.arrays import LARGEST, Floats
from learnsched.problem.deterioration import delay_growth
from learnsched.problem.features import GENERAL, LATENESS

SUPPORT = GENERAL

MOST_TIME = 2**40  # the sum of all variables' domains must fit in 64 bits
MOST_COST = 2**60  # and so must the objective
RATE_BASE = 2**20  # a rate has two digits in this base, and each times `MOST_TIME` must fit
NOISE = 1e-14  # 0.29 x 100 is 28.999999999999996, and means 29


def round_down(values: ArrayLike) -> Floats:
    """The floor of each value, unless it is within `NOISE` of the next whole number."""
    return np.floor(np.asarray(values) + NOISE * np.abs(values))


def is_exact(times: Times, scale: float) -> bool:
    """Whether every time is a whole number once it is scaled."""
    instance = times.instance
    if times.deteriorates:
        return False
    places = range(instance.num_jobs if "setups" in instance.features else 0)
    setups = (times.normal_setup * instance.setup_factor[r] for r in places)
    dues = [times.due, times.allowance] if instance.features & {*LATENESS} else [times.due]
    dues = [due[due < times.horizon] for due in dues]
    arrays = chain([instance.release, instance.available], dues, [times.all_durations], setups)
    return all(np.allclose(np.round(x * scale), x * scale, rtol=NOISE, atol=0) for x in arrays)


def roundings(times: Times, has_flows: bool) -> float:
    """The most that one scaled end time loses, with its due date. A rounding loses less than 1."""
    (n, m), features = times.instance.processing.shape, times.instance.features
    count = 2 * n + m + 1
    if times.no_wait:  # A model over flows rounds each operation, and the others each offset.
        count = (2 * m + 1 if has_flows else 3) * n + 1
    if times.deteriorates:  # Each rate and each growth is rounded too, and an early loss grows.
        return (count + 2 * (n + m)) * delay_growth(times.greatest_rate)[-1]
    return count + ("max_tardiness" in features)


def rate_digits(rate: float) -> tuple[int, int]:
    """The digits a and b for which ``(a + b / RATE_BASE) / RATE_BASE`` is `rate`, rounded down."""
    return divmod(int(min(rate, MOST_TIME) * RATE_BASE**2), RATE_BASE)


def finest_scale(times: Times) -> float:
    """The largest scale at which no time, nor its product with a rate, passes `MOST_TIME`."""
    span = max(times.horizon, times.lean_horizon) * (1 + float(times.greatest_rate.max()))
    return min(MOST_TIME / (span or 1), LARGEST)


def choose_scale(times: Times, error: float, has_flows: bool) -> float:
    """The least power of ten that is exact, or that keeps every end time within `error`."""
    finest = math.floor(math.log10(finest_scale(times)))
    for power in range(finest - 12, finest):
        scale = 10.0**power
        if roundings(times, has_flows) <= error * scale or is_exact(times, scale):
            return scale
    return 10.0**finest


def whole_weights(weights: Floats, latest: int, counts: Floats) -> tuple[list[int], float]:
    """Integers, and a unit that makes each at most its weight; exact for simple ratios.

    `weights` are for terms of up to `latest`. The integers for `counts`, on Booleans, come last.
    """
    largest = float(weights.max() or counts.max(initial=0))
    if largest == 0:
        return [0] * (len(weights) + len(counts)), 1.0
    reach = max(1, latest) * math.ceil(weights.sum() / largest) + math.ceil(counts.sum() / largest)
    most, ratios = min(10**10, MOST_COST / reach), np.append(weights, counts) / largest
    common: float = math.lcm(
        *(Fraction(x).limit_denominator(10_000).denominator for x in {*ratios})
    )
    if common > most or not np.allclose(ratios * common, np.round(ratios * common), NOISE, 0):
        common = 10 ** math.floor(math.log10(most))
    return [int(x) for x in round_down(ratios * common)], largest / common
