"""The general timing code, for operations whose times depend on more than their position.

A *history* sums up a set of earlier jobs. It is an array with a column for each machine, and three
rows:

    VISITORS    how many of the earlier jobs have visited the machine
    EXPERIENCE  the experience that the earlier jobs have given the machine: the law's S
    FACTOR      the factor of the job that comes next, once `find_factors` has run

To time a job, build its history with `clear` and `add_job`, call `find_factors`, and then call
`time_after`. Factors are found for many histories at once, since a formula is fast only on arrays.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from learnsched.kernels import program
from learnsched.kernels.compiled import inline, subroutine
from learnsched.kernels.problem_arrays import ProblemArrays
from learnsched.kernels.program import Program, empty_program, make_program, run_program
from learnsched.problem.arrays import Floats, Ints
from learnsched.problem.instance import Instance, law_of, slopes_of
from learnsched.problem.laws.factors import FormulaLaw, PieceLaw
from learnsched.problem.laws.pieces import CORRECTIONS, DIRECT_TERMS, last_above_floor

VISITORS, EXPERIENCE, FACTOR = range(3)
_INDEX, _FLOOR, _PRIOR, _SCALE, _LAST_ABOVE_FLOOR = range(5)


class LawArrays(NamedTuple):
    """The data beyond `ProblemArrays` on which an operation's time depends.

    The factors come from `program` if the law is a formula, from `pieces` if it is a curve over
    pieces, and otherwise from the table `ProblemArrays.factor`. Running the program writes to its
    registers, so each thread needs its own `LawArrays`.
    """

    visits: NDArray[np.bool_]  # [job, machine]: whether the job has an operation on the machine
    experience: Floats  # [job, machine]: what the operation adds to the machine's S
    slope: Floats  # [job, machine]: the rate of deterioration
    program: Program  # the law's formula; empty for another law
    pieces: Floats  # [machine, _INDEX to _LAST_ABOVE_FLOOR]: the curve; empty for another law
    depends_on_job: bool  # if not, a history's factors hold for any job that comes next
    only_factors: bool  # there are no skips, setups, deterioration or no-wait


def make_law_arrays(instance: Instance, approximates: bool = False) -> LawArrays:
    """The `LawArrays` of `instance`.

    With `approximates`, a formula is evaluated faster, and a factor's last digits may be off.
    """
    law, pieces = law_of(instance), np.zeros((0, 5))
    if isinstance(law, PieceLaw):
        curve = law.index, law.floor, law.prior
        pieces = np.column_stack([*curve, law.scale, last_above_floor(*curve)])
    return LawArrays(
        visits=instance.visits.copy(),
        experience=law.experience.copy(),
        slope=slopes_of(instance).copy(),
        program=make_program(law, approximates) if isinstance(law, FormulaLaw) else empty_program(),
        pieces=pieces,
        depends_on_job=law.depends_on_job,
        only_factors=not instance.features & {"skips", "setups", "deterioration", "no_wait"},
    )


@inline
def clear(history: Floats) -> None:
    """Reset `history` to the history of an empty set of jobs."""
    for k in range(history.shape[1]):
        history[VISITORS, k] = history[EXPERIENCE, k] = 0.0


@inline
def add_job(law: LawArrays, job: int, source: Floats, target: Floats, sign: float) -> None:
    """Write to `target` the history `source` with `job` added (`sign` 1) or removed (`sign` -1).

    A `sign` of 0 copies the history. The row FACTOR is left alone.
    """
    for k in range(source.shape[1]):
        target[VISITORS, k] = source[VISITORS, k] + sign * law.visits[job, k]
        target[EXPERIENCE, k] = source[EXPERIENCE, k] + sign * law.experience[job, k]


@subroutine
def find_factors(problem: ProblemArrays, law: LawArrays, histories: Floats, jobs: Ints) -> None:
    """Fill the row FACTOR of each ``histories[i]`` with the factors of ``jobs[i]`` as next job.

    The entry for a machine that the job skips has no meaning.
    """
    m, registers = histories.shape[2], law.program.registers
    if len(registers) == 0:
        for i, job in enumerate(jobs):
            for k in range(m):
                if len(law.pieces) == 0:
                    place = min(int(histories[i, VISITORS, k]), len(problem.factor) - 1)
                    histories[i, FACTOR, k] = problem.factor[place, k]
                elif law.visits[job, k]:
                    done, quantity = histories[i, EXPERIENCE, k], law.experience[job, k]
                    histories[i, FACTOR, k] = _mean_factor(law.pieces[k], done, quantity)
        return
    rows, data = registers.shape[1] // m, law.program.data
    places, experiences = registers[program.PLACE], registers[program.EXPERIENCE]
    for first in range(0, len(jobs), rows):
        count = min(rows, len(jobs) - first)
        for i in range(count):
            history = histories[first + i]
            for k in range(m):
                places[np.uint64(i * m + k)] = history[VISITORS, k] + 1
                experiences[np.uint64(i * m + k)] = history[EXPERIENCE, k]
            for array in range(len(data)):
                for k in range(m):
                    registers[program.DATA + array, i * m + k] = data[array, jobs[first + i], k]
        run_program(law.program, count * m)
        factors = registers[law.program.result]
        for i in range(count):
            for k in range(m):
                histories[first + i, FACTOR, k] = factors[np.uint64(i * m + k)]


@inline
def _mean_factor(curve: Floats, done: float, quantity: float) -> float:
    """The mean factor of the next `quantity` pieces, after `done` pieces on the machine's `curve`.

    This is `laws.pieces.mean_factor` for one operation, times the curve's scale. The first terms
    of the sum are added one by one, and the rest by the Euler-Maclaurin formula.
    """
    index, start = curve[_INDEX], done + curve[_PRIOR] + 1
    if index == 0:
        return curve[_SCALE]
    count = min(max(curve[_LAST_ABOVE_FLOOR] - done, 0.0), quantity)
    total = curve[_FLOOR] * (quantity - count)
    while count and start < DIRECT_TERMS:
        total, start, count = total + start**index, start + 1, count - 1
    if count:
        end, log_ratio = start + count, math.log1p(count / start)
        at_start, power = start**index, (index + 1) * log_ratio
        growth = math.expm1(power)
        at_end = at_start * (1 + growth) * start / end
        total += start * at_start * log_ratio * (growth / power if power else 1.0)
        total += (at_start - at_end) / 2
        at_start, at_end, order = index * at_start / start, index * at_end / end, index - 1
        for coefficient in CORRECTIONS:
            total += coefficient * (at_end - at_start)
            falling, order = order * (order - 1), order - 2
            at_start, at_end = at_start * falling / start**2, at_end * falling / end**2
    return curve[_SCALE] * total / quantity


@inline
def time_after(
    problem: ProblemArrays, law: LawArrays, history: Floats, job: int, ends: Floats, last: Floats
) -> float:
    """The completion time of `job` after `history`, on machines that are free at the times `ends`.

    `last` holds, for each machine, the row of `problem.setup` that stands for its previous visitor.
    `ends` and `last` are updated to include `job`.
    """
    time, factor, normal = problem.release[job], history[FACTOR], problem.processing[job]
    if law.only_factors:
        for k in range(len(ends)):
            ends[k] = time = max(time, ends[k]) + normal[k] * factor[k]
        return time
    if len(problem.setup) or problem.no_wait:
        offset, family = 0.0, problem.family[job]
        for k in range(len(ends)):
            if law.visits[job, k] and len(problem.setup):
                setup_factor = problem.setup_factor[int(history[VISITORS, k]), k]
                ends[k] += problem.setup[int(last[k]), family, k] * setup_factor
                last[k] = family
            # start late enough to find the machine ready
            if law.visits[job, k] and problem.no_wait:
                time, offset = max(time, ends[k] - offset), offset + normal[k] * factor[k]
    for k in range(len(ends)):
        if law.visits[job, k]:
            growth = 1 + law.slope[job, k] * factor[k]
            ends[k] = time = max(time, ends[k]) * growth + normal[k] * factor[k]
    return time


@inline
def time_before(
    problem: ProblemArrays, history: Floats, job: int, follower: int, delivery: float, tails: Floats
) -> float:
    """Time `job` backward: return the longest path from its start to the end of the schedule.

    This is `timing.time_backward` with the factors of `history`. `tails` holds the tails of the
    next job, `follower`, and is overwritten with the tails of `job`. `delivery` is a time that is
    added to the job's completion. The result is right only without skips, deterioration and
    no-wait.
    """
    time, position = delivery, int(history[VISITORS, 0])
    for k in range(len(tails) - 1, -1, -1):
        onward = tails[k]
        if len(problem.setup) and follower >= 0:
            setup = problem.setup[problem.family[job], problem.family[follower], k]
            onward += setup * problem.setup_factor[position + 1, k]
        tails[k] = time = max(time, onward) + problem.processing[job, k] * history[FACTOR, k]
    return time
