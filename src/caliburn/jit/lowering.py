"""Teaches numba the types and primitives of `lanes`, as LLVM vector instructions."""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global, signature
from numba.extending import lower_builtin, make_attribute_wrapper, models, register_model

from caliburn.jit import cache, lanes

_DOUBLES = ir.VectorType(ir.DoubleType(), lanes.WIDTH)
_WORDS = ir.VectorType(ir.IntType(64), lanes.WIDTH)
_REGISTER = ir.VectorType(ir.DoubleType(), 8)  # of AVX-512
_MANTISSA_BITS, _BIAS = 52, 1023  # of a double
_SHIFTED_BIAS = _DOUBLES([2.0**_MANTISSA_BITS + _BIAS] * lanes.WIDTH)
_ROOT_OFFSET = 0x5FE6EB50C7B537A9  # less half the bits of x, it is 1/√x to 3.5%
_FUSE = ("contract",)  # never nnan or ninf: they would delete the checks for bad weights


class RealType(types.Type):
    pass


class MaskType(types.Type):
    pass


class ComplexType(types.Type):
    pass


REAL, MASK, COMPLEX = RealType("RealLanes"), MaskType("MaskLanes"), ComplexType("ComplexLanes")
register_model(RealType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _DOUBLES))
register_model(MaskType)(
    lambda manager, kind: models.PrimitiveModel(manager, kind, ir.VectorType(ir.IntType(1), lanes.WIDTH))
)
register_model(ComplexType)(lambda manager, kind: models.StructModel(manager, kind, [("real", REAL), ("imag", REAL)]))
make_attribute_wrapper(ComplexType, "real", "real")
make_attribute_wrapper(ComplexType, "imag", "imag")

_PLAIN = (types.Float, types.Integer)


def _define(function: Any, patterns: list[tuple[Any, ...]], result: Any, emit: Callable[..., Any]) -> None:
    """Gives `function` the meaning `emit(builder, *values)` for arguments that fit one of the patterns."""

    class Template(AbstractTemplate):
        def generic(self, arguments: tuple[Any, ...], keywords: Any) -> Any:
            for pattern in patterns:
                if len(pattern) == len(arguments) and all(map(isinstance, arguments, pattern)):
                    return signature(result, *map(types.unliteral, arguments))
            return None

    def lower(context: Any, builder: Any, called: Any, values: Any) -> Any:
        operands = [_operand(context, builder, *pair) for pair in zip(called.args, values)]
        value = emit(builder, *operands)
        if result is COMPLEX:
            return cgutils.make_anonymous_struct(builder, value)
        return context.get_dummy_value() if result is types.none else value

    infer_global(function)(Template)
    for pattern in patterns:
        lower_builtin(function, *pattern)(lower)


def _operand(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    if kind is COMPLEX:
        return builder.extract_value(value, 0), builder.extract_value(value, 1)
    if isinstance(kind, types.Array):
        return context.make_array(kind)(context, builder, value)
    if isinstance(kind, types.Integer):
        return context.cast(builder, value, kind, types.int64)
    return value


def _spread(builder: Any, value: Any) -> Any:
    if value.type == _DOUBLES:
        return value
    if isinstance(value.type, ir.IntType):
        value = builder.sitofp(value, ir.DoubleType())
    first = builder.insert_element(_DOUBLES(ir.Undefined), value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), lanes.WIDTH)(None))


def _arithmetic(name: str) -> Callable[..., Any]:
    return lambda b, x, y: getattr(b, name)(_spread(b, x), _spread(b, y), flags=_FUSE)


_add, _subtract, _multiply, _divide = map(_arithmetic, ("fadd", "fsub", "fmul", "fdiv"))


def _compare(relation: str) -> Callable[..., Any]:
    return lambda b, x, y: b.fcmp_ordered(relation, _spread(b, x), _spread(b, y))


def _select(builder: Any, condition: Any, x: Any, y: Any) -> Any:
    return builder.select(condition, _spread(builder, x), _spread(builder, y))


def _llvm(name: str) -> Callable[..., Any]:
    def emit(builder: Any, x: Any) -> Any:
        kind = ir.FunctionType(_DOUBLES, [_DOUBLES])
        declared = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{lanes.WIDTH}f64")
        return builder.call(declared, [x])

    return emit


