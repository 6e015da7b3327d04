"""The search over assignments of learning rates to machines, with one incumbent for all of them."""

import heapq
import itertools
import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from learnsched.planning.budget import Budget
from learnsched.problem.evaluator import Schedule, evaluate
from learnsched.problem.instance import Instance
from learnsched.problem.learning import Learning
from learnsched.problem.result import StopReason, tolerance

# A rate per machine, from the heaviest machine to the lightest. In rising order: the rule of thumb.
Rates = tuple[float, ...]


class _Node(NamedTuple):
    """All assignments that start with `fixed`. Nodes that ran out of time wait for the others."""

    attempts: int
    bound: float
    fixed: Rates


class StaffingSearch:
    """Takes turns between a branch-and-bound, which proves, and a local search, which finds."""

    def __init__(self, instance: Instance, rates: Sequence[float], budget: Budget) -> None:
        self.instance, self.budget = instance, budget
        self.heaviest_first = np.argsort(-instance.processing.sum(axis=0), kind="stable")
        self.thumb: Rates = tuple(sorted(rates))
        self.thumb_result = budget.solve(
            self.staffed(self.thumb), "auto", min(budget.remaining / 5, 10)
        )
        self.rates = self.thumb
        self.best = self.thumb_best = self.thumb_result.schedule
        self.nodes = 0
        self.gave_up: StopReason = "time_limit"
        self._open = [_Node(0, 0.0, ())]
        self._closed_bound = math.inf
        self._slice = min(max(budget.limit / 100, 0.05), 1.0)
        self._rng = np.random.default_rng(budget.seed)

    @property
    def lower_bound(self) -> float:
        return min(self.best.objective, self._closed_bound, *(node.bound for node in self._open))

    def run(self) -> None:
        self._swap_operators(self.rates, self.best)
        searching, started = 0.0, self.budget.elapsed
        while self._open and self.budget.remaining:
            before = self.budget.elapsed
            # A proof that comes quickly is not held up by the local search.
            if searching < (before - started - 4 * self._slice) / 2:
                self._try_a_neighbour()
                searching += self.budget.elapsed - before
            else:
                self._visit(heapq.heappop(self._open))

    def staffed(self, rates: Rates) -> Instance:
        """The instance under an assignment. A floor belongs to the machine, so it stays."""
        by_machine = np.array(rates)[np.argsort(self.heaviest_first)].tolist()
        floor = self.instance.learning.floor if self.instance.learning else None
        return self.instance.replace(learning=Learning(rate=by_machine, floor=floor))

    def _visit(self, node: _Node) -> None:
        rest = tuple(sorted((Counter(self.thumb) - Counter(node.fixed)).elements()))
        is_leaf, bound, stopped_by = rest[0] == rest[-1], node.bound, None
        # With two operators left, the relaxation would cost as much as it can save.
        if not self._is_beaten(bound) and (is_leaf or len(rest) > 2 or not node.fixed):
            self.nodes += 1
            # Giving each open machine the fastest open learner can only help, if jobs may wait.
            relaxed = self.staffed(node.fixed + rest[:1] * len(rest))
            if relaxed.no_wait and not is_leaf:
                relaxed = relaxed.replace(no_wait=False)
            seconds = self._slice * 4**node.attempts if self._open or not is_leaf else math.inf
            options = {"cutoff": self.best.objective}
            result = self.budget.solve(relaxed, "bnb", seconds, self.best.sequence, options)
            bound, stopped_by = max(bound, result.lower_bound or 0.0), result.stopped_by
            if result.objective < self.best.objective:
                rates = node.fixed + rest
                self._offer(rates, evaluate(self.staffed(rates), result.sequence))
        if self._is_beaten(bound):
            self._closed_bound = min(self._closed_bound, bound)
        elif not is_leaf:
            for rate in dict.fromkeys(rest):
                heapq.heappush(self._open, _Node(0, bound, (*node.fixed, rate)))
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
        result = self.budget.solve(staffed, "ig", self._slice / 2, self.best.sequence)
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
