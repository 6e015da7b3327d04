"""The store of all the nodes that one search keeps, under a cap on memory."""

import numpy as np

from learnsched.bnb.layout import Layout
from learnsched.bnb.node_table import NodeTable, bounds_of, copy_nodes, make_table, node_bytes
from learnsched.bnb.parameters import MEMORY
from learnsched.problem.arrays import Ints

_MOST_NODES = 2**30  # buckets hold rows as 32-bit integers


class MemoryLimitError(Exception):
    """Raised when the nodes that still await expansion do not fit under the cap on memory."""


class NodePool:
    """The nodes of one search, in a `NodeTable` for each depth and shard.

    A node's *depth* is the number of jobs that it fixes. A *shard* is the share of the nodes that
    one thread owns, chosen by the hash of their keys. A node is *open* if it awaits expansion and
    its bound is below the cutoff. Expanded nodes are kept while there is room, since they can
    dominate later ones.

    Attributes
    ----------
    tables
        The tables, as ``[depth][shard]``.
    held, peak, most_nodes
        The number of rows allocated in all tables: at present, at the highest so far, and at the
        most that `memory` bytes allow.
    is_short_of_memory
        Whether the cap has come near. A table that then fills up drops its expanded nodes.
    """

    def __init__(self, layout: Layout, num_jobs: int, shards: int, memory: int) -> None:
        self._layout, self._num_jobs = layout, num_jobs
        self._empty = make_table(layout, num_jobs, 0)
        self.tables = [[self._empty] * shards for _ in range(num_jobs + 1)]
        self.most_nodes = min(memory // node_bytes(layout, num_jobs), _MOST_NODES)
        self.held = self.peak = 0
        self.is_short_of_memory = False

    def open_rows(self, depth: int, shard: int, cutoff: float, most: int) -> Ints:
        """The rows of one table's open nodes; if there are more than `most`, the lowest bounds."""
        bounds = bounds_of(self.tables[depth][shard])
        (rows,) = (bounds < cutoff).nonzero()
        if len(rows) > most:
            rows = np.sort(rows[np.argpartition(bounds[rows], most)[:most]])
        return rows

    def least_bound(self, depth: int) -> float:
        """The lowest bound of an unexpanded node at `depth`; infinite if there is none."""
        filled = [table for table in self.tables[depth] if table.size[0]]
        return min((float(bounds_of(table).min()) for table in filled), default=np.inf)

    def reserve(self, depth: int, shard: int, count: int, cutoff: float) -> NodeTable:
        """The table of `depth` and `shard`, with room for `count` more nodes and a spare row.

        The table grows if it must. Near the cap on memory, it first drops its expanded nodes and
        those above `cutoff`. Raises `MemoryLimitError` if the rest still does not fit.
        """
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
        """Replace a table by one of `capacity` rows, with its nodes bounded up to `most_bound`."""
        old, new = self.tables[depth][shard], make_table(self._layout, self._num_jobs, capacity)
        copy_nodes(self._layout, old, new, most_bound)
        self.peak = max(self.peak, self.held + capacity)
        self.held += capacity - len(old.nodes.bound)
        self.tables[depth][shard] = new
        return new
