"""What the MILP formulations have in common: sets, parameters, the assignment, the objective."""

from typing import TypeAlias

import numpy as np
import pyomo.environ as pyo
from numpy.typing import ArrayLike
from pyomo.environ import Binary, Constraint, Expression, NonNegativeReals, Var

from learnsched.models.formulations import FORMULATIONS
from learnsched.models.times import Times
from learnsched.problem.instance import Instance

Model: TypeAlias = pyo.ConcreteModel


def new_model(name: str, instance: Instance, horizon: float | None, lean: bool) -> Model:
    """The data, and ``assign[j, r]``: whether job j takes position r. Indices count from 0."""
    FORMULATIONS[name].check(instance)
    m = Model(name)
    m.instance, m.times = instance, Times(instance, horizon, lean)
    m.lean = lean and horizon is None
    m.jobs = pyo.Set(initialize=range(instance.num_jobs))
    m.positions = pyo.Set(initialize=range(instance.num_jobs))
    m.machines = pyo.Set(initialize=range(instance.num_machines))
    m.processing = parameter(instance.processing, m.jobs, m.machines)
    m.factor = parameter(instance.processing_factor, m.positions, m.machines)
    m.release = parameter(instance.release, m.jobs)
    m.due = parameter(m.times.due, m.jobs)
    m.weight = parameter(instance.weight, m.jobs)
    m.assign = Var(m.jobs, m.positions, domain=Binary)
    m.position = Expression(m.jobs, rule=lambda m, j: sum(r * m.assign[j, r] for r in m.positions))
    return m


def parameter(values: ArrayLike, *sets: pyo.Set) -> pyo.Param:
    array = np.asarray(values)
    keys = np.ndindex(array.shape) if array.ndim > 1 else range(len(array))
    return pyo.Param(*sets, initialize=dict(zip(keys, array.ravel().tolist(), strict=True)))


def add_durations(m: Model) -> None:
    """``duration[r, k]``: how long the job in position r takes on machine k."""
    m.duration = Expression(
        m.positions,
        m.machines,
        rule=lambda m, r, k: sum(
            m.factor[r, k] * m.processing[j, k] * m.assign[j, r] for j in m.jobs
        ),
    )


def minimise(m: Model, total_completion: object, total_tardiness: object) -> None:
    terms = {
        "makespan": m.makespan,
        "total_completion": total_completion,
        "total_tardiness": total_tardiness,
    }
    coefficients = m.instance.objective.to_dict()
    m.objective = pyo.Objective(expr=sum(c * terms[name] for name, c in coefficients.items()))


def minimise_by_position(m: Model) -> None:
    """The objective of a model whose times are ``end[r, k]``."""
    last, goal = m.machines.last(), m.instance.objective
    m.makespan = Expression(expr=m.end[m.positions.last(), last])
    # With equal weights it does not matter which job ends when, and no big-M is needed.
    by_job = np.ptp(m.instance.weight) > 0 and (goal.total_completion or goal.total_tardiness)
    if by_job or not m.lean:
        _add_completions(m)
    tardiness: object = 0
    if goal.total_tardiness:
        tardiness = _tardiness_by_job(m) if by_job else _tardiness_by_position(m)
    if by_job:
        minimise(m, sum(m.weight[j] * m.completion[j] for j in m.jobs), tardiness)
    else:
        minimise(m, m.weight[0] * sum(m.end[r, last] for r in m.positions), tardiness)


def _add_completions(m: Model) -> None:
    """``share[j, r]`` is the end of position r if job j takes it, and 0 otherwise."""
    last = m.machines.last()
    m.earliest = parameter(m.times.earliest, m.positions, m.jobs)
    m.latest = parameter(m.times.latest[:, last], m.positions)
    m.share = Var(m.jobs, m.positions, domain=NonNegativeReals)
    m.completion = Expression(m.jobs, rule=lambda m, j: sum(m.share[j, r] for r in m.positions))
    m.share_total = Constraint(
        m.positions, rule=lambda m, r: sum(m.share[j, r] for j in m.jobs) == m.end[r, last]
    )
    m.share_earliest = Constraint(
        m.jobs, m.positions, rule=lambda m, j, r: m.share[j, r] >= m.earliest[r, j] * m.assign[j, r]
    )
    m.share_latest = Constraint(
        m.jobs, m.positions, rule=lambda m, j, r: m.share[j, r] <= m.latest[r] * m.assign[j, r]
    )


def _tardiness_by_job(m: Model) -> object:
    m.tardiness = Var(m.jobs, m.positions, domain=NonNegativeReals)
    m.due_date = Constraint(
        m.jobs,
        m.positions,
        rule=lambda m, j, r: m.tardiness[j, r] >= m.share[j, r] - m.due[j] * m.assign[j, r],
    )
    return sum(m.weight[j] * m.tardiness[j, r] for j in m.jobs for r in m.positions)


def _tardiness_by_position(m: Model) -> object:
    last = m.machines.last()
    m.unavoidable = parameter(np.maximum(0, m.times.earliest - m.times.due), m.positions, m.jobs)
    m.tardiness = Var(m.positions, domain=NonNegativeReals)
    m.due_date = Constraint(
        m.positions,
        rule=lambda m, r: (
            m.tardiness[r] >= m.end[r, last] - sum(m.due[j] * m.assign[j, r] for j in m.jobs)
        ),
    )
    m.least_tardiness = Constraint(
        m.positions,
        rule=lambda m, r: (
            m.tardiness[r] >= sum(m.unavoidable[r, j] * m.assign[j, r] for j in m.jobs)
        ),
    )
    return m.weight[0] * sum(m.tardiness[r] for r in m.positions)
