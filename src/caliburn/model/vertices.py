"""The vertices of the Standard Model in unitary gauge.

All particles are incoming, and a vertex is i × coupling × structure. With a, b, c, d the polarizations
and k, p, q the momenta of its particles in order:

    FVF    ψ̄ a̸ (left P_L + right P_R) ψ
    FSF    ψ̄ ψ
    VVV    (a·b)(k - p)·c + (b·c)(p - q)·a + (c·a)(q - k)·b
    VVVV   2 (a·c)(b·d) - (a·b)(c·d) - (a·d)(b·c)
    VV_S   a·b, times one or two scalars
    S      a product of three or four scalars

Gluons are 3 × 3 matrices, and their vertices are summed over cyclic orders.
"""

import cmath
import math
from dataclasses import dataclass
from enum import Enum, auto

from caliburn.model.parameters import Parameters
from caliburn.model.particles import CHARGED_LEPTONS, DOWN_QUARKS, NEUTRINOS, UP_QUARKS, Particle, fermion, named


class Structure(Enum):
    FVF = auto()
    FSF = auto()
    VVV = auto()
    VVVV = auto()
    VV_S = auto()
    S = auto()


@dataclass(frozen=True, slots=True)
class Vertex:
    structure: Structure
    particles: tuple[Particle, ...]
    coupling: complex  # for FVF, the left-handed one
    right: complex = 0
    qcd_order: int = 0


def standard_model(parameters: Parameters) -> list[Vertex]:
    """Which vertices there are, and their order, does not depend on the widths."""
    a, z, w_plus, w_minus, h, gluon = map(named, ("a", "z", "w+", "w-", "h", "g"))
    e = math.sqrt(4 * math.pi * parameters.alpha)
    g_s = math.sqrt(4 * math.pi * parameters.alpha_s)
    sin2 = parameters.sin2
    g = e / cmath.sqrt(sin2)
    g_z = g / cmath.sqrt(1 - sin2)
    g_wwz = g * cmath.sqrt(1 - sin2)
    m_w, m_z, m_h = map(parameters.coupling_mass, "wzh")
    vev = 2 * m_w / g

    vertices = [
        Vertex(Structure.VVV, (w_plus, w_minus, a), -e),
        Vertex(Structure.VVV, (w_plus, w_minus, z), -g_wwz),
        Vertex(Structure.VVVV, (w_plus, w_minus, w_plus, w_minus), g * g),
        Vertex(Structure.VVVV, (w_plus, a, w_minus, a), -e * e),
        Vertex(Structure.VVVV, (w_plus, a, w_minus, z), -e * g_wwz),
        Vertex(Structure.VVVV, (w_plus, z, w_minus, z), -g_wwz * g_wwz),
        Vertex(Structure.VV_S, (w_plus, w_minus, h), g * m_w),
        Vertex(Structure.VV_S, (z, z, h), g_z * m_z),
        Vertex(Structure.VV_S, (w_plus, w_minus, h, h), g * g / 2),
        Vertex(Structure.VV_S, (z, z, h, h), g_z * g_z / 2),
        Vertex(Structure.S, (h, h, h), -3 * m_h**2 / vev),
        Vertex(Structure.S, (h, h, h, h), -3 * m_h**2 / vev**2),
        Vertex(Structure.VVV, (gluon,) * 3, -g_s / math.sqrt(2), qcd_order=1),
        Vertex(Structure.VVVV, (gluon,) * 4, g_s**2 / 2, qcd_order=2),
    ]

    for species in (*UP_QUARKS, *DOWN_QUARKS, *CHARGED_LEPTONS, *NEUTRINOS):
        f = fermion(species)
        charge = f.charge_thirds / 3
        isospin = 0.5 if charge >= 0 else -0.5
        vertices.append(Vertex(Structure.FVF, (f.anti, z, f), g_z * (isospin - charge * sin2), -g_z * charge * sin2))
        if charge:
            vertices.append(Vertex(Structure.FVF, (f.anti, a, f), e * charge, e * charge))
        if f.colour == 3:
            strong = g_s / math.sqrt(2)
            vertices.append(Vertex(Structure.FVF, (f.anti, gluon, f), strong, strong, qcd_order=1))
        if parameters.mass(f):
            vertices.append(Vertex(Structure.FSF, (f.anti, h, f), -parameters.coupling_mass(f) / vev))

    doublets = [(neutrino, lepton, 1 + 0j) for neutrino, lepton in zip(NEUTRINOS, CHARGED_LEPTONS)]
    for up_species, row in zip(UP_QUARKS, parameters.ckm):
        doublets += [(up_species, down, complex(mixing)) for down, mixing in zip(DOWN_QUARKS, row) if mixing]
    for up_species, down_species, mixing in doublets:
        up, down, g_w = fermion(up_species), fermion(down_species), g / math.sqrt(2)
        vertices.append(Vertex(Structure.FVF, (up.anti, w_plus, down), g_w * mixing))
        vertices.append(Vertex(Structure.FVF, (down.anti, w_minus, up), g_w * mixing.conjugate()))
    return vertices
