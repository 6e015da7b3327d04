"""The circuit model: a tour from a depot through all jobs, with a setup on each arc."""

from itertools import permutations

import numpy as np
from ortools.sat.python.cp_model import LinearExpr

from learnsched.models.cpsat.common import Model, add_assignment, add_order_rules, chosen_value
from learnsched.models.cpsat.deterioration import growth_by_job
from learnsched.models.cpsat.objective import Term, integer_cost, report_unscaled, terms_by_job
from learnsched.models.networks import factors_by_place
from learnsched.models.times import no_wait_delays, normal_setups
from learnsched.problem.arrays import Floats
from learnsched.problem.instance import Instance


def cpsat_circuit(
    instance: Instance,
    *,
    scale: float | None = None,
    horizon: float | None = None,
    lean: bool = False,
) -> Model:
    """Build the circuit CP-SAT model: a tour through the jobs.

    Parameters
    ----------
    instance
        The problem to model, without skips or a law of experience.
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
        ``job_end[job, machine]``, and ``arc[i, j]``: job j follows job i (is first, if i = j).
    """
    # Data, for jobs i and j, positions r and machines k
    model = Model("cpsat:circuit", instance, scale, horizon, lean)
    jobs, machines, depot = model.jobs, model.machines, instance.num_jobs

    # Learning. `model.down` scales a time and rounds it down, so that the bound stays true.
    learned = instance.processing * factors_by_place(instance)  # [r, j, k]

    # The sequence: a tour, along which the positions rise by one
    x = add_assignment(model)  # x[j, r], with one job to a position
    add_order_rules(model, x)
    model.arc = {(i, j): model.new_bool_var(f"arc[{i},{j}]") for i, j in permutations(jobs, 2)}
    tour = [(i, j, arc) for (i, j), arc in model.arc.items()]
    tour += [(depot, j, x[j, 0]) for j in jobs] + [(j, depot, x[j, -1]) for j in jobs]
    model.add_circuit(tour).with_name("tour")
    rank = [model.new_int_var(0, len(jobs) - 1, f"rank[{j}]") for j in jobs]
    for j in jobs:
        model.add(rank[j] == model.position[j]).with_name(f"ranked[{j}]")
    for (i, j), arc in model.arc.items():
        model.add(rank[j] == rank[i] + 1).with_name(f"next_position[{i},{j}]").only_enforce_if(arc)
    model.arc |= {(j, j): x[j, 0] for j in jobs}

    # The times
    model.job_end = {}
    if "no_wait" in instance.features:
        tour_lengths = [_add_times_without_waiting(model, x, learned)]
    else:
        tour_lengths = _add_times_with_waiting(model, x, learned)

    # Objective
    model.completion = {j: model.job_end[j, machines[-1]] for j in jobs}
    model.makespan = model.new_int_var(0, model.horizon, "makespan")
    model.add_max_equality(model.makespan, list(model.completion.values())).with_name("last_end")
    # These rows are redundant, but give the linear relaxation the travelling salesman's bound.
    for k, length in enumerate(tour_lengths):
        model.add(model.makespan >= length).with_name(f"tour_length[{k}]")
    makespan = Term(instance.objective.makespan, model.makespan)
    total_completion, due_date_cost = terms_by_job(model, x)
    model.minimize(integer_cost(model, [makespan, *total_completion, *due_date_cost]))
    report_unscaled(model)
    return model


def _add_times_with_waiting(model: Model, x: np.ndarray, learned: Floats) -> list[LinearExpr]:
    """Add a setup, a start and an end for each operation, where jobs may wait.

    Returns a lower bound on the makespan for each machine: its durations, plus the least setup of
    each chosen arc.
    """
    normal_setup, setup_factor = normal_setups(model.instance), model.instance.setup_factor
    jobs, end, loads = model.jobs, model.job_end, []
    for k in model.machines:
        start = [model.new_int_var(0, model.horizon, f"job_start[{j},{k}]") for j in jobs]
        setup_start = [model.new_int_var(0, model.horizon, f"setup_start[{j},{k}]") for j in jobs]
        load = []
        for j in jobs:
            end[j, k] = model.new_int_var(0, model.horizon, f"job_end[{j},{k}]")
            duration = chosen_value(x[j, :], model.down(learned[:, j, k]))
            duration += growth_by_job(model, j, k, start[j])
            model.add(end[j, k] == start[j] + duration).with_name(f"processed[{j},{k}]")
            if k == 0:
                model.add(start[j] >= model.release[j]).with_name(f"released[{j}]")
            else:
                model.add(start[j] >= end[j, k - 1]).with_name(f"job_arrived[{j},{k}]")
            load.append(duration)
        for (i, j), arc in model.arc.items():
            setup = _by_position(model.down(normal_setup[i, j, k] * setup_factor[:, k]), i == j)
            free = model.available[k] if i == j else end[i, k]
            row = model.add(setup_start[j] >= free)
            row.with_name(f"machine_free[{i},{j},{k}]").only_enforce_if(arc)
            row = model.add(start[j] >= setup_start[j] + chosen_value(x[j, :], setup))
            row.with_name(f"set_up[{i},{j},{k}]").only_enforce_if(arc)
            load.append(min(setup) * arc)
        loads.append(LinearExpr.sum(load))
    return loads


def _add_times_without_waiting(model: Model, x: np.ndarray, learned: Floats) -> LinearExpr:
    """Add the times under no-wait: a first start for each job, and a least delay for each arc.

    Returns a lower bound on the makespan: the least delay of each chosen arc, plus the time that
    the last job takes.
    """
    instance, to_end = model.instance, learned.cumsum(axis=2)
    normal_setup = normal_setups(instance)
    setups = (normal_setup * instance.setup_factor[r] for r in model.positions)
    delays = np.array(
        [no_wait_delays(r, learned, s, instance.available) for r, s in enumerate(setups)]
    )

    start = [model.new_int_var(0, model.horizon, f"first_start[{j}]") for j in model.jobs]
    for j in model.jobs:
        model.add(start[j] >= model.release[j]).with_name(f"released[{j}]")
        for k in model.machines:
            model.job_end[j, k] = start[j] + chosen_value(x[j, :], model.down(to_end[:, j, k]))
    length = LinearExpr.weighted_sum(x[:, -1], model.down(to_end[-1, :, -1]))
    for (i, j), arc in model.arc.items():
        delay = _by_position(model.down(delays[:, i, j]), i == j)
        previous = 0 if i == j else start[i]
        row = model.add(start[j] >= previous + chosen_value(x[j, :], delay))
        row.with_name(f"delayed[{i},{j}]").only_enforce_if(arc)
        length += min(delay) * arc
    return length


def _by_position(times: list[int], first: bool) -> list[int]:
    """An arc's `times` by position, with copies in the positions that the arc cannot enter.

    The arc into the `first` job enters only position 0, and any other arc only later positions.
    Copying a possible value over the rest lets `chosen_value` see when the time is a constant.
    """
    return [times[0]] * len(times) if first else [times[1], *times[1:]]
