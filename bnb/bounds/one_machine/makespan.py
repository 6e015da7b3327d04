"""The one-machine bound for the makespan.

Relaxation. Only machine k is a bottleneck for the jobs in the middle. With a the first free job
and b the last,

    makespan >= min over a != b of  end[a, k] + work[k](the other free jobs) + tail[b, k].

`end` and `tail` are exact, from the node's front and back. The work in between is least when the
shortest job takes the largest factor, for a curve of any shape, and each job its least setup. The
bound is the largest over the machines. A child fixes a or b, and the other is chosen exactly.

Assumes the makespan, jobs that may wait, and durations p[j, k] * f[r, k].

Source. The machine bound of Ignall and Schrage (1965). Sorting against the factors is from
chung2011; the exact choice of both end jobs is ours.
"""

from typing import NamedTuple

import numpy as np

from learnsched.bnb.bounds.base import Bound
from learnsched.bnb.layout import BIDIRECTIONAL_SUPPORT, FRONT, PREFIX_LEN, Layout
from learnsched.bnb.nodes import AT_BACK, AT_FRONT, Batch, Orders, as_int, follower, predecessor
from learnsched.bnb.pruning import SearchContext
from learnsched.kernels.compiled import inline, kernel
from learnsched.kernels.problem_arrays import ProblemArrays, least_setups, ranking, zeros
from learnsched.kernels.timing import NONE, time_backward, time_forward
from learnsched.problem.arrays import Floats, Ints
from learnsched.problem.features import LAWS


class _MachineScratch(NamedTuple):
    """Three tables of the instance, and one thread's working arrays."""

    shortest_first: Ints  # [machine, rank]: jobs
    largest_first: Ints  # [machine, rank]: positions, by their factor
    least_setup: Floats  # [machine, job]: after another job, at the least factor
    place_of: Ints  # [job]; NONE when it is not free
    places: Ints  # [rank]: the free jobs, shortest first
    first_end: Floats  # [place, machine]
    last_tail: Floats  # [place, machine]
    partner: Floats  # [end, rank]: the best that a shorter job at the other end gives
    times: Floats  # [rank], like the next three
    factors: Floats
    as_shorter: Floats
    as_longer: Floats


class OneMachineBound(Bound):
    """The one-machine bound, for a node and for its children at both ends, in O(nm)."""

    supports = BIDIRECTIONAL_SUPPORT.without(*LAWS)
    branching = "bidirectional"

    def __init__(self, context: SearchContext) -> None:
        super().__init__(context)
        problem, (n, m) = context.problem, context.problem.processing.shape
        least_setup = (least_setups(problem) * problem.setup_factor.min(axis=0)).T.copy()
        self._scratch = [
            _MachineScratch(
                shortest_first=ranking(problem.processing.T),
                largest_first=ranking(-problem.factor.T),
                least_setup=least_setup,
                partner=np.zeros((2, n)),
                **zeros(n + 1, "place_of places", np.int64),
                **zeros((n, m), "first_end last_tail"),
                **zeros(n + 3, "times factors as_shorter as_longer"),
            )
            for _ in range(context.threads)
        ]

    def compute(self, batch: Batch, cutoff: float, thread: int) -> int:
        if batch.free < 2:
            return 0
        return _compute(self._problem, self._layout, self._scratch[thread], batch, cutoff)


@kernel
def _compute(
    problem: ProblemArrays, layout: Layout, scratch: _MachineScratch, batch: Batch, cutoff: float
) -> int:
    nodes, free, steps = batch.nodes, batch.free, 0
    for node in range(len(nodes.bound)):
        if nodes.bound[node] >= cutoff:
            continue
        values, children = nodes.values[node], batch.child_bound[node]
        prefix_len = nodes.words[node, PREFIX_LEN]
        front, back = values[FRONT : layout.back], values[layout.back : layout.key]
        _time_end_jobs(problem, scratch, nodes.order[node], front, back, prefix_len, free)
        for k in range(len(front)):
            steps += 5 * free + len(problem.release)
            total = _split_work(problem, scratch, k, prefix_len, free)
            _pair_end_jobs(scratch, k, free, total, problem.makespan_weight, children)
        for end in range(2):
            best = np.inf
            for place in range(free):
                best = min(best, children[end, place])
            nodes.bound[node] = max(nodes.bound[node], best)
    return steps


