"""From a Python function to self-contained object code, by way of numba."""

from collections.abc import Callable, Iterator
from itertools import count
from typing import Any, get_args

import numba
from llvmlite import binding, ir
from numba import types
from numba.extending import intrinsic, register_jitable

from caliburn.jit import cache, lowering  # noqa: F401 (importing `lowering` teaches numba the lanes)

# No exceptions and no reference counts: the code then needs nothing from Python or from numba's runtime.
_OPTIONS = {"error_model": "numpy", "_nrt": False}
# What LLVM turns plain loops into; the last two only for Apple's systems.
_C_LIBRARY = {"memset", "memcpy", "memmove", "bzero", "memset_pattern16"}
_SPEED_LEVEL = 2  # numba has optimized the code already; this pass inlines what has become internal
_registered: set[Callable[..., Any]] = set()


def compile_to_object_code(function: Callable[..., None], annotations: list[Any]) -> bytes:
    for helper in cache.helpers_of(function):
        if helper not in _registered:
            register_jitable(forceinline=True, **_OPTIONS)(helper)
            _registered.add(helper)
    unpack = _unpacker(types.Tuple([_numba_type(kind) for kind in annotations]))

    def entry(words: Any) -> None:
        function(*unpack(words))

    compiled = numba.cfunc(types.void(types.CPointer(types.int64)), **_OPTIONS)(entry)
    module = binding.parse_assembly(compiled.inspect_llvm())
    machine = cache.target_machine()
    # The layout says how symbols are spelt (Mach-O puts "_" first), and must be the one that loads the code.
    module.triple, module.data_layout = machine.triple, str(machine.target_data)
    _keep_only(module, compiled.native_name, machine)
    return bytes(machine.emit_object(module))


def _keep_only(module: Any, entry: str, machine: Any) -> None:
    """Strips the module to its entry and what that calls."""
    for symbol in (*module.functions, *module.global_variables):
        if symbol.name == entry:
            symbol.name = cache.ENTRY_SYMBOL
        elif not symbol.is_declaration and not symbol.name.startswith("llvm."):
            symbol.linkage = "internal"
    builder = binding.create_pass_builder(machine, binding.create_pipeline_tuning_options(_SPEED_LEVEL))
    builder.getModulePassManager().run(module, builder)
    outside = {f.name for f in module.functions if f.is_declaration and not f.name.startswith("llvm.")}
    if outside - _C_LIBRARY:
        raise TypeError(f"a kernel may not raise, allocate or call a library; this one needs {outside}")


def _numba_type(kind: Any) -> Any:
    if kind in (int, float):
        return types.int64 if kind is int else types.float64
    if hasattr(kind, "_fields"):
        return types.BaseTuple.from_types([_numba_type(f) for f in kind.__annotations__.values()], kind)
    _, element, rank = get_args(kind)
    return types.Array(getattr(types, element), rank, "C")


def _unpacker(arguments: Any) -> Any:
    """The inverse of the packing in `kernels`: from a list of words to a tuple of arguments."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        words = (builder.load(builder.gep(values[0], [ir.IntType(64)(index)])) for index in count())
        return _unpack(context, builder, arguments, words)

    return intrinsic(lambda typing_context, words: (arguments(words), generate))


def _unpack(context: Any, builder: Any, kind: Any, words: Iterator[Any]) -> Any:
    if isinstance(kind, types.BaseTuple):
        return context.make_tuple(builder, kind, [_unpack(context, builder, item, words) for item in kind])
    if not isinstance(kind, types.Array):
        return builder.bitcast(next(words), context.get_value_type(kind))
    array = context.make_array(kind)(context, builder)
    data = builder.inttoptr(next(words), array.data.type)
    shape = [next(words) for _ in range(kind.ndim)]
    strides = [ir.IntType(64)(kind.dtype.bitwidth // 8)]
    for extent in shape[:0:-1]:
        strides.insert(0, builder.mul(strides[0], extent))
    context.populate_array(array, data=data, shape=shape, strides=strides, itemsize=strides[-1], meminfo=None)
    return array._getvalue()
