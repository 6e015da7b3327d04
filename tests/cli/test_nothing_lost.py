"""An output that fails or is interrupted costs no other, and no failure ends in a traceback."""

import os
import signal
import subprocess
import sys
from contextlib import suppress

import pytest
from typer.testing import CliRunner

import learnsched as ls
from learnsched.cli import answers
from learnsched.cli.app import app
from tests.support import ROOT

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full and ulimit")

PRESS = ROOT / "examples/press-line.json"
SOLVE = ["solve", PRESS, "--method", "enumerate"]
EVALUATE = ["evaluate", PRESS, "--sequence", ",".join(ls.read(PRESS).jobs)]


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def invoke(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def in_shell(script, *arguments):
    """Run a shell script in which "$@" is the command."""
    command = ["bash", "-c", script, "-", sys.executable, "-m", "learnsched", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=300)


@pytest.mark.parametrize(
    ("command", "flag", "names"),
    [
        (SOLVE, "--output", ["full.json", "full.xlsx", "full.html", "a.csv"]),
        (EVALUATE, "--gantt", ["full.pdf", "a.svg"]),
        (["tradeoff", PRESS, "--method", "enumerate"], "--plot", ["full.svg", "a.svg"]),
        (["generate", "makespan", "--jobs", 3], "--output", ["full.json", "a.xlsx"]),
        (["convert", PRESS], "--output", ["full.xlsx", "a.json"]),
        (["export", PRESS], "--output", ["full.lp", "a.lp"]),
    ],
)
def test_each_full_device_is_named_and_the_other_file_is_written(command, flag, names):
    *full, other = names
    for name in full:
        os.symlink("/dev/full", name)
    with pytest.raises(ls.InputError) as error:
        invoke(*command, *(f"{flag}={name}" for name in names))
    expected = [f"cannot write {name}: no space left on device" for name in full]
    assert str(error.value).split("\nerror: ") == expected
    assert os.path.getsize(other) > 100


def test_the_json_is_written_first_and_a_bug_in_one_output_spares_the_rest(monkeypatch):
    def write(result, path):
        assert path.name == "r.json" or os.path.exists("r.json")
        if path.suffix == ".xlsx":
            raise ZeroDivisionError
        ls.write(result, path)

    monkeypatch.setattr(answers, "write", write)
    with pytest.raises(ZeroDivisionError):
        invoke(*EVALUATE, "--output=r.xlsx", "--output=r.csv", "--output=r.json")
    assert sorted(os.listdir()) == ["r.csv", "r.json"]


@pytest.mark.parametrize(("presses", "written"), [(1, ["a.csv", "b.csv"]), (2, ["b.csv"])])
def test_one_ctrl_c_costs_no_file_and_a_second_only_the_current(presses, written, monkeypatch):
    def write(result, path):
        for _ in range(presses * (path.name == "a.csv")):
            signal.raise_signal(signal.SIGINT)
        ls.write(result, path)

    monkeypatch.setattr(answers, "write", write)
    ran = invoke(*EVALUATE, "--output=a.csv", "--output=b.csv")
    assert (ran.exit_code, sorted(os.listdir())) == (130, written)
    assert ("interrupted: a.csv was not written" in ran.stderr) == (presses == 2)


def test_ctrl_c_gives_up_a_pipe_that_nobody_reads():
    os.mkfifo("pipe.csv")
    command = [sys.executable, "-m", "learnsched", *EVALUATE, "--output=pipe.csv", "--output=r.csv"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as process:
        assert process.stderr.readline() == b"wrote r.csv\n"
        while process.poll() is None:
            process.send_signal(signal.SIGINT)
            with suppress(subprocess.TimeoutExpired):
                process.wait(2)
        assert process.stderr.read() == b"interrupted: pipe.csv was not written\n"
    assert process.returncode == 130


@pytest.mark.slow
@pytest.mark.parametrize(
    ("redirection", "status"), [(">/dev/full", 2), ("2>/dev/full", 0), (">&- 2>&-", 0)]
)
def test_a_standard_stream_that_fails_costs_no_file(redirection, status):
    ran = in_shell(f'"$@" {redirection}', *EVALUATE, "--output=r.csv", "--output=r.json")
    assert (ran.returncode, sorted(os.listdir())) == (status, ["r.csv", "r.json"])
    if status:
        error = "error: cannot write to standard output: no space left on device"
        assert ran.stderr.splitlines() == ["wrote r.json", "wrote r.csv", error]


def test_a_workbook_whose_temporary_files_do_not_fit_is_one_line():
    ran = in_shell('ulimit -f 3; "$@"', *EVALUATE, "--output=r.xlsx", "--output=r.csv")
    assert ran.stderr == "wrote r.csv\nerror: cannot write r.xlsx: file too large\n"
    assert (ran.returncode, os.listdir()) == (2, ["r.csv"])


@pytest.mark.slow
@pytest.mark.parametrize("library", ["logging", "numpy", "typer", "numba"])
@pytest.mark.parametrize(
    "start",
    [
        "from learnsched.cli.app import main; main()",
        "runpy.run_module('learnsched', {}, '__main__')",
    ],
)
def test_ctrl_c_while_a_library_is_imported_is_quiet(library, start):
    code = f"""
import runpy, signal, sys

class Press:
    def find_spec(self, name, *_):
        if name == {library!r}:
            try:
                signal.raise_signal(signal.SIGINT)
            except KeyboardInterrupt:  # as an extension module does
                pass

sys.meta_path.insert(0, Press())
{start}
"""
    ran = subprocess.run([sys.executable, "-c", code, *SOLVE], capture_output=True, text=True)
    assert (ran.returncode, ran.stderr) == (130, "")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("limit", "method"), [("-v 90000", "auto"), ("-v 400000", "milp"), ("-d 40000", "cpsat")]
)
def test_a_library_that_does_not_fit_in_memory_is_one_line(limit, method):
    ran = in_shell(f'ulimit {limit}; "$@"', "solve", PRESS, "--method", method)
    assert ran.returncode == 2 and ran.stderr.count("\n") == 1
    assert ran.stderr.startswith("error: out of memory") and f"ulimit {limit}" in ran.stderr
