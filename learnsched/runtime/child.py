"""Runs a function in a child process, whose crashes, hangs and prints cannot harm the parent.

    with Child(solve_with, fork=True) as child:
        answer = child.call(options, should_stop=run.should_stop, on_message=run.prove)

`multiprocessing` alone would not do. It refuses to start inside a pool's worker, runs the user's
script again unless it forks, cannot send a lambda, and leaves a killed child's children running.
"""

import math
import mmap
import multiprocessing
import os
import pickle
import queue
import signal
import subprocess
import sys
import tempfile
import threading
import warnings
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, ExitStack, suppress
from pathlib import Path
from typing import IO, Any

import cloudpickle

from learnsched.runtime import child_guard, child_loop
from learnsched.runtime.child_loop import GREETING, PAUSED_SECONDS, POLL_SECONDS, STEP, UNTIMED
from learnsched.runtime.clock import CLOCK

MOST_PRINTED_BYTES = 1_000_000  # A child's prints are dropped past this, to spare the disk.

# Arguments of Popen that put a child in its own process group, so that the terminal's Ctrl-C
# reaches only the parent. POSIX reads the first key, and Windows the second.
_OWN_GROUP: dict[str, Any] = {
    "start_new_session": True,
    "creationflags": getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
}
_START_UP = (
    "import os, sys; _, shared, *sys.path = sys.argv; del sys.argv[1:]; "
    f"from {child_loop.__name__} import serve; serve(None, os.dup(0), os.dup(1), shared)"
)
# Children start one at a time. A fork during another thread's Popen would inherit the pipe whose
# closing Popen waits for, and that thread would hang.
_STARTING = threading.RLock()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=lambda: globals().update(_STARTING=threading.RLock()))


class ChildDied(Exception):
    """The child process ended during a call. A negative `status` is the signal that killed it."""

    def __init__(self, status: int) -> None:
        super().__init__(status)
        self.status = status

    def __str__(self) -> str:
        if self.status < 0:
            return f"it was killed by signal {-self.status} ({signal.strsignal(-self.status)})"
        return f"it exited with status {self.status}"


class ChildStopped(Exception):
    """The child was killed, because a call passed its time limit or was asked to stop."""


def can_fork() -> bool:
    """Whether this system forks safely. macOS can fork, but its own libraries may then crash."""
    return hasattr(os, "fork") and sys.platform not in ("darwin", "win32")


