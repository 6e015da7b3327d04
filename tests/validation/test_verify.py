import hashlib
import itertools
import json
import sys

import numpy as np
import pytest
from hypothesis import given

import learnsched as ls
from learnsched.enumeration.completions import Completions
from learnsched.problem.features import CORE, FEATURES, GENERAL, NO_WAIT, Feature
from learnsched.problem.optimality import tolerance
from learnsched.runtime.clock import CLOCK
from learnsched.validation import assert_verified, check_timetable, verify
from learnsched.validation.verification import checks, nodes
from learnsched.validation.verification.domain import JOB_SHARES, Domain
from learnsched.validation.verification.shrink import shrink
from tests.strategies import instances
from tests.support import best_completions
from tests.validation.planted import FAULTS, johnson, machine_bound, rule, solver

PLAIN = CORE.without("setups", "no_wait", "rising_factors", "weights")
FAMILY_SUPPORT = {
    "release": PLAIN.without("several_machines").only_criteria("makespan"),
    "makespan": PLAIN.without("releases", "machine_curves").only_criteria("makespan"),
    "bicriteria": PLAIN.without("releases", "total_tardiness"),
    "tardiness": PLAIN.without("releases", "machine_curves").only_criteria("total_tardiness"),
    "nowait": CORE.without("releases", "weights").only_criteria("makespan").requiring(NO_WAIT),
}
RELEASED_DRAWS = [
    ("release", None, "d3ce7cde"),
    ("makespan", "total_completion", "30e03ee7"),
    ("bicriteria", None, "dd9746e9"),
    ("tardiness", None, "abcec16c"),
    ("nowait", None, "0f07b0df"),
    ("mixed", None, "4d59a37a"),
    ("mixed", "makespan", "c89c583b"),
]


def in_order(instance):
    return list(range(instance.num_jobs))


@given(instances(GENERAL, jobs=(1, 4)))
def test_the_tree_holds_the_best_completion_of_every_prefix(instance):
    tree = Completions(instance)
    truth = best_completions(instance)
    assert {call[0] for call in nodes.prefixes(instance)} == set(truth)
    for prefix, best in truth.items():
        sequence = tree.best_sequence(prefix)
        assert tuple(sequence[: len(prefix)]) == prefix
        values = [tree.best(prefix), ls.evaluate(instance, sequence).objective]
        assert values == pytest.approx([best, best], rel=1e-9, abs=tolerance(instance, 0))


def test_an_unknown_feature_is_refused_or_left_alone(monkeypatch):
    monkeypatch.setitem(FEATURES, "ovens", Feature("name", "no ovens", lambda i: i.name == "oven"))
    oven = ls.Instance([[2, 1], [1, 2]], name="oven")
    for check in (
        lambda: verify(in_order, "exact", on=oven),
        lambda: verify(lambda *_: 0, "bound", on=oven),
        lambda: verify(None, "exact", command=sys.executable, command_format="text", on=oven),
        lambda: check_timetable(oven, ls.evaluate(oven, [0, 1]).operations()),
    ):
        with pytest.raises(ls.InputError, match="it needs no ovens"):
            check()
    assert shrink(oven, Domain("mixed"), lambda x: True, 60) is oven


def test_shrinking_ends_at_its_time_limit(monkeypatch):
    tried = []
    monkeypatch.setattr(CLOCK, "now", lambda: len(tried))  # A try takes a second.
    shrink(ls.generate("makespan", 7), Domain("makespan"), tried.append, 15)
    assert len(tried) == 16


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "family", "algorithm", "fault"), FAULTS)
def test_a_planted_fault_gets_a_small_true_counterexample(kind, family, algorithm, fault):
    failure = verify(algorithm(fault), kind, family=family).failure
    instance = failure.instance
    assert instance.num_jobs <= 5
    assert (instance.processing == instance.processing.round()).all()
    assert instance.processing.max() <= 20
    assert ls.evaluate(instance, failure.sequence).objective == failure.expected < failure.actual
    replay = verify(algorithm(fault), kind, on=instance).failure
    assert (replay.fault, replay.actual) == (failure.fault, failure.actual)


