"""Every bound, at every node of small instances, against the best completion by brute force."""

import itertools
import math
from collections import defaultdict

import numpy as np
import pytest

import learnsched as ls
from learnsched.bnb import prefix_bound
from learnsched.bnb.bounds.active import ActiveRule
from learnsched.bnb.bounds.machine import MachineBound
from learnsched.bnb.bounds.path_mix import PathMixBound
from learnsched.bnb.bounds.release import ReleaseBound
from learnsched.bnb.bounds.sorted_times import SortedBound
from learnsched.bnb.bounds.timed_walk import TimedWalkBound
from learnsched.bnb.bounds.walk import WalkBound
from learnsched.bnb.nodes import AT_BACK, AT_FRONT, HEAD, make_layout
from learnsched.bnb.probe import node_at
from learnsched.heuristics.shop import make_shop
from learnsched.problem.result import tolerance
from tests.support import CHUNG, best_completions, mixed

MEMORY = 1 << 20
MAKESPAN = {"objective": "makespan", "no_wait": False}


# name: (how to build it, whether it searches from both ends, what the instance must have)
BOUNDS = {
    "machine": (lambda *a: MachineBound(*a, 1), True, MAKESPAN),
    "release, both ends": (lambda *a: ReleaseBound(*a, 1), True, MAKESPAN),
    "release, forward": (lambda *a: ReleaseBound(*a, 1), False, {"objective": "makespan"}),
    "path mix, both ends": (lambda *a: PathMixBound(*a, 1), True, MAKESPAN),
    "path mix, forward": (lambda *a: PathMixBound(*a, 1), False, {}),
    "walk": (lambda *a: WalkBound(*a, 1, MEMORY), False, {"no_wait": True}),
    "timed walk": (lambda *a: TimedWalkBound(*a, MEMORY), False, {}),
    "sorted": (SortedBound, False, {}),
}


def best_by_ends(instance, two_ended):
    """The best objective for every (prefix, suffix) that a search can fix."""
    n, best = instance.num_jobs, defaultdict(lambda: math.inf)
    for order in itertools.permutations(range(n)):
        value = ls.evaluate(instance, order).objective
        for head in range(n + 1):
            for tail in range(n - head + 1 if two_ended else 1):
                ends = order[:head], order[n - tail :]
                best[ends] = min(best[ends], value)
    return dict(best)


def children(batch, prefix, suffix):
    head = batch.nodes.words[0, HEAD]
    for place, job in enumerate(batch.nodes.order[0, head : head + batch.free].tolist()):
        yield ((*prefix, job), suffix), batch.child_bound[0, AT_FRONT, place]
        if batch.child_bound.shape[1] == 2:
            yield (prefix, (job, *suffix)), batch.child_bound[0, AT_BACK, place]


@pytest.mark.parametrize("name", BOUNDS)
def test_no_node_or_child_is_rated_above_its_best_completion(name):
    build, two_ended, changes = BOUNDS[name]
    tight = 0
    for seed in range(60):
        instance = mixed(seed, 4 + seed // 48).replace(**changes)
        shop = make_shop(instance)
        layout, best = make_layout(shop, two_ended), best_by_ends(instance, two_ended)
        optimum = best[(), ()]
        slack = 1e-3 * tolerance(instance, optimum)
        cutoff = (optimum, np.median(list(best.values())), max(best.values()))[seed % 3] + 2 * slack
        bound = build(shop, layout)
        list(bound.tune(node_at(shop, layout, []), float(cutoff)))
        for job in range(instance.num_jobs - 1):
            list(bound.retune(node_at(shop, layout, [job]), float(cutoff)))
        for (prefix, suffix), value in best.items():
            if len(prefix) + len(suffix) == instance.num_jobs:
                continue
            batch = node_at(shop, layout, prefix, suffix)
            bound.rate(batch, float(cutoff), 0)
            rated = [((prefix, suffix), batch.nodes.bound[0]), *children(batch, prefix, suffix)]
            for ends, rating in rated:
                assert min(rating, cutoff) <= best[ends] + slack, (seed, ends)
            tight += batch.free > 1 and batch.nodes.bound[0] >= value - slack > 0
    assert tight > 0  # a bound of 0 would pass the rest


def test_the_active_rule_keeps_a_best_child_and_drops_some():
    dropped = 0
    for seed in range(30):
        instance = ls.generate("release", 5, seed=seed, spread=(0.3, 1.0)[seed % 2])
        if seed % 3 == 0:  # ties and zero times
            instance = instance.replace(
                processing=instance.processing // 40, release=instance.release // 40
            )
        shop, best = make_shop(instance), best_by_ends(instance, True)
        layout, rule = make_layout(shop, True), ActiveRule(shop)
        for (prefix, suffix), value in best.items():
            if len(prefix) + len(suffix) < 4 and len(suffix) < 2:
                batch = node_at(shop, layout, prefix, suffix)
                rule.rate(batch, math.inf, 0)
                front = list(children(batch, prefix, suffix))[::2]
                kept = [best[ends] for ends, rating in front if rating < math.inf]
                assert min(kept) == pytest.approx(value)
                dropped += len(front) - len(kept)
    assert dropped > 100


def test_bounds_refuse_what_they_do_not_hold_for():
    shop = make_shop(CHUNG)
    forward, two_ended = make_layout(shop, False), make_layout(shop, True)
    rising = make_shop(ls.Instance([[1], [2]], learning={"index": 0.2}))
    for build in (
        lambda: MachineBound(shop, forward, 1),
        lambda: WalkBound(shop, forward, 1, MEMORY),
        lambda: TimedWalkBound(shop, two_ended, MEMORY),
        lambda: SortedBound(shop, two_ended),
        lambda: ActiveRule(shop),
        lambda: ActiveRule(rising),
        lambda: make_layout(make_shop(CHUNG.replace(no_wait=True)), True),
        lambda: make_layout(make_shop(CHUNG.replace(objective="total_completion")), True),
    ):
        with pytest.raises(ValueError, match="needs"):
            build()


def test_prefix_bound_is_valid_and_close():
    ratios = []
    for seed in range(20):
        instance = mixed(seed, 5)
        for prefix, value in list(best_completions(instance).items())[::9]:
            bound = prefix_bound(instance, list(prefix))
            assert bound <= value + 1e-3 * tolerance(instance, value)
            ratios += [bound / value] if value else []
    assert np.mean(ratios) > 0.9
