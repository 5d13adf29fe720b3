"""Helpers, compiled only as far as the kernels that inline them need.

numba optimises every function and makes machine code of it, and does both again in each caller.
For a kernel with helpers four deep, that is a third of the compilation. Here a helper stops
at LLVM's intermediate code, and is optimised once, as a part of its kernel.
"""

import functools
import inspect
from collections.abc import Callable
from typing import Any

from numba import extending, types
from numba.core import codegen, compiler
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target


class _Unfinished(codegen.JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


@functools.cache
def _compile(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    flags = compiler.Flags()
    flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = flags.forceinline = True
    flags.nrt, flags.error_model = False, "numpy"
    typing, target = cpu_target.typing_context, cpu_target.target_context
    with global_compiler_lock:
        library = _Unfinished(target.codegen(), function.__qualname__)
        return compiler.compile_extra(typing, target, function, arguments, None, flags, {}, library)


def inlined(function: Callable[..., Any]) -> Any:
    """What compiled code calls in place of `function`. Every argument must be given, in order."""

    @functools.wraps(function)
    def typer(_: Any, *arguments: Any) -> Any:
        compiled = _compile(function, tuple(map(types.unliteral, arguments)))

        def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            context.add_linking_libs([compiled.library])
            return context.call_internal(builder, compiled.fndesc, signature, values)

        return compiled.signature, build

    context = inspect.Parameter("_", inspect.Parameter.POSITIONAL_ONLY)
    own = inspect.signature(function).parameters.values()
    typer.__signature__ = inspect.Signature([context, *own])  # type: ignore[attr-defined]
    return extending.intrinsic(typer)
