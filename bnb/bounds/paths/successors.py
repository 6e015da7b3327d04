"""The successor bound, for no-wait lines or one machine with many jobs.

Idea. A sequence gives every job one successor, and this bound drops the rule that the successors
form a single chain. What remains is an assignment problem on the delays between jobs, whose optimum
is no more than the delays of any real sequence.

Formula. A node has fixed a prefix of the sequence, and the other jobs are *free*. The bound is
built in four stages.

First, learning is taken out of the delays. Let s[r] be the mean factor of position r over the
machines. If job i stands in position r, the next job j starts at least s[r] * delay[i, j] after i
starts, where

    delay[i, j] = max over the machines k of
                  (i's time up to and including k) + (the setup on k) - (j's time before k).

These times use factors relative to s[r]: for i and the setup the least in any position, and for j
the greatest. A dummy job closes the sequence to a tour. The arc from the dummy to j is j's exact
start after the prefix, less the earliest such start, and the arc from i to the dummy is i's whole
length. Count the positions from the prefix's end, so that arc r leaves the r-th free job. Arc 0
leaves the dummy, and its delay is divided by s[0], which is taken to be s[1]. Then

    objective >= a constant + the sum over r of  g[r] * (the delay of arc r),
    g[r] = s[r] * (the makespan's coefficient + W[r]),

where W[r] is the sum of the smallest completion weights, one for each job that follows arc r.

The constant holds the prefix's cost, the cost of the earliest start, and the jobs' weighted
lengths.

Second, each delay is measured between the middles of its jobs. A job's *middle* is the mean of its
operations' midpoints. With q[j] for the time from j's start to its middle, the change adds
q[j] - q[i] to delay[i, j], and makes the delays nearly symmetric. In return the objective gains the
sum of (the r-th job's q) * (g[r] - g[r - 1]), which is least when the two lists are sorted in
opposite orders.

Third, the unequal g are dealt with. Any c arcs of a tour leave different jobs and enter different
jobs, so their delays add up to at least M[c], the least cost of a matching with c arcs. With G for
the g in falling order, followed by 0, summation by parts gives

    the sum of g[r] * (the delay of arc r) >= the sum over c of  (G[c] - G[c + 1]) * M[c].

Fourth, M is bounded by full assignments. For a tour of N arcs and any cap t,

    M[c] >= (the cheapest assignment with the costs min(delay, t)) - t * (N - c).

The root tries a few caps. Every node uses the dual values of the assignment without a cap. For the
makespan without learning, only M[N] counts, and this is the classical assignment bound.

Assumptions. No-wait or one machine, and a duration that is a normal time multiplied by the factor
of its position. Releases count only for the first free job, since they can only lengthen a delay.
The free jobs' costs for due dates are dropped, but for the least delivery time.

Source. The assignment relaxation of the asymmetric travelling salesman problem. The rest is ours.
"""

from collections.abc import Iterator

import numpy as np

from learnsched.bnb.bounds.base import Bound
from learnsched.bnb.layout import COST, FRONT
from learnsched.bnb.nodes import Batch
from learnsched.bnb.pruning import SearchContext
from learnsched.kernels.duals import AssignmentDuals
from learnsched.kernels.timing import PRODUCT_FORM
from learnsched.problem.arrays import Floats, Ints
from learnsched.problem.features import NO_WAIT

# The caps t that the root tries, as quantiles of the delays in the cheapest assignment. Each cap
# costs one more assignment problem.
_ROOT_QUANTILES = (0.5, 0.8, 0.25, 0.95)
_MOST_JOBS_BELOW_ROOT = 600  # the most free jobs in `compute`, which cannot pause for a time limit
_ENTRIES_PER_SLICE = 500_000


