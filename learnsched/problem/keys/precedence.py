"""Rules on the order of the jobs: pairs that keep their order, and jobs that open the sequence."""

import graphlib
import heapq
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from learnsched.problem.arrays import as_list, is_list, name
from learnsched.problem.errors import InputError, show


class Precedence(NamedTuple):
    """An instance's rules on the order of its jobs, as indices into the job names `jobs`.

    `pairs` holds the key ``precedence`` as (earlier, later), and `first` the jobs that open the
    sequence. Both may be empty.
    """

    jobs: Sequence[str]
    pairs: tuple[tuple[int, int], ...]
    first: tuple[int, ...]

    def arcs(self) -> list[tuple[int, int]]:
        """Pairs (earlier, later) that together express both `pairs` and `first`."""
        others = sorted(set(range(len(self.jobs))) - set(self.first)) if self.first else []
        return [*self.pairs, *pairwise(self.first), *((self.first[-1], job) for job in others)]

    def closure(self) -> NDArray[np.bool_]:
        """A matrix whose entry ``[i, j]`` says whether job i must come somewhere before job j."""
        n, successors = len(self.jobs), self._successors()
        before = np.zeros((n, n), dtype=bool)
        for job in reversed(self.repaired(range(n))):
            for later in successors[job]:
                before[job] |= before[later]
                before[job, later] = True
        return before

    def repaired(self, order: Iterable[int]) -> list[int]:
        """The sequence `order`, with jobs postponed as far as the rules require.

        Each step takes the earliest job of `order` whose predecessors are all placed.
        """
        order = [int(job) for job in order]
        if not self.pairs and not self.first:
            return order
        rank, successors = {job: i for i, job in enumerate(order)}, self._successors()
        waiting = np.bincount([job for later in successors for job in later], minlength=len(order))
        ready, sequence = [i for i, job in enumerate(order) if not waiting[job]], []
        while ready:
            sequence.append(order[heapq.heappop(ready)])
            for later in successors[sequence[-1]]:
                waiting[later] -= 1
                if not waiting[later]:
                    heapq.heappush(ready, rank[later])
        return sequence

    def violation(self, order: Sequence[int]) -> str | None:
        """The rule that a sequence or a prefix breaks, in words; None if it breaks none.

        The words lack their subject, as in 'puts job "B" before job "A"; ...'.
        """
        for job, found in zip(self.first, order, strict=False):
            if job != found:
                return self._wrong_way(job, found, "first")
        position = {job: i for i, job in enumerate(order)} if self.pairs else {}
        for earlier, later in self.pairs:
            if later in position and position.get(earlier, len(order)) > position[later]:
                return self._wrong_way(earlier, later, "precedence")
        return None

    def _wrong_way(self, earlier: int, later: int, key: str) -> str:
        a, b = show(self.jobs[earlier]), show(self.jobs[later])
        return f"puts job {b} before job {a}; {key} says that {a} comes before {b}"

    def _successors(self) -> list[list[int]]:
        successors: list[list[int]] = [[] for _ in self.jobs]
        for earlier, later in self.arcs():
            successors[earlier].append(later)
        return successors


def make_precedence(pairs: Any, first: Any, jobs: Sequence[str]) -> Precedence:
    """The `Precedence` that the keys ``precedence`` (`pairs`) and ``first`` state by job name.

    Rules that no sequence can obey are refused.
    """
    if pairs is None and first is None:
        return Precedence(jobs, (), ())
    index = {job: i for i, job in enumerate(jobs)}

    def indices(names: Any, place: str, rule: str, count: int | None = None) -> tuple[int, ...]:
        if not is_list(names) or count not in (None, len(names)):
            raise InputError(f"{place} is {show(names)}; it must be {rule}")
        texts = [name(entry, f"a job of {place}") for entry in as_list(names)]
        for text in texts:
            if text not in index:
                raise InputError(f"{place} names {show(text)}; there is no such job")
        return tuple(index[text] for text in texts)

    if pairs is not None and not is_list(pairs):
        raise InputError(f'precedence is {show(pairs)}; it must list pairs, such as [["A", "B"]]')
    numbered = enumerate(() if pairs is None else as_list(pairs), start=1)
    found = [indices(x, f"pair {i} of precedence", "two job names", 2) for i, x in numbered]
    opening = indices(() if first is None else first, "first", "a list of job names")
    rules = Precedence(jobs, tuple((a, b) for a, b in found), opening)
    _check_first(rules)
    _check_no_cycle(rules)
    return rules


def _check_first(rules: Precedence) -> None:
    """Refuse a `first` that repeats a job or contradicts a pair of ``precedence``."""
    position: dict[int, int] = {}
    for i, job in enumerate(rules.first):
        if position.setdefault(job, i) != i:
            raise InputError(f"first names job {show(rules.jobs[job])} twice; each job comes once")
    for earlier, later in rules.pairs:
        if later in position and position.get(earlier, len(position)) > position[later]:
            a, b = show(rules.jobs[earlier]), show(rules.jobs[later])
            raise InputError(
                f"precedence puts job {a} before job {b}, but first puts {b} before {a}"
            )


def _check_no_cycle(rules: Precedence) -> None:
    sorter: graphlib.TopologicalSorter[int] = graphlib.TopologicalSorter()
    for earlier, later in rules.pairs:
        sorter.add(later, earlier)
    try:
        sorter.prepare()
    except graphlib.CycleError as error:
        cycle = " before ".join(show(rules.jobs[job]) for job in error.args[1])
        raise InputError(f"precedence has a cycle, which no sequence can keep: {cycle}") from None
