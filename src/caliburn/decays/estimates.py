"""A diagram's width by dimensional analysis. It errs on the high side, and only decides what is worth integrating."""

import math
from functools import cache

from caliburn.decays.trees import Tree
from caliburn.model.arithmetic import ExpressionError
from caliburn.model.model import Model
from caliburn.model.particles import Particle, Spin
from caliburn.model.tensors import DOT, FORM_FACTOR, Structure
from caliburn.model.vertices import Vertex

_POWERS = {"P": 1, "PSlash": 1, DOT: 2}


def estimated_width(model: Model, tree: Tree) -> float:
    mass = model.mass(tree.particle)
    released, size = mass - tree.mass, len(tree.leaves)

    def squared(branch: Tree) -> float:
        if branch.vertex is None:
            return _leg(model, branch.particle, model.mass(branch.particle) + released / size)
        below = _coupling(branch.vertex, mass) ** 2 * math.prod(map(squared, branch.branches))
        return below if branch is tree else below * _propagator(model, branch, released)

    colours = math.sqrt(math.prod(abs(leaf.colour) for leaf in tree.leaves) / abs(tree.particle.colour))
    square = colours * squared(tree) * _leg(model, tree.particle, mass)
    return square * _volume(mass, [model.mass(leaf) for leaf in tree.leaves]) / (2 * mass)


def _leg(model: Model, particle: Particle, energy: float) -> float:
    """Its spin sum."""
    if particle.spin is Spin.VECTOR:
        return 2 + (energy / (model.mass(particle) or math.inf)) ** 2
    return 2 * energy if particle.spin is Spin.FERMION else 1.0


def _propagator(model: Model, line: Tree, released: float) -> float:
    """Squared, with one factor of the denominator at the largest mass that the line can have, and one half-way."""
    mass, width = model.mass(line.particle), model.width(line.particle)
    nearest, typical = (mass**2 - (line.mass + share * released) ** 2 for share in (1, 0.5))
    return (mass**2 if line.particle.spin is Spin.FERMION else 1) / (
        max(nearest, mass * width, 1e-9 * typical) * typical
    )


def _coupling(vertex: Vertex, energy: float) -> float:
    powers = [_power_of_momentum(term.lorentz) for term in vertex.terms]
    return sum(abs(term.coupling) * (math.inf if n is None else energy**n) for term, n in zip(vertex.terms, powers))


@cache
def _power_of_momentum(structure: Structure) -> int | None:
    """None if it cannot be told."""
    try:
        products = [[factor[0] for factor in factors] for factors in structure.polynomial]
    except ExpressionError:
        return None
    if any(FORM_FACTOR in names for names in products):
        return None
    return max((sum(_POWERS.get(name, 0) for name in names) for names in products), default=0)


def _volume(mass: float, masses: list[float]) -> float:
    """Non-relativistic phase space, with masses that are raised so that it also fits massless particles."""
    released, size = mass - sum(masses), len(masses)
    half_dimension = 1.5 * (size - 1)
    inertia = math.prod(math.sqrt(one + released / (2 * size - 2)) / 2 for one in masses) / mass**1.5
    return float(
        (2 * math.pi) ** (4 - 3 * size + half_dimension)
        * inertia
        * released ** (half_dimension - 1)
        / math.gamma(half_dimension)
    )
