"""Exported files are read by other solvers, which find our objective; `compare` tabulates."""

import inspect
import json
import re
import shutil
import subprocess

import highspy
import pyomo.environ as pyo
import pytest
from ortools.sat.python import cp_model
from typer.testing import CliRunner

import learnsched as ls
from learnsched import models
from learnsched.cli.app import app
from learnsched.models.formulations import FORMULATIONS
from learnsched.problem.criteria import CRITERIA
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
    assert not re.search("(?i)invalid|illegal|duplicate|[1-9]\\d* errors", log), log
    return float(re.findall(r"(?:Objective value:|mip =)\s+(-?[\d.e+]+)", log)[-1])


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


@pytest.mark.slow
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


WORDS = """
    bound Bounds max MIN maximize minimum st s.t. subject such free End bin binary gen general int
    integers semi sos 1st e E1 e12x ee inf inflow Infinity nan nano RHS NAME ROWS columns RANGES
    ENDATA OBJSENSE MARKER ONE_VAR_CONSTANT c_e_x_ a-b a_b a+b é ü (x) _max
"""
NAMES = [*WORDS.split(), "a b", "x" * 300, "x" * 301]


@pytest.mark.parametrize("reader", READERS)
@pytest.mark.parametrize("suffix", [".lp", ".mps"])
@pytest.mark.parametrize("named", ["row", "column"])
def test_any_name_is_read(reader, suffix, named, tmp_path):
    model = models.milp_positional(CHUNG, lean=True)
    for i, name in enumerate(NAMES):
        x = pyo.Var(domain=pyo.Integers if i % 2 else pyo.Reals, bounds=(-5, None))
        model.add_component(name if named == "column" else f"x{i}", x)
        row = pyo.Constraint(expr=x >= 2 if i % 3 else (2, x, 9))
        model.add_component(name if named == "row" else f"row{i}", row)
        model.objective.expr += x
    models.export(model, path := tmp_path / f"model{suffix}")
    assert READERS[reader](path) == pytest.approx(optimum(CHUNG) + 2 * len(NAMES))


@pytest.mark.parametrize("reader", READERS)
@pytest.mark.parametrize(("suffix", "sign"), [(".lp", 1), (".mps", -1)])
def test_a_model_that_maximises_has_the_same_best_solution(reader, suffix, sign, tmp_path):
    model = models.milp_positional(CHUNG, lean=True)
    model.objective.expr, model.objective.sense = 1000 - model.makespan, pyo.maximize
    models.export(model, path := tmp_path / f"model{suffix}")
    assert READERS[reader](path) == pytest.approx(sign * (1000 - optimum(CHUNG)))
    assert ("minimises minus its objective" in path.read_text()) == (sign < 0)
    assert model.objective.sense == pyo.maximize


def test_what_a_file_cannot_hold_is_refused(tmp_path):
    model = models.milp_positional(CHUNG)
    model.cubic = pyo.Constraint(expr=model.end[0, 0] ** 3 <= 9e9)
    for name in ("model.lp", "model.mps"):
        with pytest.raises(ls.InputError, match=r"cannot export.*cubic"):
            models.export(model, tmp_path / name)


def test_names_are_readable_and_have_a_legend(tmp_path):
    models.export(models.milp_positional(CLASHING), tmp_path / "model.lp")
    text = (tmp_path / "model.lp").read_text()
    assert '\\ job 1 is "job-1"' in text and "machine_free(1_0):" in text and "assign(4_0)" in text


def test_an_lp_file_reads_as_the_model_was_written(tmp_path):
    instance = ls.Instance([[10, 0.1], [5, 4]], learning={"factors": [1, 0.5]}, release=[0, 3])
    m = models.milp_positional(instance, lean=True)
    m.early = pyo.Constraint(expr=m.makespan + 1 <= 100 / 3)
    m.late = pyo.Constraint(expr=m.end[1, 1] + m.end[0, 0] >= 1e-7)
    m.ordered = pyo.Constraint(expr=m.end[1, 0] <= m.end[0, 1] + 2)
    m.between = pyo.Constraint(expr=(2, m.end[0, 0], 20))
    models.export(m, tmp_path / "model.lp")
    assert {
        " objective: end(1_1)",
        " one_job(1): assign(0_1) + assign(1_1) = 1",
        " machine_free(1_1): end(1_1) - 0.05 assign(0_1) - 2 assign(1_1) - end(0_1) >= 0",
        " early: end(1_1) <= 32.333333333333336",
        " late: end(1_1) + end(0_0) >= 1e-07",
        " ordered: end(1_0) - end(0_1) <= 2",
        " between.lower: end(0_0) >= 2",
        " between.upper: end(0_0) <= 20",
    } <= set((tmp_path / "model.lp").read_text().splitlines())


