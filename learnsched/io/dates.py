"""Dates as people write them. Whether 11.01.2027 is in January is settled for all at once.

A reader puts a `WrittenDate` where an instance takes an ISO date, and `with_iso_dates` replaces it.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, datetime, time
from typing import Any

from learnsched.io.reading import Refusal
from learnsched.io.tables.cells import plain_digits
from learnsched.io.tables.headings import words
from learnsched.io.tables.vocabulary import MONTH_NUMBERS
from learnsched.problem.calendar import iso
from learnsched.problem.errors import InputError, show

DATE_RULE = "write a date like 2027-01-11, 11.01.2027 or 11 Jan 2027 14:30, without a time zone"
_WEEKDAY = r"(?:(?:mo|tu|we|th|fr|sa|su|di|mi|do|so)[a-z]{0,8}\.?,? )?"
_MONTH, _YEAR = r"(?P<month>[^\W\d]{3,10})\.?", r"(?P<year>\d{4}|\d\d)"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_TIME = (
    r"(?:(?:T|,? (?:at )?)(?P<hour>\d\d?)"
    r"(?:[:.](?P<minute>\d\d)(?::(?P<second>\d\d(?:\.\d+)?))?|(?= ?[ap]))"
    r"(?: ?(?P<half>[ap])\.?m\.?| ?h| uhr)?)?"
)
_FORMS = [
    re.compile(_WEEKDAY + form + _TIME, re.IGNORECASE)
    for form in (
        r"(?P<year>\d{4})[-/.] ?(?P<month>\d\d?)[-/.] ?(?P<day>\d\d?)\.?",
        rf"(?P<day>\d\d?)(?P<separator>[-/.]) ?(?P<month>\d\d?)(?P=separator) ?{_YEAR}\.?",
        rf"{_DAY}(?:[-/. ]{{0,2}}| of | de ){_MONTH}(?:[-/, ]{{0,2}}| de ){_YEAR}",
        rf"{_MONTH}[-/ ]{_DAY}[-/, ]{{1,2}}{_YEAR}",
    )
]


@dataclass(frozen=True)
class WrittenDate:
    """A date in a cell or after a flag.

    Attributes
    ----------
    source
        Where it stands and how it is written, to open a message.
    day, month, year, clock
        Its parts, if the day comes first.
    separator
        The mark in a date such as 11/01/2027, whose day and month may be swapped; else "".
    """

    source: str
    day: int
    month: int
    year: int
    clock: time
    separator: str

    def moment(self, day_first: bool) -> date:
        """The date, or a datetime if it has a time. Midnight is no time."""
        swapped = self.separator and not day_first
        month, day = (self.day, self.month) if swapped else (self.month, self.day)
        try:
            found = date(self.year, month, day)
        except ValueError:
            order = f" with the {'month' if swapped else 'day'} first" * bool(self.separator)
            raise InputError(f"{self.source}; there is no such date{order}") from None
        return found if self.clock == time() else datetime.combine(found, self.clock)


def written_date(text: str, place: str) -> WrittenDate | None:
    """The date in `text`, which stands at `place`; None if it is not written like one."""
    plain = " ".join(plain_digits(text[:80]).split())
    if (match := next(filter(None, (form.fullmatch(plain) for form in _FORMS)), None)) is None:
        return None
    parts, source = match.groupdict(), f"{place} is {show(text)}"
    name = parts["month"]
    month = int(name) if name.isdecimal() else MONTH_NUMBERS.get("".join(words(name)))
    if month is None:
        return None
    return WrittenDate(
        source=source,
        day=int(parts["day"]),
        month=month,
        year=int(parts["year"]) + 2000 * (len(parts["year"]) == 2),
        clock=_clock(parts, source),
        separator=parts.get("separator", ""),
    )


def required_date(value: Any, place: str) -> Any:
    """Text as a `WrittenDate`. Anything else is left for `Instance` to check."""
    if not isinstance(value, str):
        return value
    if (found := written_date(value, place)) is None:
        raise InputError(f"{place} is {show(value)}; {DATE_RULE}")
    return found


def _clock(parts: dict[str, Any], source: str) -> time:
    hour, second = int(parts["hour"] or 0), float(parts["second"] or 0)
    if parts["half"] and hour <= 12:
        hour = hour % 12 + 12 * (parts["half"].lower() == "p")
    try:
        return time(hour, int(parts["minute"] or 0), *divmod(round(second * 10**6), 10**6))
    except ValueError:
        raise InputError(f"{source}; a time of day runs from 00:00 to 23:59") from None


def with_iso_dates(
    keys: dict[str, Any], day_first: bool | None, notes: list[str]
) -> dict[str, Any]:
    """The keys of an instance, with each `WrittenDate` in ISO form. Dates need a calendar."""
    dated = {key: keys[key] for key in ("due", "release", "available", "calendar") if key in keys}
    dates = _found(dated)
    # Dates with another separator may come from another hand, so they settle nothing.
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


def _is_day_first(dates: list[WrittenDate], notes: list[str]) -> bool:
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
    if isinstance(value, Mapping | list):
        entries = value.values() if isinstance(value, Mapping) else value
        return [x for entry in entries for x in _found(entry)]
    return [value] if isinstance(value, WrittenDate) else []


def _replaced(value: Any, orders: dict[str, bool]) -> Any:
    if isinstance(value, Mapping):
        return {key: _replaced(entry, orders) for key, entry in value.items()}
    if isinstance(value, list):
        return [_replaced(entry, orders) for entry in value]
    return iso(value.moment(orders[value.separator])) if isinstance(value, WrittenDate) else value
