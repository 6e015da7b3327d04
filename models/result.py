"""The answer for a model that a user may have changed."""

from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from learnsched.problem.evaluator import Schedule
from learnsched.problem.instance import Instance
from learnsched.problem.result import RESULT_FORMAT, StopReason

Status = Literal["optimal", "feasible", "infeasible", "unknown"]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ModelResult:
    """Like a `Result`, but `schedule` and `objective` are the model's own, and may be None.

    Attributes
    ----------
    lower_bound
        On the model's objective. None if the solver gave none, or if the model maximises.
    scale
        CP-SAT's ticks per unit of time; None for a MILP.
    error_bound
        The most by which a time in `schedule` falls short of the true one, and so the most by
        which an added time constraint can slip. 0 for a MILP.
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
        """Job indices, from 0."""
        return None if self.schedule is None else list(self.schedule.sequence)

    @property
    def gap(self) -> float | None:
        if self.objective is None or self.lower_bound is None:
            return None
        return (self.objective - self.lower_bound) / abs(self.objective) if self.objective else 0.0

    def to_dict(self) -> dict[str, Any]:
        """The keys of a result file, with `scale` and `error_bound` added."""
        schedule = self.schedule
        return {
            "format": RESULT_FORMAT,
            **{key: getattr(self, key) for key in ("status", "objective", "lower_bound", "gap")},
            "sequence": schedule and [self.instance.jobs[job] for job in schedule.sequence],
            "schedule": schedule and schedule.operations(),
            **{key: getattr(self, key) for key in ("method", "seed", "seconds", "stopped_by")},
            **{key: getattr(self, key) for key in ("scale", "error_bound", "stats")},
        }

    def __repr__(self) -> str:
        if self.schedule is None:
            return f"<ModelResult {self.method}: {self.status}>"
        return (
            f"<ModelResult {self.method}: {self.status}, objective {self.objective:.10g}, "
            f"sequence {self.sequence}>"
        )


def timetable(instance: Instance, sequence: list[int], ends: ArrayLike) -> Schedule:
    """The schedule whose operations end at ``ends[position, machine]``."""
    end = np.array(ends, dtype=float)
    start = np.maximum(0.0, end - instance.processing[sequence] * instance.processing_factor)
    setup_start = setup_end = np.vstack([np.zeros(instance.num_machines), end[:-1]])
    if instance.setup is not None:
        previous = sequence[:1] + sequence[:-1]
        setup_end = setup_start + instance.setup[:, previous, sequence].T * instance.setup_factor
    return Schedule(instance, sequence, setup_start, setup_end, start, end)


@dataclass
class Answer:
    """What a solver said about a changed model, in the units of the model's objective.

    The true objective of `schedule` is at most `shortfall` worse than `objective`.
    """

    schedule: Schedule | None = None
    objective: float | None = None
    bound: float | None = None
    maximises: bool = False
    shortfall: float = 0.0
    infeasible: bool = False
    finished: bool = False
