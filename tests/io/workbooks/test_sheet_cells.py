"""A workbook's cells are read as their author sees them: merged, formatted and escaped."""

import io
import logging
import re
import zipfile
from datetime import date, time, timedelta
from pathlib import Path

import openpyxl
import pytest

import learnsched as ls
from learnsched.io.workbooks.storage.xlsx import load_sheets
from tests.io.workbooks.test_workbooks import JOBS, TIMES, with_saved_value


def book(merged=(), **sheets):
    """A workbook in which a pair is a value and its format. Merges are like "Jobs!A1:A2"."""
    made = openpyxl.Workbook()
    made.remove(made.active)
    for title, rows in sheets.items():
        sheet = made.create_sheet(title)
        for r, row in enumerate(rows, start=1):
            for c, entry in enumerate(row, start=1):
                cell = sheet.cell(r, c, entry[0] if isinstance(entry, tuple) else entry)
                if isinstance(entry, tuple):
                    cell.number_format = entry[1]
    for title, _, block in (x.rpartition("!") for x in merged):
        made[title or "Jobs"].merge_cells(block)
    made.save(buffer := io.BytesIO())
    return buffer.getvalue()


def edited(data, *replacements):
    """The workbook with each pair of a pattern and its replacement applied to all of its XML."""
    source = zipfile.ZipFile(io.BytesIO(data))
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as target:
        for name in source.namelist():
            xml = source.read(name).decode()
            for pattern, replacement in replacements:
                xml = re.sub(pattern, replacement, xml)
            target.writestr(name, xml)
    return buffer.getvalue()


def test_a_cell_that_is_merged_down_counts_for_each_row(read):
    rows = [
        ["Job", "Cut", "Weld", "Release", "After"],
        ["A", 1, 2, date(2027, 1, 12)],
        ["B", 3, None, None, "A"],
        ["C", 4, 5],
    ]
    found = read(book(["C2:C3", "D2:D4", "E3:E4"], Jobs=rows), start="2027-01-11")
    assert found.processing.tolist() == [[1, 2], [3, 2], [4, 5]]
    assert found.precedence == (("A", "B"), ("A", "C"))
    assert found.to_dict()["release"] == ["2027-01-12"] * 3


def test_a_cell_that_is_merged_across_counts_for_each_column(read, caplog):
    rows = [[*JOBS[0], "Paint"], ["A", 7, None, 1], ["B", 2, "-"], ["Total", None, 7, 1]]
    found = read(book(["B2:C2", "C3:D3", "A4:B4"], Jobs=rows))
    assert found.to_dict()["processing"] == [[7, 7, 1], [2, None, None]]
    assert "row 2 has 7 merged across columns 2 to 3" in caplog.text


@pytest.mark.parametrize(
    ("merged", "rows"),
    [
        (["A1:C2"], [["Plan for the north line"], [], *JOBS]),
        (["B1:C1"], [["Week", 4], *JOBS]),
        (["A1:A2", "B1:C1"], [["Job", "Time (min)"], [None, "Cut", "Weld"], *JOBS[1:]]),
        (["A2:A3", "B2:B3", "C2:C3"], [*JOBS[:2], [], JOBS[2]]),
        ([f"B{r}:C{r}" for r in (1, 2, 3)], [[a, b, None, c] for a, b, c in JOBS]),
        (["A5:C6"], [*JOBS, [], ["Ask Kim before you change this."]]),
    ],
)
def test_merges_that_only_make_room_change_nothing(read, merged, rows):
    found = read(book(merged, Jobs=rows))
    assert found == ls.Instance(TIMES, jobs=["A", "B"], machines=["Cut", "Weld"])


def test_a_value_that_a_merge_hides_is_not_read(read):
    merge = '</sheetData><mergeCells><mergeCell ref="B2:B3"/></mergeCells>'
    found = read(edited(book(Jobs=JOBS), ("</sheetData>", merge)))
    assert found.processing.tolist() == [[12, 30], [12, 9.5]]


def test_merges_count_on_every_sheet(read):
    data = book(
        ["Precedence!A2:A3", "Learning!B2:B3", "Settings!A2:A3", "Setup!B2:D3"],
        Jobs=[*JOBS, ["C", 1, 1]],
        Precedence=[["earlier job", "later job"], ["A", "B"], [None, "C"]],
        Learning=[["machine", "rate"], ["Cut", 0.8], ["Weld"]],
        Settings=[["start", "2027-01-11"], ["holidays", "2027-01-12"], [None, "2027-01-13"]],
        Setup=[[None, "A", "B", "C"], ["A", 5], ["B"], ["C", 1, 2, 3]],
    )
    found = read(data)
    assert found.precedence == (("A", "B"), ("A", "C"))
    assert found.learning == ls.Learning(rate=[0.8, 0.8])
    assert found.calendar.to_dict()["holidays"] == ["2027-01-12", "2027-01-13"]
    assert found.setup[0].tolist() == [[5, 5, 5], [5, 5, 5], [1, 2, 3]]


