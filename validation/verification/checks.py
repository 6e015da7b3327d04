"""What each kind of algorithm is asked about one instance, and how its answers are judged."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np

from learnsched.problem.errors import InputError, show
from learnsched.problem.evaluator import as_permutation, evaluate
from learnsched.problem.instance import Instance
from learnsched.problem.result import tolerance
from learnsched.solve import solve
from learnsched.validation.verification import nodes
from learnsched.validation.verification.completions import MOST_JOBS, Completions
from learnsched.validation.verification.isolation import Call, Reader
from learnsched.validation.verification.report import Failure, Node


class Case(NamedTuple):
    """An instance, with an optimal sequence if one is on record."""

    instance: Instance
    optimal: list[int] | None = None


@dataclass
class Verdict:
    """What one instance showed."""

    failure: Failure | None = None
    values: tuple[float, float] | None = None  # the optimum, and the algorithm's objective
    samples: list[Node] = field(default_factory=list)
    drops: int = 0
    mutual: Call | None = None


def allowance(instance: Instance, value: float, relative: float) -> float:
    """How far a value may be off before it counts as a fault."""
    return relative * abs(value) + tolerance(instance, 0.0)


def _read_sequence(instance: Instance, answer: Any) -> list[int]:
    return as_permutation(instance, answer, "its answer")


def _read_number(instance: Instance, answer: Any) -> float:
    value = answer[()] if isinstance(answer, np.ndarray) else answer
    if isinstance(value, bool) or not isinstance(value, Real) or math.isnan(value):
        raise InputError(f"its answer is {show(answer)}; a bound must be a number")
    return float(value)


def _read_truth(instance: Instance, answer: Any) -> bool:
    if not isinstance(answer, Integral | np.bool_) or answer not in (0, 1):
        raise InputError(f"its answer is {show(answer)}; a rule must return True or False")
    return bool(answer)


def _best_known(case: Case) -> tuple[list[int], bool]:
    """The best sequence that we can find, and whether it is proven optimal."""
    if case.optimal is not None:
        return case.optimal, True
    if case.instance.num_jobs <= MOST_JOBS:
        return Completions(case.instance).best_sequence(), True
    result = solve(case.instance, "bnb")
    if result.stopped_by == "interrupt":
        raise KeyboardInterrupt
    return result.sequence, result.status == "optimal"


def _judge_exact(case: Case, answers: list[Any], relative: float) -> Verdict:
    instance, (best, proven) = case.instance, _best_known(case)
    expected, actual = (evaluate(instance, order).objective for order in (best, answers[0]))
    verdict = Verdict(values=(expected, actual) if proven else None)
    if actual > expected + allowance(instance, expected, relative):
        text = "it returned a sequence that is not optimal"
        verdict.failure = Failure(
            "not_optimal", text, instance, expected, actual, best, returned=answers[0]
        )
    return verdict


def _judge_heuristic(case: Case, answers: list[Any], relative: float) -> Verdict:
    return Verdict(values=_judge_exact(case, answers, relative).values)


def _judge_bound(case: Case, answers: list[Any], relative: float) -> Verdict:
    instance, tree = case.instance, Completions(case.instance)
    by_depth: dict[int, list[Node]] = {}
    for (prefix,), bound in zip(nodes.prefixes(instance.num_jobs), answers, strict=True):
        best = tree.best(prefix)
        if bound > best and bound > best + allowance(instance, best, relative):
            text = "its bound is above the best completion of a prefix"
            witness = tree.best_sequence(prefix)
            value = evaluate(instance, witness).objective
            call = (prefix,)
            return Verdict(Failure("bound_too_high", text, instance, value, bound, witness, call))
        by_depth.setdefault(len(prefix), []).append(Node(instance, prefix, bound, best))
    del by_depth[instance.num_jobs]
    # The jobs are drawn at random, so any one prefix of a depth is a fair sample.
    return Verdict(samples=[level[len(level) // 3] for level in by_depth.values()])


def _judge_dominance(case: Case, answers: list[Any], relative: float) -> Verdict:
    instance, tree, verdict = case.instance, Completions(case.instance), Verdict()
    for i, (kept, dropped) in enumerate(nodes.pairs(instance.num_jobs)):
        if not answers[i]:
            continue
        verdict.drops += 1
        lost, left = tree.best(dropped), tree.best(kept)
        if left > lost and left > lost + allowance(instance, lost, relative):
            text = "it dropped a prefix that completes better than the one it kept"
            witness, other = tree.best_sequence(dropped), tree.best_sequence(kept)
            lost, left = (evaluate(instance, order).objective for order in (witness, other))
            call = (kept, dropped)
            return Verdict(Failure("wrong_drop", text, instance, lost, left, witness, call, other))
        if answers[i ^ 1] and verdict.mutual is None:
            verdict.mutual = (kept, dropped)
    return verdict


def _once(n: int) -> list[Call]:
    return [()]


class Check(NamedTuple):
    calls: Callable[[int], list[Call]]
    read: Reader
    judge: Callable[[Case, list[Any], float], Verdict]


CHECKS = {
    "exact": Check(_once, _read_sequence, _judge_exact),
    "heuristic": Check(_once, _read_sequence, _judge_heuristic),
    "bound": Check(nodes.prefixes, _read_number, _judge_bound),
    "dominance": Check(nodes.pairs, _read_truth, _judge_dominance),
}
