"""The mean of a learning curve over a lot of pieces, in a time that does not grow with the lot.

The first terms are added one by one, and the rest by the Euler-Maclaurin formula.
"""

from typing import Any

import numpy as np

# Powers of a base below this number are added one by one. For greater bases, the Euler-Maclaurin
# corrections leave a relative error below 1e-13 for an index from -3 to 3.
DIRECT_TERMS = 32
# B[2i] / (2i)! for the Bernoulli numbers B.
CORRECTIONS = (1 / 12, -1 / 720, 1 / 30240, -1 / 1209600)


def mean_factor(done: Any, quantity: Any, index: Any, floor: Any, prior: Any) -> Any:
    """The mean factor of the `quantity` pieces that follow the first `done` pieces.

    Piece u, counted from 1, has the factor ``max((u + prior) ** index, floor)``.
    """
    above = np.clip(last_above_floor(index, floor, prior) - done, 0, quantity)
    return (_power_sum(done + prior + 1, above, index) + floor * (quantity - above)) / quantity


def last_above_floor(index: Any, floor: Any, prior: Any) -> Any:
    """The number of the last piece above the floor; infinite if the curve never meets the floor."""
    with np.errstate(all="ignore"):
        return np.where(index < 0, np.floor(floor ** (1 / index) - prior), np.inf)


def _power_sum(first: Any, count: Any, index: Any) -> Any:
    """The sum of ``(first + i) ** index`` for i from 0 to `count` - 1."""
    direct = np.clip(np.ceil(DIRECT_TERMS - first), 0, count)
    total: Any = 0.0
    for i in range(int(np.max(direct, initial=0))):
        total = total + np.where(i < direct, (first + i) ** index, 0.0)
    start, count = first + direct, count - direct
    end, log_ratio = start + count, np.log1p(count / start)
    at_start, at_end = start**index, end**index
    # The integral, in a form that loses no digits for a small lot or an index near -1.
    power = (index + 1) * log_ratio
    with np.errstate(invalid="ignore"):
        total = total + start * at_start * log_ratio * np.where(power, np.expm1(power) / power, 1.0)
    total = total + (at_start - at_end) / 2
    at_start, at_end = index * at_start / start, index * at_end / end
    for i, coefficient in enumerate(CORRECTIONS):
        total = total + coefficient * (at_end - at_start)
        falling = (index - 2 * i - 1) * (index - 2 * i - 2)
        at_start, at_end = at_start * falling / start**2, at_end * falling / end**2
    return total
