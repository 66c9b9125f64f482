"""Puts into an event what the beams emit, so that four-momentum balances: the photons of initial-state radiation,
and the leptons that a photon has left."""

import numpy as np

from caliburn.arrays import Array, floats
from caliburn.beams.beams import Beams
from caliburn.beams.collision import BEAM_ROWS, SHARE, colliding_pair
from caliburn.beams.photon_flux import PhotonFlux
from caliburn.beams.radiation import Radiation
from caliburn.beams.spread import relative_energies
from caliburn.jit.lanes import plain
from caliburn.kinematics.momentum import colliding_s, from_table

SOFTEST_PHOTON = 1e-6  # GeV. A softer one is left out, and its beam enters with that much less.


def emitters(beams: Beams) -> dict[int, Radiation | PhotonFlux]:
    return {beam: stage for beam, stage in enumerate(beams.stages) if isinstance(stage, Radiation | PhotonFlux)}


def recorded_masses(beams: Beams) -> tuple[list[float], list[float]]:
    """Of the incoming particles, and of what each has emitted."""
    scattered = [mass * isinstance(stage, PhotonFlux) for mass, stage in zip(beams.rest_masses, beams.stages)]
    return [lepton or colliding for lepton, colliding in zip(scattered, beams.masses)], scattered


def with_emissions(beams: Beams, points: Array, rng: np.random.Generator) -> Array:
    """[event, leg, (E, px, py, pz)]: the beams before they emit, the final legs, and what each beam has emitted, which
    may have no energy."""
    legs, collision = from_table(points[:-BEAM_ROWS]), beams.collision()
    whole = relative_energies(collision, points) * [[collision.plus / 2], [collision.minus / 2]]
    collinear, versines = np.zeros((len(legs), 2, 4)), np.zeros((len(legs), 2))
    for beam, stage in emitters(beams).items():
        variable = points[SHARE + beam - BEAM_ROWS]
        energy = whole[beam] * stage.emitted_share(variable)
        energy[energy < SOFTEST_PHOTON * isinstance(stage, Radiation)] = 0
        collinear[:, beam, 0], collinear[:, beam, 3] = energy, energy * (1 - 2 * beam)
        if beams.isr_pt:
            versines[:, beam] = stage.versines(variable, whole[beam], rng)
    hard, emitted = legs[:, 0] + legs[:, 1], collinear
    total = hard + collinear.sum(axis=1)
    if beams.isr_pt:
        emitted = _tilted(collinear, versines, rng)
        emitted *= _rescaling(total, hard, emitted.sum(axis=1))[:, None, None]
        legs[:, 2:] = _boosted(legs[:, 2:], hard, total - emitted.sum(axis=1), colliding_s(points))
    incoming, outgoing = recorded_masses(beams)
    added = np.hypot(emitted[..., 0], outgoing) - emitted[..., 0]
    emitted[..., 0] += added
    total[:, 0] += added.sum(axis=1)
    plus, minus = total[:, 0] + total[:, 3], total[:, 0] - total[:, 3]
    first, second = colliding_pair(incoming[0], incoming[1], plain(plus), plain(minus))
    legs[:, :2] = from_table(floats([*first, *second]))
    return np.concatenate([legs, emitted], axis=1)


def _dot(p: Array, q: Array) -> Array:
    return p[..., 0] * q[..., 0] - (p[..., 1:] * q[..., 1:]).sum(axis=-1)


def _tilted(emitted: Array, versine: Array, rng: np.random.Generator) -> Array:
    sine, azimuth = np.sqrt(np.abs(versine * (2 - versine))), 2 * np.pi * rng.random(versine.shape)
    directions = [np.ones_like(sine), sine * np.cos(azimuth), sine * np.sin(azimuth), (1 - versine) * (1, -1)]
    return emitted[..., :1] * np.stack(directions, axis=-1)


def _rescaling(total: Array, hard: Array, emitted: Array) -> Array:
    """The factor λ on both emissions that keeps the hard system's mass: (total - λ emitted)² = hard²."""
    loss, product = _dot(total - hard, total + hard), _dot(total, emitted)
    return loss / (product + np.sqrt(np.abs(product**2 - loss * _dot(emitted, emitted))) + 1e-300)


def _boosted(legs: Array, old: Array, new: Array, s: Array) -> Array:
    """The Lorentz transformation in the plane of `old` and `new` that takes the one to the other."""
    old, new, s = old[:, None], new[:, None], s[:, None]
    mean = _dot(legs, old + new) / (s + _dot(old, new))
    return legs - mean[..., None] * (old + new) + (2 * _dot(legs, old) / s)[..., None] * new
