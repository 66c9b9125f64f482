"""The decorators that mark code for compilation, and the call from Python into machine code.

Importing numba and loading from its cache costs as much as 100,000 events. So a kernel is compiled to
a self-contained C function of one argument, a list of 64-bit words, which loads without numba.
"""

import ctypes
import logging
import threading
from collections.abc import Callable
from functools import cache, update_wrapper
from typing import Any, TypeVar, cast

from caliburn.jit import ahead
from caliburn.jit import cache as code_cache
from caliburn.jit.environment import numba_defaults
from caliburn.jit.packing import packer

Function = TypeVar("Function", bound=Callable[..., Any])

_loading = threading.Lock()


def formula(function: Function) -> Function:
    """Marks a helper that kernels may call. It is inlined there, and stays a plain Python function."""
    function.__dict__["is_formula"] = True
    return function


def kernel(function: Function) -> Function:
    """Compiles a function on first use. It runs without the GIL, allocates nothing and returns nothing.

    Arguments are annotated as int, float, a type of `caliburn.arrays`, or a NamedTuple of those.
    """
    made = rare_kernel(function)
    if function.__module__.startswith("caliburn."):
        ahead.imported.append(cast(Kernel, made))
    return made


def rare_kernel(function: Function) -> Function:
    """A kernel that a plain run does not call, and that is therefore never compiled ahead of its use."""
    return cast(Function, update_wrapper(Kernel(function), function))


class Kernel:
    def __init__(self, function: Callable[..., None]) -> None:
        self.function = function
        self.types = [kind for name, kind in function.__annotations__.items() if name != "return"]
        self._entry: Callable[[bytes], None] | None = None

    def __call__(self, *arguments: Any) -> None:
        (self._entry or self.load())(self._pack(arguments))

    @property
    def is_loaded(self) -> bool:
        return self._entry is not None

    def load(self) -> Callable[[bytes], None]:
        with _loading:
            if self._entry is None:
                if (code := self.stored()) is None:
                    _announce_compilation()
                    code = ahead.code_of(self)
                self._engine, address = code_cache.link(code)
                self._pack = packer(tuple(self.types))
                self._entry = ctypes.CFUNCTYPE(None, ctypes.c_char_p)(address)
            return self._entry

    def stored(self) -> bytes | None:
        return code_cache.read(code_cache.path_for(self.function))

    def compile(self) -> bytes:
        with numba_defaults():  # some settings take effect as numba is imported
            from caliburn.jit.compiler import compile_to_object_code

            code = compile_to_object_code(self.function, self.types)
        code_cache.write(code_cache.path_for(self.function), code)
        return code


@cache
def _announce_compilation() -> None:
    logging.getLogger("caliburn").info(
        "Compiling the kernels for this machine. This happens once, and serves every process."
    )
