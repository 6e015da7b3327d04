"""The layout of a node's row, and the techniques of the search that an instance allows.

A node fixes a prefix of the sequence and, in a bidirectional search, a suffix too. The other jobs
are *free*. Everything about a node except its job order and its bound sits in one row of 8-byte
cells, so that a test for dominance reads one contiguous piece of memory:

    NEXT         the row of the next node in the same hash bucket
    MULTIPLIERS  the row in which the shortest-path bound stored the parent's multipliers
    PREFIX_LEN   the length of the prefix, which is also the first position still to fill
    COST         the prefix's part of the objective. If the objective is only a maximum, the
                 value that the prefix's deliveries and the suffix's releases force on it.
    front        per machine, the time at which the prefix ends
    back         in a bidirectional search, per machine, the time from the start of the suffix's
                 first job to the end of the schedule. If `Layout.carries_lateness`, one cell
                 with the cost of the greatest lateness so far. Otherwise absent.
    key          what two nodes must share to be compared for dominance: the set of jobs in the
                 prefix, and the set in the suffix. With setups or no-wait, also the families of
                 the prefix's last job and of the suffix's first. With setups and skips, the
                 family of the last job on each machine instead.

A job's *delivery* is a time that is added to its completion. Deliveries turn a maximum lateness
into a makespan; see `SearchSpace`.
"""

import math
from typing import NamedTuple

from learnsched.bnb.bounds.parameters import BOUND_CHOICE
from learnsched.problem.bounds.horizon import horizon
from learnsched.problem.features import GENERAL, LATENESS, Requirement
from learnsched.problem.instance import Instance
from learnsched.problem.optimality import least_objective

NEXT, MULTIPLIERS, PREFIX_LEN, COST, FRONT = range(5)

# The longest delivery allowed, as a multiple of the total normal time. The rounding error of such a
# delivery stays far within the tolerance for "optimal".
_LONGEST_DELIVERY = 1e4


def latest_deciding_due(instance: Instance) -> float:
    """The date from which deliveries are measured: a job's delivery is this less its due date.

    It is the latest due date, unless that lies so far off that a job due then could never have the
    greatest lateness. In that case it is an earlier date past which no due date can matter, which
    keeps the deliveries short.
    """
    assert instance.due is not None
    weight = instance.objective.max_lateness + instance.objective.max_tardiness
    return float(min(instance.due.max(), horizon(instance) - least_objective(instance) / weight))


def _has_short_deliveries(instance: Instance) -> bool:
    """Whether the deliveries are short enough to add to a completion time without losing digits."""
    if instance.due is None or not instance.features & set(LATENESS):
        return True
    longest = latest_deciding_due(instance) - instance.due.min()
    return bool(longest <= _LONGEST_DELIVERY * (instance.processing.sum() or math.inf))


_ONE_CRITERION = Requirement("one criterion", lambda i: len(i.objective.to_dict()) == 1)
_SHORT_DELIVERIES = Requirement("due dates on the scale of the times", _has_short_deliveries)

# The instances on which `dominance.same_jobs` may compare nodes. After either of two nodes with the
# same key, the free jobs must cost the same, except for the effects of a delay and of the greatest
# lateness so far.
DOMINANCE_SUPPORT = GENERAL
# The instances whose objective becomes a makespan once each job is given a delivery time.
LATENESS_AS_MAKESPAN = GENERAL.only_criteria(*LATENESS).requiring(_ONE_CRITERION, _SHORT_DELIVERIES)
# The instances in which a suffix can be timed before the order of the earlier jobs is known.
BIDIRECTIONAL_SUPPORT = LATENESS_AS_MAKESPAN.plus("makespan").without(
    "no_wait", "skips", "deterioration"
)
# The instances in which `branching.skip_idle` changes no timetable.
IDLE_SKIPPING_SUPPORT = GENERAL.without("setups", "no_wait", "skips")


class Layout(NamedTuple):
    """The columns at which the parts of a node's row begin, and what the search may assume."""

    back: int  # the first column of the back, which is also the end of the front
    key: int  # the first column of the key, which runs to the end of the row
    set_words: int  # the number of cells in one set of jobs, at one bit per job
    width: int  # the number of cells in a row
    bidirectional: bool  # whether nodes fix a suffix as well as a prefix
    keys_end_jobs: bool  # whether the key holds the families of the jobs next to the free ones
    keys_visitors: bool  # whether the key holds the family of the last job on each machine
    has_releases: bool
    has_deliveries: bool  # whether a maximum lateness is restated as a makespan with deliveries
    maximum_only: bool  # whether COST is a lower limit on a maximum, rather than a part of a sum
    carries_lateness: bool  # whether the cell `back` holds the cost of the greatest lateness so far
    skips_idle: bool  # whether `branching.skip_idle` is applied to each child's front
    uses_dominance: bool  # whether nodes with the same key are compared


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
    # Skipping idle time gains next to nothing in a bidirectional search of a flow shop.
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
