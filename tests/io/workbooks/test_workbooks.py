"""Workbooks: as people make them, and as `convert` writes them."""

import datetime
import io
import re
import zipfile

import openpyxl
import pytest

import learnsched as ls

JOBS = [["Job", "Cut", "Weld"], ["A", 12, 30], ["B", 25, 9.5]]
TIMES = [[12, 30], [25, 9.5]]


def book(**sheets):
    made = openpyxl.Workbook()
    made.remove(made.active)
    for title, rows in sheets.items():
        sheet = made.create_sheet(title.replace("_", " "))
        for row in rows:
            sheet.append(row)
    made.save(buffer := io.BytesIO())
    return buffer.getvalue()


def test_a_table_may_stand_anywhere_under_a_title(read):
    rows = [[], [None, "Plan", datetime.date(2024, 3, 1)], [], *([None, *row] for row in JOBS)]
    assert read(book(Notes=[["ask Kim"]], Week=rows)).processing.tolist() == TIMES


def test_of_two_tables_the_user_chooses(read):
    data = book(May=[*JOBS, ["C", 1, 2]], June=JOBS)
    with pytest.raises(ls.InputError, match=r"2 sheets \(May, June\); choose one with --sheet"):
        read(data)
    assert read(data, sheet="june").processing.tolist() == TIMES


def test_lengths_of_time_become_minutes_not_serial_numbers(read):
    rows = [JOBS[0], ["A", datetime.time(1, 30), datetime.timedelta(hours=25, seconds=30)]]
    assert read(book(Jobs=rows)).processing.tolist() == [[90, 1500.5]]


@pytest.mark.parametrize(
    ("heading", "cell", "message"),
    [
        ("Due", datetime.datetime(2024, 3, 1), 'row 2, column "Due" is "2024-03-01"'),
        ("Due", datetime.time(14, 30), "or whole dates"),
        ("Paint", datetime.time(0, 30), "other times have units"),
        ("Paint", True, 'row 2, column "Paint" is "True"'),
        ("Lack", "=B2*2", "the formula has no saved value"),
    ],
)
def test_cells_that_only_look_like_numbers_are_refused(read, heading, cell, message):
    with pytest.raises(ls.InputError, match=f'sheet "Jobs": .*{message}'):
        read(book(Jobs=[[*JOBS[0], heading], [*JOBS[1], cell]]))


def with_saved_value(rows, value, calculation):
    """A workbook whose formulas have `value` saved, and whose calcPr has these attributes."""
    source = zipfile.ZipFile(io.BytesIO(book(Jobs=rows)))
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as target:
        for name in source.namelist():
            xml = re.sub(r"</f><v ?(/>|></v>)", f"</f><v>{value}</v>", source.read(name).decode())
            target.writestr(name, re.sub("<calcPr[^>]*>", f"<calcPr {calculation}/>", xml))
    return buffer.getvalue()


@pytest.mark.parametrize(
    "mark", ['fullCalcOnLoad="1"', 'fullCalcOnLoad="true"', 'calcMode="manual" calcOnSave="0"']
)
def test_the_zeros_of_a_program_that_calculates_nothing_are_refused(read, mark):
    rows = [JOBS[0], ["A", 0, "=9*10"]]
    with pytest.raises(
        ls.InputError, match=r'row 2, column "Weld" .* open the workbook .* recalculate .* save it'
    ):
        read(with_saved_value(rows, 0, mark))
    assert read(with_saved_value(rows, 90, mark)).processing.tolist() == [[0, 90]]
    assert read(with_saved_value(rows, 0, 'calcId="1"')).processing.tolist() == [[0, 0]]


def test_unsaved_formulas_for_totals_do_no_harm(read):
    rows = [[*JOBS[0], "Total"], *([*row, "=SUM(B2:C2)"] for row in JOBS[1:])]
    assert read(book(Jobs=[*rows, ["Total", "=SUM(B2:B3)"]])).processing.tolist() == TIMES


def test_setups_and_curves_are_matched_by_name(read):
    found = read(
        book(
            Setup_weld=[[None, "B", "A"], ["A", 1, None], ["B", 2, 3]],
            Changeovers=[["machine", "from", "to", "time"], ["Cut", "B", "A", 4]],
            Orders=JOBS,
            Learning=[["Machine", "Learning rate", "Floor"], ["weld", "80%", 0.5], ["Cut", 0.9, 0]],
        )
    )
    assert found.setup.tolist() == [[[0, 0], [4, 0]], [[0, 1], [3, 2]]]
    assert found.learning == ls.Learning(rate=[0.9, 0.8], floor=[0, 0.5])


