"""Numbers that hold WIDTH events at once, so that a kernel is vectorized by construction.

`Real` and `Complex` have the usual arithmetic, and mix with plain numbers. Comparing gives a `Mask`.
In a kernel they are SIMD registers (see `lowering`). The definitions here say what each primitive
means, and let a formula run on numpy arrays.
"""

from typing import Any

import numpy as np

from caliburn.arrays import Array
from caliburn.jit.cache import doubles_in_register
from caliburn.jit.lane_types import Complex as Complex
from caliburn.jit.lane_types import Mask as Mask
from caliburn.jit.lane_types import Real as Real
from caliburn.jit.packing import address_of

WIDTH = 2 * doubles_in_register()  # events in a number: one register is worked on while the other waits
BLOCK = 16  # events that go through one instruction of a table before the next is decoded
LOOKUP_ENTRIES = 32


def padded(count: int) -> int:
    """The number of columns for `count` events: an odd number of whole blocks.

    Rows whose length is a power of two would all compete for the same sets of the processor's cache.
    """
    return (-(-count // BLOCK) | 1) * BLOCK if count else 0


def empty_table(rows: int, columns: int) -> Array:
    """It starts on a cache line, so that no register is read from two."""
    memory = np.empty(rows * columns + 8)
    return np.ndarray((rows, columns), float, memory, -address_of(memory) % 64)


def workspace(rows: int) -> Array:
    """Zeroed rows of BLOCK numbers that start on a cache line."""
    memory = np.zeros(rows * BLOCK + 8)
    return np.ndarray(rows * BLOCK, float, memory, -address_of(memory) % 64)


def plain(value: object) -> Any:
    """Outside a kernel, lanes are numpy arrays."""
    return value


def load(table: Array, row: int, column: int) -> Real:
    """WIDTH numbers of a row. A flat `table` is a workspace, whose rows are BLOCK long."""
    return plain(table if table.ndim == 2 else table.reshape(-1, BLOCK))[row, column : column + WIDTH].copy()


def store(table: Array, row: int, column: int, value: Real | float) -> None:
    (table if table.ndim == 2 else table.reshape(-1, BLOCK))[row, column : column + WIDTH] = value


def prefetch(table: Array, row: int, column: int) -> None:
    """Brings the BLOCK numbers from there on into the cache. They may lie beyond the table."""


def lookup(values: Array, start: int, indices: Array, row: int, column: int) -> Real:
    """values[start + index], for WIDTH indices out of a row of bytes. The table has LOOKUP_ENTRIES from `start` on."""
    return values[start + plain(load(indices, row, column)).astype(int)]


def store_word(text: Array, at: int, word: int) -> None:
    """Eight bytes at once, the lowest first."""
    text[at : at + 8] = np.array([word], dtype="<i8").view(np.uint8)


def load_word(text: Array, at: int) -> int:
    return int(text[at : at + 8].view("<i8")[0])


def trailing_zeros(word: int) -> int:
    """How many of its lowest bits are 0."""
    return (word & -word).bit_length() - 1 if word else 64


def spread(number: float) -> Real:
    return plain(np.full(WIDTH, number))


def compose(real: Real | float, imag: Real | float) -> Complex:
    return real + 1j * plain(imag)


def where(condition: Mask, if_true: Real | float, if_false: Real | float) -> Real:
    return plain(np.where(plain(condition), plain(if_true), plain(if_false)))


def sqrt(x: Real) -> Real:
    return np.sqrt(plain(x))


def inverse_root(x: Real) -> Real:
    """1/√x of a positive, normal number, to two units in the last place. It can be far faster than either step."""
    return 1 / np.sqrt(plain(x))


def floor(x: Real) -> Real:
    return np.floor(plain(x))


def exponent(x: Real) -> Real:
    """⌊log₂ x⌋ of a positive, normal number."""
    return np.frexp(plain(x))[1] - 1.0


def power_of_two(n: Real) -> Real:
    """2ⁿ for a whole number n in [-1022, 1023]."""
    return np.exp2(plain(n))
