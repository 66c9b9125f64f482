"""Writes <event> blocks. pylhe would build an object for each particle, which is fifty times slower."""

import numpy as np

from caliburn.arrays import Bytes, Floats, Ints
from caliburn.events.table import EventTable
from caliburn.jit import formula, kernel, subroutine

EVENT_END = b"</event>\n"

DIGITS = 12
_OPENING, _CLOSING = tuple(b"<event>\n"), tuple(EVENT_END)
_SPACE, _NEWLINE, _MINUS, _POINT, _ZERO, _E = b" \n-.0e"
_LEAST_EXPONENT = -99  # smaller numbers are written as 0
_POWERS = np.array([float(f"1e{exponent}") for exponent in range(_LEAST_EXPONENT, 200)])
_QUADRUPLES = np.frombuffer(b"".join(b"%04d" % number for number in range(10_000)), dtype=np.uint8)
_LONGEST_LINE = 160


def format_events(table: EventTable) -> memoryview:
    lines = int(table.counts[:, 0].sum()) + len(table.counts)
    text, length = np.empty(_LONGEST_LINE * lines, dtype=np.uint8), np.zeros(1, dtype=np.int64)
    _format(table, _POWERS, _QUADRUPLES, text, length)
    return text[: length[0]].data


@formula
def put_integer(text: Bytes, at: int, number: int) -> int:
    """Writes a number below 1000 and a space, and returns the next free place."""
    text[at] = _MINUS
    at, number = at + (number < 0), abs(number)
    text[at] = _ZERO + number // 100
    at += number >= 100
    text[at] = _ZERO + number // 10 % 10
    at += number >= 10
    text[at], text[at + 1] = _ZERO + number % 10, _SPACE
    return at + 2


@subroutine
def put_real(text: Bytes, at: int, number: float, powers: Floats, quadruples: Bytes) -> int:
    """Writes DIGITS significant digits and a space; with an exponent only outside [1, 10⁶)."""
    size = abs(number)
    if not size >= powers[0]:
        return put_integer(text, at, 0)
    if size == 1.0:
        return put_integer(text, at, int(number))
    text[at] = _MINUS
    at += number < 0

    exponent = (size >= 1e1) + (size >= 1e2) + (size >= 1e3)
    while size < powers[exponent - _LEAST_EXPONENT]:
        exponent -= 1
    while size >= powers[exponent + 1 - _LEAST_EXPONENT] and exponent < 99:
        exponent += 1
    digits = min(int(size * powers[DIGITS - 1 - exponent - _LEAST_EXPONENT] + 0.5), 10**DIGITS - 1)
    for group, value in enumerate((digits // 10**8, digits // 10**4 % 10**4, digits % 10**4)):
        for place in range(4):
            text[at + 1 + 4 * group + place] = quadruples[4 * value + place]

    whole = exponent + 1 if 0 <= exponent < 6 else 1  # these digits move left, to make room for the point
    for place in range(whole):
        text[at + place] = text[at + place + 1]
    text[at + whole] = _POINT
    at += DIGITS + 1
    if whole == exponent + 1:
        text[at] = _SPACE
        return at + 1
    text[at] = _E
    return put_integer(text, at + 1, exponent)


@formula
def put_text(text: Bytes, at: int, characters: tuple[int, ...]) -> int:
    for place in range(len(characters)):
        text[at + place] = characters[place]
    return at + len(characters)


@kernel
def _format(table: EventTable, powers: Floats, quadruples: Bytes, text: Bytes, length: Ints) -> None:
    at = 0
    for event in range(len(table.counts)):
        at = put_text(text, at, _OPENING)
        for field in range(2):
            at = put_integer(text, at, table.counts[event, field])
        for field in range(4):
            at = put_real(text, at, table.info[event, field], powers, quadruples)
        text[at - 1] = _NEWLINE
        for particle in range(table.counts[event, 0]):
            for field in range(6):
                at = put_integer(text, at, table.labels[event, particle, field])
            for field in range(5):
                at = put_real(text, at, table.momenta[event, particle, field], powers, quadruples)
            at = put_integer(text, put_integer(text, at, 0), table.labels[event, particle, 6])  # lifetime, spin
            text[at - 1] = _NEWLINE
        at = put_text(text, at, _CLOSING)
    length[0] = at
