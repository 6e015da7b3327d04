"""The dynamic program of the time-lag bound, over the states (position, job, mean end).

Mean ends are real numbers, so the shortest paths are found on a grid of them. A path's length never
falls as its start is delayed, and rises at a known greatest slope. So each of the two grid points
around a time gives a valid bound for that time.
"""

from typing import NamedTuple

import numpy as np

from learnsched.bnb.bounds.time_lag.lags import TO_LAST, TO_NEXT, TO_SAME, Lags
from learnsched.kernels.compiled import inline, kernel
from learnsched.kernels.costs import cost_at, cost_terms, job_cost
from learnsched.kernels.problem_arrays import ProblemArrays, zeros
from learnsched.kernels.simd import LANES, broadcast, lane_numbers, load, padded, store
from learnsched.kernels.timing import unsigned
from learnsched.problem.arrays import Floats

# To the next grid point. The excess covers rounding in a length there, which may be far greater.
_ONE_STEP = 1 + 1e-12


class LagMultipliers(NamedTuple):
    """The multipliers of the time-lag bound, or a subgradient with respect to them."""

    job: Floats  # [job]: subtracted at each visit
    share: Floats  # [machine]: of the mean end in the first open position; they sum to 1
    drift: Floats  # [position, machine]: the part of its share that moves on to the next machine


class Grid(NamedTuple):
    """Evenly spaced times, and how a path's length can change between them."""

    origin: float
    points: int
    spacing: float
    per_unit: float  # 1 / spacing, since dividing is slow
    greatest_slope: Floats  # [position]: the most that a unit of delay adds to the way on from it
    least_slope: Floats  # likewise the least, at times past the grid
    interpolates: bool  # gives a closer estimate for tuning, which is no bound


class LagPaths(NamedTuple):
    """The shortest paths for one set of multipliers."""

    grid: Grid
    # [position, job, grid point]: the shortest way on, if the job has that mean end. With fewer
    # rows than positions, they are used in turn.
    length: Floats
    share: Floats  # [position, machine]
    advance: Floats  # [position of j, i * n + j]: from i's mean end to j's
    completion: Floats  # likewise, to j's completion
    released: Floats  # [position, job]: the mean of `Lags.released`


def make_grid(
    problem: ProblemArrays, origin: float, span: float, points: int, interpolates: bool
) -> Grid:
    """A grid from `origin`, before which nothing ends, to past every end that a release forces."""
    to_come = np.arange(len(problem.release) - 1, -1, -1.0)
    for_makespan = problem.makespan_weight * (to_come > 0)
    steepest = (problem.completion_weight + problem.tardiness_weight).max()
    steepest += 1e200 * problem.tardy_weight.any()  # a jump
    return Grid(
        origin=origin,
        points=points,
        spacing=span / (points - 1),
        per_unit=(points - 1) / span,
        greatest_slope=for_makespan + to_come * steepest,
        least_slope=for_makespan + to_come * problem.completion_weight.min(),
        interpolates=interpolates,
    )


def make_lag_paths(lags: Lags, grid: Grid, rows: int) -> LagPaths:
    """Room for the paths from `rows` positions."""
    n, m, _ = lags.released.shape
    width = padded(grid.points) + int(lags.lag.max() * grid.per_unit) + 2 * LANES
    return LagPaths(
        grid=grid,
        length=np.zeros((rows, n, width)),
        share=np.zeros((n, m)),
        **zeros((n, padded(n * n)), "advance completion"),
        released=np.zeros((n, n)),
    )


