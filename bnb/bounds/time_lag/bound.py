"""The time-lag bound: a Lagrangian relaxation that follows each pair of neighbouring jobs.

Relaxation. Give the machines shares that sum to 1, and let t be the mean of a job's ends on them.
From one position to the next, a part of each share may drift on to the next machine. The mean of
the inequalities in `lags` then says, for job j in position r after job i with the mean end t:

    j's mean end    >= t' = max(t + advance[r, i, j],    the same if j started at its release),
    j's completion  >= C  = max(t + completion[r, i, j], the same if j started at its release).

So a sequence is a path through the states (position, job, mean end). Drop the rule that each job
comes once, and subtract a multiplier u[j] at each visit. The shortest way on from a state is

    V(r - 1, i, t) = min over j other than i of  cost[j](C) - u[j] + V(r, j, t'),

where the last position also pays for the makespan. A sequence visits each job once, so for any
multipliers and shares, and a child whose job i has the exact mean end t in position r,

    objective >= the child's cost + V(r, i, t) + sum of u[j] over its free jobs.

Setups, no-wait, releases, weights and due dates all enter this one recursion. V does not depend on
the node, so a child's bound is a look-up.

Assumes that every job visits every machine, and costs that never fall. Under a law the times are
the least possible in each position. Deterioration is dropped.

Source. State-space relaxation, after Christofides, Mingozzi and Toth (1981). The lags, the drifting
shares and the pool of tables are ours.

Parts. `lags` has the inequalities, `lag_paths` finds V, `lag_tuning` finds the multipliers, and
`lag_tables` keeps the results and looks them up.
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

    Multipliers are tuned on a coarse grid of times, and then used on a fine one. No one set suits
    all nodes. So each sample of open nodes gives a new table, and the one that prunes least leaves.
    """

    supports = GENERAL.without("skips")
    branching = "forward"

    def __init__(self, context: SearchContext) -> None:
        super().__init__(context)
        self._context = context
        self._pools: list[LagTables] = []

    @classmethod
    def fits(cls, context: SearchContext) -> bool:
        """Whether it is valid, and has room for its tables."""
        return cls.is_valid(context) and _working_bytes(context) <= 0.7 * context.memory

    def tune(self, root: Batch, cutoff: float) -> Iterator[int]:
        """Tune in rounds of ever shorter steps, and bound the root after each."""
        self._root = root
        return self._tune_afresh(root.nodes.order[0].astype(np.int64), cutoff)

    def retune(self, sample: Batch, cutoff: float) -> Iterator[int]:
        """Tune a table for those of the nodes that the pool does not prune."""
        if self.incumbent and (best := self.incumbent.run.best):
            order = np.array(best.sequence)
            span = _completions(self._problem, self._lags, order)[-1] - self._grid.origin
            # The grid was made for a sequence that paid a forbidden changeover, say.
            if span < TIME_LAG.least_span_share * self._span_of_order:
                yield from self._tune_afresh(order, cutoff)
        yield self.compute(sample, cutoff, 0)
        yield from self._add_table(sample, cutoff, TIME_LAG.at_sample)

    def compute(self, batch: Batch, cutoff: float, thread: int) -> int:
        problem, tables = self._with_deadlines(cutoff), self._pools[-batch.free]
        scratch = np.empty(len(problem.available)), np.empty((2, tables.share.shape[1]))
        return look_up(problem, self._layout, self._grid, tables, batch, cutoff, *scratch)

    def _tune_afresh(self, order: Ints, cutoff: float) -> Iterator[int]:
        yield self._prepare(order, cutoff)
        for schedule in TIME_LAG.at_root:
            yield from self._add_table(self._root, cutoff, schedule)
            yield self.compute(self._root, cutoff, 0)

    def _prepare(self, order: Ints, cutoff: float) -> int:
        """Make the lags, the grids and the empty pools. `order` should be a good sequence."""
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
        self._newest = [first] * n  # by the position: where the next tuning starts
        return lags.lag.size

    def _add_table(self, batch: Batch, cutoff: float, schedule: StepSchedule) -> Iterator[int]:
        """Tune for the open nodes, and enter the result in the pools of their open positions."""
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
            credit = 0.0  # far from where it was tuned, it must earn its place
            if position - first < TIME_LAG.near_positions:
                tables.pruned[:] *= TIME_LAG.credit_decay
                credit = tables.pruned.mean() + 1
            self._pools[position] = with_table(tables, length, multipliers.job, share, credit)
            yield steps_per_position(n, len(share), paths.grid.points) + 5000


def tuning_steps(context: SearchContext) -> int:
    """About the work of tuning the bound at the root."""
    n, points = context.instance.num_jobs, _coarse_points(context)
    iterations = sum(schedule.iterations for schedule in TIME_LAG.at_root)
    return iterations * n * steps_per_position(n, timed_machines(context), points)


def _working_bytes(context: SearchContext) -> int:
    """The memory of the lags, three for each machine, and of the paths on the coarse grid."""
    n = context.instance.num_jobs
    return 8 * n**2 * (3 * n * timed_machines(context) + 2 * n + 2 * _coarse_points(context))


def _is_linear(context: SearchContext) -> bool:
    """Whether V is linear in t, so that any grid is exact."""
    problem = context.problem
    bends = problem.release, problem.tardiness_weight, problem.tardy_weight, problem.delivery
    return not (any(x.any() for x in bends) or np.ptp(problem.completion_weight))


def _coarse_points(context: SearchContext) -> int:
    n = context.instance.num_jobs
    return LANES if _is_linear(context) else TIME_LAG.coarse_points_per_job * n


def _completions(problem: ProblemArrays, lags: Lags, order: Ints) -> Floats:
    """About the completion times of the sequence `order`, by position."""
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
