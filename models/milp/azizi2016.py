"""The no-wait MILP of Azizi, Jabbari and Kheirkhah (2016), repaired.

A number in parentheses is that of the paper's equation. `docs/papers.md` lists the repairs.
"""

from itertools import permutations

from pyomo.environ import Binary, Expression, NonNegativeReals, Objective, Set, Var

from learnsched.models.milp.common import Model, add_order_rules, new_model, parameter
from learnsched.models.milp.objective import criteria_by_position
from learnsched.models.networks import factors_by_place
from learnsched.models.times import normal_setups
from learnsched.problem.instance import Instance


def milp_azizi2016(
    instance: Instance, *, horizon: float | None = None, lean: bool = False
) -> Model:
    """Build the no-wait MILP of Azizi, Jabbari and Kheirkhah (2016), repaired.

    Parameters
    ----------
    instance
        The problem to model: no-wait, for the makespan, without releases, deterioration, skips or a
        law of experience.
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
        ``arc[i, j, r]``, and ``start`` and ``end`` by position and machine.
    """
    # Data, for jobs i and j, positions r and machines k
    m = new_model("milp:azizi2016", instance, horizon, lean)
    normal = instance.processing.tolist()  # [j][k]
    factor = factors_by_place(instance).tolist()  # [r][j][k]
    normal_setup = normal_setups(instance)  # [i, j, k]
    m.pairs = Set(dimen=2, initialize=list(permutations(m.jobs, 2)))
    m.later = Set(initialize=range(1, instance.num_jobs))

    # Variables
    m.assign = Var(m.jobs, m.positions, domain=Binary)
    m.arc = Var(m.pairs, m.later, domain=Binary)
    m.start = Var(m.positions, m.machines, domain=NonNegativeReals)
    m.end = Var(m.positions, m.machines, domain=NonNegativeReals)

    # Learning: on setups as in the paper, and on processing times too
    setups = [normal_setup * instance.setup_factor[r] for r in m.positions]
    m.setup = parameter(setups, m.positions, m.jobs, m.jobs, m.machines)

    @m.Expression(m.positions, m.machines)
    def duration(m, r, k):
        return sum(normal[j][k] * factor[r][j][k] * m.assign[j, r] for j in m.jobs)

    # Constraints
    @m.Constraint(m.jobs, m.later)  # names the sum that the paper writes out each time
    def arc_into(m, j, r):
        return m.assign[j, r] == sum(m.arc[i, j, r] for i in m.jobs if i != j)

    @m.Constraint(m.later)  # (5)
    def one_arc(m, r):
        return sum(m.arc[i, j, r] for i, j in m.pairs) == 1

    @m.Constraint(m.jobs, m.later & {1})  # (6), with the arc leaving the first job
    def leave_first(m, i, r):
        return sum(m.arc[i, j, r] for j in m.jobs if j != i) == m.assign[i, 0]

    @m.Constraint(m.jobs)  # (7), on incoming arcs: the last job has no outgoing one
    def one_position(m, j):
        return sum(m.assign[j, r] for r in m.positions) == 1

    @m.Constraint(m.pairs, m.later - {1})  # (8), from the second position on
    def chained(m, i, j, r):
        return m.assign[i, r - 1] >= m.arc[i, j, r]

    @m.Constraint(m.machines)  # (2), with each machine's own setup
    def first_setup(m, k):
        setup = sum(m.setup[0, j, j, k] * m.assign[j, 0] for j in m.jobs)
        return m.start[0, k] >= float(instance.available[k]) + setup

    @m.Constraint(m.later, m.machines)  # (10); with no_wait it implies (11)
    def machine_ready(m, r, k):
        setup = sum(m.setup[r, i, j, k] * m.arc[i, j, r] for i, j in m.pairs)
        return m.start[r, k] >= m.end[r - 1, k] + setup

    @m.Constraint(m.positions, m.machines)  # (3) and (14), with the job's own time
    def processed(m, r, k):
        return m.end[r, k] == m.start[r, k] + m.duration[r, k]

    @m.Constraint(m.positions, m.machines - {0})  # (4), (12) and (13), the first job included
    def no_wait(m, r, k):
        return m.start[r, k] == m.end[r, k - 1]

    add_order_rules(m)
    criteria_by_position(m)  # for completion[j], which added constraints may use

    # Objective
    m.makespan = Expression(expr=m.end[m.positions.last(), m.machines.last()])
    m.objective = Objective(expr=instance.objective.makespan * m.makespan)
    return m
