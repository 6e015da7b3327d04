"""The dynamic program of the time-lag bound, over the states (position, job, mean end).

A state's *cost-to-go*, V in `time_lag.bound`, is the length of the shortest path through the
positions after it. Mean ends are real numbers, so V is computed on a grid, and a time t usually
lies between two grid points a and b. V never falls as the time grows, and rises by at most a known
slope. So

    V(t) >= max(V(a), V(b) - slope * (b - t)),

and using a grid keeps the bound valid.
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

# The distance to the next grid point, in spacings. The excess over 1 covers the rounding error in
# the cost-to-go at that point, which may be far greater than the value that is looked up.
_ONE_STEP = 1 + 1e-12


class LagMultipliers(NamedTuple):
    """The multipliers of the time-lag bound, or a subgradient with respect to them."""

    job: Floats  # [job]: u, which is subtracted whenever a path takes the job
    # [machine]: the weights of the mean end in the first open position; they sum to 1
    share: Floats
    drift: Floats  # [position, machine]: the part of the machine's share that moves on to the next


class Grid(NamedTuple):
    """Evenly spaced times from `origin` on, and limits on how fast a cost-to-go rises with time."""

    origin: float
    points: int
    spacing: float
    per_unit: float  # 1 / spacing, since dividing is slow
    greatest_slope: Floats  # [position]: the most that a unit of delay adds to the cost-to-go
    least_slope: Floats  # [position]: the least that a unit of delay adds, at times past the grid
    interpolates: bool  # whether values are interpolated, which suits tuning but gives no bound


class LagPaths(NamedTuple):
    """The shortest paths for one set of multipliers."""

    grid: Grid
    # [position, job, grid point]: the cost-to-go, if the job has that mean end. An array with fewer
    # rows than there are positions keeps position r in row r modulo their number.
    length: Floats
    share: Floats  # [position, machine]: the weights of the mean end
    advance: Floats  # [position of j, i * n + j]: the least time from i's mean end to j's mean end
    # [position of j, i * n + j]: the least time from i's mean end to j's completion
    completion: Floats
    released: Floats  # [position, job]: the job's mean end if it starts at its release


def make_grid(
    problem: ProblemArrays, origin: float, span: float, points: int, interpolates: bool
) -> Grid:
    """A grid of `points` times from `origin` to ``origin + span``.

    No operation may end before `origin`, and the grid must reach past every end in `Lags.released`.
    """
    to_come = np.arange(len(problem.release) - 1, -1, -1.0)
    for_makespan = problem.makespan_weight * (to_come > 0)
    steepest = (problem.completion_weight + problem.tardiness_weight).max()
    steepest += 1e200 * problem.tardy_weight.any()  # the cost of a tardy job jumps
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
    """An unfilled `LagPaths` on `grid`, with room for the cost-to-go of `rows` positions."""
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
    """The steps that `find_paths` takes for one position, with n jobs, m machines and `points`."""
    return n * n * (3 + m // 4 + points // 12)


@kernel
def set_shares(multipliers: LagMultipliers, first: int, share: Floats) -> None:
    """Fill ``share[position, machine]`` from position `first` on, by applying the drifts."""
    for k in range(share.shape[1]):
        # The shares sum to slightly less than 1, so that rounding cannot make a mean end late.
        share[first, k] = multipliers.share[k] * (1 - 1e-13)
    for position in range(first + 1, len(share)):
        arriving = 0.0
        for k in range(share.shape[1]):
            leaving = share[position - 1, k] * multipliers.drift[position, k]
            share[position, k], arriving = share[position - 1, k] - leaving + arriving, leaving


@inline
def length_at(grid: Grid, lengths: Floats, position: int, time: float) -> float:
    """A lower bound on a state's cost-to-go at the mean end `time`.

    `lengths` holds the cost-to-go at the grid points, for the state's job in `position`. On a grid
    that interpolates, the result is an estimate and not a bound.
    """
    time = max(time - grid.origin, 0.0)
    left = int(min(time * grid.per_unit, len(lengths) - 2))
    before, after = lengths[unsigned(left)], lengths[unsigned(left + 1)]
    to_next = max(0.0, (left + _ONE_STEP) * grid.spacing - time)
    before += (after - before) * (1.0 - to_next * grid.per_unit) * grid.interpolates
    return max(before, after - grid.greatest_slope[position] * to_next)


@inline
def visit_cost(problem: ProblemArrays, position: int, job: int, completion: float) -> float:
    """What `job` in `position` adds to the objective. The last position pays for the makespan."""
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
    """Fill in the cost-to-go of every job and grid point, from position `last` back to `first`.

    The position after `last`, if there is one, must be filled already.
    """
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
    """Fill `advance`, `completion` and `released` for `position`, as means over the machines."""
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
    """Lower `lengths`, the previous position's cost-to-go, by the paths with `j` in `position`.

    This is `visit_cost` plus `length_at`, less j's `multiplier`, for every previous job other than
    j and for a vector of grid points at a time.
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
