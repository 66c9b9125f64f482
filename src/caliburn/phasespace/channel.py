"""From topologies to channels: chains of steps, each of which reaches all that the cuts accept."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from caliburn.beams.spread import SPREAD_RANGE
from caliburn.phasespace import notation
from caliburn.phasespace.beam_steps import AIMED, RETURN, SOFT, SPREAD
from caliburn.phasespace.mappings import FLAT, PEAK, POLES
from caliburn.phasespace.mass_order import mass_variants
from caliburn.phasespace.setting import BOSON_POLE_OFFSET, Setting
from caliburn.phasespace.steps import NO_POLE, BeamStep, MassStep, SplitStep
from caliburn.phasespace.topology import Topology
from caliburn.phasespace.tree import Tree

_DOUBLE_RETURN = 1e-3  # of s. To reach further down, both beams often radiate most of their energy.
_SHARPEST_KNEE = 0.05  # in 1 - x: widths and the tails of peaks smear any threshold by about so much


class Channel(NamedTuple):
    name: str
    axes: int  # 0 if decay angles are measured from a beam, 1 if from the line of flight
    beam_steps: tuple[BeamStep, ...]
    mass_steps: tuple[MassStep, ...]
    split_steps: tuple[SplitStep, ...]


def channels_of(topologies: Sequence[Topology], setting: Setting, both_axes: bool) -> list[Channel]:
    """Channels with equal steps are merged. With `both_axes`, a channel comes once for each kind of decay
    axis, under one name."""
    distinct: dict[object, Channel] = {}
    for topology in topologies:
        tree, total = Tree(topology, setting), setting.limits.final_mask
        name = notation.write(frozenset(line for line in topology if setting.beams.isr or line.mask != total), total)
        twin = Tree(topology, setting, helicity_axes=True) if both_axes else tree
        for mass_label, mass_steps, threshold in mass_variants(tree):
            for beam_label, beam_steps in _beam_variants(tree, threshold):
                label = "; ".join(filter(None, (name, mass_label, beam_label)))
                if (beam_steps, mass_steps, tuple(tree.splits)) not in distinct:
                    for axes, splits in enumerate((tuple(tree.splits), tuple(twin.splits))):
                        channel = Channel(label, axes, beam_steps, mass_steps, splits)
                        distinct.setdefault(channel[2:], channel)
    return list(distinct.values())


def _beam_variants(tree: Tree, threshold: float) -> Iterator[tuple[str, tuple[BeamStep, ...]]]:
    """Soft radiation off both beams; and hard radiation off either, where that raises the cross section."""
    setting, beams, s = tree.setting, tree.setting.beams, tree.setting.s
    spread = (BeamStep(SPREAD, 0), BeamStep(SPREAD, 1)) if any(beams.energy_spread) else ()
    width = setting.model.width(tree.root) if tree.root else 0.0
    peak = setting.model.mass(tree.root) if tree.root and width else 0.0
    blur = math.hypot(*beams.energy_spread)  # of s
    if width < blur * peak and abs(1 - peak**2 / s) < SPREAD_RANGE * blur:
        soft = [BeamStep(SOFT, beam, width=SPREAD_RANGE * blur) for beam in (0, 1) if beams.isr]
        aimed = BeamStep(AIMED, 0, position=peak**2, width=peak * width)
        yield f"spread to {tree.root}", (BeamStep(SPREAD, 1), *soft, aimed)
    if not beams.isr:
        yield "", spread
        return
    least_s = max(setting.limits.min_mass[tree.total], sum(beams.masses)) ** 2
    onset = max(peak, threshold) ** 2
    knee = max(1 - onset / s, _SHARPEST_KNEE) if onset > s / 2 else NO_POLE
    yield "", (*spread, *(BeamStep(SOFT, beam, beam, FLAT, least_s, width=knee) for beam in (0, 1)))

    lowest = max(threshold**2, least_s)
    if lowest < peak**2 < s:
        label, target = f"return to {tree.root}", (PEAK, least_s, peak**2, peak * width)
    elif not peak and lowest < s / 4:
        label, target = (
            "hard radiation",
            (POLES, least_s, 0.0, threshold**2 or (0.0 if least_s else BOSON_POLE_OFFSET * s)),
        )
    else:
        return
    for beam in (0, 1):
        steps = (BeamStep(SOFT, 1 - beam, 0, FLAT, least_s), BeamStep(RETURN, beam, 1, *target))
        yield f"{label} off beam {beam + 1}", (*spread, *steps)
    if not peak and lowest < _DOUBLE_RETURN * s:
        yield f"{label} off both beams", (*spread, *(BeamStep(RETURN, beam, beam, *target) for beam in (0, 1)))
