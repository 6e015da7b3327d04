"""Any law, relaxed: the least factor that a job can have in a turn, for a range of experience.

A job's *turn* on a machine is the law's r, here from 0; its *place* is among the free jobs.
At a node, the S before the i-th free visitor of a machine lies between the prefix's S plus the i
least experiences of the other free jobs, and plus the i greatest. Interval arithmetic on the law
gives the least factor on each of many short stretches of S, once. A node then only looks up.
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
from learnsched.problem.intervals import Interval
from learnsched.problem.laws import FormulaLaw

UP_TO, FROM = range(2)


class LeastFactors(NamedTuple):
    """The table of least factors, with the data that a look-up needs. Threads share it."""

    # [machine, group of turns, job, stretch of S, UP_TO or FROM]: the least for any S up to the
    # stretch's end, or from its start on. An axis that the law does not depend on has one entry.
    table: Floats
    # [machine, group of turns, stretch of S]: the least work that gains S up to the stretch's end
    work_to_gain: Floats
    turns_per_group: int
    stretches_per_unit: Floats  # [machine]
    visits: NDArray[np.bool_]  # [job, machine], like the next three
    processing: Floats
    experience: Floats
    slope: Floats
    by_experience: Ints  # [machine, rank]: jobs, the least first


class MachineRelaxation(NamedTuple):
    """One machine at one node, in product form: a free job takes at least

        (processing + slope * start) * job_factor[its place] * turn_factor[i]

    as the machine's i-th free visitor. The turn factors never rise. One thread owns it.
    """

    job_factor: Floats  # [place]
    turn_factor: Floats  # [i]
    times: Floats  # [rank]: processing * job_factor of the visitors, the shortest first
    places: Ints  # [rank]: whose they are
    place_of: Ints  # [job]; NONE when it is not free
    least_sum: Floats  # [i]: the least S after i free visitors
    most_sum: Floats


def make_least_factors(instance: Instance) -> LeastFactors:
    """The table for `instance`, as fine as its size allows."""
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
    """The job that adds a unit of S started with no more than that, which limits its factor."""
    experience = law_of(instance).experience
    never = np.full(experience.shape, 1e100)
    per_unit = np.divide(instance.processing, experience, out=never, where=experience > 1e-200).T
    per_unit = per_unit if up_to.shape[2] > 1 else per_unit.min(axis=1, keepdims=True)
    pace = (np.minimum.accumulate(up_to, axis=1) * per_unit[:, None, :, None]).min(axis=2)
    return np.ascontiguousarray(
        pace.cumsum(axis=2) * experience.sum(axis=0)[:, None, None] / up_to.shape[3]
    )


def make_relaxation(n: int) -> MachineRelaxation:
    """Room for a machine with up to n free jobs."""
    return MachineRelaxation(
        **zeros(padded(n + 2), "job_factor turn_factor times least_sum most_sum"),
        **zeros(n + 1, "places place_of", np.int64),
    )


@inline
def _look_up(table: Floats, per_unit: float, low: float, high: float) -> float:
    """The least factor for an S from `low` to `high`. It is exact where the law is monotone."""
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
    """The least factor of `job` within ranges of its turn and of S.

    To get from the least S to more, the machine has only `time`.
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
    """Fill `machine` for machine k at the node with this `order`. Returns the free visitors.

    If `factors` has rows, they get each job's own least factors, as ``[i, place]``.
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
            if by_job and i == count - 1:  # a job's own factor is that of the last turn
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
    """Sort the first `count` of both by `keys`, by insertion: they are few, or nearly in order."""
    for i in range(1, count):
        key, item, at = keys[i], items[i], i
        while at and keys[at - 1] > key:
            keys[at], items[at] = keys[at - 1], items[at - 1]
            at -= 1
        keys[at], items[at] = key, item
