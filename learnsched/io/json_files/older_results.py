"""Opening results that were saved under the first rules for "optimal".

Such a result lacks the key ``tolerance``. The first rules were looser than the current rules in two
ways: the tolerance grew with the sum of the weights and with the whole objective, and a job counted
as on time if it was late by at most a billionth of its due date. When such a result is opened, its
objective is computed again, and its bound is lowered to what the method really proved.
"""

import numpy as np

from learnsched.problem.evaluator import Schedule
from learnsched.problem.instance import due_dates_of
from learnsched.problem.optimality import least_objective, objective_slope, tolerance

# Under the first rules, these methods pruned a node whose bound came within `_PRUNING_SHARE` of the
# tolerance of the best objective. They did not subtract that margin from the bound that they saved.
_PRUNING_METHODS, _PRUNING_SHARE = ("auto", "bnb"), 1e-4
# Past this ratio of two weights, a MILP solver could overlook the light jobs. Its bound was then
# true only to within the whole first tolerance.
_WIDE_WEIGHTS = 1e4


def fits_first_rules(schedule: Schedule, objective: float, bound: float | None) -> bool:
    """Whether the first rules give `schedule` this stored `objective`, and allow this `bound`."""
    value, slack = _first_objective(schedule), _first_tolerance(schedule)
    return abs(objective - value) <= slack and (bound is None or bound <= value + slack)


def bound_under_current_rules(schedule: Schedule, bound: float | None, method: str) -> float | None:
    """The `bound` that `method` saved under the first rules, lowered to what it really proved."""
    if bound is None:
        return None
    instance, share = schedule.instance, _PRUNING_SHARE * (method in _PRUNING_METHODS)
    weights = instance.weight[instance.weight > 0]
    if method.startswith("milp") and weights.max(initial=0) > _WIDE_WEIGHTS * weights.min(
        initial=np.inf
    ):
        share = 1.0
    if (unproven := share * _first_tolerance(schedule)) > tolerance(instance, schedule.objective):
        bound = max(bound - unproven, min(bound, least_objective(instance)))
    return min(bound, schedule.objective)


def _first_tolerance(schedule: Schedule) -> float:
    """The tolerance of "optimal" for `schedule` under the first rules."""
    work = float(schedule.instance.processing.sum())
    return 1e-6 * abs(schedule.objective) + 1e-9 * objective_slope(schedule.instance) * work


def _first_objective(schedule: Schedule) -> float:
    """The objective of `schedule`, with tardy jobs counted by the first rule."""
    instance, due = schedule.instance, due_dates_of(schedule.instance).due
    tardy = instance.weight @ (schedule.completion > due + 1e-9 * np.abs(due))
    return float(schedule.objective + instance.objective.tardy_jobs * (tardy - schedule.tardy_jobs))
