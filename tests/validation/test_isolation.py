import ctypes
import itertools
import multiprocessing
import os
import shlex
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import learnsched as ls
from learnsched.runtime.clock import CLOCK
from learnsched.validation import verify
from learnsched.validation.verification.program import as_text, parse_sequence, split_command
from tests.support import AZIZI, ROOT

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs fork and a POSIX shell")
TWO_JOBS = ls.Instance([[1, 2], [2, 1]])


def from_three_jobs(action):
    return lambda instance: action() if instance.num_jobs >= 3 else range(instance.num_jobs)


@pytest.mark.parametrize(
    ("action", "fault", "message"),
    [
        (lambda: 1 / 0, "crash", "ZeroDivisionError: division by zero (test_isolation.py, line"),
        (lambda: sys.exit(0), "crash", "SystemExit"),
        (lambda: os._exit(0), "crash", "exited with status 0"),
        (lambda: ctypes.string_at(0), "crash", "signal 11"),
        (lambda: None, "unreadable", "its answer is None"),
        (lambda: [1, 2, 3], "unreadable", "counts from 1, but job indices run from 0 to 2"),
        (lambda: ([0, 1, 2], 7.5), "unreadable", "is ([0, 1, 2], 7.5); return the sequence alone"),
        (lambda: (7.5, np.arange(3)), "unreadable", "return the sequence alone"),
        (lambda: np.arange(3)[:, None], "unreadable", "one flat list"),
        (lambda: {"sequence": [0, 1, 2]}, "unreadable", "must be a list of job indices"),
        (lambda: ["1", "2", "3"], "unreadable", "job indices, not names"),
        (lambda: np.arange(3.0), "unreadable", "int, not float"),
        (lambda: iter(int, 1), "unreadable", "job index 0 twice"),
    ],
)
def test_a_failed_call_is_a_finding_with_a_shrunk_instance(action, fault, message):
    failure = verify(from_three_jobs(action), "heuristic", family="makespan", instances=20).failure
    assert failure.fault == fault and message in failure.message
    assert failure.instance.processing.tolist() == [[1], [1], [1]]


def test_a_result_or_a_schedule_is_an_answer():
    assert verify(lambda x: ls.evaluate(x, [0, 1]), "exact", on=TWO_JOBS)
    assert verify(lambda x: ls.solve(x, "enumerate"), "exact", on=TWO_JOBS)


@pytest.mark.parametrize(("jobs", "given", "limit"), [(2, 4, 4), (2, None, 10), (10, None, 60)])
def test_a_hang_is_ended_at_the_time_limit(monkeypatch, tmp_path, jobs, given, limit):
    """The clock gains a second at each poll, once the call has begun."""
    parent, seconds = os.getpid(), itertools.count()

    def now():
        return next(seconds) if os.getpid() == parent and (tmp_path / "begun").exists() else 0

    def hang(instance):
        (tmp_path / "begun").touch()
        time.sleep(600)

    monkeypatch.setattr(CLOCK, "now", now)
    monkeypatch.setattr(time, "perf_counter", lambda: 0)  # So the child's clock is not paused.
    report = verify(hang, "exact", on=ls.generate("makespan", jobs), time_limit=given)
    assert report.failure.fault == "hang" and limit < next(seconds) <= limit + 5


def test_a_hang_is_a_finding_and_leaves_no_process(tmp_path):
    pulse = tmp_path / "pulse"

    def hang():
        subprocess.run(["sh", "-c", 'while :; do echo >> "$0"; sleep 0.02; done', pulse])

    report = verify(from_three_jobs(hang), "heuristic", family="release", jobs=3, time_limit=0.5)
    assert (report.failure.fault, report.failure.instance.num_jobs) == ("hang", 3)
    size = pulse.stat().st_size
    time.sleep(0.2)
    assert pulse.stat().st_size == size


def test_the_time_limit_holds_for_each_call_not_for_all_together(monkeypatch, tmp_path):
    """A byte in the file is a second. Each call takes one, but the last takes 25."""
    parent, seconds, real = os.getpid(), tmp_path / "seconds", CLOCK.now
    seconds.touch()

    def bound(instance, prefix):
        for _ in range(25 if prefix == [2, 1, 0] else 1):
            os.truncate(seconds, seconds.stat().st_size + 1)
            time.sleep(0.04)
        return 0

    monkeypatch.setattr(
        CLOCK, "now", lambda: seconds.stat().st_size if os.getpid() == parent else real()
    )
    failure = verify(bound, "bound", on=AZIZI, time_limit=3).failure
    assert (failure.fault, failure.arguments) == ("hang", ((2, 1, 0),))


def test_a_crash_names_the_call_and_keeps_what_was_printed(capfd):
    lock = threading.Lock()  # no pickle could carry this closure

    def bound(instance, prefix):
        with lock:
            print("at", prefix)
            os.write(2, b"from C\n")
        return os._exit(3) if prefix == [1] else 0

    failure = verify(bound, "bound", on=TWO_JOBS).failure
    assert failure.arguments == ((1,),) and failure.printed.endswith("at [1]\nfrom C")
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(("kind", "answer"), [("bound", float("nan")), ("dominance", "no")])
def test_an_answer_of_the_wrong_type_is_unreadable(kind, answer):
    assert verify(lambda *_: answer, kind, on=TWO_JOBS).failure.fault == "unreadable"


