"""From a Python function to self-contained object code, by way of numba."""

from collections.abc import Callable, Iterator
from itertools import count
from typing import Any, get_args

from llvmlite import binding, ir
from numba import types

from caliburn.jit import cache, packing
from caliburn.jit.translation import declare, translated

# What LLVM turns plain loops into; the last two only for Apple's systems.
_C_LIBRARY = {"memset", "memcpy", "memmove", "bzero", "memset_pattern16"}
_SPEED_LEVEL = 3
_WORD = ir.IntType(64)


def compile_to_object_code(function: Callable[..., None], annotations: list[Any]) -> bytes:
    for helper in cache.helpers_of(function)[1:]:
        declare(helper)
    body = translated(function, tuple(_numba_type(kind) for kind in annotations))
    module = binding.parse_assembly(str(_entry(body)))
    body.library.link_into(module)
    machine = cache.target_machine()
    # The layout says how symbols are spelt (Mach-O puts "_" first), and must be the one that loads the code.
    module.triple, module.data_layout = machine.triple, str(machine.target_data)
    _optimize(module, machine)
    return bytes(machine.emit_object(module))


def _entry(body: Any) -> Any:
    """The inverse of `packing`: a function of a list of words, which calls the body with arguments."""
    context, module = body.target_context, body.library.create_ir_module("entry")
    entry = ir.Function(module, ir.FunctionType(ir.VoidType(), [_WORD.as_pointer()]), cache.ENTRY_SYMBOL)
    builder = ir.IRBuilder(entry.append_basic_block())
    words = (builder.load(builder.gep(entry.args[0], [_WORD(index)])) for index in count())
    arguments = [_unpack(context, builder, kind, words) for kind in body.signature.args]
    status, _ = context.call_internal_no_propagate(builder, body.fndesc, body.signature, arguments)
    with builder.if_then(status.is_error):  # this is optimized away, or else the kernel is refused
        builder.call(ir.Function(module, ir.FunctionType(ir.VoidType(), []), "raise_exception"), [])
    builder.ret_void()
    return module


def _optimize(module: Any, machine: Any) -> None:
    """Inlines all into the entry, and drops the rest."""
    for symbol in (*module.functions, *module.global_variables):
        if not symbol.is_declaration and not symbol.name.startswith(("llvm.", cache.ENTRY_SYMBOL)):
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


def _word_at(builder: Any, address: Any, index: int) -> Any:
    return builder.load(builder.gep(builder.inttoptr(address, _WORD.as_pointer()), [_WORD(index)]))


def _unpack(context: Any, builder: Any, kind: Any, words: Iterator[Any]) -> Any:
    if isinstance(kind, types.BaseTuple):
        return context.make_tuple(builder, kind, [_unpack(context, builder, item, words) for item in kind])
    if not isinstance(kind, types.Array):
        return builder.bitcast(next(words), context.get_value_type(kind))
    array = context.make_array(kind)(context, builder)
    fields = next(words)
    data = builder.inttoptr(_word_at(builder, fields, packing.DATA), array.data.type)
    shape = [_word_at(builder, _word_at(builder, fields, packing.SHAPE), axis) for axis in range(kind.ndim)]
    strides = [_WORD(kind.dtype.bitwidth // 8)]
    for extent in shape[:0:-1]:
        strides.insert(0, builder.mul(strides[0], extent))
    context.populate_array(array, data=data, shape=shape, strides=strides, itemsize=strides[-1], meminfo=None)
    return array._getvalue()
