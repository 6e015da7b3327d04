"""The arc-position flow for CP-SAT: a Boolean per (job, next job, position)."""

from itertools import permutations, product

from ortools.sat.python.cp_model import LinearExpr

from learnsched.models.cpsat.common import Model, add_assignment, add_order_rules
from learnsched.models.cpsat.deterioration import add_deterioration_by_position
from learnsched.models.cpsat.objective import Term, integer_cost, report_unscaled, terms_by_position
from learnsched.models.networks import factors_by_place
from learnsched.models.times import no_wait_delays, normal_setups
from learnsched.problem.arrays import Floats
from learnsched.problem.instance import Instance


def cpsat_arcs(
    instance: Instance,
    *,
    scale: float | None = None,
    horizon: float | None = None,
    lean: bool = False,
) -> Model:
    """Build the arc-position CP-SAT model: a flow through (job, next job, position).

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
        Leave out what only added constraints need: the room for idle time, and `completion` if the
        objective does not use it. Ignored if `horizon` is given.

    Returns
    -------
    CpModel
        A model in scaled times. Besides `assign`, `position`, `completion` and `makespan` it has
        ``end[position, machine]``, and ``arc[i, j, r]``: job j takes position r, after job i.
    """
    # Data, for jobs i and j, positions r and machines k
    model = Model("cpsat:arcs", instance, scale, horizon, lean)
    jobs, positions, machines = model.jobs, model.positions, model.machines
    pairs, later = list(permutations(jobs, 2)), positions[1:]

    # Learning. `model.down` scales a time and rounds it down, so that the bound stays true.
    learned = instance.processing * factors_by_place(instance)  # [r, j, k]
    normal_setup = normal_setups(instance)  # [i, j, k]
    setups = (normal_setup * instance.setup_factor[r] for r in positions)

    # The sequence: one unit of flow
    x = add_assignment(model)  # x[j, r], with one job to a position
    add_order_rules(model, x)
    arc = model.arc = {
        (i, j, r): model.new_bool_var(f"arc[{i},{j},{r}]") for r in later for i, j in pairs
    }
    for r, j in product(later, jobs):
        others = [i for i in jobs if i != j]
        model.add(sum(arc[i, j, r] for i in others) == x[j, r]).with_name(f"flow_in[{j},{r}]")
        model.add(sum(arc[j, i, r] for i in others) == x[j, r - 1]).with_name(f"flow_out[{j},{r}]")

    def on_arcs(r: int, times: Floats) -> LinearExpr:
        """``times[i, j]``, scaled and rounded down, for the chosen arc (i, j) into position r."""
        if r == 0:
            return LinearExpr.weighted_sum(x[:, 0], model.down(times.diagonal()))
        whole, arcs = model.down(times), [arc[i, j, r] for i, j in pairs]
        return LinearExpr.weighted_sum(arcs, [whole[i][j] for i, j in pairs])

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
        for r, setup in enumerate(setups):
            for k in machines:
                ready = (end[r - 1, k] if r else model.available[k]) + on_arcs(r, setup[:, :, k])
                model.add(start[r, k] >= ready).with_name(f"machine_ready[{r},{k}]")
    else:
        # Under no-wait a job's first start fixes all its times, and shortening an operation can
        # delay the job. So the delays between starts are rounded, not the operations.
        to_end = learned.cumsum(axis=2)
        for r, setup in enumerate(setups):
            first = start[r, 0] = model.new_int_var(0, model.latest[r][0], f"first_start[{r}]")
            delay = on_arcs(r, no_wait_delays(r, learned, setup, instance.available))
            model.add(first >= (start[r - 1, 0] if r else 0) + delay).with_name(f"delayed[{r}]")
            for k in machines:
                end[r, k] = first + LinearExpr.weighted_sum(x[:, r], model.down(to_end[r, :, k]))

    for r in positions:
        release = LinearExpr.weighted_sum(x[:, r], model.release)
        model.add(start[r, 0] >= release).with_name(f"released[{r}]")

    # Objective
    model.makespan = end[positions[-1], machines[-1]]
    makespan = Term(instance.objective.makespan, model.makespan)
    total_completion, due_date_cost = terms_by_position(model, x)
    model.minimize(integer_cost(model, [makespan, *total_completion, *due_date_cost]))
    report_unscaled(model)
    return model