class Child(AbstractContextManager["Child"]):
    """A child process that calls `function` on request.

    The process starts at the first call, and again after it has ended.

    Neither the child nor any process that it starts outlives `close`, or the parent process. The
    child has no standard input, and never writes to the parent's standard output. Use a `Child`
    from one thread at a time.

    Parameters
    ----------
    function
        Any callable. It may use `send_message` and `begin_step` of `child_loop`.
    fork
        Whether to fork where `can_fork` allows it. Forking is quick, and the child inherits the
        function with all that it refers to. Otherwise a new interpreter starts, and gets the
        function through cloudpickle.
    environment
        More environment variables, for a new interpreter.
    show_output
        Whether the child's prints go to the parent's standard error, instead of to `printed`.

    Attributes
    ----------
    step, printed
        The last `begin_step` of the last call that failed, and the end of what that call printed.
    """

    def __init__(
        self,
        function: Callable[..., Any],
        *,
        fork: bool = False,
        environment: Mapping[str, str] | None = None,
        show_output: bool = False,
    ) -> None:
        self.step, self.printed = 0, ""
        self._function, self._fork = function, fork and can_fork()
        self._environment, self._show_output = dict(environment or {}), show_output
        self._process: Any = None
        self._cleanup = ExitStack()

    def __exit__(self, *exception: object) -> None:
        self.close()

    @property
    def running(self) -> bool:
        """Whether the child process is alive, and so has the state that earlier calls left."""
        return self._process is not None and self._process.poll() is None

    def call(
        self,
        *arguments: Any,
        time_limit: float = math.inf,
        paused_weight: float = 0.0,
        should_stop: Callable[[], object] = lambda: False,
        on_message: Callable[[Any], object] = lambda message: None,
    ) -> Any:
        """Call ``function(*arguments)`` in the child, and return its value or raise its exception.

        Whatever ends the wait early, Ctrl-C or an error of a callback too, kills the child.

        Parameters
        ----------
        time_limit
            Seconds for the call, or for each of its steps. The child's start does not count.
        paused_weight
            The share of a second that counts against the limit while the child's `CLOCK` stands
            still, as the clock does during compiling.
        should_stop, on_message
            Both are called in the calling thread: `should_stop` every `POLL_SECONDS`, and
            `on_message` with each `send_message` of the child.

        Raises
        ------
        ChildDied, ChildStopped
            The call got no answer.
        pickle.PicklingError
            The function or an argument cannot be sent.
        """
        request, is_new = _pickled(arguments), not self.running
        setup = (_module_files(), _pickled(self._function)) if is_new and not self._fork else None
        try:
            if is_new:
                self.close()
                self._start()
            self._forget_printed()
            self._shared[STEP] = UNTIMED
            self._requests.put((setup, request))
            kind, content = self._wait(time_limit, paused_weight, should_stop, on_message)
        except BaseException:
            if self._process is not None:
                self._note_failure()
            self.close()
            raise
        if kind == "raised":
            self._note_failure()
            if self._shared[STEP] == UNTIMED:  # The child may have failed to load the function.
                self.close()
            raise content
        return content

    def close(self) -> None:
        """Kill the child process and all that it started. A later call starts a new child."""
        self._process = None
        self._cleanup.close()

    def _start(self) -> None:
        keep = self._cleanup.enter_context
        folder = keep(tempfile.TemporaryDirectory(prefix="learnsched-", ignore_cleanup_errors=True))
        self._output = keep(Path(folder, "printed").open("a+b", buffering=0))  # noqa: SIM115
        shared = keep(Path(folder, "shared").open("w+b", buffering=0))  # noqa: SIM115
        shared.write(bytes(16))
        self._shared = keep(memoryview(keep(mmap.mmap(shared.fileno(), 0))).cast("d"))
        output = 2 if self._show_output else self._output.fileno()
        with _STARTING:
            if self._fork:
                process: Any = _Forked(self._function, output, shared.name)
            else:
                process = subprocess.Popen(
                    [sys.executable, "-c", _START_UP, shared.name, *map(os.path.abspath, sys.path)],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    stderr=output,
                    env=os.environ | self._environment,
                    **_OWN_GROUP,
                )
            self._process = process
            for action in (process.wait, process.kill, lambda: child_guard.kill_tree(process.pid)):
                self._cleanup.callback(action)  # The callbacks run in reverse order.
            guard = subprocess.Popen(
                [sys.executable, "-I", "-S", child_guard.__file__, str(process.pid), folder],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                **_OWN_GROUP,
            )
        self._cleanup.callback(keep(guard).kill)
        # A pipe can block either way, and Windows cannot poll one, so each has a thread.
        self._requests: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._replies: queue.SimpleQueue[tuple[str, bytes]] = queue.SimpleQueue()
        self._cleanup.callback(self._requests.put, None)
        threading.Thread(target=_write, args=(process.stdin, self._requests), daemon=True).start()
        threading.Thread(target=_read, args=(process.stdout, self._replies), daemon=True).start()

    def _wait(
        self,
        time_limit: float,
        paused_weight: float,
        should_stop: Callable[[], object],
        on_message: Callable[[Any], object],
    ) -> tuple[str, Any]:
        """Wait for the child's reply to a call, and return the reply's kind and content."""
        step, waited, paused_before, then = UNTIMED, 0.0, 0.0, CLOCK.now()
        while True:
            try:
                kind, data = self._replies.get(timeout=POLL_SECONDS)
            except queue.Empty:
                if not self.running:
                    raise ChildDied(self._process.poll()) from None
            else:
                if kind != "message":
                    return kind, pickle.loads(data)
                on_message(pickle.loads(data))
            now, paused = CLOCK.now(), self._shared[PAUSED_SECONDS]
            # A long gap between two polls is Ctrl-Z or a closed laptop, and no fault of the child.
            waited, then = waited + min(now - then, 1.0), now
            if step == UNTIMED or step != self._shared[STEP]:
                step, waited, paused_before = self._shared[STEP], 0.0, paused
            if waited - (1 - paused_weight) * (paused - paused_before) > time_limit:
                raise ChildStopped(f"it gave no answer within {time_limit:g} s")
            if should_stop():
                raise ChildStopped("it was asked to stop")
            if os.fstat(self._output.fileno()).st_size > MOST_PRINTED_BYTES:
                self._forget_printed()

    def _forget_printed(self) -> None:
        self._output.truncate(self._output.seek(0))

    def _note_failure(self) -> None:
        """Record `step` and `printed` for the call that has just failed."""
        self.step = max(0, int(self._shared[STEP]))
        tail = Path(self._output.name).read_bytes()[-600:].decode(errors="replace")
        self.printed = "\n".join(tail.strip().splitlines()[-6:])


