"""The subgradient method that tunes the time-lag bound's multipliers for a few nodes at once.

It maximises the nodes' mean bound over the three kinds of multiplier that `time_lag.bound` defines:
the jobs' multipliers u, the machines' shares, and the drifts of the shares.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from learnsched.bnb.bounds.parameters import TIME_LAG, StepSchedule
from learnsched.bnb.bounds.time_lag.lags import TO_LAST, TO_NEXT, TO_SAME, Lags
from learnsched.bnb.bounds.time_lag.paths import (
    LagMultipliers,
    LagPaths,
    find_paths,
    length_at,
    set_shares,
    steps_per_position,
    visit_cost,
)
from learnsched.bnb.layout import FRONT
from learnsched.bnb.nodes import AT_FRONT, Batch, as_int, child_front
from learnsched.kernels.compiled import inline, kernel
from learnsched.kernels.problem_arrays import ProblemArrays
from learnsched.problem.arrays import Floats, Ints

_LEAST_SHARE = 1e-9


class _Path(NamedTuple):
    """One node's shortest path, and scratch space for finding its subgradient."""

    job: Ints  # [position]: the path's job
    mean_end: Floats  # [position]: that job's mean end
    ends: Floats  # [machine]: the exact ends of the path's first job
    # [timed machine, and one more]: the derivative of the path's length by each share of the
    # position at hand
    share_slope: Floats


def tune_multipliers(
    problem: ProblemArrays,
    lags: Lags,
    paths: LagPaths,
    start: LagMultipliers,
    nodes: Batch,
    schedule: StepSchedule,
) -> Generator[int, None, LagMultipliers]:
    """Improve the multipliers `start` for `nodes`, and return the best that were found.

    Yields the steps of work in each iteration. The three kinds of multiplier have different units,
    so each kind moves by a length of its own, along a running mean of its subgradients.
    """
    (n, m), first = paths.share.shape, len(paths.share) - nodes.free
    path = _Path(
        job=np.zeros(n, np.int64),
        mean_end=np.zeros(n),
        ends=np.zeros(len(problem.available)),
        share_slope=np.zeros(m + 1),
    )
    weight = np.mean(problem.completion_weight + problem.tardiness_weight / 2)
    slope = problem.makespan_weight + nodes.free * weight
    span = paths.grid.points * paths.grid.spacing
    job_step = TIME_LAG.job_step * (slope * span + problem.tardy_weight.sum()) / np.sqrt(n)
    lengths = job_step, TIME_LAG.share_step, TIME_LAG.share_step * np.sqrt(nodes.free)

    point, best, best_value = start, start, -np.inf
    directions, norms = [np.zeros_like(x) for x in start], np.zeros(3)
    step_factors = np.geomspace(schedule.first, schedule.last, schedule.iterations)
    for iteration, step_factor in enumerate(step_factors, 1):
        subgradient = LagMultipliers(*map(np.zeros_like, start))
        set_shares(point, first, paths.share)
        find_paths(problem, lags, point, paths, first, n - 1)
        value = _follow_paths(problem, lags, point, paths, nodes, path, subgradient)
        if value > best_value:
            best, best_value = point, value
        for x, towards in zip(point[1:], subgradient[1:], strict=True):
            # Would leave its range.
            towards[np.where(towards < 0, x < 2 * _LEAST_SHARE, x == 1)] = 0.0
        smoothing = max(TIME_LAG.smoothing, 1 / iteration)
        for direction, towards in zip(directions, subgradient, strict=True):
            direction += smoothing * (towards - direction)
        norms += smoothing * (np.array([np.linalg.norm(x) for x in subgradient]) - norms)
        job, share, drift = (
            x + direction / (norm or 1) * length * step_factor
            for x, direction, norm, length in zip(point, directions, norms, lengths, strict=True)
        )
        share = np.maximum(share, _LEAST_SHARE)
        point = LagMultipliers(job=job, share=share / share.sum(), drift=drift.clip(0, 1))
        yield nodes.free * steps_per_position(n, m, paths.grid.points) + 30_000
    return best


