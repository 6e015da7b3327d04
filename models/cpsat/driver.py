"""Solves CP-SAT models: an instance in rounds, for the `cpsat` methods, or a model as it stands."""

import math
from collections.abc import Mapping
from contextvars import Context
from typing import Any

from learnsched.models.cpsat.common import Model, building_for
from learnsched.models.cpsat.rounding import choose_scale
from learnsched.models.formulations import Formulation
from learnsched.models.parameters import MODEL
from learnsched.models.rounds import Round, solve_in_rounds
from learnsched.models.solvers import cpsat, options
from learnsched.models.solvers.interface import Outcome
from learnsched.models.times import Times, misses_tardy_job, read_schedule
from learnsched.problem.errors import InputError, show
from learnsched.problem.evaluator import evaluate
from learnsched.problem.optimality import objective_slope, tolerance
from learnsched.runtime.clock import CLOCK
from learnsched.runtime.run import Run


def solve_instance(
    run: Run, formulation: Formulation, scale: float | None, warm_start: bool
) -> None:
    """Solve the run's instance with `formulation`. `scale` is for the first round alone."""
    with CLOCK.paused():
        build = formulation.load()
    run.stats["solver"] = "cpsat"
    context = Context()
    context.run(building_for.set, run)

    def solve_round(current: Round) -> Outcome:
        chosen = scale if scale and not current.excluded else _scale(current, formulation)
        model = context.run(build, current.instance, scale=chosen, lean=True)
        for prefix in current.excluded:
            model.add_bool_or(~model.assign[j, r] for r, j in enumerate(prefix))
        for prefix in current.tardy:
            others = [~model.assign[j, r] for r, j in enumerate(prefix)]
            model.add_bool_or([*others, model.tardy[prefix[-1]]])
        run.stats = model.size() | run.stats | {"scale": model.scale}
        outcome = cpsat.solve(model, run, {}, current.start, run.offer, current.prove)
        return outcome._replace(solution=outcome.solution and model.read_sequence(outcome.solution))

    solve_in_rounds(run, formulation, solve_round, warm_start)


def _scale(current: Round, formulation: Formulation) -> float:
    """The coarsest scale that closes the proof if the optimum resembles the best schedule so far.

    The scale is a guess, on which no proof rests. It is ten times finer from the fourth round on,
    and a hundred times from the seventh.
    """
    run, goal, weight = current.run, current.instance.objective, current.instance.weight
    assert run.best is not None
    # A job that is on time adds no tardiness when it ends a little later.
    on_time = weight[run.best.tardiness == 0].sum()
    slope = objective_slope(current.instance) - goal.total_tardiness * on_time
    # Without the offset: a huge one would allow a scale so coarse that all sequences tie.
    best = evaluate(current.instance, run.best.sequence)
    objective = min(abs(best.objective), abs(run.objective))
    allowed = max(tolerance(run.instance, objective), run.gap * objective / 10)
    # A rounding loses half a unit on average, and few paths meet the most roundings.
    error = 2 * allowed / slope if slope > 0 else math.inf
    if goal.tardy_jobs:
        error = min(error, MODEL.deadline_error * best.makespan)
    error /= 10 ** min(len(current.excluded) // 3, 2)
    return choose_scale(Times(current.instance), error, formulation.has_flows)


def solve_model(model: Model, run: Run, solver: str | None, given: Mapping[str, Any]) -> Outcome:
    """Solve `model` with the options `given`. The outcome's solution is a `Schedule`."""
    if solver not in (None, "cpsat"):
        raise InputError(f"solver is {show(solver)}; a CP-SAT model is solved by CP-SAT alone")
    if not model.has_objective():
        raise InputError("the model has 0 active objectives; it needs one")
    run.stats |= model.size() | {"solver": "cpsat"}
    outcome = cpsat.solve(model, run, {"relative_gap_limit": run.gap, **given}, run.initial)
    if values := outcome.solution:
        sequence = model.read_sequence(values)
        schedule = read_schedule(model, sequence, lambda t: values.value(t) / model.scale)
        outcome = outcome._replace(solution=schedule, objective=values.objective_value)
        if misses_tardy_job(model, sequence, values.boolean_value):
            outcome = outcome.unproven("where a job is tardy by less than the rounding")
    return options.proven(outcome, given)


def maximises(model: Model) -> bool:
    """Whether the model's objective is maximised."""
    if model.proto.has_floating_point_objective():
        return model.proto.floating_point_objective.maximize
    return model.proto.objective.scaling_factor < 0
