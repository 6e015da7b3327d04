"""The data of a node's free jobs, side by side so that a bound can work on them in vectors."""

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
    """The free jobs of one node, a column each. Columns past the last hold stale, finite values."""

    processing: Floats  # [machine, place]
    least_setup: Floats  # [machine, place]: after another free job
    first_end: Floats  # [machine, place]: exact, if the job comes next
    last_tail: Floats  # [machine, place]: exact, if it comes just before a suffix
    first_cost: Floats  # [place], like the next eight: exact, if the job comes next
    release: Floats
    due: Floats
    last_on_time: Floats
    completion_weight: Floats
    tardiness_weight: Floats
    tardy_weight: Floats
    delivery: Floats
    padding: Floats  # 0 for a job, infinite past the last
    place_of: Ints  # [job]; NONE when it is not free
    ends: Floats


def make_free_jobs(n: int, m: int) -> FreeJobs:
    """Room for up to n jobs on m machines."""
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
    """Fill `jobs`, but for `last_tail`, from a node with this `front`."""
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
    """Fill `jobs.last_tail` from the node's `back`."""
    for place in range(batch.free):
        child_back(problem, batch, node, prefix_len, place, back, jobs.ends)
        for k in range(len(back)):
            jobs.last_tail[k, place] = jobs.ends[k]
