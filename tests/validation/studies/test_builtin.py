import csv
from dataclasses import replace
from types import SimpleNamespace

import pytest

import learnsched as ls
from learnsched.validation.studies import runner, worker
from learnsched.validation.studies.catalog import builtin_studies, find_study
from learnsched.validation.studies.measures import parse_value, readings
from learnsched.validation.studies.plan import make_plan
from learnsched.validation.studies.reporting.summaries import select
from learnsched.validation.studies.review import review
from tests.support import run_cli

STUDIES = [pytest.param(study.path, id=study.path.stem) for study in builtin_studies()]
PUBLISHED = {
    "lee2010-table": "1 2 3 4 5",
    "lee2010-figure": "1 2 3 4 5",
    "chung2011-table": "3 4 5 6 7 8",
    "chung2011-figure": "2 3 4",
    "thesis2011-table": "3.1 3.2 3.3 3.4 3.5 3.6 3.7 4.2 4.3 4.4 4.5 4.6 4.7 4.8",
    "thesis2011-figure": "3.1 3.2 3.3 4.1 4.2",
    "tardiness2012-table": "3 4 5 6 7",
    "azizi2016-table": "4 5 6",
    "azizi2016-figure": "2 3 4 5 6",
}


def test_each_published_table_and_figure_names_one_study():
    wanted = [stem + number for stem, numbers in PUBLISHED.items() for number in numbers.split()]
    assert sorted(name for study in builtin_studies() for name in study.names) == sorted(wanted)
    assert find_study("chung2011-figure3").stem == "chung2011-table4"
    with pytest.raises(ls.InputError, match='did you mean "chung2011-table3"'):
        find_study("chung-table3")


@pytest.mark.parametrize(
    ("name", "conditions"),
    [
        ("lee2010-figure4", 105),
        ("chung2011-table4", 30),
        ("chung2011-table6", 36),
        ("thesis2011-table3.3", 24),
        ("thesis2011-figure4.1", 5 * 51),
        ("tardiness2012-table3", 16),
        ("tardiness2012-table4", 20),
        ("tardiness2012-table5", 60),
        ("azizi2016-table6", 24),
    ],
)
def test_a_study_has_as_many_conditions_as_its_paper_states(name, conditions):
    assert len(make_plan(find_study(name)).conditions) == conditions


@pytest.mark.slow
@pytest.mark.parametrize("path", STUDIES)
def test_a_tiny_part_of_each_study_runs_and_fills_its_summaries(path):
    """Planning checks every method, option and summary. The runs stay in this process."""
    full, plan = make_plan(path), make_plan(path, quick=True, replications=1)
    assert {v.label for v in plan.variants} == {v.label for v in full.variants}
    condition, variants = next(iter(plan.conditions.items()))
    condition = replace(condition, factors=condition.factors | {"jobs": 5})
    plan = replace(plan, conditions={condition: variants})
    run_log = SimpleNamespace(records={})
    for run, head in runner._missing(plan, run_log):
        report, _ = worker.make_run(*run)
        run_log.records[head["instance"], head["method"]] = head | report
    found = review(plan, run_log.records)
    assert (found.replications, found.failures, found.disagreements) == (1, [], [])
    for summary in plan.file.summaries:
        runs = select(summary.model_copy(update={"where": {}}), found.runs)
        values = [parse_value(value)[1] for value in getattr(summary, "values", [])]
        for measure in filter(None, values or [summary.measure]):
            assert len(readings(runs, measure)), (summary.name, measure)


@pytest.mark.parametrize("path", STUDIES)
def test_nodes_are_counted_as_the_papers_count_them(path):
    assert 'nodes"' not in path.read_text(encoding="utf-8")


@pytest.mark.slow
def test_the_command_lists_shows_and_runs_a_built_in_study(tmp_path):
    assert "chung2011-figure2" in run_cli("experiment").stdout
    copy = tmp_path / "copy.toml"
    copy.write_text(run_cli("experiment", "lee2010-table2", "--show").stdout)
    assert make_plan(copy).design() == make_plan(find_study("lee2010-table2")).design()
    done = run_cli(
        "experiment",
        "lee2010-table2",
        "--output",
        tmp_path / "out",
        "--replications",
        1,
        "--workers",
        1,
    )
    assert done.returncode == 0 and "0 of 5 runs" in done.stderr and "5 of 5 runs" in done.stdout
    with (tmp_path / "out" / "tables" / "table2.csv").open(encoding="utf-8-sig") as file:
        assert [row["method"] for row in csv.DictReader(file)][:2] == ["None", "Property 7"]
