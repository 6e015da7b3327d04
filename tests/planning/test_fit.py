"""`fit` against times drawn from known curves."""

import numpy as np
import pytest
from scipy.stats import linregress, t

import learnsched as ls
from learnsched.planning import fit
from tests.planning.coverage import measure

UNITS = np.arange(1, 61)


def observed(rate, floor=0.0, noise=0.0, seed=0):
    scatter = np.exp(noise * np.random.default_rng(seed).standard_normal(len(UNITS)))
    return 50 * np.maximum(UNITS ** np.log2(rate), floor) * scatter


def curve_of(times):
    return fit({"unit": UNITS, "time": times}).curves[0]


@pytest.mark.parametrize("learning", [{"rate": 0.8}, {"rate": 0.7, "floor": 0.3}])
def test_exact_times_give_their_curve(learning):
    answer = fit({"unit": UNITS, "time": observed(**learning)})
    assert answer.to_dict()["learning"] == learning
    assert answer.curves[0].first_unit == pytest.approx(50)
    assert ls.Instance([[1]], learning=answer.to_dict()["learning"]).learning == answer.learning


def test_the_interval_holds_the_textbook_one_and_is_little_wider_without_a_floor():
    times = observed(0.8, noise=0.05)
    line = linregress(np.log(UNITS), np.log(times))
    half = t.ppf(0.975, len(UNITS) - 2) * line.stderr
    low, high = np.log2(curve_of(times).rate_interval)
    assert high == pytest.approx(line.slope + half)
    assert line.slope - 1.5 * half < low <= line.slope - half + 1e-12


def test_the_intervals_span_the_curves_that_fit_about_as_well():
    """By brute force over slopes and breakpoints."""
    curve = curve_of(times := observed(0.8, 0.45, 0.05))
    most = (np.log(times / curve.predict(UNITS)) ** 2).sum() * (1 + t.ppf(0.975, 57) ** 2 / 57)
    slope, point = np.meshgrid(np.linspace(-0.4, -0.25, 300), np.linspace(2, 3, 200))
    residuals = np.log(times) - slope[..., None] * np.minimum(np.log(UNITS), point[..., None])
    fits = len(UNITS) * residuals.var(axis=2) <= most
    for interval, values in (
        (curve.rate_interval, 2 ** slope[fits]),
        (curve.floor_interval, np.exp(slope * point)[fits]),
    ):
        assert interval == pytest.approx((values.min(), values.max()), abs=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("size", "rate", "floor", "noise", "widest"),
    [
        (20, 0.8, 0.5, 0.1, 17),
        (20, 0.8, 0, 0.1, 9),
        (5, 0.8, 0, 0.02, 8),
        (10, 0.8, 0.5, 0.1, 17),
        (50, 0.9, 0.7, 0.1, 17),
        (50, 1, 0, 0.1, 25),
        (200, 0.8, 0.3, 0.02, 1),
    ],
)
def test_the_intervals_hold_the_truth_and_stay_useful(size, rate, floor, noise, widest):
    cell = measure(size, rate, floor, noise, logs=150)
    assert 0.9 <= cell.scale_held < 1
    assert 0.9 <= cell.rate_held < 1 and cell.floor_missed <= 0.1 and cell.width < widest
    assert floor or cell.floor_reported <= 0.03


@pytest.mark.parametrize("noise", [0, 0.1])
def test_level_times_are_no_sign_of_learning(noise):
    answer = fit({"unit": UNITS, "time": observed(1, noise=noise, seed=1)})
    assert answer.learning == ls.Learning(rate=1)
    assert "no sign of learning" in answer.findings[0]


def test_rising_times_are_called_fatigue():
    assert curve_of(observed(1.1, noise=0.02)).verdict == "fatigue"


