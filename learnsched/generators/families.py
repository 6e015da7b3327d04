"""Seeded random instances: the five papers' recipes, a grid of lines, and two mixes of features.

Each family has a recipe: a function that draws the keys of an instance with n jobs and m machines.
A recipe draws its processing times first, so one seed gives the same times whatever its other
parameters are. `RandomState` is used because numpy promises never to change its streams.
"""

import inspect
import math
from collections.abc import Callable
from numbers import Real
from typing import Any

import numpy as np
from numpy.random import RandomState

from learnsched.generators.any_mix import any_mix
from learnsched.generators.mixed import mixed
from learnsched.problem.arrays import Floats, number, whole_number
from learnsched.problem.errors import InputError, check_known, show, unknown
from learnsched.problem.instance import Instance

PATTERNS = ("ran", "inc", "dec", "sl", "wl")
MOST_NUMBERS = 50_000_000

# Table 4.1 of thesis2011: rates from 90 % to 70 %, as indices, by the number of machines.
# fmt: off
_INDEX_SETS = {
    5: (-0.152, -0.234, -0.322, -0.415, -0.515),
    7: (-0.152, -0.218, -0.269, -0.322, -0.377, -0.434, -0.515),
    10: (-0.152, -0.188, -0.225, -0.263, -0.302, -0.342, -0.383, -0.426, -0.469, -0.515),
    15: (-0.152, -0.175, -0.199, -0.222, -0.247, -0.271, -0.296, -0.322,
         -0.348, -0.374, -0.401, -0.429, -0.457, -0.485, -0.515),
}
# fmt: on


def _release(rng: RandomState, n: int, m: int, *, spread: float = 0.4) -> dict[str, Any]:
    """The recipe of lee2010: one machine, with release times up to ``50.5 * n * spread``."""
    if m != 1:
        raise InputError(f"machines is {m}; the family release has one machine")
    processing = rng.randint(1, 101, (n, 1))
    latest = int(50.5 * n * _within(spread, "spread", 0, 1000))
    release = np.floor(rng.random_sample(n) * (latest + 1))
    return {"processing": processing, "release": release, "learning": {"index": -0.322}}


def _makespan(rng: RandomState, n: int, m: int) -> dict[str, Any]:
    """The recipe of chung2011: a flow shop with one learning curve, for the makespan."""
    return {"processing": rng.randint(1, 101, (n, m)), "learning": {"index": -0.152}}


def _bicriteria(
    rng: RandomState, n: int, m: int, *, alpha: float = 0.25, pattern: str = "inc"
) -> dict[str, Any]:
    """The recipe of thesis2011: a learning index per machine, and two criteria.

    `alpha` weighs the total completion time, and ``1 - alpha`` the makespan. `pattern` says where
    learning is strongest: on random machines (ran), late in the line (inc), early in the line
    (dec), on the machines with the most work (sl), or on those with the least (wl).
    """
    processing = rng.randint(1, 101, (n, m))
    alpha = _within(alpha, "alpha", 0, 1)
    if str(pattern).lower() not in PATTERNS:
        raise unknown("pattern", pattern, PATTERNS)
    weakest_first = np.array(_INDEX_SETS.get(m, np.log2(np.linspace(0.9, 0.7, m)).round(3)))
    load_rank = np.argsort(np.argsort(processing.sum(axis=0), kind="stable"))
    strength = {
        "ran": rng.permutation(m),
        "inc": np.arange(m),
        "dec": np.arange(m)[::-1],
        "sl": load_rank,
        "wl": m - 1 - load_rank,
    }[pattern.lower()]
    return {
        "processing": processing,
        "learning": {"index": weakest_first[strength]},
        "objective": {"total_completion": alpha, "makespan": 1 - alpha},
    }


def _tardiness(
    rng: RandomState, n: int, m: int, *, tau: float = 0.5, due_range: float = 0.8
) -> dict[str, Any]:
    """The recipe of tardiness2012: a flow shop with due dates, for the total tardiness.

    As shares of Taillard's bound on the makespan, the due dates are centred on ``1 - tau`` and
    spread over a width of `due_range`.
    """
    processing = rng.randint(1, 100, (n, m))
    centre, half = 1 - _within(tau, "tau", 0, 2), _within(due_range, "due_range", 0, 10) / 2
    horizon = _taillard_bound(processing.astype(float))
    earliest = math.ceil(round(horizon * (centre - half), 9))
    latest = max(earliest, math.floor(round(horizon * (centre + half), 9)))
    return {
        "processing": processing,
        "due": earliest + np.floor(rng.random_sample(n) * (latest - earliest + 1)),
        "learning": {"index": -0.152},
        "objective": "total_tardiness",
    }


def _nowait(rng: RandomState, n: int, m: int) -> dict[str, Any]:
    """The recipe of azizi2016: a no-wait flow shop with learning in its setups."""
    return {
        "processing": rng.randint(30, 51, (n, m)),
        "setup": rng.randint(10, 21, (m, n, n)),
        # azizi2016 gives no range for the floor.
        "setup_learning": {
            "index": rng.uniform(-0.4, 0, m).round(3),
            "floor": rng.uniform(0.3, 0.7, m).round(2),
        },
        "no_wait": True,
    }


