"""Results in files: whole, inert, and never at the cost of what was there."""

import base64
import csv
import json
import os
import re
from dataclasses import replace
from xml.etree import ElementTree

import openpyxl
import pyomo.environ as pyo
import pytest
from matplotlib.figure import Figure

import learnsched as ls
from learnsched.models import milp_positional, solve_model
from learnsched.planning import assign
from learnsched.plots import gantt
from learnsched.saving import check_writable, write_atomically
from tests.order_book import as_listed, order_book
from tests.support import AZIZI, any_mix

NAMES = ["=1+1", "<script>é</script>", "$x^$ \x1b[2J"]


@pytest.fixture(scope="module")
def result():
    instance = AZIZI.replace(jobs=NAMES, machines=["@a", "b", "c"], name="<i>", due=[99, 150, 300])
    return ls.solve(instance, "enumerate")


def test_a_result_loads_back_whole(result, tmp_path):
    ls.write(result, tmp_path / "r.json")
    loaded = ls.read_result(tmp_path / "r.json")
    assert (loaded.to_dict(), loaded.history) == (result.to_dict(), result.history)
    assert loaded.instance == ls.read(tmp_path / "r.json") == result.instance


def test_a_result_with_any_feature_loads_back(tmp_path):
    early = ls.Instance([[2, None], [3, 1]], due=[9, 6], objective="max_lateness")
    at_zero = replace(as_listed(early), lower_bound=-2.0)
    assert (at_zero.objective, at_zero.gap) == (0, None)
    drawn = (ls.solve(instance, "enumerate") for instance in (early, *map(any_mix, range(20))))
    for result in (at_zero, as_listed(order_book()), *drawn):
        ls.write(result, tmp_path / "r.json")
        loaded = ls.read_result(tmp_path / "r.json")
        assert (loaded.to_dict(), loaded.instance) == (result.to_dict(), result.instance)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format": "learnsched-result/2"}, 'format is "learnsched-result/2"'),
        ({"sequence": NAMES}, "the sequence gives"),
        ({"lower_bound": 1e6}, "from 0 to the objective"),
        ({"history": [[1, 2]]}, "history is"),
        ({"stopped_by": "luck"}, 'stopped_by is "luck"'),
        ({"instance": None}, "--output saves it"),
    ],
)
def test_an_altered_result_is_refused(result, tmp_path, change, message):
    ls.write(result, path := tmp_path / "r.json")
    path.write_text(json.dumps(json.loads(path.read_bytes()) | change))
    with pytest.raises(ls.InputError, match=message):
        ls.read_result(path)


def test_csv_holds_every_operation_and_no_formula(result, tmp_path):
    ls.write(result, tmp_path / "r.csv")
    with (tmp_path / "r.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [float(row["end"]) for row in rows] == result.schedule.end.ravel().tolist()
    assert (rows[6]["job"], rows[6]["machine"]) == ("'=1+1", "'@a")


def test_a_workbook_holds_the_plan_and_no_formula(result, tmp_path):
    ls.write(result, tmp_path / "r.xlsx")
    book = openpyxl.load_workbook(tmp_path / "r.xlsx")
    assert list(book["Sequence"].values)[3][1] == "=1+1"
    assert dict(book["Summary"].values)["objective"] == result.objective
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n"}


def test_a_page_is_self_contained_and_shows_names_as_text(result, tmp_path):
    ls.write(result, tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "&lt;script&gt;é" in page and "216.694" in page
    assert not re.search('<script|<i>|\x1b|href="[^#]|http:|https:', page)
    (chart,) = re.findall(r'src="data:image/svg\+xml;base64,([^"]*)"', page)
    assert "=1+1" in ElementTree.fromstring(base64.b64decode(chart)).itertext()


def test_a_failed_write_leaves_the_old_file_and_no_other(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    (path := tmp_path / "plan.csv").write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(ls.InputError, match="no space left"):
        write_atomically(path, "new")
    assert [(p.name, p.read_text()) for p in tmp_path.iterdir()] == [("plan.csv", "old")]


def test_the_input_is_recognised_under_any_name(tmp_path):
    (source := tmp_path / "in.json").write_text("{}")
    (tmp_path / "soft.json").symlink_to(source)
    (tmp_path / "hard.json").hardlink_to(source)
    for name in ("in.json", "soft.json", "hard.json"):
        with pytest.raises(ls.InputError, match="it is the input"):
            check_writable(tmp_path / name, [source])


def test_a_saved_result_loads_back_past_the_limits_on_input(result, tmp_path, monkeypatch):
    ls.write(result, tmp_path / "r.json")
    monkeypatch.setattr("learnsched.io.files.MOST_BYTES", 100)
    monkeypatch.setattr("learnsched.io.limits.MOST_JOBS", 2)
    assert ls.read_result(tmp_path / "r.json").to_dict() == result.to_dict()
    (tmp_path / "r.json").write_text(json.dumps(json.loads((tmp_path / "r.json").read_bytes())))
    with pytest.raises(ls.InputError, match="too large"):
        ls.read_result(tmp_path / "r.json")


def changed_result(rule):
    """The result of a model whose objective and timetable are not those of the instance."""
    model = milp_positional(ls.Instance([[4, 7], [5, 2]]), horizon=100)
    model.added = pyo.Constraint(expr=rule(model))
    model.objective.set_value(model.makespan - 100)
    return solve_model(model)


def test_a_model_is_written_and_drawn_with_its_own_objective_and_timetable(tmp_path):
    result = changed_result(lambda model: model.end[0, 0] >= 50)
    for suffix in (".json", ".csv", ".xlsx", ".html"):
        ls.write(result, tmp_path / f"r{suffix}")
    assert result.objective == pytest.approx(-41)
    assert result.to_dict().items() <= json.loads((tmp_path / "r.json").read_bytes()).items()
    rows = list(csv.DictReader((tmp_path / "r.csv").read_text().splitlines()))
    assert float(rows[0]["end"]) == pytest.approx(50)
    summary = dict(openpyxl.load_workbook(tmp_path / "r.xlsx")["Summary"].values)
    assert (summary["objective"], summary["makespan"]) == pytest.approx((-41, 59))
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "no solution of the model is better" in page and "<dd>-41 (the model" in page
    ax = gantt(result, Figure().add_subplot())
    assert ax.get_title("left") == "the model's objective = -41 (optimal)"
    # Loaded as a Result, it would call 59 or 13 optimal for the plain instance.
    with pytest.raises(ls.InputError, match="the result of a model"):
        ls.read_result(tmp_path / "r.json")
    assert ls.read(tmp_path / "r.json") == result.instance


def test_a_model_without_a_schedule_is_saved_only_as_json(tmp_path):
    result = changed_result(lambda model: model.makespan <= 1)
    for name in ("r.csv", "r.xlsx", "r.html"):
        with pytest.raises(ls.InputError, match="is infeasible, and has no schedule"):
            ls.write(result, tmp_path / name)
    with pytest.raises(ls.InputError, match="is infeasible, and has no schedule"):
        gantt(result)
    ls.write(result, tmp_path / "r.json")
    assert [json.loads(path.read_bytes())["status"] for path in tmp_path.iterdir()] == [
        "infeasible"
    ]


def test_a_saved_assignment_loads_back_as_a_result(tmp_path):
    staffing = assign(ls.Instance([[4, 7], [5, 2], [9, 6]]), [0.7, 0.9])
    ls.write(staffing, tmp_path / "a.json")
    loaded = ls.read_result(tmp_path / "a.json")
    assert (loaded.objective, loaded.instance) == (staffing.objective, staffing.instance)
