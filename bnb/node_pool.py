"""The nodes that a search keeps, under a cap on memory."""

import numpy as np

from learnsched.bnb.layout import Layout
from learnsched.bnb.node_table import NodeTable, bounds_of, copy_nodes, make_table, node_bytes
from learnsched.bnb.parameters import MEMORY
from learnsched.problem.arrays import Ints

_MOST_NODES = 2**30  # buckets hold rows as 32-bit integers


class MemoryLimitError(Exception):
    """The open nodes alone no longer fit under the cap."""


class NodePool:
    """A `NodeTable` for each depth and shard. A shard is the keys that one thread owns.

    `held`, `peak` and `most_nodes` count the tables' rows. Once `is_short_of_memory`, a table that
    fills up forgets its expanded nodes.
    """

    def __init__(self, layout: Layout, num_jobs: int, shards: int, memory: int) -> None:
        self._layout, self._num_jobs = layout, num_jobs
        self._empty = make_table(layout, num_jobs, 0)
        self.tables = [[self._empty] * shards for _ in range(num_jobs + 1)]
        self.most_nodes = min(memory // node_bytes(layout, num_jobs), _MOST_NODES)
        self.held = self.peak = 0
        self.is_short_of_memory = False

    def open_rows(self, depth: int, shard: int, cutoff: float, most: int) -> Ints:
        """The rows of the `most` open nodes with the lowest bounds."""
        bounds = bounds_of(self.tables[depth][shard])
        (rows,) = (bounds < cutoff).nonzero()
        if len(rows) > most:
            rows = np.sort(rows[np.argpartition(bounds[rows], most)[:most]])
        return rows

    def least_bound(self, depth: int) -> float:
        """The lowest bound of an open node at `depth`; infinite if there is none."""
        filled = [table for table in self.tables[depth] if table.size[0]]
        return min((float(bounds_of(table).min()) for table in filled), default=np.inf)

    def reserve(self, depth: int, shard: int, count: int, cutoff: float) -> NodeTable:
        """The table, with room for `count` more nodes and a row to work in."""
        table = self.tables[depth][shard]
        capacity, needed = len(table.nodes.bound), int(table.size[0]) + count + 1
        if needed <= capacity:
            return table
        doubled = max(2 * needed, MEMORY.least_capacity)
        if self.held + doubled <= MEMORY.keep_expanded_share * self.most_nodes:
            return self._resize(depth, shard, doubled, np.inf)

        self.is_short_of_memory = True
        needed = int(np.count_nonzero(bounds_of(table) < cutoff)) + count + 1
        if needed <= capacity:
            copy_nodes(self._layout, table, table, cutoff)
            return table
        # While a table is copied, the old and the new one both take up room.
        for deeper in range(depth + 1, len(self.tables)):
            if self.held + needed > self.most_nodes and self.least_bound(deeper) >= cutoff:
                self.release(deeper)
        if self.held + needed > self.most_nodes:
            raise MemoryLimitError
        return self._resize(depth, shard, needed, cutoff)

    def release(self, depth: int) -> None:
        """Free all the nodes at `depth`."""
        self.held -= sum(len(table.nodes.bound) for table in self.tables[depth])
        self.tables[depth] = [self._empty] * len(self.tables[depth])

    def _resize(self, depth: int, shard: int, capacity: int, most_bound: float) -> NodeTable:
        old, new = self.tables[depth][shard], make_table(self._layout, self._num_jobs, capacity)
        copy_nodes(self._layout, old, new, most_bound)
        self.peak = max(self.peak, self.held + capacity)
        self.held += capacity - len(old.nodes.bound)
        self.tables[depth][shard] = new
        return new
