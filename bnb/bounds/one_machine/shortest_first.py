"""The shortest-first bound, for a learning law that depends on the work done so far.

Idea. Look at one machine at a time, and replace the law by a convex one that is nowhere above it.
Under such a law, processing the shortest job first takes the least time, so the time of that order
is a bound for every order under the true law.

Formula. The law gives the factor on a job's normal time from its position r and from S, the sum of
the normal times that the machine has already processed. Let g(r, S) be the greatest function below
the law that is convex in S and does not rise with r. The usual laws are their own g.

Let two neighbouring jobs start in position r with the experience S. With the shorter one first
their work is no greater, because ``(g(r, S) - g(r + 1, S + p)) / p`` falls as the normal time p
grows. The jobs after the pair meet the same r and S either way. So on each machine, shortest-first
has both the least work and the least total completion time.

A node has fixed a prefix of the sequence, and perhaps a suffix, and the other jobs are *free*. For
a machine k and a free job j, let

    end[j]     be the exact time at which j ends on k as the first free job;
    tail[j]    the exact time from j's start on k to the end of the schedule, as the last free job;
    work[j]    the time that k needs for the other free jobs under g, shortest first, after j in
               the first line below and before j in the second;
    start[j]   the earliest time at which another free job can start on k;
    after[j]   the least time that another free job, as the last, needs after it ends on k.

The children of the node then have these bounds, each for its best machine:

    makespan >= end[j] + work[j] + after[j]     if j is the first free job,
    makespan >= start[j] + work[j] + tail[j]    if j is the last free job.

For total completion time, the first kind of child adds the prefix's cost, and the least weight
times the sum of the free jobs' ends on k in that same order. A node's bound is the least of its
children's at one end.

Assumptions. The law is the same for all jobs, the experience is the sum of the normal times, and no
job skips a machine. Setups between free jobs, deterioration and no-wait are dropped, since they
only delay jobs. Costs that depend on a free job's due date are dropped too, unless a maximum
lateness is restated as a makespan.

Source. Kuo and Yang (2006) showed that shortest-first is optimal under ``(1 + S) ** a``. Its use on
the convex envelope of any law is ours.
"""

from typing import NamedTuple

import numpy as np

from learnsched.bnb.bounds.base import Bound
from learnsched.bnb.bounds.parameters import LEAST_FACTORS
from learnsched.bnb.layout import COST, FRONT, PREFIX_LEN, Layout
from learnsched.bnb.nodes import AT_BACK, AT_FRONT, Batch
from learnsched.bnb.pruning import SearchContext
from learnsched.kernels.compiled import inline, kernel
from learnsched.kernels.problem_arrays import ProblemArrays, ranking, zeros
from learnsched.kernels.timing import NONE
from learnsched.problem.arrays import Floats, Ints
from learnsched.problem.features import GENERAL, Requirement
from learnsched.problem.instance import Instance, law_of
from learnsched.problem.laws.intervals import Interval

WORK_DONE = Requirement(
    "a law of the work done",
    lambda i: (
        "experience" in i.features
        and np.allclose(law_of(i).experience, i.processing, rtol=1e-12, atol=0)
    ),
)


class _Envelope(NamedTuple):
    """The relaxed law g and other tables of the instance, followed by one thread's arrays.

    A free job's *place* is its index in the node's list of free jobs. Its *rank* is its index among
    them when they are sorted by their time on the machine at hand, the shortest first.
    """

    # [machine, position, point of S]: g, which is linear between the points. The axis of positions
    # has one entry if the law does not depend on the position.
    factor: Floats
    points_per_unit: Floats  # [machine]: the number of points in one unit of S
    shortest_first: Ints  # [machine, i]: all jobs, the shortest normal time first
    # [job, machine]: the time from the job's end on the machine to the end of its delivery, if it
    # is the last job of the sequence
    final_tail: Floats
    place_of: Ints  # [job]: the job's place, or NONE if it is not free
    places: Ints  # [rank]: the job's place
    times: Floats  # [rank]: the job's normal time
    start: Floats  # [rank]: the job's earliest start, as the first free job
    # [rank]: the least time from the job's end to the schedule's, as the last free job
    after: Floats


