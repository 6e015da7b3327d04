"""Comparing the slots that a block could take, while the sequence behind them is still being timed.

A candidate slot is a row: the m machines' ends, then COST and SLOT. In the general sweep there
follow each machine's previous visitor, and last the cost of the greatest lateness so far.
"""

from typing import NamedTuple

import numpy as np

from learnsched.kernels.compiled import inline, subroutine
from learnsched.kernels.costs import TIE
from learnsched.problem.arrays import Floats

COST, SLOT = range(2)  # past the machines' columns
# What is known of the jobs from one on: the greatest and the least slope of their cost, and their
# last release.
GREATEST, LEAST, RELEASE = range(3)
_ANY_AMOUNT = 1e300  # finite, since a tie is a share of it


class Allowances(NamedTuple):
    """What the general sweep's rows can differ in, beside their ends and their cost."""

    carries_maximum: bool  # the objective counts the greatest lateness
    cost_jumps: bool  # it counts tardy jobs, so the least lead may save any amount
    setups_differ: bool  # with skips, the same last job does not mean the same next setups


@subroutine
def prune_slots(
    rows: Floats,
    count: int,
    future: Floats,
    favoured: int,
    most: int,
    allowances: Allowances | None,
) -> int:
    """Drop the rows from 1 on that cannot beat the leader, the most promising one.

    Past `most` rows, the least promising goes too. Returns how many are left.

    All rows have the same jobs behind them and the same last job. If one is at least d later than
    the leader on every machine, each job to come is too, unless a release hides the delay; if it
    is at most d earlier, none gains more than d. That bounds the difference of the final costs.
    """
    m = rows.shape[1] - 2 if allowances is None else (rows.shape[1] - 3) // 2
    leader = worst = 1
    least, highest = np.inf, -np.inf
    for i in range(1, count):
        estimate = rows[i, m + COST] + future[GREATEST] * rows[i, m - 1]
        if allowances is not None and allowances.carries_maximum:
            estimate += rows[i, -1]
        if wins(estimate, int(rows[i, m + SLOT]), least, int(rows[leader, m + SLOT]), favoured):
            leader, least = i, estimate
        if estimate >= highest:
            worst, highest = i, estimate
    sure_weight = future[LEAST] if future[RELEASE] <= rows[leader, 0] else 0.0
    too_many = count > most
    for i in range(count - 1, 0, -1):
        if i == leader:
            continue
        delay = np.inf
        for k in range(m):
            delay = min(delay, rows[i, k] - rows[leader, k])
        bound = rows[i, m + COST] + delay * (sure_weight if delay > 0 else future[GREATEST])
        if allowances is not None:
            bound -= _other_gains(allowances, rows[i], rows[leader], m, delay)
        slot, leading_slot = int(rows[i, m + SLOT]), int(rows[leader, m + SLOT])
        if (too_many and i == worst) or not wins(
            bound, slot, rows[leader, m + COST], leading_slot, favoured
        ):
            count -= 1
            for column in range(rows.shape[1]):
                rows[i, column] = rows[count, column]
            if leader == count:
                leader = i
    return count


@inline
def _other_gains(
    allowances: Allowances, row: Floats, leader: Floats, m: int, delay: float
) -> float:
    """The most that `row` may gain on `leader` in the ways that `allowances` lists."""
    if allowances.cost_jumps and delay < 0:
        return _ANY_AMOUNT
    if allowances.setups_differ:
        for column in range(m + SLOT + 1, len(row) - 1):
            if row[column] != leader[column]:
                return _ANY_AMOUNT
    return max(0.0, leader[-1] - row[-1]) if allowances.carries_maximum else 0.0


@inline
def wins(value: float, slot: int, rival_value: float, rival: int, favoured: int) -> bool:
    """Whether `slot` is better than `rival`, or ties and comes first from `favoured` on."""
    tie = TIE * abs(value)
    if value - tie > rival_value:
        return False
    comes_first = np.uint64(slot - favoured) < np.uint64(rival - favoured)
    return value + tie < rival_value or bool(comes_first)