@inline
def _time_end_jobs(
    problem: ProblemArrays,
    scratch: _MachineScratch,
    order: Orders,
    front: Floats,
    back: Floats,
    prefix_len: int,
    free: int,
) -> None:
    """For each free job and machine, its end as the first free job and its tail as the last."""
    last = prefix_len + free - 1
    for job in range(len(order)):
        scratch.place_of[job] = NONE
    for place in range(free):
        job = as_int(order[prefix_len + place])
        scratch.place_of[job] = place
        time_forward(
            problem,
            prefix_len,
            predecessor(order, prefix_len, job),
            job,
            front,
            scratch.first_end[place],
        )
        time_backward(problem, last, job, follower(order, last), back, scratch.last_tail[place])


@inline
def _split_work(
    problem: ProblemArrays, scratch: _MachineScratch, k: int, prefix_len: int, free: int
) -> float:
    """Write the work between end jobs of ranks x < y as ``total + as_shorter[x] + as_longer[y]``.

    Without those two, a job moves up 0, 1 or 2 factors as it ranks below x, between, or above y.
    """
    times, factors, count, total = scratch.times, scratch.factors, 0, 0.0
    for job in scratch.shortest_first[k]:
        place = scratch.place_of[job]
        scratch.places[count], times[count] = place, problem.processing[job, k]
        count += place != NONE
        if len(problem.setup) and place != NONE:
            total += scratch.least_setup[k, job]
            scratch.first_end[place, k] -= scratch.least_setup[k, job]  # it has had its true setup
    count = 2
    for position in scratch.largest_first[k]:
        factors[count] = problem.factor[position, k]
        count += (position > prefix_len) & (position < prefix_len + free - 1)
    factors[free] = factors[free + 1] = 0.0
    unmoved = once = twice = 0.0
    for rank in range(free):
        twice += times[rank] * factors[rank]
        scratch.as_longer[rank] = once - twice
        once += times[rank] * factors[rank + 1]
        scratch.as_shorter[rank] = unmoved - once
        unmoved += times[rank] * factors[rank + 2]
    return total + twice


@inline
def _pair_end_jobs(
    scratch: _MachineScratch, k: int, free: int, total: float, weight: float, children: Floats
) -> None:
    """Give each job its best partner at the other end: among shorter jobs, then among longer."""
    best_first = best_last = np.inf
    for rank in range(free):
        place = scratch.places[rank]
        scratch.partner[AT_FRONT, rank] = best_last + scratch.as_longer[rank]
        scratch.partner[AT_BACK, rank] = best_first + scratch.as_longer[rank]
        best_first = min(best_first, scratch.first_end[place, k] + scratch.as_shorter[rank])
        best_last = min(best_last, scratch.last_tail[place, k] + scratch.as_shorter[rank])
    best_first = best_last = np.inf
    for rank in range(free - 1, -1, -1):
        place, own = scratch.places[rank], scratch.as_shorter[rank]
        first_end, last_tail = scratch.first_end[place, k], scratch.last_tail[place, k]
        as_first = first_end + min(scratch.partner[AT_FRONT, rank], best_last + own)
        as_last = last_tail + min(scratch.partner[AT_BACK, rank], best_first + own)
        children[AT_FRONT, place] = max(children[AT_FRONT, place], weight * (total + as_first))
        children[AT_BACK, place] = max(children[AT_BACK, place], weight * (total + as_last))
        best_first = min(best_first, first_end + scratch.as_longer[rank])
        best_last = min(best_last, last_tail + scratch.as_longer[rank])
