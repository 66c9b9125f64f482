"""Bounds that every point which passes the cuts obeys. They may be loose, but never too tight."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import combinations

from caliburn.beams.beams import Beams
from caliburn.kinematics.invariants import legs_of, mask_of
from caliburn.selection import observables as obs
from caliburn.selection.language import Condition

_LARGE_RAPIDITY = 100.0
_FEW_LEGS = 8  # up to which every split of a set is tried; there are 3ⁿ


class _OnDemand(dict[int, float]):
    def __init__(self, bound: Callable[[int], float]) -> None:
        self._bound = bound

    def __missing__(self, mask: int) -> float:
        self[mask] = self._bound(mask)
        return self[mask]


@dataclass
class LegLimits:
    mass: float
    energy: float  # lower bounds, as are pt and light_cone
    pt: float = 0.0
    eta: tuple[float, float] = (-math.inf, math.inf)
    rapidity: tuple[float, float] = (-math.inf, math.inf)
    light_cone: tuple[float, float] = (0.0, 0.0)  # E - pz and E + pz: what is small near each beam


class Limits:
    """For each leg, bounds on its energy and direction; for each set of final legs, bounds on its mass."""

    def __init__(self, conditions: Sequence[Condition], masses: Sequence[float], beams: Beams) -> None:
        self._conditions, self._beams = conditions, beams
        self._most_energy = sum(beams.energies) * beams.headroom
        self._masses, self.final_mask = masses, mask_of(range(2, len(masses)))
        self.legs = [self._leg(leg, mass) for leg, mass in enumerate(masses)]
        self.min_mass, self.max_mass = _OnDemand(self._min_mass), _OnDemand(self._max_mass)
        self._products = {pair: self._min_product(*pair) for pair in combinations(range(2, len(masses)), 2)}
        self._with_cut = {mask_of(c.legs) for c in conditions if c.code in (obs.MASS, obs.E)}
        self._with_cut |= {self.final_mask ^ mask_of(c.legs) for c in conditions if c.code == obs.RECOIL}

    def _bounds(self, code: int, legs: Sequence[int]) -> tuple[float, float]:
        found = [c for c in self._conditions if c.code == code and c.legs == tuple(legs)]
        return max((c.low for c in found), default=-math.inf), min((c.high for c in found), default=math.inf)

    def _leg(self, leg: int, mass: float) -> LegLimits:
        def bounds(code: int) -> tuple[float, float]:
            return self._bounds(code, [leg])

        largest_cos, largest_eta = bounds(obs.ABS_COS_THETA)[1], bounds(obs.ABS_ETA)[1]
        largest_y = bounds(obs.ABS_RAPIDITY)[1]
        cut_rapidity = max(bounds(obs.RAPIDITY)[0], -largest_y), min(bounds(obs.RAPIDITY)[1], largest_y)
        ranges = [
            bounds(obs.ETA),
            (-largest_eta, largest_eta),
            tuple(map(_eta_of_cosine, bounds(obs.COS_THETA))),
            tuple(map(_eta_of_cosine, (-largest_cos, largest_cos))),
            tuple(map(_eta_of_angle, reversed(bounds(obs.THETA)))),
        ]
        if not mass:
            ranges.append(cut_rapidity)
        eta = _tame(max(r[0] for r in ranges)), _tame(min(r[1] for r in ranges))
        # With a mass, the rapidity lies between 0 and η.
        low, high = (min(eta[0], 0), max(eta[1], 0)) if mass else eta
        rapidity = _tame(max(low, cut_rapidity[0])), _tame(min(high, cut_rapidity[1]))

        recoiling = self._bounds(obs.PT, legs_of(self.final_mask ^ 1 << leg))[0] if leg >= 2 else 0
        least_mt = max(bounds(obs.MT)[0], bounds(obs.ET)[0], mass)  # E sin θ ≤ mT
        pt = max(bounds(obs.PT)[0], recoiling, math.sqrt(least_mt**2 - mass**2))
        momentum = max(pt, bounds(obs.P)[0], bounds(obs.PZ)[0], -bounds(obs.PZ)[1])
        from_durham = (c.low / 2 for c in self._conditions if c.code == obs.KT_DURHAM and leg in c.legs)
        energy = max(bounds(obs.E)[0], math.hypot(mass, momentum), *from_durham)
        pt = max(pt, math.sqrt(energy**2 - mass**2) / math.cosh(max(map(abs, eta))))
        light_cone = []
        for beam, reach in enumerate((rapidity[1], -rapidity[0])):
            transverse_mass = math.hypot(mass, pt)
            from_angle = 0.0
            if math.isfinite(reach):  # E ∓ pz = 2E / (1 + e^(±2y)) = mT e^(∓y)
                from_angle = max(2 * energy / (1 + math.exp(2 * reach)), transverse_mass * math.exp(-reach))
            q2 = self._bounds(obs.Q2, [beam, leg])[0]
            if self._masses[beam] in (0, mass):
                q2 = max(q2, self._bounds(obs.Q2_COLLIDING, [beam, leg])[0])
            from_q2 = q2 / max(self._beams.light_cone[beam])
            from_pt = transverse_mass**2 / (2 * self._most_energy)
            light_cone.append(max(from_angle, from_pt, from_q2 / self._beams.headroom))
        energy = max(energy, sum(light_cone) / 2)
        return LegLimits(mass, energy, pt, eta, rapidity, (light_cone[0], light_cone[1]))

    def _min_product(self, i: int, j: int) -> float:
        """A lower bound on 2 p·k."""
        p, k = self.legs[i], self.legs[j]

        def least(*codes: int) -> float:
            return max(0, *(self._bounds(code, [i, j])[0] for code in codes))

        angle = math.radians(least(obs.OPENING))
        separation = least(obs.DELTA_R, obs.DELTA_R_RAPIDITY, obs.DELTA_ETA, obs.DELTA_RAPIDITY)
        separation = min(max(separation, math.radians(least(obs.DELTA_PHI))), math.pi)
        return max(
            least(obs.KT_DURHAM) ** 2 / (2 if p.mass or k.mass else 1),
            least(obs.PAIR_MT) ** 2,
            2 * p.mass * k.mass,
            4 * p.energy * k.energy * math.sin(min(angle, math.pi / 2) / 2) ** 2,
            4 * p.pt * k.pt * math.sin(separation / 2) ** 2,
            max(p.energy * k.mass**2, k.energy * p.mass**2) / self._most_energy,  # E - |p| ≥ m²/2E
            max(self._cut_on_mass([i, j])[0], 0) ** 2 - p.mass**2 - k.mass**2,
        )

    def _cut_on_mass(self, legs: list[int]) -> tuple[float, float]:
        low, high = self._bounds(obs.MASS, legs)
        recoil_low, recoil_high = self._bounds(obs.RECOIL, legs_of(self.final_mask ^ mask_of(legs)))
        if self._beams.are_sharp:
            low = max(low, recoil_low)
        if self._beams.headroom == 1:  # radiation only adds to the recoil
            high = min(high, recoil_high)
        return low, min(high, self._bounds(obs.E, legs)[1])

    def _min_mass(self, mask: int) -> float:
        indices = legs_of(mask)
        legs = [self.legs[leg] for leg in indices]
        if len(legs) < 2:
            return sum((leg.mass for leg in legs), 0.0)
        square = sum(leg.mass**2 for leg in legs) + sum(self._products[p] for p in combinations(indices, 2))
        if mask == self.final_mask:  # no transverse momentum: m² = P⁺ P⁻
            light_cone = math.prod(sum(leg.light_cone[side] for leg in legs) for side in (0, 1))
            square = max(square, light_cone, sum(math.hypot(leg.mass, leg.pt) for leg in legs) ** 2)
            square = max([square, *(4 * c.low**2 for c in self._conditions if c.code == obs.PT and c.low > 0)])
        candidates = range(4, mask, 4) if len(self.legs) <= _FEW_LEGS else self._with_cut
        parts = (part for part in candidates if 0 < part & mask == part != mask)
        split = max((self.min_mass[part] + self.min_mass[mask ^ part] for part in parts), default=0.0)
        return max(math.sqrt(square), split, self._cut_on_mass(indices)[0])

    def _max_mass(self, mask: int) -> float:
        others = legs_of(self.final_mask ^ mask)
        return min(
            self._cut_on_mass(legs_of(mask))[1],
            self._most_energy - sum(self.legs[leg].energy for leg in others),
            self._beams.sqrt_s * self._beams.headroom - self.min_mass[self.final_mask ^ mask],
            *(self.max_mass[m] - self.min_mass[m ^ mask] for m in self._with_cut if m & mask == mask != m),
        )


def _eta_of_cosine(cosine: float) -> float:
    return math.atanh(cosine) if abs(cosine) < 1 else math.copysign(math.inf, cosine)


def _eta_of_angle(degrees: float) -> float:
    if not 0 < degrees < 180:
        return math.copysign(math.inf, 90 - degrees)
    return -math.log(math.tan(math.radians(degrees) / 2) + 1e-300)


def _tame(rapidity: float) -> float:
    """Keeps exponentials finite. No particle comes near such a rapidity."""
    return rapidity if abs(rapidity) < _LARGE_RAPIDITY else math.copysign(math.inf, rapidity)
