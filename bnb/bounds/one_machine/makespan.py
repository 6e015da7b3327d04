"""The one-machine bound for the makespan.

Idea. Time the first and the last of the unscheduled jobs exactly, and let the jobs between them
compete for only one machine. That machine must process all of them after the first job and before
the last, so its least work plus those two exact times is a bound.

Formula. A node has fixed a prefix and a suffix of the sequence, and the jobs between them are
*free*. For a machine k, a first free job a and a last free job b, let

    end[a, k]      be the time at which a ends on k, if it directly follows the prefix;
    tail[b, k]     the time from b's start on k to the end of the schedule, if b directly precedes
                   the suffix;
    work[a, b, k]  the least time that k needs for the other free jobs, and for the setups of all
                   free jobs but a.

Then

    makespan >= max over k of  min over a != b of  end[a, k] + work[a, b, k] + tail[b, k].

The work is least when the shortest job gets the largest learning factor of the positions between a
and b, the second shortest the second largest, and so on. That holds for a learning curve of any
shape. Each job is charged its least setup.

A child of the node fixes a or b, and its bound takes the minimum over the other job alone. The
node's bound is the least bound of its children at the front, or at the back if that is greater.

Assumptions. The objective is the makespan, or a maximum lateness restated as one. Jobs may wait
between machines. A duration is a normal time multiplied by the factor of its position.

Source. The machine bound of Ignall and Schrage (1965). Sorting against the factors is from the
paper chung2011 (see docs/papers.md). The exact choice of both end jobs is ours.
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
    """Three tables of the instance, followed by one thread's working arrays.

    A free job's *place* is its index in the node's list of free jobs. Its *rank* is its index among
    them when they are sorted by their time on the machine at hand, the shortest first.
    """

    shortest_first: Ints  # [machine, i]: all jobs, the shortest normal time first
    largest_first: Ints  # [machine, i]: all positions, the largest factor first
    least_setup: Floats  # [machine, job]: the least setup after another job, at the least factor
    place_of: Ints  # [job]: the job's place, or NONE if it is not free
    places: Ints  # [rank]: the job's place
    first_end: Floats  # [place, machine]: the job's end as the first free job
    last_tail: Floats  # [place, machine]: the job's tail as the last free job
    # [AT_FRONT or AT_BACK, rank]: with this job at that end, the least that a shorter job at the
    # other end adds to the bound
    partner: Floats
    times: Floats  # [rank]: the job's normal time
    factors: Floats  # the factors between the two end jobs, largest first, with two zeros each side
    as_shorter: Floats  # [rank]: the change in the work if the job is the shorter of the end jobs
    as_longer: Floats  # [rank]: the change in the work if the job is the longer of the end jobs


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
    """Raise the bounds of the batch's nodes and children. Returns the steps taken."""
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
    """Fill `first_end` and `last_tail`: time each free job as the first and as the last one."""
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
    """Split machine k's work between the two end jobs into a total and one term for each job.

    For end jobs of the ranks x < y, the work is ``total + as_shorter[x] + as_longer[y]``. This
    function fills the two arrays and returns the total, so that the best pair takes linear time.

    The split exists because the other jobs meet the factors in sorted order. A job of rank r gets
    the r-th largest factor if r < x, the one before that if x < r < y, and two before if r > y.
    """
    times, factors, count, total = scratch.times, scratch.factors, 0, 0.0
    for job in scratch.shortest_first[k]:
        place = scratch.place_of[job]
        scratch.places[count], times[count] = place, problem.processing[job, k]
        count += place != NONE
        if len(problem.setup) and place != NONE:
            total += scratch.least_setup[k, job]
            # The first job's end includes its true setup, so its least setup must not count too.
            scratch.first_end[place, k] -= scratch.least_setup[k, job]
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
    """Raise each child's bound by machine k, with the best choice of the job at the other end.

    The first pass finds each job's best partner among the shorter jobs, and the second among the
    longer ones. `total` comes from `_split_work`, and `weight` is the makespan's coefficient.
    """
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
