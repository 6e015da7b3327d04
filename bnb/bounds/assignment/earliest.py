"""A part of the assignment bound: each free job's earliest completion in each open position.

These times are e[j, r] of `assignment.bound`, which needs them unless every job's cost is the same
multiple of its completion time. This file serves durations that are a normal time multiplied by the
factor of a position, and `least_times` serves all others.
"""

from typing import NamedTuple

import numpy as np

from learnsched.bnb.bounds.assignment.free_jobs import FreeJobs
from learnsched.kernels.compiled import inline
from learnsched.kernels.problem_arrays import ProblemArrays, ranking
from learnsched.kernels.simd import LANES, broadcast, if_less, least_lane, load, padded, store
from learnsched.kernels.timing import NONE
from learnsched.problem.arrays import Floats, Ints


class EarliestCompletions(NamedTuple):
    """The table of earliest completions, and the scratch space for filling it."""

    completion: Floats  # [open position, the job's index among the free jobs]
    shortest_first: Ints  # [machine, rank]: all jobs, the shortest normal time first
    sorted_times: Floats  # [rank]: the free jobs' normal times on one machine, the shortest first
    others_end: Floats  # [free job]: the earliest end of the other jobs in the positions before it


def make_earliest(problem: ProblemArrays) -> EarliestCompletions:
    """An unfilled table of earliest completions for `problem`."""
    n = len(problem.release)
    return EarliestCompletions(
        completion=np.zeros((n, padded(n))),
        shortest_first=ranking(problem.processing.T),
        sorted_times=np.zeros(n + 1),
        others_end=np.zeros(padded(n)),
    )


@inline
def find_earliest(
    problem: ProblemArrays,
    jobs: FreeJobs,
    earliest: EarliestCompletions,
    prefix_len: int,
    free: int,
) -> None:
    """Fill `earliest.completion` for one node, from the second open position on.

    The machines are taken in order. A job starts on a machine once it has arrived there and the
    previous position has ended. That position ends no sooner than the earliest end of any job in
    it, and no sooner than the machine's first start plus the work of the shortest other jobs.

    Shortest-first gives the least work only if the factors never rise, so each factor in that sum
    is lowered to the least so far. No-wait only delays jobs, so the times hold under no-wait too.
    """
    end, times, others_end = earliest.completion, earliest.sorted_times, earliest.others_end
    for row in range(1, free):
        for at in range(0, free, LANES):
            store(end[row], at, load(jobs.release, at) + load(jobs.padding, at))
    for k in range(len(jobs.ends)):
        count = 0
        for job in earliest.shortest_first[k]:
            times[count] = problem.processing[job, k]
            count += jobs.place_of[job] != NONE
        times[free] = 0.0

        lowest_factor = problem.factor[prefix_len, k]
        starts = ends = broadcast(np.inf)
        for at in range(0, free, LANES):
            first_end = load(jobs.first_end[k], at) + load(jobs.padding, at)
            starts = min(starts, first_end - load(jobs.processing[k], at) * lowest_factor)
            ends = min(ends, first_end)
        first_start = least_lane(starts)
        for at in range(0, free, LANES):
            store(others_end, at, broadcast(first_start))

        for row in range(1, free):
            previous_end, factor = least_lane(ends), problem.factor[prefix_len + row, k]
            ends = broadcast(np.inf)
            for at in range(0, free, LANES):
                time = load(jobs.processing[k], at)
                next_shortest = if_less(times[row - 1], time, times[row - 1], times[row])
                others = load(others_end, at) + next_shortest * lowest_factor
                store(others_end, at, others)
                setup = load(jobs.least_setup[k], at) * problem.setup_factor[prefix_len + row, k]
                finish = max(load(end[row], at), max(others, previous_end) + setup) + time * factor
                store(end[row], at, finish)
                ends = min(ends, finish)
            lowest_factor = min(lowest_factor, factor)
