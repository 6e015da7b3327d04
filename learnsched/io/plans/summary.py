"""A schedule and a result in plain words, for the terminal, a page or a workbook."""

from collections.abc import Container
from typing import Any

import numpy as np

from learnsched.display import count, figure, percent
from learnsched.io.wording import Facts
from learnsched.plots.gantt_chart import late_jobs
from learnsched.plots.result_like import ResultLike
from learnsched.problem.criteria import CRITERIA
from learnsched.problem.evaluator import Schedule
from learnsched.problem.result import Result

_STOPS = {
    "finished": "",
    "gap": "; stopped at the gap asked for",
    "interrupt": "; interrupted",
    "solver": "; the solver stopped for a reason of its own",
}


def schedule_facts(schedule: Schedule) -> Facts:
    """A schedule's objective with its terms, and the values of the other criteria."""
    terms = schedule.instance.objective.to_dict()
    parts = " + ".join(
        f"{'' if c == 1 else f'{c:g} x '}{name} {figure(getattr(schedule, name))}"
        for name, c in terms.items()
    )
    detail = f"({schedule.instance.objective})" if list(terms.values()) == [1] else f"= {parts}"
    return [("Objective", f"{figure(schedule.objective)} {detail}"), *_also(schedule, terms)]


def result_facts(result: ResultLike) -> Facts:
    """The status, objective, bound and method of a result that has a schedule."""
    objective, *also = schedule_facts(result.schedule)
    noun = "sequence"
    if not isinstance(result, Result):
        objective = ("Objective", f"{figure(result.objective)} (the model's own)")
        noun, also = "solution of the model", _also(result.schedule, ())
    if result.status == "optimal":
        meaning = f"no {noun} is better"
    elif result.stats.get("fallback"):
        meaning = "a fallback, since the method found no better sequence of its own"
    else:
        meaning = f"the best {noun} found, not proven optimal"
    bound = "none"
    if result.lower_bound is not None:
        gap = 0.0 if result.status == "optimal" else result.gap or 0.0
        bound = f"{figure(result.lower_bound)} (gap {percent(gap)})"
    return [
        ("Status", status_text(result, meaning)),
        objective,
        ("Bound", bound),
        *also,
        ("Method", f"{result.method}, {result.seconds:.2f} s, seed {result.seed}"),
    ]


def status_text(answer: Any, meaning: str) -> str:
    """An answer's status, its `meaning`, and why the work stopped if it was not finished."""
    stop = _STOPS.get(answer.stopped_by, f"; stopped at the {answer.stopped_by.replace('_', ' ')}")
    return f"{answer.status}: {meaning}{stop}"


def job_table(schedule: Schedule) -> dict[str, list[Any]]:
    """Columns by heading, with a row per job in the order of the sequence."""
    instance, order = schedule.instance, schedule.sequence
    columns: dict[str, Any] = {
        "position": np.arange(1, len(order) + 1),
        "job": np.array(instance.jobs, dtype=object)[order],
    }
    if instance.release.any():
        columns["release"] = instance.release[order]
    columns |= {"start": schedule.start[:, 0], "completion": schedule.end[:, -1]}
    if instance.due is not None:
        columns |= {"due": instance.due[order], "tardiness": schedule.tardiness[order]}
    if (instance.weight != 1).any():
        columns["weight"] = instance.weight[order]
    return {heading: values.tolist() for heading, values in columns.items()}


def _also(schedule: Schedule, shown: Container[str]) -> Facts:
    """The criteria that the instance has the data for, but for those `shown`; and the late jobs."""
    dated = schedule.instance.due is not None
    names = [c.name for c in CRITERIA.values() if dated or not c.needs_due_dates]
    also = [f"{name} {figure(getattr(schedule, name))}" for name in names if name not in shown]
    if dated:
        also.append(f"{count(int(late_jobs(schedule).sum()), 'job')} late")
    return [("Also", ", ".join(also))] if also else []
