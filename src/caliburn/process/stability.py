"""Which widths a subprocess keeps."""

from caliburn.kinematics.invariants import is_spacelike, legs_of
from caliburn.model.model import Model
from caliburn.process.currents import Diagrams, Propagator


def can_resonate(propagator: Propagator, diagrams: Diagrams, model: Model) -> bool:
    """Whether the line is timelike, and heavier than what it decays to."""
    products = sum(model.mass(diagrams.subprocess.legs[leg]) for leg in legs_of(propagator.mask))
    return not is_spacelike(propagator.mask) and model.mass(propagator.particle) > products


def settle_widths(diagrams: Diagrams, model: Model) -> tuple[Model, list[str]]:
    """An external species loses its width, unless it also resonates inside. Also returns those that do."""
    external = {particle.species for particle in diagrams.subprocess.legs}
    resonant = {p.particle.species for p in diagrams.propagators if can_resonate(p, diagrams, model)}
    kept = sorted(species for species in external & resonant if model.width(species))
    return model.with_stable(sorted(external - resonant)), kept
