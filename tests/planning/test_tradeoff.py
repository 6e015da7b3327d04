"""`tradeoff` against the points of every sequence."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import learnsched as ls
from learnsched.planning import tradeoff
from learnsched.planning.frontier import Point
from learnsched.plots.figures import new_axes
from learnsched.problem.criteria import CRITERIA
from learnsched.problem.features import DUE_DATES, GENERAL
from tests.strategies import instances
from tests.support import CHUNG, keeps_order, objectives


@given(instances(GENERAL.requiring(DUE_DATES), jobs=(1, 6)), st.permutations(list(CRITERIA)))
def test_the_points_are_the_corners_of_the_hull_of_all_sequences(instance, criteria):
    between = criteria[:2]
    orders = np.array(list(itertools.permutations(range(instance.num_jobs))))
    orders = orders[keeps_order(instance, orders)]
    everything = np.transpose([objectives(instance.replace(objective=c), orders) for c in between])
    answer = tradeoff(instance, between, method="enumerate")
    points, close = answer.points, {"rel": 2e-6, "abs": 1e-7 * instance.processing.sum()}
    assert answer.status == "optimal"
    assert all(a.first < b.first and a.second > b.second for a, b in itertools.pairwise(points))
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


def test_a_negative_value_that_only_ties_is_left_out():
    """The last job decides the lateness, whatever the order of the others."""
    line = ls.Instance([[5], [3], [1]], release=[0, 0, 20], due=[99, 99, 30])
    for between in itertools.permutations(["max_lateness", "total_completion"]):
        (point,) = tradeoff(line, between, method="enumerate").points
        assert sorted(point[:2]) == [-9, 3 + 8 + 21]


@pytest.mark.parametrize("scale", [1e-20, 1, 1e20])
def test_late_jobs_are_traded_against_times_of_any_size(scale):
    """Either long job is on time only if it goes before the short ones."""
    times, due = np.array([[10], [4], [1], [1]]), np.array([14, 4, 99, 99])
    line = ls.Instance(times * scale, due=due * scale, weight=[1, 2, 1, 1])
    answer = tradeoff(line, ["total_completion", "tardy_jobs"], method="enumerate")
    values = [(round(point.first / scale), point.second) for point in answer.points]
    assert (answer.status, values) == ("optimal", [(31, 3), (35, 1), (53, 0)])


@pytest.mark.parametrize("count", [1, 6, 16, 120])
def test_no_label_covers_another_or_a_point(count):
    """A few far ends squeeze the other points into the knee."""
    values = np.exp(4 * np.linspace(-1, 1, count) ** 3)
    points = [Point(x, 1 / x - 20, []) for x in values]
    ax = replace(tradeoff(CHUNG, time_limit=0), points=points).plot(new_axes(pyplot=False))
    ax.figure.draw_without_rendering()
    boxes = [text.get_window_extent() for text in ax.texts]
    spots = ax.transData.transform([point[:2] for point in points])
    runs = [[int(number) for number in text.get_text().split("\u2013")] for text in ax.texts]
    numbered = [i for run in runs for i in range(run[0], run[-1] + 1)]
    assert (numbered[0], numbered[-1]) == (1, count) and len(numbered) >= min(count, 30)
    assert all(box.count_overlaps(boxes) == 1 and not box.count_contains(spots) for box in boxes)


def test_only_a_proof_is_called_optimal():
    assert tradeoff(CHUNG, method="neh").status == "feasible"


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
