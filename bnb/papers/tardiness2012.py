"""The tardiness paper of 2012: flow shop, total tardiness.

Jobs are indices from 0. `kept` and `dropped` are two orders of the same jobs.
"""

from collections.abc import Sequence

from learnsched.bnb.papers import probe
from learnsched.bnb.papers.compiled.codes import TARDINESS_BOUND, TARDINESS_RULE
from learnsched.bnb.papers.driver import branch_and_bound
from learnsched.bnb.papers.methods import TARDINESS2012
from learnsched.bnb.papers.paper import Names, Paper
from learnsched.heuristics.papers.constructive import wsneh
from learnsched.problem.instance import Instance
from learnsched.runtime.method import Count
from learnsched.runtime.run import Run

__all__ = ["bound", "corollary1", "property1"]

PAPER = Paper(TARDINESS2012, {"corollary1": TARDINESS_RULE, "bound": TARDINESS_BOUND})


def solve(
    run: Run,
    *,
    only: Names = None,
    without: Names = None,
    node_limit: Count | None = 10**8,
    trace: bool = False,
) -> None:
    """The published depth-first search, from WSNEH+PI.

    only, without  Rules and bounds, with commas: corollary1, bound; or the groups rules,
                   bounds, all, none.
    node_limit     Stop after this many nodes.
    trace          Tell what becomes of each node.
    """
    on = PAPER.switched_on(only, without)
    branch_and_bound(run, PAPER, on, [wsneh], node_limit, trace)


def property1(instance: Instance, kept: Sequence[int], dropped: Sequence[int]) -> bool:
    """`kept` has saved as much tardiness as its delay can cost. Of two tied orders, one wins."""
    return probe.dominates(TARDINESS2012, TARDINESS_RULE, instance, kept, dropped)


def corollary1(instance: Instance, kept: Sequence[int], dropped: Sequence[int]) -> bool:
    """`property1` for orders that differ only in their last two jobs, as the search uses it."""
    return probe.dominates_by_interchange(TARDINESS2012, TARDINESS_RULE, instance, kept, dropped)


def bound(instance: Instance, prefix: Sequence[int]) -> float:
    """The bound that pairs earliest completions with sorted due dates."""
    return probe.bound_of(TARDINESS2012, TARDINESS_BOUND, instance, prefix)
