"""The least-work bound, for any mix: every machine alone, with each free job at its least time.

Relaxation. `least_factors` relaxes the law to times t[j] and factors g[1] >= g[2] >= ... of the
machine's turns. A visitor has a *head*, its earliest start there, and a *tail*, its least time
from there on. With h the least head, the i-th visitor ends no sooner than

    E[i] = h + the i shortest times, by their factors.

Each criterion takes its best bound over the machines:

    a maximum     Of any set of jobs, the last ends no sooner than its least head plus its work. The
                  sets tried are those past a threshold on the tail, and on the head too. To beat
                  the cutoff a job must start early, which limits what it gains from learning.
    completion    The least weight pays for each E[i], and the rest for Smith's order.
    tardiness     The least weight pays for E[i] past the i-th earliest due date.
    tardy jobs    Moore's rule counts those that must be late, and each pays the least weight.

A job also pays for its own earliest completion. Each family in a set needs one setup.

Assumes nothing but a regular objective. No-wait and the rules on the order are relaxed.

Source. The rules for one machine are Jackson's, Smith's and Moore's; the thresholds on heads and
tails are Carlier's (1982). The least work of a set under learning is ours.
"""

from typing import NamedTuple

import numpy as np

from learnsched.bnb.bounds.base import Bound
from learnsched.bnb.bounds.least_factors import (
    LeastFactors,
    MachineRelaxation,
    least_factor_by,
    make_relaxation,
    relax_machine,
    sort_together,
)
from learnsched.bnb.layout import COST, FRONT, PREFIX_LEN, Layout
from learnsched.bnb.nodes import Batch, Orders, as_int
from learnsched.bnb.pruning import SearchContext
from learnsched.kernels.compiled import inline, kernel, subroutine
from learnsched.kernels.costs import job_cost, lateness_cost
from learnsched.kernels.problem_arrays import ProblemArrays, zeros
from learnsched.problem.arrays import Floats, Ints
from learnsched.problem.features import GENERAL

# Rows of `_Visitors.data`. TIME is t[j]; LEAST, the least that the job can take in any turn.
_HEAD, _TIME, _LEAST, _TAIL, _SETUP, _KEY = range(6)


class _Visitors(NamedTuple):
    """The free visitors of every machine. One thread owns it."""

    data: Floats  # [machine, _HEAD to _KEY, place]
    places: Ints  # [machine, rank]: the shortest first
    factors: Floats  # [machine, i]: g
    number: Ints  # [machine]
    family: Ints  # [place]
    completion: Floats  # [place]: the earliest
    onward: Floats  # [place]: the longest path from the machine at hand to the end
    entry_setup: Floats  # [machine, family]: the least after another family, or as the first
    ranked: Ints  # this and the rest are scratch space
    keys: Floats
    work: Floats
    surcharge: Floats
    seen: Ints


class LeastWorkBound(Bound):
    """The least-work bound, for nodes only, in O(n^2 m)."""

    supports = GENERAL
    branching = "either"
    compiles_slowly = True

    def __init__(self, context: SearchContext) -> None:
        super().__init__(context)
        problem, (n, m) = context.problem, context.problem.processing.shape
        families = problem.setup.shape[1]
        other = ~np.eye(families + 1, families, dtype=bool)[: len(problem.setup), :, None]
        entry_setup = problem.setup.min(axis=0, where=other, initial=np.inf)
        self._law = context.least_factors
        self._machines = [make_relaxation(n) for _ in range(context.threads)]
        self._visitors = [
            _Visitors(
                data=np.zeros((m, 6, n)),
                places=np.zeros((m, n), np.int64),
                factors=np.zeros((m, n)),
                number=np.zeros(m, np.int64),
                entry_setup=(entry_setup * problem.setup_factor.min(axis=0)).T.copy(),
                seen=np.zeros(max(n, families), np.int64),
                **zeros(n, "family ranked", np.int64),
                **zeros(n + 1, "completion onward keys work surcharge"),
            )
            for _ in range(context.threads)
        ]

    def compute(self, batch: Batch, cutoff: float, thread: int) -> int:
        scratch = self._machines[thread], self._visitors[thread]
        return _compute(self._problem, self._layout, self._law, *scratch, batch, cutoff)


