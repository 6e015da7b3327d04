"""The interval model: an interval per operation, whose length follows from the job's position."""

from itertools import combinations, product

from ortools.sat.python.cp_model import Domain

from learnsched.models.cpsat.common import Model, add_assignment, add_order_rules, chosen_value
from learnsched.models.cpsat.deterioration import growth_by_job
from learnsched.models.cpsat.objective import Term, integer_cost, report_unscaled, terms_by_job
from learnsched.models.networks import factors_by_place
from learnsched.problem.instance import Instance


def cpsat_interval(
    instance: Instance,
    *,
    scale: float | None = None,
    horizon: float | None = None,
    lean: bool = False,
) -> Model:
    """Build the interval CP-SAT model: operations that may not overlap.

    Parameters
    ----------
    instance
        The problem to model, without setups, no-wait, skips or a law of experience.
    scale
        The number by which times are multiplied before they are rounded to integers. The default is
        fine enough for the status "optimal".
    horizon
        The time by which every job must end. The default leaves room for idle time that added
        constraints force.
    lean
        Leave no room for idle time, which only added constraints need. Ignored if `horizon` is
        given.

    Returns
    -------
    CpModel
        A model in scaled times. Besides `assign`, `position`, `completion` and `makespan` it has
        the intervals ``operation[job, machine]``, which end at ``job_end``.
    """
    # Data, for jobs i and j, positions r and machines k
    model = Model("cpsat:interval", instance, scale, horizon, lean)
    jobs, machines = model.jobs, model.machines

    # Learning. `model.down` scales a time and rounds it down, so that the bound stays true.
    learned = instance.processing * factors_by_place(instance)  # [r, j, k]

    # The sequence
    x = add_assignment(model)  # x[j, r], with one job to a position
    add_order_rules(model, x)

    # An interval for each operation
    model.job_end, model.operation = {}, {}
    start, end, operation = {}, model.job_end, model.operation
    for j, k in product(jobs, machines):
        index, by_position = f"[{j},{k}]", model.down(learned[:, j, k])
        lengths = Domain.from_values(by_position)
        if "deterioration" in instance.features:
            lengths = Domain(0, model.horizon)
        length = model.new_int_var_from_domain(lengths, f"length{index}")
        start[j, k] = model.new_int_var(0, model.horizon, f"job_start{index}")
        end[j, k] = model.new_int_var(0, model.horizon, f"job_end{index}")
        operation[j, k] = model.new_interval_var(
            start[j, k], length, end[j, k], f"operation{index}"
        )
        duration = chosen_value(x[j, :], by_position) + growth_by_job(model, j, k, start[j, k])
        model.add(length == duration).with_name(f"learned{index}")
        if model.available[k]:
            model.add(start[j, k] >= model.available[k]).with_name(f"machine_available{index}")
        if k == 0:
            model.add(start[j, 0] >= model.release[j]).with_name(f"released[{j}]")
        else:
            model.add(start[j, k] >= end[j, k - 1]).with_name(f"job_arrived{index}")
    for k in machines:
        model.add_no_overlap(operation[j, k] for j in jobs).with_name(f"no_overlap[{k}]")

    # One order on all machines: no-overlap alone would let each machine choose its own
    before: dict = {}
    for i, j in combinations(jobs, 2):
        before[i, j] = model.new_bool_var(f"before[{i},{j}]")
        before[j, i] = ~before[i, j]
    for (i, j), k in product(before, machines):
        row = model.add(start[j, k] >= end[i, k]).with_name(f"same_order[{i},{j},{k}]")
        row.only_enforce_if(before[i, j])
    for j in jobs:
        predecessors = sum(before[i, j] for i in jobs if i != j)
        model.add(model.position[j] == predecessors).with_name(f"count_predecessors[{j}]")

    # Objective
    model.completion = {j: model.job_end[j, machines[-1]] for j in jobs}
    model.makespan = model.new_int_var(0, model.horizon, "makespan")
    model.add_max_equality(model.makespan, list(model.completion.values())).with_name("last_end")
    makespan = Term(instance.objective.makespan, model.makespan)
    total_completion, due_date_cost = terms_by_job(model, x)
    model.minimize(integer_cost(model, [makespan, *total_completion, *due_date_cost]))
    report_unscaled(model)
    return model
