"""The objective in compiled code: of one job, and of a sequence."""

import numpy as np

from learnsched.kernels.compiled import inline, subroutine
from learnsched.kernels.problem_arrays import ProblemArrays
from learnsched.kernels.timing import time_forward, unsigned
from learnsched.problem.arrays import Floats, Ints
from learnsched.problem.criteria import DUE_TOLERANCE, last_on_time

# Objectives this close, relatively, are a tie: rounding must not decide between them.
TIE = 1e-11


def improves(value: float, other: float) -> bool:
    """Whether the objective `value` is below `other` by more than a tie. Both may be negative."""
    return value + TIE * abs(value) < other


is_better = inline(improves)  # for compiled code


@inline
def job_cost(problem: ProblemArrays, job: int, completion: float) -> float:
    """What `job` adds to the objective, the maxima aside."""
    due = problem.due[unsigned(job)]
    cost = problem.completion_weight[unsigned(job)] * completion
    cost += problem.tardiness_weight[unsigned(job)] * max(0.0, completion - due)
    if len(problem.tardy_weight) and completion > due + DUE_TOLERANCE * abs(due):
        cost += problem.tardy_weight[job]
    return cost


def job_costs(problem: ProblemArrays, jobs: Ints, completion: Floats) -> Floats:
    """`job_cost` for arrays, outside compiled code. The last axis of `completion` is `jobs`."""
    due = problem.due[jobs]
    cost = problem.completion_weight[jobs] * completion
    cost += problem.tardiness_weight[jobs] * np.maximum(0.0, completion - due)
    if len(problem.tardy_weight):
        cost += problem.tardy_weight[jobs] * (completion > last_on_time(due))
    return cost


@inline
def lateness_cost(problem: ProblemArrays, lateness: float) -> float:
    """What the greatest `lateness` of any job adds to the objective."""
    cost = problem.max_lateness_weight * lateness
    return cost + problem.max_tardiness_weight * max(0.0, lateness)


@inline
def least_slope(problem: ProblemArrays, job: int) -> float:
    """The least that `job_cost` grows with each unit of delay."""
    return problem.completion_weight[job]


@inline
def greatest_slope(problem: ProblemArrays, job: int) -> float:
    """The most that `job_cost` grows with each unit of delay, but for the jump to being tardy."""
    return problem.completion_weight[job] + problem.tardiness_weight[job]


@subroutine
def cost_from(problem: ProblemArrays, order: Ints, start: int, ends: Floats) -> float:
    """The sum of `job_cost` over ``order[start:]``, on machines that are free at `ends`.

    It updates `ends`.
    """
    cost = 0.0
    for position in range(start, len(order)):
        job = order[position]
        completion = time_forward(problem, position, order[max(position - 1, 0)], job, ends, ends)
        cost += job_cost(problem, job, completion)
    return cost


@subroutine
def sequence_cost(problem: ProblemArrays, order: Ints, ends: Floats) -> float:
    """The objective of a sequence, which may be partial, within `CORE`. `ends` is scratch space."""
    for k in range(len(ends)):
        ends[k] = 0.0
    return cost_from(problem, order, 0, ends) + problem.makespan_weight * ends[-1]
