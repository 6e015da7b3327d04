"""The variables and rows of every criterion but the makespan, for the MILP formulations.

A formulation with times by position calls `criteria_by_position`, and one with times by job calls
`criteria_by_job`. The "due date cost" is the part of the objective that comes from tardiness,
lateness and tardy jobs, with the objective's coefficients applied.

With equal weights, a lean model has no completion times by job. So each criterion must then have
the same value whether it is computed over positions or over jobs.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from pyomo.environ import Binary, Expression, NonNegativeReals, UnitInterval, Var

from learnsched.models.milp.common import Model, parameter


def criteria_by_position(m: Model) -> tuple[Any, Any]:
    """Add the criteria's variables and rows to a model whose times are ``end[r, k]``.

    Returns two expressions: the total weighted completion time, without its coefficient in the
    objective, and the objective's whole part for tardiness, lateness and tardy jobs.
    """
    goal, ends = m.instance.objective, [m.end[r, m.machines.last()] for r in m.positions]
    # With equal weights it does not matter which job ends when, and no big-M is needed.
    by_job = np.ptp(m.instance.weight) > 0 and (goal.total_completion or goal.total_tardiness)
    if by_job or not m.lean:
        _add_completions(m)
    if goal.max_lateness or goal.max_tardiness:
        _add_lateness(m, ends, lambda r: sum(m.allowance[j] * m.assign[j, r] for j in m.jobs))
    if goal.tardy_jobs:
        _add_tardy_by_position(m, ends)
    add_tardiness = _tardiness_by_job if by_job else _tardiness_by_position
    due_date_cost = _due_date_cost(m, add_tardiness(m) if goal.total_tardiness else 0)
    if by_job:
        return _total_completion(m), due_date_cost
    return m.weight[0] * sum(ends), due_date_cost


def criteria_by_job(m: Model) -> tuple[Any, Any]:
    """Add the criteria's variables and rows to a model whose times are ``completion[j]``.

    Returns two expressions: the total weighted completion time, without its coefficient in the
    objective, and the objective's whole part for tardiness, lateness and tardy jobs.
    """
    goal = m.instance.objective
    if goal.max_lateness or goal.max_tardiness:
        _add_lateness(m, [m.completion[j] for j in m.jobs], lambda j: m.allowance[j])
    if goal.tardy_jobs:
        _add_tardy_by_job(m)
    if not goal.total_tardiness:
        return _total_completion(m), _due_date_cost(m, 0)
    m.tardiness = Var(m.jobs, domain=NonNegativeReals)

    @m.Constraint(m.jobs)
    def due_date(m, j):
        return m.tardiness[j] >= m.completion[j] - m.due[j]

    tardiness = sum(m.weight[j] * m.tardiness[j] for j in m.jobs)
    return _total_completion(m), _due_date_cost(m, tardiness)


def _total_completion(m: Model) -> Any:
    return sum(m.weight[j] * m.completion[j] for j in m.jobs)


def _due_date_cost(m: Model, tardiness: Any) -> Any:
    """The sum of the objective's due date criteria, each times its coefficient.

    `tardiness` is the total weighted tardiness against ``m.due``. Every other criterion must
    already be a component of the model under its own name, such as ``m.max_lateness``.
    """
    return sum(
        c * (tardiness + m.times.overdue if name == "total_tardiness" else m.component(name))
        for name, c in m.instance.objective.to_dict().items()
        if name not in ("makespan", "total_completion")
    )


def _add_lateness(m: Model, ends: list[Any], allowance: Callable[[int], Any]) -> None:
    """Add `max_lateness`, and `max_tardiness` if the objective has it.

    `ends` holds the completion times, by position or by job. ``allowance(i)`` is how long after the
    earliest due date the job of ``ends[i]`` is due. The variable `shifted_lateness` is the greatest
    lateness plus the earliest due date, so it lies between 0 and the horizon however far off the
    due dates are.
    """
    first_due = m.times.first_due
    m.allowance = parameter(m.times.allowance, m.jobs)
    m.shifted_lateness = Var(domain=NonNegativeReals)
    m.max_lateness = Expression(expr=m.shifted_lateness - first_due)

    @m.Constraint(m.jobs)
    def most_late(m, i):
        return m.shifted_lateness >= ends[i] - allowance(i)

    if m.instance.objective.max_tardiness:
        # If the earliest due date is negative, the tardiness up to time 0 is a constant.
        m.avoidable_tardiness = Var(domain=NonNegativeReals)
        m.max_tardiness = Expression(expr=m.avoidable_tardiness + max(0.0, -first_due))

        @m.Constraint()
        def most_tardy(m):
            return m.avoidable_tardiness >= m.shifted_lateness - max(0.0, min(m.due.values()))


def _add_tardy(m: Model) -> None:
    """Add the binaries ``tardy[j]``, and their weighted sum `tardy_jobs`.

    A job that misses its deadline in every position has its binary fixed at 1.
    """
    is_sure = m.times.surely_tardy.all(axis=0).tolist()
    m.tardy = Var(m.jobs, domain=Binary, bounds=lambda m, j: (int(is_sure[j]), 1))
    m.tardy_jobs = Expression(expr=sum(m.weight[j] * m.tardy[j] for j in m.jobs))


def _add_tardy_by_job(m: Model) -> None:
    """Add ``tardy[j]``, with a big-M row that sets it if ``completion[j]`` passes the deadline."""
    _add_tardy(m)
    deadline, horizon = m.times.deadline.clip(0, m.times.horizon).tolist(), m.times.horizon

    @m.Constraint(m.jobs)
    def on_time(m, j):
        return m.completion[j] <= deadline[j] + (horizon - deadline[j]) * m.tardy[j]


def _add_tardy_by_position(m: Model, ends: list[Any]) -> None:
    """Add ``tardy[j]``, with the rows that set it from the completion times by position, `ends`.

    ``tardy_in[j, r]`` is 1 if job j takes position r and is tardy.
    """
    _add_tardy(m)
    m.tardy_in = Var(m.jobs, m.positions, domain=UnitInterval)

    @m.Constraint(m.positions)
    def on_time(m, r):
        latest = float(m.times.latest[r, -1])
        limits = enumerate(m.times.deadline.clip(0, latest).tolist())
        return ends[r] <= sum(
            d * m.assign[j, r] + (latest - d) * m.tardy_in[j, r] for j, d in limits
        )

    @m.Constraint(m.jobs, m.positions)
    def tardy_where_placed(m, j, r):
        on_time = m.assign[j, r] - m.tardy_in[j, r]
        return on_time == 0 if m.times.surely_tardy[r, j] else on_time >= 0

    @m.Constraint(m.jobs)
    def tardy_counted(m, j):
        return m.tardy[j] == sum(m.tardy_in[j, r] for r in m.positions)


def _add_completions(m: Model) -> None:
    """Add each job's ``completion[j]`` to a model whose times are by position.

    ``share[j, r]`` is the end of position r if job j takes that position, and 0 otherwise. A job's
    completion time is the sum of its shares.
    """
    last = m.machines.last()
    m.earliest = parameter(m.times.earliest, m.positions, m.jobs)
    m.latest = parameter(m.times.latest[:, last], m.positions)
    m.share = Var(m.jobs, m.positions, domain=NonNegativeReals)
    m.completion = Expression(m.jobs, rule=lambda m, j: sum(m.share[j, r] for r in m.positions))

    @m.Constraint(m.positions)
    def share_total(m, r):
        return sum(m.share[j, r] for j in m.jobs) == m.end[r, last]

    @m.Constraint(m.jobs, m.positions)
    def share_earliest(m, j, r):
        return m.share[j, r] >= m.earliest[r, j] * m.assign[j, r]

    @m.Constraint(m.jobs, m.positions)
    def share_latest(m, j, r):
        return m.share[j, r] <= m.latest[r] * m.assign[j, r]


def _tardiness_by_job(m: Model) -> object:
    """Add ``tardiness[j, r]``, from the jobs' shares, and return the total weighted tardiness."""
    m.tardiness = Var(m.jobs, m.positions, domain=NonNegativeReals)

    @m.Constraint(m.jobs, m.positions)
    def due_date(m, j, r):
        return m.tardiness[j, r] >= m.share[j, r] - m.due[j] * m.assign[j, r]

    return sum(m.weight[j] * m.tardiness[j, r] for j in m.jobs for r in m.positions)


def _tardiness_by_position(m: Model) -> object:
    """Add ``tardiness[r]``, and return the total weighted tardiness. The weights must be equal."""
    last = m.machines.last()
    m.unavoidable = parameter(np.maximum(0, m.times.earliest - m.times.due), m.positions, m.jobs)
    m.tardiness = Var(m.positions, domain=NonNegativeReals)

    @m.Constraint(m.positions)
    def due_date(m, r):
        return m.tardiness[r] >= m.end[r, last] - sum(m.due[j] * m.assign[j, r] for j in m.jobs)

    @m.Constraint(m.positions)
    def least_tardiness(m, r):
        return m.tardiness[r] >= sum(m.unavoidable[r, j] * m.assign[j, r] for j in m.jobs)

    return m.weight[0] * sum(m.tardiness[r] for r in m.positions)
