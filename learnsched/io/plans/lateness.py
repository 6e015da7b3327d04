"""Says which jobs are late, and how much of the lateness is proven unavoidable.

Two proofs are used. The method's lower bound limits the objective as a whole, and says nothing
about a single job. `least_completions` limits each job's completion time, and needs no method.
"""

import math

import numpy as np

from learnsched.display import count, figure, shortened
from learnsched.io.plans.instance_summary import Facts
from learnsched.problem.arrays import Floats
from learnsched.problem.bounds.least_completions import SUPPORT, least_completions
from learnsched.problem.evaluator import criterion_value, objective_value
from learnsched.problem.instance import Instance, due_dates_of
from learnsched.problem.objective import counts_only_due_dates
from learnsched.problem.optimality import comparison_slack, tolerance
from learnsched.problem.records.result_like import ResultLike
from learnsched.problem.records.timetable import timetable_of
from learnsched.problem.result import Result
from learnsched.time_format import TimeFormat

_MOST_NAMED = 8


def lateness_facts(result: ResultLike) -> Facts:
    """The lines "Late", with the worst jobs first, and "Avoidable?"; none without due dates."""
    instance = result.instance
    if instance.due is None:
        return []
    timetable = timetable_of(result.schedule)
    if not (late := timetable.worst_first):
        return [("Late", "none")]
    times, tardiness = TimeFormat(instance), timetable.tardiness
    delays = _named(
        instance, late, [f"by {times.length(tardiness[j])}" for j in late[:_MOST_NAMED]]
    )
    unit = ", in working time" if instance.calendar else ""
    facts = [("Late", f"{len(late):,} of {count(instance.num_jobs, 'job')}{unit}: {delays}")]
    if not isinstance(result, Result):  # Nothing is known of what a changed model allows.
        return facts
    least = least_completions(instance) if SUPPORT.covers(instance) else np.zeros(instance.num_jobs)
    always = [job for job in late if least[job] > due_dates_of(instance).last_on_time[job]]
    verdict = _verdict(result, least, bool(always))
    if always:
        proven = least - instance.due
        amounts = [_at_least(times, proven[job], tardiness[job]) for job in always[:_MOST_NAMED]]
        verdict += f". Late in every sequence: {_named(instance, always, amounts)}"
    return [*facts, ("Avoidable?", verdict)]


def _verdict(result: Result, least: Floats, one_always_late: bool) -> str:
    """The answer to "Avoidable?" for a result that has a late job.

    `least` holds the `least_completions`, and `one_always_late` says whether these prove some job
    late in every sequence.
    """
    instance, bound = result.instance, result.lower_bound
    assert instance.due is not None
    terms, slack = instance.objective.to_dict(), comparison_slack(result.schedule)
    only_lateness = counts_only_due_dates(instance.objective)

    # No criterion falls when a job ends later. So a sequence without a late job costs at most
    # what it costs to end every job on its due date.
    most_if_punctual = objective_value(instance, instance.due)
    if not one_always_late and (bound is None or bound - slack <= most_if_punctual):
        text = "not known: a sequence with no late job is not ruled out"
        if not only_lateness:
            return f"{text}; --objective total_tardiness looks for one"
        return f"{text}; jobs of weight 0 do not count" if not instance.weight.all() else text

    is_objective = only_lateness and len(terms) == 1
    name = next(iter(terms)) if is_objective else "total_tardiness"
    value, proven = getattr(result.schedule, name), criterion_value(instance, name, least)
    is_least = value - proven <= tolerance(instance.replace(objective=name), value)
    if is_objective and bound is not None:
        proven = max(proven, bound / terms[name])
        is_least = is_least or result.status == "optimal"
    measure = _measure(instance, name)
    if is_least and value > 0:
        return f"no: every sequence has a late job, and none has a lower {measure}"
    if name == "tardy_jobs":
        whole = (instance.weight % 1 == 0).all()
        amounts = figure(math.ceil(proven * (1 - 1e-6)) if whole else proven), figure(value)
    else:
        times = TimeFormat(instance)
        amounts = times.length(proven, round_down=True), times.length(value)
    if proven <= 0 or amounts[0].startswith("under"):
        return "not wholly: every sequence has a late job; whether less will do is not known"
    return (
        f"not wholly: every sequence has a late job, and a {measure} of at least {amounts[0]} "
        f"(here {amounts[1]}); whether the rest can be avoided is not known"
    )


def _measure(instance: Instance, criterion: str) -> str:
    """The name of a criterion of lateness in words, such as "weighted tardiness"."""
    weighted = (instance.weight != 1).any()
    if criterion == "tardy_jobs":
        return f"{'weight' if weighted else 'number'} of late jobs"
    if criterion == "total_tardiness":
        return f"{'weighted' if weighted else 'total'} tardiness"
    return "worst delay"


def _at_least(times: TimeFormat, proven: float, actual: float) -> str:
    """A job's `proven` delay as "by 2 h or more"; empty if the delay is too short to show."""
    # If all of the delay is proven, it is rounded as in the line "Late".
    text = times.length(proven, round_down=not math.isclose(proven, actual, rel_tol=1e-6))
    return "" if text.startswith("under") else f"by {text} or more"


def _named(instance: Instance, jobs: list[int], remarks: list[str]) -> str:
    """The first of `jobs` by name, each with one of `remarks`, and then a count of the rest."""
    pairs = zip(jobs, remarks, strict=False)
    text = ", ".join(f"{shortened(instance.jobs[job], 40)} {x}".rstrip() for job, x in pairs)
    return text + (f", and {len(jobs) - len(remarks):,} more" if len(jobs) > len(remarks) else "")
