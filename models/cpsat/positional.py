"""The positional model for CP-SAT: the positional MILP, with its times scaled and rounded."""

from itertools import product

import numpy as np
from ortools.sat.python.cp_model import LinearExpr

from learnsched.models.cpsat.common import Model, add_order_rules
from learnsched.models.cpsat.deterioration import add_deterioration_by_position
from learnsched.models.cpsat.objective import Term, integer_cost, report_unscaled, terms_by_position
from learnsched.models.networks import factors_by_place
from learnsched.models.times import start_offsets
from learnsched.problem.instance import Instance


def cpsat_positional(
    instance: Instance,
    *,
    scale: float | None = None,
    horizon: float | None = None,
    lean: bool = False,
) -> Model:
    """Build the positional CP-SAT model: a Boolean for each job and position.

    Parameters
    ----------
    instance
        The problem to model, without setups, skips or a law of experience.
    scale
        The number by which times are multiplied before they are rounded to integers. The default is
        fine enough for the status "optimal".
    horizon
        The time by which every job must end. The default leaves room for idle time that added
        constraints force.
    lean
        Leave out what only added constraints need: the room for idle time, and `completion` if the
        objective does not use it. Ignored if `horizon` is given.

    Returns
    -------
    CpModel
        A model in scaled times. Besides `assign`, `position`, `completion` and `makespan` it has
        ``end[position, machine]``.
    """
    # Data, for jobs j, positions r and machines k
    model = Model("cpsat:positional", instance, scale, horizon, lean)
    jobs, positions, machines = model.jobs, model.positions, model.machines

    # Learning. `model.down` scales a time and rounds it down, so that the bound stays true.
    learned = instance.processing * factors_by_place(instance)  # [r, j, k]

    # The sequence: x[j, r] is true if job j takes position r
    x = np.array([[model.new_bool_var(f"assign[{j},{r}]") for r in positions] for j in jobs])
    model.assign = dict(np.ndenumerate(x))
    for j in jobs:
        model.add_exactly_one(*x[j, :]).with_name(f"one_position[{j}]")
    for r in positions:
        model.add_exactly_one(*x[:, r]).with_name(f"one_job[{r}]")
    add_order_rules(model, x)

    # The times
    model.end = {}
    start, duration, end = {}, {}, model.end
    if "no_wait" not in instance.features:
        for r, k in product(positions, machines):
            end[r, k] = model.new_int_var(0, model.latest[r][k], f"end[{r},{k}]")
            duration[r, k] = LinearExpr.weighted_sum(x[:, r], model.down(learned[r, :, k]))
            start[r, k] = end[r, k] - duration[r, k]
        add_deterioration_by_position(model, start, duration)
        for r, k in product(positions, machines[1:]):
            model.add(start[r, k] >= end[r, k - 1]).with_name(f"job_arrived[{r},{k}]")
    else:
        # Under no-wait a job's first start fixes all its times, and shortening an operation can
        # delay the job. So the offsets from the first start are rounded, not the operations: the
        # offsets of starts up, and the offsets of ends down.
        to_start, to_end = start_offsets(learned), learned.cumsum(axis=2)
        for r in positions:
            first = model.new_int_var(0, model.latest[r][0], f"first_start[{r}]")
            for k in machines:
                start[r, k] = first + LinearExpr.weighted_sum(x[:, r], model.up(to_start[r, :, k]))
                end[r, k] = first + LinearExpr.weighted_sum(x[:, r], model.down(to_end[r, :, k]))

    for r in positions:
        release = LinearExpr.weighted_sum(x[:, r], model.release)
        model.add(start[r, 0] >= release).with_name(f"released[{r}]")
    for k in np.flatnonzero(instance.available).tolist():
        model.add(start[0, k] >= model.available[k]).with_name(f"machine_free[0,{k}]")
    for r, k in product(positions[1:], machines):
        model.add(start[r, k] >= end[r - 1, k]).with_name(f"machine_free[{r},{k}]")

    # Objective
    model.makespan = end[positions[-1], machines[-1]]
    makespan = Term(instance.objective.makespan, model.makespan)
    total_completion, due_date_cost = terms_by_position(model, x)
    model.minimize(integer_cost(model, [makespan, *total_completion, *due_date_cost]))
    report_unscaled(model)
    return model
