"""The objective of the CP-SAT formulations: the variables and rows of each criterion."""

from collections.abc import Callable
from typing import Any

import numpy as np
from ortools.sat.python.cp_model import LinearExpr

from learnsched.models.cpsat import rounding
from learnsched.models.cpsat.common import Model
from learnsched.problem.result import objective_slope


def minimise_by_position(m: Model) -> None:
    """Add the objective of a model whose times are ``end[r, k]``."""
    goal = m.instance.objective
    ends = [m.end[r, m.machines[-1]] for r in m.positions]
    # With skips the last job need not be the last to end.
    m.makespan = _latest_of(m, ends) if m.times.skips else ends[-1]
    # With equal weights it does not matter which job ends when.
    by_job = np.ptp(m.instance.weight) > 0 and (goal.total_completion or goal.total_tardiness)
    if by_job or not m.lean:
        m.completion = {j: m.new_time(f"completion[{j}]") for j in m.jobs}
        for (j, r), chosen in m.assign.items():
            m.require(f"completes[{j},{r}]", m.completion[j] == ends[r], chosen)
        m.require("same_total", sum(m.completion.values()) == sum(ends))
    if goal.tardy_jobs:
        deadline = _add_tardy(m)
        for (j, r), chosen in m.assign.items():
            m.require(f"on_time[{j},{r}]", ends[r] <= deadline[j], chosen, ~m.tardy[j])
    if by_job:
        _minimise(m, list(m.completion.values()), lambda j, values: values[j])
    else:
        _minimise(m, ends, m.for_position)


def minimise_by_job(m: Model) -> None:
    """Add the objective of a model whose times are ``job_end[j, k]``."""
    m.completion = {j: m.job_end[j, m.machines[-1]] for j in m.jobs}
    ends = list(m.completion.values())
    m.makespan = _latest_of(m, ends)
    if m.instance.objective.tardy_jobs:
        for j, deadline in enumerate(_add_tardy(m)):
            m.require(f"on_time[{j}]", ends[j] <= deadline, ~m.tardy[j])
    _minimise(m, ends, lambda j, values: values[j])


def _latest_of(m: Model, ends: list[Any]) -> Any:
    makespan = m.new_time("makespan")
    m.add_max_equality(makespan, ends).with_name("last_end")
    return makespan


def _add_tardy(m: Model) -> list[int]:
    """Add ``tardy[j]``. Returns the deadlines, rounded down: so is an end that meets one."""
    m.tardy = {j: m.new_bool_var(f"tardy[{j}]") for j in m.jobs}
    for j in m.jobs:
        is_sure = m.times.surely_tardy[:, j].astype(int).tolist()
        m.require(f"surely_tardy[{j}]", m.tardy[j] >= m.for_job(j, is_sure))
    return m.down(np.maximum(m.times.deadline, 0))


def _minimise(m: Model, ends: list[Any], of_job: Callable[[int, list[int]], Any]) -> None:
    """``of_job(i, values)`` is the entry of `values` for the job that ends at ``ends[i]``.

    Every term is 0 or more, so that a weight may be rounded down. The rest is an exact constant.
    """
    goal, weight, first_due = m.instance.objective, m.instance.weight, m.times.first_due
    terms, weights = [m.makespan, *ends], [goal.makespan, *(goal.total_completion * weight)]
    latest = m.horizon - min(0, *m.due)
    if goal.total_tardiness:
        for i, end in enumerate(ends):
            terms.append(m.new_int_var(0, latest, f"tardiness[{i}]"))
            m.require(f"due_date[{i}]", terms[-1] >= end - of_job(i, m.due))
        weights.extend(goal.total_tardiness * weight)
    if goal.max_lateness or goal.max_tardiness:
        # The greatest lateness, counted from the first due date.
        lateness, allowance = m.new_time("shifted_lateness"), m.up(m.times.allowance)
        for i, end in enumerate(ends):
            m.require(f"most_late[{i}]", lateness >= end - of_job(i, allowance))
        terms.append(lateness)
        weights.append(goal.max_lateness)
    if goal.max_tardiness:
        terms.append(m.new_time("avoidable_tardiness"))
        m.require("most_tardy", terms[-1] >= lateness - max(0, min(m.due)))
        weights.append(goal.max_tardiness)
    constant = goal.total_tardiness * m.times.overdue - goal.max_lateness * first_due
    constant += goal.max_tardiness * max(0.0, -first_due)
    counts = goal.tardy_jobs * weight * m.scale if goal.tardy_jobs else np.zeros(0)
    terms += m.tardy.values() if goal.tardy_jobs else []

    # An end may be a sum over the jobs, and CP-SAT checks for overflow term by term.
    reach = latest * (1 + len(ends) * m.times.no_wait)
    whole, unit = rounding.whole_weights(np.array(weights), reach, counts)
    lost = max(0.0, sum(weights) * (1 - 1e-13) - unit * sum(whole[: len(weights)])) * latest
    lost += max(0.0, counts.sum() * (1 - 1e-13) - unit * sum(whole[len(weights) :]))
    m.cost_error = objective_slope(m.instance) * m.error_bound + lost / m.scale
    m.cost, m.cost_unit = LinearExpr.weighted_sum(terms, whole), unit / m.scale
    m.minimize(m.cost)
    m.proto.objective.offset += constant / m.cost_unit
    m.proto.objective.scaling_factor = m.cost_unit  # The solver reports in the user's units.
    m.objective_text = str(m.proto.objective)
