"""Dates and clock times in a log's cells, as minutes on one axis.

`learnsched.io.text.dates` reads the dates. This module adds what only logs have: clock times
without a date, time zones, and years of two digits that lie in the last century.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import datetime
from typing import NamedTuple

import numpy as np

from learnsched.io.tables.cells import CLOCK, Cell, plain_digits
from learnsched.io.tables.columns.headings import split_unit
from learnsched.io.tables.table import Table
from learnsched.io.text.dates import WrittenDate, with_conversion_undone, written_date
from learnsched.problem.arrays import Floats
from learnsched.problem.errors import InputError

DAY = 24 * 60
_SAMPLE = 200  # cells by which a column's kind is judged
_LATEST_YEAR = 2068  # that two digits stand for, as in POSIX
_ZONE = re.compile(
    r"(?i)(.*:\d\d(?:\.\d+)?(?: ?[ap]m)?) ?"
    r"(?:z|utc|gmt|[cemw]es?[tz]|[cemp][sd]t|bst|(?:utc|gmt)?([-+])(\d\d?):?(\d\d)?)"
)


class Stamp(NamedTuple):
    """The columns that together give a moment in each row. At least one is not None.

    The cells of `date` are dates, with or without a clock time. Those of `clock` are clock times.
    """

    date: int | None
    clock: int | None

    @property
    def columns(self) -> list[int]:
        """The one or two columns of the stamp."""
        return [c for c in self if c is not None]


def mostly(holds: Callable[..., object], cells: Sequence[Cell]) -> bool:
    """Whether `holds` is true of more than half of the cells that are not empty."""
    filled = [cell for cell in cells if cell != ""]
    return 2 * sum(bool(holds(cell)) for cell in filled) > len(filled)


def is_stamp(cell: Cell) -> bool:
    """Whether a cell is written as a date or as a clock time."""
    return _is_date(cell) or _is_clock(cell)


def holds_written_dates(table: Table, column: int) -> bool:
    """Whether most cells of a column are written as dates, possible or not."""
    return mostly(_is_date, _sample(table, column))


def holds_clock_times(table: Table, column: int) -> bool:
    """Whether most cells of a column are like 08:30, 8:30 pm or 8h30, without a date.

    0830 and 08.30 count only where a leading zero in the column shows that they are no numbers.
    """
    cells = _sample(table, column)
    bare = [re.fullmatch(r"[0-2]?\d\.?[0-5]\d", str(cell)) for cell in cells]
    if all(bare) and any(re.fullmatch(r"0\d\.?\d\d", str(cell)) for cell in cells):
        return True
    return mostly(_is_clock, cells)


def read_stamps(
    table: Table,
    stamps: Sequence[Stamp],
    day_first: bool | None,
    notes: list[str],
    advice: str = "",
) -> dict[bool, list[Floats]]:
    """The minutes of each stamp in each row, for each possible answer to "is the day first?".

    There are two entries only if no date shows whether 01/02/2027 is in January. An empty cell
    gives NaN, and a stamp without a date counts from midnight. `advice` ends any error's message.
    """
    dated = {stamp.date for stamp in stamps if stamp.date is not None}
    dates = {c: _dates(table, c, day_first, notes, advice) for c in sorted(dated)}
    clocks = {
        s.clock: read_clock_column(table, s.clock, advice) for s in stamps if s.clock is not None
    }
    written = [entry[0] for entries in dates.values() for entry in entries if entry]
    readings = {}
    for first in _date_orders(written, day_first):
        try:
            days = {c: np.array([_minutes(x, first) for x in dates[c]]) for c in dates}
        except InputError as error:
            raise InputError(f"{error}{advice}") from None
        readings[first] = [_joined(stamp, days, clocks) for stamp in stamps]
    return readings


def read_clock_column(table: Table, column: int, advice: str = "") -> Floats:
    """A column of clock times as minutes. Under a heading "(mm:ss)", 2:30 is 2.5 minutes."""
    is_stopwatch = split_unit(table.headings[column])[1] in ("m:ss", "min")
    minutes = np.full(table.height, np.nan)
    for r, text in enumerate(table.texts(column)):
        # A workbook shows a time past midnight as a clock time, but stores it on a day of 1900.
        text = re.sub(r"^1900-01-01 (?=\d)", "", "0:00" if text == "1900-01-01" else text)
        if (clock := _clock(text)) is not None:
            minutes[r] = clock / 60 if is_stopwatch and text.count(":") == 1 else clock
        elif text:
            raise table.refusal(r, column, f"write a clock time like 14:30 or 2:30 pm{advice}")
    return minutes


def unclear_date(table: Table, row: int, column: int, advice: str = "") -> InputError:
    """The error for a date whose day and month may be swapped, where that changes the result."""
    rule = (
        "no date shows whether the day or the month comes first; use --day-first or --month-first"
    )
    return table.refusal(row, column, rule + advice)


def _sample(table: Table, column: int) -> list[Cell]:
    filled = [cell for cell in table.columns[column] if cell != ""]
    return filled[:: 1 + len(filled) // _SAMPLE]


def _is_date(cell: Cell) -> bool:
    try:
        return isinstance(cell, str) and _date(cell, "") is not None
    except InputError:
        return True


def _is_clock(cell: Cell) -> bool:
    return not re.fullmatch(r"\d*\.?\d*", str(cell)) and _clock(str(cell)) is not None


def _date(text: str, place: str) -> tuple[WrittenDate, int] | None:
    """The date in `text`, and the minutes by which its time zone is ahead of UTC."""
    ahead = 0
    if zone := _ZONE.fullmatch(text[:80]):
        text, sign, hours, minutes = zone.groups()
        ahead = (60 * int(hours or 0) + int(minutes or 0)) * (-1 if sign == "-" else 1)
    if (found := written_date(text, place)) is None:
        return None
    if found.year > _LATEST_YEAR and str(found.year) not in text:
        found = replace(found, year=found.year - 100)
    return found, ahead


def _dates(
    table: Table, column: int, day_first: bool | None, notes: list[str], advice: str
) -> list[tuple[WrittenDate, int] | None]:
    found = []
    for r, text in enumerate(table.texts(column)):
        found.append(_date(text, table.place(r, column)))
        if text and found[-1] is None:
            rule = "write a date like 2027-01-31, 31.01.2027 or 31 Jan 2027 14:30"
            raise table.refusal(r, column, rule + advice)
    mended = with_conversion_undone([entry and entry[0] for entry in found], day_first, notes)
    return [entry and (date, entry[1]) for entry, date in zip(found, mended, strict=True)]


def _date_orders(dates: list[WrittenDate], day_first: bool | None) -> list[bool]:
    """The values of "the day comes first" that the dates allow."""
    swappable = [x for x in dates if x.separator and x.day != x.month]
    if day_first is not None:
        return [day_first]
    if not swappable or any(x.day > 12 for x in swappable):
        return [True]
    return [False] if any(x.month > 12 for x in swappable) else [True, False]


def _minutes(entry: tuple[WrittenDate, int] | None, day_first: bool) -> float:
    if entry is None:
        return np.nan
    moment = entry[0].moment(day_first)
    if not isinstance(moment, datetime):
        moment = datetime.combine(moment, datetime.min.time())
    return (moment - datetime(2000, 1, 1)).total_seconds() / 60 - entry[1]


def _clock(text: str) -> float | None:
    """The minutes after midnight of a clock time; None for other text."""
    text = plain_digits(text)
    if not any(map(str.isdecimal, text)):
        return None
    if clock := CLOCK.fullmatch(text):
        seconds = float((clock[3] or "0").replace(",", "."))
        return 60 * int(clock[1]) + int(clock[2]) + seconds / 60
    text = re.sub(r"^(\d\d?) ?h? ?([0-5]\d)$", r"\1:\2", text)
    text = re.sub(r"^(\d\d?\.\d\d)\.(\d\d)$", r"\1:\2", text)
    try:
        found = _date(f"2000-01-01 {text}", "")
    except InputError:
        return None
    return None if found is None else _minutes(found, True)


def _joined(stamp: Stamp, days: dict[int, Floats], clocks: dict[int, Floats]) -> Floats:
    if stamp.date is None or stamp.clock is None:
        return (days if stamp.clock is None else clocks)[stamp.columns[0]]
    # Beside clock times, a date is often written only in the first row of its day.
    dates = days[stamp.date]
    above = np.maximum.accumulate(np.where(np.isnan(dates), 0, np.arange(len(dates))))
    return dates[above] // DAY * DAY + clocks[stamp.clock]
