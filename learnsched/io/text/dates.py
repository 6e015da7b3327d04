"""Reading dates from cells and flags, and settling whether the day or the month comes first.

One date such as 11.01.2027 does not show that order, but another such as 13.01.2027 may. So a
reader puts a `WrittenDate` wherever an instance takes an ISO date, and `with_iso_dates` later
converts all the dates together.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date, datetime, time
from typing import Any

from learnsched.io.reader_types import Refusal
from learnsched.io.tables.cells import StoredDate, plain_digits
from learnsched.io.text.date_forms import DateParts, date_parts
from learnsched.problem.calendar import iso
from learnsched.problem.errors import InputError, show

DATE_RULE = "write a date like 2027-01-11, 11.01.2027 or 11 Jan 2027 14:30, without a time zone"
# Date cells beside dates in text are believed without a question only if exchanging their days and
# months would spread the column over this many times as long. A higher value asks more often.
_CLEARLY_WIDER = 3


@dataclass(frozen=True)
class WrittenDate:
    """A date from a cell or a flag, whose day and month may still have to be exchanged.

    Attributes
    ----------
    source
        Where the date stands and how it is written, as the opening words of a message.
    day, month, year, clock
        The parts of the date, on the assumption that the day is written first.
    separator
        The mark in a date such as 11/01/2027, whose day and month may be swapped; else "".
    stored
        Whether a spreadsheet stored the value as a date, rather than as text.
    """

    source: str
    day: int
    month: int
    year: int
    clock: time
    separator: str
    stored: bool = False

    def moment(self, day_first: bool) -> date:
        """The date in the given order of day and month; a datetime if its time is not midnight."""
        swapped = self.separator and not day_first
        month, day = (self.day, self.month) if swapped else (self.month, self.day)
        try:
            found = date(self.year, month, day)
        except ValueError:
            order = f" with the {'month' if swapped else 'day'} first" * bool(self.separator)
            raise InputError(f"{self.source}; there is no such date{order}") from None
        return found if self.clock == time() else datetime.combine(found, self.clock)


def written_date(text: str, place: str) -> WrittenDate | None:
    """The date that `text` holds, or None if the text is not written like a date.

    `place` says where the text stands, such as 'row 2, column "Due"', for later messages.
    """
    if (parts := date_parts(plain_digits(text[:80]))) is None:
        return None
    source = f"{place} is {show(text)}"
    return WrittenDate(
        source=source,
        day=parts.day,
        month=parts.month,
        year=parts.year,
        clock=_clock(parts, source),
        separator=parts.separator,
        stored=isinstance(text, StoredDate),
    )


def required_date(value: Any, place: str) -> Any:
    """The `WrittenDate` in a text that must be a date.

    A value that is no text is returned as it is, for `Instance` to check.
    """
    if not isinstance(value, str):
        return value
    if (found := written_date(value, place)) is None:
        raise InputError(f"{place} is {show(value)}; {DATE_RULE}")
    return found


def _clock(parts: DateParts, source: str) -> time:
    try:
        return time(parts.hour, parts.minute, *divmod(int(round(parts.second * 10**6, 1)), 10**6))
    except ValueError:
        raise InputError(f"{source}; a time of day runs from 00:00 to 23:59") from None


def with_iso_dates(
    keys: dict[str, Any], day_first: bool | None, notes: list[str]
) -> dict[str, Any]:
    """The `keys` of an instance, with each `WrittenDate` replaced by its ISO form.

    If `day_first` is None, the dates themselves must show the order of day and month. Dates are
    refused if the instance has no calendar. Decisions are added to `notes`.
    """
    dated = {key: keys[key] for key in ("due", "release", "available", "calendar") if key in keys}
    for key in ("due", "release"):
        if isinstance(dated.get(key), list):
            dated[key] = with_conversion_undone(dated[key], day_first, notes)
    dates = _found(dated)
    # The order is settled for each separator alone: 13.01.2027 and 1/2/27 may have two authors.
    orders = {"": True}
    for separator in sorted({x.separator for x in dates} - {""}):
        alike = [x for x in dates if x.separator == separator]
        orders[separator] = _is_day_first(alike, notes) if day_first is None else day_first
    if dates and keys.get("calendar") is None:
        earliest = min(iso(x.moment(orders[x.separator]))[:10] for x in dates)
        flags = {"start": f"{earliest}T06:00", "shifts": "06:00-14:00", "days": "Mon-Fri"}
        problem = f"{dates[0].source}; dates need a calendar, to count working time"
        raise Refusal(problem, {"with your own start and working hours": flags}, certain=True)
    return keys | _replaced(dated, orders) if dates else keys


def with_conversion_undone(
    column: list[Any], day_first: bool | None, notes: list[str]
) -> list[Any]:
    """The entries of a column, checked for dates that a spreadsheet converted the wrong way round.

    A spreadsheet that expects the month first stores 05/01/2027 as 1 May, and leaves 13/01/2027 as
    text. So a column is suspect if no date cell has a day above 12, while every date in text has.
    The user is then asked, and `day_first` puts the date cells into the order of the texts.
    """
    dates = _found(column)
    stored, texts = [x for x in dates if x.stored], [x for x in dates if x.separator]
    unclear = [x for x in stored if x.day != x.month]
    if not (unclear and texts) or any(x.day > 12 for x in stored):
        return column
    if any(max(x.day, x.month) <= 12 for x in texts):
        return column
    order = _is_day_first(texts, notes)
    swapped = {x: replace(x, day=x.month, month=x.day) for x in unclear}

    def span(some: list[WrittenDate]) -> int:
        days = [x.moment(order).toordinal() for x in some]
        return max(days) - min(days)

    several = len({(x.day, x.month) for x in unclear}) > 1
    if several and span([*swapped.values(), *texts]) > _CLEARLY_WIDER * span(unclear + texts):
        notes.append(f"date cells are read as stored, though {texts[0].source}, which is text")
        return column
    meant = f"{swapped[unclear[0]].moment(order):%d %B %Y}"
    if day_first != order:
        problem = (
            f"{unclear[0].source}, a date cell, but {texts[0].source}, which is text. "
            "A spreadsheet may have converted only the days up to 12, and taken them for months. "
            "If the date cells are right, type the others again like 2027-01-13"
        )
        offers = {f"if the first means {meant}": {"day_first": order}}
        raise Refusal(problem, offers, certain=True)
    notes.append(f"day and month are exchanged in date cells: {unclear[0].source}, read as {meant}")
    return [swapped.get(x, x) for x in column]


def _is_day_first(dates: list[WrittenDate], notes: list[str]) -> bool:
    """Whether dates such as 11/01/2027 have the day first, as shown by a number above 12."""
    days = next((x for x in dates if x.day > 12 >= x.month), None)
    months = next((x for x in dates if x.month > 12 >= x.day), None)
    if days and months:
        raise InputError(
            f"{days.source}, with the day first, but {months.source}; write all dates in one way"
        )
    unclear = next((x for x in dates if x.day != x.month and max(x.day, x.month) <= 12), None)
    if unclear and (proof := days or months):
        notes.append(f"dates have the {'day' if days else 'month'} first, since {proof.source}")
    elif unclear:
        offers = {
            f"if it is {unclear.moment(first):%d %B %Y}": {"day_first": first}
            for first in (True, False)
        }
        problem = f"{unclear.source}, and no date shows whether the day or the month comes first"
        raise Refusal(problem, offers, certain=True)
    return months is None


def _found(value: Any) -> list[WrittenDate]:
    """Every `WrittenDate` within nested lists and mappings."""
    if isinstance(value, Mapping | list):
        entries = value.values() if isinstance(value, Mapping) else value
        return [x for entry in entries for x in _found(entry)]
    return [value] if isinstance(value, WrittenDate) else []


def _replaced(value: Any, orders: dict[str, bool]) -> Any:
    """`value` with its dates in ISO form. `orders` says by separator if the day comes first."""
    if isinstance(value, Mapping):
        return {key: _replaced(entry, orders) for key, entry in value.items()}
    if isinstance(value, list):
        return [_replaced(entry, orders) for entry in value]
    return iso(value.moment(orders[value.separator])) if isinstance(value, WrittenDate) else value
