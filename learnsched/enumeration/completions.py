"""The best completion of every prefix of a small instance, by scoring all its sequences."""

import math
from collections.abc import Sequence

from learnsched.enumeration.methods import ENUMERATE
from learnsched.problem.instance import Instance

MOST_JOBS = 9  # 362,880 sequences. Each further job multiplies the time and the memory.


class Completions:
    """The objectives of all sequences of an instance, from which a prefix's best is looked up.

    A sequence that breaks a rule on the order counts with an infinite objective.
    """

    def __init__(self, instance: Instance) -> None:
        from learnsched.enumeration.search import all_objectives  # It imports numba.

        ENUMERATE.supports.check(instance, "verify")
        self._n = instance.num_jobs
        self._values = all_objectives(instance)

    def best(self, prefix: Sequence[int] = ()) -> float:
        """The lowest objective of a sequence that starts with `prefix`."""
        return float(self._values[self._block(prefix)].min())

    def best_sequence(self, prefix: Sequence[int] = ()) -> list[int]:
        """A sequence that starts with `prefix` and has the lowest objective of all that do."""
        rank = int(self._values[self._block(prefix)].argmin())
        sequence, left = list(prefix), [job for job in range(self._n) if job not in prefix]
        while left:
            choice, rank = divmod(rank, math.factorial(len(left) - 1))
            sequence.append(left.pop(choice))
        return sequence

    def _block(self, prefix: Sequence[int]) -> slice:
        """The slice of the lexicographic order that holds the sequences starting with `prefix`."""
        rank, left = 0, list(range(self._n))
        for job in prefix:
            rank = rank * len(left) + left.index(job)
            left.remove(job)
        size = math.factorial(len(left))
        return slice(rank * size, (rank + 1) * size)
