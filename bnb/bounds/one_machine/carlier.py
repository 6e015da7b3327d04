"""Carlier's algorithm, which bounds the maximum lateness on one machine at the root.

Idea. Give every job its least possible time, and drop the setups and the rules on the order of the
jobs. No schedule gets worse by that, and what remains is the classical problem of one machine with
releases and delivery times, which Carlier's algorithm solves by a separate search.

Without learning, deterioration, setups or such rules, that problem's optimum is the instance's. The
main search is slow to prove that value, because it fixes jobs by position, and the jobs that do not
decide the lateness can stand in very many orders.

Formula. Job j has a release r[j], a least time p[j], and a *delivery* q[j]: the latest due date
less its own. Minimising the maximum lateness is then minimising the greatest end plus delivery. For
thresholds R and Q, a *block* is the set of jobs with r[j] >= R and q[j] >= Q. If it is not empty,
and P is the sum of its times,

    the greatest end plus delivery >= R + P + Q.

Let U be the best value known, and j a job outside the block with R + P + p[j] + Q >= U. A better
schedule cannot run j between jobs of the block. So either j comes after the whole block, which
raises r[j] to R + P, or before it, which raises q[j] to P + Q. If one side cannot beat U, the other
is applied at once. Otherwise the search branches on the two sides.

Each node of that search also builds Schrage's schedule, which always starts the released job with
the longest delivery. Either that schedule is optimal for the node, or its critical path supplies a
job and a block to branch on when the test above finds none.

Assumptions. One machine, and a maximum lateness or maximum tardiness as the only criterion.

Source. Carlier (1982), with the immediate selections of Carlier and Pinson (1989).
"""

import heapq
import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from learnsched.bnb.bounds.base import Bound
from learnsched.bnb.bounds.parameters import CARLIER
from learnsched.bnb.layout import LATENESS_AS_MAKESPAN
from learnsched.bnb.nodes import Batch
from learnsched.bnb.pruning import SearchContext
from learnsched.problem.arrays import Floats
from learnsched.problem.instance import law_of


class _Jobs(NamedTuple):
    """One node of Carlier's search: each job's release, time and delivery, as raised so far."""

    release: Floats
    time: Floats
    delivery: Floats


class _Choice(NamedTuple):
    """A branching: one child raises the job's `release`, and the other raises its `delivery`."""

    job: int
    release: float
    delivery: float


class CarlierBound(Bound):
    """The bound from Carlier's algorithm, which runs once, at the root, up to a node limit.

    If the algorithm does not finish, the bound is the least of its open nodes. Every later node of
    the main search gets the root's value.
    """

    supports = LATENESS_AS_MAKESPAN.without("several_machines")
    branching = "either"

    def __init__(self, context: SearchContext) -> None:
        super().__init__(context)
        problem = context.problem
        least = (problem.processing * law_of(context.instance).limits.low)[:, 0]
        self._jobs = _Jobs(np.maximum(problem.release, problem.available), least, problem.delivery)
        self._bound = 0.0

    def compute(self, batch: Batch, cutoff: float, thread: int) -> int:
        np.maximum(batch.nodes.bound, self._bound, out=batch.nodes.bound)
        return 0

    def tune(self, root: Batch, cutoff: float) -> Iterator[int]:
        """Run Carlier's search best-first, raising the root's bound after each of its nodes."""
        weight, n = self._problem.makespan_weight, len(self._jobs.time)
        open_nodes, newest_first = [(0.0, 0, self._jobs)], itertools.count(-1, -1)
        best = cutoff / weight
        for _ in range(CARLIER.most_nodes):
            bound, _, jobs = heapq.heappop(open_nodes)
            value, fallback = _schrage(jobs)
            best = min(best, value)
            block_bound, jobs, choice = _select(jobs, best)
            if fallback and (bound := max(bound, block_bound)) < best:
                for child in _children(jobs, choice or fallback):
                    heapq.heappush(open_nodes, (bound, next(newest_first), child))
            least = min([best, *(node[0] for node in open_nodes[:1])])
            self._bound = cutoff if least >= cutoff / weight else weight * least
            yield self.compute(root, cutoff, 0) + 20 * n * n + 50_000
            if least >= best:
                return


