"""Dates in the forms that people write, and columns that a spreadsheet converted in part."""

from datetime import date, datetime

import pytest

import learnsched as ls
from learnsched.io.tables.cells import is_date
from learnsched.io.tables.delimited import split_rows
from learnsched.io.text.dates import written_date
from tests.io.workbooks.test_workbooks import book

DAYS = """Feb 27 2027|Sat 27/02/2027|27/02/2027 (Sat)|27.02.2027 Sa|sábado, 27 de febrero de 2027
27/Feb/27|2027年2月27日|2027년 2월 27일|2027-Feb-27|the 27th of February, 2027|27Feb2027"""
EVENINGS = """27 Feb 2027, 20:00|Saturday, February 27th, 2027 at 8:00 PM|Sat Feb 27 20:00:00 2027
2027-02-27 Sat 20:00|samedi 27 février 2027 à 20h00|20:00 27/02/2027|8 pm, Feb 27, 2027
2027年2月27日(土) 20時00分|27 Feb 2027 - 20:00 hrs|27FEB2027:20:00:00|2027. 2. 27. 오후 8:00
Samstag, den 27. Februar 2027 um 20 Uhr|27/02/2027 8:00:00 p. m.|27-Feb-27 8pm"""


@pytest.mark.parametrize(
    ("texts", "moment"), [(DAYS, date(2027, 2, 27)), (EVENINGS, datetime(2027, 2, 27, 20))]
)
def test_a_date_is_read_however_it_is_written(texts, moment):
    for text in texts.replace("\n", "|").split("|"):
        assert is_date(text), text
        assert written_date(text, "it").moment(day_first=True) == moment, text


def test_mar_is_a_month_or_a_tuesday():
    for text in ("Mar 2 2027", "mar 02/03/2027", "mar. 2 mars 2027"):
        assert written_date(text, "it").moment(day_first=True) == date(2027, 3, 2)


@pytest.mark.parametrize(
    "text", ["Step 1 20", "Feb 2027", "27 Feb", "1.234.567", "2027-02-27T08:00Z"]
)
def test_what_is_no_whole_local_date_is_not_read(text):
    assert written_date(text, "it") is None


def due_dates(read, cells, **keywords):
    rows = [["Job", "Cut", "Due"], *([f"J{j}", 5, cell] for j, cell in enumerate(cells))]
    return read(book(Jobs=rows), start="2027-01-04T06:00", **keywords).to_dict()["due"]


@pytest.mark.parametrize(("text", "day_first"), [("13/01/2027", True), ("1/13/2027", False)])
def test_a_column_that_was_converted_in_part_is_asked_about(read, text, day_first):
    cells = [date(2027, 5, 1), datetime(2027, 12, 1, 14), text]
    with pytest.raises(ls.InputError, match=r"a date cell, .* means 05 January 2027"):
        due_dates(read, cells)
    meant = ["2027-01-05", "2027-01-12T14:00", "2027-01-13"]
    assert due_dates(read, cells, day_first=day_first) == meant


@pytest.mark.parametrize("days", [(11, 12), (5, 14)])
def test_date_cells_that_are_plainly_right_may_stand_beside_text(read, days):
    cells = [*(date(2027, 1, day) for day in days), "13/01/2027"]
    assert due_dates(read, cells) == [f"2027-01-{day:02}" for day in (*days, 13)]


def test_the_commas_within_dates_do_not_split_a_table():
    rows, delimiter = split_rows("Start;End\n25 Jan 2027, 22:00:00;25 Jan 2027, 23:00:00\n")
    assert (delimiter, len(rows[1].cells)) == (";", 2)
