"""How compiled code times jobs in *product form*: a normal time times its position's factor.

This is the fast case, and is right for the instances that `PRODUCT_FORM` covers. The module
`histories` times all other instances.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from learnsched.kernels.compiled import inline, kernel
from learnsched.kernels.problem_arrays import ProblemArrays
from learnsched.problem.arrays import Floats
from learnsched.problem.features import GENERAL, LAWS

PRODUCT_FORM = GENERAL.without(*LAWS, "deterioration", "skips")
NONE = -1  # in place of a job or any other index
# numba tests every signed index for being negative. An unsigned index saves that test.
unsigned: Callable[[int], Any] = np.uint64


@inline
def duration(problem: ProblemArrays, position: int, job: int, k: int) -> float:
    """The actual time of `job` on machine `k`: its normal time times the factor of `position`."""
    return problem.processing[unsigned(job), k] * problem.factor[unsigned(position), k]


@inline
def setup_cell(problem: ProblemArrays, previous: int, job: int) -> tuple[Any, Any]:
    """The row and the column of `problem.setup` for the setup from `previous` to `job`.

    For the first job of a sequence, pass the job itself as `previous`.
    """
    row = len(problem.setup) - 1 if previous == job else problem.family[unsigned(previous)]
    return unsigned(row), unsigned(problem.family[unsigned(job)])


@inline
def setup_duration(problem: ProblemArrays, position: int, cell: tuple[Any, Any], k: int) -> float:
    """The actual time on machine `k` of the setup that `cell`, a `setup_cell`, stands for.

    `position` is the position of the job after the setup. The problem must have setups.
    """
    return problem.setup[cell[0], cell[1], k] * problem.setup_factor[unsigned(position), k]


@inline
def time_forward(
    problem: ProblemArrays, position: int, previous: int, job: int, before: Floats, after: Floats
) -> float:
    """The completion time of `job` in `position`, on machines that are free at the times `before`.

    The job's end on each machine is written to `after`, which may be the same array as `before`.
    `previous` is the job in the position before; for the first job of a sequence, pass `job`
    itself.
    """
    m = len(before)
    time = problem.release[unsigned(job)]
    if len(problem.setup) == 0 and not problem.no_wait:
        for k in range(m):
            after[k] = time = max(time, before[k]) + duration(problem, position, job, k)
        return time
    offset, cell = 0.0, setup_cell(problem, previous, job)
    for k in range(m):
        ready = before[k]
        if len(problem.setup):
            ready += setup_duration(problem, position, cell, k)
        after[k] = ready
        if problem.no_wait:  # start late enough to find every machine ready
            time = max(time, ready - offset)
            offset += duration(problem, position, job, k)
    for k in range(m):
        after[k] = time = max(time, after[k]) + duration(problem, position, job, k)
    return time


@inline
def time_backward(
    problem: ProblemArrays, position: int, job: int, follower: int, later: Floats, tails: Floats
) -> float:
    """The time from the start of `job` to the end of the schedule, if no release delays a job.

    A job's *tail* on a machine is the longest path to the end of the schedule from the moment at
    which the machine is ready for the job, its setup done. `later` holds the tails of the next job,
    `follower`, or zeros if `follower` is NONE. The tails of `job` are written to `tails`, which may
    be the same array as `later`.
    """
    m, time = problem.processing.shape[1], problem.delivery[unsigned(job)]
    has_setup = len(problem.setup) > 0 and follower != NONE
    cell = setup_cell(problem, job, follower) if has_setup else (unsigned(0), unsigned(0))
    for from_last in range(m):
        k = unsigned(m - 1 - from_last)
        onward = later[k]
        if has_setup:
            onward += setup_duration(problem, position + 1, cell, k)
        tails[k] = time = max(time, onward) + duration(problem, position, job, k)
    if problem.no_wait:  # a late machine holds up the whole job
        for machine in range(1, m):
            tails[machine] = tails[machine - 1] - duration(problem, position, job, machine - 1)
    return time


def no_wait_delays(problem: ProblemArrays, position: int) -> Floats:
    """The time from one job's completion to the next, as ``[job in position, previous job]``.

    The delays are right under no-wait or on one machine. They ignore release times, which can only
    lengthen a delay. A diagonal entry is the completion time of a job that opens the sequence.
    """
    n, m = problem.processing.shape
    delays = np.empty((n, n))
    _fill_delays(problem._replace(release=np.zeros(n)), position, delays, *np.zeros((2, m)))
    return delays


@kernel
def _fill_delays(
    problem: ProblemArrays, position: int, delays: Floats, ends: Floats, scratch: Floats
) -> None:
    """Fill `delays` as `no_wait_delays` describes. `ends` and `scratch` are scratch space."""
    for previous in range(len(delays)):
        for k in range(len(ends)):
            scratch[k] = 0.0
        alone = time_forward(problem, position, previous, previous, scratch, scratch)
        end = 0.0
        for k in range(len(ends)):
            ends[k] = end = end + duration(problem, max(position - 1, 0), previous, k)
        for job in range(len(delays)):
            completion = time_forward(problem, position, previous, job, ends, scratch)
            delays[job, previous] = completion - end
        delays[previous, previous] = alone
