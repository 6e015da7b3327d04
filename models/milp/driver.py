"""Solves Pyomo models: an instance in rounds, for the `milp` methods, or a model as it stands."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.environ import ConstraintList

from learnsched.heuristics.neh import promising_order
from learnsched.models.conditioning import cap_weights
from learnsched.models.formulations import Formulation
from learnsched.models.milp.common import Model
from learnsched.models.milp.translation import PlainlyInfeasible, to_matrix
from learnsched.models.parameters import MODEL
from learnsched.models.result import model_tolerance
from learnsched.models.rounds import Round, solve_in_rounds
from learnsched.models.solvers import highs, options
from learnsched.models.solvers.choice import find_solver
from learnsched.models.solvers.interface import Matrix, Outcome, Task
from learnsched.models.stopping import ending_at_limits, in_child
from learnsched.models.times import Times, misses_tardy_job, read_schedule
from learnsched.problem.arrays import Floats
from learnsched.problem.errors import InputError
from learnsched.problem.evaluator import Schedule, evaluate
from learnsched.problem.instance import Instance
from learnsched.problem.optimality import (
    RELATIVE_TOLERANCE,
    least_tolerance,
    objective_slope,
    tolerance,
)
from learnsched.runtime.clock import CLOCK
from learnsched.runtime.run import Run

# A solver's bound is trusted to resolve no less than these shares of the objective's range in the
# model, and of the bound itself. At 1e-11 of the bound, HiGHS, SCIP and CBC have all been wrong.
_SHARE_OF_RANGE, _SHARE_OF_BOUND = 1e-12, 1e-9
_WIDEST_WEIGHTS = 1e6  # the greatest ratio of two weights that a round gives to a solver
_DWARFED = "no proof where deterioration dwarfs the work; cpsat and bnb can give one"


def solve_instance(run: Run, formulation: Formulation, solver: str, warm_start: bool) -> None:
    """Solve the run's instance with `formulation` and the MILP solver of that name."""
    with CLOCK.paused():
        formulation.load()
        solve_task = find_solver(solver)
    run.stats["solver"] = solver

    def solve_round(current: Round) -> Outcome:
        _cap_huge_weights(current)
        instance, matrix = current.instance, build_matrix(formulation, current)
        run.stats = matrix.size() | run.stats
        times = Times(instance)
        span = _objective_range(instance, times.horizon)
        # Conditioning cannot shorten a horizon that deterioration has stretched.
        is_trusted = not (times.deteriorates and times.dwarfs_work)
        # A heavy job's cost can hide the others, and the cost of a tardy job those of times.
        if matrix.hides_costs(0.0):
            matrix = matrix.with_larger_costs()

        def sequence_of(values: Floats) -> list[int]:
            return np.argsort(values[matrix.assign].argmax(axis=1)).tolist()

        def bound_of(scaled: float) -> float:
            bound = scaled * matrix.cost_unit
            allowed = tolerance(run.instance, bound + current.offset)
            # Where a proof needs more digits than a solver has, its tolerance is taken off.
            resolved = max(_SHARE_OF_RANGE * span, _SHARE_OF_BOUND * abs(bound))
            needs_more_digits = allowed < resolved or matrix.hides_costs(allowed)
            return bound - 1e-6 * span if needs_more_digits else bound

        task = new_task(matrix, run, 0.0 if current.excluded else run.gap, current.start)
        task.on_solution = lambda values: run.offer(sequence_of(values))
        if is_trusted:
            task.on_bound = lambda scaled: current.prove(bound_of(scaled))
        outcome = solve_task(task)
        sequence = None if outcome.solution is None else sequence_of(outcome.solution)
        if not is_trusted:
            outcome = outcome._replace(status=_DWARFED, bound=-math.inf)
        return outcome._replace(solution=sequence, bound=bound_of(outcome.bound))

    solve_in_rounds(run, formulation, solve_round, warm_start)


def _objective_range(instance: Instance, horizon: float) -> float:
    """The most by which the objectives of two timetables within `horizon` can differ."""
    tardy_weight = instance.objective.tardy_jobs * float(instance.weight.sum())
    return objective_slope(instance) * horizon + tardy_weight


