"""The adjacent-pairs bound, for one machine whose times are whole multiples of a common unit.

Idea. Drop the rule that each job is processed exactly once, but forbid any two neighbouring jobs
that would be better in the opposite order. Some optimal sequence has no such pair and is still a
path through the states (time, job), so the shortest path is a bound on the optimum.

Formula. The state (t, j) stands for job j coming next on a machine that is free at time t. Let

    cost[t, j]  be what j then adds to the objective;
    u[j]        a Lagrange multiplier, any number, which is subtracted whenever a path takes j.

A path starts at time 0, and goes from each state to a state of another job at the time when j ends.
Its length is the sum of cost[t, j] - u[j] over its states, plus the makespan's cost. A real
sequence subtracts each multiplier exactly once, so for any multipliers

    the optimum >= the length of the shortest path + the sum of u[j] over all jobs.

Two things make this tight:

- A job may not follow another if the two, interchanged, would end no later and cost less; nor if
  they would cost the same and then be in the order of their due dates. Such interchanges cannot go
  on for ever, so some optimal sequence S has no forbidden pair.
- A state or an arc is deleted for good once every path through it reaches the cutoff, the value
  that a schedule must beat.

A node of the search has fixed a prefix of the sequence, and the other jobs are *free*. Its child
that puts job j next gets the bound

    the child's cost + the shortest path from j's end + the sum of u over the other free jobs.

Unlike other bounds, this one does not hold for every node. It holds for a node whose prefix has the
first jobs of S in any order, and ends no later and costs no more than they do in S. That is enough,
because three rules make the search keep such a node at each depth:

- A node is dominated only by one that ends no later. Without releases that is automatic, since
  prefixes of the same jobs all end together.
- A child's bound must not depend on the order of its prefix, so the path from j's end may start
  with any job. The shortest path that is allowed to follow j only decides whether the child is
  made.
- A child inherits no bound from its parent, which may not be such a node.

The bound therefore needs a search of its own, without any other rule that chooses among equally
good sequences.

Assumptions. One machine; one factor for all positions; times above 0; no setups; no rules on the
order of the jobs; and no maximum lateness or maximum tardiness.

Source. The first two stages of Tanaka, Fujikuma and Araki (2009). Our search over sets of jobs
takes the place of their third stage, which restores "each job once" a few jobs at a time.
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
_ARCS_PER_STATE = 40  # the least room that is kept for arcs, which take a byte each
_TIE = 1e-14  # a share of the cutoff that exceeds the rounding error in the cost of two jobs
# The limit on the longest time plus the latest release, as a multiple of the shortest time. Up to
# it, rounding moves no sum by half a unit.
_LONGEST = 2e9


class WholeTimes(NamedTuple):
    """An instance's times as whole numbers of `unit`, with `origin` as the time 0."""

    origin: float
    unit: float
    duration: Ints
    release: Ints

    @property
    def horizon(self) -> int:
        """The latest time, in units, at which any sequence can end."""
        return int(self.release.max() + self.duration.sum())

    @property
    def num_states(self) -> int:
        """The number of states (time, job) in the network, before any is deleted."""
        return (self.horizon + 1) * len(self.duration)


