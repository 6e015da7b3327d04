"""Logs without unit numbers, with dates, side by side and in groups; and the advice of errors."""

import json
import re
import shlex

import numpy as np
import pytest
from typer.testing import CliRunner

import learnsched as ls
from learnsched.cli.app import app
from learnsched.planning import fit
from tests.support import SHARED, needs_shared

# Units 1 to 4 at the rates 0.8 and 0.7.
A, B = ["100", "80", "70.2104", "64"], ["50", "35", "28.409", "24.5"]


def log(heading, *columns):
    """CSV text. A column given as text is split at its spaces, and "_" is an empty cell."""
    rows = zip(*(c.split() if isinstance(c, str) else c for c in columns), strict=True)
    return "\n".join([heading, *(",".join(row).replace("_", "") for row in rows)]).lstrip()


@pytest.fixture
def run(tmp_path):
    def run(text, *flags):
        (tmp_path / "log.csv").write_text(text)
        arguments = ["fit", str(tmp_path / "log.csv"), "--json", *flags]
        return json.loads(CliRunner().invoke(app, arguments, catch_exceptions=False).stdout)

    return run


def rates(answer):
    return {curve["machine"]: round(curve["rate"], 4) for curve in answer["curves"]}


SHUFFLED = [A[2], A[0], A[3], A[1]]


@pytest.mark.parametrize(
    "text",
    [
        log("", A),
        log("Aufwand", A),
        log("job,minutes", "w x y z", A),
        log("job,minutes", "w x y z Total", [*A, "314"]),
        log("job,minutes", "w x y z", [A[0], A[1], "", A[3]]),
        log("Lauf,Aufwand", "3 1 4 2", SHUFFLED),
        log("done,hours", "2027-01-03 2026-12-30 2027-02-01 2027-01-02", SHUFFLED),
        log("", "2027-01-03 2026-12-30 2027-02-01 2027-01-02", SHUFFLED),
        log("done,hours", "03.01.2027 30.12.2026 01.02.2027 02.01.2027", SHUFFLED),
        log("done,hours", "1/3/27 12/30/26 2/1/27 1/2/27", SHUFFLED),
        log("done,hours", "03-Jan-27 30-Dec-26 01-Feb-27 02-Jan-27", SHUFFLED),
        log("done,hours", "46390 46386 46419 46389", SHUFFLED),
        log("date,hours", "20270103 20261230 20270201 20270102", SHUFFLED),
        log("done,hours", "11/01/2027 12/01/2027 01/02/2027 02/02/2027", A),
        log("done,hours", "2027-01-03 2027-01-02 2027-01-02 2027-01-01", A[::-1]),
        log("time,hours", [f"2027-01-03 {h}:30" for h in (11, "08", 14, "09")], SHUFFLED),
        log("unit,done,hours", "1 2 3 4", "2027-01-03 2026-12-30 2027-02-01 2027-01-02", A),
    ],
)
def test_the_units_follow_from_numbers_dates_or_the_order_of_the_rows(run, text):
    assert rates(run(text)) == {None: 0.8}


@pytest.mark.parametrize(
    ("text", "names"),
    [
        (log("first,second", A, B), "first,second"),
        (log("a,b", "10000 8000 7021 6400", "5000 3500 2841 2450"), "a,b"),
        (log("unit,cut (min),weld (h)", "1 2 3 4", A, [*B[:3], ""]), "cut (min),weld (h)"),
        (log("n,Trial 1,Trial 2", "1 2 3 4", A, B), "Trial 1,Trial 2"),
        (log("yard,unit,hours", "p p p p q q q q", "1 2 3 4 " * 2, A + B), "p,q"),
        (log("line,unit,Aufwand", "1 1 1 1 2 2 2 2", "1 2 3 4 " * 2, A + B), "1,2"),
        (log("operator,time", "p q " * 4, np.transpose([A, B]).ravel()), "p,q"),
    ],
)
def test_each_series_has_its_own_curve(run, text, names):
    assert rates(run(text)) == dict(zip(names.split(","), [0.8, 0.7], strict=True))


