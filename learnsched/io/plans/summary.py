"""Describes a result in plain words, for the terminal, a page or a workbook."""

import math
from collections.abc import Container
from functools import partial
from typing import Any

from learnsched.display import digits_to_tell_apart, figure, percent
from learnsched.io.plans.instance_summary import Facts
from learnsched.io.plans.lateness import lateness_facts
from learnsched.problem.criteria import CRITERIA
from learnsched.problem.evaluator import Schedule
from learnsched.problem.records.result_like import ResultLike
from learnsched.problem.records.timetable import Timetable, timetable_of
from learnsched.problem.result import Result
from learnsched.time_format import TimeFormat, objective_text

GIVEN = "evaluate"  # The method of a result whose sequence was given, and not searched for.

_STOPS = {
    "finished": "",
    "gap": "; stopped at the gap asked for",
    "interrupt": "; interrupted",
    "solver": "; the solver stopped for a reason of its own",
}


def given_result(schedule: Schedule) -> Result:
    """Wrap a schedule in a `Result` without a bound, so that it can be shown and saved."""
    return Result(
        schedule=schedule, lower_bound=None, method=GIVEN, seed=0, seconds=0, stopped_by="finished"
    )


def result_facts(result: ResultLike) -> Facts:
    """The labelled lines that sum up a result, which must have a schedule.

    The first line is the status and the last is the method, except that a `given_result` has
    neither. Between them stand the objective, the bound, the late jobs and the other criteria.
    """
    plan, instance = result.schedule, result.instance
    if isinstance(result, Result):
        noun, shown = "sequence", instance.objective.to_dict()
        objective = f"{_value_text(result, result.objective)} {_terms(plan)}"
    else:
        noun, shown = "solution of the model", {}
        objective = f"{_value_text(result, result.objective)} (the model's own)"
    facts = [*lateness_facts(result), *date_facts(timetable_of(plan)), *_also(plan, shown)]
    if result.method == GIVEN:
        return [("Objective", objective), *facts]
    if result.status == "optimal":
        meaning = f"no {noun} is better"
    elif result.stats.get("fallback"):
        meaning = "a fallback, since the method found no better sequence of its own"
    else:
        meaning = f"the best {noun} found, not proven optimal"
    return [
        ("Status", status_text(result, meaning)),
        ("Objective", objective),
        ("Bound", _bound(result)),
        *facts,
        ("Method", f"{result.method}, {result.seconds:.2f} s, seed {result.seed}"),
    ]


def date_facts(timetable: Timetable) -> Facts:
    """The line "Runs", with the dates on which work begins and ends; none without a calendar."""
    if timetable.instance.calendar is None:
        return []
    times = TimeFormat(timetable.instance)
    begin = min(x.setup_start if x.has_setup else x.start for x in timetable.operations)
    first, last = (times.text(x, year=True) for x in times.period(begin, timetable.makespan))
    return [("Runs", f"{first} to {last}")]


def status_text(answer: Any, meaning: str) -> str:
    """The text of the line "Status": the status, its `meaning`, and what cut the work short."""
    stop = _STOPS.get(answer.stopped_by, f"; stopped at the {answer.stopped_by.replace('_', ' ')}")
    return f"{answer.status}: {meaning}{stop}"


def _terms(plan: Schedule) -> str:
    """What follows the objective's value: its one criterion, or the sum of its terms."""
    instance, terms = plan.instance, plan.instance.objective.to_dict()
    parts = " + ".join(
        f"{'' if c == 1 else f'{c:g} x '}{_criterion(plan, name)}" for name, c in terms.items()
    )
    return f"({instance.objective})" if list(terms.values()) == [1] else f"= {parts}"


def _value_text(result: ResultLike, value: float) -> str:
    """The objective or the bound as text. Unless optimal, the two never look equal."""
    usual = partial(objective_text, result.instance) if isinstance(result, Result) else figure
    best, bound = result.objective, result.lower_bound
    if result.status == "optimal" or bound is None or bound == best or usual(bound) != usual(best):
        return usual(value)
    least = max(4, math.ceil(math.log10(max(abs(best), 1))))
    digits = digits_to_tell_apart(best, bound, least)
    _, space, unit = usual(value).partition(" ")
    return f"{value:.{digits}g}{space}{unit}"


def _bound(result: ResultLike) -> str:
    if result.lower_bound is None:
        return "none"
    text, gap = _value_text(result, result.lower_bound), result.gap
    return text if gap is None else f"{text} (gap {percent(gap)})"


def _also(plan: Schedule, shown: Container[str]) -> Facts:
    """The line "Also": the criteria that apply to the instance and are not `shown`."""
    dated = plan.instance.due is not None
    names = [c.name for c in CRITERIA.values() if dated or not c.needs_due_dates]
    # The line "Late" already gives the worst delay and the number of late jobs.
    names = [x for x in names if x not in shown and x not in ("max_tardiness", "tardy_jobs")]
    return [("Also", ", ".join(_criterion(plan, name) for name in names))] if names else []


def _criterion(plan: Schedule, name: str) -> str:
    """A criterion's name and value, such as "makespan 173.9 min"."""
    text = TimeFormat(plan.instance).amount if CRITERIA[name].slope else figure
    return f"{name} {text(getattr(plan, name))}"
