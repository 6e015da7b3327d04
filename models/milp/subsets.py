"""The subset MILP, for any learning law.

A job's learning factor depends only on the job, the machine and the set of earlier jobs. In a
network with a node for each set, the factor on each arc is therefore a constant.
"""

from pyomo.environ import Objective, UnitInterval, Var

from learnsched.models.milp.common import Model, add_assignment, add_order_rules, new_model
from learnsched.models.milp.deterioration import new_growth
from learnsched.models.milp.flows import add_paths, add_times, on_arcs
from learnsched.models.milp.objective import criteria_by_position
from learnsched.models.networks import Flows, subset_network, visit_networks
from learnsched.problem.instance import Instance


def milp_subsets(instance: Instance, *, horizon: float | None = None, lean: bool = False) -> Model:
    """Build the subset MILP: a flow with an arc for each set of jobs and next job.

    Parameters
    ----------
    instance
        The problem to model. The model doubles with each job, so a large instance is refused.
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
        ``end[position, machine]``, and ``flow[0, A, j]``: job j follows the set A, whose bit i
        stands for job i.
    """
    # Data: network 0 has a node for each set of jobs; any further networks give the setups
    m = new_model("milp:subsets", instance, horizon, lean)
    for_setups = visit_networks(instance, timed=False) if "setups" in instance.features else []
    flows = Flows(instance, [subset_network(instance), *for_setups])

    # Variables. Whole assignments leave each flow one way to go, so the arcs need not be binary.
    add_assignment(m)  # assign[j, r], with one job to a position
    m.flow = Var(flows.arcs, domain=UnitInterval)
    growth = new_growth(m, m.positions)  # 0 without deterioration

    # Learning: an arc knows the set of earlier jobs, so its factor is a constant under any law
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
