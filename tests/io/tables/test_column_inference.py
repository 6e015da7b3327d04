"""Columns and rows that a planner keeps beside the times are never taken for times."""

import io

import numpy as np
import openpyxl
import pytest

import learnsched as ls

TIMES = np.array([[12, 30, 17], [25, 9, 19], [18, 22, 31], [7, 28, 14], [33, 16, 21], [21, 11, 26]])
HEAD = ["Job", "Saw", "Lathe", "Galvanise"]
ROWS = [[name, *row] for name, row in zip("ABCDEF", TIMES.tolist(), strict=True)]
LIKE_TIMES = [20, 35, 10, 25, 40, 15]


def text(rows):
    return " / ".join(",".join(map(str, row)) for row in rows)


def with_column(heading, cells, at=4):
    pairs = zip([HEAD, *ROWS], [heading, *cells], strict=True)
    return [[*row[:at], cell, *row[at:]] for row, cell in pairs]


@pytest.mark.parametrize(
    "rows",
    [
        *(with_column(name, LIKE_TIMES) for name in ("Pallets", "Days left", "Flow time", "Tot.")),
        with_column("Xyz", [0, 1, 0, 0, 1, 1], at=2),
        with_column("Xyz", [1, 3, 2, 1, 2, 3], at=2),
        with_column("Xyz", [4, 3, 1, 2, 6, 5]),
        with_column("Xyz", range(10, 70, 10), at=1),
        with_column("Xyz", TIMES.max(axis=1)),
        with_column("Xyz", (TIMES.sum(axis=1) / 60).round(2)),
    ],
)
def test_a_doubtful_column_stops_the_reading_and_the_advice_is_right(read, rows):
    with pytest.raises(ls.InputError, match="--machines Saw,Lathe,Galvanise if not"):
        read(text(rows))


@pytest.mark.parametrize("heading", ["Line 2", "Tool room", "Zone A"])
def test_a_suspect_word_in_a_longer_name_is_a_machine(read, heading):
    assert read(text(with_column(heading, LIKE_TIMES))).machines[-1] == heading


def test_a_phrase_names_the_due_dates(read):
    assert read(text(with_column("Need by", LIKE_TIMES))).due.tolist() == LIKE_TIMES


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("Job,Step 1 machine,Step 1 time / A,1,5 / B,2,6", "number a machine"),
        ("Job,M1 in,M1 out,M2 in,M2 out / A,0,5,5,7 / B,5,8,8,13", "two columns"),
        ("Job,A,B,C,D / Saw,4,9,5,7 / Drill,5,8,8,3", "--transpose"),
        (text([HEAD, *ROWS, ["Hourly rate", 60, 75, 40]]), "describe the machines"),
        ("Job,Saw,Due / A,4,05.01 / B,7,16.02", "calendar date"),
        ("Job,Saw,Due week / A,4,12 / B,7,14", "calendar date"),
        ("Job,Saw,Drill,Unit / A,4,9,min / B,2,1,h", "differ in their unit"),
        ("Job,Foo,Bar / A,?,9 / B,?,3 / C,5,4", r'column "Foo" is "\?"'),
        (text([*row, r] for r, row in enumerate(TIMES, start=1)), "equal steps"),
    ],
)
def test_other_layouts_are_refused(read, content, message):
    with pytest.raises(ls.InputError, match=message):
        read(content)


def test_two_times_in_a_row_prove_no_id(read):
    with pytest.raises(ls.InputError, match="--machines Fip,Wug,Zed"):
        read("Job,Fip,Wug,Zed / A,100,70,90 / B,101,95,60")
    assert read("Job,Fip,Wug,Zed / A,4100,70,90 / B,4101,95,60").machines == ("Wug", "Zed")


def test_subtotals_under_any_name_are_not_jobs(read):
    first, second = ["Week 1", *TIMES[:3].sum(axis=0)], ["Week 2", *TIMES[3:].sum(axis=0)]
    assert read(text([HEAD, *ROWS[:3], first, *ROWS[3:], second])).jobs == tuple("ABCDEF")


def test_a_column_formatted_as_money_is_doubted_and_can_be_the_weights(read):
    book = openpyxl.Workbook()
    for row in with_column("Xyz", LIKE_TIMES):
        book.active.append(row)
    for cell in book.active["E"]:
        cell.number_format = '"$"#,##0.00'
    book.save(saved := io.BytesIO())
    with pytest.raises(ls.InputError, match="formatted as money"):
        read(saved.getvalue())
    assert read(saved.getvalue(), weight_column="Xyz").weight.tolist() == LIKE_TIMES
