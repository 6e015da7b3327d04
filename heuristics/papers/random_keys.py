"""The genetic algorithm of thesis2011, on random keys.

A chromosome holds a number from 0 to 1, the *key*, for each job. Sorting the jobs by their keys
gives the sequence: the keys 0.7, 0.1, 0.4 stand for the jobs 1, 2, 0. So any crossover or mutation
gives a valid sequence.
"""

import numpy as np

from learnsched.heuristics.papers.population import PopulationSize, check_fits, evolve, random_state
from learnsched.kernels.problem_arrays import ranking
from learnsched.problem.arrays import Floats, Ints
from learnsched.runtime.method import Count, Fraction
from learnsched.runtime.run import Run


def thesis2011(
    run: Run,
    *,
    population: PopulationSize = 150,
    generations: Count = 50,
    crossover: Fraction = 0.85,
    mutation: Fraction = 0.3,
    kept: Fraction = 0.5,
) -> None:
    """Evolve random keys by roulette wheel, one-point crossover, and mutation of one key.

    population, generations: the number of chromosomes, and of generations.
    crossover: the probability that a pair of parents is crossed.
    mutation: the probability that a child gets one new key.
    kept: the share of the parents, best first, that stays in the next generation.
    """
    check_fits(run, population)
    rng, n = random_state(run), run.instance.num_jobs
    members = rng.random_sample((population, n))
    if run.initial:
        members[0, run.initial] = (np.arange(n) + 0.5) / n

    def breed(mothers: Floats, fathers: Floats) -> Floats:
        pairs = len(mothers)
        cuts = np.where(rng.rand(pairs) < crossover, rng.randint(1, max(n, 2), pairs), n)
        children = cross_one_point(mothers, fathers, cuts)
        mutants = np.flatnonzero(rng.rand(len(children)) < mutation)
        children[mutants, rng.randint(n, size=len(mutants))] = rng.rand(len(mutants))
        return children

    evolve(run, members, breed, rng, generations=generations, kept=kept, decode=ranking)


def cross_one_point(mothers: Floats, fathers: Floats, cuts: Ints) -> Floats:
    """Two children of each mother and father, who exchange their keys from the pair's cut on."""
    own = np.arange(mothers.shape[1]) < cuts[:, None]
    return np.concatenate([np.where(own, mothers, fathers), np.where(own, fathers, mothers)])
