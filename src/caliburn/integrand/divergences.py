"""Refuses a subprocess whose cross section is infinite.

The diagrams tell which singularities there are. For each that the limits from the cuts do not exclude, points
are generated deep inside it. If one of them passes the cuts, the integral diverges. This judges any kind of
cut, Python functions too.
"""

import logging
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from caliburn.beams.beams import Beams
from caliburn.errors import InputError
from caliburn.integrand.groups import Group
from caliburn.jit.lanes import BLOCK
from caliburn.kinematics.invariants import is_spacelike, legs_of
from caliburn.model.standard import WIDTHS
from caliburn.phasespace.channel import channels_of
from caliburn.phasespace.setting import Setting
from caliburn.phasespace.space import PhaseSpace
from caliburn.process.currents import Branching, Current, Propagator
from caliburn.process.stability import can_resonate
from caliburn.selection.limits import Limits

_PROBES = 8192
_DEPTH = 1e-15  # of a random number: far below any cut that means something


class Singularity(NamedTuple):
    what: str
    cure: str
    line: Propagator | None  # the step that draws this line's virtuality is pushed to an end
    end: float = _DEPTH
    energy_shares: tuple[float, float] = (1.0, 1.0)  # or the beams are slowed down, as radiation can do


def refuse_divergences(group: Group) -> None:
    _refuse_impossible_decays(group)
    _refuse_poles_without_width(group)
    for singularity in dict.fromkeys(_singularities(group)):
        if _is_accepted(singularity, group):
            raise InputError(
                f"The cross section of '{group.name}' diverges: {singularity.what}. "
                f'Add a cut such as "{singularity.cure}".'
            )


def _refuse_impossible_decays(group: Group) -> None:
    """Only the far tail of the propagator would be left, and would look like a small branching ratio."""
    for mask, parent, _ in group.diagrams.subprocess.links:
        if parent and not can_resonate(Propagator(mask, parent), group.diagrams, group.model):
            products = sum(group.masses[leg] for leg in legs_of(mask))
            raise InputError(
                f"In '{group.name}', '{parent.name}' of {group.model.mass(parent):g} GeV cannot decay to "
                f"particles of {products:g} GeV in all. Let those decay too, or write the process without this chain."
            )


def _refuse_poles_without_width(group: Group) -> None:
    model, limits, links = group.model, group.limits, group.diagrams.subprocess.links
    asked_for = {link.parent for link in links}.union(*(c for link in links for c in link.rules.required))
    for line in group.diagrams.propagators:
        mass, species = model.mass(line.particle), line.particle.species
        if model.width(species) or not can_resonate(line, group.diagrams, model):
            continue
        if line.mask == limits.final_mask and group.card.beams.are_sharp and mass != group.card.beams.sqrt_s:
            continue
        if limits.min_mass[line.mask] <= mass <= limits.max_mass[line.mask]:
            if species in WIDTHS or line.particle in asked_for:
                raise InputError(
                    f"The cross section of '{group.name}' diverges: '{species}' can be on its mass shell, and its "
                    f"width is 0. Give it a width in [model], or cut its mass of {mass:g} GeV out."
                )
            # The pole of a tau, say, is too weak for any run to find, and belongs to another process.
            logging.getLogger("caliburn").info(
                f"'{species}' has no width, so its on-shell production and decay are not part of the result."
            )


