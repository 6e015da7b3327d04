"""Makes a failing instance smaller and plainer for as long as it keeps failing."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from math import ceil, floor
from typing import Any

import numpy as np

from learnsched.problem.arrays import thawed
from learnsched.problem.criteria import CRITERIA
from learnsched.problem.errors import InputError
from learnsched.problem.features import GENERAL
from learnsched.problem.instance import Instance
from learnsched.problem.keys.columns import with_skips
from learnsched.runtime.clock import CLOCK
from learnsched.validation.random_laws import Range
from learnsched.validation.verification.domain import Domain
from learnsched.validation.verification.parameters import VERIFY
from learnsched.validation.verification.subinstances import (
    Change,
    curves_of,
    with_jobs,
    with_machines,
)

SUPPORT = GENERAL.plus(*CRITERIA)  # `subinstances` cuts the keys of these features, and no others.
COUNTS = ("weight", "quantity")  # keys that hold no times, and whose simplest value is 1
# The keys that shrinking may remove from an instance of the family `mixed` or `any`.
OPTIONAL_KEYS = (
    *("release", "due", "weight", "available", "precedence", "first"),
    *("calendar", "labels", "quantity", "family"),
)


def shrink(
    instance: Instance, domain: Domain, fails: Callable[[Instance], bool], seconds: float
) -> Instance:
    """A smaller instance of `domain` that `fails`, or `instance` if none is found in time."""
    deadline, seen = CLOCK.now() + seconds, {repr(instance.to_dict())}
    while SUPPORT.covers(instance):
        for candidate in _candidates(instance, domain):
            if (key := repr(candidate.to_dict())) in seen:
                continue
            if len(seen) > VERIFY.shrink_tries or CLOCK.now() > deadline:
                return instance
            seen.add(key)
            if fails(candidate):
                instance = candidate
                break
        else:
            break
    return instance


def _candidates(instance: Instance, domain: Domain) -> Iterator[Instance]:
    """The instances that are one step simpler than `instance`, greatest simplifications first.

    A change that gives an invalid instance is skipped.
    """
    steps = (_fewer_jobs, _fewer_machines, _plainer_curves, _fewer_features, _rounder_parameters)
    for step in (*steps, _smaller_scale, _smaller_entry):
        for change in step(instance, domain):
            with suppress(InputError):
                yield instance.replace(**change | {"name": ""} | dict(domain.fixed))


def _fewer_jobs(instance: Instance, domain: Domain) -> Iterator[Change]:
    """Changes that remove half of the jobs, a quarter of them, or one job."""
    n = instance.num_jobs
    for width in dict.fromkeys((max(1, n // 2), max(1, n // 4), 1)):
        for first in range(0, n if n > 1 else 0, width):
            kept = np.delete(np.arange(n), slice(first, first + width))
            yield (change := with_jobs(instance, kept))
            # The dates were set for more work than is left.
            for key in ("release", "due"):
                if (dates := getattr(instance, key)) is not None:
                    yield change | {key: np.floor(dates[kept] * len(kept) / n)}


def _fewer_machines(instance: Instance, domain: Domain) -> Iterator[Change]:
    """Changes that keep fewer machines, in a number that `domain` allows."""
    m = instance.num_machines
    for count in sorted(k for k in domain.machines or range(1, m) if k < m):
        for first in range(m):
            yield with_machines(instance, np.sort((first + np.arange(count)) % m))


def _plainer_curves(instance: Instance, domain: Domain) -> Iterator[Change]:
    """Changes that simplify or remove a learning curve, unless the user chose that curve."""
    for key, curve in curves_of(instance).items():
        if key in domain.named_keys:
            continue
        if domain.is_mixed:
            yield {key: None}
            for extra in sorted(curve.keys() & {"scale", "prior", "basis", "experience"}):
                yield {key: {name: x for name, x in curve.items() if name != extra}}
        if "factors" in curve:
            yield {key: curve | {"factors": curve["factors"][: instance.num_jobs]}}
        if "floor" in curve and np.any(curve["floor"]):
            yield {key: curve | {"floor": np.zeros_like(curve["floor"]).tolist()}}
        # No learning leaves whole numbers; index -1 gives the factors 1, 1/2, 1/3.
        if "index" in curve and np.any(curve["index"]):
            for index in (0, -1):
                yield {key: curve | {"index": np.full_like(curve["index"], index).tolist()}}


def _fewer_features(instance: Instance, domain: Domain) -> Iterator[Change]:
    """Changes that remove one feature or rule, for the families `mixed` and `any` only."""
    if not domain.is_mixed:
        return
    given = instance.to_dict().keys() - domain.named_keys
    yield from ({key: None} for key in (*OPTIONAL_KEYS, "deterioration") if key in given)
    yield {"setup": None, "changeover": None, "setup_learning": None}
    yield {"no_wait": False}
    yield from ({"objective": name} for name in instance.objective.to_dict())
    yield {"processing": instance.processing}  # a time of 0 for each skip
    pairs = instance.precedence
    yield from ({"precedence": pairs[:i] + pairs[i + 1 :]} for i in range(len(pairs)))


def _rounder_parameters(instance: Instance, domain: Domain) -> Iterator[Change]:
    """Changes that round one parameter that was drawn from a range, within that range."""
    curve = curves_of(instance).get("learning", {})
    for values in _rounder(curve.get("parameters", {}), domain.law.parameters):
        yield {"learning": curve | {"parameters": values}}
    for values in _rounder(thawed(instance.deterioration) or {}, domain.law.deterioration):
        yield {"deterioration": values}


def _rounder(values: dict[str, Any], ranges: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
    """Copies of `values` in which one drawn number has fewer decimals, or is nearer to 0."""

    def awkwardness(x: float) -> tuple[int, float]:
        return len(np.format_float_positional(x).partition(".")[2]), abs(x)

    for name, value in values.items():
        if not isinstance(span := ranges.get(name), Range):
            continue
        form = f"per_{span.per}"
        entries = np.array(value[form] if span.per else value)
        for where in np.ndindex(entries.shape):
            old = float(entries[where])
            nearby = {cut(old * 10**d) / 10**d for cut in (floor, ceil) for d in range(4)}
            nearby |= {0.0, span.low, span.high}
            for new in sorted(nearby, key=awkwardness):
                if span.low <= new <= span.high and awkwardness(new) < awkwardness(old):
                    changed = entries.copy()
                    changed[where] = new
                    yield values | {name: {form: changed.tolist()} if span.per else new}


def _smaller_scale(instance: Instance, domain: Domain) -> Iterator[Change]:
    """Changes that lower many times at once: to their least value, by a factor, or by a shift."""
    times = {key: x for key, x in _arrays(instance).items() if key not in COUNTS}
    largest = max(np.abs(x).max() for x in times.values())
    for key, x in times.items():
        yield _as_change(instance, {key: np.full_like(x, _least(key, domain))})
    fractional = any((x != np.round(x)).any() for x in times.values())
    for top in (1, 2, 3, 4, 5, 6, 7, 8, 9, 12, 15, 20, 30, 50, 100):
        if largest and (top < largest or fractional):
            scaled = {key: _whole(x * top / largest, key, domain) for key, x in times.items()}
            yield _as_change(instance, scaled)
    for key, x in times.items():
        if (above := x.min() - _least(key, domain)) > 0:
            yield _as_change(instance, {key: x - above})
            yield _as_change(instance, {key: x - above // 2})


def _smaller_entry(instance: Instance, domain: Domain) -> Iterator[Change]:
    """Changes that lower one number. Every number gets the largest cut before any a smaller cut."""
    for share in (0.0, 0.5, 0.8, 1.0):
        for key, values in _arrays(instance).items():
            for where in np.ndindex(values.shape):
                old = values[where]
                new = _whole(np.sign(old) * min(abs(old) * share, abs(old) - 1), key, domain)
                if abs(new) < abs(old):
                    changed = values.copy()
                    changed[where] = new
                    yield _as_change(instance, {key: changed})


def _least(key: str, domain: Domain) -> int:
    """The least value to which shrinking lowers the numbers of `key`: 1 or 0.

    Weights and quantities stop at 1. So do processing times, which are positive in every family
    except `mixed` and `any`.
    """
    return int(key in COUNTS or (key == "processing" and not domain.is_mixed))


def _whole(values: Any, key: str, domain: Domain) -> Any:
    """`values` rounded to whole numbers, and raised to `_least` unless they are due dates."""
    rounded = np.round(values) + 0.0  # the sum turns -0 into 0
    return rounded if key == "due" else np.maximum(rounded, _least(key, domain))


def _arrays(instance: Instance) -> dict[str, np.ndarray]:
    """The numbers that can be lowered, by their keys."""
    keys = ("processing", "release", "due", "weight", "setup", "available", "quantity")
    arrays = {key: x for key in keys if (x := getattr(instance, key)) is not None}
    if instance.changeover:
        arrays["changeover"] = np.array(instance.changeover["times"], dtype=float)
    return arrays


def _as_change(instance: Instance, arrays: dict[str, np.ndarray]) -> Change:
    """The arguments of `Instance.replace` for some arrays in the form that `_arrays` returns."""
    change: Change = dict(arrays)
    if "processing" in arrays:
        change["processing"] = with_skips(arrays["processing"], instance.visits)
    if "changeover" in arrays:
        change["changeover"] = thawed(instance.changeover) | {"times": arrays["changeover"]}
    return change
