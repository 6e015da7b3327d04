"""A program in any language, as a function from an instance to a sequence."""

import json
import os
import re
import shlex
import shutil
import subprocess
from pathlib import Path
from typing import Any

import numpy as np

from learnsched.problem.arrays import plain
from learnsched.problem.errors import InputError, show, unknown
from learnsched.problem.instance import Instance
from learnsched.validation.verification.isolation import Misbehaviour, describe_exit

PLACEHOLDER = "{instance}"
MOST_OUTPUT_BYTES = 10_000_000


class Program:
    """Called inside an isolated process, whose time limit and end cover the program too."""

    def __init__(self, command: str, instance_format: str, folder: Path) -> None:
        if instance_format not in ("json", "text"):
            raise unknown("instance format", instance_format, ("json", "text"))
        try:
            words = shlex.split(command, posix=os.name == "posix")
        except ValueError as error:
            raise InputError(f"the command is {show(command)}: {str(error).lower()}") from None
        if not words or not shutil.which(words[0]):
            raise InputError(
                f"the command is {show(command)}; its first word must be an executable program "
                "(write ./NAME for one in this folder)"
            )
        self._write = as_json if instance_format == "json" else as_text
        self._path = folder / ("instance.json" if instance_format == "json" else "instance.txt")
        self._words = [word.replace(PLACEHOLDER, str(self._path)) for word in words]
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
                raise Misbehaviour("unreadable", f"it printed over {MOST_OUTPUT_BYTES:,} bytes")
        if process.returncode:
            raise Misbehaviour("crash", describe_exit(process.returncode))
        return read_sequence(instance, output.decode("utf-8-sig", errors="replace"))


def as_json(instance: Instance) -> str:
    """An instance file. Defaults are written out, so that a key does not vanish in shrinking."""
    defaults = {"jobs": instance.jobs, "machines": instance.machines, "no_wait": instance.no_wait}
    arrays = {"release": plain(instance.release), "weight": plain(instance.weight)}
    return json.dumps(instance.to_dict() | defaults | arrays)


def as_text(instance: Instance) -> str:
    """Numbers alone, in an order that never varies: a program reads as far as it needs."""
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


def read_sequence(instance: Instance, output: str) -> list[int]:
    """The jobs that the whole output lists, or else its last line.

    A full list shows by itself whether it holds names, numbers from 1 or indices from 0.
    """
    n, last_line = instance.num_jobs, output.strip().rpartition("\n")[2]
    for text in (output, last_line):
        words = _words(text)
        for labels in (instance.jobs, range(1, n + 1), range(n)):
            index = {str(label): job for job, label in enumerate(labels)}
            if len(words) == n and set(words) == set(index):
                return [index[word] for word in words]
    printed = f"its output ends with {show(last_line)}" if last_line else "it printed nothing"
    raise Misbehaviour("unreadable", f"{printed}; it must list each of the {n} jobs once")


def _words(text: str) -> list[str]:
    try:
        data: Any = json.loads(text)
    except (ValueError, RecursionError):
        data = None
    data = data.get("sequence") if isinstance(data, dict) else data
    return list(map(str, data)) if isinstance(data, list) else re.findall(r"[^\s,;()\[\]]+", text)
