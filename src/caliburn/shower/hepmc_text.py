"""Writes HepMC3's text format. pyhepmc would build an object for each particle, and take longer than the shower."""

import re
from collections.abc import Sequence

import numpy as np

from caliburn.arrays import Bytes, Ints, Ints2
from caliburn.files.lhe_text import TABLES, Tables, put_integer, put_real
from caliburn.jit import formula, kernel
from caliburn.jit.lanes import store_word
from caliburn.shower.history import (
    ANTICOLOUR,
    CODE,
    COLOUR,
    FIRST_IN,
    IN_ORDER,
    NEXT_IN,
    NUMBER,
    POSITION,
    START,
    Records,
    graph_of,
    hepmc_status,
)
from caliburn.version import __version__

FOOTER = b"HepMC::Asciiv3-END_EVENT_LISTING\n\n"
NOMINAL = "Weight"  # Pythia's name for it, which Rivet knows

_BYTES_PER_PARTICLE = 340  # its line, two lines of colour, and its part in the lines of two vertices
_A, _P, _V, _FLOW_1, _FLOW_2, _INCOMING, _AT, _NEWLINE, _COMMA, _BRACKET = (
    int.from_bytes(text, "little")
    for text in (b"A ", b"P ", b"V ", b"flow1 ", b"flow2 ", b"0 [", b"@ ", b"\n", b",", b"] ")
)


def opening(weight_names: Sequence[str], pythia_version: str, attributes: dict[str, float]) -> bytes:
    lines = ["HepMC::Version 3.02.05", "HepMC::Asciiv3-START_EVENT_LISTING", "W " + "\\|".join(_words(weight_names))]
    lines += [f"T Caliburn\\|{__version__}\\|event generator", f"T Pythia8\\|{pythia_version}\\|shower and hadrons"]
    lines += [f"A {name} {value:.10e}" for name, value in attributes.items()]
    return "".join(line + "\n" for line in lines).encode(errors="replace")


def _words(names: Sequence[str]) -> list[str]:
    """Readers split the names at blanks, and refuse one that repeats."""
    words: dict[str, None] = {}
    for name in (NOMINAL, *names):
        word = re.sub(r"[\s\\\x00-\x1f]", "_", name) or "_"
        while word in words:
            word += "_"
        words[word] = None
    return list(words)


def cross_section_line(results: Sequence[tuple[float, float]]) -> str:
    """Of each weight, in pb. The two counts of events that follow the first are optional, and -1."""
    pairs = [f"{value:.10e} {error:.10e}" for value, error in results]
    return " ".join(["A 0 GenCrossSection", pairs[0], "-1 -1", *pairs[1:]]) + "\n" if pairs else ""


def format_events(records: Records, numbers: Sequence[int], heads: Sequence[str]) -> tuple[bytes, int]:
    """The text, and its number of events. `heads` are each event's lines of weights and attributes."""
    graph, vertices = graph_of(records)
    text, ends = np.empty(_BYTES_PER_PARTICLE * len(graph), dtype=np.uint8), np.zeros_like(records.starts)
    _format(records, graph, vertices, TABLES, text, ends)
    parts: list[bytes | memoryview] = []
    for event in np.flatnonzero(vertices >= 0).tolist():
        size = records.starts[event + 1] - records.starts[event] - 1
        parts.append(f"E {numbers[event]} {vertices[event]} {size}\nU GEV MM\n{heads[event]}".encode())
        parts.append(text[ends[event] : ends[event + 1]].data)
    return b"".join(parts), len(parts) // 2


@formula
def _put_colour(text: Bytes, at: int, number: int, name: int, colour: int, tables: Tables) -> int:
    if not colour:
        return at
    store_word(text, at, _A)
    at = put_integer(text, at + 2, number, tables)
    store_word(text, at, name)
    at = put_integer(text, at + 6, colour, tables)
    store_word(text, at - 1, _NEWLINE)
    return at


@formula
def _put_vertex(text: Bytes, at: int, number: int, graph: Ints2, base: int, vertex: int, tables: Tables) -> int:
    store_word(text, at, _V)
    at = put_integer(text, at + 2, number, tables)
    store_word(text, at, _INCOMING)
    at, mother = at + 3, graph[base + vertex, FIRST_IN]
    while mother:
        at = put_integer(text, at, graph[base + mother, NUMBER], tables)
        store_word(text, at - 1, _COMMA)
        mother = graph[base + mother, NEXT_IN]
    store_word(text, at - 1, _BRACKET)
    return at + 1


@kernel
def _format(records: Records, graph: Ints2, vertices: Ints, tables: Tables, text: Bytes, ends: Ints) -> None:
    labels, reals, at = records.labels, records.reals, 0
    for event in range(len(vertices)):
        base = records.starts[event]
        size = records.starts[event + 1] - base if vertices[event] >= 0 else 0
        for number in range(1, size):
            row = base + graph[base + number, IN_ORDER]
            at = _put_colour(text, at, number, _FLOW_1, labels[row, COLOUR], tables)
            at = _put_colour(text, at, number, _FLOW_2, labels[row, ANTICOLOUR], tables)
        passed = origin = 0
        for number in range(1, size):
            row = base + graph[base + number, IN_ORDER]
            vertex = graph[row, START]
            if row == base + vertex:  # the first product
                passed += 1
                mother, is_displaced = base + graph[row, FIRST_IN], False
                for column in range(POSITION, POSITION + 4):
                    is_displaced |= reals[row, column] != 0
                origin = graph[mother, NUMBER]  # a vertex at the origin with one mother needs no line
                if is_displaced or graph[mother, NEXT_IN]:
                    origin = -passed
                    at = _put_vertex(text, at, origin, graph, base, vertex, tables)
                    if is_displaced:
                        store_word(text, at, _AT)
                        at += 2
                        for column in range(POSITION, POSITION + 4):
                            at = put_real(text, at, reals[row, column], tables)
                    store_word(text, at - 1, _NEWLINE)
            store_word(text, at, _P)
            at = put_integer(text, at + 2, number, tables)
            at = put_integer(text, at, origin, tables)
            at = put_integer(text, at, labels[row, CODE], tables)
            for column in range(POSITION):
                at = put_real(text, at, reals[row, column], tables)
            at = put_integer(text, at, hepmc_status(labels, base, row - base), tables)
            store_word(text, at - 1, _NEWLINE)
        ends[event + 1] = at
