"""From cells to numbers: decimal marks, thousands separators, units and clock times."""

import re
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from learnsched.io.reader_types import remembered
from learnsched.io.tables.cells import (
    CLOCK,
    DIGITS,
    RECALCULATE,
    STOPWATCH,
    Cell,
    SheetNumber,
    StoredTime,
    is_date,
    plain_digits,
    text_of,
)
from learnsched.io.tables.clock_times import (
    CLOCK_UNITS,
    clock_doubt,
    clock_minutes,
    says_minutes_first,
)
from learnsched.io.tables.columns.headings import role, says_after, split_unit
from learnsched.io.tables.columns.vocabulary import UNITS
from learnsched.io.tables.table import Table
from learnsched.io.text.dates import DATE_RULE
from learnsched.problem.arrays import LARGEST, Floats
from learnsched.problem.errors import show, unknown

SECONDS = {"s": 1, "min": 60, "h": 3600}
_TIME_UNITS = (*SECONDS, "days", *CLOCK_UNITS)
_LENGTHS = ("processing times", "setup times")  # Only these may be written like 1:30.
_MARKS = {"point": ".", ".": ".", "comma": ",", ",": ","}
_NAMES = {".": "point", ",": "comma"}
_WITH_UNIT = re.compile(rf"({DIGITS})([^\W\d]*)\.?")
_FORMS = {
    mark: re.compile(
        rf"[-+]?(?:\d*|[1-9]\d{{0,2}}(?:([{other}' ])\d{{3}})(?:\1\d{{3}})*)"
        rf"(?:[{mark}]\d*)?(?:[eE][-+]?\d+)?"
    )
    for mark, other in (".,", ",.")
}


@lru_cache(maxsize=65536)
def _readings(text: str) -> tuple[dict[str, float], str | None]:
    """The value of `text` under each decimal mark that fits, and the unit that the text names.

    For example, "1,250 s" gives 1250 under "." and 1.25 under ",", with the unit "s".
    """
    match = _WITH_UNIT.fullmatch(plain_digits(text))
    unit = UNITS.get(match[2].casefold()) if match else None
    if match is None or (match[2] and unit not in (*SECONDS, "days")):
        return {}, None
    digits, values = match[1].strip(), {}
    for mark, other in (".,", ",."):
        if _FORMS[mark].fullmatch(digits) and re.match(r"\D{0,2}\d", digits):
            values[mark] = float(re.sub(f"[{other}' ]", "", digits).replace(",", "."))
    return values, unit


class DecimalMark(NamedTuple):
    """The decimal mark of a table.

    `sign` is "." or ",", or None if the mark is unknown. `forced` is true if the user named it.
    """

    sign: str | None
    forced: bool


def values_or_nan(table: Table, columns: Iterable[int], mark: DecimalMark) -> Floats:
    """The numbers in `columns`, by row and column, with NaN for each cell that is no number.

    Units are not converted.
    """
    values = np.array([_parsed(table, c, None, mark)[0] for c in columns]).T
    return np.where(np.abs(values) <= LARGEST, values, np.nan)


@remembered
def _parsed(
    table: Table, column: int, heading_unit: str | None, mark: DecimalMark
) -> tuple[Floats, list[str | None]]:
    """The value and the unit of each cell in a column."""
    cells = table.columns[column]
    # Equal cells are parsed once, unless a format may set them apart, as with 2 h and 2 min.
    if {SheetNumber, StoredTime}.isdisjoint(map(type, cells)):
        read = {cell: _value(cell, heading_unit, mark) for cell in set(cells)}
        found = [read[cell] for cell in cells]
    else:
        found = [_value(cell, heading_unit, mark) for cell in cells]
    return np.array([value for value, _ in found], dtype=float), [unit for _, unit in found]


