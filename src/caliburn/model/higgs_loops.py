"""The Higgs boson's one-loop couplings to gg, γγ and Zγ, for bosons on their mass shells.

Each is the c of the vertex c (p₂^μ p₁^ν - p₁·p₂ g^μν). The form factors are those of Djouadi's review
(arXiv:hep-ph/0503172), with τ = 4m²/M_H² and λ = 4m²/M_Z² for the mass m in the loop.
"""

import cmath
import math
from typing import TYPE_CHECKING, NamedTuple

from caliburn.model.particles import Spin

if TYPE_CHECKING:
    from caliburn.model.standard import StandardModel

_REAL_PHOTON_ALPHA = 1 / 137.035999
_BELOW_CUT = 1 - 1e-30j  # m² - iε
_LEAST_SPLITTING = 1e-4  # of τ and λ; the formulas divide by their difference


class LoopCouplings(NamedTuple):
    gluons: complex
    photons: complex
    z_and_photon: complex


def loop_couplings(model: "StandardModel") -> LoopCouplings:
    higgs, z, w, sin2 = model.mass("h"), model.mass("z"), model.mass("w"), model.sin2.real
    if not higgs:
        return LoopCouplings(0, 0, 0)
    z = z if abs(z / higgs - 1) > _LEAST_SPLITTING else higgs * (1 - _LEAST_SPLITTING)
    tan2, vev = sin2 / (1 - sin2), w * math.sqrt(sin2 / (math.pi * model.alpha))

    tau, (first, second) = (2 * w / higgs) ** 2, _z_integrals(w, higgs, z)
    gluons, photons = 0j, -(2 + 3 * tau + 3 * tau * (2 - tau) * _f(tau))
    mixed = -(4 * (3 - tan2) * second + ((1 + 2 / tau) * tan2 - 5 - 2 / tau) * first) / math.sqrt(tan2)
    for fermion in (p for p in model.particles.all if p.spin is Spin.FERMION and p.code > 0):
        if yukawa := model.yukawa_mass(fermion.species).real:
            mass, charge = model.mass(fermion) or yukawa, fermion.charge_thirds / 3
            tau, (first, second) = (2 * mass / higgs) ** 2, _z_integrals(mass, higgs, z)
            loop = yukawa / mass * 2 * tau * (1 + (1 - tau) * _f(tau))
            gluons += loop * (fermion.colour == 3)
            photons += loop * fermion.colour * charge**2
            vector = (math.copysign(1, charge) - 4 * charge * sin2) / math.sqrt(sin2 * (1 - sin2))
            mixed -= yukawa / mass * fermion.colour * charge * vector * (first - second)

    # A card's own coupling of real photons is applied to each external one later.
    alpha = model.alpha if model.real_photon_alpha_inverse else _REAL_PHOTON_ALPHA
    factors = {"gg": qcd_factor(model), "aa": 1.0, "za": 1.0} | model.loop_factors
    return LoopCouplings(
        model.alpha_s * math.sqrt(factors["gg"]) * gluons / (4 * math.pi * vev),
        alpha * math.sqrt(factors["aa"]) * photons / (2 * math.pi * vev),
        math.sqrt(alpha * model.alpha * factors["za"]) * mixed / (2 * math.pi * vev),
    )


def qcd_factor(model: "StandardModel") -> float:
    """Of Γ(H → gg): α_s runs from M_Z to M_H, and the series is Baikov and Chetyrkin's (arXiv:hep-ph/0604194)."""
    running = 1 / max(1 + 23 / (6 * math.pi) * model.alpha_s * math.log(model.mass("h") / model.mass("z")), 0.5)
    a = running * model.alpha_s / math.pi
    return running**2 * (1 + 17.9167 * a + 152.5 * a**2 + 381.5 * a**3)


def _f(tau: float) -> complex:
    return cmath.asin(1 / cmath.sqrt(tau * _BELOW_CUT)) ** 2


def _g(tau: float) -> complex:
    return cmath.sqrt(tau * _BELOW_CUT - 1) * cmath.asin(1 / cmath.sqrt(tau * _BELOW_CUT))


def _z_integrals(mass: float, higgs: float, z: float) -> tuple[complex, complex]:
    """I₁ and I₂."""
    tau, lam = (2 * mass / higgs) ** 2, (2 * mass / z) ** 2
    ratio, f = tau * lam / (tau - lam), _f(tau) - _f(lam)
    return ratio / 2 + ratio**2 * (f / 2 + (_g(tau) - _g(lam)) / lam), -ratio * f / 2