def _inverse_root(b: Any, x: Any) -> Any:
    """Halving the exponent gives a guess, whose error e the series of 1/√(1 - e) removes in two rounds.

    A processor's own estimate would be faster, but then two kinds of processor would give different events.
    """
    guess = b.bitcast(b.sub(_words(_ROOT_OFFSET), b.lshr(b.bitcast(x, _WORDS), _words(1))), _DOUBLES)
    for coefficients in ((35 / 128, 5 / 16, 3 / 8, 1 / 2), (3 / 8, 1 / 2)):
        error = _subtract(b, ir.DoubleType()(1), _multiply(b, _multiply(b, x, guess), guess))
        series, *rest = map(ir.DoubleType(), coefficients)
        for coefficient in rest:
            series = _add(b, _multiply(b, series, error), coefficient)
        guess = _add(b, guess, _multiply(b, _multiply(b, guess, error), series))
    return guess


def _complex_product(b: Any, x: Any, y: Any) -> Any:
    real = _subtract(b, _multiply(b, x[0], y[0]), _multiply(b, x[1], y[1]))
    return real, _add(b, _multiply(b, x[0], y[1]), _multiply(b, x[1], y[0]))


def _address(builder: Any, table: Any, row: Any, column: Any) -> Any:
    length = builder.extract_value(table.shape, 1) if table.shape.type.count == 2 else row.type(lanes.BLOCK)
    return builder.gep(table.data, [builder.add(builder.mul(row, length), column)], inbounds=True)


def _load(builder: Any, *place: Any) -> Any:
    return builder.load(builder.bitcast(_address(builder, *place), _DOUBLES.as_pointer()), align=8)


def _store(builder: Any, table: Any, row: Any, column: Any, value: Any) -> None:
    value = _spread(builder, value)
    if table.data.type.pointee == ir.IntType(8):  # a table of bytes takes the whole part
        value = builder.fptosi(value, ir.VectorType(ir.IntType(32), lanes.WIDTH))
        value = builder.trunc(value, ir.VectorType(ir.IntType(8), lanes.WIDTH))
    address = builder.bitcast(_address(builder, table, row, column), value.type.as_pointer())
    builder.store(value, address, align=1)


def _prefetch(b: Any, table: Any, row: Any, column: Any) -> None:
    number, length = ir.IntType(32), b.extract_value(table.shape, 1)
    kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, number, number, number])
    fetch = cgutils.get_or_insert_function(b.module, kind, "llvm.prefetch.p0")
    for offset in range(0, lanes.BLOCK, 8 if table.data.type.pointee == ir.DoubleType() else 64):
        address = b.gep(table.data, [b.add(b.mul(row, length), b.add(column, column.type(offset)))])
        b.call(fetch, [b.bitcast(address, cgutils.voidptr_t), number(0), number(3), number(1)])  # read, keep, data


def _lookup(builder: Any, values: Any, start: Any, *place: Any) -> Any:
    if cache.doubles_in_register() == 8:
        return _lookup_in_registers(builder, builder.gep(values.data, [start]), _address(builder, *place))
    indices, first, result = _address(builder, *place), builder.gep(values.data, [start]), _DOUBLES(None)
    for lane in map(ir.IntType(32), range(lanes.WIDTH)):
        index = builder.zext(builder.load(builder.gep(indices, [lane])), start.type)
        result = builder.insert_element(result, builder.load(builder.gep(first, [index])), lane)
    return result


def _lookup_in_registers(b: Any, entries: Any, indices: Any) -> Any:
    """The table fills four registers of AVX-512, and one instruction picks from two."""
    words, octets = ir.VectorType(ir.IntType(64), 8), ir.VectorType(ir.IntType(8), 8)
    kind = ir.FunctionType(_REGISTER, [_REGISTER, words, _REGISTER])
    pick = cgutils.get_or_insert_function(b.module, kind, "llvm.x86.avx512.vpermi2var.pd.512")

    def eight(kind: Any, first: Any, offset: int) -> Any:
        return b.load(b.bitcast(b.gep(first, [ir.IntType(32)(offset)]), kind.as_pointer()), align=1)

    table, halves = [eight(_REGISTER, entries, offset) for offset in range(0, lanes.LOOKUP_ENTRIES, 8)], []
    for lane in (0, 8):
        index = b.zext(eight(octets, indices, lane), words)
        low, high = b.call(pick, [table[0], index, table[1]]), b.call(pick, [table[2], index, table[3]])
        halves.append(b.select(b.icmp_unsigned("<", index, words([16] * 8)), low, high))
    return b.shuffle_vector(*halves, ir.VectorType(ir.IntType(32), lanes.WIDTH)(list(range(lanes.WIDTH))))


