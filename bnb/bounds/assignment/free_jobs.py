"""A part of the assignment bound: the data of one node's free jobs, laid out for SIMD.

The free jobs are those that the node has not fixed, and a job's *place* is its index in the node's
list of them. Their data are copied side by side, so that one instruction can work on several jobs.
"""

from typing import NamedTuple

import numpy as np

from learnsched.bnb.nodes import Batch, as_int, child_back, child_front
from learnsched.kernels.compiled import inline
from learnsched.kernels.costs import job_cost
from learnsched.kernels.problem_arrays import ProblemArrays, zeros
from learnsched.kernels.simd import LANES, padded
from learnsched.kernels.timing import NONE
from learnsched.problem.arrays import Floats, Ints


class FreeJobs(NamedTuple):
    """The free jobs of one node, a column each. Columns past the last hold stale, finite values.

    The fields without a comment are the arrays of the same names in `ProblemArrays`, by place.
    """

    processing: Floats  # [machine, place]: the normal time
    least_setup: Floats  # [machine, place]: the least normal setup after another free job
    first_end: Floats  # [machine, place]: the job's exact end, if it comes right after the prefix
    # [machine, place]: the exact time from the job's start to the end of the schedule, if it comes
    # right before the suffix
    last_tail: Floats
    first_cost: Floats  # [place]: the job's exact cost, if it comes right after the prefix
    release: Floats
    due: Floats
    last_on_time: Floats
    completion_weight: Floats
    tardiness_weight: Floats
    tardy_weight: Floats
    delivery: Floats
    padding: Floats  # [place]: 0 for a job and infinite past the last, to mask stale columns
    place_of: Ints  # [job]: the job's place, or NONE if it is not free
    ends: Floats  # [machine]: scratch space for timing one job


def make_free_jobs(n: int, m: int) -> FreeJobs:
    """An unfilled `FreeJobs` with room for n jobs on m machines."""
    return FreeJobs(
        **zeros((m, padded(n)), "processing least_setup first_end last_tail"),
        **zeros(padded(n), "first_cost release due completion_weight tardiness_weight padding"),
        **zeros(padded(n), "last_on_time tardy_weight delivery"),
        place_of=np.zeros(n, np.int64),
        ends=np.zeros(m),
    )


@inline
def gather_jobs(
    problem: ProblemArrays, jobs: FreeJobs, batch: Batch, node: int, front: Floats, prefix_len: int
) -> None:
    """Fill all of `jobs` but `last_tail`, for a node whose prefix ends at the times `front`."""
    order, free = batch.nodes.order[node], batch.free
    for job in range(len(order)):
        jobs.place_of[job] = NONE
    for place in range(free):
        job = as_int(order[prefix_len + place])
        jobs.place_of[job] = place
        jobs.release[place], jobs.due[place] = problem.release[job], problem.due[job]
        jobs.completion_weight[place] = problem.completion_weight[job]
        jobs.tardiness_weight[place] = problem.tardiness_weight[job]
        jobs.padding[place], jobs.delivery[place] = 0.0, problem.delivery[job]
        if len(problem.tardy_weight):
            jobs.tardy_weight[place] = problem.tardy_weight[job]
            jobs.last_on_time[place] = problem.last_on_time[job]
        completion = child_front(problem, batch, node, prefix_len, place, front, jobs.ends)
        jobs.first_cost[place] = job_cost(problem, job, completion)
        for k in range(len(front)):
            jobs.processing[k, place] = problem.processing[job, k]
            jobs.first_end[k, place] = jobs.ends[k]
        if len(problem.setup) and free > 1:
            for k in range(len(front)):
                shortest, family = np.inf, problem.family[job]
                for other in order[prefix_len : prefix_len + free]:
                    setup = problem.setup[problem.family[other], family, k]
                    shortest = min(shortest, setup if other != job else np.inf)
                jobs.least_setup[k, place] = shortest
    for place in range(free, min(free + LANES, len(jobs.padding))):
        jobs.padding[place] = np.inf


@inline
def gather_tails(
    problem: ProblemArrays, jobs: FreeJobs, batch: Batch, node: int, back: Floats, prefix_len: int
) -> None:
    """Fill `jobs.last_tail`, for a node whose suffix takes the times `back` from each machine."""
    for place in range(batch.free):
        child_back(problem, batch, node, prefix_len, place, back, jobs.ends)
        for k in range(len(back)):
            jobs.last_tail[k, place] = jobs.ends[k]
