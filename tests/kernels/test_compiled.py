"""Compiling: the cache in every state, Ctrl-C, other users of numba, and bounds checks."""

import os
import shutil
import subprocess
import sys

import pytest

from tests.support import ROOT

CALLER = """
import logging
from learnsched import callee
from learnsched.kernels.compiled import kernel
logging.basicConfig(level=logging.INFO)
@kernel
def value():
    return callee.constant()
"""
CALLEE = "from learnsched.kernels.compiled import inline\n@inline\ndef constant():\n    return {}\n"


def python(code, folder=ROOT, **environment):
    """What the code prints, and whether it compiled."""
    environment = (
        os.environ | {"PYTHONPATH": str(folder), "PYTHONDONTWRITEBYTECODE": "1"} | environment
    )
    command = [sys.executable, "-c", code]
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip(), "Compiling" in done.stderr


@pytest.fixture
def run_kernel(tmp_path):
    """Runs a kernel that returns the constant of a function in another file."""
    package = tmp_path / "learnsched"
    for part in ("problem", "runtime", "kernels"):
        shutil.copytree(ROOT / "learnsched" / part, package / part)
    shutil.copy(ROOT / "learnsched/saving.py", package)
    (package / "__init__.py").touch()
    (package / "caller.py").write_text(CALLER)

    def run(constant=1, before="", **environment):
        (package / "callee.py").write_text(CALLEE.format(constant))
        code = f"{before}\nfrom learnsched.caller import value; print(value())"
        return python(code, tmp_path, **{"LEARNSCHED_CACHE_DIR": "cache"} | environment)

    return run


@pytest.mark.slow
def test_the_cache_is_used_and_follows_a_callee_in_another_file(run_kernel):
    assert [run_kernel(1), run_kernel(1), run_kernel(2)] == [("1", True), ("1", False), ("2", True)]


@pytest.mark.slow
def test_a_damaged_entry_is_compiled_again_and_mended(run_kernel, tmp_path):
    run_kernel()
    (entry,) = tmp_path.glob("cache/*/*")
    whole = entry.read_bytes()
    for damaged in (b"", whole[:900] + bytes(200) + whole[1100:]):
        entry.write_bytes(damaged)
        assert run_kernel() == ("1", True)
    assert run_kernel() == ("1", False)


def test_a_cache_that_cannot_be_made_is_done_without(run_kernel):
    assert run_kernel(LEARNSCHED_CACHE_DIR="learnsched/caller.py/not a folder") == ("1", True)


@pytest.mark.skipif(os.name != "posix", reason="limits the size of files")
def test_a_write_that_fails_half_way_leaves_nothing(run_kernel, tmp_path):
    full_disk = "import resource as r; r.setrlimit(r.RLIMIT_FSIZE, (500, 500))"
    assert run_kernel(before=full_disk) == ("1", True)
    assert list(tmp_path.glob("cache/*/*")) == []


@pytest.mark.slow
def test_each_processor_has_entries_of_its_own(run_kernel, tmp_path):
    assert [run_kernel(), run_kernel(NUMBA_CPU_NAME="generic")] == [("1", True)] * 2
    assert len(list(tmp_path.glob("cache/*/*"))) == 2
    assert run_kernel() == ("1", False)


@pytest.mark.slow
def test_ctrl_c_ends_compiling_and_the_next_solve_works(tmp_path):
    code = """
import logging, signal
import learnsched as ls

class PressOnce(logging.Handler):
    def emit(self, record):
        print(record.getMessage().split()[0])
        if "Compiling" in record.getMessage():
            signal.raise_signal(signal.SIGINT)

logging.getLogger("learnsched").addHandler(PressOnce())
logging.getLogger("learnsched").setLevel(logging.INFO)
print(ls.solve(ls.generate("tardiness", 18)).stopped_by)
print(ls.solve(ls.generate("tardiness", 4)).status)
"""
    printed, _ = python(code, LEARNSCHED_CACHE_DIR=str(tmp_path))
    assert printed.split() == ["Compiling", "Interrupted", "interrupt", "optimal"]
    assert [entry.name.split("-")[0] for entry in tmp_path.glob("*/*")] == [
        "learnsched.enumeration.search._visit"
    ]


@pytest.mark.slow
def test_a_solve_leaves_numba_as_it_was():
    code = """
import gc, numba, numpy as np
from numba.core import config, event

def state():
    settings = {key: value for key, value in vars(config).items() if key.isupper()}
    return settings, gc.get_threshold(), [x for xs in event._registered.values() for x in xs]

before = state()
import learnsched as ls
import learnsched.kernels.simd
ls.solve(ls.generate("makespan", 4))
assert state() == before

import sympy
x = sympy.Symbol("x")
squared = numba.njit(sympy.lambdify(x, x**2))  # such a function belongs to no module
overloaded = numba.njit(lambda v: min(v[0], 2.0, 3.0) + max(v) * min(1, 2) - 1)
print(squared(3.0), overloaded(np.array([5.0, 7.0])))
"""
    assert python(code)[0] == "9.0 8.0"


@pytest.mark.slow
def test_no_kernel_of_the_search_leaves_its_arrays():
    code = """
from tests.support import *
for seed in range(120):
    assert_proves(ls.solve(mixed(seed, 9), "bnb"), optimum(mixed(seed, 9)))
for family in ("release", "makespan", "tardiness", "nowait"):
    for jobs in (16, 17, 65):
        ls.solve(ls.generate(family, jobs), time_limit=0.3, options={"memory_mb": 20})

from learnsched.kernels.timing import no_wait_delays
from learnsched.kernels.problem_arrays import make_problem_arrays
with pytest.raises(IndexError):  # or the checks were off
    no_wait_delays(make_problem_arrays(CHUNG), 4)
print("done")
"""
    assert python(code, NUMBA_BOUNDSCHECK="1")[0] == "done"
