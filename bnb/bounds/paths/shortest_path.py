"""The shortest-path bound: a Lagrangian relaxation for no-wait lines and for one machine.

Idea. When no job waits between machines, a sequence is a path from job to job, and this bound drops
the rule that the path visits each job exactly once. Every real sequence is still such a path, so
the shortest one is a bound, and a reward for visiting each job makes it a tight one.

Formula. A node has fixed a prefix of the sequence, and the other jobs are *free*. Let

    delay[r, i, j]  be the time from job i's completion to job j's, if j follows i in position r;
    M               the makespan's coefficient in the objective;
    w               the least weight on any job's completion time;
    u[j]            a Lagrange multiplier for job j, which may be any number.

The delay into position r postpones the makespan and every job from r on. So in a network with the
states (position, free job), the arc from (r - 1, i) to (r, j) gets the length

    delay[r, i, j] * (M + w * the number of positions from r on) - u[j].

A path's first job j is timed exactly after the prefix. Starting with j costs the prefix's cost,
plus the makespan's and every free job's true cost as if all ended when j does, less u[j]. A real
sequence subtracts each free job's multiplier exactly once, so for any multipliers

    objective >= the length of the shortest path + the sum of u[j] over the free jobs.

A child of the node is bounded by the shortest path that starts with its job. Paths may not repeat a
job at once or after one other job, as in i, j, i. Subgradient steps raise the multipliers of the
jobs that the shortest path misses, and lower those of the jobs that it repeats.

Assumptions. No-wait or one machine, and a duration that is a normal time multiplied by the factor
of its position. Releases after the next job's are dropped, since they only lengthen a delay.

Source. State-space relaxation of the time-dependent travelling salesman problem, after Picard and
Queyranne (1978) and Christofides, Mingozzi and Toth (1981).
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from learnsched.bnb.bounds.base import Bound
from learnsched.bnb.bounds.parameters import SHORTEST_PATH, SubgradientParameters
from learnsched.bnb.bounds.paths.path_labels import (
    PathLabels,
    count_visits,
    find_paths,
    make_path_labels,
)
from learnsched.bnb.bounds.r_algorithm import maximise
from learnsched.bnb.layout import COST, FRONT, MULTIPLIERS, Layout
from learnsched.bnb.nodes import AT_FRONT, Batch, Orders, as_int, predecessor
from learnsched.bnb.pruning import SearchContext
from learnsched.kernels.compiled import inline, kernel
from learnsched.kernels.costs import job_cost
from learnsched.kernels.problem_arrays import ProblemArrays
from learnsched.kernels.simd import LANES, padded
from learnsched.kernels.timing import NONE, PRODUCT_FORM, no_wait_delays, time_forward
from learnsched.problem.arrays import Floats, Ints
from learnsched.problem.features import NO_WAIT

_ONCE = SHORTEST_PATH.at_node._replace(iterations=1)


class _StoredMultipliers(NamedTuple):
    """The multipliers that nodes leave for their children to start from, and one thread's share.

    A node's cell MULTIPLIERS names a row, and row 0 is the root's. Each thread writes to its own
    ring buffer of rows. A child whose row has been overwritten only gets a weaker start, since any
    multipliers give a valid bound.
    """

    rows: Floats  # [row, job], shared by all threads
    first: int  # the first row of this thread's ring buffer
    length: int  # the number of rows in the ring buffer
    written: Ints  # one entry: how many rows this thread has written so far


class ShortestPathBound(Bound):
    """The shortest-path bound, for a node and for its children, in O(n^3) an iteration.

    The root's multipliers come from the r-algorithm. Other nodes start from their parent's.
    """

    supports = PRODUCT_FORM.requiring(NO_WAIT)
    branching = "forward"
    is_costly_per_node = True

    def __init__(self, context: SearchContext) -> None:
        super().__init__(context)
        (n, m), threads = context.problem.processing.shape, context.threads
        ring = max(1, context.memory // (8 * n * threads))
        rows = np.zeros((1 + threads * ring, n))
        self._stored = [
            _StoredMultipliers(
                rows=rows, first=1 + t * ring, length=ring, written=np.zeros(1, np.int64)
            )
            for t in range(threads)
        ]
        self._arc = np.full((n, n, padded(n)), np.inf)
        self._labels = [make_path_labels(self._arc, m) for _ in range(threads)]

    def compute(self, batch: Batch, cutoff: float, thread: int) -> int:
        return self._compute(batch, cutoff, thread, SHORTEST_PATH.at_node)

    def tune(self, root: Batch, cutoff: float) -> Iterator[int]:
        """Compute the arcs' lengths, tune the root's multipliers, and bound the root."""
        problem, labels, root_multiplier = self._problem, self._labels[0], self._stored[0].rows[0]
        n, m = problem.processing.shape
        for position in range(1, n):
            weight = problem.makespan_weight + (n - position) * problem.completion_weight.min()
            self._arc[position, :, :n] = weight * no_wait_delays(problem, position)
            np.fill_diagonal(self._arc[position], np.inf)
            yield n * n * m

        def relaxation(multiplier: Floats) -> tuple[float, Floats]:
            root_multiplier[:] = multiplier
            self._compute(
                root._replace(child_bound=np.zeros_like(root.child_bound)), cutoff, 0, _ONCE
            )
            return float(labels.value[0]), 1 - labels.visits

        multiplier = self._arc[n // 2, :, :n].min(axis=1) if n > 1 else np.zeros(1)
        step = SHORTEST_PATH.first_step * cutoff / n
        for best in maximise(relaxation, multiplier, step, cutoff, SHORTEST_PATH.least_progress):
            root_multiplier[:] = best
            yield n * n * (n // 4 + 30)
        yield self._compute(root, cutoff, 0, _ONCE)

    def _compute(
        self, batch: Batch, cutoff: float, thread: int, subgradient: SubgradientParameters
    ) -> int:
        labels, stored = self._labels[thread], self._stored[thread]
        return _compute(self._problem, self._layout, labels, stored, batch, subgradient, cutoff)


@kernel
def _compute(
    problem: ProblemArrays,
    layout: Layout,
    labels: PathLabels,
    stored: _StoredMultipliers,
    batch: Batch,
    subgradient: SubgradientParameters,
    cutoff: float,
) -> int:
    """Raise the bounds of the batch's nodes and children. Returns the steps taken.

    Each node takes subgradient steps from its parent's multipliers, and stores its best ones for
    its children. It stops early when all children are pruned or the path repeats no job.
    """
    nodes, free, solved = batch.nodes, batch.free, 0
    n = len(problem.release)
    for node in range(len(nodes.bound)):
        if nodes.bound[node] >= cutoff:
            continue
        values, order, prefix_len = nodes.values[node], nodes.order[node], n - free
        jobs, children = order[prefix_len:], batch.child_bound[node, AT_FRONT]
        inherited, least_delivery = stored.rows[nodes.words[node, MULTIPLIERS]], np.inf
        for job in jobs:
            least_delivery = min(least_delivery, problem.delivery[job])
        fixed_cost = 0.0 if layout.maximum_only else values[COST]
        for place in range(free):
            job, front = as_int(jobs[place]), values[FRONT : layout.back]
            end = time_forward(
                problem, prefix_len, predecessor(order, prefix_len, job), job, front, labels.ends
            )
            cost = fixed_cost + problem.makespan_weight * (end + least_delivery)
            for other in jobs:
                cost += job_cost(problem, other, end)
            labels.entry[place], labels.multiplier[job] = cost, inherited[job]

        step_factor, best = subgradient.step_factor, -np.inf
        for iteration in range(subgradient.iterations):
            solved += 1
            find_paths(labels, jobs, prefix_len)
            first, value, least_child = _bound_children(labels, jobs, prefix_len, children, cutoff)
            labels.value[0], nodes.bound[node] = value, max(nodes.bound[node], least_child)
            if least_child >= cutoff:
                break
            if value > best:
                best = value
                for job in jobs:
                    labels.best_multiplier[job] = labels.multiplier[job]
            else:
                step_factor *= subgradient.step_decay
            if not count_visits(labels, jobs, prefix_len, first):
                break
            smoothing, norm = subgradient.smoothing if iteration else 1.0, 0.0
            for job in jobs:
                missing = 1.0 - labels.visits[job]
                labels.direction[job] += smoothing * (missing - labels.direction[job])
                norm += labels.direction[job] ** 2
            length = step_factor * (cutoff - value) / max(norm, 0.5)
            for job in jobs:
                labels.multiplier[job] += length * labels.direction[job]

        if prefix_len and nodes.bound[node] < cutoff:
            nodes.words[node, MULTIPLIERS] = row = stored.first + stored.written[0] % stored.length
            stored.written[0] += 1
            for job in jobs:
                stored.rows[row, job] = labels.best_multiplier[job]
    return solved * free * (free * (n // LANES + 1) + 30)


@inline
def _bound_children(
    labels: PathLabels, jobs: Orders, prefix_len: int, children: Floats, cutoff: float
) -> tuple[int, float, float]:
    """Raise each child's bound to that of the shortest path that starts with its job.

    Returns the first job of the shortest path among the children that are not pruned, that path's
    bound, and the least bound of any child.
    """
    total = magnitude = 0.0
    for job in jobs:
        total, magnitude = total + labels.multiplier[job], magnitude + abs(labels.multiplier[job])
    total -= 1e-13 * magnitude  # covers rounding when large multipliers cancel
    first, value, least_child = NONE, np.inf, np.inf
    for place in range(len(jobs)):
        job = as_int(jobs[place])
        path = labels.entry[place] + labels.best[prefix_len, job] - labels.multiplier[job] + total
        children[place] = max(children[place], path)
        least_child = min(least_child, children[place])
        if path < value and children[place] < cutoff:
            first, value = job, path
    return first, value, least_child
