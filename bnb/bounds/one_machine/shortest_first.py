"""The shortest-first bound, for a law of the work done.

Relaxation. Replace the law by g(r, S), the greatest function below it that is convex in S and does
not rise with r. The usual laws are that already. Let a shorter job i and a longer j be neighbours.
With i first, the pair's work is no greater, since ``(g(r, S) - g(r + 1, S + p)) / p`` falls as p
grows; and the jobs after them meet the same r and S. So on each machine k, shortest-first has the
least work and the least total completion time, and

    makespan >= end[a, k] + work[k](the other free jobs) + the least tail after k, if a is next;
    makespan >= the least start on k + work[k](the free jobs but b) + tail[b, k], if b is last.

Assumes one factor for all jobs, normal times as the experience, and no skips. Setups between free
jobs, deterioration and no-wait are dropped, since they only delay jobs.

Source. Kuo and Yang (2006) showed shortest-first optimal under ``(1 + S) ** a``. Its use on the
convex envelope of any law is ours.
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
from learnsched.problem.intervals import Interval

WORK_DONE = Requirement(
    "a law of the work done",
    lambda i: (
        "experience" in i.features
        and np.allclose(law_of(i).experience, i.processing, rtol=1e-12, atol=0)
    ),
)


class _Envelope(NamedTuple):
    """The relaxed law and the instance's other tables, and one thread's working arrays."""

    factor: Floats  # [machine, position or 0, point of S]: g, linear between the points
    points_per_unit: Floats  # [machine]
    shortest_first: Ints  # [machine, rank]: jobs
    final_tail: Floats  # [job, machine]: from its end there to its delivery, as the last job of all
    place_of: Ints  # [job]; NONE when it is not free
    places: Ints  # [rank]: the free jobs, shortest first
    times: Floats  # [rank], like the rest
    start: Floats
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
    """g at evenly spaced points of S, and the points per unit. Whole times lose nothing."""
    (n, m), law = instance.processing.shape, law_of(instance)
    positions, total = n if law.depends_on_place else 1, law.experience.sum(axis=0)
    count = max(2, min(LEAST_FACTORS.most_entries // (positions * m), 2000 * n))
    machine, r = np.arange(m)[:, None, None], np.arange(1, positions + 1)[:, None]
    if total.max() < count and (law.experience % 1 == 0).all():
        points_per_unit = np.ones(m)
        low = high = np.arange(total.max() + 2)
    else:  # a point stands for the stretches on both sides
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
    """Raise the children's bounds by machine k. Each completion costs at least `lightest`."""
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
    """The work of the other free jobs, shortest first from `position`; and their ends' sum."""
    factor, work, ends = envelope.factor[k], 0.0, 0.0
    last_row, last_point = factor.shape[0] - 1, factor.shape[1] - 2
    for i in range(free - 1):
        time, at = envelope.times[i + (i >= left_out)], done * envelope.points_per_unit[k]
        row, point = np.uint64(min(position + i, last_row)), min(int(at), last_point)
        left, right = factor[row, np.uint64(point)], factor[row, np.uint64(point + 1)]
        work += time * (left + (right - left) * (at - point))
        done, ends = done + time, ends + work
    return work, ends
