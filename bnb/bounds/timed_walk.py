"""The timed-walk bound: one machine, with a price on each job in place of "each job once".

A walk takes a job in every position, never the same one twice in a row, and pays the job's true
cost less its price. The other machines only add the job's own times, and setups are dropped.
Every sequence is such a walk and collects each price once. So the cheapest walk from (position,
time), plus the prices of the free jobs, bounds the cost to come. It is a table look-up at a node.
"""

from collections.abc import Generator, Iterator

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

_WORTHWHILE_T = 0.1
_MOST_MACHINES = 6
_MOST_BLENDED = 3
_MOST_GRIDS = 4
_COARSE_POINTS_PER_JOB = 6
_FINE_POINTS_PER_JOB = 128


class TimedWalkBound(Bound):
    """It tries the busiest machines, then blends of the best of them, and keeps the useful ones.

    Prices are tuned on a coarse grid of times, and then used on a fine one.
    """

    def __init__(self, shop: Shop, layout: Layout, memory: int) -> None:
        require(not layout.two_ended, self, "a forward search")
        n, m = shop.processing.shape
        self._shop, self._layout = shop, layout
        affordable = min(memory // (64 * n * min(m, _MOST_GRIDS)), 400_000_000 // n**2)
        self._fine = max(2, min(_FINE_POINTS_PER_JOB * n, affordable))
        self._coarse = min(_COARSE_POINTS_PER_JOB * n, self._fine)
        self._grids: list[Grid] = []

    def tune(self, root: Batch, cutoff: float) -> Iterator[int]:
        shop, tuned = self._shop, []
        alone = np.eye(shop.processing.shape[1])
        for k in np.argsort(-shop.processing.sum(axis=0))[:_MOST_MACHINES]:
            tuned.append((yield from self._find_prices(alone[k], root, cutoff)))
        best_first = [grid.blend for _, grid in sorted(tuned, key=lambda pair: -pair[0])]
        for count in range(2, min(len(best_first), _MOST_BLENDED) + 1):
            blend = np.mean(best_first[:count], axis=0)
            tuned.append((yield from self._find_prices(blend, root, cutoff)))
        for _, coarse in sorted(tuned, key=lambda pair: -pair[0])[:_MOST_GRIDS]:
            grid = make_grid(shop, coarse.blend, cutoff, self._fine, interpolates=False)
            grid.price[:] = coarse.price
            fill_grid(shop, grid)
            self._grids.append(grid)
            yield root.free**2 * grid.points // 4 + self.rate(root, cutoff, 0)

    def rate(self, batch: Batch, cutoff: float, thread: int) -> int:
        ends = np.empty(self._shop.processing.shape[1])
        for grid in self._grids:
            _rate(self._shop, self._layout, grid, batch, cutoff, ends)
        return len(self._grids) * len(batch.nodes.bound) * batch.free * (2 + len(ends) // 2)

    def _find_prices(
        self, blend: Floats, root: Batch, cutoff: float
    ) -> Generator[int, None, tuple[float, Grid]]:
        shop, n = self._shop, root.free
        grid = make_grid(shop, blend, cutoff, self._coarse, interpolates=not only_makespan(shop))
        visits = np.zeros(n)

        def relaxation(price: Floats) -> tuple[float, Floats]:
            grid.price[:] = price
            fill_grid(shop, grid)
            follow_walk(shop, grid, visits)
            return float(grid.best[0, 0] + price.sum()), 1 - visits

        price = _first_prices(shop, grid, root.nodes.order[0])
        step = 0.2 * max(cutoff / n, price.mean())
        for best in ascend(relaxation, price, step, cutoff, _WORTHWHILE_T):
            price = best
            yield n * n * grid.points // 4 + 10_000
        return relaxation(price)[0], grid


def _first_prices(shop: Shop, grid: Grid, order: Orders) -> Floats:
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
    times, factors = shop.processing @ grid.blend, shop.factor @ grid.blend
    shortest_first = np.argsort(times)
    rises = np.diff(times[shortest_first], prepend=0) * factors
    price[shortest_first] += shop.makespan_weight * rises.cumsum()
    return price


@kernel
def _rate(
    shop: Shop, layout: Layout, grid: Grid, batch: Batch, cutoff: float, ends: Floats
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
            if children[place] >= cutoff:
                best = min(best, children[place])
                continue
            job = as_int(order[head + place])
            advance(shop, head, predecessor(order, head, job), job, front, ends)
            end = 0.0
            for k in range(len(ends)):
                end += grid.blend[k] * ends[k]
            bound = fixed + walk_cost(shop, grid, head, job, end)
            children[place] = max(children[place], bound)
            best = min(best, children[place])
        nodes.bound[node] = max(nodes.bound[node], best)
