"""Every bound, node by node, against the best completion by brute force."""

import functools
import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import learnsched as ls
from learnsched.bnb import prefix_bound
from learnsched.bnb.bounds.base import Bound
from learnsched.bnb.bounds.least_factors import UP_TO, make_least_factors
from learnsched.bnb.bounds.one_machine.carlier import CarlierBound
from learnsched.bnb.bounds.one_machine.makespan import OneMachineBound
from learnsched.bnb.bounds.one_machine.shortest_first import ShortestFirstBound
from learnsched.bnb.bounds.paths.shortest_path import ShortestPathBound
from learnsched.bnb.bounds.time_indexed.adjacent_pairs import AdjacentPairsBound
from learnsched.bnb.bounds.time_indexed.bound import TimeIndexedBound
from learnsched.bnb.configuration import configure
from learnsched.bnb.dominance.active_schedules import ActiveScheduleRule
from learnsched.bnb.layout import BIDIRECTIONAL_SUPPORT
from learnsched.bnb.nodes import AT_BACK, AT_FRONT
from learnsched.bnb.probe import node_at
from learnsched.bnb.pruning import SearchContext
from learnsched.bnb.space import SearchSpace
from learnsched.kernels.simd import LANES
from learnsched.problem.features import ORDER_RULES, Support
from learnsched.problem.instance import precedence_of
from learnsched.problem.optimality import tolerance
from tests.strategies import instances
from tests.support import CHUNG, any_mix, best_completions, mixed, objectives, optimum

# This bound drops some of several best completions, as a rule does, and has tests of its own.
KEEP_ONE_OPTIMUM = (AdjacentPairsBound,)
# Importing `configure` has loaded every bound that a search may use, so a new one is tested too.
every_bound = pytest.mark.parametrize(
    ("kind", "bidirectional"),
    [
        pytest.param(kind, branching == "bidirectional", id=f"{kind.__name__}-{branching}")
        for kind in Bound.__subclasses__()
        for branching in ("forward", "bidirectional")
        if kind.branching in (branching, "either") and kind not in KEEP_ONE_OPTIMUM
    ],
)


def context_for(instance, bidirectional):
    return SearchContext(SearchSpace(instance, bidirectional), threads=1, memory=1 << 20)


def supported(kind, bidirectional, **sizes):
    features, requirements = kind.supports.features, kind.supports.requirements
    if bidirectional:
        features &= BIDIRECTIONAL_SUPPORT.features
        requirements += BIDIRECTIONAL_SUPPORT.requirements
    return instances(Support(features, requirements), **sizes)


def nodes_of(n, bidirectional):
    """Every (prefix, suffix) that leaves a job free."""
    for fixed in range(n):
        for jobs in itertools.permutations(range(n), fixed):
            for cut in range(0 if bidirectional else fixed, fixed + 1):
                yield jobs[:cut], jobs[cut:]


@functools.cache
def permutations(count):
    return np.array(list(itertools.permutations(range(count))), dtype=np.int8)


def best_of_children(context, prefix, suffix):
    """The node, and each child's best value in the search's objective, as [end, place]."""
    instance, batch = context.instance, node_at(context.space, prefix, suffix)
    order, places = batch.nodes.order[0], permutations(batch.free)
    sequences = np.tile(order, (len(places), 1))
    free = slice(len(prefix), len(prefix) + batch.free)
    sequences[:, free] = order[free][places]
    values = objectives(instance, sequences) - context.space.offset
    best = np.full((2, batch.free), np.inf)
    np.minimum.at(best[AT_FRONT], places[:, 0], values)
    np.minimum.at(best[AT_BACK], places[:, -1], values)
    return batch, best[: batch.child_bound.shape[1]]


