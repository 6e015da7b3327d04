"""Cyclic best-first search: the order in which the nodes of one tree are expanded.

A *sweep* goes down the depths of the tree, and at each depth expands the open nodes with the lowest
bounds. A node is *open* if it awaits expansion and its bound is below the cutoff. Each sweep is
wider than the one before. Early sweeps find good schedules, late ones raise the lower bound, and no
node is expanded twice. When memory runs short the search turns depth-first, which needs little.

Work is counted in *steps* of a few nanoseconds. The private generators here yield the steps that
they have taken since they last yielded.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from learnsched.bnb.branching import choose_ends
from learnsched.bnb.configuration import SearchConfiguration
from learnsched.bnb.incumbent import Incumbent
from learnsched.bnb.node_pool import NodePool
from learnsched.bnb.node_table import bounds_of
from learnsched.bnb.nodes import Batch, take
from learnsched.bnb.parameters import SEARCH
from learnsched.bnb.pruning import Pruner
from learnsched.problem.arrays import Ints
from learnsched.runtime.run import UNLIMITED
from learnsched.runtime.threads import ThreadPool


class BestFirstSearch:
    """The search of one branch-and-bound tree. A node's depth is the number of jobs it fixes.

    Attributes
    ----------
    nodes, steps
        The number of nodes expanded so far, and the steps of work done.
    most_nodes
        A limit on `nodes`. Batches are cut short so as not to pass it.
    pool
        The stored nodes, which take at most `memory` bytes.
    """

    def __init__(
        self,
        configuration: SearchConfiguration,
        incumbent: Incumbent,
        threads: ThreadPool,
        memory: int,
    ) -> None:
        context, self._pruners = configuration
        self._space = space = context.space
        self._incumbent, self._threads = incumbent, threads
        for pruner in self._pruners:
            pruner.incumbent = incumbent
        self._n = n = context.instance.num_jobs
        assert incumbent.run.best is not None
        self._root = space.root(incumbent.run.best.sequence)  # a bound may tune from this order
        self._next_retune = 0
        self._root_is_open = True
        self._active: list[Pruner] = []
        self._batch_size = [1] * n
        self.pool = NodePool(space.layout, n, threads.size, memory)
        self.nodes = self.steps = 0
        self.most_nodes = UNLIMITED

    @property
    def root_bound(self) -> float:
        """The lower bound of the root, which rises when a costly bound is activated."""
        return float(self._root.nodes.bound[0])

    def lower_bound(self) -> float:
        """The least bound of any open node, which holds for every schedule below the cutoff.

        Finding it reads all stored nodes.
        """
        if self._root_is_open:
            return self.root_bound
        return max(self.root_bound, min(map(self.pool.least_bound, range(1, self._n + 1))))

    def slices(self) -> Iterator[None]:
        """Run the search, yielding every few tens of milliseconds, until the proof is complete."""
        for steps in self._work():
            self.steps += steps
            yield
            if self.root_bound >= self._incumbent.cutoff:
                return

    def _work(self) -> Iterator[int]:
        """Expand the root, and then run ever wider sweeps until no node is open."""
        yield from self._activate_pruners()
        self.nodes = 1
        yield 0
        self._branch(0, [self._root], choose_ends(self._root, self._incumbent.cutoff))
        self._root_is_open = False
        is_costly = any(pruner.is_costly_per_node for pruner in self._pruners)
        width = SEARCH.costly_first_width if is_costly else SEARCH.first_width
        while self._release_finished_depths():
            yield 0
            yield from self._depth_first() if self.pool.is_short_of_memory else self._sweep(width)
            width *= SEARCH.widening

    def _activate_pruners(self) -> Iterator[int]:
        """Tune each bound or rule whose activation delay has passed, and use it from now on."""
        for pruner in self._pruners if len(self._active) < len(self._pruners) else ():
            if pruner.activation_delay <= self.steps and pruner not in self._active:
                # The copy shares the root's array of bounds, so a bound that is activated after the
                # root was expanded can still raise the root's bound.
                copy = self._space.batch(self._root.nodes, self._n)
                root = self._root if self._root_is_open else copy
                yield from pruner.tune(root, self._incumbent.cutoff)
                self._active = [b for b in self._pruners if b is pruner or b in self._active]

    def _sweep(self, width: int) -> Iterator[int]:
        """Expand the `width` best open nodes of each depth, from the top down."""
        for depth in range(1, self._n):
            for rows in self._batches(depth, width):
                yield from self._process(depth, rows)
                if self.pool.is_short_of_memory:
                    return

    def _depth_first(self) -> Iterator[int]:
        """Expand all remaining open nodes, always taking a batch from the deepest level first."""
        stack = [(depth, self._batches(depth, UNLIMITED)) for depth in range(1, self._n)]
        while stack:
            depth, batches = stack[-1]
            rows = next(batches, None)
            if rows is None:
                stack.pop()
                continue
            yield from self._process(depth, rows)
            if depth + 1 < self._n:
                stack.append((depth + 1, self._batches(depth + 1, UNLIMITED)))

    def _process(self, depth: int, rows: list[Ints]) -> Iterator[int]:
        """Expand the nodes in `rows`, after activating or retuning any pruner that is due."""
        yield from self._activate_pruners()
        if self.steps >= self._next_retune and len(rows[0]) >= SEARCH.least_batch_to_sample:
            chosen, before = rows[0][:: max(1, len(rows[0]) // SEARCH.sample_size)], self.steps
            nodes = take(self.pool.tables[depth][0].nodes, chosen)
            sample = self._space.batch(nodes, self._n - depth)
            for pruner in self._active:
                yield from pruner.retune(sample, self._incumbent.cutoff)
            # Retuning gets at most half of the work at first, and a smaller share as the search
            # goes on.
            self._next_retune = self.steps + max(
                self.steps - before, int(self.steps * SEARCH.retuning_pause)
            )
        yield self._expand(depth, rows)

    def _batches(self, depth: int, width: int) -> Iterator[list[Ints]]:
        """The `width` best open nodes of each thread's table at `depth`, cut into batches.

        A batch is a list with one array of rows for each thread.
        """
        cutoff = self._incumbent.cutoff
        rows = self._threads.run_each(
            lambda t: self.pool.open_rows(depth, t, cutoff, width),
            width > SEARCH.least_parallel_rows,
        )
        while any(map(len, rows)):
            room, batch = self.most_nodes - self.nodes, []
            for waiting in rows:
                batch.append(waiting[: min(self._batch_size[depth], room)])
                room -= len(batch[-1])
            yield batch
            rows = [waiting[len(taken) :] for waiting, taken in zip(rows, batch, strict=True)]

    def _expand(self, depth: int, rows: list[Ints]) -> int:
        """Bound the nodes in `rows` and make their children. Returns the steps taken."""
        cutoff, tables, free = self._incumbent.cutoff, self.pool.tables[depth], self._n - depth

        def compute_bounds(thread: int) -> tuple[Batch, int, int]:
            batch = self._space.batch(take(tables[thread].nodes, rows[thread]), free, thread)
            steps = sum(pruner.prune(batch, cutoff, thread) for pruner in self._active)
            return batch, choose_ends(batch, cutoff), steps

        count = sum(map(len, rows))
        bounded = self._threads.run_each(compute_bounds, 20 * count > self._batch_size[depth])
        children = sum(children for _, children, _ in bounded)
        self._branch(depth, [batch for batch, _, _ in bounded], children)
        for table, taken in zip(tables, rows, strict=True):
            table.nodes.bound[taken] = np.inf
        self.nodes += count

        steps = sum(steps for _, _, steps in bounded)
        steps += (SEARCH.steps_per_child + free) * (count + children)
        steps += self._space.steps_per_node(free) * count
        by_time = SEARCH.steps_per_batch * count / steps
        # Memory limits the next batch in two ways. A depth-first search holds the children of one
        # batch at every depth, and a batch holds a bound for each child of each of its nodes.
        room = self.pool.most_nodes / (8 * self._threads.size)
        by_memory = room / max(self._n * children / count, free)
        self._batch_size[depth] = math.ceil(min(by_time, by_memory, 1 + 100 * count))
        return steps + SEARCH.steps_per_call

    def _branch(self, depth: int, batches: Sequence[Batch], children: int) -> None:
        """Store the children of `batches`, of which there are at most `children`."""
        if not children:
            return
        shards, cutoff = self._threads.size, self._incumbent.cutoff
        tables = [self.pool.reserve(depth + 1, t, children, cutoff) for t in range(shards)]

        def enter(shard: int) -> None:
            for batch in batches:
                self._space.expand(batch, tables[shard], shard, shards)

        self._threads.run_each(enter, children > SEARCH.least_parallel_children)
        if depth + 1 == self._n:
            self._offer_sequences()

    def _offer_sequences(self) -> None:
        """Offer the run each complete sequence that is below the cutoff, the lowest bound first."""
        for table in self.pool.tables[self._n]:
            bounds = bounds_of(table)
            for row in np.argsort(bounds):
                if bounds[row] < self._incumbent.cutoff:
                    if self._incumbent.run.should_stop():
                        return  # The rest stay open, and so count for the lower bound.
                    self._incumbent.run.offer(table.nodes.order[row])
        self.pool.release(self._n)

    def _release_finished_depths(self) -> bool:
        """Free the tables of all depths before the first that has an open node.

        Returns whether any node is open.
        """
        for depth in range(1, self._n):
            if self.pool.least_bound(depth) < self._incumbent.cutoff:
                return True
            self.pool.release(depth)
        return False
