"""The visit MILP, for skips: a flow per machine counts its visitors, and knows the last."""

from learnsched.models.milp.common import Model, new_model
from learnsched.models.milp.flows import add_flows
from learnsched.models.networks import visit_networks
from learnsched.problem.instance import Instance


def milp_visits(instance: Instance, *, horizon: float | None = None, lean: bool = False) -> Model:
    """Build the visit MILP: a flow per machine through (position, place, last family).

    Parameters
    ----------
    instance
        The problem to model, without a law of experience.
    horizon
        No job ends later. The default leaves room for idle time that added constraints force.
    lean
        Leave out what only added constraints need: that room, and `completion` if it is unused.

    Returns
    -------
    ConcreteModel
        For `solve_model`. Besides `assign`, `position`, `completion` and `makespan` it has
        ``end[position, machine]``, and ``flow[network, node, job]``.
    """
    m = new_model("milp:visits", instance, horizon, lean)
    add_flows(m, visit_networks(instance, timed=True))
    return m
