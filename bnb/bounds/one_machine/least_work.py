"""The least-work bound, which holds for any mix of the criteria and features in `GENERAL`.

Idea. Look at one machine at a time, give each job the least time that learning could allow it, and
let no job queue on the other machines. Every real schedule is at least as slow as this one-machine
problem, for which classical sorting rules give a bound on each criterion.

Terms. A node has fixed a prefix of the sequence, and perhaps a suffix. The other jobs are *free*,
and the free jobs that do not skip a machine are its *visitors*. `least_factors` relaxes the
learning law so that visitor j, as the i-th visitor, takes at least t[j] * g[i]. For one machine:

    t[j]      job j's normal time, multiplied by the part of the factor that depends on the job
    g[i]      the part of the factor that depends on i, with g[1] >= g[2] >= ...
    T[i]      the i-th smallest t
    least[j]  the least time of j wherever it stands: t[j] * (the last g), plus deterioration
    head[j]   the earliest start of j, after the prefix, its release and its earlier operations
    tail[j]   the sum of j's least times on the later machines
    c[j]      the earliest completion of j on the whole line, if no other free job is in its way
    h         the least head
    E[i]      h + T[1] * g[1] + ... + T[i] * g[i], before which the i-th visitor cannot end
    w[j], w   job j's weight, and the least weight of any visitor

Formula for a maximum. Let key[j] be what is added to j's end on this machine: for the makespan the
least time from there to the end of the schedule, and for lateness tail[j] - due[j]. Some job of any
set A of visitors ends last, so

    the greatest end plus key >= (the start of A) + (the work up to A's end) + the least key in A.

Two kinds of set are tried.

- A holds the a visitors with the greatest keys, for each a. A pays one setup for each of its
  families. It starts at h less its longest setup, but not before the machine is free. If A's last
  job is the q-th visitor, then q - a other jobs come before it. So the work is at least the minimum
  over q >= a of

      g[q] * (the sum of t over A + T[1] + ... + T[q - a]) + sum over i < q of T[i] * (g[i] - g[q]).

  The first term charges all q jobs the factor g[q]. The second is the least surcharge for the
  higher factors before it. Putting other jobs first can pay, because A then gains from learning.
- A holds the visitors past a threshold on the key and a threshold on the head. It starts at the
  second threshold, and its work is the sum of least[j].

When a maximum lateness is the only criterion, least[j] is raised first. To beat the cutoff, the
value of the best schedule so far, an urgent job must start early, and so gains little from
learning.

Formula for the sums. First each free job is charged its cost at c[j]. Each machine then gives the
bound below on the cost of its visitors. For each criterion, the machine whose bound exceeds its
visitors' charges by most adds that excess. The bounds are:

    total completion  w * the sum of E[i]; plus the cost of the remaining weights w[j] - w, with the
                      times least[j] from h on in Smith's order; plus the sum of w[j] * tail[j]
    total tardiness   w * the sum of max(0, E[i] - D[i]), where D[i] is the i-th smallest of
                      due[j] - tail[j]; or w * the bound on the maximum lateness, if that is more
    tardy jobs        among the jobs that are on time at c[j], the number that Moore's rule must
                      make tardy, with the times least[j] from h on; times their least weight

The node's bound adds up the prefix's cost, these sums, and each maximum on its best machine.

Assumptions. Only that no job's cost falls when the job ends later. No-wait and the rules on the
order of the jobs are dropped.

Source. The rules for one machine are Jackson's, Smith's and Moore's, and the thresholds on heads
and tails are Carlier's (1982). The least work of a set under learning is ours.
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

# The rows of `_Visitors.data`: head[j], t[j], least[j] and tail[j] of the module's docstring; the
# least setup that the job's family still needs; and the key by which the jobs are being sorted.
_HEAD, _TIME, _LEAST, _TAIL, _SETUP, _KEY = range(6)


class _Visitors(NamedTuple):
    """The relaxed data of one node's free jobs on every machine. Each thread has its own.

    A free job's *place* is its index in the node's list of free jobs.
    """

    data: Floats  # [machine, _HEAD to _KEY, place]
    places: Ints  # [machine, rank]: the places of the machine's visitors, the smallest t first
    factors: Floats  # [machine, i]: g, the factor of the i-th visitor
    number: Ints  # [machine]: the number of visitors
    family: Ints  # [place]: the job's setup family
    completion: Floats  # [place]: c, the job's earliest completion
    onward: Floats  # [place]: the job's least time from the machine at hand to the schedule's end
    entry_setup: Floats  # [machine, family]: the least setup after another family, or as the first
    ranked: Ints  # [rank]: the places of one machine's visitors, the greatest key first
    keys: Floats  # [rank]: scratch space for sorting `ranked`
    work: Floats  # scratch space for processing times, or their running sums
    surcharge: Floats  # [q]: the least extra work from the higher factors before the q-th visitor
    seen: Ints  # [family]: whether the family's setup has been counted for the set at hand


class LeastWorkBound(Bound):
    """The least-work bound. It bounds nodes but not their children, in O(n^2 m) each."""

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
    """Raise the bounds of the batch's nodes. Returns the steps taken."""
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
                makespan = max(makespan, _greatest_end_plus_key(visitors, k, values[FRONT + k]))
            if layout.carries_lateness:
                for place in places:
                    data[_KEY, place] = data[_TAIL, place] - problem.due[jobs[place]]
                lateness = max(lateness, _greatest_end_plus_key(visitors, k, values[FRONT + k]))
            if not layout.maximum_only:
                completion = max(completion, _extra_completion(problem, visitors, k, jobs))
                tardiness = max(tardiness, _extra_tardiness(problem, visitors, k, jobs))
            if len(problem.tardy_weight):
                tardy = max(tardy, _extra_tardy_weight(problem, visitors, k, jobs))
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
    """Fill `visitors` for one node: heads, times, setups, tails and earliest completions.

    `front` holds the time at which the prefix ends on each machine. The keys are left unset.
    """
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
    """Raise the least times on machine k, given that each end plus key must be below `latest`.

    That deadline gives each job a latest start. Only so many other jobs, with only so much
    experience, fit before that start, which limits how small the job's learning factor can be.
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
    """Sort machine k's visitors into `ranked`, the greatest key first. Returns their number."""
    count = visitors.number[k]
    for rank in range(count):
        visitors.ranked[rank] = place = visitors.places[k, rank]
        visitors.keys[rank] = -visitors.data[k, _KEY, place]
    sort_together(visitors.keys, visitors.ranked, count)
    return count


