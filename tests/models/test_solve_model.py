"""The answer for a changed model respects what was added to it."""

import itertools
import json

import numpy as np
import pyomo.environ as pyo
import pytest

import learnsched as ls
from learnsched import models
from learnsched.models.formulations import FORMULATIONS
from tests.support import AZIZI, CHUNG, TARDINESS, optimum

BOTH = ["milp:positional", "cpsat:positional"]


def build(name, instance=None):
    instance = instance or (AZIZI if FORMULATIONS[name].supports.covers(AZIZI) else CHUNG)
    return FORMULATIONS[name].load()(instance)


def add(model, condition):
    if isinstance(model, pyo.ConcreteModel):
        model.added = pyo.Constraint(expr=condition)
    else:
        model.add(condition)


def at(model, time):
    return time if isinstance(model, pyo.ConcreteModel) else model.up(time)


def best_where(instance, allowed):
    schedules = (ls.evaluate(instance, s) for s in itertools.permutations(range(instance.num_jobs)))
    return min(schedule.objective for schedule in schedules if allowed(schedule))


CHANGES = {
    "deadline": (lambda m: m.completion[0] <= at(m, 170), lambda s: s.completion[0] <= 170),
    "precedence": (
        lambda m: m.position[0] + 1 <= m.position[1],
        lambda s: s.sequence.index(0) < s.sequence.index(1),
    ),
    "fixed position": (lambda m: m.assign[1, 2] == 1, lambda s: s.sequence[2] == 1),
}


@pytest.mark.parametrize("name", FORMULATIONS)
@pytest.mark.parametrize("change", CHANGES)
def test_an_added_constraint_is_respected(name, change):
    model, (condition, allowed) = build(name), CHANGES[change]
    add(model, condition(model))
    result = models.solve_model(model, initial=range(model.instance.num_jobs)[::-1])
    assert result.status == "optimal" and allowed(result.schedule) and result.method == name
    assert result.objective == pytest.approx(best_where(model.instance, allowed))
    assert result.objective > optimum(model.instance) + 1
    assert result.schedule.objective == pytest.approx(result.objective)


@pytest.mark.parametrize("name", FORMULATIONS)
def test_the_timetable_is_the_models_own(name):
    model = build(name)
    add(model, model.completion[0] >= at(model, 900))
    result = models.solve_model(model)
    assert result.schedule.completion[0] == pytest.approx(900) == result.objective
    assert (result.schedule.start >= result.schedule.setup_end - result.error_bound - 1e-6).all()


@pytest.mark.parametrize("name", BOTH)
def test_there_is_no_fallback(name):
    model = build(name)
    unknown = models.solve_model(model, time_limit=0)
    assert (unknown.status, unknown.stopped_by) == ("unknown", "time_limit")
    add(model, model.makespan <= at(model, 280))
    infeasible = models.solve_model(model)
    assert (infeasible.status, infeasible.stopped_by) == ("infeasible", "finished")
    for result in (unknown, infeasible):
        assert result.sequence is result.objective is result.lower_bound is result.gap is None
        assert json.loads(json.dumps(result.to_dict()))["schedule"] is None


@pytest.mark.parametrize("name", BOTH)
@pytest.mark.parametrize("unit", [1e-6, 1, 1e8])
def test_an_unchanged_model_gives_the_optimum_in_any_unit(name, unit):
    base = TARDINESS[1]
    instance = base.replace(processing=base.processing * unit, due=base.due * unit)
    result = models.solve_model(build(name, instance))
    assert result.status == "optimal" and result.objective == pytest.approx(optimum(instance))


SKIPPING = ls.Instance(
    [[4, None, 3], [None, 2, 5], [6, 1, None]],
    learning={"formula": "(1 + S) ** -0.2"},
    deterioration={"slope": {"per_job": [0.1, 0, 0.3]}},
    family=[*"ABA"],
    changeover={"families": [*"AB"], "times": [[0, 2], [3, 0]], "start": "B"},
    available=[1, 0, 2],
    due=[90, 80, 70],
    objective="max_lateness",
)


