"""Three ways to keep slow work within the time limit, and to end it on Ctrl-C.

Our own loops call `check_limits`. A solver that can be interrupted runs in a `SolverThread`.
Whatever cannot be interrupted runs `in_child`, a process that is killed.
"""

import queue
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any, TypeVar

from learnsched.models.parameters import MODEL
from learnsched.problem.errors import InputError
from learnsched.runtime.clock import CLOCK
from learnsched.runtime.resources import memory_left
from learnsched.runtime.run import SLICE_SECONDS, Run

T = TypeVar("T")

# Under ``ulimit``, a solver is stopped when only this share of the room that it began with is left.
SOLVER_RESERVE = 0.3


class LimitReached(Exception):
    """The run reached a limit before the work gave an answer."""


@contextmanager
def ending_at_limits(run: Run) -> Iterator[None]:
    """A block that ends quietly at a limit or on Ctrl-C. `run.stopped_by` then gives the reason."""
    try:
        with suppress(LimitReached):
            yield
    except KeyboardInterrupt:
        run.stop("interrupt")


def check_limits(run: Run | None) -> None:
    """Raise `LimitReached` if there is a run, and it should stop."""
    if run and run.should_stop():
        raise LimitReached


def in_child(run: Run, subject: str, work: Callable[[float], T], grace: float = 0.0) -> T:
    """Call ``work(seconds left)`` in a child process, and return its answer.

    The child is killed on Ctrl-C, or `grace` seconds after the time limit, and `LimitReached` is
    raised. `subject` names the work in the error if the child crashes.
    """
    # Every command loads this module, and few start a child.
    with CLOCK.paused():
        from learnsched.runtime.child import Child, ChildDied, ChildStopped

    end = run.elapsed + run.remaining + grace
    with Child(lambda seconds: seconds is None or work(seconds), fork=True) as child:
        call = partial(child.call, should_stop=lambda: run.stopped_by or run.elapsed > end)
        try:
            with CLOCK.paused():  # A child that is not forked must first import its modules.
                call(None)
            return call(run.remaining)
        except ChildStopped:
            run.stop("time_limit")
            raise LimitReached from None
        except ChildDied as death:
            raise InputError(f"{subject} gave no answer: {death}. {child.printed}") from None


class SolverThread:
    """Runs one solver call in a new thread, while the calling thread watches the run's limits.

    A new thread for each call also suits HiGHS, which fixes its thread count per calling thread.
    """

    def __init__(self, run: Run) -> None:
        self._run = run
        self._least_room = SOLVER_RESERVE * min(*memory_left(), 1e12)
        self._calls: queue.SimpleQueue[Callable[[], object]] = queue.SimpleQueue()

    def post(self, function: Callable[..., object], *arguments: Any) -> None:
        """Queue a call for the watching thread. A user's callback must not run inside a solver."""
        self._calls.put(partial(function, *arguments))

    def wait_for(self, work: Callable[[], T], cancel: Callable[[], object]) -> T:
        """Run `work` in a new thread, and return its answer.

        At a limit, `cancel` is called repeatedly until the work ends. If the work outlasts
        `MODEL.grace_seconds`, it is left to end by itself, and `LimitReached` is raised.
        """
        answer: Future[T] = Future()

        def target() -> None:
            try:
                answer.set_result(work())
            except Exception as error:
                answer.set_exception(error)
            self.post(lambda: None)  # wakes the watching thread

        threading.Thread(target=target, name="learnsched-solver", daemon=True).start()
        try:
            while not answer.done() and not self._run.should_stop():
                self._make_posted_call()
                # A solver that fails to allocate in a thread of its own aborts the process.
                if not answer.done() and min(memory_left()) < self._least_room:
                    self._run.stop("memory_limit")
        finally:
            deadline = time.monotonic() + MODEL.grace_seconds
            while not answer.done() and time.monotonic() < deadline:
                cancel()
                wait([answer], SLICE_SECONDS)
        while not self._calls.empty():
            self._make_posted_call()
        if not answer.done():
            raise LimitReached
        return answer.result()

    def _make_posted_call(self) -> None:
        with ending_at_limits(self._run), suppress(queue.Empty):
            self._calls.get(timeout=SLICE_SECONDS)()