class SuccessorBound(Bound):
    """The successor bound. It bounds nodes but not their children, in O(n^3) at worst.

    It needs a few n x n arrays.
    """

    supports = PRODUCT_FORM.requiring(NO_WAIT)
    branching = "forward"

    def __init__(self, context: SearchContext) -> None:
        super().__init__(context)
        problem = context.problem
        self._scale = problem.factor.mean(axis=1)
        counts = self._scale > 0  # a position whose factors are all 0 adds no delay
        scale = self._scale[counts, None]

        def relative(factor: Floats) -> Floats:
            return factor[counts] / scale if counts.any() else np.zeros_like(factor)

        def following(factor: Floats) -> Floats:
            return relative(np.vstack([factor[1:], factor[-1:]]))

        self._to_end = (problem.processing * relative(problem.factor).min(axis=0)).cumsum(axis=1)
        longest = problem.processing * following(problem.factor).max(axis=0)
        self._to_start = _before_each(longest)
        self._setup_factor = following(problem.setup_factor).min(axis=0)

    def compute(self, batch: Batch, cutoff: float, thread: int) -> int:
        affordable = batch.free <= _MOST_JOBS_BELOW_ROOT
        return sum(self._raise_bounds(batch, cutoff, ())) if affordable else 0

    def tune(self, root: Batch, cutoff: float) -> Iterator[int]:
        return self._raise_bounds(root, cutoff, _ROOT_QUANTILES)

    def _raise_bounds(
        self, batch: Batch, cutoff: float, quantiles: tuple[float, ...]
    ) -> Iterator[int]:
        """Raise the nodes' bounds, with a cap at each of `quantiles`. Yields the steps taken."""
        nodes, free = batch.nodes, batch.free
        for node in np.flatnonzero(nodes.bound < cutoff):
            order = nodes.order[node].astype(np.int64)
            jobs, start = order[-free:], self._next_starts(order, free, nodes.values[node])
            delay = np.zeros((free + 1, free + 1))
            yield from self._fill_delays(jobs, delay[:free, :free])
            delay[:free, free], delay[free, :free] = self._to_end[jobs, -1], start - start.min()
            weight = self._arc_weights(jobs)
            # The dummy's delay is a true time, so it is scaled back to compare with the others.
            if self._scale[-free] > 0:
                delay[free] /= self._scale[-free]
            np.fill_diagonal(delay, np.inf)
            middle = (self._to_start[jobs] + self._to_end[jobs]).mean(axis=1) / 2
            potential = np.append(middle - middle.mean(), 0.0)
            delay += potential - potential[:, None]
            constant = self._constant(jobs, start.min())
            constant += np.sort(potential[:-1])[::-1] @ np.sort(np.diff(weight))
            constant += 0.0 if self._layout.maximum_only else nodes.values[node, COST]
            for bound, steps in _weighted_tour_bounds(delay, weight, quantiles):
                nodes.bound[node] = max(nodes.bound[node], constant + bound)
                yield steps

    def _next_starts(self, order: Ints, free: int, values: Floats) -> Floats:
        """The exact start time of each free job, if it comes right after the prefix."""
        problem, jobs = self._problem, order[-free:]
        ready = values[FRONT : self._layout.back]
        if len(problem.setup):
            row = problem.family[order[-free - 1]] if free < len(order) else -1
            ready = ready + problem.setup[row, problem.family[jobs]] * problem.setup_factor[-free]
        offsets = _before_each(problem.processing[jobs] * problem.factor[-free])
        return np.maximum(problem.release[jobs], (ready - offsets).max(axis=1))

    def _fill_delays(self, jobs: Ints, delay: Floats) -> Iterator[int]:
        """Fill ``delay[i, j]`` for all pairs of `jobs`, in slices. Yields each slice's steps."""
        problem, to_start = self._problem, self._to_start[jobs].T.copy()
        count, family = max(1, _ENTRIES_PER_SLICE // to_start.size), problem.family[jobs]
        for first in range(0, len(jobs), count):
            rows = slice(first, first + count)
            lags = self._to_end[jobs[rows], :, None] - to_start
            if len(problem.setup):
                setups = problem.setup[family[rows, None], family] * self._setup_factor
                lags += setups.transpose(0, 2, 1)
            delay[rows] = lags.max(axis=1)
            yield lags.size

    def _arc_weights(self, jobs: Ints) -> Floats:
        """The weight g of each arc of the tour, starting with the arc from the dummy job."""
        problem, scale = self._problem, self._scale[-len(jobs) :]
        later = np.append(np.sort(problem.completion_weight[jobs]).cumsum()[::-1], 0.0)
        return np.append(scale[0], scale) * (problem.makespan_weight + later)

    def _constant(self, jobs: Ints, first_start: float) -> float:
        """The least cost of the free `jobs` apart from the delays between them.

        It counts the earliest start `first_start`, each job's own length, and the least delivery.
        """
        problem, weight = self._problem, self._problem.completion_weight[jobs]
        lengths = np.sort(weight * self._to_end[jobs, -1])[::-1] @ np.sort(
            self._scale[-len(jobs) :]
        )
        end = first_start + problem.delivery[jobs].min()
        return float(problem.makespan_weight * end + weight.sum() * first_start + lengths)


def _before_each(times: Floats) -> Floats:
    """``[job, machine]``: the sum of the job's `times` on the earlier machines."""
    return np.pad(times[:, :-1], [(0, 0), (1, 0)]).cumsum(axis=1)


def _weighted_tour_bounds(
    delay: Floats, weight: Floats, quantiles: tuple[float, ...]
) -> Iterator[tuple[float, int]]:
    """Yield ever higher bounds on the weighted delays of a tour, each with the steps it took.

    Each arc of the tour is multiplied by a different entry of `weight`, in any order. `quantiles`
    chooses the caps. These are the third and fourth stages of the module's docstring.
    """
    falling = np.sort(weight)[::-1]
    drops, left_out = falling - np.append(falling[1:], 0.0), np.arange(len(delay))[::-1]
    matching = np.sort(delay.min(axis=1)).cumsum()  # a first M: the c smallest minima of rows
    duals = AssignmentDuals(delay)
    yield from ((float(drops @ matching), steps) for steps in duals.slices())
    # A matching costs at least the duals of its rows and columns. At worst, the rows and columns
    # that it leaves out are those with the greatest duals.
    greatest = np.append(0.0, (np.sort(duals.rows) + np.sort(duals.columns))[:0:-1].cumsum())
    matching = np.maximum(matching, duals.total - greatest[left_out])
    tight = delay[np.arange(len(delay)), (delay - duals.columns).argmin(axis=1)]
    for cap in np.quantile(tight, quantiles) if drops[:-1].any() else ():
        duals = AssignmentDuals(np.minimum(delay, cap))
        yield from ((float(drops @ matching), steps) for steps in duals.slices())
        matching = np.maximum(matching, duals.total - cap * left_out)
    yield float(drops @ matching), 10 * delay.size + 30_000