class ShortestFirstBound(Bound):
    """The shortest-first bound, for a node and for its children, in O(n^2 m)."""

    supports = GENERAL.without("skips", "job_factors", "pieces").requiring(WORK_DONE)
    branching = "either"

    def __init__(self, context: SearchContext) -> None:
        super().__init__(context)
        problem, law = context.problem, law_of(context.instance)
        (n, m), experience = problem.processing.shape, law.experience
        factor, points_per_unit = _convex_envelope(context.instance)
        last = law.factor(np.arange(n)[:, None], np.arange(m), n, experience.sum(0) - experience)
        last = problem.processing * last
        final_tail = last[:, ::-1].cumsum(axis=1)[:, ::-1] - last + problem.delivery[:, None]
        self._envelopes = [
            _Envelope(
                factor=factor,
                points_per_unit=points_per_unit,
                shortest_first=ranking(problem.processing.T),
                final_tail=np.ascontiguousarray(final_tail),
                **zeros(n + 1, "place_of places", np.int64),
                **zeros(n + 1, "times start after"),
            )
            for _ in range(context.threads)
        ]

    def compute(self, batch: Batch, cutoff: float, thread: int) -> int:
        if batch.free < 2:
            return 0
        return _compute(self._problem, self._layout, self._envelopes[thread], batch, cutoff)


