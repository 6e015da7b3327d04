"""The generators follow their recipes, and one seed gives one instance for good."""

import hashlib
import itertools
import json

import numpy as np
import pytest

import learnsched as ls
from learnsched.problem.features import GENERAL
from learnsched.problem.instance import law_of
from tests.support import any_mix, mixed


def test_a_seed_keeps_its_instance():
    instance = ls.generate("release", 3)
    assert instance.processing.ravel().tolist() == [21, 26, 47]
    assert instance.release.tolist() == [29, 21, 52]
    assert ls.generate("release", 3, seed=1).release.tolist() != [29, 21, 52]


def digest(instances):
    """Of seven digits of each number, since the last ones may depend on the processor."""
    text = json.dumps([instance.to_dict() for instance in instances], sort_keys=True)
    rounded = json.loads(text, parse_float=lambda x: f"{float(x):.7g}")
    return hashlib.sha256(json.dumps(rounded).encode()).hexdigest()[:16]


def test_the_mixes_keep_their_instances():
    assert digest(ls.generate("mixed", 6, seed=s) for s in range(100)) == "6c31fbde83a9dbfc"
    assert digest(ls.generate("any", 6, seed=s) for s in range(100)) == "6754b2ec7cb1980b"


def test_line_keeps_its_instances():
    instance = ls.generate("line", 3, 2, seed=1, setups=True, dated=True)
    assert instance.processing.tolist() == [[83, 45], [85, 52], [5, 15]]
    assert (instance.release.tolist(), instance.due.tolist()) == ([90, 19, 123], [107, 131, 103])
    cells = [{"setups": s % 2, "dated": s // 2 % 2, "no_wait": s // 4, "seed": s} for s in range(8)]
    assert digest(ls.generate("line", 20, **cell) for cell in cells) == "123ff4ac8f0d5e0d"


@pytest.mark.parametrize(
    ("setups", "dated", "no_wait"), [*itertools.product([False, True], repeat=3)]
)
def test_line_follows_its_recipe(setups, dated, no_wait):
    n, m, cell = 500, 2, {"setups": setups, "dated": dated, "no_wait": no_wait}
    instance = ls.generate("line", n, m, objective="tardy_jobs", **cell)
    mean_factor = sum(0.85 ** np.log2(r) for r in range(1, n + 1)) / n
    span = (75 if setups else 50) * mean_factor * (n + m - 1) * (1.3 if no_wait else 1)
    for times, low, high in [(instance.due, 0.3, 0.9), (instance.release, 0, 0.5 * dated)]:
        assert low <= times.min() / span < low + 0.01
        assert high - 0.01 < times.max() / span <= high
        assert (times % 1 == 0).all()
    assert set(instance.processing.flat) == set(range(1, 100))
    assert set(instance.weight) == set(range(1, 10) if dated else [1])
    assert instance.learning == ls.Learning(rate=0.85)
    assert instance.setup_learning == (instance.learning if setups else None)
    assert (instance.no_wait, str(instance.objective)) == (no_wait, "tardy_jobs")
    assert not setups or (instance.setup.min(), instance.setup.max()) == (1, 49)


def test_any_draws_every_feature_and_the_awkward_cases():
    drawn = [any_mix(seed) for seed in range(100, 200)]
    assert set().union(*(instance.features for instance in drawn)) == GENERAL.features
    free = [ls.evaluate(i, range(i.num_jobs)) for i in drawn if not (i.precedence or i.first)]
    for case in (
        lambda s: s.objective < 0,
        lambda s: (
            s.instance.num_jobs > 1 and np.isclose(s.completion, s.instance.due, 1e-11, 0).any()
        ),
        lambda s: (law_of(s.instance).factors_along(s.sequence)[s.instance.visits] == 0).any(),
        lambda s: not s.instance.visits.any(axis=0).all(),
        lambda s: s.instance.calendar,
    ):
        assert any(map(case, free))


def test_ranges_follow_the_papers():
    release = ls.generate("release", 2000, spread=0.2)
    assert (release.processing.min(), release.processing.max()) == (1, 100)
    assert 20_000 < release.release.max() <= 50.5 * 2000 * 0.2
    tardiness = ls.generate("tardiness", 2000, 1, tau=0.4, due_range=1.0)
    share = tardiness.due / tardiness.processing.sum()
    assert tardiness.processing.max() == 99
    assert (share.min(), share.max()) == pytest.approx((0.1, 1.1), abs=0.01)
    nowait = ls.generate("nowait", 40, 8)
    assert (nowait.processing.min(), nowait.processing.max()) == (30, 50)
    assert (nowait.setup.min(), nowait.setup.max(), nowait.no_wait) == (10, 20, True)


def test_patterns_place_the_same_indices_on_the_same_times():
    drawn = {
        p: ls.generate("bicriteria", 9, 5, pattern=p) for p in ("ran", "inc", "dec", "sl", "wl")
    }
    weakest_first = [-0.152, -0.234, -0.322, -0.415, -0.515]
    lightest_first = np.argsort(drawn["inc"].processing.sum(axis=0))
    index = {pattern: np.array(instance.learning.index) for pattern, instance in drawn.items()}
    assert index["inc"].tolist() == index["dec"][::-1].tolist() == weakest_first
    assert index["sl"][lightest_first].tolist() == weakest_first
    assert index["wl"][lightest_first][::-1].tolist() == weakest_first
    assert sorted(index["ran"], reverse=True) == weakest_first
    assert all((i.processing == drawn["inc"].processing).all() for i in drawn.values())


def test_mixed_draws_the_awkward_cases():
    drawn = [mixed(seed) for seed in range(100)]
    for case in (
        lambda i: (np.diff(i.processing_factor, axis=0) > 0).any(),
        lambda i: (i.processing == 0).any(),
        lambda i: (i.weight == 0).any(),
        lambda i: i.due is not None and (i.due < 0).any(),
        lambda i: i.no_wait and i.setup is not None and i.release.any(),
    ):
        assert any(map(case, drawn))


@pytest.mark.parametrize(
    ("arguments", "keywords", "message"),
    [
        (("tardy", 5), {}, 'unknown family "tardy"'),
        (("release", 5, 2), {}, "has one machine"),
        (("makespan", 0), {}, "jobs is 0"),
        (("bicriteria", 5), {"alpha": 2}, "alpha is 2"),
        (("tardiness", 5), {"tao": 2}, 'did you mean "tau"'),
        (("line", 5), {"dated": "no"}, 'dated is "no"; it must be true or false'),
        (("line", 10**4), {"setups": True}, "too large"),
        (("nowait", 10**6), {}, "too large"),
    ],
)
def test_bad_parameters_are_named(arguments, keywords, message):
    with pytest.raises(ls.InputError, match=message):
        ls.generate(*arguments, **keywords)
