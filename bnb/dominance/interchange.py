"""The interchange rule: on one machine, a job does not go next if a shorter one should.

Idea. Exchanging the next job with a shorter one from later in the sequence makes no position end
later. If the shorter job gains at least as much from the exchange as the longer one can lose, the
sequences with the longer job next need not be searched.

Rule. A node has fixed the first jobs of the sequence, its prefix, and the jobs that it has not
fixed are *free*. The rule applies once all free jobs are released. Let

    i, j     be free jobs, with i no longer than j;
    a, b     the times at which i and j would end as the next job, so that a <= b;
    g[i](t)  the cost of job i if it ends at time t.

Take a sequence in which j is next and i ends later, at time x, and exchange the two. The shorter
job gets the larger learning factor, so no position ends later, and j ends by x. The exchange loses
nothing if

    g[i](x) - g[i](a) >= g[j](x) - g[j](b)

for every possible x. Those run from b to the latest end of the free jobs, but only as far as the
tardiness of i alone keeps the node below the cutoff, the value that a schedule must beat. If the
inequality holds, j is not placed next.

Jobs of equal length are ranked in a fixed order, so a chain of exchanges ends at a child that is
kept. The rule never changes the prefix. Every node therefore keeps one of its best completions,
whichever of two equally good nodes `same_jobs` has dropped.

Assumptions. One machine; no setups; no rules on the order of the jobs; no maximum lateness or
maximum tardiness; and factors that depend on the position alone and never rise with it.

Source. The first theorem of Emmons (1969), with weights as in Rinnooy Kan, Lageweg and Lenstra
(1975). The factors and the use of the cutoff are ours.
"""

import numpy as np

from learnsched.bnb.dominance.base import DominanceRule
from learnsched.bnb.layout import COST, FRONT
from learnsched.bnb.nodes import AT_FRONT, Batch, as_int
from learnsched.bnb.pruning import SearchContext
from learnsched.kernels.compiled import inline, kernel
from learnsched.kernels.problem_arrays import ProblemArrays
from learnsched.kernels.timing import NONE, PRODUCT_FORM, duration
from learnsched.problem.arrays import Ints
from learnsched.problem.features import LATENESS, ORDER_RULES


class InterchangeRule(DominanceRule):
    """The interchange rule, which drops a job as the next one if a shorter job should go first."""

    supports = PRODUCT_FORM.without(
        "several_machines", "setups", "rising_factors", *ORDER_RULES, *LATENESS
    )
    branching = "forward"

    def __init__(self, context: SearchContext) -> None:
        super().__init__(context)
        keys = -context.instance.weight, self._problem.due, self._problem.processing[:, 0]
        self._shortest_first = np.lexsort(keys).astype(np.int64)

    def prune(self, batch: Batch, cutoff: float, thread: int) -> int:
        scratch = np.empty((2, len(self._shortest_first)), np.int64)
        return _drop_children(self._problem, self._shortest_first, batch, cutoff, *scratch)


@kernel
def _drop_children(
    problem: ProblemArrays,
    shortest_first: Ints,
    batch: Batch,
    cutoff: float,
    place_of: Ints,
    kept: Ints,
) -> int:
    """Apply the interchange rule to each node of `batch`. Returns the steps taken.

    The free jobs are tried in the order `shortest_first`, and each is compared with the shorter
    jobs that were kept. `place_of` and `kept` are scratch space.
    """
    nodes, n, steps = batch.nodes, len(shortest_first), 0
    prefix_len = n - batch.free
    for node in range(len(nodes.bound)):
        if nodes.bound[node] >= cutoff:
            continue
        now, last_release = nodes.values[node, FRONT], 0.0
        for position in range(n):
            job = nodes.order[node, position]
            place_of[job] = max(position - prefix_len, NONE)
            last_release = max(last_release, problem.release[job] * (position >= prefix_len))
        steps += n
        if last_release > now:
            continue
        latest, position = now, n
        for job in shortest_first:
            if place_of[job] != NONE:
                position -= 1
                latest += duration(problem, position, as_int(job), 0)
        budget, count = cutoff - nodes.values[node, COST], 0
        for job in shortest_first:
            if place_of[job] == NONE:
                continue
            end = now + duration(problem, prefix_len, as_int(job), 0)
            for shorter in kept[:count]:
                steps += 2
                own_end = now + duration(problem, prefix_len, as_int(shorter), 0)
                if _goes_first(problem, shorter, own_end, job, end, latest, budget):
                    batch.child_bound[node, AT_FRONT, place_of[job]] = np.inf
                    break
            else:
                kept[count], count = job, count + 1
    return steps


@inline
def _goes_first(
    problem: ProblemArrays, i: int, a: float, j: int, b: float, latest: float, budget: float
) -> bool:
    """Whether the rule's inequality holds, so that job i should go next rather than job j.

    As the next job, i would end at `a` and j at `b`. No free job ends after `latest`, and `budget`
    is the cost that would take the node to the cutoff. The fixed charge for being tardy is tested
    separately from the rest of the cost.
    """
    due_i, due_j = problem.due[i], problem.due[j]
    weight_i, weight_j = problem.tardiness_weight[i], problem.tardiness_weight[j]
    if weight_i * (latest - due_i) > budget > 0:
        latest = max(b, due_i + budget / weight_i)
    if len(problem.tardy_weight):
        limit_i, limit_j = problem.last_on_time[i], problem.last_on_time[j]
        saved = problem.tardy_weight[i] if a <= limit_i <= limit_j else 0.0
        if b <= limit_j < latest and saved < problem.tardy_weight[j]:
            return False
    # The gain less the loss is piecewise linear in x, and bends upward only at i's due date. It is
    # not negative at b, so only that date and `latest` need testing.
    for x in (latest, min(max(due_i, b), latest)):
        gain = problem.completion_weight[i] * (x - a) + weight_i * (max(x, due_i) - max(a, due_i))
        loss = problem.completion_weight[j] * (x - b) + weight_j * (max(x, due_j) - max(b, due_j))
        if gain < loss:
            return False
    return True
