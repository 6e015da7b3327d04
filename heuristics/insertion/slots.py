"""Comparing the slots that a block could take, while the sequence behind them is still being timed.

Each candidate slot has a row of numbers: the ends of the m machines, the cost so far, and the slot.
In the kernel of the module `general`, the row goes on with the setup row of each machine's previous
visitor, and ends with the cost of the greatest lateness so far.
"""

from typing import NamedTuple

import numpy as np

from learnsched.kernels.compiled import inline, subroutine
from learnsched.kernels.costs import TIE
from learnsched.problem.arrays import Floats

COST, SLOT = range(2)  # in a candidate's row, these are the columns m + COST and m + SLOT
# The columns of a workspace's `future`, whose row r describes the jobs from position r on: the most
# and the least that a unit of delay adds to their cost, and their latest release time.
GREATEST, LEAST, RELEASE = range(3)
_ANY_AMOUNT = 1e300  # stands for infinity, but is finite since `wins` takes a share of it


class Allowances(NamedTuple):
    """The ways in which one candidate slot may gain on another, beyond its ends and its cost."""

    carries_maximum: bool  # the objective counts the greatest lateness
    cost_jumps: bool  # tardy jobs count, so being slightly earlier may save any amount
    setups_differ: bool  # with skips, rows with the same last job may face different setups


@subroutine
def prune_slots(
    rows: Floats,
    count: int,
    future: Floats,
    favoured: int,
    most: int,
    allowances: Allowances | None,
) -> int:
    """Drop the candidate slots that cannot beat the *leader*, the most promising candidate.

    The candidates are ``rows[1:count]``. If `count` exceeds `most`, the least promising candidate
    is dropped too. The remaining rows are moved together, and the new `count` is returned.

    All candidates have timed the same jobs and end in the same job. If a candidate is at least d
    later than the leader on every machine, so is each job to come, unless a release time hides the
    delay. If a candidate is at most d earlier, no job to come gains more than d. With the slopes in
    `future`, that bounds the difference between the final costs.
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
    """Whether `slot`, with the objective `value`, beats the slot `rival`, with `rival_value`.

    A tie goes to the slot that comes first, counting from `favoured` on and wrapping round.
    """
    tie = TIE * abs(value)
    if value - tie > rival_value:
        return False
    comes_first = np.uint64(slot - favoured) < np.uint64(rival - favoured)
    return value + tie < rival_value or bool(comes_first)
