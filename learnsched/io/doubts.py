"""Warnings for input that is valid, but seldom what its writer meant."""

from itertools import pairwise

from learnsched.problem.calendar import DAYS, Calendar
from learnsched.problem.errors import show
from learnsched.problem.formula import FUNCTIONS, NAME, parse
from learnsched.problem.instance import Instance, dates_of

_DAY = 86_400
_LONGEST_BREAK = 2 * 3600  # Set by hand: a longer pause parts two shifts.


def instance_doubts(instance: Instance) -> list[str]:
    """Those of an instance's formula and calendar."""
    doubts = formula_doubts(instance.learning.formula if instance.learning else None)
    if dates_of(instance, "due") and instance.due is not None and instance.due.max() < 0:
        doubts.append("every due date lies before the calendar's start")
    if instance.calendar and _splits_a_night(instance.calendar):
        doubts.append(
            "a shift belongs to the day on which it begins, so the hours after the night's break "
            "are worked in the morning of each working day, and not in the morning after it"
        )
    return doubts


def formula_doubts(text: str | None) -> list[str]:
    """That of a valid formula which is written as papers write a law: as the actual time."""
    if text is None or not parse(text, {*NAME.findall(text)} - {*FUNCTIONS}).has_factor("p"):
        return []
    return [
        f"the formula {show(text)} is a factor on the normal time, so p counts twice; "
        "for the law p * r ** a, write r ** a"
    ]


def _splits_a_night(calendar: Calendar) -> bool:
    """Whether the day's first shift goes on with a night shift, and the days are not all alike."""
    (begin, _), (_, end) = calendar.spans[0], calendar.spans[-1]
    longest_pause = max((b[0] - a[1] for a, b in pairwise(calendar.spans)), default=0)
    goes_on = begin + _DAY - end <= _LONGEST_BREAK < longest_pause
    return goes_on and (len(calendar.days) < len(DAYS) or bool(calendar.holidays))
