"""The simulated annealing of thesis2011 and tardiness2012.

Iteration k swaps two random jobs. A swap that worsens the objective (a *loss*) is accepted by the
Metropolis test at the temperature beta / k. The two papers differ only in their starting sequence
and their constants.
"""

import math
from typing import NamedTuple

import numpy as np

from learnsched.heuristics.metaheuristic import ThrottledOffers
from learnsched.heuristics.operators import copy, two_positions
from learnsched.heuristics.papers.constructive import ens2
from learnsched.heuristics.papers.population import random_state
from learnsched.kernels.compiled import kernel
from learnsched.kernels.costs import is_better, sequence_cost
from learnsched.kernels.problem_arrays import ProblemArrays, make_problem_arrays
from learnsched.kernels.random_numbers import RandomStream, make_stream, uniform
from learnsched.problem.arrays import Floats, Ints
from learnsched.runtime.method import Count, Positive
from learnsched.runtime.run import Run

_VALUE, _BEST = range(2)


class _Chain(NamedTuple):
    """The state of the Markov chain: the current sequence, and the best so far."""

    order: Ints
    best_order: Ints
    values: Floats  # the objectives of `order` and of `best_order`, at _VALUE and _BEST
    ends: Floats  # [machine]: scratch space
    stream: RandomStream


def thesis2011(run: Run, *, beta: Positive = 65_000, iterations_per_job: Count = 500) -> None:
    """From a random sequence, swap two random jobs, and accept a loss with falling probability.

    beta: iteration k accepts a loss with probability exp(-loss x k / beta).
    iterations_per_job: the search ends after this many iterations for each job.
    """
    start = run.initial or random_state(run).permutation(run.instance.num_jobs).tolist()
    _run_annealing(run, start, beta, iterations_per_job)


def tardiness2012(run: Run, *, beta: Positive = 85_000, iterations_per_job: Count = 800) -> None:
    """From ENS2's sequence, swap two random jobs, and accept a loss with falling probability.

    beta: iteration k accepts a loss with probability exp(-loss x k / beta).
    iterations_per_job: the search ends after this many iterations for each job.
    """
    _run_annealing(run, run.initial or ens2(run), beta, iterations_per_job)


def _run_annealing(run: Run, start: list[int], beta: float, iterations_per_job: int) -> None:
    """Anneal from the sequence `start`, and offer the best sequences to the run."""
    instance, order = run.instance, np.array(start, dtype=np.int64)
    run.offer(start)
    value = run.objective
    ends = np.zeros(instance.num_machines)
    values, stream = np.full(2, value), make_stream(run.seed)
    chain = _Chain(order=order, best_order=order.copy(), values=values, ends=ends, stream=stream)
    problem, total, done = make_problem_arrays(instance), iterations_per_job * len(order), 0
    offers = ThrottledOffers(run)
    for steps in run.slices():
        count = min(steps, total - done)
        _anneal(problem, chain, float(beta), done, count)
        done += count
        offers.throttled(chain.best_order, chain.values[_BEST])
        if done == total:
            break
    offers.now(chain.best_order, chain.values[_BEST])
    run.stats.update(initial_objective=value, iterations=done)


@kernel
def _anneal(problem: ProblemArrays, chain: _Chain, beta: float, done: int, count: int) -> None:
    """Make the `count` iterations that follow the first `done`."""
    order, values = chain.order, chain.values
    for k in range(done + 1, done + count + 1):
        a, b = two_positions(chain.stream, len(order))
        order[a], order[b] = order[b], order[a]
        value = sequence_cost(problem, order, chain.ends)
        loss = value - values[_VALUE]
        if loss > 0 and math.exp(-loss * k / beta) <= uniform(chain.stream):
            order[a], order[b] = order[b], order[a]
            continue
        values[_VALUE] = value
        if is_better(value, values[_BEST]):
            values[_BEST] = value
            copy(order, chain.best_order)
