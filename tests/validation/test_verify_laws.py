"""`verify` under formulas, deterioration and the keys of an order book."""

import json
import sys

import numpy as np
import pytest

import learnsched as ls
from learnsched.enumeration.completions import Completions
from learnsched.validation import verify
from learnsched.validation.random_laws import random_law
from learnsched.validation.verification.domain import JOB_SHARES, Domain
from learnsched.validation.verification.program import as_json, as_text
from learnsched.validation.verification.shrink import shrink
from learnsched.validation.verification.subinstances import with_jobs, with_machines
from learnsched.validation.verification.wording import describe_instance

BOOK = ls.Instance(
    [[2, None, 1], [4, 1, 3], [None, 3, 5]],
    jobs=["A", "B", "C"],
    due=["2027-01-12", 7, "2027-01-11T09:00"],
    available=[1, "2027-01-11T07:00", 3],
    calendar={"start": "2027-01-11T06:00"},
    quantity=[1, 2, 3],
    family=["x", "y", "x"],
    labels={"Customer": ["a", "b", "c"]},
    changeover={"families": ["x", "y"], "times": np.arange(12).reshape(3, 2, 2), "start": [*"xyx"]},
    learning={
        "formula": "b * r ** a",
        "parameters": {"a": {"per_job": [-0.1, -0.2, -0.3]}, "b": {"per_machine": [1, 2, 3]}},
        "scale": [4, 5, 6],
    },
    deterioration={"slope": {"per_operation": [[1, None, 2], [3, 4, 5], [None, 6, 7]]}},
    precedence=[["A", "B"], ["C", "B"]],
    first=["A", "C"],
)


def best(instance):
    return Completions(instance).best_sequence()


def test_every_key_follows_the_jobs_that_are_kept():
    cut = BOOK.replace(**with_jobs(BOOK, np.array([1, 2]))).to_dict()
    assert cut["processing"] == [[4, 1, 3], [None, 3, 5]]
    assert (cut["due"], cut["quantity"]) == ([7, "2027-01-11T09:00"], [2, 3])
    assert (cut["family"], cut["labels"]) == (["y", "x"], {"Customer": ["b", "c"]})
    assert (cut["precedence"], cut["first"]) == ([["2", "1"]], ["2"])
    assert cut["learning"]["parameters"]["a"] == {"per_job": [-0.2, -0.3]}
    assert cut["deterioration"] == {"slope": {"per_operation": [[3, 4, 5], [None, 6, 7]]}}


def test_every_key_follows_the_machines_that_are_kept():
    cut = BOOK.replace(**with_machines(BOOK, np.array([1, 2]))).to_dict()
    assert cut["processing"] == [[None, 1], [1, 3], [3, 5]]
    assert cut["available"] == ["2027-01-11T07:00", 3]
    assert (cut["changeover"]["times"][0], cut["changeover"]["start"]) == (
        [[4, 5], [6, 7]],
        [*"yx"],
    )
    assert cut["learning"]["parameters"]["b"] == {"per_machine": [2, 3]}
    assert cut["learning"]["scale"] == [5, 6]
    assert cut["deterioration"] == {"slope": {"per_operation": [[None, 2], [4, 5], [6, 7]]}}


def test_shrinking_drops_all_that_the_fault_does_not_need():
    def fails(instance):
        return {"skips", "precedence"} <= instance.features

    smallest = shrink(BOOK, Domain("any"), fails, 60).to_dict()
    assert smallest.keys() == {"format", "processing", "precedence", "objective"}
    assert np.shape(smallest["processing"]) == (2, 2)


def test_the_report_shows_skips_and_jobs_by_index():
    facts, table = describe_instance(BOOK)
    assert "precedence 0 before 1, 2 before 1; first [0, 2]" in " ".join(facts.split())
    assert table.splitlines()[1].split() == ["0", "2", "-", "1", "2027-01-12", "1", "x", "-0.1"]