def _children(jobs: _Jobs, choice: _Choice) -> tuple[_Jobs, _Jobs]:
    """The two nodes of `choice`: with its job after the block, and with its job before it."""
    release, delivery = jobs.release.copy(), jobs.delivery.copy()
    release[choice.job] = max(release[choice.job], choice.release)
    delivery[choice.job] = max(delivery[choice.job], choice.delivery)
    return jobs._replace(release=release), jobs._replace(delivery=delivery)


def _select(jobs: _Jobs, best: float) -> tuple[float, _Jobs, _Choice | None]:
    """Bound a node by its blocks, and apply the immediate selections.

    Returns three things: the highest bound of any block; the jobs, with the releases and deliveries
    that a schedule better than `best` must respect; and the undecided choice whose weaker side has
    the highest bound, or None if no choice is undecided.
    """
    release, time, delivery = jobs
    starts, row = np.unique(release, return_inverse=True)
    tails, column = np.unique(delivery, return_inverse=True)
    work, members = np.zeros((2, len(starts), len(tails)))
    np.add.at(work, (row, column), time)
    np.add.at(members, (row, column), 1)
    work, members = (x[::-1, ::-1].cumsum(0).cumsum(1)[::-1, ::-1] for x in (work, members))
    bounds = np.where(members > 0, starts[:, None] + work + tails, -np.inf)

    count = min(CARLIER.blocks, bounds.size)
    a, b = np.unravel_index(np.argpartition(-bounds, count - 1, axis=None)[:count], bounds.shape)
    # The arrays below are [block, job].
    start, tail, work = starts[a, None], tails[b, None], work[a, b, None]
    is_outside = (release < start) | (delivery < tail)
    must_choose = is_outside & (bounds[a, b, None] + time >= best)
    if_before, if_after = release + time + work + tail, start + work + time + delivery
    moved = _Jobs(
        np.maximum(
            release, np.where(must_choose & (if_before >= best), start + work, 0).max(axis=0)
        ),
        time,
        np.maximum(
            delivery, np.where(must_choose & (if_after >= best), work + tail, 0).max(axis=0)
        ),
    )
    is_open = must_choose & (moved.release < start + work) & (moved.delivery < work + tail)
    if not is_open.any():
        return bounds.max(), moved, None
    weaker_side = np.where(is_open, np.minimum(if_before, if_after), -np.inf)
    block, job = np.unravel_index(weaker_side.argmax(), weaker_side.shape)
    return bounds.max(), moved, _Choice(int(job), (start + work)[block, 0], (work + tail)[block, 0])


def _schrage(jobs: _Jobs) -> tuple[float, _Choice | None]:
    """Build Schrage's schedule, which always starts the released job with the longest delivery.

    Returns its greatest end plus delivery, and a choice to branch on, or None if the schedule is
    optimal. The choice is about the last job on the critical path that has a shorter delivery than
    the path's final job.
    """
    release, time, delivery = (x.tolist() for x in jobs)
    waiting = sorted(range(len(time)), key=lambda job: -release[job])
    released: list[tuple[float, int]] = []
    order: list[int] = []
    now, value, run_start, critical = -np.inf, -np.inf, 0, slice(0)
    while waiting or released:
        if not released and release[waiting[-1]] > now:
            now, run_start = release[waiting[-1]], len(order)
        while waiting and release[waiting[-1]] <= now:
            heapq.heappush(released, (-delivery[waiting[-1]], waiting.pop()))
        order.append(job := heapq.heappop(released)[1])
        now += time[job]
        if now + delivery[job] > value:
            value, critical = now + delivery[job], slice(run_start, len(order))
    path = order[critical]
    for i in range(len(path) - 2, -1, -1):
        if delivery[path[i]] < delivery[path[-1]]:
            work, start = jobs.time[path[i + 1 :]].sum(), jobs.release[path[i + 1 :]].min()
            return value, _Choice(path[i], start + work, work + delivery[path[-1]])
    return value, None
