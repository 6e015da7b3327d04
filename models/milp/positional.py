"""The positional MILP. A position fixes the learning factor, so every duration is linear."""

from pyomo.environ import Binary, Constraint, Expression, NonNegativeReals, Objective, Var

from learnsched.models.milp.common import Model, add_order_rules, new_model
from learnsched.models.milp.deterioration import add_deterioration_by_position, new_growth
from learnsched.models.milp.objective import criteria_by_position
from learnsched.models.networks import factors_by_place
from learnsched.problem.instance import Instance


def milp_positional(
    instance: Instance, *, horizon: float | None = None, lean: bool = False
) -> Model:
    """Build the positional MILP: a binary for each job and position.

    Parameters
    ----------
    instance
        The problem to model, without setups, skips or a law of experience.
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
        ``end[position, machine]``.
    """
    # Data, for jobs j, positions r and machines k
    m = new_model("milp:positional", instance, horizon, lean)
    normal = instance.processing.tolist()  # [j][k]
    factor = factors_by_place(instance).tolist()  # [r][j][k]
    available = instance.available.tolist()  # [k]

    # Variables
    m.assign = Var(m.jobs, m.positions, domain=Binary)
    m.end = Var(m.positions, m.machines, domain=NonNegativeReals)
    growth = new_growth(m, m.positions)  # 0 without deterioration

    # Learning
    @m.Expression(m.positions, m.machines)
    def duration(m, r, k):
        return sum(normal[j][k] * factor[r][j][k] * m.assign[j, r] for j in m.jobs) + growth[r, k]

    @m.Expression(m.positions, m.machines)
    def start(m, r, k):
        return m.end[r, k] - m.duration[r, k]

    # Constraints
    @m.Constraint(m.jobs)
    def one_position(m, j):
        return sum(m.assign[j, r] for r in m.positions) == 1

    @m.Constraint(m.positions)
    def one_job(m, r):
        return sum(m.assign[j, r] for j in m.jobs) == 1

    @m.Constraint(m.positions)
    def released(m, r):
        return m.start[r, 0] >= sum(m.release[j] * m.assign[j, r] for j in m.jobs)

    @m.Constraint(m.positions, m.machines)
    def machine_free(m, r, k):
        if r == 0:
            return m.start[0, k] >= available[k] if available[k] else Constraint.Skip
        return m.start[r, k] >= m.end[r - 1, k]

    @m.Constraint(m.positions, m.machines - {0})
    def job_arrived(m, r, k):
        if instance.no_wait:
            return m.start[r, k] == m.end[r, k - 1]
        return m.start[r, k] >= m.end[r, k - 1]

    add_order_rules(m)
    add_deterioration_by_position(m)

    # Objective
    m.makespan = Expression(expr=m.end[m.positions.last(), m.machines.last()])
    goal = instance.objective
    total_completion, due_date_cost = criteria_by_position(m)
    cost = goal.makespan * m.makespan + goal.total_completion * total_completion + due_date_cost
    m.objective = Objective(expr=cost)
    return m