@pytest.mark.parametrize("family", ["line", "any"])
def test_draws_and_every_step_of_shrinking_keep_the_law_and_its_ranges(family):
    formula, ranges = "max((1 + S) ** a, b)", {"a": "-0.45..-0.15/job", "b": 0.25}
    law = random_law(None, formula, ranges, "sqrt(p)", {"slope": "0.01..0.05 per machine"})
    domain, seen = Domain(family, law=law), []
    drawn = list(domain.instances(JOB_SHARES, 30, seed=1))
    smallest = shrink(drawn[20], domain, lambda x: seen.append(x) or x.num_jobs > 1, 60)
    exponents = set()
    for instance in drawn + seen:
        curve, slopes = instance.learning, instance.deterioration["slope"]["per_machine"]
        assert (curve.formula, curve.experience, curve.parameters["b"]) == (
            formula,
            "sqrt(p)",
            0.25,
        )
        assert 0.01 <= min(slopes) <= max(slopes) <= 0.05
        exponents.update(curve.parameters["a"]["per_job"])
    assert (min(exponents), max(exponents)) == (-0.45, -0.15) and len(exponents) > 30
    assert set(smallest.learning.parameters["a"]["per_job"]) <= {-0.2, -0.3, -0.4}


def test_options_objective_and_no_wait_reach_the_generator_of_line():
    def draws(**keywords):
        return list(Domain("line", machines=[3], **keywords).instances({5: 1}, 8, seed=0))

    fixed = {"no_wait": True, "objective": ls.Objective(tardy_jobs=1)}
    plain, full = draws(), draws(fixed=fixed)
    assert sum(x.due.sum() for x in full) > 1.2 * sum(x.due.sum() for x in plain)
    assert all({"no_wait", "tardy_jobs"} <= x.features for x in full)
    for instance in draws(options={"setups": True, "dated": True}):
        assert {"setups", "weights"} <= instance.features - plain[0].features


def test_a_right_solver_passes_on_any_and_one_that_ignores_the_order_rules_does_not():
    report = verify(best, "exact", family="any", no_wait=True, jobs=3, instances=20)
    assert report.passed and not report.warnings
    failure = verify(lambda x: best(x.replace(precedence=None)), "exact", family="any").failure
    earlier = failure.instance.jobs.index(failure.instance.precedence[0][0])
    assert f'precedence says that "{earlier}"' in failure.message
    assert failure.instance.num_jobs == 2


def test_bounds_and_rules_are_judged_below_zero_and_under_a_law():
    def so_far(instance, prefix):
        return ls.evaluate_prefix(instance, prefix).objective

    def ends_sooner(instance, kept, dropped):
        a, b = (ls.evaluate_prefix(instance, prefix) for prefix in (kept, dropped))
        return kept < dropped and bool((a.machine_ends <= b.machine_ends).all())

    def and_no_later(instance, *both):
        return ends_sooner(instance, *both) and so_far(instance, both[0]) <= so_far(
            instance, both[1]
        )

    claim = {"family": "makespan", "law": "sum_of_times", "objective": "max_lateness"}
    claim |= {"jobs": 3, "instances": 15, "deterioration": {"slope": "0..0.1/job"}}
    assert verify(so_far, "bound", **claim).passed
    failure = verify(lambda *x: max(0, so_far(*x)), "bound", **claim).failure
    assert failure.expected < 0 == failure.actual
    assert verify(and_no_later, "dominance", **claim).passed
    assert verify(ends_sooner, "dominance", **claim).failure.fault == "wrong_drop"


def test_a_draw_that_the_law_does_not_fit_is_left_out_and_counted():
    report = verify(
        best, "exact", family="release", learning_formula="1 / (n - 1)", jobs=[1, 2], instances=6
    )
    assert report.passed and report.instances == 3
    assert "did not fit 3 more instances" in report.warnings[0]


def test_the_text_format_takes_a_table_of_factors_and_names_the_way_out_for_the_rest():
    by_rate = ls.Instance([[3], [1]], learning={"rate": 0.5})
    assert as_text(by_rate.replace(learning={"formula": "1 / r"})) == as_text(by_rate)
    program = {"command": sys.executable, "command_format": "text", "family": "line"}
    for claim in ({"law": "sum_of_times"}, {"objective": "tardy_jobs"}):
        with pytest.raises(ls.InputError, match=r"it needs .*\. Use --command-format json"):
            verify(None, "exact", instances=5, **program | claim)
    assert json.loads(as_json(BOOK))["due"] == [2520, 7, 180]
