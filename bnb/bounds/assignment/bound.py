"""The assignment bound: a Lagrangian relaxation that leaves an assignment of jobs to positions.

Idea. A completion time in a flow shop is the length of the longest path through the grid of
positions and machines, and this bound replaces it by a weighted mean of paths that are chosen in
advance. A mean is never above the maximum, and it is a sum of terms that each depend on one job and
its position, so the cheapest assignment of jobs to positions is a bound.

Formula. A node has fixed a prefix of the sequence, and perhaps a suffix. The other jobs are *free*,
and fill the *open positions*. Let

    p[j, k]     be job j's normal time on machine k;
    f[r, k]     the learning factor of position r on machine k;
    C[r]        the completion time of the job in position r;
    cost[j](C)  what job j adds to the objective if it is completed at time C;
    e[j, r]     a time before which job j cannot be completed in position r.

The grid has a cell (r, k) for each open position and machine, whose length is that operation's
time. A path starts at the prefix's end on some machine or at a job's release, and goes from a cell
to the next position or the next machine. C[r] is the longest path to position r's last cell.

Give each position a *weight* t[r], and split the cost of the job j that stands in it:

    cost[j](C[r]) = t[r] * C[r] + (cost[j](C[r]) - t[r] * C[r]).

For the first parts, send t[r] units of flow along any paths to position r's last cell, and as many
units as the makespan's coefficient to the end of the schedule. Let flow[r, k] be the total flow
through a cell. No path is longer than the longest, so the first parts and the makespan's cost add
up to at least the sum over all cells of flow times length. The second part is at least its minimum
over all possible C. So job j in position r is charged

    a[j, r] = sum over k of  flow[r, k] * f[r, k] * p[j, k]
              + j's release * the flow that starts there
              + sum over k of  j's least setup on k * the flow from (r - 1, k) to (r, k)
              + min over C >= e[j, r] of  cost[j](C) - t[r] * C,

    objective >= the prefix's cost + the least sum of a[j, r] over all assignments.

The first open position, and the one before a suffix, are charged their exact times instead. A child
of the node fixes one pair (j, r), and its bound adds that pair's reduced cost.

The flow and the weights are the Lagrange multipliers. Any flow gives a valid bound. A weight must
lie between 0 and the greatest slope of every free job's cost: above that, the second part of some
job would fall without end. Subgradient steps improve both, starting from the values that the
previous node left.

Assumptions. Every job visits every machine, and its cost is linear except for a bend or a jump at
its due date. Under deterioration, or a law that is not a table by position, j's least time in
position r takes the place of f[r, k] * p[j, k]. No-wait is dropped, since it only delays jobs.

Source. Ours. For a linear objective, the problem of finding the best flow is the dual of the
positional MILP's linear relaxation, so the best flow attains that LP bound.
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
from learnsched.problem.bounds.horizon import horizon
from learnsched.problem.features import GENERAL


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
        """Tune the multipliers at the root in ever shorter steps, and give them to all threads."""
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
    """Raise the bounds of the batch's nodes and children. Returns the steps taken.

    Each iteration at a node fills the cost matrix, solves the assignment problem, and moves the
    multipliers along a subgradient. `least` is None if each duration is a normal time multiplied by
    the factor of its position.
    """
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
        # The weights are kept between two limits, each a minimum over the free jobs. Only the upper
        # limit is needed for the bound to be valid.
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
