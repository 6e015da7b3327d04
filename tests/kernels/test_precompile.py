"""What is compiled when: everything by `learnsched precompile`, and little for a few jobs."""

import subprocess
import sys

import pytest

from tests.kernels.test_compiled import python

# It counts the versions of each kernel, and so works whether or not they are in the cache.
# `_by_delays` is only called by other kernels, which carry their own copy.
CHECK = """
import importlib, pkgutil, sys
import learnsched as ls
from learnsched.precompile import TASKS

for part in ("bnb", "heuristics", "kernels"):
    for module in pkgutil.walk_packages(getattr(ls, part).__path__, f"learnsched.{part}."):
        importlib.import_module(module.name)

def versions():
    modules = [module for name, module in sys.modules.items() if name.startswith("learnsched.")]
    kernels = {x for m in modules for x in vars(m).values() if type(x).__name__ == "_Kernel"}
    return {f"{k.__module__}.{k.__name__}": len(k.signatures) for k in kernels}

for task in TASKS:
    task()
before = versions()
unused = {name for name, count in before.items() if not count}
optional = {"learnsched.heuristics.insertion.product_form._by_delays"}
assert len(before) > 40 and unused <= optional, unused
for seed in range(12):
    for method in ("auto", "beam", "ig", "bnb"):
        ls.solve(ls.generate("any", 9 + seed, seed=seed), method, time_limit=0.03)
assert versions() == before
"""


@pytest.mark.slow
def test_its_tasks_reach_every_version_of_every_kernel():
    python(CHECK)


def test_a_cache_that_cannot_be_written_is_an_error(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("LEARNSCHED_CACHE_DIR", str(tmp_path / "file/cache"))
    command = [sys.executable, "-m", "learnsched", "precompile"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 2
    assert "file/cache cannot be written; set LEARNSCHED_CACHE_DIR" in done.stderr


def test_twelve_jobs_with_due_dates_need_no_kernel_that_is_slow_to_compile():
    code = """
import learnsched as ls
from learnsched.bnb.bounds.assignment.bound import _compute
from learnsched.heuristics.iterated_greedy import _iterate
result = ls.solve(ls.generate("tardiness", 12), time_limit=600)
print(result.status, _compute.signatures, _iterate.signatures)
"""
    assert python(code)[0] == "optimal [] []"
