"""Exported files are read by other solvers, which find our objective; `compare` tabulates."""

import json
import re
import shutil
import subprocess

import highspy
import pytest
from ortools.sat.python import cp_model
from typer.testing import CliRunner

import learnsched as ls
from learnsched import models
from learnsched.cli.app import app
from tests.support import AZIZI, CHUNG, TARDINESS, optimum

CLASHING = TARDINESS[1].replace(
    jobs=["job 1", "job-1", "é\nEnd", "*", "\\"],
    weight=[1, 2, 3, 1, 2],
    due=[265, -9, 1e20, 121, 196],
)


def read_by_highs(path):
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.readModel(str(path))
    solver.run()
    return solver.getObjectiveValue()


def read_by_program(path, program, *flags):
    if not shutil.which(program):
        pytest.skip(f"{program} is not installed")
    log = subprocess.run([program, *flags], capture_output=True, text=True, cwd=path.parent).stdout
    return float(re.findall(r"(?:Objective value:|mip =)\s+([\d.e+]+)", log)[-1])


def read_by_scip(path):
    solver = pytest.importorskip("pyscipopt").Model()
    solver.hideOutput()
    solver.readProblem(str(path))
    solver.optimize()
    return solver.getObjVal()


READERS = {
    "highs": read_by_highs,
    "scip": read_by_scip,
    "cbc": lambda path: read_by_program(path, "cbc", path, "-solve"),
    "glpk": lambda path: read_by_program(
        path, "glpsol", "--lp" if path.suffix == ".lp" else "--freemps", path
    ),
}


def invoke(tmp_path, instance, command, *arguments):
    file = tmp_path / "instance.json"
    file.write_text(json.dumps(instance.to_dict()))
    return CliRunner().invoke(app, [command, str(file), *map(str, arguments)])


@pytest.mark.parametrize("reader", READERS)
@pytest.mark.parametrize("suffix", [".lp", ".mps"])
def test_another_solver_finds_our_objective(reader, suffix, tmp_path):
    path = tmp_path / f"model{suffix}"
    for instance, method in [(CLASHING, "milp"), (CHUNG, "milp:disjunctive"), (AZIZI, "milp")]:
        assert (
            invoke(tmp_path, instance, "export", "--method", method, "--output", path).exit_code
            == 0
        )
        assert READERS[reader](path) == pytest.approx(optimum(instance))


def test_names_are_readable_and_have_a_legend(tmp_path):
    models.export(models.milp_positional(CLASHING), tmp_path / "model.lp")
    text = (tmp_path / "model.lp").read_text()
    assert (
        '\\ job 1 is "job-1"' in text and "\nmachine_free(1_0):" in text and "assign(4_0)" in text
    )


def test_the_text_format_of_cpsat_reads_back_in_our_units(tmp_path):
    invoke(tmp_path, AZIZI, "export", "--output", tmp_path / "model.txt")
    model, solver = cp_model.CpModel(), cp_model.CpSolver()
    assert model.proto.parse_text_format((tmp_path / "model.txt").read_text())
    solver.parameters.num_workers, solver.parameters.catch_sigint_signal = 1, False
    assert solver.solve(model) == cp_model.OPTIMAL
    assert solver.objective_value == pytest.approx(optimum(AZIZI))


@pytest.mark.parametrize(
    ("method", "name", "message"),
    [
        ("cpsat", "m.lp", ".txt or .pbtxt"),
        ("neh", "m.lp", "unknown formulation"),
        ("milp", "no/m.lp", "no folder"),
    ],
)
def test_a_bad_export_is_refused(method, name, message, tmp_path):
    error = invoke(
        tmp_path, CHUNG, "export", "--method", method, "--output", tmp_path / name
    ).exception
    assert isinstance(error, ls.InputError) and message in str(error)


def test_compare_shows_that_big_m_has_the_weaker_relaxation(tmp_path):
    report = json.loads(invoke(tmp_path, CHUNG, "compare", "--json").stdout)
    rows = {row["method"]: row for row in report["formulations"]}
    assert list(report["skipped"]) == ["milp:azizi2016"] and report["proven"]
    assert {row["status"] for row in rows.values()} == {"optimal"}
    positional, big_m = rows["milp:positional"], rows["milp:disjunctive"]
    assert (positional["variables"], positional["constraints"]) == (4 * 4 + 4 * 3, 8 + 4 + 9 + 8)
    assert big_m["lp_bound"] < positional["lp_bound"] <= report["best"]
    assert big_m["lp_gap"] == pytest.approx(1 - big_m["lp_bound"] / optimum(CHUNG))


def test_compare_says_when_nothing_was_proven(tmp_path):
    text = invoke(tmp_path, CHUNG, "compare", "--methods", "milp,cpsat", "--time-limit", 0).stdout
    assert "milp:positional" in text and "not proven" in text
