"""Vertices, and the Lorentz structures that they can have.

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

from dataclasses import dataclass
from enum import Enum, auto

from caliburn.model.particles import Particle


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
