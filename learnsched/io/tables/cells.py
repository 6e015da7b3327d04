"""The cells of a table, and tests of what a cell holds.

A cell is text, or a number that a workbook or a DataFrame stored as a number. A few subclasses keep
what a workbook shows beside the value, such as a unit.
"""

import datetime
import math
import re
import unicodedata
from decimal import Decimal
from functools import lru_cache
from numbers import Real
from typing import Self, cast

from learnsched.io.text.date_forms import date_parts

Cell = str | float

DIGITS = r"[-+]?[0-9.,][0-9.,' ]*+(?:[eE][-+]?[0-9]++)?"
CLOCK = re.compile(r"([0-9]{1,6}):([0-5][0-9])(?::([0-5][0-9](?:[.,][0-9]{1,9})?))?")
# With a fraction after its second part, 2:30.5 can only be minutes and seconds.
STOPWATCH = re.compile(r"([0-9]{1,6}):([0-5][0-9][.,][0-9]{1,9})")
RECALCULATE = (
    "open the workbook in a spreadsheet, recalculate all of it (Ctrl+Alt+F9 in Excel, "
    "Ctrl+Shift+F9 in LibreOffice) and save it"
)
_DATE = re.compile(
    r"\d{1,4}([-/.])\d\d?\1\d{2,4}([ T]\d.*)?|\d\d?[-. ]+[^\W\d]{3,9}\.?[- ]\d{2,4}"
    r"|[^\W\d]{3,9} \d\d?, \d{4}|\d\d?:\d\d(:\d\d)? ?[ap]m",
    re.IGNORECASE,
)
# The pattern also matches stand-ins for a number, such as ~5, NaN and #DIV/0!. Such a cell is then
# refused, where otherwise its column would be taken for labels.
_NUMERIC = re.compile(
    rf"[~<>$€£(]?(?=\D?\D?\d){DIGITS}(?:[%)€]|(?<= )[^\W\d]+\.?|min|h|s|sec|hrs?|[-/]\d+)?"
    r"|\d+ ?(?:h|m|min) ?\d+ ?(?:m|min|s)?|"
    r"[-+]?(?:nan|inf|infinity)|(?-i:#[A-Z/0]{3,}[!?]?)|=[A-Z(].*\d.*",
    re.IGNORECASE,
)
_ASCII_FORMS = {0x2212: "-", 0xA0: " ", 0x202F: " ", 0x2009: " ", 0x2019: "'", 0xFF0E: "."} | {
    0xFF10 + digit: str(digit) for digit in range(10)
}


class Amount(float):
    """A number that a workbook shows as money, a percentage or a count of pieces."""


class SheetNumber(float):
    """A number in a workbook, with what its format or its place on the sheet adds to it.

    Attributes
    ----------
    unit
        The unit that the number format shows: "s", "min", "h", "days", or any other word as it is.
    per_piece
        Whether the format shows a time for one piece, as in "min/pc".
    fault
        Why the cell must not be used as a number, or "".
    warning
        Why the number may not be what its author meant, or "".
    shown
        The name that the number format builds, such as "WO-0012" or "00012" for 12; or "".
    """

    unit: str | None
    per_piece: bool
    fault: str
    warning: str
    shown: str = ""

    def __new__(
        cls,
        value: float,
        unit: str | None = None,
        per_piece: bool = False,
        fault: str = "",
        warning: str = "",
    ) -> Self:
        made = super().__new__(cls, value)
        made.unit, made.per_piece, made.fault, made.warning = unit, per_piece, fault, warning
        return made


class StoredTime(str):
    """The text, such as "02:30:00", of a value that a workbook stored as a time.

    `layout` names the parts that the cell's format shows: "h:m", "m:s" or "h:m:s". A first part
    that has no upper limit stands in brackets, as in "[h]:m".
    """

    layout: str

    def __new__(cls, text: str, layout: str = "") -> Self:
        made = super().__new__(cls, text)
        made.layout = layout
        return made


class StoredDate(str):
    """The ISO text of a value that a workbook or a DataFrame stored as a date."""


def as_cell(value: object) -> Cell:
    """A value from a workbook or a DataFrame as a cell. Times and dates become text."""
    if value is None:
        return ""
    if isinstance(value, Real | Decimal) and not isinstance(value, bool):
        return float(value) if abs(cast(float, value)) < 2**53 else str(value)
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(value.total_seconds(), 3), 60)
        clock = f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
        return clock.removesuffix(".000")
    if isinstance(value, datetime.date):
        return StoredDate(str(value).removesuffix(" 00:00:00"))
    return clean(str(value))


def clean(text: str) -> str:
    """`text` without outer spaces and zero-width marks, and with its accents composed.

    A name that is typed again, in a flag or on another sheet, then matches.
    """
    if text.isascii():
        return text.strip()
    visible = re.sub("[\ufeff\u200b]", "", text).replace("\xa0", " ")
    return unicodedata.normalize("NFC", visible).strip()


def text_of(cell: Cell) -> str:
    """A cell as text. A whole number is written without ".0"."""
    if isinstance(cell, str):
        return cell
    return str(int(cell)) if math.isfinite(cell) and cell.is_integer() else repr(cell)


def shown_text(cell: Cell) -> str:
    """A cell as text, in the form of a name if its number format builds one."""
    return (cell.shown if isinstance(cell, SheetNumber) else "") or text_of(cell)


def plain_digits(text: str) -> str:
    """`text` with ASCII for typographic minus signs, thin spaces and full-width digits."""
    return text if text.isascii() else text.translate(_ASCII_FORMS)


@lru_cache(maxsize=65536)
def is_date(cell: Cell) -> bool:
    """Whether a cell is written as a date or as a time of day with am or pm."""
    if not isinstance(cell, str):
        return False
    # Without a full year, a slash or a time, a text such as "Set 1-10" is more likely a name.
    distinct = re.search(r"(?i)\d{4}|[/:]|[ap]m$", cell)
    return bool(_DATE.fullmatch(cell[:40]) or (distinct and date_parts(cell)))


@lru_cache(maxsize=65536)
def is_numeric(cell: Cell) -> bool:
    """Whether a cell is meant as a number or a length of time, even an invalid one like #N/A."""
    if not isinstance(cell, str):
        return True
    text = plain_digits(cell[:400])
    return any(form.fullmatch(text) for form in (_NUMERIC, CLOCK, STOPWATCH)) and not is_date(text)
