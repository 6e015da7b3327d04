"""Every sequence, with no pruning: the reference that all other methods are tested against.

The enumeration times its sequences with code of its own, which no other method shares. It visits
them in lexicographic order, and times each from the first position in which it differs from the
sequence before.

A sequence is split into its last ten jobs, at most, and the *head* that comes before them. Python
runs through the heads. For each head it tabulates the times of a job after every subset of the jobs
outside the head, and a kernel then runs through all orders of those jobs.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from learnsched.enumeration.costs import IS_SUM, MAKESPAN, costs_by_criterion
from learnsched.kernels.compiled import inline, kernel
from learnsched.problem.arrays import Floats, Ints
from learnsched.problem.criteria import CRITERIA, DueDates
from learnsched.problem.instance import (
    Instance,
    due_dates_of,
    law_of,
    precedence_of,
    setups_of,
    slopes_of,
)
from learnsched.problem.optimality import least_tolerance
from learnsched.runtime.run import Run

# The jobs after the head. Their orders take a tenth of a second, and their tables a millisecond.
_TAIL_JOBS = 10


class _Data(NamedTuple):
    """The arrays of an instance that the kernel reads."""

    visits: NDArray[np.bool_]  # [job, machine]: whether the job has an operation on the machine
    family: Ints
    # [previous family, family, machine], with a last row for a machine's first visitor; empty
    # without setups
    setup: Floats
    release: Floats
    due: Floats
    last_on_time: Floats
    weight: Floats
    coefficients: tuple[float, ...]  # the objective's coefficients, in the order of `CRITERIA`
    no_wait: bool
    is_plain: bool  # there are no skips and no deterioration
    prefers_shorter: bool  # whether a tie in the objective goes to the lower makespan
    widest_tie: float  # objectives that differ by more are never a tie, however large they are


class _Tables(NamedTuple):
    """The actual times of the operations, for all sequences that start with one head.

    The first rows belong to the jobs of the head. Then comes a row for each pair of a set of placed
    jobs from outside the head and the job that follows that set.
    """

    head_length: int
    number: Ints  # [job]: its number among the jobs outside the head, from 0
    time: Floats  # [row, machine]: an operation that starts at t takes time + growth * t
    growth: Floats  # [row, machine]: the rate of deterioration, times the operation's factor
    setup_factor: Floats  # [row, machine]: the factor of the setup before the operation
    allowed: NDArray[np.bool_]  # [row]: whether every job that must precede the row's job is placed


class _Cursor(NamedTuple):
    """The sequence at which the enumeration stands, timed job by job, and the best one so far."""

    order: Ints  # the current sequence
    placed: Ints  # [jobs placed]: the set of the placed jobs outside the head, a bit for each
    end: Floats  # [jobs placed, machine]: when the machine is free
    last_family: Ints  # [jobs placed, machine]: the row of `_Data.setup` for the last visitor
    cost: Floats  # [jobs placed, criterion]: the criterion's value so far
    best_order: Ints
    best: Floats  # the least objective, and the makespan of `best_order`
    first_changed: Ints  # the first position that must be timed again; -1 after the last sequence
    objectives: Floats  # every sequence's objective, in lexicographic order; empty if not wanted
    passed: Ints  # how many entries of `objectives` lie behind the cursor


def solve(run: Run) -> None:
    """Score every sequence, in lexicographic order."""
    enumerate_all(run, prefers_shorter=False)


def enumerate_all(run: Run, *, prefers_shorter: bool) -> None:
    """Score every sequence, and prove the best one optimal.

    A tie goes to the sequence that comes first, or with `prefers_shorter` to the lower makespan.
    """
    instance = run.instance
    data, before = _make_data(instance, prefers_shorter), precedence_of(instance).closure()
    cursor = _make_cursor(instance, data)
    if run.initial:
        run.offer(run.initial)
    run.stats["nodes"], slices = 0, run.slices()
    for head in _heads(before, max(0, instance.num_jobs - _TAIL_JOBS)):
        others = np.setdiff1d(np.arange(instance.num_jobs), head)
        tables = _make_tables(instance, before, head, others)
        cursor.order[:], cursor.first_changed[0] = [*head, *others], 0
        for steps in slices:
            best = cursor.best.copy()
            run.stats["nodes"] += _visit(data, tables, cursor, steps)
            if (cursor.best != best).any():
                (run.offer_if_shorter if prefers_shorter else run.offer)(cursor.best_order)
            if cursor.first_changed[0] < 0:
                break
        else:
            return
    run.prove_optimum(float(cursor.best[0]))


def all_objectives(instance: Instance) -> Floats:
    """The objectives of all sequences of up to ten jobs, in lexicographic order.

    The entry of a sequence that breaks a rule on the order is infinite.
    """
    data, jobs = _make_data(instance, False), np.arange(instance.num_jobs)
    objectives = np.full(math.factorial(len(jobs)), np.inf)
    cursor = _make_cursor(instance, data)._replace(order=jobs.copy(), objectives=objectives)
    tables = _make_tables(instance, precedence_of(instance).closure(), [], jobs)
    _visit(data, tables, cursor, len(objectives))
    return objectives


def _heads(before: NDArray[np.bool_], length: int) -> Iterator[list[int]]:
    """Yield every allowed start of a sequence that has `length` jobs, in lexicographic order.

    ``before[i, j]`` says whether job i must come before job j. The same list is yielded each time,
    and changed in place.
    """
    head: list[int] = []
    # `waiting` counts each job's unplaced predecessors, and is -1 for a job in the head.
    waiting, least = before.sum(axis=0), 0
    while True:
        if len(head) == length:
            yield head
        elif len(ready := np.flatnonzero(waiting[least:] == 0)):
            head.append(job := least + int(ready[0]))
            waiting -= before[job]
            waiting[job], least = -1, 0
            continue
        if not head:
            return
        waiting += before[job := head.pop()]
        waiting[job], least = 0, job + 1


def _make_data(instance: Instance, prefers_shorter: bool) -> _Data:
    n, setups = instance.num_jobs, setups_of(instance)
    due = np.zeros(n) if instance.due is None else instance.due.copy()
    setup = np.zeros((0, 0, 0))
    if setups:
        setup = np.hstack([setups.between, setups.initial[:, None]]).transpose(1, 2, 0).copy()
    return _Data(
        visits=instance.visits.copy(),
        family=setups.family.astype(np.int64) if setups else np.zeros(n, np.int64),
        setup=setup,
        release=instance.release.copy(),
        due=due,
        last_on_time=due_dates_of(instance).last_on_time.copy(),
        weight=instance.weight.copy(),
        coefficients=tuple(getattr(instance.objective, name) for name in CRITERIA),
        no_wait="no_wait" in instance.features,
        is_plain=not instance.features & {"skips", "deterioration"},
        prefers_shorter=prefers_shorter,
        widest_tie=least_tolerance(instance) / 20,
    )


def _make_cursor(instance: Instance, data: _Data) -> _Cursor:
    n, m = instance.processing.shape
    return _Cursor(
        order=np.zeros(n, np.int64),
        placed=np.zeros(n + 1, np.int64),
        end=np.tile(instance.available, (n + 1, 1)),
        last_family=np.full((n + 1, m), len(data.setup) - 1, np.int64),
        cost=np.tile(np.where(IS_SUM, 0.0, -np.inf), (n + 1, 1)),
        best_order=np.zeros(n, np.int64),
        best=np.full(2, np.inf),
        first_changed=np.zeros(1, np.int64),
        objectives=np.zeros(0),
        passed=np.zeros(1, np.int64),
    )


def _make_tables(
    instance: Instance, before: NDArray[np.bool_], head: list[int], others: Ints
) -> _Tables:
    """The `_Tables` for the sequences that start with `head` and go on with the jobs `others`."""
    (n, m), count, law = instance.processing.shape, len(others), law_of(instance)
    placed = np.ones((1 << count, n), dtype=bool)
    placed[:, others] = np.arange(1 << count)[:, None] >> np.arange(count) & 1
    job = np.concatenate([np.array(head, np.int64), np.tile(others, 1 << count)])
    factor = np.vstack([law.factors_along(head), law.factors_after(placed, others).reshape(-1, m)])
    visits = instance.visits.astype(float)
    earlier_visitors = [
        visits[head].cumsum(axis=0) - visits[head],
        (placed @ visits).repeat(count, 0),
    ]
    place = np.minimum(np.vstack(earlier_visitors), n - 1).astype(np.int64)
    is_blocked = ~placed[:, others] @ before[np.ix_(others, others)]
    number = np.zeros(n, np.int64)
    number[others] = np.arange(count)
    return _Tables(
        head_length=len(head),
        number=number,
        time=instance.processing[job] * factor,
        growth=slopes_of(instance)[job] * factor,
        setup_factor=instance.setup_factor[place, np.arange(m)],
        allowed=np.concatenate([np.ones(len(head), dtype=bool), ~is_blocked.ravel()]),
    )


@kernel
def _visit(data: _Data, tables: _Tables, cursor: _Cursor, steps: int) -> int:
    """Advance the cursor through up to `steps` orders of the jobs after the head.

    Returns the number of sequences scored. An order that breaks a rule takes a step, but is not
    scored.
    """
    order, n, scored = cursor.order, len(cursor.order), 0
    for _step in range(steps):
        r = cursor.first_changed[0]
        while r < n and _place(data, tables, cursor, r):
            r += 1
        if r < n:  # job r breaks a rule: skip all orders with the same first r + 1 jobs
            _reverse(order, r + 1)
            skipped = 1
            for count in range(2, n - r if len(cursor.objectives) else 0):
                skipped *= count
            cursor.passed[0] += skipped
        else:
            scored, value = scored + 1, 0.0
            for criterion in range(len(IS_SUM)):
                value += data.coefficients[criterion] * cursor.cost[n, criterion]
            if len(cursor.objectives):
                cursor.objectives[cursor.passed[0]] = value
                cursor.passed[0] += 1
            best, end = cursor.best, cursor.cost[n, MAKESPAN]
            tie = min(1e-14 * abs(value), data.widest_tie)
            ties = data.prefers_shorter and abs(value - best[0]) <= tie
            if end < best[1] if ties else value < best[0]:
                best[0], best[1] = min(value, best[0]), end
                for position in range(n):
                    cursor.best_order[position] = order[position]
        cursor.first_changed[0] = _next_permutation(order, tables.head_length)
        if cursor.first_changed[0] < 0:
            break
    return scored


@inline
def _place(data: _Data, tables: _Tables, cursor: _Cursor, position: int) -> bool:
    """Time the job in `position` of the cursor's sequence, and add its cost.

    Returns False if a rule on the order forbids the job in that position.
    """
    (n, m), head = data.visits.shape, tables.head_length
    r, next_r = np.uint64(position), np.uint64(position + 1)  # unsigned indices are quicker
    job, row = np.uint64(cursor.order[r]), r
    if position >= head:
        row = np.uint64(head + cursor.placed[r] * (n - head) + tables.number[job])
        cursor.placed[next_r] = cursor.placed[r] | 1 << tables.number[job]
    if not tables.allowed[row]:
        return False
    time, before, after = data.release[job], cursor.end[r], cursor.end[next_r]
    times, visits = tables.time[row], data.visits[job]
    if len(data.setup):
        family, factors = np.uint64(data.family[job]), tables.setup_factor[row]
        last, new_last = cursor.last_family[r], cursor.last_family[next_r]
        for k in range(m):
            setup = data.setup[np.uint64(last[k]), family, k] * factors[k]
            after[k] = before[k] + setup if visits[k] else before[k]
            new_last[k] = data.family[job] if visits[k] else last[k]
        before = after
    if data.no_wait:  # start late enough to find every machine ready
        offset = 0.0
        for k in range(m):
            time = max(time, before[k] - offset) if visits[k] else time
            offset += times[k]
    if data.is_plain:
        for k in range(m):
            after[k] = time = max(time, before[k]) + times[k]
    else:
        for k in range(m):
            after[k] = before[k]
            if visits[k]:
                after[k] = time = max(time, before[k]) * (1 + tables.growth[row, k]) + times[k]
    dates: Any = data.due[job], data.last_on_time[job]
    own, cost = costs_by_criterion(time, DueDates(*dates)), cursor.cost
    for criterion in range(len(IS_SUM)):
        so_far = cost[r, criterion]
        with_job = so_far + data.weight[job] * own[criterion]
        cost[next_r, criterion] = with_job if IS_SUM[criterion] else max(so_far, own[criterion])
    return True


@inline
def _next_permutation(order: Ints, fixed: int) -> int:
    """Rearrange ``order[fixed:]`` into its next permutation in lexicographic order.

    Returns the first position that changed, after which the jobs are in ascending order. Returns -1
    if there is no next permutation.
    """
    pivot = len(order) - 2
    while pivot >= fixed and order[pivot] > order[pivot + 1]:
        pivot -= 1
    if pivot < fixed:
        return -1
    successor = len(order) - 1
    while order[successor] < order[pivot]:
        successor -= 1
    order[pivot], order[successor] = order[successor], order[pivot]
    _reverse(order, pivot + 1)
    return pivot


@inline
def _reverse(order: Ints, low: int) -> None:
    """Reverse ``order[low:]`` in place."""
    high = len(order) - 1
    while low < high:
        order[low], order[high] = order[high], order[low]
        low, high = low + 1, high - 1