@pytest.mark.parametrize("name", ["milp:subsets", "cpsat:subsets"])
def test_a_timetable_with_skips_is_read_back_and_a_job_cannot_wait_at_one(name):
    model = build(name, SKIPPING)
    add(model, model.completion[2] >= at(model, 50))
    result = models.solve_model(model, initial=[2, 1, 0])
    assert (result.status, result.objective) == ("optimal", pytest.approx(-20))
    found, earliest = result.schedule, ls.evaluate(SKIPPING, result.sequence)
    assert found.completion[2] == pytest.approx(50) and 0 <= result.gap < 1e-6
    setups = [x.setup_end - x.setup_start for x in (found, earliest)]
    np.testing.assert_allclose(*setups, atol=1e-9)
    assert not (found.start < np.fmax(earliest.start, found.setup_end) - 1e-6).any()


@pytest.mark.parametrize("name", BOTH)
def test_tardy_jobs_are_counted_as_the_timetable_has_them_or_nothing_is_proven(name):
    instance = TARDINESS[1].replace(objective="tardy_jobs")
    result = models.solve_model(build(name, instance))
    assert result.status == "optimal"
    assert result.objective == pytest.approx(optimum(instance)) == result.schedule.tardy_jobs
    barely = ls.Instance([[1 / 3]] * 2, due=[2 / 3 / (1 + 1.0001e-9)] * 2, objective="tardy_jobs")
    result = models.solve_model(build(name, barely))
    assert result.status != "optimal" or result.objective == 1


def test_fixed_variables_are_respected():
    model = models.milp_positional(CHUNG)
    model.assign[0, 0].fix(1)
    assert models.solve_model(model, initial=[1, 2, 3, 0]).sequence[0] == 0
    model.assign[1, 0].fix(1)
    assert models.solve_model(model).status == "infeasible"


def test_another_objective_is_reported_in_its_own_terms():
    milp, cpsat = models.milp_positional(CHUNG), models.cpsat_positional(CHUNG)
    milp.objective.deactivate()
    milp.late = pyo.Objective(expr=milp.position[1], sense=pyo.maximize)
    cpsat.maximize(cpsat.position[1])
    for result in map(models.solve_model, (milp, cpsat)):
        assert (result.status, result.objective, result.lower_bound) == ("optimal", 3, None)


def test_coarse_rounding_lets_a_deadline_slip_by_at_most_the_error_bound():
    model = models.cpsat_positional(CHUNG, scale=1)
    model.add(model.makespan <= 285)
    result = models.solve_model(model)
    assert (result.status, result.scale) == ("feasible", 1)
    assert 285 < ls.evaluate(CHUNG, result.sequence).makespan <= 285 + result.error_bound


def test_whole_times_need_no_rounding():
    model = models.cpsat_positional(CHUNG.replace(learning=None))
    assert (model.scale, model.error_bound) == (1, 0)


def test_a_relaxed_model_has_a_bound_but_no_schedule():
    model = models.milp_positional(CHUNG)
    assert 250 < models.lp_bound(model) < optimum(CHUNG)
    model.assign.domain = pyo.UnitInterval
    with pytest.raises(ls.InputError, match="lp_bound"):
        models.solve_model(model)


def test_nothing_is_proven_where_timestamps_drown_the_work():
    instance = CHUNG.replace(release=[1.7e12] * 4)
    assert models.solve_model(models.milp_positional(instance)).status in ("feasible", "unknown")


def test_bad_models_are_refused():
    model = models.milp_positional(CHUNG)
    model.curved = pyo.Constraint(expr=model.end[0, 0] * model.end[1, 0] <= 9e9)
    for bad, message in [(model, "must be linear"), (CHUNG, "build function")]:
        with pytest.raises(ls.InputError, match=message):
            models.solve_model(bad)
