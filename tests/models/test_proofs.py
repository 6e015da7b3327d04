"""Every formulation proves the enumerated optimum, also where the numbers are awkward."""

import itertools
from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import learnsched as ls
from learnsched import models
from learnsched.models import times
from learnsched.models.conditioning import condition
from learnsched.models.formulations import FORMULATIONS, choose
from learnsched.problem.features import GENERAL
from learnsched.problem.instance import due_dates_of, precedence_of
from learnsched.problem.optimality import tolerance
from tests.strategies import instances
from tests.support import (
    AZIZI,
    CHUNG,
    FIRST_JOB_WAITS,
    TARDINESS,
    WORKED_OPTIMA,
    any_mix,
    assert_proves,
    keeps_order,
    optimum,
)

BOTH = ["milp", "cpsat"]
DUE = ls.generate("tardiness", 5, 3, seed=1).replace(weight=[1, 3, 0, 2, 5])
LINE = ls.generate("nowait", 5, 3, seed=1)
AWKWARD = {
    "times of 1e-6": DUE.replace(processing=DUE.processing * 1e-6, due=DUE.due * 1e-6),
    "times of 1e8": DUE.replace(processing=DUE.processing * 1e8, due=DUE.due * 1e8),
    "times of 1e18": CHUNG.replace(processing=CHUNG.processing * 1e18),
    "never due": DUE.replace(due=[1e20, 100, 1e15, 150, 90]),
    "long overdue": DUE.replace(due=[-1e15, 100, 200, 150, 90]),
    "timestamps": DUE.replace(release=1.7e9 + np.arange(5), due=DUE.due + 1.7e9),
    "one late release": DUE.replace(release=[0, 1e9, 0, 5, 0], due=[90, 1e9, 99, 150, 90]),
    "tiny weights": DUE.replace(weight=DUE.weight * 1e-12),
    "huge weights": DUE.replace(weight=DUE.weight * 1e12),
    "uneven weights": DUE.replace(weight=[1e-6, 1e6, 1, np.pi, 0], due=[50, 400, 99, 150, 90]),
    "no weights": DUE.replace(weight=np.zeros(5)),
    "forbidden setups": LINE.replace(setup=LINE.setup + 1e12 * np.eye(5, k=1)),
    "no work": ls.Instance(np.zeros((3, 2)), release=[0, 4, 2], objective="total_completion"),
    "early, at timestamps": DUE.replace(
        release=1.7e9 + np.arange(5), due=DUE.due + 1.7e9 + 400, objective="max_lateness"
    ),
    "tardy at timestamps": DUE.replace(
        available=[1.7e9] * 3, due=DUE.due + 1.7e9, objective="tardy_jobs"
    ),
    "all never due": DUE.replace(due=[1e25] * 5, objective="max_lateness"),
    "never due, long overdue": DUE.replace(
        due=[1e20, -1e15, 200, 150, 90], objective={"max_tardiness": 1, "total_tardiness": 1}
    ),
    "tardy jobs beside times of 1e-6": DUE.replace(
        processing=DUE.processing * 1e-6, due=[1] * 5, objective={"tardy_jobs": 1, "makespan": 1}
    ),
    "waits for a late release": DUE.replace(
        release=[0, 1e9, 0, 5, 0], precedence=[["2", "3"]], objective="total_completion"
    ),
    "forbidden changeovers": DUE.replace(
        family=[*"ABABA"], changeover={"families": [*"AB"], "times": [[0, 1e12], [9, 0]]}
    ),
    "factors of 0": DUE.replace(learning={"formula": "max(0, 1 - 2 * S / P)"}),
    "a machine without visitors": ls.Instance([[2, None], [3, None]], available=[1, 99]),
}
STEEP = DUE.replace(deterioration={"slope": {"per_job": [40, 0.5, 25, 0, 3]}})


def solve_from_own_order(instance, method):
    order = precedence_of(instance).repaired(range(instance.num_jobs))
    return ls.solve(instance, method, initial=order)


@pytest.mark.parametrize("method", BOTH)
@pytest.mark.parametrize(("instance", "value", "sequence"), WORKED_OPTIMA)
def test_worked_examples(method, instance, value, sequence):
    result = ls.solve(instance, method)
    assert_proves(result, ls.evaluate(instance, sequence).objective)
    assert result.objective == pytest.approx(value, abs=0.006)
    assert "fallback" not in result.stats


@pytest.mark.parametrize("name", FORMULATIONS)
@settings(max_examples=10)
@given(st.data())
def test_each_formulation_proves_the_enumerated_optimum(name, data):
    instance = data.draw(instances(FORMULATIONS[name].supports, jobs=(1, 5)))
    assert_proves(solve_from_own_order(instance, name), optimum(instance))


@pytest.mark.slow
@pytest.mark.parametrize("method", BOTH)
def test_any_mix_is_proven(method):
    for seed in range(60):
        instance = any_mix(seed, most_jobs=4)
        assert_proves(solve_from_own_order(instance, method), optimum(instance))


@pytest.mark.parametrize("method", [*BOTH, "milp:disjunctive", "cpsat:interval"])
@pytest.mark.parametrize(("past", "tardy"), [(0, 0), (1e-12, 3)])
def test_a_job_is_tardy_from_the_first_moment_past_its_deadline(method, past, tardy):
    """Only the order 1, 0, 2 can meet these due dates, and it does so with nothing to spare."""
    base = ls.Instance([[3.1, 1], [1.7, 1], [4.3, 1]], learning={"rate": 0.8}, due=[0] * 3)
    ends = ls.evaluate(base, [1, 0, 2]).completion
    last_on_time = due_dates_of(base.replace(due=ends)).last_on_time
    due = ends * (ends / last_on_time) * (1 + 1e-15 - past * np.array([0, 0, 1]))
    instance = base.replace(due=due, weight=[4, 5, 3], objective="tardy_jobs")
    assert optimum(instance) == tardy
    assert_proves(solve_from_own_order(instance, method), tardy)