@pytest.mark.parametrize(
    ("kind", "family", "algorithm"),
    [
        ("exact", "mixed", solver),
        ("bound", "makespan", machine_bound),
        ("dominance", "mixed", rule),
    ],
)
def test_the_same_algorithms_pass_without_their_faults(kind, family, algorithm):
    report = verify(algorithm(), kind, family=family, jobs=range(2, 5), instances=45)
    assert report.passed and not report.warnings
    assert (report.instances, report.sizes) == (45, (2, 4))
    assert report.nodes == 15 * {"exact": 3, "bound": 5 + 16 + 65, "dominance": 2 + 36 + 684}[kind]


@pytest.mark.parametrize(("family", "objective", "digest"), RELEASED_DRAWS)
def test_a_seed_draws_what_it_drew_in_the_release(family, objective, digest):
    domain = Domain(
        family, fixed={"objective": ls.Objective(**{objective: 1})} if objective else {}
    )
    text = json.dumps([x.to_dict() for x in domain.instances(JOB_SHARES, 25, seed=2)])
    assert hashlib.sha256(text.encode()).hexdigest()[:8] == digest


def test_pairs_are_two_orders_of_the_same_jobs_in_both_directions():
    for n in range(2, 8):
        calls = nodes.pairs(ls.generate("makespan", n))
        assert len(set(calls)) == len(calls)
        assert all(a != b and sorted(a) == sorted(b) for a, b in calls)
        assert calls[::2] == [call[::-1] for call in calls[1::2]]


@pytest.mark.parametrize("family", FAMILY_SUPPORT)
def test_draws_and_every_step_of_shrinking_stay_inside_the_family(family):
    domain, seen = Domain(family), []
    drawn = list(domain.instances(JOB_SHARES, 120, seed=1))
    for instance in drawn[40::30]:
        coin = itertools.cycle([False] * 6 + [True])
        shrink(instance, domain, lambda x, coin=coin: seen.append(x) or next(coin), 60)
    for instance in drawn + seen:
        assert FAMILY_SUPPORT[family].covers(instance)
        assert instance.processing.min() >= 1
        assert (np.diff(instance.setup_factor, axis=0) <= 0).all()
    assert any(x.num_jobs == 1 for x in drawn) and any(x.num_machines == 1 for x in drawn)
    assert any(x.num_jobs > 3 and (x.processing == x.processing[0]).all() for x in drawn)


def test_named_machines_and_rates_hold_through_shrinking():
    assert verify(johnson, "exact", family="makespan", machines=2, rates=1, instances=60).passed
    failure = verify(johnson, "exact", family="makespan", jobs=7, machines=2, rates=0.8).failure
    assert failure.fault == "not_optimal" and failure.instance.num_jobs <= 3
    assert failure.instance.processing_factor[1] == pytest.approx([0.8, 0.8])


def test_one_seed_gives_one_run_even_for_a_random_function():
    def shuffle(instance):
        return np.random.permutation(instance.num_jobs)  # noqa: NPY002

    first, again, other = (
        verify(shuffle, "heuristic", family="mixed", instances=20, seed=seed).to_dict()
        for seed in (3, 3, 4)
    )
    assert first == again and first["errors"] != other["errors"]


def test_a_heuristics_error_is_relative_unless_the_optimum_is_zero():
    instance = ls.Instance([[3], [1]], due=[4, 1], objective="total_tardiness")
    errors = verify(in_order, "heuristic", on=instance).errors
    assert errors["relative"] is None and errors["absolute"]["worst"] == 3
    errors = verify(in_order, "heuristic", on=instance, objective="total_completion").errors
    assert errors["relative"]["mean"] == pytest.approx(7 / 5 - 1)
    early = instance.replace(due=[9, 5], objective="max_lateness")  # -1, where -4 is possible
    assert verify(in_order, "heuristic", on=early).errors["relative"]["mean"] == 0.75


def test_a_fault_counts_only_beyond_the_tolerance():
    def bound(instance, prefix):
        return 100.01

    one_job = ls.Instance([[100]])
    assert verify(bound, "bound", on=one_job).failure.fault == "bound_too_high"
    assert verify(bound, "bound", on=one_job, tolerance=1e-3).passed


