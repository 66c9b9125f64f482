"""Checks and histograms of any LHE file."""

import math
import os
from collections import Counter
from dataclasses import dataclass, field
from itertools import combinations
from typing import Any

import awkward as ak
import hist
import numpy as np
from particle import PDGID, InvalidParticle, Particle, ParticleNotFound

from caliburn.events.table import INCOMING, OUTGOING
from caliburn.files.reading import chunks_of, header_of, open_lhe

TOLERANCE = 1e-6  # of the energy of the collision
_MOST_SPECIES = 6


@dataclass
class Inspection:
    cross_section_pb: float
    error_pb: float
    seeds: list[int]
    events: int = 0
    total_weight: float = 0.0
    largest_imbalance: float = 0.0  # of four-momentum, as a share of the energy of the collision
    failures: Counter[str] = field(default_factory=Counter)  # events, for each check
    histograms: dict[str, Any] = field(default_factory=dict)


def inspect(path: str | os.PathLike[str]) -> Inspection:
    file = open_lhe(path)
    header, lines, beams = header_of(file, path), file.init.procInfo, file.init.initInfo
    result = Inspection(
        sum(line.xSection for line in lines),
        math.hypot(*(line.error for line in lines)),
        [run.seed for run in header.runs] if header else [],
    )
    species: list[int] = []
    for events in chunks_of(path):
        result.events += len(events)
        result.total_weight += float(ak.sum(events.eventinfo.weight))
        _check(events.particles, result)
        final = events.particles[events.particles.status == OUTGOING]
        species = species or [code for code, _ in Counter(ak.flatten(final.id).tolist()).most_common(_MOST_SPECIES)]
        _fill(result.histograms, final, events.eventinfo.weight, species, beams.energyA + beams.energyB)
    return result


def _check(particles: Any, result: Inspection) -> None:
    sign = 1 * (particles.status == OUTGOING) - 1 * (particles.status == INCOMING)
    p = particles.vector
    energy = ak.sum(p.e * (sign < 0), axis=1)
    imbalance = np.max(
        [abs(ak.sum(sign * component, axis=1)) / energy for component in (p.e, p.px, p.py, p.pz)], axis=0
    )
    result.largest_imbalance = max(result.largest_imbalance, float(imbalance.max()))

    codes, places = np.unique(ak.flatten(particles.id).to_numpy(), return_inverse=True)
    charges = ak.unflatten(np.array([PDGID(code).three_charge or 0 for code in codes])[places], ak.num(particles))
    # Each colour line has two ends, so any function of the tags sums to zero.
    lines = sum(side * np.sin(tags) for side, tags in ((1, particles.color1), (-1, particles.color2)))
    holds = {
        "four-momentum": imbalance < TOLERANCE,
        "mass shells": ak.all(abs(p.mass2 - particles.m**2) < TOLERANCE * energy**2, axis=1),
        "charge": ak.sum(sign * charges, axis=1) == 0,
        "colour": abs(ak.sum(sign * lines, axis=1)) < 1e-9,
    }
    result.failures.update({name: int(ak.sum(~passed)) for name, passed in holds.items()})


def _fill(histograms: dict[str, Any], final: Any, weights: Any, species: list[int], energy: float) -> None:
    def fill(label: str, low: float, high: float, values: Any) -> None:
        if label not in histograms:
            histograms[label] = hist.Hist(hist.axis.Regular(60, low, high, label=label), storage=hist.storage.Weight())
        values, weight = (ak.flatten(array) for array in ak.broadcast_arrays(values, weights))
        histograms[label].fill(values, weight=weight)

    vectors = {_name(code): final.vector[final.id == code] for code in species}
    for name, p in vectors.items():
        fill(f"E({name}) [GeV]", 0, 0.55 * energy, p.e)
        fill(f"pT({name}) [GeV]", 0, 0.55 * energy, p.pt)
        fill(f"cos θ({name})", -1, 1 + 1e-9, p.costheta)
    for first, second in combinations(vectors, 2):
        p, q = ak.unzip(ak.cartesian([vectors[first], vectors[second]]))
        if ak.any(ak.num(p)):
            fill(f"m({first}, {second}) [GeV]", 0, 1.02 * energy, (p + q).mass)


def _name(code: int) -> str:
    try:
        return str(Particle.from_pdgid(code).name)
    except (ParticleNotFound, InvalidParticle):
        return str(code)