def _cap_huge_weights(current: Round) -> None:
    """Lower those weights of a round that would ask the solver for more digits than it has."""
    run, instance = current.run, current.instance
    if not instance.weight.any():
        return
    horizon, allowed = Times(instance).horizon, tolerance(run.instance, run.objective)
    lightest = instance.weight.min(where=instance.weight > 0, initial=math.inf)
    cap = _WIDEST_WEIGHTS * lightest
    if allowed < _SHARE_OF_RANGE * _objective_range(instance, horizon):
        per_weight = _objective_range(instance.replace(weight=None), horizon)
        cap = min(cap, max(allowed / (10 * _SHARE_OF_RANGE * per_weight), lightest))
    if cap < instance.weight.max():
        current.instance, offset = cap_weights(instance, cap)
        current.offset += offset


def build_matrix(formulation: Formulation, current: Round) -> Matrix:
    """The model of a round as a matrix, built without the variables that only a user would need.

    Pyomo cannot be interrupted while it builds, so a large model is built in a child process.
    """
    instance, excluded, tardy = current.instance, current.excluded, current.tardy

    def build() -> Matrix:
        m = formulation.load()(instance, lean=True)
        m.cuts = ConstraintList()
        for prefix in excluded:
            m.cuts.add(_begins_with(m, prefix) <= 0)
        for prefix in tardy:
            m.cuts.add(_begins_with(m, prefix) <= m.tardy[prefix[-1]])
        return to_matrix(m)._replace(variables=[])

    is_small = formulation.size(instance) <= MODEL.in_process_size
    return build() if is_small else in_child(current.run, formulation.name, lambda _: build())


def _begins_with(m: Model, prefix: list[int]) -> Any:
    """1 if the sequence begins with `prefix`, and otherwise 0 or less."""
    return sum(m.assign[j, r] for r, j in enumerate(prefix)) - (len(prefix) - 1)


def new_task(matrix: Matrix, run: Run, gap: float, sequence: list[int] | None) -> Task:
    """The task of solving `matrix` to within `gap`, or else to a proof, starting from `sequence`.

    Solvers drop a partial start, so every column is found by solving with `sequence` fixed.
    """
    start, free = None, matrix.assign >= 0
    if sequence:
        chosen = np.eye(len(sequence))[sequence].T
        start = highs.solve(Task(matrix.fixed(matrix.assign[free], chosen[free]), run)).solution
    absolute_gap = MODEL.gap_share * least_tolerance(run.instance) / abs(matrix.cost_unit)
    value = (known := _known_schedule(run)).objective
    share = model_tolerance(known, value) / abs(value) if value else RELATIVE_TOLERANCE
    relative_gap = MODEL.gap_share * min(share, RELATIVE_TOLERANCE)
    return Task(matrix, run, max(gap, relative_gap), absolute_gap, start)


def _known_schedule(run: Run) -> Schedule:
    """The run's best schedule, or else a quick one, from which the tolerance can be judged."""
    return run.best or evaluate(run.instance, promising_order(run.instance))


def solve_model(model: Model, run: Run, solver: str | None, given: Mapping[str, Any]) -> Outcome:
    """Solve `model` with the options `given`. The outcome's solution is a `Schedule`."""
    with CLOCK.paused():
        solve_task = find_solver(solver or "highs")
    run.stats["solver"] = solver or "highs"
    try:
        matrix = to_matrix(model, run)
    except PlainlyInfeasible:
        return Outcome(status="infeasible by its fixed values or bounds")
    run.stats |= matrix.size()
    task = new_task(matrix, run, run.gap, run.initial)
    # An objective that the user wrote may be far smaller than the instance's.
    task.absolute_gap, task.options = min(1e-3, task.absolute_gap), given
    matrix, outcome = _solve_with_visible_costs(solve_task, task)
    values, scaled_options = outcome.solution, options.scaled(given, matrix.cost_unit)
    found = math.inf if values is None else matrix.cost @ values
    outcome = options.proven(outcome, scaled_options, found)
    if outcome.ending == "unbounded":  # or infeasible: any solution tells which
        test = highs.solve(Task(matrix._replace(cost=0 * matrix.cost), run))
        status = "unbounded" if test.ending == "finished" else test.status
        outcome, values = outcome._replace(status=status, bound=-math.inf), None
    elif outcome.ending == "infeasible" and solve_task is not highs.solve:
        # GLPK has called a feasible model infeasible, when its dates were large.
        test = highs.solve(Task(matrix._replace(cost=0 * matrix.cost), run))
        if test.solution is not None:
            outcome = outcome.unproven("since HiGHS finds a solution")
    if model.times.dwarfs_work:
        outcome = outcome.unproven("where the horizon dwarfs the work")
    if matrix.hides_coefficients():
        outcome = outcome.unproven("where a row's coefficients differ so widely")

    outcome = outcome._replace(solution=None, bound=outcome.bound * matrix.cost_unit)
    if values is None or (values := _retime(matrix, values, run)) is None:
        return outcome
    objective = float(matrix.cost @ values * matrix.cost_unit)
    schedule = _load(model, matrix, values)
    if misses_tardy_job(model, schedule.sequence, lambda tardy: tardy.value != 0):
        outcome = outcome.unproven("where a job is tardy by less than the solver's tolerance")
    if model_tolerance(schedule, objective) < _SHARE_OF_BOUND * abs(objective):
        safe = outcome.bound - 1e-6 * math.copysign(objective, matrix.cost_unit)
        outcome = outcome.unproven("where that needs more digits than a solver has", safe)
    return outcome._replace(solution=schedule, objective=objective)


