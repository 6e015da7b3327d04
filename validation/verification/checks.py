"""What each kind of algorithm is asked about one instance, and how its answers are judged."""

import functools
import json
import math
from collections.abc import Callable
from itertools import compress, pairwise
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np

from learnsched.enumeration.completions import MOST_JOBS, Completions
from learnsched.models.result import ModelResult
from learnsched.problem.errors import InputError, show
from learnsched.problem.evaluator import Schedule, evaluate
from learnsched.problem.instance import Instance
from learnsched.problem.optimality import (
    RELATIVE_TOLERANCE,
    comparison_slack,
    least_tolerance,
    objective_error,
    rounding_error,
    tolerance,
)
from learnsched.problem.result import Result
from learnsched.solve import solve
from learnsched.validation.reference.optima import LAW_FAMILY, reference_set
from learnsched.validation.user_function import read_sequence
from learnsched.validation.verification.isolation import Reader
from learnsched.validation.verification.nodes import Call, pairs, prefixes
from learnsched.validation.verification.report import Failure, Sample, Verification

SEQUENCING = ("exact", "heuristic")  # the kinds that answer with a sequence


class Answer(NamedTuple):
    """A solver's sequence, and what it says of that sequence's value if it returned a result.

    Attributes
    ----------
    claimed
        The objective that a `Result`, a `ModelResult` or a `Schedule` states; else None.
    is_binding
        Whether the claim is about the instance that was asked, so that a wrong one is a fault.
    may_be_higher
        Whether the claim is the value of a timetable that may hold needless idle time.
    precision
        How far the solver admits that its rounding may have moved the claim.
    """

    sequence: list[int]
    claimed: float | None = None
    is_binding: bool = False
    may_be_higher: bool = False
    precision: float = 0.0


def _exceeds(value: float, true: Schedule, relative: float, own: Schedule | None = None) -> bool:
    """Whether `value` is so far above the objective of `true` that it counts as a fault.

    If `value` is the objective of a schedule, `own` is that schedule. The margin is the tolerance
    of "optimal". If the user has widened the `relative` tolerance, the margin is that share of the
    true value instead.
    """
    instance, expected = true.instance, true.objective
    allowed = tolerance(instance, expected, relative)
    if relative > RELATIVE_TOLERANCE:
        allowed = relative * abs(expected) + least_tolerance(instance)
    return value > expected and value - expected > allowed + rounding_error(true, own)


def _read_answer(instance: Instance, answer: Any, is_exact: bool) -> Answer:
    """A solver's return value as an `Answer`. `is_exact` says if the solver claims optimality."""
    sequence = read_sequence(instance, answer)
    if not isinstance(answer, Result | ModelResult | Schedule):
        return Answer(sequence)
    # A rule may solve a simpler instance on purpose, such as the given one without learning.
    if not isinstance(answer, ModelResult):
        return Answer(sequence, answer.objective, is_binding=answer.instance == instance)
    precision = objective_error(
        instance, evaluate(instance, sequence).completion, answer.error_bound
    )
    if answer.scale is not None and answer.status != "optimal":
        precision += 1e-9 * abs(answer.objective or 0.0)  # CP-SAT rounds weights to ten digits.
    return Answer(
        sequence,
        answer.objective,
        is_binding=is_exact or answer.instance == instance,
        may_be_higher=not is_exact or answer.status != "optimal",
        precision=precision,
    )


def _read_number(instance: Instance, answer: Any) -> float:
    value = answer[()] if isinstance(answer, np.ndarray) else answer
    if isinstance(value, bool) or not isinstance(value, Real) or math.isnan(value):
        raise InputError(f"its answer is {show(answer)}; a bound must be a number")
    return float(value)


def _read_truth(instance: Instance, answer: Any) -> bool:
    if not isinstance(answer, Integral | np.bool_) or answer not in (0, 1):
        raise InputError(f"its answer is {show(answer)}; a rule must return True or False")
    return bool(answer)


@functools.cache
def _reference_sequences(family: str | None) -> dict[Instance, list[int]]:
    """The optimal sequence of each instance that `reference_set` has for `family`."""
    return {entry.instance: entry.sequence for entry in reference_set(family)}


def _best_known(instance: Instance) -> tuple[list[int], bool]:
    """The best sequence that we can find, and whether it is proven optimal."""
    if instance.num_jobs <= MOST_JOBS:
        return Completions(instance).best_sequence(), True
    on_record = _reference_sequences(LAW_FAMILY if instance.name.startswith(LAW_FAMILY) else None)
    if instance in on_record:
        return on_record[instance], True
    result = solve(instance, "bnb")
    if result.stopped_by == "interrupt":
        raise KeyboardInterrupt
    return result.sequence, result.status == "optimal"


