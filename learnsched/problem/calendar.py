"""The calendar, which converts dates to working time since the plan's start, and back.

Times are local wall-clock times without a zone, so every day has 24 hours.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, fields
from datetime import date, datetime, time, timedelta
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import Any, Literal

import numpy as np

from learnsched.problem.arrays import as_list, is_list, thawed
from learnsched.problem.errors import InputError, check_known, show, unknown

SECONDS = {"s": 1, "min": 60, "h": 3600}
DAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
_DAY_NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")

_DAY = 86_400
_ISO = re.compile(r"\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d(\.\d+)?)?)?", re.ASCII)
_SHIFT = re.compile(r"(\d\d?):([0-5]\d) *[-\u2013] *(\d\d?):([0-5]\d)", re.ASCII)
_EPOCH = np.datetime64("0000-01-01")  # working time is counted from here, so it is never negative


@dataclass(frozen=True, kw_only=True)
class Calendar:
    """The shifts and days on which the line works. `as_calendar` makes and checks one.

    Attributes
    ----------
    start
        The moment that is time 0.
    unit
        The unit of every time of the instance: "s", "min" or "h".
    shifts
        The working hours of a day, such as ``"06:00-14:00"``. A shift that passes midnight belongs
        to the day on which it begins.
    days, holidays
        The days of the week on which the shifts are worked, and the dates on which they are not.
    """

    start: datetime
    unit: str = "min"
    shifts: tuple[str, ...] = ("00:00-24:00",)
    days: tuple[str, ...] = DAYS
    holidays: tuple[date, ...] = ()

    def working_time(self, moment: date, *, is_due: bool = False) -> float:
        """The working time from `start` to `moment`, in `unit`; negative for the past.

        A date without a time means the beginning of the day. With `is_due` such a date means the
        end of the day's last shift.
        """
        seconds = self.spans[-1][1] if is_due else 0.0
        if isinstance(moment, datetime):
            seconds = _since_midnight(moment)
        return (self._worked(moment, seconds) - self._origin) / SECONDS[self.unit]

    def moment(self, working_time: float, side: Literal["start", "end"]) -> datetime | None:
        """The date and time at which `working_time` is reached, to the second.

        A working time that falls on a break has two dates: `side` "start" gives the date after the
        break, and "end" the date before the break. Outside the years 1 to 9999 the result is None.
        """
        worked = round(self._origin + working_time * SECONDS[self.unit])
        days, rest = divmod(worked - (side == "end"), self._seconds_a_day)
        if not 0 <= days < 366 * 10_000:
            return None
        for begin, end in self.spans:
            if rest < end - begin:
                break
            rest -= end - begin
        day = np.busday_offset(_EPOCH, days, roll="forward", busdaycal=self._working_days)
        found = (day + np.timedelta64(begin + rest + (side == "end"), "s")).item()
        return found if isinstance(found, datetime) else None

    def period(self, start: float, end: float) -> tuple[datetime | None, datetime | None]:
        """The dates at which an operation starts and ends, given its two working times.

        An operation of length 0 at a break ends after the break, so never before its start.
        """
        first, last = self.moment(start, "start"), self.moment(end, "end")
        return first, max(first, last) if first and last else last

    def to_dict(self) -> dict[str, Any]:
        """The calendar as it stands in an instance file, without the keys at their defaults."""
        given = {f.name: x for f in fields(self) if (x := getattr(self, f.name)) != f.default}
        data = {**given, "start": iso(self.start)}
        if self.holidays:
            data["holidays"] = tuple(map(iso, self.holidays))
        return {key: thawed(value) for key, value in data.items()}

    @cached_property
    def spans(self) -> list[tuple[int, int]]:
        """Each shift's beginning and end, in seconds from its day's midnight, earliest first."""
        return sorted(map(_span, self.shifts))

    @cached_property
    def _seconds_a_day(self) -> int:
        return sum(end - begin for begin, end in self.spans)

    @property
    def _working_days(self) -> np.busdaycalendar:
        return _business_days(self.days, self.holidays)

    @cached_property
    def _origin(self) -> float:
        """The seconds worked from `_EPOCH` until the calendar's `start`."""
        return self._worked(self.start, _since_midnight(self.start))

    def _worked(self, moment: date, seconds: float) -> float:
        """The seconds worked from `_EPOCH` until `seconds` after 00:00 on the date of `moment`."""
        today, days = np.datetime64(date(moment.year, moment.month, moment.day)), self._working_days
        yesterday = today - np.timedelta64(1, "D")
        worked = float(np.busday_count(_EPOCH, yesterday, busdaycal=days) * self._seconds_a_day)
        for back, day in ((1, yesterday), (0, today)):  # yesterday's last shift may still run
            if np.is_busday(day, busdaycal=days):
                now = seconds + back * _DAY
                worked += sum(min(max(now, begin), end) - begin for begin, end in self.spans)
        return worked