def _convex_envelope(instance: Instance) -> tuple[Floats, Floats]:
    """Tabulate the relaxed law g. Returns `_Envelope.factor` and `_Envelope.points_per_unit`.

    If all normal times are whole numbers and the table has room, there is a point for every whole
    S, and tabulating loses nothing.
    """
    (n, m), law = instance.processing.shape, law_of(instance)
    positions, total = n if law.depends_on_place else 1, law.experience.sum(axis=0)
    count = max(2, min(LEAST_FACTORS.most_entries // (positions * m), 2000 * n))
    machine, r = np.arange(m)[:, None, None], np.arange(1, positions + 1)[:, None]
    if total.max() < count and (law.experience % 1 == 0).all():
        points_per_unit = np.ones(m)
        low = high = np.arange(total.max() + 2)
    else:  # each point takes the law's least value over the intervals on both sides of it
        points_per_unit = (count - 1) / np.maximum(total, 1e-290)
        low, high = ((np.arange(count + 1) + side) / points_per_unit[machine] for side in (-1, 1))
    S = Interval(*(np.clip(end, 0, total[machine]) for end in (low, high)))
    least = np.fmax(law.factor_range(0, machine, r, S).low, law.limits.low.min(axis=0)[machine])
    least = np.minimum(least, law.limits.high.max(axis=0)[machine])
    factor = np.minimum.accumulate(
        np.broadcast_to(least, (m, positions, low.shape[-1])), axis=1
    ).copy()
    _make_convex(factor.reshape(m * positions, -1), np.zeros(factor.shape[2], np.int64))
    return factor, points_per_unit


@kernel
def _make_convex(rows: Floats, corners: Ints) -> None:
    """Lower each row to its lower convex hull, by Andrew's monotone chain."""
    for row in range(len(rows)):
        y, count = rows[row], 0
        for x in range(len(y)):
            while count > 1:
                a, b = corners[count - 2], corners[count - 1]
                if (y[b] - y[a]) * (x - b) < (y[x] - y[b]) * (b - a):
                    break
                count -= 1
            corners[count], count = x, count + 1
        for corner in range(1, count):
            a, b = corners[corner - 1], corners[corner]
            for x in range(a + 1, b):
                y[x] = (y[a] * (b - x) + y[b] * (x - a)) / (b - a)


@kernel
def _compute(
    problem: ProblemArrays, layout: Layout, envelope: _Envelope, batch: Batch, cutoff: float
) -> int:
    """Raise the bounds of the batch's nodes and children. Returns the steps taken."""
    nodes, free, steps = batch.nodes, batch.free, 0
    for node in range(len(nodes.bound)):
        if nodes.bound[node] >= cutoff:
            continue
        order, prefix_len = nodes.order[node], nodes.words[node, PREFIX_LEN]
        lightest, children = np.inf, batch.child_bound[node]
        for job in range(len(order)):
            envelope.place_of[job] = NONE
        for place in range(free):
            envelope.place_of[order[prefix_len + place]] = place
            lightest = min(lightest, problem.completion_weight[order[prefix_len + place]])
        for k in range(len(problem.available)):
            steps += free * (free + 10) + len(order)
            _bound_on_machine(problem, layout, envelope, batch, node, k, lightest)
        for end in range(len(children)):
            best = np.inf
            for place in range(free):
                best = min(best, children[end, place])
            nodes.bound[node] = max(nodes.bound[node], best)
    return steps


@inline
def _bound_on_machine(
    problem: ProblemArrays,
    layout: Layout,
    envelope: _Envelope,
    batch: Batch,
    node: int,
    k: int,
    lightest: float,
) -> None:
    """Raise the bounds of one node's children to what machine k gives.

    `lightest` is the least weight on the completion time of any free job.
    """
    values, order, free = batch.nodes.values[node], batch.nodes.order[node], batch.free
    prefix_len, m = batch.nodes.words[node, PREFIX_LEN], len(problem.available)
    children, child_times, times = batch.child_bound[node], batch.child_times[node], envelope.times
    done, count = 0.0, 0
    for job in order[:prefix_len]:
        done += problem.processing[job, k]
    for job in envelope.shortest_first[k]:
        place = envelope.place_of[job]
        if place == NONE:
            continue
        arrival = child_times[AT_FRONT, place, k - 1] if k else problem.release[job]
        after = envelope.final_tail[job, k]
        if layout.bidirectional:
            after = child_times[AT_BACK, place, k + 1] if k + 1 < m else problem.delivery[job]
            after = max(after, values[layout.back + k])
        envelope.places[count], times[count] = place, problem.processing[job, k]
        envelope.start[count], envelope.after[count] = max(arrival, values[FRONT + k]), after
        count += 1

    fixed_cost = 0.0 if layout.maximum_only else values[COST]
    for rank in range(free):
        place, least_start, least_after = envelope.places[rank], np.inf, np.inf
        for other in range(free):
            least_start = min(least_start, envelope.start[other] if other != rank else np.inf)
            least_after = min(least_after, envelope.after[other] if other != rank else np.inf)
        end = child_times[AT_FRONT, place, k]
        work, ends = _work_without(envelope, k, rank, free, prefix_len + 1, done + times[rank])
        bound = fixed_cost + problem.makespan_weight * (end + work + least_after)
        bound += lightest * (free * end + ends)
        children[AT_FRONT, place] = max(children[AT_FRONT, place], bound)
        if layout.bidirectional:
            work, _ = _work_without(envelope, k, rank, free, prefix_len, done)
            bound = problem.makespan_weight * (least_start + work + child_times[AT_BACK, place, k])
            children[AT_BACK, place] = max(children[AT_BACK, place], bound)


@inline
def _work_without(
    envelope: _Envelope, k: int, left_out: int, free: int, position: int, done: float
) -> tuple[float, float]:
    """Time the free jobs but the one of rank `left_out` on machine k, shortest first, under g.

    The jobs start at time 0 in `position`, with the experience `done`. Returns their total work,
    and the sum of their ends.
    """
    factor, work, ends = envelope.factor[k], 0.0, 0.0
    last_row, last_point = factor.shape[0] - 1, factor.shape[1] - 2
    for i in range(free - 1):
        time, at = envelope.times[i + (i >= left_out)], done * envelope.points_per_unit[k]
        row, point = np.uint64(min(position + i, last_row)), min(int(at), last_point)
        left, right = factor[row, np.uint64(point)], factor[row, np.uint64(point + 1)]
        work += time * (left + (right - left) * (at - point))
        done, ends = done + time, ends + work
    return work, ends
