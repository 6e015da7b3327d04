"""A program in any language, as a function from an instance to a sequence."""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any

import numpy as np

from learnsched.problem.arrays import plain
from learnsched.problem.errors import InputError, show
from learnsched.problem.features import CORE
from learnsched.problem.instance import Instance
from learnsched.runtime.child import ChildDied
from learnsched.validation.verification.isolation import FailedCall, UnreadableAnswer

PLACEHOLDER = "{instance}"
MOST_OUTPUT_BYTES = 10_000_000  # far more than a sequence needs; stops endless printing
TEXT_SUPPORT = CORE  # The text layout is fixed, and has no place for anything newer.


class Program:
    """A command as a function from an instance to a sequence. `folder` holds the instance's file.

    A `Program` is called inside a child process. The child's time limit applies to the command too,
    and the command ends when the child does.
    """

    def __init__(self, command: str, instance_format: str, folder: Path) -> None:
        words = split_command(command)
        if not words or not (program := shutil.which(words[0])):
            raise InputError(
                f"the command is {show(command)}; its first word must be an executable program "
                "(write ./NAME for one in this folder)"
            )
        self._write = as_json if instance_format == "json" else as_text
        self._path = folder / ("instance.json" if instance_format == "json" else "instance.txt")
        self._words = [program, *(word.replace(PLACEHOLDER, str(self._path)) for word in words[1:])]
        self._input = os.devnull if PLACEHOLDER in command else self._path

    def __call__(self, instance: Instance) -> list[int]:
        self._path.write_text(self._write(instance), encoding="utf-8")
        with (
            open(self._input, "rb") as source,
            subprocess.Popen(self._words, stdin=source, stdout=subprocess.PIPE) as process,
        ):
            assert process.stdout is not None
            output = process.stdout.read(MOST_OUTPUT_BYTES)
            if len(output) == MOST_OUTPUT_BYTES:
                process.kill()
                raise UnreadableAnswer(f"it printed over {MOST_OUTPUT_BYTES:,} bytes")
        if process.returncode:
            raise FailedCall(str(ChildDied(process.returncode)))
        return parse_sequence(instance, output.decode("utf-8-sig", errors="replace"))


def split_command(command: str) -> list[str]:
    """The words of a command, without their quotes."""
    words = shlex.shlex(command, posix=True)
    words.whitespace_split, words.commenters = True, ""
    if os.name == "nt" or sys.platform == "win32":
        # There a backslash belongs to a path, and so does an apostrophe that opens no word.
        words.escape, words.quotes = "", "\"'" if " '" in f" {command}" else '"'
    try:
        return list(words)
    except ValueError as error:
        raise InputError(f"the command is {show(command)}: {str(error).lower()}") from None


def as_json(instance: Instance) -> str:
    """The instance as the JSON text that a program gets.

    Common keys are written even at their defaults, so that shrinking does not remove a key that the
    program reads.
    """
    defaults = {"jobs": instance.jobs, "machines": instance.machines, "no_wait": instance.no_wait}
    data = instance.to_dict() | defaults
    # Dates become working time, so that a program needs no calendar.
    keys = ["release", "weight", *(key for key in ("due", "available") if key in data)]
    return json.dumps(data | {key: plain(getattr(instance, key)) for key in keys})


def check_fits_text(instance: Instance) -> None:
    """Refuse an instance that `as_text` has no place for."""
    if refusal := TEXT_SUPPORT.refusal(instance, "the text format"):
        raise InputError(f"{refusal}. Use --command-format json, which holds any instance")


def as_text(instance: Instance) -> str:
    """The instance as the plain numbers that a program gets in the format ``text``.

    The order of the numbers never varies, so a program can stop reading once it has what it needs.
    """
    check_fits_text(instance)
    n, m = instance.processing.shape
    c = instance.objective
    setup = np.zeros((m, n, n)) if instance.setup is None else instance.setup
    rows = [
        (n, m),
        *instance.processing,
        *instance.processing_factor,
        instance.release,
        np.zeros(n) if instance.due is None else instance.due,
        instance.weight,
        (c.makespan, c.total_completion, c.total_tardiness),
        (instance.no_wait,),
        *setup.reshape(m * n, n),
        *instance.setup_factor,
    ]
    return "".join(" ".join(repr(float(x)).removesuffix(".0") for x in row) + "\n" for row in rows)


def parse_sequence(instance: Instance, output: str) -> list[int]:
    """The job indices that a program's whole output lists, or else the output's last line.

    The list may hold names, numbers from 1 or indices from 0. It holds every job once, so its
    entries show which of the three is meant.
    """
    n, last_line = instance.num_jobs, output.strip().rpartition("\n")[2]
    for text in (output, last_line):
        words = _words(text)
        for labels in (instance.jobs, range(1, n + 1), range(n)):
            index = {str(label): job for job, label in enumerate(labels)}
            if len(words) == n and set(words) == set(index):
                return [index[word] for word in words]
    printed = f"its output ends with {show(last_line)}" if last_line else "it printed nothing"
    raise UnreadableAnswer(f"{printed}; it must list each of the {n} jobs once")


def _words(text: str) -> list[str]:
    """The entries of a JSON list, of a JSON object's ``sequence``, or of a list in plain text."""
    try:
        data: Any = json.loads(text)
    except (ValueError, RecursionError):
        data = None
    data = data.get("sequence") if isinstance(data, dict) else data
    return list(map(str, data)) if isinstance(data, list) else re.findall(r"[^\s,;()\[\]]+", text)
