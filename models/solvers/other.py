"""The adapter for any solver that Pyomo knows and that has no adapter of its own.

Pyomo cannot interrupt a solver, so the solver runs in a child process.
"""

import math
import re
import time
from functools import partial
from typing import Any

import numpy as np
import pyomo.environ as pyo

from learnsched.models.parameters import MODEL
from learnsched.models.solvers import options
from learnsched.models.solvers.interface import Matrix, Outcome, Task
from learnsched.models.stopping import in_child
from learnsched.problem.errors import InputError

# Pyomo's older interfaces share no name for the relative gap. `GAP_OPTIONS` has the name for those
# that pass on the solver's own bound. Any other older interface may report the objective as the
# bound, so `USUAL_GAP`, the usual default of solvers, is taken off the objective instead.
GAP_OPTIONS = {"cplex": "mip_tolerances_mipgap", "gurobi": "MIPGap", "appsi_highs": "mip_rel_gap"}
USUAL_GAP = 1e-4


def solve(name: str, task: Task) -> Outcome:
    """Solve `task` with ``SolverFactory(name)``."""
    run, matrix = task.run, task.matrix._replace(variables=[])
    settings = {"rel_gap": task.gap, "abs_gap": task.absolute_gap, "threads": run.threads}
    work = partial(_call, name, matrix, settings, dict(task.options))
    return in_child(run, f"solver {name}", work, MODEL.grace_seconds)


def _call(name: str, matrix: Matrix, settings: dict, given: dict, seconds: float) -> Outcome:
    """Solve `matrix` with the solver `name` within `seconds`. This runs in the child process.

    `settings` holds our gaps and number of threads, and `given` holds the user's options.
    """
    deadline = time.monotonic() + seconds
    # Where we do not know which options hold objective values, the objective keeps its own units.
    are_known = not given or re.search("highs|scip|cbc", name)
    unit = 1.0 if are_known else matrix.cost_unit
    model, solver = _as_model(matrix, unit), pyo.SolverFactory(name)
    config: Any = getattr(solver, "config", {})
    gap_option = GAP_OPTIONS.get(name) or GAP_OPTIONS.get(name.split("_")[0])
    if "rel_gap" in config:
        config.set_value({key: settings[key] for key in settings if key in config})
    elif gap_option:
        solver.options[gap_option] = settings["rel_gap"]
    for option, value in options.scaled(given, matrix.cost_unit / unit).items():
        solver.options[option] = value
    left = max(0.0, deadline - time.monotonic())
    limit = None if math.isinf(left) else left if "time_limit" in config else max(1, int(left))
    try:
        results = solver.solve(model, timelimit=limit, load_solutions=False)
    except Exception as error:
        raise InputError(f"solver {name} cannot solve the model: {error}") from None

    status, values = str(results.solver.termination_condition), None
    if status != "infeasible" and len(results.solution) and len(results.solution(0).variable):
        results.solver.status = pyo.SolverStatus.ok  # a time-out is no error
        model.solutions.load_from(results)
        values = np.array([variable.value or 0.0 for variable in model.x.values()])
        if np.abs(values - values.round())[matrix.integer].max(initial=0) > 1e-3:
            raise InputError(f"solver {name} returned fractions; it must be a mixed-integer solver")
    if status != "optimal" and time.monotonic() >= deadline:
        status = "maxTimeLimit"  # Cut short, some solvers call any model infeasible.
    reported = results.problem.lower_bound if unit > 0 else results.problem.upper_bound
    bound = reported / unit if isinstance(reported, float | int) else -math.inf
    has_own_bound = "rel_gap" in config or gap_option
    if status == "optimal" and values is not None and not has_own_bound:
        bound = matrix.cost @ values - USUAL_GAP * abs(matrix.cost @ values)
    version = ".".join(map(str, solver.version())) if "rel_gap" in config else ""
    outcome = Outcome(status=status, solution=values, bound=bound, version=version)
    # An option that we do not know may be a gap or a cutoff, which weakens the proof. And an
    # objective that is left in tiny units is smaller than the solver's tolerances.
    is_doubtful = not has_own_bound or (not are_known and (values is None or abs(unit) < 1e-6))
    return outcome.unproven("with these options") if given and is_doubtful else outcome


def _as_model(matrix: Matrix, unit: float) -> Any:
    """`matrix` as a Pyomo model, with the objective times `unit`; maximised if `unit` < 0."""
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(len(matrix.cost)), bounds=lambda m, i: (matrix.lower[i], matrix.upper[i]))
    for i in np.flatnonzero(matrix.integer).tolist():
        m.x[i].domain = pyo.Integers
    rows, m.rows = matrix.rows.tolil(), pyo.ConstraintList()
    for i, (coefficients, columns) in enumerate(zip(rows.data, rows.rows, strict=True)):
        body = sum(a * m.x[j] for a, j in zip(coefficients, columns, strict=True))
        m.rows.add((matrix.row_lower[i], body, matrix.row_upper[i]))
    cost = sum(c * m.x[i] for i, c in enumerate((unit * matrix.cost).tolist()))
    m.objective = pyo.Objective(expr=cost, sense=pyo.minimize if unit > 0 else pyo.maximize)
    return m
