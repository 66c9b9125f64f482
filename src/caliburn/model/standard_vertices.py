"""The vertices of the Standard Model in unitary gauge."""

import cmath
import math
from typing import TYPE_CHECKING

from caliburn.model.standard_particles import CHARGED_LEPTONS, DOWN_QUARKS, NEUTRINOS, UP_QUARKS
from caliburn.model.vertices import Structure, Vertex

if TYPE_CHECKING:
    from caliburn.model.standard import StandardModel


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
        f = fermions[species]
        charge = f.charge_thirds / 3
        isospin = 0.5 if charge >= 0 else -0.5
        vertices.append(Vertex(Structure.FVF, (f.anti, z, f), g_z * (isospin - charge * sin2), -g_z * charge * sin2))
        if charge:
            vertices.append(Vertex(Structure.FVF, (f.anti, a, f), e * charge, e * charge))
        if f.colour == 3:
            strong = g_s / math.sqrt(2)
            vertices.append(Vertex(Structure.FVF, (f.anti, gluon, f), strong, strong, qcd_order=1))
        if yukawa := model.yukawa_mass(species):
            vertices.append(Vertex(Structure.FSF, (f.anti, h, f), -yukawa / vev))

    doublets = [(neutrino, lepton, 1 + 0j) for neutrino, lepton in zip(NEUTRINOS, CHARGED_LEPTONS)]
    for up_species, row in zip(UP_QUARKS, model.ckm):
        doublets += [(up_species, down, complex(mixing)) for down, mixing in zip(DOWN_QUARKS, row) if mixing]
    for up_species, down_species, mixing in doublets:
        up, down, g_w = fermions[up_species], fermions[down_species], g / math.sqrt(2)
        vertices.append(Vertex(Structure.FVF, (up.anti, w_plus, down), g_w * mixing))
        vertices.append(Vertex(Structure.FVF, (down.anti, w_minus, up), g_w * mixing.conjugate()))
    return vertices
