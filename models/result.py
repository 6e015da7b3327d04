"""The result of `solve_model`, for a model that a user may have changed."""

import math
from dataclasses import dataclass, field
from typing import Any, Literal

from learnsched.problem.evaluator import Schedule
from learnsched.problem.instance import Instance
from learnsched.problem.optimality import RELATIVE_TOLERANCE, least_tolerance, tolerance
from learnsched.problem.result import RESULT_FORMAT, StopReason, relative_gap

Status = Literal["optimal", "feasible", "infeasible", "unbounded", "unknown"]


def model_tolerance(schedule: Schedule, objective: float) -> float:
    """How far a bound may lie from a model's `objective` that is called optimal.

    A user may have rewritten the objective, in any units. So the tolerance is the same share of it
    as the instance's tolerance is of the instance's own objective, for a like `schedule`.
    """
    instance, own = schedule.instance, schedule.objective
    share = min(RELATIVE_TOLERANCE, tolerance(instance, own) / abs(own) if own else math.inf)
    return max(share * abs(objective), least_tolerance(instance))


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ModelResult:
    """What `solve_model` returns: like a `Result`, but about the model as it was changed.

    Attributes
    ----------
    instance
        The instance that the model was built from.
    status
        "optimal" or "feasible" with a schedule. Without one, "infeasible", "unbounded", or
        "unknown" when the solver stopped before it could tell.
    schedule
        The model's own timetable, with any idle time that it forces; None without a solution.
    objective
        The value of the model's objective; None without a solution.
    lower_bound
        A lower bound on the model's objective. None if the solver proved none, or if the model
        maximises.
    method
        The formulation, such as "milp:positional".
    seed
        The seed that `solve_model` was given.
    seconds
        The time that `solve_model` took.
    stopped_by
        Why the search ended, in the words of `Result.stopped_by`. "solver" stands for some other
        limit among the solver's options, such as one on the number of solutions.
    scale
        What CP-SAT's times were multiplied by before rounding; None for a MILP.
    error_bound
        The most by which a time in `schedule` falls short of the true one, and so the most by
        which an added time constraint can slip. 0 for a MILP.
    stats
        The model's size and horizon, the number of nodes searched, and the solver's own status.
    """

    instance: Instance
    status: Status
    schedule: Schedule | None
    objective: float | None
    lower_bound: float | None
    method: str
    seed: int
    seconds: float
    stopped_by: StopReason
    scale: float | None = None
    error_bound: float = 0.0
    stats: dict[str, Any] = field(default_factory=dict)

    @property
    def sequence(self) -> list[int] | None:
        """The jobs in processing order, as indices from 0; None without a solution."""
        return None if self.schedule is None else list(self.schedule.sequence)

    @property
    def gap(self) -> float | None:
        """The relative gap, ``(objective - lower_bound) / abs(objective)``; None if undefined."""
        return None if self.objective is None else relative_gap(self.objective, self.lower_bound)

    def to_dict(self) -> dict[str, Any]:
        """The result as plain data.

        Returns
        -------
        dict
            The keys of a result file, with `scale` and `error_bound` added.
        """
        schedule, value = self.schedule, self.objective
        return {
            "format": RESULT_FORMAT,
            **{key: getattr(self, key) for key in ("status", "objective", "lower_bound", "gap")},
            "tolerance": None
            if value is None or not schedule
            else model_tolerance(schedule, value),
            "sequence": schedule and [self.instance.jobs[job] for job in schedule.sequence],
            "schedule": schedule and schedule.operations(),
            **{key: getattr(self, key) for key in ("method", "seed", "seconds", "stopped_by")},
            **{key: getattr(self, key) for key in ("scale", "error_bound", "stats")},
        }

    def __repr__(self) -> str:
        found = self.schedule and f", objective {self.objective:.10g}, sequence {self.sequence}"
        return f"<ModelResult {self.method}: {self.status}{found or ''}>"