def assert_valid(kind, context, nodes, looseness):
    """The cutoff lies that share above the first node's optimum. Returns the bounds and optima."""
    cases = [(node, *best_of_children(context, *node)) for node in nodes]
    cases = [(node, batch, best) for node, batch, best in cases if best.min() < np.inf]
    optimum = cases[0][2].min()
    slack = 1e-3 * tolerance(context.instance, optimum)
    cutoff, bound = float(optimum * (1 + looseness) + 2 * slack), kind(context)
    list(bound.tune(context.space.root(), cutoff))
    for prefix in [prefix for (prefix, _), _, _ in cases if prefix][:3]:
        list(bound.retune(node_at(context.space, prefix), cutoff))
    for node, batch, best in cases:
        bound.compute(batch, cutoff, 0)
        assert min(batch.nodes.bound[0], cutoff) <= best.min() + slack, node
        assert (np.minimum(batch.child_bound[0], cutoff) <= best + slack).all(), node
    return [(batch.nodes.bound[0], best.min()) for _, batch, best in cases]


NOT_CLASSICAL = {
    "learning",
    "job_factors",
    "experience",
    "deterioration",
    "setups",
    "max_tardiness",
    *ORDER_RULES,
}
LOOSENESS = st.sampled_from([0, 0.1, 2])


@every_bound
@settings(max_examples=40)
@given(data=st.data(), looseness=LOOSENESS)
def test_no_node_or_child_of_a_small_instance_is_bounded_too_high(
    kind, bidirectional, data, looseness
):
    instance = data.draw(supported(kind, bidirectional, jobs=(1, 4 if bidirectional else 5)))
    nodes = list(nodes_of(instance.num_jobs, bidirectional))
    assert_valid(kind, context_for(instance, bidirectional), nodes, looseness)


@pytest.mark.slow
@every_bound
@settings(max_examples=8)
@given(data=st.data(), looseness=LOOSENESS)
def test_nor_is_one_whose_jobs_fill_several_vectors(kind, bidirectional, data, looseness):
    """One more free job than a vector holds, then fewer, so that stale lanes are left over."""
    instance = data.draw(supported(kind, bidirectional, jobs=(LANES + 1, 3 * LANES)))
    jobs = precedence_of(instance).repaired(data.draw(st.permutations(range(instance.num_jobs))))
    nodes = []
    for free in (LANES + 1, LANES, LANES - 2):
        cut = max(0, len(jobs) - free - (data.draw(st.integers(0, 2)) if bidirectional else 0))
        nodes.append((jobs[:cut], jobs[cut + free :]))
    assert_valid(kind, context_for(instance, bidirectional), nodes, looseness)


@every_bound
def test_a_bound_is_close_on_an_instance_that_suits_it(kind, bidirectional):
    """A bound of 0 would pass the tests above."""
    instance = ls.generate("release", 5, spread=1.0)
    if kind is CarlierBound:
        instance = instance.replace(learning=None, due=[-50] * 5, objective="max_lateness")
    if kind is ShortestFirstBound:
        instance = instance.replace(release=None, learning={"formula": "(1 + S) ** -0.2"})
    nodes = list(nodes_of(5, bidirectional))[: 1 if kind is CarlierBound else 50]
    found = assert_valid(kind, context_for(instance, bidirectional), nodes, 2)
    assert np.mean([bound / best for bound, best in found]) > 0.8


@given(instances(ActiveScheduleRule.supports, jobs=(2, 5)))
def test_the_active_schedule_rule_keeps_a_best_child(instance):
    context = context_for(instance, BIDIRECTIONAL_SUPPORT.covers(instance))
    for node in list(nodes_of(instance.num_jobs, context.layout.bidirectional))[:60]:
        batch, best = best_of_children(context, *node)
        ActiveScheduleRule(context).prune(batch, math.inf, 0)
        kept = batch.child_bound[0, AT_FRONT] < math.inf
        assert best[AT_FRONT, kept].min() == pytest.approx(best.min())


def test_the_active_schedule_rule_drops_a_job_that_is_released_after_another_can_end():
    context = context_for(ls.Instance([[3], [1], [1]], release=[0, 3, 4]), bidirectional=False)
    root = context.space.root()
    ActiveScheduleRule(context).prune(root, math.inf, 0)
    assert root.child_bound[0, AT_FRONT].tolist() == [0, 0, math.inf]


