"""The compiled rules and bounds of lee2010. All assume one machine and factors that never rise.

No two rules remove each other's survivor: each replaces a sequence by one whose completion times,
compared from the last position backwards, are strictly smaller. The least sequence in that order
is optimal, and no rule removes it.
"""

from typing import NamedTuple

from learnsched.bnb.papers.compiled.codes import (
    BRANCHED,
    PROPERTY2,
    PROPERTY5,
    PROPERTY6,
    PROPERTY7,
    PROPERTY8,
    PROPERTY9,
    PROPERTY10,
)
from learnsched.bnb.papers.compiled.node import Node, SearchData, is_on
from learnsched.kernels.compiled import inline
from learnsched.kernels.problem_arrays import ProblemArrays
from learnsched.kernels.timing import duration


class Pair(NamedTuple):
    """Jobs i and j in adjacent positions, in the paper's symbols. A rule keeps i before j."""

    A: float  # when the machine is free
    ri: float
    pi: float
    rj: float
    pj: float
    factor: float  # of the earlier position
    saving: float  # by how much i before j shortens the two jobs' actual times
    margin: float


@inline
def property5(s: Pair) -> bool:
    """i can end before j is released, so it delays nothing and moves j to a faster position."""
    return s.rj > max(s.A, s.ri) + s.pi * s.factor + s.margin


@inline
def property6(s: Pair) -> bool:
    """Both are waiting, so the shorter one takes the slower position."""
    return max(s.ri, s.rj) + s.margin < s.A and s.pi < s.pj


@inline
def property7(s: Pair) -> bool:
    """The shorter job i is waiting, and j arrives while it runs."""
    return s.rj > s.A > max(s.ri, s.rj - s.pi * s.factor) and s.pi < s.pj


@inline
def property8(s: Pair) -> bool:
    """Waiting for i costs less than its place in the slower position saves."""
    return s.ri > s.A > min(s.rj, s.ri - s.pj * s.factor) and s.ri - s.A + s.margin < s.saving


@inline
def property9(s: Pair) -> bool:
    """Neither has arrived; the shorter job i comes first, and j arrives while it runs."""
    return s.rj > s.ri > s.A and s.ri + s.pi * s.factor > s.rj and s.pi < s.pj


@inline
def property10(s: Pair) -> bool:
    """Neither has arrived, and waiting longer for i costs less than it saves."""
    arrives_during_j = s.ri > s.rj > s.A and s.rj + s.pj * s.factor > s.ri
    return arrives_during_j and s.ri - s.rj + s.margin < s.saving


@inline
def property2(data: SearchData, node: Node, placed: int) -> bool:
    """An open job fits into the idle time before the last job placed, and delays nothing there."""
    problem, n = data.problem, len(node.order)
    free = node.end[placed - 1, 0]
    deadline = problem.release[node.order[placed - 1]] - data.time_margin
    job = node.after[1, n]
    while job < n and max(free, problem.release[job]) < deadline:
        if max(free, problem.release[job]) + duration(problem, placed - 1, job, 0) < deadline:
            return True
        job = node.after[1, job]
    return False


@inline
def one_machine_rule(data: SearchData, node: Node, placed: int, fixed: int) -> int:
    """The first rule that removes the prefix, or BRANCHED. Its first `fixed` jobs may not move."""
    if is_on(data, PROPERTY2) and property2(data, node, placed):
        return PROPERTY2
    if placed - 2 < fixed:
        return BRANCHED
    problem = data.problem
    j, i = node.order[placed - 2], node.order[placed - 1]
    pi, pj = problem.processing[i, 0], problem.processing[j, 0]
    factor = problem.factor[placed - 2, 0]
    saving = (factor - problem.factor[placed - 1, 0]) * (pj - pi)
    free = node.end[placed - 2, 0]
    ri, rj, margin = problem.release[i], problem.release[j], data.time_margin
    pair = Pair(A=free, ri=ri, pi=pi, rj=rj, pj=pj, factor=factor, saving=saving, margin=margin)
    if is_on(data, PROPERTY5) and property5(pair):
        return PROPERTY5
    if is_on(data, PROPERTY6) and property6(pair):
        return PROPERTY6
    if is_on(data, PROPERTY7) and property7(pair):
        return PROPERTY7
    if is_on(data, PROPERTY8) and property8(pair):
        return PROPERTY8
    if is_on(data, PROPERTY9) and property9(pair):
        return PROPERTY9
    if is_on(data, PROPERTY10) and property10(pair):
        return PROPERTY10
    return BRANCHED


@inline
def property3(problem: ProblemArrays, node: Node, placed: int) -> bool:
    """Every open job is waiting, so shortest first is the best way to finish."""
    return node.end[placed, 0] > problem.release[node.before[1, len(node.order)]]


@inline
def property4(problem: ProblemArrays, node: Node, placed: int) -> bool:
    """In order of release the last job starts on arrival, and it can end no sooner than that."""
    n = len(node.order)
    time, job = node.end[placed, 0], node.after[1, n]
    for position in range(placed, n - 1):
        time = max(time, problem.release[job]) + duration(problem, position, job, 0)
        job = node.after[1, job]
    return time < problem.release[job]


@inline
def lb1(problem: ProblemArrays, node: Node, placed: int) -> float:
    """Equation (9): without release times, shortest first is optimal."""
    time, job = node.end[placed, 0], len(node.order)
    for position in range(placed, len(node.order)):
        job = node.after[0, job]
        time += duration(problem, position, job, 0)
    return problem.makespan_weight * time


@inline
def lb2(problem: ProblemArrays, node: Node, placed: int) -> float:
    """Equation (13): the j-th open position starts no sooner than the j-th release.

    From there on the machine has at least the shortest open jobs to do, shortest first.
    """
    n = len(node.order)
    shortest, job = node.scratch, n
    for rank in range(n - placed):
        job = node.after[0, job]
        shortest[rank] = problem.processing[job, 0]
    bound, job = 0.0, n
    for position in range(placed, n):
        job = node.after[1, job]
        time = problem.release[job]
        for rank in range(n - position):
            time += shortest[rank] * problem.factor[position + rank, 0]
        bound = max(bound, time)
    return problem.makespan_weight * bound
