"""The assignment bound: a Lagrangian relaxation that leaves an assignment of jobs to positions.

Relaxation. Draw the open positions r and the machines k as a grid. The completion time C[r] of a
position is the longest path to its last cell, so it is at least the mean length of any paths there.
Give each position a weight t[r], and split the cost of the job j in it:

    cost[j](C[r]) = t[r] * C[r] + (cost[j](C[r]) - t[r] * C[r]).

Send t[r] units of flow along paths to C[r], and the makespan's coefficient to the last position.
With flow[r, k] the flow through a cell, the first parts sum to at least

    sum over r and k of  flow[r, k] * f[r, k] * p[job in r, k],

plus what the paths collect from the front, releases and least setups. The second part is at least
its minimum over all C from j's earliest completion in r. Both depend on (j, r) alone, so the
cheapest assignment is a bound, and its reduced costs bound the children. The first open position,
and the one before a suffix, are charged their exact times.

The flow and the weights are the multipliers. Any flow gives a valid bound. A weight must be from 0
to the least, over the free jobs, of a cost's greatest slope: above that, the second part of some
job would fall without end. Subgradient steps improve both, from the previous node's values.

Assumes that every job visits every machine, and a cost that is linear but for a bend or a step at
the due date. Under a law or deterioration, f[r, k] * p[j, k] stands for j's least time in r.
No-wait is relaxed, since it only delays jobs.

Source. Ours. For a linear objective the best flow attains the LP bound of the positional MILP, of
which it is the dual.

Parts. `path_flow` holds the multipliers, `assignment_costs` fills the matrix, `earliest` finds the
earliest completions, `least_times` does so under a law, and `free_jobs` lays out the node's data.
"""

from collections.abc import Iterator

import numpy as np

from learnsched.bnb.bounds.assignment.costs import (
    AssignmentState,
    fill_costs,
    find_weight_directions,
    finish_node,
    make_assignment_state,
    raise_pair_bounds,
    start_node,
)
from learnsched.bnb.bounds.assignment.earliest import find_earliest
from learnsched.bnb.bounds.assignment.free_jobs import gather_jobs, gather_tails
from learnsched.bnb.bounds.assignment.least_times import (
    LeastTimes,
    find_least_times,
    make_least_times,
)
from learnsched.bnb.bounds.assignment.path_flow import (
    find_exit_directions,
    find_share_directions,
    move_shares,
)
from learnsched.bnb.bounds.base import Bound
from learnsched.bnb.bounds.parameters import ASSIGNMENT, SubgradientParameters
from learnsched.bnb.layout import COST, FRONT, PREFIX_LEN, Layout
from learnsched.bnb.nodes import Batch
from learnsched.bnb.pruning import SearchContext
from learnsched.kernels.assignment import solve_assignment
from learnsched.kernels.compiled import kernel
from learnsched.kernels.costs import greatest_slope, least_slope
from learnsched.kernels.problem_arrays import ProblemArrays
from learnsched.problem.features import GENERAL
from learnsched.problem.horizon import horizon


