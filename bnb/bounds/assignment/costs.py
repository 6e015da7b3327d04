"""The cost matrix of the assignment bound, and the children's bounds from its reduced costs.

The matrix is a[j, r] of `assignment.bound`. A row is an open position, counted from the node's
first. A column is a free job, by its *place*: its index in the node's list of free jobs. A *pair*
is one job in one position.
"""

from typing import NamedTuple

import numpy as np

from learnsched.bnb.bounds.assignment.earliest import EarliestCompletions, make_earliest
from learnsched.bnb.bounds.assignment.free_jobs import FreeJobs, make_free_jobs
from learnsched.bnb.bounds.assignment.least_times import LeastTimes
from learnsched.bnb.bounds.assignment.path_flow import PathFlow, make_path_flow, route_row
from learnsched.bnb.nodes import Orders
from learnsched.kernels.assignment import AssignmentProblem, make_assignment
from learnsched.kernels.compiled import inline
from learnsched.kernels.problem_arrays import ProblemArrays
from learnsched.kernels.simd import LANES, broadcast, if_less, load, padded, store
from learnsched.problem.arrays import Floats


class AssignmentState(NamedTuple):
    """All that one thread needs for the assignment bound. It is carried from node to node."""

    jobs: FreeJobs
    earliest: EarliestCompletions
    flow: PathFlow
    assignment: AssignmentProblem
    bound: Floats  # [open position, place]: a bound on the node's sequences that contain this pair
    job_dual: Floats  # [job]: the job's dual value at earlier nodes, to start the next assignment
    horizon: float  # a time by which every sequence has ended
    linear: bool  # whether every job's cost is the same multiple of its completion time


def make_assignment_state(problem: ProblemArrays, horizon: float) -> AssignmentState:
    """An `AssignmentState` for `problem`, with multipliers that are not tuned yet."""
    n, m = problem.processing.shape
    uses_due_dates = problem.tardiness_weight.any() or len(problem.tardy_weight)
    return AssignmentState(
        jobs=make_free_jobs(n, m),
        earliest=make_earliest(problem),
        flow=make_path_flow(n, m),
        assignment=make_assignment(n),
        bound=np.zeros((n, padded(n))),
        job_dual=np.zeros(n),
        horizon=horizon,
        linear=bool(not uses_due_dates and np.ptp(problem.completion_weight) == 0),
    )


@inline
def fill_costs(
    problem: ProblemArrays,
    state: AssignmentState,
    least: LeastTimes | None,
    prefix_len: int,
    free: int,
    rows: int,
    cutoff: float,
) -> None:
    """Fill in the cost of every free job in every open position, for the current multipliers.

    The flow is routed at the same time, from the last position back. `rows` is the number of open
    positions that the flow passes through: `free`, or one less in a bidirectional search, where the
    position before the suffix is timed exactly. A pair whose bound has reached `cutoff` is
    forbidden by an infinite cost.
    """
    jobs, flow, m = state.jobs, state.flow, len(state.flow.carried)
    exits, total = flow.exit[prefix_len + free - 1], 0.0
    for k in range(m):
        total += exits[k]
    # The makespan's flow ends at the exits to the suffix, or without one on the last machine.
    for k in range(m):
        exits[k] = exits[k] / total if total > 1e-9 else 1.0 / m
        flow.carried[k] = problem.makespan_weight * (exits[k] if rows < free else k == m - 1)

    for row in range(free - 1, -1, -1):
        position, weight = prefix_len + row, flow.weight[prefix_len + row]
        from_release = route_row(flow, position) if 0 < row < rows else 0.0
        for at in range(0, free, LANES):
            if 0 < row < rows:  # the job's release and times, each weighted by its flow
                cost = load(jobs.release, at) * from_release
                for k in range(m):
                    if least is None:
                        per_unit = flow.through[position, k] * problem.factor[position, k]
                        cost += load(jobs.processing[k], at) * per_unit
                    else:
                        cost += load(least.time[k, row], at) * flow.through[position, k]
            else:  # next to the prefix or the suffix, times are exact
                exact = jobs.last_tail if row else jobs.first_end
                cost = broadcast(0.0) if row else load(jobs.first_cost, at)
                for k in range(m):
                    cost += load(exact[k], at) * flow.carried[k]
            if row == free - 1 and rows == free:
                cost += load(jobs.delivery, at) * problem.makespan_weight
            if row and len(problem.setup):
                for k in range(m):
                    per_unit = flow.carried[k] * problem.setup_factor[position, k]
                    cost += load(jobs.least_setup[k], at) * per_unit
            if row and not state.linear:
                # The least of job_cost(C) - weight * C, which can fall only up to the due date.
                soonest = min(load(state.earliest.completion[row], at), state.horizon)
                due, slope = load(jobs.due, at), load(jobs.completion_weight, at) - weight
                cheapest = if_less(slope, 0.0, max(soonest, min(due, state.horizon)), soonest)
                tardiness = max(cheapest - due, 0.0)
                cost += slope * cheapest + load(jobs.tardiness_weight, at) * tardiness
                if len(problem.tardy_weight):
                    last_on_time = load(jobs.last_on_time, at)
                    cost += if_less(last_on_time, soonest, load(jobs.tardy_weight, at), 0.0)
            allowed = if_less(load(state.bound[row], at), cutoff, cost, np.inf)
            store(state.assignment.cost[row], at, allowed)


