"""Logs in which each row is a lot, given as a range of serial numbers.

A range stands in two columns, or in one::

    From,To,Hours           Units,Hours
    1,5,3.7                 1-5,3.7
    6,25,8.6                6-25,8.6

Such a log is rewritten to an ordinary log of lots, with a column that puts the lots in order and a
column of quantities.
"""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from learnsched.display import listing
from learnsched.io.tables.columns.headings import role, split_unit, words
from learnsched.io.tables.number_parser import DecimalMark, values_or_nan
from learnsched.io.tables.table import Table
from learnsched.io.time_logs.choices import Choices
from learnsched.io.time_logs.columns import holds_dates
from learnsched.io.time_logs.headings import (
    bound_of,
    names_period,
    names_quantities,
    names_time,
    part_of,
    piece_kind,
)
from learnsched.io.time_logs.vocabulary import FIRST_AND_LAST, SERIALS
from learnsched.problem.arrays import Floats

_SERIAL = r"((?:[^\W\d]{1,12}[ #./-]{0,2})?)(\d{1,12})"
_ONE = re.compile(_SERIAL)
_BOTH = re.compile(rf"{_SERIAL}(?: ?(?:-|\u2013|\.\.+|~|to|bis) ?{_SERIAL})?")


class _Ranges(NamedTuple):
    """The one or two `columns` that may hold ranges, and each row's `first` and `last` number.

    A number is NaN where its cell is no serial number.
    """

    columns: list[int]
    first: Floats
    last: Floats


def as_lots(
    table: Table, choices: Choices, mark: DecimalMark, notes: list[str], warnings: list[str]
) -> tuple[Table, Choices]:
    """The table and the choices by which a log of ranges is read as lots; others are unchanged."""
    chosen = choices.columns(table)
    numbered = "unit" in chosen and not holds_dates(table, chosen["unit"])
    flagged = any(choices.named[part] is not None for part in ("quantity", "start", "end"))
    if numbered or flagged or choices.trials_across or table.height < 2:
        return table, choices
    for ranges in _candidates(table, set(chosen.values())):
        if _has_other_quantities(table, ranges, mark) or _are_readings(table, ranges, mark):
            continue
        headings = [table.headings[c] for c in ranges.columns]
        follow = np.isin(ranges.first - 1, ranges.last).sum() / (table.height - 1)
        bounded = len(headings) == 2 and all(map(_bound, headings))
        said = any(map(_names_serials, headings)) and (bounded or len(headings) == 1)
        # The distance from each range to the next row's, whichever of the two comes first.
        gaps = np.maximum(ranges.first[1:] - ranges.last[:-1], ranges.first[:-1] - ranges.last[1:])
        if said and (gaps == 0).mean() > 0.5:
            # A counter's readings, as in 0 to 5 and 5 to 25, name the piece before each lot.
            ranges = ranges._replace(first=ranges.first + 1)
        apart = (gaps >= 0).mean() > 0.5
        chained = (gaps == 1).all() and table.height > 3
        if (said and apart) or (follow > 0.5 and (bounded or said)) or chained:
            return _rewritten(table, ranges, choices, notes, warnings)
        if bounded and apart:
            warnings.append(
                f"{listing([table.label(c) for c in ranges.columns])} were not read as ranges of "
                'serial numbers; if they are, the curve is wrong: head them "First unit" and '
                '"Last unit"'
            )
    return table, choices


def _candidates(table: Table, taken: set[int]) -> list[_Ranges]:
    """The columns, and pairs of columns, in which most cells run from a number to a larger one."""
    free = [
        c
        for c, heading in enumerate(table.headings)
        if c not in taken and not (names_time(heading) or names_period(heading))
        if role(heading) != "date" and not holds_dates(table, c)
    ]
    found, numbers = [], {}
    for c in free:
        texts = table.texts(c)
        numbers[c] = np.array([float(x[2]) if x else np.nan for x in map(_ONE.fullmatch, texts)])
        if np.isnan(numbers[c]).any():
            ends = [
                (x[2], x[4] or x[2]) if x else ("nan",) * 2 for x in map(_BOTH.fullmatch, texts)
            ]
            found.append(_Ranges([c], *np.array(ends, dtype=float).T))
    starts, ends_at = ([c for c in free if _bound(table.headings[c]) == b] for b in FIRST_AND_LAST)
    pairs = [*zip(starts, ends_at, strict=False), *((c, c + 1) for c in free if c + 1 in numbers)]
    found += [_Ranges([a, b], numbers[a], numbers[b]) for a, b in dict.fromkeys(pairs)]
    return [x for x in found if (x.last >= x.first).mean() > 0.7 and (x.last > x.first).sum() > 1]


