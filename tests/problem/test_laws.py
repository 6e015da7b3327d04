"""Laws give the factors that the manual defines, their limits hold, and unsafe ones are refused."""

import itertools
import random
import re
import tracemalloc

import numpy as np
import pytest

import learnsched as ls
from learnsched.problem.instance import law_of
from learnsched.problem.laws.intervals import Interval
from learnsched.problem.laws.pieces import mean_factor
from tests.problem import naive
from tests.support import any_mix

pytestmark = pytest.mark.filterwarnings("error")

PUBLISHED = [
    {"formula": "r ** a"},
    {"formula": "b + (1 - b) * r ** a"},
    {"formula": "b ** (r - 1)"},
    {"formula": "r ** own"},
    {"formula": "(1 + S) ** a"},
    {"formula": "max((1 + S) ** a, b)"},
    {"formula": "(1 - S / P) ** 1.5"},
    {"formula": "(1 - S / P) ** 1.5 * r ** a"},
    {"formula": "(1 + S) ** a", "experience": "log(p)"},
]
# Safe, though interval arithmetic on their whole ranges does not show it; or only just safe.
DELICATE = [
    {"formula": "1 - r / (r + 5)"},
    {"formula": "r ** (1 + a) - (r - 1) ** (1 + a)"},
    {"formula": "(1 - b * S / (S + 1000)) * r ** own"},
    {"formula": "1 - 2 * S / P + 1.5 * (S / P) ** 2"},
    {"formula": "min(1, S ** a)"},
]


def with_law(curve, n, m, seed=0):
    rng = np.random.default_rng(seed)
    parameters = {"a": -0.3, "b": 0.6, "own": {"per_job": rng.uniform(-0.5, 0, n)}}
    return ls.Instance(rng.uniform(1, 99, (n, m)), learning=curve | {"parameters": parameters})


def reachable(data):
    """Each operation, after each set of other jobs."""
    jobs = range(len(data["processing"]))
    for size in jobs:
        for earlier in itertools.combinations(jobs, size):
            for job in set(jobs) - set(earlier):
                row = enumerate(data["processing"][job])
                yield from ((job, k, earlier) for k, time in row if time is not None)


def assert_limits_hold(instance):
    """On every operation after every set of other jobs."""
    law, (n, m) = law_of(instance), instance.visits.shape
    placed = np.array(list(itertools.product([False, True], repeat=n)))
    row, job, k = np.nonzero(~placed[:, :, None] & instance.visits)
    factor = law.factors_after(placed, np.arange(n))[row, job, k]
    r, S = 1 + (placed @ (1 * instance.visits))[row, k], (placed @ law.experience)[row, k]
    by_place = law.limits_by_place()
    assert np.isfinite([*by_place]).all()
    assert by_place.low.shape == (n, n, m)
    assert (by_place.low >= 0).all()
    for low, high in (
        [end[job, k] for end in law.limits],
        [end[r - 1, job, k] for end in by_place],
        law.limits_within(job, k, r, Interval(S, S)),
        law.limits_within(job, k, r, Interval(S / 2, S * 1.5)),
    ):
        assert np.isfinite(high).all()
        assert (low <= factor * (1 + 1e-12)).all(), instance.to_dict()
        assert (factor <= high * (1 + 1e-12)).all(), instance.to_dict()
    # The range of S is not only safe: both of its ends are reached.
    least, most = np.full((n, n, m), np.inf), np.zeros((n, n, m))
    np.minimum.at(least, (r - 1, job, k), S)
    np.maximum.at(most, (r - 1, job, k), S)
    reach = law.experience_range(job, k, r)
    assert np.array_equal(reach, [least[r - 1, job, k], most[r - 1, job, k]])


@pytest.mark.parametrize("curve", PUBLISHED + DELICATE, ids=str)
def test_a_law_on_fractional_times(curve):
    instance = with_law(curve, 4, 2)
    assert_limits_hold(instance)
    data = instance.to_dict()
    for job, k, earlier in reachable(data):
        expected = naive.factor(data, job, k, earlier)
        assert instance.factors_after(earlier)[job, k] == pytest.approx(expected, rel=1e-12)


def test_the_work_that_is_left_never_falls_below_0():
    for seed in range(30):
        assert_limits_hold(
            with_law({"formula": "sqrt(1 - (S + p) / P) + sqrt(P - S - p)"}, 4, 2, seed)
        )


