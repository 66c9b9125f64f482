"""Quark pairs that are lighter than any hadrons they could form.

Quark masses lie below those of the hadrons, so a tree-level sample has such pairs wherever photons make them. Pythia
can turn one into a single meson only against the recoil of another string. Its last resort is the lightest meson
of the two flavours and a π⁰, and below their mass it aborts the event.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from caliburn.arrays import Array, Floats, Floats2, Ints, floats
from caliburn.events.table import (
    ANTICOLOUR,
    CODE,
    COLOUR,
    ENERGY,
    INCOMING,
    OUTGOING,
    PARTICLES,
    PX,
    PY,
    PZ,
    STATUS,
    EventTable,
)
from caliburn.jit import kernel
from caliburn.model.particles import GLUON_CODE
from caliburn.warning_log import warn

_QUARKS = " duscb"  # by their codes
_FLAVOURS = len(_QUARKS)
_PION = 0.135  # GeV, as are the masses below
_LIGHTEST_MESON = floats(  # [quark, antiquark], as in Pythia's tables
    [
        [0, 0, 0, 0, 0, 0],
        [0, 0.135, 0.140, 0.498, 1.870, 5.280],
        [0, 0.140, 0.135, 0.494, 1.865, 5.280],
        [0, 0.498, 0.494, 0.548, 1.969, 5.367],
        [0, 1.870, 1.865, 1.969, 2.981, 6.277],
        [0, 5.280, 5.280, 5.367, 6.277, 9.400],
    ]
)
_THRESHOLDS = _LIGHTEST_MESON + _PION
_MARGIN = 0.1  # for the photons that the shower takes from a pair, and the mass that Pythia gives a massless b

NOTABLE_SHARE = 1e-3  # of the events. Pythia loses about as many for reasons of its own.
_ONIA = {"c c~": (441, "η_c"), "b b~": (551, "η_b")}
_LEAST_ONIUM = 0.7  # of the threshold. A lighter onium would have few of its decays left.


@dataclass
class LightPairs:
    """The events whose only string is one such pair."""

    events: int = 0
    lightest: float = math.inf


def pair_name(kind: int) -> str:
    quark, antiquark = divmod(kind, _FLAVOURS)
    return f"{_QUARKS[quark]} {_QUARKS[antiquark]}~"


def find_light_pairs(table: EventTable) -> tuple[Array, Array, Array]:
    """The places of those events, the kinds of their pairs, and the pairs' masses."""
    kinds, masses = np.zeros(len(table.counts), dtype=np.int64), np.empty(len(table.counts))
    _find(table, _THRESHOLDS, kinds, masses)
    places = np.flatnonzero(kinds)
    return places, kinds[places], masses[places]


@kernel
def _find(table: EventTable, thresholds: Floats2, kinds: Ints, masses: Floats) -> None:
    for event in range(len(kinds)):
        quark = antiquark = others = 0
        energy = x = y = z = 0.0
        for row in range(table.counts[event, PARTICLES]):
            labels, p = table.labels[event, row], table.momenta[event, row]
            if labels[COLOUR] == 0 and labels[ANTICOLOUR] == 0:
                continue
            others += labels[STATUS] == INCOMING
            if labels[STATUS] == OUTGOING:
                energy, x, y, z = energy + p[ENERGY], x + p[PX], y + p[PY], z + p[PZ]
                if 0 < labels[CODE] < _FLAVOURS and quark == 0:
                    quark = labels[CODE]
                elif 0 < -labels[CODE] < _FLAVOURS and antiquark == 0:
                    antiquark = -labels[CODE]
                else:
                    others += labels[CODE] != GLUON_CODE
        square = energy * energy - x * x - y * y - z * z
        if quark and antiquark and not others and square < thresholds[quark, antiquark] ** 2:
            kinds[event], masses[event] = quark * _FLAVOURS + antiquark, np.sqrt(abs(square))


def warn_about_light_pairs(found: Mapping[int, LightPairs], events: int) -> dict[str, float]:
    """Returns the masses that the onia must have for Pythia to keep the events, by the names of their pairs."""
    onium_masses = {}
    for kind, pairs in sorted(found.items()):
        if pairs.events < NOTABLE_SHARE * events:
            continue
        name, threshold = pair_name(kind), _THRESHOLDS.flat[kind]
        fate = "Pythia aborts them unless it finds another string"
        if name in _ONIA and pairs.lightest > _LEAST_ONIUM * threshold:
            onium_masses[name] = round(pairs.lightest - _PION - _MARGIN, 2)
            fate = (
                f"So that Pythia keeps them, the command file lowers the {_ONIA[name][1]} to {onium_masses[name]} GeV"
            )
        warn(
            f"In {pairs.events / events:.1%} of the events '{name}' is too light to form hadrons. {fate}. "
            f'To leave them out, add the cut "m({name.replace(" ", ", ")}) > {threshold + _MARGIN:.1f}".'
        )
    return onium_masses


def onium_settings(masses_by_run: list[dict[str, float]]) -> list[str]:
    lines = []
    for name, (code, _) in _ONIA.items():
        if masses := [run[name] for run in masses_by_run if name in run]:
            lines += [f"{code}:mWidth = 0", f"{code}:m0 = {min(masses):g}"]
    reason = "! Some quark pairs are lighter than any hadrons. They give a lighter onium and a pi0, not an abort."
    return [reason, "LesHouches:setQuarkMass = 0", *lines] if lines else []
