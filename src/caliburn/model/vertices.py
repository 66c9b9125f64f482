"""Vertices: i × Σ coupling × colour structure × Lorentz structure, with all particles incoming."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache, cached_property
from typing import NamedTuple

from caliburn.model.particles import Particle
from caliburn.model.tensors import COLOUR, Structure


class VertexTerm(NamedTuple):
    coupling: complex
    colour: Structure
    lorentz: Structure


class CouplingOrder(NamedTuple):
    hierarchy: int  # its weight in the order WEIGHTED
    most: int | None = None  # the highest power for which the model is valid


class Vertex:
    """A large model has thousands, so the terms are worked out only for those that a process reaches."""

    def __init__(
        self,
        particles: Sequence[Particle],
        orders: Mapping[str, int],
        terms: Callable[[], Sequence[VertexTerm]],
    ) -> None:
        self.particles, self.orders, self._terms = tuple(particles), orders, terms

    @cached_property
    def terms(self) -> tuple[VertexTerm, ...]:
        """Those whose couplings are not zero."""
        return tuple(term for term in self._terms() if term.coupling)

    def __repr__(self) -> str:
        return " ".join(particle.name for particle in self.particles)


@cache
def colour_structure(text: str) -> Structure:
    return Structure(text, COLOUR)