def whole_times(instance: Instance) -> WholeTimes | None:
    """The first machine's times as multiples of their greatest common unit, if they have one.

    Returns None if no unit is found, if a time is 0 or depends on the job's position, or if there
    are too many jobs for the network.
    """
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
            context.space.delay_growth[:] = np.inf  # no node may dominate one that ends sooner

    @classmethod
    def fits(cls, context: SearchContext) -> bool:
        """Whether the bound is valid in `context`, and its network is small enough."""
        times = whole_times(context.instance) if cls.is_valid(context) else None
        affordable = context.memory // (_BYTES_PER_STATE + _ARCS_PER_STATE)
        return times is not None and times.num_states <= min(ADJACENT_PAIRS.most_states, affordable)

    def tune(self, root: Batch, cutoff: float) -> Iterator[int]:
        """Build the network, and tune the multipliers at the root, in two stages.

        The first stage lets any job follow any other, since the arcs are too many to list until
        states have been deleted. The second lists the arcs, without the forbidden pairs.
        """
        yield ADJACENT_PAIRS.advance_steps_per_state * self._times.num_states
        self._root, self._network = root, self._make_network()
        self._size, self._descent_delay = int(self._network.num_states.sum()), 0
        self._multiplier = self._first_multipliers(root.nodes.order[0])
        step = ADJACENT_PAIRS.first_step * max(cutoff / root.free, self._multiplier.mean())
        rounds = self._tighten(step, cutoff, ADJACENT_PAIRS.least_progress_without_arcs)
        yield from islice(rounds, ADJACENT_PAIRS.most_calls_without_arcs_per_job * root.free)
        yield from self._tighten_with_arcs(cutoff)

    def retune(self, sample: Batch, cutoff: float) -> Iterator[int]:
        """Tune for the root again if the cutoff has fallen, since more can then be deleted."""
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
        # The children inherit their parent's bound, so it must hold for every node, not only for
        # those that lead to the optimal sequence S. The root's bound does.
        nodes.bound[:] = np.where(nodes.bound < cutoff, self._root.nodes.bound[0], np.inf)
        return 3 * jobs.size + 10_000

    def _make_network(self) -> Network:
        """The network of all states, in which a path may stop only when a sequence could."""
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
        """For each job, its cost in the sequence `order`, plus that of delaying later jobs."""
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
        step = ADJACENT_PAIRS.later_step * (
            self._current_cutoff(cutoff) - self._root.nodes.bound[0]
        )
        yield from self._tighten(step, cutoff, ADJACENT_PAIRS.least_progress)
        self._tuned_for = self._current_cutoff(cutoff)
        yield self._fill_tables()

    def _list_arcs(self, cutoff: float) -> int:
        """List the network's arcs, unless they need too much memory. Returns the steps taken."""
        pairs = count_pairs(self._network)
        if pairs > 2 * self._most_arcs:
            return 0
        rank = np.lexsort((self._times.duration, self._problem.due)).argsort()
        room = min(pairs, self._most_arcs) + len(rank)
        network = self._network._replace(arcs=np.empty(room, np.uint8))
        if (count := list_arcs(network, rank, _TIE * self._current_cutoff(cutoff))) != NONE:
            self._network, self._size = network, self._size + count
        return pairs

    def _tighten(self, step: float, cutoff: float, least_progress: float) -> Iterator[int]:
        """Tune the multipliers by the r-algorithm. Yields the steps of each iteration.

        Every so often, the shortest path is turned into a schedule, and states are deleted.
        """
        target = self._current_cutoff(cutoff)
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
        """Order the jobs as the latest paths took them, improve that sequence, and offer it.

        Returns the steps taken.
        """
        order = ranking(self._network.last_visit)
        value, steps = descend(self._network, order, np.empty_like(order))
        if self.incumbent and value < self.incumbent.cutoff:
            self.incumbent.run.offer(order)
        self._descent_delay = int(steps / ADJACENT_PAIRS.descent_share)
        return steps

    def _current_cutoff(self, cutoff: float) -> float:
        """The search's current cutoff, which may be below `cutoff`; outside a search, `cutoff`."""
        return self.incumbent.cutoff if self.incumbent else cutoff

    def _relaxation(self, multiplier: Floats) -> tuple[float, Floats]:
        """The bound for `multiplier`, and a subgradient. The root's bound is raised to match."""
        subgradient, root = np.empty(len(multiplier)), self._root.nodes.bound
        value = find_paths(self._network, multiplier, subgradient) + multiplier.sum()
        root[0] = max(root[0], value - _rounding(multiplier))
        return value, subgradient

    def _delete(self, cutoff: float) -> int:
        """Delete the states and arcs on which every path reaches the cutoff. Returns the steps."""
        multiplier, steps = self._multiplier, 3 * self._steps_per_pass()
        self._relaxation(multiplier)
        limit = self._current_cutoff(cutoff) - multiplier.sum() + _rounding(multiplier)
        self._size = delete_states(self._network, multiplier, limit)
        return steps

    def _steps_per_pass(self) -> int:
        return self._size // 2 + len(self._network.cost) + 10_000

    def _fill_tables(self) -> int:
        """Fill the two tables that `compute` reads, for the best multipliers. Returns the steps.

        ``_after_job[t, j]`` is the shortest path that may follow job j when j ends at time t.
        ``_after_time[t]`` is the shortest path from time t that starts with any job.
        """
        network, times, multiplier = self._network, self._times, self._multiplier
        self._relaxation(multiplier)
        after_job, after_time = np.full(network.cost.shape, np.inf), network.final_cost.copy()
        for job, (release, duration) in enumerate(zip(times.release, times.duration, strict=True)):
            onward = network.onward[: len(after_time) - duration, job]
            rest = onward - network.cost[: len(onward), job] + multiplier[job]
            for table, lengths in ((after_job[duration:, job], rest), (after_time, onward)):
                by_start = np.append(lengths[: release + 1].min(), lengths[release + 1 :])
                np.minimum(table[release : len(onward)], by_start, out=table[release : len(onward)])
        if times.release.any():  # a prefix may end sooner than the same jobs do in S
            for table in (after_job, after_time):
                np.minimum.accumulate(table[::-1], out=table[::-1])
        self._tabled, self._after_job, self._after_time = multiplier, after_job, after_time
        return self._steps_per_pass() + 4 * network.cost.size


def _rounding(multiplier: Floats) -> float:
    """The most that rounding errors in the multipliers can add to a sequence's path."""
    return float(1e-13 * np.abs(multiplier).sum())