def _value(cell: Cell, heading_unit: str | None, mark: DecimalMark) -> tuple[float, str | None]:
    """A cell's value, or NaN, and its unit. A clock time such as 1:30 is given in minutes."""
    plain_unit = None if heading_unit in CLOCK_UNITS else heading_unit
    if isinstance(cell, SheetNumber) and cell.unit:
        # A word that is no known unit of time, such as "approx", yields to the heading.
        return cell, cell.unit if cell.unit in _TIME_UNITS else plain_unit or cell.unit
    if not isinstance(cell, str):
        return cell, plain_unit
    if cell.isascii() and cell.isdigit():
        return float(cell), plain_unit
    if ":" in cell and (clock := clock_minutes(cell, heading_unit)):
        return clock
    values, unit = _readings(cell)
    if mark.sign in values:
        return values[mark.sign], unit or plain_unit
    sure = len(set(values.values())) == 1 and not mark.forced
    return (next(iter(values.values())) if sure else np.nan), unit or plain_unit


class NumberParser:
    """Reads the numbers of one table, with one decimal mark and one unit of time.

    Whether 1,250 means 1250 or 1.25 follows from the table's other cells, unless `decimal` names
    the mark. The attribute `unit` is the unit of the times read so far. Decisions are added to
    `notes`.
    """

    def __init__(self, table: Table, decimal: str | None, notes: list[str]) -> None:
        if decimal is not None and decimal not in _MARKS:
            raise unknown("decimal mark", decimal, ["point", "comma"])
        self.notes = notes
        sign, said = (_MARKS[decimal], []) if decimal else _decimal_mark(table)
        notes += said
        self.mark = DecimalMark(sign=sign, forced=decimal is not None)
        self.unit: str | None = None

    def numbers(self, table: Table, column: int, what: str, signed: bool = False) -> Floats:
        """The plain numbers in a column, which must be 0 or more unless `signed`.

        `what` names the numbers in messages, such as "weights".
        """
        return self._column(table, column, what, signed, clocks=False)[0]

    def times(self, table: Table, kinds: dict[int, str]) -> dict[int, Floats]:
        """The times in several columns, by column and converted to one unit.

        `kinds` maps each column to what messages call its entries, such as "due dates". The unit is
        `self.unit` if that is set, and else the smallest unit that the columns use.
        """
        read = {
            c: self._column(table, c, what, what == "due dates", what in _LENGTHS)
            for c, what in kinds.items()
        }
        read = _without_other_units(table, read, self.unit)
        found = {self.unit}.union(*(units for _, units in read.values()))
        clocks = not found.isdisjoint(CLOCK_UNITS)
        named = {"min" if unit in CLOCK_UNITS else unit for unit in found if unit}
        if not named:
            return {c: values for c, (values, _) in read.items()}
        unit = self.unit = self.unit or min(named, key=lambda unit: SECONDS.get(unit, 1e9))
        for c, (values, units) in read.items():
            # A number format is often not extended to the last few rows, which is no fault.
            cells = zip(table.columns[c], units, strict=True)
            typed = any(own and isinstance(cell, str) for cell, own in cells)
            rare = 0 < 2 * sum(map(bool, units)) <= len(units)
            strict = clocks or len(named) > 1 or typed or rare or "days" in named
            for r, own in enumerate(units):
                if own is None and values[r] and strict:
                    advice = f"other times have units, so give one here or in the heading: ({unit})"
                    raise table.refusal(r, c, advice)
                if own == "days" and len(named) > 1:
                    raise table.refusal(r, c, f"a working day has no set length; give it in {unit}")
                if own is not None and len(named) > 1:
                    values[r] = values[r] * SECONDS.get(own, 60) / SECONDS.get(unit, 1)
        if any(not any(units) and values.any() for values, units in read.values()):
            self.notes.append(f"times without a unit are taken to be in {unit}, like the others")
        if clocks:
            self.notes.append("cells like 1:30 are lengths of time: h:mm, unless headed (mm:ss)")
        self.notes.append(f"all times are {'converted to' if len(named) > 1 else 'in'} {unit}")
        return {c: values for c, (values, _) in read.items()}

    def _column(
        self, table: Table, column: int, what: str, signed: bool, clocks: bool
    ) -> tuple[Floats, list[str | None]]:
        """The checked values of a column and their units. `clocks` allows cells like 1:30."""
        heading_unit = split_unit(table.headings[column])[1]
        heading_unit = None if heading_unit == "other" else heading_unit
        heading_unit = "m:ss" if says_minutes_first(table.headings[column]) else heading_unit
        titled = any(map(says_minutes_first, table.notes))  # The notes quote the titles.
        for r, found in enumerate(table.columns[column]):
            if isinstance(found, SheetNumber) and found.fault:
                raise table.refusal(r, column, found.fault)
            like_clock = clocks and isinstance(found, str) and ":" in found
            if like_clock and (doubt := clock_doubt(text_of(found), heading_unit, titled)):
                raise table.refusal(r, column, doubt)
        values, units = _parsed(table, column, heading_unit, self.mark)
        invalid = ~(np.abs(values) <= LARGEST)
        if not clocks:
            invalid |= np.array([unit in CLOCK_UNITS for unit in units], dtype=bool)
        for r in np.flatnonzero(invalid | ((values < 0) & (not signed)))[:1]:
            if not invalid[r]:
                raise table.refusal(r, column, f"{what} must be 0 or more")
            cell = str(table.columns[column][r])
            meanings = _readings(cell)[0].items()
            offers = {f"if it means {x:g}": {"decimal": _NAMES[sign]} for sign, x in meanings}
            raise table.refusal(r, column, self._rule(cell, what), offers)
        return values.copy(), units

    def _rule(self, text: str, what: str) -> str:
        """The rule to quote in the message for a cell whose `text` is no valid number."""
        values = _readings(text)[0]
        if len(set(values.values())) == 2:
            return "the table does not show which is its decimal mark"
        if what in ("due dates", "release times") and text[:1] not in ("", "=") and not values:
            numbers = "finite numbers that count from the plan's start"
            return f"{what} must be {numbers}, or whole dates; {DATE_RULE}"
        if is_date(text) or CLOCK.fullmatch(text) or STOPWATCH.fullmatch(text):
            return f"{what} must be numbers, not dates or clock times"
        if text.startswith("="):
            return f"the formula has no saved value; {RECALCULATE}"
        if not text:
            return f"{what} must all be given"
        if values and self.mark.forced and self.mark.sign not in values:
            return "that is not a number with the decimal mark that was named"
        return f"{what} must be finite numbers" + f", at most {LARGEST:g}" * bool(values)


