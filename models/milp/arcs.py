"""The arc-position MILP: one unit of flow passes through (job, next job, position)."""

from collections.abc import Iterable
from itertools import permutations

from pyomo.environ import (
    Binary,
    Constraint,
    Expression,
    NonNegativeReals,
    Objective,
    Set,
    UnitInterval,
    Var,
)

from learnsched.models.milp.common import Model, add_order_rules, new_model, parameter
from learnsched.models.milp.deterioration import add_deterioration_by_position, new_growth
from learnsched.models.milp.objective import criteria_by_position
from learnsched.models.networks import factors_by_place
from learnsched.models.times import no_wait_delays, normal_setups
from learnsched.problem.arrays import Floats
from learnsched.problem.instance import Instance


def milp_arcs(instance: Instance, *, horizon: float | None = None, lean: bool = False) -> Model:
    """Build the arc-position MILP: a flow through (job, next job, position).

    Parameters
    ----------
    instance
        The problem to model, without skips or a law of experience.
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
        ``end[position, machine]``, and ``arc[i, j, r]``: job j takes position r, after job i.
    """
    # Data, for jobs i and j, positions r and machines k
    m = new_model("milp:arcs", instance, horizon, lean)
    m.pairs = Set(dimen=2, initialize=list(permutations(m.jobs, 2)))
    m.later = Set(initialize=range(1, instance.num_jobs))

    # Variables. Whole assignments leave the flow one way to go, so the arcs need not be binary.
    m.assign = Var(m.jobs, m.positions, domain=Binary)
    m.arc = Var(m.pairs, m.later, domain=UnitInterval)
    growth = new_growth(m, m.positions)  # 0 without deterioration

    # Learning
    learned = instance.processing * factors_by_place(instance)  # [r, j, k]
    normal_setup = normal_setups(instance)  # [i, j, k]
    setups = (normal_setup * instance.setup_factor[r] for r in m.positions)

    @m.Expression(m.positions, m.machines)
    def duration(m, r, k):
        time = learned[r, :, k].tolist()
        return sum(time[j] * m.assign[j, r] for j in m.jobs) + growth[r, k]

    # Constraints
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

    if "no_wait" in instance.features:
        _add_times_without_waiting(m, learned, setups)
    else:
        _add_times_with_waiting(m, setups)

    @m.Constraint(m.positions)
    def released(m, r):
        return m.start[r, 0] >= sum(m.release[j] * m.assign[j, r] for j in m.jobs)

    add_order_rules(m)
    add_deterioration_by_position(m)

    # Objective
    m.makespan = Expression(expr=m.end[m.positions.last(), m.machines.last()])
    goal = instance.objective
    total_completion, due_date_cost = criteria_by_position(m)
    cost = goal.makespan * m.makespan + goal.total_completion * total_completion + due_date_cost
    m.objective = Objective(expr=cost)
    return m


def _add_times_with_waiting(m: Model, setups: Iterable[Floats]) -> None:
    """Add the times where jobs may wait: each operation waits for its machine and for its job.

    `setups` yields each position's setups, with their learning, as ``[i, j, k]``.
    """
    m.setup = parameter(list(setups), m.positions, m.jobs, m.jobs, m.machines)
    available = m.instance.available.tolist()
    m.end = Var(m.positions, m.machines, domain=NonNegativeReals)

    @m.Expression(m.positions, m.machines)
    def start(m, r, k):
        return m.end[r, k] - m.duration[r, k]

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


def _add_times_without_waiting(m: Model, learned: Floats, setups: Iterable[Floats]) -> None:
    """Add the times under no-wait, where a job's first start fixes all its operations.

    The rows of all machines then reduce to one least delay between two starts, for each arc.
    """
    delays = [no_wait_delays(r, learned, s, m.instance.available) for r, s in enumerate(setups)]
    m.delay = parameter(delays, m.positions, m.jobs, m.jobs)
    m.cumulative = parameter(learned.cumsum(axis=2), m.positions, m.jobs, m.machines)
    m.first_start = Var(m.positions, domain=NonNegativeReals)
    # Users' programs also read these two components under the names `launch` and `tail`.
    vars(m).update(launch=m.first_start, tail=m.cumulative)

    @m.Expression(m.positions, m.machines)
    def end(m, r, k):
        return m.first_start[r] + sum(m.cumulative[r, j, k] * m.assign[j, r] for j in m.jobs)

    @m.Expression(m.positions, m.machines)
    def start(m, r, k):
        return m.end[r, k - 1] if k else m.first_start[r]

    @m.Constraint(m.positions)
    def delayed(m, r):
        if r == 0:
            return m.first_start[0] >= sum(m.delay[0, j, j] * m.assign[j, 0] for j in m.jobs)
        delay = sum(m.delay[r, i, j] * m.arc[i, j, r] for i, j in m.pairs)
        return m.first_start[r] >= m.first_start[r - 1] + delay
