"""Dominance: when a node need not be searched, because another with the same key is no worse.

A factor depends on the set of jobs before it, so both nodes face the same factors, and any
order of the free jobs completes both. It is enough to compare how they enter that order.

The rules hold for `layout.DOMINANCE_SUPPORT`. The prefix rule extends Theorem 4.1 of thesis2011
and Property 1 of tardiness2012 to weights, releases, setups and no-wait. The other is ours.
"""

from typing import NamedTuple

import numpy as np

from learnsched.bnb.layout import COST, FRONT, Layout
from learnsched.kernels.compiled import inline
from learnsched.problem.arrays import Floats


class Slopes(NamedTuple):
    """The most that a unit of delay will cost, and the least that a unit's lead will save."""

    greatest: float
    least: float


@inline
def _largest_lags(a: Floats, b: Floats, start: int, count: int) -> tuple[float, float]:
    """The most by which `a` is later than `b` on any machine, and `b` later than `a`."""
    high, low = -np.inf, np.inf
    for column in range(start, start + count):
        difference = a[column] - b[column]
        high, low = max(high, difference), min(low, difference)
    return high, -low


@inline
def prefix_dominates(extra_cost: float, delay: float, slopes: Slopes) -> bool:
    """Whether a prefix that costs `extra_cost` more and is at most `delay` later is no worse.

    Every later end is a maximum of sums that each hold one machine's front or one release, with
    or without waiting. So it moves by at most `delay`, and each job pays at most its weight for it.
    `slopes` allows for a delay that deterioration lets grow, and for a job that it makes tardy.
    """
    return extra_cost + delay * (slopes.greatest if delay > 0 else slopes.least) <= 0


@inline
def ends_dominate(layout: Layout, front_delay: float, back_delay: float) -> bool:
    """Whether a prefix and suffix that are at most so much later and longer are no worse.

    A path through the free jobs leaves the front on one machine and enters the back on another,
    so a lead at one end makes up for a delay at the other. A path from a release skips the front,
    and one to a delivery skips the back.
    """
    front_delay = max(front_delay, 0.0) if layout.has_releases else front_delay
    return front_delay + (max(back_delay, 0.0) if layout.has_deliveries else back_delay) <= 0


@inline
def compare(
    layout: Layout, new: Floats, new_bound: float, old: Floats, old_bound: float, slopes: Slopes
) -> int:
    """-1 when `old` dominates `new`, else 1 when `new` dominates `old`, else 0."""
    m = layout.back - FRONT
    new_delay, old_delay = _largest_lags(new, old, FRONT, m)
    if layout.maximum_only:
        # A value that a node's own jobs force is harmless up to the other node's bound.
        # An expanded node's bound is infinite; dropping it only forgets it.
        new_longer = old_longer = 0.0
        if layout.bidirectional:
            new_longer, old_longer = _largest_lags(new, old, layout.back, m)
        if old[COST] <= new_bound and ends_dominate(layout, old_delay, old_longer):
            return -1
        return 1 if new[COST] <= old_bound and ends_dominate(layout, new_delay, new_longer) else 0
    old_extra, new_extra = old[COST] - new[COST], new[COST] - old[COST]
    if layout.carries_lateness:  # a lower maximum so far earns nothing: a later job may pass both
        old_extra += max(0.0, new[layout.back] - old[layout.back])
        new_extra += max(0.0, old[layout.back] - new[layout.back])
    if prefix_dominates(old_extra, old_delay, slopes):
        return -1
    return 1 if prefix_dominates(new_extra, new_delay, slopes) else 0
