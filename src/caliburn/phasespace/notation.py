"""Topologies as text. Legs are numbered as in the process string, so the final ones start at 3.

z(3 4) z(5 6)             an s-channel with two resonances
w+(3 5) [ve] w-(4 6)      from the first beam to the second, with the exchanged particles in brackets
3 [a] 5 6 [z] 4           legs side by side meet at one vertex
"""

import re

from caliburn.errors import InputError, quoted, suggestion
from caliburn.kinematics.invariants import is_spacelike, legs_of, outermost
from caliburn.model.particles import Particle, ParticleTable
from caliburn.phasespace.topology import Topology
from caliburn.process.currents import Propagator

_TOKEN = re.compile(r"\s*(?:(\d{1,2})|\[([^\[\]]*)\]|([a-z~_][\w+~'*-]*)\(|(\)))\s*")


def largest_within(mask: int, sets: list[int]) -> list[int]:
    """The largest proper subsets of `mask` among `sets`, and its legs that are in none, in leg order."""
    largest = outermost([s for s in sets if s & mask == s and s != mask])
    singles = [1 << leg for leg in legs_of(mask ^ sum(largest))]
    return sorted(largest + singles, key=lambda s: s & -s)


def exchanges_of(topology: Topology) -> list[Propagator]:
    """The spacelike lines, from the first beam to the second."""
    return sorted((line for line in topology if is_spacelike(line.mask)), key=lambda line: line.mask)


def write(topology: Topology, final_mask: int) -> str:
    timelike = {line.mask: line.particle for line in topology if not is_spacelike(line.mask)}

    def cluster(mask: int) -> str:
        if mask.bit_count() == 1:
            return str(mask.bit_length())
        parts = " ".join(map(cluster, largest_within(mask, list(timelike))))
        return f"{timelike[mask].name}({parts})" if mask in timelike else parts

    words, reached = [], 1
    for mask, particle in exchanges_of(topology):
        words += [cluster(mask ^ reached), f"[{particle.name}]"]
        reached = mask
    return " ".join([*words, cluster(final_mask & ~reached)])


def read(text: str, final_mask: int, particles: ParticleTable) -> Topology:
    def refuse(problem: str) -> InputError:
        return InputError(f"The channel {quoted(text)} {problem}. 'caliburn show' prints examples.")

    def particle(name: str) -> Particle:
        if name.strip() not in particles.by_name:
            raise InputError(
                f"Unknown particle {quoted(name)} in the channel {quoted(text)}. {suggestion(name, particles.by_name)}"
            )
        return particles.by_name[name.strip()]

    lines: dict[int, Particle] = {}
    opened: list[tuple[Particle, int]] = []
    seen = position = 0
    while position < len(text):
        if not (token := _TOKEN.match(text.lower(), position)):
            raise refuse(f"cannot be read from {quoted(text[position:])} on")
        position, (leg, exchanged, name, closing) = token.end(), token.groups()
        if leg is not None:
            if not (1 << int(leg) >> 1) & final_mask & ~seen:
                raise refuse(f"repeats leg {leg}, or that is not a final leg")
            seen |= 1 << int(leg) - 1
        elif exchanged is not None:
            if opened or seen in (0, final_mask) or seen | 1 in lines:
                raise refuse("has an exchange that does not stand between two groups of legs")
            lines[seen | 1] = particle(exchanged)
        elif closing is None:
            opened.append((particle(name), seen))
        else:
            if not opened or (seen ^ opened[-1][1]).bit_count() < 2 or seen ^ opened[-1][1] in lines:
                raise refuse("has parentheses that do not match, or that hold fewer than two parts")
            decaying, before = opened.pop()
            lines[seen ^ before] = decaying
    if opened or seen != final_mask:
        raise refuse(f"must close its parentheses and name each of the legs 3 to {final_mask.bit_length()} once")
    return frozenset(Propagator(*line) for line in lines.items())