@pytest.mark.parametrize("curve", PUBLISHED + DELICATE, ids=str)
def test_a_law_on_a_large_line_is_accepted_in_little_memory(curve):
    tracemalloc.start()
    law = law_of(with_law(curve, 1500, 20))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 30e6
    factors, (low, high) = law.factors_along(range(1500)), law.limits
    assert ((low * (1 - 1e-12) <= factors) & (factors <= high * (1 + 1e-12))).all()


def test_limits_hold_on_any_mix():
    for seed in range(100):
        assert_limits_hold(any_mix(seed, most_jobs=6))


def test_limits_are_those_of_the_extreme_orders_where_a_law_is_monotone():
    law = law_of(ls.Instance([[1], [3], [7]], learning={"formula": "1 / (1 + S)"}))
    assert np.ravel(law.limits).tolist() == [1 / 11, 1 / 9, 1 / 5, 1, 1, 1]
    assert np.ravel([end[1] for end in law.limits_by_place()]).tolist() == [
        *(1 / 8, 1 / 8, 1 / 4),
        *(1 / 4, 1 / 2, 1 / 2),
    ]
    assert law.limits_within(0, 0, 2, Interval(0, np.array([3, 4]))).low.tolist() == [1 / 4, 1 / 5]


def test_a_fuzzed_formula_is_refused_or_safe_on_every_set():
    rng, outcomes = random.Random(2), []
    for _ in range(250):
        rows = [[rng.choice([0, 1, 2, 2.5, 7]), rng.choice([None, 1, 4])] for _ in range(4)]
        curve = {"formula": naive.random_formula(rng, [*"rnpSSSPa", "1", "2", "0.5"], 3)}
        curve["parameters"] = {"a": {"per_job": [rng.choice([-1, -0.5, 2]) for _ in rows]}}
        data = {"processing": rows, "learning": curve}
        try:
            instance = ls.Instance(**data)
        except ls.InputError as error:
            if found := re.search(r'job "(.)" on machine "M(.)" is .* at r = (.)', str(error)):
                named = [
                    naive.factor(data, job, k, earlier)
                    for job, k, earlier in reachable(data)
                    if found.groups()
                    == (
                        str(job + 1),
                        str(k + 1),
                        str(1 + sum(rows[j][k] is not None for j in earlier)),
                    )
                ]
                assert not all(0 <= factor <= 1e30 for factor in named), data
            outcomes.append("unsafe" if found else "unproven" if "shown" in str(error) else "text")
            continue
        assert all(0 <= naive.factor(data, *state) <= 1e30 for state in reachable(data)), data
        assert_limits_hold(instance)
        outcomes.append("safe")
    assert min(outcomes.count("safe"), outcomes.count("unsafe")) > 60
    assert outcomes.count("unproven") < 10


@pytest.mark.parametrize(
    ("curve", "message"),
    [
        ({"formula": "1 - S / 9"}, r'"A" on machine "cut" is -0.1+ at r = 3 and S = 10; .* max'),
        ({"formula": "S ** -0.3"}, '"A" on machine "cut" is inf at r = 1 and S = 0; .* max'),
        ({"formula": "S / (r - 1)"}, "is undefined at r = 1 and S = 0"),
        ({"formula": "(r - 2) ** 2 - 0.5"}, '"A" on machine "cut" is -0.5 at r = 2 and S = 3'),
        ({"formula": "(S - 3) ** 2 - 0.5"}, "is -0.5 at r = 2 and S = 3"),
        ({"formula": "r ** r ** r ** r"}, "is inf at r = 3"),
        ({"formula": "1e20 + S", "scale": 1e20}, r"is 1e\+40 at r = 1"),
        ({"formula": "1 / (S - 5) ** 2"}, "cannot be shown safe near r = 2 and S = 5; .* in max"),
        (
            {"formula": "S", "experience": "log(p / 2)"},
            'experience of job "A" .* at p = 1; it must',
        ),
        ({"formula": "S", "experience": "p / (p - 3)^2"}, 'experience of job "B" .* is inf'),
    ],
)
def test_an_unsafe_law_is_refused_with_its_place(curve, message):
    with pytest.raises(ls.InputError, match=f"^learning: .*{message}"):
        ls.Instance([[1], [3], [7]], jobs=[*"ABC"], machines=["cut"], learning=curve)