def _singularities(group: Group) -> Iterator[Singularity]:
    legs, masses, limits, beams = group.legs, group.masses, group.limits, group.card.beams
    total = limits.final_mask
    for line in group.diagrams.propagators:
        massless_line = not group.model.mass(line.particle)
        sides = [line.mask, line.mask ^ total ^ 0b11] if is_spacelike(line.mask) else [line.mask]
        for first, second in (legs_of(side) for side in sides if side.bit_count() == 2):
            one, other = legs[first].name, legs[second].name
            all_massless = massless_line and not masses[first] and not masses[second]
            elastic = massless_line and len(legs) == 4 and masses[:2] in (masses[2:], masses[:1:-1])
            if first < 2 and (all_massless or (elastic and masses[first] == masses[second])):
                if not limits.legs[second].light_cone[first] or masses[second]:
                    what = f"'{other}' can go straight along the '{one}' beam (a forward, collinear singularity)"
                    yield Singularity(what, f"abs_cos_theta({other}) < 0.98", line)
            elif first < 2 and line.particle.name == "a" and (unstable := _charged_leg_with_width(group)):
                # The Ward identity fails by MΓ, so the photon's 1/t² is left uncancelled down to the beam's mass.
                what = (
                    f"the width of the external '{unstable}' breaks gauge invariance, and a forward '{other}' "
                    f"amplifies that by many orders of magnitude (a process with the decay of '{unstable}' is safe)"
                )
                yield Singularity(what, f"q2({other}) > 10", line)
            elif first >= 2 and all_massless and line.mask != total and not limits.min_mass[line.mask]:
                what = f"the massless pair '{one} {other}' from '{line.particle.name}' can be collinear"
                yield Singularity(what, f"m({one}, {other}) > 10", line)
            for boson, emitter in ((first, second), (second, first)):
                emits = legs[boson].is_gauge_boson_without_mass and legs[emitter].species == line.particle.species
                if boson >= 2 and emits and not limits.legs[boson].energy:
                    yield from _soft(group, boson)
    if beams.isr and not limits.min_mass[total] and not any(masses) and _has_massless_diagram(group):
        what = "ISR can lower the mass of the massless final state to zero"
        cure = f"m({', '.join(leg.name for leg in legs[2:])}) > 10"
        for shares in ((1e-7, 1e-7), (1.0, 1e-14), (1e-14, 1.0)):
            yield Singularity(what, cure, None, energy_shares=shares)


def _charged_leg_with_width(group: Group) -> str:
    inner = {line.particle.species for line in group.diagrams.propagators if group.model.width(line.particle)}
    return next((leg.name for leg in group.legs if leg.charge_thirds and leg.species in inner), "")


def _soft(group: Group, boson: int) -> Iterator[Singularity]:
    name, rest = group.legs[boson].name, group.limits.final_mask ^ 1 << boson
    what, cure = f"the {'gluon' if name == 'g' else 'photon'} '{name}' can be soft", f"E({name}) > 1"
    if rest.bit_count() > 1:
        yield Singularity(what, cure, Propagator(rest, group.model.particles.by_name["ve"]), end=1 - 1e-10)
    elif group.card.beams.isr and sum(group.masses[2:]) > sum(group.masses[:2]):
        share = sum(group.masses[2:]) * (1 + 1e-9) / group.card.beams.sqrt_s
        yield Singularity(what + " after ISR", cure, None, energy_shares=(share, share))


def _has_massless_diagram(group: Group) -> bool:
    massless: set[Current] = set()

    def any_massless(branchings: list[Branching]) -> bool:
        return any(massless.issuperset(branching.operands) for branching in branchings)

    for current in group.diagrams.currents:
        if not group.model.mass(current.particle) and (not current.propagator or any_massless(current.branchings)):
            massless.add(current)
    return any(current in massless and any_massless(branchings) for current, branchings in group.diagrams.closures)


def _is_accepted(singularity: Singularity, group: Group) -> bool:
    beams, line = group.card.beams, singularity.line
    first, second = (max(e * share, m) for e, share, m in zip(beams.energies, singularity.energy_shares, beams.masses))
    sharp = Beams(beams.particles, beams.masses, (first, second))
    setting = Setting(group.legs, group.model, Limits([], group.masses, sharp), sharp)
    channel = channels_of([frozenset([line] if line else [])], setting, both_axes=False)[0]
    space = PhaseSpace([channel], group.masses, sharp)

    # A third of the random numbers lie near each end, for cuts that accept only a corner of phase space.
    rng = np.random.default_rng(0)
    uniform = rng.random((space.dimension, _PROBES + BLOCK))
    uniform = np.choose(rng.integers(3, size=uniform.shape), [uniform, 10 ** (-5 * uniform), 1 - 10 ** (-5 * uniform)])
    if line:  # its step is the first of its kind
        uniform[len(channel.mass_steps) if is_spacelike(line.mask) else 0] = singularity.end
    return len(group.selection_of(group.conditions).passing(space.generate(uniform, np.array([_PROBES])), _PROBES)) > 0
