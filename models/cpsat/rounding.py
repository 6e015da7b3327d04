"""Turns times and weights into the integers that CP-SAT needs, so that its bound stays true.

Times are multiplied by a scale and rounded down, and due dates are rounded up. The integer model is
then a relaxation: the true timetable of any sequence, rounded down, is feasible in it at no higher
cost. So a bound on the model holds for the true problem.

`SUPPORT` lists the features and criteria that this argument covers. No time may fall when the data
or an earlier time rise, and no cost may fall when a job ends later. A cost may jump.
"""

import math
from fractions import Fraction
from itertools import chain

import numpy as np
from numpy.typing import ArrayLike

from learnsched.models.times import Times
from learnsched.problem.arrays import LARGEST, Floats
from learnsched.problem.criteria import CRITERIA
from learnsched.problem.features import GENERAL, LATENESS
from learnsched.problem.keys.deterioration import delay_growth

SUPPORT = GENERAL.plus(*CRITERIA)  # Every criterion of the table is regular.

MOST_TIME = 2**40  # the largest scaled time: the sum of all variables' domains must fit in 64 bits
MOST_COST = 2**60  # the largest integer objective, which must fit in 64 bits
RATE_BASE = 2**20  # a rate has two digits in this base; a digit times `MOST_TIME` fits in 64 bits
NOISE = 1e-14  # the relative error to forgive: 0.29 x 100 is 28.999999999999996, and means 29


def round_down(values: ArrayLike) -> Floats:
    """Each value rounded down, or up if it is a relative `NOISE` or less below a whole number."""
    # The cap keeps a huge whole number, such as a weight, from being raised by whole units.
    return np.floor(np.asarray(values) + np.minimum(NOISE * np.abs(values), 0.05))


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
    """An upper bound on what rounding takes off one end time or lateness, in scaled units.

    Each rounding loses less than 1, so the bound counts the roundings that can lead to one end
    time, with that of the due date. Deterioration multiplies the loss.
    """
    (n, m), features = times.instance.processing.shape, times.instance.features
    count = 2 * n + m + 1
    if times.no_wait:  # Visit and subset models round each operation, the others each offset.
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
    """The least power of ten that, as a scale, is exact or keeps every end time within `error`.

    Only the 13 largest powers up to `finest_scale` are candidates. If none suffices, the largest is
    returned.
    """
    finest = math.floor(math.log10(finest_scale(times)))
    for power in range(finest - 12, finest):
        scale = 10.0**power
        if roundings(times, has_flows) <= error * scale or is_exact(times, scale):
            return scale
    return 10.0**finest


def whole_weights(weights: Floats, latest: int, counts: Floats) -> tuple[list[int], float]:
    """Integer weights for the objective, and the true weight that one unit of them stands for.

    `weights` multiply terms whose values reach up to `latest`, and `counts` multiply Booleans. The
    result lists the integers for `weights` first, and then those for `counts`. Each integer times
    the unit is at most the true weight, and equals it where the weights have simple ratios: 0.5 and
    1.5 become 1 and 3, with the unit 0.5.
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
