"""Turns Ctrl-C into a request to stop, so that the best answer so far is kept."""

import logging
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_pressed = threading.Event()


@contextmanager
def stop_on_ctrl_c(stop: Callable[[], object]) -> Iterator[None]:
    """A block in which Ctrl-C calls `stop`, and a second Ctrl-C ends the block at once.

    A program's own handler for the signal is left in place.
    """

    def on_signal(*_: object) -> None:
        if _pressed.is_set():
            raise KeyboardInterrupt
        _pressed.set()
        stop()

    ours = (
        threading.current_thread() is threading.main_thread()
        and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    )
    if ours:
        signal.signal(signal.SIGINT, on_signal)
    try:
        yield
    except KeyboardInterrupt:
        stop()
    finally:
        if ours:
            signal.signal(signal.SIGINT, signal.default_int_handler)
            _pressed.clear()


@contextmanager
def postponing_ctrl_c() -> Iterator[None]:
    """A block that Ctrl-C does not cut short: `KeyboardInterrupt` is raised when the block ends.

    It is for importing a large library, which may swallow the exception or stay half loaded.
    """
    presses: list[None] = []
    with stop_on_ctrl_c(lambda: presses.append(None)):
        yield
    if presses:
        raise KeyboardInterrupt


def give_up_if_interrupted(work: str) -> None:
    """Raise `KeyboardInterrupt` if Ctrl-C was pressed in the enclosing `stop_on_ctrl_c` block.

    Long work that has no partial answer to keep calls this function now and then. `work` names that
    work for the notice, as in "compiling".
    """
    if _pressed.is_set():
        logging.getLogger("learnsched").info(f"Interrupted while {work}.")
        raise KeyboardInterrupt
