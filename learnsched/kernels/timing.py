"""How compiled code times jobs in *product form*: a normal time by the factor of its position.

It is the fast case, and holds for `PRODUCT_FORM`. `histories` times everything else.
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
# An unsigned index spares the test for a negative one.
unsigned: Callable[[int], Any] = np.uint64


@inline
def duration(problem: ProblemArrays, position: int, job: int, k: int) -> float:
    """The actual time of `job` on machine `k`: its normal time by the factor of its position."""
    return problem.processing[unsigned(job), k] * problem.factor[unsigned(position), k]


@inline
def setup_cell(problem: ProblemArrays, previous: int, job: int) -> tuple[Any, Any]:
    """The row and the column of `problem.setup` for `job`. A first job is its own `previous`."""
    row = len(problem.setup) - 1 if previous == job else problem.family[unsigned(previous)]
    return unsigned(row), unsigned(problem.family[unsigned(job)])


@inline
def setup_duration(problem: ProblemArrays, position: int, cell: tuple[Any, Any], k: int) -> float:
    """The actual setup on machine `k`, from its `setup_cell`. Ask only if there are setups."""
    return problem.setup[cell[0], cell[1], k] * problem.setup_factor[unsigned(position), k]


@inline
def time_forward(
    problem: ProblemArrays, position: int, previous: int, job: int, before: Floats, after: Floats
) -> float:
    """The completion time of `job` on machines that are free at the times `before`.

    Its end on each machine goes to `after`, which may be `before`. The first job of a sequence is
    its own `previous`.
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
    """The time from the start of `job` to the end of the schedule, if no release is pending.

    A tail is the longest path from the moment at which a machine is ready for a job, its setup
    done, to the end. `later` holds the tails of `follower`, or zeros if that is NONE. Those of
    `job` go to `tails`, which may be `later`.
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
    """The time from one completion to the next, as ``[job in position, previous job]``.

    It holds under no-wait or on one machine, and ignores releases, which can only lengthen it.
    The diagonal is for a job that opens the sequence.
    """
    n, m = problem.processing.shape
    delays = np.empty((n, n))
    _fill_delays(problem._replace(release=np.zeros(n)), position, delays, *np.zeros((2, m)))
    return delays


@kernel
def _fill_delays(
    problem: ProblemArrays, position: int, delays: Floats, ends: Floats, scratch: Floats
) -> None:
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
