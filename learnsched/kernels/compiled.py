"""The decorators that compile a function with numba.

Kernels allocate nothing: Python owns every array. So numba can drop reference counting, which would
cost more than the work of a small function, and a kernel can return and later resume its work.

``NUMBA_DISABLE_JIT`` does not apply to our kernels: they use SIMD instructions and integer
overflow, which plain Python lacks. The variable still holds for a user's own functions.

Our changes to numba's settings last only while one of our kernels is compiled, so other users of
numba are not affected.
"""

import functools
import gc
import inspect
import logging
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from types import FunctionType
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher
from numba.extending import overload

from learnsched.kernels.cache import KernelCache
from learnsched.kernels.pipeline import KernelCompiler, SubroutineCompiler
from learnsched.runtime.clock import CLOCK
from learnsched.runtime.interrupts import give_up_if_interrupted
from learnsched.runtime.memory import check_room

F = TypeVar("F", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {
    "_nrt": False,
    "nogil": True,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    # Lets minima and multiply-adds be single instructions. Infinities keep their meaning.
    "fastmath": {"nnan", "nsz", "reassoc", "contract"},
}
_INTERNAL: dict[str, Any] = _OPTIONS | {"no_cpython_wrapper": True}
_config: Any = numba.config
# The room that LLVM must have under ``ulimit``, since it aborts the process if an allocation fails.
_LOADING_MB, _COMPILING_MB = 16, 80


def kernel(function: F) -> F:
    """Compile a function that Python calls. The result is cached on disk, and releases the GIL."""
    dispatcher: Any = _Kernel(
        function, targetoptions=_OPTIONS | {"nopython": True}, pipeline_class=KernelCompiler
    )
    dispatcher._cache = KernelCache(function)
    return cast(F, dispatcher)


def subroutine(function: F) -> F:
    """Compile a function that only compiled code calls, which is much quicker than a `kernel`."""
    return _njit(function, pipeline_class=SubroutineCompiler, **_INTERNAL)


def inline(function: F) -> F:
    """Compile a `subroutine` that is always inlined, since a call would cost more than its work."""
    return _njit(function, forceinline=True, pipeline_class=SubroutineCompiler, **_INTERNAL)


def macro(function: F) -> F:
    """Have a function's body copied into each compiled caller, and never compiled alone.

    numba optimises the code of a callee again at every level of calls. Making the caller of large
    code a macro saves one such level.
    """
    return _njit(function, inline="always")


def macro_by_class(function: Callable[..., Any], versions: Mapping[type, Any]) -> None:
    """Let compiled code call `function`, and get the version for its first argument's class.

    The first argument is a named tuple, and `versions` maps each class to a function. A version is
    inlined like a `macro`, and only the version that is called is compiled.
    """
    # numba wants all signatures equal, annotations included.
    bare = {kind: FunctionType(f.__code__, f.__globals__) for kind, f in versions.items()}

    def choose(*arguments: Any) -> Any:
        return bare[arguments[0].instance_class]

    vars(choose)["__signature__"] = inspect.signature(next(iter(bare.values())))
    overload(function, inline="always", jit_options=cast(Any, _INTERNAL))(choose)


def _njit(function: F, **options: Any) -> F:
    """Apply `numba.njit` with these options, whatever ``NUMBA_DISABLE_JIT`` says."""
    with _settings(DISABLE_JIT=0):
        return cast(F, numba.njit(**options)(function))


@contextmanager
def _settings(**values: int) -> Iterator[None]:
    """A block in which numba's configuration has these values, and no other thread compiles."""
    with global_compiler_lock:
        _config.reload_config()  # Otherwise a changed environment would undo the values.
        before = {name: getattr(_config, name) for name in values}
        vars(_config).update(values)
        try:
            yield
        finally:
            vars(_config).update(before)


class _Kernel(CPUDispatcher):
    """numba's compiled function, with our settings in force while it is compiled or loaded."""

    def compile(self, sig: Any) -> Any:
        # Our loops are too short to gain from the vectoriser, and compiling makes little garbage.
        # The vectoriser and the garbage collector each cost about a fifth of the compile time.
        with CLOCK.paused(), _settings(LOOP_VECTORIZE=0, DISABLE_JIT=0):
            thresholds = gc.get_threshold()
            try:
                check_room("loading compiled code", _LOADING_MB, _LOADING_MB)
                gc.set_threshold(100_000)
                with event.install_listener("numba:run_pass", _BeforeEachPass()):
                    return super().compile(sig)
            finally:
                gc.set_threshold(*thresholds)


class _BeforeEachPass(event.Listener):
    """Checks for Ctrl-C and for room between passes, where an exception is safe for numba."""

    def on_start(self, event: event.Event) -> None:
        _announce_once()
        give_up_if_interrupted("compiling")
        check_room("compiling", _COMPILING_MB, _COMPILING_MB)

    def on_end(self, event: event.Event) -> None:
        pass


@functools.cache
def _announce_once() -> None:
    logging.getLogger("learnsched").info(
        "Compiling for this machine. It happens once, and does not count as solving time."
    )


class _PauseClock(event.Listener):
    """Pauses `CLOCK` while any thread holds numba's compiler lock."""

    def on_start(self, event: event.Event) -> None:
        CLOCK.pause()

    def on_end(self, event: event.Event) -> None:
        CLOCK.resume()


@functools.cache
def pause_clock_for_all_compiling() -> None:
    """Stop `CLOCK` whenever numba compiles, a user's functions included.

    The listener stays for the life of the process, so call this only in a child process of ours.
    """
    event.register("numba:compiler_lock", _PauseClock())
