"""The diagrams of a particle's decays that are no other decay's continuation.

Cutting a line of a diagram leaves a decay with fewer products. If that one is open, the diagram is a cascade or a
radiative correction of it, and is counted there. So each line must be too heavy to be made on its mass shell.
"""

import math
from collections.abc import Iterator
from functools import cache
from itertools import product
from typing import NamedTuple

from caliburn.model.model import Model
from caliburn.model.particles import Particle
from caliburn.model.vertices import Vertex


class Tree(NamedTuple):
    """A final particle, or a line with all that it turns into."""

    particle: Particle
    vertex: Vertex | None
    branches: tuple["Tree", ...]
    leaves: tuple[Particle, ...]
    mass: float  # of the leaves
    excess: float  # the least by which one of its lines is heavier than its own leaves


class Forest:
    def __init__(self, model: Model, parent: Particle) -> None:
        self._model, self._parent, self._room = model, parent, model.mass(parent)
        self._vertices: dict[Particle, list[Vertex]] = {}
        for vertex in model.vertices:
            for particle in dict.fromkeys(vertex.particles):
                self._vertices.setdefault(particle, []).append(vertex)
        self._lines = cache(self._lines_of)

    def decays(self, size: int) -> Iterator[Tree]:
        """Those with so many products."""
        return (tree for tree in self._split(self._parent, size, self._room) if self._room - tree.mass <= tree.excess)

    def _lines_of(self, particle: Particle, size: int) -> list[Tree]:
        mass = self._model.mass(particle)
        if size == 1:
            return [Tree(particle, None, (), (particle,), mass, math.inf)] * (mass < self._room)
        if particle.species == self._parent.species:  # it would have radiated
            return []
        trees = self._split(particle, size, min(mass, self._room))
        return [tree._replace(excess=min(tree.excess, mass - tree.mass)) for tree in trees]

    def _split(self, particle: Particle, size: int, room: float) -> Iterator[Tree]:
        for vertex in self._vertices.get(particle, ()):
            if len(vertex.particles) - 1 > size:
                continue
            products = [other.anti for other in vertex.particles]
            products.remove(particle.anti)
            is_open = sum(map(self._model.mass, products)) < room
            if particle is self._parent and is_open and len(products) < size:
                continue
            for sizes in _compositions(size, len(products)):
                for branches in self._branches(products, sizes, room):
                    if not vertex.terms:
                        break
                    leaves = tuple(leaf for branch in branches for leaf in branch.leaves)
                    mass, excess = sum(b.mass for b in branches), min(b.excess for b in branches)
                    yield Tree(particle, vertex, branches, leaves, mass, excess)

    def _branches(self, products: list[Particle], sizes: tuple[int, ...], room: float) -> Iterator[tuple[Tree, ...]]:
        if sum(self._model.mass(one) for one, size in zip(products, sizes) if size == 1) < room:
            choices = product(*map(self._lines, products, sizes))
            yield from (branches for branches in choices if sum(branch.mass for branch in branches) < room)


@cache
def _compositions(total: int, parts: int) -> list[tuple[int, ...]]:
    return [sizes for sizes in product(range(1, total + 1), repeat=parts) if sum(sizes) == total]
