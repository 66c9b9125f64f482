"""The observables that cuts can use, in the laboratory frame."""

import math
from typing import NamedTuple

from caliburn.jit import formula
from caliburn.jit.elementary import PI, angle_of, log
from caliburn.jit.lanes import Real, sqrt, where
from caliburn.kinematics.momentum import Momentum, added, dot
from caliburn.quantities import ANGLE, ENERGY, ENERGY_SQUARED, PURE

E, PT, ETA, ABS_ETA, RAPIDITY, THETA, COS_THETA, ABS_COS_THETA, Q2, DELTA_R, OPENING, MASS, RECOIL = range(13)
DEGREES = 180 / PI


class Observable(NamedTuple):
    code: int
    fewest: int  # selectors
    most: int
    units: dict[str, float]
    lowest: float = -math.inf
    highest: float = math.inf


OBSERVABLES = {
    "E": Observable(E, 1, 6, ENERGY, 0),
    "pt": Observable(PT, 1, 6, ENERGY, 0),
    "eta": Observable(ETA, 1, 1, PURE),
    "abs_eta": Observable(ABS_ETA, 1, 1, PURE, 0),
    "rapidity": Observable(RAPIDITY, 1, 1, PURE),
    "theta": Observable(THETA, 1, 1, ANGLE, 0, 180),
    "cos_theta": Observable(COS_THETA, 1, 1, PURE, -1, 1),
    "abs_cos_theta": Observable(ABS_COS_THETA, 1, 1, PURE, 0, 1),
    "q2": Observable(Q2, 1, 1, ENERGY_SQUARED, 0),
    "delta_r": Observable(DELTA_R, 2, 2, PURE, 0),
    "angle": Observable(OPENING, 2, 2, ANGLE, 0, 180),
    "m": Observable(MASS, 2, 6, ENERGY, 0),
    "recoil_mass": Observable(RECOIL, 1, 6, ENERGY, 0),
}


@formula
def pseudorapidity(p: Momentum) -> Real:
    z, pt_squared = 0.5 * (p.plus - p.minus), p.x * p.x + p.y * p.y
    size = log((sqrt(z * z + pt_squared) + abs(z)) / sqrt(pt_squared + 1e-200))
    return where(z < 0.0, -size, size)


@formula
def signed_mass(p: Momentum) -> Real:
    square = dot(p, p)
    return where(square < 0.0, -1.0, 1.0) * sqrt(abs(square))


@formula
def observe(code: int, p: Momentum, k: Momentum) -> Real:
    """p is the sum of the selected particles. k is the second particle of a pair, the beam for Q2, or both
    beams for RECOIL."""
    z, pt_squared = 0.5 * (p.plus - p.minus), p.x * p.x + p.y * p.y
    if code == E:
        return 0.5 * (p.plus + p.minus)
    if code == PT:
        return sqrt(pt_squared)
    if code == COS_THETA:
        return z / sqrt(z * z + pt_squared)
    if code == ABS_COS_THETA:
        return abs(z) / sqrt(z * z + pt_squared)
    if code == THETA:
        return DEGREES * angle_of(z, sqrt(pt_squared))
    if code == ETA:
        return pseudorapidity(p)
    if code == ABS_ETA:
        return abs(pseudorapidity(p))
    if code == RAPIDITY:
        return 0.5 * log((p.plus + 1e-100) / (p.minus + 1e-100))
    if code == MASS:
        return signed_mass(p)
    if code == RECOIL:
        return signed_mass(added(k, -1.0, p))
    if code == Q2:
        transfer = added(k, -1.0, p)
        return -dot(transfer, transfer)
    along, across = p.x * k.x + p.y * k.y, p.x * k.y - p.y * k.x
    if code == DELTA_R:
        delta_eta, delta_phi = pseudorapidity(p) - pseudorapidity(k), angle_of(along, abs(across))
        return sqrt(delta_eta * delta_eta + delta_phi * delta_phi)
    k_z = 0.5 * (k.plus - k.minus)
    cross_x, cross_y = p.y * k_z - z * k.y, z * k.x - p.x * k_z
    return DEGREES * angle_of(along + z * k_z, sqrt(cross_x * cross_x + cross_y * cross_y + across * across))
