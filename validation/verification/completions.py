"""The best completion of every prefix of a small instance, by scoring all its sequences."""

import math
from collections.abc import Sequence

import numpy as np

from learnsched.problem.arrays import Floats
from learnsched.problem.criteria import CRITERIA
from learnsched.problem.features import GENERAL
from learnsched.problem.instance import (
    Instance,
    due_dates_of,
    law_of,
    precedence_of,
    setups_of,
    slopes_of,
)

MOST_JOBS = 9  # 362,880 sequences. Each job more multiplies the time and the memory.
SUPPORT = GENERAL.plus(*CRITERIA)  # The timing is this file's own; the costs follow the table.


class Completions:
    """The objectives of all sequences of an instance, in lexicographic order.

    That of a sequence which breaks a rule on the order is infinite.
    """

    def __init__(self, instance: Instance) -> None:
        SUPPORT.check(instance, "verify")
        self._n = instance.num_jobs
        self._values = _all_objectives(instance)

    def best(self, prefix: Sequence[int] = ()) -> float:
        """The lowest objective of a sequence that starts with `prefix`."""
        return float(self._values[self._block(prefix)].min())

    def best_sequence(self, prefix: Sequence[int] = ()) -> list[int]:
        """A sequence that starts with `prefix` and reaches `best`."""
        rank = int(self._values[self._block(prefix)].argmin())
        sequence, left = list(prefix), [job for job in range(self._n) if job not in prefix]
        while left:
            choice, rank = divmod(rank, math.factorial(len(left) - 1))
            sequence.append(left.pop(choice))
        return sequence

    def _block(self, prefix: Sequence[int]) -> slice:
        """Sequences that share a prefix are neighbours."""
        rank, left = 0, list(range(self._n))
        for job in prefix:
            rank = rank * len(left) + left.index(job)
            left.remove(job)
        size = math.factorial(len(left))
        return slice(rank * size, (rank + 1) * size)


def _all_objectives(instance: Instance) -> Floats:
    """Times the whole search tree, a level at a time, with a row for each node."""
    n, m = instance.processing.shape
    coefficients = instance.objective.to_dict()
    law, setups, machine = law_of(instance), setups_of(instance), np.arange(m)
    # A set of jobs is a number, with a bit for each. These tables have a row for each set.
    bit = 1 << np.arange(n)
    holds = (np.arange(2**n)[:, None] & bit) > 0
    factors, visitors = law.factors_after(holds, np.arange(n)), holds.astype(int) @ instance.visits
    too_soon = ~holds @ precedence_of(instance).closure()

    placed, last, end = np.zeros(1, dtype=int), np.zeros((1, m), np.int8), instance.available[None]
    forbidden = np.zeros(1, dtype=bool)
    values = {
        c: np.array([0.0 if CRITERIA[c].aggregate == "sum" else -np.inf]) for c in coefficients
    }
    for _ in range(n):
        parent, job = np.nonzero(~holds[placed])
        placed, last, end, visits = placed[parent], last[parent], end[parent], instance.visits[job]
        ready, factor = end, factors[placed, job]
        if setups:
            place, family = visitors[placed], setups.family[job, None]
            normal = setups.between[machine, setups.family[last], family]
            normal = np.where(place, normal, setups.initial[machine, family])
            ready = end + normal * instance.setup_factor[place, machine]
            last = np.where(visits, job[:, None].astype(np.int8), last)
        time, times = instance.release[job], instance.processing[job] * factor
        if instance.no_wait:
            lags = ready - times.cumsum(axis=1) + times
            time = np.maximum(time, lags.max(axis=1, where=visits, initial=0))
        for k in range(m):
            growth = 1 + slopes_of(instance)[job, k] * factor[:, k]
            time = np.where(
                visits[:, k], np.maximum(time, ready[:, k]) * growth + times[:, k], time
            )
            np.copyto(end[:, k], time, where=visits[:, k])
        for name, before in values.items():
            cost = CRITERIA[name].job_cost(time, due_dates_of(instance).take(job))
            if CRITERIA[name].aggregate == "sum":
                values[name] = before[parent] + instance.weight[job] * cost
            else:
                values[name] = np.maximum(before[parent], cost)
        forbidden = forbidden[parent] | too_soon[placed, job]
        placed = placed | bit[job]
    total = np.sum([c * values[name] for name, c in coefficients.items()], axis=0)
    return np.where(forbidden, np.inf, total)
