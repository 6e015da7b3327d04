"""What the papers' population methods share: scoring, selection and the loop of generations."""

from collections.abc import Callable
from typing import Annotated, Any

import numpy as np
from annotated_types import Ge, Le
from numpy.random import RandomState
from numpy.typing import NDArray

from learnsched.kernels.compiled import kernel
from learnsched.kernels.costs import sequence_cost
from learnsched.kernels.problem_arrays import ProblemArrays, make_problem_arrays
from learnsched.problem.arrays import Floats, Ints
from learnsched.problem.errors import InputError
from learnsched.runtime.run import Run

PopulationSize = Annotated[int, Ge(2), Le(100_000)]
Rows = NDArray[Any]

_MOST_GENES = 50_000_000  # 400 MB for a population, of which a generation makes a few copies
_STEPS_PER_CALL = 2_000_000  # a few milliseconds, so that a time limit is noticed soon


def random_state(run: Run) -> RandomState:
    """A NumPy generator for the run's seed, of the legacy kind whose draws no release changes."""
    return RandomState(np.random.MT19937(run.seed))


def check_fits(run: Run, sequences: int) -> None:
    """Raise an `InputError` if a population of this many `sequences` would take too much memory."""
    if sequences * run.instance.num_jobs > _MOST_GENES:
        raise InputError(
            f"{sequences:,} sequences of {run.instance.num_jobs:,} jobs are too many to hold; "
            f"choose a population whose product with the jobs is at most {_MOST_GENES:,}"
        )


def score_population(
    run: Run, problem: ProblemArrays, rows: Rows, decode: Callable[[Rows], Ints] = np.asarray
) -> Floats:
    """The objective of each of `rows`, which `decode` turns into sequences.

    The best sequence is offered to the run. If the run stops, the rows not yet scored get an
    infinite objective.
    """
    values, ends = np.full(len(rows), np.inf), np.zeros(run.instance.num_machines)
    piece = max(1, _STEPS_PER_CALL // problem.processing.size)
    for start in range(0, len(rows), piece):
        if start and run.should_stop():
            break
        _score_rows(
            problem, decode(rows[start : start + piece]), values[start : start + piece], ends
        )
    if values.min() < run.objective:
        run.offer(decode(rows[values.argmin()]))
    return values


def evolve(
    run: Run,
    members: Rows,
    breed: Callable[[Rows, Rows], Rows],
    rng: RandomState,
    *,
    generations: int,
    kept: float,
    decode: Callable[[Rows], Ints] = np.asarray,
) -> None:
    """Run a generational genetic algorithm from the population `members`.

    Each generation consists of the best share `kept` of the generation before, filled up with the
    best children. Parents are drawn by roulette wheel, with the reciprocal of the objective as the
    fitness. `breed` makes two children of each mother and father, and `decode` turns members into
    sequences.
    """
    problem, size = make_problem_arrays(run.instance), len(members)
    values = score_population(run, problem, members, decode)
    run.stats.update(initial_objective=run.objective, iterations=0)
    for _ in range(generations):
        if values.min() == 0 or run.should_stop():
            break
        fitness = values.min() / values
        mothers, fathers = rng.choice(size, (2, (size + 1) // 2), p=fitness / fitness.sum())
        children = breed(members[mothers], members[fathers])
        child_values = score_population(run, problem, children, decode)
        old = np.argsort(values, kind="stable")[: round(kept * size)]
        new = np.argsort(child_values, kind="stable")[: size - len(old)]
        members = np.concatenate([members[old], children[new]])
        values = np.concatenate([values[old], child_values[new]])
        run.stats["iterations"] += 1


@kernel
def _score_rows(problem: ProblemArrays, orders: Ints, values: Floats, ends: Floats) -> None:
    for i in range(len(orders)):
        values[i] = sequence_cost(problem, orders[i], ends)
