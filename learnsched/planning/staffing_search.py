"""The search over assignments of operators to machines, with one incumbent for all of them.

The bound is ours. For a partial assignment, give every free machine a curve that lies nowhere above
that of any free operator, and let jobs wait. No operation is then longer than under any completion
of the assignment. Where jobs may wait, each start is a maximum of earlier ends, and each end grows
with its start and its factor, under skips, setups and deterioration too. So no job of any sequence
ends later, and the optimum of that instance, which `bnb` bounds, is a lower bound for any regular
criteria. Rules on the order allow the same sequences in both.
"""

import heapq
import itertools
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from learnsched.planning.budget import Budget
from learnsched.planning.operators import Operator, relaxed, slowest_first, staffed
from learnsched.planning.parameters import SHARES
from learnsched.problem.evaluator import Schedule, evaluate
from learnsched.problem.features import GENERAL, Requirement
from learnsched.problem.instance import Instance
from learnsched.problem.objective import counts_only_due_dates
from learnsched.problem.optimality import least_objective, tolerance
from learnsched.problem.result import Result, StopReason

# The features under which the bound above holds.
SUPPORT = GENERAL.requiring(
    Requirement(
        "a learning curve that is no formula, since the operators' rates have no place in one",
        lambda instance: not (instance.learning and instance.learning.formula),
    )
)

# An assignment: an operator per machine, with the machines in rising order of their normal work.
# Under the rule of thumb, the slowest operator comes first.
Staff = tuple[Operator, ...]


class _Node(NamedTuple):
    """A node of the search: all assignments that put the i-th slowest operator on `fixed[i]`.

    The slowest operators are placed first because they hold up the line, so the bound rises soon.
    Nodes are ordered by `attempts` first: a node whose solve ran out of time waits until the other
    nodes have had as many attempts.
    """

    attempts: int
    bound: float
    fixed: tuple[int, ...]


