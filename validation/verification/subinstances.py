"""Cutting an instance down to some of its jobs or machines.

A `Change` holds the arguments of `Instance.replace` that make the cut.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from learnsched.problem.arrays import Ints, thawed
from learnsched.problem.instance import Instance, dates_of
from learnsched.problem.keys.columns import with_skips

Change = dict[str, Any]

CURVES = ("learning", "setup_learning")


def with_jobs(instance: Instance, kept: Ints) -> Change:
    """The change that keeps only the jobs `kept`, and names them 1, 2, ...

    Rules of order that involve a removed job are dropped.
    """
    names = {instance.jobs[job]: str(number) for number, job in enumerate(kept, start=1)}
    change = _operations(instance, kept, np.arange(instance.num_machines))
    for key in ("release", "due", "weight", "quantity", "family"):
        change[key] = _chosen(dates_of(instance, key) or getattr(instance, key), kept)
    labels = instance.labels or {}
    return change | {
        "jobs": None,
        "labels": {heading: _chosen(column, kept) for heading, column in labels.items()},
        "precedence": [[names[a], names[b]] for a, b in instance.precedence if {a, b} <= {*names}],
        "first": [names[job] for job in instance.first if job in names],
    }


def with_machines(instance: Instance, kept: Ints) -> Change:
    """The change that keeps only the machines `kept`. A job may be left with no operation."""
    change = _operations(instance, np.arange(instance.num_jobs), kept)
    available = _chosen(dates_of(instance, "available") or instance.available, kept)
    for key in CURVES:
        for name, value in change.get(key, {}).items():
            is_table = name == "factors"
            change[key][name] = (
                [_chosen(x, kept) for x in value] if is_table else _chosen(value, kept)
            )
    if changeover := thawed(instance.changeover):
        if np.ndim(changeover["times"]) == 3:
            changeover["times"] = _chosen(changeover["times"], kept)
        change["changeover"] = changeover | {"start": _chosen(changeover.get("start"), kept)}
    return change | {"machines": None, "available": available}


def curves_of(instance: Instance) -> dict[str, dict[str, Any]]:
    """The instance's curves by their keys, as they stand in a file."""
    return {key: curve.to_dict() for key in CURVES if (curve := getattr(instance, key))}


def _operations(instance: Instance, jobs: Ints, machines: Ints) -> Change:
    """The keys that may hold a value per operation, cut down to `jobs` and `machines`."""

    def cut(parameters: Mapping[str, Any]) -> dict[str, Any]:
        return {name: _parameter(x, jobs, machines) for name, x in parameters.items()}

    grid = np.ix_(jobs, machines)
    change: Change = {"processing": with_skips(instance.processing[grid], instance.visits[grid])}
    if instance.setup is not None:
        change["setup"] = instance.setup[np.ix_(machines, jobs, jobs)]
    if instance.deterioration:
        change["deterioration"] = cut(instance.deterioration)
    for key, curve in curves_of(instance).items():
        change[key] = curve | (
            {"parameters": cut(curve["parameters"])} if "parameters" in curve else {}
        )
    return change


def _parameter(value: Any, jobs: Ints, machines: Ints) -> Any:
    """A parameter of a formula or of deterioration, cut down to `jobs` and `machines`."""
    if not isinstance(value, Mapping):
        return value
    ((form, entries),) = value.items()
    if form == "per_operation":
        return {form: [_chosen(entries[job], machines) for job in jobs]}
    return {form: _chosen(entries, jobs if form == "per_job" else machines)}


def _chosen(values: Any, kept: Ints) -> Any:
    """The entries `kept` of a list. A single value applies to all entries, and is returned."""
    return [values[i] for i in kept] if isinstance(values, list | tuple | np.ndarray) else values
