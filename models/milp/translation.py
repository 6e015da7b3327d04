"""Turns a Pyomo model into a `Matrix`, and refuses whatever a matrix cannot say exactly."""

import math
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.collections import ComponentSet
from pyomo.repn import generate_standard_repn
from pyomo.repn.util import categorize_valid_components
from scipy import sparse

from learnsched.models.solvers.interface import Matrix
from learnsched.models.stopping import check_limits
from learnsched.problem.errors import InputError, show
from learnsched.runtime.run import Run

# The kinds of active component that a model may have. Sets, parameters, variables and expressions
# act only through constraints and objectives. A suffix is only a hint, and is ignored.
TRANSLATED = {pyo.Block, pyo.Constraint, pyo.Objective, pyo.Suffix}
# How far from a whole number an integer variable may be. HiGHS has the same tolerance, so a user
# can fix a variable at the value that the solver gave it.
INTEGER_TOLERANCE = 1e-6


class PlainlyInfeasible(Exception):
    """The model is infeasible, and no solver is needed to tell.

    Either a row whose variables are all fixed is violated, or a variable's bounds allow no value.
    """


def to_matrix(model: Any, run: Run | None = None) -> Matrix:
    """The model as a matrix, scaled so that its times and costs have a moderate size.

    Solvers' tolerances are absolute, so times of 1e-6 or 1e8 would give wrong optima. If `run` is
    given, the translation ends with `LimitReached` at the run's limits.
    """
    objective, horizon = checked_objective(model), model.times.horizon
    goal = _linear(objective)[0]
    terms, limits = [goal], []  # The objective is scaled along with the rows, as row 0.
    for row in model.component_data_objects(pyo.Constraint, active=True):
        check_limits(run)
        body, low, high = _linear(row)
        if body.linear_vars:
            terms.append(body)
            limits.append((low, high))
        # Times that are fixed at a solution's values meet their rows only up to rounding.
        elif max(low, -high) > min(1e-11 * horizon, 0.1):
            raise PlainlyInfeasible

    entries = [variable for linear in terms for variable in linear.linear_vars]
    used = ComponentSet(entries)  # The columns keep the order of each indexed variable.
    owners = ComponentSet(variable.parent_component() for variable in used)
    variables = [variable for owner in owners for variable in owner.values() if variable in used]
    column = {id(variable): i for i, variable in enumerate(variables)}
    check_variables(model, variables)
    integer = np.array([not variable.is_continuous() for variable in variables], dtype=bool)
    lower, upper = np.reshape([variable_bounds(variable) for variable in variables], (-1, 2)).T
    if (lower > upper).any():
        raise PlainlyInfeasible

    is_time = ~integer & np.array([v.domain is not pyo.UnitInterval for v in variables], dtype=bool)
    column_unit = np.where(is_time, 1.0 if 2**7 <= horizon <= 2**14 else _unit(horizon, 2**11), 1)
    columns = np.array([column[id(variable)] for variable in entries], dtype=int)
    rows = np.repeat(np.arange(len(terms)), [len(linear.linear_vars) for linear in terms])
    values = np.array([c for linear in terms for c in linear.linear_coefs]) * column_unit[columns]
    # A row is scaled by the largest coefficient of its time variables. A row without time variables
    # is scaled by its largest coefficient.
    largest = np.zeros((2, len(terms)))
    np.maximum.at(largest, (1 - is_time[columns], rows), np.abs(values))
    row_unit = np.array([_unit(times or counts, 1) for times, counts in largest.T])
    row_unit[0] = cost_unit = _unit(largest[:, 0].max(), 2**8) * int(objective.sense)

    constant = [goal.constant / cost_unit] if goal.constant or not variables else []
    shape = len(terms), len(variables) + len(constant)
    scaled = sparse.csr_array((values / row_unit[rows], (rows, columns)), shape)
    row_lower, row_upper = np.reshape(limits, (-1, 2)).T / row_unit[1:]
    assign = [[column.get(id(model.assign[j, r]), -1) for r in model.positions] for j in model.jobs]
    return Matrix(
        cost=scaled[[0]].toarray()[0] + (np.arange(shape[1]) == len(variables)),
        rows=scaled[1:],
        row_lower=row_lower,
        row_upper=row_upper,
        lower=np.append(lower / column_unit, constant),
        upper=np.append(upper / column_unit, constant),
        integer=np.pad(integer, (0, len(constant))),
        column_unit=column_unit,
        cost_unit=cost_unit,
        assign=np.array(assign),
        variables=variables,
    )


