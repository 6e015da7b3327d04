"""The search's memory: a table for each depth and thread, kept under a cap."""

import numpy as np

from learnsched.bnb.nodes import Layout
from learnsched.bnb.table import Table, bounds_of, copy_nodes, make_table, node_bytes
from learnsched.problem.arrays import Ints

_LEAST_CAPACITY = 255
_MOST_CAPACITY = 2**30
# Past this share of the cap, expanded nodes are forgotten rather than kept for dominance.
_REMEMBERING = 0.75


class OutOfRoom(Exception):
    """The open nodes alone no longer fit under the cap."""


class Layers:
    def __init__(self, layout: Layout, num_jobs: int, shards: int, memory: int) -> None:
        self._layout, self._num_jobs = layout, num_jobs
        self._empty = make_table(layout, num_jobs, 0)
        self.tables = [[self._empty] * shards for _ in range(num_jobs + 1)]
        self.most_nodes = min(memory // node_bytes(layout, num_jobs), _MOST_CAPACITY)
        self.held = self.peak = 0
        self.crowded = False

    def open_rows(self, depth: int, shard: int, cutoff: float, most: int) -> Ints:
        """The rows of the `most` open nodes with the lowest bounds."""
        bounds = bounds_of(self.tables[depth][shard])
        rows = np.flatnonzero(bounds < cutoff)
        if len(rows) > most:
            rows = np.sort(rows[np.argpartition(bounds[rows], most)[:most]])
        return rows

    def least_bound(self, depth: int) -> float:
        return min(float(bounds_of(table).min(initial=np.inf)) for table in self.tables[depth])

    def reserve(self, depth: int, shard: int, count: int, cutoff: float) -> Table:
        """The table, with room for `count` more nodes and a row to work in."""
        table = self.tables[depth][shard]
        capacity, needed = len(table.nodes.bound), int(table.size[0]) + count + 1
        if needed <= capacity:
            return table
        roomy = max(2 * needed, _LEAST_CAPACITY)
        if self.held + roomy <= _REMEMBERING * self.most_nodes:
            return self._resize(depth, shard, roomy, np.inf)

        self.crowded = True
        needed = int(np.count_nonzero(bounds_of(table) < cutoff)) + count + 1
        if needed <= capacity:
            copy_nodes(self._layout, table, table, cutoff)
            return table
        # While a table is copied, the old and the new one both take up room.
        for deeper in range(depth + 1, len(self.tables)):
            if self.held + needed > self.most_nodes and self.least_bound(deeper) >= cutoff:
                self.release(deeper)
        if self.held + needed > self.most_nodes:
            raise OutOfRoom
        return self._resize(depth, shard, needed, cutoff)

    def release(self, depth: int) -> None:
        self.held -= sum(len(table.nodes.bound) for table in self.tables[depth])
        self.tables[depth] = [self._empty] * len(self.tables[depth])

    def _resize(self, depth: int, shard: int, capacity: int, most_bound: float) -> Table:
        old, new = self.tables[depth][shard], make_table(self._layout, self._num_jobs, capacity)
        copy_nodes(self._layout, old, new, most_bound)
        self.peak = max(self.peak, self.held + capacity)
        self.held += capacity - len(old.nodes.bound)
        self.tables[depth][shard] = new
        return new
