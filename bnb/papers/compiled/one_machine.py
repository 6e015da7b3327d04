"""The compiled rules and bounds of lee2010. All assume one machine and factors that never rise.

Properties 2 and 5 to 10 remove a prefix that another order dominates. Properties 3 and 4 recognise
a prefix whose best completion is known. A job is *waiting* if it is released before the machine is
free.

The rules can be used together without losing every optimum. Each rule replaces a sequence by one
whose completion times, compared from the last position backwards, are strictly smaller. The least
sequence in that order is optimal, and no rule removes it.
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
    """Two jobs i and j for two adjacent positions, in the paper's symbols.

    Each of Properties 5 to 10 is a condition under which i before j dominates j before i.
    """

    A: float  # when the machine is free for the earlier position
    ri: float  # the release time of i
    pi: float  # the normal time of i
    rj: float  # the release time of j
    pj: float  # the normal time of j
    factor: float  # the learning factor of the earlier position
    saving: float  # by how much i before j shortens the two jobs' actual times
    margin: float  # a time that exceeds any rounding error


@inline
def property5(s: Pair) -> bool:
    """Whether job i can end before job j is released.

    Putting i first then delays nothing, and moves j to a faster position.
    """
    return s.rj > max(s.A, s.ri) + s.pi * s.factor + s.margin


@inline
def property6(s: Pair) -> bool:
    """Whether both jobs are waiting and job i is the shorter, which suits the slower position."""
    return max(s.ri, s.rj) + s.margin < s.A and s.pi < s.pj


@inline
def property7(s: Pair) -> bool:
    """Whether job i is waiting and is the shorter, and job j is released while i runs."""
    return s.rj > s.A > max(s.ri, s.rj - s.pi * s.factor) and s.pi < s.pj


@inline
def property8(s: Pair) -> bool:
    """Whether waiting for the release of job i costs less than putting i before job j saves."""
    return s.ri > s.A > min(s.rj, s.ri - s.pj * s.factor) and s.ri - s.A + s.margin < s.saving


@inline
def property9(s: Pair) -> bool:
    """Whether neither job is waiting, the shorter job i is released first, and j while i runs."""
    return s.rj > s.ri > s.A and s.ri + s.pi * s.factor > s.rj and s.pi < s.pj


@inline
def property10(s: Pair) -> bool:
    """Whether neither job is waiting, and job i, though released after job j, should go first.

    That is so if i would be released while j runs, and the longer wait for i costs less than
    putting i first saves.
    """
    arrives_during_j = s.ri > s.rj > s.A and s.rj + s.pj * s.factor > s.ri
    return arrives_during_j and s.ri - s.rj + s.margin < s.saving


@inline
def property2(data: SearchData, node: Node, placed: int) -> bool:
    """Whether some open job fits into the idle time before the last job of the prefix."""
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
    """The code of the first rule in use that removes the prefix, or BRANCHED if none does.

    No interchange may move the first `fixed` jobs of the prefix.
    """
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
    """Whether every open job is waiting, so that shortest first is the best way to finish."""
    return node.end[placed, 0] > problem.release[node.before[1, len(node.order)]]


@inline
def property4(problem: ProblemArrays, node: Node, placed: int) -> bool:
    """Whether, with the open jobs in order of release, the machine must wait for the last job.

    That order is then the best way to finish, since no order lets the last job end sooner.
    """
    n = len(node.order)
    time, job = node.end[placed, 0], node.after[1, n]
    for position in range(placed, n - 1):
        time = max(time, problem.release[job]) + duration(problem, position, job, 0)
        job = node.after[1, job]
    return time < problem.release[job]


@inline
def lb1(problem: ProblemArrays, node: Node, placed: int) -> float:
    """The lower bound of equation (9): the open jobs shortest first, release times ignored."""
    time, job = node.end[placed, 0], len(node.order)
    for position in range(placed, len(node.order)):
        job = node.after[0, job]
        time += duration(problem, position, job, 0)
    return problem.makespan_weight * time


@inline
def lb2(problem: ProblemArrays, node: Node, placed: int) -> float:
    """The lower bound of equation (13), from the release times of the open jobs.

    The j-th open position starts no sooner than the j-th release time of the open jobs. From then
    on the machine needs at least the time of the shortest open jobs, shortest first, in the
    positions that remain.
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
