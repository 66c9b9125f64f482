"""The vertices of the Standard Model in unitary gauge. A fermion line enters at the first place of its vertex."""

import cmath
import math
from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

from caliburn.model.higgs_loops import loop_couplings
from caliburn.model.particles import Particle
from caliburn.model.standard_particles import CHARGED_LEPTONS, DOWN_QUARKS, NEUTRINOS, UP_QUARKS
from caliburn.model.tensors import Structure
from caliburn.model.vertices import Vertex, VertexTerm, colour_structure

if TYPE_CHECKING:
    from caliburn.model.standard import StandardModel

_LEFT, _RIGHT = (Structure(f"Gamma(3,2,-1)*Proj{side}(-1,1)") for side in "MP")
_YUKAWA, _METRIC, _ONE = Structure("Identity(2,1)"), Structure("Metric(1,2)"), Structure("1")
_VVV = Structure("Metric(1,2)*(P(3,1) - P(3,2)) + Metric(2,3)*(P(1,2) - P(1,3)) + Metric(3,1)*(P(2,3) - P(2,1))")
_VVVV = Structure("2*Metric(1,3)*Metric(2,4) - Metric(1,2)*Metric(3,4) - Metric(1,4)*Metric(2,3)")
_FIELD_STRENGTHS = Structure("P(1,2)*P(2,1) - P(-1,1)*P(-1,2)*Metric(1,2)")
_DIPOLES = [  # i σ^μν q_ν, for the boson's incoming momentum q = -P
    Structure(f"(P(3,3)*Identity(2,-3) - P(-1,3)*Gamma(-1,2,-2)*Gamma(3,-2,-3))*Proj{side}(-3,1)") for side in "MP"
]
_FOUR_GLUONS = [
    (f"f(-1,1,{b})*f(-1,{c},{d})", Structure(f"Metric(1,{d})*Metric({b},{c}) - Metric(1,{c})*Metric({b},{d})"))
    for b, c, d in ((2, 3, 4), (3, 4, 2), (4, 2, 3))
]


def _vertex(particles: Sequence[Particle], *terms: tuple[complex, Structure], colour: Sequence[str] = ()) -> Vertex:
    """A gluon's vertex has a colour structure for each term, and is of the order QCD; the others are QED."""
    plain = "Identity(1,2)" if abs(particles[0].colour) == 3 else "1"
    structures = map(colour_structure, colour or [plain] * len(terms))
    whole = [VertexTerm(coupling, structure, lorentz) for (coupling, lorentz), structure in zip(terms, structures)]
    return Vertex(particles, {"QCD" if colour else "QED": len(particles) - 2}, partial(list, whole))


