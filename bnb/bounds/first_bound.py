"""The first bound of a run: sorting alone, for any instance, with nothing to compile.

Relaxation. Each machine alone. Its i-th visitor ends no sooner than E[i] (`sorted_times`), and then
needs its *tail*, its least times on the later machines. With D for the due dates less the tails, in
ascending order:

    makespan      the last E, plus the least tail
    completion    the E against the weights in descending order, or Smith's order; plus the tails
    lateness      the greatest E[i] - D[i]; or that of the least times in the order of D (Jackson)
    tardiness     each E[i] past D[i], or that lateness, among the jobs of at least each weight
    tardy jobs    only i - 1 jobs end before E[i], so the others that are due by then are late

Each criterion takes its best machine, or the jobs' own earliest completions.

Assumes nothing but a regular objective. A law is relaxed to each operation's least factor. No-wait,
deterioration and the rules on the order are dropped.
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

_SHRINK = 1 - 1e-12  # on every time: more than rounding adds to a factor or a sum


class _Machine(NamedTuple):
    """What is known of one machine's visitors. All but `ends` are by visitor."""

    ends: Floats  # E
    start: Floats  # the earliest
    time: Floats  # the least
    tail: Floats
    completion: Floats  # the earliest
    due: Floats
    last_on_time: Floats
    weight: Floats


def first_bound(instance: Instance) -> float:
    """A lower bound on the objective, in O(n m log n)."""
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
        elif name in _MORE:
            own += max(0.0, *map(_MORE[name], machines))
        total += coefficient * own
    return total


def _makespan(machine: _Machine) -> float:
    return float(machine.ends[-1] + machine.tail.min())


def _lateness(machine: _Machine) -> float:
    due = machine.due - machine.tail
    order = np.argsort(due)
    jackson = machine.start.min() + machine.time[order].cumsum()
    return float((np.maximum(machine.ends, jackson) - due[order]).max())


def _more_completion(machine: _Machine) -> float:
    """What the machine adds to the cost of its visitors' own earliest completions."""
    weight, last = machine.weight, np.full(len(machine.time), np.inf)
    order = np.argsort(np.divide(machine.time, weight, out=last, where=weight > 0))
    smith = weight[order] @ (machine.start.min() + machine.time[order].cumsum())
    paired = np.sort(weight)[::-1] @ machine.ends
    return float(max(paired, smith) + weight @ (machine.tail - machine.completion))


def _more_tardiness(machine: _Machine) -> float:
    """Likewise. The jobs of at least some weight pay for its step up from the level below."""
    weights = np.unique(machine.weight[machine.weight > 0])
    levels, total = weights[:: 1 + len(weights) // FIRST_BOUND.most_weight_levels], 0.0
    for level, step in zip(levels, np.diff(levels, prepend=0.0), strict=True):
        heavy = _only(machine, machine.weight >= level)
        paired = np.maximum(0.0, heavy.ends - np.sort(heavy.due - heavy.tail)).sum()
        own = np.maximum(0.0, heavy.completion - heavy.due).sum()
        total += step * max(0.0, max(paired, _lateness(heavy)) - own)
    return total


def _more_tardy(machine: _Machine) -> float:
    """Likewise, among the jobs that could be on time."""
    machine = machine._replace(due=machine.last_on_time)
    machine = _only(machine, (machine.weight > 0) & (machine.completion <= machine.due))
    if not len(machine.due):
        return 0.0
    due_before = np.searchsorted(np.sort(machine.due - machine.tail), machine.ends)
    late = max((due_before - np.arange(len(due_before))).max(), int(_lateness(machine) > 0))
    return float(np.sort(machine.weight)[:late].sum())


def _only(machine: _Machine, chosen: NDArray[np.bool_]) -> _Machine:
    """Some of the visitors. The i-th of them ends no sooner than the i-th of all."""
    some = _Machine(machine.ends[: chosen.sum()], *(values[chosen] for values in machine[1:]))
    alone = some.start.min(initial=np.inf) + np.sort(some.time).cumsum()
    return some._replace(ends=np.maximum(some.ends, alone))


_GREATEST = {"makespan": _makespan, "max_lateness": _lateness, "max_tardiness": _lateness}
_MORE = {
    "total_completion": _more_completion,
    "total_tardiness": _more_tardiness,
    "tardy_jobs": _more_tardy,
}