@pytest.mark.parametrize(
    ("value", "code"),
    [
        *((2, x) for x in ['0.0 "h"', r"0\ \h", 'General" Std."', '0"時間"', "0.0 h", '0 "hrs"_)']),
        (2, '[=1]0 "min";[Red]0 "hours"'),
        (120, '#,##0.00 "Minuten";-0;"-"'),
        (120, r"0\'"),
        (2000, '0.0, "h"'),
    ],
)
def test_a_unit_that_the_format_shows_counts(read, value, code):
    rows = [JOBS[0], ["A", (2, '0 "min"'), (value, code)], ["B", (2, '0 "h"'), (2, '0 "min"')]]
    assert read(book(Jobs=rows)).processing.tolist() == [[2, 120], [120, 2]]


@pytest.mark.parametrize("code", ['0 "min"', '0 "shifts"', '0.0,"k"', "0.00E+00", "#,##0"])
def test_a_format_that_all_times_share_changes_no_number(read, code):
    rows = [JOBS[0], *([job, (a, code), (b, code)] for job, a, b in JOBS[1:]), ["C", 1, 2]]
    assert read(book(Jobs=rows)).processing.tolist() == [*TIMES, [1, 2]]


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        ((2, '0 "shifts"'), 'its format shows "shifts"'),
        ((2, '0 "days"'), "no set length"),
        ((2000, "0,"), "shows it as 2;"),
    ],
)
def test_a_format_that_cannot_be_converted_is_refused(read, cell, message):
    with pytest.raises(ls.InputError, match=f'row 2, column "Weld" .*{message}'):
        read(book(Jobs=[JOBS[0], ["A", (5, '0 "min"'), cell]]))


def test_a_format_may_say_per_piece(read):
    rows = [["Job", "Qty", "Cut", "Weld"], ["A", 10, (2, '0 "min/pc"'), (5, '0 "min"')]]
    assert read(book(Jobs=rows)).processing.tolist() == [[20, 5]]


def test_units_count_on_the_other_sheets(read):
    hour, jobs = (1, '0 "h"'), [["Job", "Cut (min)"], ["A", 1], ["B", 2]]
    setups = [[None, "A", "B"], ["A", 0, hour], ["B", hour, 0]]
    found = read(book(Jobs=jobs, Setup=setups, Settings=[["available", hour]]))
    assert (found.setup.tolist(), found.available.tolist()) == ([[[0, 60], [60, 0]]], [60])
    setups = [["Setups (mm:ss)"], [None, "A", "B"], ["A", 0, "2:30"], ["B", "0:30", 0]]
    assert read(book(Jobs=jobs, Setup=setups)).setup.tolist() == [[[0, 2.5], [0.5, 0]]]


@pytest.mark.parametrize(
    ("heading", "cell", "minutes"),
    [
        ("Cut (mm:ss)", (time(2, 30), "h:mm"), 2.5),
        ("Cut [min:sec]", (timedelta(hours=25, minutes=30), "[h]:mm"), 25.5),
        ("Cut mm:ss", "2:30", 2.5),
        ("Cut", "2:30.0", 2.5),
        ("Cut (mm:ss)", (time(0, 2, 30), "mm:ss"), 2.5),
        ("Cut (mm:ss)", (time(2, 30), "[mm]:ss"), 150),
        ("Cut (hh:mm:ss)", "2:30", 150),
        ("Cut", (time(2, 30), "h:mm"), 150),
    ],
)
def test_a_clock_time_is_read_as_it_is_shown_and_headed(read, heading, cell, minutes):
    assert read(book(Jobs=[["Job", heading], ["A", cell]])).processing.tolist() == [[minutes]]


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("Cut (mm:ss)", "02:30:00"),
        ("Cut (mm:ss)", (time(2, 30), "h:mm:ss")),
        ("Cut", (time(2, 30), "mm:ss")),
        ("Cut (min)", (time(2, 30), "h:mm")),
        ("Cut (s)", "2:30"),
    ],
)
def test_a_clock_time_that_may_be_either_is_refused(read, heading, cell):
    with pytest.raises(ls.InputError, match="may be 2 h 30 min, or 2 min 30 s"):
        read(book(Jobs=[["Job", heading], ["A", cell]]))


def test_minutes_and_seconds_may_be_announced_outside_the_headings(read):
    rows = [JOBS[0], [None, "mm:ss"], ["A", "1:30", "2:30"]]
    assert read(book(["B2:C2"], Jobs=rows)).processing.tolist() == [[1.5, 2.5]]
    with pytest.raises(ls.InputError, match="may be 1 h 30 min, or 1 min 30 s"):
        read("Times in mm:ss / Job,Cut,Weld / A,1:30,2:30")


@pytest.mark.parametrize("number", [27, 31, 34, 36, 50, 58, 81])
def test_the_built_in_dates_of_asian_editions_are_dates(read, number):
    data = book(Jobs=[["Job", "Cut", "Due"], ["A", 5, (46399, "mm-dd-yy")]])
    found = read(edited(data, ('numFmtId="14"', f'numFmtId="{number}"')), start="2027-01-11")
    assert found.to_dict()["due"] == ["2027-01-12"]