def _load_word(builder: Any, text: Any, at: Any) -> Any:
    return builder.load(builder.bitcast(builder.gep(text.data, [at]), at.type.as_pointer()), align=1)


def _store_word(builder: Any, text: Any, at: Any, word: Any) -> None:
    builder.store(word, builder.bitcast(builder.gep(text.data, [at]), word.type.as_pointer()), align=1)


def _words(number: int) -> Any:
    return _WORDS([number] * lanes.WIDTH)


def _exponent(b: Any, x: Any) -> Any:
    # The exponent's bits, put into the mantissa of 2⁵², read as 2⁵² + 1023 + exponent.
    biased = b.or_(
        b.lshr(b.bitcast(x, _WORDS), _words(_MANTISSA_BITS)), _words((_BIAS + _MANTISSA_BITS) << _MANTISSA_BITS)
    )
    return b.fsub(b.bitcast(biased, _DOUBLES), _SHIFTED_BIAS)


def _power_of_two(b: Any, n: Any) -> Any:
    biased = b.fadd(n, _SHIFTED_BIAS)
    return b.bitcast(b.shl(b.bitcast(biased, _WORDS), _words(_MANTISSA_BITS)), _DOUBLES)


def _define_all() -> None:
    numbers = (RealType, *_PLAIN)
    pairs = [(x, y) for x in numbers for y in numbers]
    reals = [pair for pair in pairs if RealType in pair]
    real, complexes = [(RealType,)], [(ComplexType, ComplexType)]
    place = (types.Array, types.Integer, types.Integer)

    for name, emit in {"add": _add, "sub": _subtract, "mul": _multiply, "truediv": _divide}.items():
        _define(getattr(operator, name), reals, REAL, emit)
        _define(getattr(operator, "i" + name), reals, REAL, emit)
    for name, relation in {"lt": "<", "le": "<=", "gt": ">", "ge": ">="}.items():
        _define(getattr(operator, name), reals, MASK, _compare(relation))
    _define(operator.neg, real, REAL, lambda b, x: b.fneg(x))
    _define(operator.and_, [(MaskType, MaskType)], MASK, lambda b, x, y: b.and_(x, y))
    _define(abs, real, REAL, _llvm("fabs"))

    _define(operator.add, complexes, COMPLEX, lambda b, x, y: [_add(b, *z) for z in zip(x, y)])
    _define(operator.sub, complexes, COMPLEX, lambda b, x, y: [_subtract(b, *z) for z in zip(x, y)])
    _define(operator.neg, [(ComplexType,)], COMPLEX, lambda b, x: [b.fneg(part) for part in x])
    _define(operator.mul, complexes, COMPLEX, _complex_product)
    scaled = [(factor, ComplexType) for factor in numbers]
    _define(operator.mul, scaled, COMPLEX, lambda b, x, y: [_multiply(b, x, part) for part in y])

    _define(lanes.load, [place], REAL, _load)
    _define(lanes.store, [(*place, value) for value in numbers], types.none, _store)
    _define(lanes.lookup, [(types.Array, types.Integer, *place)], REAL, _lookup)
    _define(lanes.store_word, [place], types.none, _store_word)
    _define(lanes.load_word, [(types.Array, types.Integer)], types.int64, _load_word)
    _define(lanes.trailing_zeros, [(types.Integer,)], types.int64, lambda b, x: b.cttz(x, cgutils.false_bit))
    _define(lanes.spread, [(number,) for number in numbers], REAL, _spread)
    _define(lanes.compose, pairs, COMPLEX, lambda b, x, y: (_spread(b, x), _spread(b, y)))
    _define(lanes.where, [(MaskType, *pair) for pair in pairs], REAL, _select)
    _define(lanes.sqrt, real, REAL, _llvm("sqrt"))
    _define(lanes.inverse_root, real, REAL, _inverse_root)
    _define(lanes.prefetch, [place], types.none, _prefetch)
    _define(lanes.floor, real, REAL, _llvm("floor"))
    _define(lanes.exponent, real, REAL, _exponent)
    _define(lanes.power_of_two, real, REAL, _power_of_two)


_define_all()