def as_calendar(value: object) -> Calendar:
    """`value` as a `Calendar`. A mapping, as in an instance file, is checked and converted."""
    if isinstance(value, Calendar):
        return value
    if not isinstance(value, Mapping) or value.get("start") is None:
        raise InputError(
            f'calendar is {show(value)}; it needs a start, as in {{"start": "2027-01-11T06:00"}}'
        )
    for key in value:
        check_known("key of calendar", key, [field.name for field in fields(Calendar)])
    start = as_date(value["start"], "calendar start")
    checked: dict[str, Any] = {
        "start": start if isinstance(start, datetime) else datetime.combine(start, time())
    }
    if value.get("unit") is not None:
        check_known("calendar unit", value["unit"], SECONDS)
        checked["unit"] = value["unit"]
    for key, read in (("shifts", _shifts), ("days", _days), ("holidays", _holidays)):
        if (entries := value.get(key)) is None:
            continue
        if not is_list(entries) or (len(entries) == 0 and key != "holidays"):
            raise InputError(f"calendar {key} is {show(entries)}; it must be a list of {key}")
        checked[key] = read(list(as_list(entries)))
    return Calendar(**checked)


def is_date(value: object) -> bool:
    """Whether `value` is meant as a date: a date object, or text in ISO form."""
    return isinstance(value, date | np.datetime64) or (
        isinstance(value, str) and bool(_ISO.match(value.strip()))
    )


def as_date(value: Any, place: str) -> date:
    """`value` as a date, or as a datetime if it has a time of day.

    A datetime object at exactly midnight counts as a plain date; the text "2027-01-11T00:00" does
    not. `place` names the value in an error.
    """
    rule = 'it must be an ISO date, such as "2027-01-11" or "2027-01-11T06:00", without a zone'
    if isinstance(value, str) and (match := _ISO.fullmatch(value.strip())):
        try:
            return (datetime if match[1] else date).fromisoformat(match[0])
        except ValueError as error:
            raise InputError(f"{place} is {show(value)}; {error}") from None
    moment = value.astype("datetime64[us]").item() if isinstance(value, np.datetime64) else value
    # pandas' missing date, NaT, passes for a datetime and differs from itself.
    if not isinstance(moment, date) or moment != moment or getattr(moment, "tzinfo", None):
        raise InputError(f"{place} is {show(value)}; {rule}")
    if not isinstance(moment, datetime):
        return moment
    return moment.date() if moment.time() == time() else datetime.combine(moment, moment.time())


def iso(moment: date) -> str:
    """`moment` in ISO form, without seconds if it has none."""
    if isinstance(moment, datetime) and not (moment.second or moment.microsecond):
        return moment.isoformat(timespec="minutes")
    return moment.isoformat()


# numpy's calendar is cached here and not on the `Calendar`, because numpy's cannot be pickled.
@lru_cache(maxsize=16)
def _business_days(days: tuple[str, ...], holidays: tuple[date, ...]) -> np.busdaycalendar:
    weekmask = [day in days for day in DAYS]
    return np.busdaycalendar(weekmask, np.array(holidays, dtype="datetime64[D]"))


def _since_midnight(moment: datetime) -> float:
    return (moment - datetime.combine(moment, time())) / timedelta(seconds=1)


def _span(shift: object) -> tuple[int, int]:
    """A shift's beginning and end in seconds from midnight. A night shift ends past 86,400."""
    match = _SHIFT.fullmatch(shift.strip()) if isinstance(shift, str) else None
    if match:
        begin, end = (3600 * int(match[i]) + 60 * int(match[i + 1]) for i in (1, 3))
        if begin < _DAY and end <= _DAY:
            return begin, end if end > begin else end + _DAY
    raise InputError(f'calendar shifts holds {show(shift)}; write a shift like "06:00-14:00"')


def _shifts(entries: list[Any]) -> tuple[str, ...]:
    """The shifts in the form "06:00-14:00", earliest first. Overlapping shifts are refused."""

    def text(span: tuple[int, int]) -> str:
        minutes = [(seconds - _DAY * (seconds > _DAY)) // 60 for seconds in span]
        return "-".join(f"{x // 60:02}:{x % 60:02}" for x in minutes)

    spans = sorted(map(_span, entries))
    for i, (span, following) in enumerate(pairwise([*spans, spans[0]]), start=1):
        if span[1] > following[0] + _DAY * (i == len(spans)):
            raise InputError(
                f"calendar shifts {text(span)} and {text(following)} overlap; shifts must not"
            )
    return tuple(map(text, spans))


def _days(entries: list[Any]) -> tuple[str, ...]:
    """The named days of the week as "Mon", "Tue", ..., in the order of the week."""
    chosen = set()
    for entry in entries:
        text = entry.strip().lower() if isinstance(entry, str) else ""
        if len(text) < 3 or not any(day.startswith(text) for day in _DAY_NAMES):
            raise unknown("day of the calendar", entry, DAYS)
        chosen.add(text[:3].title())
    return tuple(day for day in DAYS if day in chosen)


def _holidays(entries: list[Any]) -> tuple[date, ...]:
    """The holidays as sorted, distinct dates. A date with a time of day is refused."""
    days = [as_date(entry, f"calendar holiday {i}") for i, entry in enumerate(entries, start=1)]
    for i, day in enumerate(days, start=1):
        if isinstance(day, datetime):
            raise InputError(
                f"calendar holiday {i} is {iso(day)}; it must be a date without a time"
            )
    return tuple(sorted(set(days)))
