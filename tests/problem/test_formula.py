"""A formula is data: what the parser makes of it, and interval limits on its value."""

import itertools
import math
import random

import numpy as np
import pytest

import learnsched as ls
from learnsched.problem.laws.formula import parse
from learnsched.problem.laws.intervals import Interval, value_range
from tests.problem import naive

pytestmark = pytest.mark.filterwarnings("error")

NAMES = {"r": 3.0, "S": 5.0, "a": -2.0}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1 + 2 * r", 7),
        ("S - r - 1", 1),
        ("30 / S / r", 2),
        ("30 / S * r", 18),
        ("2 ** r ** 2", 512),
        ("2 ^ r ^ 2", 512),
        ("2 * r ^ 2 + 1", 19),
        ("-r ** 2", -9),
        ("(-r) ** 2", 9),
        ("2 ** -r * 4", 0.5),
        ("2 ^ -a ^ 2", 1 / 16),
        ("S - -+-r", 2),
        ("max(1, S, r) + min(4, r)", 8),
        ("exp(log(r)) * sqrt(4)", 6),
        ("1e1 + .5 + 2. + 1E-1", 12.6),
        ("S \u2212 2 \u00d7 r \u00b7 a", 17),
        ("\tr\n+ 1 ", 4),
        ("1 / (0 * a)", math.inf),
    ],
)
def test_precedence_and_signs(text, expected):
    assert parse(text, NAMES).value(NAMES) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "character", "rule"),
    [
        ("r.real", 2, '"." is not allowed'),
        ("__import__('os')", 1, '"_" is not allowed'),
        ("r + abs(a)", 5, 'unknown function "abs"'),
        ("r ** b", 6, 'unknown name "b"; use r, S, a, or give it as a parameter'),
        ("r[0]", 2, "is not allowed"),
        ("r if S else a", 3, "an operator must come here"),
        ("r < 2", 3, "is not allowed"),
        ("r % 2", 3, "is not allowed"),
        ("r // 2", 4, 'a number, a name or "(" must come here'),
        ("2r", 2, "an operator must come here"),
        ("r(2)", 2, "an operator must come here"),
        ("0,5 * r", 2, "an operator must come here"),
        ("0x10", 2, "an operator must come here"),
        ("r + \u0663", 5, "is not allowed"),
        ("(r + 1", 7, 'it ends where an operator or ")" must follow'),
        ("r +", 4, "it ends where"),
        ("log + 1", 5, '"(" must come here'),
        ("log(r, 2)", 6, "log takes one value"),
        ("max(r)", 6, "max takes two values or more"),
        ("r * 9 ** 9 ** 9 ** 9", 12, "this comes to inf"),
        ("r + 1e999", 5, "this comes to inf"),
        ("r + sqrt(-1)", 5, "this comes to nan"),
        ("(" * 200 + "r" + ")" * 200, 31, "nested 30 deep"),
        ("-" * 400 + "r", 31, "nested 30 deep"),
        ("r^" * 200 + "r", 61, "nested 30 deep"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_an_error_points_at_its_place(text, character, rule):
    with pytest.raises(ls.InputError, match=rf"at character {character}\b") as error:
        parse(text, NAMES)
    assert rule in str(error.value)


def test_the_longest_formula():
    assert parse("r" + "+1" * 249 + " ", NAMES).value(NAMES) == 252
    with pytest.raises(ls.InputError, match="has 501 characters; it may have 500"):
        parse("r" + "+1" * 250, NAMES)


def test_a_curve_holds_its_formula_on_one_line():
    curve = ls.Learning(formula="1 +\r\n\x1cS", experience="2\t*  p")
    assert (curve.formula, curve.experience) == ("1 +   S", "2 *  p")


def test_fuzzed_text_is_refused_or_means_what_it_means_in_python():
    rng, accepted = random.Random(0), 0
    junk = [*"()+-*/^,. _[]'\"\\\n\0e9é=:;#", "**", "max", "1e400", "lambda", ""]
    for _ in range(3000):
        text = naive.random_formula(rng, [*NAMES, "0", "2", "0.5"], 3)
        for _ in range(rng.randrange(3)):
            at = rng.randrange(len(text) + 1)
            text = text[:at] + rng.choice(junk) + text[at + rng.randrange(2) :]
        try:
            formula = parse(text, NAMES)
        except ls.InputError as error:
            assert str(error).isprintable(), text
            continue
        try:
            expected = naive.value(text.replace("\n", " "), NAMES)
        except SyntaxError:  # Python takes no leading zero, as in 09
            assert any(f"0{digit}" in text for digit in "259"), text
            continue
        assert formula.value(NAMES) == pytest.approx(expected, rel=1e-9, nan_ok=True), text
        accepted += 1
    assert accepted > 800


def test_intervals_enclose_the_values():
    rng, defined = random.Random(1), 0
    points = np.array([-3, -1, -0.5, 0, 0.5, 1, 2, 800])
    ranges = np.array(list(itertools.combinations_with_replacement(range(len(points)), 2)))
    # [range of x, range of y, point of x, point of y]
    ends = {"x": points[ranges.T][:, :, None, None, None], "y": points[ranges.T][..., None, None]}
    inside = {"x": np.clip(points[:, None], *ends["x"]), "y": np.clip(points, *ends["y"])}
    texts = [f"x {operator} y" for operator in "+-*/^"] + ["(1 / x) * y", "(1 / x) ^ y"]
    for text in texts + [naive.random_formula(rng, [*"xyxy", "2", "-1"], 3) for _ in range(100)]:
        try:
            formula = parse(text, ends)
        except ls.InputError:
            continue
        low, high = value_range(formula, {name: Interval(*ends[name]) for name in ends})
        value = formula.value(inside)
        slack = 1e-14 * np.abs(np.nan_to_num(value))
        with np.errstate(over="ignore"):
            enclosed = (low <= value + slack) & (value - slack <= high)
        assert (np.isnan(low) | enclosed).all(), text
        defined += np.isfinite(low).mean()
    assert defined > 40


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("x ** 2", (0, 9)),
        ("x ** 3", (-8, 27)),
        ("x ** -2", (1 / 9, np.inf)),
        ("1 / x", (-np.inf, np.inf)),
        ("1 / (x + 2)", (0.2, np.inf)),
        ("0.5 ** x", (0.125, 4)),
        ("max(x, 1) * min(x, 0)", (-6, 0)),
        ("x ** 0.5", (np.nan, np.nan)),
        ("x / x", (np.nan, np.nan)),
    ],
)
def test_intervals_worked_by_hand(text, expected):
    found = value_range(parse(text, "x"), {"x": Interval(np.float64(-2), np.float64(3))})
    assert [float(end) for end in found] == pytest.approx(expected, nan_ok=True)
