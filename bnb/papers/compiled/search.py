"""The plain depth-first search that the four papers share.

The search builds sequences from the first position on, and tries a node's children in the order of
their job numbers. Each child is tested first by the dominance rules, and then by the lower bounds
against the *incumbent*, the best sequence so far. The child's *verdict* is the code of the rule or
bound that settled it, or else BRANCHED or COMPLETE.
"""

from typing import NamedTuple

import numpy as np

from learnsched.bnb.papers.compiled.codes import (
    BRANCHED,
    CHUNG_BOUND,
    COMPLETE,
    FLOW_SHOP_RULES,
    LB1,
    LB2,
    NUM_CODES,
    ONE_MACHINE_RULES,
    PREFIX_COST,
    PROPERTY3,
    PROPERTY4,
    TARDINESS_BOUND,
    THESIS_BOUND,
)
from learnsched.bnb.papers.compiled.flow_bounds import chung_bound, tardiness_bound, thesis_bound
from learnsched.bnb.papers.compiled.flow_rules import flow_shop_rule
from learnsched.bnb.papers.compiled.node import (
    LARGEST_ASSIGNMENT,
    Node,
    SearchData,
    close_job,
    is_on,
    place,
    prefix_cost,
    reopen_job,
)
from learnsched.bnb.papers.compiled.one_machine import (
    lb1,
    lb2,
    one_machine_rule,
    property3,
    property4,
)
from learnsched.kernels.compiled import inline, kernel
from learnsched.problem.arrays import Floats, Ints

# Entries of `DepthFirstSearch.cursor`: the length of the prefix that is being branched on, the last
# job tried after that prefix (n if none), and the length and the verdict of the latest node.
DEPTH, TRIED, LENGTH, VERDICT = range(4)
# Entries of `DepthFirstSearch.values`: the best objective so far, and the latest lower bound or
# objective that was computed.
INCUMBENT, LATEST = range(2)
# A bound also cuts a node if it falls short of the incumbent by at most this share of the
# incumbent.
TIE = 1e-13


class DepthFirstSearch(NamedTuple):
    """The state of a search: its place in the tree, so that it can resume, and what it found."""

    fixed: int  # the number of jobs that are already placed at the root
    exact_bounds: bool  # whether to finish a bound even when the verdict is already clear
    cursor: Ints  # DEPTH to VERDICT; the search has ended once DEPTH is below `fixed`
    values: Floats  # INCUMBENT and LATEST
    best_order: Ints
    verdicts: Ints  # [code]: the number of nodes that got this verdict


def make_search(
    start: list[int], objective: float, fixed: int, exact_bounds: bool
) -> DepthFirstSearch:
    """A search at its root, with the sequence `start` of this `objective` as the incumbent."""
    return DepthFirstSearch(
        fixed=fixed,
        exact_bounds=exact_bounds,
        cursor=np.array([fixed, len(start), 0, 0], dtype=np.int64),
        values=np.array([objective, 0.0]),
        best_order=np.array(start, dtype=np.int64),
        verdicts=np.zeros(NUM_CODES, dtype=np.int64),
    )


@kernel
def explore(data: SearchData, node: Node, search: DepthFirstSearch, nodes: int, work: int) -> None:
    """Continue the search for at most `nodes` nodes, and about `work` operations per machine."""
    n, m = data.problem.processing.shape
    depth, job = search.cursor[DEPTH], search.cursor[TRIED]
    while depth >= search.fixed:
        if node.after[m + 1, job] == n:
            depth -= 1
            if depth >= search.fixed:
                job = node.order[depth]
                reopen_job(node, job)
            continue
        if nodes <= 0 or work <= 0:
            break
        job = node.after[m + 1, job]
        verdict = _visit(data, node, search, depth + 1, job)
        search.verdicts[verdict] += 1
        search.cursor[LENGTH], search.cursor[VERDICT] = depth + 1, verdict
        nodes -= 1
        work -= _work(data, n - depth)
        if verdict == BRANCHED:
            depth, job = depth + 1, n
    search.cursor[DEPTH], search.cursor[TRIED] = depth, job