def test_other_sheets_may_call_the_jobs_by_their_products(read):
    jobs = [["Item", "Order", "Cut"], ["Pump", "SO-1", 12], ["Valve", "SO-2", 25]]
    found = read(book(Jobs=jobs, Precedence=[["earlier job", "later job"], ["Valve", "Pump"]]))
    assert (found.jobs, found.precedence) == (("Pump", "Valve"), (("Valve", "Pump"),))


@pytest.mark.parametrize(
    ("sheets", "message"),
    [
        ({"Learning": [["machine", "rate"], ["Cut", 80], ["Weld", 0.8]]}, "is 80; .*0.8 for 80 %"),
        ({"Learning": [["machine", "rate"], ["Saw", 0.8]]}, '"Saw" is not a machine'),
        ({"Setup_paint": [[None, "A", "B"], ["A", 0, 1], ["B", 1, 0]]}, "which machine"),
        ({"Setup_cut": [[None, "A", "B"], ["A", 0, -1], ["B", 1, 0]]}, 'row 2, column "B" is -1'),
        ({"Settings": [["format", "learnsched-workbook/2"]]}, 'is "learnsched-workbook/2"'),
        ({"Settings": [["no wiat", "yes"]]}, 'did you mean "no wait"'),
    ],
)
def test_a_fault_names_its_sheet(read, sheets, message):
    with pytest.raises(ls.InputError, match=f'sheet "{next(iter(sheets))[:5]}.*{message}'):
        read(book(Jobs=JOBS, **sheets))


AWKWARD = ["Total", " a ", "A", "a", '"q"', "=1+1", "007", "x\ny\x07", "_x000D_", "due", "#", "1.0"]
AWKWARD_BOOK = ls.Instance(
    [[1, None], [2, 3], [None, 4]] * 4,
    jobs=AWKWARD,
    machines=["#2", "x (min/pc)"],
    quantity=range(1, 13),
    family=AWKWARD,
    labels={"due": AWKWARD, " Family": [""] * 12},
    learning={"formula": " r ** a", "parameters": {"a": {"per_job": range(-12, 0)}}},
    deterioration={"slope": {"per_operation": [[0.1, None], [0, 0], [None, 0.2]] * 4}},
    changeover={"families": AWKWARD, "times": [range(12)] * 12, "start": [None, " a "]},
    precedence=[["a", "A"], ["#", "Total"]],
    first=['"q"', "=1+1"],
    available=["2027-01-11T07:00:30", 3],
    calendar={"start": "2027-01-11T06:00", "unit": "h", "holidays": ["2027-01-15", "2027-01-18"]},
)


@pytest.mark.parametrize(
    "instance",
    [
        ls.generate("nowait", 12, 12).replace(jobs=AWKWARD, machines=AWKWARD[::-1], name=" n\t"),
        ls.Instance([[1, 0.1 + 0.2, 3], [2, 4, 6], [3, 1, 4]], machines=["a (min)", "b (h)", "c"]),
        ls.Instance(TIMES, learning={"factors": [1, [0.9, 0.8], 0.7]}, machines=["factor", "b"]),
        ls.Instance(TIMES, learning={"index": [-0.1, 0.2], "floor": 0.5}),
        ls.Instance(TIMES, learning={"factors": [1, 0.9], "scale": [1, 2]}, first=["2", "1"]),
        ls.Instance(TIMES, learning={"formula": "+r ** -a", "parameters": {"a": 0.1, "A": 2}}),
        ls.Instance(TIMES, calendar={"start": "2027-01-11"}, due=["2027-01-12T00:00", 50]),
        AWKWARD_BOOK,
    ],
)
def test_the_round_trip_loses_nothing(instance, tmp_path):
    ls.write(instance, tmp_path / "x.xlsx")
    found = ls.read(tmp_path / "x.xlsx")
    assert (found, found.to_dict().get("due")) == (instance, instance.to_dict().get("due"))


@pytest.mark.parametrize("seed", range(40))
def test_the_round_trip_keeps_every_feature(seed, tmp_path):
    instance = ls.generate("any", 1 + seed % 5, 1 + seed % 3, seed=seed)
    test_the_round_trip_loses_nothing(instance, tmp_path)


def test_a_written_workbook_can_be_edited(tmp_path):
    ls.write(ls.Instance(TIMES, machines=["Cut", "Weld"]), tmp_path / "x.xlsx")
    edited = openpyxl.load_workbook(tmp_path / "x.xlsx")
    edited["Jobs"].append(["new", 3, 4])
    edited["Settings"].append(["learning rate", "85%"])
    edited.save(tmp_path / "x.xlsx")
    found = ls.read(tmp_path / "x.xlsx")
    assert (found.jobs, found.learning) == (("1", "2", "new"), ls.Learning(rate=0.85))
