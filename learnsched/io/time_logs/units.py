"""The order of a log's rows, and the unit number that follows for each."""

import re
from contextlib import suppress

import numpy as np

from learnsched.io.tables.cells import is_date
from learnsched.io.tables.number_parser import DecimalMark, values_or_nan
from learnsched.io.tables.table import Table
from learnsched.problem.arrays import Floats, Ints

_IN_ORDER = "; if the rows are in order, use --unit-column none"


def units_of(rows: Ints, order: Floats, counted: bool, sizes: Floats | None) -> tuple[Ints, Floats]:
    """One machine's rows and their unit numbers; for lots, in order, with their first pieces."""
    if sizes is None:
        return rows, order[rows].argsort().argsort().astype(float) + 1 if counted else order[rows]
    rows = rows[order[rows].argsort(kind="stable")]
    return rows, sizes[rows].cumsum() - sizes[rows] + 1


def unit_numbers(table: Table, column: int, mark: DecimalMark) -> Floats:
    """A column of unit numbers, checked."""
    units = values_or_nan(table, [column], mark).ravel()
    for row in np.flatnonzero(~(units >= 1) | (units != np.round(units)))[:1]:
        raise table.refusal(row, column, f"unit numbers must be whole numbers, from 1{_IN_ORDER}")
    return units


def date_ranks(table: Table, column: int, mark: DecimalMark) -> Floats:
    """Each row's place by date. Rows of one date keep their order, reversed if all the rest is."""
    texts, rows = table.texts(column), np.arange(table.height)
    dates = values_or_nan(table, [column], mark).ravel()
    readings = [dates]
    if np.isnan(dates).any():
        starts = [re.match(r"(\d\d?)[-/.](\d\d?)[-/.]", text) for text in texts]
        first, second = (max((int(s[i]) for s in starts if s), default=0) for i in (1, 2))
        ways = [True] if first > 12 else [False] if second > 12 or not first else [True, False]
        readings = [np.array([_date(table, r, column, way) for r in rows.tolist()]) for way in ways]
    ranks = []
    for dates in readings:
        newest_first = (dates[1:] <= dates[:-1]).all() and (dates[1:] < dates[:-1]).any()
        ranks.append(np.lexsort((-rows if newest_first else rows, dates)).argsort())
    # Of day first and month first, a reading that puts the whole log in order is the one meant.
    ranks = [r for r in ranks if (abs(np.diff(r)) == 1).all()] or ranks
    if (ranks[0] != ranks[-1]).any():
        rule = f"the day or the month may come first, so write dates like 2027-01-31{_IN_ORDER}"
        raise table.refusal(int((ranks[0] != ranks[-1]).argmax()), column, rule)
    return ranks[0].astype(float)


def _date(table: Table, row: int, column: int, day_first: bool) -> np.datetime64:
    from dateutil.parser import parse

    cell = table.columns[column][row]
    with suppress(ValueError, OverflowError):
        if is_date(cell):
            day_first &= not str(cell)[:4].isdecimal()
            return np.datetime64(parse(str(cell), dayfirst=day_first, ignoretz=True))
    raise table.refusal(row, column, f"each row needs a date, such as 2027-01-31{_IN_ORDER}")
