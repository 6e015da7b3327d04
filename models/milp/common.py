"""What the MILP formulations have in common: sets, parameters, the assignment, the durations.

`OBJECTIVE_SUPPORT` has the criteria with a term in `objective.py`. With equal weights each must be
the same by position as by job, since a lean model then does without the jobs' completion times.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
import pyomo.environ as pyo
from numpy.typing import ArrayLike
from pyomo.environ import Binary, Expression, NonNegativeReals, Var

from learnsched.models.formulations import FORMULATIONS
from learnsched.models.times import Times
from learnsched.problem.features import GENERAL
from learnsched.problem.instance import Instance, law_of, precedence_of

Model: TypeAlias = pyo.ConcreteModel

OBJECTIVE_SUPPORT = GENERAL


def new_model(name: str, instance: Instance, horizon: float | None, lean: bool) -> Model:
    """A model with the sets, the data, and ``assign[j, r]``: whether job j takes position r."""
    FORMULATIONS[name].check(instance)
    OBJECTIVE_SUPPORT.check(instance, "the objective of the MILP models")
    m = Model(name)
    m.instance, m.times = instance, Times(instance, horizon, lean)
    m.lean = lean and horizon is None
    m.jobs = pyo.Set(initialize=range(instance.num_jobs))
    m.positions = pyo.Set(initialize=range(instance.num_jobs))
    m.machines = pyo.Set(initialize=range(instance.num_machines))
    m.processing = parameter(instance.processing, m.jobs, m.machines)
    if (table := law_of(instance).table) is not None:
        m.factor = parameter(table, m.positions, m.machines)
    m.release = parameter(instance.release, m.jobs)
    m.due = parameter(m.times.due, m.jobs)
    m.weight = parameter(instance.weight, m.jobs)
    m.assign = Var(m.jobs, m.positions, domain=Binary)
    m.position = Expression(m.jobs, rule=lambda m, j: sum(r * m.assign[j, r] for r in m.positions))
    _add_order_rules(m)
    return m


def _add_order_rules(m: Model) -> None:
    rules = precedence_of(m.instance)
    if rules.first:

        @m.Constraint(range(len(rules.first)))
        def comes_first(m, r):
            return m.assign[rules.first[r], r] == 1

    if rules.pairs:

        @m.Constraint(sorted(set(rules.pairs)))
        def comes_before(m, i, j):
            return m.position[i] + 1 <= m.position[j]


def parameter(values: ArrayLike, *sets: pyo.Set) -> pyo.Param:
    """The array `values` as a Pyomo parameter, with one of `sets` for each axis."""
    array = np.asarray(values)
    keys = np.ndindex(array.shape) if array.ndim > 1 else range(len(array))
    return pyo.Param(*sets, initialize=dict(zip(keys, array.ravel().tolist(), strict=True)))


def positional_model(name: str, instance: Instance, horizon: float | None, lean: bool) -> Model:
    """A `new_model` with ``duration[r, k]``: how long the job in position r takes on machine k."""
    m = new_model(name, instance, horizon, lean)
    time = m.times.duration.tolist()
    add_durations(m, m.positions, lambda r, k: sum(time[r][j][k] * m.assign[j, r] for j in m.jobs))
    return m


def add_durations(m: Model, rows: pyo.Set, learned: Callable[[int, int], object]) -> None:
    """Add ``duration``, by position or by job: the `learned` time, and deterioration's `growth`."""
    if m.times.deteriorates:
        m.growth = Var(rows, m.machines, domain=NonNegativeReals)

    @m.Expression(rows, m.machines)
    def duration(m, i, k):
        return learned(i, k) + (m.growth[i, k] if m.times.deteriorates else 0)


def add_operations(m: Model) -> None:
    """Add ``end[r, k]``, and the ``start[r, k]`` that follows from it."""
    m.end = Var(m.positions, m.machines, domain=NonNegativeReals)
    m.start = Expression(
        m.positions, m.machines, rule=lambda m, r, k: m.end[r, k] - m.duration[r, k]
    )