@inline
def find_weight_directions(
    state: AssignmentState,
    prefix_len: int,
    free: int,
    smoothing: float,
    least_weight: float,
    most_weight: float,
) -> float:
    """Blend the subgradient of the positions' weights into `flow.weight_direction`.

    A weight's subgradient is the mean length of the paths to its position, less the completion time
    that `fill_costs` assumed for the job assigned there. The subgradient gets the share `smoothing`
    of the new direction.

    Returns how fast the bound rises along the direction. A weight that `least_weight` or
    `most_weight` keeps from moving adds nothing to that.
    """
    flow, jobs, rise = state.flow, state.jobs, 0.0
    for row in range(1, free):
        place, weight = state.assignment.column_of[row], flow.weight[prefix_len + row]
        cheapest = state.earliest.completion[row, place]
        if weight >= jobs.completion_weight[place] and jobs.tardiness_weight[place]:
            cheapest = max(cheapest, min(jobs.due[place], state.horizon))
        subgradient = flow.mean_completion[row] - cheapest
        direction = (1.0 - smoothing) * flow.weight_direction[row] + smoothing * subgradient
        flow.weight_direction[row] = direction
        if weight < most_weight if direction > 0 else weight > least_weight:
            rise += direction * direction
    return rise


@inline
def raise_pair_bounds(state: AssignmentState, value: float, free: int) -> None:
    """Raise each pair's bound to the assignment's `value` plus the pair's reduced cost."""
    solved = state.assignment
    for row in range(free):
        for at in range(0, free, LANES):
            reduced = load(solved.cost[row], at) - load(solved.column_dual, at)
            bound = reduced + (value - solved.row_dual[row])
            store(state.bound[row], at, max(load(state.bound[row], at), bound))


@inline
def start_node(state: AssignmentState, jobs: Orders, children: Floats) -> None:
    """Prepare `state` for a node with the free `jobs` and the children's bounds `children`.

    The assignment starts from the jobs' last dual values. Each pair that is a child starts with
    that child's bound, so that children which are already pruned stay forbidden.
    """
    free = len(jobs)
    for row in range(free):
        state.assignment.column_dual[row] = state.job_dual[jobs[row]]
        for at in range(0, free, LANES):
            store(state.bound[row], at, load(state.jobs.padding, at))
    for end in range(len(children)):
        for place in range(free):
            state.bound[end * (free - 1), place] = children[end, place]


@inline
def finish_node(state: AssignmentState, jobs: Orders, children: Floats) -> None:
    """Write the children's bounds to `children`, and keep the jobs' duals for the next node.

    Adding a constant to all duals changes nothing, so they would drift. They are shifted to keep
    the mean that they had before.
    """
    free, mean = len(jobs), 0.0
    for place in range(free):
        mean += (state.assignment.column_dual[place] - state.job_dual[jobs[place]]) / free
    for place in range(free):
        state.job_dual[jobs[place]] = state.assignment.column_dual[place] - mean
        for end in range(len(children)):
            children[end, place] = state.bound[end * (free - 1), place]
