"""Takes the huge numbers out of an instance, since they drown the small ones in a solver.

An instance outside `SUPPORT` is left as it is. To shorten a pause between two releases, durations
must not depend on the clock, and each criterion needs either a term in the offset or new due dates.
"""

from typing import Any

import numpy as np

from learnsched.problem.arrays import Floats
from learnsched.problem.bounds import least_completions
from learnsched.problem.evaluator import Schedule, job_costs
from learnsched.problem.features import GENERAL, LATENESS
from learnsched.problem.instance import Instance, due_dates_of, law_of, precedence_of, setups_of

SUPPORT = GENERAL


def condition(known: Schedule) -> tuple[Instance, float]:
    """An instance with moderate numbers, to be modelled in place of the true one, and an offset.

    Long pauses between releases are shortened, and setups are capped at ten times all the work and
    setups of `known`, which is any schedule of the true instance. For every sequence, the offset
    plus its objective on the new instance is at most the true objective. The two are equal unless
    the sequence takes a capped setup, or holds a job back across a long pause.
    """
    instance = known.instance
    if not SUPPORT.covers(instance):
        return instance, 0.0
    work = float((instance.processing * law_of(instance).limits.high).sum())
    changes: dict[str, Any] = {}
    longest = np.zeros(instance.processing.shape)
    if setups := setups_of(instance):
        factor, done = instance.setup_factor, np.nansum(known.end - known.start)
        cap = 10 * (max(work, done) + np.nansum(known.setup_end - known.setup_start)) or np.inf
        least_factor = factor.min(axis=0, where=factor > 0, initial=factor.max() or 1)
        times = np.minimum(setups.between, cap / least_factor[:, None, None])
        families = instance.changeover
        changes = {"changeover": {**families, "times": times}} if families else {"setup": times}
        longest = times.max(axis=(1, 2)) * factor
    if "deterioration" in instance.features:
        return instance.replace(**changes), 0.0
    # With skips each machine is in a place of its own.
    setup_time = longest.sum() if "skips" in instance.features else longest.max(axis=1).sum()
    times, offset = _without_pauses(instance, work + setup_time, longest[0].max())
    return instance.replace(**changes, **times), offset


def cap_weights(instance: Instance, cap: float) -> tuple[Instance, float]:
    """`instance` with no weight above `cap`, and an offset for the weight that was taken off.

    That weight is charged at each job's least completion time. So for every sequence, the offset
    plus the new objective is at most the old objective. The two are equal if each heavy job is on
    time, or ends as early as it ever can.
    """
    capped = instance.replace(weight=np.minimum(instance.weight, cap))
    if not least_completions.SUPPORT.covers(instance):
        return capped, 0.0
    excess = instance.replace(weight=instance.weight - capped.weight)
    earliest = least_completions.least_completions(instance)
    return capped, float(job_costs(excess, np.arange(instance.num_jobs), earliest).sum())


def _without_pauses(instance: Instance, work: float, first_setup: float) -> tuple[Any, float]:
    """The keys `release`, `available` and `due` with long pauses shortened, and the offset.

    Every operation ends within `work` of some event: a release, or a machine becoming free. So the
    line stands still in any longer pause, and shortening it does not change who waits for whom.
    """
    goal, begin = instance.objective, instance.release.min()
    available = np.where(instance.visits.any(axis=0), instance.available, 0.0)
    events = np.unique([*instance.release, *np.maximum(available, begin)])
    pauses = np.minimum(np.diff(events), 4 * work)
    shortened = min(begin, first_setup) + np.concatenate([[0.0], pauses.cumsum()])

    def shorten(times: Floats) -> Floats:
        last = np.maximum(0, np.searchsorted(events, times, side="right") - 1)
        since = np.minimum(times - events[last], np.append(pauses, work)[last])
        return np.maximum(0.0, shortened[last] + since)

    awaited = _last_awaited_events(instance)
    removed = awaited - shorten(awaited)  # Each job truly ends at least this much later.
    offset = goal.makespan * removed.max() + goal.total_completion * instance.weight @ removed
    due = None
    if instance.due is not None and instance.features & {*LATENESS, "tardy_jobs"}:
        due = instance.due - removed
        if goal.tardy_jobs:  # The grace past a due date, and the evaluator's rounding, must stay.
            error = sum(instance.processing.shape) * np.spacing(np.abs(instance.due))
            grace = due_dates_of(instance).last_on_time - instance.due
            due += np.where(removed > 0, grace + error, 0.0)
    elif instance.due is not None and goal.total_tardiness:
        # A job that is due before it can end is late by the difference in any schedule.
        due = shorten(np.maximum(instance.due, awaited))
        offset += goal.total_tardiness * instance.weight @ np.maximum(0, awaited - instance.due)
    times = {"release": shorten(instance.release), "available": shorten(available), "due": due}
    return times, float(offset)


def _last_awaited_events(instance: Instance) -> Floats:
    """``[j]``: the last event that job j cannot end before, in any sequence."""
    awaited = np.maximum(instance.release, (instance.visits * instance.available).max(axis=1))
    if instance.precedence or instance.first:
        follows = precedence_of(instance).closure() & (instance.visits @ instance.visits.T)
        awaited = np.maximum(awaited, (follows * instance.release[:, None]).max(axis=0))
    return awaited
