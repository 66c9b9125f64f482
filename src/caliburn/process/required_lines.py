"""Propagators that a process string asks for by the places of their particles, as in '& 3+4: w+'."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from caliburn.errors import InputError, quoted
from caliburn.model.particles import Particle, in_table_order

FIRST_FINAL = 3  # also in a decay
_FORM = re.compile(r"\s*([0-9]{1,2}(?:\s*\+\s*[0-9]{1,2})+)\s*:(.*\S.*)")


class RequiredLine(NamedTuple):
    places: frozenset[int]  # 1 and 2 are the beams
    particles: frozenset[Particle]  # it is one of these

    def __str__(self) -> str:
        names = (particle.name for particle in in_table_order(self.particles))
        return f"& {'+'.join(map(str, sorted(self.places)))}: {' '.join(names)}"


def required_line(
    text: str, choices: Callable[[str], Sequence[Sequence[Particle]]], beams: int, final: int, place: str
) -> RequiredLine:
    """`text` follows an '&'. A line that has a beam on each side, or is named by both beams, has no direction."""
    if not (match := _FORM.fullmatch(text)):
        raise InputError(f"Cannot read {quoted('&' + text)} in {place}. Write places and particles, as in '& 3+4: z'.")
    numbers, everything = [int(word) for word in match[1].split("+")], range(1 if beams == 2 else 3, 3 + final)
    if len(set(numbers).intersection(everything)) < len(numbers) or len(numbers) + 2 > beams + final:
        raise InputError(
            f"'{match[1]}' in {place} is no inner line. Each side of it needs two of the places, which run from "
            f"{everything[0]} to {everything[-1]}."
        )
    particles = {particle for choice in choices(match[2]) for particle in choice}
    opposite = {particle.anti for particle in particles if min(numbers) < FIRST_FINAL}
    return RequiredLine(frozenset(numbers), frozenset(particles | opposite))
