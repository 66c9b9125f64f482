"""Pythia's processes, as the rest of the program sees them."""

import importlib.util
import os
import pickle
import re
import signal
import subprocess
import sys
import tempfile
import threading
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from caliburn.arrays import Array
from caliburn.errors import InputError, quoted
from caliburn.files.event_columns import EventColumns
from caliburn.shower.history import Records

_SERVER = Path(__file__).with_name("pythia_server.py")
_COMPLAINT = re.compile(r"PYTHIA ((?:Abort from|Error in) .*\S)")
# That one is our own doing: see `_Source`.
_END_OF_EVENTS = "end of Les Houches"
_ACCORD_ORDER = (
    "id",
    "status",
    "mother1",
    "mother2",
    "color1",
    "color2",
    "px",
    "py",
    "pz",
    "e",
    "m",
    "lifetime",
    "spin",
)


class Setup(NamedTuple):
    beam_codes: tuple[int, int]
    beam_energies: tuple[float, float]
    settings: list[str]
    slha: str = ""


class Showered(NamedTuple):
    kept: Array  # the places of the events that did not fail
    records: Records | None
    weights: Array  # [event, (Pythia's factor on the weight, its variations...)]
    complaints: list[str]


def require_pythia() -> None:
    if not importlib.util.find_spec("pythia8mc"):
        raise InputError("Showering needs Pythia 8. Install Caliburn with its extra 'shower'.")


class _Process:
    def __init__(self) -> None:
        self._log = tempfile.TemporaryFile("a+b", buffering=0)  # noqa: SIM115
        # PYTHIA8DATA would lead to the tables of another release.
        environment = {key: value for key, value in os.environ.items() if key != "PYTHIA8DATA"}
        environment |= {"PYTHONPATH": os.pathsep.join(filter(None, sys.path)), "OPENBLAS_NUM_THREADS": "1"}
        self._child = subprocess.Popen(
            [sys.executable, "-P", _SERVER],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log,
            env=environment,
            start_new_session=True,  # Ctrl-C reaches only us, and one signal ends it with its fork
        )

    def ask(self, request: object) -> tuple[dict[str, Any], list[str]]:
        """The answer, and what Pythia complained of meanwhile."""
        assert self._child.stdin and self._child.stdout
        try:
            pickle.dump(request, self._child.stdin)
            self._child.stdin.flush()
            answer = pickle.load(self._child.stdout)
        except (EOFError, BrokenPipeError, pickle.UnpicklingError):
            last = self._printed().strip().rpartition("\n")[2].strip()
            raise ChildProcessError("Pythia crashed" + f" after printing {quoted(last)}" * bool(last)) from None
        return answer, [line for line in _COMPLAINT.findall(self._printed()) if _END_OF_EVENTS not in line]

    def _printed(self) -> str:
        self._log.seek(0)
        text = self._log.read().decode(errors="replace")
        self._log.truncate(0)
        return text

    def kill(self) -> None:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self._child.pid, signal.SIGKILL)

    def close(self) -> None:
        with suppress(BrokenPipeError), self._log, self._child:
            pass


class Pythias:
    """One process for each thread that asks at a time. All are set up alike."""

    def __init__(self, setup: Setup) -> None:
        self._setup, self._lock, self._is_stopped = setup, threading.Lock(), False
        self._all: list[_Process] = []
        self._idle: list[_Process] = []
        self.version = ""
        self.variations: list[str] = []  # the names of the shower's own weights; known after the first batch

    def stop(self) -> None:
        """Threads that wait for a batch get an error at once."""
        with self._lock:
            self._is_stopped = True
            for process in self._all:
                process.kill()

    def close(self) -> None:
        self.stop()
        while self._all:
            self._all.pop().close()

    def shower(self, events: EventColumns, seed: int) -> Showered:
        rows = iter(zip(*(events.particles[name].tolist() for name in _ACCORD_ORDER)))
        particles = [[next(rows) for _ in range(size)] for size in events.sizes.tolist()]
        infos = zip(*(events.info[name].tolist() for name in ("scale", "aqed", "aqcd")))
        process = self._free_process()
        answer, complaints = process.ask((seed, list(zip(infos, particles))))
        self._idle.append(process)
        if not len(answer["kept"]):
            return Showered(answer["kept"], None, answer["kept"], complaints)
        records = Records.of(answer["sizes"], answer["labels"], answer["reals"])
        return Showered(answer["kept"], records, answer["weights"], complaints)

    def _free_process(self) -> _Process:
        with self._lock:
            if self._is_stopped:
                raise ChildProcessError("Pythia was stopped")
            if self._idle:
                return self._idle.pop()
            self._all.append(process := _Process())
        answer, complaints = process.ask(self._setup._asdict())
        if "unknown" in answer:
            raise InputError(f"Pythia does not know the setting {quoted(answer['unknown'])}. Correct or remove it.")
        if not answer:
            codes = " and ".join(map(str, self._setup.beam_codes))
            raise InputError(
                f"Pythia cannot start with these settings and the beams {codes}{reasons(complaints)} "
                "It takes leptons, photons and hadrons, but no bare quarks or gluons."
            )
        self.version, self.variations = answer["version"], answer["variations"]
        return process


def reasons(complaints: list[str]) -> str:
    """The end of a sentence."""
    return ". It says: " + "; ".join(f"'{line}'" for line in complaints[:3]) + "." if complaints else "."
