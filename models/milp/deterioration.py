"""Deterioration in a MILP: the product of a start and a rate that the binaries choose.

To make the product linear, the start is split into a share for each rate that the operation may
have. Only the chosen rate's share can be above 0. So the "growth", which is the time that
deterioration adds to the operation, is the sum of the shares, each times its rate.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import Any

from pyomo.environ import Constraint, NonNegativeReals, Set, Var

from learnsched.models.milp.common import Model
from learnsched.models.networks import Choice
from learnsched.models.times import assignments


def new_growth(m: Model, rows: Set) -> Any:
    """Add and return ``growth[i, k]``: the time that deterioration adds to an operation.

    The index i runs over `rows`, which is the set of positions or of jobs. Without deterioration no
    variable is added, and every entry of the result is 0.
    """
    if not m.times.deteriorates:
        return defaultdict(int)
    m.growth = Var(rows, m.machines, domain=NonNegativeReals)
    return m.growth


def add_deterioration_by_position(m: Model) -> None:
    """Add the rows that define ``growth[r, k]``, whose rate depends on the job in position r."""
    add_deterioration(m, m.start, lambda r, k: assignments(m, [r], m.jobs, k))


def add_deterioration_by_job(m: Model) -> None:
    """Add the rows that define ``growth[j, k]``, whose rate depends on the position of job j."""
    add_deterioration(m, m.job_start, lambda j, k: assignments(m, m.positions, [j], k))


def add_deterioration(
    m: Model, start: Any, choices: Callable[[int, int], Iterable[Choice]]
) -> None:
    """Add the rows that make ``growth[i, k]`` equal to ``start[i, k]`` times the chosen rate.

    The index i is a position or a job. ``choices(i, k)`` lists the operation's possible choices, of
    which a solution selects one. Without deterioration nothing is added.
    """
    if not m.times.deteriorates:
        return
    groups = {}  # Choices with the same rate are grouped, and each group gets one share.
    for i, k in start:
        by_rate = defaultdict(list)
        for choice in choices(i, k):
            by_rate[choice.rate].append(choice)
        groups[i, k] = list(by_rate.values())
    shares = [(i, k, c) for i, k in start for c in range(len(groups[i, k]))]
    earliest, latest = m.times.earliest_start.tolist(), m.times.latest.tolist()
    m.start_share = Var(shares, domain=NonNegativeReals)

    @m.Constraint(start.index_set())
    def start_total(m, i, k):
        if not groups[i, k]:  # a machine without visitors
            return Constraint.Skip
        return sum(m.start_share[i, k, c] for c in range(len(groups[i, k]))) == start[i, k]

    @m.Constraint(shares)
    def start_earliest(m, i, k, c):
        limit = sum(earliest[x.position][x.job][k] * x.chosen for x in groups[i, k][c])
        return m.start_share[i, k, c] >= limit

    @m.Constraint(shares)
    def start_latest(m, i, k, c):
        limit = sum(latest[x.position][k] / (1 + x.rate) * x.chosen for x in groups[i, k][c])
        return m.start_share[i, k, c] <= limit

    @m.Constraint(start.index_set())
    def deteriorated(m, i, k):
        rates = enumerate(group[0].rate for group in groups[i, k])
        return m.growth[i, k] == sum(rate * m.start_share[i, k, c] for c, rate in rates)
