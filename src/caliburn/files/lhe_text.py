"""Writes <event> blocks. pylhe would build an object for each particle, which is far too slow.

Text goes out eight characters at a time, as words that are looked up in tables. What a word writes beyond
its own characters, the next one overwrites.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from caliburn.arrays import Array, Bytes, Floats, Ints, floats, integers
from caliburn.events.table import INFO, MOMENTA, PARTICLES, PROCESS, SPIN, EventTable
from caliburn.files.deflate import SLACK, gzipped
from caliburn.files.markup import as_attribute
from caliburn.jit import formula, kernel
from caliburn.jit.lanes import load_word, store_word

EVENT_END = b"</event>\n"

_LEAST_EXPONENT = -99  # smaller numbers are written as 0
_LEAST_INTEGER, _LARGEST_INTEGER = -99, 999  # those of the table: all that the Standard Model needs
_ANY_INDEX = 0xFFFF  # as a mask, it spares the check for an index that counts from the end
_LONGEST_LINE = 224  # 7 integers of 12 bytes, 6 reals of 19, an event's tags and a word that overshoots
_LONGEST_WEIGHT = 24  # a real, and the word after it that overshoots
_INFO_COLUMNS, _MOMENTUM_COLUMNS = len(INFO), len(MOMENTA)


def _word(text: bytes) -> int:
    return int.from_bytes(text, "little")


_OPENING, _CLOSING = _word(b"<event>\n"), _word(b"</event>")
_NEWLINE, _MINUS, _POINT, _SPACE, _E, _ZERO = b"\n-. e0"


class Tables(NamedTuple):
    powers_of_ten: Floats
    quadruples: Bytes  # four digits for each number, and four bytes more
    integers: Ints  # a number and a space; the top byte is their length


TABLES = Tables(
    floats([f"1e{exponent}" for exponent in range(_LEAST_EXPONENT, 200)]),
    np.append(np.indices([10] * 4, np.uint8).reshape(4, -1).T + _ZERO, np.zeros(4, np.uint8)),
    integers([_word(text := b"%d " % n) | len(text) << 56 for n in range(_LEAST_INTEGER, _LARGEST_INTEGER + 1)]),
)


class WeightTags(NamedTuple):
    """The text before each further weight, and after the last."""

    words: Ints  # of one text after another, each from the start of a word
    lengths: Ints  # in bytes


def weight_tags(names: Sequence[str]) -> WeightTags:
    # A zero, which no name can hold, stands for each number.
    block = "<rwgt>\n" + "".join(f'<wgt id="{as_attribute(name)}">\0</wgt>\n' for name in names) + "</rwgt>\n"
    texts = block.encode().split(b"\0") if names else []
    words = np.frombuffer(b"".join(text + bytes(-len(text) % 8) for text in texts), dtype="<i8")
    return WeightTags(integers(words), integers([len(text) for text in texts]))


_NO_WEIGHTS = weight_tags([])


def format_events(table: EventTable, tags: WeightTags = _NO_WEIGHTS) -> memoryview:
    text, size = _text_of(table, tags)
    return text[:size].data


def gzipped_events(table: EventTable) -> bytes:
    """A gzip member, for events without further weights."""
    return gzipped(*_text_of(table, _NO_WEIGHTS))


def _text_of(table: EventTable, tags: WeightTags) -> tuple[Array, int]:
    lines = int(table.counts[:, PARTICLES].sum()) + len(table.counts)
    size = _LONGEST_LINE * lines + len(table.counts) * int((tags.lengths + _LONGEST_WEIGHT).sum())
    text, length = np.empty(size + SLACK, dtype=np.uint8), np.zeros(1, dtype=np.int64)
    _format(table, TABLES, tags, text, length)
    return text, int(length[0])


@formula
def put_small_integer(text: Bytes, at: int, number: int, tables: Tables) -> int:
    """Writes a number and a space, and returns the next free place."""
    word = tables.integers[number - _LEAST_INTEGER & _ANY_INDEX]
    store_word(text, at, word)
    return at + (word >> 56)


@formula
def put_integer(text: Bytes, at: int, number: int, tables: Tables) -> int:
    if _LEAST_INTEGER <= number <= _LARGEST_INTEGER:
        return put_small_integer(text, at, number, tables)
    store_word(text, at, _MINUS)
    at, size, power = at + (number < 0), abs(number), 1
    while 10 * power <= size:
        power *= 10
    while power:
        store_word(text, at, (_ZERO + size // power % 10) | _SPACE << 8)
        at, power = at + 1, power // 10
    return at + 1


@formula
def four_digits(number: int, tables: Tables) -> int:
    return load_word(tables.quadruples, 4 * number) & 0xFFFFFFFF


@formula
def put_real(text: Bytes, at: int, number: float, tables: Tables) -> int:
    """Writes 12 significant digits and a space; with an exponent only outside [1, 10⁶)."""
    size, powers = abs(number), tables.powers_of_ten
    if size == 1.0 or not size >= powers[0]:
        return put_small_integer(text, at, (number == 1.0) - (number == -1.0), tables)
    store_word(text, at, _MINUS)
    at += number < 0

    exponent = (size >= 1e1) + (size >= 1e2) + (size >= 1e3)
    if not 1.0 <= size < 1e4:
        while size < powers[exponent - _LEAST_EXPONENT]:
            exponent -= 1
        while size >= powers[exponent + 1 - _LEAST_EXPONENT] and exponent < 99:
            exponent += 1
    digits = int(min(size * powers[11 - exponent - _LEAST_EXPONENT & _ANY_INDEX] + 0.5, 999_999_999_999.0))
    leading, middle = int((digits + 0.5) * 1e-8), int((digits + 0.5) * 1e-4)  # faster than //
    first_eight = four_digits(leading, tables) | four_digits(middle - 10_000 * leading, tables) << 32
    last_four = four_digits(digits - 10_000 * middle, tables)

    before_point = exponent + 1 if 0 <= exponent < 6 else 1
    store_word(text, at, first_eight)
    store_word(text, at + before_point, _POINT | first_eight >> 8 * before_point << 8)
    if before_point == exponent + 1:
        store_word(text, at + 9, last_four | _SPACE << 32)
        return at + 14
    store_word(text, at + 9, last_four | _E << 32)
    return put_small_integer(text, at + 14, exponent, tables)


@formula
def put_weights(text: Bytes, at: int, weights: Floats, tags: WeightTags, tables: Tables) -> int:
    word = 0
    for place in range(len(tags.lengths)):
        for offset in range(0, tags.lengths[place], 8):
            store_word(text, at + offset, tags.words[word])
            word += 1
        at += tags.lengths[place]
        if place < len(weights):
            at = put_real(text, at, weights[place], tables) - 1
    return at


@kernel
def _format(table: EventTable, tables: Tables, tags: WeightTags, text: Bytes, length: Ints) -> None:
    at = 0
    for event in range(len(table.counts)):
        store_word(text, at, _OPENING)
        at = put_integer(text, at + 8, table.counts[event, PARTICLES], tables)
        at = put_integer(text, at, table.counts[event, PROCESS], tables)
        for field in range(_INFO_COLUMNS):
            at = put_real(text, at, table.info[event, field], tables)
        store_word(text, at - 1, _NEWLINE)
        for particle in range(table.counts[event, PARTICLES]):
            labels, momentum = table.labels[event, particle], table.momenta[event, particle]
            for field in range(SPIN):
                at = put_integer(text, at, labels[field], tables)
            for field in range(_MOMENTUM_COLUMNS):
                at = put_real(text, at, momentum[field], tables)
            at = put_real(text, at, table.lifetimes[event, particle], tables)
            at = put_integer(text, at, labels[SPIN], tables)
            store_word(text, at - 1, _NEWLINE)
        at = put_weights(text, at, table.weights[event], tags, tables)
        store_word(text, at, _CLOSING)
        store_word(text, at + 8, _NEWLINE)
        at += 9
    length[0] = at
