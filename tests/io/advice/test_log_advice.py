"""Every flag that the reader of time logs offers is followed, and must give the right rates."""

import re
import shlex
from typing import NamedTuple

import numpy as np
import openpyxl
import pytest

import learnsched as ls
from learnsched.planning import fit
from tests.io.advice.sources import FLAG, LOGS, advising_texts

UNITS = np.arange(1, 9)
AT_80, AT_90 = (60 * UNITS ** np.log2(rate) for rate in (0.8, 0.9))
SIZES = np.array([10, 40, 5, 30, 8, 50, 12, 25])
_PIECES = np.arange(1, SIZES.sum() + 1) ** np.log2(0.8)
LOTS = 60 * np.add.reduceat(_PIECES, SIZES.cumsum() - SIZES)
SWITCHES = {
    "--day-first": {"day_first": True},
    "--month-first": {"day_first": False},
    "--trials-across": {"trials_across": True},
    "--trials-down": {"trials_across": False},
}


class Case(NamedTuple):
    """A log, and for each offer in the message that holds `about`, the rates in percent.

    The rates are None for an offer that is meant for another log, and need only give some fit.
    """

    about: str
    log: dict
    advice: dict[str, list[int] | None]
    given: str = ""
    in_workbook: bool = False


def across(headings, *rows):
    names = {"Name": ["Ann", "Bo", "Cy", "Di"][: len(rows)]}
    return names | dict(zip(headings, np.transpose(rows), strict=False))


TWO = {"Unit": [*UNITS, *UNITS], "Time": [*AT_80, *AT_90]}
STARTS = 100.0 * UNITS
# Read with the day first these dates rise, and with the month first they fall.
DATES = ["03/01/2027", "02/02/2027", "01/03/2027"]
REVERSED = round(100 * 2 ** np.polyfit(np.log([3, 2, 1]), np.log(AT_80[:3]), 1)[0])
SOME_UNITS = np.array([9, 2, 30, 4, 55, 7, 21, 13])
CASES = [
    Case(
        "first and last serial number",
        {"From": SIZES.cumsum() - SIZES + 1, "To": SIZES.cumsum(), "Time": LOTS},
        {"--quantity-column none": None},
    ),
    Case(
        "may each hold",
        {"Time": AT_80, "Duration": AT_90, "Normal": np.ones(8)},
        {'--time-column "Time"': [80], '--time-column "Duration"': [90]},
    ),
    Case(
        "may hold the unit numbers",
        {"Xyz": SOME_UNITS, "Time": 60 * SOME_UNITS ** np.log2(0.8)},
        {'--unit-column "Xyz"': [80], "--unit-column none": None},
    ),
    Case("whole numbers", {"Unit": UNITS - 0.5, "Time": AT_80}, {"--unit-column none": [80]}),
    Case(
        "see --per-piece",
        {"Qty": np.full(8, 1), "Time": AT_80},
        {"--per-piece time": [80]},
        "--quantity-column Qty",
    ),
    Case(
        "in step with the size",
        {"Qty": SIZES, "Time": LOTS / SIZES},
        {"--per-piece time": [80], "--per-piece none": None},
    ),
    Case(
        "for a log of lots",
        {"Xyz": SIZES, "Time": LOTS / SIZES},
        {"--quantity-column Xyz": [80]},
        "--per-piece time --unit-column none",
    ),
    Case(
        "normal time", {"Time": AT_80, "Normal": [*[1] * 7, None]}, {"--normal-column none": [80]}
    ),
    Case(
        "its machine",
        {"Time": AT_80, "Machine": [*"XXXXXXX", None]},
        {"--machine-column none": [80]},
    ),
    Case("start again", TWO | {"Xyz": [*"aaaaaaaabbbbbbbb"]}, {"--machine-column none": [85]}),
    Case(
        "name either",
        {"Start": STARTS, "End": STARTS + AT_90, "Time": AT_80},
        {"--start-column Start --end-column End": [90], "--time-column Time": [80]},
        "--time-column Time --start-column Start",
    ),
    Case(
        "needs an end",
        {"A": STARTS, "B": STARTS + AT_80},
        {"--end-column B": [80]},
        "--start-column A",
    ),
    Case(
        "no date shows",
        {"Date": DATES, "Time": AT_80[:3]},
        {"--day-first": [80], "--month-first": [REVERSED], "--unit-column none": [80]},
    ),
    Case(
        "no clear order",
        across(DATES, AT_80[:3]),
        {"--day-first": [80], "--month-first": [REVERSED]},
    ),
    Case(
        "see --trials-down",
        across(["Trial 1", "Trial 2", "Trial 3"], *np.transpose([AT_80[:4]] * 3)),
        {"--trials-down": [80, 80, 80]},
    ),
    Case(
        "each begin a set",
        across(
            [f"{x} trial {k}" for x in ("Cut", "Weld") for k in (1, 2, 3)],
            *np.transpose([AT_80[:4]] * 6),
        ),
        {"--trials-down": [80] * 6},
    ),
    Case(
        "fall from left to right",
        {name: [time] * 4 for name, time in zip(["Aa", "Bb", "Cc"], AT_80, strict=False)},
        {"--trials-across": [80] * 4},
    ),
    Case(
        "choose with --trials-across",
        across(["X1", "X2", "X3"], *np.outer(AT_80[:4], AT_90[:3])),
        {"--trials-across": [90] * 4, "--trials-down": [80] * 3},
    ),
    Case("see --sheet", {"Time": AT_80}, {"--sheet Log": [80]}, in_workbook=True),
]


def keywords_of(typed):
    keywords, parts = {}, iter(shlex.split(typed))
    for flag in parts:
        keywords |= SWITCHES.get(flag) or {flag[2:].replace("-", "_"): next(parts)}
    return keywords


def source(case, folder):
    """The case's log as `fit` takes it. In a workbook, it stands beside a sheet of remarks."""
    if not case.in_workbook:
        return case.log
    book = openpyxl.Workbook()
    book.active.append(["Times of the new line"])
    sheet = book.create_sheet("Log")
    for row in [case.log.keys(), *zip(*case.log.values(), strict=True)]:
        sheet.append(list(row))
    book.save(folder / "log.xlsx")
    return folder / "log.xlsx"


def message(case, log):
    """The error, note or warning that the case is about."""
    try:
        found = fit(log, **keywords_of(case.given))
        said = [*found.notes, *found.findings]
    except ls.InputError as error:
        said = [str(error)]
    assert any(case.about in text for text in said), said
    return next(text for text in said if case.about in text)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.about)
def test_each_offer_gives_the_right_rates(case, tmp_path):
    log = source(case, tmp_path)
    named, used = set(FLAG.findall(message(case, log))), set(FLAG.findall(" ".join(case.advice)))
    assert used <= named <= used | set(FLAG.findall(case.given))
    for typed, rates in case.advice.items():
        # Advice that names one of the given flags again is followed in place of them.
        given = "" if set(FLAG.findall(typed)) & set(FLAG.findall(case.given)) else case.given
        found = [round(100 * x.rate) for x in fit(log, **keywords_of(f"{given} {typed}")).curves]
        assert found, typed
        assert rates in (found, None), typed


def test_each_message_that_offers_a_flag_has_a_case(tmp_path):
    messages = [message(case, source(case, tmp_path)) for case in CASES]
    texts = list(advising_texts(LOGS))
    lacking = [at for at, pattern in texts if not any(re.search(pattern, x) for x in messages)]
    assert texts
    assert not lacking, f"add a case for each of {lacking}"