def check_variables(model: Any, free: list[Any]) -> None:
    """Raise `InputError` for a variable that a solver would get wrong without warning.

    The domain of each variable in `free` must be an interval of reals or of integers, since Pyomo
    would take a domain with holes for all the integers in its range. Each fixed variable of `model`
    must lie in its domain and within its bounds, since Pyomo would let the value override both.
    """
    for variable in {id(variable.domain): variable for variable in free}.values():
        low, high, step = variable.domain.get_interval()
        if not (step == 0 or (step == 1 and (low or high or 0) % 1 == 0)):
            raise InputError(
                f"variable {variable.name} has the domain {show(variable.domain)}; it must be an "
                "interval of reals or of integers. Write steps as a multiple of an integer "
                "variable, and a choice of values with a binary for each"
            )
    for variable in model.component_data_objects(pyo.Var):
        has_value = variable.fixed and variable.value is not None  # None fails where a row uses it.
        if has_value and not _has_allowed_value(variable, 1e-9 * model.times.horizon):
            raise InputError(
                f"variable {variable.name} is fixed at {show(variable.value)}; it must lie in its "
                f"domain {show(variable.domain)} and within its bounds {variable.bounds}"
            )


def variable_bounds(variable: Any) -> tuple[float, float]:
    """A variable's lower and upper bound, each infinite if it has none.

    The bounds of an integer variable are rounded inwards, since GLPK takes only whole ones.
    """
    low, high = variable.bounds
    low, high = -math.inf if low is None else low, math.inf if high is None else high
    if variable.is_integer():
        return np.ceil(low - INTEGER_TOLERANCE), np.floor(high + INTEGER_TOLERANCE)
    return low, high


def _has_allowed_value(variable: Any, time_tolerance: float) -> bool:
    """Whether a fixed variable's value is in its domain and bounds, up to a solver's tolerance."""
    value = variable.value
    nearest = np.clip(
        np.round(value) if variable.is_integer() else value, *variable_bounds(variable)
    )
    tolerance = INTEGER_TOLERANCE if variable.is_integer() else min(time_tolerance, 0.1)
    return abs(nearest - value) <= tolerance and float(nearest) in variable.domain


def checked_objective(model: Any) -> Any:
    """The model's active objective.

    Raises `InputError` unless there is exactly one, or if the model has an active component of a
    kind that is not in `TRANSLATED`.
    """
    for kind, found in categorize_valid_components(model, valid=TRANSLATED)[1].items():
        raise InputError(
            f"{found[0].name} is a {kind.__name__}; the model must be linear constraints alone. "
            'Write it with binaries, or apply a transformation of Pyomo\'s, such as "gdp.bigm"'
        )
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) != 1:
        raise InputError(f"the model has {len(objectives)} active objectives; it needs one")
    return objectives[0]


def _linear(component: Any) -> tuple[Any, float, float]:
    """The linear terms of a row or an objective, and the lower and upper limit on their sum.

    The constant is moved into the limits. Raises `InputError` unless the component is linear.
    """
    try:
        is_row = component.ctype is pyo.Constraint
        low, body, high = component.to_bounded_expression(True) if is_row else (0, component, 0)
        linear = generate_standard_repn(body, quadratic=False)
    except (ArithmeticError, TypeError, ValueError) as error:
        raise InputError(f"{component.name} cannot be evaluated: {show(error)}") from None
    if not linear.is_linear():
        raise InputError(f"{component.name} is not linear; the model must be linear")
    if not math.isfinite(linear.constant + sum(linear.linear_coefs)):
        raise InputError(f"{component.name} holds a number that is not finite")
    low, high = -math.inf if low is None else low, math.inf if high is None else high
    return linear, low - linear.constant, high - linear.constant


def _unit(value: float, target: float) -> float:
    """The power of two by which to divide `value` to bring it nearest to `target`; 1 for 0."""
    return 2.0 ** round(math.log2(value / target)) if value > 1e-290 else 1.0
