"""Where runs take place: on this machine, or on a Dask cluster.

Either way a run is made in a child process, so a crash or an overrun loses only that run.
"""

import logging
import os
import signal
import threading
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any, NamedTuple

from learnsched.problem.errors import InputError, show
from learnsched.problem.instance import Instance
from learnsched.runtime.child import Child, ChildDied, ChildStopped
from learnsched.runtime.resources import usable_cores
from learnsched.validation.studies.variants import Variant
from learnsched.validation.studies.worker import RUN_LIMITS, Timed, failure, make_run

_KILLED = (-9, -signal.SIGTERM)
_THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS")
# How long to wait for a scheduler. A longer wait suits a slow network, but delays the error for a
# wrong address. Set by hand.
CONNECT_SECONDS = 10

log = logging.getLogger("learnsched")


class WorkerPool:
    """A child process for each thread that is making a run. Idle processes are used again."""

    def __init__(self) -> None:
        self._idle: dict[int, list[Child]] = {}  # by the limit on their libraries' threads
        self._closed = threading.Event()

    def run(self, variant: Variant, instance: Instance, seed: int, retry: bool = True) -> Timed:
        """Make one run in a child process, and return its record and its seconds.

        If the process dies or must be killed, the record is that of a failure.
        """
        idle = self._idle.setdefault(variant.entry.threads, [])
        try:
            child = idle.pop()
        except IndexError:
            environment = dict.fromkeys(_THREAD_LIMITS, str(variant.entry.threads))
            # With a fixed hash seed, a function that walks a set does the same in every process.
            environment["PYTHONHASHSEED"] = os.environ.get("PYTHONHASHSEED", "0")
            child = Child(make_run, environment=environment, show_output=True)
        is_closed = self._closed.is_set
        limit = RUN_LIMITS.allowed(variant.time_limit) + RUN_LIMITS.kill_after_seconds
        try:
            return child.call(variant, instance, seed, time_limit=limit, should_stop=is_closed)
        except ChildStopped:
            if is_closed():
                raise
            text = f"it was ended by force, past its limit of {variant.time_limit:g} s"
            return failure("overran", text), limit
        except ChildDied as death:
            # A kill from outside may not be the method's fault, so the run gets one more try.
            if retry and death.status in _KILLED:
                return self.run(variant, instance, seed, retry=False)
            return failure("crashed", str(death)), None
        finally:
            idle.append(child)
            if is_closed():
                self.close()

    def close(self) -> None:
        """End the idle processes, and tell each thread that is making a run to end its process."""
        self._closed.set()
        for idle in list(self._idle.values()):
            with suppress(IndexError):  # Several threads may be emptying the list.
                while True:
                    idle.pop().close()


class Executor(NamedTuple):
    """A place to make runs: this machine or a cluster.

    `workers` returns how many runs can go at once. On a cluster that number may change.
    """

    submit: Callable[..., Future[Any]]  # takes the arguments of `WorkerPool.run`
    workers: Callable[[], int]


@contextmanager
def local(workers: int | None, threads: int) -> Iterator[Executor]:
    """An executor on this machine, with `workers` runs at once.

    By default there are as many workers as fit the cores, if each run uses `threads` of them.
    """
    cores = usable_cores()
    count = workers or max(1, cores // threads)
    if count * threads > cores:
        log.info(f"{count * threads} threads will share {cores} cores, which inflates run times.")
    processes = WorkerPool()
    pool = ThreadPoolExecutor(count)
    try:
        yield Executor(submit=lambda *run: pool.submit(processes.run, *run), workers=lambda: count)
    finally:
        processes.close()
        pool.shutdown(cancel_futures=True)


@contextmanager
def cluster(address: str) -> Iterator[Executor]:
    """An executor on the Dask cluster at `address`, with one run at a time on each thread."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError('a scheduler needs Dask: pip install "learnsched[cluster]"') from None
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a scheduler at {show(address)}: {error}") from None
    study = uuid.uuid4().hex
    pool = client.get_executor(pure=False)
    threads = sum(client.nthreads().values())
    if not threads:
        log.info("The cluster has no workers yet; waiting for one.")

    def workers() -> int:
        nonlocal threads
        if client.status != "running":
            raise InputError(f"lost the scheduler at {show(address)}; the same command resumes")
        # `scheduler_info` is a local copy, which the client refreshes in the background.
        threads = max(threads, client.scheduler_info().get("total_threads", 0))
        return max(1, threads)

    try:
        yield Executor(submit=partial(pool.submit, _run_on_worker, study), workers=workers)
    finally:
        noise = logging.getLogger("distributed.client")
        # The Dask client's tracebacks would bury our own error message.
        was_disabled, noise.disabled = noise.disabled, True
        with suppress(Exception):  # The scheduler may be gone; children end with their worker.
            pool.shutdown(wait=False)
            if client.status == "running":
                client.run(_release_worker, study, on_error="ignore")
        with suppress(Exception):
            client.close(timeout=CONNECT_SECONDS)
        noise.disabled = was_disabled


# On a Dask worker: the pool of child processes for each study that uses the worker.
_POOLS: dict[str, WorkerPool] = {}


def _run_on_worker(study: str, *run: Any) -> Any:
    return _POOLS.setdefault(study, WorkerPool()).run(*run)


def _release_worker(study: str) -> None:
    _POOLS.setdefault(study, WorkerPool()).close()
