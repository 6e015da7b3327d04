"""The branch-and-bound of the tardiness paper of 2012: flow shop, total tardiness.

The depth-first search drops a prefix if interchanging its last two jobs saves as much tardiness as
the interchange can cost the later jobs, or if a lower bound reaches the best tardiness found.

In the functions here, jobs are indices from 0, and `kept` and `dropped` are two prefixes that hold
the same jobs.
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

    only, without  The rules and bounds to use, or to leave out, with commas:
                   corollary1, bound; or the groups rules, bounds, all, none.
    node_limit     Stop after this many nodes.
    trace          Log what becomes of each node.
    """
    on = PAPER.switched_on(only, without)
    branch_and_bound(run, PAPER, on, [wsneh], node_limit, trace)


def property1(instance: Instance, kept: Sequence[int], dropped: Sequence[int]) -> bool:
    """Whether the prefix `kept` dominates `dropped`, by the paper's Property 1.

    `kept` must have saved at least as much tardiness as its delay on any machine can cost the
    remaining jobs. Of two tied prefixes, at most one dominates the other.
    """
    return probe.dominates(TARDINESS2012, TARDINESS_RULE, instance, kept, dropped)


def corollary1(instance: Instance, kept: Sequence[int], dropped: Sequence[int]) -> bool:
    """Whether `kept` is `dropped` with its last two jobs swapped, and dominates by `property1`.

    This is the case of Property 1 that the search uses.
    """
    return probe.dominates_by_interchange(TARDINESS2012, TARDINESS_RULE, instance, kept, dropped)


def bound(instance: Instance, prefix: Sequence[int]) -> float:
    """The paper's lower bound on the total tardiness of any sequence that starts with `prefix`.

    The bound pairs the earliest completion times of the open positions with the sorted due dates of
    the remaining jobs.
    """
    return probe.bound_of(TARDINESS2012, TARDINESS_BOUND, instance, prefix)