def _without_other_units(
    table: Table, read: dict[int, tuple[Floats, list[str | None]]], unit: str | None
) -> dict[int, tuple[Floats, list[str | None]]]:
    """The values and units in `read`, less any unit that cannot be converted, like "shifts".

    Only a number format shows such a unit. The unit is refused unless the table has no other.
    """
    found = {unit}.union(*(units for _, units in read.values())) - {None}
    if found <= set(_TIME_UNITS):
        return read
    for c, (_, units) in read.items() if len(found) > 1 else ():
        for r, own in enumerate(units):
            if own and own not in _TIME_UNITS:
                rule = f"its format shows {show(own)}, and other times have another unit"
                raise table.refusal(r, c, f"{rule}; give each in s, min or h")
    return {c: (values, [None] * len(units)) for c, (values, units) in read.items()}


@remembered
def _decimal_mark(table: Table) -> tuple[str | None, list[str]]:
    """The decimal mark that a table's cells show, or None, and a note if it may surprise.

    A cell such as 1,5 proves the mark. Where all cells are like 1,250, the delimiter may decide.
    """
    proven: set[str] = set()
    unclear: dict[str, str] = {}
    whole = False
    for heading, column in zip(table.headings, table.columns, strict=True):
        if role(heading) in ("job", "id", "date") or (says_after(heading) and "" in column):
            continue
        for cell in set(column):
            values = _readings(cell)[0] if isinstance(cell, str) else {}
            if len(values) == 1:
                proven.update(values)
            elif len(set(values.values())) == 2:
                unclear["," if "," in str(cell) else "."] = str(cell)
            else:
                whole = whole or bool(values) or not isinstance(cell, str)
    if len(proven) == 1:
        mark = proven.pop()
    elif not proven and set(unclear) == {"."} and table.delimiter in (",", " "):
        mark = "."
    elif not proven and len(unclear) == 1 and not whole and table.delimiter != ",":
        mark = next(iter(unclear))
        if (mark, table.delimiter) not in ((",", ";"), (".", "\t"), (".", "|")):
            return None, []
    else:
        return None, []
    surprising = mark == "," or "," in unclear or (unclear and whole and not proven)
    return mark, [f"the decimal mark is a {_NAMES[mark]} (see --decimal)"] if surprising else []
