"""The visit CP-SAT model, for lines on which jobs skip machines.

A job's learning factor and setup depend on the earlier jobs that visited the machine. So each
machine has a network whose nodes record the number of visitors so far and the family of the last.
"""

from learnsched.models.cpsat.common import Model, add_assignment, add_order_rules
from learnsched.models.cpsat.flows import add_paths, add_times
from learnsched.models.cpsat.objective import Term, integer_cost, report_unscaled, terms_by_position
from learnsched.models.networks import Flows, visit_networks
from learnsched.problem.instance import Instance


def cpsat_visits(
    instance: Instance,
    *,
    scale: float | None = None,
    horizon: float | None = None,
    lean: bool = False,
) -> Model:
    """Build the visit CP-SAT model: a flow per machine through (position, place, last family).

    Parameters
    ----------
    instance
        The problem to model, without a law of experience.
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
        ``end[position, machine]``, and ``flow[network, node, job]``.
    """
    # Data: a network for each group of machines with the same visitors
    model = Model("cpsat:visits", instance, scale, horizon, lean)
    flows = Flows(instance, visit_networks(instance, timed=True))

    # Learning: an arc knows the job's place on the machine, so its factor is a constant
    learned = instance.processing[flows.job] * flows.factor  # [arc, k]

    # The sequence: a path through each network g, and all paths follow one assignment
    x = add_assignment(model)  # x[j, r], with one job to a position
    add_order_rules(model, x)
    add_paths(model, x, flows)  # a Boolean flow[g, node, j] for each arc

    # The times, scaled and rounded: end[r, k] and the makespan
    add_times(model, x, flows, learned)

    # Objective
    makespan = Term(instance.objective.makespan, model.makespan)
    total_completion, due_date_cost = terms_by_position(model, x)
    model.minimize(integer_cost(model, [makespan, *total_completion, *due_date_cost]))
    report_unscaled(model)
    return model
