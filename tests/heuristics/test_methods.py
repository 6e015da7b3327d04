"""What holds for every heuristic."""

import pytest

import learnsched as ls
from learnsched.runtime.run import Run
from learnsched.solve import METHODS

HEURISTICS = [method for method in METHODS.values() if not method.exact]
every_method = pytest.mark.parametrize("method", HEURISTICS, ids=lambda method: method.name)
LARGE = ls.generate("tardiness", 1500, 20, tau=0.9)
SMALL = ls.generate("tardiness", 8, tau=0.8)


@pytest.mark.slow
@every_method
def test_a_time_limit_holds_on_a_large_instance(method, ticking_clock):
    result = ls.solve(LARGE, method, time_limit=2)
    assert result.seconds < 3
    assert "fallback" not in result.stats


@every_method
def test_an_interrupt_leaves_a_schedule_at_once(method, ticking_clock):
    run = Run(LARGE)
    run.stop("interrupt")
    sequence = method.load()(run) or run.best.sequence
    assert sorted(sequence) == list(range(1500))
    assert run.elapsed < 1


@every_method
def test_the_result_is_no_worse_than_the_initial_sequence_and_claims_no_proof(method):
    best = ls.solve(SMALL, "enumerate")
    result = ls.solve(SMALL, method, initial=best.sequence, time_limit=0)
    assert result.objective == pytest.approx(best.objective)
    assert (result.status, result.lower_bound) == ("feasible", None)


@every_method
def test_the_documentation_explains_each_option(method):
    explained = method.load().__doc__
    assert explained
    assert [option for option in method.options() if option not in explained] == []
