"""The adapter for CP-SAT, the constraint solver of OR-Tools."""

import math
from collections.abc import Callable, Mapping
from importlib.metadata import version
from typing import Any

from ortools.sat.python import cp_model

from learnsched.models.cpsat.common import Model
from learnsched.models.solvers import options
from learnsched.models.solvers.interface import Outcome
from learnsched.models.stopping import SolverThread
from learnsched.problem.errors import InputError
from learnsched.runtime.run import Run

VERSION = version("ortools")


def solve(
    model: Model,
    run: Run,
    given: Mapping[str, Any],
    start: list[int] | None = None,
    on_sequence: Callable[[list[int]], object] = lambda sequence: None,
    on_bound: Callable[[float], object] = lambda bound: None,
) -> Outcome:
    """Solve `model` with the options `given`, starting from the sequence `start`, if any.

    The outcome's solution is the `CpSolver`, which holds the values. The outcome's bound, like an
    absolute gap among the options, is in the objective's units. `on_sequence` and `on_bound` are
    called with each better sequence and bound during the search.
    """
    if start:
        _hint(model, start, run)
    outcome = _solve_once(model, run, given, on_sequence, on_bound)
    if outcome.ending != "infeasible":
        return outcome
    # The presolve of version 9.15 can call a feasible model infeasible (or-tools issue 5274), and
    # so can ten workers or more without presolve (issue 5295). One plain search must confirm it.
    plain = {**given, "cp_model_presolve": False, "num_workers": 1}
    return _solve_once(model, run, plain, on_sequence, on_bound)


def _solve_once(
    model: Model,
    run: Run,
    given: Mapping[str, Any],
    on_sequence: Callable[[list[int]], object] = lambda sequence: None,
    on_bound: Callable[[float], object] = lambda bound: None,
) -> Outcome:
    """One call of the solver, with our settings and then the options `given`."""
    solver, thread = cp_model.CpSolver(), SolverThread(run)
    settings = {
        "max_time_in_seconds": run.remaining,
        "num_workers": min(run.threads, 256),
        "random_seed": run.seed % 2**31,
        "absolute_gap_limit": 0.0,
        "relative_gap_limit": 0.0,
        # Use the full LP relaxation. With less, a single worker may improve the objective by only
        # one unit at a time.
        "linearization_level": 2,
        "root_lp_iterations": 100_000,
        # The arc, visit and subset models owe their strength to the LP, so no row is deferred.
        "add_lp_constraints_lazily": model.name != "cpsat:arcs" and not model.has_flows,
        # On these models, probing, symmetry and general cuts cost more time than they save.
        "cp_model_probing_level": 0,
        "symmetry_level": 0,
        **{f"add_{kind}_cuts": False for kind in ("cg", "mir", "zero_half", "rlt")},
        "catch_sigint_signal": False,
        # Inclusion presolve gives wrong optima when a row's coefficients total over 2^31.
        "presolve_inclusion_work_limit": 0,
        # This detection gives wrong optima on conditional rows with variables above about 2^31.
        "auto_detect_greater_than_at_least_one_of": False,
    } | dict(given)
    options.apply("CP-SAT", solver.parameters.__setattr__, settings)

    class Listener(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self) -> None:
            thread.post(on_sequence, model.read_sequence(self))

    solver.best_bound_callback = lambda bound: thread.post(on_bound, bound)
    status = thread.wait_for(lambda: solver.solve(model, Listener()), solver.stop_search).name
    if status == "MODEL_INVALID":
        reason = (model.validate() or solver.solution_info()).splitlines()[0]
        raise InputError(f"CP-SAT refuses the model: {reason}")
    solved = status in ("OPTIMAL", "FEASIBLE")  # Otherwise the values and bound are garbage.
    # CP-SAT does not say which limit it met, and it stops a little ahead of a time limit.
    has_own_limit = any(name.startswith(("max_", "stop_")) for name in given)
    is_late = solver.wall_time >= 0.8 * solver.parameters.max_time_in_seconds
    if status in ("FEASIBLE", "UNKNOWN") and (is_late or not has_own_limit) and not run.stopped_by:
        status += " at the time limit"
    values, bound = (solver, solver.best_objective_bound) if solved else (None, -math.inf)
    nodes = solver.num_branches
    return Outcome(status=status, solution=values, bound=bound, nodes=nodes, version=VERSION)


def _hint(model: Model, sequence: list[int], run: Run) -> None:
    """Give the solver a complete solution with `sequence` as a hint.

    The other variables' values are found by solving with the sequence fixed. If the model rules the
    sequence out, the model is left without hints.
    """
    model.clear_hints()
    for (j, r), chosen in model.assign.items():
        model.add_hint(chosen, sequence[r] == j)
    fixed = {"fix_variables_to_their_hinted_value": True, "num_workers": 1}
    outcome = _solve_once(model, run, fixed)
    model.clear_hints()
    if outcome.solution:
        values = list(outcome.solution.response_proto.solution)
        model.proto.solution_hint.vars.extend(range(len(values)))
        model.proto.solution_hint.values.extend(values)
