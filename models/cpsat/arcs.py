"""The arc-position flow for CP-SAT: a Boolean per (job, next job, position)."""

from itertools import permutations
from typing import Any

from ortools.sat.python.cp_model import LinearExpr

from learnsched.models.cpsat.common import Model
from learnsched.models.cpsat.objective import minimise_by_position
from learnsched.models.cpsat.positional import add_first_starts, add_operations
from learnsched.problem.arrays import Floats
from learnsched.problem.instance import Instance


def cpsat_arcs(
    instance: Instance,
    *,
    scale: float | None = None,
    horizon: float | None = None,
    lean: bool = False,
) -> Model:
    """Build the arc-position CP-SAT model: a flow through (job, next job, position).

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
        ``end[position, machine]``, and ``arc[i, j, r]``: job j takes position r, after job i.
    """
    m = Model("cpsat:arcs", instance, scale, horizon, lean)
    pairs, later = list(permutations(m.jobs, 2)), m.positions[1:]
    m.arc = {(i, j, r): m.new_bool_var(f"arc[{i},{j},{r}]") for r in later for i, j in pairs}
    for r in later:
        for j in m.jobs:
            others = [i for i in m.jobs if i != j]
            into, out = sum(m.arc[i, j, r] for i in others), sum(m.arc[j, i, r] for i in others)
            m.require(f"flow_in[{j},{r}]", into == m.assign[j, r])
            m.require(f"flow_out[{j},{r}]", out == m.assign[j, r - 1])

    def on_arc(r: int, times: Floats) -> Any:
        """The entry of ``times[i, j]`` for whichever arc enters position r."""
        if r == 0:
            return m.for_position(0, m.down(times.diagonal()))
        ticks, arcs = m.down(times), [m.arc[i, j, r] for i, j in pairs]
        return LinearExpr.weighted_sum(arcs, [ticks[i][j] for i, j in pairs])

    if m.times.no_wait:
        first_start = add_first_starts(m)
        for r in m.positions:
            previous = first_start[r - 1] if r else 0
            m.require(f"delayed[{r}]", first_start[r] >= previous + on_arc(r, m.times.delay(r)))
    else:
        start = add_operations(m)
        for r in m.positions:
            setup = m.times.setup(r)
            for k in m.machines:
                ready = (m.end[r - 1, k] if r else m.available[k]) + on_arc(r, setup[:, :, k])
                m.require(f"machine_ready[{r},{k}]", start[r, k] >= ready)
    minimise_by_position(m)
    return m
