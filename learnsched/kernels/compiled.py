"""The decorators that compile a function with numba.

Kernels allocate nothing: Python owns every array. That lets numba drop reference counting, which
would cost more than the work of a small function, and makes every kernel resumable.

Nothing here outlasts one of our own compilations, so other users of numba are not affected.
"""

import functools
import gc
import inspect
import logging
from collections.abc import Callable, Mapping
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


def kernel(function: F) -> F:
    """A compiled function that Python calls. It is cached on disk, and releases the GIL."""
    if _config.DISABLE_JIT:
        return function
    dispatcher: Any = _Kernel(
        function, targetoptions=_OPTIONS | {"nopython": True}, pipeline_class=KernelCompiler
    )
    dispatcher._cache = KernelCache(function)
    return cast(F, dispatcher)


def subroutine(function: F) -> F:
    """A compiled function that only compiled code calls, which is much quicker to compile."""
    return cast(F, numba.njit(pipeline_class=SubroutineCompiler, **_INTERNAL)(function))


def inline(function: F) -> F:
    """A `subroutine` so small that a call would cost more than its work."""
    return cast(
        F, numba.njit(forceinline=True, pipeline_class=SubroutineCompiler, **_INTERNAL)(function)
    )


def macro(function: F) -> F:
    """A function whose body is copied into each compiled caller, and never compiled alone.

    Every level of calls optimises all the code below it again. This saves a level above large code.
    """
    return cast(F, numba.njit(inline="always")(function))


def macro_by_class(function: Callable[..., Any], versions: Mapping[type, Any]) -> None:
    """Let compiled code call `function`: it gets the version for its first argument's class.

    That argument is a named tuple. Each version is a `macro`, and only the one called is compiled.
    """
    # numba wants all signatures equal, annotations included.
    bare = {kind: FunctionType(f.__code__, f.__globals__) for kind, f in versions.items()}

    def choose(*arguments: Any) -> Any:
        return bare[arguments[0].instance_class]

    vars(choose)["__signature__"] = inspect.signature(next(iter(bare.values())))
    overload(function, inline="always", jit_options=cast(Any, _INTERNAL))(choose)


class _Kernel(CPUDispatcher):
    """numba's compiled function, with our settings in force while it is compiled or loaded."""

    def compile(self, sig: Any) -> Any:
        # Under the lock no other thread compiles, so none meets these settings.
        with CLOCK.paused(), global_compiler_lock:
            vectorise, thresholds = _config.LOOP_VECTORIZE, gc.get_threshold()
            try:
                # Our loops are too short to gain from the vectoriser, and compiling makes little
                # garbage. Each costs about a fifth of the compile time.
                _config.LOOP_VECTORIZE = 0
                gc.set_threshold(100_000)
                with event.install_listener("numba:run_pass", _BeforeEachPass()):
                    return super().compile(sig)
            finally:
                _config.LOOP_VECTORIZE = vectorise
                gc.set_threshold(*thresholds)


class _BeforeEachPass(event.Listener):
    """Acts between the compiler's passes, where an exception leaves numba in order."""

    def on_start(self, event: event.Event) -> None:
        _announce_once()
        give_up_if_interrupted("compiling")

    def on_end(self, event: event.Event) -> None:
        pass


@functools.cache
def _announce_once() -> None:
    logging.getLogger("learnsched").info(
        "Compiling for this machine. It happens once, and does not count as solving time."
    )


class _PauseClock(event.Listener):
    def on_start(self, event: event.Event) -> None:
        CLOCK.pause()

    def on_end(self, event: event.Event) -> None:
        CLOCK.resume()


@functools.cache
def pause_clock_for_all_compiling() -> None:
    """Stop the clock while numba compiles anyone's code. Only for a child process of our own."""
    event.register("numba:compiler_lock", _PauseClock())