class StaffingSearch:
    """The search of `assign`: a branch-and-bound, which takes turns with a local search.

    Attributes
    ----------
    best, staff
        The incumbent schedule, and its assignment.
    rule_of_thumb
        The result for the assignment that puts faster operators on machines with more work.
    stopped_by
        Why some assignment stayed unproven, if one did.
    """

    def __init__(self, instance: Instance, operators: Sequence[Operator], budget: Budget) -> None:
        self.instance, self.budget = instance, budget
        self.lightest_first = np.argsort(instance.processing.sum(axis=0), kind="stable")
        self.staff = self.slowest_first = tuple(slowest_first(instance, operators))
        # The root comes first, so that even an early Ctrl-C finds a bound.
        seconds = SHARES.opening * budget.remaining
        root = budget.solve(self._relaxed(()), "bnb", seconds, None, {"node_limit": 1})
        seconds = min(SHARES.opening * budget.remaining, SHARES.longest_opening)
        self.rule_of_thumb = budget.solve(self._staffed(self.staff), "auto", seconds, root.sequence)
        self.best = self.rule_of_thumb.schedule
        self.nodes = 1
        self.stopped_by: StopReason = "time_limit"
        self._open = [_Node(attempts=0, bound=_bound_of(root), fixed=())]
        self._closed_bound = math.inf
        self._slice = float(np.clip(SHARES.slice_share * budget.limit, *SHARES.slice_range))
        if self.rule_of_thumb.status == "optimal":
            # A slice of this length lets most nodes finish at their first attempt.
            self._slice = max(self._slice, 2 * self.rule_of_thumb.seconds)
        self._rng = np.random.default_rng(budget.seed)

    @property
    def lower_bound(self) -> float:
        """A lower bound on the objective over all assignments and sequences."""
        return min(self.best.objective, self._closed_bound, *(node.bound for node in self._open))

    def can_prune(self, bound: float) -> bool:
        """Whether `bound` leaves no room for anything better than the incumbent."""
        return self.best.objective - bound <= tolerance(self.instance, self.best.objective)

    def run(self) -> None:
        """Search until no node is open or the budget is spent."""
        closing = SHARES.closing * counts_only_due_dates(self.instance.objective)
        with self.budget.reserving(closing):
            self._search()
        # Among equally punctual sequences `bnb` returns any, while `auto` prefers a short one.
        if closing:
            seconds, best = closing * self.budget.limit, self.best
            schedule = self.budget.solve(best.instance, "auto", seconds, best.sequence).schedule
            self._offer(self.staff, schedule)
            self.best = schedule

    def _search(self) -> None:
        self._swap_operators(self.staff, self.best)
        searching, started = 0.0, self.budget.elapsed
        if self.rule_of_thumb.status == "optimal":
            started += min(self.budget.remaining / 2, SHARES.head_start * self._slice)
        while self._open and self.budget.remaining:
            before = self.budget.elapsed
            if searching < SHARES.local_search * (before - started):
                self._try_a_neighbour()
                searching += self.budget.elapsed - before
            else:
                self._visit(heapq.heappop(self._open))
        # The time that is left goes to the rule of thumb, so that the comparison is fair.
        if (known := self.rule_of_thumb).status != "optimal" and self.budget.remaining:
            self.rule_of_thumb = self.budget.solve(known.instance, "auto", math.inf, known.sequence)
            self._offer(self.slowest_first, self.rule_of_thumb.schedule)

    def by_machine(self, staff: Staff) -> list[Operator]:
        """The operators of an assignment, in the order of the line."""
        return [staff[k] for k in np.argsort(self.lightest_first)]

    def _staffed(self, staff: Staff) -> Instance:
        return staffed(self.instance, self.by_machine(staff))

    def _completed(self, fixed: tuple[int, ...]) -> Staff:
        """The assignment with the i-th slowest operator on the machine `fixed[i]`.

        The other operators follow the rule of thumb on the other machines.
        """
        machines = [*fixed, *(k for k in range(len(self.staff)) if k not in fixed)]
        return tuple(self.slowest_first[operator] for operator in np.argsort(machines))

    def _relaxed(self, fixed: tuple[int, ...]) -> Instance:
        free = np.delete(self.lightest_first, list(fixed)).tolist()
        return relaxed(self.instance, self.by_machine(self._completed(fixed)), free)

    def _visit(self, node: _Node) -> None:
        """Bound a node, and then prune it, branch, or queue it for a longer attempt."""
        ranked = self.slowest_first
        placed, rest = ranked[: len(node.fixed)], ranked[len(node.fixed) :]
        is_leaf, bound, stopped_by = rest[0] == rest[-1], node.bound, None
        # With two operators left, the relaxation would cost as much as it can save.
        if not self.can_prune(bound) and (is_leaf or (node.fixed and len(rest) > 2)):
            self.nodes += 1
            attempt = self._slice * SHARES.slice_growth**node.attempts
            seconds = math.inf if is_leaf and not self._open else attempt
            instance, options = self._relaxed(node.fixed), {"cutoff": self.best.objective}
            result = self.budget.solve(instance, "bnb", seconds, self.best.sequence, options)
            bound, stopped_by = max(bound, _bound_of(result)), result.stopped_by
            if result.objective < self.best.objective:
                staff = self._completed(node.fixed)
                self._offer(staff, evaluate(self._staffed(staff), result.sequence))
        if self.can_prune(bound):
            self._closed_bound = min(self._closed_bound, bound)
        elif not is_leaf:
            for k in set(range(len(ranked))) - set(node.fixed):
                # Equal operators are interchangeable, so one order of them is enough.
                if placed[-1:] != rest[:1] or k > node.fixed[-1]:
                    heapq.heappush(
                        self._open, _Node(attempts=0, bound=bound, fixed=(*node.fixed, k))
                    )
        elif stopped_by in ("time_limit", "interrupt"):
            heapq.heappush(self._open, node._replace(attempts=node.attempts + 1, bound=bound))
        else:
            self._closed_bound = min(self._closed_bound, bound)
            self.stopped_by = stopped_by or self.stopped_by

    def _try_a_neighbour(self) -> None:
        """Try an assignment near the incumbent's, with a sequence from a short run of `ig`.

        Up to two pairs of operators change places, each pair at most three ranks apart in speed.
        """
        staff = list(self.staff)
        for _ in range(self._rng.integers(3) if len(staff) > 1 else 0):
            ranked = np.argsort([-self.slowest_first.index(operator) for operator in staff])
            rank, step = self._rng.integers([0, 1], [len(staff) - 1, 4]).tolist()
            a, b = ranked[rank], ranked[min(rank + step, len(staff) - 1)]
            staff[a], staff[b] = staff[b], staff[a]
        instance = self._staffed(tuple(staff))
        result = self.budget.solve(instance, "ig", min(self._slice / 2, 0.5), self.best.sequence)
        self._swap_operators(tuple(staff), result.schedule)

    def _swap_operators(self, staff: Staff, schedule: Schedule) -> None:
        """Keep the sequence, and exchange two operators for as long as that helps."""
        self._offer(staff, schedule)
        pairs = list(itertools.combinations(range(len(staff)), 2))
        until, failures = self.budget.elapsed + 2 * self._slice, 0
        self._rng.shuffle(pairs)
        for a, b in itertools.cycle(pairs):
            if failures == len(pairs) or self.budget.elapsed > until or not self.budget.remaining:
                break
            swapped = list(staff)
            swapped[a], swapped[b] = staff[b], staff[a]
            trial = evaluate(self._staffed(tuple(swapped)), schedule.sequence)
            failures += 1
            if trial.objective < schedule.objective:
                staff, schedule, failures = tuple(swapped), trial, 0
                self._offer(staff, schedule)

    def _offer(self, staff: Staff, schedule: Schedule) -> None:
        """Keep a schedule as the incumbent, or as the rule of thumb's, where it is better."""
        if schedule.objective < self.best.objective:
            self.staff, self.best = staff, schedule
        if staff == self.slowest_first and schedule.objective < self.rule_of_thumb.objective:
            self.rule_of_thumb = replace(self.rule_of_thumb, schedule=schedule)


def _bound_of(result: Result) -> float:
    return least_objective(result.instance) if result.lower_bound is None else result.lower_bound
