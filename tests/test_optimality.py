"""No method says "optimal" falsely, with weights from 1e-6 to 1e12 and dates up to 2e9."""

import itertools
import json
import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from ortools.sat.python import cp_model
from typer.testing import CliRunner

import learnsched as ls
from learnsched import models
from learnsched.cli.answers import loss_text
from learnsched.cli.parser import app
from learnsched.io.plans.lateness import lateness_facts
from learnsched.io.plans.summary import given_result
from learnsched.models.solvers import cpsat
from learnsched.problem.features import GENERAL
from learnsched.problem.instance import precedence_of
from learnsched.problem.optimality import base_objective, least_objective, tolerance
from learnsched.solve import METHODS
from learnsched.validation import validate, verify
from learnsched.validation.cross_check import cross_check
from tests.models.support import case
from tests.strategies import extreme_instances
from tests.support import TARDINESS, assert_proves, objectives, optimum

EPOCH = 1.8e9
HUGE_WEIGHT = ls.Instance(
    [[82, 34, 37], [11, 99, 71], [92, 15, 33], [33, 92, 36], [9, 22, 66], [95, 30, 2]],
    due=[286, 93, 104, 87, 210, 283],
    weight=[1e9, 1, 1, 1, 1, 1],
    objective="total_tardiness",
)
RUNNER_UP = [4, 3, 0, 2, 1, 5]  # of HUGE_WEIGHT: 671, against the optimum 582


def best_schedule(instance):
    orders = np.array(list(itertools.permutations(range(instance.num_jobs))))
    values = objectives(instance, orders)
    close = [orders[row] for row in np.argsort(values)[:12] if values[row] < np.inf]
    return min((ls.evaluate(instance, order) for order in close), key=lambda plan: plan.objective)


def checked(instance, method, **limits):
    """The result of a solve from a poor start, whose claims are compared with every sequence."""
    start = precedence_of(instance).repaired(range(instance.num_jobs))
    result = ls.solve(instance, method, initial=start, **limits)
    best = best_schedule(instance).objective
    highest = best + tolerance(instance, best) + 4 * math.ulp(best)
    assert base_objective(instance) <= result.lower_bound <= highest
    assert result.status == "feasible" or result.objective <= highest
    return result


@pytest.mark.parametrize(
    ("objective", "value", "base", "allowed"),
    [
        ("total_tardiness", 9, 0, 9e-6 + 3e-6),
        ("total_completion", 100, 32, 68e-6 + 3e-6),
        ("total_completion", 1e9, 32, 3),
        ("makespan", 15, 5, 10e-6 + 1e-6),
        ("max_lateness", -2, -4, 2e-6 + 1e-6),
        ("tardy_jobs", 4, 0, 4e-6 + 3e-9),
        ({"makespan": 2, "tardy_jobs": 100}, 10, 10, 300e-9),
        ({"makespan": 2, "total_tardiness": 0.1}, 10, 10, 0.3e-6),
    ],
)
def test_the_tolerance_follows_the_lightest_job_and_what_a_sequence_can_change(
    objective, value, base, allowed
):
    keys = {"release": [4, 0, 0], "available": [0, 5], "due": [10, 9, 9], "weight": [3, 4, 0]}
    instance = ls.Instance([[400, None], [100, 200], [None, 300]], objective=objective, **keys)
    assert base_objective(instance) == base >= least_objective(instance)
    assert tolerance(instance, value) == pytest.approx(allowed)


@pytest.mark.parametrize("method", ["enumerate", "bnb", "auto"])
@settings(max_examples=120)
@given(extreme_instances(GENERAL, jobs=(2, 7)))
def test_a_search_that_ends_is_optimal_at_any_scale(method, instance):
    assert checked(instance, method).status == "optimal"


@pytest.mark.parametrize("method", ["milp", "cpsat"])
@settings(max_examples=40)
@given(extreme_instances(GENERAL, jobs=(2, 4), machines=(1, 3)))
def test_a_model_claims_no_more_than_is_true_at_any_scale(method, instance):
    checked(instance, method, time_limit=5)


@pytest.mark.parametrize("paper", ["lee2010", "chung2011", "thesis2011", "tardiness2012"])
def test_a_papers_search_is_optimal_with_far_dates(paper):
    method = next(m for name, m in METHODS.items() if paper in name and m.exact)
    families = {"lee2010": "release", "chung2011": "makespan", "thesis2011": "bicriteria"}
    for seed in range(10):
        line = ls.generate(families.get(paper, "tardiness"), 6, seed=seed)
        far = {"release": line.release + EPOCH} if paper == "lee2010" else {}
        far |= {} if line.due is None else {"due": line.due - EPOCH * (np.arange(6) < 2)}
        assert checked(line.replace(**far), method.name).status == "optimal"


