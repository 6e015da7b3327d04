"""The dynamic program of the shortest-path bound, over the states (position, job).

A *label* is the length of a path from a state to the end of the sequence, with that path's next
job. Each state keeps two labels: the shortest path, and the shortest with a different next job. A
path that arrives from job i takes the second label if the first leads back to i, so that no path
goes i, j, i.
"""

from typing import NamedTuple

import numpy as np

from learnsched.bnb.nodes import Orders
from learnsched.kernels.compiled import inline, subroutine
from learnsched.kernels.problem_arrays import zeros
from learnsched.kernels.simd import (
    LANES,
    broadcast,
    if_equal,
    if_less,
    lane_numbers,
    load,
    padded,
    store,
)
from learnsched.kernels.timing import NONE
from learnsched.problem.arrays import Floats


class PathLabels(NamedTuple):
    """The labels of all states, and the subgradient method's arrays at one node. One per thread."""

    # [position, job, previous job]: the delay between the two, multiplied by its weight
    arc: Floats
    best: Floats  # [position, job]: the shortest path to the end, less its later jobs' multipliers
    second: Floats  # [position, job]: the shortest such path whose next job is not `best_next`
    best_next: Floats  # [position, job]: the next job of `best`, as a float for the sake of SIMD
    second_next: Floats  # [position, job]: the next job of `second`, as a float
    multiplier: Floats  # [job]: the current multipliers
    best_multiplier: Floats  # [job]: the multipliers that gave this node's best bound so far
    direction: Floats  # [job]: the running mean of the subgradients
    visits: Floats  # [job]: how often the shortest path visits the job
    # [index among the free jobs]: the cost of starting a path with that job, which is the objective
    # if all free jobs were completed when it is
    entry: Floats
    value: Floats  # the first entry holds the bound from the latest shortest path
    ends: Floats  # [machine]: scratch space for timing one job


def make_path_labels(arc: Floats, m: int) -> PathLabels:
    """Unfilled labels for one thread, on m machines. All threads share the array `arc`."""
    n = len(arc)
    return PathLabels(
        arc=arc,
        **zeros((n, padded(n)), "best second best_next second_next"),
        **zeros(n, "multiplier best_multiplier direction visits entry value"),
        ends=np.zeros(m),
    )


@subroutine
def find_paths(labels: PathLabels, jobs: Orders, prefix_len: int) -> None:
    """Fill both labels of every state from position `prefix_len` on, using only the free `jobs`."""
    n = len(labels.multiplier)
    for job in jobs:
        labels.best[n - 1, job] = labels.second[n - 1, job] = 0.0
        labels.best_next[n - 1, job] = NONE
    for position in range(n - 1, prefix_len, -1):
        for at in range(0, n, LANES):
            best = second = broadcast(np.inf)
            best_next = second_next = broadcast(NONE)
            previous = lane_numbers(at)
            for job in jobs:
                multiplier, name = labels.multiplier[job], float(job)
                onward = if_equal(
                    previous,
                    labels.best_next[position, job],
                    labels.second[position, job] - multiplier,
                    labels.best[position, job] - multiplier,
                )
                cost = load(labels.arc[position, job], at) + onward
                runner_up = if_less(cost, second, name, second_next)
                second_next = if_less(cost, best, best_next, runner_up)
                best_next = if_less(cost, best, name, best_next)
                second = min(second, max(cost, best))
                best = min(cost, best)
            store(labels.best[position - 1], at, best)
            store(labels.second[position - 1], at, second)
            store(labels.best_next[position - 1], at, best_next)
            store(labels.second_next[position - 1], at, second_next)


@inline
def count_visits(labels: PathLabels, jobs: Orders, prefix_len: int, first: int) -> bool:
    """Count in `labels.visits` how often the shortest path from job `first` visits each job.

    Returns whether the path repeats a job.
    """
    for job in jobs:
        labels.visits[job] = 0.0
    previous, job, repeats = NONE, first, False
    for position in range(prefix_len, len(labels.multiplier)):
        repeats |= labels.visits[job] > 0
        labels.visits[job] += 1.0
        onward = int(labels.best_next[position, job])
        if onward == previous:
            onward = int(labels.second_next[position, job])
        previous, job = job, onward
    return repeats
