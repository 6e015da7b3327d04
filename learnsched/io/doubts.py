"""Warnings for input that is valid, but seldom what its writer meant."""

from itertools import pairwise

from learnsched.problem.calendar import DAYS, Calendar
from learnsched.problem.errors import show
from learnsched.problem.instance import Instance, dates_of
from learnsched.problem.laws.formula import FUNCTIONS, NAME, parse

_DAY = 86_400
_LONGEST_BREAK = 2 * 3600  # A longer pause separates two shifts, and is no break within one.


def instance_doubts(instance: Instance) -> list[str]:
    """The warnings about an instance's learning formula, due dates and shifts."""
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
    """The warning for a formula that gives the actual time, as papers do, and not the factor.

    The list is empty for any other formula, and for None. The formula must be valid.
    """
    if text is None or not parse(text, {*NAME.findall(text)} - {*FUNCTIONS}).has_factor("p"):
        return []
    return [
        f"the formula {show(text)} is a factor on the normal time, so p counts twice; "
        "for the law p * r ** a, write r ** a"
    ]


def _splits_a_night(calendar: Calendar) -> bool:
    """Whether a night shift is written as two shifts, of which the second falls on the wrong day.

    In "22:00-02:00,02:30-06:00", the second part belongs to the morning of each working day, and
    not to the morning after. That matters only if some days are not worked.
    """
    (begin, _), (_, end) = calendar.spans[0], calendar.spans[-1]
    longest_pause = max((b[0] - a[1] for a, b in pairwise(calendar.spans)), default=0)
    goes_on = begin + _DAY - end <= _LONGEST_BREAK < longest_pause
    return goes_on and (len(calendar.days) < len(DAYS) or bool(calendar.holidays))