@pytest.mark.parametrize("method", ["enumerate", "bnb", "auto", "milp", "cpsat"])
def test_a_huge_weight_does_not_hide_the_other_jobs(method):
    result = ls.solve(HUGE_WEIGHT, method, initial=RUNNER_UP)
    assert (result.status, result.objective) == ("optimal", 582)


def test_a_huge_weight_does_not_swallow_the_others_in_a_test_for_dominance():
    line = ls.generate("tardiness", 6, 3, seed=30)
    due = np.append(2 * line.processing[0].sum(), line.due[1:])
    result = ls.solve(line.replace(due=due, weight=[1e12, *[1e-6] * 5]), "bnb")
    assert_proves(result, 2.504051597613661e-4)


@pytest.mark.parametrize("method", [name for name, method in METHODS.items() if method.exact])
def test_an_exact_method_without_time_still_reports_the_base(method):
    lines = [ls.generate(family, 7) for family in ("release", "nowait", "tardiness", "bicriteria")]
    lines.append(ls.generate("makespan", 7))
    lines += [line.replace(learning=None, setup_learning=None) for line in lines]
    instance = next(line for line in lines if not METHODS[method].refusal(line))
    assert ls.solve(instance, method, time_limit=0).lower_bound >= base_objective(instance)


def test_a_far_date_closes_no_gap():
    line = ls.generate("bicriteria", 60, 10)
    result = ls.solve(line.replace(release=[EPOCH] * 60), "bnb", options={"node_limit": 1})
    assert result.status == "feasible" and result.objective - result.lower_bound > 10


@pytest.mark.parametrize(("lateness", "tardy"), [(0, 0), (1e-6, 0), (1e-4, 1), (1, 1)])
def test_a_far_due_date_forgives_only_rounding(lateness, tardy):
    keys = {"release": [EPOCH], "due": [EPOCH + 5 - lateness], "objective": "tardy_jobs"}
    instance = ls.Instance([[5]], **keys)
    for method in ("enumerate", "bnb", "milp", "cpsat"):
        assert_proves(ls.solve(instance, method), tardy)


def test_a_heavy_late_job_does_not_make_the_others_lateness_unavoidable():
    instance = ls.Instance(
        [[10], [5], [5]], due=[0, 20, 15], weight=[1e12, 1, 1], objective="total_tardiness"
    )
    worse = given_result(ls.evaluate(instance, [0, 1, 2]))
    assert dict(lateness_facts(worse))["Avoidable?"].startswith("not wholly")
    assert dict(lateness_facts(ls.solve(instance)))["Avoidable?"].startswith("no:")


@pytest.mark.parametrize("offset", [0, EPOCH])
@pytest.mark.parametrize("heavy_due", [286, 0])
def test_the_checks_catch_a_false_proof_beside_a_huge_weight(offset, heavy_due):
    due = np.append(heavy_due, HUGE_WEIGHT.due[1:]) + offset
    instance = HUGE_WEIGHT.replace(due=due, release=[offset] * 6, weight=[1e12, *[1] * 5])
    true = ls.solve(instance, "enumerate")
    order = RUNNER_UP if heavy_due else [0, *true.sequence[:0:-1]]
    worse = ls.evaluate(instance, order)
    false = replace(true, schedule=worse, lower_bound=worse.objective, method="false")
    assert [finding.kind for finding in cross_check([true, false])] == ["proofs_differ"]
    assert verify(lambda _: order, "exact", on=instance).failure.fault == "not_optimal"
    assert verify(lambda _: true.sequence, "exact", on=instance).passed
    assert validate(instance, ["enumerate", "bnb", "neh"]).optimum == true.objective


def test_a_widened_tolerance_of_verify_is_a_share_of_the_optimum():
    def passes(share):
        return verify(lambda _: RUNNER_UP, "exact", on=HUGE_WEIGHT, tolerance=share).passed

    assert (passes(0.15), passes(0.16)) == (False, True)


@pytest.mark.parametrize("solver", [case("highs"), case("scip"), case("cbc")])
@pytest.mark.parametrize("heavy", [1e6, 1e8, 1e10, 1e12])
def test_no_milp_solver_overlooks_the_light_jobs(solver, heavy):
    for times, light in [
        ([[13, 5], [7, 2], [3, 5]], [4, 9]),
        ([[12, 20], [16, 19], [3, 20]], [1, 8]),
    ]:
        instance = ls.Instance(times, weight=[heavy, *light], objective="total_completion")
        best, options = optimum(instance), {"solver": solver}
        assert_proves(
            ls.solve(instance, "milp:disjunctive", options=options, initial=[2, 0, 1]), best
        )
        result = models.solve_model(models.milp_disjunctive(instance), solver=solver)
        assert result.lower_bound <= best + tolerance(instance, best)
        assert result.status == "feasible" or abs(result.objective - best) < 0.1


