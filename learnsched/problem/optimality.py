"""What "optimal" means: how close a bound must come to an objective, and what rounding explains.

A schedule is optimal if no user would call another one better. The tolerance is therefore measured
against the part of the objective that a sequence can change, and against the lightest job. Neither
a huge weight nor a far date loosens it:

    objective - bound <= min(1e-6 * min(|objective|, objective - base) + 1e-9 * unit, 1e-3 * unit)

`base_objective` and `objective_unit` define the base and the unit.
"""

import math

import numpy as np

from learnsched.problem.arrays import Floats
from learnsched.problem.criteria import CRITERIA
from learnsched.problem.evaluator import Schedule, criterion_value, objective_value
from learnsched.problem.instance import Instance

RELATIVE_TOLERANCE = 1e-6
_LEAST_TOLERANCE, _GREATEST_TOLERANCE = 1e-9, 1e-3  # in units of `objective_unit`


def tolerance(instance: Instance, objective: float, relative: float = RELATIVE_TOLERANCE) -> float:
    """How far a lower bound may lie below an `objective` that is called optimal."""
    unit, avoidable = objective_unit(instance), max(0.0, objective - base_objective(instance))
    allowed = relative * min(abs(objective), avoidable) + _LEAST_TOLERANCE * unit
    return float(min(allowed, _GREATEST_TOLERANCE * unit))


def least_tolerance(instance: Instance) -> float:
    """The absolute term of `tolerance`, which is allowed whatever the objective's value."""
    return _LEAST_TOLERANCE * objective_unit(instance)


def objective_unit(instance: Instance) -> float:
    """What it costs to delay the lightest job by the sum of all normal times.

    Where tardy jobs count, the unit is at most the cost of the lightest tardy job.
    """
    lightest = float(instance.weight.min(where=instance.weight > 0, initial=math.inf))
    work, unit = float(instance.processing.sum()), math.inf
    for name, coefficient in instance.objective.to_dict().items():
        price = coefficient * (lightest if CRITERIA[name].aggregate == "sum" else 1.0)
        if price < math.inf:
            unit = min(unit, price * (work if CRITERIA[name].slope else min(work, 1.0)))
    return unit if unit < math.inf else 0.0


def base_objective(instance: Instance) -> float:
    """The objective if each job took no time, but waited for its release and for its machines.

    This value is a lower bound, since no criterion falls when a job ends later.
    """
    machines_free = (instance.visits * instance.available).max(axis=1)
    return objective_value(instance, np.maximum(instance.release, machines_free))


def least_objective(instance: Instance) -> float:
    """A lower limit on the objective of any sequence or prefix; 0 unless `max_lateness` counts."""
    total = 0.0
    for name, coefficient in instance.objective.to_dict().items():
        least = CRITERIA[name].least
        if least == -math.inf:  # no job ends before its release
            least = criterion_value(instance, name, instance.release)
        total += coefficient * least
    return total


def objective_slope(instance: Instance) -> float:
    """The most that the objective grows when every job ends one unit of time later."""
    terms = [(CRITERIA[name], c) for name, c in instance.objective.to_dict().items()]
    weight = float(instance.weight.sum())
    return sum(c * term.slope * (weight if term.aggregate == "sum" else 1.0) for term, c in terms)


def rounding_error(schedule: Schedule, other: Schedule | None = None) -> float:
    """The most by which rounding may separate the objective of `schedule` from an equal value.

    Each completion time is a sum of about n + m numbers, and the objective a sum of n costs. A job
    that ends at the same moment in the `other` schedule is rounded alike in both, and so adds no
    error of its own, however large its weight.
    """
    instance, completion = schedule.instance, schedule.completion
    noise = sum(instance.processing.shape) * np.spacing(completion)
    if other is not None:
        noise = np.minimum(noise, np.abs(completion - other.completion))
    return objective_error(instance, completion, noise)


def objective_error(instance: Instance, completion: Floats, error: Floats | float) -> float:
    """How far the objective may be off, if each job's `completion` may be off by `error`.

    A job that is far from late adds no error to a criterion of due dates, whatever its weight. The
    count of tardy jobs is taken as exact. The rounding of the objective's own sums is included.
    """
    total = 0.0
    for name, coefficient in instance.objective.to_dict().items():
        value = criterion_value(instance, name, completion)
        shift = error if CRITERIA[name].slope else 0.0
        later, sooner = (criterion_value(instance, name, completion + x) for x in (shift, -shift))
        in_sum = (instance.num_jobs + 2) * math.ulp(value)
        total += coefficient * (max(later - value, value - sooner) + in_sum)
    return total


def comparison_slack(schedule: Schedule, other: Schedule | None = None) -> float:
    """How far another value may lie from the objective of `schedule`, and still count as equal.

    The slack is `tolerance` plus `rounding_error`. If the other value is the objective of a
    schedule too, pass that schedule as `other`.
    """
    return tolerance(schedule.instance, schedule.objective) + rounding_error(schedule, other)
