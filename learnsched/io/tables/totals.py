"""Removes the rows that sum up the jobs, such as totals and means, since they are no jobs."""

import re

import numpy as np

from learnsched.io.reader_types import remembered
from learnsched.io.tables.cells import is_date, is_numeric
from learnsched.io.tables.columns.headings import role, roles, words
from learnsched.io.tables.columns.inference import agrees, counts
from learnsched.io.tables.columns.kinds import likely_machines
from learnsched.io.tables.columns.vocabulary import MACHINE_FACTS
from learnsched.io.tables.number_parser import DecimalMark, values_or_nan
from learnsched.io.tables.skips import gaps
from learnsched.io.tables.table import Table
from learnsched.problem.arrays import Floats
from learnsched.problem.errors import InputError, show

_EXTREMES = ("min", "minimum", "max", "maximum")
# Summaries without a known name are looked for in this many rows at the end.
_LAST_ROWS = 5


@remembered
def without_totals(table: Table, mark: DecimalMark) -> tuple[Table, list[str]]:
    """The table without the rows that sum up its jobs, and a note for each such row.

    A summary is known by its name, such as "Total", or by its values. A row that is named like a
    summary but does not add up is refused, and so is a row that describes the machines.
    """
    notes = []
    values = values_or_nan(table, range(len(table.columns)), mark)
    # A skipped machine adds 0 to a total.
    machines, addends = likely_machines(table), values.copy()
    addends[:, machines] = np.where(gaps(table, machines), 0.0, values[:, machines])
    labels = [row_label(table, r) for r in range(table.height)]
    label_roles = [role(label) for label in labels]
    named = {r for r, own in enumerate(label_roles) if own == "total"}
    jobs = [r for r in range(table.height) if r not in named]
    dropped = dict.fromkeys(_subtotals(values, labels, jobs), "the sum of the jobs above it")
    dated = [c for c, kind in enumerate(roles(table.headings)) if kind == "due"]
    for r in jobs[-_LAST_ROWS:] + jobs[:1]:
        others = [k for k in jobs if k not in dropped and (k < r if r != jobs[0] else k != r)]
        if len(others) < 2 or r in dropped or (r and _continues(labels, values, r)):
            continue
        if labels[r] and any(is_date(table.columns[c][r]) for c in dated):
            continue
        if labels[r].casefold() in _EXTREMES:
            extreme = np.min if labels[r].casefold().startswith("min") else np.max
            if _matching(values[r], extreme(values[others], axis=0)):
                dropped[r] = f"the {labels[r].casefold()} of the jobs"
            continue
        unnamed = bool(labels[others[0]]) and not labels[r]
        sums = _matching(values[r], addends[others].sum(axis=0))
        means = _matching(values[r], values[others].mean(axis=0))
        if sums and (unnamed or len(others) > 3 or sums * len(others) >= 6):
            dropped[r] = "the sum of the jobs"
        elif means and (unnamed or dropped or (means > 2 and (values[r] % 1 > 0).any())):
            # Orders for one product have the same times per piece, which are also their mean.
            alike = machines if labels[r] and machines else slice(None)
            if not np.array_equal(values[r, alike], values[others[0], alike], equal_nan=True):
                dropped[r] = "the mean of the jobs"
        elif sums:
            notes.append(f"{table.row_places[r]} is the sum of the others, but is read as a job")
    jobs = [r for r in jobs if r not in dropped]

    def no_job(r: int, why: str) -> InputError:
        place = f"{table.row_places[r]} ({show(labels[r])})"
        return InputError(f"{place} {why}; delete the row, or rename it if it is a job")

    above = -1
    for r in sorted(named) if jobs else []:
        if not _sums_up(values[r], values[above + 1 : r]) and not _sums_up(values[r], values[jobs]):
            raise no_job(r, "is named like a summary, but is not the sum or the mean of the jobs")
        dropped[r], above = "a summary", r
    for r in jobs:
        if label_roles[r] in ("curve", "setup"):
            raise no_job(r, "seems to give learning or setups, which have sheets in a workbook")
    for r in jobs[:1] + jobs[-_LAST_ROWS:]:
        if (parts := set(words(labels[r]))) and parts <= MACHINE_FACTS:
            raise no_job(r, "seems to describe the machines")
    for r, what in sorted(dropped.items())[:10]:
        name = f" ({show(labels[r])})" if labels[r] else ""
        notes.append(f"{table.row_places[r]}{name} is not a job: it is {what}")
    return table.with_rows(jobs) if dropped else table, notes


def _subtotals(values: Floats, labels: list[str], rows: list[int]) -> list[int]:
    """The rows, such as "Week 1", that each hold the sum of the group of jobs above them.

    They count only if the whole table consists of two or more such groups.
    """
    found, sums, size = [], np.zeros(values.shape[1]), 0
    if not any(labels):
        return []
    for r in rows:
        summed = size > 0 and ((values[r] == sums) & (sums > 0)).sum() > 1
        if summed and _matching(values[r], sums) and not _continues(labels, values, r):
            found.append(r)
            sums, size = np.zeros_like(sums), 0
        else:
            sums, size = sums + values[r], size + 1
    return found if 1 < len(found) < len(rows) / 2 and not size else []


def _sums_up(row: Floats, rows: Floats) -> bool:
    """Whether a `row` that is named like a summary agrees with the `rows` of jobs.

    It agrees if any cell is its column's sum, if most cells are the mean or the median, or if it
    holds no number at all.
    """
    known = np.isfinite(row)
    if not len(rows) or not known.any():
        return not known.any()
    row, rows = row[known], np.nan_to_num(rows[:, known])
    middles = (rows.mean(axis=0), np.median(rows, axis=0))
    rounded = any((np.abs(row - middle) <= 0.5).mean() > 0.5 for middle in middles)
    return rounded or bool(agrees(row, rows.sum(axis=0)).any())


def row_label(table: Table, row: int) -> str:
    """The first text among a row's first three cells, which is usually its name; or ""."""
    cells = (column[row] for column in table.columns[:3])
    return next((str(cell) for cell in cells if cell != "" and not is_numeric(cell)), "")


def _matching(row: Floats, expected: Floats) -> int:
    """The number of columns in which the row has the `expected` value; 0 if those are too few.

    Most columns, or at least three, must match. Not all need to, since ids and dates do not add up.
    """
    known = np.isfinite(row) & np.isfinite(expected) & (expected != 0)
    matches = int(agrees(row[known], expected[known]).sum())
    return matches if 2 * matches > known.sum() or matches > 2 else 0


def _continues(labels: list[str], values: Floats, row: int) -> bool:
    """Whether the row is named or numbered as the next job would be."""
    own, before = labels[row], labels[row - 1]
    if len(own) == len(before) == 1:
        return own.isascii() and own.isalpha()
    if own:
        return re.sub(r"\d+", "0", own) == re.sub(r"\d+", "0", before) and bool(words(own))
    return counts(values[: row + 1, 0]) and not before
