"""The process of a command: its standard streams, its exit status, and how its errors are shown.

Nothing here imports numpy, so that even a failure to load numpy ends in one line.
"""

import _thread
import atexit
import gc
import io
import logging
import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import Any

from learnsched.problem.errors import InputError, reason
from learnsched.runtime.memory import memory_errors_as_input_errors, save_address_space

DISAGREEMENT = 1
BAD_INPUT = 2
INTERRUPTED = 130


def notice(text: str) -> None:
    """Print a line to standard error, which keeps standard output free for results."""
    print(text, file=sys.stderr)


@contextmanager
def command_process() -> Iterator[None]:
    """The block in which a command runs. It always ends the process, with the right exit status.

    Bad input, Ctrl-C, and a lack of memory or of disk space end without a traceback. If standard
    output fails, the command goes on and writes its files, and the failure is reported at the end.
    """
    _configure()
    stdout, stderr = _GuardedStream(sys.stdout), _GuardedStream(sys.stderr)
    status: Any = 0
    with redirect_stdout(stdout), redirect_stderr(stderr):
        try:
            with memory_errors_as_input_errors():
                yield
        except SystemExit as request:
            status = request.code
        except (Exception, KeyboardInterrupt) as error:
            status = _report(error)
        try:
            stdout.flush()
        except KeyboardInterrupt:  # The reader of a pipe may keep us waiting.
            status = INTERRUPTED
        # A reader that has seen enough, as `| head` has, is no error.
        if stdout.error and not isinstance(stdout.error, BrokenPipeError):
            notice(f"error: cannot write to standard output: {reason(stdout.error)}")
            status = status or BAD_INPUT
        stderr.flush()
    sys.exit(status)


def _configure() -> None:
    """Make the settings that suit a command, and that a library must not make for its user."""
    # Importing numba makes many objects and no garbage. Scanning them, then and at exit, is slow.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    save_address_space()
    sys.unraisablehook = _on_error_in_finalizer
    logger = logging.getLogger("learnsched")
    logger.handlers = [_NoticeHandler()]
    logger.setLevel(logging.INFO)


def _report(error: BaseException) -> int:
    """Print the message of an error, and return its exit status. A bug is raised again."""
    cause: BaseException | None = error
    while cause is not None:  # An extension module turns a Ctrl-C into an ImportError.
        if isinstance(cause, KeyboardInterrupt):
            return INTERRUPTED
        cause = cause.__cause__ or cause.__context__
    if isinstance(error, InputError):
        notice(f"error: {error}")
    elif isinstance(error, OSError):
        notice(f"error: {f'{error.filename}: ' if error.filename else ''}{reason(error)}")
    else:
        raise error
    return BAD_INPUT


def _on_error_in_finalizer(failure: Any) -> None:
    """Handle an exception that Python cannot raise, such as one in ``__del__`` or at exit."""
    if isinstance(failure.exc_value, KeyboardInterrupt):
        # Python would drop this Ctrl-C, so it is sent again once the finalizer has returned.
        timer = threading.Timer(0.05, _thread.interrupt_main)
        timer.daemon = True
        with suppress(RuntimeError):  # No thread starts while the process ends.
            timer.start()
    elif not isinstance(failure.exc_value, OSError | MemoryError):
        sys.__unraisablehook__(failure)


class _NoticeHandler(logging.Handler):
    """Prints the package's log messages as notices."""

    def emit(self, record: logging.LogRecord) -> None:
        notice(record.getMessage())


class _GuardedStream:
    """A standard stream that never raises. After its first `error` it discards all text."""

    def __init__(self, stream: Any) -> None:
        self.error: OSError | None = None
        # Python has None for a stream that was closed when the process started.
        self._stream = stream or open(os.devnull, "w")  # noqa: SIM115
        if isinstance(self._stream, io.TextIOWrapper):  # Spell out what the encoding lacks.
            self._stream.reconfigure(errors="backslashreplace")

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        self._attempt(self._stream.write, text)
        return len(text)

    def flush(self) -> None:
        self._attempt(self._stream.flush)

    def _attempt(self, action: Callable[..., object], *arguments: str) -> None:
        try:
            action(*arguments)
        except OSError as error:
            self.error = self.error or error
            # The text that is still buffered must not fail again when Python exits.
            with suppress(OSError), open(os.devnull, "w") as nowhere:
                os.dup2(nowhere.fileno(), self._stream.fileno())
