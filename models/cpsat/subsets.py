"""The subset CP-SAT model, for any learning law.

A job's learning factor depends only on the job, the machine and the set of earlier jobs. In a
network with a node for each set, the factor on each arc is therefore a constant.
"""

from learnsched.models.cpsat.common import Model, add_assignment, add_order_rules
from learnsched.models.cpsat.flows import add_paths, add_times
from learnsched.models.cpsat.objective import Term, integer_cost, report_unscaled, terms_by_position
from learnsched.models.networks import Flows, subset_network, visit_networks
from learnsched.problem.instance import Instance


def cpsat_subsets(
    instance: Instance,
    *,
    scale: float | None = None,
    horizon: float | None = None,
    lean: bool = False,
) -> Model:
    """Build the subset CP-SAT model: a flow with an arc for each set of jobs and next job.

    Parameters
    ----------
    instance
        The problem to model. The model doubles with each job, so a large instance is refused.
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
        ``end[position, machine]``, and ``flow[0, A, j]``: job j follows the set A, whose bit i
        stands for job i.
    """
    # Data: network 0 has a node for each set of jobs; any further networks give the setups
    model = Model("cpsat:subsets", instance, scale, horizon, lean)
    for_setups = visit_networks(instance, timed=False) if "setups" in instance.features else []
    flows = Flows(instance, [subset_network(instance), *for_setups])

    # Learning: an arc knows the set of earlier jobs, so its factor is a constant under any law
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
