"""The disjunctive MILP: big-M rows order each pair of jobs, and positions give the learning."""

from itertools import combinations, permutations

from pyomo.environ import Binary, Expression, NonNegativeReals, Objective, Set, Var

from learnsched.models.milp.common import (
    Model,
    add_assignment,
    add_order_rules,
    new_model,
    parameter,
)
from learnsched.models.milp.deterioration import add_deterioration_by_job, new_growth
from learnsched.models.milp.objective import criteria_by_job
from learnsched.models.networks import factors_by_place
from learnsched.models.times import start_offsets
from learnsched.problem.instance import Instance


def milp_disjunctive(
    instance: Instance, *, horizon: float | None = None, lean: bool = False
) -> Model:
    """Build the disjunctive MILP: a binary and big-M rows for each pair of jobs.

    Parameters
    ----------
    instance
        The problem to model, without setups, skips or a law of experience.
    horizon
        The time by which every job must end. The default leaves room for idle time that added
        constraints force.
    lean
        Leave no room for idle time, which only added constraints need. Ignored if `horizon` is
        given.

    Returns
    -------
    ConcreteModel
        A model for `solve_model`. Besides `assign`, `position`, `completion` and `makespan` it has
        ``before[i, j]`` for i < j, and ``job_end[job, machine]``.
    """
    # Data, for jobs i and j, positions r and machines k
    m = new_model("milp:disjunctive", instance, horizon, lean)
    normal = instance.processing.tolist()  # [j][k]
    factor = factors_by_place(instance).tolist()  # [r][j][k]
    available = instance.available.tolist()  # [k]
    m.pairs = Set(dimen=2, initialize=list(combinations(m.jobs, 2)))
    m.ordered_pairs = Set(dimen=2, initialize=list(permutations(m.jobs, 2)))
    # For big-M: the latest end on each machine, and each job's soonest start there.
    m.latest = parameter(m.times.latest[-1], m.machines)
    soonest = instance.release[:, None] + start_offsets(m.times.duration).min(axis=0)
    m.soonest = parameter(soonest, m.jobs, m.machines)

    # Variables
    add_assignment(m)  # assign[j, r], with one job to a position
    m.before = Var(m.pairs, domain=Binary)
    # The start is a variable, since an expression would copy the duration into every big-M row.
    m.job_start = Var(
        m.jobs, m.machines, domain=NonNegativeReals, bounds=lambda m, j, k: (available[k], None)
    )
    m.job_end = Var(m.jobs, m.machines, bounds=lambda m, j, k: (0, m.latest[k]))
    m.makespan = Var(domain=NonNegativeReals)
    growth = new_growth(m, m.jobs)  # 0 without deterioration

    def precedes(i, j):
        return m.before[i, j] if i < j else 1 - m.before[j, i]

    # Learning
    @m.Expression(m.jobs, m.machines)
    def duration(m, j, k):
        learned = sum(normal[j][k] * factor[r][j][k] * m.assign[j, r] for r in m.positions)
        return learned + growth[j, k]

    # Constraints
    @m.Constraint(m.jobs)
    def count_predecessors(m, j):
        position = sum(r * m.assign[j, r] for r in m.positions)
        return position == sum(precedes(i, j) for i in m.jobs if i != j)

    @m.Constraint(m.jobs, m.machines)
    def processed(m, j, k):
        return m.job_end[j, k] == m.job_start[j, k] + m.duration[j, k]

    @m.Constraint(m.jobs)
    def released(m, j):
        return m.job_start[j, 0] >= m.release[j]

    @m.Constraint(m.ordered_pairs, m.machines)
    def machine_free(m, i, j, k):
        big_m = m.latest[k] - m.soonest[j, k]
        return m.job_start[j, k] >= m.job_end[i, k] - big_m * (1 - precedes(i, j))

    @m.Constraint(m.jobs, m.machines - {0})
    def job_arrived(m, j, k):
        if instance.no_wait:
            return m.job_start[j, k] == m.job_end[j, k - 1]
        return m.job_start[j, k] >= m.job_end[j, k - 1]

    add_order_rules(m)
    add_deterioration_by_job(m)

    # Objective
    m.completion = Expression(m.jobs, rule=lambda m, j: m.job_end[j, m.machines.last()])

    @m.Constraint(m.jobs)
    def last_end(m, j):
        return m.makespan >= m.completion[j]

    goal = instance.objective
    total_completion, due_date_cost = criteria_by_job(m)
    cost = goal.makespan * m.makespan + goal.total_completion * total_completion
    m.objective = Objective(expr=cost + due_date_cost)
    return m
