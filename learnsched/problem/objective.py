"""The objective: the weighted sum of criteria that a solve minimises."""

from collections.abc import Mapping
from dataclasses import dataclass

from learnsched.problem.arrays import number
from learnsched.problem.criteria import CRITERIA
from learnsched.problem.errors import InputError, check_known, show


@dataclass(frozen=True, kw_only=True)
class Objective:
    """What is minimised: a sum of criteria, each times a coefficient.

    Every coefficient is 0 or more, and at least one is above 0.

    Parameters
    ----------
    makespan
        The coefficient of the latest completion time.
    total_completion
        The coefficient of the sum of the completion times, each times its job's weight.
    total_tardiness
        The coefficient of the weighted sum of the times by which jobs pass their due dates.
    max_lateness
        The coefficient of the maximum lateness: the most by which a job passes its due date,
        without weights. The maximum lateness is negative if every job is early.
    max_tardiness
        The coefficient of the maximum tardiness: the most by which a job passes its due date,
        without weights, or 0 if no job is late.
    tardy_jobs
        The coefficient of the total weight of the jobs that are late.
    """

    makespan: float = 0.0
    total_completion: float = 0.0
    total_tardiness: float = 0.0
    max_lateness: float = 0.0
    max_tardiness: float = 0.0
    tardy_jobs: float = 0.0

    def __post_init__(self) -> None:
        for name in CRITERIA:
            value = number(getattr(self, name), f"objective coefficient {name}")
            if value < 0:
                raise InputError(
                    f"objective coefficient {name} is {show(value)}; it must be 0 or more"
                )
            object.__setattr__(self, name, value)
        if not self.to_dict():
            raise InputError("every objective coefficient is 0; at least one must be above 0")

    def to_dict(self) -> dict[str, float]:
        """The coefficients that are not 0, as they stand in an instance file."""
        return {name: getattr(self, name) for name in CRITERIA if getattr(self, name)}

    def __str__(self) -> str:
        terms = self.to_dict().items()
        return " + ".join(name if c == 1 else f"{c:g} x {name}" for name, c in terms)


def counts_only_due_dates(objective: Objective) -> bool:
    """Whether every criterion of `objective` needs due dates, so that many schedules may tie."""
    return all(CRITERIA[name].needs_due_dates for name in objective.to_dict())


def as_objective(value: object) -> Objective:
    """`value` as an `Objective`. A criterion's name or a mapping of coefficients is converted."""
    if isinstance(value, Objective):
        return value
    coefficients = {value: 1.0} if isinstance(value, str) else value
    if not isinstance(coefficients, Mapping):
        raise InputError(
            f"objective is {show(value)}; it must be one of {', '.join(CRITERIA)}, "
            "or a coefficient for each"
        )
    for name in coefficients:
        check_known("objective", name, CRITERIA)
    return Objective(**coefficients)
