"""The commands that read and write instances."""

import json
import os
import shutil
import signal
import subprocess
import sys
import warnings

import pytest
from typer.testing import CliRunner

import learnsched as ls
from learnsched.cli.app import app
from learnsched.runtime.method import Method
from learnsched.solve import METHODS
from tests.support import ROOT, run_cli

PRESS, ORDERS = ROOT / "examples/press-line.json", ROOT / "examples/orders.csv"


def invoke(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def test_solve_says_how_it_read_a_table_in_80_columns():
    flags = ["--method", "enumerate", "--learning-rate", "85%", "--objective", "total_tardiness"]
    text = invoke("solve", ORDERS, *flags).stdout
    expected = ["4: Saw, Mill, Drill, Paint", "rate 85%", "Minimise   total_tardiness"]
    expected += ['"Total (min)" is not used', '"Due (min)" gives the due dates', "optimal"]
    assert [part for part in expected if part not in text] == []
    assert max(map(len, text.splitlines())) <= 80


def test_long_names_and_control_characters_do_not_upset_the_terminal(tmp_path):
    ls.write(
        ls.read(PRESS).replace(jobs=[f"\x1b[31m[b]{'x' * 90}{j}" for j in range(8)]),
        path := tmp_path / "x.json",
    )
    text = invoke("solve", path, "--method", "enumerate").stdout
    assert "\x1b" not in text and "\\x1b[31m[b]" in text
    assert max(map(len, text.splitlines())) <= 80


def test_json_is_alone_on_standard_output_and_files_are_written(tmp_path):
    files = ["--output", tmp_path / "r.json", "--gantt", tmp_path / "g.svg"]
    ran = invoke("solve", PRESS, "--method", "enumerate", "--json", *files)
    assert json.loads(ran.stdout) == ls.read_result(tmp_path / "r.json").to_dict()
    assert "Machines   3: cut, press, weld" in ran.stderr
    assert "bracket" in (tmp_path / "g.svg").read_text(encoding="utf-8")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("command", "flag", "names"),
    [
        (["solve", PRESS, "--method", "enumerate"], "--output", ["a.xlsx", "a.html", "b.xlsx"]),
        (["solve", PRESS, "--method", "enumerate"], "--gantt", ["a.pdf", "a.svg"]),
        (["tradeoff", PRESS, "--method", "enumerate"], "--plot", ["a.pdf", "a.svg"]),
        (["generate", "makespan", "--jobs", 3], "--output", ["a.json", "a.xlsx"]),
        (["convert", PRESS], "--output", ["a.json", "a.xlsx"]),
        (["export", PRESS], "--output", ["a.lp", "a.mps"]),
    ],
)
def test_a_repeated_flag_writes_every_file_or_none(command, flag, names, tmp_path):
    flags = [f"{flag}={tmp_path / name}" for name in names]
    with pytest.raises(ls.InputError, match=r"z\.doc"):
        invoke(*command, *flags, flag, tmp_path / "z.doc")
    assert not any(tmp_path.iterdir())
    assert invoke(*command, *flags).exit_code == 0
    assert {path.name for path in tmp_path.iterdir()} == set(names)


@pytest.mark.parametrize(
    ("command", "flag"),
    [
        ("experiment", "--output"),
        ("verify", "--counterexample"),
        ("verify", "--on"),
        ("evaluate", "--timetable"),
    ],
)
def test_a_flag_that_takes_one_path_refuses_a_second(command, flag):
    ran = invoke(command, flag, "a.json", "x", f"{flag}=b.json")
    assert ran.exit_code == 2 and f"{flag} is given more than once" in ran.stderr


def test_the_last_of_a_repeated_setting_holds():
    flags = ["--method", "enumerate", "--json", "--seed", 1, "--seed", 2]
    assert json.loads(invoke("solve", PRESS, *flags).stdout)["seed"] == 2