class AssignmentBound(Bound):
    """The assignment bound, for a node and for its children, in O(n^3 + n^2 m)."""

    supports = GENERAL.without("skips")
    branching = "either"
    compiles_slowly = True

    def __init__(self, context: SearchContext) -> None:
        super().__init__(context)
        latest, problem = horizon(context.instance), self._with_deadlines(0.0)
        self._states = [make_assignment_state(problem, latest) for _ in range(context.threads)]
        self._least = [
            None if context.space.has_product_form else make_least_times(context.least_factors)
            for _ in range(context.threads)
        ]

    def compute(self, batch: Batch, cutoff: float, thread: int) -> int:
        return self._compute(batch, cutoff, thread, ASSIGNMENT.at_node)

    def tune(self, root: Batch, cutoff: float) -> Iterator[int]:
        # Rounds are short enough for the time limit: an iteration takes about free**3 steps.
        count = max(2, min(ASSIGNMENT.at_root.iterations, 50_000_000 // root.free**3))
        total = min(ASSIGNMENT.most_root_iterations, ASSIGNMENT.root_iterations_per_job * root.free)
        for done in range(0, total, count):
            step_factor = ASSIGNMENT.last_root_step_factor ** (done / total)
            subgradient = ASSIGNMENT.at_root._replace(iterations=count, step_factor=step_factor)
            yield self._compute(root, cutoff, 0, subgradient)
        for state in self._states[1:]:
            for own, tuned in zip(state.flow, self._states[0].flow, strict=True):
                own[:] = tuned

    def _compute(
        self, batch: Batch, cutoff: float, thread: int, subgradient: SubgradientParameters
    ) -> int:
        if batch.free < 2:
            return 0
        problem, state, least = (
            self._with_deadlines(cutoff),
            self._states[thread],
            self._least[thread],
        )
        return _compute(problem, self._layout, state, least, batch, subgradient, cutoff)


@kernel
def _compute(
    problem: ProblemArrays,
    layout: Layout,
    state: AssignmentState,
    least: LeastTimes | None,
    batch: Batch,
    subgradient: SubgradientParameters,
    cutoff: float,
) -> int:
    nodes, free, solved = batch.nodes, batch.free, 0
    jobs, flow, place_at = state.jobs, state.flow, state.assignment.column_of
    rows = free - 1 if layout.bidirectional else free  # the open positions that the flow covers
    for node in range(len(nodes.bound)):
        if nodes.bound[node] >= cutoff:
            continue
        values, order = nodes.values[node], nodes.order[node]
        prefix_len = nodes.words[node, PREFIX_LEN]
        free_jobs = order[prefix_len : prefix_len + free]
        front = values[FRONT : layout.back]
        gather_jobs(problem, jobs, batch, node, front, prefix_len)
        if layout.bidirectional:
            gather_tails(problem, jobs, batch, node, values[layout.back : layout.key], prefix_len)
        if least is not None:
            find_least_times(
                problem, jobs, least, state.earliest.completion, front, order, prefix_len, free
            )
        elif not state.linear:
            find_earliest(problem, jobs, state.earliest, prefix_len, free)
        start_node(state, free_jobs, batch.child_bound[node])
        # Both limits are minima over the jobs. The bound is valid only within the upper one.
        least_weight = most_weight = np.inf
        for job in free_jobs:
            least_weight = min(least_weight, least_slope(problem, job))
            most_weight = min(most_weight, greatest_slope(problem, job))
        weight_step = ASSIGNMENT.weight_step * (most_weight - least_weight)
        exits = flow.exit[prefix_len + free - 1]
        fixed_cost = 0.0 if layout.maximum_only else values[COST]

        step_factor, best = subgradient.step_factor, -np.inf
        for iteration in range(subgradient.iterations):
            solved += 1
            for position in range(prefix_len, prefix_len + free):
                flow.weight[position] = min(most_weight, max(least_weight, flow.weight[position]))
            fill_costs(problem, state, least, prefix_len, free, rows, cutoff)
            value = solve_assignment(state.assignment, free) + fixed_cost
            nodes.bound[node] = max(nodes.bound[node], value)
            if value >= cutoff:
                break
            raise_pair_bounds(state, value, free)
            step_factor *= subgradient.step_decay if value < best else 1.0
            best = max(best, value)
            smoothing = subgradient.smoothing if iteration else 1.0
            # `rise` is how fast the bound rises along the direction, for Polyak's step length.
            rise = find_share_directions(
                problem, jobs, least, flow, place_at, prefix_len, rows, smoothing
            )
            if layout.bidirectional:
                exit_rise = find_exit_directions(jobs, flow, exits, place_at[rows], smoothing)
                rise += problem.makespan_weight * exit_rise
            if weight_step:
                rise += weight_step * find_weight_directions(
                    state, prefix_len, free, smoothing, least_weight, most_weight
                )
            if rise < 1e-280:
                break
            length = min(step_factor * (cutoff - value) / rise, 1e100)
            move_shares(flow, exits, prefix_len, rows, length)
            for row in range(1, free):
                flow.weight[prefix_len + row] += length * weight_step * flow.weight_direction[row]
        finish_node(state, free_jobs, batch.child_bound[node])
    per_machine = 10 if least is None else 20 + free
    return solved * free * (per_machine * len(flow.carried) + 4 * free + free * free // 16)
