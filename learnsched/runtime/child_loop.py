"""The loop that runs inside a `child.Child`, and answers one call after another.

Requests and replies are pickles on two pipes. Two numbers are shared through a mapped file instead,
since the parent must be able to read them after a crash, or while compiled code hangs.
"""

import faulthandler
import mmap
import os
import pickle
import sys
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from importlib.machinery import ModuleSpec
from importlib.util import spec_from_file_location
from typing import Any

import cloudpickle

from learnsched.runtime.clock import CLOCK

POLL_SECONDS = 0.02  # How late a limit may be noticed, against idle wake-ups. Set by hand.
GREETING = b"learnsched replies follow\n"  # Python's start-up may have printed before it.
STEP, PAUSED_SECONDS = 0, 1  # The places of the shared numbers.
UNTIMED = -1.0  # The step during which no time limit runs.

_shared: Any = [UNTIMED, 0.0]
_replies: int
_sending: threading.Lock


def send_message(message: object) -> None:
    """Send `message` from a child to the `on_message` of the current call. Any thread may send."""
    _reply("message", message)


def begin_step(step: float) -> None:
    """Tell the parent, from a child, that a new step begins; `Child.step` reports the number.

    Each step gets the whole time limit afresh. The step `UNTIMED` has no limit.
    """
    _shared[STEP] = step


def serve(
    function: Callable[..., Any] | None, requests: int, replies: int, shared_file: str
) -> None:
    """Answer the calls that come on the descriptor `requests`, until it is closed.

    A forked child has its `function` already. A new interpreter gets it with the first call.
    """
    global _shared, _replies, _sending
    _replies, _sending = replies, threading.Lock()
    with open(shared_file, "r+b") as file:
        _shared = memoryview(mmap.mmap(file.fileno(), 0)).cast("d")
    _leave_terminal()
    threading.Thread(target=_share_pauses, daemon=True).start()
    with open(replies, "wb", closefd=False) as pipe:
        pipe.write(GREETING)
    with suppress(EOFError, OSError), open(requests, "rb") as incoming:
        while True:
            setup, arguments = pickle.load(incoming)
            try:
                if setup:
                    sys.meta_path.append(_ParentModules(setup[0]))
                    function = pickle.loads(setup[1])
                assert function is not None
                arguments = pickle.loads(arguments)
                begin_step(0)
                _reply("returned", function(*arguments))
            except BaseException as error:
                _reply("raised", _portable(error))
    os._exit(0)


def _leave_terminal() -> None:
    """Close standard input, and send all prints to the standard error that the parent chose."""
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    # Each stream has its own descriptor: Pyomo deadlocks if it captures two that share one.
    sys.stdout = open(1, "w", 1, "utf-8", "replace", closefd=False)  # noqa: SIM115
    sys.stderr = open(2, "w", 1, "utf-8", "replace", closefd=False)  # noqa: SIM115
    faulthandler.disable()  # The fault handler of pytest would write to the terminal
    with suppress(ImportError):
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))  # A crash may be repeated many times.


def _share_pauses() -> None:
    """Keep writing, for the parent to read, how long the child's `CLOCK` has stood still."""
    before = time.perf_counter() - CLOCK.now()
    while True:
        time.sleep(POLL_SECONDS)
        _shared[PAUSED_SECONDS] = time.perf_counter() - CLOCK.now() - before


def _reply(kind: str, content: object) -> None:
    data = cloudpickle.dumps(content)
    with _sending, open(_replies, "wb", closefd=False) as pipe:
        pickle.dump((kind, data), pipe)


def _portable(error: BaseException) -> Exception:
    """A copy of `error` that the parent can unpickle and raise, with the traceback as a note.

    An error that cannot be pickled, or that is no `Exception`, becomes a `RuntimeError`.
    """
    copy: Exception = RuntimeError(f"{type(error).__name__}: {error}")
    if isinstance(error, Exception):
        with suppress(Exception):
            copy = pickle.loads(cloudpickle.dumps(error))
    copy.add_note("In the child process:\n" + "".join(traceback.format_tb(error.__traceback__)))
    return copy


class _ParentModules:
    """An import hook for modules that the parent loaded from outside `sys.path`, as pytest does."""

    def __init__(self, files: dict[str, str | None]) -> None:
        self._files = files

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        """Find a module by the parent's file for it. A name without a file may be a package."""
        if file := self._files.get(name):
            return spec_from_file_location(name, file)
        is_folder = any(other.startswith(f"{name}.") for other in self._files)
        return ModuleSpec(name, None, is_package=True) if is_folder else None
