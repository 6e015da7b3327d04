"""The visit CP-SAT model, for skips: a flow per machine counts its visitors, and knows the last."""

from learnsched.models.cpsat.common import Model
from learnsched.models.cpsat.flows import add_flows
from learnsched.models.networks import visit_networks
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
        Ticks per unit of time. The default keeps rounding within the tolerance of "optimal".
    horizon
        No job ends later. The default leaves room for idle time that added constraints force.
    lean
        Leave out what only added constraints need: that room, and `completion` if it is unused.

    Returns
    -------
    CpModel
        Its times are in ticks. Besides `assign`, `position`, `completion` and `makespan` it has
        ``end[position, machine]``, and ``flow[network, node, job]``.
    """
    m = Model("cpsat:visits", instance, scale, horizon, lean)
    add_flows(m, visit_networks(instance, timed=True))
    return m
