"""The time-indexed bound: a Lagrangian relaxation of the line to one machine.

Idea. Let the jobs queue for only one machine, the *timed machine*, and drop the rule that each job
is processed exactly once. Every real sequence is still a path through the states (position, time at
which that machine is free), and costs no less than that path, so the shortest path is a bound.

Formula. For job j in position r, let

    release[r, j]   be its release plus its times on the machines before the timed one;
    duration[r, j]  its time on the timed machine, without a setup;
    tail[r, j]      its times on the later machines;
    cost[j](C)      what it adds to the objective if it is completed at time C;
    u[j]            a Lagrange multiplier, any number, which is subtracted whenever a path takes j.

If the timed machine is free at time t, the least cost of filling the positions from r on is

    V(r, t) = min over j of  cost[j](end + tail[r, j]) - u[j] + V(r + 1, end),
    where end = max(t, release[r, j]) + duration[r, j].

V is 0 past the last position, the last position also pays for the makespan, and no job may come
twice in a row. The minimum is over all jobs of the instance.

A node has fixed a prefix of r jobs, which ends on the timed machine at time t, and the other jobs
are *free*. A real sequence subtracts each free job's multiplier exactly once, so for any
multipliers

    objective >= the prefix's cost + V(r, t) + the sum of u[j] over the free jobs.

V does not depend on the node, so it is computed once, as a table (see `grid`). Only the choice of
the next job is made outside the table: each child of the node uses its job's exact end, setup
included. The multipliers are tuned so that the shortest path takes each free job about once.

The timed machine may also be a weighted mean of machines. Each machine's ends obey the recursion as
an inequality, so their weighted mean does too.

Assumptions. Every job visits every machine, and no job's cost falls when it ends later. Under
deterioration, or a learning law that is not a table by position, the times are the least possible,
and may depend on t (see `timed_machine`). No-wait is dropped, since it only delays jobs.

Source. State-space relaxation for one machine, after Abdul-Razaq and Potts (1988). The positions,
the grid of real times and the pool of tables are ours.
"""

from collections.abc import Generator, Iterator
from dataclasses import dataclass

import numpy as np

from learnsched.bnb.bounds.base import Bound
from learnsched.bnb.bounds.first_multipliers import first_multipliers
from learnsched.bnb.bounds.parameters import TIME_INDEXED
from learnsched.bnb.bounds.r_algorithm import maximise
from learnsched.bnb.bounds.time_indexed.grid import TimeGrid, fill_grid, make_grid, path_cost
from learnsched.bnb.bounds.time_indexed.timed_machine import TimedMachine
from learnsched.bnb.layout import COST, FRONT, Layout
from learnsched.bnb.nodes import AT_FRONT, Batch, Orders, as_int, child_front
from learnsched.bnb.pruning import SearchContext
from learnsched.kernels.compiled import kernel
from learnsched.kernels.problem_arrays import ProblemArrays
from learnsched.problem.arrays import Floats
from learnsched.problem.features import GENERAL


@dataclass
class _PoolEntry:
    """One filled table of the pool, with the arrays it was filled for and its record."""

    problem: ProblemArrays
    grid: TimeGrid
    # the children that this table was the first to prune; older ones count less
    pruned: float = 0.0


