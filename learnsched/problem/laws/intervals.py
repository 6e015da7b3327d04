"""Interval arithmetic: limits on a formula's value over ranges of its variables.

An interval's ends are computed by the same floating-point operations as the formula's values. The
operations are monotone (powers, exp and log up to their last digit), so the ends are not rounded
outward, and a limit of 0 stays 0.
NaN at either end means that the formula may be undefined somewhere in the ranges.
"""

from collections.abc import Mapping
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from learnsched.problem.laws.formula import OPERATIONS, Formula


class Interval(NamedTuple):
    """The numbers from `low` to `high`. The two ends may be arrays."""

    low: Any
    high: Any


def value_range(formula: Formula, values: Mapping[str, Any]) -> Interval:
    """An interval that holds `formula`'s value. Each of `values` is an array or an `Interval`."""

    def leaf(step: float | str) -> Interval:
        value = values[step] if isinstance(step, str) else np.float64(step)
        return value if isinstance(value, Interval) else Interval(value, value)

    return formula.fold(leaf, _apply)


def _apply(name: str, x: Interval, y: Interval | None = None) -> Interval:
    """An interval that holds the result of the operation `name` on any numbers in `x` and `y`."""
    operation = OPERATIONS[name]
    if y is None:  # exp, log and sqrt all rise
        return Interval(operation(x.low), operation(x.high))
    if name in ("min", "max"):
        return Interval(operation(x.low, y.low), operation(x.high, y.high))
    # The other operations are monotone in each operand, apart from poles and powers through 0.
    corners = [operation(a, b) for a in x for b in y]
    low, high = reduce(np.minimum, corners), reduce(np.maximum, corners)
    undefined: Any = False
    if name == "*":
        undefined = (_has_zero(x) & _has_infinity(y)) | (_has_zero(y) & _has_infinity(x))
    elif name == "/":
        undefined, pole = _has_zero(x) & _has_zero(y), (y.low < 0) & (y.high >= 0)
        low, high = np.minimum(low, _where(pole, -np.inf)), np.maximum(high, _where(pole, np.inf))
    elif name == "**":
        whole = (y.low == y.high) & (y.low % 1 == 0)
        undefined = ((x.low < 0) & ~whole) | np.isnan(x.low) | np.isnan(y.low)
        through_zero = (x.low < 0) & (x.high >= 0)
        for zero in (0.0, -0.0):  # the limits from the right and from the left
            extreme = np.where(through_zero, np.power(zero, y.low), corners[0])
            low, high = np.minimum(low, extreme), np.maximum(high, extreme)
    return Interval(np.where(undefined, np.nan, low), np.where(undefined, np.nan, high))


def _where(condition: Any, infinity: float) -> Any:
    """`infinity` where `condition` holds, and elsewhere ``-infinity``.

    The minimum or maximum with this array widens a limit only where `condition` holds.
    """
    return np.where(condition, infinity, -infinity)


def _has_zero(x: Interval) -> Any:
    return (x.low <= 0) & (x.high >= 0)


def _has_infinity(x: Interval) -> Any:
    return np.isinf(x.low) | np.isinf(x.high)
