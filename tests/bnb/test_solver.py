"""`bnb` and `auto` as a user calls them: proofs, limits and honest bounds."""

import csv
import re

import numpy as np
import pytest
from hypothesis import given, settings

import learnsched as ls
from learnsched.auto.parameters import AUTO
from learnsched.problem.features import GENERAL
from tests.strategies import instances
from tests.support import SHARED, WORKED_OPTIMA, assert_proves, needs_shared, optimum

HARD = ls.generate("tardiness", 15, seed=1, tau=0.6)


@pytest.fixture(scope="module")
def hard_optimum():
    result = ls.solve(HARD, "bnb")
    assert result.status == "optimal"
    return result.objective


@pytest.mark.parametrize("method", ["bnb", "auto"])
def test_worked_examples(method):
    for instance, printed, sequence in WORKED_OPTIMA:
        result = ls.solve(instance, method)
        assert (result.status, result.sequence) == ("optimal", sequence)
        assert result.objective == pytest.approx(printed, abs=0.005)


@given(instances(GENERAL))
def test_bnb_proves_the_optimum_of_every_mix(instance):
    result = ls.solve(instance, "bnb")
    assert_proves(result, optimum(instance))
    assert result.stopped_by == "finished"


@settings(max_examples=40)
@given(instances(GENERAL, jobs=(AUTO.most_jobs_to_enumerate + 1, 10)))
def test_auto_proves_it_where_it_does_not_enumerate(instance):
    result = ls.solve(instance)
    assert_proves(result, optimum(instance))
    assert (result.stopped_by, "root_bound" in result.stats) == ("finished", True)


@pytest.mark.parametrize("limit", [1, 2, 50, 300])
def test_a_node_limit_leaves_a_valid_bound(limit, hard_optimum):
    result = ls.solve(HARD, "bnb", options={"node_limit": limit})
    assert (result.status, result.stopped_by) == ("feasible", "node_limit")
    assert result.stats["nodes"] == limit
    assert 0 < result.lower_bound < hard_optimum


def test_a_gap_stops_early_with_that_gap(hard_optimum):
    result = ls.solve(HARD, "bnb", gap=0.2)
    assert (result.status, result.stopped_by) == ("feasible", "gap")
    assert result.gap <= 0.2
    assert result.lower_bound <= hard_optimum


def test_a_cutoff_below_the_optimum_becomes_the_bound(hard_optimum):
    below = ls.solve(HARD, "bnb", options={"cutoff": 0.9 * hard_optimum})
    assert (below.status, below.stopped_by) == ("feasible", "finished")
    assert below.lower_bound == pytest.approx(0.9 * hard_optimum)
    assert_proves(ls.solve(HARD, "bnb", options={"cutoff": 1.01 * hard_optimum}), hard_optimum)


def test_little_memory_gives_the_same_proof(hard_optimum):
    assert_proves(ls.solve(HARD, "bnb", options={"memory_mb": 5}), hard_optimum)


def test_too_little_memory_stops_with_a_bound_and_auto_goes_on():
    instance, options = ls.generate("makespan", 300, 10), {"memory_mb": 5}
    result = ls.solve(instance, "bnb", options=options)
    assert (result.status, result.stopped_by) == ("feasible", "memory_limit")
    assert 0 < result.gap < 0.2
    assert ls.solve(instance, time_limit=1, options=options).stopped_by == "time_limit"


def test_two_threads_prove_the_same_optimum(hard_optimum):
    assert_proves(ls.solve(HARD, "bnb", threads=2), hard_optimum)


def test_one_seed_gives_one_search():
    first, second = (ls.solve(HARD, "bnb", seed=3) for _ in range(2))
    assert (first.sequence, first.stats) == (second.sequence, second.stats)


@pytest.mark.parametrize("family", ["makespan", "bicriteria"])
def test_auto_gives_a_huge_line_a_schedule_and_a_bound(family):
    result = ls.solve(ls.generate(family, 1500, 20), time_limit=1)
    assert result.stopped_by == "time_limit"
    assert 0 < result.gap < 0.5


def test_no_time_at_all_still_gives_a_schedule():
    result = ls.solve(HARD, "bnb", time_limit=0)
    assert (result.status, result.stopped_by) == ("feasible", "time_limit")


@needs_shared
def test_published_taillard_optima():
    wanted = {"makespan": [*range(1, 11), *range(31, 41)], "no_wait_makespan": range(1, 31)}
    with open(SHARED / "data/values.csv") as file:
        rows = [row for row in csv.DictReader(file) if row["file"].startswith("taillard")]
    rows = [row for row in rows if int(row["name"][2:]) in wanted.get(row["problem"], ())]
    assert len(rows) == 50
    for row in rows:
        instance = ls.read(SHARED / "data" / row["file"], instance=int(row["instance"]))
        instance = instance.replace(no_wait=row["problem"] != "makespan")
        assert_proves(ls.solve(instance), float(row["value"]))


@needs_shared
def test_optima_of_an_independent_program():
    with open(SHARED / "hard/values.csv") as file:
        rows = [row for row in csv.DictReader(file) if row["tier"] == "paper"]
    for row in rows[::3]:
        assert_proves(ls.solve(ls.read(SHARED / "hard" / row["file"]), "bnb"), float(row["value"]))


@needs_shared
def test_published_optima_of_one_machine_with_releases_and_deliveries():
    text = (SHARED / "data/one-machine/carl.data.txt").read_text()
    blocks = re.findall(r"data\.\d+:\s+\d+\s+([\d\s]+)carl:\s+(\d+)", text)
    assert len(blocks) == 9
    for rows, value in blocks:
        release, time, tail = np.array(rows.split(), dtype=float).reshape(-1, 3).T
        instance = ls.Instance(time[:, None], release=release, due=-tail, objective="max_lateness")
        assert_proves(ls.solve(instance, "bnb"), float(value))


def test_a_negative_objective_takes_a_gap_and_a_cutoff():
    instance = ls.generate("line", 16, objective={"max_lateness": 1, "total_completion": 0.1})
    instance = instance.replace(due=instance.due + 3000)
    value = ls.solve(instance, "bnb").objective
    assert value < 0
    rough = ls.solve(instance, "bnb", gap=0.05)
    assert (rough.stopped_by, rough.lower_bound <= value, 0 < rough.gap <= 0.05) == (
        "gap",
        True,
        True,
    )
    below = ls.solve(instance, "bnb", options={"cutoff": value - 20})
    assert (below.status, below.lower_bound) == ("feasible", pytest.approx(value - 20))


def test_a_long_order_book_gets_a_schedule_and_a_bound():
    generator, n = np.random.default_rng(0), 300
    times = np.where(generator.random((n, 5)) < 0.2, None, generator.integers(10, 200, (n, 5)))
    times[:, 0] = generator.integers(10, 200, n)
    instance = ls.Instance(
        times.tolist(),
        due=generator.integers(0, 10_000, n),
        quantity=generator.integers(1, 500, n),
        learning={"rate": 0.9, "basis": "pieces"},
        family=generator.choice(["A", "B"], n).tolist(),
        changeover={"families": ["A", "B"], "times": [[0, 20], [30, 0]]},
        objective="total_tardiness",
    )
    result = ls.solve(instance, time_limit=0.5)
    assert 0 < result.lower_bound < result.objective
    assert result.objective < ls.evaluate(instance, np.argsort(instance.due)).objective
