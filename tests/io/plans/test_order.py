"""An edited plan gives the order that its editor meant, or an error."""

import csv
import itertools
import json

import openpyxl
import pytest
from typer.testing import CliRunner

import learnsched as ls
from learnsched.cli.app import app
from learnsched.io.plans.order import read_order
from tests.order_book import as_listed, order_book

BOOK = order_book()


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    """The rows of each sheet of the plan's workbook, and those of its CSV."""
    folder = tmp_path_factory.mktemp("plan")
    for name in ("plan.xlsx", "plan.csv"):
        ls.write(as_listed(BOOK), folder / name)
    book = openpyxl.load_workbook(folder / "plan.xlsx")
    rows = list(csv.reader((folder / "plan.csv").read_text().splitlines()))
    return {sheet.title: [list(row) for row in sheet.values] for sheet in book}, rows


@pytest.fixture
def from_csv(tmp_path):
    def read(rows, instance=BOOK):
        with (tmp_path / "x.csv").open("w", newline="") as file:
            csv.writer(file).writerows(rows)
        return read_order(tmp_path / "x.csv", instance)[0]

    return read


@pytest.fixture
def from_workbook(saved, tmp_path):
    def read(**changed):
        book = openpyxl.Workbook(write_only=True)
        for title, rows in (saved[0] | changed).items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "x.xlsx")
        return read_order(tmp_path / "x.xlsx", BOOK)[0]

    return read


def job_of(rows, row):
    return BOOK.jobs.index(row[rows[0].index("job")])


def moved(rows, order):
    return [rows[0], *sorted(rows[1:], key=lambda row: order.index(job_of(rows, row)))]


def renumbered(rows, positions):
    c = rows[0].index("position")
    body = ([*x[:c], positions.get(job_of(rows, x), x[c]), *x[c + 1 :]] for x in rows[1:])
    return [rows[0], *body]


def test_every_order_is_read_from_moved_rows_from_changed_positions_and_from_both(saved, from_csv):
    rows = saved[1]
    for order in map(list, itertools.permutations(range(4))):
        numbered = renumbered(rows, {job: r + 1 for r, job in enumerate(order)})
        assert from_csv(moved(rows, order)) == order
        assert from_csv(numbered) == from_csv(moved(numbered, order)) == order


@pytest.mark.parametrize("sheet", ["Sequence", "Operations"])
def test_either_sheet_of_the_workbook_may_be_edited(saved, from_workbook, sheet):
    rows = saved[0][sheet]
    assert from_workbook(**{sheet: moved(rows, [3, 0, 1, 2])}) == [3, 0, 1, 2]
    assert from_workbook(**{sheet: renumbered(rows, {0: 4, 1: 1, 2: 2, 3: 3})}) == [1, 2, 3, 0]


@pytest.mark.parametrize(
    ("positions", "order"),
    [({3: 2}, [0, 3, 1, 2]), ({0: 3}, [1, 2, 0, 3]), ({0: "2,5"}, [1, 0, 2, 3])],
)
def test_one_changed_position_puts_the_job_in_that_place(saved, from_csv, positions, order):
    assert from_csv(renumbered(saved[1], positions)) == order


def test_sorting_by_machine_is_no_edit_and_a_bare_list_will_do(saved, from_csv):
    heading, *body = saved[1]
    assert from_csv([heading, *sorted(body, key=lambda row: row[1])]) == [0, 1, 2, 3]
    assert from_csv([["Order"], *([BOOK.jobs[j]] for j in (2, 0, 3, 1))]) == [2, 0, 3, 1]
    assert from_csv([["job", "position"], *zip(BOOK.jobs, "2314", strict=True)]) == [2, 0, 1, 3]


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda x: x[:-2], "lacks WO-104"),
        (lambda x: [*x, ["WO-9"]], 'row 12: the job is "WO-9"'),
        (lambda x: [x[0], x[-1], *x[1:-1]], 'rows of job "WO-104" are apart'),
        (lambda x: [*x[:-1], ["WO-104", "pack", 1]], "rows 10 and 11 give .* positions 4 and 1"),
        (lambda x: renumbered(x, {1: "soon"}), 'row 5: position is "soon"'),
        (lambda x: renumbered(x, {2: 1, 3: 1}), 'jobs "WO-103" and "WO-104" both have'),
        (lambda x: moved(renumbered(x, {3: 0}), [1, 0, 2, 3]), "rows and the positions disagree"),
        (lambda x: [["job"], ["WO-101"], ["WO-101"]], "rows 2 and 3 both hold"),
        (lambda x: x[1:], 'no row has the heading "job"'),
    ],
)
def test_an_unclear_edit_is_refused(saved, from_csv, edit, message):
    with pytest.raises(ls.InputError, match=message):
        from_csv(edit(saved[1]))


