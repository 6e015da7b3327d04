"""The adjacent-pairs bound: one machine whose times are whole numbers of a unit.

Relaxation. A sequence is a path through the states (time, job) of `state_network`. Drop the rule
that each job comes once, and subtract a multiplier u[j] at each visit. The shortest path plus the
sum of u is a bound. Two things make it tight:

- No job follows another if the two, interchanged, would end no later and cost less; nor if they
  would cost the same and then be in the order of their due dates.
- A state or an arc is deleted for good once every path through it reaches the cutoff.

Interchanges cannot go on for ever, so some optimal sequence S has no such pair, and stays a path.

Unlike other bounds, this one holds only for a node whose prefix has the first jobs of S in any
order, ends no later and costs no more. That is enough: the search keeps such a node at each depth,
if three things hold.

- A node is dominated only by one that is no later. Without releases, all of one key end together.
- A child's bound does not depend on the order of its prefix, so it is the shortest path that starts
  with any job. The path from the child's own state only decides whether the child is made.
- A child inherits no bound from its parent, which may lie off S.

So it needs a search of its own, without another rule that chooses among equal sequences.

Assumes one machine, one factor for all positions, times above 0, no setups, no rules on the order,
and no lateness.

Source. The first two stages of Tanaka, Fujikuma and Araki (2009). Our search over sets takes the
place of their third, which restores "each job once" a few jobs at a time.
"""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from learnsched.bnb.bounds.base import Bound
from learnsched.bnb.bounds.parameters import ADJACENT_PAIRS
from learnsched.bnb.bounds.r_algorithm import maximise
from learnsched.bnb.bounds.time_indexed.state_network import (
    MOST_JOBS,
    Network,
    count_pairs,
    delete_states,
    descend,
    find_paths,
    list_arcs,
    make_network,
)
from learnsched.bnb.layout import COST, FRONT
from learnsched.bnb.nodes import AT_FRONT, Batch, Orders
from learnsched.bnb.pruning import SearchContext
from learnsched.kernels.problem_arrays import ranking
from learnsched.kernels.timing import NONE, PRODUCT_FORM
from learnsched.problem.arrays import Floats, Ints
from learnsched.problem.evaluator import job_costs
from learnsched.problem.features import LATENESS, ORDER_RULES, Requirement
from learnsched.problem.instance import Instance, law_of

_BYTES_PER_STATE = 60  # the network, the tables, and the copies that make them
_ARCS_PER_STATE = 40  # a byte each; the least room that is kept for them
_TIE = 1e-14  # of the cutoff: more than rounding adds to the cost of two jobs
_LONGEST = 2e9  # times the shortest job; up to here, rounding moves no sum by half a unit


class WholeTimes(NamedTuple):
    """An instance's times as whole numbers of `unit`, with `origin` as the time 0."""

    origin: float
    unit: float
    duration: Ints
    release: Ints

    @property
    def horizon(self) -> int:
        """The latest end of any sequence."""
        return int(self.release.max() + self.duration.sum())

    @property
    def num_states(self) -> int:
        """Of the network, before any is deleted."""
        return (self.horizon + 1) * len(self.duration)


def whole_times(instance: Instance) -> WholeTimes | None:
    """The times of one machine in their greatest common unit, or None if they have none."""
    table = law_of(instance).table
    if table is None or np.ptp(table) or instance.num_jobs > MOST_JOBS:
        return None
    duration = instance.processing[:, 0] * table[0, 0]
    origin = float(max(instance.available[0], instance.release.min()))
    release, shortest = np.maximum(instance.release, origin), float(duration.min())
    if not 0 < duration.max() + release.max() <= _LONGEST * shortest:
        return None
    times, sizes = np.append(duration, release - origin), np.append(duration, release)
    units = shortest / np.arange(1, ADJACENT_PAIRS.most_units_in_shortest + 1)[:, None]
    counts = np.rint(times / units)
    (fitting,) = (np.abs(counts * units - times) <= 1e-15 * sizes).all(axis=1).nonzero()
    if not len(fitting):
        return None
    whole_duration, whole_release = np.split(counts[fitting[0]].astype(np.int64), 2)
    unit = float(units[fitting[0], 0])
    return WholeTimes(origin=origin, unit=unit, duration=whole_duration, release=whole_release)


