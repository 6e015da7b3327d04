"""The search over assignments of learning rates to machines, with one incumbent for all of them."""

import heapq
import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from learnsched.planning.budget import Budget
from learnsched.problem.evaluator import Schedule, evaluate
from learnsched.problem.instance import Instance
from learnsched.problem.learning import Learning
from learnsched.problem.result import StopReason, tolerance

# A rate per machine, from the lightest machine up. The rule of thumb has them in falling order.
Rates = tuple[float, ...]


class _Node(NamedTuple):
    """All assignments that put the slowest learners, in turn, on the machines `fixed`.

    The slowest go first because they hold up the line, so the bound rises soon. A node that ran
    out of time waits until the others have had as many attempts.
    """

    attempts: int
    bound: float
    fixed: tuple[int, ...]


class StaffingSearch:
    """Takes turns between a branch-and-bound, which proves, and a local search, which finds."""

    def __init__(self, instance: Instance, rates: Sequence[float], budget: Budget) -> None:
        self.instance, self.budget = instance, budget
        self.lightest_first = np.argsort(instance.processing.sum(axis=0), kind="stable")
        self.thumb: Rates = tuple(sorted(rates, reverse=True))
        # The root comes first, so that even an early Ctrl-C finds a bound.
        root = budget.solve(self._relaxed(()), "bnb", budget.remaining / 5, None, {"node_limit": 1})
        seconds = min(budget.remaining / 5, 10)
        self.thumb_result = budget.solve(self.staffed(self.thumb), "auto", seconds, root.sequence)
        self.rates = self.thumb
        self.best = self.thumb_best = self.thumb_result.schedule
        self.nodes = 1
        self.gave_up: StopReason = "time_limit"
        self._open = [_Node(0, root.lower_bound or 0.0, ())]
        self._closed_bound = math.inf
        self._slice = min(max(budget.limit / 100, 0.05), 1.0)
        if self.thumb_result.status == "optimal":
            # Long enough for most nodes to end at their first attempt.
            self._slice = max(self._slice, 2 * self.thumb_result.seconds)
        self._rng = np.random.default_rng(budget.seed)

    @property
    def lower_bound(self) -> float:
        return min(self.best.objective, self._closed_bound, *(node.bound for node in self._open))

    def run(self) -> None:
        self._swap_operators(self.rates, self.best)
        searching, started = 0.0, self.budget.elapsed
        proven = self.thumb_result.status == "optimal"
        head_start = min(self.budget.remaining / 2, 50 * self._slice) if proven else 0.0
        while self._open and self.budget.remaining:
            before = self.budget.elapsed
            # A proof that comes within a few dozen nodes is not held up by the local search.
            if searching < (before - started - head_start) / 2:
                self._try_a_neighbour()
                searching += self.budget.elapsed - before
            else:
                self._visit(heapq.heappop(self._open))

    def staffed(self, rates: Rates) -> Instance:
        """The instance under an assignment. A floor belongs to the machine, so it stays."""
        by_machine = np.array(rates)[np.argsort(self.lightest_first)].tolist()
        floor = self.instance.learning.floor if self.instance.learning else None
        return self.instance.replace(learning=Learning(rate=by_machine, floor=floor))

    def _placed(self, fixed: tuple[int, ...], rates: Rates) -> Rates:
        """`rates` in turn on the machines `fixed`, and then on the others from the lightest up."""
        machines = [*fixed, *(k for k in range(len(rates)) if k not in fixed)]
        return tuple(rates[operator] for operator in np.argsort(machines))

    def _relaxed(self, fixed: tuple[int, ...]) -> Instance:
        """Giving each free machine the fastest learner can only help, if jobs may wait."""
        rates = self.thumb[: len(fixed)] + self.thumb[-1:] * (len(self.thumb) - len(fixed))
        relaxed = self.staffed(self._placed(fixed, rates))
        return (
            relaxed.replace(no_wait=False) if relaxed.no_wait and rates != self.thumb else relaxed
        )

    def _visit(self, node: _Node) -> None:
        placed, rest = self.thumb[: len(node.fixed)], self.thumb[len(node.fixed) :]
        is_leaf, bound, stopped_by = rest[0] == rest[-1], node.bound, None
        # With two operators left, the relaxation would cost as much as it can save.
        if not self._is_beaten(bound) and (is_leaf or (node.fixed and len(rest) > 2)):
            self.nodes += 1
            seconds = math.inf if is_leaf and not self._open else self._slice * 4**node.attempts
            relaxed, options = self._relaxed(node.fixed), {"cutoff": self.best.objective}
            result = self.budget.solve(relaxed, "bnb", seconds, self.best.sequence, options)
            bound, stopped_by = max(bound, result.lower_bound or 0.0), result.stopped_by
            if result.objective < self.best.objective:
                rates = self._placed(node.fixed, self.thumb)
                self._offer(rates, evaluate(self.staffed(rates), result.sequence))
        if self._is_beaten(bound):
            self._closed_bound = min(self._closed_bound, bound)
        elif not is_leaf:
            for k in set(range(len(self.thumb))) - set(node.fixed):
                # Operators with equal rates are interchangeable, so one order of them is enough.
                if placed[-1:] != rest[:1] or k > node.fixed[-1]:
                    heapq.heappush(self._open, _Node(0, bound, (*node.fixed, k)))
        elif stopped_by in ("time_limit", "interrupt"):
            heapq.heappush(self._open, _Node(node.attempts + 1, bound, node.fixed))
        else:
            self._closed_bound = min(self._closed_bound, bound)
            self.gave_up = stopped_by or self.gave_up

    def _is_beaten(self, bound: float) -> bool:
        return self.best.objective - bound <= tolerance(self.instance, self.best.objective)

    def _try_a_neighbour(self) -> None:
        """Move a few operators by a rank or two, and fit the sequence to them."""
        rates = list(self.rates)
        for _ in range(self._rng.integers(3) if len(rates) > 1 else 0):
            ranked = np.argsort(rates)
            rank, step = self._rng.integers([0, 1], [len(rates) - 1, 4]).tolist()
            a, b = ranked[rank], ranked[min(rank + step, len(rates) - 1)]
            rates[a], rates[b] = rates[b], rates[a]
        staffed = self.staffed(tuple(rates))
        result = self.budget.solve(staffed, "ig", min(self._slice / 2, 0.5), self.best.sequence)
        self._swap_operators(tuple(rates), result.schedule)

    def _swap_operators(self, rates: Rates, schedule: Schedule) -> None:
        """Keep the sequence, and exchange two operators for as long as that helps."""
        self._offer(rates, schedule)
        pairs = list(itertools.combinations(range(len(rates)), 2))
        until, failures = self.budget.elapsed + 2 * self._slice, 0
        self._rng.shuffle(pairs)
        for a, b in itertools.cycle(pairs):
            if failures == len(pairs) or self.budget.elapsed > until or not self.budget.remaining:
                break
            swapped = list(rates)
            swapped[a], swapped[b] = rates[b], rates[a]
            trial = evaluate(self.staffed(tuple(swapped)), schedule.sequence)
            failures += 1
            if trial.objective < schedule.objective:
                rates, schedule, failures = tuple(swapped), trial, 0
                self._offer(rates, schedule)

    def _offer(self, rates: Rates, schedule: Schedule) -> None:
        if schedule.objective < self.best.objective:
            self.rates, self.best = rates, schedule
        if rates == self.thumb and schedule.objective < self.thumb_best.objective:
            self.thumb_best = schedule
