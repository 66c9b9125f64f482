"""Puts the photons of initial-state radiation into an event, so that four-momentum balances."""

import numpy as np

from caliburn.arrays import Array
from caliburn.beams.beams import Beams
from caliburn.beams.collision import BEAM_ROWS, colliding_pair
from caliburn.beams.radiation import RADIATOR_MASSES, radiated_energies
from caliburn.jit.lanes import plain
from caliburn.kinematics.momentum import colliding_s, from_table

SOFTEST_PHOTON = 1e-6  # GeV. A softer one is left out, and its beam enters with that much less.


def with_photons(beams: Beams, points: Array, rng: np.random.Generator) -> Array:
    """[event, leg, (E, px, py, pz)]: the beams before they radiate, the final legs, and a photon for each
    beam, which may have no energy."""
    legs = from_table(points[:-BEAM_ROWS])
    energies = radiated_energies(beams.collision(), points).T
    energies[energies < SOFTEST_PHOTON] = 0
    photons = np.zeros((len(legs), 2, 4))
    photons[..., 0], photons[..., 3] = energies, energies * (1, -1)
    hard = legs[:, 0] + legs[:, 1]
    total = hard + photons.sum(axis=1)
    if beams.isr_pt:
        photons = _tilted(beams, photons, rng)
        photons *= _rescaling(total, hard, photons.sum(axis=1))[:, None, None]
        legs[:, 2:] = _boosted(legs[:, 2:], hard, total - photons.sum(axis=1), colliding_s(points))
    legs[:, :2] = _along_axis(beams, total)
    return np.concatenate([legs, photons], axis=1)


def _dot(p: Array, q: Array) -> Array:
    return p[..., 0] * q[..., 0] - (p[..., 1:] * q[..., 1:]).sum(axis=-1)


def _tilted(beams: Beams, photons: Array, rng: np.random.Generator) -> Array:
    """Angles from d cos θ / (1 - v cos θ), for a lepton of speed v."""
    masses = np.array([RADIATOR_MASSES[particle.species] for particle in beams.particles])
    offset = 0.5 * (masses / beams.energies) ** 2  # 1 - v
    versine = offset * np.expm1(rng.random(photons.shape[:2]) * np.log1p(2 / offset))
    sine, azimuth = np.sqrt(np.abs(versine * (2 - versine))), 2 * np.pi * rng.random(versine.shape)
    directions = [np.ones_like(sine), sine * np.cos(azimuth), sine * np.sin(azimuth), (1 - versine) * (1, -1)]
    return photons[..., :1] * np.stack(directions, axis=-1)


def _rescaling(total: Array, hard: Array, photons: Array) -> Array:
    """The factor λ on both photons that keeps the hard system's mass: (total - λ photons)² = hard²."""
    loss, product = _dot(total - hard, total + hard), _dot(total, photons)
    return loss / (product + np.sqrt(np.abs(product**2 - loss * _dot(photons, photons))) + 1e-300)


def _boosted(legs: Array, old: Array, new: Array, s: Array) -> Array:
    """The Lorentz transformation in the plane of `old` and `new` that takes the one to the other."""
    old, new, s = old[:, None], new[:, None], s[:, None]
    mean = _dot(legs, old + new) / (s + _dot(old, new))
    return legs - mean[..., None] * (old + new) + (2 * _dot(legs, old) / s)[..., None] * new


def _along_axis(beams: Beams, total: Array) -> Array:
    pair = colliding_pair(beams.collision(), plain(total[:, 0] + total[:, 3]), plain(total[:, 0] - total[:, 3]))
    return from_table(np.array([*pair[0], *pair[1]]))