def test_rules_that_drop_both_prefixes_or_none_get_a_warning():
    with pytest.warns(UserWarning, match="drop each other"):
        assert_verified(rule("ties"), "dominance", family="makespan", jobs=2, instances=50)
    report = verify(lambda *_: False, "dominance", family="makespan", jobs=3, instances=2)
    assert report.passed and "never dropped" in report.warnings[0]


def test_the_assertion_shows_and_saves_the_counterexample(tmp_path):
    path = tmp_path / "case.json"
    with pytest.raises(AssertionError, match="expected at most") as caught:
        assert_verified(in_order, "exact", family="release", counterexample=path)
    shown = json.loads(str(caught.value).rpartition("file: ")[2])
    assert ls.read(path) == ls.Instance(**shown)
    assert not verify(in_order, "exact", on=path)


def test_an_interrupt_is_not_a_pass():
    def interrupt(text):
        if text.startswith("instance 4"):
            raise KeyboardInterrupt

    report = verify(in_order, "heuristic", family="makespan", on_progress=interrupt)
    assert (report.interrupted, report.passed, report.instances) == (True, False, 3)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"family": None}, "name the family"),
        ({"kind": "bounds"}, 'did you mean "bound"'),
        ({"kind": "bound", "jobs": 12}, "9 jobs at most"),
        ({"family": "release", "machines": 2}, "has one machine"),
        ({"rates": 80}, "rate is 80"),
        ({"instances": 0}, "instances is 0"),
        ({"command": "true"}, "either a function"),
        ({"kind": "bound", "reference": True}, "exact solver or a heuristic"),
        ({"learning_formula": "r ** a"}, 'unknown name "a"'),
        ({"parameters": {"a": -1}}, "go with a formula"),
        ({"law": "sum_of_time"}, 'did you mean "sum_of_times"'),
        ({"law": "position", "rates": 0.8}, "rates or a formula"),
        ({"law": "position", "parameters": {"b": 1}}, 'unknown parameter of position, "b"'),
        ({"law": "position", "parameters": {"a": "0..-1"}}, "starts with its lower end"),
        ({"law": "position", "parameters": {"a": "-1...5"}}, "a range such as"),
        ({"law": "position", "parameters": {"a": (-1, 0)}}, "write a range as text"),
        ({"law": "position", "reference": True, "parameters": {"a": 0}}, "instances are fixed"),
        ({"law": "position", "on": ls.Instance([[1]])}, "leave out the law's ranges"),
        ({"learning_formula": "0 - r", "instances": 3}, "is -1 at r = 1"),
        ({"deterioration": {"slope": "-1..1"}}, "slope reaches -1"),
        ({"options": {"setups": True}}, 'unknown option of makespan, "setups"'),
    ],
)
def test_bad_arguments_are_refused(keywords, message):
    with pytest.raises(ls.InputError, match=message):
        verify(in_order, **{"kind": "exact", "family": "makespan"} | keywords)


def test_tightness_is_the_share_of_the_best_completion_beside_ours():
    def half(instance, prefix):
        return Completions(instance).best(prefix) / 2

    report = verify(half, "bound", family="bicriteria", jobs=3, instances=10)
    assert [(row["depth"], row["nodes"]) for row in report.tightness] == [(0, 10), (1, 10), (2, 10)]
    assert all(row["yours"] == 0.5 < row["ours"] <= 1 + 1e-6 for row in report.tightness)
    assert "50.0%" in str(report)


@pytest.mark.parametrize(
    ("proven", "warning"), [(True, "below our optimum"), (False, "optimum of 1 instance")]
)
def test_a_doubt_about_our_own_optimum_is_a_warning(proven, warning, monkeypatch):
    monkeypatch.setattr(checks, "_best_known", lambda instance: ([1, 0], proven))
    report = verify(lambda instance: [0, 1], "exact", on=ls.Instance([[1, 9], [9, 1]]))
    assert report.passed and [warning in text for text in report.warnings] == [True]
