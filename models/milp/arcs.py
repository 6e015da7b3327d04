"""The arc-position MILP: one unit of flow passes through (job, next job, position)."""

from itertools import permutations

from pyomo.environ import Constraint, Expression, NonNegativeReals, Set, UnitInterval, Var

from learnsched.models.milp.common import Model, add_operations, parameter, positional_model
from learnsched.models.milp.deterioration import deteriorate_by_position
from learnsched.models.milp.objective import minimise_by_position
from learnsched.problem.instance import Instance


def milp_arcs(instance: Instance, *, horizon: float | None = None, lean: bool = False) -> Model:
    """Build the arc-position MILP: a flow through (job, next job, position).

    Parameters
    ----------
    instance
        The problem to model, without skips or a law of experience.
    horizon
        No job ends later. The default leaves room for idle time that added constraints force.
    lean
        Leave out what only added constraints need: that room, and `completion` if it is unused.

    Returns
    -------
    ConcreteModel
        For `solve_model`. Besides `assign`, `position`, `completion` and `makespan` it has
        ``end[position, machine]``, and ``arc[i, j, r]``: job j takes position r, after job i.
    """
    m = positional_model("milp:arcs", instance, horizon, lean)
    m.pairs = Set(dimen=2, initialize=list(permutations(m.jobs, 2)))
    m.later = Set(initialize=range(1, instance.num_jobs))
    # Whole assignments leave the flow one way to go, so the arcs need not be binary.
    m.arc = Var(m.pairs, m.later, domain=UnitInterval)

    @m.Constraint(m.jobs)
    def one_position(m, j):
        return sum(m.assign[j, r] for r in m.positions) == 1

    m.one_first = Constraint(expr=sum(m.assign[j, 0] for j in m.jobs) == 1)

    @m.Constraint(m.jobs, m.later)
    def flow_in(m, j, r):
        return sum(m.arc[i, j, r] for i in m.jobs if i != j) == m.assign[j, r]

    @m.Constraint(m.jobs, m.later)
    def flow_out(m, i, r):
        return sum(m.arc[i, j, r] for j in m.jobs if j != i) == m.assign[i, r - 1]

    (_add_delays if m.times.no_wait else _add_setups)(m)

    @m.Constraint(m.positions)
    def released(m, r):
        return m.start[r, 0] >= sum(m.release[j] * m.assign[j, r] for j in m.jobs)

    deteriorate_by_position(m)
    minimise_by_position(m)
    return m


def _add_delays(m: Model) -> None:
    """Under no-wait one start fixes a whole job, and the machines reduce to one delay per arc."""
    m.delay = parameter([m.times.delay(r) for r in m.positions], m.positions, m.jobs, m.jobs)
    m.cumulative = parameter(m.times.cumulative, m.positions, m.jobs, m.machines)
    m.first_start = Var(m.positions, domain=NonNegativeReals)
    vars(m).update(launch=m.first_start, tail=m.cumulative)  # Users' programs read these too.

    @m.Expression(m.positions, m.machines)
    def end(m, r, k):
        return m.first_start[r] + sum(m.cumulative[r, j, k] * m.assign[j, r] for j in m.jobs)

    m.start = Expression(
        m.positions, m.machines, rule=lambda m, r, k: m.end[r, k - 1] if k else m.first_start[r]
    )

    @m.Constraint(m.positions)
    def delayed(m, r):
        if r == 0:
            return m.first_start[0] >= sum(m.delay[0, j, j] * m.assign[j, 0] for j in m.jobs)
        delay = sum(m.delay[r, i, j] * m.arc[i, j, r] for i, j in m.pairs)
        return m.first_start[r] >= m.first_start[r - 1] + delay


def _add_setups(m: Model) -> None:
    setups = [m.times.setup(r) for r in m.positions]
    m.setup = parameter(setups, m.positions, m.jobs, m.jobs, m.machines)
    available = m.instance.available.tolist()
    add_operations(m)

    @m.Constraint(m.positions, m.machines)
    def machine_ready(m, r, k):
        if r == 0:
            setup = sum(m.setup[0, j, j, k] * m.assign[j, 0] for j in m.jobs)
            return m.start[0, k] >= available[k] + setup
        setup = sum(m.setup[r, i, j, k] * m.arc[i, j, r] for i, j in m.pairs)
        return m.start[r, k] >= m.end[r - 1, k] + setup

    @m.Constraint(m.positions, m.machines - {0})
    def job_arrived(m, r, k):
        return m.start[r, k] >= m.end[r, k - 1]
