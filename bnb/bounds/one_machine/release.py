"""The release-threshold bound for the makespan, on the first machine.

Relaxation. The free jobs released at a time t or later all start after t. With b the last free job,

    makespan >= min over b of  max over t of  t + work(those jobs but b) + tail[b].

The work is least when the longest job takes the smallest open factor, for a curve of any shape.
The tail is exact. Setups between free jobs and the other machines are dropped.

Assumes the makespan, and durations p[j, k] * f[r, k].

Source. The classical bound for heads and tails of Carlier (1982); compare lb2 of lee2010. The
pairing with factors and the exact last job are ours.
"""

from typing import NamedTuple

import numpy as np

from learnsched.bnb.bounds.base import Bound
from learnsched.bnb.layout import COST, FRONT, LATENESS_AS_MAKESPAN, PREFIX_LEN, Layout
from learnsched.bnb.nodes import AT_BACK, Batch, as_int, follower
from learnsched.bnb.pruning import SearchContext
from learnsched.kernels.compiled import inline, kernel
from learnsched.kernels.problem_arrays import ProblemArrays, ranking, zeros
from learnsched.kernels.timing import NONE, time_backward
from learnsched.problem.arrays import Floats, Ints
from learnsched.problem.features import LAWS


class _ReleaseScratch(NamedTuple):
    latest_first: Ints  # jobs, by their release
    smallest_first: Ints  # positions, by their factor
    place_of: Ints
    places: Ints  # [rank]: the jobs past the threshold, longest first
    times: Floats  # [rank]
    factors: Floats  # [rank]
    start: Floats  # [place]: the earliest start as the last free job
    no_suffix: Floats
    tails: Floats


class ReleaseBound(Bound):
    """The release-threshold bound, for a node and for its children at the back, in O(n^2)."""

    supports = LATENESS_AS_MAKESPAN.plus("makespan").without(*LAWS, "deterioration", "skips")
    branching = "either"

    def __init__(self, context: SearchContext) -> None:
        super().__init__(context)
        n, m = context.problem.processing.shape
        self._scratch = [
            _ReleaseScratch(
                latest_first=ranking(-context.problem.release),
                smallest_first=ranking(context.problem.factor[:, 0]),
                **zeros(n, "place_of places", np.int64),
                **zeros(n + 1, "times factors start"),
                **zeros(m, "no_suffix tails"),
            )
            for _ in range(context.threads)
        ]

    def compute(self, batch: Batch, cutoff: float, thread: int) -> int:
        return _compute(self._problem, self._layout, self._scratch[thread], batch, cutoff)


@kernel
def _compute(
    problem: ProblemArrays, layout: Layout, scratch: _ReleaseScratch, batch: Batch, cutoff: float
) -> int:
    nodes, free, steps = batch.nodes, batch.free, 0
    for node in range(len(nodes.bound)):
        if nodes.bound[node] >= cutoff:
            continue
        values, order = nodes.values[node], nodes.order[node]
        prefix_len = nodes.words[node, PREFIX_LEN]
        last, count = prefix_len + free - 1, 0
        for job in range(len(order)):
            scratch.place_of[job] = NONE
        for place in range(free):
            scratch.place_of[order[prefix_len + place]] = place
        for position in scratch.smallest_first:
            scratch.factors[count] = problem.factor[position, 0]
            count += (position >= prefix_len) & (position < last)
        scratch.factors[free - 1] = 0.0
        steps += _find_starts(problem, scratch, values[FRONT]) ** 2 + 4 * len(order)

        back = values[layout.back : layout.key] if layout.bidirectional else scratch.no_suffix
        best = np.inf
        for place in range(free):
            job = as_int(order[prefix_len + place])
            tail = time_backward(problem, last, job, follower(order, last), back, scratch.tails)
            bound = problem.makespan_weight * (max(scratch.start[place], values[FRONT]) + tail)
            best = min(best, bound)
            if layout.bidirectional:
                known = batch.child_bound[node, AT_BACK, place]
                batch.child_bound[node, AT_BACK, place] = max(known, bound)
        best += 0.0 if layout.maximum_only else values[COST]
        nodes.bound[node] = max(nodes.bound[node], best)
    return steps


@inline
def _find_starts(problem: ProblemArrays, scratch: _ReleaseScratch, now: float) -> int:
    """Lower the threshold one job at a time, down to `now`. Returns how many jobs were passed."""
    times, places, factors = scratch.times, scratch.places, scratch.factors
    count, after_all = 0, 0.0
    for job in scratch.latest_first:
        place, time = scratch.place_of[job], problem.processing[job, 0]
        if place == NONE:
            continue
        scratch.start[place] = after_all
        if problem.release[job] <= now:
            continue
        rank = count
        while rank and times[rank - 1] < time:
            times[rank], places[rank] = times[rank - 1], places[rank - 1]
            rank -= 1
        times[rank], places[rank] = time, place
        count += 1
        times[count], end = 0.0, problem.release[job]
        for rank in range(1, count):
            end += times[rank] * factors[rank - 1]
        for rank in range(count):  # `end` is that of all the jobs but this one
            scratch.start[places[rank]] = max(scratch.start[places[rank]], end)
            end += (times[rank] - times[rank + 1]) * factors[rank]
        after_all = max(after_all, end)
    return count
