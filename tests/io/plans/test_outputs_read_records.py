"""Outputs read operation records, and assume neither one order nor one visit to a machine."""

import ast
import csv
import io

import openpyxl
import pytest
from matplotlib.figure import Figure

import learnsched as ls
from learnsched import plots
from learnsched.cli.report import result_lines
from learnsched.io.plans.csv_file import result_csv
from learnsched.io.plans.page import result_page
from learnsched.io.plans.summary import given_result
from learnsched.io.plans.workbook import result_workbook
from learnsched.problem.records import timetable
from learnsched.problem.records.operations import OperationRecord, operation_rows, operations_of
from tests.support import ROOT, any_mix

PACKAGE = ROOT / "learnsched"
NO_SCHEDULE_OUTPUTS = ("order.py", "instance_summary.py")  # a reader, and an output of instances
OUTPUTS = [
    *PACKAGE.glob("plots/gantt*.py"),
    *(path for path in PACKAGE.glob("io/plans/*.py") if path.name not in NO_SCHEDULE_OUTPUTS),
    *(PACKAGE / name for name in ("cli/report.py", "cli/answers.py")),
]
# A record has the same four times as a schedule has arrays, but as plain numbers.
TIMES = {"setup_start", "setup_end", "start", "end"}
OF_A_LINE = {"sequence", "visits", "machine_ends"}


@pytest.mark.parametrize("path", OUTPUTS, ids=lambda path: path.name)
def test_no_output_names_an_array_by_position(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Attribute):
            assert node.attr not in OF_A_LINE, f"line {node.lineno}"
            is_of_schedule = ast.unparse(node.value).endswith(("schedule", "plan"))
            assert not (node.attr in TIMES and is_of_schedule), f"line {node.lineno}"


def test_the_records_hold_the_schedules_own_times():
    for instance in map(any_mix, range(20)):
        schedule = ls.solve(instance, "enumerate").schedule
        records = operations_of(schedule)
        assert operation_rows(instance, records) == schedule.operations()
        assert len(records) == instance.visits.sum()
        assert all(x.end == schedule.end[x.position, x.machine] for x in records)
        found = timetable.timetable_of(schedule)
        assert (found.jobs, found.makespan) == (schedule.sequence, schedule.makespan)
        assert found.tardiness == dict(enumerate(schedule.tardiness.tolist()))


# A goes saw, mill, saw. B goes mill, saw, and so comes before A on the mill alone.
RECORDS = [
    OperationRecord(0, 0, 0, 0.0, 0.0, 0.0, 2.0),
    OperationRecord(1, 1, 0, 0.0, 0.0, 0.0, 3.0),
    OperationRecord(1, 0, 1, 2.0, 3.0, 3.0, 4.0),
    OperationRecord(0, 1, 1, 3.0, 3.0, 3.0, 7.0),
    OperationRecord(0, 0, 2, 4.0, 4.0, 7.0, 9.0),
]


class ScheduleWithoutArrays:
    """Has the criteria of a schedule, and fails the test if an output asks for anything else."""

    instance = ls.Instance([[4, 4], [1, 3]], jobs=["A", "B"], machines=["saw", "mill"], due=[8, 5])
    objective = makespan = 9.0
    total_completion, total_tardiness, max_lateness = 13.0, 1.0, 1.0


@pytest.fixture
def result(monkeypatch):
    monkeypatch.setattr(timetable, "operations_of", lambda schedule: RECORDS)
    # The proofs that lateness is unavoidable are a line's.
    monkeypatch.setattr("learnsched.io.plans.lateness.Result", type(None))
    return given_result(ScheduleWithoutArrays())


def test_the_terminal_and_the_csv_follow_the_records(result):
    lines = result_lines(result)
    assert "Late       1 of 2 jobs: A by 1" in lines
    assert [line.split() for line in lines[-2:]] == [[*"1A0981"], [*"2B0450"]]
    rows = list(csv.DictReader(io.StringIO(result_csv(result))))
    assert [x["job"] + x["position"] for x in rows if x["machine"] == "saw"] == ["A1", "B2", "A3"]


def test_each_machines_sheet_has_its_own_order_and_every_visit(result):
    book = openpyxl.load_workbook(io.BytesIO(result_workbook(result)))

    def rows(name):
        headings, *body = list(book[name].values)[2:]
        wanted = [headings.index(x) for x in ("job", "start", "end", "next")]
        return [tuple(row[c] for c in wanted) for row in body]

    assert rows("saw") == [("A", 0, 2, "mill"), ("B", 3, 4, None), ("A", 7, 9, None)]
    assert rows("mill") == [("B", 0, 3, "saw"), ("A", 3, 7, "saw")]
    assert book["saw"]["A2"].value == "2 jobs"


def test_the_chart_and_the_page_have_a_bar_for_each_record(result):
    ax = plots.gantt(result, Figure().add_subplot())
    corners = [path.vertices for path in ax.collections[0].get_paths()]
    bars = [(round(xy[:4, 1].mean()), xy[0, 0], xy[1, 0]) for xy in corners]
    assert bars == [(x.machine, x.start, x.end) for x in RECORDS]
    page = result_page(result)
    assert (page.count('class="bar p0"'), page.count('class="bar p1"')) == (3, 2)
    assert page.count("<strong>A on saw</strong>") == 2
