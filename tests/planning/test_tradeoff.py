"""`tradeoff` against the points of every sequence."""

import itertools

import numpy as np
import pytest

import learnsched as ls
from learnsched.planning import tradeoff
from tests.support import CHUNG, mixed

PAIRS = list(itertools.permutations(["makespan", "total_completion", "total_tardiness"], 2))


@pytest.mark.parametrize("seed", range(36))
def test_the_points_are_the_corners_of_the_hull_of_all_sequences(seed):
    instance, between = mixed(seed, most_jobs=5), PAIRS[seed % 6]
    if seed % 2:
        instance = ls.generate("tardiness", 6, 3, seed=seed, rate=(1 if seed % 4 == 1 else 0.9))
    if instance.due is None:
        between = PAIRS[0]
    schedules = [ls.evaluate(instance, s) for s in itertools.permutations(range(instance.num_jobs))]
    everything = np.array([[getattr(s, name) for name in between] for s in schedules])
    answer = tradeoff(instance, between)
    points, close = answer.points, {"rel": 2e-6, "abs": 1e-7 * instance.processing.sum()}
    assert answer.status == "optimal"
    assert [p.weights[0] for p in points] + [1] == [0] + [p.weights[1] for p in points]
    for point in points:
        schedule = ls.evaluate(instance, point.sequence)
        assert point[:2] == tuple(getattr(schedule, name) for name in between)
        assert point.weights[0] < point.weights[1]
        # Best at both ends of its range, it is best all through it.
        for w in point.weights:
            assert point.at(w) == pytest.approx((everything @ [1 - w, w]).min(), **close)


def test_a_point_that_only_ties_in_one_criterion_is_left_out():
    """On one machine without learning every makespan is the same."""
    (point,) = tradeoff(ls.Instance([[5], [3], [1]])).points
    assert point == (9, 1 + 4 + 9, [2, 1, 0], (0, 1))


def test_only_a_proof_is_called_optimal():
    assert tradeoff(CHUNG, method="neh").status == "feasible"
    answer = tradeoff(ls.generate("makespan", 60, 10), time_limit=0.5)
    assert (answer.status, answer.stopped_by) == ("feasible", "time_limit")
    assert answer.points and answer.seconds < 10


@pytest.mark.parametrize(
    ("between", "message"),
    [
        ("makespan", "two different"),
        ("makespan,makespan", "two different"),
        ("makespan,completion", 'did you mean "total_completion"'),
        ("makespan,total_tardiness", "needs due dates"),
    ],
)
def test_bad_criteria_are_refused(between, message):
    with pytest.raises(ls.InputError, match=message):
        tradeoff(CHUNG, between, time_limit=0)
