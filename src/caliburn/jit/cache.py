"""Machine code on disk, keyed on the processor and on every source file that goes into a kernel."""

import contextlib
import hashlib
import os
import re
import sys
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from types import CodeType
from typing import Any

from caliburn.jit import loader

ENTRY_SYMBOL = "caliburn_kernel"
_CHECKSUM_BYTES = hashlib.sha256().digest_size
_KEY_DIGITS = 24  # 96 bits: no two versions of a kernel will share a name
_CPUINFO_BYTES = 4000  # enough for the first core
_RELOCATION = {"x86": "static", "ppc": "pic"}


def directory() -> Path:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return Path(chosen, "caliburn")
    return Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "caliburn")


def helpers_of(function: Callable[..., Any]) -> list[Callable[..., Any]]:
    """The function, and the formulas that it calls at any depth."""
    found = [function]
    for caller in found:
        for value in _globals_used(caller):
            if callable(value) and hasattr(value, "is_formula") and value not in found:
                found.append(value)
    return found


def _globals_used(function: Any) -> Iterator[Any]:
    code: CodeType = function.__code__
    return (function.__globals__[name] for name in code.co_names if name in function.__globals__)


def path_for(function: Callable[..., Any]) -> Path:
    key = hashlib.sha256(_toolchain())
    for helper in helpers_of(function):
        key.update(_digest(helper))
    return directory() / f"{function.__name__}-{key.hexdigest()[:_KEY_DIGITS]}.o"


@cache
def _digest(function: Callable[..., Any]) -> bytes:
    """Constants and the layouts of tables are compiled in, and may come from files that hold no formula."""
    used = (*_globals_used(function), *function.__annotations__.values())
    constants = [value for value in used if isinstance(value, int | float | tuple)]
    layouts = [_layout(value) for value in used if hasattr(value, "_fields")]
    return _file_digest(function.__code__.co_filename) + repr((constants, layouts)).encode()


@cache
def _layout(kind: Any) -> str:
    if hasattr(kind, "_fields"):
        return repr({name: _layout(field) for name, field in kind.__annotations__.items()})
    return repr(kind)


@cache
def _file_digest(path: str) -> bytes:
    return hashlib.sha256(Path(path).read_bytes()).digest()


@cache
def _toolchain() -> bytes:
    import llvmlite

    sources = sorted(Path(__file__).parent.glob("*.py"))
    return repr((llvmlite.__version__, _processor(), [_file_digest(str(path)) for path in sources])).encode()


@cache
def _processor() -> tuple[str, ...]:
    """LLVM's triple, name and features. They are stored where the processor can be told without LLVM."""
    if not (marks := _marks_of_processor()):
        return _ask_for_processor()
    path = directory() / f"processor-{hashlib.sha256(marks).hexdigest()[:_KEY_DIGITS]}.txt"
    if not (text := read(path)):
        write(path, text := "\n".join(_ask_for_processor()).encode())
    return tuple(text.decode().split("\n"))


def _marks_of_processor() -> bytes:
    """What Linux says of an x86; and what numpy finds, which differs under an emulator."""
    import llvmlite
    import numpy  # noqa: F401 (for its module below)

    try:
        with open("/proc/cpuinfo", "rb") as file:
            lines = re.findall(rb"(?m)^(?:vendor_id|cpu family|model|flags)\s*:.*\n", file.read(_CPUINFO_BYTES))[:4]
    except OSError:
        return b""
    found = getattr(sys.modules.get("numpy._core._multiarray_umath"), "__cpu_features__", None)
    is_known = found and len(lines) == 4 and lines[-1].startswith(b"flags")
    return repr((lines, found, os.uname().machine, llvmlite.__version__)).encode() if is_known else b""


def _ask_for_processor() -> tuple[str, ...]:
    binding = _llvm()
    try:
        features = binding.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot list them on every system
        features = ""
    return binding.get_process_triple(), binding.get_host_cpu_name(), features


@cache
def _llvm() -> Any:
    from llvmlite import binding

    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    return binding


def doubles_in_register() -> int:
    features = _processor()[2].split(",")
    return 8 if "+avx512f" in features else 4 if "+avx" in features else 2


def target_machine() -> Any:
    triple, name, features = _processor()
    target = _llvm().Target.from_triple(triple)
    # What LLVM's loader can relocate, as in numba. For Windows, "jitdefault" makes llvmlite emit ELF and not COFF.
    relocation = next((model for family, model in _RELOCATION.items() if target.name.startswith(family)), "default")
    return target.create_target_machine(
        cpu=name, features=features, opt=3, reloc=relocation, codemodel="jitdefault", jit=True
    )


def read(path: Path) -> bytes | None:
    """The stored code, or None if it is missing or damaged."""
    try:
        stored = path.read_bytes()
    except OSError:
        return None
    checksum, code = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
    return code if hashlib.sha256(code).digest() == checksum else None


def write(path: Path, code: bytes) -> None:
    """Stores code atomically, as jobs may start together. An unwritable cache only costs time."""
    scratch = path.with_suffix(f".{os.urandom(6).hex()}.tmp")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        scratch.write_bytes(hashlib.sha256(code).digest() + code)
        scratch.replace(path)
    except OSError:
        with contextlib.suppress(OSError):
            scratch.unlink()


def link(code: bytes) -> tuple[Any, int]:
    """Loads object code. Its entry's address is valid for as long as the object beside it lives."""
    if loaded := loader.load(code, ENTRY_SYMBOL):
        return loaded
    binding = _llvm()
    engine = binding.create_mcjit_compiler(binding.parse_assembly(""), target_machine())
    engine.add_object_file(binding.ObjectFileRef.from_data(code))
    engine.finalize_object()
    if not (address := engine.get_function_address(ENTRY_SYMBOL)):  # calling it would crash without a word
        raise RuntimeError(f"LLVM cannot load Caliburn's kernels on this system ({_processor()[0]})")
    return engine, address
