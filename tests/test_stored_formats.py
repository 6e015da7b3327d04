"""Files that a release wrote still open, and mean the same. Never rewrite them: add new ones."""

import csv
import json
import shutil

import pytest

import learnsched as ls
from learnsched.validation import verify
from learnsched.validation.studies import run_study
from tests.support import ROOT

PINNED = ROOT / "tests/pinned"
SEQUENCE, OBJECTIVE = [0, 1, 2], 146.934405


def stored(name):
    return json.loads((PINNED / name).read_text(encoding="utf-8"))


@pytest.mark.parametrize("name", ["instance.json", "instance.xlsx"])
def test_an_instance_keeps_every_feature(name):
    instance = ls.read(PINNED / name)
    assert instance.to_dict() == stored("instance.json")
    assert ls.evaluate(instance, SEQUENCE).objective == pytest.approx(OBJECTIVE)


@pytest.mark.parametrize(
    ("name", "objective"),
    [("order-book", 135.087837), ("formula", -51.755645), ("exact-names", 235.992676)],
)
@pytest.mark.parametrize("suffix", [".json", ".xlsx"])
def test_an_instance_keeps_formulas_families_dates_and_the_rules_on_order(name, objective, suffix):
    instance = ls.read(PINNED / f"{name}{suffix}")
    assert instance.to_dict() == stored(f"{name}.json")
    assert ls.evaluate(instance, SEQUENCE).objective == pytest.approx(objective)


def test_a_result_opens_and_is_written_again_with_all_its_keys(tmp_path):
    result = ls.read_result(PINNED / "result.json")
    assert (result.status, result.sequence) == ("optimal", SEQUENCE)
    assert result.objective == pytest.approx(OBJECTIVE)
    ls.write(result, tmp_path / "again.json")
    again, old = json.loads((tmp_path / "again.json").read_text()), stored("result.json")
    assert again.keys() >= old.keys() and again["schedule"][0].keys() >= old["schedule"][0].keys()


def test_a_counterexample_replays():
    def replay(order):
        return verify(lambda instance: order, "exact", on=PINNED / "counterexample.json").passed

    assert (replay([0, 1]), replay([1, 0])) == (False, True)


def test_a_study_folder_still_belongs_to_its_study_and_gives_its_report(tmp_path):
    folder = shutil.copytree(PINNED / "study", tmp_path / "study")
    outcome = run_study(PINNED / "study.toml", folder, time_budget=0)
    assert (outcome.runs, outcome.total_runs) == (4, 4)
    assert not outcome.failures and not outcome.disagreements
    assert (folder / "runs.jsonl").read_bytes() == (PINNED / "study/runs.jsonl").read_bytes()
    assert "NEH,282.10" in (folder / "tables/values.csv").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("name", "objective", "optimum"),
    [
        ("tolerance", 671, 582),
        ("due-dates", 1, 1),
        ("pruning", 93.63577336, 75.14260337),
        ("milp", 8000010, 8000000),
    ],
)
def test_a_result_that_looser_rules_called_optimal_opens_with_a_true_bound(
    name, objective, optimum, tmp_path
):
    old, result = (
        stored(f"result-loose-{name}.json"),
        ls.read_result(PINNED / f"result-loose-{name}.json"),
    )
    assert (old["status"], result.status) == ("optimal", "feasible")
    assert result.to_dict()["sequence"] == old["sequence"]
    assert result.objective == pytest.approx(objective) and result.lower_bound <= optimum
    ls.write(result, tmp_path / "again.json")
    assert ls.read_result(tmp_path / "again.json").to_dict() == result.to_dict()


def test_a_studys_runs_under_the_looser_rules_are_judged_again(tmp_path):
    folder = shutil.copytree(PINNED / "loose-study/study", tmp_path / "study")
    outcome = run_study(PINNED / "loose-study/study.toml", folder, time_budget=0)
    assert (outcome.runs, outcome.disagreements) == (2, [])
    with (folder / "runs.csv").open(encoding="utf-8-sig") as file:
        statuses = {row["method"]: row["status"] for row in csv.DictReader(file)}
    assert statuses == {"milp": "feasible", "enumerate": "optimal"}
    assert (folder / "runs.jsonl").read_text().count('"status": "optimal"') == 2