def standard_vertices(model: "StandardModel") -> list[Vertex]:
    a, z, w_plus, w_minus, h, gluon = (model.particles.by_name[name] for name in ("a", "z", "w+", "w-", "h", "g"))
    fermions = {particle.species: particle for particle in model.particles.all if particle.code > 0}
    e = math.sqrt(4 * math.pi * model.alpha)
    g_s = math.sqrt(4 * math.pi * model.alpha_s)
    sin2 = model.sin2
    g = e / cmath.sqrt(sin2)
    g_z = g / cmath.sqrt(1 - sin2)
    g_wwz = g * cmath.sqrt(1 - sin2)
    m_w, m_z, m_h = map(model.coupling_mass, "wzh")
    vev = 2 * m_w / g

    vertices = [
        _vertex((w_plus, w_minus, a), (e, _VVV)),
        _vertex((w_plus, w_minus, z), (g_wwz, _VVV)),
        _vertex((w_plus, w_minus, w_plus, w_minus), (g * g, _VVVV)),
        _vertex((w_plus, a, w_minus, a), (-e * e, _VVVV)),
        _vertex((w_plus, a, w_minus, z), (-e * g_wwz, _VVVV)),
        _vertex((w_plus, z, w_minus, z), (-g_wwz * g_wwz, _VVVV)),
        _vertex((w_plus, w_minus, h), (g * m_w, _METRIC)),
        _vertex((z, z, h), (g_z * m_z, _METRIC)),
        _vertex((w_plus, w_minus, h, h), (g * g / 2, _METRIC)),
        _vertex((z, z, h, h), (g_z * g_z / 2, _METRIC)),
        _vertex((h, h, h), (-3 * m_h**2 / vev, _ONE)),
        _vertex((h, h, h, h), (-3 * m_h**2 / vev**2, _ONE)),
        _vertex((gluon,) * 3, (1j * g_s, _VVV), colour=["f(1,2,3)"]),
        _vertex((gluon,) * 4, *((g_s**2, one) for _, one in _FOUR_GLUONS), colour=[text for text, _ in _FOUR_GLUONS]),
    ]

    for species in (*UP_QUARKS, *DOWN_QUARKS, *CHARGED_LEPTONS, *NEUTRINOS):
        f = fermions[species]
        charge = f.charge_thirds / 3
        isospin = 0.5 if charge >= 0 else -0.5
        to_z, to_a = _anomalous_terms(model, e, g_z) if species == "t" and model.top_couplings else ([], [])
        vertices += [
            _vertex((f, f.anti, z), (g_z * (isospin - charge * sin2), _LEFT), (-g_z * charge * sin2, _RIGHT), *to_z),
            _vertex((f, f.anti, a), (e * charge, _LEFT), (e * charge, _RIGHT), *to_a),
        ]
        if f.colour == 3:
            vertices.append(_vertex((f, f.anti, gluon), (g_s, _LEFT), (g_s, _RIGHT), colour=["T(3,2,1)"] * 2))
        vertices.append(_vertex((f, f.anti, h), (-model.yukawa_mass(species) / vev, _YUKAWA)))

    doublets = [(neutrino, lepton, 1 + 0j) for neutrino, lepton in zip(NEUTRINOS, CHARGED_LEPTONS)]
    for up_species, row in zip(UP_QUARKS, model.ckm):
        doublets += [(up_species, down, complex(mixing)) for down, mixing in zip(DOWN_QUARKS, row)]
    for up_species, down_species, mixing in doublets:
        up, down, g_w = fermions[up_species], fermions[down_species], g / math.sqrt(2)
        vertices.append(_vertex((down, up.anti, w_plus), (g_w * mixing, _LEFT)))
        vertices.append(_vertex((up, down.anti, w_minus), (g_w * mixing.conjugate(), _LEFT)))
    return vertices + (_loop_vertices(model, g_s) if model.higgs_loops else [])


def _anomalous_terms(model: "StandardModel", e: float, g_z: complex) -> list[list[tuple[complex, Structure]]]:
    """Of the top: g_z/2 [γ^μ (xl P_L + xr P_R) + iσq/M_Z (dv + i da γ₅)] for the Z, and e iσq/m (dv + i da γ₅)."""
    given = defaultdict(float, model.top_couplings)

    def dipoles(boson: str, size: complex) -> list[tuple[complex, Structure]]:
        parts = (complex(given[f"dv_{boson}"], sign * given[f"da_{boson}"]) for sign in (-1, 1))
        return [(size * part, structure) for part, structure in zip(parts, _DIPOLES) if part]

    vector = [(g_z / 2 * given["xl_z"], _LEFT), (g_z / 2 * given["xr_z"], _RIGHT)]
    return [vector + dipoles("z", g_z / 2 / model.mass("z")), dipoles("a", e / model.mass("t"))]


def _loop_vertices(model: "StandardModel", g_s: float) -> list[Vertex]:
    """c/4 H G² is the gluons' kinetic term times -c H, so it brings vertices with three and four gluons."""
    a, z, h, gluon = (model.particles.by_name[name] for name in "azhg")
    c = loop_couplings(model)

    def vertex(bosons: list[Particle], orders: dict[str, int], *terms: tuple[complex, str, Structure]) -> Vertex:
        whole = [VertexTerm(coupling, colour_structure(colour), lorentz) for coupling, colour, lorentz in terms]
        return Vertex([*bosons, h], orders, partial(list, whole))

    return [
        vertex([a, a], {"HIW": 1}, (c.photons, "1", _FIELD_STRENGTHS)),
        vertex([a, z], {"HIW": 1}, (c.z_and_photon, "1", _FIELD_STRENGTHS)),
        vertex([gluon] * 2, {"HIG": 1}, (c.gluons, "Identity(1,2)", _FIELD_STRENGTHS)),
        vertex([gluon] * 3, {"HIG": 1, "QCD": 1}, (-1j * g_s * c.gluons, "f(1,2,3)", _VVV)),
        vertex([gluon] * 4, {"HIG": 1, "QCD": 2}, *((-(g_s**2) * c.gluons, *pair) for pair in _FOUR_GLUONS)),
    ]
