"""Loads a kernel on Linux for x86-64 without LLVM, whose start costs as much as 10,000 events.

A kernel's object file (ELF) needs little: its sections in memory, and some absolute addresses filled in.
"""

import ctypes
import mmap
import struct
import sys
from typing import NamedTuple

_ELF_64, _X86_64 = b"\x7fELF\x02\x01", 62
_HEADER, _SECTION = struct.Struct("<18xH20xQ12xH"), struct.Struct("<4xIQ8xQQIIQ8x")
_SYMBOL, _RELOCATION, _ADDRESS = struct.Struct("<I2xHQ8x"), struct.Struct("<QIIq"), struct.Struct("<Q")
_SYMBOLS, _RELOCATIONS, _ZEROS = 2, 4, 8  # kinds of section
_IS_WRITTEN, _IS_IN_MEMORY = 1, 2  # their flags
_ABSOLUTE = 1  # R_X86_64_64


class _Section(NamedTuple):
    kind: int
    flags: int
    start: int  # in the file
    size: int
    names: int  # of symbols: the section that has their names
    target: int  # of relocations: the section that they change
    alignment: int


def load(code: bytes, entry: str) -> tuple[mmap.mmap, int] | None:
    """The memory and the entry's address in it; None for what only LLVM can load."""
    if sys.platform != "linux" or not code.startswith(_ELF_64):
        return None
    machine, first, count = _HEADER.unpack_from(code)
    sections = [_Section(*fields) for fields in _SECTION.iter_unpack(code[first : first + count * _SECTION.size])]
    contents = [code[section.start : section.start + section.size] for section in sections]
    image, places = bytearray(), {}
    for index, section in enumerate(sections):
        if section.flags & _IS_IN_MEMORY:
            if machine != _X86_64 or section.flags & _IS_WRITTEN or section.kind == _ZEROS:
                return None
            image += bytes(-len(image) % max(section.alignment, 1))
            places[index] = len(image)
            image += contents[index]

    memory, library = mmap.mmap(-1, len(image), mmap.MAP_PRIVATE), ctypes.CDLL(None)
    base = ctypes.addressof(ctypes.c_char.from_buffer(memory))
    symbols = next(index for index, section in enumerate(sections) if section.kind == _SYMBOLS)
    names, addresses, found = contents[sections[symbols].names], [], 0
    for start, home, offset in _SYMBOL.iter_unpack(contents[symbols]):
        name = names[start : names.index(0, start)].decode()
        if name and not home:  # such as memset
            addresses.append(ctypes.cast(library[name], ctypes.c_void_p).value or 0)
        else:
            addresses.append(base + places.get(home, 0) + offset)
        found = addresses[-1] if name == entry else found

    for section, content in zip(sections, contents):
        if section.kind == _RELOCATIONS and section.target in places:
            for offset, kind, symbol, addend in _RELOCATION.iter_unpack(content):
                if kind != _ABSOLUTE:
                    return None
                _ADDRESS.pack_into(image, places[section.target] + offset, addresses[symbol] + addend)
    memory[:] = image
    failed = library.mprotect(ctypes.c_void_p(base), ctypes.c_size_t(len(image)), mmap.PROT_READ | mmap.PROT_EXEC)
    return (memory, found) if found and not failed else None
