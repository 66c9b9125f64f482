"""From topologies to channels: chains of steps, each of which reaches all that the cuts accept."""

from collections.abc import Sequence
from typing import NamedTuple

from caliburn.phasespace import notation
from caliburn.phasespace.beam_order import beam_variants
from caliburn.phasespace.mass_order import mass_variants
from caliburn.phasespace.setting import Setting
from caliburn.phasespace.steps import BeamStep, MassStep, SplitStep
from caliburn.phasespace.topology import Topology
from caliburn.phasespace.tree import Tree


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
        name = notation.write(
            frozenset(line for line in topology if setting.beams.lose_energy or line.mask != total), total
        )
        twin = Tree(topology, setting, helicity_axes=True) if both_axes else tree
        for mass_label, mass_steps, threshold in mass_variants(tree):
            for beam_label, beam_steps in beam_variants(tree, threshold):
                label = "; ".join(filter(None, (name, mass_label, beam_label)))
                if (beam_steps, mass_steps, tuple(tree.splits)) not in distinct:
                    for axes, splits in enumerate((tuple(tree.splits), tuple(twin.splits))):
                        channel = Channel(label, axes, beam_steps, mass_steps, splits)
                        distinct.setdefault(channel[2:], channel)
    return list(distinct.values())
