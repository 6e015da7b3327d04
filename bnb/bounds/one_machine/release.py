"""The release-threshold bound for the makespan.

Idea. Keep only the first machine, and only the jobs that are released at some time t or later. None
of them can start before t, so t plus their least work plus the time that the last job needs to
leave the line is a bound, for every t.

Formula. A node has fixed a prefix of the sequence, and perhaps a suffix. The other jobs are *free*,
and fill the *open positions*. For a last free job b and a threshold t, let

    work[t, b]  be the least time that the first machine needs for the free jobs, other than b,
                that are released at t or later;
    tail[b]     the exact time from b's start on the first machine to the end of the schedule.

Then

    makespan >= min over b of  max over t of  t + work[t, b] + tail[b].

The thresholds are the releases that lie after the prefix's end on the first machine, and b also
starts no sooner than that end. The work is least when the longest job gets the smallest learning
factor of the open positions before the last, the second longest the second smallest, and so on.
That holds for a learning curve of any shape. Setups between free jobs are dropped. A child that
puts b before the suffix gets the term for b as its bound.

Assumptions. The objective is the makespan, or a maximum lateness restated as one. A duration is a
normal time multiplied by the factor of its position.

Source. The classical bound for heads and tails of Carlier (1982); compare lb2 of the paper lee2010
(see docs/papers.md). The pairing with factors and the exact last job are ours.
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
    """Two tables of the instance, followed by one thread's working arrays.

    A free job's *place* is its index in the node's list of free jobs.
    """

    latest_first: Ints  # all jobs, the latest release first
    smallest_first: Ints  # all positions, the smallest factor on the first machine first
    place_of: Ints  # [job]: the job's place, or NONE if it is not free
    places: Ints  # [rank]: the places of the jobs released from the threshold on, the longest first
    times: Floats  # [rank]: the normal time of that job on the first machine
    factors: Floats  # [rank]: the factors of the open positions but the last, the smallest first
    start: Floats  # [place]: the job's earliest start as the last free job
    no_suffix: Floats  # [machine]: zeros, which stand for the suffix's tails in a forward search
    tails: Floats  # [machine]: the tails of the job that is being tried as the last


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
    """Raise the bounds of the nodes and of their children at the back. Returns the steps taken."""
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
    """Fill `scratch.start` with each free job's earliest start as the last free job.

    The threshold moves down through the releases, one job at a time, to `now`, the time at which
    the prefix ends on the first machine. Returns the number of free jobs released after `now`.
    """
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
        for rank in range(count):  # `end` is the end of these jobs without the one at `rank`
            scratch.start[places[rank]] = max(scratch.start[places[rank]], end)
            end += (times[rank] - times[rank + 1]) * factors[rank]
        after_all = max(after_all, end)
    return count
