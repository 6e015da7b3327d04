"""Keeps a process within its memory: the option ``memory_mb``, and the limits of ``ulimit``.

Under ``ulimit -v`` or ``ulimit -d`` an allocation fails where a machine would swap. Python then
raises `MemoryError`, but LLVM aborts, and OpenBLAS exits or tries again for ever. So the room that
such a library needs is checked before the library is loaded.
"""

import ctypes
import errno
import gc
import math
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Annotated

from annotated_types import Ge, Le

from learnsched.problem.errors import InputError
from learnsched.runtime.resources import memory_left, memory_limits, total_memory, usable_cores

Megabytes = Annotated[float, Ge(1), Le(1e9)]
RESERVED_MB = 320  # what Python, the compiler and the kernels take
THREAD_MB = 80  # of address space: a thread's stack, and the heap that glibc reserves for it

# The megabytes of address space and of data that loading a library takes, without the libraries
# here that it imports in turn. Measured on Linux with one BLAS thread, and rounded up.
_LIBRARY_MB = {
    "numpy": (115, 65),
    "numba": (195, 40),
    "scipy.linalg": (115, 70),
    "scipy.special": (115, 70),
    "pyomo": (50, 45),
    "highspy": (25, 10),
    "ortools": (130, 60),
    "openpyxl": (30, 20),
    "matplotlib": (90, 80),
}
_MODULE_MB = 12  # Any other module needs this much, which keeps room to save a result as JSON.
_SCIPY_BLAS = {"scipy.linalg", "scipy.special"}  # The first of these loads SciPy's OpenBLAS.
_BLAS_THREAD_MB = 42  # Each further thread of numpy's or SciPy's OpenBLAS has a buffer and a stack.
_M_ARENA_MAX = -8  # from glibc's malloc.h
_SIGNS_OF_NO_MEMORY = (
    "can't start new thread",
    "failed to map segment",
    "cannot map zero-fill pages",
    "cannot allocate memory",
    "bad_alloc",
    "resource temporarily unavailable",  # C++ could not start a thread.
    "error return without exception set",  # Some extension modules drop the MemoryError.
    "without setting an exception",
)


def working_memory(memory_mb: float) -> float:
    """The bytes that a method may allocate under a cap of `memory_mb` on the whole process.

    If the cap leaves too little after `RESERVED_MB`, the method gets a fifth of the cap.
    """
    return max(memory_mb - RESERVED_MB, memory_mb / 5) * 1e6


def greatest_cap_mb() -> float:
    """The greatest ``memory_mb`` that the machine, its container and ``ulimit`` allow just now."""
    return max(1.0, min(total_memory(), *memory_left()) / 1e6)


def threads_that_fit(threads: int) -> int:
    """`threads`, or fewer if they would take over half of the room that ``ulimit`` leaves."""
    return max(1, int(min(threads, min(memory_left()) / 2e6 / THREAD_MB)))


def check_room(work: str, address_mb: float, data_mb: float) -> None:
    """Raise `MemoryError` if ``ulimit`` leaves less address space or data than `work` needs."""
    address_left, data_left = memory_left()
    if address_left >= address_mb * 1e6 and data_left >= data_mb * 1e6:
        return
    gc.collect()  # The arrays of a finished search may be held by reference cycles.
    for needed, left in zip((address_mb, data_mb), memory_left(), strict=True):
        if left < needed * 1e6:
            raise MemoryError(f"{work} needs {needed:,.0f} MB, and {left / 1e6:,.0f} MB are left")


def is_out_of_memory(error: BaseException | None) -> bool:
    """Whether an exception, or one that led to it, says that memory ran out."""
    is_limited = min(memory_limits()) < math.inf
    while error is not None and not isinstance(error, InputError):
        if isinstance(error, MemoryError) or getattr(error, "errno", None) == errno.ENOMEM:
            return True
        if is_limited and any(sign in str(error).lower() for sign in _SIGNS_OF_NO_MEMORY):
            return True
        error = error.__cause__ or error.__context__
    return False


@contextmanager
def memory_errors_as_input_errors(prefix: str = "") -> Iterator[None]:
    """A block in which a lack of memory raises an `InputError` that names the limit.

    Within the block, a module is not loaded unless there is room for it. `prefix` opens the
    error's message.
    """
    limits = zip(("-v", "-d"), memory_limits(), strict=True)
    in_force = [f"ulimit {flag} {size // 1024}" for flag, size in limits if size < math.inf]
    check = _RoomCheck()
    if in_force:
        sys.meta_path.insert(0, check)
    try:
        yield
    except Exception as error:
        if not is_out_of_memory(error):
            raise
        detail = f": {error}" if type(error) is MemoryError and str(error) else ""
        advice = f"; raise the limit ({', '.join(in_force)})" if in_force else ""
        raise InputError(f"{prefix}out of memory{detail}{advice}") from None
    finally:
        if in_force:
            sys.meta_path.remove(check)


def save_address_space() -> None:
    """Under ``ulimit``, keep OpenBLAS and glibc from reserving memory for every thread.

    The settings hold for the whole process, so only the command line makes them.
    """
    if min(memory_limits()) < math.inf:
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        with suppress(AttributeError, OSError):
            ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)


class _RoomCheck:
    """An import hook that finds no module, but raises `MemoryError` if one would not fit."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> None:
        address, data = _LIBRARY_MB.get(name, (_MODULE_MB, _MODULE_MB))
        extra = 0
        if name in _SCIPY_BLAS and any(other in sys.modules for other in _SCIPY_BLAS):
            address = data = 2 * _MODULE_MB
        elif name == "numpy" or name in _SCIPY_BLAS:
            extra = _BLAS_THREAD_MB * (_blas_threads() - 1)
        check_room(f"loading {name.partition('.')[0]}", address + extra, data + extra)


def _blas_threads() -> int:
    """The number of threads that OpenBLAS starts when it is loaded."""
    chosen = os.environ.get("OPENBLAS_NUM_THREADS") or os.environ.get("OMP_NUM_THREADS") or ""
    return min(usable_cores(), int(chosen) or 64 if chosen.isdecimal() else 64)
