"""Time limits, Ctrl-C, size, and what is left when the solver has no time."""

import dataclasses
import itertools
import os
import signal
import subprocess
from types import SimpleNamespace

import highspy
import pyomo.environ as pyo
import pytest
from ortools.sat.python import cp_model

import learnsched as ls
from learnsched import models
from learnsched.models import formulations, stopping
from learnsched.models.milp import driver
from learnsched.models.networks import subset_arcs
from learnsched.models.parameters import MODEL
from learnsched.models.solvers import other
from learnsched.problem.optimality import tolerance
from learnsched.runtime import child
from learnsched.runtime.clock import CLOCK
from learnsched.runtime.run import Run
from tests.models.support import SOLVERS, case
from tests.support import AZIZI, CHUNG, assert_proves, optimum

BOTH = ["milp", "cpsat"]
HARD = ls.generate("tardiness", 25, 5, seed=3)
SLOW_TO_BUILD = ls.generate("nowait", 70, 10).replace(no_wait=False)
EVERY_SOLVER = [*SOLVERS, "cpsat"]
LIMIT = 30


@pytest.fixture
def clock(monkeypatch):
    """A clock that gains `step` at each reading, and sends Ctrl-C at the time `ctrl_c_at`.

    Its seconds pass much faster than real ones, so a solver's own limit is never what ends a solve.
    """
    clock = SimpleNamespace(time=0.0, step=0.0, ctrl_c_at=None)
    process = os.getpid()

    def now():
        clock.time += clock.step
        if clock.ctrl_c_at and clock.time >= clock.ctrl_c_at and os.getpid() == process:
            clock.ctrl_c_at = None
            signal.raise_signal(signal.SIGINT)
        return clock.time

    monkeypatch.setattr(CLOCK, "now", now)
    return clock


def before_solving(monkeypatch, solver, action):
    """Call `action` with the time limit of `solver`, just before that solver sets to work."""
    if solver == "scip":
        scip = pytest.importorskip("pyscipopt")
        monkeypatch.setattr(scip, "Model", type("Model", (scip.Model,), {}))
        owner, name, limit = scip.Model, "optimizeNogil", lambda s: s.getParam("limits/time")
    elif solver == "highs":
        owner, name, limit = highspy.Highs, "run", lambda s: s.getOptions().time_limit
    elif solver == "cpsat":
        owner, name, limit = cp_model.CpSolver, "solve", lambda s: s.parameters.max_time_in_seconds
    elif solver in ("cbc", "glpk"):
        flag = "-seconds" if solver == "cbc" else "--tmlim"
        owner, name, limit = subprocess.Popen, "wait", lambda p: p.args[p.args.index(flag) + 1]
    else:
        owner, name, limit = child.Child, "call", None
    original = getattr(owner, name)

    def call(self, *arguments, **keywords):
        if (seconds := limit(self) if limit else arguments[0]) is not None:
            action(float(seconds))
        return original(self, *arguments, **keywords)

    monkeypatch.setattr(owner, name, call)


def solve(instance, solver, **keywords):
    method, options = ("cpsat", {}) if solver == "cpsat" else ("milp", {"solver": solver})
    options |= {"warm_start": False}
    return ls.solve(instance, method, initial=range(instance.num_jobs), options=options, **keywords)


@pytest.mark.parametrize("method", BOTH)
def test_without_time_the_fallback_comes_back_marked_and_with_the_base_as_its_bound(method):
    result = ls.solve(HARD, method, time_limit=0)
    assert (result.status, result.stopped_by) == ("feasible", "time_limit")
    assert result.stats["fallback"] and result.lower_bound == 0


@pytest.mark.parametrize("solver", EVERY_SOLVER)
def test_a_solver_is_given_the_time_that_is_left(solver, clock, monkeypatch):
    def on_improvement(progress):
        clock.time = 400.0  # as if the first schedule had taken that long

    limits = []
    before_solving(monkeypatch, solver, limits.append)
    result = solve(CHUNG, solver, time_limit=1000, on_improvement=on_improvement)
    assert_proves(result, optimum(CHUNG))
    assert set(limits) == {600}


@pytest.mark.parametrize("solver", SOLVERS[4:])
def test_the_child_passes_its_time_on_to_pyomo(solver, monkeypatch):
    def refuse(self, model, timelimit, **keywords):
        raise RuntimeError(f"it has {timelimit:.0f} s")

    monkeypatch.setattr(pyo.SolverFactory.get_class(solver), "solve", refuse)
    monkeypatch.setattr(other, "in_child", lambda run, subject, work, grace: work(600))
    monkeypatch.setattr(other, "time", SimpleNamespace(monotonic=itertools.count(0, 50).__next__))
    with pytest.raises(ls.InputError, match=f"{solver} cannot solve the model: it has 550 s"):
        solve(CHUNG, solver)


@pytest.mark.slow
@pytest.mark.parametrize("solver", EVERY_SOLVER)
def test_a_solver_is_stopped_at_the_time_limit(solver, clock, monkeypatch):
    before_solving(monkeypatch, solver, lambda _: setattr(clock, "step", 1.0))
    result = solve(HARD, solver, time_limit=LIMIT)
    assert (result.status, result.stopped_by) == ("feasible", "time_limit")
    assert LIMIT <= result.seconds < 3 * LIMIT and "solver_fault" not in result.stats


