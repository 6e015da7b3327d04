"""What `solve` does for every method: checks, limits, Ctrl-C, callbacks and solver faults."""

import math
import signal
import threading

import pytest

import learnsched as ls
from learnsched.runtime.method import Count, Method
from learnsched.solve import METHODS
from tests.support import CHUNG, TARDINESS

GENERAL = ["auto", "bnb", "milp", "cpsat", "enumerate", "sa", "ga", "ig", "beam"]
TOO_HARD = ls.generate("tardiness", 40, 5, tau=0.7)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"method": "bbn"}, 'unknown method "bbn"; did you mean "bnb"'),
        ({"method": "bnb:lee2010"}, "it needs one machine"),
        ({"time_limit": -1}, "time limit is -1"),
        ({"time_limit": math.nan}, "time limit is nan"),
        ({"gap": 5}, "gap is 5; it is a fraction"),
        ({"threads": 0}, "threads is 0"),
        ({"seed": -1}, "seed is -1"),
        ({"initial": [0, 1]}, "initial lacks job index 2"),
        ({"method": "bnb", "options": {"nodelimit": 5}}, 'did you mean "node_limit"'),
        ({"method": "bnb", "options": {"node_limit": "0"}}, 'option node_limit of bnb is "0"'),
    ],
)
def test_bad_arguments_are_named(keywords, message):
    with pytest.raises(ls.InputError, match=message):
        ls.solve(CHUNG, **keywords)


def test_options_arrive_converted():
    def method(run, *, steps: Count = 1):
        run.stats["steps"] = steps

    result = ls.solve(CHUNG, Method("mine", "", method), options={"steps": "1e8"})
    assert result.stats == {"steps": 100_000_000, "fallback": True}


def test_a_bound_above_a_known_schedule_is_a_fault_and_no_proof():
    def method(run):
        run.offer([1, 2, 3, 0])
        run.prove(290)

    with pytest.warns(ls.SolverFaultWarning, match="lower bound 290"):
        result = ls.solve(CHUNG, Method("mine", "", method, exact=True))
    assert (result.status, result.lower_bound, result.gap) == ("feasible", 0, 1)
    assert "solver_fault" in result.stats


@pytest.mark.parametrize(("shortfall", "status"), [(5e-7, "optimal"), (2e-6, "feasible")])
def test_optimal_means_within_the_tolerance(shortfall, status):
    def method(run):
        run.offer([1, 2, 3, 0])
        run.prove(run.objective * (1 - shortfall))

    assert ls.solve(CHUNG, Method("mine", "", method, exact=True)).status == status


@pytest.mark.parametrize("method", GENERAL)
def test_the_time_limit_holds(method, ticking_clock):
    result = ls.solve(TOO_HARD, method, time_limit=2)
    assert (result.status, result.stopped_by) == ("feasible", "time_limit")
    assert 2 <= result.seconds < 3


@pytest.mark.parametrize("method", GENERAL)
def test_ctrl_c_returns_the_best_so_far(method):
    ls.solve(TARDINESS[0], method, time_limit=0.01)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    timer = threading.Timer(0.5, signal.raise_signal, [signal.SIGINT])
    timer.start()
    try:
        result = ls.solve(TOO_HARD, method, time_limit=100)
    finally:
        timer.cancel()
        assert signal.signal(signal.SIGINT, previous) is signal.default_int_handler
    assert result.stopped_by == "interrupt"
    assert result.objective == ls.evaluate(TOO_HARD, result.sequence).objective


@pytest.mark.parametrize("method", GENERAL)
def test_progress_only_improves_and_the_start_is_never_lost(method):
    start, seen = ls.solve(TOO_HARD, "ig", time_limit=0.1), []
    result = ls.solve(
        TOO_HARD, method, time_limit=0.1, initial=start.sequence, on_improvement=seen.append
    )
    objectives = [progress.objective for progress in seen]
    assert objectives == sorted(objectives, reverse=True)
    assert objectives[-1] == result.objective <= start.objective


def test_every_method_loads_and_explains_its_options():
    for method in METHODS.values():
        assert all(name in method.load().__doc__ for name in method.options()), method.name
