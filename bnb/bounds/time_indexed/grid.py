"""One table of the time-indexed bound: the shortest paths V(position, time), on a grid of times.

`time_indexed.bound` defines V. Times are real numbers, so a time t usually lies between two grid
points a and b. V never falls as the time grows, and rises by at most a known slope. So

    V(r, t) >= max(V(r, a), V(r, b) - slope * (b - t)),

and using a grid keeps the bound valid.
"""

from typing import NamedTuple

import numpy as np

from learnsched.bnb.bounds.parameters import TIME_INDEXED
from learnsched.bnb.bounds.time_indexed.timed_machine import TimedMachine
from learnsched.bnb.layout import COST, FRONT, Layout
from learnsched.bnb.nodes import Batch
from learnsched.kernels.compiled import inline, kernel, macro
from learnsched.kernels.costs import cost_at, cost_terms, job_cost
from learnsched.kernels.problem_arrays import ProblemArrays, zeros
from learnsched.kernels.simd import (
    LANES,
    broadcast,
    if_equal,
    if_less,
    lane_numbers,
    load,
    padded,
    store,
)
from learnsched.kernels.timing import NONE
from learnsched.problem.arrays import Floats


class TimeGrid(NamedTuple):
    """A table of shortest paths for one timed machine and one set of multipliers."""

    machines: Floats  # [machine]: each machine's weight in the timed machine; the weights sum to 1
    best: Floats  # [position, grid point]: the shortest path, if the machine is free at that time
    best_job: Floats  # [position, grid point]: that path's first job, as a float for SIMD's sake
    second: Floats  # [position, grid point]: the shortest path that does not start with `best_job`
    release: Floats  # [position, job]: the job's earliest arrival at the timed machine
    tail_growth: Floats  # [position, job]: the factor by which deterioration multiplies its end
    tail: Floats  # [position, job]: the job's least time after the timed machine
    duration: Floats  # [position, job, block of grid points]: its least time, if it starts there
    multiplier: Floats  # [job]
    greatest_slope: Floats  # [position]: the most that a unit of delay adds to a path from there
    spacing: float  # the time between two grid points; the first point is time 0
    per_unit: float  # 1 / spacing, since dividing is slow
    points: int  # the number of grid points; the arrays' later columns extrapolate
    block_points: int  # the number of consecutive grid points that share a duration
    interpolates: bool  # whether values are interpolated, which suits tuning but gives no bound


