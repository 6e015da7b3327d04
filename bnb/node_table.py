"""A hash table for the nodes of one depth, in which each new node is tested for dominance.

Nodes are hashed by their *key*: the sets of jobs that they fix, and whatever else two nodes must
share to be comparable (see `layout`). Expanded nodes stay in the table, to dominate later ones.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from learnsched.bnb.dominance.same_jobs import Slopes, compare
from learnsched.bnb.layout import NEXT, Layout
from learnsched.bnb.nodes import Nodes, as_int, make_nodes, order_type
from learnsched.kernels.compiled import inline, kernel
from learnsched.kernels.timing import NONE
from learnsched.problem.arrays import Floats, Ints


class NodeTable(NamedTuple):
    """A hash table of nodes with chained buckets.

    A node that has been expanded or dominated has an infinite bound.
    """

    nodes: Nodes
    buckets: NDArray[np.int32]  # the first row of each chain, or NONE; a row's cell NEXT goes on
    size: Ints  # one entry, so that kernels can change it: the number of rows in use


def node_bytes(layout: Layout, num_jobs: int) -> int:
    """The bytes that one node takes: its row, its job order, its bound and up to two buckets."""
    return 8 * layout.width + num_jobs * np.dtype(order_type(num_jobs)).itemsize + 16


def make_table(layout: Layout, num_jobs: int, capacity: int) -> NodeTable:
    """An empty table with `capacity` rows."""
    order = np.empty((capacity, num_jobs), dtype=order_type(num_jobs))
    nodes = make_nodes(np.empty((capacity, layout.width)), order, np.empty(capacity))
    buckets = np.full(1 << capacity.bit_length(), NONE, np.int32)
    return NodeTable(nodes=nodes, buckets=buckets, size=np.zeros(1, np.int64))


def bounds_of(table: NodeTable) -> Floats:
    """The bounds of the nodes in `table`, as a view."""
    return table.nodes.bound[: table.size[0]]


@inline
def key_hash(layout: Layout, words: Ints) -> int:
    """A 48-bit hash of the key in the row `words`."""
    mixed = 0
    for column in range(layout.key, layout.width):
        mixed = (mixed ^ words[column]) * 0x2545F4914F6CDD1D
        mixed = (mixed ^ (mixed >> 32)) * 0x27BB2EE687B0B0FD
    return (mixed >> 16) & 0xFFFFFFFFFFFF


@inline
def insert_node(layout: Layout, table: NodeTable, hashed: int, bound: float, slopes: Slopes) -> int:
    """Insert the node that is written in the table's first unused row, unless it is dominated.

    `hashed` is the new node's `key_hash`, and `bound` its lower bound. Stored nodes that the new
    node dominates are dropped, and it takes over the row of one of them.

    Returns the new node's row, in which the caller must still write the job order; or NONE if a
    stored node dominates the new one.
    """
    values, words, bounds = table.nodes.values, table.nodes.words, table.nodes.bound
    new, bucket = table.size[0], hashed & (len(table.buckets) - 1)
    row, before, old = new, NONE, as_int(table.buckets[bucket])
    while old != NONE and layout.uses_dominance:
        different = 0
        for column in range(layout.key, layout.width):
            different |= words[new, column] ^ words[old, column]
        verdict = 0
        if not different:
            verdict = compare(layout, values[new], bound, values[old], bounds[old], slopes)
        if verdict < 0:
            return NONE
        if verdict > 0:
            row, bounds[old] = old, np.inf
            if before == NONE:
                table.buckets[bucket] = words[old, NEXT]
            else:
                words[before, NEXT] = words[old, NEXT]
        else:
            before = old
        old = words[old, NEXT]
    if row == new:
        table.size[0] += 1
    else:
        for column in range(layout.width):
            words[row, column] = words[new, column]
    words[row, NEXT], table.buckets[bucket], bounds[row] = table.buckets[bucket], row, bound
    return row


@kernel
def copy_nodes(layout: Layout, source: NodeTable, target: NodeTable, most_bound: float) -> None:
    """Refill `target` with the nodes of `source` whose bound is at most `most_bound`.

    The two may be the same table, which is then compacted.
    """
    old, new, size = source.nodes, target.nodes, 0
    for bucket in range(len(target.buckets)):
        target.buckets[bucket] = NONE
    for row in range(source.size[0]):
        if old.bound[row] > most_bound:
            continue
        for column in range(layout.width):
            new.words[size, column] = old.words[row, column]
        for position in range(old.order.shape[1]):
            new.order[size, position] = old.order[row, position]
        bucket = key_hash(layout, new.words[size]) & (len(target.buckets) - 1)
        new.words[size, NEXT], target.buckets[bucket] = target.buckets[bucket], size
        new.bound[size] = old.bound[row]
        size += 1
    target.size[0] = size
