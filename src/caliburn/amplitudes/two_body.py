"""Tree-level widths of decays to two particles, from the vertices."""

import math

from caliburn.model.model import Model
from caliburn.model.particles import Particle, Spin
from caliburn.model.vertices import Structure, Vertex


def two_body_width(model: Model, parent: Particle) -> float:
    """The sum of Γ = √λ/(16π M³) · Σ|M|²/(the parent's states), over the decays that are open."""
    total, mass = 0.0, model.mass(parent)
    for vertex in model.vertices:
        if len(vertex.particles) == 3 and parent in vertex.particles:
            masses = [model.mass(particle) for particle in vertex.particles]
            place = vertex.particles.index(parent)
            first, second = (p for other, p in enumerate(vertex.particles) if other != place)
            if mass > model.mass(first) + model.mass(second):
                kallen = 2 * sum(masses[i - 1] ** 2 * masses[i] ** 2 for i in range(3)) - sum(m**4 for m in masses)
                colours = max(abs(particle.colour) for particle in vertex.particles) / abs(parent.colour)
                square = colours * abs(_spin_sum(vertex, *masses)) / (parent.spin + 1) / (1 + (first is second))
                total += math.sqrt(abs(kallen)) / (16 * math.pi * mass**3) * square
    return total


def _spin_sum(vertex: Vertex, first: float, second: float, third: float) -> float:
    """Σ|M|² for the masses of the vertex's particles. Crossing changes no more than its sign."""
    left, right = vertex.coupling, vertex.right
    if vertex.structure is Structure.FVF:
        chiral = 2 * second**2 - first**2 - third**2 - (first**2 - third**2) ** 2 / second**2
        return (abs(left) ** 2 + abs(right) ** 2) * chiral + 12 * (left * right.conjugate()).real * first * third
    if vertex.structure is Structure.FSF:
        return 2 * abs(left) ** 2 * (second**2 - (first + third) ** 2)
    if vertex.particles[0].spin is Spin.VECTOR and vertex.particles[2].spin is Spin.SCALAR:
        return abs(left) ** 2 * (2 + ((third**2 - first**2 - second**2) / (2 * first * second)) ** 2)
    return 0.0  # Z → WW, for masses far from the real ones
