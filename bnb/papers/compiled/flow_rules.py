"""The compiled dominance rules of the three flow shop papers.

Each compares two orders of the same jobs. `gain` is what the kept order has cost less so far, and
`delay` is the most by which it frees a machine later. Without release times, no later job then ends
more than `delay` later; that holds for a negative delay too.
"""

from learnsched.bnb.papers.compiled.codes import BRANCHED, CHUNG_RULE, TARDINESS_RULE, THESIS_RULE
from learnsched.bnb.papers.compiled.node import Node, SearchData, is_on
from learnsched.kernels.compiled import inline
from learnsched.kernels.costs import job_cost
from learnsched.kernels.timing import time_forward


@inline
def chung_corollary(data: SearchData, delay: float) -> bool:
    """Every machine is free sooner, so every completion has a strictly smaller makespan."""
    return delay < -data.time_margin


@inline
def thesis_property4_1(data: SearchData, gain: float, delay: float, left: int) -> bool:
    """The gain exceeds what the delay can add to the open jobs' completions and to the makespan."""
    weight = data.problem.completion_weight[0] * left + data.problem.makespan_weight
    return gain > weight * delay + data.cost_margin


@inline
def tardiness_corollary1(
    data: SearchData, gain: float, delay: float, left: int, first: bool
) -> bool:
    """The gain covers what the delay can add to the tardiness of the open jobs.

    As printed, two tied orders remove each other. Here a tie goes to the order that frees every
    machine sooner, or else to the one that is `first` by job number. Each cut then lowers
    (tardiness, makespan, job numbers), and the least sequence in that order survives.
    """
    if gain > data.problem.tardiness_weight[0] * left * max(0.0, delay) + data.cost_margin:
        return True
    return gain >= 0 and (delay < -data.time_margin or (delay <= 0 and first))


@inline
def rival_rule(data: SearchData, node: Node, placed: int, rival_cost: float, first: bool) -> int:
    """The rule by which the order that ends at `node.rival_end` removes the prefix, or BRANCHED."""
    delay = node.rival_end[0] - node.end[placed, 0]
    for k in range(1, len(node.rival_end)):
        delay = max(delay, node.rival_end[k] - node.end[placed, k])
    gain, left = node.cost[placed] - rival_cost, len(node.order) - placed
    if is_on(data, CHUNG_RULE) and chung_corollary(data, delay):
        return CHUNG_RULE
    if is_on(data, THESIS_RULE) and thesis_property4_1(data, gain, delay, left):
        return THESIS_RULE
    if is_on(data, TARDINESS_RULE) and tardiness_corollary1(data, gain, delay, left, first):
        return TARDINESS_RULE
    return BRANCHED


@inline
def flow_shop_rule(data: SearchData, node: Node, placed: int) -> int:
    """`rival_rule` against the prefix with its last two jobs interchanged."""
    problem, end = data.problem, node.rival_end
    earlier, later = node.order[placed - 2], node.order[placed - 1]
    cost = node.cost[placed - 2]
    cost += job_cost(
        problem, later, time_forward(problem, placed - 2, later, later, node.end[placed - 2], end)
    )
    cost += job_cost(problem, earlier, time_forward(problem, placed - 1, later, earlier, end, end))
    return rival_rule(data, node, placed, cost, later < earlier)
