"""A kernel's arguments as a list of 64-bit words: one for each number, and one for each array.

An array's word is the address of the fields of numpy's C structure, from which the kernel reads its data and its shape.
Asking numpy for them would cost more than many calls do.
"""

import ctypes
import struct
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, get_args

import numpy as np

DATA, SHAPE = 0, 2  # the words among those fields that point to them, as numpy's binary interface fixes
_HEADER = object.__basicsize__  # what every Python object has before its own fields


def address_of(array: Any) -> int:
    """Of its first element."""
    return ctypes.c_size_t.from_address(id(array) + _HEADER + 8 * DATA).value


@cache
def packer(kinds: tuple[Any, ...]) -> Callable[[Sequence[Any]], bytes]:
    """For arguments, or the fields of a table, with these annotations. The values must outlive their words."""
    packers = [_packer(kind) for kind in kinds]
    return lambda values: b"".join([pack(value) for pack, value in zip(packers, values, strict=True)])


def _packer(kind: Any) -> Callable[[Any], bytes]:
    if kind in (int, float):
        return struct.Struct("q" if kind is int else "d").pack
    if hasattr(kind, "_fields"):
        return packer(tuple(kind.__annotations__.values()))

    _, element, rank = get_args(kind)
    dtype, word, ndarray = np.dtype(element), struct.Struct("P").pack, np.ndarray

    def pack_array(array: Any) -> bytes:
        if isinstance(array, ndarray) and array.dtype == dtype and array.ndim == rank and array.flags.c_contiguous:
            return word(id(array) + _HEADER)
        raise TypeError(f"a kernel needs a contiguous {element} array of rank {rank}")

    return pack_array
