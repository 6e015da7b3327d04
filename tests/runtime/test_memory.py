"""A solve keeps within the limits of ``ulimit``, and keeps its schedule when memory runs out."""

import sys
import threading
from contextlib import contextmanager

import pytest

import learnsched as ls
from learnsched.models import stopping
from learnsched.runtime import resources
from learnsched.runtime.method import Method
from learnsched.runtime.run import Run
from tests.support import CHUNG


@contextmanager
def room_of(megabytes, name):
    """A block in which this process may grow by so much, under the limit of that name."""
    import resource

    kind, field = getattr(resource, name), {"RLIMIT_AS": "VmSize:", "RLIMIT_DATA": "VmData:"}[name]
    with open("/proc/self/status") as status:
        used = next(1024 * int(line.split()[1]) for line in status if line.startswith(field))
    before = resource.getrlimit(kind)
    resource.setrlimit(kind, (used + megabytes * 10**6, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(kind, before)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux says how much is in use")
@pytest.mark.parametrize("name", ["RLIMIT_AS", "RLIMIT_DATA"])
def test_the_cap_the_threads_and_the_size_of_a_model_follow_ulimit(name):
    def report(run, *, memory_mb: float = 2000):
        run.stats.update(cap=memory_mb, threads=run.threads, model=resources.usable_memory())

    method = Method("report", "", report)
    with room_of(700, name):
        stats = ls.solve(CHUNG, method, threads=64).stats
        lower = ls.solve(CHUNG, method, options={"memory_mb": 50}).stats
    assert stats["cap"] == pytest.approx(700, abs=30) and lower["cap"] == 50
    assert stats["threads"] == 4 and stats["model"] == pytest.approx(350e6, abs=15e6)


def test_the_cap_follows_the_container(tmp_path, monkeypatch):
    (tmp_path / "memory.max").write_text("900000000\n")
    monkeypatch.setattr(resources, "CGROUP", tmp_path)
    method = Method("report", "", lambda run, *, memory_mb=2000: run.stats.update(cap=memory_mb))
    assert ls.solve(CHUNG, method).stats["cap"] == 900


def test_a_method_that_runs_out_of_memory_keeps_its_schedule():
    def greedy(run, *, offers: bool = True):
        if offers:
            run.offer([1, 2, 3, 0])
        raise MemoryError

    result = ls.solve(CHUNG, Method("greedy", "", greedy))
    assert (result.sequence, result.stopped_by) == ([1, 2, 3, 0], "memory_limit")
    with pytest.raises(ls.InputError, match="out of memory"):
        ls.solve(CHUNG, Method("greedy", "", greedy), options={"offers": False})


def test_a_solver_is_stopped_before_the_memory_is_gone(monkeypatch):
    left = iter([1000e6, 800e6, 500e6])
    monkeypatch.setattr(stopping, "memory_left", lambda: (next(left, 100e6), float("inf")))
    run, cancelled = Run(CHUNG), threading.Event()
    assert stopping.SolverThread(run).wait_for(lambda: cancelled.wait(60), cancelled.set)
    assert run.stopped_by == "memory_limit"
