"""The calendar: from dates to working time since its start, and back.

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
    """When the line works. Make one with `as_calendar`.

    Attributes
    ----------
    start
        The moment that is time 0.
    unit
        Of every time of the instance: "s", "min" or "h".
    shifts
        Such as ``"06:00-14:00"``. One that passes midnight belongs to the day on which it begins.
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

        A date without a time is the day's beginning; as a due date, the end of its last shift.
        """
        seconds = self.spans[-1][1] if is_due else 0.0
        if isinstance(moment, datetime):
            seconds = _since_midnight(moment)
        return (self._worked(moment, seconds) - self._origin) / SECONDS[self.unit]

    def moment(self, working_time: float, side: Literal["start", "end"]) -> datetime | None:
        """When `working_time` is reached, to the second; None outside the years 1 to 9999.

        At a break, a start is shown after it and an end before it.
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
        """When an operation starts and ends. One of no length never ends before it starts."""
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
        return self._worked(self.start, _since_midnight(self.start))

    def _worked(self, moment: date, seconds: float) -> float:
        """The seconds worked from the epoch until `seconds` after the midnight that opens a day."""
        today, days = np.datetime64(date(moment.year, moment.month, moment.day)), self._working_days
        worked = float(np.busday_count(_EPOCH, today - 1, busdaycal=days) * self._seconds_a_day)
        for back in (1, 0):  # yesterday's last shift may still be running
            if np.is_busday(today - back, busdaycal=days):
                now = seconds + back * _DAY
                worked += sum(min(max(now, begin), end) - begin for begin, end in self.spans)
        return worked


def as_calendar(value: object) -> Calendar:
    """A `Calendar`, from one or from its form in a file."""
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
    """A date, or a datetime if `value` has a time. An object at exactly midnight has none."""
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


@lru_cache(maxsize=16)  # kept apart from the `Calendar`, since it cannot be pickled
def _business_days(days: tuple[str, ...], holidays: tuple[date, ...]) -> np.busdaycalendar:
    weekmask = [day in days for day in DAYS]
    return np.busdaycalendar(weekmask, np.array(holidays, dtype="datetime64[D]"))


def _since_midnight(moment: datetime) -> float:
    return (moment - datetime.combine(moment, time())) / timedelta(seconds=1)


def _span(shift: object) -> tuple[int, int]:
    match = _SHIFT.fullmatch(shift.strip()) if isinstance(shift, str) else None
    if match:
        begin, end = (3600 * int(match[i]) + 60 * int(match[i + 1]) for i in (1, 3))
        if begin < _DAY and end <= _DAY:
            return begin, end if end > begin else end + _DAY
    raise InputError(f'calendar shifts holds {show(shift)}; write a shift like "06:00-14:00"')


def _shifts(entries: list[Any]) -> tuple[str, ...]:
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
    chosen = set()
    for entry in entries:
        text = entry.strip().lower() if isinstance(entry, str) else ""
        if len(text) < 3 or not any(day.startswith(text) for day in _DAY_NAMES):
            raise unknown("day of the calendar", entry, DAYS)
        chosen.add(text[:3].title())
    return tuple(day for day in DAYS if day in chosen)


def _holidays(entries: list[Any]) -> tuple[date, ...]:
    days = [as_date(entry, f"calendar holiday {i}") for i, entry in enumerate(entries, start=1)]
    for i, day in enumerate(days, start=1):
        if isinstance(day, datetime):
            raise InputError(
                f"calendar holiday {i} is {iso(day)}; it must be a date without a time"
            )
    return tuple(sorted(set(days)))
