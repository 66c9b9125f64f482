"""Points deep inside a singularity. If one of them passes the cuts, the integral diverges.

This judges any kind of cut, Python functions too. The windows of a chain are no cuts here.
"""

import math
from typing import NamedTuple

import numpy as np

from caliburn.arrays import Array
from caliburn.beams.beams import Beams, energies_at_rest
from caliburn.beams.collision import ALIVE, BEAM_ROWS
from caliburn.integrand.groups import Group
from caliburn.jit.lanes import BLOCK, padded
from caliburn.kinematics.invariants import is_spacelike
from caliburn.kinematics.momentum import MINUS, PLUS, ROWS_PER_LEG
from caliburn.phasespace.channel import channels_of
from caliburn.phasespace.setting import Setting
from caliburn.phasespace.space import PhaseSpace
from caliburn.process.currents import Propagator
from caliburn.selection.language import Condition
from caliburn.selection.limits import Limits
from caliburn.selection.observables import MASS

_PROBES = 4096
_DEPTH = 1e-15  # of a random number: far below any cut that means something
_SOFTEST_COLLISION = 1e-4  # of √s
_DECADES = 5  # how close to the ends of the other variables the probes go, and how small their steps get


class Singularity(NamedTuple):
    what: str
    cure: str
    line: Propagator | None  # the step that draws this line's virtuality is pushed to an end
    end: float = _DEPTH
    kept_share: float | None = None  # or the collision has only this share of s
    conditions: tuple[Condition, ...] = ()  # what else the probes must obey
    source: Propagator | None = None  # of a soft or forward pair

    @property
    def pole(self) -> Propagator | None:
        """The line without which the diagrams would not have it, if there is one."""
        return self.source or (self.line if self.end == _DEPTH else None)


def is_accepted(singularity: Singularity, group: Group) -> bool:
    """Cuts that few points pass together are added one at a time, and new probes are made near those that are left."""
    probes = _Probes(singularity, group)
    if len(probes.passing(group.conditions)):
        return True
    counts = {}
    for condition in group.conditions:
        counts[condition] = len(probes.passing([condition]))
        if not counts[condition]:
            return False
    tightest_first = sorted(counts, key=counts.__getitem__)
    for cuts in range(1, len(counts) + 1):
        if not len(survivors := probes.passing(tightest_first[:cuts])):
            return False
        if len(survivors) < _PROBES / 2:
            probes.scatter_around(survivors)
    return bool(counts)


class _Probes:
    """They are made in the rest frame of the colliding pair, and boosted to the laboratory. The last random number
    tells which beam has lost how much. Photons and partons have no one such frame, and their shares are drawn too."""

    def __init__(self, singularity: Singularity, group: Group) -> None:
        self._singularity, self._group, self._rng = singularity, group, np.random.default_rng(0)
        beams, line, conditions = group.beams, singularity.line, list(singularity.conditions)
        self._boosts = 1.0, 1.0  # the least and the largest
        if beams.resolved and not singularity.kept_share:
            least = max(group.limits.min_mass[group.limits.final_mask], _SOFTEST_COLLISION * beams.sqrt_s)
            conditions.append(Condition(MASS, tuple(range(2, len(group.legs))), least, math.inf))
        else:
            share, (plus, minus), (first, second) = singularity.kept_share or 1.0, beams.total, beams.least_shares
            per_share = math.sqrt(plus / (minus * share))  # of the first beam
            self._boosts = per_share * max(first, share), per_share * share / max(second, share)
            beams = Beams(
                beams.particles, beams.masses, energies_at_rest(math.sqrt(share) * beams.sqrt_s, beams.masses)
            )
        setting = Setting(group.legs, group.model, Limits(conditions, group.masses, beams), beams)
        channel = channels_of([frozenset([line] if line else [])], setting, both_axes=False)[0]
        self._space = PhaseSpace([channel], group.masses, beams)
        self._pushed = len(channel.beam_steps)  # the first step of its kind
        self._pushed += len(channel.mass_steps) if line and is_spacelike(line.mask) else 0

        # In half of the probes a third of the random numbers lie near each end, for cuts that accept only a corner.
        uniform = self._rng.random((self._space.dimension + 1, padded(_PROBES + BLOCK)))
        near_end = 10 ** (-_DECADES * uniform)
        choices = self._rng.integers(3, size=uniform.shape) * (np.arange(uniform.shape[1]) % 2)
        self._generate(np.choose(choices, [uniform, near_end, 1 - near_end]))

    def passing(self, conditions: list[Condition]) -> Array:
        self._points[ALIVE - BEAM_ROWS] = self._exist
        return self._group.selection_of(conditions).passing(self._points, _PROBES)

    def scatter_around(self, survivors: Array) -> None:
        parents = self._uniform[:, np.resize(survivors, self._uniform.shape[1])]
        sizes = 10 ** (-_DECADES * self._rng.random(parents.shape[1]) ** 2)
        moved = parents + sizes * self._rng.normal(size=parents.shape) * np.sqrt(parents * (1 - parents))
        self._generate(np.ascontiguousarray(np.where((moved > 0) & (moved < 1), moved, parents)))

    def _generate(self, uniform: Array) -> None:
        if self._singularity.line:
            uniform[self._pushed] = self._singularity.end
        self._uniform, self._points = uniform, self._space.generate(uniform[:-1], np.array([_PROBES]))
        boost = self._boosts[0] * (self._boosts[1] / self._boosts[0]) ** uniform[-1]
        self._points[PLUS:-BEAM_ROWS:ROWS_PER_LEG] *= boost
        self._points[MINUS:-BEAM_ROWS:ROWS_PER_LEG] /= boost
        energies = self._points[PLUS:-BEAM_ROWS:ROWS_PER_LEG] + self._points[MINUS:-BEAM_ROWS:ROWS_PER_LEG]
        self._exist = self._points[ALIVE - BEAM_ROWS] * (energies >= 0).all(axis=0)  # rounding spoils a few this deep
