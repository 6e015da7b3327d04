"""The four published searches are exact, keep to their limits, and tell what they did."""

import importlib
import itertools
import logging

import numpy as np
import pytest
from hypothesis import given, settings

import learnsched as ls
from tests.bnb.papers.cases import PAPERS, small
from tests.strategies import SEEDS
from tests.support import AZIZI, CHUNG, TARDINESS, WORKED_OPTIMA, assert_proves, optimum

HARD = {
    "lee2010": ls.generate("release", 120, spread=0.2),
    "chung2011": ls.generate("makespan", 30, 8),
    "thesis2011": ls.generate("bicriteria", 30),
    "tardiness2012": ls.generate("tardiness", 30, tau=0.8),
}


def switches(paper):
    return list(importlib.import_module(f"learnsched.bnb.papers.{paper}").PAPER.codes)


def search(paper, instance, initial=None, **options):
    return ls.solve(instance, f"bnb:{paper}", initial=initial, options=options)


@pytest.mark.parametrize("paper", PAPERS)
@settings(max_examples=150)
@given(seed=SEEDS)
def test_the_search_matches_enumeration(paper, seed):
    instance = small(paper, seed, most_jobs=8)
    assert_proves(search(paper, instance), optimum(instance))


@pytest.mark.slow
@pytest.mark.parametrize("paper", PAPERS)
@settings(max_examples=300)
@given(seed=SEEDS)
def test_any_choice_of_rules_keeps_an_optimum_from_any_start(paper, seed):
    rng, names = np.random.default_rng(seed), switches(paper)
    instance = small(paper, seed, most_jobs=7)
    value = optimum(instance)
    some = [name for name in names if rng.random() < 0.5]
    for only in ("all", "rules", some, names[seed % len(names)]):
        start = rng.permutation(instance.num_jobs)
        assert_proves(search(paper, instance, start, only=only), value)


@pytest.mark.parametrize("paper", PAPERS)
def test_each_rule_and_bound_saves_nodes_alone_and_is_counted(paper):
    instances = [small(paper, seed, most_jobs=7) for seed in range(6, 280, 7)]
    extra = {"prefix_cost": False} if paper == "lee2010" else {}
    starts = [np.argsort(instance.release) for instance in instances]

    def totals(only):
        pairs = zip(instances, starts, strict=True)
        stats = [search(paper, *pair, only=only, **extra).stats for pair in pairs]
        assert all(list(s["prunes"]) == only for s in stats)
        return sum(s["nodes"] for s in stats), sum(sum(s["prunes"].values()) for s in stats)

    whole_tree = 7 + 42 + 210 + 840 + 2520 + 5040
    assert totals([]) == (len(instances) * whole_tree, 0)
    for name in switches(paper):
        nodes, prunes = totals([name])
        assert nodes < len(instances) * whole_tree and prunes > 0, name


def test_without_names_what_only_leaves_out():
    instance = ls.generate("release", 12)
    result = search("lee2010", instance, only="rules,LB1", without="Property 7, corollary1")
    assert set(switches("lee2010")) - set(result.stats["prunes"]) == {
        "property7",
        "corollary1",
        "lb2",
    }
    with pytest.raises(ls.InputError, match='did you mean "property7"'):
        search("lee2010", instance, without="proprety7")


def test_worked_optima():
    for instance, value, sequence in WORKED_OPTIMA[:4]:
        result = search("chung2011" if instance is CHUNG else "tardiness2012", instance)
        assert (result.status, round(result.objective, 2)) == ("optimal", value)
        assert ls.evaluate(instance, sequence).objective == pytest.approx(result.objective)


def test_the_trace_is_table_2_of_chung2011(caplog):
    with caplog.at_level(logging.INFO, "learnsched.trace"):
        result = search("chung2011", CHUNG, [3, 0, 2, 1], trace=True)
    lines = result.stats["trace"]
    assert [r.message for r in caplog.records if r.name == "learnsched.trace"] == lines
    assert [line.partition("branch")[0].strip() for line in lines] == [
        "(4,1,3,2)  start: objective 300.71",
        "(1,-,-,-)  cut by bound: lower bound 304.75 > 300.71",
        "(2,-,-,-)",
        "(2,1,-,-)",
        "(2,1,3,4)  cut: objective 323.50 > 300.71",
        "(2,1,4,3)  cut: objective 313.98 > 300.71",
        "(2,3,-,-)",
        "(2,3,1,4)  cut: objective 328.90 > 300.71",
        "(2,3,4,1)  new best: objective 285.65 < 300.71",
        "(2,4,-,-)  cut by bound: lower bound 288.74 > 285.65",
        "(3,-,-,-)",
        "(3,1,-,-)  cut by bound: lower bound 328.42 > 285.65",
        "(3,2,-,-)  cut by corollary: dominated by (2,3,-,-)",
        "(3,4,-,-)  cut by corollary: dominated by (4,3,-,-)",
        "(4,-,-,-)  cut by bound: lower bound 300.71 > 285.65",
        "(2,3,4,1)  optimal: objective 285.65",
    ]
    assert (result.stats["nodes"], result.stats["prunes"]) == (14, {"corollary": 2, "bound": 4})


