"""Chung's thesis (2011), chapter 4: flow shop, total completion time and makespan.

Jobs are indices from 0. `kept` and `dropped` are two orders of the same jobs.
"""

from collections.abc import Sequence

from learnsched.bnb.papers import probe
from learnsched.bnb.papers.compiled.codes import THESIS_BOUND, THESIS_RULE
from learnsched.bnb.papers.driver import branch_and_bound
from learnsched.bnb.papers.methods import THESIS2011
from learnsched.bnb.papers.paper import Names, Paper
from learnsched.heuristics.papers.constructive import fl_best, neh_best
from learnsched.problem.instance import Instance
from learnsched.runtime.method import Count
from learnsched.runtime.run import Run

__all__ = ["bound", "property4_1", "theorem4_1"]

PAPER = Paper(THESIS2011, {"property4_1": THESIS_RULE, "bound": THESIS_BOUND})


def solve(
    run: Run,
    *,
    only: Names = None,
    without: Names = None,
    node_limit: Count | None = None,
    trace: bool = False,
) -> None:
    """The published depth-first search, from the best of NEH, FL, NEH_W and FL_W.

    only, without  Rules and bounds, with commas: property4_1, bound; or the groups rules,
                   bounds, all, none.
    node_limit     Stop after this many nodes.
    trace          Tell what becomes of each node.
    """
    on = PAPER.switched_on(only, without)
    branch_and_bound(run, PAPER, on, [neh_best, fl_best], node_limit, trace)


def theorem4_1(instance: Instance, kept: Sequence[int], dropped: Sequence[int]) -> bool:
    """`kept` has saved more completion time than its delay on any machine can cost."""
    return probe.dominates(THESIS2011, THESIS_RULE, instance, kept, dropped)


def property4_1(instance: Instance, kept: Sequence[int], dropped: Sequence[int]) -> bool:
    """`theorem4_1` for orders that differ only in their last two jobs, as the search uses it."""
    return probe.dominates_by_interchange(THESIS2011, THESIS_RULE, instance, kept, dropped)


def bound(instance: Instance, prefix: Sequence[int]) -> float:
    """The bound with one assignment problem per machine."""
    return probe.bound_of(THESIS2011, THESIS_BOUND, instance, prefix)
