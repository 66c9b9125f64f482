"""From decimal text to the nearest double, inside a kernel."""

import math
import re
from fractions import Fraction
from functools import cache

import numpy as np

from caliburn.arrays import Array, Bytes, Floats2, floats
from caliburn.jit import formula

_SPACE, _PLUS, _MINUS, _POINT, _ZERO, _D, _E, _LESS = b" +-.0de<"
_LOWER_CASE = 0x20  # the bit that ASCII letters of the two cases differ by

_HEAD, _TAIL = range(2)  # the columns of `powers_of_ten`
_LARGEST_POWER = 270  # 10¹⁸ times this, and the tail of its inverse, are still normal doubles
_LARGEST_EXACT_POWER = 22
_EXACT_INTEGERS = 2**53
_FULL_DIGITS = 10**17  # one more digit could overflow 63 bits
_FULL_EXPONENT = 10**9  # far beyond any double, and far from overflow
_SPLITTER = 2.0**27 + 1
_PRODUCT_ERROR = 2.0**-95  # relative; a hundred times what `scaled` can lose
_UNDECIDED = math.nan

_FORTRAN_EXPONENT = re.compile(rb"(?<=[\d.])(?:[dDqQ]|(?=[+-]\d{3}$))")


@cache
def powers_of_ten() -> Array:
    """Each power as the sum of two doubles."""
    powers = (Fraction(10) ** exponent for exponent in range(-_LARGEST_POWER, _LARGEST_POWER + 1))
    return floats([(float(power), float(power - Fraction(float(power)))) for power in powers])


def number_of(word: bytes) -> float:
    """Also Fortran's 1.5D+02, and its 1.5-102, where three digits leave no room for the letter."""
    try:
        return float(_FORTRAN_EXPONENT.sub(b"e", word))
    except ValueError:
        raise ValueError(f"{word[:40].decode(errors='replace')!r} is not a number") from None


@formula
def byte_at(text: Bytes, at: int) -> int:
    return np.int64(text[np.uint64(at)])  # type: ignore[return-value]  # unsigned, it needs no check for counting back


@formula
def digit_at(text: Bytes, at: int) -> int:
    return byte_at(text, at) - _ZERO


@formula
def is_digit(text: Bytes, at: int) -> bool:
    return 0 <= digit_at(text, at) <= 9


@formula
def ends_word(byte: int) -> bool:
    return byte <= _SPACE or byte == _LESS


@formula
def halves(x: float) -> tuple[float, float]:
    """Two numbers of 26 bits, whose products are exact (Dekker)."""
    high = _SPLITTER * x - (_SPLITTER * x - x)
    return high, x - high


@formula
def scaled(digits: int, fraction: float, exponent: int, powers: Floats2) -> float:
    """(digits + fraction) × 10^exponent, correctly rounded; or NaN if 95 bits do not decide the rounding."""
    x = float(digits)
    if digits <= _EXACT_INTEGERS and abs(exponent) <= _LARGEST_EXACT_POWER:  # exact operands, and one rounding
        power = powers[_LARGEST_POWER + abs(exponent), _HEAD]
        return x / power if exponent < 0 else x * power
    if abs(exponent) > _LARGEST_POWER:
        return _UNDECIDED
    power, power_tail = powers[_LARGEST_POWER + exponent, _HEAD], powers[_LARGEST_POWER + exponent, _TAIL]
    (a, b), (c, d), head = halves(x), halves(power), x * power
    tail = a * c - head + a * d + b * c + b * d + (x * power_tail + (digits - int(x) + fraction) * power)
    upper, lower = head + (tail + _PRODUCT_ERROR * head), head + (tail - _PRODUCT_ERROR * head)
    return upper if upper == lower else _UNDECIDED


@formula
def read_sign(text: Bytes, at: int) -> tuple[int, int]:
    byte = byte_at(text, at)
    return at + ((byte == _MINUS) | (byte == _PLUS)), 1 - 2 * (byte == _MINUS)


@formula
def read_number(text: Bytes, at: int, powers: Floats2) -> tuple[int, float]:
    """The end of the word that starts here, and its value. NaN leaves the word to `number_of`."""
    at, sign = read_sign(text, at)
    first, digits, exponent, fraction, place = at, 0, 0, 0.0, 1.0
    while is_digit(text, at) and digits < _FULL_DIGITS:
        digits, at = 10 * digits + digit_at(text, at), at + 1
    if at > first and byte_at(text, at) <= _SPACE:  # half of the numbers in an event are integers
        return at, float(digits) * sign
    if byte_at(text, at) == _POINT:
        first, at = first + 1, at + 1
        while is_digit(text, at) and digits < _FULL_DIGITS:
            digits, exponent, at = 10 * digits + digit_at(text, at), exponent - 1, at + 1
        while is_digit(text, at):
            place *= 0.1
            fraction, at = fraction + digit_at(text, at) * place, at + 1
    is_number = at > first
    if _D <= byte_at(text, at) | _LOWER_CASE <= _E:
        at, exponent_sign = read_sign(text, at + 1)
        first, written = at, 0
        while is_digit(text, at) and written < _FULL_EXPONENT:
            written, at = 10 * written + digit_at(text, at), at + 1
        is_number &= at > first
        exponent += exponent_sign * written
    while not ends_word(byte_at(text, at)):
        is_number, at = False, at + 1
    return at, sign * scaled(digits, fraction, exponent, powers) if is_number else _UNDECIDED
