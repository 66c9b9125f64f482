"""Subprocesses whose amplitudes are tied to those of a given one, for checks."""

from collections.abc import Sequence
from dataclasses import replace

from caliburn.kinematics.invariants import canonical, legs_of, mask_of
from caliburn.model.particles import Particle
from caliburn.process.subprocess import Link, Subprocess


def reordered(subprocess: Subprocess, order: Sequence[int]) -> Subprocess:
    """Its leg i is the given one's leg order[i]. Beams stay beams."""

    def moved(mask: int) -> int:
        return mask_of(map(order.index, legs_of(mask)))

    links = tuple(link._replace(mask=moved(link.mask)) for link in subprocess.links)
    helicities = {moved(mask): chosen for mask, chosen in subprocess.helicities.items()}
    lines = tuple((canonical(moved(mask), len(order)), particles) for mask, particles in subprocess.lines)
    legs = tuple(subprocess.legs[leg] for leg in order)
    return replace(subprocess, legs=legs, links=links, helicities=helicities, lines=lines)


def undecayed(subprocess: Subprocess, *extra: Particle) -> Subprocess:
    """The unpolarized production alone, with the parents of its decays and any `extra` ones as final particles."""
    production = subprocess.links[-1]
    decays = subprocess.decays_in(production)
    stable = [subprocess.legs[leg] for leg in legs_of(production.mask ^ sum(decay.mask for decay in decays))]
    legs = (*subprocess.legs[:2], *stable, *(decay.parent for decay in decays if decay.parent), *extra)
    link = Link(mask_of(range(2, len(legs))), production.parent, production.rules)
    return replace(subprocess, legs=legs, links=(link,), helicities={}, lines=())
