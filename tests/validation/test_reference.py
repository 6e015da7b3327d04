import json

import pytest

import learnsched as ls
from learnsched.problem.features import CORE
from learnsched.validation import reference_set, verify
from learnsched.validation.reference import __main__ as command
from learnsched.validation.reference import optima
from learnsched.validation.verification import checks
from tests.support import assert_proves
from tests.validation.planted import solver

LARGEST = {"release": 36, "makespan": 18, "bicriteria": 16, "tardiness": 18, "nowait": 30}


def test_the_shipped_set_is_the_planned_one_and_reaches_the_papers_sizes():
    planned = [x["generate"] for f in command.SIZES for size in command.recipes(f) for x in size]
    assert [row["generate"] for row in optima.read_rows(optima.SHIPPED)] == planned
    for family, jobs in LARGEST.items():
        assert reference_set(family)[-1].instance.num_jobs == jobs


def test_each_sequence_reaches_its_optimum_and_small_ones_match_enumeration():
    for instance, optimum, sequence, proved_by in reference_set():
        assert ls.evaluate(instance, sequence).objective == pytest.approx(optimum)
        assert "bnb" in proved_by
        if instance.num_jobs <= 8:
            assert_proves(ls.solve(instance, "enumerate"), optimum)


def test_the_laws_come_only_when_asked_for_and_match_enumeration():
    assert all(CORE.covers(entry.instance) for entry in reference_set())
    entries = reference_set("line")
    assert len(entries) == 162 and min(entry.optimum for entry in entries) < 0
    assert all(len(entry.proved_by) > 1 for entry in entries if entry.instance.num_jobs <= 10)
    for instance, optimum, _, _ in entries:
        if instance.num_jobs <= 7:
            assert_proves(ls.solve(instance, "enumerate"), optimum)
    planned = [x for size in command.recipes("job_dependent") for x in size]
    chosen = [entry.instance for entry in reference_set(law="job_dependent")]
    assert chosen == list(map(optima.instance_of, planned))


def test_a_fault_under_a_law_is_judged_by_the_record_and_shrunk_under_that_law(monkeypatch):
    monkeypatch.setattr(checks, "solve", None)
    selection = {"law": "dejong", "objective": "max_lateness", "machines": 1}
    report = verify(lambda x: x.due.argsort(), "exact", reference=True, **selection)
    assert report.instances == 1 and report.failure.instance.num_jobs <= 3
    assert report.failure.instance.learning.formula == "M + (1 - M) * r ** a"


def test_a_fault_past_the_reach_of_the_random_instances_is_found_and_shrunk():
    def gives_up(instance):
        return solver()(instance) if instance.num_jobs <= 6 else range(instance.num_jobs)

    assert verify(gives_up, "exact", reference=True, family="makespan", jobs=6).instances == 3
    report = verify(gives_up, "exact", reference=True, family="makespan", jobs=[6, 8])
    assert (report.instances, report.failure.instance.num_jobs) == (4, 7)


def test_the_command_proves_afresh_and_refuses_a_changed_optimum(tmp_path, monkeypatch):
    shipped, rebuilt = optima.read_rows(optima.SHIPPED)[:3], tmp_path / "optima.json"
    monkeypatch.setitem(command.SIZES, "release", (6,))
    command.main(rebuilt, 0.0, ["release"])
    rows = optima.read_rows(rebuilt)[:3]
    assert [row["optimum"] for row in rows] == pytest.approx([row["optimum"] for row in shipped])
    assert all({"bnb", "enumerate"} <= set(row["proved_by"]) for row in rows)

    rows[0]["optimum"] -= 1
    command.save(rows, rebuilt)
    monkeypatch.setattr(command, "SHIPPED", rebuilt)
    with pytest.raises(SystemExit, match="1 instance failed"):
        command.main(None, 0.0, ["release"])


def test_a_newer_format_is_refused_by_name(tmp_path):
    (tmp_path / "new.json").write_text(json.dumps({"format": "learnsched-reference/2"}))
    with pytest.raises(ls.InputError, match="learnsched-reference/2"):
        optima.read_rows(tmp_path / "new.json")