def test_steep_deterioration_gets_a_proof_from_cpsat_and_no_false_one_from_a_milp():
    assert_proves(solve_from_own_order(STEEP, "cpsat"), optimum(STEEP))
    result = solve_from_own_order(STEEP, "milp")
    assert (result.status, result.lower_bound, result.stopped_by) == ("feasible", 0, "solver")


def test_cpsat_is_right_where_ticks_pass_32_bits():
    """Unless one of its detections is turned off, OR-Tools 9.15 proves 2 here."""
    instance = TARDINESS[1].replace(objective="tardy_jobs")
    model = models.cpsat_positional(instance, scale=1e7, lean=True)
    assert models.solve_model(model).objective == optimum(instance) == 1


@pytest.mark.parametrize("method", BOTH)
@pytest.mark.parametrize("case", AWKWARD)
def test_awkward_numbers_are_proven(method, case):
    assert_proves(ls.solve(AWKWARD[case], method), optimum(AWKWARD[case]))


@pytest.mark.parametrize("method", BOTH)
@pytest.mark.parametrize(("size", "rounds"), [(4e8, 1), (1e12, 2)])
def test_a_huge_constant_does_not_make_all_sequences_look_alike(method, size, rounds):
    """At 1e12 rounding passes the tolerance, so the proof needs the second best sequence too."""
    release = np.array([5, 0, 4.9, 0, 2, 0]) * size
    instance = ls.generate("makespan", 6, 2).replace(release=release, objective="total_completion")
    result = ls.solve(instance, method, initial=range(6))
    assert_proves(result, optimum(instance))
    assert result.stats["rounds"] == rounds


def test_big_m_gives_no_false_optimum_on_long_times():
    instance = CHUNG.replace(processing=CHUNG.processing * 1e6)
    assert_proves(ls.solve(instance, "milp:disjunctive", initial=[0, 1, 2, 3]), optimum(instance))


def test_sequences_that_differ_by_less_than_the_default_gap_are_told_apart():
    instance = CHUNG.replace(processing=CHUNG.processing + 1e5, learning=None)
    assert_proves(ls.solve(instance, "milp", initial=[0, 1, 2, 3]), optimum(instance))


def test_the_repaired_model_does_not_let_the_first_job_wait():
    assert_proves(ls.solve(FIRST_JOB_WAITS, "milp:azizi2016"), 20)


def test_a_job_of_zero_length_still_takes_its_turn():
    instance = ls.Instance(
        [[5, 0], [0, 0], [0, 4]], release=[0, 2, 1], objective="total_completion"
    )
    assert_proves(ls.solve(instance, "cpsat:interval"), optimum(instance))


def test_a_proof_about_rounded_times_is_not_enough():
    result = ls.solve(CHUNG, "cpsat", options={"scale": 0.1})
    assert_proves(result, optimum(CHUNG))
    assert result.stats["rounds"] > 1


@pytest.mark.parametrize("by_subsets", [False, True])
@settings(max_examples=50)
@given(st.one_of(instances(GENERAL, jobs=(1, 5)), st.sampled_from(list(AWKWARD.values()))))
def test_conditioning_never_raises_an_objective_and_limits_hold(by_subsets, instance):
    """Without room for the subsets, limits with skips are found by position."""
    with mock.patch.object(times, "has_few_subsets", lambda _: by_subsets):
        limits = times.Times(instance)
    orders = np.array(list(itertools.permutations(range(instance.num_jobs))))
    orders, jobs = orders[keeps_order(instance, orders)], range(instance.num_jobs)
    easier, offset = condition(ls.evaluate(instance, orders[0]))
    for order in orders[:: 1 + len(orders) // 12]:
        true = ls.evaluate(instance, order)
        excess = ls.evaluate(easier, order).objective + offset - true.objective
        assert excess <= tolerance(instance, true.objective) / 10 + 2 * np.spacing(
            abs(true.objective)
        )
        assert not (true.end > limits.latest * (1 + 1e-12)).any()
        assert not (true.start < limits.earliest_start[jobs, order] * (1 - 1e-12)).any()
        assert (true.completion[order] >= limits.earliest[jobs, order] * (1 - 1e-12)).all()


def test_plain_names_choose_by_the_instance():
    assert choose("milp", CHUNG).name == "milp:positional"
    assert choose("milp", AZIZI).name == "milp:arcs"
    assert (
        choose("milp", ls.generate("makespan", 200, 2).replace(no_wait=True)).name
        == "milp:positional"
    )
    assert choose("cpsat", AZIZI).name == "cpsat:arcs"
    assert choose("cpsat", AZIZI.replace(setup_learning=None)).name == "cpsat:circuit"
    by_job = {"formula": "r ** a", "parameters": {"a": {"per_job": [0, -0.1, -0.2, -0.3]}}}
    for family in BOTH:
        for instance, name in [
            (CHUNG.replace(learning=by_job, deterioration={"slope": 0.1}), "positional"),
            (ls.Instance([[1, None], [2, 3]], learning={"rate": 0.8}), "visits"),
            (CHUNG.replace(learning={"formula": "(1 + S) ** -0.1"}), "subsets"),
        ]:
            assert choose(family, instance).name == f"{family}:{name}"
