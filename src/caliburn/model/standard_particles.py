"""The particles of the Standard Model, by MadGraph's names and the PDG's codes."""

from caliburn.model.particles import GLUON_CODE, PHOTON_CODE, Particle, ParticleTable, Spin

CHARGED_LEPTONS = ("e", "mu", "ta")
NEUTRINOS = ("ve", "vm", "vt")
UP_QUARKS = ("u", "c", "t")
DOWN_QUARKS = ("d", "s", "b")

FLAVOUR_SUMS = {
    "l+": ("e+", "mu+", "ta+"),
    "l-": ("e-", "mu-", "ta-"),
    "vl": ("ve", "vm", "vt"),
    "vl~": ("ve~", "vm~", "vt~"),
    "j": ("g", "u", "d", "s", "c", "u~", "d~", "s~", "c~"),
}
_CONSERVED = ("Charge", "Baryon number", "Electron number", "Muon number", "Tau number")


def _boson(name: str, code: int, spin: Spin, charge_thirds: int = 0, colour: int = 1) -> Particle:
    is_massless = code in (GLUON_CODE, PHOTON_CODE)
    return Particle(name, code, name[0], spin, charge_thirds, colour, (charge_thirds, 0, 0, 0, 0), is_massless)


def _all_particles() -> list[Particle]:
    particles = [
        _boson("g", GLUON_CODE, Spin.VECTOR, colour=8),
        _boson("a", PHOTON_CODE, Spin.VECTOR),
        _boson("z", 23, Spin.VECTOR),
        _boson("w+", 24, Spin.VECTOR, 3),
        _boson("w-", -24, Spin.VECTOR, -3),
        _boson("h", 25, Spin.SCALAR),
    ]
    for family, first_code, charge, is_quark, suffixes in (
        (UP_QUARKS, 2, 2, True, ("", "~")),
        (DOWN_QUARKS, 1, -1, True, ("", "~")),
        (CHARGED_LEPTONS, 11, -3, False, ("-", "+")),
        (NEUTRINOS, 12, 0, False, ("", "~")),
    ):
        for sign, suffix in zip((1, -1), suffixes):
            for generation, species in enumerate(family):
                code, colour = sign * (first_code + 2 * generation), 3 * sign if is_quark else 1
                leptons = (3 * (not is_quark and generation == other) for other in range(3))
                conserved = tuple(sign * thirds for thirds in (charge, is_quark, *leptons))
                particles.append(
                    Particle(species + suffix, code, species, Spin.FERMION, sign * charge, colour, conserved)
                )
    return particles


STANDARD_PARTICLES = ParticleTable(_all_particles(), FLAVOUR_SUMS, _CONSERVED)
