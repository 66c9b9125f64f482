"""What a sample lacks of a variation, which its own events cannot show.

A variation may have a peak, a window or a whole subprocess where the sample has next to no events. Where its
propagators are not the sample's, points are drawn from its own channels, and both integrands are evaluated there.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from caliburn.arrays import Array
from caliburn.cards.card import Card
from caliburn.integrand.groups import Group, about_weight
from caliburn.integrand.guards import NothingPasses, contributing
from caliburn.integrand.weighted_points import WeightedPoints
from caliburn.process.currents import Diagrams
from caliburn.warning_log import muted_warnings

_POINTS = 4096  # what is missing is needed only to some ten percent
_HARMLESS_SHIFT = 0.3  # of a pole, in units of MΓ: it changes no weight by more than a factor of two
_FEW_EVENTS = 2.0  # a region in which the sample expects fewer may well have none


class Probe(NamedTuple):
    """Points of one group, drawn for a variation."""

    name: str
    varied: Array  # each point's part of the variation's ∫|dσ|, in pb
    sampled: Array  # and of the sample's


@dataclass
class Coverage:
    probes: list[Probe] = field(default_factory=list)

    def unseen(self, events_per_pb: float, mean_ratio: float) -> tuple[float, str]:
        """In pb, what the regions with the largest ratios and hardly any events have beyond the mean ratio; and the
        subprocess that has the most of it."""
        parts = {}
        for name, varied, sampled in self.probes:
            order = np.argsort(sampled / varied)
            rare = order[events_per_pb * np.cumsum(sampled[order]) < _FEW_EVENTS]
            parts[name] = float(np.maximum(varied - mean_ratio * sampled, 0)[rare].sum())
        return sum(parts.values()), max(parts, key=parts.__getitem__, default="")


def coverage_of(card: Card, open_groups: Sequence[Group]) -> dict[str, Coverage]:
    """A variation whose cross section diverges is refused."""
    sampled = {member for group in open_groups for member in group.members.values()}
    absent = [subprocess for subprocess in card.subprocesses if subprocess not in sampled]
    coverage, prober = {name: Coverage() for name in card.variations}, _Prober()
    for name, model in card.varied_models.items():
        with about_weight(name), muted_warnings():  # they would be about other cards than the user's
            pairs: list[tuple[Group | None, Group]] = [
                (g, g.varied[name]) for g in open_groups if _differs(g, g.varied[name])
            ]
            for diagrams in (Diagrams(subprocess, model) for subprocess in absent):
                pairs.append((None, Group(replace(card, model=model, variations={}, channels=None), diagrams)))
                pairs[-1][1].members = {0: diagrams.subprocess}
            coverage[name].probes = [probe for pair in pairs if (probe := prober.probe(*pair))]
    return coverage


def _differs(group: Group, varied: Group) -> bool:
    if varied.windows != group.windows or not set(varied.diagrams.propagators) <= set(group.diagrams.propagators):
        return True
    poles = ((group.model.pole(p), varied.model.pole(p)) for _, p in varied.diagrams.propagators)
    return any(abs(new - old) > _HARMLESS_SHIFT * abs(old.imag) for old, new in poles)


class _Prober:
    """Variations with equal propagators, such as the points of a fit of couplings, share their points."""

    def __init__(self) -> None:
        self._drawn: dict[object, tuple[WeightedPoints, Array] | None] = {}

    def probe(self, group: Group | None, varied: Group) -> Probe | None:
        if not varied.has_amplitude:
            return None
        lines = frozenset((line, varied.model.pole(line.particle)) for line in varied.diagrams.propagators)
        key = varied.diagrams.subprocess, lines, tuple(varied.masses)
        if key not in self._drawn:
            self._drawn[key] = _points_for(group, varied)
        if (drawn := self._drawn[key]) is None:
            return None
        sample, sampled = drawn
        sizes = abs(sample.weights * sample.squares(varied.tape))
        kept = np.isfinite(sizes) & np.isfinite(sampled) & (sizes > 0)
        return Probe(varied.name, sizes[kept], sampled[kept])


def _points_for(group: Group | None, varied: Group) -> tuple[WeightedPoints, Array] | None:
    """Points whose weights lack |M|², and each one's part of the sample's ∫|dσ|. None if the variation is closed."""
    try:
        contributing([varied])
    except NothingPasses:
        return None
    sample = WeightedPoints.from_equal_channels(varied, _POINTS)
    if not len(sample.weights):
        return None
    sample = sample._replace(weights=sample.weights / sample.squares(varied.tape) / sample.drawn_points)
    if group is None:
        return sample, np.zeros(len(sample.weights))
    inside = group.window_selection.passes(sample.points)[: len(sample.weights)]
    return sample, abs(sample.weights * sample.squares(group.tape)) * inside
