"""The subset MILP: a law depends only on the set of earlier jobs, which an arc knows."""

from learnsched.models.milp.common import Model, new_model
from learnsched.models.milp.flows import add_flows
from learnsched.models.networks import subset_network, visit_networks
from learnsched.problem.instance import Instance


def milp_subsets(instance: Instance, *, horizon: float | None = None, lean: bool = False) -> Model:
    """Build the subset MILP: a flow with an arc for each set of jobs and next job.

    Parameters
    ----------
    instance
        The problem to model. The size doubles with each job, so a large one is refused.
    horizon
        No job ends later. The default leaves room for idle time that added constraints force.
    lean
        Leave out what only added constraints need: that room, and `completion` if it is unused.

    Returns
    -------
    ConcreteModel
        For `solve_model`. Besides `assign`, `position`, `completion` and `makespan` it has
        ``end[position, machine]``, and ``flow[0, A, j]``: job j follows the set A, whose bit i
        stands for job i.
    """
    m = new_model("milp:subsets", instance, horizon, lean)
    for_setups = visit_networks(instance, timed=False) if "setups" in instance.features else []
    add_flows(m, [subset_network(instance), *for_setups])
    return m
