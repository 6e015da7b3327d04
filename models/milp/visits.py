"""The visit MILP, for lines on which jobs skip machines.

A job's learning factor and setup depend on the earlier jobs that visited the machine. So each
machine has a network whose nodes record the number of visitors so far and the family of the last.
"""

from pyomo.environ import Objective, UnitInterval, Var

from learnsched.models.milp.common import Model, add_assignment, add_order_rules, new_model
from learnsched.models.milp.deterioration import new_growth
from learnsched.models.milp.flows import add_paths, add_times, on_arcs
from learnsched.models.milp.objective import criteria_by_position
from learnsched.models.networks import Flows, visit_networks
from learnsched.problem.instance import Instance


def milp_visits(instance: Instance, *, horizon: float | None = None, lean: bool = False) -> Model:
    """Build the visit MILP: a flow per machine through (position, place, last family).

    Parameters
    ----------
    instance
        The problem to model, without a law of experience.
    horizon
        The time by which every job must end. The default leaves room for idle time that added
        constraints force.
    lean
        Leave out what only added constraints need: the room for idle time, and `completion` if the
        objective does not use it. Ignored if `horizon` is given.

    Returns
    -------
    ConcreteModel
        A model for `solve_model`. Besides `assign`, `position`, `completion` and `makespan` it has
        ``end[position, machine]``, and ``flow[network, node, job]``.
    """
    # Data: a network for each group of machines with the same visitors
    m = new_model("milp:visits", instance, horizon, lean)
    flows = Flows(instance, visit_networks(instance, timed=True))

    # Variables. Whole assignments leave each flow one way to go, so the arcs need not be binary.
    add_assignment(m)  # assign[j, r], with one job to a position
    m.flow = Var(flows.arcs, domain=UnitInterval)
    growth = new_growth(m, m.positions)  # 0 without deterioration

    # Learning: an arc knows the job's place on the machine, so its factor is a constant
    learned = instance.processing[flows.job] * flows.factor  # [arc, k]

    @m.Expression(m.positions, m.machines)
    def duration(m, r, k):
        return on_arcs(m, flows, learned, r, k) + growth[r, k]

    @m.Expression(m.positions, m.machines)
    def setup_time(m, r, k):
        return on_arcs(m, flows, flows.setup, r, k)

    # Constraints: a path through each network g, and all paths follow one sequence
    add_paths(m, flows)
    add_times(m, flows)  # end[r, k] and the makespan: operations wait for their job and machine
    add_order_rules(m)

    # Objective
    goal = instance.objective
    total_completion, due_date_cost = criteria_by_position(m)
    cost = goal.makespan * m.makespan + goal.total_completion * total_completion + due_date_cost
    m.objective = Objective(expr=cost)
    return m
