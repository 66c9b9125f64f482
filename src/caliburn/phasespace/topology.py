"""Diagrams reduced to what shapes phase space: their sets of propagators."""

import math
from collections.abc import Iterable
from itertools import product

from caliburn.kinematics.invariants import is_spacelike
from caliburn.model.model import Model
from caliburn.process.currents import Branching, Current, Diagrams, Propagator
from caliburn.selection.limits import Limits

Topology = frozenset[Propagator]

MAX_TOPOLOGIES = 1000  # beyond that, densities cost more than they gain
PEAK_MARGIN = 2.0  # widths: a peak this far outside its range still shapes the integrand


def peak_is_open(propagator: Propagator, model: Model, limits: Limits, margin: float) -> bool:
    """Whether a timelike line with a width can come within `margin` widths of its mass."""
    mass, width = model.mass(propagator.particle), model.width(propagator.particle)
    if is_spacelike(propagator.mask) or not width:
        return False
    return limits.min_mass[propagator.mask] - margin * width < mass < limits.max_mass[propagator.mask] + margin * width


def topologies_of(diagrams: Diagrams, model: Model, limits: Limits, keep_root: bool) -> list[Topology]:
    """Diagrams whose propagators differ in nothing that a mapping sees give one topology. Of very many, the
    most peaked are kept, and at least one with each propagator."""
    alike: dict[object, Propagator] = {}
    scores: dict[Propagator, float] = {}
    representative: dict[Propagator, Topology] = {}
    for line in diagrams.propagators:
        particle = line.particle
        kind = (line.mask, model.pole(particle), particle.is_gauge_boson_without_mass)
        is_root = line.mask == limits.final_mask
        representative[line] = frozenset(() if is_root and not keep_root else [alike.setdefault(kind, line)])
        if peak_is_open(line, model, limits, PEAK_MARGIN) and not is_root:
            scores[line] = math.log(model.mass(particle) / model.width(particle))
        else:
            scores[line] = 2.0 if particle.is_gauge_boson_without_mass else -1.0 * bool(model.mass(particle))

    def best(candidates: Iterable[Topology]) -> list[Topology]:
        distinct = list(dict.fromkeys(candidates))
        if len(distinct) <= MAX_TOPOLOGIES:
            return distinct
        distinct.sort(key=lambda topology: -math.fsum(scores[line] for line in topology))
        kept = distinct[:MAX_TOPOLOGIES]
        covered = set().union(*kept)
        for topology in distinct[MAX_TOPOLOGIES:]:
            if not topology <= covered:
                kept.append(topology)
                covered |= topology
        return kept

    trees: dict[Current, list[Topology]] = {}

    def joined(branchings: list[Branching]) -> list[Topology]:
        parts = (part for branching in branchings for part in product(*map(trees.__getitem__, branching.operands)))
        return best(frozenset().union(*part) for part in parts)

    for current in diagrams.currents:
        own = representative[current.propagator] if current.propagator else frozenset()
        trees[current] = [own | below for below in joined(current.branchings) or [frozenset()]]
    return best(
        near | far
        for closure in diagrams.closures
        for far in joined(closure.branchings)
        for near in trees[closure.current]
    )
