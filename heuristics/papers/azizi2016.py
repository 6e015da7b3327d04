"""The genetic algorithm and the population annealing of azizi2016.

The genetic algorithm starts from greedy and random sequences, and breeds by two-point crossover and
by moving one job. The annealing keeps a population too. In each iteration it makes several
neighbours of every member; the i-th best of all neighbours then replaces the i-th member if it
passes the Metropolis test.
"""

from typing import TypeVar

import numpy as np
from numpy.random import RandomState

from learnsched.heuristics.operators import cross_two_point, move, two_positions
from learnsched.heuristics.papers.population import (
    PopulationSize,
    check_fits,
    evolve,
    random_state,
    score_population,
)
from learnsched.kernels.compiled import kernel
from learnsched.kernels.problem_arrays import make_problem_arrays
from learnsched.kernels.random_numbers import RandomStream, make_stream, uniform
from learnsched.problem.arrays import Ints
from learnsched.runtime.method import Count, Fraction
from learnsched.runtime.run import Run

T = TypeVar("T")


def genetic(
    run: Run,
    *,
    population: PopulationSize | None = None,
    generations: Count | None = None,
    crossover: Fraction | None = None,
    mutation: Fraction | None = None,
    kept: Fraction = 0.7,
) -> None:
    """Start from greedy and random sequences; breed by two-point crossover and shift mutation.

    Three defaults in a row are the paper's values for up to 12 jobs, up to 25 jobs, and more.
    population: the number of sequences; 150, 250, 250.
    generations: the number of generations; 80, 180, 300.
    crossover: the probability that a child is a cross of its parents; 0.7, 0.6, 0.6.
    mutation: the probability that one of a child's jobs is moved; 0.15, 0.2, 0.2.
    kept: the share of the parents, best first, that stays in the next generation.
    """
    population = _tuned(run, population, 150, 250, 250)
    generations = _tuned(run, generations, 80, 180, 300)
    rates = _tuned(run, crossover, 0.7, 0.6, 0.6), _tuned(run, mutation, 0.15, 0.2, 0.2)
    check_fits(run, population)
    rng, stream, n = random_state(run), make_stream(run.seed), run.instance.num_jobs
    members = _random_sequences(run, rng, population)
    first = 1 if run.initial else 0
    greedy = greedy_sequences(run, min(n, population - first))
    members[first : first + len(greedy)] = greedy

    def breed(mothers: Ints, fathers: Ints) -> Ints:
        parents = np.concatenate([mothers, fathers])
        children = parents.copy()
        _breed(parents, children, np.zeros(n, dtype=np.int64), stream, *map(float, rates))
        return children

    evolve(run, members, breed, rng, generations=generations, kept=kept)


def annealing(
    run: Run,
    *,
    population: PopulationSize | None = None,
    moves: Count | None = None,
    iterations: Count | None = None,
    cooling: Fraction | None = None,
) -> None:
    """Anneal a population by swaps and reversals; the best neighbours may replace its members.

    Three defaults in a row are the paper's values for up to 12 jobs, up to 25 jobs, and more.
    population: the number of sequences; 30, 30, 60.
    moves: the number of neighbours of each member in an iteration; 15, 25, 25.
    iterations: the number of iterations; 25, 40, 45.
    cooling: what each iteration multiplies the temperature by; 0.97, 0.95, 0.99.
    """
    population = _tuned(run, population, 30, 30, 60)
    moves = _tuned(run, moves, 15, 25, 25)
    cooling = _tuned(run, cooling, 0.97, 0.95, 0.99)
    check_fits(run, population * moves)
    rng, stream = random_state(run), make_stream(run.seed)
    problem = make_problem_arrays(run.instance)
    members = _random_sequences(run, rng, population)
    values = score_population(run, problem, members)
    temperature = values.max() - values.min()
    run.stats.update(initial_objective=run.objective, iterations=0)
    for _ in range(_tuned(run, iterations, 25, 40, 45)):
        if run.should_stop():
            break
        neighbours = np.repeat(members, moves, axis=0)
        _swap_or_reverse(neighbours, stream)
        found = score_population(run, problem, neighbours)
        best = np.argsort(found, kind="stable")[:population]
        # This is the test exp(-loss / temperature) > a uniform number, but safe at temperature 0.
        accepted = found[best] - values <= temperature * rng.exponential(size=population)
        members[accepted], values[accepted] = neighbours[best[accepted]], found[best[accepted]]
        temperature *= cooling
        run.stats["iterations"] += 1


def greedy_sequences(run: Run, count: int) -> Ints:
    """The `count` greedy members of the first population, one in each row.

    Row j starts with job j. Each next job is the one with the least actual processing and setup
    time, summed over the machines.
    """
    problem, n, rows = make_problem_arrays(run.instance), run.instance.num_jobs, np.arange(count)
    position_of = np.full((count, n), n)
    last = rows
    position_of[rows, last] = 0
    for position in range(1, n):
        if run.should_stop():
            break
        cost = problem.processing @ problem.factor[position]
        if len(problem.setup):
            cost = cost + problem.setup[last] @ problem.setup_factor[position]
        last = np.where(position_of < n, np.inf, cost).argmin(axis=1)
        position_of[rows, last] = position
    return np.argsort(position_of, kind="stable").astype(np.int64)


def _tuned(run: Run, given: T | None, small: T, medium: T, large: T) -> T:
    """The option's value `given` or, if that is None, the paper's default for the number of jobs.

    The defaults come from the paper's Tables 4 and 5, and the three size classes from its Table 3.
    """
    if given is not None:
        return given
    n = run.instance.num_jobs
    return small if n <= 12 else medium if n <= 25 else large


def _random_sequences(run: Run, rng: RandomState, count: int) -> Ints:
    """`count` random sequences, one in each row. `run.initial`, if given, replaces the first."""
    orders = [rng.permutation(run.instance.num_jobs) for _ in range(count)]
    return np.array([run.initial or orders[0], *orders[1:]], dtype=np.int64)


@kernel
def _breed(
    parents: Ints,
    children: Ints,
    marks: Ints,
    stream: RandomStream,
    crossover: float,
    mutation: float,
) -> None:
    """Apply crossover and mutation to `children`, which must start as a copy of `parents`.

    The i-th parent of the first half mates with the i-th of the second half. `crossover` and
    `mutation` are probabilities, and `marks` is scratch space.
    """
    count, n = parents.shape
    for i in range(count):
        if uniform(stream) < crossover:
            mate = (i + count // 2) % count
            cross_two_point(parents[i], parents[mate], children[i], marks, stream)
        if uniform(stream) < mutation:
            source, target = two_positions(stream, n)
            move(children[i], source, target, 1)


@kernel
def _swap_or_reverse(orders: Ints, stream: RandomStream) -> None:
    """In each row of `orders`, swap two random jobs or, as often, reverse a random stretch."""
    for i in range(len(orders)):
        order = orders[i]
        a, b = two_positions(stream, len(order))
        low, high = min(a, b), max(a, b)
        for depth in range(1 if uniform(stream) < 0.5 else (high - low + 1) // 2):
            order[low + depth], order[high - depth] = order[high - depth], order[low + depth]
