"""The best completion of every prefix of a small instance, by scoring all its sequences."""

import math
from collections.abc import Sequence

import numpy as np

from learnsched.problem.arrays import Floats
from learnsched.problem.instance import Instance

MOST_JOBS = 9


class Completions:
    """The full search tree, a level at a time, each level in lexicographic order."""

    def __init__(self, instance: Instance) -> None:
        self._n = instance.num_jobs
        self._values = _all_objectives(instance)

    def best(self, prefix: Sequence[int] = ()) -> float:
        """The lowest objective of a sequence that starts with `prefix`."""
        return float(self._values[self._block(prefix)].min())

    def best_sequence(self, prefix: Sequence[int] = ()) -> list[int]:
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
    n, m = instance.processing.shape
    c = instance.objective
    due = np.zeros(n) if instance.due is None else instance.due
    placed, last = np.zeros((1, n), dtype=bool), np.zeros(1, dtype=np.intp)
    end, cost = np.zeros((1, m)), np.zeros(1)
    for r in range(n):
        parent, job = np.nonzero(~placed)
        ready, times = end[parent], instance.processing[job] * instance.processing_factor[r]
        if instance.setup is not None:
            ready += instance.setup[:, last[parent] if r else job, job].T * instance.setup_factor[r]
        time = instance.release[job]
        if instance.no_wait:
            time = np.maximum(time, (ready - times.cumsum(axis=1) + times).max(axis=1))
        end = np.empty_like(ready)
        for k in range(m):
            time = end[:, k] = np.maximum(time, ready[:, k]) + times[:, k]
        penalty = c.total_completion * time + c.total_tardiness * np.maximum(0, time - due[job])
        cost = cost[parent] + instance.weight[job] * penalty
        placed, last = placed[parent], job
        placed[np.arange(len(job)), job] = True
    return cost + c.makespan * end[:, -1]
