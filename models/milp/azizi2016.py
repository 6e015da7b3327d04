"""The no-wait model of Azizi, Jabbari and Kheirkhah (2016), repaired. Numbers are the paper's."""

from itertools import permutations

from pyomo.environ import Binary, NonNegativeReals, Set, Var

from learnsched.models.milp.common import Model, parameter, positional_model
from learnsched.models.milp.objective import minimise_by_position
from learnsched.problem.instance import Instance


def milp_azizi2016(
    instance: Instance, *, horizon: float | None = None, lean: bool = False
) -> Model:
    """Build the no-wait MILP of Azizi, Jabbari and Kheirkhah (2016), repaired.

    Parameters
    ----------
    instance
        The problem to model: no-wait, for the makespan, without releases.
    horizon
        No job ends later. The default leaves room for idle time that added constraints force.
    lean
        Leave out what only added constraints need: that room, and `completion` if it is unused.

    Returns
    -------
    ConcreteModel
        For `solve_model`. Besides `assign`, `position`, `completion` and `makespan` it has
        ``arc[i, j, r]``, and ``start`` and ``end`` by position and machine.
    """
    m = positional_model("milp:azizi2016", instance, horizon, lean)
    m.pairs = Set(dimen=2, initialize=list(permutations(m.jobs, 2)))
    m.later = Set(initialize=range(1, instance.num_jobs))
    setups = [m.times.setup(r) for r in m.positions]
    m.setup = parameter(setups, m.positions, m.jobs, m.jobs, m.machines)
    m.arc = Var(m.pairs, m.later, domain=Binary)
    m.start = Var(m.positions, m.machines, domain=NonNegativeReals)
    m.end = Var(m.positions, m.machines, domain=NonNegativeReals)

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
        return m.arc[i, j, r] <= m.assign[i, r - 1]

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

    minimise_by_position(m)
    return m
