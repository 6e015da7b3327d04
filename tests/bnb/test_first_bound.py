"""A bound at every moment: the first one, those during tuning, and none above a published value."""

import csv
import re
from pathlib import Path

import pytest
from hypothesis import given, settings

import learnsched as ls
from learnsched.bnb.bounds.first_bound import first_bound
from learnsched.bnb.bounds.time_indexed import bound as time_indexed
from learnsched.problem.features import GENERAL
from learnsched.problem.optimality import tolerance
from tests.bnb.test_bounds import context_for
from tests.strategies import instances
from tests.support import SHARED, needs_shared, optimum


@settings(max_examples=200)
@given(instances(GENERAL, jobs=(1, 6)))
def test_the_first_bound_holds_for_every_mix(instance):
    value = optimum(instance)
    assert first_bound(instance) <= value + 1e-3 * tolerance(instance, value)


@pytest.mark.parametrize(
    ("objective", "due", "weight", "value"),
    [
        ("makespan", None, None, 9),
        ("total_completion", None, [1, 1, 4], 4 * 4 + 6 + 9),
        ("max_lateness", [9, 9, 1], None, 3),
        ("total_tardiness", [4, 4, 4], None, 1 + 5),
        ("total_tardiness", [9, 5, 5], [0, 3, 3], 3 * 2),  # only the order of due dates shows it
        ("total_tardiness", [9, 4, 4], [1, 5, 5], 5 * 3),
        ("tardy_jobs", [4, 4, 4], [2, 3, 4], 2 + 3),
    ],
)
def test_it_is_exact_where_sorting_is(objective, due, weight, value):
    instance = ls.Instance([[2], [3], [4]], due=due, weight=weight, objective=objective)
    assert first_bound(instance) == pytest.approx(value) == optimum(instance)


@pytest.mark.parametrize("method", ["bnb", "auto"])
def test_it_stands_before_any_heuristic_has_run(method):
    path = Path(__file__).with_name("tardiness-bound-zero.csv")
    result = ls.solve(ls.read(path, objective="total_tardiness"), method, time_limit=0)
    _, objective, bound = result.history[1]
    assert objective == result.history[0][1]
    assert result.lower_bound >= bound >= 20567


def test_the_time_indexed_bound_rises_while_it_is_tuned(monkeypatch):
    tuning = time_indexed.TIME_INDEXED._replace(first_report_steps=0, fine_points_per_job=10)
    monkeypatch.setattr(time_indexed, "TIME_INDEXED", tuning)
    instance = ls.generate("line", 9, 2, dated=True, objective="total_completion")
    context, value = context_for(instance, bidirectional=False), optimum(instance)
    root = context.space.root()
    bounds = [root.nodes.bound[0] for _ in time_indexed.TimeIndexedBound(context).tune(root, value)]
    assert 0 < bounds[2] < bounds[len(bounds) // 2] <= bounds[-1] <= value * (1 + 1e-9)


@needs_shared
def test_no_bound_passes_a_published_value():
    """The first row of each kind of file and problem, and all with setups on one machine."""
    with open(SHARED / "data/values.csv") as file:
        rows = list(csv.DictReader(file))
    kinds = {}
    for row in rows:
        kind = row["file"] if "sds" in row["file"] else re.sub(r"[\d.]", "", row["file"])
        kinds.setdefault((kind, row["problem"]), row)
    for row in kinds.values():
        instance = ls.read(SHARED / "data" / row["file"], instance=row["instance"]).replace(
            objective=row["problem"].removeprefix("no_wait_"), no_wait="no_wait" in row["problem"]
        )
        result = ls.solve(instance, "bnb", time_limit=0.3, options={"node_limit": 500})
        assert result.lower_bound <= float(row["value"]), row
        assert row["proven"] == "no" or result.objective >= float(row["value"]), row


def test_smiths_order_holds_for_weights_far_above_the_times():
    weights = [1e17, 1.5e17, 9e17]
    instance = ls.Instance([[3], [1], [2]], weight=weights, objective="total_completion")
    assert first_bound(instance) == pytest.approx(9e17 * 2 + 1.5e17 * 3 + 1e17 * 6)
