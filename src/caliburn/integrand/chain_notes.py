"""The warning about a chain whose parent can be on shell before it radiates."""

from collections.abc import Sequence
from itertools import islice

import numpy as np

from caliburn.arrays import Array
from caliburn.beams.collision import BEAM_ROWS
from caliburn.integrand.groups import Group
from caliburn.integrand.weighted_points import WeightedPoints
from caliburn.kinematics.invariants import legs_of
from caliburn.kinematics.momentum import from_table
from caliburn.process.currents import Propagator
from caliburn.warning_log import warn

_POINTS, _GROUPS = 4096, 3
_NOTICEABLE_SHARE = 0.02  # about Γ/M, to which a chain is right in any case


def warn_about_radiating_parents(groups: Sequence[Group]) -> None:
    """That part is a radiative decay without the diagrams in which the products radiate."""
    for group, lines in islice(((group, lines) for group in groups if (lines := _earlier_lines(group))), _GROUPS):
        sample = WeightedPoints.from_equal_channels(group, _POINTS)
        momenta = from_table(sample.points[:-BEAM_ROWS])[: len(sample.weights)]
        is_earlier = [
            _off_shell(momenta, line.mask, mass) < _off_shell(momenta, parent, mass)
            for line, parent in lines
            for mass in [group.model.mass(line.particle)]
        ]
        if sample.mean(np.any(is_earlier, axis=0)) > _NOTICEABLE_SHARE:
            warn(
                f"In a part of '{group.name}', '{lines[0][0].particle.species}' is nearer to its mass "
                "before it radiates than after. A chain lacks the radiation off the decay products, so that part "
                "depends on the gauge, and comes on top of production times branching ratio. Lower "
                "'model.resonance_window', set narrow_decays = true, or write the final state without the chain."
            )
            return


def _earlier_lines(group: Group) -> list[tuple[Propagator, int]]:
    """Resonant lines that become a parent by emitting photons or gluons, each with the parent's legs."""
    bosons = sum(1 << place for place, leg in enumerate(group.legs) if place > 1 and leg.is_gauge_boson_without_mass)
    return [
        (line, link.mask)
        for link in (group.diagrams.subprocess.links[:-1] if bosons else ())
        for line in group.diagrams.propagators
        if link.parent and line.particle.species == link.parent.species
        if line.mask != link.mask and line.mask & ~(bosons & ~link.mask) == link.mask and group.is_resonance(line)
    ]


def _off_shell(momenta: Array, mask: int, mass: float) -> Array:
    total = momenta[:, list(legs_of(mask))].sum(axis=1)
    return abs(total[:, 0] ** 2 - (total[:, 1:] ** 2).sum(axis=1) - mass**2)
