"""The branch-and-bound of Lee, Wu and Hsu (2010): one machine, release times, makespan.

The search first fixes the opening jobs of a heuristic sequence, if they end before any other job is
released. It then searches the rest depth first, with dominance rules and two lower bounds.

In the functions here, jobs are indices from 0, and the *open* jobs are the jobs outside a prefix. A
rule ``f(instance, kept, dropped)`` takes two prefixes that hold the same jobs. It returns True when
the two differ as the rule describes, and the search would remove `dropped`.
"""

from collections.abc import Sequence
from functools import partial
from typing import Annotated

from annotated_types import Ge, Le

from learnsched.bnb.papers import probe
from learnsched.bnb.papers.compiled import codes
from learnsched.bnb.papers.driver import branch_and_bound, fixed_by_property1
from learnsched.bnb.papers.methods import LEE2010
from learnsched.bnb.papers.paper import Names, Paper
from learnsched.heuristics.papers.constructive import lee2010 as three_stages
from learnsched.problem.evaluator import evaluate
from learnsched.problem.instance import Instance, check_instance
from learnsched.runtime.method import Count
from learnsched.runtime.run import Run

__all__ = [
    "corollary1",
    "lb1",
    "lb2",
    "property1",
    "property2",
    "property3",
    "property4",
    "property5",
    "property6",
    "property7",
    "property8",
    "property9",
    "property10",
]

_PROPERTIES = {f"property{k}": getattr(codes, f"PROPERTY{k}") for k in range(1, 11)}
PAPER = Paper(
    LEE2010, {"corollary1": codes.COROLLARY1, **_PROPERTIES, "lb1": codes.LB1, "lb2": codes.LB2}
)


def solve(
    run: Run,
    *,
    only: Names = None,
    without: Names = None,
    prefix_cost: bool = True,
    stages: Annotated[int, Ge(1), Le(3)] = 3,
    node_limit: Count | None = None,
    trace: bool = False,
) -> None:
    """The paper's depth-first search, from its three-stage heuristic.

    only, without  The rules and bounds to use, or to leave out, with commas: corollary1,
                   property1 to property10, lb1, lb2; or the groups rules, bounds, all, none.
    prefix_cost    Without lb1, still cut a prefix that ends no sooner than the best sequence.
    stages         How many stages of the heuristic make the starting sequence.
    node_limit     Stop after this many nodes.
    trace          Log what becomes of each node.
    """
    on = PAPER.switched_on(only, without)
    if prefix_cost and not on & codes.bits([codes.LB1]):
        on |= codes.bits([codes.PREFIX_COST])
    branch_and_bound(run, PAPER, on, [partial(three_stages, stages=stages)], node_limit, trace)


def property1(instance: Instance, sequence: Sequence[int]) -> int:
    """How many first jobs of the complete `sequence` Property 1 fixes in their positions.

    Those jobs have ended by the time that any other job is released, so some optimal sequence
    starts with them.
    """
    check_instance(instance)
    LEE2010.check(instance)
    return fixed_by_property1(evaluate(instance, sequence))


def corollary1(instance: Instance, sequence: Sequence[int]) -> bool:
    """Whether the complete `sequence` is optimal because its last job starts at its release."""
    return property1(instance, sequence) == instance.num_jobs - 1


def property2(instance: Instance, kept: Sequence[int], dropped: Sequence[int]) -> bool:
    """Whether `kept` moves one job of `dropped` forward, into idle time in which that job fits."""
    check_instance(instance)
    LEE2010.check(instance)
    kept, dropped = probe.two_orders(instance, kept, dropped)
    if kept == dropped:
        return False
    at = next(r for r, job in enumerate(kept) if job != dropped[r])
    moved, delayed = kept[at], dropped[at]
    if kept[at + 1 :] != [job for job in dropped[at:] if job != moved]:
        return False
    # The test for one given job is that of Property 5.
    return property5(instance, [*kept[:at], moved, delayed], [*kept[:at], delayed, moved])


