"""The beam search: exact when it is wide enough, and well guided when it is not."""

import math
import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import learnsched as ls
from learnsched.heuristics.beam import single_pass as beam_pass
from learnsched.heuristics.beam.guide import BothEndsGuide, Guide
from learnsched.heuristics.beam.search import BeamSearch
from learnsched.heuristics.beam.single_pass import BeamPass
from learnsched.kernels.problem_arrays import make_problem_arrays
from learnsched.problem.features import GENERAL
from learnsched.problem.instance import precedence_of
from learnsched.problem.optimality import tolerance
from learnsched.runtime.run import Run
from tests.strategies import instances, instances_with_sequence
from tests.support import optimum

BOTH_ENDS = GENERAL.only_criteria("makespan").without(
    "releases", "no_wait", "skips", "deterioration", "precedence"
)
WORK_DONE = {"formula": "max((1 + S / 50) ** -0.23, 0.5)"}


def search_alone(instance, width, memory=1e9):
    """A finished search from the jobs' own order, with no insertion to hide its faults."""
    run = Run(instance)
    run.offer(precedence_of(instance).repaired(range(instance.num_jobs)))
    search = BeamSearch(run, make_problem_arrays(instance), memory, lambda: math.inf, width)
    search.work(math.inf)
    return run, search


@pytest.mark.parametrize(("kind", "supports"), [(Guide, GENERAL), (BothEndsGuide, BOTH_ENDS)])
@settings(max_examples=70)
@given(data=st.data())
def test_a_pass_that_drops_no_node_finds_the_optimum(kind, supports, data):
    instance, sequence = data.draw(instances_with_sequence(supports=supports, jobs=(1, 6)))
    problem, keys = make_problem_arrays(instance), np.zeros((2, instance.num_jobs), np.uint64)
    beam = BeamPass(instance, problem, kind(problem, ls.evaluate(instance, sequence)), 720, keys)
    list(beam.slices())
    best = optimum(instance)
    assert beam.is_exhaustive
    assert ls.evaluate(instance, beam.sequence).objective <= best + tolerance(instance, best)


def test_a_job_before_a_suffix_has_the_factor_of_its_own_experience():
    instance = ls.Instance([[86], [64], [52], [27]], learning={"formula": "(1 + S / 20) ** -0.075"})
    problem, keys = make_problem_arrays(instance), np.zeros((2, 4), np.uint64)
    guide = BothEndsGuide(problem, ls.evaluate(instance, range(4)))
    beam = BeamPass(instance, problem, guide, 24, keys)
    list(beam.slices())
    assert beam.sequence.tolist() == [3, 2, 1, 0]


@settings(max_examples=25)
@given(instances(GENERAL, jobs=(9, 20)))
def test_a_narrow_pass_keeps_the_rules_on_the_order(instance):
    run, search = search_alone(instance, 3)  # the evaluator refuses a sequence that breaks one
    assert search.finished
    assert all(objective >= run.objective for objective in search.objectives)


@pytest.mark.parametrize(
    ("objective", "options", "changes"),
    [
        ("makespan", {}, {"learning": None}),
        ("makespan", {"setups": True}, {"learning": WORK_DONE}),
        ("total_completion", {}, {}),
        ("total_completion", {"dated": True}, {"learning": WORK_DONE}),
        ("total_completion", {"no_wait": True}, {}),
        ("total_tardiness", {"setups": True}, {}),
        ("max_lateness", {}, {}),
        ("tardy_jobs", {}, {}),
    ],
)
def test_each_guide_leads_a_narrow_beam_past_neh(objective, options, changes):
    instance = ls.generate("line", 50, 8, objective=objective, **options).replace(**changes)
    result = ls.solve(instance, "beam", options={"width": 200})
    assert result.objective < result.stats["initial_objective"]
    assert result.objective < ls.solve(instance, "neh").objective
    assert (result.stats["width"], result.stopped_by) == (200, "finished")


def test_one_seed_gives_one_result_whatever_the_slices(monkeypatch):
    instance = ls.generate("line", 25, 5, objective="total_completion", setups=True)
    first = ls.solve(instance, "beam", seed=2**70, options={"width": 100})
    monkeypatch.setattr(beam_pass, "BEAM", beam_pass.BEAM._replace(steps_per_slice=5000))
    again = ls.solve(instance, "beam", seed=2**70, options={"width": 100}, time_limit=math.inf)
    assert (again.sequence, again.stats) == (first.sequence, first.stats)


def test_a_small_instance_ends_long_before_the_time_limit():
    result = ls.solve(ls.generate("bicriteria", 6), "beam", time_limit=1e6)
    assert (result.stopped_by, result.stats["width"]) == ("finished", 720)


def test_the_last_pass_narrows_to_end_in_time(ticking_clock):
    result = ls.solve(ls.generate("bicriteria", 30), "beam", time_limit=40)
    assert result.stopped_by == "time_limit"
    assert result.stats["iterations"] > 1
    assert result.seconds < 41


@pytest.mark.parametrize("objective", ["makespan", "total_completion"])
def test_the_memory_cap_holds_and_limits_the_width(objective):
    instance = ls.generate("line", 40, 10, objective=objective, setups=True)
    search_alone(instance, 1)  # loads the kernels
    tracemalloc.start()
    _, search = search_alone(instance, 10**9, memory=4e6)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert search.stopped_by == "memory_limit"
    assert 1e6 < peak < 4e6


def test_a_cap_too_low_for_any_pass_leaves_the_first_sequence():
    result = ls.solve(ls.generate("makespan", 100), "beam", options={"memory_mb": 1})
    assert (result.stopped_by, result.stats["iterations"]) == ("memory_limit", 0)


def test_a_pass_that_cannot_end_in_time_is_given_up(ticking_clock):
    instance = ls.generate("makespan", 400, 3)
    run = Run(instance, time_limit=20)
    run.offer(range(400))
    search = BeamSearch(run, make_problem_arrays(instance), 1e9, lambda: run.remaining)
    search.work(math.inf)
    assert (search.stopped_by, search.objectives) == ("time_limit", [])
    assert run.remaining > 10
