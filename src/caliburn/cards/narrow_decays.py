"""Chains in the narrow-width approximation, with the listed decays as the only ones."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from caliburn.amplitudes.two_body import width_of_pair
from caliburn.errors import InputError
from caliburn.kinematics.invariants import legs_of
from caliburn.model.model import Model
from caliburn.model.particles import Particle, in_table_order
from caliburn.process.currents import Diagrams
from caliburn.process.expansion import decay_to
from caliburn.process.stability import NARROW_WINDOW
from caliburn.process.subprocess import Subprocess

_PRECISION = 3e-4  # of a width with more than two products


def with_narrow_decays(model: Model, subprocesses: Sequence[Subprocess]) -> Model:
    """Each parent gets the factor Γ/Σ Γ(listed), over the share of its peak that the window holds."""
    decays: dict[Particle, dict[object, Subprocess]] = defaultdict(dict)
    for subprocess in subprocesses:
        for link in subprocess.links[:-1]:
            inner = subprocess.decays_in(link)
            stable = [subprocess.legs[leg] for leg in legs_of(link.mask ^ sum(decay.mask for decay in inner))]
            products = sorted([*stable, *(decay.parent for decay in inner if decay.parent)], key=lambda p: p.rank)
            assert link.parent
            if (key := (*products, link.rules.restrictions)) not in decays[link.parent]:
                decays[link.parent][key] = decay_to(link.parent, products, subprocess, link.rules)
    factors, share = {}, 2 / math.pi * math.atan(2 * NARROW_WINDOW)
    for parent in in_table_order(set(decays)):
        listed = sum(_width(decay, model) for decay in decays[parent].values())
        if not (listed and model.width(parent)):
            raise InputError(
                f"With 'narrow_decays', '{parent.name}' needs a width, and a decay that is open on its mass shell."
            )
        factors[parent.code] = model.width(parent) / listed / share
    return replace(model, narrow_factors=factors)


def _width(decay: Subprocess, model: Model) -> float:
    parent, products, diagrams = decay.initial[0], decay.legs[2:], Diagrams(decay, model)
    if sum(map(model.mass, products)) >= model.mass(parent) or not diagrams.closures:
        return 0.0
    if len(products) == 2:
        return width_of_pair(model, parent, (products[0], products[1]))
    from caliburn.decays.partial_width import PartialWidth
    from caliburn.decays.quadrature import Quadrature

    width = PartialWidth(0.0, [(1.0, Quadrature(diagrams, model))])
    width.refine(_PRECISION * width.value)
    return width.value
