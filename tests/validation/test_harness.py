from dataclasses import replace

import pytest
from hypothesis import given, settings

import learnsched as ls
from learnsched.problem.features import CORE, GENERAL
from learnsched.runtime.method import Method
from learnsched.validation import validate
from learnsched.validation.cross_check import cross_check
from tests.strategies import instances
from tests.support import AZIZI, CHUNG

BEST, WORSE = [1, 2, 3, 0], [3, 0, 2, 1]  # 285.65 and 300.71


def planted(name, sequence, bound=None, stop=None):
    def method(run):
        assert run.initial is None and run.best is None and run.lower_bound is None
        run.offer(sequence)
        if bound is not None:
            run.prove(run.objective if bound == "all" else bound)
        if stop:
            run.stop(stop)

    return Method(name, "", method, exact=bound is not None)


PROOF, GOOD = planted("proof", BEST, "all"), planted("good", BEST)


def test_methods_that_agree_pass_and_the_provers_are_named():
    report = validate(CHUNG, [PROOF, planted("weak", WORSE), "enumerate"])
    assert report.passed and report.proved_by == ["proof", "enumerate"]
    assert report.optimum == pytest.approx(285.65, abs=0.005)


def test_a_time_out_is_no_failure_and_no_proof():
    report = validate(CHUNG, [planted("slow", WORSE, 200, "time_limit"), GOOD])
    assert report.passed and report.proved_by == [] and report.optimum is None


@pytest.mark.parametrize(
    ("faulty", "other", "kind"),
    [
        (planted("bad", WORSE, "all"), PROOF, "proofs_differ"),
        (planted("bad", WORSE, "all"), GOOD, "proof_beaten"),
        (planted("bad", WORSE, 290), GOOD, "bound_too_high"),
        (planted("bad", BEST, 290), PROOF, "solver_fault"),
        (planted("bad", [0, 0, 1, 2]), PROOF, "crash"),
        (Method("bad", "", lambda run: 1 / 0), PROOF, "crash"),
    ],
)
def test_each_kind_of_faulty_method_is_caught_and_named(faulty, other, kind):
    report = validate(CHUNG, [faulty, other])
    assert [(finding.kind, finding.methods[0]) for finding in report.findings] == [(kind, "bad")]
    assert report.optimum is None and report.results[-1].method == other.name


def test_a_faked_timetable_and_its_objective_are_caught():
    result = ls.solve(CHUNG, GOOD)
    faked = replace(result.schedule, start=result.schedule.start / 2, end=result.schedule.end / 2)
    findings = cross_check([replace(result, schedule=faked)])
    assert [finding.kind for finding in findings] == ["timetable", "objective"]


def test_each_method_gets_the_time_limit():
    limits = []
    validate(CHUNG, [Method("m", "", lambda run: limits.append(run.time_limit))], time_limit=7)
    assert limits == [7]


def test_an_interrupt_keeps_the_results_and_runs_nothing_more():
    report = validate(CHUNG, [GOOD, planted("stopped", WORSE, stop="interrupt"), PROOF])
    assert report.interrupted and report.skipped == {"proof": "interrupted"}
    assert [result.method for result in report.results] == ["good", "stopped"]


def test_a_method_that_does_not_fit_is_skipped_with_its_reason():
    report = validate(AZIZI, [replace(GOOD, supports=CORE.without("setups")), "enumerate"])
    assert report.passed and "no setups" in report.skipped["good"]


def test_a_bad_limit_is_bad_input_and_not_a_crash():
    with pytest.raises(ls.InputError, match="time limit is -1"):
        validate(CHUNG, [GOOD], time_limit=-1)


@settings(max_examples=15)
@given(instances(GENERAL, jobs=(1, 5)))
def test_the_four_exact_methods_prove_one_value_on_any_instance(instance):
    exact = ["bnb", "milp", "cpsat", "enumerate"]
    report = validate(instance, exact)
    assert (report.findings, report.proved_by) == ([], exact)