@kernel
def _compute(
    problem: ProblemArrays,
    layout: Layout,
    law: LeastFactors,
    machine: MachineRelaxation,
    visitors: _Visitors,
    batch: Batch,
    cutoff: float,
) -> int:
    nodes, free, m, steps = batch.nodes, batch.free, len(problem.available), 0
    for node in range(len(nodes.bound)):
        if nodes.bound[node] >= cutoff:
            continue
        steps += m * (free * (free + 30) + 2 * nodes.order.shape[1])
        values, order, prefix_len = (
            nodes.values[node],
            nodes.order[node],
            nodes.words[node, PREFIX_LEN],
        )
        jobs = order[prefix_len : prefix_len + free]
        _find_heads(problem, law, machine, visitors, values[FRONT:], order, prefix_len, free)
        makespan, lateness, sums = 0.0, -np.inf, 0.0
        for place in range(free):
            visitors.onward[place] = problem.delivery[jobs[place]]
        completion = tardiness = tardy = 0.0
        for k in range(m - 1, -1, -1):
            data, places = visitors.data[k], visitors.places[k, : visitors.number[k]]
            makespan = max(makespan, values[FRONT + k])
            if len(places) == 0:
                continue
            for place in places:
                if layout.bidirectional:
                    visitors.onward[place] = max(visitors.onward[place], values[layout.back + k])
                data[_KEY, place] = visitors.onward[place]
            if layout.has_deliveries:
                _meet_deadlines(
                    law, visitors, k, order, prefix_len, cutoff / problem.makespan_weight
                )
            for place in places:
                visitors.onward[place] += data[_LEAST, place]
            if problem.makespan_weight:
                makespan = max(makespan, _latest(visitors, k, values[FRONT + k]))
            if layout.carries_lateness:
                for place in places:
                    data[_KEY, place] = data[_TAIL, place] - problem.due[jobs[place]]
                lateness = max(lateness, _latest(visitors, k, values[FRONT + k]))
            if not layout.maximum_only:
                completion = max(completion, _more_completion(problem, visitors, k, jobs))
                tardiness = max(tardiness, _more_tardiness(problem, visitors, k, jobs))
            if len(problem.tardy_weight):
                tardy = max(tardy, _more_tardy(problem, visitors, k, jobs))
        if not layout.maximum_only:
            sums = values[COST] + completion + tardiness + tardy
            for place in range(free):
                sums += job_cost(problem, as_int(jobs[place]), visitors.completion[place])
        if layout.carries_lateness:
            sums += max(0.0, lateness_cost(problem, lateness) - values[layout.back])
        nodes.bound[node] = max(nodes.bound[node], sums + problem.makespan_weight * makespan)
    return steps


@inline
def _find_heads(
    problem: ProblemArrays,
    law: LeastFactors,
    machine: MachineRelaxation,
    visitors: _Visitors,
    front: Floats,
    order: Orders,
    prefix_len: int,
    free: int,
) -> None:
    """Fill `visitors`, but for its scratch space and the keys."""
    jobs, m = order[prefix_len : prefix_len + free], len(visitors.number)
    for place in range(free):
        visitors.completion[place] = problem.release[jobs[place]]
        visitors.family[place], visitors.onward[place] = problem.family[jobs[place]], 0.0
    for k in range(m):
        no_rows, data, last_family = visitors.factors[:0], visitors.data[k], -1
        count = visitors.number[k] = relax_machine(
            law, machine, k, order, prefix_len, free, no_rows
        )
        for job in order[: prefix_len if len(problem.setup) else 0]:
            last_family = problem.family[job] if law.visits[job, k] else last_family
        for rank in range(count):
            place = visitors.places[k, rank] = machine.places[rank]
            visitors.factors[k, rank], job = machine.turn_factor[rank], jobs[place]
            is_set = len(problem.setup) == 0 or problem.family[job] == last_family
            data[_SETUP, place] = 0.0 if is_set else visitors.entry_setup[k, problem.family[job]]
            head = data[_HEAD, place] = max(
                visitors.completion[place], front[k] + data[_SETUP, place]
            )
            factor = machine.job_factor[place] * machine.turn_factor[count - 1]
            data[_TIME, place] = machine.times[rank]
            data[_LEAST, place] = (law.processing[job, k] + law.slope[job, k] * head) * factor
            visitors.completion[place] = head + data[_LEAST, place]
    for k in range(m - 1, -1, -1):
        for place in visitors.places[k, : visitors.number[k]]:
            visitors.data[k, _TAIL, place] = visitors.onward[place]
            visitors.onward[place] += visitors.data[k, _LEAST, place]


