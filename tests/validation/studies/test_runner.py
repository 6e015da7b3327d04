import csv
import json
import re

import pytest

import learnsched as ls
from learnsched.validation.studies import run_study
from learnsched.validation.studies.reporting import report
from learnsched.validation.studies.run_log import open_folder

TWO_METHODS = 'methods = ["mine.py:as_listed", "mine.py:shuffled"]\n'


def test_results_depend_on_neither_workers_nor_how_replications_were_added(scratch):
    path = scratch.write(TWO_METHODS)
    run_study(path, scratch.output, replications=1, workers=1)
    first = (scratch.output / "runs.jsonl").read_bytes()
    outcome = run_study(path, scratch.output, replications=3, workers=1)
    run_study(path, scratch.folder / "other", replications=3, workers=2)
    assert (outcome.stopped_by, outcome.runs, outcome.replications) == ("finished", 12, 3)
    assert (scratch.output / "runs.jsonl").read_bytes().startswith(first)
    assert scratch.sequences() == scratch.sequences(scratch.folder / "other")
    assert [r["replication"] for r in scratch.records()] == [1] * 4 + [2] * 4 + [3] * 4
    assert run_study(path, scratch.output, replications=2).runs == 8
    assert len(scratch.records()) == 12


def test_errors_are_measured_on_the_instance_that_the_seed_generates(scratch):
    methods = """methods = [
        "enumerate", "mine.py:as_listed", {method = "enumerate", ignore_learning = true},
    ]"""
    run_study(scratch.write(methods), scratch.output, workers=1)
    record = scratch.records()[0]
    instance = ls.generate("makespan", 4, 2, seed=record["seed"])
    optimum = ls.solve(instance, "enumerate").objective
    blind = ls.solve(instance.replace(learning=None), "enumerate").sequence
    values = [optimum, *(ls.evaluate(instance, order).objective for order in (range(4), blind))]
    with (scratch.output / "runs.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))[:3]
    errors = [100 * (value / optimum - 1) for value in values]
    assert [float(row["error"]) for row in rows] == pytest.approx(errors) and errors[1] > 0
    assert [row["status"] for row in rows] == ["optimal", "feasible", "feasible"]
    assert record["versions"]["learnsched"] == ls.__version__


def test_a_study_without_summaries_gets_tables_and_pictures(scratch):
    path = scratch.write('title = "<i>"\n' + TWO_METHODS, summaries="")
    page = run_study(path, scratch.output, workers=1).report.read_text()
    assert page.count("data:image/png") == 2 and "<h1>&lt;i&gt;</h1>" in page
    links = re.findall(r'href="([^#].*?)"', page)
    assert len(links) == 10 and all((scratch.output / link).stat().st_size for link in links)


@pytest.mark.slow
def test_crashes_and_overruns_are_recorded_and_the_rest_go_on(scratch):
    methods = """methods = [
        "mine.py:raises", "mine.py:dies", "mine.py:repeats_a_job",
        {method = "mine.py:slow", options = {seconds = 600}, time_limit = 0}, "mine.py:as_listed",
    ]"""
    path = scratch.write(methods, '[instances]\nfamily = "makespan"\njobs = 3')
    outcome = run_study(path, scratch.output, workers=1)
    records = scratch.records()
    assert [r["outcome"] for r in records] == ["crashed"] * 3 + ["overran", "done"]
    for record, cause in zip(records, ["ZeroDivision", "status 7", "twice", "force"], strict=False):
        assert cause in record["error"] and record["error"] in outcome.report.read_text()
    assert len(outcome.failures) == 4
    assert "failed" in (scratch.output / "tables" / "t.md").read_text()


def test_a_false_claim_is_a_disagreement_and_no_optimum(scratch):
    methods = 'methods = [{method = "mine.py:as_listed", exact = true}, "enumerate"]'
    outcome = run_study(scratch.write(methods), scratch.output, workers=1)
    assert len(outcome.disagreements) == 2
    assert "mine.py:as_listed[exact=true] proved" in outcome.disagreements[0]
    saved = ls.read(scratch.output / "disagreements" / "1.json")
    assert ls.solve(saved, "enumerate").objective == scratch.records()[1]["result"]["objective"]


@pytest.mark.parametrize(
    ("nodes", "status", "reason"), [(1, "feasible", "node_limit"), (10**6, "optimal", "finished")]
)
def test_a_users_result_keeps_its_status_its_bound_and_its_stats(scratch, nodes, status, reason):
    own = f'{{method = "mine.py:searched", exact = true, options = {{nodes = {nodes}}}}}'
    outcome = run_study(scratch.write(f"methods = [{own}]"), scratch.output, workers=1)
    results = [record["result"] for record in scratch.records()]
    assert not outcome.disagreements and len(results) == 2
    for result in results:
        assert (result["status"], result["stopped_by"]) == (status, reason)
        assert result["lower_bound"] > 0 and result["stats"]["nodes"] >= 1


def test_a_file_of_the_report_that_cannot_be_written_costs_no_other(scratch):
    path = scratch.write(TWO_METHODS)
    run_study(path, scratch.output, workers=1)
    for name in ("tables/t.csv", "tables/t.md", "report.html"):
        (scratch.output / name).unlink()
    (scratch.output / "tables/t.csv").mkdir()
    with pytest.raises(ls.InputError, match=r"t\.csv"):
        run_study(path, scratch.output, workers=1)
    assert (scratch.output / "tables/t.md").exists() and (scratch.output / "report.html").exists()


def test_a_time_budget_reports_whole_replications_only(scratch):
    path = scratch.write("replications = 3\n" + TWO_METHODS)
    seen = []
    run_study(path, scratch.output, workers=1, on_progress=seen.append)
    assert seen[0] == (0, 12, None) and seen[-1] == (12, 12, 0)
    run_log = scratch.output / "runs.jsonl"
    run_log.write_text("".join(run_log.read_text().splitlines(keepends=True)[:7]))
    outcome = run_study(path, scratch.output, time_budget=0)
    assert (outcome.stopped_by, outcome.runs, outcome.replications) == ("time_budget", 7, 1)
    assert "| mine.py:shuffled | 2 |" in (scratch.output / "tables" / "t.md").read_text()
    assert "Unfinished: 7 of 12" in outcome.report.read_text()


def test_a_torn_last_line_is_run_again(scratch):
    path = scratch.write(TWO_METHODS)
    run_study(path, scratch.output, workers=1)
    whole, run_log = scratch.sequences(), scratch.output / "runs.jsonl"
    written = run_log.read_bytes()
    run_log.write_bytes(written[:-1])
    assert run_study(path, scratch.output, time_budget=0).runs == 3
    run_log.write_bytes(written[:-40])
    run_study(path, scratch.output, workers=1)
    assert scratch.sequences() == whole


def test_a_changed_study_is_refused_but_new_summaries_are_not(scratch):
    run_study(scratch.write(TWO_METHODS), scratch.output, workers=1)
    before = scratch.records()
    for head, quick, reason in [
        ("seed = 1\n" + TWO_METHODS, False, "seed was 0 and is now 1"),
        ("time_limit = 5\n" + TWO_METHODS, False, r'time_limit=5\]" is new'),
        ('methods = "mine.py:as_listed"', False, 'shuffled" is gone'),
        (TWO_METHODS, True, "without --quick"),
    ]:
        with pytest.raises(ls.InputError, match=reason):
            run_study(scratch.write(head), scratch.output, quick=quick)
    table = '[[tables]]\nname = "new"\nrows = "jobs"\nvalues = "mean nodes"'
    run_study(scratch.write(TWO_METHODS, summaries=table), scratch.output)
    assert (scratch.output / "tables" / "new.tex").exists()
    with (scratch.folder / "mine.py").open("a") as file:
        file.write("# edited")
    with pytest.raises(ls.InputError, match="has changed"):
        run_study(scratch.path, scratch.output)
    assert scratch.records() == before


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("runs.jsonl", "broken\n{}\n", "line 1 is not a run"),
        ("runs.jsonl", '{"format": "learnsched-run/2"}\n', "learnsched-run/2"),
        ("study.json", json.dumps({"format": "learnsched-study-folder/2"}), "folder/2"),
    ],
)
def test_a_damaged_or_newer_folder_is_refused_and_left_alone(tmp_path, name, content, message):
    with open_folder(tmp_path, {}):
        (tmp_path / name).write_text(content)
    with pytest.raises(ls.InputError, match=message), open_folder(tmp_path, {}):
        pass
    assert (tmp_path / name).read_text() == content


