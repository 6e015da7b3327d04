"""The positional model for CP-SAT: the positional MILP, in ticks."""

import numpy as np

from learnsched.models.cpsat.common import Model
from learnsched.models.cpsat.deterioration import start_and_duration
from learnsched.models.cpsat.objective import minimise_by_position
from learnsched.models.times import assignments
from learnsched.problem.instance import Instance


def cpsat_positional(
    instance: Instance,
    *,
    scale: float | None = None,
    horizon: float | None = None,
    lean: bool = False,
) -> Model:
    """Build the positional CP-SAT model: a Boolean for each job and position.

    Parameters
    ----------
    instance
        The problem to model, without setups, skips or a law of experience.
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
        ``end[position, machine]``.
    """
    m = Model("cpsat:positional", instance, scale, horizon, lean)
    if m.times.no_wait:
        # A shorter operation can delay a no-wait job. So offsets from the job's start are rounded,
        # not operations: ends down and starts up.
        first_start, start = add_first_starts(m), {}
        for r, k in m.end:
            offsets = m.up(m.times.cumulative_before[r, :, k])
            start[r, k] = first_start[r] + m.for_position(r, offsets)
    else:
        start = add_operations(m)
    for k in np.flatnonzero(instance.available).tolist():
        m.require(f"machine_free[0,{k}]", start[0, k] >= m.available[k])
    for r in m.positions[1:]:
        for k in m.machines:
            m.require(f"machine_free[{r},{k}]", start[r, k] >= m.end[r - 1, k])
    minimise_by_position(m)
    return m


def add_operations(m: Model) -> dict:
    """Jobs that may wait have an end per operation. Returns the starts."""
    m.end, start = {}, {}
    for r in m.positions:
        for k in m.machines:
            m.end[r, k] = m.new_time(f"end[{r},{k}]", m.times.latest[r, k])
            learned = m.for_position(r, m.down(m.times.duration[r, :, k]))
            choices = assignments(m, [r], m.jobs, k) if m.times.deteriorates else []
            start[r, k], _ = start_and_duration(m, r, k, learned, choices)
            if k:
                m.require(f"job_arrived[{r},{k}]", start[r, k] >= m.end[r, k - 1])
        m.require(f"released[{r}]", start[r, 0] >= m.for_position(r, m.release))
    return start


def add_first_starts(m: Model) -> list:
    """Under no-wait one start fixes a whole job. Returns those starts."""
    first_start = [m.new_time(f"first_start[{r}]", m.times.latest[r, 0]) for r in m.positions]
    m.end = {}
    for r in m.positions:
        m.require(f"released[{r}]", first_start[r] >= m.for_position(r, m.release))
        for k in m.machines:
            m.end[r, k] = first_start[r] + m.for_position(r, m.down(m.times.cumulative[r, :, k]))
    return first_start
