"""The successor bound: an assignment of each job to the next, for long lines on which none waits.

Relaxation. Let s[r] be the mean factor of position r. If job i stands there, the next job j starts
at least s[r] * delay[i, j] after it, where

    delay[i, j] = max over the machines k of (i's time up to and with k + setup - j's time before k)

takes i's factors and the setup's at their least, and j's at their greatest, all relative to s[r].
A dummy job closes the sequence to a tour: from it, j is timed exactly after the prefix, and to it,
i takes its whole length. The objective is then at least a constant plus the sum of g[r] * (the r-th
delay), with g[r] = s[r] * (the makespan's coefficient + the least weight that can still follow).

Measuring from the middle of a job, q[j] after its start, adds q[j] - q[i] to a delay. That makes
the delays nearly symmetric, and leaves the sum of q * (g[r] - g[r - 1]), which sorting bounds.

Any c arcs of a tour have different tails and different heads, so they add up to at least M[c], the
least cost of such a matching. With g sorted to fall, summing by parts gives

    sum of g[r] * (the r-th delay) >= sum over c of (g[c] - g[c + 1]) * M[c].

For any cap t, M[c] >= (the best assignment of min(delay, t)) - t * (the arcs left out). Without
learning, the makespan needs only the last M, and this is the classical assignment bound.

Assumes no-wait or one machine, and durations p[j, k] * f[r, k]. Releases past the next job are
dropped, since they only lengthen a delay. So are the criteria that use due dates.

Source. The assignment relaxation of the asymmetric travelling salesman problem; the rest is ours.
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

# The caps at the root, as quantiles of the best assignment's delays. Each costs an assignment.
_ROOT_QUANTILES = (0.5, 0.8, 0.25, 0.95)
_MOST_JOBS_BELOW_ROOT = 600  # `compute` cannot pause
_ENTRIES_PER_SLICE = 500_000


class SuccessorBound(Bound):
    """The successor bound, for nodes only. It takes a few n x n arrays, and O(n^3) at worst."""

    supports = PRODUCT_FORM.requiring(NO_WAIT)
    branching = "forward"

    def __init__(self, context: SearchContext) -> None:
        super().__init__(context)
        problem = context.problem
        self._scale = problem.factor.mean(axis=1)
        counts = self._scale > 0  # elsewhere a delay is taken as 0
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
        """When each free job would start as the next one."""
        problem, jobs = self._problem, order[-free:]
        ready = values[FRONT : self._layout.back]
        if len(problem.setup):
            row = problem.family[order[-free - 1]] if free < len(order) else -1
            ready = ready + problem.setup[row, problem.family[jobs]] * problem.setup_factor[-free]
        offsets = _before_each(problem.processing[jobs] * problem.factor[-free])
        return np.maximum(problem.release[jobs], (ready - offsets).max(axis=1))

    def _fill_delays(self, jobs: Ints, delay: Floats) -> Iterator[int]:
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
        """g, from the dummy's arc on."""
        problem, scale = self._problem, self._scale[-len(jobs) :]
        later = np.append(np.sort(problem.completion_weight[jobs]).cumsum()[::-1], 0.0)
        return np.append(scale[0], scale) * (problem.makespan_weight + later)

    def _constant(self, jobs: Ints, first_start: float) -> float:
        """What the objective has beside the delays: the first start, and each job's length."""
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
    """Rising bounds on a tour's delays, each times one `weight`, with the steps that each took."""
    falling = np.sort(weight)[::-1]
    drops, left_out = falling - np.append(falling[1:], 0.0), np.arange(len(delay))[::-1]
    matching = np.sort(delay.min(axis=1)).cumsum()  # M, from the least of the rows' minima
    duals = AssignmentDuals(delay)
    yield from ((float(drops @ matching), steps) for steps in duals.slices())
    # A matching costs at least the duals of its rows and columns: all but the greatest, at worst.
    greatest = np.append(0.0, (np.sort(duals.rows) + np.sort(duals.columns))[:0:-1].cumsum())
    matching = np.maximum(matching, duals.total - greatest[left_out])
    tight = delay[np.arange(len(delay)), (delay - duals.columns).argmin(axis=1)]
    for cap in np.quantile(tight, quantiles) if drops[:-1].any() else ():
        duals = AssignmentDuals(np.minimum(delay, cap))
        yield from ((float(drops @ matching), steps) for steps in duals.slices())
        matching = np.maximum(matching, duals.total - cap * left_out)
    yield float(drops @ matching), 10 * delay.size + 30_000
