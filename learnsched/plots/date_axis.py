"""An axis of working time, labelled with dates. A break takes no room on it, and is a line."""

import math
from datetime import date, datetime, time, timedelta
from itertools import pairwise
from typing import Any

from learnsched.plots.figures import INK, Axes, points_per_unit
from learnsched.plots.parameters import BREAK_ROOM, HOUR_ROOM, LETTER_ROOM
from learnsched.problem.calendar import DAYS, SECONDS, Calendar
from learnsched.time_format import TimeFormat

_STEPS = (1, 5, 15, 30, *(60 * x for x in (1, 2, 5, 10, 15, 30, 60, 120, 180, 240, 360, 720)))
_MOST_DAYS = 1500  # A longer axis samples its days, and shows no hours or breaks.
_BREAK = "#5b6b7b"


def draw_date_axis(ax: Axes, times: TimeFormat) -> bool:
    """Label the x axis with days and hours, and mark the breaks.

    Returns False, and draws nothing, without a calendar or if the axis runs beyond the years that a
    date can hold.
    """
    calendar, (left, right) = times.calendar, ax.get_xlim()
    if calendar is None:
        return False
    first, last = calendar.period(left, right)
    if first is None or last is None or first.year < 2 or last.year > 9998:
        return False
    span = (last.date() - first.date()).days + 1
    stride = math.ceil(span / _MOST_DAYS)
    days = [first.date() + timedelta(days=i) for i in range(0, span, stride)]
    _label_days(ax, calendar, days, times)
    if stride == 1:
        shifts = _shifts(calendar, [days[0] - timedelta(days=1), *days])
        _label_hours(ax, calendar, shifts)
        _mark_breaks(ax, calendar, shifts)
    return True


def _label_days(ax: Axes, calendar: Calendar, days: list[date], times: TimeFormat) -> None:
    """Put a major tick at the start of each of `days` whose label has room."""
    (left, right), letter = ax.get_xlim(), LETTER_ROOM / points_per_unit(ax)
    # A day without work shares its place with the next day.
    starts = sorted({max(left, calendar.working_time(day)) for day in days})
    places = [*starts, right]
    ticks: dict[float, str] = {}
    free = left
    for i, x in enumerate(starts):
        if x < free or (moment := calendar.moment(x, "start")) is None:
            continue
        label = times.text(moment.date(), year=not ticks)
        end = x + letter * len(label)
        # If the axis begins late in a day, that day's label must not crowd out the next day's.
        is_tail = i == 0 and len(starts) > 1 and places[1] < min(end, (x + places[2]) / 2 - letter)
        if not is_tail and (end <= right + 2 * letter or not ticks):
            ticks[x], free = label, end
    ax.set_xticks(list(ticks), list(ticks.values()), ha="left", fontsize=9)
    ax.tick_params(axis="x", length=15, pad=1, color=INK)


def _shifts(calendar: Calendar, days: list[date]) -> list[tuple[datetime, datetime]]:
    """The start and the end of each shift that begins on `days`. Shifts that touch are merged."""
    shifts: list[tuple[datetime, datetime]] = []
    for day in days:
        if DAYS[day.weekday()] not in calendar.days or day in calendar.holidays:
            continue
        for span in calendar.spans:
            begin, end = (datetime.combine(day, time()) + timedelta(seconds=x) for x in span)
            if shifts and shifts[-1][1] == begin:
                begin = shifts.pop()[0]
            shifts.append((begin, end))
    return shifts


def _label_hours(ax: Axes, calendar: Calendar, shifts: list[tuple[datetime, datetime]]) -> None:
    """Put minor ticks at the starts of shifts and at round times, as closely as labels fit."""
    (left, right), unit = ax.get_xlim(), SECONDS[calendar.unit]
    room = HOUR_ROOM / points_per_unit(ax)
    longest = max((end - begin).total_seconds() for begin, end in shifts)
    step = next((x for x in _STEPS if x >= room * unit * (1.4 if x < 60 else 1)), math.inf)
    if step > longest:
        return
    ticks: dict[float, str] = {}
    for begin, end in shifts:
        # In seconds from the midnight before `begin`, so that the ticks fall on round times.
        midnight = datetime.combine(begin, time())
        opens, closes = ((moment - midnight).total_seconds() for moment in (begin, end))
        offset = calendar.working_time(begin) * unit - opens
        low, high = max(opens, left * unit - offset), min(closes - 1, right * unit - offset)
        rounds = range(math.ceil(low / step), math.floor(high / step) + 1)
        for second in ([opens] if low == opens <= high else []) + [i * step for i in rounds]:
            x = (second + offset) / unit
            if ticks and second == opens and x - next(reversed(ticks)) < 0.9 * room:
                ticks.popitem()  # The start of a shift matters more than the hour before it.
            if not ticks or x - next(reversed(ticks)) >= 0.9 * room:
                moment = midnight + timedelta(seconds=second)
                ticks[x] = "\xa0" + moment.strftime("%H:%M:%S" if step < 60 else "%H:%M")
    ax.xaxis.remove_overlapping_locs = False
    ax.set_xticks(list(ticks), list(ticks.values()), minor=True, ha="left", fontsize=7, color=INK)
    ax.tick_params(axis="x", which="minor", length=4, pad=0)


def _mark_breaks(ax: Axes, calendar: Calendar, shifts: list[tuple[datetime, datetime]]) -> None:
    """Draw a line where work pauses: dotted within a day, solid overnight, thick for days off."""
    left, right = ax.get_xlim()
    kinds: dict[tuple[str, str, float], list[float]] = {}
    for (_, end), (begin, _) in pairwise(shifts):
        if begin - end >= timedelta(days=1):
            kind = ("days off", "-", 2.4)
        elif begin - end >= timedelta(hours=4):
            kind = ("end of the day's work", "-", 0.9)
        else:
            kind = ("break", ":", 0.9)
        if left < (x := calendar.working_time(begin)) < right:
            kinds.setdefault(kind, []).append(x)
    for (label, dashes, width), places in kinds.items():
        if len(places) * BREAK_ROOM * width <= (right - left) * points_per_unit(ax):
            look: Any = {"linestyles": dashes, "linewidths": width, "zorder": 1.5, "label": label}
            ax.vlines(places, 0, 1, _BREAK, transform=ax.get_xaxis_transform(), **look)
