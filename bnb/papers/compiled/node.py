"""A node of the search: a timed prefix, and the open jobs in each order that a bound needs."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from learnsched.bnb.papers.compiled.codes import CHUNG_BOUND, TARDINESS_BOUND, THESIS_BOUND, bits
from learnsched.kernels.assignment import AssignmentProblem, make_assignment
from learnsched.kernels.compiled import inline
from learnsched.kernels.costs import job_cost
from learnsched.kernels.problem_arrays import ProblemArrays, make_problem_arrays
from learnsched.kernels.timing import time_forward
from learnsched.problem.arrays import Floats, Ints
from learnsched.problem.instance import Instance
from learnsched.problem.optimality import least_tolerance, objective_slope

# Unsigned, so that following a link needs no check for a negative index.
Jobs = NDArray[np.uint32]

# A larger assignment problem would hold up a time limit, since a node cannot be interrupted.
LARGEST_ASSIGNMENT = 100


class SearchData(NamedTuple):
    """The data of a search that stays the same from node to node.

    A *span* is a job's total normal time on a range of consecutive machines. The two margins exceed
    any rounding error, so that a strict inequality which holds by a margin holds in exact
    arithmetic too.
    """

    problem: ProblemArrays
    on: int  # the rules and bounds in use: a bit for each code
    # [first machine, machines left out at the end, rank]: the jobs, shortest span first
    span_job: Jobs
    span_time: Floats  # [first machine, machines left out at the end, rank]: the spans, ascending
    time_margin: float  # for comparing times
    cost_margin: float  # for comparing costs
    widest_tie: float  # a bound that is more than this below the incumbent never cuts


class Node(NamedTuple):
    """A timed prefix with its open jobs, which the search changes in place.

    The open jobs are kept in m + 2 circular, doubly linked lists, each with its head at index n.
    List k < m is sorted by the normal time on machine k. List m is sorted by due date if tardiness
    counts, and otherwise by release time. List m + 1 is sorted by job number.
    """

    order: Ints  # [position]: the jobs of the prefix
    end: Floats  # [jobs placed, machine]: when the machine is free
    cost: Floats  # [jobs placed]: the cost of those jobs, without the makespan's term
    is_open: Ints  # [job]: 1 if the job is not in the prefix, else 0
    after: Jobs  # [list, job]: the next open job in the list
    before: Jobs  # [list, job]: the previous open job in the list
    rival_end: Floats  # [machine]: when the machine is free after another order of the same jobs
    scratch: Floats
    assignment: AssignmentProblem  # the assignment problem of `thesis_bound`


def make_data(instance: Instance, on: int) -> SearchData:
    """The `SearchData` of `instance`, for the rules and bounds whose bits are set in `on`."""
    n, m = instance.processing.shape
    problem = make_problem_arrays(instance)
    ends = m if on & bits([CHUNG_BOUND]) else 1 if on & bits([THESIS_BOUND, TARDINESS_BOUND]) else 0
    span_job, span_time = np.zeros((m, ends, n), dtype=np.uint32), np.zeros((m, ends, n))
    for first in range(m):
        spans = instance.processing[:, first:].cumsum(axis=1).T[::-1][:ends]
        span_job[first, : len(spans)] = ranks = spans.argsort(axis=1)
        span_time[first, : len(spans)] = np.take_along_axis(spans, ranks, axis=1)
    horizon = (
        problem.release.max()
        + problem.processing.sum() * problem.factor.max()
        - min(0, problem.due.min())
    )
    margin = float(1e-14 * (n + m) * horizon)
    return SearchData(
        problem=problem,
        on=on,
        span_job=span_job,
        span_time=span_time,
        time_margin=margin,
        cost_margin=margin * objective_slope(instance),
        widest_tie=least_tolerance(instance) / 2,
    )


def make_root(problem: ProblemArrays) -> Node:
    """The node in which every job is open."""
    n, m = problem.processing.shape
    date = problem.due if problem.tardiness_weight.any() else problem.release
    keys = np.vstack([problem.processing.T, date, np.arange(n)])
    rings = np.hstack([keys.argsort(axis=1, kind="stable"), np.full((m + 2, 1), n)])
    after, before = np.zeros((2, m + 2, n + 1), dtype=np.uint32)
    np.put_along_axis(after, rings, np.roll(rings, -1, axis=1), axis=1)
    np.put_along_axis(before, rings, np.roll(rings, 1, axis=1), axis=1)
    return Node(
        order=np.zeros(n, dtype=np.int64),
        end=np.zeros((n + 1, m)),
        cost=np.zeros(n + 1),
        is_open=np.ones(n, dtype=np.int64),
        after=after,
        before=before,
        rival_end=np.zeros(m),
        scratch=np.zeros(max(n, m)),
        assignment=make_assignment(min(n, LARGEST_ASSIGNMENT)),
    )


@inline
def is_on(data: SearchData, code: int) -> bool:
    """Whether the rule or bound `code` is in use."""
    return (data.on >> code) & 1 == 1


@inline
def place(problem: ProblemArrays, node: Node, position: int, job: int) -> None:
    """Put `job` in `position` of the prefix, and time it."""
    completion = time_forward(
        problem, position, job, job, node.end[position], node.end[position + 1]
    )
    node.order[position] = job
    node.cost[position + 1] = node.cost[position] + job_cost(problem, job, completion)


@inline
def prefix_cost(problem: ProblemArrays, node: Node, placed: int) -> float:
    """The objective of the prefix alone."""
    return node.cost[placed] + problem.makespan_weight * node.end[placed, node.end.shape[1] - 1]


@inline
def close_job(node: Node, job: int) -> None:
    """Take `job` out of the lists of open jobs."""
    node.is_open[job] = 0
    for k in range(len(node.after)):
        node.after[k, node.before[k, job]] = node.after[k, job]
        node.before[k, node.after[k, job]] = node.before[k, job]


@inline
def reopen_job(node: Node, job: int) -> None:
    """Put `job`, which must be the job closed last, back into the lists of open jobs.

    The links of a closed job still point to its former neighbours.
    """
    node.is_open[job] = 1
    for k in range(len(node.after)):
        node.after[k, node.before[k, job]] = job
        node.before[k, node.after[k, job]] = job
