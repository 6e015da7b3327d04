"""The branch-and-bound of Chung's thesis (2011), chapter 4.

The problem is a flow shop, with a weighted sum of total completion time and makespan. The
depth-first search drops a prefix if interchanging its last two jobs saves more than the interchange
can cost the later jobs, or if a lower bound reaches the best objective found.

In the functions here, jobs are indices from 0, and `kept` and `dropped` are two prefixes that hold
the same jobs.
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

    only, without  The rules and bounds to use, or to leave out, with commas:
                   property4_1, bound; or the groups rules, bounds, all, none.
    node_limit     Stop after this many nodes.
    trace          Log what becomes of each node.
    """
    on = PAPER.switched_on(only, without)
    branch_and_bound(run, PAPER, on, [neh_best, fl_best], node_limit, trace)


def theorem4_1(instance: Instance, kept: Sequence[int], dropped: Sequence[int]) -> bool:
    """Whether the prefix `kept` dominates `dropped`, by Theorem 4.1 of the thesis.

    `kept` must have saved more in completion times than its delay on any machine can cost the
    remaining jobs and the makespan.
    """
    return probe.dominates(THESIS2011, THESIS_RULE, instance, kept, dropped)


def property4_1(instance: Instance, kept: Sequence[int], dropped: Sequence[int]) -> bool:
    """Whether `kept` is `dropped` with its last two jobs swapped, and dominates by `theorem4_1`.

    This is the case of Theorem 4.1 that the search uses.
    """
    return probe.dominates_by_interchange(THESIS2011, THESIS_RULE, instance, kept, dropped)


def bound(instance: Instance, prefix: Sequence[int]) -> float:
    """The thesis's lower bound on the objective of any sequence that starts with `prefix`.

    For each machine, the bound runs the remaining jobs shortest first, and solves an assignment
    problem for their times on the later machines.
    """
    return probe.bound_of(THESIS2011, THESIS_BOUND, instance, prefix)
