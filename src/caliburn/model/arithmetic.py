"""Evaluates the expressions of a model without running them: arithmetic, `cmath` and the model's own functions.

All numbers are floating-point, so no result can outgrow its eight or sixteen bytes. Form factors pass numpy arrays.
"""

import ast
import cmath
import math
import operator
import re
import warnings
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

MAX_LENGTH = 200_000  # characters
MAX_DEPTH = 100  # of parentheses and of calls
MAX_STEPS = 300_000  # for one expression with all the functions that it calls
_CANCELLED = 1e-15  # a sum that is this much smaller than its terms is their rounding error, and stands for 0


class ExpressionError(ValueError):
    """The message says what is wrong, and leaves it to the caller to say where."""


class Undefined(ExpressionError):
    """The expression is sound, but has no value for these numbers or uses an unknown name."""


class Function(NamedTuple):
    arguments: Sequence[str]
    expression: str


_OPERATORS: dict[type, Callable[[Any, Any], Any]] = {
    ast.Mult: operator.mul, ast.Div: operator.truediv, ast.Pow: operator.pow,
    ast.Eq: operator.eq, ast.NotEq: operator.ne,
    ast.Lt: operator.lt, ast.LtE: operator.le, ast.Gt: operator.gt, ast.GtE: operator.ge,
}  # fmt: skip
_ELEMENTARY = ("sqrt", "exp", "log", "log10", "sin", "cos", "tan", "sinh", "cosh", "tanh")
_INVERSE = ("asin", "acos", "atan", "asinh", "acosh", "atanh")
_CONSTANTS = {"pi": math.pi, "e": math.e}
_MODULES = ("cmath", "math")


def _elementary(name: str, of_array: Any) -> Callable[..., Any]:
    return lambda z, *more: of_array(z + 0j) if isinstance(z, np.ndarray) else getattr(cmath, name)(z, *more)


_BUILT_IN: dict[str, Callable[..., Any]] = {
    **{name: _elementary(name, getattr(np, name)) for name in _ELEMENTARY},
    **{name: _elementary(name, getattr(np, "arc" + name[1:])) for name in _INVERSE},
    "complex": lambda real, imaginary=0.0: real + 1j * imaginary,
    "complexconjugate": lambda z: z.conjugate(),
    "re": lambda z: z.real,
    "im": lambda z: z.imag,
    "float": lambda z: z.real,
    "abs": abs,
    "pow": operator.pow,
    "phase": np.angle,
    "atan2": lambda y, x: np.arctan2(y.real, x.real),
    "min": lambda a, b: np.minimum(a.real, b.real),
    "max": lambda a, b: np.maximum(a.real, b.real),
}


@lru_cache(maxsize=20_000)
def parsed(text: str) -> ast.expr:
    if len(text) > MAX_LENGTH:
        raise ExpressionError(f"it has more than {MAX_LENGTH:,} characters")
    try:
        with warnings.catch_warnings(action="ignore"):
            return ast.parse(re.sub(r"\s+", " ", text).strip(), mode="eval").body
    except (SyntaxError, ValueError):
        raise ExpressionError("it is not an arithmetic expression, or is nested too deeply") from None
    except (RecursionError, MemoryError):
        raise ExpressionError("it is nested too deeply") from None


def left_to_right(node: ast.expr) -> tuple[ast.expr, list[tuple[ast.operator, ast.expr]]]:
    """a + b - c … as its first operand and the steps that follow. A long sum is a deep tree."""
    steps = []
    while isinstance(node, ast.BinOp):
        steps.append((node.op, node.right))
        node = node.left
    return node, steps[::-1]


def function_name(call: ast.Call) -> str:
    """Without its module; empty for a method or anything else."""
    function = call.func
    if isinstance(function, ast.Attribute) and isinstance(function.value, ast.Name) and function.value.id in _MODULES:
        return function.attr
    return function.id if isinstance(function, ast.Name) else ""


class Scope:
    """The values of a model's parameters, and its functions. A value that is an error is raised where it is used."""

    def __init__(
        self, values: Mapping[str, Any] | None = None, functions: Mapping[str, Function] | None = None
    ) -> None:
        self.values, self.functions = dict(values or {}), functions or {}

    def value(self, expression: str | ast.expr, local: Mapping[str, Any] | None = None) -> Any:
        node = parsed(expression) if isinstance(expression, str) else expression
        try:
            with np.errstate(all="ignore"):
                result = _Evaluation(self).of(node, local or {}, 0)
        except ExpressionError:
            raise
        except (ZeroDivisionError, ValueError):
            raise Undefined("it divides by zero, or takes a function where that has no value") from None
        except OverflowError:
            raise ExpressionError("its value is too large") from None
        except TypeError:
            raise ExpressionError("it gives a function the wrong arguments") from None
        if not isinstance(result, np.ndarray) and not cmath.isfinite(result):
            raise ExpressionError("its value is too large")
        return result


