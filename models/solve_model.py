"""Solves a model that a user has built and perhaps changed, or its LP relaxation."""

import importlib
import math
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

from learnsched.models.result import ModelResult, Status, model_tolerance
from learnsched.models.solvers.interface import Outcome
from learnsched.models.stopping import ending_at_limits
from learnsched.models.times import Times
from learnsched.problem.errors import InputError, show
from learnsched.runtime.run import Run, checked_run


def solve_model(
    model: Any,
    *,
    solver: str | None = None,
    time_limit: float = 60.0,
    seed: int = 0,
    threads: int = 1,
    gap: float = 0.0,
    initial: Iterable[int] | None = None,
    solver_options: Mapping[str, Any] | None = None,
) -> ModelResult:
    """Solve what a build function returned, with whatever has been added to it.

    Parameters
    ----------
    model
        A model from a build function such as `milp_positional` or `cpsat_positional`. A Pyomo model
        must stay linear, and its variables hold the solution afterwards.
    solver
        The solver of a Pyomo model: "highs" (the default), "scip", "cbc", "glpk", or any other that
        Pyomo knows.
    time_limit
        The limit in seconds. The best solution so far comes back at the limit, and on Ctrl-C.
    seed
        The seed of the solver's random choices.
    threads
        The number of threads that the solver may use.
    gap
        Stop once the bound is within this fraction of the objective.
    initial
        A sequence of job indices to start from. A sequence that the model forbids is ignored.
    solver_options
        Options for the solver, under the solver's own names. A cutoff, a target or an absolute gap
        is in the units of the model's objective.

    Returns
    -------
    ModelResult
        The best solution found, and the solver's bound. There is no fallback schedule, since only
        the model knows what is allowed: the status may be "infeasible", "unbounded" or "unknown".
    """
    family = family_of(model)
    driver = importlib.import_module(f"learnsched.models.{family}.driver")
    if not isinstance(solver_options or {}, Mapping):
        raise InputError(f"solver_options is {show(solver_options)}; it must be a dictionary")
    run = checked_run(
        model.instance, time_limit=time_limit, seed=seed, threads=threads, gap=gap, initial=initial
    )
    run.stats["horizon"] = model.times.horizon
    outcome = Outcome(status="not answered")
    with ending_at_limits(run):
        outcome = driver.solve_model(model, run, solver, solver_options or {})
        outcome.record(run.stats)

    ending, schedule = outcome.ending, outcome.solution
    objective, bound = outcome.objective, outcome.bound
    is_lower_bound = math.isfinite(bound) and not driver.maximises(model)
    status: Status = "unknown"
    if ending in ("infeasible", "unbounded"):
        status, ending, is_lower_bound = ending, "finished", False
    elif schedule:
        distance, allowed = abs(objective - bound), model_tolerance(schedule, objective)
        rounding = model.cost_error if family == "cpsat" and model.keeps_objective() else 0.0
        status = "optimal" if distance + rounding <= allowed else "feasible"
        if ending == "finished" and allowed < distance < math.inf:
            run.stop("gap")
        is_lower_bound &= bound <= objective + allowed  # A higher bound must be wrong.
    return ModelResult(
        instance=run.instance,
        status=status,
        schedule=schedule,
        objective=objective if schedule else None,
        lower_bound=float(min(bound, objective)) if is_lower_bound else None,
        method=model.name.strip("'"),
        seed=run.seed,
        seconds=run.elapsed,
        stopped_by=run.stopped_by or ending,
        scale=model.scale if family == "cpsat" else None,
        error_bound=model.error_bound if family == "cpsat" else 0.0,
        stats=run.stats,
    )


def lp_bound(model: Any) -> float | None:
    """The optimum of a Pyomo model when its integer variables may take fractions.

    Parameters
    ----------
    model
        A model from a build function such as `milp_positional`, with whatever was added to it.

    Returns
    -------
    float or None
        The value before presolve and cuts. None if the relaxation is infeasible or unbounded, or
        if the objective's coefficients differ too widely for the solver.
    """
    if family_of(model) != "milp":
        raise InputError("model is a CP-SAT model; only a Pyomo model has an LP bound")
    from learnsched.models.milp.driver import relaxation_bound
    from learnsched.models.milp.translation import PlainlyInfeasible, to_matrix

    run, bound = Run(model.instance), None
    with ending_at_limits(run), suppress(PlainlyInfeasible):
        bound = relaxation_bound(to_matrix(model), run)
    if run.stopped_by == "interrupt":
        raise KeyboardInterrupt
    return bound


def family_of(model: Any) -> str:
    """The kind of `model`, "milp" or "cpsat"; `InputError` unless a build function made it."""
    if not isinstance(getattr(model, "times", None), Times):
        raise InputError(
            f"model is {show(model)}; pass what a build function such as milp_positional returns"
        )
    return "milp" if hasattr(model, "component_objects") else "cpsat"
