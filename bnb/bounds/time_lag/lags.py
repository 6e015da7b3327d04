"""The lags of the time-lag bound: how much later than one job the next job must end.

Let job i stand in position r - 1 and job j in position r, and let E[i, k] be i's end on machine k.
Every path from i's end on machine k to j's end on machine l runs along i's operations to some
machine h, takes the setup there, and runs along j's operations. The longest such path is the *lag*
from k to l:

    E[j, l] >= E[i, k] + max over h from k to l of  (i's times after k, up to h)
                                                    + setup[i, j, h] + (j's times from h to l).

Because the maximum is taken for each pair of jobs, a lag includes the idle time that the pair
forces on a machine. Paths that are chosen before the jobs are known, as in the assignment bound,
miss that time.

Under no-wait a job's completion fixes all its ends. The last machine then stands for the whole
line, and its lag is the exact delay from one completion to the next.
"""

from typing import NamedTuple

import numpy as np

from learnsched.bnb.bounds.time_indexed.timed_machine import TimedMachine
from learnsched.bnb.pruning import SearchContext
from learnsched.kernels.simd import padded
from learnsched.problem.arrays import Floats

# The three kinds of lag from machine k: to k itself, to machine k + 1, and to the last machine.
TO_SAME, TO_NEXT, TO_LAST = range(3)


class Lags(NamedTuple):
    """The lags of an instance. An axis of machines covers only the last `timed_machines`."""

    lag: Floats  # [position of j, kind of lag, machine k, i * n + j], for job j right after job i
    # [position, machine, job]: the job's end if it starts at its release and never waits. All zeros
    # in an instance without releases.
    released: Floats


def timed_machines(context: SearchContext) -> int:
    """The number of machines that have lags: all of them, or under no-wait only the last.

    The last machine stands for a no-wait line only if the processing times are exact. Where the
    bound must use least times, no-wait is dropped and all machines have lags.
    """
    is_exact = context.problem.no_wait and context.space.has_product_form
    return 1 if is_exact else context.instance.num_machines


def make_lags(context: SearchContext) -> Lags:
    """The `Lags` of the context's instance, from each job's least time in each position."""
    problem, timed = context.problem, timed_machines(context)
    n, m = problem.processing.shape
    time = np.stack([TimedMachine(context, machine).duration for machine in np.eye(m)], axis=1)
    onward = np.zeros((n, m + 1, n))  # [position, machine, job]: its times from that machine on
    onward[:, :m] = np.cumsum(time[:, ::-1], axis=1)[:, ::-1]
    normal_setup = np.zeros((m, n, n))
    if len(problem.setup):
        normal_setup = problem.setup[np.ix_(problem.family, problem.family)].transpose(2, 0, 1)

    lag = np.zeros((n, 3, timed, padded(n * n)))
    for r in range(1, n):  # each array is [machine, i, j]
        setup = normal_setup * problem.setup_factor[r, :, None, None]
        time_i, after_i = time[r - 1, :, :, None], onward[r - 1, 1:, :, None]
        time_j, from_j = time[r, :, None], onward[r, :m, None]
        to_same = setup + time_j
        to_next = np.maximum(to_same[:-1], time_i[1:] + setup[1:]) + time_j[1:]
        delay = setup + from_j - after_i  # between the completions, by way of a machine
        to_last = after_i + np.maximum.accumulate(delay[::-1])[::-1]
        if timed < m:
            to_same = to_last = delay.max(axis=0)
        else:
            lag[r, TO_NEXT, :-1, : n * n] = to_next.reshape(m - 1, n * n)
        lag[r, TO_SAME, :, : n * n] = to_same.reshape(timed, n * n)
        lag[r, TO_LAST, :, : n * n] = to_last.reshape(timed, n * n)
    # Without releases these ends are set to 0. The lags imply nearly as much, and without the ends
    # a linear objective gives a cost-to-go that is linear in time.
    released = (problem.release + time.cumsum(axis=1)[:, -timed:]) * problem.release.any()
    return Lags(lag=lag, released=np.ascontiguousarray(released))
