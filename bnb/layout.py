"""The layout of a node's row, and the techniques of the search that an instance allows.

A node fixes a prefix of the sequence and, in a bidirectional search, a suffix too. The other jobs
are free. All but its order and its bound sits in one row of 8-byte cells, so that testing it for
dominance reads one stretch of memory:

    NEXT         the next node in its hash bucket
    MULTIPLIERS  where the shortest-path bound left its parent's multipliers
    PREFIX_LEN   the length of its prefix, which is also its first open position
    COST         the prefix's part of the objective. If the objective is only a maximum, the value
                 that the prefix's deliveries and the suffix's releases force on it.
    front        per machine, when the prefix ends
    back         per machine, the tail of the suffix's first job (bidirectional search only); or one
                 cell, the cost of the greatest lateness so far, unless jobs have deliveries
    key          the prefix's set of jobs and the suffix's; with setups or no-wait, also the family
                 of the prefix's last job and of the suffix's first; with skips, of each machine's
"""

import math
from typing import NamedTuple

from learnsched.bnb.bounds.parameters import BOUND_CHOICE
from learnsched.problem.features import GENERAL, LATENESS, Requirement
from learnsched.problem.horizon import horizon
from learnsched.problem.instance import Instance
from learnsched.problem.optimality import least_objective

NEXT, MULTIPLIERS, PREFIX_LEN, COST, FRONT = range(5)

# In units of the total normal time. Rounding such a delivery stays far within the tolerance.
_LONGEST_DELIVERY = 1e4


def latest_deciding_due(instance: Instance) -> float:
    """The latest due date, or if that is sooner, one past which none decides the lateness."""
    assert instance.due is not None
    weight = instance.objective.max_lateness + instance.objective.max_tardiness
    return float(min(instance.due.max(), horizon(instance) - least_objective(instance) / weight))


def _has_short_deliveries(instance: Instance) -> bool:
    """Whether a completion time keeps its digits when a delivery is added to it."""
    if instance.due is None or not instance.features & set(LATENESS):
        return True
    longest = latest_deciding_due(instance) - instance.due.min()
    return bool(longest <= _LONGEST_DELIVERY * (instance.processing.sum() or math.inf))


_ONE_CRITERION = Requirement("one criterion", lambda i: len(i.objective.to_dict()) == 1)
_SHORT_DELIVERIES = Requirement("due dates on the scale of the times", _has_short_deliveries)

# The rules of `dominance`. They need the jobs still to come to cost the same after either of two
# nodes with one key, but for a delay and for the greatest lateness so far.
DOMINANCE_SUPPORT = GENERAL
# The objective is a makespan, once each job is given a delivery time.
LATENESS_AS_MAKESPAN = GENERAL.only_criteria(*LATENESS).requiring(_ONE_CRITERION, _SHORT_DELIVERIES)
# A suffix can be timed before the jobs that precede it are known.
BIDIRECTIONAL_SUPPORT = LATENESS_AS_MAKESPAN.plus("makespan").without(
    "no_wait", "skips", "deterioration"
)
# `branching.skip_idle` changes no timetable.
IDLE_SKIPPING_SUPPORT = GENERAL.without("setups", "no_wait", "skips")


class Layout(NamedTuple):
    """Where the parts of a row begin, and what the search may assume."""

    back: int
    key: int
    set_words: int  # the cells of one set of jobs, a bit each
    width: int
    bidirectional: bool
    keys_end_jobs: bool  # whether the key holds the families next to the free jobs
    keys_visitors: bool  # whether it holds instead each machine's last visitor's
    has_releases: bool
    has_deliveries: bool
    maximum_only: bool  # whether COST is a value that the objective reaches, and no part of a sum
    carries_lateness: bool  # whether the cell `back` is the cost of the greatest lateness
    skips_idle: bool
    uses_dominance: bool


def make_layout(instance: Instance, bidirectional: bool) -> Layout:
    """The layout for a forward or a bidirectional search of `instance`."""
    if bidirectional:
        BIDIRECTIONAL_SUPPORT.check(instance, "a bidirectional search")
    (n, m), features = instance.processing.shape, instance.features
    ends = 2 if bidirectional else 1
    keys_visitors = {"setups", "skips"} <= features
    keys_end_jobs = bool(features & {"setups", "no_wait"}) and "skips" not in features
    has_deliveries = LATENESS_AS_MAKESPAN.covers(instance)
    carries_lateness = bool(features & set(LATENESS)) and not has_deliveries
    key, set_words = FRONT + ends * m + carries_lateness, -(-n // 64)
    # It gains next to nothing in a bidirectional search of a flow shop.
    skipping_pays = (
        m == 1 or not bidirectional
    ) and n * n * m <= BOUND_CHOICE.most_idle_skipping_steps
    return Layout(
        back=FRONT + m,
        key=key,
        set_words=set_words,
        width=key + ends * (set_words + keys_end_jobs) + m * keys_visitors,
        bidirectional=bidirectional,
        keys_end_jobs=keys_end_jobs,
        keys_visitors=keys_visitors,
        has_releases="releases" in features,
        has_deliveries=has_deliveries,
        maximum_only=bidirectional or has_deliveries,
        carries_lateness=carries_lateness,
        skips_idle=skipping_pays and IDLE_SKIPPING_SUPPORT.covers(instance),
        uses_dominance=DOMINANCE_SUPPORT.covers(instance),
    )
