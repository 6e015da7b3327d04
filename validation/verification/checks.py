"""What each kind of algorithm is asked about one instance, and how its answers are judged."""

import functools
import json
import math
from collections.abc import Callable
from itertools import compress, pairwise
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np

from learnsched.problem.errors import InputError, show
from learnsched.problem.evaluator import evaluate
from learnsched.problem.instance import Instance
from learnsched.problem.result import tolerance
from learnsched.solve import solve
from learnsched.validation.reference.optima import LAW_FAMILY, reference_set
from learnsched.validation.user_function import read_sequence
from learnsched.validation.verification.completions import MOST_JOBS, Completions
from learnsched.validation.verification.isolation import Reader
from learnsched.validation.verification.nodes import Call, pairs, prefixes
from learnsched.validation.verification.report import Failure, Sample, Verification

SEQUENCING = ("exact", "heuristic")  # the kinds that answer with a sequence


def _exceeds(instance: Instance, value: float, true: float, relative: float) -> bool:
    """Whether `value` is so far above `true` that it counts as a fault."""
    return value > true and value > true + relative * abs(true) + tolerance(instance, 0.0)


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
def _on_record(family: str | None) -> dict[Instance, list[int]]:
    return {entry.instance: entry.sequence for entry in reference_set(family)}


def _best_known(instance: Instance) -> tuple[list[int], bool]:
    """The best sequence that we can find, and whether it is proven optimal."""
    if instance.num_jobs <= MOST_JOBS:
        return Completions(instance).best_sequence(), True
    on_record = _on_record(LAW_FAMILY if instance.name.startswith(LAW_FAMILY) else None)
    if instance in on_record:
        return on_record[instance], True
    result = solve(instance, "bnb")
    if result.stopped_by == "interrupt":
        raise KeyboardInterrupt
    return result.sequence, result.status == "optimal"


def _judge_sequence(instance: Instance, answers: list[Any], report: Verification) -> Failure | None:
    best, proven = _best_known(instance)
    expected, actual = (evaluate(instance, order).objective for order in (best, answers[0]))
    if report.kind == "exact" and _exceeds(instance, actual, expected, report.tolerance):
        text = "it returned a sequence that is not optimal"
        return Failure("not_optimal", text, instance, expected, actual, best, returned=answers[0])
    if proven:
        report._samples.append(Sample(instance=instance, prefix=(), value=actual, best=expected))
    if proven and actual < expected - tolerance(instance, expected):
        report.warnings.append(
            f"it reached {actual:.10g}, below our optimum {expected:.10g}. That is a fault "
            f"of learnsched; please report it: {json.dumps(instance.to_dict())}"
        )
    return None


def _judge_bound(instance: Instance, answers: list[Any], report: Verification) -> Failure | None:
    tree = Completions(instance)
    by_depth: dict[int, list[Sample]] = {}
    for call, bound in zip(prefixes(instance), answers, strict=True):
        best = tree.best(prefix := call[0])
        if _exceeds(instance, bound, best, report.tolerance):
            text = "its bound is above the best completion of a prefix"
            witness = tree.best_sequence(prefix)
            value = evaluate(instance, witness).objective
            return Failure("bound_too_high", text, instance, value, bound, witness, call)
        sample = Sample(instance=instance, prefix=prefix, value=bound, best=best)
        by_depth.setdefault(len(prefix), []).append(sample)
    by_depth.pop(instance.num_jobs, None)
    # The jobs are drawn at random, so any one prefix of a depth is a fair sample.
    report._samples += [level[len(level) // 3] for level in by_depth.values()]
    return None


def _judge_rule(instance: Instance, answers: list[Any], report: Verification) -> Failure | None:
    tree, drops = Completions(instance), list(compress(pairs(instance), answers))
    for kept, dropped in drops:
        if _exceeds(instance, tree.best(kept), tree.best(dropped), report.tolerance):
            text = "it dropped a prefix that completes better than the one it kept"
            witness, other = tree.best_sequence(dropped), tree.best_sequence(kept)
            lost, left = (evaluate(instance, order).objective for order in (witness, other))
            call = (kept, dropped)
            return Failure("wrong_drop", text, instance, lost, left, witness, call, other)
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
    """How a kind of algorithm is checked: the calls on an instance, and what its answers show.

    `judge` returns the fault in them, or else adds their samples and warnings to the report.
    """

    calls: Callable[[Instance], list[Call]]
    read: Reader
    judge: Callable[[Instance, list[Any], Verification], Failure | None]


CHECKS = {
    "exact": Check(calls=lambda _: [()], read=read_sequence, judge=_judge_sequence),
    "heuristic": Check(calls=lambda _: [()], read=read_sequence, judge=_judge_sequence),
    "bound": Check(calls=prefixes, read=_read_number, judge=_judge_bound),
    "dominance": Check(calls=pairs, read=_read_truth, judge=_judge_rule),
}