@inline
def _meet_deadlines(
    law: LeastFactors, visitors: _Visitors, k: int, order: Orders, prefix_len: int, latest: float
) -> None:
    """Raise the least times on machine k, given that no end plus key may reach `latest`.

    A job that must start early follows only a few jobs, and so gains little from learning.
    """
    data, places, head = (
        visitors.data[k],
        visitors.places[k, : visitors.number[k]],
        _least_head(visitors, k),
    )
    earlier, done = 0, 0.0
    for job in order[:prefix_len]:
        earlier, done = earlier + law.visits[job, k], done + law.experience[job, k]
    for place in places:
        last_start = (latest - data[_KEY, place] - data[_LEAST, place]) + 1e-14 * latest
        before, most, end = 0, done, head
        for other in places:
            if other != place and data[_HEAD, other] + data[_LEAST, other] <= last_start:
                most += law.experience[order[prefix_len + other], k]
                end += data[_TIME, other] * visitors.factors[k, before]
                before += end <= last_start
        job, time = as_int(order[prefix_len + place]), max(0.0, last_start - head)
        factor = least_factor_by(law, k, job, (earlier, earlier + before), (done, most), time)
        normal = law.processing[job, k] + law.slope[job, k] * data[_HEAD, place]
        data[_LEAST, place] = max(data[_LEAST, place], normal * factor)


@subroutine
def _rank_by_key(visitors: _Visitors, k: int) -> int:
    """Put the visitors' places in `ranked`, the greatest key first. Returns their number."""
    count = visitors.number[k]
    for rank in range(count):
        visitors.ranked[rank] = place = visitors.places[k, rank]
        visitors.keys[rank] = -visitors.data[k, _KEY, place]
    sort_together(visitors.keys, visitors.ranked, count)
    return count


@inline
def _least_head(visitors: _Visitors, k: int) -> float:
    head = np.inf
    for place in visitors.places[k, : visitors.number[k]]:
        head = min(head, visitors.data[k, _HEAD, place])
    return head


@subroutine
def _latest(visitors: _Visitors, k: int, front: float) -> float:
    """A bound on the greatest end plus key of any visitor of machine k.

    If the last job of a set comes in turn q, all up to there have at least the factor g[q]. So
    they take g[q] times the set's times and enough short others, plus a surcharge for the higher
    factors of the first turns, which is least if the shortest jobs take them.
    """
    data, factors, ranked = (
        visitors.data[k],
        visitors.factors[k],
        visitors.ranked[: _rank_by_key(visitors, k)],
    )
    count, shortest, surcharge = len(ranked), visitors.work, visitors.surcharge
    shortest[0], work = 0.0, 0.0
    for q in range(count):
        time = data[_TIME, visitors.places[k, q]]
        shortest[q + 1], work = shortest[q] + time, work + time * factors[q]
        surcharge[q] = max(0.0, work - factors[q] * shortest[q + 1])
        visitors.seen[visitors.family[ranked[q]]] = 0

    latest, head, times, setups, longest_setup = -np.inf, _least_head(visitors, k), 0.0, 0.0, 0.0
    for size in range(count):
        place = ranked[size]
        times += data[_TIME, place]
        if not visitors.seen[visitors.family[place]]:
            visitors.seen[visitors.family[place]] = 1
            setups += data[_SETUP, place]
            longest_setup = max(longest_setup, data[_SETUP, place])
        work = np.inf
        for q in range(size, count):
            work = min(work, factors[q] * (times + shortest[q - size]) + surcharge[q])
        start = max(front, head - longest_setup)  # the first setup may be done while waiting
        latest = max(latest, start + setups + work + data[_KEY, place])

    for first in ranked:
        end = threshold = data[_HEAD, first]
        for place in ranked:
            if data[_HEAD, place] >= threshold:
                end += data[_LEAST, place]
                latest = max(latest, end + data[_KEY, place])
    return latest


