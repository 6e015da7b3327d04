"""Formats times for a chart or a table: dates, units and rounding."""

import math
from datetime import date, datetime
from typing import Literal

import numpy as np

from learnsched.display import figure
from learnsched.problem.calendar import SECONDS, as_date
from learnsched.problem.criteria import CRITERIA
from learnsched.problem.instance import Instance, dates_of

# Seconds. A plan whose median operation is shorter is shown to the second, not to the minute.
SHORT_OPERATION = 180

# A date, or a time as a number where there is no calendar or it lies past the year 9999.
Moment = date | float


def objective_text(instance: Instance, value: float) -> str:
    """A value of the objective, with the calendar's unit if every criterion in it is a time."""
    is_time = all(CRITERIA[name].slope for name in instance.objective.to_dict())
    return TimeFormat(instance).amount(value) if is_time and instance.calendar else figure(value)


class TimeFormat:
    """Formats an instance's times: as dates and lengths with a calendar, and else as numbers.

    Attributes
    ----------
    step
        The seconds to which dates and lengths are rounded: 60, or 1 if operations are short.
    decimals
        The decimals that a number in the calendar's unit needs, to be exact to one `step`.
    """

    def __init__(self, instance: Instance) -> None:
        self.instance, self.calendar = instance, instance.calendar
        self._seconds = SECONDS[self.calendar.unit] if self.calendar else 1
        usual = np.median(instance.processing[instance.visits]) * self._seconds
        self.step = 1 if usual < SHORT_OPERATION else 60
        self.decimals = max(1, math.ceil(math.log10(self._seconds / self.step)))

    def period(self, start: float, end: float) -> tuple[Moment, Moment]:
        """The moments at which work from `start` to `end` begins and ends.

        The working times are rounded before they become dates, so no moment falls into a break.
        """
        if self.calendar is None:
            return start, end
        first, last = self.calendar.period(self._rounded(start), self._rounded(end))
        return first or start, last or end

    def given(self, key: Literal["release", "due"], job: int) -> Moment:
        """A job's release or due date as a moment. A date in the input is kept as written."""
        written, time = dates_of(self.instance, key), float(getattr(self.instance, key)[job])
        if written and isinstance(written[job], str):
            return as_date(written[job], key)
        side: Literal["start", "end"] = "end" if key == "due" and time else "start"
        return (self.calendar and self.calendar.moment(self._rounded(time), side)) or time

    def text(self, moment: Moment, *, year: bool = False) -> str:
        """A moment as text, such as "Mon 11 Jan 06:00".

        The year is added if `year` is true, or if it differs from the year in which the plan
        starts.
        """
        if not isinstance(moment, date):
            return self.amount(moment)
        year = year or not self.calendar or moment.year != self.calendar.start.year
        day = f"{moment:%a %d %b}" + (f" {moment.year}" if year else "")
        if not isinstance(moment, datetime):
            return day
        return f"{day} {moment:%H:%M}" + (f":{moment:%S}" if self.step == 1 else "")

    def end(self, time: float, *, year: bool = False) -> str:
        """The moment at which work ends at the working time `time`, as text."""
        return self.text(self.period(0.0, time)[1], year=year)

    def length(self, time: float, *, round_down: bool = False) -> str:
        """A length of working time as text, such as "2 h 15 min". Only an exact 0 is shown as 0."""
        if self.calendar is None or not 0 < time * self._seconds < 1e10:
            return self.amount(time)
        steps = time * self._seconds / self.step
        minutes, seconds = divmod(self.step * int(steps + (1e-6 if round_down else 0.5)), 60)
        parts = zip((*divmod(minutes, 60), seconds), ("h", "min", "s"), strict=True)
        text = " ".join(f"{number} {unit}" for number, unit in parts if number)
        return text or f"under 1 {'s' if self.step == 1 else 'min'}"

    def amount(self, time: float) -> str:
        """A time as a number with the calendar's unit, such as "173.9 min"."""
        if self.calendar is None:
            return figure(time)
        return f"{figure(round(time, self.decimals) or float(f'{time:.2g}'))} {self.calendar.unit}"

    def _rounded(self, time: float) -> float:
        return round(time * self._seconds / self.step) * self.step / self._seconds
