"""What `verify` returns, and its text, which reads the same on a terminal and in a failed test."""

import math
import textwrap
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from statistics import fmean
from typing import Any, NamedTuple

from learnsched.display import count, printable, told_apart
from learnsched.problem.instance import Instance
from learnsched.problem.optimality import least_tolerance, tolerance
from learnsched.solve import find_method
from learnsched.validation.verification.nodes import Call
from learnsched.validation.verification.wording import columns, describe_instance, paragraph

VERIFY_FORMAT = "learnsched-verify/1"
_CALLS = {"bound": "prefixes", "dominance": "pairs of prefixes"}
_ERRORS = {
    "relative": ("above the optimum", "{:.2%}"),
    "absolute": ("absolute, where the optimum is 0", "{:.6g}"),
}
_ARGUMENT_NAMES = {0: (), 1: ("prefix",), 2: ("kept", "dropped")}
_SOURCES = {  # by fault, the words that say where the expected and the actual value come from
    "not_optimal": ("from", "from its answer"),
    "wrong_value": ("from its own sequence,", "the value that it claimed"),
    "bound_too_high": ("from", "its bound"),
    "wrong_drop": ("from dropped, as", "at best from kept, as"),
}


class Sample(NamedTuple):
    """An algorithm's `value` for a prefix, beside the `best` objective of the prefix's completions.

    For a solver the prefix is empty, so `best` is the optimum.
    """

    instance: Instance
    prefix: tuple[int, ...]
    value: float
    best: float


@dataclass(frozen=True)
class Failure:
    """A counterexample. Sequences and prefixes are job indices, from 0.

    Attributes
    ----------
    fault
        The kind of fault: ``not_optimal``, ``wrong_value``, ``bound_too_high``, ``wrong_drop``,
        ``crash``, ``hang`` or ``unreadable``.
    message, instance
        The fault in words, and the instance that shows it.
    expected, actual, sequence
        `actual` is the algorithm's value. `sequence` has the objective `expected`, so `actual`
        should not have been above `expected`. For ``wrong_value`` the two should have been equal.
    arguments
        What the function was called with, after the instance.
    returned
        The solver's sequence; for a rule, the best completion of the prefix that it kept.
    printed
        The last lines that the algorithm printed.
    """

    fault: str
    message: str
    instance: Instance
    expected: float | None = None
    actual: float | None = None
    sequence: list[int] | None = None
    arguments: Call = ()
    returned: list[int] | None = None
    printed: str = ""

    def named_arguments(self) -> dict[str, list[int]]:
        """`arguments` by name: none, ``prefix``, or ``kept`` and ``dropped``."""
        names = _ARGUMENT_NAMES[len(self.arguments)]
        return dict(zip(names, map(list, self.arguments), strict=True))

    def to_dict(self) -> dict[str, Any]:
        """The failure as ``--json`` prints it. As in every file, jobs go by name."""
        orders = {"sequence": self.sequence, "returned": self.returned} | self.named_arguments()
        return {
            "fault": self.fault,
            "message": self.message,
            "expected": self.expected,
            "actual": None if self.actual == math.inf else self.actual,
            **{
                key: order and [self.instance.jobs[j] for j in order]
                for key, order in orders.items()
            },
            "printed": self.printed,
            "instance": self.instance.to_dict(),
        }

    def paragraphs(self) -> Iterator[str]:
        """The failure in words and tables."""
        yield paragraph(f"FAILED: {self.message}.")
        yield from describe_instance(self.instance)
        rows = [[name, "", str(jobs)] for name, jobs in self.named_arguments().items()]
        if self.expected is not None and self.actual is not None:
            shown_by, given_by = _SOURCES[self.fault]
            expected, actual = told_apart(self.expected, self.actual)
            label = "expected" if self.fault == "wrong_value" else "expected at most"
            rows.append([label, expected, f"{shown_by} {self.sequence}"])
            rows.append(["actual", actual, f"{given_by} {self.returned or ''}"])
        if rows:
            yield columns(rows, left=3)
        if self.printed:
            lines = map(printable, self.printed.splitlines())
            yield "It printed:\n" + textwrap.indent("\n".join(lines), "  ")


