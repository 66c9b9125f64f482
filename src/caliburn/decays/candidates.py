"""The final states that a particle can decay to directly."""

import math
from dataclasses import dataclass, field

from caliburn.decays import hadrons
from caliburn.decays.estimates import estimated_width
from caliburn.decays.trees import Forest, Tree
from caliburn.model.model import Model
from caliburn.model.particles import Particle
from caliburn.process.currents import Diagrams
from caliburn.process.expansion import decay_to

MOST_PRODUCTS = 4
Products = tuple[Particle, ...]


@dataclass
class Candidate:
    products: Products
    estimate: float = 0.0  # GeV
    gap: float = math.inf  # the energy that the parent lacks to put one of the lines on its mass shell
    first_steps: set[Products] = field(default_factory=set)  # what leaves the parent's vertex, in each diagram
    unsupported: Particle | None = None


def candidates_of(model: Model, parent: Particle) -> list[Candidate]:
    """Those with two products, and then the others by falling estimate."""
    forest, found = Forest(model, parent), dict[Products, Candidate]()
    for size in range(2, MOST_PRODUCTS + 1):
        for tree in forest.decays(size):
            if hadrons.threshold(model, tree.leaves) < model.mass(parent):
                products = in_order(model, tree.leaves)
                candidate = found.setdefault(products, Candidate(products))
                candidate.estimate += estimated_width(model, tree)
                candidate.gap = min(candidate.gap, tree.excess + tree.mass - model.mass(parent))
                candidate.first_steps.add(in_order(model, tuple(branch.particle for branch in tree.branches)))
                candidate.unsupported = candidate.unsupported or _unsupported(tree)
    return sorted(found.values(), key=lambda candidate: (len(candidate.products) > 2, -candidate.estimate))


def in_order(model: Model, products: Products) -> Products:
    """The heaviest first, then leptons before quarks, and particles before antiparticles."""
    return tuple(sorted(products, key=lambda one: (-model.mass(one), abs(one.colour), one.code < 0, one.rank)))


def is_radiative(model: Model, parent: Particle, products: Products) -> bool:
    """Whether it is another decay with one more photon or gluon."""
    places = [place for place, product in enumerate(products) if product.is_gauge_boson_without_mass]
    others = (products[:place] + products[place + 1 :] for place in places if len(products) > 2)
    return any(Diagrams(decay_to(parent, rest), model).closures for rest in others)


def _unsupported(tree: Tree) -> Particle | None:
    return tree.particle if tree.particle.unsupported else next(filter(None, map(_unsupported, tree.branches)), None)
