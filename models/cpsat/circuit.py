"""The circuit model: a tour from a depot through all jobs, with a setup on each arc."""

from itertools import permutations

import numpy as np

from learnsched.models.cpsat.common import Model
from learnsched.models.cpsat.deterioration import job_duration
from learnsched.models.cpsat.objective import minimise_by_job
from learnsched.problem.instance import Instance


def cpsat_circuit(
    instance: Instance,
    *,
    scale: float | None = None,
    horizon: float | None = None,
    lean: bool = False,
) -> Model:
    """Build the circuit CP-SAT model: a tour through the jobs.

    Parameters
    ----------
    instance
        The problem to model, without skips or a law of experience.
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
        ``job_end[job, machine]``, and ``arc[i, j]``: job j follows job i (is first, if i = j).
    """
    m = Model("cpsat:circuit", instance, scale, horizon, lean)
    depot = instance.num_jobs
    m.arc = {(i, j): m.new_bool_var(f"arc[{i},{j}]") for i, j in permutations(m.jobs, 2)}
    tour = [(i, j, chosen) for (i, j), chosen in m.arc.items()]
    tour += [(depot, j, m.assign[j, 0]) for j in m.jobs]
    tour += [(j, depot, m.assign[j, depot - 1]) for j in m.jobs]
    m.add_circuit(tour).with_name("tour")

    rank = [m.new_int_var(0, depot - 1, f"rank[{j}]") for j in m.jobs]
    for j in m.jobs:
        m.require(f"ranked[{j}]", rank[j] == m.position[j])
    for (i, j), chosen in m.arc.items():
        m.require(f"next_position[{i},{j}]", rank[j] == rank[i] + 1, chosen)

    m.arc |= {(j, j): m.assign[j, 0] for j in m.jobs}
    loads = _add_delays(m) if m.times.no_wait else _add_setups(m)
    minimise_by_job(m)
    # Implied by the rest, but it hands the travelling salesman's bound to the linear relaxation.
    for k, load in enumerate(loads):
        m.require(f"tour_length[{k}]", m.makespan >= load)
    return m


def _add_delays(m: Model) -> list:
    """Under no-wait one start fixes a whole job. Returns the tour's least length."""
    first_start = [m.new_time(f"first_start[{j}]") for j in m.jobs]
    m.job_end = {}
    for j in m.jobs:
        m.require(f"released[{j}]", first_start[j] >= m.release[j])
        for k in m.machines:
            m.job_end[j, k] = first_start[j] + m.for_job(j, m.down(m.times.cumulative[:, j, k]))
    delays = np.array([m.times.delay(r) for r in m.positions])
    length = m.for_position(m.positions[-1], m.down(m.times.cumulative[-1, :, -1]))
    for (i, j), chosen in m.arc.items():
        delay = _by_position(m.down(delays[:, i, j]), i == j)
        previous = 0 if i == j else first_start[i]
        m.require(f"delayed[{i},{j}]", first_start[j] >= previous + m.for_job(j, delay), chosen)
        length += min(delay) * chosen
    return [length]


def _add_setups(m: Model) -> list:
    """Jobs that may wait have a start and an end per operation. Returns each machine's load."""
    m.job_end, loads = {}, []
    for k in m.machines:
        start, load = [m.new_time(f"job_start[{j},{k}]") for j in m.jobs], 0
        setup_start = [m.new_time(f"setup_start[{j},{k}]") for j in m.jobs]
        for j in m.jobs:
            m.job_end[j, k] = m.new_time(f"job_end[{j},{k}]")
            duration = job_duration(m, j, k, start[j])
            m.require(f"processed[{j},{k}]", m.job_end[j, k] == start[j] + duration)
            if k:
                m.require(f"job_arrived[{j},{k}]", start[j] >= m.job_end[j, k - 1])
            else:
                m.require(f"released[{j}]", start[j] >= m.release[j])
            load += duration
        for (i, j), chosen in m.arc.items():
            normal = m.times.normal_setup[i, j, k]
            setup = _by_position(m.down(normal * m.instance.setup_factor[:, k]), i == j)
            free = m.available[k] if i == j else m.job_end[i, k]
            m.require(f"machine_free[{i},{j},{k}]", setup_start[j] >= free, chosen)
            setup_end = setup_start[j] + m.for_job(j, setup)
            m.require(f"set_up[{i},{j},{k}]", start[j] >= setup_end, chosen)
            load += min(setup) * chosen
        loads.append(load)
    return loads


def _by_position(ticks: list[int], first: bool) -> list[int]:
    """Overwrite the positions that an arc cannot enter, so that constant times show as constant."""
    return [ticks[0]] * len(ticks) if first else [ticks[1], *ticks[1:]]
