"""Compresses the text of events to a gzip member (RFC 1951 and 1952), several times faster than ISA-L.

A general compressor looks for a repetition at every digit, and counts letters to choose its codes. Here repetitions
start only where a number does, and the codes are fixed.
"""

import struct
from functools import cache
from typing import NamedTuple

import numpy as np

from caliburn.arrays import Array, Bytes, Ints, integers
from caliburn.jit import formula, kernel
from caliburn.jit.lanes import load_word, store_word, trailing_zeros

SLACK = 24  # bytes that a text needs after its end

# The bits of each code. No letter has more than 7, so that those of a word fit into a word.
_LETTERS = {3: b"1", 4: b"023456789 .", 5: b"-", 7: b"\ne<>/vnt"}
_END, _FIRST_LENGTH = 256, 262  # symbols: the end of a block, and a repetition of 8 bytes
_LENGTH_BITS, _LENGTH_EXTRA = [8] * 4 + [7] * 4 + [8] * 11, [0] * 3 + [1] * 4 + [2] * 4 + [3] * 4 + [4] * 4
_DISTANCE_BITS, _DISTANCE_EXTRA = [5] * 16 + [4] * 4 + [5] * 8, [max(symbol // 2 - 1, 0) for symbol in range(28)]
_SHORTEST, _LONGEST, _WINDOW = 8, 128, 16_384  # bytes of a repetition, and how far back it may lie

_GZIP_HEADER = b"\x1f\x8b\x08\0\0\0\0\0\0\xff"
_SLOTS, _HASH_FACTOR = 2048, 0x9E3779B1
_EACH_BYTE, _EACH_PAIR = 0x0101010101010101, 0x0001000100010001
_MINUS, _SPACE = b"- "


class Codes(NamedTuple):
    """Each entry has the number of its bits in its lowest byte, and the bits above that."""

    pairs: Ints  # of letters; a zero is no letter
    lengths: Ints  # from _SHORTEST on
    distances: Ints  # from 1 on
    opening: Ints  # of a block with these codes
    end: int


def gzipped(text: Array, size: int) -> bytes:
    """The first `size` bytes, which end with a line and have only the letters of numbers and of the event's tags."""
    from isal import isal_zlib

    codes, length = _codes(), np.zeros(1, dtype=np.int64)
    text[size : size + SLACK] = 0
    stream = np.empty(size + len(codes.opening) + SLACK, dtype=np.uint8)
    _deflate(text[: size + SLACK], codes, np.full(_SLOTS, -_WINDOW - 1, dtype=np.int64), stream, length)
    trailer = struct.pack("<II", isal_zlib.crc32(text[:size].data), size % 2**32)
    return b"".join([_GZIP_HEADER, stream[: length[0]].data, trailer])


@cache
def _codes() -> Codes:
    bits = [0] * _END + [8] + [0] * (_FIRST_LENGTH - _END - 1) + _LENGTH_BITS
    for count, letters in _LETTERS.items():
        for letter in letters:
            bits[letter] = count
    symbols, nibbles = _huffman(bits), _huffman([4] * 16)
    # The last block, with codes of its own; how many of each kind; 4 bits for each length of a code; those lengths.
    fields = [
        (1, 1),
        (2, 2),
        (len(bits) - 257, 5),
        (len(_DISTANCE_BITS) - 1, 5),
        (15, 4),
        *[(0, 3)] * 3,
        *[(4, 3)] * 16,
    ]
    opening = [value << 8 | count for value, count in fields] + nibbles[bits + _DISTANCE_BITS].tolist()
    return Codes(
        _joined(symbols[None, :128], symbols[:128, None]).ravel(),
        _with_extra_bits(symbols[_FIRST_LENGTH:], _LENGTH_EXTRA),
        _with_extra_bits(_huffman(_DISTANCE_BITS), _DISTANCE_EXTRA),
        integers(opening),
        int(symbols[_END]),
    )


def _huffman(bits: list[int]) -> Array:
    """The canonical codes of these lengths, which go out with their highest bit first."""
    codes, code, previous = [0] * len(bits), 0, 0
    for count, symbol in sorted((count, symbol) for symbol, count in enumerate(bits) if count):
        code <<= count - previous
        codes[symbol], code, previous = int(f"{code:0{count}b}"[::-1], 2) << 8 | count, code + 1, count
    return integers(codes)


def _joined(first: Array, second: Array) -> Array:
    return first + (second >> 8 << 8 + (first & 255)) + (second & 255)


def _with_extra_bits(codes: Array, extra: list[int]) -> Array:
    return np.concatenate([_joined(code, np.arange(1 << count) << 8 | count) for code, count in zip(codes, extra)])


@formula
def appended(bits: int, count: int, code: int) -> tuple[int, int]:
    return bits | code >> 8 << (count & 63), count + (code & 255)


@formula
def flushed(stream: Bytes, place: int, bits: int, count: int) -> tuple[int, int, int]:
    """Writes the whole bytes, and keeps the bits that are left."""
    store_word(stream, place, bits)
    return place + (count >> 3), bits >> (count & 56), count & 7


@formula
def with_letters(bits: int, count: int, word: int, codes: Codes) -> tuple[int, int]:
    pairs = word - (word >> 1 & 0x3F80 * _EACH_PAIR)  # each as first + 128 × second
    for shift in range(0, 64, 16):
        bits, count = appended(bits, count, codes.pairs[pairs >> shift & 0x3FFF])
    return bits, count


@formula
def up_to_blank(word: int) -> tuple[int, int]:
    """The letters up to the first space or line end and with it; and how many come before it, which may be all."""
    blanks = (word - (_SPACE + 1) * _EACH_BYTE) >> 7 & _EACH_BYTE
    return word & ((blanks ^ (blanks - 1)) << 7 | 0x7F), trailing_zeros(blanks) >> 3


@formula
def equal_letters(text: Bytes, first: int, second: int) -> int:
    """From two places on, where the first word is equal."""
    for equal in range(_SHORTEST, _LONGEST, 8):
        change = load_word(text, first + equal) ^ load_word(text, second + equal)
        if change:
            return equal + (trailing_zeros(change) >> 3)
    return _LONGEST


@kernel
def _deflate(text: Bytes, codes: Codes, seen: Ints, stream: Bytes, length: Ints) -> None:
    """`seen` has the place where the eight bytes with each hash last began a number."""
    at = place = bits = count = 0
    for field in range(len(codes.opening)):
        bits, count = appended(bits, count, codes.opening[field])
        place, bits, count = flushed(stream, place, bits, count)
    while at < len(text) - SLACK:
        start = at + (load_word(text, at) & 255 == _MINUS)  # momenta recur with the other sign
        word = load_word(text, start)
        slot = ((word ^ word >> 28) & 0x7FFFFFFF) * _HASH_FACTOR >> 26 & _SLOTS - 1
        before, seen[slot] = seen[slot], start
        if (load_word(text, max(before, 0)) == word) & (start - before <= _WINDOW):
            equal = equal_letters(text, before, start)
            bits, count = appended(bits, count, codes.pairs[_MINUS] * (start - at))
            bits, count = appended(bits, count, codes.lengths[(equal - _SHORTEST) & 255])
            bits, count = appended(bits, count, codes.distances[(start - before - 1) & (_WINDOW - 1)])
            at = start + equal
        else:
            first, letters = up_to_blank(load_word(text, at))
            second, more = up_to_blank(load_word(text, at + 8))
            goes_on = -(letters >> 3)  # as a mask
            bits, count = with_letters(bits, count, first, codes)
            place, bits, count = flushed(stream, place, bits, count)
            bits, count = with_letters(bits, count, second & goes_on, codes)
            at += min(letters + (more & goes_on) + 1, 16)
        place, bits, count = flushed(stream, place, bits, count)
    bits, count = appended(bits, count, codes.end)
    length[0] = flushed(stream, place, bits, count + 7)[0]
