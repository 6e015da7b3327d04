"""The disjunctive MILP: big-M rows order each pair of jobs, and positions give the learning."""

from itertools import combinations, permutations

from pyomo.environ import Binary, NonNegativeReals, Set, Var

from learnsched.models.milp.common import Model, add_durations, new_model, parameter
from learnsched.models.milp.deterioration import deteriorate_by_job
from learnsched.models.milp.objective import minimise_by_job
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
        No job ends later. The default leaves room for idle time that added constraints force.
    lean
        Leave out what only added constraints need: that room, and `completion` if it is unused.

    Returns
    -------
    ConcreteModel
        For `solve_model`. Besides `assign`, `position`, `completion` and `makespan` it has
        ``before[i, j]`` for i < j, and ``job_end[job, machine]``.
    """
    m = new_model("milp:disjunctive", instance, horizon, lean)
    m.pairs = Set(dimen=2, initialize=list(combinations(m.jobs, 2)))
    m.ordered_pairs = Set(dimen=2, initialize=list(permutations(m.jobs, 2)))
    m.latest = parameter(m.times.latest[-1], m.machines)
    soonest = instance.release[:, None] + m.times.cumulative_before.min(axis=0)
    m.soonest = parameter(soonest, m.jobs, m.machines)
    m.before = Var(m.pairs, domain=Binary)
    m.job_end = Var(m.jobs, m.machines, bounds=lambda m, j, k: (0, m.latest[k]))

    def precedes(i, j):
        return m.before[i, j] if i < j else 1 - m.before[j, i]

    time, available = m.times.duration.tolist(), instance.available.tolist()
    add_durations(m, m.jobs, lambda j, k: sum(time[r][j][k] * m.assign[j, r] for r in m.positions))
    # A variable rather than an expression, which would copy the duration into every big-M row.
    m.job_start = Var(
        m.jobs, m.machines, domain=NonNegativeReals, bounds=lambda m, j, k: (available[k], None)
    )

    @m.Constraint(m.jobs)
    def one_position(m, j):
        return sum(m.assign[j, r] for r in m.positions) == 1

    @m.Constraint(m.positions)
    def one_job(m, r):
        return sum(m.assign[j, r] for j in m.jobs) == 1

    @m.Constraint(m.jobs)
    def count_predecessors(m, j):
        return m.position[j] == sum(precedes(i, j) for i in m.jobs if i != j)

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
        wait = m.job_start[j, k] - m.job_end[j, k - 1]
        return wait == 0 if instance.no_wait else wait >= 0

    deteriorate_by_job(m)
    minimise_by_job(m)
    return m