@inline
def _visit(data: SearchData, node: Node, search: DepthFirstSearch, placed: int, job: int) -> int:
    """Place `job` as job number `placed` of the prefix, and return the verdict on that child.

    `job` stays out of the lists of open jobs only if the verdict is BRANCHED.
    """
    problem = data.problem
    n, m = problem.processing.shape
    place(problem, node, placed - 1, job)
    # As in Table 2 of chung2011, the last two jobs are placed in one step.
    verdict = COMPLETE if placed >= n - 1 else dominating_rule(data, node, placed, search.fixed)
    if verdict != BRANCHED and verdict != COMPLETE:
        return verdict
    close_job(node, job)
    in_order_of = m + 1
    if verdict == BRANCHED and is_on(data, PROPERTY3) and property3(problem, node, placed):
        verdict, in_order_of = PROPERTY3, 0
    elif verdict == BRANCHED and is_on(data, PROPERTY4) and property4(problem, node, placed):
        verdict, in_order_of = PROPERTY4, m
    if verdict == BRANCHED:
        cutoff = search.values[INCUMBENT] - min(TIE * search.values[INCUMBENT], data.widest_tie)
        code, bound = best_bound(data, node, placed, np.inf if search.exact_bounds else cutoff)
        search.values[LATEST] = bound
        if code == BRANCHED or bound < cutoff:
            return BRANCHED
        verdict = code
    else:
        _finish(data, node, search, placed, in_order_of)
    reopen_job(node, job)
    return verdict


@inline
def _finish(
    data: SearchData, node: Node, search: DepthFirstSearch, placed: int, in_order_of: int
) -> None:
    """Append the open jobs in the order of list `in_order_of`; keep the sequence if it is best."""
    n = job = len(node.order)
    for position in range(placed, n):
        job = node.after[in_order_of, job]
        place(data.problem, node, position, job)
    search.values[LATEST] = objective = prefix_cost(data.problem, node, n)
    if objective < search.values[INCUMBENT]:
        search.values[INCUMBENT] = objective
        for position in range(n):
            search.best_order[position] = node.order[position]


@inline
def dominating_rule(data: SearchData, node: Node, placed: int, fixed: int) -> int:
    """The code of the first rule in use that removes the prefix, or BRANCHED."""
    if data.on & ONE_MACHINE_RULES:
        return one_machine_rule(data, node, placed, fixed)
    if data.on & FLOW_SHOP_RULES and placed >= 2:
        return flow_shop_rule(data, node, placed)
    return BRANCHED


@inline
def best_bound(data: SearchData, node: Node, placed: int, cutoff: float) -> tuple[int, float]:
    """The code and the value of the strongest bound in use, or of the first to reach `cutoff`.

    With no bound in use, the result is BRANCHED and 0.
    """
    if is_on(data, CHUNG_BOUND):
        return CHUNG_BOUND, chung_bound(data, node, placed)
    if is_on(data, THESIS_BOUND):
        return THESIS_BOUND, thesis_bound(data, node, placed, cutoff)
    if is_on(data, TARDINESS_BOUND):
        return TARDINESS_BOUND, tardiness_bound(data, node, placed)
    code, bound = BRANCHED, 0.0
    if is_on(data, LB1):
        code, bound = LB1, lb1(data.problem, node, placed)
    elif is_on(data, PREFIX_COST):
        code, bound = PREFIX_COST, prefix_cost(data.problem, node, placed)
    if is_on(data, LB2) and bound < cutoff:
        second = lb2(data.problem, node, placed)
        if second >= bound:
            code, bound = LB2, second
    return code, bound


@inline
def _work(data: SearchData, left: int) -> int:
    """Roughly the most operations per machine that a node with `left` open jobs can take."""
    if is_on(data, THESIS_BOUND) and left <= LARGEST_ASSIGNMENT + 1:
        return 20 + len(data.problem.release) + left**3
    if is_on(data, LB2):
        return 20 + left**2
    if is_on(data, CHUNG_BOUND):
        return 20 + len(data.problem.release) * len(data.span_job)
    return 20 + len(data.problem.release)
