"""Runs tasks in child processes, so that a crash or an overrun costs one run and no more."""

import contextlib
import math
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
from typing import IO, Any

from learnsched.problem.errors import InputError
from learnsched.validation.studies.worker import Task, failure

KILL_AFTER = 2.0
_KILLED = (-9, -signal.SIGTERM)
_THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS")


class _Child:
    def __init__(self, threads: int) -> None:
        self.threads = threads
        environment = os.environ | dict.fromkeys(_THREAD_LIMITS, str(threads))
        environment["PYTHONPATH"] = os.pathsep.join(map(os.path.abspath, sys.path))
        # With a fixed hash seed, a function that walks a set does the same in every process.
        environment.setdefault("PYTHONHASHSEED", "0")
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-c", f"from {Task.__module__} import serve; serve()"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=environment,
            start_new_session=True,  # Ctrl-C is the parent's to handle.
        )
        self._messages: queue.SimpleQueue[tuple[str, Any]] = queue.SimpleQueue()
        threading.Thread(target=self._listen, args=[self.process.stdout], daemon=True).start()

    def run(self, task: Task) -> dict[str, Any]:
        assert self.process.stdin
        with contextlib.suppress(OSError):  # A child that has died is reported below.
            pickle.dump(task, self.process.stdin)
            self.process.stdin.flush()
        deadline = math.inf
        while (left := deadline - time.monotonic()) > 0:
            try:
                kind, content = self._messages.get(timeout=min(left, 3600))
            except queue.Empty:
                continue
            if kind == "done":
                return content
            if kind == "unusable":
                raise InputError(content)
            if kind == "ended":
                self.kill()
                return failure("crashed", _cause(self.process.returncode))
            # The child's clock stands still while it compiles, which moves the deadline.
            deadline = time.monotonic() + task.setting.allowed_seconds + KILL_AFTER - content
        self.kill()
        limit = task.setting.time_limit
        return failure("overran", f"it was ended by force, past its limit of {limit:g} s")

    def kill(self) -> None:
        if self.process.returncode is None:
            with contextlib.suppress(OSError):
                if sys.platform == "win32":
                    self.process.kill()
                else:
                    os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()
        assert self.process.stdin
        with contextlib.suppress(OSError):
            self.process.stdin.close()

    def _listen(self, pipe: IO[bytes]) -> None:
        with pipe, contextlib.suppress(EOFError, OSError, pickle.UnpicklingError):
            while True:
                self._messages.put(pickle.load(pipe))
        self._messages.put(("ended", None))


class Sandbox:
    """Child processes, one for each thread that is running a task; idle ones are used again."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._idle: list[_Child] = []
        self._busy: set[_Child] = set()
        self._closed = False

    def run(self, task: Task, *, retry: bool = True) -> dict[str, Any]:
        with self._lock:
            if self._closed:
                raise InterruptedError
            child = self._take(task.setting.threads)
            self._busy.add(child)
        try:
            report = child.run(task)
        finally:
            with self._lock:
                self._busy.discard(child)
                self._idle.append(child)
        # A kill from outside may be no fault of the method's, so it gets one more try.
        if retry and report["outcome"] == "crashed" and child.process.returncode in _KILLED:
            return self.run(task, retry=False)
        return report

    def close(self) -> None:
        with self._lock:
            self._closed = True
            children = [*self._idle, *self._busy]
        for child in children:
            child.kill()

    def _take(self, threads: int) -> _Child:
        self._idle = [child for child in self._idle if child.process.poll() is None]
        for child in self._idle:
            if child.threads == threads:
                self._idle.remove(child)
                return child
        return _Child(threads)


def _cause(status: int) -> str:
    if status < 0:
        return f"its process was ended by signal {-status} ({signal.strsignal(-status)})"
    return f"its process ended with status {status}"
