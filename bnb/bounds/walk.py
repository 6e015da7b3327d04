"""The priced-walk bound, for lines where no job waits.

There, the time from one completion to the next depends only on the position and the two jobs, so
a sequence is a path through (position, job). Drop the rule that each job comes once, and pay a
price for each visit instead: every true sequence collects each price once, so the cheapest walk
plus all the prices is a bound, whatever they are. Walks never go straight back to the job before.
Releases can only lengthen a step, and a step is charged the least weight of the jobs it delays.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from learnsched.bnb.bounds.ascent import ascend
from learnsched.bnb.bounds.base import Bound, Pace, require
from learnsched.bnb.bounds.notes import (
    LARGEST_NUMBER,
    ROOT_SLOT,
    Notes,
    make_notes,
    noted,
    slot_to_read,
    slot_to_write,
)
from learnsched.bnb.lanes import LANES, if_equal, if_less, lane_numbers, load, padded, spread, store
from learnsched.bnb.nodes import (
    AT_FRONT,
    COST,
    FRONT,
    NONE,
    WALK_NOTE,
    Batch,
    Layout,
    Orders,
    as_int,
    make_batch,
    predecessor,
)
from learnsched.heuristics.shop import Shop, advance, job_cost
from learnsched.problem.arrays import Floats
from learnsched.problem.compiled import inline, kernel, subroutine

_PACE = Pace(15, 1.0, 0.6)
_ONCE = Pace(1, 1.0, 1.0)


class _Walks(NamedTuple):
    arc: Floats  # [position, job, previous job]: the weighted delay
    best: Floats  # [position, job]: the cheapest way on from there, less the prices of later jobs
    second: Floats  # the cheapest with another next job
    best_next: Floats
    second_next: Floats
    price: Floats
    best_price: Floats
    direction: Floats
    visits: Floats
    entry: Floats  # [place]: the cost with that job next, if all the others ended with it
    value: Floats  # of the last walk
    ends: Floats


class WalkBound(Bound):
    def __init__(self, shop: Shop, layout: Layout, threads: int, memory: int) -> None:
        n, m = shop.processing.shape
        rigid = shop.no_wait or m == 1
        require(rigid and not layout.two_ended, self, "a forward search where no job waits")
        self._shop, self._layout = shop, layout
        self._notes = make_notes(WALK_NOTE, n, 0, threads, memory)
        self._arc = np.empty((n, n, padded(n)))
        self._walks = [
            _Walks._make([self._arc, *np.zeros((4, n, padded(n))), *np.zeros((6, n)), np.zeros(m)])
            for _ in range(threads)
        ]

    def rate(self, batch: Batch, cutoff: float, thread: int) -> int:
        return self._rate(batch, cutoff, thread, _PACE)

    def tune(self, root: Batch, cutoff: float) -> Iterator[int]:
        shop, walks, start = self._shop, self._walks[0], self._notes.numbers[ROOT_SLOT]
        n, m = shop.processing.shape
        unreleased = shop._replace(release=np.zeros(n))
        for position in range(1, n):
            weight = shop.makespan_weight + (n - position) * shop.completion_weight.min()
            self._arc[position] = np.inf
            _fill_arcs(unreleased, position, float(weight), self._arc[position], np.zeros((2, m)))
            yield n * n * m

        def relaxation(price: Floats) -> tuple[float, Floats]:
            start[:] = price.clip(-LARGEST_NUMBER, LARGEST_NUMBER)
            self._rate(make_batch(self._layout, root.nodes, n), cutoff, 0, _ONCE)
            return float(walks.value[0]), 1 - walks.visits

        price = self._arc[n // 2, :, :n].min(axis=1) if n > 1 else np.zeros(1)
        for best_price in ascend(relaxation, price, 0.1 * cutoff / n, cutoff, 0.1):
            start[:] = best_price.clip(-LARGEST_NUMBER, LARGEST_NUMBER)
            yield n * n * (n // 4 + 30)
        yield self._rate(root, cutoff, 0, _ONCE)

    def _rate(self, batch: Batch, cutoff: float, thread: int, pace: Pace) -> int:
        walks = self._walks[thread]
        return _rate(self._shop, self._layout, walks, self._notes, thread, batch, pace, cutoff)


@kernel
def _fill_arcs(shop: Shop, position: int, weight: float, arc: Floats, ends: Floats) -> None:
    n, m = shop.processing.shape
    for previous in range(n):
        end = 0.0
        for k in range(m):
            end += shop.processing[previous, k] * shop.factor[position - 1, k]
            ends[0, k] = end
        for job in range(n):
            if job != previous:
                delay = advance(shop, position, previous, job, ends[0], ends[1]) - end
                arc[job, previous] = weight * delay


@kernel
def _rate(
    shop: Shop,
    layout: Layout,
    walks: _Walks,
    notes: Notes,
    thread: int,
    batch: Batch,
    pace: Pace,
    cutoff: float,
) -> int:
    nodes, free, batch_start, steps = batch.nodes, batch.free, notes.written[thread, 0], 0
    n = len(shop.release)
    for node in range(len(nodes.bound)):
        if nodes.bound[node] >= cutoff:
            continue
        values, order, head = nodes.values[node], nodes.order[node], n - free
        jobs, children = order[head:], batch.child_bound[node, AT_FRONT]
        inherited = notes.numbers[slot_to_read(notes, nodes.words[node])]
        for place in range(free):
            job, front = as_int(jobs[place]), values[FRONT : layout.back]
            end = advance(shop, head, predecessor(order, head, job), job, front, walks.ends)
            cost = values[COST] + shop.makespan_weight * end
            for other in jobs:
                cost += job_cost(shop, other, end)
            walks.entry[place], walks.price[job] = cost, inherited[job]

        boldness, best = pace.boldness, -np.inf
        for step in range(pace.steps):
            steps += 1
            _find_walks(walks, jobs, head)
            first, value, least_child = _rate_children(walks, jobs, head, children, cutoff)
            walks.value[0], nodes.bound[node] = value, max(nodes.bound[node], least_child)
            if least_child >= cutoff:
                break
            if value > best:
                best = value
                for job in jobs:
                    walks.best_price[job] = walks.price[job]
            else:
                boldness *= 0.9
            if not _count_visits(walks, jobs, head, first):
                break
            fresh, norm = pace.fresh if step else 1.0, 0.0
            for job in jobs:
                missing = 1.0 - walks.visits[job]
                walks.direction[job] += fresh * (missing - walks.direction[job])
                norm += walks.direction[job] ** 2
            length = boldness * (cutoff - value) / max(norm, 0.5)
            for job in jobs:
                walks.price[job] += length * walks.direction[job]

        if nodes.bound[node] < cutoff:
            slot = slot_to_write(notes, nodes.words[node], head == 0, thread, batch_start)
            if slot != NONE:
                for job in jobs:
                    notes.numbers[slot, job] = noted(walks.best_price[job])
    return steps * free * (free * (n // LANES + 1) + 30)


@subroutine
def _find_walks(walks: _Walks, jobs: Orders, head: int) -> None:
    """The two cheapest ways on from every position and job, over `jobs`, from the last back."""
    n = len(walks.price)
    for job in jobs:
        walks.best[n - 1, job] = walks.second[n - 1, job] = 0.0
        walks.best_next[n - 1, job] = NONE
    for position in range(n - 1, head, -1):
        for at in range(0, n, LANES):
            best = second = spread(np.inf)
            best_next = second_next = spread(NONE)
            previous = lane_numbers(at)
            for job in jobs:
                price, name = walks.price[job], float(job)
                onward = if_equal(
                    previous,
                    walks.best_next[position, job],
                    walks.second[position, job] - price,
                    walks.best[position, job] - price,
                )
                cost = load(walks.arc[position, job], at) + onward
                runner_up = if_less(cost, second, name, second_next)
                second_next = if_less(cost, best, best_next, runner_up)
                best_next = if_less(cost, best, name, best_next)
                second = min(second, max(cost, best))
                best = min(cost, best)
            store(walks.best[position - 1], at, best)
            store(walks.second[position - 1], at, second)
            store(walks.best_next[position - 1], at, best_next)
            store(walks.second_next[position - 1], at, second_next)


@inline
def _rate_children(
    walks: _Walks, jobs: Orders, head: int, children: Floats, cutoff: float
) -> tuple[int, float, float]:
    """Returns the first job and the value of the cheapest open walk, and the least child bound."""
    total = magnitude = 0.0
    for job in jobs:
        total, magnitude = total + walks.price[job], magnitude + abs(walks.price[job])
    total -= 1e-13 * magnitude  # covers rounding when large prices cancel
    first, value, least_child = NONE, np.inf, np.inf
    for place in range(len(jobs)):
        job = as_int(jobs[place])
        walk = walks.entry[place] + walks.best[head, job] - walks.price[job] + total
        children[place] = max(children[place], walk)
        least_child = min(least_child, children[place])
        if walk < value and children[place] < cutoff:
            first, value = job, walk
    return first, value, least_child


@inline
def _count_visits(walks: _Walks, jobs: Orders, head: int, first: int) -> bool:
    """Follow the cheapest walk from `first`. Returns whether it repeats a job."""
    for job in jobs:
        walks.visits[job] = 0.0
    previous, job, repeats = NONE, first, False
    for position in range(head, len(walks.price)):
        repeats |= walks.visits[job] > 0
        walks.visits[job] += 1.0
        onward = int(walks.best_next[position, job])
        previous, job = job, int(walks.second_next[position, job]) if onward == previous else onward
    return repeats