def test_someone_elses_report_is_not_overwritten(scratch):
    (scratch.folder / "report.html").write_text("mine")
    with pytest.raises(ls.InputError, match="choose another folder"):
        run_study(scratch.write(TWO_METHODS), scratch.folder)


def test_no_text_of_the_study_becomes_markup_in_the_report(scratch):
    head = """
        title = "<x>"
        description = "<x>"
        methods = [{method = "mine.py:raises", label = "<x>"}, "mine.py:as_listed"]
    """
    instances = '[instances]\nfamily = "makespan"\njobs = 3\ngroup = "<x>"'
    table = '[[tables]]\nname = "t"\ntitle = "<x>"\nrows = "group"\nvalues = "runs"\n'
    plot = """[[plots]]\nname = "p"\ntitle = '"><x>'\nkind = "box"\nmeasure = "objective"\n"""
    path = scratch.write(head, instances, table + plot)
    page = run_study(path, scratch.output, workers=1).report.read_text()
    assert "<x>" not in page and page.count("&lt;x&gt;") == 10


def test_the_default_report_gives_a_wrong_rule_no_time(scratch, monkeypatch):
    # As listed, a job is late. None need be, so the rule's miss has no percentage.
    line = {"processing": [[9, 1], [1, 9]], "due": [20, 10], "objective": "tardy_jobs"}
    (scratch.folder / "line.json").write_text(json.dumps(line))
    methods = 'methods = ["enumerate", "mine.py:as_listed"]'
    plotted, make_plot = [], report.make_plot
    monkeypatch.setattr(
        report, "make_plot", lambda *args: plotted.append(args[0].measure) or make_plot(*args)
    )
    run_study(
        scratch.write(methods, '[instances]\nfiles = "line.json"', ""), scratch.output, workers=1
    )
    exact, rule = csv.DictReader((scratch.output / "tables/methods.csv").read_text().splitlines())
    assert (exact["reached"], rule["reached"]) == ("1", "0")
    assert [name for name in rule if "seconds" in name and rule[name]] == []
    assert float(exact["mean seconds to goal"]) > 0 and plotted == ["deviation", "seconds"]
