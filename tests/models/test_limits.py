"""Time limits, Ctrl-C, size, and what is left when the solver has no time."""

import os
import signal
import threading
import time
from contextlib import contextmanager

import pytest

import learnsched as ls
from learnsched import models
from learnsched.models import search
from learnsched.problem.result import tolerance
from tests.support import AZIZI, CHUNG

BOTH = ["milp", "cpsat"]
HARD = ls.generate("tardiness", 25, 5, seed=3)
SLOW_TO_BUILD = ls.generate("nowait", 70, 10).replace(no_wait=False)


@pytest.fixture(autouse=True)
def _compiled():
    ls.solve(CHUNG, "milp", time_limit=0)


@contextmanager
def ctrl_c_after(seconds):
    timer = threading.Timer(seconds, os.kill, [os.getpid(), signal.SIGINT])
    timer.start()
    try:
        yield
    finally:
        timer.cancel()


@pytest.mark.parametrize("method", BOTH)
def test_without_time_the_fallback_comes_back_marked_and_without_a_bound(method):
    result = ls.solve(HARD, method, time_limit=0)
    assert (result.status, result.stopped_by) == ("feasible", "time_limit")
    assert result.stats["fallback"] and result.lower_bound is None


@pytest.mark.parametrize("method", BOTH)
def test_a_time_out_is_a_status(method):
    result = ls.solve(HARD, method, time_limit=1)
    assert (result.status, result.stopped_by) == ("feasible", "time_limit")
    assert result.seconds < 10


@pytest.mark.parametrize("method", ["milp:arcs", "cpsat:arcs"])
def test_the_time_limit_ends_the_building(method, monkeypatch, caplog):
    monkeypatch.setattr(search, "COEFFICIENTS_PER_SECOND", 1e12)
    result = ls.solve(SLOW_TO_BUILD, method, time_limit=0.4)
    assert result.stopped_by == "time_limit" and result.stats["fallback"]
    assert result.seconds < 10 and "variables" not in result.stats
    assert not [record for record in caplog.records if record.name.startswith("pyomo")]


@pytest.mark.parametrize("method", BOTH)
@pytest.mark.parametrize("instance", [HARD, SLOW_TO_BUILD], ids=["solving", "building"])
def test_ctrl_c_returns_the_best_schedule(method, instance):
    ls.solve(CHUNG, method)
    started = time.monotonic()
    with ctrl_c_after(0.7):
        result = ls.solve(instance, method, time_limit=100)
    assert result.stopped_by == "interrupt" and time.monotonic() - started < 50
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_ctrl_c_ends_the_solve_of_a_changed_model():
    model, solve_model = models.milp_positional(HARD), models.solve_model
    solve_model(models.milp_positional(CHUNG))
    with ctrl_c_after(1.0):
        result = solve_model(model, initial=range(25))
    assert result.stopped_by == "interrupt"


@pytest.mark.parametrize("method", BOTH)
def test_a_gap_ends_the_search_without_a_claim_of_optimality(method):
    result = ls.solve(ls.generate("bicriteria", 14, 5), method, gap=0.2)
    assert (result.status, result.stopped_by) == ("feasible", "gap")
    assert tolerance(result.instance, 0) < result.gap <= 0.2


@pytest.mark.parametrize("method", BOTH)
def test_an_error_in_a_callback_reaches_the_caller(method):
    def on_improvement(progress):
        if progress.lower_bound is not None:
            raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        ls.solve(HARD, method, on_improvement=on_improvement)


@pytest.mark.parametrize("method", BOTH)
def test_a_model_too_large_for_memory_is_refused_with_its_size(method):
    with pytest.raises(ls.InputError, match=r"20000 jobs .* coefficients need .* GB.* auto or ig"):
        ls.solve(ls.generate("makespan", 20_000, 20), method)


def test_a_build_function_refuses_what_it_does_not_support():
    with pytest.raises(ls.InputError, match="needs no setups"):
        models.milp_positional(AZIZI)
