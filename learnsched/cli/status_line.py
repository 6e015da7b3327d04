"""One line on a terminal that says what a check is busy with. It starts no thread."""

import shutil
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from learnsched.problem.display import printable


@contextmanager
def status_line() -> Iterator[Callable[[str], None]]:
    shown = ""

    def show(text: str) -> None:
        nonlocal shown
        if text != shown and sys.stderr.isatty():
            line = printable(text)[: shutil.get_terminal_size().columns - 1]
            print(f"\r{line}\x1b[K\r", end="", file=sys.stderr, flush=True)
        shown = text

    try:
        yield show
    finally:
        show("")