@pytest.mark.parametrize("name", [name for name in FORMULATIONS if name.startswith("milp")])
def test_each_row_has_the_direction_of_its_rule(name, tmp_path):
    ruled = CHUNG.replace(
        due=[150, 200, 250, 300],
        precedence=[["2", "3"]],
        deterioration={"slope": 0.1},
        objective=dict.fromkeys(CRITERIA, 1),
    )
    skipping = ruled.replace(processing=[[1, None, 2], [2, 3, 4], [4, 5, 6], [7, 8, 9]])
    instance = next(filter(FORMULATIONS[name].supports.covers, [skipping, ruled, AZIZI]))
    model = FORMULATIONS[name].load()(instance)
    models.export(model, path := tmp_path / "model.lp")
    assert max(map(len, path.read_text().splitlines())) <= 255
    for row, sign in set(re.findall(r"(?m)^ (\w+)\(\w+\):[^:]*? ([<>]=) ", path.read_text())):
        rule = model.component(row).rule._fcn
        assert f" {sign} " in inspect.getsource(rule), row


@pytest.mark.parametrize("reader", READERS)
def test_an_lp_file_keeps_bounds_constants_and_long_rows(reader, tmp_path):
    m = models.milp_positional(CHUNG, lean=True)
    m.x = pyo.Var(range(60), bounds=(0.1, None))
    m.below = pyo.Var(bounds=(None, -2))
    m.loose = pyo.Var()
    m.sure = pyo.Var(domain=pyo.Binary, bounds=(1, 1))
    m.whole = pyo.Var(domain=pyo.Integers, bounds=(2.5, 9))
    m.settled = pyo.Var(initialize=4)
    m.settled.fix()
    m.long = pyo.Constraint(expr=sum(x / 3 for x in m.x.values()) >= 10)
    m.floor = pyo.Constraint(expr=m.loose >= m.settled - 11)
    m.trivial = pyo.Constraint(expr=m.settled <= 5)
    m.objective.expr += sum(m.x.values()) - m.below + m.loose + m.sure + m.whole - 0.5
    models.export(m, path := tmp_path / "model.lp")
    assert READERS[reader](path) == pytest.approx(optimum(CHUNG) + 30 + 2 - 7 + 1 + 3 - 0.5)


def test_an_lp_file_may_hold_a_square(tmp_path):
    model = models.milp_positional(CHUNG, lean=True)
    model.square = pyo.Constraint(expr=model.end[0, 0] ** 2 <= 9e9)
    models.export(model, tmp_path / "model.lp")
    assert "end(0_0) ^ 2" in (tmp_path / "model.lp").read_text()


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
def test_a_formula_stays_a_comment_and_the_objective_may_be_negative(suffix, tmp_path):
    instance = CHUNG.replace(
        learning={"formula": "(1 + S)\n** End\r\n" + " * 1" * 110, "parameters": {"End": -0.1}},
        deterioration={"slope": 0.1},
        due=[900, 500, 600, 700],
        first=["3"],
        objective={"max_lateness": 1, "tardy_jobs": 2},
    )
    invoke(tmp_path, instance, "export", "--output", path := tmp_path / f"model{suffix}")
    assert 'learning formula is "(1 + S) ** End * 1' in " ".join(path.read_text().split())
    assert read_by_highs(path) == pytest.approx(optimum(instance)) and optimum(instance) < 0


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
    assert len(rows) == 7 and not any(name.endswith(("visits", "subsets")) for name in rows)
    assert {row["status"] for row in rows.values()} == {"optimal"}
    positional, big_m = rows["milp:positional"], rows["milp:disjunctive"]
    assert (positional["variables"], positional["constraints"]) == (4 * 4 + 4 * 3, 8 + 4 + 9 + 8)
    assert big_m["lp_bound"] < positional["lp_bound"] <= report["best"]
    assert big_m["lp_gap"] == pytest.approx(1 - big_m["lp_bound"] / optimum(CHUNG))


def test_compare_says_when_nothing_was_proven(tmp_path):
    text = invoke(tmp_path, CHUNG, "compare", "--methods", "milp,cpsat", "--time-limit", 0).stdout
    assert "milp:positional" in text and "not proven" in text
