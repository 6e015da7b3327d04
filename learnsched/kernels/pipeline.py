"""numba's compiler pipeline, without the work that our kernels do not need.

numba optimises every function alone and makes machine code for it, and then does both again inside
each caller. A function that only kernels call needs neither step: it is optimised once, as part of
the kernel.
"""

from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _KernelLibrary(JITCodeLibrary):
    """The LLVM code of a kernel, which is optimised in one round.

    numba's two earlier rounds only remove reference counts, and kernels have none.
    """

    def _optimize_functions(self, ll_module: Any) -> None:
        ll_module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        passes, builder = self._codegen._module_pass_manager()
        passes.run(self._final_module, builder)


class _SubroutineLibrary(_KernelLibrary):
    """The LLVM code of a subroutine, which is linked into a kernel without being optimised."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True


class KernelCompiler(Compiler):
    """The compiler of a function that Python calls."""

    def compile_extra(self, func: Any) -> Any:
        self.state.library = _KernelLibrary(self.state.targetctx.codegen(), func.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(func)


class SubroutineCompiler(Compiler):
    """The compiler of a function that only compiled code calls. It makes no machine code."""

    def compile_extra(self, func: Any) -> Any:
        self.state.library = _SubroutineLibrary(self.state.targetctx.codegen(), func.__qualname__)
        self.state.flags.no_compile = True
        result = super().compile_extra(func)
        # Callers find the code by its entry point, which must be a built-in and is never called.
        entry_point = object().__sizeof__
        result.target_context.insert_user_function(entry_point, result.fndesc, [result.library])
        return result._replace(entry_point=entry_point)
