"""A steady-state genetic algorithm in which every child is improved by local search.

Children are bred one at a time: two random members are crossed, the child is perturbed, and local
search takes it to a local optimum. The child then replaces the worst member, if it is better and no
member has the same objective. After many rejected children in a row, the population is drawn
afresh, by default at twice the size.
"""

from typing import Annotated, NamedTuple

import numpy as np
from annotated_types import Ge, Le

from learnsched.heuristics.insertion.workspace import Workspace
from learnsched.heuristics.local_search import (
    ITERATIONS,
    VALUE,
    SearchState,
    is_local_optimum,
    local_search_move,
    perturb,
    remove_at_random,
)
from learnsched.heuristics.metaheuristic import Metaheuristic, run_metaheuristic
from learnsched.heuristics.operators import copy, cross_two_point
from learnsched.heuristics.parameters import GENETIC
from learnsched.kernels.compiled import kernel, subroutine
from learnsched.kernels.costs import is_better
from learnsched.kernels.random_numbers import random_index
from learnsched.problem.arrays import Floats, Ints
from learnsched.runtime.method import Count
from learnsched.runtime.run import Run

PopulationSize = Annotated[int, Ge(2), Le(10_000)]

# Entries of `_Population.counts`: the size of a full population, the number of members at present,
# and the number of children rejected since the last one that was kept.
_SIZE, _ALIVE, _REJECTED = range(3)


class _Population(NamedTuple):
    """The sequences that the genetic algorithm breeds from."""

    members: Ints  # [member, position]
    values: Floats  # [member]: its objective
    counts: Ints  # _SIZE, _ALIVE and _REJECTED
    marks: Ints  # scratch space for the crossover
    mutation: int  # how many of a child's jobs are taken out and inserted again


class _Genetic(Metaheuristic):
    """The genetic algorithm as a search that can pause."""

    def __init__(self, run: Run, stream: int, size: int | None, mutation: int) -> None:
        super().__init__(run, stream)
        n, largest = run.instance.num_jobs, size or GENETIC.largest_size
        self._population = _Population(
            members=np.zeros((largest, n), dtype=np.int64),
            values=np.zeros(largest),
            counts=np.array([size or GENETIC.first_size, 0, 0], dtype=np.int64),
            marks=np.zeros(n, dtype=np.int64),
            mutation=mutation,
        )

    def _search_until(self, last_step: int) -> None:
        _evolve(self.workspace, self.state, self._population, last_step, self.most_iterations)


def solve(
    run: Run,
    *,
    iterations: Count | None = None,
    population: PopulationSize | None = None,
    mutation: Count = 4,
) -> None:
    """Cross two members, mutate the child, improve it by insertion, and replace the worst member.

    iterations: stop after this many children, in place of the default budget.
    population: a fixed number of members. By default the population starts at 4, and doubles, up to
    64, each time that it stops improving and is drawn afresh.
    mutation: how many of a child's jobs are taken out and inserted again.
    """
    run_metaheuristic(run, lambda stream: _Genetic(run, stream, population, mutation), iterations)


@kernel
def _evolve(
    workspace: Workspace,
    state: SearchState,
    population: _Population,
    last_step: int,
    most_iterations: int,
) -> None:
    """Breed and improve children until step `last_step`, or until the iterations are used up."""
    while workspace.steps[0] < last_step and state.counts[ITERATIONS] < most_iterations:
        local_search_move(workspace, state)
        if is_local_optimum(state):
            state.counts[ITERATIONS] += 1
            _admit(population, state.order, state.values[VALUE])
            _breed(population, state)


@subroutine
def _admit(population: _Population, child: Ints, value: float) -> None:
    """Offer `child`, whose objective is `value`, to the population.

    While there is room, the child is added. Otherwise it replaces the worst member, unless it is
    worse, or has the same objective as some member, which would reduce variety. Too many rejections
    in a row empty the population, and double its size as far as the arrays allow.
    """
    counts, values = population.counts, population.values
    member, duplicate = 0, False
    for i in range(counts[_ALIVE]):
        duplicate |= not is_better(value, values[i]) and not is_better(values[i], value)
        if values[i] > values[member]:
            member = i
    if counts[_ALIVE] < counts[_SIZE]:
        member = counts[_ALIVE]
        counts[_ALIVE] += 1
    elif duplicate or value > values[member]:
        counts[_REJECTED] += 1
        if counts[_REJECTED] > counts[_SIZE] * len(child):
            counts[_SIZE] = min(2 * counts[_SIZE], len(values))
            counts[_ALIVE] = counts[_REJECTED] = 0
        return
    counts[_REJECTED] = 0
    values[member] = value
    copy(child, population.members[member])


@subroutine
def _breed(population: _Population, state: SearchState) -> None:
    """Put the next sequence to improve into `state`: the perturbed child of two random members.

    While the population has room, all jobs are taken out in random order instead, so that the local
    search builds a new member as NEH would.
    """
    alive, members = population.counts[_ALIVE], population.members
    if alive < population.counts[_SIZE]:
        remove_at_random(state, len(state.order))
        return
    mother = random_index(state.stream, alive)
    father = (mother + 1 + random_index(state.stream, alive - 1)) % alive
    cross_two_point(members[mother], members[father], state.order, population.marks, state.stream)
    perturb(state, population.mutation)
