"""What can be drawn and written as a result: a `Result`, or the `ModelResult` of `solve_model`.

The second is known by its attributes, since plots and io may not import the models. Its status,
objective and bound speak of a model that a user may have changed, its timetable may be later than
the earliest, and its `schedule` is None if the model has no known solution.
"""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from learnsched.problem.errors import InputError
from learnsched.problem.evaluator import Schedule
from learnsched.problem.instance import due_dates_of

ResultLike: TypeAlias = Any


def is_result(item: object) -> bool:
    """Whether `item` is either kind of result."""
    return all(hasattr(item, name) for name in ("instance", "status", "schedule", "to_dict"))


def timetable_of(result: ResultLike, purpose: str) -> Schedule:
    """The result's schedule. `purpose` completes the error "cannot ..." where it has none."""
    if result.schedule is None:
        raise InputError(f"cannot {purpose}: the result is {result.status}, and has no schedule")
    return result.schedule


def late_jobs(plan: Schedule) -> NDArray[np.bool_]:
    """Whether each position's job is late, as the criterion ``tardy_jobs`` counts it."""
    if plan.instance.due is None:
        return np.zeros(len(plan.sequence), dtype=bool)
    return (plan.completion > due_dates_of(plan.instance).last_on_time)[plan.sequence]
