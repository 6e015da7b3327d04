"""The measures of a study's runs, such as seconds or error, and the statistics over them."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from learnsched.problem.arrays import Floats
from learnsched.problem.errors import InputError, check_known, show
from learnsched.validation.studies.grids import Factors


@dataclass(frozen=True, slots=True)
class Observation:
    """A recorded run, beside what the other runs on its instance showed.

    Attributes
    ----------
    instance, factors, outcome
        The instance's name, the run's level of each factor, and how the run ended.
    result
        The stored result; None when the run failed, or the cross-check found it wrong.
    unproven
        Whether the method is exact but ended without a proof.
    optimum
        The optimum, if a built-in method proved it and no run contradicts it.
    tolerance
        How far two objectives on this instance may differ and still count as equal.
    best
        The best objective among the runs that a summary compares this one with.
    goal
        The best objective of any run on the instance.
    """

    instance: str
    factors: Factors
    outcome: str
    result: dict[str, Any] | None
    unproven: bool
    optimum: float | None
    tolerance: float
    best: float | None = None
    goal: float | None = None

    @property
    def reached(self) -> bool:
        """Whether the run reached `goal` and, if its method is exact, also finished its proof."""
        return self.result is not None and not self.unproven and not self.excess(self.goal)

    def excess(self, reference: float | None) -> float | None:
        """The per cent by which the run's objective lies above `reference`.

        The excess is infinite if the run missed a `reference` of 0, and None without a result or a
        reference.
        """
        if self.result is None or reference is None:
            return None
        if (excess := self.result["objective"] - reference) <= self.tolerance:
            return 0.0
        return 100 * excess / abs(reference) if abs(reference) > self.tolerance else math.inf

    def value(self, measure: str) -> float | None:
        """The run's value of `measure`; None where the measure is undefined for the run."""
        if self.result is None:
            return None
        stats = self.result["stats"]
        value: object
        if measure in ("error", "rpd"):
            value = self.excess(self.optimum if measure == "error" else self.best)
        elif measure == "deviation":
            value = self.excess(self.best) and self.result["objective"] - (self.best or 0.0)
        elif measure == "imp":
            start, end = stats.get("initial_objective"), self.result["objective"]
            value = 100 * (start - end) / abs(start) if start else 0.0 if start == end else None
        elif measure == "gap":
            value = None if self.result["gap"] is None else 100 * self.result["gap"]
        elif measure == "branched":
            value = stats.get("branched", stats.get("nodes"))
        elif measure == "seconds_to_goal":
            value = self.result["seconds"] if self.reached else None
        elif measure in ("objective", "seconds"):
            value = self.result[measure]
        else:
            value = stats.get(measure.removeprefix("stats."))
        return float(value) if isinstance(value, int | float) and math.isfinite(value) else None


MEASURES = {
    "objective": "objective",
    "seconds": "seconds",
    "nodes": "nodes",
    "error": "error %",
    "rpd": "RPD %",
    "imp": "IMP %",
    "gap": "gap %",
    "branched": "branched nodes",
    "deviation": "deviation",
    "seconds_to_goal": "seconds to goal",
}
_GROWING = ("seconds", "nodes", "branched")  # measures that only grow as a run goes on


def is_effort(measure: str) -> bool:
    """Whether `measure` may be small just because a run gave up early.

    Times and node counts are such measures. So is every number in a result's stats, except an
    objective such as ``initial_objective``.
    """
    if measure.startswith("stats."):
        return not measure.endswith("objective")
    return measure in (*_GROWING, "seconds_to_goal")


def _outlier_fence(values: Floats) -> float:
    """Tukey's upper fence, Q3 + 1.5 (Q3 - Q1), above which a value is an outlier."""
    first, third = np.percentile(values, [25, 75])
    return third + 1.5 * (third - first)


def _signal_to_noise(values: Floats) -> float | None:
    """Taguchi's ratio in decibels, for a response of 0 or more that should be small."""
    power = float(np.mean(values**2))
    return -10 * math.log10(power) if power and values.min() >= 0 else None


STATISTICS: dict[str, Callable[[Floats], Any]] = {
    "mean": np.mean,
    "sd": lambda values: np.std(values, ddof=1) if len(values) > 1 else None,
    "min": np.min,
    "q1": lambda values: np.percentile(values, 25),
    "median": np.median,
    "q3": lambda values: np.percentile(values, 75),
    "max": np.max,
    "outliers": lambda values: int((values > _outlier_fence(values)).sum()),
    "sn": _signal_to_noise,
    "ratio": np.mean,  # A table divides this mean by the mean of its first method.
}

COUNTS: dict[str, Callable[[Observation], bool]] = {
    "runs": lambda o: True,
    "optimal": lambda o: o.excess(o.optimum) == 0,
    "reached": lambda o: o.reached,
    "missed": lambda o: o.result is not None and not o.unproven and not o.reached,
    "unproven": lambda o: o.unproven,
    "failed": lambda o: o.result is None and o.outcome != "refused",
    "refused": lambda o: o.outcome == "refused",
    "no_optimum": lambda o: o.result is not None and o.optimum is None,
    "zero_misses": lambda o: math.inf in (o.excess(o.optimum), o.excess(o.best)),
}


def readings(observations: list[Observation], measure: str) -> Floats:
    """The values of `measure`, of those runs that have one."""
    return np.array([x for o in observations if (x := o.value(measure)) is not None], dtype=float)


class AtLeast(float):
    """A statistic that is only a lower limit, because some of its runs were cut short."""


def summarise(
    runs: list[Observation], statistic: str, measure: str, drop_outliers: str | None
) -> float | None:
    """A statistic of `measure` over `runs`; None where the statistic is undefined.

    If `drop_outliers` names a measure, the runs that are outliers in that measure are left out. The
    value is an `AtLeast` if finishing the unproven runs could have raised it.
    """
    if statistic == "sn" and is_effort(measure) and not all(o.reached for o in runs):
        return None
    if drop_outliers and len(values := readings(runs, drop_outliers)):
        fence = _outlier_fence(values)
        runs = [o for o in runs if (x := o.value(drop_outliers)) is None or x <= fence]
    values = readings(runs, measure)
    value = STATISTICS[statistic](values) if len(values) else None
    if value is None or isinstance(value, int):
        return value
    if measure in _GROWING and statistic in ("mean", "min", "q1", "median", "q3", "max"):
        cut = np.array([o.unproven for o in runs if o.value(measure) is not None])
        if cut.any() and STATISTICS[statistic](np.where(cut, 2 * values.max() + 1, values)) > value:
            return AtLeast(value)
    return float(value)


def check_measure(measure: str) -> None:
    """Refuse a name that is no measure."""
    if not measure.startswith("stats."):
        check_known("measure", measure, [*MEASURES, "stats.KEY"])


def parse_value(text: str) -> tuple[str, str]:
    """Split a value such as ``"mean nodes"`` into its statistic and its measure.

    For a count, such as ``"optimal"``, the measure is "".
    """
    statistic, _, measure = text.strip().partition(" ")
    if not (measure := measure.strip()):
        if statistic in MEASURES:
            raise InputError(f'value {show(text)} needs a statistic, as in "mean {statistic}"')
        check_known("count", statistic, COUNTS)
    else:
        check_known("statistic", statistic, STATISTICS)
        check_measure(measure)
    return statistic, measure


def measure_title(measure: str) -> str:
    """The measure as a heading, with its unit."""
    return MEASURES.get(measure, measure.removeprefix("stats."))