def steps_per_position(n: int, m: int, points: int) -> int:
    """The work of `find_paths` for one position."""
    return n * n * (3 + m // 4 + points // 12)


@kernel
def set_shares(multipliers: LagMultipliers, first: int, share: Floats) -> None:
    """Fill in each position's `share` of the machines, from the position `first` on."""
    for k in range(share.shape[1]):
        # Slightly less than the whole, so that rounding cannot make a mean end too late.
        share[first, k] = multipliers.share[k] * (1 - 1e-13)
    for position in range(first + 1, len(share)):
        arriving = 0.0
        for k in range(share.shape[1]):
            leaving = share[position - 1, k] * multipliers.drift[position, k]
            share[position, k], arriving = share[position - 1, k] - leaving + arriving, leaving


@inline
def length_at(grid: Grid, lengths: Floats, position: int, time: float) -> float:
    """A bound on the way on from `position` at `time`, from its `lengths` on the grid."""
    time = max(time - grid.origin, 0.0)
    left = int(min(time * grid.per_unit, len(lengths) - 2))
    before, after = lengths[unsigned(left)], lengths[unsigned(left + 1)]
    to_next = max(0.0, (left + _ONE_STEP) * grid.spacing - time)
    before += (after - before) * (1.0 - to_next * grid.per_unit) * grid.interpolates
    return max(before, after - grid.greatest_slope[position] * to_next)


@inline
def visit_cost(problem: ProblemArrays, position: int, job: int, completion: float) -> float:
    """What `job` adds to the objective. The last position also pays for the makespan."""
    for_makespan = problem.makespan_weight * (position == len(problem.release) - 1)
    return job_cost(problem, job, completion) + for_makespan * (completion + problem.delivery[job])


@kernel
def find_paths(
    problem: ProblemArrays,
    lags: Lags,
    multipliers: LagMultipliers,
    paths: LagPaths,
    first: int,
    last: int,
) -> None:
    """Fill in the lengths from the position `last` back to `first`. The later ones are known."""
    n, grid, rows = len(problem.release), paths.grid, len(paths.length)
    for position in range(last, first - 1, -1):
        lengths = paths.length[position % rows]
        for i in range(n):
            for at in range(0, grid.points, LANES):
                store(lengths[i], at, broadcast(np.inf if position < n - 1 else 0.0))
        if position < n - 1:
            _weigh_lags(lags, paths, multipliers.drift[position + 1], position + 1)
            for j in range(n):
                _offer_job(problem, lags, paths, position + 1, j, multipliers.job[j], lengths)
        for i in range(n):
            for at in range(grid.points, lengths.shape[1]):
                lengths[i, at] = lengths[i, at - 1] + grid.least_slope[position] * grid.spacing


@inline
def _weigh_lags(lags: Lags, paths: LagPaths, drift: Floats, position: int) -> None:
    """The means of the lags into `position`, and of its jobs' released ends."""
    lag, before = lags.lag[position], paths.share[position - 1]
    for at in range(0, lag.shape[2], LANES):
        advance = completion = broadcast(0.0)
        for k in range(len(before)):
            advance += load(lag[TO_SAME, k], at) * (before[k] * (1.0 - drift[k]))
            advance += load(lag[TO_NEXT, k], at) * (before[k] * drift[k])
            completion += load(lag[TO_LAST, k], at) * before[k]
        store(paths.advance[position], at, advance)
        store(paths.completion[position], at, completion)
    for job in range(paths.released.shape[1]):
        mean = 0.0
        for k in range(len(before)):
            mean += paths.share[position, k] * lags.released[position, k, job]
        paths.released[position, job] = mean


@inline
def _offer_job(
    problem: ProblemArrays,
    lags: Lags,
    paths: LagPaths,
    position: int,
    j: int,
    multiplier: float,
    lengths: Floats,
) -> None:
    """Let every other job's way on begin with `j` in `position`.

    This is `visit_cost` and `length_at`, for a vector of grid points.
    """
    n, grid, onward = len(lengths), paths.grid, paths.length[position % len(paths.length), j]
    least_onward = length_at(grid, onward, position, paths.released[position, j])
    least_completion = lags.released[position, -1, j]
    for_makespan = problem.makespan_weight * (position == n - 1)
    terms = cost_terms(problem, j, for_makespan)
    constant = for_makespan * problem.delivery[j] - multiplier
    for i in range(n):
        if i == j:
            continue
        advance, known = paths.advance[position, i * n + j], lengths[i]
        shift = int(advance * grid.per_unit)
        between = (advance * grid.per_unit - shift) * grid.interpolates
        drop = grid.greatest_slope[position] * max(
            (shift + _ONE_STEP) * grid.spacing - advance, 0.0
        )
        to_completion = grid.origin + paths.completion[position, i * n + j]
        for at in range(0, grid.points, LANES):
            before, after = load(onward, at + shift), load(onward, at + shift + 1)
            length = max(max(before + (after - before) * between, after - drop), least_onward)
            completion = max(lane_numbers(at) * grid.spacing + to_completion, least_completion)
            length += cost_at(terms, completion) + constant
            store(known, at, min(load(known, at), length))