class TimeIndexedBound(Bound):
    """The time-indexed bound, for a node and for its children: a look-up in a pool of tables.

    Each table holds V for one timed machine and one set of multipliers. Multipliers are tuned on a
    coarse grid of times, and then used on a fine one. The root's multipliers fit deep nodes badly,
    so each sample of open nodes gives a new table. When the pool is full, the new table replaces
    the one that has pruned least.
    """

    supports = GENERAL.without("skips")
    branching = "forward"

    def __init__(self, context: SearchContext) -> None:
        super().__init__(context)
        n, tuning = context.instance.num_jobs, TIME_INDEXED
        bytes_per_point = 48 * n * tuning.most_tables  # three arrays, each up to twice the grid
        affordable = min(context.memory // bytes_per_point, tuning.most_fill_steps // n**2)
        self._fine = max(2, min(tuning.fine_points_per_job * n, affordable))
        self._coarse = min(tuning.coarse_points_per_job * n, self._fine)
        # For the makespan alone, retuning does not interpolate on the coarse grid: the error of
        # interpolating would exceed the differences between deep nodes.
        self._interpolates = set(context.instance.objective.to_dict()) != {"makespan"}
        self._context, self._root = context, context.space.root()
        self._machines: dict[int, TimedMachine] = {}  # keyed by id() of the machines' weights
        self._candidates: list[TimeGrid] = []
        self._pool: list[_PoolEntry] = []
        self._turn = self._tuning_steps = 0
        self._next_report = max(tuning.first_report_steps, 2.0 * n**2 * self._fine)

    def tune(self, root: Batch, cutoff: float) -> Iterator[int]:
        """Tune a table for each of the busiest machines, and one for the mean of the best two."""
        problem, values = self._with_deadlines(cutoff), []

        def try_weights(machines: Floats) -> Iterator[int]:
            self._machines[id(machines)] = TimedMachine(self._context, machines)
            grid = self._grid(machines, cutoff, self._coarse, interpolates=True)
            grid.multiplier[:] = _timed_multipliers(problem, grid, root.nodes.order[0])
            values.append((yield from self._tune_multipliers(grid, root, cutoff)))
            self._candidates.append(grid)

        for k in np.argsort(-problem.processing.sum(axis=0))[: TIME_INDEXED.most_machines]:
            yield from try_weights(np.eye(problem.processing.shape[1])[k])
        best_first = [self._candidates[i].machines for i in np.argsort(values)[::-1]]
        if len(best_first) > 1:
            yield from try_weights(np.mean(best_first[:2], axis=0))
        self._candidates = [
            self._candidates[i]._replace(interpolates=self._interpolates)
            for i in np.argsort(values)[::-1]
        ]
        for grid in reversed(self._candidates[: TIME_INDEXED.first_tables]):
            yield self._add_table(grid, cutoff) + self.compute(root, cutoff, 0)

    def retune(self, sample: Batch, cutoff: float) -> Iterator[int]:
        """Tune a new table for the nodes of `sample`, and add it to the pool.

        The calls go in cycles of three. The first two take the timed machines of the two tables
        that have pruned most. The third takes the next of all the root's candidates, in rotation.
        """
        self._turn += 1
        self._pool.sort(key=lambda entry: -entry.pruned)
        cycle, rank = divmod(self._turn, 3)
        if rank:
            machines = self._pool[min(rank, len(self._pool)) - 1].grid.machines
            grid = next(grid for grid in self._candidates if grid.machines is machines)
        else:
            grid = self._candidates[cycle % len(self._candidates)]
        yield from self._tune_multipliers(grid, sample, cutoff)
        del self._pool[TIME_INDEXED.most_tables - 1 :]
        for entry in self._pool:
            entry.pruned *= TIME_INDEXED.credit_decay
        yield self._add_table(grid, cutoff)

    def compute(self, batch: Batch, cutoff: float, thread: int) -> int:
        ends = np.empty(self._problem.processing.shape[1])
        alive = int(np.count_nonzero(batch.nodes.bound < cutoff))
        for entry in self._pool:
            assert not entry.grid.interpolates
            entry.pruned += _compute(entry.problem, self._layout, entry.grid, batch, cutoff, ends)
        return len(self._pool) * (alive * batch.free * 4 + 2000)

    def _grid(self, machines: Floats, cutoff: float, points: int, interpolates: bool) -> TimeGrid:
        """An unfilled table of about `points` times, for the weighted mean `machines`."""
        machine, growth = self._machines[id(machines)], self._context.space.delay_growth
        return make_grid(
            self._with_deadlines(cutoff), machine, growth, cutoff, points, interpolates
        )

    def _add_table(self, coarse: TimeGrid, cutoff: float) -> int:
        """Add a fine table with the multipliers of `coarse` to the pool. Returns the steps."""
        problem = self._with_deadlines(cutoff)
        grid = self._grid(coarse.machines, cutoff, self._fine, interpolates=False)
        grid.multiplier[:] = coarse.multiplier
        fill_grid(problem, self._layout, grid, self._root, np.empty(len(grid.multiplier)))
        self._pool.insert(0, _PoolEntry(problem=problem, grid=grid))
        return len(grid.multiplier) ** 2 * grid.points // 4

    def _tune_multipliers(
        self, grid: TimeGrid, nodes: Batch, cutoff: float
    ) -> Generator[int, None, float]:
        """Tune the multipliers of `grid` to maximise the mean bound of `nodes`.

        Yields the steps taken, leaves the best multipliers in `grid`, and returns their value.
        """
        problem, n = self._with_deadlines(cutoff), len(grid.multiplier)

        def relaxation(multiplier: Floats) -> tuple[float, Floats]:
            grid.multiplier[:], subgradient = multiplier, np.empty(n)
            return fill_grid(problem, self._layout, grid, nodes, subgradient), subgradient

        multiplier = grid.multiplier.copy()
        step = TIME_INDEXED.first_step * max(cutoff / n, multiplier.mean())
        for best in maximise(relaxation, multiplier, step, cutoff, TIME_INDEXED.least_progress):
            multiplier = best
            steps = n * nodes.free * (grid.points // 2 + 3 * len(nodes.nodes.bound)) + 10_000
            yield steps
            self._tuning_steps += steps
            if nodes.free == n and self._tuning_steps >= self._next_report:
                grid.multiplier[:] = best
                yield self._bound_root_meanwhile(grid, nodes, cutoff)
        return relaxation(multiplier)[0]

    def _bound_root_meanwhile(self, coarse: TimeGrid, root: Batch, cutoff: float) -> int:
        """Bound the root during tuning, with a temporary fine table. Returns the steps taken.

        The values on the coarse grid are interpolated, and so are not valid bounds themselves.
        """
        steps = self._add_table(coarse, cutoff) + self.compute(root, cutoff, 0)
        del self._pool[0]
        self._next_report = TIME_INDEXED.report_growth * self._tuning_steps
        return steps


def _timed_multipliers(problem: ProblemArrays, grid: TimeGrid, order: Orders) -> Floats:
    """Starting multipliers for `grid`, from the sequence `order` on the timed machine.

    They are those of `first_multipliers`, plus a part for the makespan.
    """
    n = len(order)
    duration = grid.duration.mean(axis=2)
    length = duration[np.arange(n), order]
    completion = grid.release[0].min() + length.cumsum() + grid.tail[np.arange(n), order]
    multiplier = first_multipliers(problem, order, completion, length)
    # For the makespan without releases, the best multipliers are known.
    times = problem.processing @ grid.machines
    factors = duration.sum(axis=1) / (times.sum() or 1)
    shortest_first = np.argsort(times)
    rises = np.diff(times[shortest_first], prepend=0) * factors
    multiplier[shortest_first] += problem.makespan_weight * rises.cumsum()
    return multiplier


@kernel
def _compute(
    problem: ProblemArrays,
    layout: Layout,
    grid: TimeGrid,
    batch: Batch,
    cutoff: float,
    ends: Floats,
) -> int:
    """Raise the bounds of the batch's nodes and children by the one table `grid`.

    Returns the number of children that this table prunes. `ends` is scratch space.
    """
    nodes, prefix_len, pruned = batch.nodes, len(problem.release) - batch.free, 0
    for node in range(len(nodes.bound)):
        if nodes.bound[node] >= cutoff:
            continue
        order, children = nodes.order[node], batch.child_bound[node, AT_FRONT]
        front = nodes.values[node, FRONT : layout.back]
        fixed, best = 0.0 if layout.maximum_only else nodes.values[node, COST], np.inf
        for job in order[prefix_len:]:
            fixed += grid.multiplier[job] - 1e-13 * abs(grid.multiplier[job])  # covers rounding
        for place in range(batch.free):
            if children[place] >= cutoff:
                best = min(best, children[place])
                continue
            job = as_int(order[prefix_len + place])
            child_front(problem, batch, node, prefix_len, place, front, ends)
            end = 0.0
            for k in range(len(ends)):
                end += grid.machines[k] * ends[k]
            bound = fixed + path_cost(problem, grid, prefix_len, job, end)
            children[place] = max(children[place], bound)
            pruned += bound >= cutoff
            best = min(best, children[place])
        nodes.bound[node] = max(nodes.bound[node], best)
    return pruned