@inline
def _least_head(visitors: _Visitors, k: int) -> float:
    """The earliest time at which any visitor can start on machine k."""
    head = np.inf
    for place in visitors.places[k, : visitors.number[k]]:
        head = min(head, visitors.data[k, _HEAD, place])
    return head


@subroutine
def _greatest_end_plus_key(visitors: _Visitors, k: int, front: float) -> float:
    """A lower bound on the greatest end plus key of any visitor of machine k.

    The caller has set the keys, and the machine is busy until `front`. The two kinds of set in the
    module's docstring are tried one after the other. The visitors are left sorted by key in
    `visitors.ranked`.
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
def _extra_completion(problem: ProblemArrays, visitors: _Visitors, k: int, jobs: Orders) -> float:
    """Machine k's bound on its visitors' weighted completions, less that of their earliest ones.

    The difference is what sharing the machine adds. It may be negative.
    """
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
def _extra_tardiness(problem: ProblemArrays, visitors: _Visitors, k: int, jobs: Orders) -> float:
    """The weighted tardiness that sharing machine k adds to that of the earliest completions.

    The total tardiness is bounded by pairing the earliest ends with the sorted due dates, and also
    by the greatest tardiness of one job. Only the least weight is charged. The result may be
    negative.
    """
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
    greatest, end, total = _greatest_end_plus_key(visitors, k, 0.0), _least_head(visitors, k), 0.0
    for rank, place in enumerate(places):
        end += data[_TIME, place] * visitors.factors[k, rank]
        total += max(0.0, end + data[_KEY, visitors.ranked[rank]])
    return lightest * (max(total, greatest) - own)


@inline
def _extra_tardy_weight(problem: ProblemArrays, visitors: _Visitors, k: int, jobs: Orders) -> float:
    """The least weight of the jobs that could be on time alone, but not when sharing machine k.

    Moore's rule counts those jobs, and each is charged the least weight of any candidate.
    """
    data, lightest = visitors.data[k], np.inf
    for place in visitors.places[k, : visitors.number[k]]:
        limit = problem.last_on_time[jobs[place]]
        counts = visitors.completion[place] <= limit and problem.tardy_weight[jobs[place]] > 0
        data[_KEY, place] = data[_TAIL, place] - limit if counts else -np.inf
        lightest = min(lightest, problem.tardy_weight[jobs[place]] if counts else np.inf)
    end, kept, late = _least_head(visitors, k), visitors.work, 0
    for rank, place in enumerate(visitors.ranked[: _rank_by_key(visitors, k)]):
        kept[rank], end = data[_LEAST, place], end + data[_LEAST, place]
        if end + data[_KEY, place] > 0:  # Moore's rule makes the longest job so far tardy
            longest = 0
            for other in range(rank + 1):
                longest = other if kept[other] > kept[longest] else longest
            end, kept[longest], late = end - kept[longest], 0.0, late + 1
    return late * lightest if late else 0.0
