"""Writes LHEH5, version 2 (Bothmann et al., arXiv:2309.13154), as Pythia's `LHEH5v2.h` reads it.

That reader asks more than pylhe does:

- For n events it takes n × `npLO` rows of particles, so every event has that many, padded with zeros.
- It ignores `weightingStrategy`. The cross section is Σ weights / Σ trials, in pb, for unweighted events too.
- The sum of `unitWeight` over the processes is the unit of the weights. In version 2.0.0 alone that is in GeV⁻².
- The events' first attribute names their columns, in strings of variable length.
"""

import io
from collections.abc import Iterable, Sequence
from itertools import chain
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from caliburn.arrays import Array
from caliburn.events.table import ALPHA, ALPHA_S, PARTICLES, PROCESS, SCALE, SPIN, WEIGHT, EventTable
from caliburn.files.header import Header, numbered
from caliburn.version import __version__

_VERSION = (2, 0, 1)
_NOT_NLO = -1
COLUMNS = {
    "init": "beamA beamB energyA energyB PDFgroupA PDFgroupB PDFsetA PDFsetB weightingStrategy numProcesses",
    "procInfo": "procId npLO npNLO xSection error unitWeight",
    "events": "pid nparticles start trials scale fscale rscale aqed aqcd NOMINAL",
    "particles": "id status mother1 mother2 color1 color2 px py pz e m lifetime spin",
}


def write(path: Path, tables: Iterable[EventTable], header: Header, card_text: str) -> None:
    tables = iter(tables)
    first = next(tables)
    stride, unit = first.room, header.lheh5_weight_unit
    with _PatientFile(path, "w+") as raw, h5py.File(raw, "w") as file:
        _describe(file, header, card_text, stride)
        events = _dataset(file, "events", header.events, further=weight_columns(header.weight_names))
        particles = _dataset(file, "particles", header.events * stride)
        start = 0
        for table in chain([first], tables):
            stop = start + len(table.counts)
            events[start:stop] = _event_rows(table, start, unit)
            particles[start * stride : stop * stride] = _particle_rows(table)
            start = stop
            if raw.failure:
                break
    if raw.failure:
        raise raw.failure


def _describe(file: Any, header: Header, card_text: str, stride: int) -> None:
    processes = header.processes
    file["version"] = np.array(_VERSION)
    file["xml/header"] = header.xml(card_text, weight_columns(header.weight_names))
    init = _dataset(file, "init")
    init[:] = [
        *header.beam_codes,
        *header.beam_energies,
        *header.pdf_codes,
        header.weighting_strategy(True),
        len(processes),
    ]
    init.attrs.update(generatorName="Caliburn", generatorVersion=__version__)
    error_scale = header.error_scale
    largest = max(line.largest_weight or 0.0 for line in processes)
    scale = largest * header.lheh5_weight_unit / header.absolute_pb
    _dataset(file, "procInfo", len(processes))[:] = [
        (number, stride, _NOT_NLO, line.cross_section_pb, error_scale * line.error_pb, scale * line.absolute_pb)
        for number, line in numbered(processes)
    ]


def weight_columns(names: Sequence[str]) -> list[str]:
    """A name that another column has gets underscores until it is new."""
    taken, columns = {*COLUMNS["events"].split(), *names}, list(names)
    for place in (place for place, name in enumerate(names) if name in COLUMNS["events"].split()):
        while columns[place] in taken:
            columns[place] += "_"
    return columns


def _dataset(file: Any, name: str, *rows: int, further: Sequence[str] = ()) -> Any:
    columns = [column.encode() for column in (*COLUMNS[name].split(), *further)]
    dataset = file.create_dataset(name, shape=(*rows, len(columns)), dtype="f8")
    dataset.attrs[name] = dataset.attrs["properties"] = np.array(columns, dtype=h5py.string_dtype("ascii"))
    return dataset


def _event_rows(table: EventTable, first_event: int, unit: float) -> Array:
    counts, info = table.counts.T, table.info.T
    start, trials = (first_event + np.arange(len(table.counts))) * table.room, np.ones(len(table.counts))
    scales = [info[SCALE]] * 3
    weights = unit * info[WEIGHT], unit * table.weights
    return np.column_stack(
        [counts[PROCESS], counts[PARTICLES], start, trials, *scales, info[ALPHA], info[ALPHA_S], *weights]
    )


def _particle_rows(table: EventTable) -> Array:
    rows = np.dstack([table.labels[..., :SPIN], table.momenta, table.lifetimes, table.labels[..., SPIN]])
    rows[~table.used()] = 0
    return rows.reshape(-1, rows.shape[-1])


class _PatientFile(io.FileIO):
    """Keeps a failure from the HDF5 library, which crashes if it cannot write while it closes a file."""

    failure: OSError | None = None

    def write(self, data: Any) -> int:
        rest = whole = memoryview(data).cast("B")
        try:
            while rest and not self.failure:
                rest = rest[super().write(rest) :]
        except OSError as error:
            self.failure = error.with_traceback(None)  # the traceback would hold the library's buffer
        return len(whole)

    def truncate(self, size: int | None = None) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self.failure = self.failure or error
            return size or 0
