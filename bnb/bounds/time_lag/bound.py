"""The time-lag bound: a Lagrangian relaxation that follows each pair of neighbouring jobs.

Idea. Replace a job's end times on all machines by one number, their weighted mean, and drop the
rule that each job is processed exactly once. From one job to the next that mean must advance by at
least a lag that depends only on the two jobs and their position, so every real sequence is a path
through the states (position, job, mean end), and the shortest path is a bound.

Formula. Let job j stand in position r, right after job i. `lags` gives lag[k, l], the least time
from i's end on machine k to j's end on machine l, setups included. Let

    share[r, k]  be machine k's weight in the mean end of position r; the shares sum to 1;
    drift[r, k]  the fraction of share[r - 1, k] that moves on to machine k + 1 in position r,
                 from 0 to 1, and 0 on the last machine;
    cost[j](C)   what job j adds to the objective if it is completed at time C;
    u[j]         a Lagrange multiplier, any number, which is subtracted whenever a path takes j.

The drift lets the mean follow a critical path, which moves to later machines as the sequence goes
on. Averaging the lags with the shares of position r - 1 gives

    advance[r, i, j]    = the sum over k of  share[r - 1, k] *
                          ((1 - drift[r, k]) * lag[k, k] + drift[r, k] * lag[k, k + 1]),
    completion[r, i, j] = the sum over k of  share[r - 1, k] * lag[k, the last machine].

So if i has the mean end t,

    j's mean end   >= t' = max(t + advance[r, i, j], its mean end if it starts at its release),
    j's completion >= C  = max(t + completion[r, i, j], its completion if it starts at its release).

The least cost of the positions after a state, its *cost-to-go*, is then

    V(r - 1, i, t) = min over all jobs j other than i of  cost[j](C) - u[j] + V(r, j, t').

V is 0 in the last position, whose job also pays for the makespan.

A node has fixed a prefix of the sequence, and the other jobs are *free*. Take a child whose prefix
ends with job i in position r, at the exact mean end t. A real sequence subtracts each free job's
multiplier exactly once, so for any multipliers, any shares of 0 or more, and any such drifts,

    objective >= the cost of the child's prefix + V(r, i, t) + the sum of u[j] over its free jobs.

Setups, no-wait, releases, weights and due dates all enter this one recursion. V does not depend on
the node, so it is stored in tables, and a child's bound is a look-up. Subgradient steps tune u, the
first shares and the drifts together.

Assumptions. Every job visits every machine, and no job's cost falls when it ends later. Under a
learning law that is not a table by position, the times are the least possible in each position.
Under such a law no-wait is dropped. Deterioration and the rules on the order are always dropped.

Source. State-space relaxation, after Christofides, Mingozzi and Toth (1981). The lags, the drifting
shares and the pool of tables are ours.
"""

from collections.abc import Iterator

import numpy as np

from learnsched.bnb.bounds.base import Bound
from learnsched.bnb.bounds.first_multipliers import first_multipliers
from learnsched.bnb.bounds.parameters import TIME_LAG, StepSchedule
from learnsched.bnb.bounds.time_lag.lags import TO_LAST, TO_SAME, Lags, make_lags, timed_machines
from learnsched.bnb.bounds.time_lag.paths import (
    LagMultipliers,
    find_paths,
    make_grid,
    make_lag_paths,
    set_shares,
    steps_per_position,
)
from learnsched.bnb.bounds.time_lag.tables import LagTables, look_up, make_lag_tables, with_table
from learnsched.bnb.bounds.time_lag.tuning import tune_multipliers
from learnsched.bnb.nodes import Batch, take
from learnsched.bnb.pruning import SearchContext
from learnsched.kernels.problem_arrays import ProblemArrays
from learnsched.kernels.simd import LANES
from learnsched.problem.arrays import Floats, Ints
from learnsched.problem.features import GENERAL


