"""Among equally punctual schedules, `auto` takes one that ends early."""

import itertools

import numpy as np
import pytest

import learnsched as ls
from learnsched.heuristics.shortening import shorten
from learnsched.runtime.run import Run
from tests.support import objectives


def shortest_optimum(instance):
    sequences = np.array(list(itertools.permutations(range(instance.num_jobs))), dtype=np.int8)
    values = objectives(instance, sequences)
    optimal = sequences[values <= values.min() + 1e-9]
    return values.min(), objectives(instance.replace(objective="makespan"), optimal).min()


@pytest.mark.parametrize("criterion", ["total_tardiness", "max_lateness", "tardy_jobs"])
def test_by_enumeration_and_by_iterated_greedy(criterion):
    gains = 0
    for seed in range(4):
        instance = ls.generate("line", 7, 3, seed=seed, objective=criterion)
        instance = instance.replace(due=np.where(np.arange(7) < 2, instance.due / 2, 2000))
        expected, first_optimum = shortest_optimum(instance), ls.solve(instance, "enumerate")
        result = ls.solve(instance)
        assert result.status == "optimal"
        assert (result.objective, result.schedule.makespan) == pytest.approx(expected)
        (run := Run(instance)).offer(first_optimum.sequence)
        shorten(run)
        assert (run.best.objective, run.best.makespan) == pytest.approx(expected)
        gains += run.best.makespan < first_optimum.schedule.makespan
    assert gains


def test_after_a_proof_and_within_a_time_limit(ticking_clock):
    instance = ls.generate("line", 30, objective="total_tardiness")
    punctual = instance.replace(due=instance.due + 2000)
    result, shortest = ls.solve(punctual), ls.solve(instance.replace(objective="makespan"), "ig")
    assert (result.status, result.stopped_by, result.objective) == ("optimal", "finished", 0)
    assert result.schedule.makespan < 1.02 * shortest.objective
    result = ls.solve(instance, time_limit=3)
    assert (result.stopped_by, result.seconds) == ("time_limit", pytest.approx(3, abs=0.5))