def test_options_warnings_and_a_fallback_reach_the_user(monkeypatch):
    def idle(run, *, solver: str = "", trace: bool = False, depth: int = 0):
        warnings.warn(f"{solver} {trace} {depth}", stacklevel=1)

    monkeypatch.setitem(METHODS, "idle", Method("idle", "", idle))
    order = "4723, 4711, 4712, 4715, 4716, 4720, 4721"
    flags = ["--solver", "x", "--trace", "--option", "depth=3", "--initial", order]
    ran = invoke("solve", ORDERS, "--method", "idle", *flags)
    assert ran.stderr == "warning: x True 3\n"
    assert "given order" not in ran.stdout
    assert "fallback" in ran.stdout and f"Sequence   {order}" in ran.stdout


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--output", "no/such/r.json"], "there is no folder"),
        (["--output", "r.doc"], "must end in .json, .csv, .xlsx or .html"),
        (["--output", PRESS], "it is the input"),
        (["--gantt", "g.bmp"], "must end in .png, .svg or .pdf"),
        (["--initial", "hinge,hinge"], '"hinge" twice'),
        (["--initial", "hinge"], "lacks bracket"),
    ],
)
def test_a_bad_flag_is_found_before_the_solve(flags, message, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(METHODS, "never", Method("never", "", lambda run: pytest.fail("solved")))
    with pytest.raises(ls.InputError, match=message):
        invoke("solve", PRESS, "--method", "never", *flags)


def test_generate_and_convert_give_the_instance_that_python_does(tmp_path):
    flags = ["--jobs", 4, "--seed", 3, "--learning-rate", "70%", "--option", "tau=0.25"]
    expected = ls.generate("tardiness", 4, seed=3, rate=0.7, tau=0.25)
    assert json.loads(invoke("generate", "tardiness", *flags).stdout) == expected.to_dict()
    invoke("generate", "tardiness", *flags, "--output", tmp_path / "a.xlsx")
    invoke("convert", tmp_path / "a.xlsx", "--no-wait", "--output", tmp_path / "b.json")
    assert ls.read(tmp_path / "b.json") == expected.replace(no_wait=True)


def test_generate_gives_line_its_options_and_takes_the_flags_that_change_an_instance():
    flags = ["--jobs", 4, "--option", "setups=true", "--option", "dated=0", "--no-wait"]
    flags += ["--objective", "tardy_jobs", "--learning-formula", "r ** a", "--parameter", "a=-1"]
    expected = ls.generate("line", 4, setups=True, no_wait=True, objective="tardy_jobs").replace(
        learning={"formula": "r ** a", "parameters": {"a": -1}}, first=["3"]
    )
    assert json.loads(invoke("generate", "line", *flags, "--first", 3).stdout) == expected.to_dict()


def test_the_list_of_methods_is_short_and_one_method_is_described_in_full():
    listed, one = (" ".join(invoke("methods", *x).stdout.split()) for x in ([], ["bnb:lee2010"]))
    assert "Wu and Hsu; needs the papers' problem, one machine," in listed
    assert "no deterioration" in one and "the papers' problem" not in one


def test_bad_input_is_one_line_and_status_2(tmp_path):
    ran = run_cli("solve", tmp_path / "none.csv", "--method", "enumerate")
    assert (ran.returncode, ran.stdout) == (2, "")
    assert ran.stderr == f"error: {tmp_path}/none.csv: cannot be read: no such file or directory\n"


@pytest.mark.slow
def test_a_clone_without_symbolic_links_runs_from_its_root(tmp_path):
    """git writes each link as a text file there."""
    folders = ("bnb", "heuristics", "models", "validation")
    for name in ("learnsched", *folders):
        skip = shutil.ignore_patterns("__pycache__", *folders)
        shutil.copytree(ROOT / name, tmp_path / name, ignore=skip)
    for name in folders:
        (tmp_path / "learnsched" / name).write_text(f"../{name}")
    code = "import learnsched.validation as v; print(v.__file__)"
    found = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, text=True)
    assert (tmp_path / "validation/__init__.py").samefile(found.strip())
    assert "optimal" in run_cli("solve", PRESS, "--method", "enumerate", cwd=tmp_path).stdout


def test_a_closed_pipe_does_not_cost_the_file(tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    arguments = ["solve", PRESS, "--method", "enumerate", "--output", tmp_path / "r.json"]
    subprocess.run([sys.executable, "-m", "learnsched", *arguments], stdout=writer, check=True)
    os.close(writer)
    assert ls.read_result(tmp_path / "r.json").status == "optimal"


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
def test_a_terminal_shows_progress_and_ctrl_c_keeps_the_result(tmp_path):
    ls.write(ls.generate("makespan", 20), tmp_path / "x.json")
    ours, theirs = os.openpty()
    arguments = ["solve", "x.json", "--method", "enumerate", "--json", "--output", "r.json"]
    with subprocess.Popen(
        [sys.executable, "-m", "learnsched", *arguments],
        stdout=subprocess.PIPE,
        stderr=theirs,
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(ROOT)},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        os.close(theirs)
        seen = b""
        while b" s  best " not in seen:
            seen += os.read(ours, 1000)
        process.send_signal(signal.SIGINT)
        printed = json.loads(process.communicate(timeout=60)[0])
    os.close(ours)
    assert (process.returncode, printed["stopped_by"]) == (130, "interrupt")
    assert ls.read_result(tmp_path / "r.json").objective == printed["objective"]


@pytest.mark.parametrize("flags", [["--trace"], ["--solver", "cbc"]])
def test_a_flag_of_another_method_names_one_that_has_it(flags):
    with pytest.raises(ls.InputError, match=f"has no {flags[0]}; try --method"):
        invoke("solve", PRESS, "--method", "enumerate", *flags)
