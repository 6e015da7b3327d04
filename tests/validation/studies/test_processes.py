"""Studies that are stopped, killed or spread over processes. Each test starts all that it ends."""

import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager

import pytest

import learnsched as ls
from learnsched.validation.studies import run_study
from tests.support import run_cli

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="these tests send POSIX signals")

GATED = 'replications = 5\nmethods = "mine.py:gated"'


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def has_ended(pid):
    state = subprocess.run(["ps", "-o", "stat=", "-p", str(pid)], capture_output=True, text=True)
    return state.stdout.strip()[:1] in ("", "Z")


@contextmanager
def started(*arguments):
    process = subprocess.Popen(
        [sys.executable, "-m", *map(str, arguments)],
        stdout=subprocess.PIPE,
        text=True,
        # A shell that runs the tests in the background has them ignore Ctrl-C.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    with process:
        try:
            yield process
        finally:
            process.kill()


@pytest.mark.slow
@pytest.mark.parametrize("how", ["SIGINT", "SIGKILL"])
def test_a_stopped_study_resumes_with_nothing_lost_or_repeated(scratch, how):
    path = scratch.write(GATED)
    command = ["experiment", path, "--output", scratch.output, "--workers", 1]
    with started("learnsched", *command) as process:
        wait_until(lambda: len(scratch.entered()) == 4 and len(scratch.records()) == 3)
        with pytest.raises(ls.InputError, match="is in use"):
            run_study(path, scratch.output)
        process.send_signal(getattr(signal, how))
        output, _ = process.communicate(timeout=120)
    if how == "SIGINT":
        assert process.returncode == 130 and "3 of 10 runs" in output
        assert (scratch.output / "report.html").exists()
    wait_until(lambda: has_ended(scratch.entered()[0][0]))
    (scratch.folder / "open").touch()
    run_study(path, scratch.output, workers=1)
    assert len(scratch.sequences()) == 10
    assert len(scratch.entered()) == 11  # Only the run that was cut short began twice.


@pytest.mark.slow
def test_a_full_disk_stops_the_study_cleanly(scratch):
    import resource

    path = scratch.write('replications = 10\nmethods = "mine.py:as_listed"')
    full = run_cli(
        *["experiment", path, "--output", scratch.output, "--workers", 1],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (4000, 4000)),
    )
    assert full.returncode == 2 and "the same command resumes" in full.stderr
    kept = scratch.records()
    run_study(path, scratch.output, workers=1)
    assert 0 < len(kept) < 20 == len(scratch.sequences())
    assert scratch.records()[: len(kept)] == kept


@pytest.mark.slow
def test_a_cluster_finishes_the_study_though_a_worker_is_killed(scratch):
    distributed = pytest.importorskip("distributed")
    path = scratch.write(GATED)
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with ExitStack() as stack:
        cluster = stack.enter_context(
            distributed.LocalCluster(
                n_workers=0, scheduler_kwargs={"dashboard": False}, scheduler_port=0, **loopback
            )
        )
        address = cluster.scheduler_address
        flags = ["--host", "127.0.0.1", "--nthreads", 1, "--no-nanny", "--no-dashboard"]
        flags += ["--dashboard-address", "127.0.0.1:0", "--local-directory", scratch.folder]
        workers = [
            stack.enter_context(started("distributed.cli.dask_worker", address, *flags))
            for _ in range(2)
        ]
        wait_until(lambda: len(cluster.scheduler.workers) == 2)
        pool = stack.enter_context(ThreadPoolExecutor())
        stack.callback((scratch.folder / "open").touch)
        study = pool.submit(run_study, path, scratch.output, scheduler=address, time_budget=200)
        wait_until(lambda: len(scratch.entered()) >= 4 and len(set(scratch.entered())) == 2)
        child, parent = scratch.entered()[-1]
        next(worker for worker in workers if worker.pid == parent).kill()
        wait_until(lambda: has_ended(child))
        (scratch.folder / "open").touch()
        outcome = study.result()
    assert (outcome.stopped_by, outcome.failures) == ("finished", [])
    assert len(scratch.entered()) > 10
    run_study(path, scratch.folder / "local", workers=1)
    assert scratch.sequences() == scratch.sequences(scratch.folder / "local")
