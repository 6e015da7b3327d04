"""Each rule and bound, called from Python, against every sequence."""

import functools
import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from scipy.optimize import linear_sum_assignment

import learnsched as ls
from learnsched.bnb.papers import chung2011, lee2010, tardiness2012, thesis2011
from learnsched.problem.optimality import tolerance
from tests.bnb.papers.cases import small
from tests.strategies import SEEDS
from tests.support import CHUNG, best_completions

INTERCHANGES = {
    "lee2010": [getattr(lee2010, f"property{k}") for k in range(5, 11)],
    "chung2011": [chung2011.corollary],
    "thesis2011": [thesis2011.property4_1],
    "tardiness2012": [tardiness2012.corollary1],
}


@functools.cache
def cases(paper, count=25):
    instances = [small(paper, seed, most_jobs=5) for seed in range(count)]
    return [(i, best_completions(i), tolerance(i, 0.0)) for i in instances]


@pytest.mark.parametrize(
    ("paper", "bound"),
    [
        ("lee2010", lee2010.lb1),
        ("lee2010", lee2010.lb2),
        ("chung2011", chung2011.bound),
        ("thesis2011", thesis2011.bound),
        ("tardiness2012", tardiness2012.bound),
    ],
)
def test_a_bound_is_valid_at_every_node(paper, bound):
    for instance, best, slack in cases(paper):
        for prefix, value in best.items():
            assert bound(instance, prefix) <= value + slack, (instance.to_dict(), prefix)


@pytest.mark.parametrize("paper", INTERCHANGES)
def test_the_interchange_rules_are_valid_and_together_keep_an_optimum(paper):
    for instance, best, slack in cases(paper):
        removed = set()
        for dropped in (prefix for prefix in best if len(prefix) >= 2):
            kept = (*dropped[:-2], dropped[-1], dropped[-2])
            if any(rule(instance, kept, dropped) for rule in INTERCHANGES[paper]):
                assert best[kept] <= best[dropped] + slack
                removed.add(dropped)
        n = instance.num_jobs
        left = [s for s in best if len(s) == n and not removed & {s[:r] for r in range(n + 1)}]
        assert min(best[sequence] for sequence in left) <= best[()] + slack


@pytest.mark.parametrize(
    ("paper", "rule"),
    [
        ("lee2010", lee2010.property2),
        ("chung2011", chung2011.theorem),
        ("thesis2011", thesis2011.theorem4_1),
        ("tardiness2012", tardiness2012.property1),
    ],
)
def test_a_rule_over_any_two_orders_is_valid_and_never_mutual(paper, rule):
    fired = 0
    for instance, best, slack in cases(paper):
        orders = itertools.permutations(range(min(3, instance.num_jobs)))
        for kept, dropped in itertools.product(orders, repeat=2):
            if rule(instance, kept, dropped):
                fired += 1
                assert best[kept] <= best[dropped] + slack
                assert not rule(instance, dropped, kept)
    assert fired


@pytest.mark.parametrize("rule", [lee2010.property3, lee2010.property4])
def test_properties_3_and_4_give_the_best_completion(rule):
    fired = 0
    for instance, best, slack in cases("lee2010"):
        for prefix, value in best.items():
            if (sequence := rule(instance, prefix)) and len(prefix) < instance.num_jobs - 1:
                fired += 1
                assert tuple(sequence[: len(prefix)]) == prefix
                assert best[tuple(sequence)] <= value + slack
    assert fired


def test_property_1_fixes_the_start_of_an_optimum():
    for instance, best, slack in cases("lee2010"):
        for sequence in itertools.permutations(range(instance.num_jobs)):
            assert best[sequence[: lee2010.property1(instance, sequence)]] <= best[()] + slack
    instance = ls.Instance([[2], [3], [4]], release=[0, 2, 3])
    assert lee2010.property1(instance, [0, 1, 2]) == 1
    assert not lee2010.corollary1(instance, [0, 1, 2])
    assert lee2010.corollary1(instance.replace(release=[0, 2, 5]), [0, 1, 2])


def test_the_bounds_of_table_2_of_chung2011():
    bounds = [chung2011.bound(CHUNG, prefix) for prefix in ([0], [1, 3], [2, 0], [3])]
    assert np.round(bounds, 2).tolist() == [304.75, 288.74, 328.42, 300.71]


def test_lb1_and_lb2_by_hand():
    instance = ls.Instance(
        [[4], [2], [8]], release=[0, 9, 10], learning={"factors": [1, 0.5, 0.25]}
    )
    assert lee2010.lb1(instance, [0]) == 4 + 2 * 0.5 + 8 * 0.25
    assert lee2010.lb2(instance, [0]) == max(9 + 2 * 0.5 + 8 * 0.25, 10 + 2 * 0.25)


def test_the_tardiness_bound_by_hand():
    instance = ls.Instance([[2, 5], [4, 1]], due=[6, 3], objective="total_tardiness")
    # The positions end no sooner than 5 (the shortest job) and 2 + 5.
    assert tardiness2012.bound(instance, []) == (5 - 3) + (7 - 6)


@pytest.mark.parametrize("jobs", [2, 3, 9, 40])
@settings(max_examples=10)
@given(seed=SEEDS)
def test_the_thesis_bound_is_its_formula_with_scipy_s_assignment(jobs, seed):
    instance = ls.generate("bicriteria", jobs, 4, seed=seed, alpha=0.25, pattern="ran")
    weight = np.r_[np.full(jobs - 1, 0.25), 1]
    per_machine = []
    for k in range(4):
        p, f = instance.processing, instance.processing_factor
        tails = p[:, k + 1 :] @ f[:, k + 1 :].T * weight
        own = np.cumsum(np.sort(p[:, k]) * f[:, k]) @ weight
        per_machine.append(own + tails[linear_sum_assignment(tails)].sum())
    assert thesis2011.bound(instance, []) == pytest.approx(max(per_machine))


def test_of_two_equal_jobs_one_order_survives():
    """Corollary 1 of tardiness2012, as printed, removes both."""
    twins = ls.Instance([[3, 4]] * 3, due=[5] * 3, objective="total_tardiness")
    assert tardiness2012.corollary1(twins, [0, 1], [1, 0])
    assert not tardiness2012.corollary1(twins, [1, 0], [0, 1])


def test_a_bad_node_is_refused():
    with pytest.raises(ls.InputError, match="distinct job indices"):
        chung2011.bound(CHUNG, [0, 4])
    with pytest.raises(ls.InputError, match="the jobs must match"):
        chung2011.corollary(CHUNG, [0, 1], [0, 2])
    with pytest.raises(ls.InputError, match="one machine"):
        lee2010.lb1(CHUNG, [])
