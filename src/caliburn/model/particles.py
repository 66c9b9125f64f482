"""The particles of the Standard Model, by MadGraph's names and the PDG's codes."""

from dataclasses import dataclass
from enum import IntEnum


class Spin(IntEnum):
    SCALAR = 0
    FERMION = 1
    VECTOR = 2


@dataclass(frozen=True, eq=False, slots=True)
class Particle:
    name: str
    code: int
    species: str  # the key of its mass and width, which it shares with its antiparticle
    spin: Spin
    charge_thirds: int
    colour: int  # 1, 3, -3 or 8

    @property
    def anti(self) -> "Particle":
        return BY_CODE.get(-self.code, self)

    @property
    def is_gauge_boson_without_mass(self) -> bool:
        return self.species in ("a", "g")

    def __reduce__(self) -> tuple[object, tuple[str]]:
        return named, (self.name,)  # particles are compared by identity, on other machines too

    def __repr__(self) -> str:
        return self.name


CHARGED_LEPTONS = ("e", "mu", "ta")
NEUTRINOS = ("ve", "vm", "vt")
UP_QUARKS = ("u", "c", "t")
DOWN_QUARKS = ("d", "s", "b")


def _all_particles() -> list[Particle]:
    particles = [
        Particle("g", 21, "g", Spin.VECTOR, 0, 8),
        Particle("a", 22, "a", Spin.VECTOR, 0, 1),
        Particle("z", 23, "z", Spin.VECTOR, 0, 1),
        Particle("w+", 24, "w", Spin.VECTOR, 3, 1),
        Particle("w-", -24, "w", Spin.VECTOR, -3, 1),
        Particle("h", 25, "h", Spin.SCALAR, 0, 1),
    ]
    for family, first_code, charge, colour, suffixes in (
        (UP_QUARKS, 2, 2, 3, ("", "~")),
        (DOWN_QUARKS, 1, -1, 3, ("", "~")),
        (CHARGED_LEPTONS, 11, -3, 1, ("-", "+")),
        (NEUTRINOS, 12, 0, 1, ("", "~")),
    ):
        for sign, suffix in zip((1, -1), suffixes):
            for generation, species in enumerate(family):
                code = sign * (first_code + 2 * generation)
                signed_colour = sign * colour if colour == 3 else 1
                particles.append(Particle(species + suffix, code, species, Spin.FERMION, sign * charge, signed_colour))
    return particles


PARTICLES = _all_particles()
BY_NAME = {particle.name: particle for particle in PARTICLES}
BY_CODE = {particle.code: particle for particle in PARTICLES}

FLAVOUR_SUMS = {
    "l+": ("e+", "mu+", "ta+"),
    "l-": ("e-", "mu-", "ta-"),
    "vl": ("ve", "vm", "vt"),
    "vl~": ("ve~", "vm~", "vt~"),
    "j": ("g", "u", "d", "s", "c", "u~", "d~", "s~", "c~"),
}


def named(name: str) -> Particle:
    return BY_NAME[name]


def fermion(species: str) -> Particle:
    """The particle, not the antiparticle, of a fermion species."""
    return BY_NAME.get(species) or BY_NAME[species + "-"]
