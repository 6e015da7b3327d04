"""A part of the assignment bound: each free job's least time in each open position.

Under deterioration, or a learning law that depends on the job or on experience, a job's time in a
position is not known in advance. The bound then uses these least times in place of a normal time
multiplied by a factor. A job's *place* is its index in the node's list of free jobs.
"""

from typing import NamedTuple

import numpy as np

from learnsched.bnb.bounds.assignment.free_jobs import FreeJobs
from learnsched.bnb.bounds.least_factors import (
    LeastFactors,
    MachineRelaxation,
    make_relaxation,
    relax_machine,
)
from learnsched.bnb.nodes import Orders
from learnsched.kernels.compiled import inline
from learnsched.kernels.problem_arrays import ProblemArrays, zeros
from learnsched.kernels.simd import LANES, broadcast, if_less, least_lane, load, padded, store
from learnsched.problem.arrays import Floats


class LeastTimes(NamedTuple):
    """The least times at one node, and the scratch space for finding them. One per thread."""

    time: Floats  # [machine, open position, place]
    law: LeastFactors
    machine: MachineRelaxation
    slope: Floats  # [place]: the job's rate of deterioration on the machine at hand
    others_end: Floats  # [place]: the earliest end of the other jobs in the positions before it


def make_least_times(law: LeastFactors) -> LeastTimes:
    """An unfilled `LeastTimes` for the instance that `law` was made for."""
    n, m = law.processing.shape
    return LeastTimes(
        time=np.zeros((m, n, padded(n))),
        law=law,
        machine=make_relaxation(n),
        **zeros(padded(n), "slope others_end"),
    )


@inline
def find_least_times(
    problem: ProblemArrays,
    jobs: FreeJobs,
    least: LeastTimes,
    end: Floats,
    front: Floats,
    order: Orders,
    prefix_len: int,
    free: int,
) -> None:
    """Fill `least.time` for one node, and `end` with the jobs' earliest completions.

    `end` is indexed ``[open position, place]``, and is found by the reasoning of
    `earliest.find_earliest`. Deterioration is charged as if each job started as early as it can.
    The first open position gets no least times, since its times are known exactly.
    """
    machine, others_end = least.machine, least.others_end
    for row in range(free):
        for at in range(0, free, LANES):
            store(end[row], at, load(jobs.release, at))
    for k in range(len(front)):
        times, previous_end = least.time[k], np.inf
        relax_machine(least.law, machine, k, order, prefix_len, free, times)
        machine.times[free], first_start = 0.0, np.inf
        for place in range(free):
            least.slope[place] = least.law.slope[order[prefix_len + place], k]
            first_start = min(first_start, max(end[0, place], front[k]))
            end[0, place] = jobs.first_end[k, place]
            previous_end = min(previous_end, end[0, place])
        for at in range(0, free, LANES):
            store(others_end, at, broadcast(first_start))

        for row in range(1, free):
            ends, shorter, longer = broadcast(np.inf), machine.times[row - 1], machine.times[row]
            for at in range(0, free, LANES):
                normal = load(jobs.processing[k], at)
                next_shortest = if_less(
                    shorter, normal * load(machine.job_factor, at), shorter, longer
                )
                others = load(others_end, at) + next_shortest * machine.turn_factor[row - 1]
                store(others_end, at, others)
                setup = load(jobs.least_setup[k], at) * problem.setup_factor[prefix_len + row, k]
                start = max(load(end[row], at), max(others, previous_end) + setup)
                time = (normal + load(least.slope, at) * start) * load(times[row], at)
                time = if_less(load(jobs.padding, at), 1.0, time, 0.0)  # keeps stale lanes finite
                store(times[row], at, time)
                store(end[row], at, start + time)
                ends = min(ends, start + time + load(jobs.padding, at))
            previous_end = least_lane(ends)
