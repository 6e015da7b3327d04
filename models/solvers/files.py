"""Hands a matrix to a solver that reads a file, and runs one that is a program of its own."""

import re
import signal
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from learnsched.models.solvers import highs
from learnsched.models.solvers.matrix import Task
from learnsched.models.worker import Worker
from learnsched.problem.errors import InputError


@contextmanager
def problem_file(task: Task) -> Iterator[Path]:
    """An MPS file in a temporary folder. Its columns are named c0, c1, and so on."""
    with tempfile.TemporaryDirectory(prefix="learnsched-", ignore_cleanup_errors=True) as folder:
        path, writer = Path(folder, "model.mps"), highs.load(task.matrix)
        Worker(task.run).wait_for(lambda: writer.writeModel(str(path)), lambda: None)
        yield path


def run_program(task: Task, command: list[object], answer: Path) -> str:
    """Run a solver that writes the file `answer`, and return its log."""
    log = answer.with_name("log.txt")
    with log.open("wb") as output:
        process = subprocess.Popen(
            list(map(str, command)), stdin=subprocess.DEVNULL, stdout=output, stderr=output
        )

    def cancel() -> None:
        # At the time limit the solver stops by itself, and writes its answer.
        if task.run.stopped_by == "interrupt":
            process.send_signal(signal.SIGINT)

    try:
        Worker(task.run).wait_for(process.wait, cancel)
    finally:
        process.kill()
        process.wait()
    text = log.read_text(errors="replace")
    if not answer.exists() and not task.run.should_stop():
        last_words = " / ".join(text.strip().splitlines()[-2:])
        raise InputError(f"{command[0]} ended without an answer: {last_words}")
    return text


def last_match(pattern: str, log: str) -> str:
    """What the last match of `pattern` captured; empty if there is none."""
    return ["", *re.findall(pattern, log, re.MULTILINE)][-1]
