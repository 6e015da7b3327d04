"""The branch-and-bound of Chung and Tong (2011): flow shop, makespan.

The depth-first search drops a prefix if interchanging its last two jobs frees every machine sooner,
or if a machine-based lower bound reaches the best makespan found.

In the functions here, jobs are indices from 0, and `kept` and `dropped` are two prefixes that hold
the same jobs.
"""

from collections.abc import Sequence

from learnsched.bnb.papers import probe
from learnsched.bnb.papers.compiled.codes import CHUNG_BOUND, CHUNG_RULE
from learnsched.bnb.papers.driver import branch_and_bound
from learnsched.bnb.papers.methods import CHUNG2011
from learnsched.bnb.papers.paper import Names, Paper
from learnsched.heuristics.neh import neh
from learnsched.heuristics.papers.constructive import fl, rz, wy
from learnsched.problem.instance import Instance
from learnsched.runtime.method import Count
from learnsched.runtime.run import Run

__all__ = ["bound", "corollary", "theorem"]

PAPER = Paper(CHUNG2011, {"corollary": CHUNG_RULE, "bound": CHUNG_BOUND})


def solve(
    run: Run,
    *,
    only: Names = None,
    without: Names = None,
    node_limit: Count | None = None,
    trace: bool = False,
) -> None:
    """The published depth-first search, from the best of NEH, RZ, WY and FL.

    only, without  The rules and bounds to use, or to leave out, with commas:
                   corollary, bound; or the groups rules, bounds, all, none.
    node_limit     Stop after this many nodes.
    trace          Log what becomes of each node.
    """
    on = PAPER.switched_on(only, without)
    branch_and_bound(run, PAPER, on, [neh, rz, wy, fl], node_limit, trace)


def theorem(instance: Instance, kept: Sequence[int], dropped: Sequence[int]) -> bool:
    """Whether the prefix `kept` dominates `dropped`, by freeing every machine strictly sooner."""
    return probe.dominates(CHUNG2011, CHUNG_RULE, instance, kept, dropped)


def corollary(instance: Instance, kept: Sequence[int], dropped: Sequence[int]) -> bool:
    """Whether `kept` is `dropped` with its last two jobs swapped, and frees every machine sooner.

    This is the case of `theorem` that the search uses.
    """
    return probe.dominates_by_interchange(CHUNG2011, CHUNG_RULE, instance, kept, dropped)


def bound(instance: Instance, prefix: Sequence[int]) -> float:
    """The paper's eight-step lower bound on the makespan of any sequence starting with `prefix`."""
    return probe.bound_of(CHUNG2011, CHUNG_BOUND, instance, prefix)