def test_groups_are_pooled_only_on_request_or_with_a_warning_that_can_be_followed(run):
    numbered = log("yard,unit,hours", "p p p p q q q q", "1 2 3 4 " * 2, A + B)
    pooled = run(numbered, "--machine-column", "none")
    assert list(rates(pooled)) == [None] and "pooled" not in str(pooled["findings"])
    dated = log(
        "yard,done,hours",
        "p q " * 4,
        [f"2027-01-0{d}" for d in range(1, 9)],
        np.transpose([A, B]).ravel(),
    )
    warning = run(dated)["findings"][0]
    assert 'the groups of column "yard" are pooled' in warning
    assert rates(run(dated, *offers(warning)[0])) == {"p": 0.8, "q": 0.7}


def test_a_machine_with_too_few_times_is_left_out_and_named(run):
    answer = run(log("machine,time", "p p p p q", [*A, "9"]))
    assert rates(answer) == {"p": 0.8}
    assert 'too few observations on machine "q": 1' in answer["findings"][0]


def offers(message):
    found = re.findall(
        r'--\w+-column (?:none|"[^"]*")|--(?:no-)?header|--\w+-first|--trials-\w+', message
    )
    return [shlex.split(flag) for flag in found]


@pytest.mark.parametrize(
    "text",
    [
        log("unit,time", "0 1 2 3", A),
        log("piece,time", "a b c d", A),
        log("unit,position,time", "1 2 3 4", "1 2 3 4", A),
        log("machine,station,time", "p p p p", "q q q q", A),
        log("time,duration", A, B),
        log("machine,time", "p p _ p", A),
        log("job,cycle", "1 2 3 4", A),
        log("cycle", A),
        log("time,normal", A, "1 1 _ 1"),
        log("time,normal,planned", A, "1 1 1 1", "2 2 2 2"),
        log("", "1 2 3 4", A, B),
        log("quantity,time", "1 2 4 8", A),
        log("cumulative output,time", "1 2 4 8", A),
        log("Lauf,Aufwand", "9 2 16 4", SHUFFLED),
        log("done,hours", "01/02/2027 02/01/2027 01/03/2027 01/01/2027", A),
        log("done,hours", "2027-01-01 2027-01-02 soon 2027-01-04", A),
        log("done,hours", "2027-01-01 2027-02-30 _ 2027-01-04", A),
        log("ordered,delivered,time", "2027-01-01 " * 4, "2027-01-02 " * 4, A),
        log("unit,finish time", "1 2 3 4", "9:00 9:48 10:30 11:08"),
        log("date,hours", "4.1. 3.1. 2.1. 1.1.", A),
        log("week,qty,hours", "14 13 12 11", "5 5 5 5", "60 61 63 66"),
        log("n,Trial 1,Trial 2,Trial 3", "1 2 3 4", A, [*A[1:], "59"], B),
    ],
)
def test_every_flag_that_an_error_offers_works(run, text):
    with pytest.raises(ls.InputError) as error:
        run(text)
    flags = offers(str(error.value))
    assert flags
    for flag in flags:
        assert run(text, *flag)["curves"]


def test_a_first_row_of_numbers_can_be_declared_headings(run):
    assert rates(run(log("unit,1,2", "1 2 3 4", A, B), "--header")) == {"1": 0.8, "2": 0.7}


@needs_shared
def test_the_public_logs():
    jigsaw = fit(SHARED / "data/logs/jigsaw-alteneder1935.csv")
    assert [(c.machine, len(c.units), round(c.rate, 2)) for c in jigsaw.curves] == [
        ("first", 35, 0.64),
        ("second", 35, 0.70),
    ]
    ships = SHARED / "data/logs/liberty-ships.csv"
    numbered, dated = fit(ships), fit(ships, unit_column="delivered", machine_column="yard")
    assert len(numbered.curves) == 16 and "Kaiser-Vancouver" in numbered.findings[0]
    assert 0.82 < np.median(numbered.learning.rate) < 0.85
    assert dated.learning.rate == pytest.approx(numbered.learning.rate, abs=1e-3)


@pytest.mark.parametrize("kind", [list, np.array])
def test_a_plain_list_holds_the_times_in_order(kind):
    assert list(rates(fit(kind([float(time) for time in A])).to_dict()).values()) == [0.8]
