"""The searches on their own. With no heuristic to find the optimum for them, a wrong cut shows."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import learnsched as ls
from learnsched.bnb.configuration import configure
from learnsched.bnb.incumbent import Incumbent
from learnsched.bnb.search import BestFirstSearch
from learnsched.problem.instance import precedence_of
from learnsched.problem.optimality import tolerance
from learnsched.runtime.run import Run
from learnsched.runtime.threads import ThreadPool
from learnsched.solve import METHODS
from tests.strategies import SEEDS, extreme_instances, instances
from tests.support import optimum

BNB = METHODS["bnb"].supports  # so that these tests draw whatever it comes to support


def assert_finds(
    instance, value, *, near=False, bounds=True, threads=1, memory=1 << 28, for_bounds=1 << 20
):
    """Every search reaches `value`, and never reports a bound above it. Returns the searches.

    With `near` the cutoff starts just above `value`, so that any bound that is too high cuts it.
    """
    slack, searches = tolerance(instance, value) + 4 * math.ulp(value), []
    for chosen in configure(instance, threads, for_bounds):
        for pruner in chosen.pruners:
            pruner.activation_delay = 0
        run = Run(instance)
        run.offer(precedence_of(instance).repaired(range(instance.num_jobs)))
        ceiling = value + 2 * slack if near and slack else math.inf
        incumbent = Incumbent(run, chosen.context.space, ceiling)
        with ThreadPool(threads) as pool:
            chosen = chosen if bounds else chosen._replace(pruners=[])
            searches.append(search := BestFirstSearch(chosen, incumbent, pool, memory))
            for _ in search.slices() if incumbent.cutoff > 0 else ():
                incumbent.prove(search.lower_bound())
                assert run.lower_bound <= value + slack
        assert run.objective <= value + slack
    return searches


@settings(max_examples=300)
@given(instances(BNB, jobs=(1, 8)), st.booleans())
def test_every_mix_of_features(instance, near):
    assert_finds(instance, optimum(instance), near=near)


@settings(max_examples=150)
@given(extreme_instances(BNB, jobs=(3, 8)))
def test_every_mix_with_huge_weights_and_far_dates(instance):
    assert_finds(instance, optimum(instance))


@settings(max_examples=80)
@given(instances(BNB, jobs=(9, 10)), st.booleans())
def test_every_mix_with_more_jobs_than_a_vector_holds(instance, near):
    assert_finds(instance, optimum(instance), near=near)


@settings(max_examples=40)
@given(instances(BNB, jobs=(11, 12)))
def test_the_bounds_lose_nothing_that_a_search_without_them_finds(instance):
    """Enumeration is too slow here. The next test checks dominance, on which this one rests."""
    (search, *_) = assert_finds(instance, math.inf, bounds=False)
    assert_finds(instance, search._incumbent.run.objective, near=True)


@settings(max_examples=250)
@given(instances(BNB, jobs=(1, 9)))
def test_dominance_alone_keeps_an_optimum(instance):
    assert_finds(instance, optimum(instance), bounds=False)


def test_dominance_leaves_one_node_a_set_on_one_machine():
    instance = ls.generate("release", 9, spread=0)
    (search,) = assert_finds(instance, optimum(instance), bounds=False)
    assert search.nodes < 2 * 2**9


@pytest.mark.parametrize("family", ["release", "makespan", "bicriteria", "tardiness", "nowait"])
@settings(max_examples=4)
@given(seed=SEEDS)
def test_each_family_with_two_threads(family, seed):
    instance = ls.generate(family, 9, seed=seed)
    assert_finds(instance, optimum(instance), near=seed % 2, threads=2)


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("seed", [0, 1])
def test_depth_first_when_memory_is_short(threads, seed):
    instance = ls.generate("tardiness", 9, seed=seed, tau=0.6)
    value = optimum(instance)
    (search,) = assert_finds(instance, value, bounds=False, threads=threads, memory=350_000)
    assert search.pool.is_short_of_memory
    assert search.pool.peak <= search.pool.most_nodes


def test_bounds_that_have_almost_no_memory():
    """The ring of stored multipliers wraps round, and the grid of times is coarse."""
    for family in ("nowait", "release", "tardiness"):
        instance = ls.generate(family, 9)
        assert_finds(instance, optimum(instance), for_bounds=12_000)


def test_more_jobs_than_one_word_holds():
    instance = ls.Instance(
        np.arange(70, 0, -1)[:, None], learning={"rate": 0.8}, objective="total_completion"
    )
    assert_finds(instance, ls.evaluate(instance, range(69, -1, -1)).objective)


@given(instances(BNB), st.booleans(), st.booleans())
def test_huge_values_beside_small_ones(instance, timestamps, near):
    """Timestamps as releases, 1e20 for "no due date", 1e9 for a forbidden changeover."""
    due, setup, rng = instance.due, instance.setup, np.random.default_rng(0)
    if timestamps:
        due = None if due is None else due + 1.7e9
        instance = instance.replace(release=instance.release + 1.7e9, due=due)
    else:
        due = None if due is None else np.where(rng.random(due.shape) < 0.3, 1e20, due)
        setup = None if setup is None else np.where(rng.random(setup.shape) < 0.1, 1e9, setup)
        instance = instance.replace(due=due, setup=setup)
    assert_finds(instance, optimum(instance), near=near)


@given(SEEDS, st.integers(1, 3), st.sampled_from([1e-25, 1e25]), st.booleans())
def test_times_and_weights_at_the_ends_of_their_range(seed, machines, scale, near):
    instance = ls.generate("mixed", 6, machines, seed=seed, scale=scale)
    instance = instance.replace(weight=instance.weight * scale)
    assert_finds(instance, optimum(instance), near=near)


@settings(max_examples=150)
@given(SEEDS)
def test_rounding_cuts_no_optimum_when_times_are_milliseconds_since_1970(seed):
    instance = ls.generate("tardiness", 6, seed=seed, tau=0.25)
    instance = instance.replace(release=np.full(6, 1.7e12), due=instance.due + 1.7e12)
    assert_finds(instance, optimum(instance), near=True)


@pytest.mark.parametrize("objective", ["max_lateness", "max_tardiness"])
def test_no_due_date_beside_forbidden_changeovers_costs_lateness_no_digits(objective):
    """The first job could end near its due date of 1e20, so no earlier one can stand in for it."""
    for seed in range(5):
        rng = np.random.default_rng(seed)
        setup = np.where(rng.random((2, 7, 7)) < 0.1, 1e20, rng.integers(20, size=(2, 7, 7)))
        processing, due = rng.integers(1, 100, (7, 2)), [1e20, *rng.integers(400, size=6)]
        instance = ls.Instance(processing, due=due, setup=setup, objective=objective)
        assert_finds(instance, optimum(instance))