@pytest.mark.parametrize("formula", ["1 - S / 10", "sqrt(S * (S - 0.5))", "sqrt(n - r) + S"])
def test_a_formula_may_fail_where_no_sequence_reaches(formula):
    assert_limits_hold(ls.Instance([[1, None], [3, None], [7, 2]], learning={"formula": formula}))


def test_experience_depends_on_the_set_and_not_on_the_order():
    instance = ls.Instance([[0.1], [0.2], [0.3], [1e-20], [0]], learning={"formula": "S / P"})
    last = {
        law_of(instance).factors_along([*x, 4])[-1, 0] for x in itertools.permutations(range(4))
    }
    assert last == {1}


def test_a_formula_in_r_alone_is_a_table():
    times = np.arange(1, 13).reshape(6, 2)
    curve = {"formula": "max(r ** a, 3 / n)", "parameters": {"a": {"per_machine": [-0.5, -0.2]}}}
    instance = ls.Instance(times, learning=curve | {"scale": [1, 2]})
    same = ls.Instance(times, learning={"index": [-0.5, -0.2], "floor": 0.5, "scale": [1, 2]})
    assert instance.processing_factor == pytest.approx(same.processing_factor, rel=1e-15)
    assert instance.features == same.features
    assert ls.Learning(**curve).table(6, 2)[:, 0] == pytest.approx(same.processing_factor[:, 0])


@pytest.mark.parametrize(
    "keys",
    [
        {"learning": {"formula": "1 / (1 + S)"}},
        {"learning": {"formula": "r ** -p"}},
        {"learning": {"rate": 0.8, "basis": "pieces"}, "quantity": [2, 1]},
        {"learning": {"rate": 0.8}, "processing": [[1, None], [3, 4]]},
    ],
)
def test_processing_factor_says_what_to_use_where_there_is_none(keys):
    with pytest.raises(ls.InputError, match="factors_after"):
        _ = ls.Instance.from_dict({"processing": [[1, 2], [3, 4]]} | keys).processing_factor


def test_scale_comes_after_the_floor_and_prior_before_the_curve():
    curve = {"index": -1, "floor": 0.3, "prior": [0, 1], "scale": [2, 1]}
    factors = ls.Instance(np.ones((4, 2)), learning=curve).processing_factor
    assert pytest.approx(np.array([[2, 1, 2 / 3, 0.6], [0.5, 1 / 3, 0.3, 0.3]])) == factors.T


@pytest.mark.parametrize("index", [-3, -1, -1 + 1e-12, -0.322, -1e-9, 0, 0.4, 1, 3])
def test_pieces_against_direct_sums(index):
    done, quantity = np.ix_([0, 1, 30, 31, 32, 700], [1, 2, 31, 32, 33, 1300])
    for floor, prior in itertools.product([0, 0.125, 0.5, 1], [0, 0.5, 40, 1e9]):
        terms = np.maximum((np.arange(1.0, 2001) + prior) ** index, floor)
        expected = [[terms[x : x + q].mean() for q in quantity[0]] for x in done[:, 0]]
        found = mean_factor(1.0 * done, 1.0 * quantity, np.float64(index), floor, prior)
        np.testing.assert_allclose(found, expected, rtol=1e-12)


def test_a_million_pieces_and_more():
    curve = {"rate": 0.8, "floor": [0, 0.02], "basis": "pieces"}
    instance = ls.Instance(np.ones((3, 2)), quantity=[10, 10**6, 10**14], learning=curve)
    index = np.log2(0.8)
    terms = np.arange(11.0, 10**6 + 11) ** index
    factors = instance.factors_after([0])
    assert factors[1] == pytest.approx([terms.mean(), np.maximum(terms, 0.02).mean()], rel=1e-12)
    assert factors[2] == pytest.approx([1e14**index / (1 + index), 0.02], rel=1e-6)


def test_single_pieces_are_positions():
    curve = {"rate": 0.8, "prior": 2}
    by_place = ls.Instance(np.ones((4, 1)), learning=curve, quantity=[5, 6, 7, 8])
    by_pieces = ls.Instance(np.ones((4, 1)), learning=curve | {"basis": "pieces"})
    assert np.array_equal(by_pieces.processing_factor, by_place.processing_factor)
