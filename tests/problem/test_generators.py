"""The generators follow their recipes, and one seed gives one instance for good."""

import numpy as np
import pytest

import learnsched as ls
from tests.support import mixed


def test_a_seed_keeps_its_instance():
    instance = ls.generate("release", 3)
    assert instance.processing.ravel().tolist() == [21, 26, 47]
    assert instance.release.tolist() == [29, 21, 52]
    assert ls.generate("release", 3, seed=1).release.tolist() != [29, 21, 52]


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
        (("nowait", 10**6), {}, "too large"),
    ],
)
def test_bad_parameters_are_named(arguments, keywords, message):
    with pytest.raises(ls.InputError, match=message):
        ls.generate(*arguments, **keywords)
