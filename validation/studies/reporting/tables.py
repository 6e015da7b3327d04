"""Summary tables: a row per group of runs, and a column per statistic."""

from dataclasses import dataclass
from itertools import groupby
from typing import Any

from learnsched.validation.studies.measures import (
    COUNTS,
    AtLeast,
    Observation,
    is_effort,
    measure_title,
    parse_value,
    summarise,
)
from learnsched.validation.studies.reporting.summaries import Levels, describe, group
from learnsched.validation.studies.schema import TableEntry


@dataclass(frozen=True)
class SummaryTable:
    """A table of a report.

    Each heading is a pair: the text over a group of columns, and the column's own name. The first
    `labels` columns hold text, and the others hold numbers.
    """

    title: str
    headings: list[tuple[str, str]]
    labels: int
    rows: list[list[Any]]
    notes: list[str]

    @property
    def flat_headings(self) -> list[str]:
        """The headings in one row, each as "group: column"."""
        return [f"{above}: {name}" if above else name for above, name in self.headings]

    @property
    def spans(self) -> list[tuple[str, int]]:
        """The upper row of headings, as pairs of a text and the number of columns under it.

        The list is empty if no column belongs to a group.
        """
        upper = [above for above, _ in self.headings]
        return [(text, len(list(run))) for text, run in groupby(upper)] if any(upper) else []


_NOTES = {
    "reached": "reached: runs with the best value known for their instance and, for an exact "
    "method, the proof. Only they have seconds to goal.",
    "missed": "missed: runs that ended above the best value known for their instance. What they "
    "spent is no time to a best sequence.",
    "unproven": "unproven: exact runs that stopped at a limit. They count with the nodes and "
    "seconds that they had used, so a figure marked ≥ is a lower bound.",
    "failed": "failed: runs that crashed, overran or were found wrong; no other figure has them. "
    "The runs that are left may be the easy ones, so do not rank such a method by its means.",
    "refused": "refused: instances that the method, or the law, does not fit.",
    "no_optimum": "no optimum: runs left out of the error, since no method proved their optimum.",
    "zero_misses": "zero misses: runs above a reference of 0. They have no percentage, so the true "
    "means are higher.",
}


def make_table(entry: TableEntry, observations: list[Observation]) -> SummaryTable:
    """The table that `entry` asks for.

    Counts of unproven, failed or refused runs are added wherever the figures would mislead without
    them.
    """
    across = entry.columns
    if across is None:
        across = [] if {"method", "option"} & set(entry.rows) else ["method"]
    asked = [parse_value(value) for value in entry.values]
    rows = {key: group(runs, across) for key, runs in group(observations, entry.rows).items()}
    columns: list[tuple[Levels, str, str]] = []
    for levels, runs in group(observations, across).items():
        # Leave out what a method never has, such as a heuristic's nodes.
        defined = [(s, m) for s, m in asked if not m or any(o.value(m) is not None for o in runs)]
        extra = [(count, "") for count in _warnings(asked, runs) if (count, "") not in asked]
        columns += [(levels, statistic, measure) for statistic, measure in defined + extra]
    first = observations[0].factors["method"] if observations else None
    others = [factor for factor in entry.rows + across if factor != "method"]
    baselines = group((o for o in observations if o.factors["method"] == first), others)

    def figure(runs: list[Observation], statistic: str, measure: str) -> float | None:
        if not runs:
            return None
        if not measure:
            return sum(map(COUNTS[statistic], runs))
        value = summarise(runs, statistic, measure, entry.drop_outliers)
        if statistic != "ratio" or value is None:
            return value
        base = baselines.get(next(iter(group(runs[:1], others))), [])
        mean = summarise(base, "mean", measure, entry.drop_outliers)
        if not mean or mean < 0:  # A ratio to a negative mean would rank the wrong way round.
            return None
        if not is_effort(measure) or all(o.reached for o in runs + base):
            return value / mean
        cut_short = all(o.reached for o in base) and all(o.reached or o.unproven for o in runs)
        return AtLeast(value / mean) if cut_short and measure != "seconds_to_goal" else None

    body = [
        [*key, *(figure(cells.get(levels, []), s, m) for levels, s, m in columns)]
        for key, cells in rows.items()
    ]
    headings = [("", factor) for factor in entry.rows] + [
        (describe(across, levels), f"{s.replace('_', ' ')} {measure_title(m)}".strip())
        for levels, s, m in columns
    ]
    shown = {statistic for _, statistic, _ in columns}
    notes = [n for c, n in _NOTES.items() if c in shown and any(map(COUNTS[c], observations))]
    if entry.drop_outliers:
        notes.append(
            f"Statistics leave out runs with {entry.drop_outliers} above Q3 + 1.5 (Q3 - Q1)."
        )
    if "ratio" in shown:
        notes.append(f"ratio: the mean, divided by that of {first}.")
    compared = (m for _, s, m in columns if s in ("ratio", "sn"))
    if any(map(is_effort, compared)) and not all(o.reached for o in observations):
        notes.append("A ratio of effort is blank where runs that fell short would distort it.")
    return SummaryTable(entry.title or entry.name, headings, len(entry.rows), body, notes)


def _warnings(asked: list[tuple[str, str]], runs: list[Observation]) -> list[str]:
    """Counts that a table shows unasked, since its figures would mislead without them."""
    measures = {measure for _, measure in asked}
    counts = ["unproven", "failed", "refused"]
    spent = any(is_effort(m) and o.value(m) is not None for m in measures for o in runs)
    if (spent or "seconds_to_goal" in measures) and ("reached", "") not in asked:
        counts.insert(0, "missed")
    if "error" in measures or ("optimal", "") in asked:
        counts.append("no_optimum")
    if measures & {"error", "rpd"}:
        counts.append("zero_misses")
    return [count for count in counts if any(map(COUNTS[count], runs))]
