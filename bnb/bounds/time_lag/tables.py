"""The time-lag bound's pool of tables, and the look-up that bounds a node's children.

A table holds one position's cost-to-go, V in `time_lag.bound`, for one set of multipliers. Every
table gives a valid bound, so a child gets the highest.
"""

from typing import NamedTuple

import numpy as np

from learnsched.bnb.bounds.time_lag.paths import Grid, length_at, visit_cost
from learnsched.bnb.layout import COST, FRONT, Layout
from learnsched.bnb.nodes import AT_FRONT, Batch, as_int, child_front
from learnsched.kernels.compiled import kernel
from learnsched.kernels.problem_arrays import ProblemArrays
from learnsched.kernels.simd import LANES, broadcast, load, padded, store
from learnsched.kernels.timing import unsigned
from learnsched.problem.arrays import Floats, Ints


class LagTables(NamedTuple):
    """The pool of tables for one position."""

    length: Floats  # [job, table, grid point]: the cost-to-go, if the job has that mean end
    multiplier: Floats  # [job, table]: the multipliers u that the table was made with
    share: Floats  # [machine, table]: the weights of the mean end in this position
    pruned: Floats  # [table]: the children that it was the first to prune; older ones count less
    ranking: Ints  # the tables that are filled, in the order in which they are tried


def make_lag_tables(n: int, m: int, count: int, points: int) -> LagTables:
    """An empty pool with room for `count` tables, for n jobs, m machines and `points` times."""
    return LagTables(
        length=np.zeros((n, count, points)),
        multiplier=np.zeros((n, padded(count))),
        share=np.zeros((m, padded(count))),
        pruned=np.zeros(count),
        ranking=np.zeros(0, np.int64),
    )


def with_table(
    tables: LagTables, length: Floats, multiplier: Floats, share: Floats, credit: float
) -> LagTables:
    """Add a table to the pool. Returns the pool with its new ranking; the arrays are shared.

    If the pool is full, the new table replaces the one that has pruned least. The new table is
    ranked as if it had already pruned `credit` children.
    """
    filled = len(tables.ranking)
    new = filled if filled < len(tables.pruned) else tables.pruned.argmin()
    tables.length[:, new], tables.share[:, new], tables.pruned[new] = length, share, credit
    tables.multiplier[:, new] = multiplier - 1e-13 * abs(multiplier)  # covers rounding
    return tables._replace(ranking=np.argsort(-tables.pruned[: filled + 1], kind="stable"))


@kernel
def look_up(
    problem: ProblemArrays,
    layout: Layout,
    grid: Grid,
    tables: LagTables,
    batch: Batch,
    cutoff: float,
    ends: Floats,
    scratch: Floats,
) -> int:
    """Raise each child's bound by one table after another, until one prunes the child.

    A node's bound is raised to the least of its children's. `ends` and `scratch` are working space.
    Returns the steps taken.
    """
    nodes, position, steps = batch.nodes, len(problem.release) - batch.free, 0
    timed_ends = ends[len(ends) - len(tables.share) :]
    of_free_jobs, mean_ends = scratch[0], scratch[1]  # [table]
    for node in range(len(nodes.bound)):
        if nodes.bound[node] >= cutoff:
            continue
        jobs, children = nodes.order[node, position:], batch.child_bound[node, AT_FRONT]
        for at in range(0, len(tables.ranking), LANES):
            total = broadcast(0.0 if layout.maximum_only else nodes.values[node, COST])
            for job in jobs:
                total += load(tables.multiplier[job], at)
            store(of_free_jobs, at, total)
        front, best = nodes.values[node, FRONT : layout.back], np.inf
        for place in range(batch.free):
            job, bound = as_int(jobs[place]), children[place]
            if bound < cutoff:
                completion = child_front(problem, batch, node, position, place, front, ends)
                cost = visit_cost(problem, position, job, completion)
                for at in range(0, len(tables.ranking), LANES):
                    mean = broadcast(0.0)
                    for k in range(len(timed_ends)):
                        mean += load(tables.share[k], at) * timed_ends[k]
                    store(mean_ends, at, mean)
                steps += 2 * len(ends)
                for ranked in tables.ranking:
                    table = unsigned(ranked)
                    onward = length_at(grid, tables.length[job, table], position, mean_ends[table])
                    onward += of_free_jobs[table] - tables.multiplier[job, table]
                    bound, steps = max(bound, cost + onward), steps + 1
                    if bound >= cutoff:
                        tables.pruned[table] += 1
                        break
            children[place], best = bound, min(best, bound)
        nodes.bound[node] = max(nodes.bound[node], best)
    return steps
