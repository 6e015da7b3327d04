"""The compiled dominance rules of the three flow shop papers.

Each rule compares the node's prefix with a *rival*: another order of the same jobs. If the rule
holds, the rival is kept and the node is removed. `gain` is how much less the rival has cost so far,
and `delay` is the most by which the rival frees any machine later. Without release times, no open
job then ends more than `delay` later after the rival; that holds for a negative delay too. `left`
is the number of open jobs.
"""

from learnsched.bnb.papers.compiled.codes import BRANCHED, CHUNG_RULE, TARDINESS_RULE, THESIS_RULE
from learnsched.bnb.papers.compiled.node import Node, SearchData, is_on
from learnsched.kernels.compiled import inline
from learnsched.kernels.costs import job_cost
from learnsched.kernels.timing import time_forward


@inline
def chung_corollary(data: SearchData, delay: float) -> bool:
    """Whether the rival frees every machine sooner, and so always gives a smaller makespan."""
    return delay < -data.time_margin


@inline
def thesis_property4_1(data: SearchData, gain: float, delay: float, left: int) -> bool:
    """Whether the rival's `gain` exceeds what its `delay` can add to the objective.

    The delay can add to the completion time of each of the `left` open jobs, and to the makespan.
    """
    weight = data.problem.completion_weight[0] * left + data.problem.makespan_weight
    return gain > weight * delay + data.cost_margin


@inline
def tardiness_corollary1(
    data: SearchData, gain: float, delay: float, left: int, first: bool
) -> bool:
    """Whether the rival's `gain` covers what its `delay` can add to the open jobs' tardiness.

    As the paper prints the rule, two tied orders remove each other. Here the rival wins a tie only
    if it frees every machine sooner, or frees none later and comes `first` by job numbers. Each cut
    then lowers (tardiness, makespan, job numbers), and the least sequence in that order survives.
    """
    if gain > data.problem.tardiness_weight[0] * left * max(0.0, delay) + data.cost_margin:
        return True
    return gain >= 0 and (delay < -data.time_margin or (delay <= 0 and first))


@inline
def rival_rule(data: SearchData, node: Node, placed: int, rival_cost: float, first: bool) -> int:
    """The code of the rule by which a rival order removes the node's prefix, or BRANCHED if none.

    The rival frees the machines at `node.rival_end`, and has cost `rival_cost` so far. `first` says
    whether the rival comes before the prefix in lexicographic order.
    """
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
    """The code of the rule that removes the prefix in favour of swapping its last two jobs.

    Returns BRANCHED if no rule in use does.
    """
    problem, end = data.problem, node.rival_end
    earlier, later = node.order[placed - 2], node.order[placed - 1]
    cost = node.cost[placed - 2]
    cost += job_cost(
        problem, later, time_forward(problem, placed - 2, later, later, node.end[placed - 2], end)
    )
    cost += job_cost(problem, earlier, time_forward(problem, placed - 1, later, earlier, end, end))
    return rival_rule(data, node, placed, cost, later < earlier)