def make_grid(
    problem: ProblemArrays,
    machine: TimedMachine,
    delay_growth: Floats,
    cutoff: float,
    points: int,
    interpolates: bool,
) -> TimeGrid:
    """An unfilled table for `machine`, on a grid of about `points` times.

    The grid extends past every release, which the bound needs to be valid. It may end before some
    completions, which only weakens the bound. `delay_growth` is `SearchSpace.delay_growth`.
    """
    n, release, duration = len(problem.release), machine.release, machine.duration
    end = release.max() + machine.work
    if problem.makespan_weight:
        end = min(end, cutoff / problem.makespan_weight)
    spacing = max(end, release.max(), duration.max(), 1e-200) / (points - 1)
    if spacing < 1 and (duration % 1 == 0).all() and (release % 1 == 0).all():
        spacing, points = 1.0, int(spacing * points) + 2  # then the grid is exact
    block_points = padded(points)
    if machine.depends_on_start:
        block_points = padded(-(-points * n * n // TIME_INDEXED.most_durations))
    starts = np.arange(0, points, block_points) * spacing
    duration = np.minimum(machine.durations(starts), points * spacing)
    if interpolates and len(starts) > 1:  # estimate at a block's middle, not at its lowest end
        step = np.diff(duration, axis=2)
        duration[:, :, :-1] += np.maximum(step, 0) / 2
        duration[:, :, 1:] -= np.minimum(step, 0) / 2
    weight = (problem.completion_weight + problem.tardiness_weight).max()
    slope = np.maximum(problem.makespan_weight + weight * np.arange(n, -1, -1.0), 1e-200)
    width = padded(points) + int(duration.max() / spacing) + 2 * LANES
    return TimeGrid(
        machines=machine.machines,
        **zeros((n + 1, width), "best best_job second"),
        release=release,
        tail_growth=machine.tail_growth,
        tail=machine.tail,
        duration=duration,
        multiplier=np.zeros(n),
        greatest_slope=np.minimum(slope * delay_growth[::-1], 1e200),
        spacing=float(spacing),
        per_unit=float(1 / spacing),
        points=points,
        block_points=block_points,
        interpolates=interpolates,
    )


@inline
def _end(grid: TimeGrid, position: int, job: int, free_at: float) -> float:
    """The time at which `job` in `position` ends on the timed machine, if free from `free_at`."""
    start, block = max(free_at, grid.release[position, job]), 0
    if grid.duration.shape[2] > 1:
        block = int(min(start * grid.per_unit, grid.points - 1)) // grid.block_points
    return start + grid.duration[position, job, block]


@inline
def path_cost(problem: ProblemArrays, grid: TimeGrid, position: int, job: int, end: float) -> float:
    """A lower bound on the paths that have `job` in `position`, ending on the machine at `end`.

    It is the job's cost, less its multiplier, plus the shortest path from the next position that
    starts with another job.
    """
    completion = end * grid.tail_growth[position, job] + grid.tail[position, job]
    cost = job_cost(problem, job, completion) - grid.multiplier[job]
    if position == len(problem.release) - 1:
        return cost + problem.makespan_weight * (completion + problem.delivery[job])
    row, left = position + 1, int(min(end * grid.per_unit, grid.points - 1))
    before = (grid.second if grid.best_job[row, left] == job else grid.best)[row, left]
    after = (grid.second if grid.best_job[row, left + 1] == job else grid.best)[row, left + 1]
    past_next = end - (left + 1) * grid.spacing
    to_next = max(0.0, -past_next)
    cost += problem.makespan_weight * max(0.0, past_next)  # past the grid, as in `_fill`
    before += (after - before) * (1.0 - to_next * grid.per_unit) * grid.interpolates
    return cost + max(before, after - grid.greatest_slope[row] * to_next)


@kernel
def fill_grid(
    problem: ProblemArrays, layout: Layout, grid: TimeGrid, batch: Batch, subgradient: Floats
) -> float:
    """Fill the table for the open positions of the batch's nodes. Returns their mean bound.

    For each job, `subgradient` gets a mean over the nodes: 1 if the job is free in the node, less
    the number of times that the node's shortest path takes it.
    """
    _fill(problem, grid, len(subgradient) - batch.free)
    return _follow_paths(problem, layout, grid, batch, subgradient)


@macro
def _fill(problem: ProblemArrays, grid: TimeGrid, first: int) -> None:
    """Compute the shortest paths from every grid point, from the last position to `first` + 1."""
    n = len(problem.release)
    for position in range(n - 1, first, -1):
        best, second, best_job = grid.best[position], grid.second[position], grid.best_job[position]
        for at in range(0, grid.points, LANES):
            store(best, at, broadcast(np.inf))
            store(second, at, broadcast(np.inf))
        for job in range(n):
            released = path_cost(problem, grid, position, job, _end(grid, position, job, 0.0))
            for block in range(grid.duration.shape[2]):
                _offer_job(problem, grid, position, job, block, released)
        # Past the grid all jobs are released, so a later start delays the makespan by as much.
        for at in range(grid.points, len(best)):
            best[at] = best[at - 1] + problem.makespan_weight * grid.spacing
            second[at] = second[at - 1] + problem.makespan_weight * grid.spacing
            best_job[at] = best_job[at - 1]


@inline
def _offer_job(
    problem: ProblemArrays, grid: TimeGrid, position: int, job: int, block: int, released: float
) -> None:
    """Update one block of grid points in `position` with the paths that start with `job`.

    This is `path_cost` for a vector of grid points. `released` is the cost of such a path when the
    job starts at its release, and no start costs less.
    """
    best, second, best_job = grid.best[position], grid.second[position], grid.best_job[position]
    later_best, later_second = grid.best[position + 1], grid.second[position + 1]
    later_job, name = grid.best_job[position + 1], float(job)
    duration, growth = grid.duration[position, job, block], grid.tail_growth[position, job]
    shift, lead = int(duration * grid.per_unit), duration * growth + grid.tail[position, job]
    drop = grid.greatest_slope[position + 1] * max((shift + 1) * grid.spacing - duration, 0.0)
    between = (duration * grid.per_unit - shift) * grid.interpolates
    for_makespan = problem.makespan_weight * (position == len(problem.release) - 1)
    terms = cost_terms(problem, job, for_makespan)
    constant = for_makespan * problem.delivery[job] - grid.multiplier[job]
    first = block * grid.block_points
    for at in range(first, min(first + grid.block_points, grid.points), LANES):
        left, right = at + shift, at + shift + 1
        before = if_equal(
            load(later_job, left), name, load(later_second, left), load(later_best, left)
        )
        after = if_equal(
            load(later_job, right), name, load(later_second, right), load(later_best, right)
        )
        completion = lane_numbers(at) * (grid.spacing * growth) + lead
        cost = cost_at(terms, completion) + constant
        cost = max(cost + max(before + (after - before) * between, after - drop), released)
        known = load(best, at)
        store(best_job, at, if_less(cost, known, name, load(best_job, at)))
        store(second, at, min(load(second, at), max(cost, known)))
        store(best, at, min(cost, known))


@macro
def _follow_paths(
    problem: ProblemArrays, layout: Layout, grid: TimeGrid, batch: Batch, subgradient: Floats
) -> float:
    """Trace each node's shortest path, and fill `subgradient`. Returns the nodes' mean bound."""
    n, count, total = len(subgradient), len(batch.nodes.bound), 0.0
    for job in range(n):
        subgradient[job] = 0.0
    for node in range(count):
        values, time, previous = batch.nodes.values[node], 0.0, NONE
        total += 0.0 if layout.maximum_only else values[COST]
        for k in range(len(grid.machines)):
            time += grid.machines[k] * values[FRONT + k]
        for position in range(n - batch.free, n):
            cheapest, chosen, chosen_end = np.inf, 0, 0.0
            for job in range(n):
                end = _end(grid, position, job, time)
                cost = path_cost(problem, grid, position, job, end)
                if cost < cheapest and job != previous:
                    cheapest, chosen, chosen_end = cost, job, end
            free_job = batch.nodes.order[node, position]
            total += grid.multiplier[free_job] + (cheapest if previous == NONE else 0.0)
            subgradient[free_job] += 1.0 / count
            subgradient[chosen] -= 1.0 / count
            time, previous = chosen_end, chosen
    return total / count
