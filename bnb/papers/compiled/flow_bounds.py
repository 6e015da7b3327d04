"""The compiled bounds of the three flow shop papers.

Each lets one machine at a time work through the open jobs shortest first, which is quickest while
factors never rise. Each needs at least one open job.
"""

import numpy as np

from learnsched.bnb.papers.compiled.node import LARGEST_ASSIGNMENT, Node, SearchData
from learnsched.kernels.assignment import AssignmentProblem, solve_assignment
from learnsched.kernels.compiled import inline, subroutine
from learnsched.kernels.simd import LANES
from learnsched.kernels.timing import duration


@inline
def shortest_span(data: SearchData, node: Node, first: int, left_out: int) -> float:
    """The least normal time of an open job from machine `first` on, the last `left_out` aside."""
    rank = 0
    while not node.is_open[data.span_job[first, left_out, rank]]:
        rank += 1
    return data.span_time[first, left_out, rank]


@inline
def chung_bound(data: SearchData, node: Node, placed: int) -> float:
    """The eight steps: per machine, the earliest start of the last position plus the shortest tail.

    A machine begins once some job can have reached it. Assumes one curve for all machines.
    """
    problem, begin = data.problem, node.scratch
    n, m = problem.processing.shape
    first_factor, last_factor = problem.factor[placed, 0], problem.factor[n - 1, 0]
    bound, arrival, finish = 0.0, 0.0, 0.0
    for k in range(m):
        time = node.end[placed, k]
        for u in range(k):
            time = max(time, begin[u] + shortest_span(data, node, u, m - k) * first_factor)
        begin[k] = time
        job = node.after[k, n]
        shortest = problem.processing[job, k]
        for position in range(placed, n - 1):
            time += duration(problem, position, job, k)
            job = node.after[k, job]
        last_start = max(time, arrival)
        bound = max(bound, last_start + shortest_span(data, node, k, 0) * last_factor)
        finish = time + problem.processing[job, k] * last_factor
        arrival = max(finish, last_start + shortest * last_factor)
    return problem.makespan_weight * max(bound, finish)


@inline
def tardiness_bound(data: SearchData, node: Node, placed: int) -> float:
    """The earliest completion of each open position, paired with the due dates in rising order.

    No other pairing is less tardy, since tardiness is convex. Assumes one curve for all machines.
    """
    problem, completion = data.problem, node.scratch
    n, m = problem.processing.shape
    for position in range(placed, n):
        completion[position] = 0.0
    for k in range(m):
        time, job, tail = node.end[placed, k], n, shortest_span(data, node, k, 0)
        for position in range(placed, n):
            factor = problem.factor[position, k]
            completion[position] = max(completion[position], time + tail * factor)
            job = node.after[k, job]
            time += problem.processing[job, k] * factor
    tardiness, job = 0.0, n
    for position in range(placed, n):
        job = node.after[m, job]
        tardiness += max(0.0, completion[position] - problem.due[job])
    return node.cost[placed] + problem.tardiness_weight[0] * tardiness


@inline
def thesis_bound(data: SearchData, node: Node, placed: int, cutoff: float) -> float:
    """Per machine: its own work shortest first, plus the cheapest assignment of the jobs' tails.

    A finite `cutoff` asks only whether the bound reaches it. That saves most of the assignment
    problems, and cuts the same nodes.
    """
    problem = data.problem
    n, m = problem.processing.shape
    left, alpha, beta = n - placed, problem.completion_weight[0], problem.makespan_weight
    bound = 0.0
    for k in range(m - 1, -1, -1):
        value, job = node.cost[placed] + (alpha * left + beta) * node.end[placed, k], n
        for position in range(placed, n):
            job = node.after[k, job]
            actual = duration(problem, position, job, k)
            value += (alpha * (n - position) + beta) * actual
        if k < m - 1 and left <= LARGEST_ASSIGNMENT and value < cutoff:
            wanted = bound if cutoff == np.inf else cutoff
            if value + _add_tails(data, node, placed, k + 1) >= wanted:
                value += _cheapest_assignment(node.assignment, left)
        bound = max(bound, value)
        if bound >= cutoff:
            break
    return bound


@inline
def _add_tails(data: SearchData, node: Node, placed: int, k: int) -> float:
    """Add machine k to the cost of each open job in each open position, from the last machine down.

    Returns the cost of one assignment, which the cheapest cannot exceed: short tails first, but the
    shortest in the last position, where it counts for the makespan too.
    """
    problem, cost, row_of = data.problem, node.assignment.cost, node.scratch
    n, m = problem.processing.shape
    left, job = n - placed, n
    for row in range(left):
        job = node.after[m + 1, job]
        row_of[job] = row
        for column in range(left):
            weight = problem.completion_weight[0] + (
                problem.makespan_weight if column == left - 1 else 0
            )
            tail = weight * duration(problem, placed + column, job, k)
            cost[row, column] = tail if k == m - 1 else cost[row, column] + tail
    total, column = 0.0, left - 1
    for job in data.span_job[k, 0]:
        if node.is_open[job]:
            total += cost[int(row_of[job]), column]
            column = column + 1 if column < left - 1 else 0
    return total


@subroutine
def _cheapest_assignment(tails: AssignmentProblem, size: int) -> float:
    """The least cost of the first `size` rows and columns. Each dual starts at its least entry."""
    for column in range(size):
        tails.column_dual[column] = np.inf
    for row in range(size):
        for column in range(size):
            tails.column_dual[column] = min(tails.column_dual[column], tails.cost[row, column])
        for column in range(size, min(size + LANES, tails.cost.shape[1])):
            tails.cost[row, column] = np.inf
    return solve_assignment(tails, size)
