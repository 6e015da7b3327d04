"""The objective of the CP-SAT formulations: the criteria's terms, and their integer weights.

With equal weights, a lean model has no completion times by job. So each criterion must then have
the same value whether it is computed over positions or over jobs.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from ortools.sat.python.cp_model import LinearExpr

from learnsched.models.cpsat import rounding
from learnsched.models.cpsat.common import Model, chosen_value
from learnsched.problem.optimality import objective_slope


class Term(NamedTuple):
    """One term of the objective: a weight times an expression of the model.

    Attributes
    ----------
    weight
        The term's true coefficient, before it is rounded to an integer.
    value
        The expression. It is never negative, so rounding the weight down cannot raise the cost.
    is_boolean
        Whether `value` is a Boolean, which is not scaled, rather than a time.
    """

    weight: float
    value: Any
    is_boolean: bool = False


def terms_by_position(model: Model, x: np.ndarray) -> tuple[list[Term], list[Term]]:
    """Add the criteria's variables and rows to a model whose times are ``end[r, k]``.

    Returns the terms of the total completion time, and the terms of the due date criteria.
    """
    goal, weight = model.instance.objective, model.instance.weight
    ends = [model.end[r, model.machines[-1]] for r in model.positions]
    # With equal weights it does not matter which job ends when.
    by_job = np.ptp(weight) > 0 and (goal.total_completion or goal.total_tardiness)
    if by_job or not model.lean:
        completion = model.completion = {
            j: model.new_int_var(0, model.horizon, f"completion[{j}]") for j in model.jobs
        }
        for (j, r), chosen in model.assign.items():
            row = model.add(completion[j] == ends[r]).with_name(f"completes[{j},{r}]")
            row.only_enforce_if(chosen)
        model.add(sum(completion.values()) == sum(ends)).with_name("same_total")
    if goal.tardy_jobs:
        deadline = _add_tardy(model, x)
        for (j, r), chosen in model.assign.items():
            row = model.add(ends[r] <= deadline[j]).with_name(f"on_time[{j},{r}]")
            row.only_enforce_if(chosen, ~model.tardy[j])
    if by_job:
        return _terms(model, list(model.completion.values()), lambda j, values: values[j])
    return _terms(model, ends, lambda r, values: LinearExpr.weighted_sum(x[:, r], values))


def terms_by_job(model: Model, x: np.ndarray) -> tuple[list[Term], list[Term]]:
    """Add the criteria's variables and rows to a model whose times are ``completion[j]``.

    Returns the terms of the total completion time, and the terms of the due date criteria.
    """
    ends = list(model.completion.values())
    if model.instance.objective.tardy_jobs:
        for j, deadline in enumerate(_add_tardy(model, x)):
            row = model.add(ends[j] <= deadline).with_name(f"on_time[{j}]")
            row.only_enforce_if(~model.tardy[j])
    return _terms(model, ends, lambda j, values: values[j])


def integer_cost(model: Model, terms: list[Term]) -> Any:
    """The sum of `terms`, with each weight rounded down to a whole number of `cost_unit`.

    Also sets the model's `cost`, `cost_unit` and `cost_error`.
    """
    times = [term for term in terms if not term.is_boolean]
    booleans = [term for term in terms if term.is_boolean]
    weights = [term.weight for term in times]
    counts = np.array([term.weight for term in booleans]) * model.scale
    latest = _greatest_tardiness(model)
    # An end may be a sum over the jobs, and CP-SAT checks for overflow term by term.
    reach = latest * (1 + len(model.jobs) * model.times.no_wait)
    whole, unit = rounding.whole_weights(np.array(weights), reach, counts)
    lost = max(0.0, sum(weights) * (1 - 1e-13) - unit * sum(whole[: len(weights)])) * latest
    lost += max(0.0, counts.sum() * (1 - 1e-13) - unit * sum(whole[len(weights) :]))
    model.cost_error = objective_slope(model.instance) * model.error_bound + lost / model.scale
    model.cost = LinearExpr.weighted_sum([term.value for term in times + booleans], whole)
    model.cost_unit = unit / model.scale
    return model.cost


def report_unscaled(model: Model) -> None:
    """Have the solver report the objective in the instance's units.

    The constants that the terms leave out, which come from clipped or shifted due dates, are added
    back without rounding.
    """
    goal, first_due = model.instance.objective, model.times.first_due
    constant = goal.total_tardiness * model.times.overdue - goal.max_lateness * first_due
    constant += goal.max_tardiness * max(0.0, -first_due)
    model.proto.objective.offset += constant / model.cost_unit
    model.proto.objective.scaling_factor = model.cost_unit
    model.objective_text = str(model.proto.objective)


def _add_tardy(model: Model, x: np.ndarray) -> list[int]:
    """Add the Booleans ``tardy[j]``, and return each job's deadline, scaled and rounded down.

    Ends are rounded down too, so an end that meets its true deadline also meets the rounded one.
    """
    model.tardy = {j: model.new_bool_var(f"tardy[{j}]") for j in model.jobs}
    for j in model.jobs:
        is_sure = model.times.surely_tardy[:, j].astype(int).tolist()
        model.add(model.tardy[j] >= chosen_value(x[j, :], is_sure)).with_name(f"surely_tardy[{j}]")
    return model.down(np.maximum(model.times.deadline, 0))


def _terms(
    model: Model, ends: list[Any], of_job: Callable[[int, list[int]], Any]
) -> tuple[list[Term], list[Term]]:
    """Add the due dates' rows, and return the terms for completion times and for due dates.

    `ends` holds the completion times, by position or by job. ``of_job(i, values)`` is the entry of
    the per-job list `values` for the job that ends at ``ends[i]``. Ends by position are weighted as
    if position i held job i, so the weights must then be equal or unused.
    """
    goal, weight, terms = model.instance.objective, model.instance.weight, []
    if goal.total_tardiness:
        most = _greatest_tardiness(model)
        for i, end in enumerate(ends):
            tardiness = model.new_int_var(0, most, f"tardiness[{i}]")
            model.add(tardiness >= end - of_job(i, model.due)).with_name(f"due_date[{i}]")
            terms.append(Term(goal.total_tardiness * weight[i], tardiness))
    if goal.max_lateness or goal.max_tardiness:
        # The variable is the greatest lateness plus the earliest due date, so it is never negative.
        lateness = model.new_int_var(0, model.horizon, "shifted_lateness")
        allowance = model.up(model.times.allowance)
        for i, end in enumerate(ends):
            model.add(lateness >= end - of_job(i, allowance)).with_name(f"most_late[{i}]")
        terms.append(Term(goal.max_lateness, lateness))
    if goal.max_tardiness:
        avoidable = model.new_int_var(0, model.horizon, "avoidable_tardiness")
        model.add(avoidable >= lateness - max(0, min(model.due))).with_name("most_tardy")
        terms.append(Term(goal.max_tardiness, avoidable))
    if goal.tardy_jobs:
        for j, tardy in model.tardy.items():
            terms.append(Term(goal.tardy_jobs * weight[j], tardy, is_boolean=True))
    return [Term(goal.total_completion * weight[i], end) for i, end in enumerate(ends)], terms


def _greatest_tardiness(model: Model) -> int:
    """An upper bound on any job's scaled tardiness, and on any scaled end time."""
    return model.horizon - min(0, *model.due)
