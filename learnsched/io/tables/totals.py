"""Rows that sum up the jobs, and so are not jobs."""

import re

import numpy as np

from learnsched.io.tables.cells import is_numeric
from learnsched.io.tables.quantities import Quantities
from learnsched.io.tables.table import Table
from learnsched.problem.arrays import Floats
from learnsched.problem.errors import InputError, show
from learnsched.problem.headings import role, words
from learnsched.problem.lookalikes import agrees, counts

_EXTREMES = {"min": np.min, "minimum": np.min, "max": np.max, "maximum": np.max}
_NOT_JOBS = ("curve", "setup")


def without_totals(
    table: Table, quantities: Quantities, notes: list[str], by_name_only: bool = False
) -> Table:
    values = np.array([quantities.loosely(column) for column in table.columns]).T
    labels = [_label(table, r) for r in range(table.height)]
    last = range(max(1, table.height - 6), table.height)
    extremes = [r for r in last if labels[r].casefold() in _EXTREMES]
    dropped = {r: "its name says so" for r, label in enumerate(labels) if role(label) == "total"}
    jobs = [r for r in range(table.height) if r not in dropped and r not in extremes]
    for r in extremes:
        if jobs and _matching(values[r], _EXTREMES[labels[r].casefold()](values[jobs], axis=0)):
            dropped[r] = "its name and its numbers say so"
    for r in jobs[-1:] + jobs[:1] if len(jobs) > 2 and not dropped and not by_name_only else []:
        others = [k for k in jobs if k != r]
        matches = _matching(values[r], values[others].sum(axis=0))
        if not matches or (r and _continues(labels, values, r)):
            continue
        unnamed = not labels[r] and labels[others[0]]
        if unnamed or (matches > 1 and matches * len(others) >= 6):
            dropped[r] = "it is the sum of the other rows"
            break
        if len(others) > 3:
            notes.append(
                f"{table.row_places[r]} equals the sum of the others, but is read as a job"
            )
    for r in jobs:
        if role(labels[r]) in _NOT_JOBS and r not in dropped:
            raise InputError(
                f"{table.row_places[r]} ({show(labels[r])}) does not look like a job; "
                "give learning by --learning-rate and setups in a workbook, or rename the job"
            )
    if len(dropped) in (0, table.height):
        return table
    for r, reason in list(dropped.items())[:10]:
        name = f" ({show(labels[r])})" if labels[r] else ""
        notes.append(f"{table.row_places[r]}{name} is a summary, not a job: {reason}")
    return table.with_rows([r for r in range(table.height) if r not in dropped])


def _label(table: Table, row: int) -> str:
    cells = (column[row] for column in table.columns[:3])
    return next((str(cell) for cell in cells if cell != "" and not is_numeric(cell)), "")


def _matching(row: Floats, expected: Floats) -> int:
    """In how many columns the row is as expected, if that is most of them; ids and dates differ."""
    known = np.isfinite(row) & np.isfinite(expected) & (expected != 0)
    matches = int(agrees(row[known], expected[known]).sum())
    return matches if 2 * matches > known.sum() or matches > 2 else 0


def _continues(labels: list[str], values: Floats, row: int) -> bool:
    """Whether the row is named or numbered as the next job would be."""
    own, before = labels[row], labels[row - 1]
    if own and len(own) == len(before) == 1:
        return True
    if own:
        return re.sub(r"\d+", "0", own) == re.sub(r"\d+", "0", before) and bool(words(own))
    return counts(values[: row + 1, 0]) and not before
