"""`verify` checks the value that a returned result claims, and not only its sequence."""

from dataclasses import replace

import pytest

import learnsched as ls
from learnsched import models
from learnsched.validation import verify
from tests.support import CHUNG


def solved(instance):
    return models.solve_model(models.cpsat_positional(instance))


@pytest.mark.parametrize(
    ("kind", "factor", "passes"),
    [
        ("exact", 1, True),
        ("exact", 0.999, False),
        ("exact", 1.001, False),
        ("exact", float("nan"), False),
        ("heuristic", 0.999, False),
        ("heuristic", 1.001, True),  # its timetable may hold idle time
    ],
)
def test_the_value_of_a_model_must_be_that_of_its_sequence(kind, factor, passes):
    result = solved(CHUNG)
    result = replace(result, objective=factor * result.objective)
    report = verify(lambda instance: result, kind, on=CHUNG)
    assert report.passed == passes
    assert passes or (report.failure.fault == "wrong_value" and "claimed" in str(report))


def test_a_model_of_other_times_is_wrong_though_its_sequence_is_optimal():
    result = solved(CHUNG.replace(processing=2 * CHUNG.processing))
    failure = verify(lambda instance: result, "exact", on=CHUNG).failure
    assert failure.actual == pytest.approx(2 * failure.expected)


def test_a_rule_may_solve_a_simpler_instance():
    result = ls.solve(CHUNG.replace(learning=None))
    report = verify(lambda instance: result, "heuristic", on=CHUNG)
    assert report.passed and "another instance" in report.warnings[0]