def test_escapes_in_text_are_undone():
    names = ["a_x000D_", "b_x000d_\nc", "d_x0020_e", "_x005F_x000D_", "_xD83D__xDE00_", "_xD83D_"]
    (rows,) = load_sheets(book(Jobs=[names])).values()
    assert rows[0].cells == ["a", "b\nc", "d e", "_x000D_", "\U0001f600", "\ufffd"]


def test_names_like_escapes_are_written_so_that_they_stay(tmp_path):
    instance = ls.Instance(TIMES, jobs=["a_x0041_x0042_", "部品\u3000\u200cA"])
    ls.write(instance, tmp_path / "x.xlsx")
    assert ls.read(tmp_path / "x.xlsx") == instance
    assert [row.cells[0] for row in load_sheets((tmp_path / "x.xlsx").read_bytes())["Jobs"]] == [
        *("job", *instance.jobs)
    ]


def test_good_values_are_read_though_calculation_on_saving_is_off(read, caplog):
    rows = [JOBS[0], ["A", "=1-1", "=9*10"]]
    zeros = with_saved_value(rows, 0, 'calcMode="manual" calcOnSave="0"')
    assert read(edited(zeros, ("10</f><v>0", "10</f><v>90"))).processing.tolist() == [[0, 90]]
    by_excel = with_saved_value(rows, 0, 'calcId="191029" calcOnSave="0"')
    assert read(by_excel).processing.tolist() == [[0, 0]]
    assert not [x for x in caplog.records if x.levelno >= logging.WARNING]
    read(with_saved_value(rows, 0, 'iterateCount="100"'))
    assert "every formula has the saved value 0" in caplog.text


STRICT = (
    r"http://schemas.openxmlformats.org/(spreadsheetml|officeDocument|drawingml)/2006/",
    r"http://purl.oclc.org/ooxml/\1/",
)
LOST_TITLE = (
    "<definedNames ?/>",
    '<definedNames><definedName name="_xlnm.Print_Titles" localSheetId="0">#N/A</definedName>'
    "</definedNames>",
)


@pytest.mark.parametrize("change", [STRICT, LOST_TITLE])
def test_workbooks_that_openpyxl_gives_up_on_are_read(read, change):
    data = edited(book(Jobs=JOBS), change)
    assert re.search(b"purl.oclc|#N/A", data)
    assert read(data).processing.tolist() == TIMES


@pytest.mark.parametrize(
    ("part", "cause"), [("xl/workbook.bin", "a binary .xlsb"), ("jobs.csv", "unpack it")]
)
def test_another_kind_of_archive_is_named(read, part, cause):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr(part, "1")
    with pytest.raises(ls.InputError, match=cause):
        read(buffer.getvalue())


@pytest.mark.parametrize("suffix", ["ods", "xlsx"])
def test_a_workbook_that_libreoffice_saved(suffix):
    """It has a merged title, merged cells, units in formats, a formula and a hidden sheet."""
    found = ls.read(Path(__file__).with_name(f"libreoffice.{suffix}"))
    assert found.jobs == ("A  1", "_x000D_", "C")
    assert found.processing.tolist() == [[20, 90, 2.5], [20, 120, 25.5], [40, 30, 0.5]]
    assert found.to_dict()["due"] == ["2027-01-12", "2027-01-12", "2027-01-13T14:30"]
    assert found.learning == ls.Learning(rate=0.8)


@pytest.mark.parametrize("heading", ["Order", "Munka"])
@pytest.mark.parametrize(
    ("code", "shown"),
    [
        ('"WO-"0000', ["WO-0012", "WO-12345"]),
        ("00000", ["00012", "12345"]),
        ("00-00", ["00-12", "123-45"]),
    ],
)
def test_a_name_that_a_format_builds_is_a_label_and_binds_the_order(read, heading, code, shown):
    rows = [[heading, "Cut", "After"], [(12, code), 3], [(12345, code), 5, shown[0]]]
    found = read(book(Jobs=rows)).to_dict()
    assert (found["jobs"], found["machines"]) == (["12", "12345"], ["Cut"])
    assert found["labels"] == {f"{heading} as shown": shown}
    assert found["precedence"] == [["12", "12345"]]


def test_sizes_are_compared_in_one_unit(read):
    minutes, hours = '0" min"', '0.0" h"'
    rows = [
        ["Job", "Vagas", "Furas"],
        ["A", (30, minutes), (1.5, hours)],
        ["B", (45, minutes), (2, hours)],
    ]
    assert read(book(Jobs=rows)).processing.tolist() == [[30, 90], [45, 120]]


def test_the_advised_format_reads_more_than_24_minutes(read):
    typed = timedelta(hours=25, minutes=30)
    with pytest.raises(ls.InputError, match=r"the format \[h\]:mm"):
        read(book(Jobs=[["Job", "Cut (mm:ss)"], ["A", (typed, "[h]:mm:ss")]]))
    assert read(book(Jobs=[["Job", "Cut (mm:ss)"], ["A", (typed, "[h]:mm")]])).processing == 25.5
