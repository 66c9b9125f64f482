"""MadGraph's notation for polarized particles (arXiv:1912.01725): w+{0}, z{T}, t{L}."""

import re
from collections.abc import Sequence

from caliburn.errors import InputError, quoted
from caliburn.model.particles import Particle, Spin

Helicities = tuple[int, ...]  # ascending, with ±1 for a fermion's ±1/2. None at all stands for no condition.

_MEANINGS = {"t": (-1, 1), "0": (0,), "l": (-1,), "-": (-1,), "-1": (-1,), "r": (1,), "+": (1,), "+1": (1,), "1": (1,)}
_SYMBOL = re.compile(r"[+-]1|.")


def helicities_of(word: str, particles: Sequence[Particle], place: str) -> Helicities:
    inside = re.fullmatch(r"[^{}]+\{([^{}]+)\}", word)
    symbols = _SYMBOL.findall(inside[1]) if inside else [""]
    if not _MEANINGS.keys() >= set(symbols):
        raise InputError(f"Cannot read the helicity of {quoted(word)} in {place}. Write {{0}}, {{T}}, {{L}} or {{R}}.")
    chosen = {helicity for symbol in symbols for helicity in _MEANINGS[symbol]}
    for particle in particles:
        if not chosen <= (own := _helicities_of(particle)) or ("t" in symbols and particle.spin is not Spin.VECTOR):
            raise InputError(f"'{particle.name}' in {place} has only the helicities {written(tuple(sorted(own)))}.")
    return tuple(sorted(chosen))


def _helicities_of(particle: Particle) -> set[int]:
    if particle.spin is Spin.SCALAR:
        return {0}
    return {-1, 1} if particle.spin is Spin.FERMION or particle.is_gauge_boson_without_mass else {-1, 0, 1}


def written(helicities: Helicities, particle: Particle | None = None) -> str:
    if helicities == (-1, 1) and particle and particle.spin is Spin.VECTOR:
        return "{T}"
    return "{" + "".join("L0R"[helicity + 1] for helicity in helicities) + "}" if helicities else ""
