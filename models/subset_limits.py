"""Limits on start and end times from one pass through the subsets of jobs.

Each set gets the least and the greatest time at which each machine is free, over all its orders.
That is far tighter than limits by position, on which skips and laws of experience have little grip.
"""

from typing import Any

import numpy as np

from learnsched.models.networks import Network
from learnsched.problem.arrays import Floats
from learnsched.problem.instance import Instance, slopes_of


def subset_limits(instance: Instance, network: Network, setup: Floats) -> tuple[Floats, Floats]:
    """The earliest starts, ``[arc, k]``, and the latest times of job or machine, ``[r, k]``.

    `network` is that of the subsets, and `setup` the normal setups as in `Times`.
    """
    n, m = instance.processing.shape
    earliest, latest = np.empty(network.factor.shape), np.empty((n, m))
    # A row per set of the layer at hand.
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
    """The least and the greatest setup of each `job` after its row of `placed`, ``[arc, k]``."""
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
    """Each `job`'s starts and ends, and when the machines are free again. All rise with `free`."""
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
