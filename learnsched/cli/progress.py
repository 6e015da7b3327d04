"""One line on a terminal that follows a solve: time, best objective, bound and gap."""

import logging
import shutil
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from learnsched.problem.clock import CLOCK
from learnsched.problem.display import figure, percent
from learnsched.problem.result import Progress

REFRESH_SECONDS = 0.25


@contextmanager
def live_progress() -> Iterator[Callable[[Progress], None] | None]:
    """Yields an `on_improvement` callback, or None when standard error is not a terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    started, done = CLOCK.now(), threading.Event()
    latest: Progress | None = None
    drawn = 0

    def remember(progress: Progress) -> None:
        nonlocal latest
        latest = progress

    def draw(text: str) -> None:
        nonlocal drawn
        text = text[: shutil.get_terminal_size().columns - 1]
        if text or drawn:
            print(f"\r{text:<{drawn}}\r", end="", file=sys.stderr, flush=True)
        drawn = len(text)

    def refresh() -> None:
        while not done.wait(REFRESH_SECONDS):
            if latest is not None or CLOCK.now() - started > 1:
                draw(progress_line(CLOCK.now() - started, latest))

    def clear_for(notice: logging.LogRecord) -> bool:
        draw("")
        return True

    handlers = list(logging.getLogger("learnsched").handlers)
    for handler in handlers:
        handler.addFilter(clear_for)
    thread = threading.Thread(target=refresh, daemon=True)
    thread.start()
    try:
        yield remember
    finally:
        done.set()
        thread.join()
        draw("")
        for handler in handlers:
            handler.removeFilter(clear_for)


def progress_line(seconds: float, progress: Progress | None) -> str:
    parts = [f"{seconds:5.1f} s"]
    if progress is not None:
        parts.append(f"best {figure(progress.objective)}")
        if progress.lower_bound is not None:
            parts += [f"bound {figure(progress.lower_bound)}", f"gap {percent(progress.gap or 0)}"]
    return "  ".join([*parts, "(Ctrl-C stops)"])
