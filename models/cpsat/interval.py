"""The interval model: an interval per operation, whose length follows from the job's position."""

from itertools import combinations

from ortools.sat.python.cp_model import Domain

from learnsched.models.cpsat.common import Model
from learnsched.models.cpsat.deterioration import job_duration
from learnsched.models.cpsat.objective import minimise_by_job
from learnsched.problem.instance import Instance


def cpsat_interval(
    instance: Instance,
    *,
    scale: float | None = None,
    horizon: float | None = None,
    lean: bool = False,
) -> Model:
    """Build the interval CP-SAT model: operations that may not overlap.

    Parameters
    ----------
    instance
        The problem to model, without setups, no-wait, skips or a law of experience.
    scale
        Ticks per unit of time. The default keeps rounding within the tolerance of "optimal".
    horizon
        No job ends later. The default leaves room for idle time that added constraints force.
    lean
        Leave out what only added constraints need: that room, and `completion` if it is unused.

    Returns
    -------
    CpModel
        Its times are in ticks. Besides `assign`, `position`, `completion` and `makespan` it has
        the intervals ``operation[job, machine]``, which end at ``job_end``.
    """
    m = Model("cpsat:interval", instance, scale, horizon, lean)
    m.job_end, start, m.operation = {}, {}, {}
    for j in m.jobs:
        for k in m.machines:
            lengths = Domain.from_values(m.down(m.times.duration[:, j, k]))
            lengths = Domain(0, m.horizon) if m.times.deteriorates else lengths
            length = m.new_int_var_from_domain(lengths, f"length[{j},{k}]")
            start[j, k] = m.new_time(f"job_start[{j},{k}]")
            end = m.job_end[j, k] = m.new_time(f"job_end[{j},{k}]")
            m.operation[j, k] = m.new_interval_var(start[j, k], length, end, f"operation[{j},{k}]")
            m.require(f"learned[{j},{k}]", length == job_duration(m, j, k, start[j, k]))
            if m.available[k]:
                m.require(f"machine_available[{j},{k}]", start[j, k] >= m.available[k])
            if k:
                m.require(f"job_arrived[{j},{k}]", start[j, k] >= m.job_end[j, k - 1])
        m.require(f"released[{j}]", start[j, 0] >= m.release[j])

    for k in m.machines:
        m.add_no_overlap(m.operation[j, k] for j in m.jobs).with_name(f"no_overlap[{k}]")

    # No-overlap alone would let each machine choose an order of its own.
    before: dict = {}
    for i, j in combinations(m.jobs, 2):
        before[i, j] = m.new_bool_var(f"before[{i},{j}]")
        before[j, i] = ~before[i, j]
    for (i, j), chosen in before.items():
        for k in m.machines:
            m.require(f"same_order[{i},{j},{k}]", start[j, k] >= m.job_end[i, k], chosen)
    for j in m.jobs:
        predecessors = sum(before[i, j] for i in m.jobs if i != j)
        m.require(f"count_predecessors[{j}]", m.position[j] == predecessors)

    minimise_by_job(m)
    return m
