"""Compares what several methods say about one instance, and lists what cannot all be true."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from learnsched.display import told_apart
from learnsched.problem.evaluator import evaluate
from learnsched.problem.optimality import comparison_slack, rounding_error, tolerance
from learnsched.problem.result import Result
from learnsched.validation.timetable import check_timetable


class Finding(NamedTuple):
    """One disagreement, and the methods that it involves.

    `kind` is ``crash``, ``solver_fault``, ``timetable``, ``objective``, ``proofs_differ``,
    ``proof_beaten`` or ``bound_too_high``.
    """

    kind: str
    methods: tuple[str, ...]
    message: str

    def __str__(self) -> str:
        return self.message


def cross_check(results: Iterable[Result]) -> list[Finding]:
    """The findings among the results for one instance; none when they are consistent.

    A result that proves nothing is no finding.
    """
    valued = [(evaluate(x.instance, x.sequence).objective, x) for x in results]
    findings = [finding for value, result in valued for finding in _own_faults(result, value)]
    if not valued:
        return findings
    # Among the results with the best value, a proven one is chosen, so that two proofs that differ
    # are reported as "proofs_differ".
    best_value, best = min(valued, key=lambda pair: pair[0])
    close = best_value + 1e-3 * tolerance(best.instance, best_value)
    best = next((r for v, r in valued if v <= close and r.status == "optimal"), best)
    for _, result in valued:
        findings += _beaten_claims(result, best, best_value)
    return findings


def _own_faults(result: Result, value: float) -> Iterator[Finding]:
    """The faults that `result` shows by itself. `value` is its sequence's true objective."""
    name = result.method
    if fault := result.stats.get("solver_fault"):
        yield Finding(kind="solver_fault", methods=(name,), message=str(fault))
    if violations := check_timetable(result.instance, result.schedule.operations()).violations:
        more = f" (and {len(violations) - 1} more)" if len(violations) > 1 else ""
        yield Finding(kind="timetable", methods=(name,), message=f"{name}: {violations[0]}{more}")
    if not abs(result.objective - value) <= comparison_slack(result.schedule):
        text = f"{name} reports {result.objective:.10g}, but its sequence gives {value:.10g}"
        yield Finding(kind="objective", methods=(name,), message=text)


def _beaten_claims(result: Result, best: Result, value: float) -> Iterator[Finding]:
    """A finding if the bound or proof of `result` lies above `value`, which `best` reached."""
    if (bound := result.lower_bound) is None:
        return
    name, proven = result.method, result.status == "optimal"
    claimed = result.objective if proven else bound
    high, low = told_apart(claimed, value)
    claim = f"{name} proved {high} optimal" if proven else f"{name} claims the lower bound {high}"
    rounding = rounding_error(best.schedule, result.schedule if proven else None)
    if not claimed <= value + tolerance(result.instance, claimed) + rounding:
        kind, verb = "proof_beaten" if proven else "bound_too_high", "found"
        if proven and best.status == "optimal" and best is not result:
            kind, verb = "proofs_differ", "proved"
        text = f"{claim}, but {best.method} {verb} {low}"
        yield Finding(kind=kind, methods=(name, best.method), message=text)