@pytest.mark.parametrize("solver", [case("glpk")])
def test_no_feasible_model_is_called_infeasible(solver):
    dates = {"release": 1e6 + np.array([2, 4, 2, 2]), "due": 1e6 + np.array([8, 13, 10, 8])}
    goal = {"max_tardiness": 1, "total_tardiness": 0.5}
    times, weight = [[2, 1], [3, 2], [1, 1], [3, 3]], [9, 3, 1, 5]
    instance = ls.Instance(times, weight=weight, no_wait=True, objective=goal, **dates)
    assert (
        models.solve_model(models.milp_disjunctive(instance), solver=solver).status != "infeasible"
    )


def test_cpsat_rounds_no_huge_weight_up():
    goal = {"tardy_jobs": 1000, "makespan": 1}
    instance = ls.Instance([[3, 9], [4, 16]], weight=[1e12, 8], due=[1, 35], objective=goal)
    assert validate(instance, ["cpsat", "enumerate"]).optimum == 1e15 + 28


def test_a_gap_is_kept_with_far_dates():
    dates = {"release": [EPOCH, 0, 2, 0], "due": [EPOCH + 7, 7, 4, 4]}
    keys = {"learning": {"rate": 0.8}, "objective": "total_tardiness"}
    result = ls.solve(
        ls.Instance([[3, 3], [2, 2], [2, 2], [1, 3]], **dates, **keys), "bnb", gap=0.01
    )
    assert result.gap <= 0.01 and result.stopped_by == "gap"


def test_a_heavy_punctual_job_loosens_no_check_of_a_claim(tmp_path):
    keys = {"due": [50, 5, 9], "learning": {"rate": 0.8}, "objective": "total_tardiness"}
    instance = ls.Instance([[3, 4], [5, 2], [4, 4]], weight=[1e12, 1, 2], **keys)
    result = ls.solve(instance)
    assert dict(lateness_facts(result))["Avoidable?"].startswith("no:")

    rows = [
        row | {key: round(row[key], 3) for key in ("start", "end")}
        for row in result.schedule.operations()
    ]
    (tmp_path / "times.json").write_text(json.dumps(rows))
    ls.write(instance, tmp_path / "line.json")
    command = ["evaluate", str(tmp_path / "line.json"), "--timetable", str(tmp_path / "times.json")]
    exits = [CliRunner().invoke(app, [*command, "--claimed", x]).exit_code for x in ("4.6", "400")]
    assert exits == [0, 1]

    claim = replace(models.solve_model(models.cpsat_positional(instance)), objective=-1000)
    assert verify(lambda _: claim, "heuristic", on=instance).failure.fault == "wrong_value"


def test_lateness_is_proven_beside_a_heavy_job_with_far_dates():
    dates = {"release": [EPOCH] * 3, "due": EPOCH + np.array([50, 5, 6])}
    instance = ls.Instance([[4]] * 3, weight=[1e9, 1, 1], objective="total_tardiness", **dates)
    assert dict(lateness_facts(ls.solve(instance)))["Avoidable?"].startswith("no:")


def test_a_small_loss_shows_beside_a_huge_objective():
    assert loss_text(HUGE_WEIGHT, 1.8e15 + 25.5, 1.8e15).startswith("25.5")
    assert loss_text(HUGE_WEIGHT, 582 + 1e-11, 582) == "0"


def test_the_rounds_take_no_solvers_word_that_no_sequence_is_left(monkeypatch):
    solve, calls = cpsat.solve, itertools.count()

    def faulty(*arguments):
        return cpsat.Outcome(status="INFEASIBLE") if next(calls) else solve(*arguments)

    monkeypatch.setattr(cpsat, "solve", faulty)
    with pytest.warns(ls.SolverFaultWarning, match="infeasible"):
        result = ls.solve(TARDINESS[1], "cpsat", options={"scale": 0.05})
    assert result.status == "feasible" and result.lower_bound < optimum(TARDINESS[1])


def test_cpsat_confirms_infeasibility_without_presolve(monkeypatch):
    solve = cp_model.CpSolver.solve

    def faulty_presolve(solver, *arguments):
        status = solve(solver, *arguments)
        return cp_model.INFEASIBLE if solver.parameters.cp_model_presolve else status

    monkeypatch.setattr(cp_model.CpSolver, "solve", faulty_presolve)
    assert models.solve_model(models.cpsat_positional(TARDINESS[1])).status == "optimal"
