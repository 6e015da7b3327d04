"""The plain depth-first search that the four papers share: forward, children by job number."""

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

# Entries of `cursor`. LENGTH and VERDICT describe the latest node.
DEPTH, TRIED, LENGTH, VERDICT = range(4)
# Entries of `values`.
INCUMBENT, LATEST = range(2)
# A bound that falls short of the incumbent by at most this share of it cuts too.
TIE = 1e-13


class DepthFirstSearch(NamedTuple):
    """Where the search stands, so that it can pause, and what it has found."""

    fixed: int  # jobs placed at the root
    exact_bounds: bool  # finish a bound even when its verdict is already clear
    cursor: Ints  # the search has ended once its depth is below `fixed`
    values: Floats
    best_order: Ints
    verdicts: Ints  # nodes, by code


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
    """Go on for at most `nodes` nodes, and about `work` operations per machine."""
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
    """Judge the child that ends in `job`. That job stays closed only if the child is branched."""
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
    """Append the open jobs in the order of one list, and keep the sequence if it is the best."""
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
    """The strongest bound in use, or the first to reach `cutoff`, with its code; else BRANCHED."""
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
    """Roughly the most that a node can cost, per machine."""
    if is_on(data, THESIS_BOUND) and left <= LARGEST_ASSIGNMENT + 1:
        return 20 + len(data.problem.release) + left**3
    if is_on(data, LB2):
        return 20 + left**2
    if is_on(data, CHUNG_BOUND):
        return 20 + len(data.problem.release) * len(data.span_job)
    return 20 + len(data.problem.release)