def _bound(heading: str) -> str | None:
    """Whether a heading is that of a range's "start" or its "end"; None for neither."""
    said = words(heading)
    named = (bound for bound, known in FIRST_AND_LAST.items() if not known.isdisjoint(said))
    return next(named, None) or (bound_of(heading) or (None,))[0]


def _names_serials(heading: str) -> bool:
    """Whether a heading speaks of units or serial numbers, as "Last unit" and "From S/N" do."""
    said = words(split_unit(heading)[0])
    letters = "".join(word for word in said if len(word) == 1)
    return not SERIALS.isdisjoint([*said, letters]) or bool(_bound(heading) and "nr" in said)


def _has_other_quantities(table: Table, ranges: _Ranges, mark: DecimalMark) -> bool:
    """Whether the log has a column of quantities that differ from the sizes of the ranges."""
    sizes = ranges.last - ranges.first + 1
    return any(
        not np.array_equal(values_or_nan(table, [c], mark).ravel(), sizes)
        for c, heading in enumerate(table.headings)
        if c not in ranges.columns and piece_kind(heading) != "scrap"
        if piece_kind(heading) or (names_quantities(heading) and not names_time(heading))
    )


def _are_readings(table: Table, ranges: _Ranges, mark: DecimalMark) -> bool:
    """Whether the numbers are a clock's: the log has no other times, or their differences."""
    if any(_names_serials(table.headings[c]) for c in ranges.columns):
        return False
    others = [c for c in range(len(table.columns)) if c not in ranges.columns]
    times = [c for c in others if part_of(table.headings[c], True) in ("time", None)]
    columns = [values_or_nan(table, [c], mark).ravel() for c in times]
    columns = [values for values in columns if np.isfinite(values).any()]
    length = ranges.last - ranges.first
    # A clock time such as 830 has 60 minutes to the hundred.
    by_clock = length - 40 * (ranges.last // 100 - ranges.first // 100)
    return not columns or any(
        np.isclose(values * scale, minutes, rtol=0.02).mean() > 0.7
        for values in columns
        for minutes in (length, by_clock)
        for scale in (1, 60, 1 / 60)
    )


def _rewritten(
    table: Table, ranges: _Ranges, choices: Choices, notes: list[str], warnings: list[str]
) -> tuple[Table, Choices]:
    """The table with each lot's first piece and its size in place of the ranges."""
    columns, first, last = ranges
    for row in np.flatnonzero(~(last >= first))[:1]:
        rule = "each lot needs a first serial number, and a last one that is no smaller"
        raise table.refusal(row, columns[0 if np.isnan(first[row]) else -1], rule)
    source = listing([table.label(c) for c in columns])
    notes.append(
        f"each row's first and last serial number are in {source}; if each row is one unit, use "
        "--quantity-column none"
    )
    if starts := sorted(set(first[~np.isin(first - 1, last)].tolist()) - {0, 1}):
        numbers = listing([f"{start:.0f}" for start in starts])
        warnings.append(
            f"by {source}, no lot ends just before number {numbers}; only the log's own pieces are "
            "counted, so if others were made, add a row without a time for them"
        )
    written, headings = [*(table.written or table.headings)], [*table.headings]
    cells, places = [*table.columns], [*table.column_places]
    if len(columns) == 1:
        columns = [*columns, len(cells)]
        places.append(f"column {int(places[-1].split()[-1]) + 1}")
        written, headings, cells = [*written, ""], [*headings, ""], [*cells, []]
    order, size = columns
    headings[order], cells[order] = "first piece", (first - first.min() + 1).tolist()
    written[size] = headings[size] = "size of the range"
    cells[size] = (last - first + 1).tolist()
    number = {c: int(places[c].split()[-1]) for c in columns}
    named = choices.named | {
        "unit": choices.named["unit"] or number[order],
        "quantity": number[size],
    }
    table = replace(table, headings=headings, columns=cells, column_places=places)
    return replace(table, written=(*written,)), replace(choices, named=named)
