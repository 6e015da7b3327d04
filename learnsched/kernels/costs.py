"""The objective in compiled code: the cost of one job, and the cost of a sequence."""

from typing import Any, NamedTuple

import numpy as np

from learnsched.kernels.compiled import inline, subroutine
from learnsched.kernels.problem_arrays import ProblemArrays
from learnsched.kernels.simd import if_less, load
from learnsched.kernels.timing import time_forward, unsigned
from learnsched.problem.arrays import Floats, Ints

# Two objectives that differ by less than this share of their size count as equal, so that rounding
# does not decide between them.
TIE = 1e-11


def improves(value: float, other: float) -> bool:
    """Whether the objective `value` is below `other` by more than `TIE`. Either may be negative."""
    return value + TIE * abs(value) < other


is_better = inline(improves)  # the version of `improves` that compiled code calls


class CostTerms(NamedTuple):
    """The dates and weights that determine a job's cost.

    Each field but `counts_tardy` is the job's entry in the array of the same name in
    `ProblemArrays`, or a SIMD vector of such entries with one job in each lane.
    """

    due: Any
    last_on_time: Any
    completion_weight: Any
    tardiness_weight: Any
    tardy_weight: Any
    counts_tardy: bool  # if false, `tardy_weight` is 0, and `cost_at` skips the test for tardiness


@inline
def cost_at(terms: CostTerms, completion: Any) -> Any:
    """What a job with these `terms` adds to the sums of the objective, if it ends at `completion`.

    This is the one definition of a job's cost in compiled code. It takes floats and SIMD vectors.
    """
    cost = completion * terms.completion_weight
    cost += max(completion - terms.due, 0.0) * terms.tardiness_weight
    if terms.counts_tardy:
        cost += if_less(terms.last_on_time, completion, terms.tardy_weight, 0.0)
    return cost


@inline
def cost_terms(problem: ProblemArrays, job: int, extra_weight: float) -> CostTerms:
    """The `CostTerms` of `job`, with `extra_weight` added to the weight of its completion time."""
    at, counts_tardy = unsigned(job), len(problem.tardy_weight) > 0
    return CostTerms(
        problem.due[at],
        problem.last_on_time[at] if counts_tardy else 0.0,
        problem.completion_weight[at] + extra_weight,
        problem.tardiness_weight[at],
        problem.tardy_weight[at] if counts_tardy else 0.0,
        counts_tardy,
    )


def cost_table(problem: ProblemArrays) -> Floats:
    """The `CostTerms` of all jobs as one array ``[term, job]``, which `load_cost_terms` reads."""
    tardy_weight = problem.tardy_weight if len(problem.tardy_weight) else 0 * problem.due
    weights = problem.completion_weight, problem.tardiness_weight, tardy_weight
    return np.stack([problem.due, problem.last_on_time, *weights])


@inline
def load_cost_terms(table: Floats, at: int) -> CostTerms:
    """The `CostTerms` of a vector of jobs: the columns of a `cost_table` from `at` on."""
    dates = load(table[0], at), load(table[1], at)
    return CostTerms(*dates, load(table[2], at), load(table[3], at), load(table[4], at), True)


@inline
def job_cost(problem: ProblemArrays, job: int, completion: float) -> float:
    """What `job` adds to the sums of the objective, if it ends at `completion`."""
    return float(cost_at(cost_terms(problem, job, 0.0), completion))


@inline
def lateness_cost(problem: ProblemArrays, lateness: float) -> float:
    """The cost of maximum lateness and maximum tardiness, given the greatest `lateness`."""
    cost = problem.max_lateness_weight * lateness
    return cost + problem.max_tardiness_weight * max(0.0, lateness)


@inline
def least_slope(problem: ProblemArrays, job: int) -> float:
    """The least amount by which the `job_cost` of `job` grows with each unit of delay."""
    return problem.completion_weight[job]


@inline
def greatest_slope(problem: ProblemArrays, job: int) -> float:
    """The greatest amount by which the `job_cost` of `job` grows with each unit of delay.

    The jump in cost at the moment when the job becomes tardy is not included.
    """
    return problem.completion_weight[job] + problem.tardiness_weight[job]


@subroutine
def cost_from(problem: ProblemArrays, order: Ints, start: int, ends: Floats) -> float:
    """The sum of `job_cost` over ``order[start:]``, on machines that are free at the times `ends`.

    On return, `ends` holds the times at which the machines finish the last job.
    """
    cost = 0.0
    for position in range(start, len(order)):
        job = order[position]
        completion = time_forward(problem, position, order[max(position - 1, 0)], job, ends, ends)
        cost += job_cost(problem, job, completion)
    return cost


@subroutine
def sequence_cost(problem: ProblemArrays, order: Ints, ends: Floats) -> float:
    """The objective of the full or partial sequence `order`, for an instance within `CORE`.

    `ends` is scratch space, with an entry for each machine.
    """
    for k in range(len(ends)):
        ends[k] = 0.0
    return cost_from(problem, order, 0, ends) + problem.makespan_weight * ends[-1]