@kernel
def _follow_paths(
    problem: ProblemArrays,
    lags: Lags,
    multipliers: LagMultipliers,
    paths: LagPaths,
    batch: Batch,
    path: _Path,
    subgradient: LagMultipliers,
) -> float:
    """Trace each node's shortest path, and add its subgradient to `subgradient`.

    Returns the sum of the nodes' bounds without their prefixes' costs, which no multiplier changes.
    """
    (n, m), total = paths.share.shape, 0.0
    first, grid = n - batch.free, paths.grid
    for node in range(len(batch.nodes.bound)):
        front = batch.nodes.values[node, FRONT : FRONT + len(path.ends)]
        ends, shortest, chosen = path.ends[len(path.ends) - m :], np.inf, 0
        for place in range(batch.free):
            job = as_int(batch.nodes.order[node, first + place])
            completion = child_front(problem, batch, node, first, place, front, path.ends)
            end = _mean(paths.share[first], ends)
            length = visit_cost(problem, first, job, completion) - multipliers.job[job]
            length += length_at(grid, paths.length[first, job], first, end)
            if length < shortest and batch.child_bound[node, AT_FRONT, place] < np.inf:
                shortest, chosen, path.job[first], path.mean_end[first] = length, place, job, end
        total += shortest
        for position in range(first + 1, n):
            _extend(problem, lags, multipliers, paths, path, position)
        for position in range(first, n):
            total += multipliers.job[batch.nodes.order[node, position]]
            subgradient.job[batch.nodes.order[node, position]] += 1.0
            subgradient.job[path.job[position]] -= 1.0
        child_front(problem, batch, node, first, chosen, front, path.ends)
        _add_share_subgradients(problem, lags, multipliers, paths, path, first, subgradient)
    return total


@inline
def _mean(share: Floats, ends: Floats) -> float:
    """The mean of the machines' `ends`, weighted by `share`."""
    mean = 0.0
    for k in range(len(share)):
        mean += share[k] * ends[k]
    return mean


@inline
def _extend(
    problem: ProblemArrays,
    lags: Lags,
    multipliers: LagMultipliers,
    paths: LagPaths,
    path: _Path,
    position: int,
) -> None:
    """Extend `path` to `position` with the job that gives the least cost from there on."""
    n, i, time = len(path.job), path.job[position - 1], path.mean_end[position - 1]
    shortest = np.inf
    for j in range(n):
        end = max(time + paths.advance[position, i * n + j], paths.released[position, j])
        completion = max(
            time + paths.completion[position, i * n + j], lags.released[position, -1, j]
        )
        length = visit_cost(problem, position, j, completion) - multipliers.job[j]
        length += length_at(paths.grid, paths.length[position, j], position, end)
        if length < shortest and j != i:
            shortest, path.job[position], path.mean_end[position] = length, j, end


@inline
def _add_share_subgradients(
    problem: ProblemArrays,
    lags: Lags,
    multipliers: LagMultipliers,
    paths: LagPaths,
    path: _Path,
    first: int,
    subgradient: LagMultipliers,
) -> None:
    """Add the derivatives of the path's length by the shares and the drifts to `subgradient`.

    They come from the chain rule, applied from the last position back to `first`.
    """
    (n, m), share_slope = paths.share.shape, path.share_slope
    delay_slope = 0.0  # the derivative of the length by the mean end of the position at hand
    for k in range(m):
        share_slope[k] = 0.0
    for position in range(n - 1, first, -1):
        j, lag = path.job[position], lags.lag[position]
        pair = path.job[position - 1] * n + j
        if path.mean_end[position] <= paths.released[position, j]:
            for k in range(m):
                share_slope[k] += delay_slope * lags.released[position, k, j]
            delay_slope = 0.0
        completion = path.mean_end[position - 1] + paths.completion[position, pair]
        own = 0.0  # the slope of j's cost, averaged over a grid spacing since it may jump
        if completion > lags.released[position, -1, j]:
            own = visit_cost(problem, position, j, completion + paths.grid.spacing / 2)
            own -= visit_cost(problem, position, j, completion - paths.grid.spacing / 2)
            own *= paths.grid.per_unit
        for k in range(m):
            staying = share_slope[k] + delay_slope * lag[TO_SAME, k, pair]
            moving = share_slope[k + 1] + delay_slope * lag[TO_NEXT, k, pair]
            gain = moving - staying if k < m - 1 else 0.0
            subgradient.drift[position, k] += gain * paths.share[position - 1, k]
            share_slope[k] = staying + multipliers.drift[position, k] * gain
            share_slope[k] += own * lag[TO_LAST, k, pair]
        delay_slope += own
    for k in range(m):
        share_slope[k] += delay_slope * path.ends[len(path.ends) - m + k]
    mean = _mean(paths.share[first], share_slope)
    for k in range(m):
        subgradient.share[k] += share_slope[k] - mean
