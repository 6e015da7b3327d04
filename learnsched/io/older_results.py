"""Results that were stored under the first rules for "optimal", which lack the key ``tolerance``.

Those rules were looser in two ways. The tolerance grew with the sum of the weights and with the
whole objective, and a job counted as on time up to a billionth of its due date past it. Such a
result still opens. Its objective is worked out again, and its bound keeps only what it proved.
"""

import numpy as np

from learnsched.problem.evaluator import Schedule
from learnsched.problem.instance import due_dates_of
from learnsched.problem.optimality import least_objective, objective_slope, tolerance

# These methods dropped a node that came within this share of the first tolerance of the best
# schedule, and did not take that off their bound.
_PRUNING_METHODS, _PRUNING_SHARE = ("auto", "bnb"), 1e-4


def fits_first_rules(schedule: Schedule, objective: float, bound: float | None) -> bool:
    """Whether the first rules give `schedule` this stored `objective`, and allow this `bound`."""
    value, slack = _first_objective(schedule), _first_tolerance(schedule)
    return abs(objective - value) <= slack and (bound is None or bound <= value + slack)


def bound_under_current_rules(schedule: Schedule, bound: float | None, method: str) -> float | None:
    """What is left of a `bound` that `method` stored with `schedule` under the first rules."""
    if bound is None:
        return None
    instance, unproven = schedule.instance, _PRUNING_SHARE * _first_tolerance(schedule)
    if method in _PRUNING_METHODS and unproven > tolerance(instance, schedule.objective):
        bound = max(bound - unproven, min(bound, least_objective(instance)))
    return min(bound, schedule.objective)


def _first_tolerance(schedule: Schedule) -> float:
    work = float(schedule.instance.processing.sum())
    return 1e-6 * abs(schedule.objective) + 1e-9 * objective_slope(schedule.instance) * work


def _first_objective(schedule: Schedule) -> float:
    """The objective of `schedule`, with tardy jobs counted by the first rule."""
    instance, due = schedule.instance, due_dates_of(schedule.instance).due
    tardy = instance.weight @ (schedule.completion > due + 1e-9 * np.abs(due))
    return float(schedule.objective + instance.objective.tardy_jobs * (tardy - schedule.tardy_jobs))
