"""Limits on start and end times, from one pass through the subsets of jobs.

For each set of jobs, the pass bounds from below and from above the time at which each machine is
free, over all orders of the set. With skips or a law of experience a position says little about a
duration, so these limits are far tighter than limits by position.
"""

from typing import Any

import numpy as np

from learnsched.models.networks import Network
from learnsched.problem.arrays import Floats
from learnsched.problem.instance import Instance, slopes_of


def subset_limits(instance: Instance, network: Network, setup: Floats) -> tuple[Floats, Floats]:
    """The earliest start on each arc, ``[arc, k]``, and the latest end by position, ``[r, k]``.

    The latest end covers both the moment at which the job in position r leaves machine k and the
    moment at which the machine is free; the two differ if the job skips the machine. `network`
    comes from `subset_network`, and `setup` from `normal_setups`.
    """
    n, m = instance.processing.shape
    earliest, latest = np.empty(network.factor.shape), np.empty((n, m))
    # `placed`, `soonest` and `last` have a row for each set of r jobs: its members, and the least
    # and the greatest time at which each machine is free. `rows` maps a set's node to its row.
    rows, placed = {0: 0}, np.zeros((1, n), dtype=bool)
    soonest = last = instance.available[None]
    for r in range(n):
        arcs = np.flatnonzero(network.position == r)
        job, factor = network.job[arcs], network.factor[arcs]
        tail, heads = [rows[network.tail[a]] for a in arcs], [network.head[a] for a in arcs]
        least, greatest = _setup_limits(instance, setup, placed[tail], job)
        earliest[arcs], _, early = _timed(instance, job, factor, soonest[tail], least)
        _, end, late = _timed(instance, job, factor, last[tail], greatest)
        latest[r] = np.maximum(end, late).max(axis=0)

        rows = {node: row for row, node in enumerate(dict.fromkeys(heads))}
        head, before = [rows[node] for node in heads], placed[tail]
        placed = np.zeros((len(rows), n), dtype=bool)
        placed[head] = before | (job[:, None] == np.arange(n))
        soonest, last = np.full((len(rows), m), np.inf), np.zeros((len(rows), m))
        np.minimum.at(soonest, head, early)
        np.maximum.at(last, head, late)
    return earliest, latest


def _setup_limits(instance: Instance, setup: Floats, placed: Any, job: Any) -> tuple[Any, Any]:
    """The least and the greatest setup before each arc's `job`, each as ``[arc, k]``.

    ``placed[arc, j]`` says whether job j comes earlier. Any earlier visitor may have been the last.
    """
    if "setups" not in instance.features:
        return 0.0, 0.0
    previous = placed[:, :, None] & instance.visits
    place, after = previous.sum(axis=1), setup[:, job].transpose(1, 0, 2)
    factor = np.take_along_axis(instance.setup_factor, place, axis=0)
    least = after.min(axis=1, where=previous, initial=np.inf)
    greatest = after.max(axis=1, where=previous, initial=0.0)
    first = setup[job, job]
    return factor * np.where(place, least, first), factor * np.where(place, greatest, first)


def _timed(instance: Instance, job: Any, factor: Floats, free: Floats, setup: Any) -> list[Floats]:
    """The start and the end of each arc's `job`, and when each machine is free afterwards.

    `free` holds when the machines are free beforehand. All the arrays are ``[arc, k]``. No result
    falls when `free` or `setup` rises, so limits on these two give limits on the results.
    """
    visits, duration = instance.visits[job], factor * instance.processing[job]
    growth, ready = 1 + factor * slopes_of(instance)[job], np.where(visits, free + setup, 0.0)
    start, end, time = np.empty_like(ready), np.empty_like(ready), instance.release[job]
    if instance.no_wait:
        before = np.pad(duration.cumsum(axis=1)[:, :-1], [(0, 0), (1, 0)])
        time = np.maximum(time, (ready - before).max(axis=1))
    for k in range(instance.num_machines):
        start[:, k] = np.maximum(time, ready[:, k])
        time = end[:, k] = start[:, k] * growth[:, k] + duration[:, k]
    return [start, end, np.where(visits, end, free)]
