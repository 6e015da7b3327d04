"""What a solve returns: the best schedule, its bound, and the status that follows from them."""

from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from learnsched.problem.evaluator import Schedule
from learnsched.problem.instance import Instance
from learnsched.problem.optimality import tolerance

RESULT_FORMAT = "learnsched-result/1"

# Why a solve ended. "solver" means that a MILP or CP-SAT solver met another limit among its own
# options, or had numerical trouble.
StopReason = Literal[
    "finished", "time_limit", "node_limit", "memory_limit", "gap", "interrupt", "solver"
]


def relative_gap(objective: float, lower_bound: float | None) -> float | None:
    """The share of ``abs(objective)`` by which the objective may be above the optimum.

    The gap is None without a bound, and when the objective is 0 and the bound is negative.
    """
    if lower_bound is None or objective == 0 > lower_bound:
        return None
    return max(0.0, objective - lower_bound) / abs(objective) if objective else 0.0


class Progress(NamedTuple):
    """The best schedule and the best bound at one moment of a solve.

    Attributes
    ----------
    seconds
        The seconds since the solve began.
    objective, sequence
        The objective and the job indices, from 0, of the best schedule so far.
    lower_bound
        The best lower bound so far, or None.
    """

    seconds: float
    objective: float
    lower_bound: float | None
    sequence: list[int]

    @property
    def gap(self) -> float | None:
        """The relative gap, ``(objective - lower_bound) / abs(objective)``; None if undefined."""
        return relative_gap(self.objective, self.lower_bound)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Result:
    """The best schedule that a method found, and what it proved.

    Attributes
    ----------
    schedule
        The best sequence found, with its timetable.
    lower_bound
        A value below which no schedule's objective lies. None when the method proves nothing.
    method, seed
        The method's name and the random seed, as passed to `solve`.
    seconds
        The wall time of the solve, with building a model, but without imports and without compiling
        or loading kernels.
    stopped_by
        Why the solve ended: "finished", or the limit that it reached.
    stats
        The method's own counts, such as nodes or iterations. The keys may change between releases.
    history
        ``(seconds, objective, lower_bound)`` each time the objective or the bound improved.
    """

    schedule: Schedule
    lower_bound: float | None
    method: str
    seed: int
    seconds: float
    stopped_by: StopReason
    stats: dict[str, Any] = field(default_factory=dict)
    history: list[tuple[float, float, float | None]] = field(default_factory=list)

    @property
    def instance(self) -> Instance:
        """The instance that was solved."""
        return self.schedule.instance

    @property
    def sequence(self) -> list[int]:
        """The order of the jobs, as indices from 0."""
        return list(self.schedule.sequence)

    @property
    def objective(self) -> float:
        """The objective of `schedule`, from the plain evaluator."""
        return self.schedule.objective

    @property
    def gap(self) -> float | None:
        """The relative gap, ``(objective - lower_bound) / abs(objective)``; None if undefined."""
        return relative_gap(self.objective, self.lower_bound)

    @property
    def status(self) -> Literal["optimal", "feasible"]:
        """The status: "optimal" if the bound proves `schedule` optimal, otherwise "feasible".

        The status is computed from the objective and the bound. No method sets it, so no method can
        claim more than it proved.
        """
        if self.lower_bound is None:
            return "feasible"
        closed = self.objective - self.lower_bound <= tolerance(self.instance, self.objective)
        return "optimal" if closed else "feasible"

    def to_dict(self) -> dict[str, Any]:
        """The object that ``--json`` prints."""
        return {
            "format": RESULT_FORMAT,
            "status": self.status,
            "objective": self.objective,
            "lower_bound": self.lower_bound,
            "gap": self.gap,
            "tolerance": tolerance(self.instance, self.objective),
            "sequence": [self.instance.jobs[job] for job in self.sequence],
            "schedule": self.schedule.operations(),
            "method": self.method,
            "seed": self.seed,
            "seconds": self.seconds,
            "stopped_by": self.stopped_by,
            "stats": self.stats,
        }

    def __repr__(self) -> str:
        return (
            f"<Result {self.method}: {self.status}, objective {self.objective:.10g}, "
            f"lower bound {self.lower_bound}, sequence {self.sequence}>"
        )
