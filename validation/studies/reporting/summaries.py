"""What tables, tests and plots share: choosing their runs, and grouping them."""

import itertools
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace

from learnsched.problem.errors import InputError, check_known, show, unknown
from learnsched.validation.studies.grids import as_text, matches
from learnsched.validation.studies.measures import (
    COUNTS,
    Observation,
    check_measure,
    is_effort,
    parse_value,
)
from learnsched.validation.studies.schema import PlotEntry, Summary, TableEntry, TestEntry
from learnsched.validation.studies.variants import Variant

Levels = tuple[str, ...]


def check_summary(summary: Summary, instance_factors: list[str], variants: list[Variant]) -> None:
    """Refuse a summary that names a method, factor or measure that the study does not have."""
    for name in summary.methods:
        if not any(variant.answers_to([name]) for variant in variants):
            raise unknown("method", name, {v.entry.label or v.entry.method: v for v in variants})
    factors = ["method", "replication", *instance_factors]
    if tuned := dict.fromkeys(key for variant in variants for key in variant.tuned):
        factors += ["option", "level", *(f"options.{key}" for key in tuned)]
    for factor in summary.factors_used:
        check_known("factor", factor, factors)
    check_known("factor", summary.best_of, ["method", *instance_factors])
    if isinstance(summary, TableEntry):
        for value in summary.values:
            parse_value(value)
        check_measure(summary.drop_outliers or "nodes")
    elif isinstance(summary, TestEntry | PlotEntry):
        check_measure(summary.measure)
    if isinstance(summary, TestEntry):
        if summary.kind == "tukey" and len(summary.factors) > 1:
            raise InputError(f"factors is {show(summary.factors)}; Tukey's test takes one")
        if len(set(named := summary.factors + summary.per)) < len(named):
            raise InputError(f"factors and per are {show(named)}; name each factor once")


def select(summary: Summary, runs: Sequence[tuple[Variant, Observation]]) -> list[Observation]:
    """The runs that a summary covers, each with its `goal` and its `best` filled in.

    `goal` is the least objective of any run on the instance. `best` is the least objective among
    the summary's runs that differ only in the factor `best_of`.
    """
    chosen = [
        observation
        for variant, observation in runs
        if matches(observation.factors, summary.where)
        and (not summary.methods or variant.answers_to(summary.methods))
    ]
    peers = [_peers(observation, summary.best_of) for observation in chosen]
    best = _least_objectives(zip(peers, chosen, strict=True))
    goals = _least_objectives((o.instance, o) for _, o in runs)
    chosen = [
        replace(o, best=best.get(key), goal=goals.get(o.instance))
        for key, o in zip(peers, chosen, strict=True)
    ]
    if {"option", "level"}.isdisjoint(summary.factors_used):
        return chosen
    # Main effects: a run counts once for each option that was tuned.
    return [
        replace(o, factors=o.factors | {"option": key.removeprefix("options."), "level": level})
        for o in chosen
        for key, level in o.factors.items()
        if key.startswith("options.")
    ]


def group(
    observations: Iterable[Observation], factors: Sequence[str]
) -> dict[Levels, list[Observation]]:
    """The runs, grouped by their levels of `factors`.

    Numeric levels come in rising order, and other levels in the order of the study.
    """
    groups: dict[Levels, list[Observation]] = {}
    for observation in observations:
        levels = tuple(as_text(observation.factors.get(factor, "")) for factor in factors)
        groups.setdefault(levels, []).append(observation)
    # For each factor, the rank of each level by its first appearance.
    seen = [dict(zip(dict.fromkeys(x), itertools.count())) for x in zip(*groups, strict=True)]

    def order(levels: Levels) -> list[tuple[bool, float]]:
        values = (groups[levels][0].factors.get(factor) for factor in factors)
        return [
            (False, value) if isinstance(value, int | float) else (True, ranks[text])
            for value, text, ranks in zip(values, levels, seen, strict=True)
        ]

    return {levels: groups[levels] for levels in sorted(groups, key=order)}


def describe(factors: Sequence[str], levels: Levels) -> str:
    """A group's levels as a label, such as "jobs 10, rate 0.8"."""
    pairs = zip(factors, levels, strict=True)
    return ", ".join(x if f in ("method", "option") else f"{f} {x}" for f, x in pairs)


def caveats(observations: list[Observation], measure: str) -> list[str]:
    """The notes that a test or a plot needs about unproven, missed and failed runs."""
    notes = []
    if count := sum(o.unproven for o in observations):
        notes.append(f"{count} of {len(observations)} runs stopped at a limit without a proof.")
    missed = Counter(o.factors["method"] for o in observations if COUNTS["missed"](o))
    if missed and is_effort(measure):
        runs = Counter(o.factors["method"] for o in observations)
        each = (f"{method} in {count} of {runs[method]} runs" for method, count in missed.items())
        notes.append(f"Ended above the best value known: {'; '.join(each)}.")
    if count := sum(o.value(measure) is None for o in observations):
        failed = sum(map(COUNTS["failed"], observations))
        notes.append(
            f"{count} of {len(observations)} runs have no {measure.replace('_', ' ')}; "
            f"{failed} of them failed."
        )
    return notes


def _least_objectives(runs: Iterable[tuple[object, Observation]]) -> dict[object, float]:
    least: dict[object, float] = {}
    for key, observation in runs:
        if (objective := observation.value("objective")) is not None:
            least[key] = min(objective, least.get(key, objective))
    return least


def _peers(observation: Observation, best_of: str) -> object:
    """A key shared by the runs that compete for one `best`: all that differ only in `best_of`."""
    if best_of == "method":
        return observation.instance
    return tuple((key, as_text(x)) for key, x in observation.factors.items() if key != best_of)
