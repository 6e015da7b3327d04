"""A bound for any instance that needs only sorting, for lines too long for the path-mix bound.

On a machine, each open position ends no sooner than the shortest jobs could, with every factor
lowered to the least so far. Those times cost least when the heaviest job takes the earliest, and
the due dates meet them in order. No job ends sooner than it would as the next one, either.
"""

import numpy as np

from learnsched.bnb.bounds.base import Bound, require
from learnsched.bnb.nodes import COST, FRONT, Batch, Layout
from learnsched.heuristics.shop import Shop
from learnsched.problem.arrays import Floats, Ints


class SortedBound(Bound):
    def __init__(self, shop: Shop, layout: Layout) -> None:
        require(not layout.two_ended, self, "a forward search")
        self._shop, self._layout = shop, layout
        self._least_setup = shop.setup.min(axis=0) if len(shop.setup) else 0 * shop.processing

    def rate(self, batch: Batch, cutoff: float, thread: int) -> int:
        nodes, alive = batch.nodes, np.flatnonzero(batch.nodes.bound < cutoff)
        for node in alive:
            values, jobs = nodes.values[node], nodes.order[node, -batch.free :].astype(np.int64)
            bound = values[COST] + self._cost_to_come(jobs, values[FRONT : self._layout.back])
            nodes.bound[node] = max(nodes.bound[node], bound)
        return len(alive) * self._shop.processing.shape[1] * (10_000 + 20 * batch.free)

    def _cost_to_come(self, jobs: Ints, front: Floats) -> float:
        shop, count = self._shop, len(jobs)
        factor, release = shop.factor[-count:], shop.release[jobs]
        times = np.sort(shop.processing[jobs], axis=0)
        setups = np.sort(self._least_setup[jobs], axis=0)
        work = np.cumsum(times * np.minimum.accumulate(factor), axis=0)
        setup_work = np.cumsum(setups * np.minimum.accumulate(shop.setup_factor[-count:]), axis=0)

        by_position, by_job = np.sort(release), release
        for k, free_at in enumerate(front):
            busy = np.maximum(free_at + setup_work[:, k], by_position[0]) + work[:, k]
            by_position = np.maximum(busy, by_position + times[0, k] * factor[:, k])
            by_job = np.maximum(by_job, free_at) + shop.processing[jobs, k] * factor[:, k].min()

        weight, lateness_weight = shop.completion_weight[jobs], shop.tardiness_weight[jobs]
        due, least = shop.due[jobs], lateness_weight.min()
        own_lateness = np.maximum(0.0, by_job - due)
        lateness = max(np.maximum(0.0, by_position - np.sort(due)).sum(), own_lateness.sum())
        return float(
            shop.makespan_weight * max(by_position[-1], by_job.max())
            + max(np.sort(weight)[::-1] @ by_position, weight @ by_job)
            + least * lateness
            + (lateness_weight - least) @ own_lateness
        )
