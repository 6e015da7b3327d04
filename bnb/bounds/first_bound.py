"""The first bound of a run, which needs only sorting, fits any instance, and compiles nothing.

Idea. Look at one machine at a time, give every operation its least possible time, and let no job
wait on the later machines. No real schedule finishes its i-th job on that machine sooner than this
relaxed one can, so matching those times to weights and due dates in the most favourable way gives a
bound.

Formula. For one machine and its *visitors*, the jobs that do not skip it, let

    E[i]     be a time before which the i-th visitor cannot end there (see `sorted_times`);
    tail[j]  the sum of job j's least times on the later machines;
    D[i]     the i-th smallest of due[j] - tail[j], which is j's due date on this machine.

Each criterion is then at least:

    makespan          the last E, plus the least tail
    total completion  the sum of E[i] * (the i-th largest weight), or the cost of the least times
                      in Smith's order if that is more; plus the weighted tails
    maximum lateness  the greatest E[i] - D[i], or the greatest lateness of the least times in the
                      order of D (Jackson's rule) if that is more
    total tardiness   the sum of max(0, E[i] - D[i]), or the maximum lateness if that is more.
                      Weights are split into levels, each for the jobs of at least that weight.
    tardy jobs        at most i - 1 jobs end before E[i], so all other jobs with a D before E[i]
                      are tardy; the lightest weights are charged for them

Each criterion takes its best machine, or its value when every job ends at its own earliest
completion time if that is more. The bound is the objective's weighted sum of these values.

Assumptions. Only that no job's cost falls when the job ends later. A learning law that is not a
table by position is relaxed to each operation's least factor. No-wait, deterioration and the rules
on the order of the jobs are dropped.

Source. The rules for one machine are Smith's and Jackson's. The times E are those of
`one_machine.sorted_times`.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from learnsched.bnb.bounds.one_machine.sorted_times import earliest_ends, least_entry_setups
from learnsched.bnb.bounds.parameters import FIRST_BOUND
from learnsched.kernels.problem_arrays import make_problem_arrays
from learnsched.kernels.timing import PRODUCT_FORM
from learnsched.problem.arrays import Floats
from learnsched.problem.evaluator import criterion_value
from learnsched.problem.features import GENERAL
from learnsched.problem.instance import Instance, law_of

SUPPORT = GENERAL

_SHRINK = 1 - 1e-12  # multiplies every time, to take off more than rounding can add


class _Machine(NamedTuple):
    """One machine's relaxed data. Every array but `ends` has an entry for each visiting job."""

    ends: Floats  # [i]: E, a time before which the i-th visitor cannot end on this machine
    start: Floats  # the job's earliest start on this machine
    time: Floats  # the job's least time on this machine
    tail: Floats  # the sum of the job's least times on the later machines
    completion: Floats  # the job's earliest completion on the whole line
    due: Floats
    last_on_time: Floats
    weight: Floats


def first_bound(instance: Instance) -> float:
    """A lower bound on the objective of `instance`, in O(n m log n) for n jobs on m machines."""
    SUPPORT.check(instance, "the first bound")
    problem, visits = make_problem_arrays(instance), instance.visits
    times, factor = problem.processing * _SHRINK, problem.factor
    if not PRODUCT_FORM.covers(instance):
        low = np.where(visits, law_of(instance).limits.low, 0.0)
        times, factor = times * np.maximum(low, 0.0), np.ones_like(times)
    least, setups = times * factor.min(axis=0), least_entry_setups(problem) * _SHRINK
    tails = np.zeros_like(least)
    tails[:, :-1] = least[:, :0:-1].cumsum(axis=1)[:, ::-1]

    ready, free_at, stages = problem.release * _SHRINK, problem.available * _SHRINK, []
    arrivals = np.sort(ready)
    for k in np.flatnonzero(visits.any(axis=0)):
        jobs, count = visits[:, k], visits[:, k].sum()
        start = np.maximum(ready[jobs], free_at[k])
        if "skips" in instance.features:
            arrivals = np.sort(start)
        work = times[jobs, k], factor[:count, k]
        setup_work = setups[jobs, k], problem.setup_factor[:count, k]
        ready[jobs] = start + least[jobs, k]
        arrivals = earliest_ends(arrivals, free_at[k], work, setup_work)
        arrivals = np.maximum(arrivals, np.sort(ready[jobs]))
        stages.append((jobs, (arrivals, start, least[jobs, k], tails[jobs, k])))

    by_job, total = (ready, problem.due, problem.last_on_time, instance.weight), 0.0
    machines = [_Machine(*known, *(x[jobs] for x in by_job)) for jobs, known in stages]
    for name, coefficient in instance.objective.to_dict().items():
        own = criterion_value(instance, name, ready)
        if name in _GREATEST:
            own = max(own, *map(_GREATEST[name], machines))
        elif name in _EXTRA:
            own += max(0.0, *map(_EXTRA[name], machines))
        total += coefficient * own
    return total


