"""The generator family `any`: the family `mixed`, plus every feature that `mixed` lacks.

Edge cases are drawn often, because the family serves for testing. The lists of criteria and laws in
this file do not follow the package's tables, which grow: a seed must give the same instance in
every release.
"""

from typing import Any

import numpy as np
from numpy.random import RandomState

from learnsched.generators.mixed import mixed
from learnsched.problem.arrays import Floats
from learnsched.problem.evaluator import evaluate
from learnsched.problem.instance import Instance, precedence_of
from learnsched.problem.keys.columns import with_skips

_CRITERIA = (
    *("makespan", "total_completion", "total_tardiness"),
    *("max_lateness", "max_tardiness", "tardy_jobs"),
)

# Formulas, each with the range of its parameter a. `u` is the unit of time.
_LAWS = (
    ("r ** a", -0.6, 0.3),
    ("0.4 + 0.6 * r ** a", -0.8, 0),
    ("(1 + a) ** ((r - 1) / n)", -0.6, 0.5),
    ("(1 + S / u) ** a", -0.4, 0.15),
    ("max((1 + S / u / 10) ** a, 0.6)", -0.5, 0),
    ("(1 - S / (P + u)) ** a * r ** -0.1", 0.5, 2),
    ("max(0, 1 - a * S / max(P, u))", 0.5, 2),
    ("0.5 + a * (2 * S / (P + u) - 1) ^ 2", 0.2, 1.5),
    ("exp(a * sqrt(r - 1) * p / (p + u))", -0.5, 0.2),
    ("min(1, (S / u) ** a) + 0.1 * log(r)", -0.4, -0.05),
)


def any_mix(rng: RandomState, n: int, m: int, *, scale: float = 1.0) -> dict[str, Any]:
    """The keys of a random instance of the family `any`, with n jobs and m machines.

    The family includes rising and falling laws, factors of 0, negative objectives and exact ties.
    `scale` multiplies every time.
    """
    data = mixed(rng, n, m, scale=scale)
    times: Floats = data["processing"]
    typical = max(1, round(times.mean() / scale))
    if rng.rand() < 0.3:
        visits = rng.random_sample((n, m)) > 0.3
        visits[np.arange(n), rng.randint(m, size=n)] = True
        data["processing"] = with_skips(times, visits)
    data |= _learning(rng, n, m, scale)
    if rng.rand() < 0.25 and not (data["no_wait"] and m > 1):
        # The slopes are small enough that times stay within a few powers of ten on a long line.
        most = 0.3 * min(1.0, 8 / (n + m))
        form, most = ("slope", most) if rng.rand() < 0.6 else ("relative", most / typical / scale)
        data["deterioration"] = {form: _parameter(rng, n, m, 0, 1, most)}
    if "setup" not in data and rng.rand() < 0.35:
        data |= _changeovers(rng, n, m, typical, scale)
    if rng.rand() < 0.25:
        data["available"] = rng.randint(0, 3 * typical + 1, m) * scale
    data |= _order_rules(rng, n)
    # Drawing due dates needs a valid instance, and the makespan is valid without due dates.
    data |= {"objective": "makespan", "due": None}
    data["due"] = _due_dates(rng, Instance(**data), scale)
    count = rng.choice([1, 2, 3], p=[0.65, 0.25, 0.1])
    coefficients = [1.0] if count == 1 else rng.choice([0.25, 0.5, 1.0, 2.0], count)
    criteria = [_CRITERIA[i] for i in rng.permutation(6)]
    data["objective"] = dict(zip(criteria, coefficients, strict=False))
    if rng.rand() < 0.1:
        data["calendar"] = {"start": "2027-01-11T06:00", "shifts": ["06:00-10:00", "22:00-02:00"]}
    return data