def test_a_solver_whose_threads_the_test_suite_has_started_does_not_hang():
    import highspy

    def knapsack(instance):
        model, rng = highspy.Highs(), np.random.default_rng(0)
        model.silent()
        model.setOptionValue("threads", 4)
        x = model.addBinaries(15)
        for _ in range(4):
            model.addConstr((x * rng.integers(1, 99, 15)).sum() <= 300)
        model.maximize((x * rng.integers(1, 99, 15)).sum())
        return [0, 1]

    def suite():
        knapsack(TWO_JOBS)
        return verify(knapsack, "exact", on=TWO_JOBS)

    with ThreadPoolExecutor(1) as thread:  # so that the pool ends with this test
        assert thread.submit(suite).result().passed


def test_a_function_may_use_signals_as_in_a_main_thread():
    def with_alarm(instance):
        signal.signal(signal.SIGALRM, signal.SIG_IGN)
        return [0, 1]

    assert verify(with_alarm, "exact", on=TWO_JOBS).passed


def test_a_file_that_dies_while_loading_is_bad_input(tmp_path):
    (tmp_path / "dies.py").write_text("import os\nos._exit(4)")
    with pytest.raises(ls.InputError, match="could not be loaded: it exited with status 4"):
        verify(f"{tmp_path}/dies.py:f", "exact", on=TWO_JOBS)


def verify_a_lambda(order):
    return verify(lambda instance: order, "exact", on=TWO_JOBS)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_verify_works_in_a_pools_worker():
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert list(map(bool, pool.map(verify_a_lambda, [[0, 1], [1, 0]]))) == [True, False]


def test_macos_does_not_fork_and_takes_files_and_closures(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "platform", "darwin")
    monkeypatch.setattr(os, "fork", lambda: pytest.fail("forked"))
    (tmp_path / "mine.py").write_text("f = lambda instance: [1, 0]")
    assert verify(f"{tmp_path}/mine.py:f", "exact", on=TWO_JOBS).failure.actual == 5
    assert verify_a_lambda([1, 0]).failure.actual == 5
    assert verify(None, "exact", command="echo 1 2", on=TWO_JOBS)
    lock = threading.Lock()
    with pytest.raises(ls.InputError, match=r"lock.*FILE\.py:FUNCTION"):
        verify(lambda instance: lock, "exact", on=TWO_JOBS)


@pytest.mark.slow
@pytest.mark.parametrize("as_file", [True, False], ids=["script", "notebook"])
def test_the_manuals_example_runs_without_fork_or_a_main_guard(tmp_path, as_file):
    page = (ROOT / "docs/verify.md").read_text(encoding="utf-8")
    example = page.partition("## In a test suite")[2].split("```")[1].removeprefix("python")
    source = f"import os, multiprocessing as m; m.set_start_method('spawn'); del os.fork{example}"
    (tmp_path / "script.py").write_text(source)
    command = [sys.executable, *(["script.py"] if as_file else ["-c", source])]
    assert subprocess.check_output(command, cwd=tmp_path, text=True).count("[[") == 1


@pytest.mark.parametrize(
    ("command", "words"),
    [
        (r'"C:\Program Files\a.exe" {instance}', [r"C:\Program Files\a.exe", "{instance}"]),
        (
            r"C:\O" "'" r'Hara\a.exe --in="{instance}" #1',
            [r"C:\O'Hara\a.exe", "--in={instance}", "#1"],
        ),
        (r"""'C:\my tools\a' "" x""", [r"C:\my tools\a", "", "x"]),
    ],
)
def test_a_windows_command_keeps_its_backslashes_and_loses_its_quotes(monkeypatch, command, words):
    monkeypatch.setattr(sys, "platform", "win32")
    assert split_command(command) == words


@pytest.mark.parametrize(
    ("command", "fault"),
    [
        ("echo 1 2", None),
        ("echo 2 1", "not_optimal"),
        ("echo 2 1 ; echo 1 2", "unreadable"),  # no shell
        ("sh -c 'echo 1 2; exit 3'", "crash"),
        ("yes", "unreadable"),
        ("sleep 60", "hang"),
    ],
)
def test_a_program_is_judged_like_a_function(command, fault):
    limit = 0.3 if fault == "hang" else 30
    failure = verify(None, "exact", command=command, on=TWO_JOBS, time_limit=limit).failure
    assert (failure and failure.fault) == fault


def test_a_program_gets_the_instance_as_a_file_or_on_its_input(tmp_path):
    copy = tmp_path / "a copy"
    verify(None, "exact", command=f"cp {{instance}} {shlex.quote(str(copy))}", on=AZIZI)
    assert ls.read(copy) == AZIZI
    verify(None, "exact", command=f"tee {shlex.quote(str(copy))}", command_format="text", on=AZIZI)
    assert copy.read_text() == as_text(AZIZI)


def test_the_text_layout_is_fixed():
    instance = ls.Instance([[4], [7]], due=[5, 6], learning={"rate": 0.5}, setup=[[[1, 2], [3, 4]]])
    lines = "2 1|4|7|1|0.5|0 0|5 6|1 1|1 0 0|0|1 2|3 4|1|1"
    assert as_text(instance).splitlines() == lines.split("|")


@pytest.mark.parametrize(
    "output",
    ["3 1 2", "2,0,1\n", "[2, 0, 1]", "3\r\n1\r\n2", "cost 9\n3 1 2", '{"sequence": [3,1,2]}'],
)
def test_a_sequence_is_read_in_the_usual_spellings(output):
    assert parse_sequence(AZIZI, output) == [2, 0, 1]


def test_the_clock_of_the_child_stands_still_while_a_users_kernel_compiles():
    import numba

    def compiling(instance):
        lost = time.perf_counter() - CLOCK.now()
        numba.njit(lambda x: x + 1)(1)
        return [0, 1] if time.perf_counter() - CLOCK.now() > lost + 0.005 else None

    assert verify(compiling, "exact", on=TWO_JOBS)