def _makespan(machine: _Machine) -> float:
    """A lower bound on the makespan, from one machine."""
    return float(machine.ends[-1] + machine.tail.min())


def _lateness(machine: _Machine) -> float:
    """A lower bound on the maximum lateness, from one machine."""
    due = machine.due - machine.tail
    order = np.argsort(due)
    jackson = machine.start.min() + machine.time[order].cumsum()
    return float((np.maximum(machine.ends, jackson) - due[order]).max())


def _extra_completion(machine: _Machine) -> float:
    """A bound on the visitors' weighted completion times, less that of their earliest ones.

    The difference is what sharing this machine adds. It may be negative.
    """
    weight, last = machine.weight, np.full(len(machine.time), np.inf)
    order = np.argsort(np.divide(machine.time, weight, out=last, where=weight > 0))
    smith = weight[order] @ (machine.start.min() + machine.time[order].cumsum())
    paired = np.sort(weight)[::-1] @ machine.ends
    return float(max(paired, smith) + weight @ (machine.tail - machine.completion))


def _extra_tardiness(machine: _Machine) -> float:
    """The weighted tardiness that sharing this machine adds to that of the earliest completions.

    The weights are split into levels. For example, the weights 2 and 5 count the tardiness of all
    jobs twice, and that of the jobs of weight 5 three times more. Each level is bounded as an
    unweighted problem.
    """
    weights = np.unique(machine.weight[machine.weight > 0])
    levels, total = weights[:: 1 + len(weights) // FIRST_BOUND.most_weight_levels], 0.0
    for level, step in zip(levels, np.diff(levels, prepend=0.0), strict=True):
        heavy = _subset(machine, machine.weight >= level)
        paired = np.maximum(0.0, heavy.ends - np.sort(heavy.due - heavy.tail)).sum()
        own = np.maximum(0.0, heavy.completion - heavy.due).sum()
        total += step * max(0.0, max(paired, _lateness(heavy)) - own)
    return total


def _extra_tardy_weight(machine: _Machine) -> float:
    """The least weight of the jobs that could be on time alone, but not on a shared machine."""
    machine = machine._replace(due=machine.last_on_time)
    machine = _subset(machine, (machine.weight > 0) & (machine.completion <= machine.due))
    if not len(machine.due):
        return 0.0
    due_before = np.searchsorted(np.sort(machine.due - machine.tail), machine.ends)
    late = max((due_before - np.arange(len(due_before))).max(), int(_lateness(machine) > 0))
    return float(np.sort(machine.weight)[:late].sum())


def _subset(machine: _Machine, chosen: NDArray[np.bool_]) -> _Machine:
    """The data of the `chosen` visitors alone.

    The i-th of the chosen jobs ends no sooner than the i-th of all jobs, nor than the i shortest
    chosen jobs could.
    """
    some = _Machine(machine.ends[: chosen.sum()], *(values[chosen] for values in machine[1:]))
    alone = some.start.min(initial=np.inf) + np.sort(some.time).cumsum()
    return some._replace(ends=np.maximum(some.ends, alone))


_GREATEST = {"makespan": _makespan, "max_lateness": _lateness, "max_tardiness": _lateness}
_EXTRA = {
    "total_completion": _extra_completion,
    "total_tardiness": _extra_tardiness,
    "tardy_jobs": _extra_tardy_weight,
}