def _judge_claim(answer: Answer, own: Schedule, report: Verification) -> Failure | None:
    """The fault in the value that `answer` states for its sequence, whose schedule is `own`."""
    if answer.claimed is None:
        return None
    excess = answer.claimed - own.objective
    distance = (-excess if answer.may_be_higher else abs(excess)) - answer.precision
    if math.isfinite(excess) and not _exceeds(own.objective + distance, own, report.tolerance):
        return None
    if answer.is_binding:
        text = "its result claims a value that its sequence does not have"
        return Failure(
            "wrong_value", text, own.instance, own.objective, answer.claimed, own.sequence
        )
    warning = "its results are about another instance, so only their sequences were checked."
    report.warnings += [warning] * (warning not in report.warnings)
    return None


def _judge_sequence(instance: Instance, answers: list[Any], report: Verification) -> Failure | None:
    """The fault in a solver's answer, or None. Proven optima are sampled in `report`."""
    (answer,), (best, proven) = answers, _best_known(instance)
    true, own = (evaluate(instance, order) for order in (best, answer.sequence))
    expected, actual = true.objective, own.objective
    if report.kind == "exact" and _exceeds(actual, true, report.tolerance, own):
        text = "it returned a sequence that is not optimal"
        return Failure("not_optimal", text, instance, expected, actual, best, returned=own.sequence)
    if failure := _judge_claim(answer, own, report):
        return failure
    if proven:
        report._samples.append(Sample(instance=instance, prefix=(), value=actual, best=expected))
    if proven and actual < expected - comparison_slack(true, own):
        report.warnings.append(
            f"it reached {actual:.10g}, below our optimum {expected:.10g}. That is a fault "
            f"of learnsched; please report it: {json.dumps(instance.to_dict())}"
        )
    return None


def _judge_bound(instance: Instance, answers: list[Any], report: Verification) -> Failure | None:
    """The failure for the first bound above its prefix's best completion, or None."""
    tree, least = Completions(instance), least_tolerance(instance)
    by_depth: dict[int, list[Sample]] = {}
    for call, bound in zip(prefixes(instance), answers, strict=True):
        best = tree.best(prefix := call[0])
        if bound > best + least:
            true = evaluate(instance, witness := tree.best_sequence(prefix))
            if _exceeds(bound, true, report.tolerance):
                text = "its bound is above the best completion of a prefix"
                return Failure(
                    "bound_too_high", text, instance, true.objective, bound, witness, call
                )
        sample = Sample(instance=instance, prefix=prefix, value=bound, best=best)
        by_depth.setdefault(len(prefix), []).append(sample)
    by_depth.pop(instance.num_jobs, None)
    # The jobs are drawn at random, so any one prefix of a depth is a fair sample.
    report._samples += [level[len(level) // 3] for level in by_depth.values()]
    return None


def _judge_rule(instance: Instance, answers: list[Any], report: Verification) -> Failure | None:
    """The failure for the first dropped prefix that completes better than the kept one, or None."""
    tree, drops = Completions(instance), list(compress(pairs(instance), answers))
    least = least_tolerance(instance)
    for kept, dropped in drops:
        if tree.best(kept) <= tree.best(dropped) + least:
            continue
        witness, other = tree.best_sequence(dropped), tree.best_sequence(kept)
        lost, left = (evaluate(instance, order) for order in (witness, other))
        if _exceeds(left.objective, lost, report.tolerance, left):
            text = "it dropped a prefix that completes better than the one it kept"
            values, call = (lost.objective, left.objective), (kept, dropped)
            return Failure("wrong_drop", text, instance, *values, witness, call, other)
    report._drops += len(drops)
    for (first, second), following in pairwise(drops):  # A pair's two calls are neighbours.
        if following == (second, first) and not report.warnings:
            report.warnings.append(
                f"the prefixes {list(first)} and {list(second)} drop each other. They complete "
                "equally well, but a search that applies the rule both ways loses both: break the "
                f"tie, say by job index. The instance: {json.dumps(instance.to_dict())}"
            )
    return None


class Check(NamedTuple):
    """How one kind of algorithm is checked.

    `calls` lists the calls to make on an instance, and `read` turns each answer into plain data.
    `judge` returns the fault in the answers, or else adds their samples and warnings to the report.
    """

    calls: Callable[[Instance], list[Call]]
    read: Reader
    judge: Callable[[Instance, list[Any], Verification], Failure | None]


CHECKS = {
    "exact": Check(
        calls=lambda _: [()],
        read=functools.partial(_read_answer, is_exact=True),
        judge=_judge_sequence,
    ),
    "heuristic": Check(
        calls=lambda _: [()],
        read=functools.partial(_read_answer, is_exact=False),
        judge=_judge_sequence,
    ),
    "bound": Check(calls=prefixes, read=_read_number, judge=_judge_bound),
    "dominance": Check(calls=pairs, read=_read_truth, judge=_judge_rule),
}
