"""Reading a calendar's values as typed in a flag or a cell: Mon-Fri, 6-14, 15 Jan 2027."""

import re
from typing import Any

from learnsched.io.tables.columns.vocabulary import UNITS
from learnsched.io.text.dates import required_date
from learnsched.problem.arrays import as_list, is_list
from learnsched.problem.calendar import DAYS, SECONDS
from learnsched.problem.errors import InputError, show

CALENDAR_KEYS = ("start", "unit", "shifts", "days", "holidays")
_RANGE = re.compile(r" *(?:[-\u2013\u2014]|\bto\b|\.\.) *")
_HOUR = re.compile(r"(\d\d?)(?:[:.](\d\d))?")
# A comma within one date, as in "Fri, Jan 15, 2027", does not separate the entries of a list.
_INNER_COMMA = re.compile(r"(?<=[a-z.]),|,(?= *\d{4} *(?:$|[,;\n]))", re.IGNORECASE)


def calendar_value(key: str, value: Any, place: str) -> Any:
    """A typed value in the form that a calendar takes for `key`, one of `CALENDAR_KEYS`.

    Shifts, days and holidays may be given as a list, or as text with commas. `place` names the flag
    or the cell in messages.
    """
    if key == "start":
        return required_date(value, place)
    if key == "unit":
        unit = UNITS.get(str(value).strip().casefold(), value)
        if unit not in list(SECONDS):
            raise InputError(f"{place} is {show(value)}; it must be s, min or h")
        return unit
    found = []
    for entry in as_list(value) if is_list(value) else [value]:
        if not isinstance(entry, str):
            found.append(entry)
        elif key == "holidays":
            found += [required_date(x, place) for x in _parts(_INNER_COMMA.sub(" ", entry))]
        elif key == "shifts":
            found += map(_shift, _parts(entry))
        else:
            found += [day for part in _parts(entry) for day in _days(part, place)]
    return found


def _parts(text: str) -> list[str]:
    return [part.strip() for part in re.split(r"[,;\n]", text) if part.strip()]


def _shift(text: str) -> str:
    """A shift with its minutes written out: "6-14" gives "6:00-14:00".

    Text that is no shift is returned as it is, for the calendar to refuse.
    """
    ends = [_HOUR.fullmatch(end) for end in _RANGE.split(text)]
    return "-".join(f"{x[1]}:{x[2] or '00'}" for x in ends if x) if all(ends) else text


def _days(text: str, place: str) -> list[str]:
    """The names of the days in "Mon Wed", or in a range such as "Mon-Fri" or "Sat-Tue"."""
    ends = _RANGE.split(text)
    if len(ends) == 1:
        return text.split()
    names = [end[:3].title() for end in ends if end.isalpha()]
    if len(ends) != 2 or len(names) != 2 or not set(names) <= set(DAYS):
        raise InputError(f"{place} holds {show(text)}; write days like Mon-Fri or Mon,Wed,Sat")
    first, last = map(DAYS.index, names)
    return [DAYS[(first + i) % 7] for i in range((last - first) % 7 + 1)]
