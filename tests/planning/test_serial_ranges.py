"""Logs whose lots are ranges of serial numbers, and logs that only look like them."""

import numpy as np
import pytest

import learnsched as ls
from learnsched.planning import fit

SIZES = np.array([5, 20, 10, 60, 15, 100, 30, 50])
LAST = SIZES.cumsum()
FIRST = LAST - SIZES + 1
HOURS = np.add.reduceat(6 * np.arange(1, LAST[-1] + 1) ** np.log2(0.8), FIRST - 1)
UNIT_TIMES = 60 * np.arange(1, 9) ** np.log2(0.8)


def rate(log):
    (curve,) = fit(log).curves
    return round(curve.rate, 3)


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize(
    "ranges",
    [
        {"From": FIRST, "To": LAST},
        {"First unit": FIRST, "Last unit": LAST},
        {"First unit": FIRST, "Last unit": LAST, "Qty": SIZES},
        {"Start S/N": [f"SN-{x:04}" for x in FIRST], "End S/N": [f"SN-{x:04}" for x in LAST]},
        {"Ettol": FIRST, "Eddig": LAST},
        {"Units": [f"{a}-{b}" for a, b in zip(FIRST, LAST, strict=True)]},
        {"From unit": FIRST - 1, "To unit": LAST},
    ],
    ids=",".join,
)
def test_ranges_give_the_quantities_and_the_order(ranges, step):
    log = {heading: cells[::step] for heading, cells in (ranges | {"Hours": HOURS}).items()}
    assert rate(log) == 0.8


def test_pieces_that_no_range_covers_are_named():
    found = fit({"From": FIRST + 1000, "To": LAST + 1000, "Hours": HOURS})
    assert any("just before number 1001" in text for text in found.findings)
    assert rate({"From": FIRST, "To": LAST, "Hours": [None, *HOURS[1:]]}) == 0.8


def test_unclear_ranges_get_advice_that_works():
    found = fit({"From": FIRST - 1, "To": LAST, "Hours": HOURS})
    assert any('head them "First unit"' in text for text in found.findings)
    assert rate({"First unit": FIRST - 1, "Last unit": LAST, "Hours": HOURS}) == 0.8


def test_a_range_that_runs_backward_is_refused():
    with pytest.raises(ls.InputError, match=r'row 8, column "To" is 3.*no smaller'):
        fit({"From": FIRST, "To": [*LAST[:-1], 3], "Hours": HOURS})


def test_a_stopwatch_and_serial_numbers_with_a_dash_are_no_ranges():
    seconds = (60 * UNIT_TIMES).round()
    ends = (seconds + 1).cumsum()
    assert rate({"From": ends - seconds, "To": ends}) == 0.8
    assert rate({"From": ends - seconds, "To": ends, "Minutes": UNIT_TIMES}) == 0.8
    assert rate({"Serial": [f"27-{x}" for x in range(101, 109)], "Time": UNIT_TIMES}) == 0.8


def test_pieces_beside_scrap_are_counted_or_named():
    scrap = {"Defects": np.arange(8) % 3, "Hours": HOURS}
    assert rate({"Produced": SIZES} | scrap) == 0.8
    assert any('--quantity-column "Darab"' in x for x in fit({"Darab": SIZES} | scrap).findings)
