"""The table of the time-indexed bound: shortest paths from each position, on a grid of times.

The length of the shortest path never falls as its start is delayed, and it rises at a known
greatest slope. So each of the two grid points around a time gives a valid bound for that time.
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

    machines: Floats  # [machine]: the weights of the mean of machines that is timed; they sum to 1
    best: Floats  # [position, grid point]: the shortest path, if the machine is free at that time
    best_job: Floats  # its first job, as a float for the sake of SIMD
    second: Floats  # the shortest that starts with another job
    release: Floats  # [position, job], like the next two: see `TimedMachine`
    tail_growth: Floats
    tail: Floats
    duration: Floats  # [position, job, block of the start]
    multiplier: Floats  # [job]
    greatest_slope: Floats  # [position]: the most that a unit of delay adds to a path from there
    spacing: float
    per_unit: float  # 1 / spacing, since dividing is slow
    points: int
    block_points: int  # the grid points that share a duration
    interpolates: bool  # gives a closer estimate for tuning, which is no bound


def make_grid(
    problem: ProblemArrays,
    machine: TimedMachine,
    delay_growth: Floats,
    cutoff: float,
    points: int,
    interpolates: bool,
) -> TimeGrid:
    """An unfilled table of about `points` times.

    The grid passes every release. It need not pass every completion, but is weaker if not.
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
    if interpolates and len(starts) > 1:  # the middle of a block, not its most hopeful end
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
    """When `job` ends on the timed machine, if that is free at `free_at`."""
    start, block = max(free_at, grid.release[position, job]), 0
    if grid.duration.shape[2] > 1:
        block = int(min(start * grid.per_unit, grid.points - 1)) // grid.block_points
    return start + grid.duration[position, job, block]


@inline
def path_cost(problem: ProblemArrays, grid: TimeGrid, position: int, job: int, end: float) -> float:
    """A bound on the paths from `position` whose job there ends on this machine at `end`."""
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
    """Fill the table for the open positions of the nodes. Returns their mean bound.

    `subgradient` gets how much more often each job is free than their shortest paths take it.
    """
    _fill(problem, grid, len(subgradient) - batch.free)
    return _follow_paths(problem, layout, grid, batch, subgradient)


@macro
def _fill(problem: ProblemArrays, grid: TimeGrid, first: int) -> None:
    """`path_cost` for every job and grid point, in the positions after `first`, last first."""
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
        # Past the grid no release is pending, so at least the makespan follows the clock.
        for at in range(grid.points, len(best)):
            best[at] = best[at - 1] + problem.makespan_weight * grid.spacing
            second[at] = second[at - 1] + problem.makespan_weight * grid.spacing
            best_job[at] = best_job[at - 1]


@inline
def _offer_job(
    problem: ProblemArrays, grid: TimeGrid, position: int, job: int, block: int, released: float
) -> None:
    """Let the paths from a block's points begin with `job`. None costs less than `released`."""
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