@inline
def _more_completion(problem: ProblemArrays, visitors: _Visitors, k: int, jobs: Orders) -> float:
    """What the visitors' weighted completions add to those of their own earliest, on machine k."""
    data, places, lightest = visitors.data[k], visitors.places[k, : visitors.number[k]], np.inf
    for place in places:
        lightest = min(lightest, problem.completion_weight[jobs[place]])
    end = head = _least_head(visitors, k)
    total = 0.0
    for rank, place in enumerate(places):
        weight = problem.completion_weight[jobs[place]]
        end += data[_TIME, place] * visitors.factors[k, rank]
        total += lightest * end + weight * (data[_TAIL, place] - visitors.completion[place])
        data[_KEY, place] = (
            (weight - lightest) / data[_LEAST, place] if data[_LEAST, place] else np.inf
        )
    for place in visitors.ranked[: _rank_by_key(visitors, k)]:
        head += data[_LEAST, place]
        total += (problem.completion_weight[jobs[place]] - lightest) * head
    return total


@inline
def _more_tardiness(problem: ProblemArrays, visitors: _Visitors, k: int, jobs: Orders) -> float:
    """Likewise for the weighted tardiness. It is also at least the greatest tardiness."""
    data, places, lightest, own = (
        visitors.data[k],
        visitors.places[k, : visitors.number[k]],
        np.inf,
        0.0,
    )
    for place in places:
        lightest = min(lightest, problem.tardiness_weight[jobs[place]])
        own += max(0.0, visitors.completion[place] - problem.due[jobs[place]])
        data[_KEY, place] = data[_TAIL, place] - problem.due[jobs[place]]
    if lightest == 0:
        return 0.0
    greatest, end, total = _latest(visitors, k, 0.0), _least_head(visitors, k), 0.0
    for rank, place in enumerate(places):
        end += data[_TIME, place] * visitors.factors[k, rank]
        total += max(0.0, end + data[_KEY, visitors.ranked[rank]])
    return lightest * (max(total, greatest) - own)


@inline
def _more_tardy(problem: ProblemArrays, visitors: _Visitors, k: int, jobs: Orders) -> float:
    """Likewise for the weight of the tardy jobs, among those that could be on time."""
    data, lightest = visitors.data[k], np.inf
    for place in visitors.places[k, : visitors.number[k]]:
        limit = problem.last_on_time[jobs[place]]
        counts = visitors.completion[place] <= limit and problem.tardy_weight[jobs[place]] > 0
        data[_KEY, place] = data[_TAIL, place] - limit if counts else -np.inf
        lightest = min(lightest, problem.tardy_weight[jobs[place]] if counts else np.inf)
    end, kept, late = _least_head(visitors, k), visitors.work, 0
    for rank, place in enumerate(visitors.ranked[: _rank_by_key(visitors, k)]):
        kept[rank], end = data[_LEAST, place], end + data[_LEAST, place]
        if end + data[_KEY, place] > 0:  # the longest job so far makes way
            longest = 0
            for other in range(rank + 1):
                longest = other if kept[other] > kept[longest] else longest
            end, kept[longest], late = end - kept[longest], 0.0, late + 1
    return late * lightest if late else 0.0
