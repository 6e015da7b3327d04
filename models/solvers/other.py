"""Any other solver that Pyomo knows. It too is given the scaled matrix."""

import math
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.contrib.solver.common.factory import SolverFactory as NewSolvers

from learnsched.models.solvers.matrix import Matrix, Outcome, Task
from learnsched.models.worker import Worker
from learnsched.problem.errors import InputError

# Pyomo's older interfaces share no name for the gap. Without one, the usual default is assumed.
GAP_OPTIONS = {"cplex": "mip_tolerances_mipgap", "gurobi": "MIPGap", "appsi_highs": "mip_rel_gap"}
USUAL_GAP = 1e-4


def names() -> list[str]:
    return sorted(name for name in {*NewSolvers, *pyo.SolverFactory} if not name.startswith("_"))


def is_available(name: str) -> bool:
    if name in NewSolvers:
        return bool(NewSolvers(name).available())
    return bool(pyo.SolverFactory(name).available(exception_flag=False))


def solve(name: str, task: Task) -> Outcome:
    model = Worker(task.run).wait_for(lambda: _as_model(task.matrix))

    def call() -> Outcome:
        try:
            return (_solve_new if name in NewSolvers else _solve_old)(name, model, task)
        except Exception as error:
            raise InputError(f"solver {name} cannot solve the model: {error}") from error

    outcome = Worker(task.run).wait_for(call, lambda: None)
    if outcome.values is not None:
        whole = outcome.values[task.matrix.integer]
        if np.abs(whole - whole.round()).max(initial=0) > 1e-3:
            raise InputError(f"solver {name} returned fractions; it must be a mixed-integer solver")
    return outcome


def _solve_new(name: str, model: Any, task: Task) -> Outcome:
    solver = NewSolvers(name)
    settings = {
        "time_limit": None if math.isinf(task.run.remaining) else task.run.remaining,
        "rel_gap": task.gap,
        "abs_gap": task.absolute_gap,
        "threads": task.run.threads,
        "solver_options": dict(task.options),
        "load_solutions": False,
        "raise_exception_on_nonoptimal_result": False,
    }
    results = solver.solve(model, **{k: v for k, v in settings.items() if k in solver.config})
    solved = results.solution_status.name in ("optimal", "feasible")
    if solved:
        results.solution_loader.load_vars()
    ending = results.termination_condition.name
    return Outcome(
        _values(model) if solved else None,
        results.objective_bound,
        finished=ending in ("convergenceCriteriaSatisfied", "provenInfeasible"),
        infeasible=ending == "provenInfeasible",
        version=".".join(map(str, results.solver_version or ())),
    )


def _solve_old(name: str, model: Any, task: Task) -> Outcome:
    solver = pyo.SolverFactory(name)
    gap_option = GAP_OPTIONS.get(name) or GAP_OPTIONS.get(name.split("_")[0])
    for option, value in {**({gap_option: task.gap} if gap_option else {}), **task.options}.items():
        solver.options[option] = value
    seconds = None if math.isinf(task.run.remaining) else max(1, round(task.run.remaining))
    results = solver.solve(model, timelimit=seconds, load_solutions=False)
    ending = str(results.solver.termination_condition)
    solved = len(results.solution) > 0 and len(results.solution(0).variable) > 0
    if solved:
        results.solver.status = pyo.SolverStatus.ok  # a time-out is no reason for a warning
        model.solutions.load_from(results)
    bound = results.problem.lower_bound
    if not isinstance(bound, float | int) or not math.isfinite(bound):
        bound = pyo.value(model.objective) if solved and ending == "optimal" else None
    if bound is not None and ending == "optimal":
        # Some interfaces report the objective as the bound, whatever gap the solver stopped at.
        bound -= (task.gap if gap_option else USUAL_GAP) * abs(bound)
    return Outcome(
        _values(model) if solved and ending != "infeasible" else None,
        bound,
        finished=ending in ("optimal", "infeasible"),
        infeasible=ending == "infeasible",
    )


def _as_model(matrix: Matrix) -> Any:
    m = pyo.ConcreteModel()
    m.x = pyo.Var(
        range(len(matrix.cost)),
        domain=lambda m, i: pyo.Integers if matrix.integer[i] else pyo.Reals,
        bounds=lambda m, i: (matrix.lower[i], matrix.upper[i]),
    )
    rows, m.rows = matrix.rows, pyo.ConstraintList()
    for i, (first, last) in enumerate(zip(rows.indptr, rows.indptr[1:], strict=False)):
        terms = zip(rows.data[first:last].tolist(), rows.indices[first:last].tolist(), strict=True)
        body = pyo.quicksum(a * m.x[j] for a, j in terms) if last > first else 0 * m.x[0]
        m.rows.add((matrix.row_lower[i], body, matrix.row_upper[i]))
    m.objective = pyo.Objective(expr=sum(c * m.x[i] for i, c in enumerate(matrix.cost.tolist())))
    return m


def _values(model: Any) -> np.ndarray:
    return np.array([variable.value or 0.0 for variable in model.x.values()])