class TimeLagBound(Bound):
    """The time-lag bound, for a node's children: a look-up in a pool of tables.

    Each table holds the cost-to-go V of one position for one set of multipliers. Multipliers are
    tuned on a coarse grid of times, and then used on a fine one. No one set suits all nodes, so
    each sample of open nodes gives a new table. When a position's pool is full, the new table
    replaces the one that has pruned least.
    """

    supports = GENERAL.without("skips")
    branching = "forward"

    def __init__(self, context: SearchContext) -> None:
        super().__init__(context)
        self._context = context
        self._pools: list[LagTables] = []

    @classmethod
    def fits(cls, context: SearchContext) -> bool:
        """Whether the bound is valid in `context`, and has the memory for its tables."""
        return cls.is_valid(context) and _working_bytes(context) <= 0.7 * context.memory

    def tune(self, root: Batch, cutoff: float) -> Iterator[int]:
        """Tune in rounds of ever shorter steps, and bound the root after each."""
        self._root = root
        return self._tune_afresh(root.nodes.order[0].astype(np.int64), cutoff)

    def retune(self, sample: Batch, cutoff: float) -> Iterator[int]:
        """Add a table that is tuned for the nodes of `sample` which the pool does not prune.

        If the best schedule has become much shorter than the grid, all tables are made anew first.
        """
        if self.incumbent and (best := self.incumbent.run.best):
            order = np.array(best.sequence)
            span = _completions(self._problem, self._lags, order)[-1] - self._grid.origin
            # The grid can be far too long, as when the sequence that it was made for paid the huge
            # setup of a forbidden changeover.
            if span < TIME_LAG.least_span_share * self._span_of_order:
                yield from self._tune_afresh(order, cutoff)
        yield self.compute(sample, cutoff, 0)
        yield from self._add_table(sample, cutoff, TIME_LAG.at_sample)

    def compute(self, batch: Batch, cutoff: float, thread: int) -> int:
        problem, tables = self._with_deadlines(cutoff), self._pools[-batch.free]
        scratch = np.empty(len(problem.available)), np.empty((2, tables.share.shape[1]))
        return look_up(problem, self._layout, self._grid, tables, batch, cutoff, *scratch)

    def _tune_afresh(self, order: Ints, cutoff: float) -> Iterator[int]:
        """Empty the pools, fit a new grid to the sequence `order`, and tune at the root."""
        yield self._prepare(order, cutoff)
        for schedule in TIME_LAG.at_root:
            yield from self._add_table(self._root, cutoff, schedule)
            yield self.compute(self._root, cutoff, 0)

    def _prepare(self, order: Ints, cutoff: float) -> int:
        """Make the lags, the grids and the empty pools. Returns the steps taken.

        `order` should be a good sequence. It sets the grids' span and the first multipliers.
        """
        problem, lags, tuning = self._with_deadlines(cutoff), make_lags(self._context), TIME_LAG
        (n, m, _), completions = lags.released.shape, _completions(problem, lags, order)
        origin = float(max(problem.release.min(), problem.available.min()) * (1 - 1e-12))
        self._span_of_order = float(completions[-1]) - origin
        span = max(
            tuning.grid_margin * self._span_of_order, float(lags.released.max()) - origin, 1e-200
        )
        np.minimum(lags.lag, span, out=lags.lag)  # a shorter lag holds too, and fits the grid
        is_linear, coarse = _is_linear(self._context), _coarse_points(self._context)
        kept = LANES if is_linear else tuning.kept_points_per_job * n
        room = max(self._context.memory - _working_bytes(self._context), 0) // (8 * n * n)
        kept = max(2, min(kept, room // tuning.least_tables))
        count = max(1, min(tuning.most_tables, room // kept))
        self._stride = 1 if is_linear else tuning.fine_points_per_kept
        fine = make_grid(problem, origin, span, (kept - 1) * self._stride + 1, interpolates=False)

        self._lags, self._grid = lags, make_grid(problem, origin, span, kept, interpolates=False)
        self._coarse = make_lag_paths(
            lags, make_grid(problem, origin, span, coarse, interpolates=True), n
        )
        self._fine = make_lag_paths(lags, fine, 2)
        self._pools = [make_lag_tables(n, m, count, kept) for _ in range(n)]
        first = LagMultipliers(
            job=first_multipliers(problem, order, completions, span / n, problem.makespan_weight),
            share=np.full(m, 1 / m),
            drift=np.zeros((n, m)),
        )
        self._newest = [first] * n  # [position]: the multipliers from which the next tuning starts
        return lags.lag.size

    def _add_table(self, batch: Batch, cutoff: float, schedule: StepSchedule) -> Iterator[int]:
        """Tune for the batch's unpruned nodes, and add a table to each open position's pool."""
        problem, lags, paths = self._with_deadlines(cutoff), self._lags, self._fine
        n, first = len(self._pools), len(self._pools) - batch.free
        is_open = batch.child_bound < cutoff
        (chosen,) = (is_open.any(axis=(1, 2)) & (batch.nodes.bound < cutoff)).nonzero()
        if len(chosen) == 0:
            return
        nodes = self._context.space.batch(take(batch.nodes, chosen), batch.free)
        nodes.child_bound[~is_open[chosen]] = np.inf
        multipliers = yield from tune_multipliers(
            problem, lags, self._coarse, self._newest[first], nodes, schedule
        )
        set_shares(multipliers, first, paths.share)
        for position in range(n - 1, first - 1, -1):
            find_paths(problem, lags, multipliers, paths, position, position)
            share, tables = paths.share[position], self._pools[position]
            self._newest[position] = multipliers._replace(share=share / share.sum())
            length = paths.length[position % 2, :, : paths.grid.points : self._stride]
            credit = 0.0  # far from the sample's depth, a new table is tried last
            if position - first < TIME_LAG.near_positions:
                tables.pruned[:] *= TIME_LAG.credit_decay
                credit = tables.pruned.mean() + 1
            self._pools[position] = with_table(tables, length, multipliers.job, share, credit)
            yield steps_per_position(n, len(share), paths.grid.points) + 5000


def tuning_steps(context: SearchContext) -> int:
    """An estimate of the steps that tuning the time-lag bound at the root takes."""
    n, points = context.instance.num_jobs, _coarse_points(context)
    iterations = sum(schedule.iterations for schedule in TIME_LAG.at_root)
    return iterations * n * steps_per_position(n, timed_machines(context), points)


def _working_bytes(context: SearchContext) -> int:
    """The bytes for the lags, of three kinds per machine, and for the paths on the coarse grid."""
    n = context.instance.num_jobs
    return 8 * n**2 * (3 * n * timed_machines(context) + 2 * n + 2 * _coarse_points(context))


def _is_linear(context: SearchContext) -> bool:
    """Whether the cost-to-go V is linear in the mean end, so that a grid of any size is exact."""
    problem = context.problem
    bends = problem.release, problem.tardiness_weight, problem.tardy_weight, problem.delivery
    return not (any(x.any() for x in bends) or np.ptp(problem.completion_weight))


def _coarse_points(context: SearchContext) -> int:
    """The number of points in the grid on which the multipliers are tuned."""
    n = context.instance.num_jobs
    return LANES if _is_linear(context) else TIME_LAG.coarse_points_per_job * n


def _completions(problem: ProblemArrays, lags: Lags, order: Ints) -> Floats:
    """An estimate from the lags of the completion time of each position in the sequence `order`."""
    n, m, _ = lags.released.shape
    ends = np.maximum(problem.available[-m:], lags.released[0, :, order[0]])
    completions = [ends[-1]]
    for position in range(1, n):
        lag = lags.lag[position, :, :, order[position - 1] * n + order[position]]
        completion = max(ends + lag[TO_LAST])
        ends = np.maximum(ends + lag[TO_SAME], lags.released[position, :, order[position]])
        ends[-1] = max(ends[-1], completion)
        completions.append(ends[-1])
    return np.array(completions)
