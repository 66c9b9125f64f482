"""Processes that compile kernels on the other cores. Threads would not do, as numba holds the GIL.

A helper is a fresh interpreter, so it neither forks nor runs the user's script again. It reads names, answers with
machine code, and ends with its input. Whatever goes wrong with it only costs time: the caller then compiles for itself.
"""

import contextlib
import subprocess
import sys
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any

from caliburn.jit import cache

_PROGRAM = "import sys; sys.path[:] = sys.argv[1:]; from caliburn.jit.helpers import serve; serve()"
_ANSWER = b"machine code "  # what a site's start-up files print does not look like this


class Helper:
    def __init__(self) -> None:
        if getattr(sys, "frozen", False) or not Path(sys.executable or "").name.lower().startswith("python"):
            raise OSError("Python is embedded in another program")
        self._process = subprocess.Popen(
            [sys.executable, "-c", _PROGRAM, *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            bufsize=0,  # a buffer has a lock, which a waiting thread would hold while the interpreter exits
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )

    def compile(self, function: Callable[..., Any]) -> bytes | None:
        requests, answers = self._process.stdin, self._process.stdout
        assert requests
        assert answers
        with contextlib.suppress(OSError, ValueError):
            requests.write(f"{function.__module__} {function.__name__} {cache.path_for(function).name}\n".encode())
            for line in answers:
                if line.startswith(_ANSWER):
                    code = b""
                    while missing := int(line.removeprefix(_ANSWER)) - len(code):
                        if not (more := answers.read(missing)):
                            return None
                        code += more
                    return code
        return None

    def stop(self) -> None:
        self._process.kill()
        self._process.wait()

    def close(self) -> None:
        with self._process:
            self.stop()


def serve() -> None:
    for request in sys.stdin:
        module, name, file = request.split()
        wanted = getattr(import_module(module), name)
        if cache.path_for(wanted.function).name != file:  # the source has changed since the caller read it
            return
        code = wanted.compile()
        sys.stdout.flush()
        sys.stdout.buffer.write(b"\n%s%d\n%s" % (_ANSWER, len(code), code))
        sys.stdout.buffer.flush()
