"""Time lags: how much later than one job the next job ends, machine by machine.

Let job i stand in position r - 1 and job j in position r, with the ends E[i, k] and E[j, k]. Every
way from i's end on machine k to j's end on machine l runs along i to some machine h, takes the
setup there, and runs along j. The longest of them is a lag:

    E[j, l] >= E[i, k] + max over h from k to l of  (i's times after k, up to h)
                                                    + setup[i, j, h] + (j's times from h to l).

Since the pair is known, the maximum sees the idle time between the two. Fixed paths do not.

Under no-wait a job's completion fixes all its ends. So the last machine stands for the line, and
its lag is the exact delay from one completion to the next.
"""

from typing import NamedTuple

import numpy as np

from learnsched.bnb.bounds.time_indexed.timed_machine import TimedMachine
from learnsched.bnb.pruning import SearchContext
from learnsched.kernels.simd import padded
from learnsched.problem.arrays import Floats

# The machine l of a lag that starts on machine k.
TO_SAME, TO_NEXT, TO_LAST = range(3)


class Lags(NamedTuple):
    """The lags of an instance, on its last `timed_machines`."""

    lag: Floats  # [position of j, TO_..., machine k, i * n + j]
    released: Floats  # [position, machine, job]: its end, if only its release holds it back


def timed_machines(context: SearchContext) -> int:
    """How many machines have lags. With least times in place of exact ones, no-wait is relaxed."""
    is_exact = context.problem.no_wait and context.space.has_product_form
    return 1 if is_exact else context.instance.num_machines


def make_lags(context: SearchContext) -> Lags:
    """The lags, from each job's least time in each position."""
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
    # Without releases the lags imply nearly as much, and leave a linear objective linear.
    released = (problem.release + time.cumsum(axis=1)[:, -timed:]) * problem.release.any()
    return Lags(lag=lag, released=np.ascontiguousarray(released))