def maximises(model: Model) -> bool:
    """Whether the model's objective is maximised."""
    objectives = model.component_data_objects(pyo.Objective, active=True)
    return any(objective.sense == pyo.maximize for objective in objectives)


def relaxation_bound(matrix: Matrix, run: Run) -> float | None:
    """The optimum of the LP relaxation, in the model's units; None if none is found."""
    matrix, outcome = _solve_with_visible_costs(highs.solve, Task(matrix.relaxed(), run))
    return outcome.bound * matrix.cost_unit if math.isfinite(outcome.bound) else None


def _solve_with_visible_costs(
    solve_task: Callable[[Task], Outcome], task: Task
) -> tuple[Matrix, Outcome]:
    """Solve `task`. Returns the outcome, after the matrix in whose units that outcome is.

    The objective is scaled by its largest coefficient. If that is a huge penalty which the solution
    avoids, the solver was blind to the rest, so it solves again with every cost enlarged.
    """
    outcome, known = solve_task(task), _known_schedule(task.run)
    if not task.matrix.hides_costs(model_tolerance(known, outcome.bound * task.matrix.cost_unit)):
        return task.matrix, outcome
    with ending_at_limits(task.run):
        matrix = task.matrix.with_larger_costs()
        second = solve_task(replace(task, matrix=matrix, start=outcome.solution))
        allowed = model_tolerance(known, second.bound * matrix.cost_unit)
        if second.ending == "finished" and not matrix.hides_costs(allowed):
            return matrix, second
    return task.matrix, outcome.unproven("where the objective's coefficients differ so widely")


def _retime(matrix: Matrix, values: Floats, run: Run) -> Floats | None:
    """The solution with its integers rounded, and its times solved for again.

    A solver lets an integer be off by 1e-6. Times a big-M, that would let operations overlap.
    """
    fixed = matrix.fixed(np.flatnonzero(matrix.integer), values[matrix.integer].round())
    brief = Run(run.instance, time_limit=max(run.remaining, MODEL.retiming_seconds))
    timed = highs.solve(Task(fixed.relaxed(), brief)).solution
    if timed is None or not run.instance.objective.tardy_jobs:
        return timed
    # A job that waits until its deadline may pass it by a rounding error, so none waits needlessly.
    early = highs.solve(Task(fixed.relaxed().least_at_cost(matrix.cost @ timed), brief)).solution
    return timed if early is None else early


def _load(m: Model, matrix: Matrix, values: Floats) -> Schedule:
    """Give the model's variables their values, and return the schedule that they stand for."""
    unscaled = values.clip(matrix.lower, matrix.upper)[: len(matrix.variables)] * matrix.column_unit
    for variable, value in zip(matrix.variables, unscaled.tolist(), strict=True):
        variable.set_value(value, skip_validation=True)
        if variable.is_continuous() and value not in variable.domain:
            raise InputError(
                f"variable {variable.name} is best at {value:g}, the open end of its domain "
                f"{variable.domain}; give it a bound that it may reach"
            )
    sequence = sorted(m.jobs, key=lambda j: pyo.value(m.position[j]))
    if any((m.assign[j, r].value or 0) < 0.999 for r, j in enumerate(sequence)):
        raise InputError(
            "the model's solution does not give each job a whole position, so it is no schedule; "
            "for the value of the relaxation use lp_bound(model)"
        )
    return read_schedule(m, sequence, pyo.value)
