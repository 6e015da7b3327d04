"""The timed-walk bound: one machine, with a price on each job in place of "each job once".

A walk takes a job in every position, never the same one twice in a row, and pays the job's true
cost less its price. The other machines only add the job's own times, and setups are dropped.
Every sequence is such a walk and collects each price once. So the cheapest walk from (position,
time), plus the prices of the free jobs, bounds the cost to come. It is a table look-up at a node.
"""

from collections.abc import Iterator

import numpy as np

from learnsched.bnb.bounds.ascent import ascend
from learnsched.bnb.bounds.base import Bound, require
from learnsched.bnb.bounds.time_grid import Grid, fill_grid, follow_walk, make_grid, walk_cost
from learnsched.bnb.nodes import (
    AT_FRONT,
    COST,
    FRONT,
    Batch,
    Layout,
    Orders,
    as_int,
    only_makespan,
    predecessor,
)
from learnsched.heuristics.shop import Shop, advance
from learnsched.problem.arrays import Floats
from learnsched.problem.compiled import kernel

_COARSE_POINTS_PER_JOB = 6
_FINE_POINTS_PER_JOB = 128


class TimedWalkBound(Bound):
    """Prices are tuned on a coarse grid of times, and then used on a fine one."""

    def __init__(self, shop: Shop, layout: Layout, machine: int, memory: int) -> None:
        require(not layout.two_ended, self, "a forward search")
        n = len(shop.release)
        self._shop, self._layout, self._machine = shop, layout, machine
        self._fine = max(2, min(_FINE_POINTS_PER_JOB * n, memory // (64 * n), 400_000_000 // n**2))
        self._coarse = min(_COARSE_POINTS_PER_JOB * n, self._fine)

    def tune(self, root: Batch, cutoff: float) -> Iterator[int]:
        shop, k, n = self._shop, self._machine, root.free
        grid = make_grid(shop, k, cutoff, self._coarse, interpolates=not only_makespan(shop))
        visits = np.zeros(n)

        def relaxation(price: Floats) -> tuple[float, Floats]:
            grid.price[:] = price
            fill_grid(shop, grid)
            follow_walk(shop, grid, visits)
            return float(grid.best[0, 0] + price.sum()), 1 - visits

        price = _first_prices(shop, grid, k, root.nodes.order[0])
        self._grid = make_grid(shop, k, cutoff, self._fine, interpolates=False)
        for best_price in ascend(relaxation, price, 0.2 * max(cutoff / n, price.mean()), cutoff):
            self._grid.price[:] = best_price
            yield n * n * self._coarse // 4 + 10_000
        fill_grid(shop, self._grid)
        yield n * n * self._fine // 4 + self.rate(root, cutoff, 0)

    def rate(self, batch: Batch, cutoff: float, thread: int) -> int:
        ends = np.empty(self._shop.processing.shape[1])
        _rate(self._shop, self._layout, self._grid, self._machine, batch, cutoff, ends)
        return len(batch.nodes.bound) * batch.free * (5 + len(ends))


def _first_prices(shop: Shop, grid: Grid, k: int, order: Orders) -> Floats:
    """What each job costs in a good sequence, and costs the jobs after it."""
    n = len(order)
    duration = grid.duration[np.arange(n), order]
    completion = grid.release[0].min() + duration.cumsum() + grid.tail[np.arange(n), order]
    lateness = np.maximum(0.0, completion - shop.due[order])
    weight, lateness_weight = shop.completion_weight[order], shop.tardiness_weight[order]
    slope = weight + lateness_weight * (lateness > 0)
    price = np.zeros(n)
    price[order] = weight * completion + lateness_weight * lateness
    price[order] += duration * (slope.sum() - slope.cumsum())
    # For the makespan without releases, the best prices are known.
    shortest_first = np.argsort(shop.processing[:, k])
    rises = np.diff(shop.processing[shortest_first, k], prepend=0) * shop.factor[:, k]
    price[shortest_first] += shop.makespan_weight * rises.cumsum()
    return price


@kernel
def _rate(
    shop: Shop, layout: Layout, grid: Grid, machine: int, batch: Batch, cutoff: float, ends: Floats
) -> None:
    nodes, head = batch.nodes, len(shop.release) - batch.free
    for node in range(len(nodes.bound)):
        if nodes.bound[node] >= cutoff:
            continue
        order, children = nodes.order[node], batch.child_bound[node, AT_FRONT]
        front, fixed, best = (
            nodes.values[node, FRONT : layout.back],
            nodes.values[node, COST],
            np.inf,
        )
        for job in order[head:]:
            fixed += grid.price[job] - 1e-13 * abs(grid.price[job])  # covers rounding
        for place in range(batch.free):
            job = as_int(order[head + place])
            advance(shop, head, predecessor(order, head, job), job, front, ends)
            bound = fixed + walk_cost(shop, grid, head, job, ends[machine])
            children[place] = max(children[place], bound)
            best = min(best, children[place])
        nodes.bound[node] = max(nodes.bound[node], best)