def property3(instance: Instance, prefix: Sequence[int]) -> list[int] | None:
    """The best sequence that starts with `prefix`, if all open jobs are released before it ends.

    The open jobs then follow shortest first. If the condition fails, the result is None.
    """
    return probe.completion_by(LEE2010, codes.PROPERTY3, instance, prefix)


def property4(instance: Instance, prefix: Sequence[int]) -> list[int] | None:
    """The best sequence that starts with `prefix`, if Property 4 applies.

    The open jobs follow in order of release, and the condition is that the machine then has to wait
    for the last job. If the condition fails, the result is None.
    """
    return probe.completion_by(LEE2010, codes.PROPERTY4, instance, prefix)


def property5(instance: Instance, kept: Sequence[int], dropped: Sequence[int]) -> bool:
    """Whether `kept`, ending in jobs i, j, dominates `dropped`, ending in j, i, by Property 5.

    The condition is that i can end before j is released.
    """
    return probe.dominates_by_interchange(LEE2010, codes.PROPERTY5, instance, kept, dropped)


def property6(instance: Instance, kept: Sequence[int], dropped: Sequence[int]) -> bool:
    """Whether `kept`, ending in jobs i, j, dominates `dropped`, ending in j, i, by Property 6.

    The condition is that both jobs are released before the machine is free, and i is shorter.
    """
    return probe.dominates_by_interchange(LEE2010, codes.PROPERTY6, instance, kept, dropped)


def property7(instance: Instance, kept: Sequence[int], dropped: Sequence[int]) -> bool:
    """Whether `kept`, ending in jobs i, j, dominates `dropped`, ending in j, i, by Property 7.

    The condition is that i is shorter and is released before the machine is free, and that j is
    released while i runs.
    """
    return probe.dominates_by_interchange(LEE2010, codes.PROPERTY7, instance, kept, dropped)


def property8(instance: Instance, kept: Sequence[int], dropped: Sequence[int]) -> bool:
    """Whether `kept`, ending in jobs i, j, dominates `dropped`, ending in j, i, by Property 8.

    The condition is that the machine must wait for i, and that the wait costs less than putting i
    first saves.
    """
    return probe.dominates_by_interchange(LEE2010, codes.PROPERTY8, instance, kept, dropped)


def property9(instance: Instance, kept: Sequence[int], dropped: Sequence[int]) -> bool:
    """Whether `kept`, ending in jobs i, j, dominates `dropped`, ending in j, i, by Property 9.

    The condition is that the machine must wait for either job, that i is shorter and is released
    first, and that j is released while i runs.
    """
    return probe.dominates_by_interchange(LEE2010, codes.PROPERTY9, instance, kept, dropped)


def property10(instance: Instance, kept: Sequence[int], dropped: Sequence[int]) -> bool:
    """Whether `kept`, ending in jobs i, j, dominates `dropped`, ending in j, i, by Property 10.

    The condition is that the machine must wait for either job, that i would be released while j
    runs, and that the longer wait for i costs less than putting i first saves.
    """
    return probe.dominates_by_interchange(LEE2010, codes.PROPERTY10, instance, kept, dropped)


def lb1(instance: Instance, prefix: Sequence[int]) -> float:
    """The lower bound of equation (9) on the makespan of any sequence that starts with `prefix`.

    The bound runs the open jobs shortest first, and ignores their release times.
    """
    return probe.bound_of(LEE2010, codes.LB1, instance, prefix)


def lb2(instance: Instance, prefix: Sequence[int]) -> float:
    """The lower bound of equation (13) on the makespan of any sequence that starts with `prefix`.

    From the j-th release time of the open jobs on, the bound fills the j-th and all later open
    positions with the shortest open jobs. The greatest end over all j is the result.
    """
    return probe.bound_of(LEE2010, codes.LB2, instance, prefix)
