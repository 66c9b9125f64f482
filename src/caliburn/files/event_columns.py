"""Events that were read from a file: one flat array for each field, as events may have any length."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from caliburn.arrays import Array
from caliburn.events.table import momentum_records

# In the order of an LHE file, with the names that pylhe gives them.
INFO_FIELDS = ("nparticles", "pid", "weight", "scale", "aqed", "aqcd")
_LABELS, _MOMENTUM = ("id", "status", "mother1", "mother2", "color1", "color2"), ("px", "py", "pz", "e")
PARTICLE_FIELDS = (*_LABELS, *_MOMENTUM, "m", "lifetime", "spin")
_INTEGER_FIELDS = {"nparticles", "pid", *_LABELS}


@dataclass(frozen=True)
class EventColumns:
    sizes: Array  # the particles that each event has; its `nparticles` is only what the file claims
    info: dict[str, Array]
    particles: dict[str, Array]  # of one event after another
    weights: dict[str, Array]  # by id; a masked array where some events lack one

    def __len__(self) -> int:
        return len(self.sizes)

    @staticmethod
    def joined(batches: Sequence["EventColumns"]) -> "EventColumns":
        if not batches:
            info, particles = ({n: typed(n, np.empty(0)) for n in names} for names in (INFO_FIELDS, PARTICLE_FIELDS))
            return EventColumns(np.empty(0, np.int64), info, particles, {})

        def weight(name: str) -> Array:
            pieces = [b.weights[name] if name in b.weights else np.ma.masked_all(len(b)) for b in batches]
            return (np.ma if any(map(np.ma.isMaskedArray, pieces)) else np).concatenate(pieces)

        return EventColumns(
            np.concatenate([batch.sizes for batch in batches]),
            {name: np.concatenate([batch.info[name] for batch in batches]) for name in INFO_FIELDS},
            {name: np.concatenate([batch.particles[name] for batch in batches]) for name in PARTICLE_FIELDS},
            {name: weight(name) for name in dict.fromkeys(name for batch in batches for name in batch.weights)},
        )

    def sliced(self, start: int, stop: int | None) -> "EventColumns":
        events, particles = slice(start, stop), slice(self.sizes[:start].sum(), self.sizes[:stop].sum())
        return EventColumns(
            self.sizes[events],
            {name: column[events] for name, column in self.info.items()},
            {name: column[particles] for name, column in self.particles.items()},
            {name: column[events] for name, column in self.weights.items()},
        )

    def to_awkward(self) -> Any:
        """In the layout of `pylhe.to_awkward`."""
        import awkward as ak

        fields = {"vector": momentum_records(*(self.particles[name] for name in _MOMENTUM))}
        fields |= {name: self.particles[name] for name in PARTICLE_FIELDS if name not in _MOMENTUM}
        events = {"eventinfo": ak.zip(self.info, with_name="EventInfo")}
        if self.weights:
            events["weights"] = self._weight_records()
        events["particles"] = ak.unflatten(ak.zip(fields, with_name="Particle"), self.sizes)
        return ak.zip(events, depth_limit=1, with_name="Event")

    def _weight_records(self) -> Any:
        """None stands for a weight that an event lacks, and for the record of an event that has none."""
        import awkward as ak

        has_any = ~np.all([np.ma.getmaskarray(column) for column in self.weights.values()], axis=0)
        columns = [
            ak.from_numpy(column if np.ma.getmaskarray(column)[has_any].any() else np.ma.getdata(column)).layout
            for column in self.weights.values()
        ]
        records = ak.Array(ak.contents.RecordArray(columns, list(self.weights), parameters={"__record__": "Weights"}))
        return records if has_any.all() else ak.mask(records, has_any)


def typed(name: str, values: Array) -> Array:
    """Files hold every field as a real number."""
    if name not in _INTEGER_FIELDS:
        return np.ascontiguousarray(values, dtype=np.float64)
    with np.errstate(invalid="raise"):
        try:
            return values.astype(np.int64)
        except FloatingPointError:
            raise ValueError(f"a value of '{name}' is not a whole number") from None


def ranges(starts: Array, sizes: Array, step: int = 1) -> Array:
    """start, start + step, ... with `size` terms, for one start after another."""
    return np.repeat(starts - step * (np.cumsum(sizes) - sizes), sizes) + np.arange(0, step * sizes.sum(), step)
