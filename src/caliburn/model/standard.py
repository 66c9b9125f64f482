"""The built-in Standard Model: its inputs and their defaults."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from caliburn.model.model import Model
from caliburn.model.particles import ParticleTable
from caliburn.model.standard_particles import STANDARD_PARTICLES
from caliburn.model.standard_vertices import standard_vertices
from caliburn.model.vertices import CouplingOrder, Vertex

# Particle Data Group, Review of Particle Physics.
FERMI_CONSTANT = 1.1663788e-5
ALPHA_S = 0.118
MASSES = {"w": 80.362, "z": 91.1879, "h": 125.13, "t": 172.60, "b": 4.186, "ta": 1.77693}
# Branching ratios must add up. The widths of W and Z are measured ones, 2% above their tree-level sums. The top's is
# its tree-level one, and the Higgs boson's is the Standard Model's prediction.
WIDTHS = {"w": 2.085, "z": 2.4955, "h": 0.0041, "t": 1.48}
YUKAWA_MASSES = {"b": 3.12}  # gives H → b b̄ its branching ratio of 0.58

ORDERS = {"QCD": CouplingOrder(1), "QED": CouplingOrder(2)}
LOOP_ORDERS = {"HIG": CouplingOrder(4, most=1), "HIW": CouplingOrder(6, most=1)}  # named as in MadGraph's heft
TOP_COUPLINGS = ("dv_a", "da_a", "dv_z", "da_z", "xl_z", "xr_z")
IDENTITY = ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0))


@dataclass(frozen=True, kw_only=True)
class StandardModel(Model):
    particles: ParticleTable = STANDARD_PARTICLES
    # The ratio of their masses is the weak mixing angle. With one width alone, sin²θ would be 10% imaginary.
    tied_widths: frozenset[str] = frozenset("wz")
    orders: Mapping[str, CouplingOrder] = field(default_factory=lambda: ORDERS)
    higgs_loops: bool = False
    loop_factors: dict[str, float] = field(default_factory=dict)  # of the squared couplings "gg", "aa" and "za"
    top_couplings: dict[str, float] = field(default_factory=dict)  # anomalous ones
    fermi_constant: float = FERMI_CONSTANT
    alpha_inverse: float | None = None
    sin2_theta_w: float | None = None
    ckm: tuple[tuple[complex, ...], ...] = IDENTITY
    yukawa_masses: dict[str, float] = field(default_factory=dict)  # where they differ from the masses

    def yukawa_mass(self, species: str) -> complex:
        return self.yukawa_masses.get(species, self.coupling_mass(species))

    @cached_property
    def vertices(self) -> list[Vertex]:
        return standard_vertices(self)

    @property
    def alpha(self) -> float:
        """By default α = √2 G_F M_W² (1 - M_W²/M_Z²) / π, with the real masses."""
        if self.alpha_inverse is not None:
            return 1 / self.alpha_inverse
        w, z = self.mass("w"), self.mass("z")
        return math.sqrt(2) * self.fermi_constant * w**2 * (1 - w**2 / z**2) / math.pi

    @property
    def sin2(self) -> complex:
        if self.sin2_theta_w is not None:
            return self.sin2_theta_w
        return 1 - (self.coupling_mass("w") / self.coupling_mass("z")) ** 2
