"""What can be drawn and written as a result: a `Result`, or the `ModelResult` of `solve_model`.

A `ModelResult` is recognised by its attributes, since plots and io may not import the models. Its
status, objective and bound are those of a model that a user may have changed. Its timetable may be
later than the earliest one, and its `schedule` is None if the model has no known solution.
"""

from typing import Any, TypeAlias

from learnsched.problem.errors import InputError
from learnsched.problem.evaluator import Schedule

ResultLike: TypeAlias = Any


def is_result(item: object) -> bool:
    """Whether `item` is a `Result` or a `ModelResult`."""
    return all(hasattr(item, name) for name in ("instance", "status", "schedule", "to_dict"))


def schedule_of(result: ResultLike, purpose: str) -> Schedule:
    """The result's schedule. If there is none, `purpose` completes the error "cannot ..."."""
    if result.schedule is None:
        raise InputError(f"cannot {purpose}: the result is {result.status}, and has no schedule")
    return result.schedule
