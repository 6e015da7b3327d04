"""Parts of a report that `assign` and `sensitivity` share."""

from typing import Any

from learnsched.problem.result import Result


def relative_loss(objective: float, best: float) -> float | None:
    """By what fraction `objective` exceeds `best`; None if it does so and `best` is 0."""
    if objective <= best:
        return 0.0
    return (objective - best) / abs(best) if best else None


def summary(result: Result) -> dict[str, Any]:
    """A result without its timetable, as it stands in an answer's JSON."""
    data = result.to_dict()
    return {key: data[key] for key in ("status", "objective", "lower_bound", "sequence")}
