"""Results of the literature, which owe nothing to our code, as checks of laws and of `verify`."""

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

import learnsched as ls
from learnsched.validation import verify
from tests.support import assert_proves

ONE_MACHINE = {"family": "tardiness", "machines": 1, "jobs": [3, 4, 5], "instances": 30}


def shortest_first(instance):
    return instance.processing[:, 0].argsort()


def earliest_due_date(instance):
    return instance.due.argsort()


def moore(instance):
    on_time, late = [], []
    for job in earliest_due_date(instance):
        on_time.append(job)
        if ls.evaluate_prefix(instance, on_time).tardy_jobs:
            late.append(max(on_time, key=lambda j: instance.processing[j, 0]))
            on_time.remove(late[-1])
    return on_time + late


@pytest.mark.parametrize("objective", ["makespan", "total_completion"])
def test_shortest_first_is_optimal_while_the_sum_of_times_teaches(objective):
    claim = ONE_MACHINE | {"learning_formula": "(1 + S) ** a", "objective": objective}
    report = verify(shortest_first, "exact", parameters={"a": "-2..0"}, **claim)
    assert report.passed and report.instances == 30
    assert not verify(shortest_first, "exact", parameters={"a": "0.5..2"}, **claim)


@pytest.mark.parametrize("seed", range(5))
def test_the_job_dependent_makespan_is_an_assignment_problem(seed):
    rng, n = np.random.default_rng(seed), 4 + seed
    times, exponents = rng.integers(1, 100, (n, 1)), rng.uniform(-0.5, 0, n)
    cost = times * np.arange(1, n + 1) ** exponents[:, None]
    curve = {"formula": "r ** a", "parameters": {"a": {"per_job": exponents}}}
    result = ls.solve(ls.Instance(times, learning=curve), "enumerate")
    assert_proves(result, cost[linear_sum_assignment(cost)].sum())


@pytest.mark.parametrize(
    ("rule", "objective"), [(earliest_due_date, "max_lateness"), (moore, "tardy_jobs")]
)
def test_a_due_date_rule_is_optimal_only_without_learning(rule, objective):
    assert verify(rule, "exact", objective=objective, rates=1, **ONE_MACHINE).passed
    claim = ONE_MACHINE | {
        "law": "sum_of_times",
        "objective": objective,
        "jobs": 3,
        "instances": 400,
    }
    instance = verify(rule, "exact", **claim).failure.instance
    assert instance.num_jobs <= 3 and instance.learning.parameters["a"] < 0
    best = ls.solve(instance, "enumerate").objective
    assert ls.evaluate(instance, rule(instance)).objective > best + 1e-6
