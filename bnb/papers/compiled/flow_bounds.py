"""The compiled lower bounds of the three flow shop papers.

Each bound looks at one machine at a time, and lets that machine work through the open jobs shortest
first. No order is quicker, as long as the factors never rise. The bound then adds a least time for
the later machines (a *tail*), and takes the worst case over the machines.

Every function here needs a node with at least one open job.
"""

import numpy as np

from learnsched.bnb.papers.compiled.node import LARGEST_ASSIGNMENT, Node, SearchData
from learnsched.kernels.assignment import AssignmentProblem, solve_assignment
from learnsched.kernels.compiled import inline, subroutine
from learnsched.kernels.simd import LANES
from learnsched.kernels.timing import duration


@inline
def shortest_span(data: SearchData, node: Node, first: int, left_out: int) -> float:
    """The least total normal time that any open job has on a range of machines.

    The range runs from machine `first` to the end of the line, without the last `left_out`
    machines.
    """
    rank = 0
    while not node.is_open[data.span_job[first, left_out, rank]]:
        rank += 1
    return data.span_time[first, left_out, rank]


@inline
def chung_bound(data: SearchData, node: Node, placed: int) -> float:
    """The eight-step lower bound of chung2011 on the makespan.

    For each machine, the bound takes the earliest start of the last position, and adds the shortest
    time of an open job from that machine to the end of the line. A machine begins its open jobs
    only once some job can have reached it. The bound assumes one learning curve for all machines.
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
    """The lower bound of tardiness2012 on the total tardiness.

    The bound finds an earliest completion time for each open position, and pairs these times with
    the open jobs' due dates in ascending order. No other pairing is less tardy, since tardiness is
    convex. The bound assumes one learning curve for all machines.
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
    """The lower bound of thesis2011 on a weighted sum of total completion time and makespan.

    For each machine, the bound takes the cost of the machine's own work, shortest first, and adds
    the cheapest assignment of the open jobs' tails to the open positions. With more than
    `LARGEST_ASSIGNMENT` open jobs, the tails are left out.

    With a finite `cutoff`, the result tells only whether the full bound reaches `cutoff`. That
    saves most of the assignment problems, and cuts the same nodes.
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
    """Add the times on machine k to the assignment's cost of each open job in each open position.

    Call this for the machines from the last one down; the call for the last machine resets the
    costs. Returns the cost of one particular assignment, which the cheapest cannot exceed. That
    assignment puts short tails first, but the shortest in the last position, where a tail counts
    for the makespan too.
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
    """The least cost of an assignment within the first `size` rows and columns of `tails`.

    Each column's dual starts at the column's least entry.
    """
    for column in range(size):
        tails.column_dual[column] = np.inf
    for row in range(size):
        for column in range(size):
            tails.column_dual[column] = min(tails.column_dual[column], tails.cost[row, column])
        for column in range(size, min(size + LANES, tails.cost.shape[1])):
            tails.cost[row, column] = np.inf
    return solve_assignment(tails, size)
