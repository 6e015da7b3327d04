"""The arc-position flow for CP-SAT: a Boolean per (job, next job, position)."""

from itertools import permutations
from typing import Any

from ortools.sat.python.cp_model import LinearExpr

from learnsched.models.cpsat.parts import Model, minimise_by_position
from learnsched.models.cpsat.positional import add_launches, add_operations
from learnsched.problem.arrays import Floats
from learnsched.problem.instance import Instance


def cpsat_arcs(
    instance: Instance,
    *,
    scale: float | None = None,
    horizon: float | None = None,
    lean: bool = False,
) -> Model:
    """A CP-SAT model over ``arc[i, j, r]``: job j takes position r, straight after job i.

    `scale` is the number of ticks in a unit of time. No job ends after `horizon`.
    A `lean` model leaves out what only added constraints need.
    """
    m = Model("cpsat:arcs", instance, scale, horizon, lean)
    pairs, later = list(permutations(m.jobs, 2)), m.positions[1:]
    m.arc = {(i, j, r): m.new_bool_var(f"arc[{i},{j},{r}]") for r in later for i, j in pairs}
    for r in later:
        for j in m.jobs:
            others = [i for i in m.jobs if i != j]
            m.require(f"flow_in[{j},{r}]", sum(m.arc[i, j, r] for i in others) == m.assign[j, r])
            m.require(
                f"flow_out[{j},{r}]", sum(m.arc[j, i, r] for i in others) == m.assign[j, r - 1]
            )

    def on_arc(r: int, times: Floats) -> Any:
        """The entry of ``times[i, j]`` for whichever arc enters position r."""
        if r == 0:
            return m.for_position(0, m.down(times.diagonal()))
        ticks = m.down(times)
        return LinearExpr.weighted_sum(
            [m.arc[i, j, r] for i, j in pairs], [ticks[i][j] for i, j in pairs]
        )

    if m.times.no_wait:
        launch = add_launches(m)
        for r in m.positions:
            previous = launch[r - 1] if r else 0
            m.require(f"delayed[{r}]", launch[r] >= previous + on_arc(r, m.times.delay(r)))
    else:
        start = add_operations(m)
        for r in m.positions:
            setup = m.times.setup(r)
            for k in m.machines:
                free = m.end[r - 1, k] if r else 0
                m.require(
                    f"machine_ready[{r},{k}]", start[r, k] >= free + on_arc(r, setup[:, :, k])
                )
    minimise_by_position(m)
    return m