def test_no_edit_of_a_workbook_is_passed_over(saved, from_workbook):
    sheets = saved[0]
    with pytest.raises(ls.InputError, match="Sequence and Operations give different orders"):
        from_workbook(
            Sequence=moved(sheets["Sequence"], [1, 0, 2, 3]),
            Operations=moved(sheets["Operations"], [3, 0, 1, 2]),
        )
    with pytest.raises(ls.InputError, match="sheet weld was reordered"):
        from_workbook(weld=sheets["weld"][:3] + sheets["weld"][:2:-1])


@pytest.mark.parametrize("rule", [{"first": ["WO-101"]}, {"precedence": [["WO-101", "WO-104"]]}])
def test_an_order_that_breaks_a_rule_is_refused_with_the_pair(saved, from_csv, rule):
    with pytest.raises(ls.InputError, match=f'"WO-104" before job "WO-101"; {next(iter(rule))}'):
        from_csv(moved(saved[1], [3, 0, 1, 2]), BOOK.replace(**rule))


def test_evaluate_times_a_saved_order_and_saves_it_again(tmp_path, monkeypatch):
    def invoke(line):
        return CliRunner().invoke(app, line.split(), catch_exceptions=False).stdout

    monkeypatch.chdir(tmp_path)
    ls.write(as_listed(BOOK), "plan.json")
    data = json.loads((tmp_path / "plan.json").read_text())
    (tmp_path / "edited.json").write_text(json.dumps(data | {"sequence": BOOK.jobs[::-1]}))
    text = invoke("evaluate plan.json --plan edited.json --output new.json --gantt new.svg")
    assert "1  WO-104  Fri 08 Jan 08:00  Fri 08 Jan 08:50  Fri 08 Jan\n" in text
    assert max(map(len, text.splitlines())) <= 80
    again = ls.read_result("new.json")
    assert (again.sequence, again.status, again.lower_bound) == ([3, 2, 1, 0], "feasible", None)
    assert "Mon 11 Jan" in (tmp_path / "new.svg").read_text(encoding="utf-8")
    for flags in ("--plan edited.json --output edited.json", "--timetable new.json --gantt x.svg"):
        with pytest.raises(ls.InputError, match=r"it is the input|give it as --plan"):
            invoke(f"evaluate plan.json {flags}")


def test_a_plan_with_a_wide_space_spelt_out_still_opens_and_a_message_keeps_the_space(tmp_path):
    instance, path = ls.Instance([[1], [2]], jobs=["a\u3000b", "c"]), tmp_path / "plan.csv"
    path.write_text("position,job\n1,c\n2,a\\u3000b\n", encoding="utf-8")
    assert read_order(path, instance)[0] == [1, 0]
    path.write_text("position,job\n1,c\n2,x\u3000y\n", encoding="utf-8")
    with pytest.raises(ls.InputError, match='the job is "x\u3000y"'):
        read_order(path, instance)


def test_a_plan_that_left_an_escape_code_in_a_name_still_opens(tmp_path):
    instance, book = ls.Instance([[1], [2]], jobs=["a_x000D_b", "c"]), openpyxl.Workbook()
    for row in (["position", "job"], [1, "c"], [2, "a_x000D_b"]):
        book.active.append(row)
    book.save(tmp_path / "plan.xlsx")
    assert read_order(tmp_path / "plan.xlsx", instance)[0] == [1, 0]
