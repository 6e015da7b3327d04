"""The four commands as a planner runs them, and Ctrl-C."""

import json
import os
import signal

import numpy as np
import pytest
from typer.testing import CliRunner

import learnsched as ls
from learnsched.cli.app import app
from learnsched.planning import budget
from tests.support import CHUNG

COMMANDS = {
    "fit": (["times.csv"], '"learning": {"rate": 0.8}'),
    "assign": (["line.json", "--rates", "0.7,80%,0.95", "--operators", "Ann,Bo,Cy"], "Ann"),
    "sensitivity": (["line.json", "--points", "3"], "+3 points"),
    "tradeoff": (["line.json"], "285.646"),
}


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "times.csv").write_text("unit,time\n1,100\n2,80\n4,64\n")
    (tmp_path / "line.json").write_text(json.dumps(CHUNG.to_dict()))


@pytest.mark.parametrize("name", COMMANDS)
def test_a_command_prints_text_or_json_and_draws(name, tmp_path):
    arguments, expected = COMMANDS[name]
    text = CliRunner().invoke(app, [name, *arguments, "--plot", "answer.svg"])
    assert text.exit_code == 0 and expected in text.stdout
    assert "<svg" in (tmp_path / "answer.svg").read_text()
    data = json.loads(CliRunner().invoke(app, [name, *arguments, "--json"]).stdout)
    assert data["format"].startswith("learnsched-")
    assert data["learning"] == {"rate": 0.8} if name == "fit" else data["status"] == "optimal"


def test_assign_takes_each_operators_curve_and_saves_the_plan(tmp_path):
    (tmp_path / "two.json").write_text(json.dumps({"processing": [[9, 2]] * 3}))
    team = ["--rates", "80%,1", "--scales", "2,1", "--floors", "0,1", "--priors", "0,500"]
    files = ["--output", "plan.json", "--gantt", "plan.svg"]
    assert CliRunner().invoke(app, ["assign", "two.json", *team, *files]).exit_code == 0
    curve = {"rate": [1, 0.8], "floor": [1, 0], "scale": [1, 2], "prior": [500, 0]}
    assert ls.read_result(tmp_path / "plan.json").instance.learning.to_dict() == curve
    assert "operator 1" in (tmp_path / "plan.svg").read_text()


@pytest.mark.skipif(os.name == "nt", reason="sends a POSIX signal")
@pytest.mark.parametrize("during_a_solve", [True, False])
@pytest.mark.parametrize("name", ["assign", "sensitivity", "tradeoff"])
def test_ctrl_c_prints_the_answer_so_far(name, during_a_solve, tmp_path, monkeypatch):
    (tmp_path / "large.json").write_text(json.dumps(ls.generate("bicriteria", 60, 10).to_dict()))
    solve = budget.Budget.solve

    def interrupting(*arguments, **keywords):
        return ls.solve(*arguments, **keywords, on_improvement=lambda _: press_once())

    def interrupted_first(*arguments):
        press_once()
        return solve(*arguments)

    def press_once():
        while presses:
            signal.raise_signal(presses.pop())

    presses = [signal.SIGINT]
    if during_a_solve:
        monkeypatch.setattr(budget, "solve", interrupting)
    else:
        monkeypatch.setattr(budget.Budget, "solve", interrupted_first)
    rates = ["--rates", ",".join(map(str, np.linspace(0.7, 0.9, 10)))] * (name == "assign")
    result = CliRunner().invoke(app, [name, "large.json", "--json", *rates])
    data = json.loads(result.stdout)
    assert (result.exit_code, data["status"], data["stopped_by"]) == (130, "feasible", "interrupt")
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
