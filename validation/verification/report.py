"""What `verify` returns."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from statistics import fmean
from typing import Any, NamedTuple

from learnsched.problem.instance import Instance
from learnsched.problem.result import tolerance

VERIFY_FORMAT = "learnsched-verify/1"
ARGUMENTS = {0: (), 1: ("prefix",), 2: ("kept", "dropped")}


class Node(NamedTuple):
    instance: Instance
    prefix: tuple[int, ...]
    bound: float
    best: float


@dataclass(frozen=True)
class Failure:
    """A counterexample. Sequences and prefixes are job indices, from 0.

    Attributes
    ----------
    fault
        ``not_optimal``, ``bound_too_high``, ``wrong_drop``, ``crash``, ``hang`` or ``unreadable``.
    expected, actual
        `sequence` reaches `expected`, so `actual` should not have been above it.
    arguments
        What the function was called with, after the instance.
    returned
        The solver's sequence; for a rule, the best completion of the prefix that it kept.
    printed
        The last lines that it printed.
    """

    fault: str
    message: str
    instance: Instance
    expected: float | None = None
    actual: float | None = None
    sequence: list[int] | None = None
    arguments: tuple[tuple[int, ...], ...] = ()
    returned: list[int] | None = None
    printed: str = ""

    def named_arguments(self) -> dict[str, list[int]]:
        return dict(zip(ARGUMENTS[len(self.arguments)], map(list, self.arguments), strict=True))

    def to_dict(self) -> dict[str, Any]:
        """As in every file, jobs go by name."""
        orders = {"sequence": self.sequence, "returned": self.returned} | self.named_arguments()
        return {
            "fault": self.fault,
            "message": self.message,
            "expected": self.expected,
            "actual": None if self.actual == math.inf else self.actual,
            **{
                key: None if order is None else [self.instance.jobs[job] for job in order]
                for key, order in orders.items()
            },
            "printed": self.printed,
            "instance": self.instance.to_dict(),
        }


@dataclass(repr=False)
class Verification:
    """The outcome of `verify`. ``print`` shows it as the command line does.

    Attributes
    ----------
    instances, nodes
        How many instances were tried, and how many calls answered, shrinking aside.
    sizes
        The fewest and the most jobs among those instances.
    """

    kind: str
    source: str
    seed: int
    tolerance: float
    instances: int = 0
    nodes: int = 0
    sizes: tuple[int, int] = (0, 0)
    failure: Failure | None = None
    warnings: list[str] = field(default_factory=list)
    interrupted: bool = False
    _values: list[tuple[Instance, float, float]] = field(default_factory=list)
    _samples: list[Node] = field(default_factory=list)

    @property
    def passed(self) -> bool:
        return self.failure is None and not self.interrupted

    def __bool__(self) -> bool:
        """So that a bare ``assert verify(...)`` cannot pass by mistake."""
        return self.passed

    @property
    def errors(self) -> dict[str, Any] | None:
        """A heuristic's errors: fractions of the optimum, and absolute where the optimum is 0."""
        if self.kind != "heuristic" or not self._values:
            return None
        relative, absolute, optimal = [], [], 0
        for instance, best, value in self._values:
            optimal += value <= best + tolerance(instance, best)
            if best > tolerance(instance, 0.0):
                relative.append(max(0.0, value - best) / best)
            else:
                absolute.append(max(0.0, value - best))
        return {"optimal": optimal, "relative": _summary(relative), "absolute": _summary(absolute)}

    @cached_property
    def tightness(self) -> list[dict[str, Any]] | None:
        """By depth, a bound's mean share of the best completion, and that of `bnb`'s bound."""
        if self.kind != "bound" or not self.passed:
            return None
        from learnsched.bnb import prefix_bound

        levels: dict[int, list[Node]] = {}
        for node in self._samples:
            if node.best > tolerance(node.instance, 0.0):
                levels.setdefault(len(node.prefix), []).append(node)
        return [
            {
                "depth": depth,
                "nodes": len(level),
                "yours": fmean(max(0.0, x.bound) / x.best for x in level),
                "ours": fmean(prefix_bound(x.instance, list(x.prefix)) / x.best for x in level),
            }
            for depth, level in sorted(levels.items())
        ]

    def to_dict(self) -> dict[str, Any]:
        """The object that ``--json`` prints."""
        keys = ("passed", "kind", "source", "seed", "tolerance", "instances", "nodes", "sizes")
        extras = ("warnings", "interrupted", "errors", "tightness")
        return (
            {"format": VERIFY_FORMAT}
            | {key: getattr(self, key) for key in keys + extras}
            | {"failure": self.failure and self.failure.to_dict()}
        )

    def __str__(self) -> str:
        from learnsched.validation.verification.wording import describe

        return describe(self)

    def __repr__(self) -> str:
        outcome = "interrupted" if self.interrupted else "passed"
        return f"<Verification {self.kind}: {self.failure.message if self.failure else outcome}>"


def _summary(errors: list[float]) -> dict[str, Any] | None:
    if not errors:
        return None
    return {"instances": len(errors), "mean": fmean(errors), "worst": max(errors)}
