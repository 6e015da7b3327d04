"""Numbers, times, names and tables as a person reads them."""

import math
import sys
from collections.abc import Sequence
from datetime import date, datetime
from typing import Literal

import numpy as np

from learnsched.problem.calendar import SECONDS, as_date
from learnsched.problem.criteria import CRITERIA
from learnsched.problem.instance import Instance, dates_of

# A date, or a time as a number where there is no calendar or it lies past the year 9999.
Moment = date | float

# Seconds. A plan whose median operation is shorter is shown to the second. Set by hand.
SHORT_OPERATION = 180


def figure(value: float) -> str:
    """A number with three decimals, or four significant digits if that is more; no final zeros."""
    if value == 0 or not 1e-4 <= abs(value) < 1e15:
        return f"{value + 0.0:.4g}"
    decimals = max(3, 3 - math.floor(math.log10(abs(value))))
    return f"{value:.{decimals}f}".rstrip("0").rstrip(".")


def percent(fraction: float) -> str:
    """A fraction as "3.10 %". Only 0 itself is shown as "0.00 %"."""
    return f"{100 * fraction:.2f} %" if fraction >= 1e-4 or not fraction else "under 0.01 %"


def listing(names: Sequence[str], most: int = 8) -> str:
    """Names joined by commas. Of more than `most`, the first few and the last are shown."""
    shown = names if len(names) <= most else [*names[: most - 2], "...", names[-1]]
    return ", ".join(printable(name) for name in shown)


def count(number: int, noun: str) -> str:
    """A number with its noun, such as "1 job" or "1,200 jobs"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def printable(text: str) -> str:
    """`text` with control characters spelt out, so that it cannot steer a terminal."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else " " if c == "\xa0" else repr(c)[1:-1] for c in text)


def shortened(name: str, most: int, mark: str = "\u2026") -> str:
    """A name within `most` columns. The cut is in the middle: names often differ at the end."""
    from rich.cells import cell_len

    text = name = printable(name)
    keep = min(most, len(name))
    while keep and cell_len(text) > most:
        keep -= 1
        text = name[: (keep + 1) // 2] + mark + name[len(name) - keep // 2 :]
    return text


def table(rows: Sequence[Sequence[object]], left: int = 1) -> list[str]:
    """A line per row, in columns. The first `left` are flush left, and the others flush right.

    No cell is wrapped, cut or read as markup, whatever the terminal. There must be a row.
    """
    from rich.console import Console
    from rich.table import Column, Table
    from rich.text import Text

    columns = (Column(justify="left" if c < left else "right") for c in range(len(rows[0])))
    grid = Table.grid(*columns, padding=(0, 2, 0, 0))
    for row in rows:
        grid.add_row(*(Text(printable(str(cell))) for cell in row))
    lines = Console(width=sys.maxsize, force_terminal=False).render_lines(grid, pad=False)
    return ["".join(segment.text for segment in line).rstrip() for line in lines]


def objective_text(instance: Instance, value: float) -> str:
    """A value of the objective, with the calendar's unit if every criterion in it is a time."""
    is_time = all(CRITERIA[name].slope for name in instance.objective.to_dict())
    return TimeFormat(instance).amount(value) if is_time and instance.calendar else figure(value)


class TimeFormat:
    """An instance's times as a person reads them: dates and units with a calendar, else numbers.

    Attributes
    ----------
    step
        The seconds to which dates and lengths are rounded: 60, or 1 if operations are short.
    decimals
        Those of a number in the calendar's unit that are worth showing.
    """

    def __init__(self, instance: Instance) -> None:
        self.instance, self.calendar = instance, instance.calendar
        self._seconds = SECONDS[self.calendar.unit] if self.calendar else 1
        usual = np.median(instance.processing[instance.visits]) * self._seconds
        self.step = 1 if usual < SHORT_OPERATION else 60
        self.decimals = max(1, math.ceil(math.log10(self._seconds / self.step)))

    def period(self, start: float, end: float) -> tuple[Moment, Moment]:
        """When something starts and ends. Working time is rounded, so neither falls in a break."""
        if self.calendar is None:
            return start, end
        first, last = self.calendar.period(self._rounded(start), self._rounded(end))
        return first or start, last or end

    def given(self, key: Literal["release", "due"], job: int) -> Moment:
        """A job's release or due date, as it was written if that was as a date."""
        written, time = dates_of(self.instance, key), float(getattr(self.instance, key)[job])
        if written and isinstance(written[job], str):
            return as_date(written[job], key)
        side: Literal["start", "end"] = "end" if key == "due" and time else "start"
        return (self.calendar and self.calendar.moment(self._rounded(time), side)) or time

    def text(self, moment: Moment, *, year: bool = False) -> str:
        """Such as "Mon 11 Jan 06:00". A year other than that of the plan's start is always said."""
        if not isinstance(moment, date):
            return self.amount(moment)
        year = year or not self.calendar or moment.year != self.calendar.start.year
        day = f"{moment:%a %d %b}" + (f" {moment.year}" if year else "")
        if not isinstance(moment, datetime):
            return day
        return f"{day} {moment:%H:%M}" + (f":{moment:%S}" if self.step == 1 else "")

    def end(self, time: float, *, year: bool = False) -> str:
        """The text of the moment at which something ends."""
        return self.text(self.period(0.0, time)[1], year=year)

    def length(self, time: float, *, round_down: bool = False) -> str:
        """A length of working time, such as "2 h 15 min". Only 0 itself is shown as 0."""
        if self.calendar is None or not 0 < time * self._seconds < 1e10:
            return self.amount(time)
        steps = time * self._seconds / self.step
        minutes, seconds = divmod(self.step * int(steps + (1e-9 if round_down else 0.5)), 60)
        parts = zip((*divmod(minutes, 60), seconds), ("h", "min", "s"), strict=True)
        text = " ".join(f"{number} {unit}" for number, unit in parts if number)
        return text or f"under 1 {'s' if self.step == 1 else 'min'}"

    def amount(self, time: float) -> str:
        """A number in the instance's unit, such as "173.9 min"."""
        if self.calendar is None:
            return figure(time)
        return f"{figure(round(time, self.decimals) or float(f'{time:.2g}'))} {self.calendar.unit}"

    def _rounded(self, time: float) -> float:
        return round(time * self._seconds / self.step) * self.step / self._seconds
