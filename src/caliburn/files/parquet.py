"""Writes Parquet files, with the schema that `ak.to_parquet` would give them.

That function cannot write the file itself: it takes a name with '::' for a chain of URLs, and hides the error of
a full disk behind another.
"""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import awkward as ak
import fsspec
import pyarrow.parquet

from caliburn.events.table import EventTable
from caliburn.files.header import Header

_AS_AWKWARD = {"compression": "zstd", "use_dictionary": False, "use_compliant_nested_type": False}


def write(path: Path, tables: Iterable[EventTable], header: Header) -> None:
    """Each table becomes a row group."""
    schema, names = _schema(header), header.weight_names
    with path.open("wb") as file, pyarrow.parquet.ParquetWriter(file, schema, **_AS_AWKWARD) as writer:
        for table in tables:
            writer.write_table(ak.to_arrow_table(table.to_awkward(names), extensionarray=False).cast(schema))


def _schema(header: Header) -> Any:
    """It holds the records' names, and the header among the array's `attrs`."""
    empty = EventTable.empty(0, 0, len(header.weight_names)).to_awkward(header.weight_names)
    no_events = ak.Array(empty, attrs={"caliburn": header.record()})
    memory, url = fsspec.filesystem("memory"), f"memory://caliburn-{os.urandom(8).hex()}"
    ak.to_parquet(no_events, url)
    schema = pyarrow.parquet.read_schema(pyarrow.BufferReader(memory.cat(url)))
    memory.rm(url)
    return schema
