"""The generator family `mixed`: random mixes of the papers' features, rich in edge cases."""

from typing import Any

import numpy as np
from numpy.random import RandomState

from learnsched.problem.arrays import Floats, number
from learnsched.problem.errors import InputError, show

# Kept apart from `CRITERIA`, which grows: a seed must give the same instance in every release.
_CRITERIA = ("makespan", "total_completion", "total_tardiness")


def mixed(rng: RandomState, n: int, m: int, *, scale: float = 1.0) -> dict[str, Any]:
    """The keys of a random instance of the family `mixed`, with n jobs and m machines.

    The family includes rising and irregular curves, times and weights of 0, negative due dates and
    ties. `scale` multiplies every time.
    """
    if number(scale, "scale") <= 0:
        raise InputError(f"scale is {show(scale)}; it must be above 0")
    longest = int(rng.choice([3, 20, 100]))  # a small range makes ties
    processing = _times(rng, (n, m), longest)
    if rng.rand() < 0.15:
        processing[rng.randint(n)] = processing[rng.randint(n)]
    horizon = (n + m - 1) * (longest + 1) // 2
    data: dict[str, Any] = {"processing": processing * scale, "learning": _curve(rng, n, m)}
    if rng.rand() < 0.4:
        data["release"] = _times(rng, (n,), max(1, horizon // 2)) * scale
    if rng.rand() < 0.4:
        data["setup"] = _times(rng, (m, n, n), max(1, longest // int(rng.choice([1, 3])))) * scale
        data["setup_learning"] = _curve(rng, n, m)
    if rng.rand() < 0.4:
        data["weight"] = rng.randint(0, 6, n)
    data["no_wait"] = bool(rng.rand() < 0.3)
    count = rng.choice([1, 2, 3], p=[0.6, 0.25, 0.15])
    coefficients = [1.0] if count == 1 else rng.choice([0.25, 0.5, 1.0, 2.0], count)
    criteria = [_CRITERIA[i] for i in rng.permutation(3)]
    data["objective"] = dict(zip(criteria, coefficients, strict=False))
    if "total_tardiness" in data["objective"]:
        data["due"] = rng.randint(-horizon // 5, horizon + 1, n) * scale
    return data


def _times(rng: RandomState, shape: tuple[int, ...], longest: int) -> Floats:
    """Random whole times up to `longest`. In a third of the calls, about a quarter are 0."""
    times = rng.randint(1, longest + 1, shape).astype(float)
    zero_share = rng.choice([0.0, 0.0, 0.25])
    return np.where(rng.random_sample(shape) < zero_share, 0.0, times)


def _curve(rng: RandomState, n: int, m: int) -> dict[str, Any] | None:
    """A random power curve or table of factors, or None for no learning."""
    curves: list[dict[str, Any] | None] = [
        None,
        {"rate": float(rng.choice([0.7, 0.8, 0.9]))},
        {"index": rng.uniform(-0.6, 0, m).round(3)},
        {"index": rng.uniform(-0.8, 0, m).round(3), "floor": rng.uniform(0.3, 0.9, m).round(2)},
        {"index": rng.uniform(-0.4, 0.4, m).round(3)},
        {"factors": rng.uniform(0.3, 1.8, n).round(2)},
        {"factors": rng.uniform(0.3, 1.8, (n, m)).round(2)},
    ]
    return curves[rng.randint(len(curves))]
