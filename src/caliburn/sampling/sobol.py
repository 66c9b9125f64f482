"""Sobol's quasi-random sequence, scrambled. Numbers are binary fractions in 64 bits."""

from functools import cache

import numpy as np

from caliburn.arrays import Array

# Primitive polynomials and their first direction numbers, as published by S. Joe and F. Y. Kuo (new-joe-kuo-6.21201).
_FIRST_NUMBERS = {
    3: (1,), 7: (1, 3), 11: (1, 3, 1), 13: (1, 1, 1), 19: (1, 1, 3, 3), 25: (1, 3, 5, 13), 37: (1, 1, 5, 5, 17),
    41: (1, 1, 5, 5, 5), 47: (1, 1, 7, 11, 19), 55: (1, 1, 5, 1, 1), 59: (1, 1, 1, 3, 11), 61: (1, 3, 5, 5, 31),
    67: (1, 3, 3, 9, 7, 49), 91: (1, 1, 1, 15, 21, 21), 97: (1, 3, 1, 13, 27, 49), 103: (1, 1, 1, 15, 7, 5),
    109: (1, 3, 1, 15, 13, 25), 115: (1, 1, 5, 5, 19, 61), 131: (1, 3, 7, 11, 23, 15, 103),
    137: (1, 3, 7, 13, 13, 15, 69), 143: (1, 1, 3, 13, 7, 35, 63), 145: (1, 3, 5, 9, 1, 25, 53),
    157: (1, 3, 1, 13, 9, 35, 107), 167: (1, 3, 1, 5, 27, 61, 31), 171: (1, 1, 5, 11, 19, 41, 61),
    185: (1, 3, 5, 3, 3, 13, 69), 191: (1, 1, 7, 13, 1, 19, 1), 193: (1, 3, 7, 5, 13, 19, 59),
    203: (1, 1, 3, 9, 25, 29, 41), 211: (1, 3, 5, 13, 23, 1, 55), 213: (1, 3, 7, 3, 13, 59, 17),
}  # fmt: skip
DIMENSIONS = len(_FIRST_NUMBERS) + 1
_BITS = 40  # a sequence has 2⁴⁰ points
_DIGITS = np.uint64(1) << np.arange(63, 63 - _BITS, -1).astype(np.uint64)  # 1/2, 1/4, ...


@cache
def directions() -> Array:
    """[dimension, bit]: a point is the XOR of those whose bit is set in the Gray code of its index."""
    table = [[1] * _BITS]
    for polynomial, first in _FIRST_NUMBERS.items():
        numbers, degree = list(first), len(first)
        taps = [lag for lag in range(1, degree + 1) if polynomial >> (degree - lag) & 1]
        while len(numbers) < _BITS:
            number = numbers[-degree]
            for lag in taps:
                number ^= numbers[-lag] << lag
            numbers.append(number)
        table.append(numbers)
    return np.array(table, dtype=np.uint64) * _DIGITS


def random_words(rng: np.random.Generator, *shape: int) -> Array:
    return rng.integers(2**64, size=shape, dtype=np.uint64)


def scrambled_directions(dimensions: int, sequences: int, rng: np.random.Generator) -> Array:
    """[dimension, sequence, bit]. Each digit flips a random choice of the later ones, which keeps the points even."""
    flips = random_words(rng, _BITS, dimensions, sequences, 1)
    plain, result = directions()[:dimensions, None], np.zeros((dimensions, sequences, _BITS), dtype=np.uint64)
    for digit, later in zip(_DIGITS, flips):
        result ^= (plain & digit != 0) * (digit | later & (digit - np.uint64(1)))
    return result


def stretches(table: Array, firsts: Array, lengths: Array) -> Array:
    """[dimension, point]: lengths[s] > 0 points from firsts[s] on, of one sequence s of the `table` after another."""
    starts = np.cumsum(lengths) - lengths
    indices = np.arange(lengths.sum()) + np.repeat(firsts - starts, lengths)
    # A point differs from the one before it by the direction of its index's lowest bit.
    lowest = np.maximum(np.frexp(indices & -indices)[1] - 1, 0)
    places = np.repeat(np.arange(len(lengths)) * _BITS, lengths) + lowest
    points = np.bitwise_xor.accumulate(table.reshape(len(table), len(lengths) * _BITS).take(places, axis=1), axis=1)
    bits = int(firsts.max()).bit_length()
    is_set = ((firsts ^ firsts >> 1)[:, None] >> np.arange(bits) & 1).astype(bool)
    first_points = np.bitwise_xor.reduce(table[:, :, :bits] * is_set, axis=2)
    return points ^ np.repeat(first_points ^ points[:, starts], lengths, axis=1)


def replicas(points: Array, shifts: Array, lengths: Array) -> Array:
    """[dimension, point × replica]: 1 + (point XOR shift), for `stretches` and shifts[dimension, sequence, replica].

    Behind the sign and exponent of 1.0, the leading 52 bits are that number without any conversion.
    """
    words = np.repeat(shifts >> np.uint64(12) | np.float64(1).view(np.uint64), lengths, axis=1)
    words ^= (points >> np.uint64(12))[:, :, None]
    return words.view(np.float64).reshape(len(words), -1)