@dataclass(repr=False)
class Verification:
    """The outcome of `verify`. ``print`` shows it as the command line does.

    Attributes
    ----------
    kind, seed, tolerance
        The kind of algorithm, the random seed and the relative tolerance, as given to `verify`.
    source
        Where the instances came from, in words.
    instances, nodes
        How many instances were tried, and how many calls were answered on the instances that
        passed. Shrinking is not counted.
    sizes
        The fewest and the most jobs among the instances that were tried.
    failure
        The counterexample, or None.
    warnings
        Observations that are not faults but need a look, such as a rule that never drops a prefix.
    interrupted
        Whether Ctrl-C ended the search.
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
    _samples: list[Sample] = field(default_factory=list)  # for a solver, one per proven optimum
    _drops: int = 0  # How often a dominance rule dropped a prefix.

    @property
    def passed(self) -> bool:
        """Whether the search ran to its end and found no fault."""
        return self.failure is None and not self.interrupted

    def __bool__(self) -> bool:
        """Whether the algorithm passed, so that a bare ``assert verify(...)`` fails on a fault."""
        return self.passed

    @property
    def errors(self) -> dict[str, Any] | None:
        """A heuristic's errors against the proven optima; None for other kinds, or without optima.

        ``optimal`` counts the optimal answers. ``relative`` summarises the errors as fractions of
        the optimum's size, and ``absolute`` the errors on instances whose optimum is 0.
        """
        if self.kind != "heuristic" or not self._samples:
            return None
        relative, absolute, optimal = [], [], 0
        for instance, _, value, best in self._samples:
            optimal += value <= best + tolerance(instance, best) + instance.num_jobs * math.ulp(
                best
            )
            if abs(best) > least_tolerance(instance):
                relative.append(max(0.0, value - best) / abs(best))
            else:
                absolute.append(max(0.0, value - best))
        return {"optimal": optimal, "relative": _summary(relative), "absolute": _summary(absolute)}

    @cached_property
    def tightness(self) -> list[dict[str, Any]] | None:
        """How tight a bound that passed is, for each length of prefix; None for other outcomes.

        A bound's share is its value divided by the best completion of the prefix. ``yours`` is the
        mean share of the user's bound, and ``ours`` the mean share of the bound of `bnb`. Only
        prefixes whose best completion is above 0 count, and a bound below 0 has the share 0.
        """
        if self.kind != "bound" or not self.passed:
            return None
        from learnsched.bnb import prefix_bound

        levels: dict[int, list[Sample]] = {}
        for x in self._samples:
            if x.best > least_tolerance(x.instance) and not find_method("bnb").refusal(x.instance):
                levels.setdefault(len(x.prefix), []).append(x)
        return [
            {
                "depth": depth,
                "nodes": len(level),
                "yours": fmean(max(0.0, x.value) / x.best for x in level),
                "ours": fmean(max(0.0, prefix_bound(x.instance, x.prefix)) / x.best for x in level),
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
        run = f"({self.source}, seed {self.seed}, tolerance {self.tolerance:g})"
        found = f"Found on instance {self.instances} {run}. Jobs are shown as indices, from 0."
        parts = [*self.failure.paragraphs(), paragraph(found)] if self.failure else self._pass(run)
        return "\n\n".join([*parts, *(paragraph(f"Warning: {text}") for text in self.warnings)])

    def __repr__(self) -> str:
        outcome = "interrupted" if self.interrupted else "passed"
        return f"<Verification {self.kind}: {self.failure.message if self.failure else outcome}>"

    def _pass(self, run: str) -> Iterator[str]:
        """The paragraphs of a report without a failure. `run` describes the search's settings."""
        fewest, most = self.sizes
        sizes = count(most, "job") if fewest == most else f"{fewest} to {most} jobs"
        tried = f"{count(self.instances, 'instance')} of {sizes}"
        if self.kind in _CALLS:
            tried = f"{count(self.nodes, 'node')} ({_CALLS[self.kind]}) of {tried}"
        outcome = "INTERRUPTED" if self.interrupted else "PASSED"
        yield paragraph(f"{outcome}: no fault in {tried} {run}. This is evidence, not proof.")
        if errors := self.errors:
            rows = [["error", "instances", "mean", "worst"]]
            for key, (label, form) in _ERRORS.items():
                if x := errors[key]:
                    rows.append([label, x["instances"], *map(form.format, (x["mean"], x["worst"]))])
            yield columns(rows)
            yield f"It was optimal on {errors['optimal']} of {len(self._samples)}."
        if levels := self.tightness:
            rows = [
                [x["depth"], x["nodes"], f"{x['yours']:.1%}", f"{x['ours']:.1%}"] for x in levels
            ]
            yield "Tightness, as the bound's mean share of the best completion:"
            yield columns([["jobs placed", "prefixes", "yours", "ours"], *rows], left=0)


def _summary(errors: list[float]) -> dict[str, Any] | None:
    if not errors:
        return None
    return {"instances": len(errors), "mean": fmean(errors), "worst": max(errors)}
