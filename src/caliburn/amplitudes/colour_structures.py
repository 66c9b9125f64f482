"""Any colour structure of T, f, d and δ, as a sum of ways to join the colour lines of a vertex.

An octet is the matrix G = √2 Gᵃ Tᵃ. Then Tᵃ becomes G/√2, f and d become traces of three matrices, and a summed octet
index follows from Tᵃ_ij Tᵃ_kl = (δ_il δ_kj - δ_ij δ_kl/3)/2.
"""

import math
from collections import defaultdict
from functools import cache
from itertools import product

from caliburn.amplitudes.colour import COLOURS
from caliburn.model.arithmetic import ExpressionError
from caliburn.model.tensors import Factor, Structure

Joining = tuple[tuple[int, int], ...]  # pairs of a place that brings a colour and the place that brings its anticolour

_HALF = math.sqrt(0.5)
_SECOND = 10**30  # tells the second use of a summed octet index from the first


@cache
def joinings(structure: Structure, colours: tuple[int, ...]) -> dict[Joining, complex]:
    """`colours` are the representations of the incoming particles."""
    result: dict[Joining, complex] = defaultdict(complex)
    for factors, coefficient in structure.polynomial.items():
        octets: set[int] = set()
        for choice in product(*[_expansion(factor, colours, octets) for factor in factors]):
            lines = [line for _, some in choice for line in some]
            summed = [index for index in octets if index > -_SECOND]
            for traces in product((False, True), repeat=len(summed)):
                number, joining = _summed(lines, dict(zip(summed, traces)), colours)
                result[joining] += coefficient * number * math.prod(factor for factor, _ in choice)
    # The trace of a single octet is zero.
    return {j: c for j, c in result.items() if abs(c) > 1e-12 and all(colour != anticolour for colour, anticolour in j)}


def bypassing(joining: Joining, place: int) -> tuple[int, Joining]:
    """With the unit matrix at an octet's place: the factor from a loop that this closes, and the other lines."""
    lines = dict(joining)
    onward = lines.pop(place)
    return COLOURS ** (onward == place), tuple(sorted((c, onward if a == place else a) for c, a in lines.items()))


def _expansion(factor: Factor, colours: tuple[int, ...], octets: set[int]) -> list[tuple[complex, Joining]]:
    name, *indices = factor

    def octet(index: int) -> int:
        if index < 0:
            index -= _SECOND * (index in octets)
            octets.add(index)
        return index

    if name == "T":
        a, row, column = octet(indices[0]), *indices[1:]
        return [(_HALF, ((a, row), (column, a)))]
    if name in ("f", "d"):
        a, b, c = map(octet, indices)
        forward, backward = ((b, a), (c, b), (a, c)), ((c, a), (b, c), (a, b))
        return (
            [(-1j * _HALF, forward), (1j * _HALF, backward)] if name == "f" else [(_HALF, forward), (_HALF, backward)]
        )
    if name != "Identity" or not 0 < max(indices) <= len(colours):
        raise ExpressionError("it is no product of T, f, d and Identity")
    known, other = max(indices), min(indices)
    if colours[known - 1] == 8:
        other = octet(other)
        return [(1, ((known, other), (other, known)))]
    return [(1, ((known, other) if colours[known - 1] == 3 else (other, known),))]


def _summed(lines: list[tuple[int, int]], traces: dict[int, bool], colours: tuple[int, ...]) -> tuple[float, Joining]:
    """Each summed octet either joins its two uses, or is traced in both."""
    crossed = {index: index - _SECOND for index, is_traced in traces.items() if not is_traced}
    crossed |= {second: first for first, second in crossed.items()}
    joining = tuple((colour, crossed.get(anticolour, anticolour)) for colour, anticolour in lines)
    starts, ends = (sorted(line[side] for line in joining) for side in (0, 1))
    inner = sorted({index for index in starts + ends if index < 0})
    fitting = [[place for place, colour in enumerate(colours, 1) if colour in (own, 8)] for own in (3, -3)]
    if [starts, ends] != [inner + places for places in fitting]:
        raise ExpressionError("its indices do not fit the colours of its particles")
    number = (-1 / COLOURS) ** sum(traces.values())
    for index in inner:
        loop, joining = bypassing(joining, index)
        number *= loop
    return number, tuple(sorted(joining))
