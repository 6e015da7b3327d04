"""The dynamic program of the shortest-path bound, over the states (position, job).

A state has two labels, the shortest ways on with different next jobs, so that no path goes i, j, i.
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
    """The labels of the states, and the state of the subgradient method at a node."""

    arc: Floats  # [position, job, previous job]: the weighted delay
    best: Floats  # [position, job]: the shortest way on, less the multipliers of its jobs
    second: Floats  # the shortest with another next job
    best_next: Floats  # the next job of `best`, as a float for the sake of SIMD
    second_next: Floats
    multiplier: Floats  # [job], like the next three
    best_multiplier: Floats
    direction: Floats
    visits: Floats
    entry: Floats  # [place]: the cost with that job next, if all the others ended with it
    value: Floats  # of the last path
    ends: Floats


def make_path_labels(arc: Floats, m: int) -> PathLabels:
    """Labels for one thread, over arcs that all threads share."""
    n = len(arc)
    return PathLabels(
        arc=arc,
        **zeros((n, padded(n)), "best second best_next second_next"),
        **zeros(n, "multiplier best_multiplier direction visits entry value"),
        ends=np.zeros(m),
    )


@subroutine
def find_paths(labels: PathLabels, jobs: Orders, prefix_len: int) -> None:
    """The two shortest ways on from every position and job, over `jobs`, from the last back."""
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
    """Follow the shortest path from `first`. Returns whether it repeats a job."""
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
