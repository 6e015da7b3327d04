"""`fit` on logs of lots, whose times are added up piece by piece from known curves."""

import re

import numpy as np
import pytest

import learnsched as ls
from learnsched.planning import fit
from tests.planning.coverage import measure_lots

SIZES = np.array([4, 20, 7, 60, 15, 100, 30, 8, 250, 40, 12, 90])
STANDARD = np.resize([2.0, 3.5, 1.25], len(SIZES))  # for one piece
CURVE = {"rate": 0.85, "floor": 0.4, "scale": 1.4, "basis": "pieces"}


def lot_times(rate=0.85, floor=0.4, scale=1.4, sizes=SIZES):
    pieces = scale * np.maximum(np.arange(1, sizes.sum() + 1) ** np.log2(rate), floor)
    return np.add.reduceat(pieces, sizes.cumsum() - sizes)


TIMES = STANDARD * lot_times()


def learning(log, **keywords):
    return fit(log, quantity_column="Qty", **keywords).learning.to_dict()


def test_the_curve_gives_an_instance_the_times_of_the_log():
    curve = learning({"Qty": SIZES, "Minutes": TIMES, "Standard": STANDARD * SIZES})
    assert curve == CURVE
    line = ls.Instance((STANDARD * SIZES)[:, None], quantity=SIZES, learning=curve)
    assert ls.evaluate(line, range(len(SIZES))).completion == pytest.approx(TIMES.cumsum())


@pytest.mark.parametrize(
    ("columns", "per_piece"),
    [
        ({"Total time": TIMES, "Standard (min/pc)": STANDARD}, None),
        ({"Average time per piece": TIMES / SIZES, "Normal time per piece": STANDARD}, None),
        ({"Cycle time": TIMES / SIZES, "Planned": STANDARD * SIZES}, None),
        ({"Time": TIMES, "Normal": STANDARD}, "normal"),
        ({"Time": TIMES / SIZES, "Normal": STANDARD}, "both"),
    ],
)
def test_a_time_is_for_a_lot_or_for_a_piece(columns, per_piece):
    assert learning({"Qty": SIZES} | columns, per_piece=per_piece) == CURVE


@pytest.mark.parametrize(
    ("columns", "scale"),
    [
        ({"Time": TIMES, "Normal": STANDARD}, 1.4),
        ({"Time": TIMES / SIZES, "Normal": STANDARD * SIZES}, 1.4),
        ({"Time": lot_times() / SIZES}, None),
        ({"Cycle time": lot_times()}, None),
    ],
)
def test_a_heading_that_the_times_contradict_is_refused_with_the_flag(columns, scale):
    with pytest.raises(ls.InputError, match="in step with the size of its lot") as error:
        learning({"Qty": SIZES} | columns)
    offered = re.findall(r"--per-piece (\w+)", str(error.value))[0]
    curve = learning({"Qty": SIZES} | columns, per_piece=offered)
    assert (curve["rate"], curve["floor"], curve.get("scale")) == (0.85, 0.4, scale)


def test_with_equal_lots_only_the_scale_shows_a_misreading():
    sizes = np.full(12, 20)
    log = {"Qty": sizes, "Time": lot_times(floor=0, sizes=sizes), "Normal": np.ones(12)}
    assert "the scale is 28" in fit(log, quantity_column="Qty").findings[0]


def test_each_machine_counts_its_pieces_by_date_and_an_untimed_lot_counts_too():
    times = [*lot_times(0.85, 0), *lot_times(0.9, 0)]
    times[0] = times[15] = None
    log = {
        "Station": ["cut"] * 12 + ["weld"] * 12,
        "Date": [f"2027-01-{day:02}" for day in range(1, 13)] * 2,
        "Qty": [*SIZES] * 2,
        "Minutes": times,
    }
    order = np.random.default_rng(0).permutation(24)
    answer = fit({key: [x[i] for i in order] for key, x in log.items()}, quantity_column="Qty")
    assert {c.machine: round(c.rate, 6) for c in answer.curves} == {"cut": 0.85, "weld": 0.9}
    assert [c.first_unit for c in answer.curves] == pytest.approx([1.4, 1.4])


def test_lots_of_a_million_pieces_are_fitted():
    sizes = SIZES * 10**5
    line = ls.Instance(sizes[:, None], quantity=sizes, learning={"rate": 0.9, "basis": "pieces"})
    schedule = ls.evaluate(line, range(len(sizes)))
    assert learning({"Qty": sizes, "Time": (schedule.end - schedule.start)[:, 0]})["rate"] == 0.9


def test_a_floor_within_the_first_lot_is_said_to_hide_the_rate():
    sizes = SIZES + 50
    answer = fit({"Qty": sizes, "Time": lot_times(0.8, 0.5, sizes=sizes)}, quantity_column="Qty")
    assert "level from the second lot on" in answer.findings[0]


@pytest.mark.parametrize("heading", ["Qty", "Batch size"])
def test_a_heading_of_quantities_makes_the_rows_lots(heading):
    log = {"Lot": range(1, len(SIZES) + 1), heading: SIZES, "Time": lot_times()}
    assert fit(log).learning == fit(log, quantity_column=heading).learning
    assert fit(log).learning.basis == "pieces"
    assert fit(log, quantity_column="none").learning.basis == "position"


@pytest.mark.parametrize(
    ("heading", "units"), [("Units", {}), ("Qty", {"Unit": range(1, len(SIZES) + 1)})]
)
def test_beside_unit_numbers_a_row_is_a_unit_and_a_finding_names_the_flag(heading, units):
    answer = fit({**units, heading: SIZES, "Time": lot_times()})
    assert answer.learning.basis == "position"
    assert f'--quantity-column "{heading}"' in answer.findings[0]


@pytest.mark.parametrize(
    ("quantity", "keywords", "message"),
    [
        (2.5, {}, 'row 2, column "Qty" is 2.5; quantities must be whole numbers'),
        (0, {}, "1 or more"),
        (None, {}, "quantities must all be given"),
        (1e14, {}, "at most 1e\\+12 pieces"),
        (5, {"per_piece": "yes"}, "--per-piece"),
        (5, {"per_piece": "time", "quantity_column": "none"}, "name its --quantity-column"),
    ],
)
def test_a_bad_log_of_lots_is_refused(quantity, keywords, message):
    log = {"Qty": [5, quantity, 5, 5], "Time": [9, 8, 7, 6]}
    with pytest.raises(ls.InputError, match=message):
        fit(log, **{"quantity_column": "Qty"} | keywords)


def test_the_intervals_hold_the_truth_and_stay_useful():
    cell = measure_lots(20, 0.8, 0.3, 0.05, "lot", logs=40)
    assert min(cell.rate_held, cell.scale_held, cell.floor_reported) >= 0.85
    assert cell.floor_missed <= 0.15 and cell.width < 7
