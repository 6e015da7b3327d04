"""Writes the outputs of a command, so that the failure of one never costs another."""

import sys
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import NamedTuple

import typer

from learnsched.cli.process import INTERRUPTED, notice
from learnsched.problem.errors import InputError
from learnsched.runtime.interrupts import stop_on_ctrl_c
from learnsched.runtime.memory import memory_errors_as_input_errors
from learnsched.saving import is_stream, writing


class Output(NamedTuple):
    """One thing that a command writes: a file, or its text on standard output.

    Attributes
    ----------
    path
        The file, or None for standard output.
    write
        The function that makes the content and writes it. It is called with `path`.
    content
        What the file holds, if the notice "wrote ..." should say so.
    """

    path: Path | None
    write: Callable[..., object]
    content: str = ""

    @property
    def name(self) -> str:
        """The output's name in a message."""
        return str(self.path or "standard output")

    @property
    def may_block(self) -> bool:
        """Whether writing may wait for ever for a reader, as on a pipe."""
        return self.path is None or is_stream(self.path)


def write_all(outputs: Iterable[Output]) -> None:
    """Write every output that can be written: JSON files, then standard output, then the rest.

    JSON comes first because it is quick, and every other form can be made from it. The first Ctrl-C
    lets the files be finished, and gives up only an output that may be waiting for a reader. Each
    further Ctrl-C gives up the output under way. Errors are raised after the last output.
    """
    errors: list[Exception] = []
    notices: list[str] = []
    current: Output | None = None
    interrupted = False

    def on_ctrl_c() -> None:
        nonlocal interrupted
        interrupted = True
        if current and current.may_block:
            raise KeyboardInterrupt

    def print_notices() -> None:
        while notices:
            notice(notices.pop(0))

    with stop_on_ctrl_c(on_ctrl_c):
        for output in sorted(outputs, key=_rank):
            try:
                try:
                    current = output
                    prefix = f"cannot write {output.name}: "
                    with writing(output.name), memory_errors_as_input_errors(prefix):
                        output.write(output.path)
                        sys.stdout.flush()
                finally:
                    current = None
                if output.path:
                    what = f"{output.content} to " if output.content else ""
                    notices.append(f"wrote {what}{output.name}")
            except KeyboardInterrupt:
                interrupted = True
                notices.append(f"interrupted: {output.name} was not written")
            except Exception as error:
                errors.append(error)
            if _rank(output):  # The notices of the JSON files follow the printed answer.
                print_notices()
        print_notices()

    bugs = [error for error in errors if not isinstance(error, InputError)]
    if bugs or interrupted:
        for failure in errors:
            notice(f"error: {failure}")
        raise bugs[0] if bugs else typer.Exit(INTERRUPTED)
    if errors:
        raise InputError("\nerror: ".join(map(str, errors)))


def _rank(output: Output) -> int:
    """An output's turn: 0 for a JSON file, 1 for standard output, 2 for a file, 3 for a pipe."""
    if output.path is None:
        return 1
    if output.may_block:
        return 3
    return 0 if output.path.suffix.lower() == ".json" else 2
