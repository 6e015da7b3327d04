"""The order of a log's rows, and the unit number that follows for each."""

import re
from collections.abc import Iterable
from itertools import pairwise

import numpy as np

from learnsched.io.tables.columns.headings import role, words
from learnsched.io.tables.columns.vocabulary import MONTH_NUMBERS, WORDS
from learnsched.io.tables.number_parser import DecimalMark, NumberParser, values_or_nan
from learnsched.io.tables.table import Table
from learnsched.io.time_logs.choices import flag_for
from learnsched.io.time_logs.headings import bound_of, names_period, names_time_of_day
from learnsched.io.time_logs.stamps import (
    DAY,
    Stamp,
    holds_clock_times,
    holds_written_dates,
    mostly,
    read_clock_column,
    read_stamps,
    unclear_date,
)
from learnsched.io.time_logs.vocabulary import STAMPS
from learnsched.problem.arrays import Floats, Ints
from learnsched.problem.errors import show

_IN_ORDER = "; if the rows are in order, use --unit-column none"
_LABELLED = re.compile(r"([^\W\d]*[ #.-]*)(\d{1,9})(?:st|nd|rd|th)?")
_LIKE_A_DATE = re.compile(
    r"(?i)\d{1,4}([-/.])\d\d?\1\d{1,4}(\D.*)?|(19|20)\d\d[-/ ]?[wq]?\d\d?|\d\d?/\d\d?( .*)?"
    r"|\d\d?\.\d\d?\.( .*)?|(week|wk|cw|kw|day) ?\d+.*|.*\d ?[月월].*"
    r"|.*\b\d\d?\W+[^\W\d]{3,}\W+(19|20)\d\d\b.*|.*[^\W\d]{3}\W+\d\d?\W+(19|20)\d\d\b.*"
)


def units_of(rows: Ints, order: Floats, counted: bool, sizes: Floats | None) -> tuple[Ints, Floats]:
    """One machine's rows and their unit numbers; for lots, in order, with their first pieces.

    `order` has an entry for every row of the log. With `counted` the entries only rank the rows;
    without it they are the unit numbers. `sizes` are the lots' quantities, or None for units.
    """
    if sizes is None:
        return rows, order[rows].argsort().argsort().astype(float) + 1 if counted else order[rows]
    rows = rows[order[rows].argsort(kind="stable")]
    return rows, sizes[rows].cumsum() - sizes[rows] + 1


def unit_numbers(table: Table, column: int, mark: DecimalMark) -> Floats:
    """A column of unit numbers, checked. All may have one label, as in "Trial 3" or "#3"."""
    units = values_or_nan(table, [column], mark).ravel()
    labelled = [_LABELLED.fullmatch(text) for text in table.texts(column)]
    if all(labelled) and len({words(x[1]) for x in labelled if x}) == 1 and np.isnan(units).any():
        numbers = np.array([float(x[2]) for x in labelled if x])
        units = numbers if 1 in numbers else units  # Serial numbers such as SN-4711 count no units.
    for row in np.flatnonzero(~(units >= 1) | (units != np.round(units)))[:1]:
        raise table.refusal(row, column, f"unit numbers must be whole numbers, from 1{_IN_ORDER}")
    return units


def clock_column(table: Table, unused: Iterable[int]) -> int | None:
    """The first of the `unused` columns that is headed and filled like times of day."""
    for c in unused:
        heading = table.headings[c]
        headed = names_time_of_day(heading) or (bound_of(heading) or ("", "other"))[1] == ""
        if headed and holds_clock_times(table, c):
            return c
    return None


def date_ranks(
    table: Table,
    stamp: Stamp,
    machines: list[list[int]],
    parser: NumberParser,
    day_first: bool | None,
) -> Floats:
    """Each row's rank by its date and clock time, among the rows of its machine.

    Rows of one moment keep their order, reversed where the log runs from the newest to the oldest.
    """
    column = stamp.columns[0]
    if holds_written_dates(table, column):
        if stamp.clock is not None and "" in table.columns[stamp.clock]:
            stamp = stamp._replace(clock=None)
        found = read_stamps(table, [stamp], day_first, parser.notes, _IN_ORDER)
        readings = [moments for (moments,) in found.values()]
    else:
        readings = [DAY * values_or_nan(table, [column], parser.mark).ravel()]
        if stamp.clock is not None:
            clocks = read_clock_column(table, stamp.clock, _IN_ORDER)
            readings[0] += clocks if np.isfinite(clocks).all() else 0
    for row in np.flatnonzero(np.isnan(readings[0]))[:1]:
        rule = f"each row needs a date, such as 2027-01-31{_IN_ORDER}"
        raise table.refusal(row, column, rule)
    ranks = [_ranks(moments, machines, stamp.clock is not None) for moments in readings]
    # Of day first and month first, a reading that leaves every machine's rows in order is meant.
    ranks = [r for r in ranks if all((abs(np.diff(r[m])) == 1).all() for m in machines)] or ranks
    for row in np.flatnonzero(ranks[0] != ranks[-1])[:1]:
        raise unclear_date(table, row, column, _IN_ORDER)
    return ranks[0]


