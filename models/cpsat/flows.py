"""What the visit and subset CP-SAT models share: the paths, and the rows for times."""

from collections.abc import Callable
from itertools import product
from typing import Any

import numpy as np
from ortools.sat.python.cp_model import LinearExpr

from learnsched.models.cpsat.common import Model
from learnsched.models.cpsat.deterioration import add_deterioration
from learnsched.models.networks import Flows
from learnsched.models.times import SUM_ERROR
from learnsched.problem.arrays import Floats


def add_paths(model: Model, x: np.ndarray, flows: Flows) -> None:
    """Add a Boolean per arc, and rows that make a path in each network follow the assignment."""
    flow = model.flow = {
        (g, node, j): model.new_bool_var(f"flow[{g},{node},{j}]") for g, node, j in flows.arcs
    }
    for g, node in flows.entering:
        inflow = LinearExpr.sum([flow[arc] for arc in flows.entering[g, node]])
        outflow = LinearExpr.sum([flow[arc] for arc in flows.leaving[g, node]])
        model.add(inflow == outflow).with_name(f"flow_kept[{g},{node}]")
    for g in flows.networks:
        for j, r in model.assign:
            placed = LinearExpr.sum([flow[arc] for arc in flows.placing[g, j, r]])
            model.add(placed == x[j, r]).with_name(f"flow_assigned[{g},{j},{r}]")


def add_times(model: Model, x: np.ndarray, flows: Flows, learned: Floats) -> None:
    """Add the ends and the makespan that follow from the durations ``learned[arc, k]``.

    The rows are those of the positional model, widened for setups and for skipped machines.
    """
    cells = list(product(model.positions, model.machines))

    def on_arcs(times: Floats, rounded: Callable[[list[float]], Any]) -> dict:
        """For each (r, k), the sum of ``times[arc, k] * flow[arc]`` over the arcs into r.

        `rounded` scales the times and rounds them, up or down.
        """
        terms = {(r, k): flows.terms(times, r, k) for r, k in cells}
        return {
            cell: LinearExpr.weighted_sum([model.flow[arc] for arc in t], rounded([*t.values()]))
            for cell, t in terms.items()
        }

    model.end = {
        (r, k): model.new_int_var(0, model.latest[r][k], f"end[{r},{k}]") for r, k in cells
    }
    duration = on_arcs(learned, model.down)
    start = {cell: model.end[cell] - duration[cell] for cell in cells}
    add_deterioration(model, start, duration, lambda r, k: flows.choices(model.flow, r, k))
    skips = _add_skips(model, x)
    _add_jobs(model, x, start, skips)
    if model.times.no_wait:
        # Shortening an operation can delay a no-wait job. So the starts that the machines' rows use
        # follow from durations that are rounded up.
        longer = on_arcs(learned, model.up)
        start = {(r, k): start[r, 0] + sum(longer[r, h] for h in range(k)) for r, k in cells}

    ends = [model.end[r, model.machines[-1]] for r in model.positions]
    if model.times.skips:  # The last job need not be the last to end.
        model.makespan = model.new_int_var(0, model.horizon, "makespan")
        model.add_max_equality(model.makespan, ends).with_name("last_end")
    else:
        model.makespan = ends[-1]
    _add_machines(model, start, duration, on_arcs(flows.setup, model.down), skips)


def _add_skips(model: Model, x: np.ndarray) -> dict:
    """Add and return the Booleans ``skips[r, k]``: the job in position r skips machine k.

    Only the machines that some job skips have such Booleans.
    """
    skips = {}
    for r, k in model.end:
        if not (visits := model.instance.visits[:, k]).all():
            skips[r, k] = model.new_bool_var(f"skips[{r},{k}]")
            model.add(skips[r, k] == sum(x[~visits, r])).with_name(f"skipped[{r},{k}]")
    return skips


def _add_jobs(model: Model, x: np.ndarray, start: dict, skips: dict) -> None:
    """Add the rows that take each job from its release through the machines in order.

    A job passes a machine that it skips in no time, and ``end[r, k]`` is the moment of passing.
    """
    end, no_wait = model.end, model.times.no_wait
    earliest = model.times.earliest_start * (1 - SUM_ERROR)
    for r in model.positions:
        release = LinearExpr.weighted_sum(x[:, r], model.release)
        model.add(start[r, 0] >= release).with_name(f"released[{r}]")
        # Under no-wait, rounding may take more than 1 off a start on a later machine, which can
        # then fall below its earliest start. So only the first machine gets the row.
        for k in model.machines[:1] if no_wait else model.machines:
            limit = LinearExpr.weighted_sum(x[:, r], model.down(earliest[r, :, k]))
            model.add(start[r, k] >= limit).with_name(f"earliest_start[{r},{k}]")
        for k in model.machines[1:]:
            wait = start[r, k] - end[r, k - 1]
            model.add(wait == 0 if no_wait else wait >= 0).with_name(f"job_arrived[{r},{k}]")
            if (r, k) in skips:
                row = model.add(end[r, k] == end[r, k - 1]).with_name(f"job_passed[{r},{k}]")
                row.only_enforce_if(skips[r, k])


def _add_machines(model: Model, start: dict, duration: dict, setup: dict, skips: dict) -> None:
    """Add the rows that make each visitor wait until its machine is free and set up.

    `free` is when the machine is free after the positions so far. On a machine that some jobs skip
    it is a variable of its own, and on any other it is the last operation's end.
    """
    for k in model.machines:
        if not model.instance.visits[:, k].any():
            continue
        free = model.available[k]
        for r in model.positions:
            index, end, ready = f"[{r},{k}]", model.end[r, k], free + setup[r, k]
            row = model.add(start[r, k] >= ready).with_name(f"machine_ready{index}")
            if (r, k) in skips:
                visits = ~skips[r, k]
                row.only_enforce_if(visits)
                free = model.new_int_var(0, model.latest[r][k], f"free{index}")
                model.add(free >= end).with_name(f"machine_left{index}").only_enforce_if(visits)
                model.add(free >= ready + duration[r, k]).with_name(f"machine_load{index}")
            else:
                free = end
        # Under no-wait `free` may be later than the rounded ends, so the row would not hold.
        if model.times.skips and not model.times.no_wait:
            model.add(model.makespan >= free).with_name(f"machine_done[{k}]")
