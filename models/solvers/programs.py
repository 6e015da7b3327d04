"""Runs a solver that is a program of its own, and writes the MPS file that it reads."""

import re
import signal
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from learnsched.models.solvers import highs
from learnsched.models.solvers.interface import Task
from learnsched.models.stopping import SolverThread
from learnsched.problem.errors import InputError
from learnsched.runtime.run import Run


@contextmanager
def problem_file(task: Task) -> Iterator[Path]:
    """A block that yields the task's matrix as a temporary MPS file. Column i is named ci."""
    with tempfile.TemporaryDirectory(prefix="learnsched-", ignore_cleanup_errors=True) as folder:
        path, writer = Path(folder, "model.mps"), highs.load(task.matrix)
        SolverThread(task.run).wait_for(lambda: writer.writeModel(str(path)), lambda: None)
        _check_complete(path)
        yield path


def _check_complete(path: Path) -> None:
    """Refuse an MPS file that was cut short. HiGHS does not notice a full disk while it writes."""
    with suppress(OSError), path.open("rb") as file:
        file.seek(max(0, path.stat().st_size - 20))
        if b"ENDATA" in file.read():
            return
    raise InputError(
        f"cannot write the model for the solver in {path.parent.parent}: there is no room; "
        "free some space, or set TMPDIR to another folder"
    )


def run_program(run: Run, command: list[object], problem: Path) -> tuple[str, str]:
    """Run a solver on the file `problem`, and return its log and its answer.

    `command` ends with the flag that asks for the answer, whose path is added here.
    """
    log, answer = problem.with_name("log.txt"), problem.with_name("answer.txt")
    words = [str(word) for word in (*command, answer)]
    with log.open("wb") as output:
        process = subprocess.Popen(words, stdin=subprocess.DEVNULL, stdout=output, stderr=output)

    def cancel() -> None:
        # At the time limit the solver stops by itself, and writes its answer.
        if run.stopped_by == "interrupt":
            # Windows cannot send this signal, but its console hands Ctrl-C to the solver itself.
            with suppress(ValueError):
                process.send_signal(signal.SIGINT)

    try:
        SolverThread(run).wait_for(process.wait, cancel)
    finally:
        process.kill()
        process.wait()
    text = log.read_text(errors="replace")
    if not answer.exists() and not run.should_stop():
        last_words = " / ".join(text.strip().splitlines()[-2:])
        raise InputError(f"{command[0]} ended without an answer: {last_words}")
    return text, answer.read_text() if answer.exists() else ""


def last_match(pattern: str, log: str) -> str:
    """The text that the last match of `pattern` in `log` captured; empty if nothing matches."""
    return ["", *re.findall(pattern, log, re.MULTILINE)][-1]
