"""The general metaheuristics, and the start and the resumable search that other methods use."""

import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import learnsched as ls
from learnsched.heuristics import metaheuristic as search
from learnsched.heuristics.iterated_greedy import IteratedGreedy
from learnsched.heuristics.neh import quick_sequence
from learnsched.problem.features import GENERAL
from learnsched.problem.optimality import tolerance
from learnsched.runtime.run import Run
from tests.strategies import instances
from tests.support import optimum

general = pytest.mark.parametrize("method", ["ig", "sa", "ga"])


@general
@settings(max_examples=50)
@given(instance=instances(GENERAL))
def test_the_default_budget_finds_the_optimum_of_small_mixed_instances(method, instance):
    best = optimum(instance)
    assert ls.solve(instance, method).objective <= best + tolerance(instance, best)


@general
@pytest.mark.parametrize("family", ["release", "makespan", "bicriteria", "tardiness", "nowait"])
def test_the_default_budget_finds_the_optimum_in_each_family(method, family):
    instance = ls.generate(family, 9, seed=1)
    assert ls.solve(instance, method).objective == pytest.approx(optimum(instance))


@general
def test_one_seed_gives_one_result_whatever_the_slices_and_threads(method, monkeypatch):
    monkeypatch.setattr(search, "default_steps", lambda run: 3_000_000)
    instance = ls.generate("bicriteria", 40)
    first = ls.solve(instance, method, seed=2**70)
    other = ls.solve(instance, method, seed=1)
    assert (other.sequence, other.stats) != (first.sequence, first.stats)
    monkeypatch.setattr(search, "SLICE_SECONDS", 1e-6)
    again = ls.solve(instance, method, seed=2**70, threads=2, time_limit=math.inf)
    assert (again.sequence, again.stats) == (first.sequence, first.stats)
    assert first.objective < first.stats["initial_objective"]


@general
@pytest.mark.parametrize("threads", [1, 2])
def test_a_time_limit_is_used_up(method, threads):
    result = ls.solve(ls.generate("nowait", 8), method, time_limit=0.1, threads=threads)
    assert result.stopped_by == "time_limit"
    assert result.stats["iterations"] > 0


@general
def test_iterations_end_the_search(method):
    result = ls.solve(ls.generate("makespan", 12), method, options={"iterations": 37})
    assert (result.stats["iterations"], result.stopped_by) == (37, "finished")


def test_an_error_in_a_callback_ends_every_thread():
    seen = []

    def fail_on_second(progress):
        seen.append(progress)
        if len(seen) == 2:
            raise ZeroDivisionError

    instance = ls.generate("makespan", 30, 10)
    with pytest.raises(ZeroDivisionError):
        ls.solve(instance, "ig", time_limit=1e6, threads=2, on_improvement=fail_on_second)


@given(instances(GENERAL), st.sampled_from([None, 0]))
def test_the_quick_sequence_is_no_worse_than_the_initial_one_and_is_not_offered(instance, limit):
    best = ls.solve(instance, "enumerate")
    run = Run(instance, initial=best.sequence, time_limit=limit)
    assert ls.evaluate(instance, quick_sequence(run)).objective == pytest.approx(best.objective)
    assert run.best is None


def test_work_in_pieces_takes_the_course_of_work_in_one():
    instance = ls.generate("tardiness", 25)
    whole, pieces, other = (IteratedGreedy(Run(instance), stream) for stream in (0, 0, 1))
    for _ in range(300):
        pieces.work_steps(1000)
    whole.work_steps(int(pieces.workspace.steps[0]))
    other.work_steps(int(pieces.workspace.steps[0]))
    assert whole.state.order.tolist() == pieces.state.order.tolist() != other.state.order.tolist()
    assert whole.run.best.sequence == pieces.run.best.sequence


def test_iterated_greedy_adopts_a_better_sequence_from_the_run():
    instance = ls.generate("bicriteria", 20)
    run, good = Run(instance), ls.solve(instance, "ig", options={"iterations": 200})
    greedy = IteratedGreedy(run)
    greedy.work_steps(1)
    run.offer(good.sequence)
    greedy.work(0)
    assert greedy.state.best_order.tolist() == good.sequence
