"""Each solver's limits, gap and bound are passed and read correctly, and its pitfalls avoided."""

import subprocess
import sys

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import example, given, settings

import learnsched as ls
from learnsched import models
from learnsched.models.milp.driver import new_task
from learnsched.models.milp.translation import to_matrix
from learnsched.models.solvers import cpsat, highs
from learnsched.models.solvers.interface import Outcome
from learnsched.runtime.run import Run
from tests.models.support import SOLVERS, case
from tests.strategies import instances
from tests.support import AZIZI, CHUNG, assert_proves, optimum

OTHERS = SOLVERS[1:]


@pytest.mark.slow
@pytest.mark.parametrize("solver", [*OTHERS, case("appsi_cbc")])
@settings(max_examples=4)
@given(instances(jobs=(2, 5)))
@example(AZIZI)
def test_other_solvers_prove_the_optimum(solver, instance):
    jobs = range(instance.num_jobs)
    result = ls.solve(instance, "milp", initial=jobs, options={"solver": solver})
    assert_proves(result, optimum(instance))


@pytest.mark.parametrize("solver", OTHERS[:4])
def test_other_solvers_stop_at_the_gap_with_a_valid_bound(solver):
    instance = ls.generate("bicriteria", 9, 6, seed=1)
    result = ls.solve(instance, "milp", gap=0.2, options={"solver": solver})
    assert result.stopped_by == "gap" and result.gap <= 0.2
    assert result.lower_bound < optimum(instance)


@pytest.mark.parametrize("solver", SOLVERS)
def test_every_solver_reports_an_infeasible_model(solver):
    model = models.milp_positional(CHUNG)
    model.deadline = pyo.Constraint(expr=model.makespan <= 285)
    assert models.solve_model(model, solver=solver).status == "infeasible"


def test_a_missing_solver_says_how_to_install_it(monkeypatch):
    monkeypatch.setenv("PATH", "")
    for solver, message in [("cbc", "coinor-cbc"), ("glpk", "glpk-utils"), ("higs", '"highs"')]:
        with pytest.raises(ls.InputError, match=message):
            ls.solve(CHUNG, "milp", options={"solver": solver})


@pytest.mark.slow
@pytest.mark.parametrize(
    "order", ["highspy, ortools.sat.python.cp_model", "ortools.sat.python.cp_model, highspy"]
)
def test_highs_and_cpsat_share_a_process(order):
    assert subprocess.run([sys.executable, "-c", f"import {order}"]).returncode == 0


def test_highs_solves_again_with_another_thread_count():
    for threads in (1, 2, 1):
        assert_proves(ls.solve(CHUNG, "milp", threads=threads, seed=2**70), optimum(CHUNG))


def test_a_huge_coefficient_is_refused_rather_than_dropped():
    model = models.milp_positional(CHUNG)
    model.huge = pyo.Constraint(expr=model.end[0, 0] <= 1e18 * model.assign[0, 0])
    with pytest.raises(ls.InputError, match="1e15"):
        models.solve_model(model)


def test_the_warm_start_is_the_first_solution_of_highs():
    matrix = to_matrix(models.milp_arcs(AZIZI, lean=True))
    task = new_task(matrix, Run(AZIZI), 0.0, [0, 2, 1])
    assert matrix.cost @ task.start * matrix.cost_unit == pytest.approx(223.643, abs=1e-3)
    task.options = {"mip_max_nodes": 0, "presolve": "off"}
    assert np.allclose(highs.solve(task).solution, task.start)


@pytest.mark.parametrize(
    "build", ["cpsat_positional", "cpsat_interval", "cpsat_circuit", "cpsat_arcs"]
)
def test_the_hint_is_complete_and_is_the_first_solution_of_cpsat(build):
    model, found = getattr(models, build)(CHUNG), []
    cpsat.solve(model, Run(CHUNG), {}, start=[3, 0, 2, 1], on_sequence=found.append)
    assert len(model.proto.solution_hint.vars) == len(model.proto.variables)
    assert found[0] == [3, 0, 2, 1]


def test_cpsat_is_set_up_against_its_known_faults():
    parameters = cpsat.solve(models.cpsat_positional(CHUNG), Run(CHUNG), {}).solution.parameters
    assert parameters.presolve_inclusion_work_limit == 0 and not parameters.catch_sigint_signal
    assert parameters.absolute_gap_limit == parameters.relative_gap_limit == 0
    assert parameters.num_workers == 1


def test_one_seed_gives_one_cpsat_search():
    instance = ls.generate("makespan", 7, 3)
    first, second = (ls.solve(instance, "cpsat", seed=5) for _ in range(2))
    assert (first.sequence, first.stats) == (second.sequence, second.stats)


def test_a_scale_that_would_overflow_is_refused():
    with pytest.raises(ls.InputError, match="scale is 1e"):
        ls.solve(CHUNG, "cpsat", options={"scale": 1e17})


@pytest.mark.parametrize(
    "claim", [Outcome("infeasible"), Outcome("unbounded"), Outcome("optimal", bound=1e9)]
)
def test_a_claim_that_a_known_schedule_refutes_is_a_solver_fault(claim, monkeypatch):
    monkeypatch.setattr(highs, "solve", lambda task: claim)
    with pytest.warns(ls.SolverFaultWarning):
        result = ls.solve(CHUNG, "milp")
    assert (result.status, result.lower_bound) == ("feasible", 0)
