"""Reads Parquet files that hold an array of events."""

import glob
import json
import os
from collections.abc import Iterator
from typing import Any, BinaryIO

import awkward as ak
import pyarrow.parquet
import vector

from caliburn.files.event_columns import INFO_FIELDS, PARTICLE_FIELDS, EventColumns, typed
from caliburn.files.preamble import Preamble, header_of
from caliburn.measures import CROSS_SECTION, WIDTH

_BATCH_EVENTS = 16_384  # pyarrow and awkward take some milliseconds for each batch, whatever its size
_ATTRS_KEY = b"AWKWARD_ATTRS"  # where awkward keeps an array's `attrs` in a file


class ParquetReader:
    def __init__(self, file: BinaryIO) -> None:
        self._path, self._file = os.path.abspath(file.name), pyarrow.parquet.ParquetFile(file, pre_buffer=False)
        self._attrs = attrs = json.loads((self._file.schema_arrow.metadata or {}).get(_ATTRS_KEY, "{}"))
        if "caliburn" in attrs:
            header = header_of(attrs["caliburn"])
            energy = sum(header.beam_energies)
            self.preamble = Preamble(
                header.cross_section_pb, header.error_pb, energy, header.events, header, measure=header.measure
            )
        else:  # perhaps an array of `generate` that its user saved
            measure = WIDTH if "width_gev" in attrs else CROSS_SECTION
            value, error = (attrs.get(measure.key(key)) for key in ("cross_section_pb", "error_pb"))
            self.preamble = Preamble(value, error, measure=measure)

    def whole(self) -> Any:
        vector.register_awkward()
        if glob.escape(self._path) == self._path:
            return ak.from_parquet(self._path)
        # awkward would take this name for a pattern.
        events = EventColumns.joined(list(self.batches())).to_awkward()
        return ak.Array(events, attrs=self._attrs)

    def batches(self, weights: bool = True) -> Iterator[EventColumns]:
        if not {"eventinfo", "particles"} <= set(self._file.schema_arrow.names):
            raise ValueError("it lacks the columns 'eventinfo' and 'particles'")
        for batch in self._file.iter_batches(_BATCH_EVENTS, use_threads=False):
            yield _columns(ak.from_arrow(pyarrow.Table.from_batches([batch])), weights)


def read_dataset(name: str) -> Any:
    """All files of a folder or a pattern."""
    vector.register_awkward()
    if "://" not in name and not (os.path.isdir(name) or glob.glob(name, recursive=True)):
        raise FileNotFoundError
    return ak.from_parquet(name)


def _columns(events: Any, weights: bool) -> EventColumns:
    flat = ak.flatten(events["particles"])
    particles = {name: flat[name] if name in flat.fields else flat["vector", name] for name in PARTICLE_FIELDS}
    ids = events["weights"].fields if weights and "weights" in events.fields else []
    return EventColumns(
        ak.to_numpy(ak.num(events["particles"]), allow_missing=False),
        {name: typed(name, ak.to_numpy(events["eventinfo", name], allow_missing=False)) for name in INFO_FIELDS},
        {name: typed(name, ak.to_numpy(column, allow_missing=False)) for name, column in particles.items()},
        {name: ak.to_numpy(events["weights", name]) for name in ids},
    )
