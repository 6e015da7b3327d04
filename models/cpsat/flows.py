"""CP-SAT over flows through networks, whose arcs give each position its durations and setups."""

from collections.abc import Callable
from typing import Any

from ortools.sat.python.cp_model import LinearExpr

from learnsched.models.cpsat.common import Model
from learnsched.models.cpsat.deterioration import start_and_duration
from learnsched.models.cpsat.objective import minimise_by_position
from learnsched.models.networks import Flows, Network
from learnsched.models.times import SUM_ERROR
from learnsched.problem.arrays import Floats


def add_flows(m: Model, networks: list[Network]) -> None:
    """Complete a new `Model` with a path through each network, the times and the objective."""
    flows = Flows(m.instance, networks)
    m.flow = {(g, node, j): m.new_bool_var(f"flow[{g},{node},{j}]") for g, node, j in flows.arcs}

    def total(arcs: list) -> Any:
        return LinearExpr.sum([m.flow[arc] for arc in arcs])

    for (g, node), arcs in flows.entering.items():
        m.require(f"flow_kept[{g},{node}]", total(arcs) == total(flows.leaving[g, node]))
    for g in flows.networks:
        for (j, r), chosen in m.assign.items():
            m.require(f"flow_assigned[{g},{j},{r}]", total(flows.placing[g, j, r]) == chosen)

    def on_arc(times: Floats, rounded: Callable[[list[float]], Any]) -> dict:
        """By ``[r, k]``: the entry of ``times[arc, k]`` for whichever arcs enter position r."""
        terms = {(r, k): flows.terms(times, r, k) for r, k in m.end}
        return {
            cell: LinearExpr.weighted_sum([m.flow[arc] for arc in x], rounded([*x.values()]))
            for cell, x in terms.items()
        }

    cells = [(r, k) for r in m.positions for k in m.machines]
    m.end = {(r, k): m.new_time(f"end[{r},{k}]", m.times.latest[r, k]) for r, k in cells}
    duration, start = on_arc(flows.duration, m.down), {}
    for r, k in cells:
        choices = flows.choices(m.flow, r, k) if m.times.deteriorates else []
        start[r, k], duration[r, k] = start_and_duration(m, r, k, duration[r, k], choices)
    skips = _add_skips(m)
    _add_jobs(m, start, skips)
    if m.times.no_wait:
        # A shorter operation can delay a no-wait job. So its starts follow from times rounded up.
        longer = on_arc(flows.duration, m.up)
        start = {(r, k): start[r, 0] + sum(longer[r, h] for h in range(k)) for r, k in cells}
    minimise_by_position(m)
    _add_machines(m, start, duration, on_arc(flows.setup, m.down), skips)


def _add_skips(m: Model) -> dict:
    """By ``[r, k]``, for the machines that some job skips: whether the job in position r does."""
    skips = {}
    for r, k in m.end:
        if not (visits := m.instance.visits[:, k]).all():
            skips[r, k] = m.new_bool_var(f"skips[{r},{k}]")
            m.require(f"skipped[{r},{k}]", skips[r, k] == m.for_position(r, (1 - visits).tolist()))
    return skips


def _add_jobs(m: Model, start: dict, skips: dict) -> None:
    """``end[r, k]`` is the job's clock: it passes a machine that it skips in no time."""
    earliest = m.times.earliest_start * (1 - SUM_ERROR)
    for r in m.positions:
        m.require(f"released[{r}]", start[r, 0] >= m.for_position(r, m.release))
        # Under no-wait a later start may lose more than a tick, so it can fall below this limit.
        for k in m.machines[:1] if m.times.no_wait else m.machines:
            limit = m.for_position(r, m.down(earliest[r, :, k]))
            m.require(f"earliest_start[{r},{k}]", start[r, k] >= limit)
        for k in m.machines[1:]:
            wait = start[r, k] - m.end[r, k - 1]
            m.require(f"job_arrived[{r},{k}]", wait == 0 if m.times.no_wait else wait >= 0)
            if (r, k) in skips:
                m.require(f"job_passed[{r},{k}]", m.end[r, k] == m.end[r, k - 1], skips[r, k])


def _add_machines(m: Model, start: dict, duration: dict, setup: dict, skips: dict) -> None:
    """`free` is the clock of a machine. Where no job skips it, that is `end`."""
    for k in m.machines:
        if not m.instance.visits[:, k].any():
            continue
        free = m.available[k]
        for r in m.positions:
            ready, visits = free + setup[r, k], [~skips[r, k]] if (r, k) in skips else []
            m.require(f"machine_ready[{r},{k}]", start[r, k] >= ready, *visits)
            free = m.new_time(f"free[{r},{k}]", m.times.latest[r, k]) if visits else m.end[r, k]
            if visits:
                m.require(f"machine_left[{r},{k}]", free >= m.end[r, k], *visits)
                m.require(f"machine_load[{r},{k}]", free >= ready + duration[r, k])
        if m.times.skips and not m.times.no_wait:  # There `free` may pass a rounded end.
            m.require(f"machine_done[{k}]", m.makespan >= free)
