"""Lorentz and colour structures in the UFO notation (arXiv:1108.2040), multiplied out into sums of products.

A positive index is a particle's place in its vertex, counted from 1. A negative one is summed over. The momentum
P points out of the vertex.
"""

import ast
from collections import defaultdict
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from caliburn.model.arithmetic import MAX_DEPTH, ExpressionError, Scope, function_name, left_to_right, parsed

Factor = tuple[Any, ...]  # a name and its indices, or one of the two scalars below
Polynomial = dict[tuple[Factor, ...], complex]

DOT = "Dot"  # with two places: the product of their momenta
FORM_FACTOR = "FormFactor"  # with its number in the structure

LORENTZ = {
    "P": 2, "Metric": 2, "Epsilon": 4, "Gamma": 3, "Sigma": 4, "PSlash": 3,
    "Identity": 2, "Gamma5": 2, "ProjM": 2, "ProjP": 2, "C": 2,
}  # fmt: skip
COLOUR = {"Identity": 2, "T": 3, "f": 3, "d": 3}
_OTHER_COLOUR = ("Epsilon", "EpsilonBar", "T6", "K6", "K6Bar")

_MAX_PRODUCTS = 200_000  # in multiplying one structure out
_ANY_PRODUCT = np.ones(1)
_MAX_POWER = 8  # a higher power of a scalar is a form factor


class FormFactor(NamedTuple):
    """A function that is no polynomial, of polynomials in the momenta. In `formula` they are called _0, _1, …"""

    formula: ast.expr
    arguments: list[Polynomial]


class Structure:
    """`tensors` are the names that it may use, with their numbers of indices. `named` are the model's form factors."""

    def __init__(
        self,
        text: str,
        tensors: Mapping[str, int] = LORENTZ,
        scope: Scope | None = None,
        named: Mapping[str, str] | None = None,
    ) -> None:
        self.text, self._tensors, self._scope, self._named = text, tensors, scope or Scope(), named or {}
        self._form_factors: list[FormFactor] = []
        self._products = 0

    def __repr__(self) -> str:
        return self.text

    @cached_property
    def polynomial(self) -> Polynomial:
        return self._expanded(parsed(self.text), 0)

    def form_factor(self, number: int, dot: Callable[[int, int], Any]) -> Any:
        """Its values, given the products of the momenta at two places."""

        def scalar(polynomial: Polynomial) -> Any:
            total = 0j
            for factors, product in polynomial.items():
                for name, *indices in factors:
                    product = product * (dot(*indices) if name == DOT else self.form_factor(indices[0], dot))
                total = total + product
            return total

        formula, arguments = self._form_factors[number]
        return self._scope.value(formula, {f"_{place}": scalar(one) for place, one in enumerate(arguments)})

    def _expanded(self, node: ast.expr, depth: int) -> Polynomial:
        self._count(1)
        if depth > MAX_DEPTH:
            raise ExpressionError("it is nested too deeply")

        def inner(child: ast.expr) -> Polynomial:
            return self._expanded(child, depth + 1)

        match node:
            case ast.Name(id=name) if name in self._named:
                return inner(parsed(self._named[name]))
            case ast.Call(func=ast.Name(id=name)) if name in self._tensors:
                if len(node.args) != self._tensors[name]:
                    raise ExpressionError(f"'{name}' takes {self._tensors[name]} indices")
                return {((name, *map(_index, node.args)),): 1}
            case ast.Call(func=ast.Name(id=name)) if name in _OTHER_COLOUR:
                raise ExpressionError(f"it has the colour tensor '{name}', and only T, f, d and Identity are known")
            case ast.UnaryOp(op=ast.USub()):
                return {factors: -coefficient for factors, coefficient in inner(node.operand).items()}
            case ast.UnaryOp(op=ast.UAdd()):
                return inner(node.operand)
            case ast.BinOp():
                first, steps = left_to_right(node)
                result = inner(first)
                for operation, operand in steps:
                    result = self._combined(operation, result, inner(operand))
                return result
            case ast.Call() if function_name(node):
                return self._function(lambda *names: ast.Call(node.func, list(names), []), *map(inner, node.args))
            case ast.IfExp():
                return self._function(ast.IfExp, *map(inner, (node.test, node.body, node.orelse)))
            case ast.Compare():
                sides = map(inner, (node.left, *node.comparators))
                return self._function(lambda left, *others: ast.Compare(left, node.ops, list(others)), *sides)
        return {(): self._scope.value(node)}

    def _combined(self, operation: ast.operator, first: Polynomial, second: Polynomial) -> Polynomial:
        if isinstance(operation, ast.Add | ast.Sub):
            for factors, coefficient in second.items():
                first[factors] = first.get(factors, 0) + (
                    -coefficient if isinstance(operation, ast.Sub) else coefficient
                )
            return first
        if isinstance(operation, ast.Mult):
            return self._product(first, second)
        if isinstance(operation, ast.Div):
            return self._product(first, self._function(lambda x: ast.BinOp(ast.Constant(1), operation, x), second))
        if isinstance(operation, ast.Pow) and list(second) == [()] and second[()] in range(1, _MAX_POWER + 1):
            result = first
            for _ in range(round(second[()].real) - 1):
                result = self._product(result, first)
            return result
        return self._function(lambda x, y: ast.BinOp(x, operation, y), first, second)

    def _product(self, first: Polynomial, second: Polynomial) -> Polynomial:
        self._count(len(first) * len(second))
        result: Polynomial = defaultdict(complex)
        for left, a in first.items():
            for right, b in second.items():
                result[_with_dots(left + right)] += a * b
        return dict(result)

    def _function(self, formula: Callable[..., ast.expr], *arguments: Polynomial) -> Polynomial:
        node = formula(*(ast.Name(f"_{place}") for place in range(len(arguments))))
        if all(list(argument) == [()] for argument in arguments):
            return {(): self._scope.value(node, {f"_{place}": one[()] for place, one in enumerate(arguments)})}
        if any(factor[0] not in (DOT, FORM_FACTOR) for one in arguments for factors in one for factor in factors):
            raise ExpressionError("it takes a function of something that has an open index")
        self._form_factors.append(FormFactor(node, list(arguments)))
        self.form_factor(len(self._form_factors) - 1, lambda *places: _ANY_PRODUCT)  # an unknown function shows now
        return {((FORM_FACTOR, len(self._form_factors) - 1),): 1}

    def _count(self, products: int) -> None:
        self._products += products
        if self._products > _MAX_PRODUCTS:
            raise ExpressionError("it has too many terms")


def _index(node: ast.expr) -> int:
    match node:
        case ast.Constant(value=int() as number):
            return number
        case ast.UnaryOp(op=ast.USub(), operand=ast.Constant(value=int() as number)):
            return -number
        case ast.Constant(value=str() as name):  # early models name the indices that are summed over
            return -1000 - int.from_bytes(name.encode(errors="replace")[:8])
    raise ExpressionError("an index is not a whole number")


def _with_dots(factors: tuple[Factor, ...]) -> tuple[Factor, ...]:
    """Two momenta with one index become their product at once, which frees that index for another use."""
    others: list[Factor] = []
    momenta: dict[int, Factor] = {}
    for factor in factors:
        if factor[0] != "P" or factor[1] > 0:
            others.append(factor)
        elif factor[1] in momenta:
            others.append((DOT, *sorted((momenta.pop(factor[1])[2], factor[2]))))
        else:
            momenta[factor[1]] = factor
    return tuple(sorted([*others, *momenta.values()]))