class AdjacentPairsBound(Bound):
    """The adjacent-pairs bound, for a node and for its children: a look-up in two tables."""

    supports = PRODUCT_FORM.without(
        "several_machines", "setups", "rising_factors", *ORDER_RULES, *LATENESS
    ).requiring(
        Requirement(
            "constant times above 0, with a common unit", lambda i: whole_times(i) is not None
        )
    )
    branching = "forward"

    def __init__(self, context: SearchContext) -> None:
        super().__init__(context)
        times = whole_times(context.instance)
        assert times is not None
        self._times, self._problem = times, context.space.problem
        self._instance = context.instance
        spare = context.memory - _BYTES_PER_STATE * times.num_states
        self._most_arcs = min(spare, ADJACENT_PAIRS.most_arcs)
        if times.release.any():
            context.space.delay_growth[:] = np.inf  # so that no later node dominates

    @classmethod
    def fits(cls, context: SearchContext) -> bool:
        """Whether it is valid, and its network is small enough."""
        times = whole_times(context.instance) if cls.is_valid(context) else None
        affordable = context.memory // (_BYTES_PER_STATE + _ARCS_PER_STATE)
        return times is not None and times.num_states <= min(ADJACENT_PAIRS.most_states, affordable)

    def tune(self, root: Batch, cutoff: float) -> Iterator[int]:
        """Tune without the arcs, which are many until states have been deleted, and then with."""
        yield ADJACENT_PAIRS.advance_steps_per_state * self._times.num_states
        self._root, self._network = root, self._make_network()
        self._size, self._descent_delay = int(self._network.num_states.sum()), 0
        self._multiplier = self._first_multipliers(root.nodes.order[0])
        step = ADJACENT_PAIRS.first_step * max(cutoff / root.free, self._multiplier.mean())
        rounds = self._tighten(step, cutoff, ADJACENT_PAIRS.least_progress_without_arcs)
        yield from islice(rounds, ADJACENT_PAIRS.most_calls_without_arcs_per_job * root.free)
        yield from self._tighten_with_arcs(cutoff)

    def retune(self, sample: Batch, cutoff: float) -> Iterator[int]:
        """Tune for the root again if there is a better schedule, which lets more be deleted."""
        if cutoff < self._tuned_for:
            yield from self._tighten_with_arcs(cutoff)

    def compute(self, batch: Batch, cutoff: float, thread: int) -> int:
        nodes, times = batch.nodes, self._times
        jobs = nodes.order[:, -batch.free :].astype(np.intp)
        waited = np.maximum(0.0, nodes.values[:, FRONT, None] - times.origin)
        now = np.rint(waited / times.unit).astype(np.intp)
        end = np.maximum(now, times.release[jobs]) + times.duration[jobs]
        multiplier = self._tabled[jobs]
        fixed = nodes.values[:, COST, None] + multiplier.sum(axis=1, keepdims=True) - multiplier
        fixed += self._network.cost[now, jobs] - _rounding(self._tabled)
        through = fixed + self._after_job[end, jobs]
        children = np.where(through < cutoff, fixed + self._after_time[end], np.inf)
        batch.child_bound[:, AT_FRONT] = children
        # The children inherit this, so it must hold off S too.
        nodes.bound[:] = np.where(nodes.bound < cutoff, self._root.nodes.bound[0], np.inf)
        return 3 * jobs.size + 10_000

    def _make_network(self) -> Network:
        problem, times = self._problem, self._times
        free_at = np.arange(times.horizon + 1)
        units = np.maximum(free_at[:, None], times.release) + times.duration
        ends = times.origin + times.unit * units
        cost = job_costs(self._instance, np.arange(len(problem.due)), ends)
        latest_first = np.argsort(-times.release)
        soonest = (times.release[latest_first] + times.duration[latest_first].cumsum()).max()
        final_cost = problem.makespan_weight * (times.origin + times.unit * free_at)
        final_cost[:soonest] = np.inf
        return make_network(times.duration, times.release, cost, final_cost)

    def _first_multipliers(self, order: Orders) -> Floats:
        """What each job costs in the sequence `order`, and what it costs those after it."""
        times, cost = self._times, self._network.cost
        duration = times.duration[order]
        start = duration.cumsum() - duration
        start += np.maximum.accumulate(times.release[order] - start)
        self._network.last_visit[order] = start + duration
        slope = cost[start + 1, order] - cost[start, order]
        multiplier = np.empty(len(order))
        multiplier[order] = cost[start, order] + duration * (slope.sum() - slope.cumsum())
        return multiplier

    def _tighten_with_arcs(self, cutoff: float) -> Iterator[int]:
        """List the arcs if they fit by now, tune until little is gained, and fill the tables."""
        yield self._delete(cutoff)
        if not len(self._network.arcs):
            yield self._list_arcs(cutoff)
        step = ADJACENT_PAIRS.later_step * (self._latest(cutoff) - self._root.nodes.bound[0])
        yield from self._tighten(step, cutoff, ADJACENT_PAIRS.least_progress)
        self._tuned_for = self._latest(cutoff)
        yield self._fill_tables()

    def _list_arcs(self, cutoff: float) -> int:
        pairs = count_pairs(self._network)
        if pairs > 2 * self._most_arcs:
            return 0
        rank = np.lexsort((self._times.duration, self._problem.due)).argsort()
        room = min(pairs, self._most_arcs) + len(rank)
        network = self._network._replace(arcs=np.empty(room, np.uint8))
        if (count := list_arcs(network, rank, _TIE * self._latest(cutoff))) != NONE:
            self._network, self._size = network, self._size + count
        return pairs

    def _tighten(self, step: float, cutoff: float, least_progress: float) -> Iterator[int]:
        """Tune the multipliers. Now and then, make a schedule of a path, and delete states."""
        target = self._latest(cutoff)
        rounds = maximise(self._relaxation, self._multiplier, step, target, least_progress)
        for calls, self._multiplier in enumerate(rounds):
            steps = self._steps_per_pass()
            self._descent_delay -= steps
            if self._descent_delay <= 0:
                steps += self._offer_schedule()
            if calls % ADJACENT_PAIRS.calls_per_deletion == 0:
                steps += self._delete(cutoff)
            yield steps
        yield self._offer_schedule()  # the last path may be a sequence

    def _offer_schedule(self) -> int:
        """Order the jobs as the latest paths took them, and improve that sequence."""
        order = ranking(self._network.last_visit)
        value, steps = descend(self._network, order, np.empty_like(order))
        if self.incumbent and value < self.incumbent.cutoff:
            self.incumbent.run.offer(order)
        self._descent_delay = int(steps / ADJACENT_PAIRS.descent_share)
        return steps

    def _latest(self, cutoff: float) -> float:
        """The cutoff, which may have fallen since tuning began."""
        return self.incumbent.cutoff if self.incumbent else cutoff

    def _relaxation(self, multiplier: Floats) -> tuple[float, Floats]:
        """The bound and a subgradient. It also raises the bound of the root."""
        subgradient, root = np.empty(len(multiplier)), self._root.nodes.bound
        value = find_paths(self._network, multiplier, subgradient) + multiplier.sum()
        root[0] = max(root[0], value - _rounding(multiplier))
        return value, subgradient

    def _delete(self, cutoff: float) -> int:
        multiplier, steps = self._multiplier, 3 * self._steps_per_pass()
        self._relaxation(multiplier)
        limit = self._latest(cutoff) - multiplier.sum() + _rounding(multiplier)
        self._size = delete_states(self._network, multiplier, limit)
        return steps

    def _steps_per_pass(self) -> int:
        return self._size // 2 + len(self._network.cost) + 10_000

    def _fill_tables(self) -> int:
        """The shortest paths after a job's end, and after a time, for the best multipliers."""
        network, times, multiplier = self._network, self._times, self._multiplier
        self._relaxation(multiplier)
        after_job, after_time = np.full(network.cost.shape, np.inf), network.final_cost.copy()
        for job, (release, duration) in enumerate(zip(times.release, times.duration, strict=True)):
            onward = network.onward[: len(after_time) - duration, job]
            rest = onward - network.cost[: len(onward), job] + multiplier[job]
            for table, lengths in ((after_job[duration:, job], rest), (after_time, onward)):
                by_start = np.append(lengths[: release + 1].min(), lengths[release + 1 :])
                np.minimum(table[release : len(onward)], by_start, out=table[release : len(onward)])
        if times.release.any():  # a node may be ahead of S
            for table in (after_job, after_time):
                np.minimum.accumulate(table[::-1], out=table[::-1])
        self._tabled, self._after_job, self._after_time = multiplier, after_job, after_time
        return self._steps_per_pass() + 4 * network.cost.size


def _rounding(multiplier: Floats) -> float:
    """The most that rounding adds to a sequence's path."""
    return float(1e-13 * np.abs(multiplier).sum())