def clock_direction(
    table: Table, readings: Floats, column: int, machines: list[list[int]], warnings: list[str]
) -> int:
    """1 if the rows run forward in time, and -1 if backward, by clock `readings` without dates.

    The readings start again each day, so they cannot sort the rows. Most of their steps decide.
    """
    steps = np.concatenate([np.diff(readings[rows]) for rows in machines])
    rises, falls = (steps > 0).sum(), (steps < 0).sum()
    if falls >= max(2, 2 * rises):
        return -1
    if 2 * falls > rises:
        warnings.append(
            f"the rows were counted from the top, but {table.label(column)} both rises and falls; "
            "if the rows are not in order, add a column of dates"
        )
    return 1


def unread_orders(table: Table, unused: Iterable[int], machines: list[list[int]]) -> list[str]:
    """A warning for each unused column that may give the order of the rows, but was not read.

    It is an error if such a column looks like dates, and its numbers do not rise from the top.
    """
    warnings = []
    for c in unused:
        texts = table.texts(c)
        if len(set(texts) - {""}) < 2:
            continue
        rises, falls = _steps(texts, machines)
        example = next(r for r, text in enumerate(texts) if text)
        if not _looks_like_dates(table, c):
            names_rows = role(table.headings[c]) in ("job", "id") or not texts[example][0].isdigit()
            if names_rows and falls > 1 and not rises and len(set(texts)) == len(texts):
                warnings.append(
                    f"the rows were counted from the top, but {table.label(c)} counts down; if the "
                    "newest row is first, the curve is wrong: turn the log round, or add dates"
                )
            continue
        cure = "write whole dates, such as 2027-01-31"
        if all(text.isdecimal() and int(text[:9]) for text in texts):
            cure = f"if it does, use {flag_for(table, 'unit', c)}"
        if 3 * falls > rises:
            problem = "that column may give the order of the rows, but was not read as dates"
            raise table.refusal(example, c, f"{problem}; {cure}{_IN_ORDER}")
        warnings.append(
            f"the rows were counted from the top; {table.label(c)} may give their order, but "
            f"{show(texts[example])} was not read as a date; {cure}{_IN_ORDER}"
        )
    return warnings


def _ranks(moments: Floats, machines: list[list[int]], has_own_clock: bool) -> Floats:
    ranks = np.zeros(len(moments))
    steps = np.concatenate([np.diff(moments[rows]) for rows in machines])
    direction = -1 if (steps <= 0).all() and (steps < 0).any() else 1
    for rows in map(np.array, machines):
        own = moments[rows]
        order = np.lexsort((direction * rows, own))
        if has_own_clock and (abs(np.diff(order)) != 1).any():
            # A night shift keeps its date past midnight, so there the clock falls by most of a day.
            for way in (1, -1):
                step, same_day = np.diff(own[::way]), np.diff(own[::way] // DAY) == 0
                if ((step >= 0) | (same_day & (step < -DAY / 2))).all():
                    order = np.arange(len(rows))[::way]
        ranks[rows[order]] = np.arange(len(rows))
    return ranks


def _looks_like_dates(table: Table, column: int) -> bool:
    """Whether a column's heading or its cells speak of dates, weeks or the like."""
    heading = table.headings[column]
    said, kind = words(heading), role(heading)
    if kind in ("due", "release", "job", "id", "quantity"):
        return False
    if kind == "date" or names_period(heading) or "date" in map(WORDS.get, said):
        return True

    def like_a_date(text: str) -> bool:
        parts = words(text)
        has_month = any(word in MONTH_NUMBERS for word in parts)
        dated = has_month and (any(map(str.isdecimal, parts)) or len(parts) == 1)
        return dated or _LIKE_A_DATE.fullmatch(text[:80]) is not None

    is_headed = not STAMPS.isdisjoint(said) or (bound_of(heading) or ("", "other"))[1] == ""
    texts = table.texts(column)[:200]
    has_numbers = mostly(re.compile(r"\d+\D+\d").search, texts)
    return mostly(like_a_date, texts) or (is_headed and has_numbers)


def _steps(texts: list[str], machines: list[list[int]]) -> tuple[int, int]:
    """How often the numbers in some cells rise, and fall, from a machine's row to its next.

    Dates have their largest part first or last. Both ways are tried, and fewer falls win.
    """
    keys = [
        [int(w[:18]) if w.isdecimal() else MONTH_NUMBERS.get(w, -1) for w in words(text)]
        for text in texts
    ]
    keys = [[number for number in key if number >= 0] for key in keys]
    dates = [key[: len(key) - _clock_parts(text)] for key, text in zip(keys, texts, strict=True)]
    counts = []
    for way in (1, -1):
        whole = [date[::way] + key[len(date) :] for date, key in zip(dates, keys, strict=True)]
        pairs = [pair for rows in machines for pair in pairwise(whole[r] for r in rows if whole[r])]
        counts.append((sum(a < b for a, b in pairs), sum(a > b for a, b in pairs)))
    return min(counts, key=lambda steps: steps[1])


def _clock_parts(text: str) -> int:
    """How many of the numbers at the end of `text` belong to a clock time."""
    return text.count(":") + (":" in text)
