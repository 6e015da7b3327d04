"""What the visit and subset MILPs share: sums over arcs, the paths, and the rows for times."""

from typing import Any

from pyomo.environ import Expression, NonNegativeReals, Var

from learnsched.models.milp.common import Model
from learnsched.models.milp.deterioration import add_deterioration
from learnsched.models.networks import Flows
from learnsched.problem.arrays import Floats


def on_arcs(m: Model, flows: Flows, times: Floats, r: int, k: int) -> Any:
    """The sum of ``times[arc, k] * flow[arc]`` over the arcs into position r."""
    return sum(time * m.flow[arc] for arc, time in flows.terms(times, r, k).items())


def add_paths(m: Model, flows: Flows) -> None:
    """Add the rows that make the flow in each network a path that follows the assignment."""

    @m.Constraint(list(flows.entering))
    def flow_kept(m, g, node):
        inflow = sum(m.flow[arc] for arc in flows.entering[g, node])
        return inflow == sum(m.flow[arc] for arc in flows.leaving[g, node])

    @m.Constraint(flows.networks, m.jobs, m.positions)
    def flow_assigned(m, g, j, r):
        return sum(m.flow[arc] for arc in flows.placing[g, j, r]) == m.assign[j, r]


def add_times(m: Model, flows: Flows) -> None:
    """Add the starts, the ends and the makespan that follow from `duration` and `setup_time`.

    The rows are those of the positional MILP, widened for setups and for skipped machines.
    """
    m.end = Var(m.positions, m.machines, domain=NonNegativeReals)

    @m.Expression(m.positions, m.machines)
    def start(m, r, k):
        return m.end[r, k] - m.duration[r, k]

    add_deterioration(m, m.start, lambda r, k: flows.choices(m.flow, r, k))
    if m.times.skips:  # The last job need not be the last to end.
        m.makespan = Var(domain=NonNegativeReals)

        @m.Constraint(m.positions)
        def last_end(m, r):
            return m.makespan >= m.end[r, m.machines.last()]

    else:
        m.makespan = Expression(expr=m.end[m.positions.last(), m.machines.last()])
    _add_jobs(m)
    _add_machines(m)


def _add_jobs(m: Model) -> None:
    """Add the rows that take each job from its release through the machines in order.

    A job passes a machine that it skips in no time, and ``end[r, k]`` is the moment of passing.
    """
    earliest = m.times.earliest_start.tolist()

    @m.Constraint(m.positions, m.machines)
    def released(m, r, k):
        return m.start[r, k] >= sum(earliest[r][j][k] * m.assign[j, r] for j in m.jobs)

    @m.Constraint(m.positions, m.machines - {0})
    def job_arrived(m, r, k):
        if m.instance.no_wait:
            return m.start[r, k] == m.end[r, k - 1]
        return m.start[r, k] >= m.end[r, k - 1]

    # Otherwise a job could meet a user's added constraint by waiting at a machine that it skips.
    if m.times.skips and not m.lean:

        @m.Constraint(m.positions, [k for k in _skipped(m) if k])
        def job_passed(m, r, k):
            visits = 1 - sum(m.assign[j, r] for j in _skipping(m, k))
            return m.end[r, k] <= m.end[r, k - 1] + m.times.horizon * visits


def _add_machines(m: Model) -> None:
    """Add the rows that make each visitor wait until its machine is free and set up.

    On a machine that some jobs skip, ``free[r, k]`` is when the machine is free after positions 0
    to r. On any other machine that time is ``end[r, k]``.
    """
    visited = [k for k in m.machines if m.instance.visits[:, k].any()]
    skipped = [k for k in _skipped(m) if k in visited]
    latest, available = m.times.latest.tolist(), m.instance.available.tolist()
    earliest = m.times.earliest_start.tolist()
    m.free = Var(m.positions, skipped, domain=NonNegativeReals)

    def ready(r: int, k: int) -> Any:
        """When machine k is free and set up for the job in position r."""
        clock = m.free if k in skipped else m.end
        return (clock[r - 1, k] if r else available[k]) + m.setup_time[r, k]

    @m.Constraint(m.positions, visited)
    def machine_ready(m, r, k):
        last = latest[r - 1][k] if r else available[k]
        big_m = sum(max(0, last - earliest[r][j][k]) * m.assign[j, r] for j in _skipping(m, k))
        return m.start[r, k] >= ready(r, k) - big_m

    @m.Constraint(m.positions, skipped)
    def machine_left(m, r, k):
        skips = sum(m.assign[j, r] for j in _skipping(m, k))
        return m.free[r, k] >= m.end[r, k] - max(0, latest[r][k] - available[k]) * skips

    @m.Constraint(m.positions, skipped)
    def machine_load(m, r, k):
        return m.free[r, k] >= ready(r, k) + m.duration[r, k]

    @m.Constraint(visited if m.times.skips else [])
    def machine_done(m, k):
        return m.makespan >= (m.free if k in skipped else m.end)[m.positions.last(), k]


def _skipped(m: Model) -> list[int]:
    """The machines that at least one job skips."""
    return [k for k in m.machines if _skipping(m, k)]


def _skipping(m: Model, k: int) -> list[int]:
    """The jobs that skip machine k."""
    return [j for j in m.jobs if not m.instance.visits[j, k]]
