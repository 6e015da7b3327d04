"""The workbook of a plan: dates for people, and the released columns for programs."""

import io
from datetime import datetime

import openpyxl
import pytest

from learnsched.io.plans.workbook import result_workbook
from tests.order_book import CALENDAR, as_listed, order_book


def workbook(instance):
    return openpyxl.load_workbook(io.BytesIO(result_workbook(as_listed(instance))))


def test_each_machine_has_a_dated_list_that_prints_one_page_wide():
    book = workbook(order_book())
    assert book.sheetnames == ["Sequence", "Operations", "Summary", "cut", "weld", "pack"]
    sheet = book["weld"]
    title, _, headings, *rows = sheet.values
    assert (title[0], [row[1] for row in rows]) == ("weld", ["WO-101", "WO-102", "WO-104"])
    assert dict(zip(headings, rows[2], strict=True)) == {
        **{"position": 4, "job": "WO-104", "Customer": "Di", "family": "valve", "quantity": 8},
        **{"changeover from": datetime(2027, 1, 8, 12, 10), "changeover": 15},
        **{"start": datetime(2027, 1, 8, 12, 25), "end": datetime(2027, 1, 11, 8, 35), "takes": 40},
        **{"due": datetime(2027, 1, 8), "late by": 45.3, "next": "pack"},
    }
    assert (sheet["J5"].value, sheet["J5"].number_format) == (100.3, '0.0" min"')
    assert sheet.sheet_properties.pageSetUpPr.fitToPage and sheet.print_title_rows == "$1:$3"


def test_the_summary_opens_with_the_late_jobs():
    book = workbook(order_book())
    rows = list(book.active.values)
    assert [key for key, _ in rows[1:5]] == ["late", "avoidable?", "late: WO-104", "late: WO-102"]
    assert rows[3][1] == "45 min late: due Fri 08 Jan, complete Mon 11 Jan 08:45; Di"


@pytest.mark.parametrize("calendar", [CALENDAR, None])
def test_programs_find_the_unrounded_numbers_under_their_headings(calendar):
    instance = order_book().replace(calendar=calendar)
    book, plan = workbook(instance), as_listed(instance).schedule
    columns = {heading: list(x) for heading, *x in zip(*book["Sequence"].values, strict=True)}
    assert columns["completion"] == plan.completion.tolist()
    assert columns["tardiness"] == plan.tardiness.tolist()
    if calendar is None:
        assert list(columns)[:6] == ["position", "job", "start", "completion", "due", "tardiness"]
    assert [row[6] for row in book["Operations"].values][1:] == [
        x["end"] for x in plan.operations()
    ]


def test_any_name_makes_a_sheet_and_stays_text():
    labels = {"=job": ["=1+1"] * 4, "Position": list("abcd")}
    machines = ["summary", "'=a/b: [c]?" + "x" * 40, "'=a/b: [c]?" + "x" * 41]
    book = workbook(order_book(machines=machines, labels=labels, name="=A1"))
    assert book.sheetnames[3:] == [
        "summary (2)",
        "=a-b- -c--" + "x" * 20,
        "=a-b- -c--" + "x" * 14 + " (2)",
    ]
    assert next(book["Sequence"].values)[:4] == ("position", "job", "=job", "Position label")
    assert "f" not in {cell.data_type for sheet in book for row in sheet for cell in row}