class _Evaluation:
    def __init__(self, scope: Scope) -> None:
        self._scope, self._steps = scope, 0

    def of(self, node: ast.expr, local: Mapping[str, Any], depth: int) -> Any:
        self._steps += 1
        if depth > MAX_DEPTH or self._steps > MAX_STEPS:
            raise ExpressionError("it is nested too deeply" if depth > MAX_DEPTH else "it takes too many steps")

        def inner(child: ast.expr) -> Any:
            return self.of(child, local, depth + 1)

        match node:
            case ast.Name(id=name):
                return local[name] if name in local else self._named(name)
            case ast.Constant(value=int() | float() | complex() as number):
                return number if isinstance(number, complex) else float(number)
            case ast.BinOp():
                first, steps = left_to_right(node)
                result = inner(first)
                for operation, operand in steps:
                    result = _combined(operation, result, inner(operand))
                return result
            case ast.UnaryOp(op=ast.USub() | ast.UAdd()):
                # 0 - z has no negative zero, which would put a square root on the other side of its cut.
                return 0.0 - inner(node.operand) if isinstance(node.op, ast.USub) else inner(node.operand)
            case ast.UnaryOp(op=ast.Not()):
                return 1.0 * (inner(node.operand) == 0)
            case ast.Call(func=ast.Attribute(attr="conjugate", value=number), args=[], keywords=[]):
                return inner(number).conjugate()
            case ast.Call(keywords=[]) if name := function_name(node):
                return self._call(name, isinstance(node.func, ast.Name), [inner(arg) for arg in node.args], depth)
            case ast.Attribute(value=ast.Name(id=module), attr=name) if module in _MODULES and name in _CONSTANTS:
                return _CONSTANTS[name]
            case ast.Attribute(attr="real" | "imag"):
                return getattr(inner(node.value), node.attr)
            case ast.IfExp():
                if isinstance(condition := inner(node.test), np.ndarray):
                    return np.where(condition != 0, inner(node.body), inner(node.orelse))
                return inner(node.body if condition else node.orelse)
            case ast.Compare() if all(type(relation) in _OPERATORS for relation in node.ops):
                sides = [inner(side) for side in (node.left, *node.comparators)]
                return math.prod(_compared(*three) for three in zip(node.ops, sides, sides[1:]))
            case ast.BoolOp():
                truths = [1.0 * (inner(value) != 0) for value in node.values]
                return math.prod(truths) if isinstance(node.op, ast.And) else 1.0 * (sum(truths) > 0)
        raise ExpressionError(f"it has more than arithmetic in it ({type(node).__name__})")

    def _named(self, name: str) -> Any:
        if name not in self._scope.values and name != "pi":
            raise Undefined(f"it uses '{name[:60]}', which the model does not define before")
        if isinstance(value := self._scope.values.get(name, math.pi), ExpressionError):
            raise value
        return value

    def _call(self, name: str, may_be_own: bool, arguments: list[Any], depth: int) -> Any:
        if may_be_own and (function := self._scope.functions.get(name)):
            if len(arguments) != len(function.arguments):
                raise TypeError
            return self.of(parsed(function.expression), dict(zip(function.arguments, arguments)), depth + 1)
        if name not in _BUILT_IN:
            raise Undefined(f"it calls '{name[:60]}', which is neither in cmath nor in the model's function library")
        result = _BUILT_IN[name](*arguments)
        return result.item() if isinstance(result, np.generic) else result


def _combined(operation: ast.operator, first: Any, second: Any) -> Any:
    if isinstance(operation, ast.Add | ast.Sub):
        result = first + second if isinstance(operation, ast.Add) else first - second
        return 0.0 if not isinstance(result, np.ndarray) and abs(result) < _CANCELLED * abs(first) else result
    if type(operation) not in _OPERATORS:
        raise ExpressionError(f"it has an operator other than + - * / ** in it ({type(operation).__name__})")
    if isinstance(operation, ast.Pow) and isinstance(first, np.ndarray):
        first = first + 0j
    return _OPERATORS[type(operation)](first, second)


def _compared(relation: ast.cmpop, first: Any, second: Any) -> Any:
    if not isinstance(relation, ast.Eq | ast.NotEq):
        first, second = first.real, second.real
    return 1.0 * _OPERATORS[type(relation)](first, second)