def test_each_machine_has_a_curve_and_normal_times_are_divided_out():
    normal = np.random.default_rng(0).uniform(1, 9, 120)
    times = normal * np.r_[observed(0.9), observed(0.7, 0.3)] / 50
    machines = ["weld"] * 60 + ["cut"] * 60
    answer = fit({"Machine": machines, "Normal time": normal, "Time": times, "Unit": [*UNITS] * 2})
    assert answer.learning == ls.Learning(rate=[0.9, 0.7], floor=[0, 0.3])
    assert ([curve.machine for curve in answer.curves], answer.findings) == (["weld", "cut"], [])


def test_normal_times_give_the_scale_also_of_a_machine_that_does_not_learn():
    level = observed(1, noise=0.1, seed=1) * 1.2
    times, machines = np.r_[observed(0.8) * 1.4, level], ["A"] * 60 + ["B"] * 60
    answer = fit({"machine": machines, "time": times, "normal": [50] * 120})
    assert answer.learning.rate == (0.8, 1)
    assert answer.learning.scale == pytest.approx([1.4, level.prod() ** (1 / 60) / 50], rel=1e-5)


@pytest.mark.parametrize(
    "text",
    [
        "1,100\n2,80\n4,64\n8,51.2\n",
        "Press line\n\nZeit (min);Stück\n100;1\n80;2\n64;4\n51,2;8\n",
        "job,unit no.,time per unit\n7,1,100\n8,2,80\n9,3,\n10,4,64\n11,8,51.2\n",
        "cycle\tobserved\n1\t1:40:00\n2\t1:20:00\n4\t1:04:00\n8\t0:51:12\n",
    ],
)
def test_logs_as_people_save_them(tmp_path, text):
    (tmp_path / "times.csv").write_text(text, encoding="utf-16")
    answer = fit(tmp_path / "times.csv")
    assert (answer.learning.rate, round(answer.curves[0].first_unit)) == (0.8, 100)
    assert "few observations" in answer.findings[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("unit,time\n", "too few observations"),
        ("unit,time\n1,10\n2,8\n", "too few observations: 2"),
        ("unit,time\n3,10\n3,8\n3,9\n", "at 1 unit"),
        ("unit,time,machine\n1,9,A\n2,8,A\n1,5,B\n", 'too few observations on machine "A"'),
        ("time\n10\n8\n7\n6\n31\n", 'row 6, column "time" is "31"; that is the sum'),
        ("job,done\n1,2027-01-01\n2,2027-01-02\n", "cannot tell which column holds the observed"),
        ("unit,time\n0,10\n1,8\n2,7\n", 'row 2, column "unit" is "0"; unit numbers'),
        ("unit,time\n1,10\n2,0\n3,7\n", 'row 3, column "time" is "0"; times must be above 0'),
        ("unit,time\n1,10\n2,soon\n3,7\n", 'row 3, column "time" is "soon"'),
        ("unit,time,duration\n1,9,9\n2,8,8\n3,7,7\n", "choose with --time-column"),
        ("1,9,9\n2,8,8\n3,7,7\n", "choose with --time-column"),
        ("unit,time\n1,10\n2,40\n4,160\n", "not a running total"),
    ],
)
def test_a_bad_log_is_refused_with_the_reason(tmp_path, text, message):
    (tmp_path / "times.csv").write_text(text)
    with pytest.raises(ls.InputError, match=message):
        fit(tmp_path / "times.csv")


def test_without_time_no_floor_is_looked_for_and_that_is_said():
    answer = fit({"unit": UNITS, "time": observed(0.7, 0.3)}, time_limit=0)
    assert (answer.learning.floor, answer.stopped_by) == (None, "time_limit")
    assert "no floor was looked for" in answer.findings[-1]


def test_numbered_machines_go_by_number_however_they_are_spelt():
    machines = ["M10", "m10", "M 10", "M2", "M2", "M2"]
    answer = fit({"machine": machines, "unit": [1, 2, 4] * 2, "time": [100, 90, 81, 100, 70, 49]})
    assert [curve.machine for curve in answer.curves] == ["M2", "M10"]
    assert answer.learning == ls.Learning(rate=[0.7, 0.9])
