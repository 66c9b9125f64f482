"""Events as arrays, with the fields of the Les Houches standard."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from caliburn.arrays import Array, Floats2, Floats3, Ints2, Ints3

INCOMING, OUTGOING, RESONANCE = -1, 1, 2
UNKNOWN_SPIN = 9

# The columns of the table's arrays, in the order of an LHE file.
PARTICLES, PROCESS = range(2)
WEIGHT, SCALE, ALPHA, ALPHA_S = range(4)
CODE, STATUS, MOTHER1, MOTHER2, COLOUR, ANTICOLOUR, SPIN = range(7)
PX, PY, PZ, ENERGY, MASS = range(5)
COUNTS = ("nparticles", "pid")
INFO = ("weight", "scale", "aqed", "aqcd")
LABELS = ("id", "status", "mother1", "mother2", "color1", "color2", "spin")
MOMENTA = ("px", "py", "pz", "e", "m")


class EventTable(NamedTuple):
    """Each event has room for the same number of particles, and uses the first `nparticles`."""

    counts: Ints2  # [event, COUNTS]
    info: Floats2  # [event, INFO]
    labels: Ints3  # [event, particle, LABELS]
    momenta: Floats3  # [event, particle, MOMENTA]
    lifetimes: Floats2  # [event, particle]: c times the proper time until the decay, in mm
    weights: Floats2  # [event, variation]: in the unit of the event's own weight

    @staticmethod
    def empty(events: int, room: int, variations: int = 0) -> "EventTable":
        return EventTable(
            np.empty((events, len(COUNTS)), dtype=np.int64),
            np.empty((events, len(INFO))),
            np.empty((events, room, len(LABELS)), dtype=np.int64),
            np.empty((events, room, len(MOMENTA))),
            np.zeros((events, room)),
            np.empty((events, variations)),
        )

    @staticmethod
    def joined(tables: Sequence["EventTable"]) -> "EventTable":
        return EventTable(*map(np.concatenate, zip(*tables)))

    def sliced(self, start: int, stop: int | None) -> "EventTable":
        return EventTable(*(column[start:stop] for column in self))

    @property
    def room(self) -> int:
        return self.labels.shape[1]

    def used(self) -> Array:
        """[event, particle]: whether the place holds a particle."""
        return np.arange(self.room) < self.counts[:, PARTICLES, None]

    def to_awkward(self, weight_names: Sequence[str]) -> Any:
        """In the layout of `pylhe.to_awkward`."""
        import awkward as ak

        used = self.used()
        labels, momenta = (np.ascontiguousarray(columns[used].T) for columns in (self.labels, self.momenta))
        fields = {"vector": momentum_records(*momenta[:MASS]), **dict(zip(LABELS[:SPIN], labels))}
        fields |= {"m": momenta[MASS], "lifetime": self.lifetimes[used], "spin": labels[SPIN].astype(float)}
        info = dict(zip(COUNTS + INFO, map(np.ascontiguousarray, (*self.counts.T, *self.info.T))))
        particles = ak.unflatten(ak.zip(fields, with_name="Particle"), info["nparticles"])
        events = {"eventinfo": ak.zip(info, with_name="EventInfo")}
        if weight_names:
            events["weights"] = ak.zip(dict(zip(weight_names, self.weights.T.copy())), with_name="Weights")
        return ak.zip(events | {"particles": particles}, depth_limit=1, with_name="Event")


def momentum_records(px: Array, py: Array, pz: Array, energy: Array) -> Any:
    import awkward as ak
    import vector

    vector.register_awkward()
    return ak.zip({"px": px, "py": py, "pz": pz, "e": energy}, with_name="Momentum4D")
