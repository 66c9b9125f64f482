"""From Python functions to LLVM's language, by numba's type inference and lowering alone.

Left to itself, numba optimizes each formula and makes machine code of it, and again in each function that calls it.
"""

import inspect
from collections.abc import Callable
from functools import cache
from typing import Any

from llvmlite import binding
from numba import types
from numba.core import compiler
from numba.core.codegen import CPUCodeLibrary
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate, fold_arguments, infer_global
from numba.extending import lower_builtin

from caliburn.jit import lowering  # noqa: F401 (importing it teaches numba the lanes)

# No exceptions and no reference counts: the code then needs nothing from Python or from numba's runtime.
_FLAGS = {
    "error_model": "numpy",
    "nrt": False,
    "forceinline": True,
    "enable_ssa": True,
    "no_compile": True,
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
}


class Unoptimized(CPUCodeLibrary):
    """Keeps a function's text, and the libraries of those that it calls."""

    def __init__(self) -> None:
        super().__init__(cpu_target.target_context.codegen(), "kernel")
        self.texts: list[str] = []
        self.called: list[Any] = []

    def add_ir_module(self, module: Any) -> None:
        self.texts.append(str(module))

    def add_linking_library(self, library: Any) -> None:
        self.called.append(library)

    @global_compiler_lock
    def link_into(self, module: Any) -> None:
        """Adds the function and all that it needs, callers first."""
        libraries = [self]
        for library in libraries:
            if isinstance(library, Unoptimized):
                libraries += [called for called in dict.fromkeys(library.called) if called not in libraries]
                for text in library.texts:
                    module.link_in(binding.parse_assembly(text))
            else:  # what numba has written in Python, such as `min`
                module.link_in(library._get_module_for_linking(), preserve=True)


@cache
def translated(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    flags = compiler.Flags()
    for name, value in _FLAGS.items():
        setattr(flags, name, value)
    with global_compiler_lock:
        contexts = cpu_target.typing_context, cpu_target.target_context
        return compiler.compile_extra(*contexts, function, arguments, None, flags, {}, library=Unoptimized())


@cache
def declare(function: Callable[..., Any]) -> None:
    """Lets kernels call a formula."""
    parameters = inspect.signature(function)

    class Template(AbstractTemplate):
        key = staticmethod(function)

        def generic(self, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
            given, omitted = lambda _, __, kind: kind, lambda _, __, default: types.Omitted(default)
            arguments = fold_arguments(parameters, arguments, keywords, given, omitted, given)
            return translated(function, arguments).signature.replace(pysig=parameters)

    def call(context: Any, builder: Any, called: Any, values: Any) -> Any:
        callee = translated(function, called.args)
        context.add_linking_libs([callee.library])
        return context.call_internal(builder, callee.fndesc, called, values)

    infer_global(function, types.Function(Template))
    lower_builtin(function, types.VarArg(types.Any))(call)
