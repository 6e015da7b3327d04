"""From cells to numbers: decimal marks, thousands separators, units and clock times."""

import re
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from learnsched.io.dates import DATE_RULE
from learnsched.io.reading import remembered
from learnsched.io.tables.cells import CLOCK, DIGITS, Cell, is_date, plain_digits
from learnsched.io.tables.headings import role, says_after, split_unit
from learnsched.io.tables.table import Table
from learnsched.io.tables.vocabulary import UNITS
from learnsched.problem.arrays import LARGEST, Floats
from learnsched.problem.errors import unknown

SECONDS = {"s": 1, "min": 60, "h": 3600}
_CLOCKS = ("h:mm", "m:ss")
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
    """The cell's value under each decimal mark that it allows, and its unit."""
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
    """A table's decimal `sign`, "." or ",", or None if it is unknown; and whether it was named."""

    sign: str | None
    forced: bool


def values_or_nan(table: Table, columns: Iterable[int], mark: DecimalMark) -> Floats:
    """The values in some columns, by row and column, with NaN for whatever is not one."""
    values = np.array([_parsed(table, c, None, mark)[0] for c in columns]).T
    return np.where(np.abs(values) <= LARGEST, values, np.nan)


@remembered
def _parsed(
    table: Table, column: int, heading_unit: str | None, mark: DecimalMark
) -> tuple[Floats, list[str | None]]:
    """The value and the unit of each cell in a column."""
    cells = table.columns[column]
    read = {cell: _value(cell, heading_unit, mark) for cell in set(cells)}
    return np.array([read[x][0] for x in cells], dtype=float), [read[x][1] for x in cells]


def _value(cell: Cell, heading_unit: str | None, mark: DecimalMark) -> tuple[float, str | None]:
    """The value and its unit. A clock time comes as minutes."""
    plain_unit = None if heading_unit in _CLOCKS else heading_unit
    if not isinstance(cell, str):
        return cell, plain_unit
    if cell.isascii() and cell.isdigit():
        return float(cell), plain_unit
    if ":" in cell and (clock := CLOCK.fullmatch(cell)):
        first, second = int(clock[1]), int(clock[2])
        if clock[3] is None and heading_unit in ("m:ss", "min"):
            return first + second / 60, "m:ss"
        return 60 * first + second + float((clock[3] or "0").replace(",", ".")) / 60, "h:mm"
    values, unit = _readings(cell)
    if mark.sign in values:
        return values[mark.sign], unit or plain_unit
    sure = len(set(values.values())) == 1 and not mark.forced
    return (next(iter(values.values())) if sure else np.nan), unit or plain_unit


class NumberParser:
    """The reader of one table's numbers.

    Whether 1,250 is above 1000 follows from the table's other cells, unless `decimal` names the
    mark. `unit` is that of the times read so far, and decisions are added to `notes`.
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
        """A column of plain numbers, 0 or more unless `signed`. `what` names them in messages."""
        return self._column(table, column, what, signed, clocks=False)[0]

    def times(self, table: Table, kinds: dict[int, str]) -> dict[int, Floats]:
        """Columns of times in one unit. `kinds` names each column's entries, for messages."""
        read = {
            c: self._column(table, c, what, what == "due dates", what.endswith("ing times"))
            for c, what in kinds.items()
        }
        found = {self.unit}.union(*(units for _, units in read.values()))
        clocks = not found.isdisjoint(_CLOCKS)
        named = {"min" if unit in _CLOCKS else unit for unit in found if unit}
        if not named:
            return {c: values for c, (values, _) in read.items()}
        unit = self.unit = self.unit or min(named, key=lambda unit: SECONDS.get(unit, 1e9))
        for c, (values, units) in read.items():
            strict = clocks or len(named) > 1 or any(units) or "days" in named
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
        heading_unit = split_unit(table.headings[column])[1]
        heading_unit = None if heading_unit == "other" else heading_unit
        values, units = _parsed(table, column, heading_unit, self.mark)
        invalid = ~(np.abs(values) <= LARGEST)
        if not clocks:
            invalid |= np.array([unit in _CLOCKS for unit in units], dtype=bool)
        for r in np.flatnonzero(invalid | ((values < 0) & (not signed)))[:1]:
            if not invalid[r]:
                raise table.refusal(r, column, f"{what} must be 0 or more")
            cell = str(table.columns[column][r])
            meanings = _readings(cell)[0].items()
            offers = {f"if it means {x:g}": {"decimal": _NAMES[sign]} for sign, x in meanings}
            raise table.refusal(r, column, self._rule(cell, what), offers)
        return values.copy(), units

    def _rule(self, text: str, what: str) -> str:
        values = _readings(text)[0]
        if len(set(values.values())) == 2:
            return "the table does not show which is its decimal mark"
        if what in ("due dates", "release times") and text[:1] not in ("", "=") and not values:
            numbers = "finite numbers that count from the plan's start"
            return f"{what} must be {numbers}, or whole dates; {DATE_RULE}"
        if is_date(text) or CLOCK.fullmatch(text):
            return f"{what} must be numbers, not dates or clock times"
        if text.startswith("="):
            return "the formula has no saved value; open the workbook in a spreadsheet and save it"
        if not text:
            return f"{what} must all be given"
        if values and self.mark.forced and self.mark.sign not in values:
            return "that is not a number with the decimal mark that was named"
        return f"{what} must be finite numbers" + f", at most {LARGEST:g}" * bool(values)


@remembered
def _decimal_mark(table: Table) -> tuple[str | None, list[str]]:
    """The mark that the table's cells prove, if they agree; and a note if it may surprise."""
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
