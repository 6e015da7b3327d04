import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import learnsched as ls
from learnsched.problem.features import GENERAL
from learnsched.validation.claims import read_claim, read_timetable
from learnsched.validation.timetable import check_timetable
from tests.strategies import instances_with_sequence
from tests.support import AZIZI, CHUNG

SHOP = ls.Instance([[2, 3], [4, 1]], jobs=["A", "B"], release=[1, 0])


def rows(*spans):
    names = [("A", "M1"), ("A", "M2"), ("B", "M1"), ("B", "M2")]
    return [
        {"job": job, "machine": machine, "start": start, "end": end}
        for (job, machine), (start, end) in zip(names, spans, strict=False)
    ]


def rules(instance, operations, **keywords):
    return [v.rule for v in check_timetable(instance, operations, **keywords).violations]


@settings(max_examples=100)
@given(instances_with_sequence(supports=GENERAL), st.randoms(use_true_random=False))
def test_every_timetable_of_the_evaluator_passes_in_any_row_order(case, random):
    instance, sequence = case
    schedule = ls.evaluate(instance, sequence)
    operations = schedule.operations()
    report = check_timetable(instance, random.sample(operations, len(operations)))
    assert (report.violations, report.sequence) == ([], schedule.sequence)
    assert report.objective == pytest.approx(schedule.objective)


@given(instances_with_sequence(supports=GENERAL), st.integers(0, 100))
def test_no_operation_of_an_earliest_timetable_can_start_sooner(case, which):
    schedule = ls.evaluate(*case)
    operations = schedule.operations()
    for key in ("start", "end"):
        operations[which % len(operations)][key] -= 1e-4 * (schedule.makespan or 1)
    assert not check_timetable(schedule.instance, operations).passed


def test_idle_time_is_allowed_and_counts_in_the_objective():
    report = check_timetable(SHOP, rows((1, 3), (5, 8), (4, 8), (10, 11)))
    assert report.passed and report.objective == 11


@pytest.mark.parametrize(
    ("operations", "expected"),
    [
        (rows((0, 2), (3, 6), (3, 7), (7, 8)), ["release"]),
        (rows((1, 3), (3, 5), (3, 7), (7, 8)), ["duration"]),
        (rows((1, 3), (2, 5), (3, 7), (7, 8)), ["precedence"]),
        (rows((1, 3), (3, 6), (2, 6), (7, 8)), ["overlap"]),
        (rows((1, 3), (8, 11), (3, 7), (7, 8)), ["order"]),
        (rows((1, 3), (3, 6), (3, 7)), ["missing"]),
        (rows((1, 3), (3, 6), (3, 7), (7, 8)) + rows((1, 3)), ["duplicate"]),
        (rows((0, 2), (1, 5), (1, 5), (7, 8)), ["release", "overlap", "duration", "precedence"]),
    ],
)
def test_each_broken_constraint_is_listed(operations, expected):
    assert rules(SHOP, operations) == expected


def test_waiting_and_forgotten_setups_are_listed():
    waiting = ls.evaluate(AZIZI.replace(no_wait=False), [0, 1, 2]).operations()
    assert set(rules(AZIZI, waiting)) == {"no_wait"}
    without_setups = ls.evaluate(AZIZI.replace(setup=None), [0, 1, 2]).operations()
    assert set(rules(AZIZI, without_setups)) == {"setup"}


def test_rounded_times_pass_only_within_the_tolerance():
    exact = ls.evaluate(CHUNG, [1, 2, 3, 0]).operations()
    rounded = [op | {key: round(op[key], 2) for key in ("start", "end")} for op in exact]
    assert "duration" in rules(CHUNG, rounded)
    assert rules(CHUNG, rounded, tolerance=0.01) == []


def test_clock_times_in_the_billions_hide_no_violation():
    late = ls.Instance([[5]], release=[1.8e9])
    assert rules(late, [{"job": 1, "machine": "M1", "start": 1.8e9, "end": 1.8e9 + 4}]) == [
        "duration"
    ]


def test_a_time_that_is_no_number_is_bad_input():
    with pytest.raises(ls.InputError, match="end of operation 1 is nan"):
        check_timetable(SHOP, rows((1, float("nan"))))


def test_each_key_is_checked_against_a_timetable_that_ignores_it():
    plain = ls.Instance([[2, None], [4, 1], [None, 3]], family=["x", "y", "x"], quantity=[5, 1, 2])
    operations = ls.evaluate(plain, [0, 1, 2]).operations()
    changeover = {"families": ["x", "y"], "times": [[0, 0], [1, 0]]}
    for key, value, expected in [
        ("learning", {"formula": "1 / (1 + S)"}, ["duration"] * 2),
        ("learning", {"rate": 0.5, "basis": "pieces"}, ["duration"] * 3),
        ("deterioration", {"slope": {"per_machine": [0.5, 0]}}, ["duration"]),
        ("changeover", changeover, ["setup"]),
        ("changeover", changeover | {"start": ["y", None]}, ["setup"] * 2),
        ("available", [0, 6.5], ["available"]),
        ("release", [0, 0, 8], ["release"]),
        ("precedence", [["3", "2"], ["1", "3"]], ["sequence"]),
        ("first", ["2"], ["sequence"]),
        ("processing", [[2, 0], [4, None], [None, 3]], ["unknown", "missing"]),
    ]:
        assert rules(plain.replace(**{key: value}), operations) == expected, key


def test_without_positions_the_machines_orders_are_merged_within_the_rules():
    instance = ls.Instance([[None, 1], [5, 1], [1, None]], precedence=[["3", "1"]])
    operations = ls.evaluate(instance, [2, 0, 1]).operations()
    report = check_timetable(instance, [op | {"position": None} for op in operations[::-1]])
    assert (report.violations, report.sequence, report.objective) == ([], [2, 0, 1], 7)


def test_dates_must_agree_with_the_times_or_may_stand_for_them(tmp_path):
    calendar = {"start": "2027-01-11T06:00", "unit": "h", "shifts": ["06:00-14:00"]}
    instance = CHUNG.replace(calendar=calendar, deterioration={"slope": 0.5})
    schedule = ls.evaluate(instance, [1, 2, 3, 0])
    operations = schedule.operations()
    assert rules(instance, operations) == []
    assert rules(instance, [operations[0] | {"end_at": "2027-01-19T13:00"}, *operations[1:]]) == [
        "date"
    ]
    keys = ("job", "machine", "start_at", "end_at")
    lines = [keys, *([op[key] for key in keys] for op in operations)]
    (tmp_path / "dates.csv").write_text("\n".join(map(",".join, lines)))
    for dated in (
        read_timetable(tmp_path / "dates.csv", instance),
        [{key: op[key] for key in keys} for op in operations],
    ):
        report = check_timetable(instance, dated)
        assert report.passed and report.objective == pytest.approx(schedule.objective, abs=1e-3)
        with pytest.raises(ls.InputError, match="needs the instance's calendar"):
            check_timetable(CHUNG, dated)


def test_a_negative_claim_is_judged_to_its_last_digit():
    assert read_claim(CHUNG, "\u221212.5", None) == pytest.approx((-12.5, 0.05))
