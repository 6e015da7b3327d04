"""Dominance between two nodes that have fixed the same jobs, in different orders.

Idea. A job's learning factor depends on the set of jobs before it and not on their order, so any
order of the remaining jobs completes both nodes, with the same factors. One node can therefore be
dropped if the other's cost so far, plus the most that its later machines can add, is no greater.

Rules. Nodes A and B must have the same *key*: the same jobs in the prefix, the same in the suffix,
and with setups or no-wait the same families next to the jobs not yet fixed (see `bnb.layout`). A
node's *front* holds the time at which its prefix ends on each machine. Let d be the greatest amount
by which A's front is later than B's on any machine, which is negative if A leads on all.

For an objective with sums, A dominates B if

    cost(A) + W * d <= cost(B),

where cost is the prefix's part of the objective. If d > 0, W is the most that a unit of delay to
all remaining jobs can cost. Otherwise W is the least that a unit of lead is sure to save.

For an objective that is only a maximum, a node's *back* holds, per machine, the time from the start
of its suffix to the end of the schedule. Let e be the greatest amount by which A's back is longer
than B's, or 0 without a suffix. A dominates B if

    d + e <= 0,

and the value that A's fixed jobs alone force on the objective does not exceed B's lower bound. With
releases a negative d counts as 0, and with delivery times a negative e does.

Assumptions. The instance lies within `layout.DOMINANCE_SUPPORT`.

Source. The first rule extends Theorem 4.1 of the paper thesis2011 and Property 1 of tardiness2012
(see docs/papers.md) to weights, releases, setups and no-wait. The second is ours.
"""

from typing import NamedTuple

import numpy as np

from learnsched.bnb.layout import COST, FRONT, Layout
from learnsched.kernels.compiled import inline
from learnsched.problem.arrays import Floats


class Slopes(NamedTuple):
    """Limits on how the cost of a node's remaining jobs changes when its front is shifted."""

    greatest: float  # the most that a unit of delay can cost
    least: float  # the least that a unit of lead is sure to save


@inline
def _largest_lags(a: Floats, b: Floats, start: int, count: int) -> tuple[float, float]:
    """The greatest of ``a - b`` and of ``b - a``, over the `count` cells from `start` on."""
    high, low = -np.inf, np.inf
    for column in range(start, start + count):
        difference = a[column] - b[column]
        high, low = max(high, difference), min(low, difference)
    return high, -low


@inline
def prefix_dominates(extra_cost: float, delay: float, slopes: Slopes) -> bool:
    """Whether one prefix is no worse than another over the same jobs.

    The first prefix costs `extra_cost` more, and ends at most `delay` later on any machine. Either
    number may be negative.

    Every later completion time is a maximum of sums, each of which holds one machine's front or one
    release, whether or not jobs may wait. So the completion moves by at most `delay`, and each job
    pays at most its weight per unit. `slopes` allows for a delay that grows by deterioration, and
    for a job that the delay makes tardy.
    """
    return extra_cost + delay * (slopes.greatest if delay > 0 else slopes.least) <= 0


@inline
def ends_dominate(layout: Layout, front_delay: float, back_delay: float) -> bool:
    """Whether one node's prefix and suffix give no greater a makespan than another node's.

    On any machine, the first node's prefix ends at most `front_delay` later, and its suffix takes
    at most `back_delay` longer.

    A critical path through the jobs in between leaves the prefix on one machine and enters the
    suffix on another, so a lead at one end makes up for a delay at the other. But a path that
    starts at a release gains nothing from the prefix, and a path that ends in a delivery gains
    nothing from the suffix.
    """
    front_delay = max(front_delay, 0.0) if layout.has_releases else front_delay
    return front_delay + (max(back_delay, 0.0) if layout.has_deliveries else back_delay) <= 0


@inline
def compare(
    layout: Layout, new: Floats, new_bound: float, old: Floats, old_bound: float, slopes: Slopes
) -> int:
    """Compare the rows `new` and `old` of two nodes with the same key.

    Returns -1 if `old` dominates `new`; otherwise 1 if `new` dominates `old`; otherwise 0.
    """
    m = layout.back - FRONT
    new_delay, old_delay = _largest_lags(new, old, FRONT, m)
    if layout.maximum_only:
        # COST is a value that the node's fixed jobs force on the objective. It does no harm if the
        # other node's bound is at least as high. An expanded node's bound is infinite, which is
        # safe here: its children exist already, so dropping it loses no sequence.
        new_longer = old_longer = 0.0
        if layout.bidirectional:
            new_longer, old_longer = _largest_lags(new, old, layout.back, m)
        if old[COST] <= new_bound and ends_dominate(layout, old_delay, old_longer):
            return -1
        return 1 if new[COST] <= old_bound and ends_dominate(layout, new_delay, new_longer) else 0
    old_extra, new_extra = old[COST] - new[COST], new[COST] - old[COST]
    # A lower greatest lateness so far is no advantage, since a later job may exceed both.
    if layout.carries_lateness:
        old_extra += max(0.0, new[layout.back] - old[layout.back])
        new_extra += max(0.0, old[layout.back] - new[layout.back])
    if prefix_dominates(old_extra, old_delay, slopes):
        return -1
    return 1 if prefix_dominates(new_extra, new_delay, slopes) else 0
