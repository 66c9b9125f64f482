"""All tree diagrams of a subprocess, as a graph of off-shell currents that they share.

Currents are built as in Berends–Giele recursion, but only for up to half of the legs. Each diagram is
then closed at its centre: the one vertex at which no branch holds more than half of the legs.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from itertools import permutations, product
from typing import NamedTuple

from caliburn.kinematics.invariants import BEAMS, canonical, is_spacelike
from caliburn.model.particles import Particle
from caliburn.model.vertices import Vertex
from caliburn.process.subprocess import Subprocess


class Propagator(NamedTuple):
    """An inner line. A timelike one is named by the final legs that it decays to. A spacelike one is named
    by the side with the first beam, and its particle moves away from that side."""

    mask: int
    particle: Particle


class Branching(NamedTuple):
    """Currents that meet at a vertex. They take its places in order, and leave the place `free` open."""

    vertex: int
    free: int
    operands: tuple["Current", ...]


@dataclass(eq=False, slots=True)
class Current:
    """The sum of the trees that join a set of legs to one line, along which `particle` leaves them."""

    mask: int
    particle: Particle
    qcd_order: int = 0  # counted only if the process caps it
    found: tuple[tuple[int, int], ...] = ()  # (link, code) of the asked-for resonances that it holds
    propagator: Propagator | None = None  # None for an external leg
    branchings: list[Branching] = field(default_factory=list)
    trees: int = 0


class Closure(NamedTuple):
    """Whole diagrams: a current, joined to the vertices at which all other legs meet."""

    current: Current
    branchings: list[Branching]


class Diagrams:
    def __init__(
        self, subprocess: Subprocess, vertices: Sequence[Vertex], without: frozenset[Propagator] = frozenset()
    ) -> None:
        """Diagrams with a line from `without` are left out."""
        self.subprocess, self.without = subprocess, without
        self._vertices = vertices
        self._fusions = _fusion_rules(tuple(vertex.particles for vertex in vertices))
        self._all = (1 << len(subprocess.legs)) - 1
        self._by_mask: dict[int, list[Current]] = {}
        for leg, particle in enumerate(subprocess.legs):
            self._by_mask[1 << leg] = [Current(1 << leg, particle if leg < 2 else particle.anti, trees=1)]
        halves = sorted((m for m in range(1, self._all) if _rank(m) < _rank(m ^ self._all)), key=_rank)
        for mask in halves:
            if mask not in self._by_mask:
                self._by_mask[mask] = self._build(mask)
        self.closures = [closure for mask in halves for closure in self._close(mask)]

    @property
    def count(self) -> int:
        """The number of Feynman diagrams."""
        return sum(closure.current.trees * _trees(closure.branchings) for closure in self.closures)

    @cached_property
    def currents(self) -> list[Current]:
        """Those that some diagram uses, each after its operands."""
        used: dict[Current, None] = {}

        def visit(current: Current) -> None:
            if current not in used:
                for branching in current.branchings:
                    for operand in branching.operands:
                        visit(operand)
                used[current] = None

        for closure in self.closures:
            for current in (closure.current, *(c for b in closure.branchings for c in b.operands)):
                visit(current)
        return list(used)

    @cached_property
    def propagators(self) -> list[Propagator]:
        return list(dict.fromkeys(c.propagator for c in self.currents if c.propagator))

    def _branchings(self, mask: int, below: tuple[int, int]) -> Iterator[tuple[Particle, Branching]]:
        """Every way to reach a line from `mask` with branches whose rank is less than `below`."""
        for parts in _partitions(mask):
            if all(_rank(part) < below for part in parts):
                for operands in product(*(self._by_mask[part] for part in parts)):
                    for vertex, free, order in self._fusions.get(tuple(c.particle for c in operands), ()):
                        line = self._vertices[vertex].particles[free].anti
                        yield line, Branching(vertex, free, tuple(operands[index] for index in order))

    def _build(self, mask: int) -> list[Current]:
        currents: dict[object, Current] = {}
        for particle, branching in self._branchings(mask, _rank(mask)):
            side = canonical(mask, len(self.subprocess.legs))
            leaves_side = particle if side == mask else particle.anti
            propagator = Propagator(side, leaves_side if is_spacelike(mask) else leaves_side.anti)
            order, marks = self._qcd_order(branching), self._marks(propagator)
            if marks is None or propagator in self.without or order > (self.subprocess.max_qcd_order or 0):
                continue
            found = tuple(sorted(marks + [mark for c in branching.operands for mark in c.found]))
            key = (particle, order, found)
            if key not in currents:
                currents[key] = Current(mask, particle, order, found, propagator)
            currents[key].branchings.append(branching)
            currents[key].trees += _trees([branching])
        return list(currents.values())

    def _close(self, mask: int) -> list[Closure]:
        if not self._by_mask[mask]:
            return []
        others = list(self._branchings(mask ^ self._all, _rank(mask)))
        closures = []
        for current in self._by_mask[mask]:
            fitting = [b for line, b in others if line is current.particle.anti and self._is_wanted(current, b)]
            if fitting:
                closures.append(Closure(current, fitting))
        return closures

    def _qcd_order(self, branching: Branching) -> int:
        if self.subprocess.max_qcd_order is None:
            return 0
        return self._vertices[branching.vertex].qcd_order + sum(c.qcd_order for c in branching.operands)

    def _marks(self, propagator: Propagator) -> list[tuple[int, int]] | None:
        """What the process string asks for that this line provides; None if it forbids the line.

        The decaying particle of a link is marked with the code 0.
        """
        legs, particle = propagator.mask & ~BEAMS, propagator.particle
        timelike, marks = not is_spacelike(propagator.mask), []
        for index, (mask, parent, rules) in enumerate(self.subprocess.links):
            if parent is not None and timelike and legs == mask:
                return [(index, 0)] if particle is parent else None
            if parent is None or (timelike and legs & mask == legs):
                if particle in rules.excluded or (timelike and particle in rules.excluded_in_s_channel):
                    return None
                if timelike and any(particle in choice for choice in rules.required):
                    marks.append((index, particle.code))
                break
            if legs & mask not in (0, mask):
                return None
        return marks

    def _is_wanted(self, current: Current, branching: Branching) -> bool:
        if current.qcd_order + self._qcd_order(branching) > (self.subprocess.max_qcd_order or 0):
            return False
        found = [*current.found, *(mark for c in branching.operands for mark in c.found)]
        for index, (_, parent, rules) in enumerate(self.subprocess.links):
            if parent is not None and (index, 0) not in found:
                return False
            codes = [code for link, code in found if link == index]
            wanted = [{particle.code for particle in choice} for choice in rules.required]
            if not any(all(map(set.__contains__, wanted, pick)) for pick in permutations(codes, len(wanted))):
                return False
        return True


def _rank(mask: int) -> tuple[int, int]:
    return mask.bit_count(), mask


def _trees(branchings: list[Branching]) -> int:
    return sum(math.prod(current.trees for current in branching.operands) for branching in branchings)


@cache
def _partitions(mask: int) -> list[tuple[int, ...]]:
    """The ways to split a set of legs into two or three parts, each way once."""

    def halves(whole: int) -> list[tuple[int, int]]:
        lowest = whole & -whole
        return [(part, whole ^ part) for part in range(whole) if part & lowest and part & whole == part]

    pairs = halves(mask)
    return [*pairs, *((first, *others) for first, rest in pairs for others in halves(rest))]


@cache
def _fusion_rules(
    vertices: tuple[tuple[Particle, ...], ...],
) -> dict[tuple[Particle, ...], list[tuple[int, int, tuple[int, ...]]]]:
    """For particles that meet: the vertices, the place left free, and which of them takes each other place."""
    rules: dict[tuple[Particle, ...], dict[int, tuple[int, int, tuple[int, ...]]]] = {}
    for index, particles in enumerate(vertices):
        for free, *places in permutations(range(len(particles))):
            order = tuple(sorted(range(len(places)), key=places.__getitem__))
            meeting = tuple(particles[place] for place in places)
            rules.setdefault(meeting, {}).setdefault(index, (index, free, order))
    return {meeting: list(by_vertex.values()) for meeting, by_vertex in rules.items()}
