"""Any learning law, relaxed to a table of the least factors that it can give.

The least-work, assignment, time-indexed and time-lag bounds read this table in place of the law. A
law gives the *factor* by which a job's normal time on a machine is multiplied. The factor may
depend on the job, and on:

    the turn  how many jobs the machine has processed before, which is the law's r less 1. It is
              the job's position in the sequence, unless some jobs skip the machine.
    S         the experience that those earlier jobs have added up to

A node of the search has fixed a prefix of the sequence. The jobs that it has not fixed are *free*,
and those that do not skip a machine are that machine's free *visitors*. S is not known for a free
visitor, but it has limits. After i other free visitors, S is at least the prefix's S plus the i
smallest of their experiences, and at most the prefix's S plus the i largest.

The range of S is cut into many short intervals, called *stretches*. Interval arithmetic on the law
gives the least factor on each stretch, once for the instance. A node then only looks factors up.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from learnsched.bnb.bounds.parameters import LEAST_FACTORS
from learnsched.bnb.nodes import Orders, as_int
from learnsched.kernels.compiled import inline, subroutine
from learnsched.kernels.problem_arrays import ranking, zeros
from learnsched.kernels.simd import padded
from learnsched.kernels.timing import NONE
from learnsched.problem.arrays import Floats, Ints
from learnsched.problem.instance import Instance, law_of, slopes_of
from learnsched.problem.laws.factors import FormulaLaw
from learnsched.problem.laws.intervals import Interval

UP_TO, FROM = range(2)


class LeastFactors(NamedTuple):
    """The table of least factors, with the data that a look-up needs. Threads share it."""

    # [machine, group of turns, job, stretch of S, UP_TO or FROM]: the least factor for any S up to
    # the stretch's end, or for any S from the stretch's start on. An axis that the law does not
    # depend on has one entry.
    table: Floats
    # [machine, group of turns, stretch of S]: the least processing time in which the machine can
    # raise S from 0 to the stretch's end
    work_to_gain: Floats
    turns_per_group: int  # how many consecutive turns share an entry of the table
    stretches_per_unit: Floats  # [machine]: the number of stretches in one unit of S
    visits: NDArray[np.bool_]  # [job, machine]: whether the job visits the machine
    processing: Floats  # [job, machine]: the normal time
    experience: Floats  # [job, machine]: what the operation adds to S
    slope: Floats  # [job, machine]: deterioration, the normal time added per unit of the start time
    by_experience: Ints  # [machine, rank]: all jobs, the least experience first


class MachineRelaxation(NamedTuple):
    """The law on one machine at one node, relaxed to a factor per job times a factor per turn.

    As the machine's i-th free visitor, counted from 0, a job takes at least

        (processing + slope * its start time) * job_factor[its place] * turn_factor[i].

    A job's *place* is its index in the node's list of free jobs. The turn factors never rise.
    `relax_machine` fills the arrays, and each thread has its own.
    """

    job_factor: Floats  # [place]
    turn_factor: Floats  # [i]
    times: Floats  # [rank]: processing * job_factor of the free visitors, the shortest first
    places: Ints  # [rank]: the place of the job that each entry of `times` belongs to
    place_of: Ints  # [job]: the job's place, or NONE if it is not free
    least_sum: Floats  # [i]: the least S after i free visitors
    most_sum: Floats  # [i]: the greatest S after i free visitors


def make_least_factors(instance: Instance) -> LeastFactors:
    """The `LeastFactors` of `instance`, as fine as the limit on the table's size allows."""
    (n, m), law, tuning = instance.processing.shape, law_of(instance), LEAST_FACTORS
    jobs = n if law.depends_on_job else 1
    per_group = -(-n * jobs * m // tuning.most_entries) if isinstance(law, FormulaLaw) else 1
    first = np.arange(1, n + 1, per_group if law.depends_on_place else n)[:, None, None]
    stretches = tuning.stretches_per_job * n if law.depends_on_experience else 1
    stretches = max(1, min(stretches, tuning.most_entries // (len(first) * jobs * m)))
    total = law.experience.sum(axis=0)
    edges = np.linspace(0, total, stretches + 1).T[:, None, None, :]

    machine = np.arange(m)[:, None, None, None]
    job = np.arange(n)[:, None] if law.depends_on_job else law.visits.argmax(axis=0)[machine]
    visitors = np.maximum(1, law.visitors)[machine]
    r = np.minimum(first, visitors)
    turns = Interval(r, np.minimum(first + per_group - 1, visitors)) if per_group > 1 else r
    # A stretch is a little wider than its edges, since a look-up rounds.
    S = Interval(
        edges[..., :-1] * (1 - 1e-15), np.minimum(edges[..., 1:] * (1 + 1e-15), total[machine])
    )
    limit = np.where(law.visits, law.limits.low, np.inf)
    limit = limit.T[:, None, :, None] if law.depends_on_job else limit.min(axis=0)[machine]
    least = np.fmax(law.factor_range(job, machine, turns, S).low, limit)
    least = np.broadcast_to(
        np.where(np.isfinite(least), least, 0), (m, len(first), jobs, stretches)
    )
    from_on = np.minimum.accumulate(least[..., ::-1], axis=3)[..., ::-1]
    up_to = np.minimum.accumulate(least, axis=3)
    return LeastFactors(
        table=np.stack([up_to, from_on], axis=4).copy(),
        work_to_gain=_work_to_gain(instance, up_to),
        turns_per_group=per_group if law.depends_on_place else n,
        stretches_per_unit=np.divide(stretches, total, out=np.zeros(m), where=total > 1e-290),
        visits=instance.visits.copy(),
        processing=instance.processing.copy(),
        experience=law.experience.copy(),
        slope=slopes_of(instance).copy(),
        by_experience=ranking(law.experience.T),
    )


def _work_to_gain(instance: Instance, up_to: Floats) -> Floats:
    """Compute `LeastFactors.work_to_gain` from `up_to`, the UP_TO half of the table.

    The job that carries S through a stretch started with an S no greater than the stretch's end, so
    its factor is at least the stretch's entry in `up_to`. The least time per unit of S follows for
    each stretch, and these times are added up.
    """
    experience = law_of(instance).experience
    never = np.full(experience.shape, 1e100)
    per_unit = np.divide(instance.processing, experience, out=never, where=experience > 1e-200).T
    per_unit = per_unit if up_to.shape[2] > 1 else per_unit.min(axis=1, keepdims=True)
    pace = (np.minimum.accumulate(up_to, axis=1) * per_unit[:, None, :, None]).min(axis=2)
    return np.ascontiguousarray(
        pace.cumsum(axis=2) * experience.sum(axis=0)[:, None, None] / up_to.shape[3]
    )


def make_relaxation(n: int) -> MachineRelaxation:
    """An unfilled `MachineRelaxation` with room for n free jobs."""
    return MachineRelaxation(
        **zeros(padded(n + 2), "job_factor turn_factor times least_sum most_sum"),
        **zeros(n + 1, "places place_of", np.int64),
    )


@inline
def _look_up(table: Floats, per_unit: float, low: float, high: float) -> float:
    """A lower limit on the factor for any S from `low` to `high`.

    `table` is the part of `LeastFactors.table` for one machine, group of turns and job. Where the
    law is monotone in S, the limit is exact but for the width of a stretch.
    """
    last = len(table) - 1
    up_to = table[np.uint64(min(int(high * per_unit), last)), UP_TO]
    return max(up_to, table[np.uint64(min(int(low * per_unit), last)), FROM])


@inline
def least_factor_by(
    law: LeastFactors,
    k: int,
    job: int,
    turns: tuple[int, int],
    S: tuple[float, float],
    time: float,
) -> float:
    """The least factor of `job` on machine k, if the job must start within a limited time.

    `turns` and `S` each hold the least and the greatest value that is possible. The machine has
    only `time` in which to raise S above its least value, which may lower the greatest S.
    """
    per_unit, last_group = law.stretches_per_unit[k], turns[1] // law.turns_per_group
    work, most = law.work_to_gain[k, last_group], S[1]
    if len(work) > 1 and per_unit:
        stretch = min(int(S[0] * per_unit), len(work) - 1)
        most = min(
            most,
            (np.searchsorted(work, (work[stretch] + time) * (1 + 1e-12), "right") + 0.5) / per_unit,
        )
    least = np.inf
    for group in range(turns[0] // law.turns_per_group, last_group + 1):
        least = min(
            least,
            _look_up(law.table[k, group, min(job, law.table.shape[2] - 1)], per_unit, S[0], most),
        )
    return least


@subroutine
def relax_machine(
    law: LeastFactors,
    machine: MachineRelaxation,
    k: int,
    order: Orders,
    prefix_len: int,
    free: int,
    factors: Floats,
) -> int:
    """Fill `machine` for machine k at one node. Returns the number of the machine's free visitors.

    The node's free jobs are the `free` entries of `order` from `prefix_len` on. If `factors` has
    any rows, ``factors[i, place]`` gets the least factor of the job in `place` as the i-th free
    visitor. That is tighter than the product of a job factor and a turn factor.
    """
    jobs, earlier, done = order[prefix_len : prefix_len + free], 0, 0.0
    for job in range(len(order)):
        machine.place_of[job] = NONE
    for place in range(free):
        machine.place_of[jobs[place]] = place
    for job in order[:prefix_len]:
        earlier, done = earlier + law.visits[job, k], done + law.experience[job, k]
    count, least_sum, most_sum = 0, machine.least_sum, machine.most_sum
    least_sum[0] = done
    for job in law.by_experience[k]:
        least_sum[count + 1] = least_sum[count] + law.experience[job, k]
        machine.places[count] = machine.place_of[job]
        count += (machine.place_of[job] != NONE) & law.visits[job, k]
    for i in range(count + 1):
        most_sum[i] = done + (least_sum[count] - least_sum[count - i])

    tables, per_unit, by_job = law.table[k], law.stretches_per_unit[k], law.table.shape[2] > 1
    for i in range(count):
        table = tables[(earlier + i) // law.turns_per_group, 0]
        own = np.inf if by_job else _look_up(table, per_unit, least_sum[i], most_sum[i])
        machine.turn_factor[i], machine.job_factor[machine.places[i]] = own, 1.0
    for i in range(count - 1 if by_job or len(factors) else -1, -1, -1):
        group, ratio = tables[(earlier + i) // law.turns_per_group], np.inf
        for place in machine.places[:count]:
            job = as_int(jobs[place])
            own = law.experience[job, k]
            low, high = (
                max(least_sum[i], least_sum[i + 1] - own),
                min(most_sum[i], most_sum[i + 1] - own),
            )
            factor = _look_up(group[job if by_job else 0], per_unit, low, high)
            if len(factors):
                factors[i, place] = factor
            if by_job and i == count - 1:  # a job factor is the job's factor in the last turn
                machine.job_factor[place] = factor
            if by_job and machine.job_factor[place] and factor < ratio * machine.job_factor[place]:
                ratio = factor / machine.job_factor[place]
        if by_job:
            machine.turn_factor[i] = min(ratio, 1e30)
    for rank in range(count):
        if rank:
            machine.turn_factor[rank] = min(
                machine.turn_factor[rank], machine.turn_factor[rank - 1]
            )
        place = machine.places[rank]
        machine.times[rank] = law.processing[jobs[place], k] * machine.job_factor[place]
    sort_together(machine.times, machine.places, count)
    return count


@subroutine
def sort_together(keys: Floats, items: Ints, count: int) -> None:
    """Sort the first `count` entries of `keys` in place, and move `items` along with them.

    This is an insertion sort, since the entries are few or nearly in order.
    """
    for i in range(1, count):
        key, item, at = keys[i], items[i], i
        while at and keys[at - 1] > key:
            keys[at], items[at] = keys[at - 1], items[at - 1]
            at -= 1
        keys[at], items[at] = key, item