def _line(
    rng: RandomState,
    n: int,
    m: int,
    *,
    setups: bool = False,
    dated: bool = False,
    objective: Any = "makespan",
    no_wait: bool = False,
) -> dict[str, Any]:
    """The recipe of a flow shop at the rate 85 %, whose features are switched on one by one.

    `dated` adds release times and weights. Release times and due dates are drawn as shares of
    `span`, a rough estimate of the makespan.
    """
    setups, dated = _switch(setups, "setups"), _switch(dated, "dated")
    no_wait, curve = _switch(no_wait, "no_wait"), {"rate": 0.85}
    mean_factor = np.mean(np.arange(1, n + 1) ** np.log2(curve["rate"]))
    span = (75 if setups else 50) * mean_factor * (n + m - 1) * (1.3 if no_wait else 1)
    data = {"processing": rng.randint(1, 100, (n, m)), "learning": curve}
    # Due dates, releases and weights are drawn even where unused, so that a seed gives the same
    # random numbers under every setting of the switches.
    due, release, weight = rng.random_sample(n), rng.random_sample(n), rng.randint(1, 10, n)
    earliest, latest = math.ceil(0.3 * span), math.floor(0.9 * span)
    data["due"] = earliest + np.floor(due * (latest - earliest + 1))
    if dated:
        data |= {"release": np.floor(release * (math.floor(0.5 * span) + 1)), "weight": weight}
    if setups:
        data |= {"setup": rng.randint(1, 50, (m, n, n)), "setup_learning": curve}
    return data | {"objective": objective, "no_wait": no_wait}


FAMILIES: dict[str, Callable[..., dict[str, Any]]] = {
    "release": _release,
    "makespan": _makespan,
    "bicriteria": _bicriteria,
    "tardiness": _tardiness,
    "nowait": _nowait,
    "mixed": mixed,
    "line": _line,
    "any": any_mix,
}
DEFAULT_MACHINES = dict(zip(FAMILIES, (1, 5, 7, 5, 6, 3, 5, 3), strict=True))


def generate(
    family: str,
    jobs: int,
    machines: int | None = None,
    *,
    seed: int = 0,
    rate: float | None = None,
    index: float | None = None,
    **parameters: Any,
) -> Instance:
    """A random instance of a family, by default in the hardest setting of the family's paper.

    Parameters
    ----------
    family
        The family's name: release, makespan, bicriteria, tardiness, nowait, line, mixed or any.
    jobs, machines
        The numbers of jobs and machines. Each family has a default number of machines.
    seed
        The random seed, 0 or more. The same arguments give the same instance in every release.
    rate, index
        A learning rate or index that replaces the family's curve. For `nowait` it replaces the
        index of the setups' curve.
    parameters
        `release` takes ``spread`` (lambda in lee2010); `bicriteria`, ``alpha`` and ``pattern``
        (ran, inc, dec, sl or wl); `tardiness`, ``tau`` and ``due_range``; `mixed` and
        `any`, ``scale``; `line`, ``setups``, ``dated`` (releases and weights), ``objective`` and
        ``no_wait``.

    Returns
    -------
    Instance
        The instance, named after its family, size and seed, as in ``makespan-10x5-0``.
    """
    check_known("family", family, FAMILIES)
    for key in parameters:
        if key not in family_parameters(family):
            raise unknown(f"{family} parameter", key, ["rate", "index", *family_parameters(family)])
    n = whole_number(jobs, "jobs", 1)
    m = whole_number(DEFAULT_MACHINES[family] if machines is None else machines, "machines", 1)
    has_setups = family in ("nowait", "mixed", "any") or parameters.get("setups")
    if n * m * (n if has_setups else 1) > MOST_NUMBERS:
        raise InputError(
            f"{n} jobs x {m} machines of family {family} is too large; "
            f"an instance may hold {MOST_NUMBERS:,} times"
        )
    rng = RandomState(np.random.MT19937(whole_number(seed, "seed", 0)))
    data = FAMILIES[family](rng, n, m, **parameters)
    curve = {key: x for key, x in (("rate", rate), ("index", index)) if x is not None}
    if curve and family == "nowait":
        data["setup_learning"] = curve | {"floor": data["setup_learning"]["floor"]}
    elif curve:
        data["learning"] = curve
    return Instance(name=f"{family}-{n}x{m}-{seed}", **data)


def family_parameters(family: str) -> list[str]:
    """The names of the parameters that a family takes beside its size and seed."""
    parameters = inspect.signature(FAMILIES[family]).parameters.values()
    return [p.name for p in parameters if p.kind is p.KEYWORD_ONLY]


def _within(value: object, name: str, low: float, high: float) -> float:
    if not low <= (converted := number(value, name)) <= high:
        raise InputError(f"{name} is {show(converted)}; it must be from {low} to {high}")
    return converted


def _switch(value: object, name: str) -> bool:
    if not isinstance(value, Real | np.bool_) or value not in (0, 1):
        raise InputError(f"{name} is {show(value)}; it must be true or false")
    return bool(value)


def _taillard_bound(processing: Floats) -> float:
    """Taillard's bound on the makespan without learning, which sets the scale of due dates."""
    heads = processing.cumsum(axis=1) - processing
    tails = processing.sum(axis=1, keepdims=True) - heads - processing
    return float((heads.min(axis=0) + processing.sum(axis=0) + tails.min(axis=0)).max())