@pytest.mark.parametrize("paper", PAPERS)
@settings(max_examples=30)
@given(seed=SEEDS)
def test_tracing_does_not_change_the_search(paper, seed):
    """A trace stops after each node and finishes each bound; the quick way must cut the same."""
    instance = small(paper, seed, most_jobs=7)
    start = range(instance.num_jobs)
    traced = search(paper, instance, start, trace=True).stats
    plain = search(paper, instance, start).stats
    assert (traced["nodes"], traced["branched"]) == (plain["nodes"], plain["branched"])
    assert len(traced["trace"]) == plain["nodes"] + 2 + ("fixed_jobs" in plain)


@pytest.mark.parametrize("paper", PAPERS)
def test_a_node_limit_is_kept_and_leaves_a_valid_bound(paper):
    stopped = 0
    for seed in range(6, 140, 7):
        instance = small(paper, seed, most_jobs=7)
        result = search(paper, instance, range(7), node_limit=5)
        assert result.stats["nodes"] <= 5
        assert result.lower_bound <= optimum(instance) * (1 + 1e-9)
        stopped += result.stopped_by == "node_limit"
    assert stopped


@pytest.mark.parametrize(("paper", "limit"), list(itertools.product(PAPERS, [0, 0.2])))
def test_a_time_out_returns_a_schedule_and_a_bound(paper, limit):
    result = ls.solve(HARD[paper], f"bnb:{paper}", time_limit=limit)
    assert (result.status, result.stopped_by) == ("feasible", "time_limit")
    assert 0 < result.lower_bound < result.objective
    assert result.seconds < limit + 5


def test_a_bound_equal_to_the_incumbent_ends_the_search():
    """As printed, only a larger bound cuts, and an order without tardiness would cut nothing."""
    result = search("tardiness2012", HARD["tardiness2012"].replace(due=[1e6] * 30))
    assert (result.status, result.stats["nodes"]) == ("optimal", 30)


@pytest.mark.parametrize(
    ("paper", "instance", "need"),
    [
        ("lee2010", CHUNG, "one machine"),
        ("chung2011", AZIZI, "no setups"),
        ("chung2011", CHUNG.replace(learning={"index": 0.1}), "never rise"),
        ("chung2011", CHUNG.replace(learning={"rate": [0.7, 0.8, 0.9]}), "one curve"),
        ("thesis2011", CHUNG.replace(release=[0, 1, 2, 3]), "no release times"),
        ("tardiness2012", TARDINESS[0].replace(weight=[1, 2, 1, 1, 1]), "weights of 1"),
    ],
)
def test_a_search_refuses_what_it_cannot_prove(paper, instance, need):
    with pytest.raises(ls.InputError, match=need):
        search(paper, instance)


@pytest.mark.parametrize("stages", [1, 2, 3])
def test_lee2010_starts_from_the_stage_asked_for(stages):
    instance = ls.generate("release", 15, seed=3)
    start = ls.solve(instance, "neh:lee2010", options={"stages": stages}).objective
    assert search("lee2010", instance, stages=stages).stats["start_objective"] == start


@pytest.mark.parametrize(
    ("paper", "heuristics"),
    [
        ("chung2011", ["neh", "rz", "wy", "fl"]),
        ("thesis2011", ["neh:best", "fl:best"]),
        ("tardiness2012", ["neh:wsneh"]),
    ],
)
def test_a_search_starts_from_the_best_of_its_paper_s_heuristics(paper, heuristics):
    start = min(ls.solve(HARD[paper], name).objective for name in heuristics)
    assert search(paper, HARD[paper], node_limit=1).stats["start_objective"] == start
