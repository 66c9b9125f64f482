"""Where quarks and gluons stand for hadrons. A model's light quarks would let even the muon decay to them."""

from collections.abc import Sequence

from caliburn.model.model import Model
from caliburn.model.particles import GLUON_CODE, Particle

# In GeV, by code. A pair adds up to about its lightest meson: π, K, D or B.
_SHARE_OF_MESON = {1: 0.07, 2: 0.07, 3: 0.424, 4: 1.795, 5: 5.21, GLUON_CODE: 0.135}
_RESONANCE_REGION = 2.0  # GeV. Below it, single hadrons take the place of jets.


def threshold(model: Model, products: Sequence[Particle]) -> float:
    return sum(max(model.mass(product), _SHARE_OF_MESON.get(abs(product.code), 0.0)) for product in products)


def are_too_slow_for_jets(model: Model, parent: Particle, products: Sequence[Particle]) -> bool:
    has_partons = any(abs(product.code) in _SHARE_OF_MESON for product in products)
    return has_partons and model.mass(parent) - threshold(model, products) < _RESONANCE_REGION