def _learning(rng: RandomState, n: int, m: int, scale: float) -> dict[str, Any]:
    """The keys for a random formula, power curve or curve over pieces.

    A quarter of the draws return no key, which keeps the curve that `mixed` drew.
    """
    kind = rng.choice(["mixed", "formula", "curve", "pieces"], p=[0.25, 0.5, 0.1, 0.15])
    if kind == "mixed":
        return {}
    curve: dict[str, Any]
    if kind == "formula":
        formula, low, high = _LAWS[rng.randint(len(_LAWS))]
        curve = {"formula": formula, "parameters": {"a": _parameter(rng, n, m, low, high)}}
        if " u" in formula:
            curve["parameters"]["u"] = scale
        if "S" in formula and rng.rand() < 0.3:
            curve["experience"] = "u * log(1 + p / u)"
    else:
        curve = {"index": rng.uniform(-0.5, 0.1, m).round(3), "floor": rng.choice([0, 0.5])}
        curve["prior"] = rng.choice([0, 0, 2.5, 40], m)
    if rng.rand() < 0.3:
        curve["scale"] = rng.uniform(0.7, 1.6, m).round(2)
    if kind != "pieces":
        return {"learning": curve}
    quantity = rng.randint(1, rng.choice([3, 50, 10**6]), n)
    return {"learning": curve | {"basis": "pieces"}, "quantity": quantity}


def _parameter(rng: RandomState, n: int, m: int, low: float, high: float, unit: float = 1) -> Any:
    """A random parameter of a random form, with values from `low` to `high`, times `unit`."""
    shapes = {"number": (), "per_job": (n,), "per_machine": (m,), "per_operation": (n, m)}
    form = str(rng.choice(list(shapes), p=[0.4, 0.3, 0.15, 0.15]))
    values = (np.round(rng.uniform(low, high, shapes[form]), 2) * unit).tolist()
    return values if form == "number" else {form: values}


def _changeovers(rng: RandomState, n: int, m: int, typical: int, scale: float) -> dict[str, Any]:
    """The keys for random changeovers between up to three families, of up to `typical` each."""
    families = ["A", "B", "C"][: rng.randint(1, 4)]
    count = len(families)
    times = rng.randint(0, typical + 1, (m, count, count)) * scale
    if rng.rand() < 0.7:
        times = times * (1 - np.eye(count))
    changeover = {"families": families, "times": times[0] if rng.rand() < 0.5 else times}
    if rng.rand() < 0.5:
        changeover["start"] = rng.choice(families, m).tolist()
    curves = [None, {"rate": 0.8}, {"formula": "0.5 + (n - r) / n"}]
    return {
        "family": rng.choice(families, n).tolist(),
        "changeover": changeover,
        "setup_learning": curves[rng.randint(len(curves))],
    }


def _order_rules(rng: RandomState, n: int) -> dict[str, Any]:
    """Random `precedence` and `first` rules, read off one sequence so that they cannot conflict."""
    order, rules = [str(job + 1) for job in rng.permutation(n)], {}
    if rng.rand() < 0.25:
        pairs = np.sort(rng.randint(n, size=(rng.randint(1, n + 1), 2))).tolist()
        rules["precedence"] = [[order[a], order[b]] for a, b in pairs if a != b]
    return rules | ({"first": order[: rng.randint(1, 3)]} if rng.rand() < 0.15 else {})


def _due_dates(rng: RandomState, instance: Instance, scale: float) -> Floats:
    """Due dates from tight to loose, of which some are met exactly by one random sequence."""
    n = instance.num_jobs
    schedule = evaluate(instance, precedence_of(instance).repaired(rng.permutation(n)))
    low, high = [(-0.2, 1.0), (0.3, 0.9), (0.8, 1.6)][rng.randint(3)]
    due = np.round(rng.uniform(low, high, n) * schedule.makespan / scale) * scale
    # Rounded to twelve digits, a completion time still counts as on time for `tardy_jobs`, and is
    # the same on every computer.
    ties = [float(f"{completion:.12g}") for completion in schedule.completion]
    return np.where(rng.random_sample(n) < rng.choice([0, 0.3, 1], p=[0.5, 0.4, 0.1]), ties, due)