@pytest.mark.slow
@pytest.mark.parametrize("solver", EVERY_SOLVER)
def test_a_solver_that_meets_its_own_time_limit_hands_over_its_answer(solver, clock):
    """The clock stands still, so only the solver can end the solve."""
    result = solve(HARD, solver, time_limit=0.3)
    assert (result.status, result.stopped_by) == ("feasible", "time_limit")
    assert "time" in result.stats["solver_status"].lower()


@pytest.mark.parametrize("solver", EVERY_SOLVER)
def test_ctrl_c_stops_a_solver(solver, clock, monkeypatch):
    before_solving(monkeypatch, solver, lambda _: setattr(clock, "step", 1.0))
    clock.ctrl_c_at = 10
    result = solve(HARD, solver, time_limit=10 * LIMIT)
    assert result.stopped_by == "interrupt" and result.seconds < 3 * LIMIT
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


@pytest.mark.parametrize("solver", [case("cbc"), case("glpk")])
def test_ctrl_c_ends_a_program_where_no_signal_can_be_sent(solver, clock, monkeypatch):
    """Windows, by simulation."""
    send, processes = subprocess.Popen.send_signal, []

    def send_signal(process, number):
        if number == signal.SIGINT:
            processes.append(process)
            raise ValueError(f"Unsupported signal: {number}")
        send(process, number)

    monkeypatch.setattr(subprocess.Popen, "send_signal", send_signal)
    before_solving(monkeypatch, solver, lambda _: setattr(clock, "step", 1.0))
    clock.ctrl_c_at = 5
    assert solve(HARD, solver).stopped_by == "interrupt"
    assert processes[0].poll() is not None


@pytest.mark.parametrize("ctrl_c_at", [None, 10])
@pytest.mark.parametrize("method", ["milp:arcs", "cpsat:arcs"])
def test_a_limit_ends_the_building(method, ctrl_c_at, clock, monkeypatch):
    monkeypatch.setattr(formulations.Formulation, "can_be_built", lambda *_: True)
    clock.step, clock.ctrl_c_at = 1.0, ctrl_c_at
    result = ls.solve(SLOW_TO_BUILD, method, time_limit=LIMIT, initial=range(70))
    assert result.stopped_by == ("interrupt" if ctrl_c_at else "time_limit")
    assert result.stats["rounds"] == 1 and "variables" not in result.stats
    assert (ctrl_c_at or LIMIT) <= result.seconds < (ctrl_c_at or LIMIT) + 8


def test_a_model_that_cannot_be_built_in_time_is_not_begun(clock):
    result = ls.solve(SLOW_TO_BUILD, "milp", time_limit=1, initial=range(70))
    assert result.stopped_by == "time_limit" and "rounds" not in result.stats


@pytest.mark.parametrize("ctrl_c_at", [None, 10])
@pytest.mark.parametrize("build", ["milp_positional", "cpsat_positional"])
def test_a_limit_ends_solve_model(build, ctrl_c_at, clock):
    model = getattr(models, build)(HARD)
    clock.step, clock.ctrl_c_at = 1.0, ctrl_c_at
    result = models.solve_model(model, time_limit=LIMIT)
    assert result.stopped_by == ("interrupt" if ctrl_c_at else "time_limit")
    assert result.seconds < 3 * LIMIT


@pytest.mark.slow
@pytest.mark.parametrize("can_fork", [True, False])
def test_a_child_builds_and_solves_as_this_process_does(can_fork, monkeypatch):
    monkeypatch.setattr(driver, "MODEL", dataclasses.replace(MODEL, in_process_size=0))
    if not can_fork:
        monkeypatch.setattr(child, "can_fork", lambda: False)
    assert_proves(solve(AZIZI, "appsi_highs"), optimum(AZIZI))


def test_a_solver_that_crashes_is_reported():
    with pytest.raises(ls.InputError, match="solver x gave no answer: it exited with status 3"):
        stopping.in_child(Run(CHUNG), "solver x", lambda _: os._exit(3))


def test_a_solver_that_is_cut_off_does_not_keep_standard_output(clock, monkeypatch, capfd):
    """Pyomo redirects it while a solver works."""
    before_solving(monkeypatch, "appsi_highs", lambda _: setattr(clock, "step", 1.0))
    result = solve(HARD, "appsi_highs", time_limit=2 * LIMIT)
    assert "solver_status" not in result.stats
    print("the answer")
    assert capfd.readouterr().out == "the answer\n"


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


@pytest.mark.parametrize("method", BOTH)
def test_the_subsets_are_refused_past_their_size_unless_order_rules_leave_few(method):
    instance = ls.generate("makespan", 70, 1).replace(learning={"formula": "(1 + S) ** -0.1"})
    with pytest.raises(ls.InputError, match=f"{method}:subsets is too large for 70 jobs.* bnb"):
        ls.solve(instance, method)
    with pytest.raises(ls.InputError, match=f"use the method {method}:positional"):
        ls.solve(instance.replace(learning=None), f"{method}:subsets")
    ruled = instance.replace(first=instance.jobs[:67])
    assert len(subset_arcs(ruled)) == 67 + 3 * 2**2
    assert ls.solve(ruled, method, time_limit=0).sequence[:67] == list(range(67))
