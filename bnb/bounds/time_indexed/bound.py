"""The time-indexed bound: a Lagrangian relaxation of the line to one machine.

Relaxation. Time one machine only; on the others a job just needs its own times, and setups are
dropped. A sequence is then a path through the states (position, time). Drop the rule that each job
comes once, and subtract a multiplier u[j] at each visit. The shortest path from a state is

    V(r, t) = min over j of  cost[j](end + tail[r, j]) - u[j] + V(r + 1, end),
    end = max(t, release[r, j]) + duration[r, j],

where no job comes twice in a row, and the last position also pays for the makespan. A sequence
visits each job once, so for any multipliers

    objective >= the prefix's cost + V(first open position, front) + sum of u[j] over the free jobs.

V does not depend on the node, so it is a table (see `time_grid`). The first step is taken outside
the table, once for each child, with that job's exact end, setup included. The timed machine may
also be a weighted mean of machines, since the mean of their inequalities holds too.

Assumes that every job visits every machine, and costs that never fall. Under a law or deterioration
the times are the least possible, and may depend on t (see `timed_machine`). No-wait is relaxed,
since it only delays jobs.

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
    problem: ProblemArrays
    grid: TimeGrid
    pruned: float = 0.0  # children that it was the first to prune, older ones counting less


class TimeIndexedBound(Bound):
    """The time-indexed bound, for a node and for its children: a look-up in a pool of tables.

    Multipliers are tuned on a coarse grid of times, and then used on a fine one. Those of the root
    fit deep nodes badly. So each sample of open nodes gives a new table, and the table that prunes
    least makes way.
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
        # Deep nodes differ by less than interpolating a makespan on the coarse grid adds.
        self._interpolates = set(context.instance.objective.to_dict()) != {"makespan"}
        self._context, self._root = context, context.space.root()
        self._machines: dict[int, TimedMachine] = {}  # by the id of their weights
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
        """Tune a new table: twice for the machines that prune most, then for the next in turn."""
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
        machine, growth = self._machines[id(machines)], self._context.space.delay_growth
        return make_grid(
            self._with_deadlines(cutoff), machine, growth, cutoff, points, interpolates
        )

    def _add_table(self, coarse: TimeGrid, cutoff: float) -> int:
        problem = self._with_deadlines(cutoff)
        grid = self._grid(coarse.machines, cutoff, self._fine, interpolates=False)
        grid.multiplier[:] = coarse.multiplier
        fill_grid(problem, self._layout, grid, self._root, np.empty(len(grid.multiplier)))
        self._pool.insert(0, _PoolEntry(problem=problem, grid=grid))
        return len(grid.multiplier) ** 2 * grid.points // 4

    def _tune_multipliers(
        self, grid: TimeGrid, nodes: Batch, cutoff: float
    ) -> Generator[int, None, float]:
        """Raise the nodes' mean bound, and leave the best multipliers in `grid`."""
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
                yield self._report(grid, nodes, cutoff)
        return relaxation(multiplier)[0]

    def _report(self, coarse: TimeGrid, root: Batch, cutoff: float) -> int:
        """Bound the root in the midst of tuning, whose own values are no bounds."""
        steps = self._add_table(coarse, cutoff) + self.compute(root, cutoff, 0)
        del self._pool[0]
        self._next_report = TIME_INDEXED.report_growth * self._tuning_steps
        return steps


def _timed_multipliers(problem: ProblemArrays, grid: TimeGrid, order: Orders) -> Floats:
    """`first_multipliers` for the timed machine, and the makespan's part."""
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
    """Raise the bounds by one table. Returns how many children it prunes."""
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
