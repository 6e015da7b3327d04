"""What the MILP formulations have in common: sets, parameters, the assignment, the order rules."""

from typing import TypeAlias

import numpy as np
import pyomo.environ as pyo
from numpy.typing import ArrayLike
from pyomo.environ import Binary, Expression, Var

from learnsched.models.formulations import FORMULATIONS, OBJECTIVE_SUPPORT
from learnsched.models.times import Times
from learnsched.problem.instance import Instance, law_of, precedence_of

Model: TypeAlias = pyo.ConcreteModel


def new_model(name: str, instance: Instance, horizon: float | None, lean: bool) -> Model:
    """A model with the sets and the instance's data, and no variables yet.

    Raises `InputError` if the formulation `name` does not support the instance, or is too large.
    """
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
    return m


def add_assignment(m: Model) -> None:
    """Add ``assign[j, r]``: each job takes one position, and each position holds one job."""
    m.assign = Var(m.jobs, m.positions, domain=Binary)

    @m.Constraint(m.jobs)
    def one_position(m, j):
        return sum(m.assign[j, r] for r in m.positions) == 1

    @m.Constraint(m.positions)
    def one_job(m, r):
        return sum(m.assign[j, r] for j in m.jobs) == 1


def add_order_rules(m: Model) -> None:
    """Add ``position[j]``, and the rows for the instance's `first` and `precedence`."""
    m.position = Expression(m.jobs, rule=lambda m, j: sum(r * m.assign[j, r] for r in m.positions))
    rules = precedence_of(m.instance)
    if rules.first:

        @m.Constraint(range(len(rules.first)))
        def comes_first(m, r):
            return m.assign[rules.first[r], r] == 1

    if rules.pairs:

        @m.Constraint(sorted(set(rules.pairs)))
        def comes_before(m, i, j):
            return m.position[j] >= m.position[i] + 1


def parameter(values: ArrayLike, *sets: pyo.Set) -> pyo.Param:
    """The array `values` as a Pyomo parameter, with one of `sets` for each axis."""
    array = np.asarray(values)
    keys = np.ndindex(array.shape) if array.ndim > 1 else range(len(array))
    return pyo.Param(*sets, initialize=dict(zip(keys, array.ravel().tolist(), strict=True)))
