"""What a shower must know of a model's new particles, and how that is written as SLHA.

The blocks are those of hep-ph/0311123, and QNUMBERS is that of arXiv:0712.3311. There is no MODSEL, so Pythia
computes nothing by its own supersymmetry.
"""

import re

import msgspec

HIGGS_CODE = 25


class Decay(msgspec.Struct, frozen=True, array_like=True):
    branching_ratio: float
    products: list[int]


class NewParticle(msgspec.Struct, frozen=True):
    code: int  # positive
    names: list[str]  # its own, and that of a distinct antiparticle
    charge_thirds: float
    spin_states: int  # 2s + 1
    colour: int
    mass: float
    width: float  # 0 if the shower must not decay it
    decays: list[Decay]  # none if the events have all of its decays

    @property
    def words(self) -> list[str]:
        """The names, as single words that mean nothing in XML or in a command file."""
        return [re.sub(r"[^A-Za-z0-9_+~'*-]", "_", name) or "_" for name in self.names[:2]]


class ComputedWidth(msgspec.Struct, frozen=True):
    """Of any particle whose width is "auto"."""

    code: int
    width: float
    decays: list[Decay]


class ForcedChannel(msgspec.Struct, frozen=True, array_like=True):
    branching_ratio: float
    products: list[int]
    of_particle: bool  # whether it stays open
    of_antiparticle: bool


class ForcedTable(msgspec.Struct, frozen=True):
    """All decays of a particle that the card forces, or whose products it does."""

    code: int  # positive
    channels: list[ForcedChannel]


class Spectrum(msgspec.Struct, frozen=True):
    particles: list[NewParticle] = []
    higgs_mass: float | None = None  # if a decay gives a Higgs boson. No other known particle is touched.
    computed: list[ComputedWidth] = []
    forced: list[ForcedTable] = []

    def slha(self) -> str:
        """The <slha> element, or nothing."""
        if not (self.particles or self.computed):
            return ""
        lines = []
        for particle in self.particles:
            numbers = particle.charge_thirds, particle.spin_states, particle.colour, len(particle.names) - 1
            lines.append(f"BLOCK QNUMBERS {particle.code} # {' '.join(particle.words)}")
            lines += [f"  {index} {number:g}" for index, number in enumerate(numbers, 1)]
        lines += ["BLOCK MASS"] * bool(self.particles)
        lines += [f"  {particle.code} {particle.mass:.10e}" for particle in self.particles]
        lines += [f"  {HIGGS_CODE} {self.higgs_mass:.10e}"] if self.higgs_mass else []
        tables = {p.code: (p.width, p.decays) for p in self.particles}
        tables |= {p.code: (p.width, p.decays) for p in self.computed}
        for code, (width, decays) in tables.items():
            lines.append(f"DECAY {code} {width:.10e}")
            for decay in decays:
                lines.append(
                    f"  {decay.branching_ratio:.6e} {len(decay.products)} {' '.join(map(str, decay.products))}"
                )
        return "\n".join(["<slha>", *lines, "</slha>\n"])
