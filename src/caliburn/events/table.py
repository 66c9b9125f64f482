"""Events as arrays, with the fields of the Les Houches standard."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from caliburn.arrays import Array, Floats2, Floats3, Ints2, Ints3

INCOMING, OUTGOING, RESONANCE = -1, 1, 2
UNKNOWN_SPIN = 9
LABELS = ("id", "status", "mother1", "mother2", "color1", "color2", "spin")


class EventTable(NamedTuple):
    """Each event has room for the same number of particles, and uses the first `nparticles`."""

    counts: Ints2  # [event, (nparticles, process number)]
    info: Floats2  # [event, (weight, scale, α, α_s)]
    labels: Ints3  # [event, particle, LABELS]
    momenta: Floats3  # [event, particle, (px, py, pz, E, m)]

    @staticmethod
    def empty(events: int, room: int) -> "EventTable":
        labels = np.empty((events, room, len(LABELS)), dtype=np.int64)
        return EventTable(np.empty((events, 2), np.int64), np.empty((events, 4)), labels, np.empty((events, room, 5)))

    @staticmethod
    def joined(tables: Sequence["EventTable"]) -> "EventTable":
        return EventTable(*map(np.concatenate, zip(*tables)))

    def sliced(self, start: int, stop: int | None) -> "EventTable":
        return EventTable(*(column[start:stop] for column in self))

    def particles(self) -> tuple[Array, Array]:
        """Labels and momenta, of one event after another."""
        used = np.arange(self.labels.shape[1]) < self.counts[:, :1]
        return self.labels[used], self.momenta[used]

    def to_awkward(self) -> Any:
        """In the layout of `pylhe.to_awkward`."""
        import awkward as ak

        labels, momenta = (np.ascontiguousarray(columns.T) for columns in self.particles())
        fields = {"vector": momentum_records(*momenta[:4]), **dict(zip(LABELS[:-1], labels))}
        fields |= {"m": momenta[4], "lifetime": np.zeros(len(momenta[4])), "spin": labels[-1].astype(float)}
        names = ("nparticles", "pid", "weight", "scale", "aqed", "aqcd")
        info = dict(zip(names, map(np.ascontiguousarray, (*self.counts.T, *self.info.T))))
        particles = ak.unflatten(ak.zip(fields, with_name="Particle"), info["nparticles"])
        events = {"eventinfo": ak.zip(info, with_name="EventInfo"), "particles": particles}
        return ak.zip(events, depth_limit=1, with_name="Event")


def momentum_records(px: Array, py: Array, pz: Array, energy: Array) -> Any:
    import awkward as ak
    import vector

    vector.register_awkward()
    return ak.zip({"px": px, "py": py, "pz": pz, "e": energy}, with_name="Momentum4D")
