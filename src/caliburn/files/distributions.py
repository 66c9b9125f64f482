"""Histograms of the commonest final particles of a file, and of their pairs."""

from collections import Counter
from collections.abc import Mapping
from itertools import combinations
from typing import Any, NamedTuple

import hist
import numpy as np
from particle import InvalidParticle, Particle, ParticleNotFound

from caliburn.arrays import Array
from caliburn.events.table import INCOMING, OUTGOING
from caliburn.files.event_columns import EventColumns, ranges
from caliburn.files.spectrum import NewParticle

_MOST_SPECIES = 6  # they make 33 plots, which a page can hold
_BINS = 60
# In units of √s. One particle has at most half of it, and a pair all; the rest is for the beams' spread.
_ENERGY_RANGE, _MASS_RANGE = 0.55, 1.02
_ABOVE_ONE = 1 + 1e-9  # a bin does not include its upper edge


class _Species(NamedTuple):
    event: Array
    momentum: Array  # [(E, px, py, pz), particle]


class Distributions:
    def __init__(self, energy: float | None, new: Mapping[int, NewParticle]) -> None:
        self._new = new
        self.histograms: dict[str, Any] = {}
        self._energy = energy if energy and 0 < energy < np.inf else None
        self._names: dict[int, str] = {}

    def fill(self, batch: EventColumns) -> None:
        """The first batch chooses the species, and the energy if the file does not give it."""
        p, event = batch.particles, np.repeat(np.arange(len(batch)), batch.sizes)
        final, weights = p["status"] == OUTGOING, batch.info["weight"]
        if not self._names:
            commonest = Counter(p["id"][final].tolist()).most_common(_MOST_SPECIES)
            self._names = {code: _name(code, self._new) for code, _ in commonest}
        energy = self._energy = self._energy or np.bincount(event, p["e"] * (p["status"] == INCOMING), 1).max() or 1.0

        species = {}
        for code, name in self._names.items():
            rows = np.flatnonzero(final & (p["id"] == code))
            species[name] = _Species(event[rows], np.array([p[part][rows] for part in ("e", "px", "py", "pz")]))
            (e, px, py, pz), weight = species[name].momentum, weights[event[rows]]
            self._add(f"E({name}) [GeV]", 0, _ENERGY_RANGE * energy, e, weight)
            self._add(f"pT({name}) [GeV]", 0, _ENERGY_RANGE * energy, np.sqrt(px**2 + py**2), weight)
            self._add(f"cos θ({name})", -1, _ABOVE_ONE, pz / np.sqrt(px**2 + py**2 + pz**2), weight)
        for (name, first), (other_name, second) in combinations(species.items(), 2):
            counts = np.bincount(second.event, minlength=len(batch))
            if (partners := counts[first.event]).any():
                rows = ranges((np.cumsum(counts) - counts)[first.event], partners)
                e, px, py, pz = np.repeat(first.momentum, partners, axis=1) + second.momentum.take(rows, axis=1)
                mass = np.sqrt(np.maximum(e**2 - px**2 - py**2 - pz**2, 0))
                self._add(f"m({name}, {other_name}) [GeV]", 0, _MASS_RANGE * energy, mass, weights[second.event[rows]])

    def _add(self, label: str, low: float, high: float, values: Array, weights: Array) -> None:
        if label not in self.histograms:
            axis = hist.axis.Regular(_BINS, low, high, label=label)
            self.histograms[label] = hist.Hist(axis, storage=hist.storage.Weight())
        self.histograms[label].fill(values, weight=weights)


def _name(code: int, new: Mapping[int, NewParticle]) -> str:
    if abs(code) in new:
        return new[abs(code)].words[-1 if code < 0 else 0]
    try:
        return str(Particle.from_pdgid(code).name)
    except (ParticleNotFound, InvalidParticle):
        return str(code)
