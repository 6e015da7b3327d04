"""Nodes of the search, held as rows of arrays, and the terms in which `bnb` speaks of them.

    prefix, suffix   the jobs that a node has fixed at the start and at the end of the sequence.
                     Only a bidirectional search fixes a suffix; a forward search does not.
    free jobs        the jobs that the node has not fixed
    open positions   the positions between the prefix and the suffix, which the free jobs fill
    place            a free job's index in the node's list of free jobs. It is only an index,
                     and says nothing of the position that the job will get.
    front            per machine, the time at which the prefix ends
    tail             the longest path from the start of an operation to the end of the schedule
    back             per machine, the tail of the suffix's first job

For example, a node with the order [4, 2, 0, 3, 1], a prefix of two jobs and no suffix has the free
jobs 0, 3 and 1, in the places 0, 1 and 2. Its open positions are 2, 3 and 4.

`layout` says what a node's row holds.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from learnsched.kernels.compiled import inline
from learnsched.kernels.problem_arrays import ProblemArrays
from learnsched.kernels.timing import NONE, time_backward, time_forward
from learnsched.problem.arrays import Floats, Ints

# The two ends at which a child can fix a job: right after the prefix, or right before the suffix.
AT_FRONT, AT_BACK = range(2)

Orders = NDArray[np.unsignedinteger]
# Converts to a 64-bit integer. In a kernel, int() would keep a narrow type, and every function that
# is called with another integer type is compiled once more.
as_int: Callable[[Any], Any] = np.int64


class Nodes(NamedTuple):
    """Some nodes that all have the same number of free jobs."""

    values: Floats  # [node, cell]: the rows that `layout` describes, read as floats
    words: Ints  # [node, cell]: the same memory as `values`, read as integers
    order: Orders  # [node, position]: every job; the prefix, then the free jobs, then the suffix
    bound: Floats  # [node]: the best lower bound known


class Batch(NamedTuple):
    """Nodes that are about to be expanded together, with a lower bound for each child."""

    nodes: Nodes
    free: int  # the number of free jobs in each node
    child_bound: Floats  # [node, AT_FRONT or AT_BACK, place]: infinite for a child not to be made
    # [node, AT_FRONT or AT_BACK, place, machine]: the child's new front or back. One more entry,
    # after the last machine's, holds the job's completion time or its tail. The array is empty if
    # each duration is a normal time multiplied by the factor of a position, since a child is then
    # timed as quickly as it is read.
    child_times: Floats
    # The most by which a child's remaining jobs can multiply the cost of a delay. It exceeds 1
    # under deterioration, and is infinite if a cost can jump, as when tardy jobs are counted.
    delay_growth: float


def make_nodes(values: Floats, order: Orders, bound: Floats) -> Nodes:
    """The `Nodes` that these arrays describe. The arrays are shared, not copied."""
    return Nodes(values=values, words=values.view(np.int64), order=order, bound=bound)


def order_type(num_jobs: int) -> type[np.unsignedinteger]:
    """The integer type in which nodes hold their jobs."""
    return np.uint16 if num_jobs <= 1 << 16 else np.uint32


def take(nodes: Nodes, chosen: Ints) -> Nodes:
    """Copies of the nodes in the rows `chosen`."""
    values, order = nodes.values.take(chosen, axis=0), nodes.order.take(chosen, axis=0)
    return make_nodes(values, order, nodes.bound[chosen])


@inline
def predecessor(order: Orders, prefix_len: int, job: int) -> int:
    """The last job of the prefix, or `job` itself if the prefix is empty.

    The timing code takes a job that is its own predecessor to be the first of the sequence.
    """
    return as_int(order[prefix_len - 1]) if prefix_len else job


@inline
def follower(order: Orders, position: int) -> int:
    """The job after `position` in `order`, or NONE if that position is the last."""
    return as_int(order[position + 1]) if position + 1 < len(order) else NONE


@inline
def child_front(
    problem: ProblemArrays,
    batch: Batch,
    node: int,
    prefix_len: int,
    place: int,
    front: Floats,
    out: Floats,
) -> float:
    """The completion time of the free job in `place`, if it comes right after the prefix.

    `front` is the node's front. The child's front is written to `out`, which may be `front`.
    """
    if len(batch.child_times):
        return _read(batch.child_times[node, AT_FRONT, place], out)
    order = batch.nodes.order[node]
    job = as_int(order[prefix_len + place])
    return time_forward(problem, prefix_len, predecessor(order, prefix_len, job), job, front, out)


@inline
def child_back(
    problem: ProblemArrays,
    batch: Batch,
    node: int,
    prefix_len: int,
    place: int,
    back: Floats,
    out: Floats,
) -> float:
    """The tail on the first machine of the free job in `place`, if it is the last free job.

    `back` is the node's back. The child's back is written to `out`, which may be `back`.
    """
    if len(batch.child_times):
        return _read(batch.child_times[node, AT_BACK, place], out)
    order, last = batch.nodes.order[node], prefix_len + batch.free - 1
    job = as_int(order[prefix_len + place])
    return time_backward(problem, last, job, follower(order, last), back, out)


@inline
def _read(times: Floats, out: Floats) -> float:
    """Copy a child's times per machine from `Batch.child_times` to `out`. Returns the extra one."""
    for k in range(len(out)):
        out[k] = times[k]
    return times[len(out)]
