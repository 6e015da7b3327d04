"""Nodes of the search, held as rows of arrays. `layout` says what a row holds.

A node's `order` lists every job: the prefix, then the free jobs, then the suffix. A job's *place*
is its index among the free jobs.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from learnsched.kernels.compiled import inline
from learnsched.kernels.problem_arrays import ProblemArrays
from learnsched.kernels.timing import NONE, time_backward, time_forward
from learnsched.problem.arrays import Floats, Ints

# A child appends a job to the prefix, or puts one before the suffix.
AT_FRONT, AT_BACK = range(2)

Orders = NDArray[np.unsignedinteger]
# In a kernel, int() keeps a narrow type, and each type compiles another version of what it calls.
as_int: Callable[[Any], Any] = np.int64


class Nodes(NamedTuple):
    """Nodes with the same number of free jobs. `values` and `words` are views of the same rows."""

    values: Floats
    words: Ints
    order: Orders
    bound: Floats


class Batch(NamedTuple):
    """Nodes about to be expanded, each with `free` free jobs, and a bound for each child."""

    nodes: Nodes
    free: int
    child_bound: Floats  # [node, AT_FRONT or AT_BACK, place]
    # Likewise, with a child's front or back, and then its completion or its tail. It is empty in
    # product form, where a child is timed as quickly as it is read.
    child_times: Floats
    delay_growth: float  # the most by which a child's delay can be multiplied; infinite at a jump


def make_nodes(values: Floats, order: Orders, bound: Floats) -> Nodes:
    """Nodes over these arrays, which are not copied."""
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
    """The job whose setup row applies when `job` follows the prefix: itself, if it is first."""
    return as_int(order[prefix_len - 1]) if prefix_len else job


@inline
def follower(order: Orders, position: int) -> int:
    """The job after `position`, or NONE."""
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
    """The completion of the job in `place`, if it comes next. The new front goes to `out`."""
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
    """The tail of the job in `place`, if it is the last free job. The new back goes to `out`."""
    if len(batch.child_times):
        return _read(batch.child_times[node, AT_BACK, place], out)
    order, last = batch.nodes.order[node], prefix_len + batch.free - 1
    job = as_int(order[prefix_len + place])
    return time_backward(problem, last, job, follower(order, last), back, out)


@inline
def _read(times: Floats, out: Floats) -> float:
    for k in range(len(out)):
        out[k] = times[k]
    return times[len(out)]
