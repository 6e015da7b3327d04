"""The reference for all other methods, against a brute force that shares no timing with it."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings

import learnsched as ls
from learnsched.enumeration import search as enumeration
from learnsched.problem.features import GENERAL
from tests.strategies import instances, instances_with_sequence
from tests.support import any_mix, assert_proves, objectives


def all_objectives(instance):
    return objectives(instance, np.array(list(itertools.permutations(range(instance.num_jobs)))))


@settings(max_examples=150)
@given(instances_with_sequence(supports=GENERAL, jobs=(1, 9)))
def test_the_brute_force_agrees_with_the_evaluator(case):
    instance, sequence = case
    (value,) = objectives(instance, np.array([sequence]))
    assert ls.evaluate(instance, sequence).objective == pytest.approx(value, rel=1e-9, abs=1e-12)


@given(instances(GENERAL, jobs=(1, 6)))
def test_it_scores_every_allowed_sequence_once(instance):
    values, result = all_objectives(instance), ls.solve(instance, "enumerate")
    assert_proves(result, values.min())
    assert result.stats["nodes"] == np.isfinite(values).sum()


@pytest.mark.parametrize("tail_jobs", [2, 10])
def test_any_instance_however_it_is_divided_into_heads(tail_jobs, monkeypatch):
    monkeypatch.setattr(enumeration, "_TAIL_JOBS", tail_jobs)
    for seed in range(60):
        values = all_objectives(instance := any_mix(seed, 5))
        result = ls.solve(instance, "enumerate")
        assert_proves(result, values.min())
        assert result.stats["nodes"] == np.isfinite(values).sum()


def test_jobs_that_are_fixed_cost_nothing():
    instance = ls.generate("line", 40)
    result = ls.solve(instance.replace(first=instance.jobs[:5:-1]), "enumerate")
    assert (result.status, result.stats["nodes"]) == ("optimal", 720)
