"""Cyclic best-first search: sweep down the depths, expanding the best nodes of each, ever more.

Early sweeps find good schedules, late ones raise the bound, and no node is expanded twice. When
memory runs short the search turns depth-first, which needs little.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from learnsched.bnb.bounds.base import Bound
from learnsched.bnb.branching import choose_ends, expand
from learnsched.bnb.crew import Crew
from learnsched.bnb.incumbent import Incumbent
from learnsched.bnb.layers import Layers
from learnsched.bnb.nodes import Batch, make_batch, root_node, take
from learnsched.bnb.plans import Plan
from learnsched.bnb.table import bounds_of
from learnsched.heuristics.shop import Shop
from learnsched.problem.arrays import Ints

_FIRST_WIDTH = 16
_WIDENING = 4
_SAMPLE_SIZE = 12
_LEAST_BATCH_TO_SAMPLE = 64
_STEPS_PER_BATCH = 8_000_000
_STEPS_PER_CALL = 30_000
_STEPS_PER_CHILD = 30


class Search:
    def __init__(
        self, shop: Shop, plan: Plan, incumbent: Incumbent, crew: Crew, memory: int
    ) -> None:
        self._shop, self._plan, self._incumbent, self._crew = shop, plan, incumbent, crew
        self._n = n = len(shop.release)
        self._root = make_batch(plan.layout, root_node(plan.layout, n), n)
        assert incumbent.run.best is not None
        self._root.nodes.order[0] = incumbent.run.best.sequence  # a bound may start from it
        self._next_retune = 0
        self._root_is_open = True
        self._tuned: list[Bound] = []
        self._batch_size = [1] * n
        self.layers = Layers(plan.layout, n, crew.size, memory)
        self.nodes = self.steps = 0
        self.most_nodes = 2**62

    @property
    def root_bound(self) -> float:
        return float(self._root.nodes.bound[0])

    def lower_bound(self) -> float:
        """For the schedules below the cutoff. It reads every open node."""
        if self._root_is_open:
            return self.root_bound
        return max(self.root_bound, min(map(self.layers.least_bound, range(1, self._n + 1))))

    def slices(self) -> Iterator[None]:
        """Search, pausing every few tens of milliseconds. It ends when the proof is complete."""
        for steps in self._work():
            self.steps += steps
            yield
            if self.root_bound >= self._incumbent.cutoff:
                return

    def _work(self) -> Iterator[int]:
        yield from self._tune()
        self.nodes = 1
        yield 0
        self._branch(0, [self._root], choose_ends(self._root, self._incumbent.cutoff))
        self._root_is_open = False
        width = _FIRST_WIDTH
        while self._release_finished_layers():
            yield 0
            yield from self._dive() if self.layers.crowded else self._sweep(width)
            width *= _WIDENING

    def _tune(self) -> Iterator[int]:
        """Bring in the bounds whose time has come."""
        for bound in self._plan.bounds:
            if bound.patience <= self.steps and bound not in self._tuned:
                # It shares the root's own bound, which a late arrival may still raise.
                fresh = make_batch(self._plan.layout, self._root.nodes, self._n)
                root = self._root if self._root_is_open else fresh
                yield from bound.tune(root, self._incumbent.cutoff)
                self._tuned = [b for b in self._plan.bounds if b is bound or b in self._tuned]

    def _sweep(self, width: int) -> Iterator[int]:
        for depth in range(1, self._n):
            for rows in self._batches(depth, width):
                yield from self._process(depth, rows)
                if self.layers.crowded:
                    return

    def _dive(self) -> Iterator[int]:
        """Finish everything, always at the deepest open node."""
        stack = [(depth, self._batches(depth, 2**62)) for depth in range(1, self._n)]
        while stack:
            depth, batches = stack[-1]
            rows = next(batches, None)
            if rows is None:
                stack.pop()
                continue
            yield from self._process(depth, rows)
            if depth + 1 < self._n:
                stack.append((depth + 1, self._batches(depth + 1, 2**62)))

    def _process(self, depth: int, rows: list[Ints]) -> Iterator[int]:
        yield from self._tune()
        if self.steps >= self._next_retune and len(rows[0]) >= _LEAST_BATCH_TO_SAMPLE:
            chosen, before = rows[0][:: max(1, len(rows[0]) // _SAMPLE_SIZE)], self.steps
            nodes = take(self.layers.tables[depth][0].nodes, chosen)
            sample = make_batch(self._plan.layout, nodes, self._n - depth)
            for bound in self._tuned:
                yield from bound.retune(sample, self._incumbent.cutoff)
            # Retuning gets half the time at first, and ever less.
            self._next_retune = self.steps + max(self.steps - before, self.steps // 25)
        yield self._expand(depth, rows)

    def _batches(self, depth: int, width: int) -> Iterator[list[Ints]]:
        """The best open nodes of a depth, as rows of each thread's table."""
        cutoff = self._incumbent.cutoff
        rows = self._crew.each(
            lambda t: self.layers.open_rows(depth, t, cutoff, width), width > 5000
        )
        while any(map(len, rows)):
            room, batch = self.most_nodes - self.nodes, []
            for waiting in rows:
                batch.append(waiting[: min(self._batch_size[depth], room)])
                room -= len(batch[-1])
            yield batch
            rows = [waiting[len(taken) :] for waiting, taken in zip(rows, batch, strict=True)]

    def _expand(self, depth: int, rows: list[Ints]) -> int:
        cutoff, tables, free = self._incumbent.cutoff, self.layers.tables[depth], self._n - depth

        def rate(thread: int) -> tuple[Batch, int, int]:
            batch = make_batch(self._plan.layout, take(tables[thread].nodes, rows[thread]), free)
            steps = sum(bound.rate(batch, cutoff, thread) for bound in self._tuned)
            return batch, choose_ends(batch, cutoff), steps

        count = sum(map(len, rows))
        rated = self._crew.each(rate, 20 * count > self._batch_size[depth])
        children = sum(children for _, children, _ in rated)
        self._branch(depth, [batch for batch, _, _ in rated], children)
        for table, taken in zip(tables, rows, strict=True):
            table.nodes.bound[taken] = np.inf
        self.nodes += count

        steps = sum(steps for _, _, steps in rated) + (_STEPS_PER_CHILD + free) * (count + children)
        by_time = _STEPS_PER_BATCH * count / steps
        # A dive holds one batch's children at every depth, and each node a bound per child.
        room = self.layers.most_nodes / (8 * self._crew.size)
        by_memory = room / max(self._n * children / count, free)
        self._batch_size[depth] = math.ceil(min(by_time, by_memory, 1 + 100 * count))
        return steps + _STEPS_PER_CALL

    def _branch(self, depth: int, batches: Sequence[Batch], children: int) -> None:
        if not children:
            return
        shop, shards, cutoff = self._shop, self._crew.size, self._incumbent.cutoff
        tables = [self.layers.reserve(depth + 1, t, children, cutoff) for t in range(shards)]

        def enter(shard: int) -> None:
            scratch = np.empty(shop.processing.shape[1])
            for batch in batches:
                expand(shop, self._plan.layout, batch, tables[shard], shard, shards, scratch)

        self._crew.each(enter, children > 1000)
        if depth + 1 == self._n:
            self._offer_sequences()

    def _offer_sequences(self) -> None:
        for table in self.layers.tables[self._n]:
            bounds = bounds_of(table)
            for row in np.argsort(bounds):
                if bounds[row] < self._incumbent.cutoff:
                    self._incumbent.run.offer(table.nodes.order[row])
        self.layers.release(self._n)

    def _release_finished_layers(self) -> bool:
        """Free the depths that no open node is at or above. Returns whether any node is open."""
        for depth in range(1, self._n):
            if self.layers.least_bound(depth) < self._incumbent.cutoff:
                return True
            self.layers.release(depth)
        return False
