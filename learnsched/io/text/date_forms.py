"""The ways in which people write a date, from 2027-02-27 to "Sat, 27th Feb 2027 at 8 am".

This module only splits a text into its parts. `learnsched.io.text.dates` checks the parts, and
settles whether the day or the month comes first. A general parser such as dateutil's is not used,
because it fills in missing parts and picks that order for each date alone, without saying so.
"""

import re
from typing import NamedTuple

from learnsched.io.tables.columns.headings import words
from learnsched.io.tables.columns.vocabulary import MONTH_NUMBERS

# English, German, French, Spanish, Portuguese, Italian and Dutch, by their first letters.
_WEEKDAY = (
    r"(?:(?:mo|tu|we|th|fr|s[aá]|su|di|mi|do|so)[^\W\d]{0,8}"
    r"|(?:lun|mar|mer|jeu|jue|ven|vie|gio|seg|ter|qua|qui|sex|maa|woe|vri|zat|zon)[^\W\d]{0,6}"
    r"|ma|wo|vr|za|zo|(?:星期|周)\w|[月火水木金土日](?:曜日?)?|[월화수목금토일](?:요일)?)"
    r"(?:-feira)?\.?"
)
_WEEKDAY_BEFORE = rf"(?:{_WEEKDAY},? )?(?:(?:the|den|le) )?"
_WEEKDAY_AFTER = rf"(?:,? ?\(?{_WEEKDAY}\)?)?"
_MONTH, _YEAR = r"(?P<month>[^\W\d]{3,10})\.?", r"'?(?P<year>\d{4}|\d\d)"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th|er|º)?"
_DATES = (
    r"(?P<year>\d{4})[-/.] ?(?P<month>\d\d?)[-/.] ?(?P<day>\d\d?)\.?",
    rf"(?P<day>\d\d?)(?P<separator>[-/.]) ?(?P<month>\d\d?)(?P=separator) ?{_YEAR}\.?",
    rf"{_DAY}(?:[-/., ]{{0,2}}| of | de ){_MONTH}(?:[-/, ]{{0,2}}| de ){_YEAR}",
    rf"{_MONTH}[-/ ]{_DAY}[-/, ]{{1,2}}{_YEAR}",
    rf"(?P<year>\d{{4}})[-/., ]{{1,2}}{_MONTH}[-/ ]{_DAY}\.?",
    r"(?P<year>\d{4}) ?[年년] ?(?P<month>\d\d?) ?[月월] ?(?P<day>\d\d?) ?[日일]",
)
_AFTERNOON = ("p", "下午", "午後", "오후")
_TIME = (
    r"(?:(?P<half_before>上午|下午|午前|午後|오전|오후) ?)?(?P<hour>\d\d?)"
    r"(?:(?:[:.h時时]|시 ?)(?P<minute>\d\d)[分분]?(?::(?P<second>\d\d(?:[.,]\d+)?))?"
    r"|[時时시]|(?= ?(?:[ap]|h|uhr)))"
    r"(?: ?(?P<half>[ap])\.? ?m\.?| ?h(?:rs?)?| uhr)?"
)
_BEFORE_TIME = r"(?:[T:_]|, ?|,? (?:(?:at|um|à|às|a las|alle|om|[-@\u2013]) )?|(?<=[日일)]))"
_FORMS = [
    *(f"{_WEEKDAY_BEFORE}{x}{_WEEKDAY_AFTER}(?:{_BEFORE_TIME}{_TIME})?" for x in _DATES),
    *(f"{_TIME},? (?:on )?{_WEEKDAY_BEFORE}{x}" for x in _DATES),
    rf"{_WEEKDAY_BEFORE}{_MONTH} {_DAY} {_TIME} (?P<year>\d{{4}})",  # as C's ctime writes it
]
# Every form has a day and a year. Testing for those first spares most cells the long patterns.
_TWO_NUMBERS = re.compile(r"\d\D{2,}\d|\d\D\d+\D+\d|[^\W\d]{3}\W*\d+\D\d\d")


class DateParts(NamedTuple):
    """The numbers in a written date. They are not checked, so the day may be 31 in February.

    `separator` is the mark in a date such as 11/01/2027, whose `day` and `month` are given as
    if the day came first. It is "" where the form leaves no doubt. `hour` counts from 0 to 23.
    """

    year: int
    month: int
    day: int
    separator: str
    hour: int
    minute: int
    second: float


def date_parts(text: str) -> DateParts | None:
    """The parts of the date that `text` holds, or None if the whole text is not one date."""
    plain = " ".join(text[:80].split())
    if not _TWO_NUMBERS.search(plain):
        return None
    for form in _FORMS:
        if (match := re.fullmatch(form, plain, re.IGNORECASE)) is None:
            continue
        parts = match.groupdict()
        name, hour = parts["month"], int(parts["hour"] or 0)
        month = int(name) if name.isdecimal() else MONTH_NUMBERS.get("".join(words(name)))
        if month is None:
            continue
        if (half := parts["half"] or parts["half_before"]) and hour <= 12:
            hour = hour % 12 + 12 * (half.lower() in _AFTERNOON)
        return DateParts(
            year=int(parts["year"]) + 2000 * (len(parts["year"]) == 2),
            month=month,
            day=int(parts["day"]),
            separator=parts.get("separator", ""),
            hour=hour,
            minute=int(parts["minute"] or 0),
            second=float((parts["second"] or "0").replace(",", ".")),
        )
    return None