@pytest.mark.parametrize(
    ("kind", "instance", "bidirectional", "need"),
    [
        (OneMachineBound, CHUNG, False, "a bidirectional search"),
        (TimeIndexedBound, CHUNG, True, "a forward search"),
        (ShortestPathBound, CHUNG, False, "no-wait"),
        (ActiveScheduleRule, CHUNG, False, "one machine"),
        (ActiveScheduleRule, ls.Instance([[1], [2]], learning={"index": 0.2}), False, "factors"),
        (OneMachineBound, CHUNG.replace(no_wait=True), True, "jobs that may wait"),
        (OneMachineBound, CHUNG.replace(objective="total_completion"), True, "an objective with"),
    ],
)
def test_a_bound_refuses_what_it_does_not_hold_for(kind, instance, bidirectional, need):
    with pytest.raises(ValueError, match=f"needs {need}"):
        kind(context_for(instance, bidirectional))


@pytest.mark.parametrize(
    ("family", "expected"),
    [
        ("makespan", [["OneMachineBound", "AssignmentBound"]]),
        ("bicriteria", [["AssignmentBound"]]),
        ("tardiness", [["TimeLagBound", "TimeIndexedBound", "AssignmentBound"]]),
        ("nowait", [["ShortestPathBound"]]),
        (
            "release",
            [
                ["OneMachineBound", "ActiveScheduleRule", "ReleaseBound"],
                ["InterchangeRule", "ActiveScheduleRule", "ReleaseBound", "TimeIndexedBound"],
            ],
        ),
    ],
)
def test_each_family_gets_the_bounds_that_the_manual_names(family, expected):
    """A bound that steps aside by mistake costs only speed, which no other test would see."""
    searches = configure(ls.generate(family, 12), 1, 1 << 20)
    assert [[type(x).__name__ for x in search.pruners] for search in searches] == expected


LAWS = {
    "work done": {"learning": {"formula": "max((1 + S / 50) ** -0.23, 0.5)"}},
    "by job": {"learning": {"formula": "r ** (-p / 200)"}},
    "deterioration": {"deterioration": {"relative": 0.0005}},
}


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize("criterion", ["makespan", "total_tardiness", "max_lateness", "tardy_jobs"])
def test_under_a_law_the_bounds_spare_most_sets_of_jobs(law, criterion):
    instance = ls.generate("line", 18, 1, dated=True, objective=criterion).replace(**LAWS[law])
    result = ls.solve(instance, "bnb", options={"node_limit": 2**18 // 10})
    assert result.status == "optimal"


@settings(max_examples=40)
@given(instances(CarlierBound.supports.without(*NOT_CLASSICAL), jobs=(1, 8)))
def test_carliers_algorithm_proves_the_classical_problem_at_the_root(instance):
    context, value = context_for(instance, bidirectional=False), optimum(instance)
    root, slack = context.space.root(), tolerance(instance, value)
    list(CarlierBound(context).tune(root, value - context.space.offset + 10 * slack))
    assert root.nodes.bound[0] + context.space.offset == pytest.approx(value, abs=slack)


def test_prefix_bound_is_valid_and_close():
    ratios = []
    for seed in range(20):
        instance = (mixed if seed % 2 else any_mix)(seed, 5)
        for prefix, value in list(best_completions(instance).items())[::9]:
            bound = prefix_bound(instance, list(prefix))
            assert bound <= value + 1e-3 * tolerance(instance, value), (seed, prefix)
            ratios += [bound / value] if value > 0 else []
    assert np.mean(ratios) > 0.9


def test_a_lot_that_meets_the_floor_of_its_curve_is_not_bounded_too_high():
    """The curve over pieces exists at whole numbers only. Between them its formula can rise."""
    learning = {"index": -0.443, "floor": 0.5, "basis": "pieces"}
    instance = ls.Instance([[1], [1], [1], [1]], quantity=[2, 1, 2, 1], learning=learning)
    law = make_least_factors(instance)
    least = law.table[0, 0, 0, int(2 * law.stretches_per_unit[0]), UP_TO]
    assert least == pytest.approx((3**-0.443 + 4**-0.443) / 2, rel=1e-9)
