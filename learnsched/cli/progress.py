"""A line on the terminal that shows the progress of long work, and is redrawn in place."""

import logging
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

from learnsched.display import figure, percent, printable
from learnsched.problem.result import Progress
from learnsched.runtime.clock import CLOCK


@contextmanager
def status_line() -> Iterator[Callable[[str], None]]:
    """A block with a progress line. It yields a function that sets the line's text.

    No thread is started, so the code in the block may fork.
    """
    texts = [""]

    def show(text: str) -> None:
        if text != texts[0]:
            texts[0] = text
            redraw()

    with _live_line(lambda: texts[0], auto_refresh=False) as redraw:
        yield show


@contextmanager
def live_progress() -> Iterator[Callable[[Progress], None] | None]:
    """A block with a line that shows a solve's seconds, best objective, bound and gap.

    The block yields the callback for `on_improvement`, or None if standard error is not a terminal.
    A thread keeps the seconds running between improvements.
    """
    started, latest = CLOCK.now(), None

    def remember(progress: Progress) -> None:
        nonlocal latest
        latest = progress

    with _live_line(lambda: progress_line(CLOCK.now() - started, latest), auto_refresh=True):
        yield remember if sys.stderr.isatty() else None


def progress_line(seconds: float, progress: Progress | None) -> str:
    """The text of the progress line: the seconds, and the objective, bound and gap if known."""
    parts = [f"{seconds:5.1f} s"]
    if progress is not None:
        parts.append(f"best {figure(progress.objective)}")
        if progress.lower_bound is not None:
            parts.append(f"bound {figure(progress.lower_bound)}")
        if progress.gap is not None:
            parts.append(f"gap {percent(progress.gap)}")
    return "  ".join([*parts, "(Ctrl-C stops)"])


@contextmanager
def _live_line(text: Callable[[], str], auto_refresh: bool) -> Iterator[Callable[[], None]]:
    """A block that shows ``text()`` on a terminal's standard error. It yields a redraw function."""
    if not sys.stderr.isatty():
        yield lambda: None
        return
    from rich.console import Console
    from rich.control import Control, ControlType
    from rich.live import Live
    from rich.text import Text

    def erase_for(notice: logging.LogRecord) -> bool:
        live.console.control(Control(ControlType.CARRIAGE_RETURN, (ControlType.ERASE_IN_LINE, 2)))
        return True

    # Redirected streams would pass through rich's markup, and be inherited by a forked child.
    live = Live(
        console=Console(stderr=True),
        get_renderable=lambda: Text(printable(text()), no_wrap=True, overflow="crop"),
        auto_refresh=auto_refresh,
        transient=True,
        redirect_stdout=False,
        redirect_stderr=False,
    )
    with live, ExitStack() as filters:
        live.console.show_cursor()  # A killed process would leave the cursor hidden.
        for handler in logging.getLogger("learnsched").handlers:
            handler.addFilter(erase_for)
            filters.callback(handler.removeFilter, erase_for)
        yield live.refresh