class _Forked:
    """A forked child, with the part of `subprocess.Popen`'s interface that `Child` uses."""

    def __init__(self, function: Callable[..., Any], output: int, shared_file: str) -> None:
        (requests, to_child), (from_child, replies) = os.pipe(), os.pipe()
        self.stdin, self.stdout = open(to_child, "wb"), open(from_child, "rb")  # noqa: SIM115

        def serve() -> None:
            os.setsid()
            os.close(to_child)
            os.dup2(output, 2)
            multiprocessing.current_process().daemon = False  # The function may start processes.
            child_loop.serve(function, requests, replies, shared_file)

        process = multiprocessing.get_context("fork").Process(target=serve, daemon=True)
        # multiprocessing forbids a pool's worker to have children, which could be orphaned. Our
        # guard process prevents orphans, so the ban is lifted for this start.
        parent = multiprocessing.current_process()
        was_daemon, parent.daemon = parent.daemon, False
        try:
            # HiGHS and OpenMP keep a pool of workers per thread. A child of a thread that has one
            # would wait for ever on workers that were not forked, so a new thread does the forking.
            with warnings.catch_warnings(), ThreadPoolExecutor(1) as fresh:
                warnings.simplefilter("ignore", DeprecationWarning)  # of forking beside threads
                fresh.submit(process.start).result()
        finally:
            parent.daemon = was_daemon
            os.close(requests)
            os.close(replies)
        self.pid, self.kill, self.wait = process.pid, process.kill, process.join
        self.poll = lambda: process.exitcode


def _pickled(value: object) -> bytes:
    try:
        return cloudpickle.dumps(value)
    except Exception as error:
        raise pickle.PicklingError(str(error)) from None


def _module_files() -> dict[str, str | None]:
    """The file of each loaded module, by name, so that a new interpreter can find the modules."""
    # Not by getattr, which would wake a lazily loaded module.
    modules = {name: x for name, x in sys.modules.copy().items() if type(x) is type(sys)}
    return {name: vars(module).get("__file__") for name, module in modules.items()}


def _write(pipe: IO[bytes], requests: queue.SimpleQueue[Any]) -> None:
    """Send each of `requests` down the pipe, until one is None. It runs in a thread."""
    with suppress(OSError), pipe:  # A child that has died is found by waiting for it.
        while request := requests.get():
            pickle.dump(request, pipe)
            pipe.flush()


def _read(pipe: IO[bytes], replies: queue.SimpleQueue[tuple[str, bytes]]) -> None:
    """Put each reply from the pipe into `replies`, until the pipe closes. It runs in a thread."""
    with suppress(EOFError, OSError, pickle.UnpicklingError), pipe:
        any(line.endswith(GREETING) for line in pipe)
        while True:
            replies.put(pickle.load(pipe))
