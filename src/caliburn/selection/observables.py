"""The observables that cuts can use, in the laboratory frame."""

import math
from typing import NamedTuple

from caliburn.jit import formula
from caliburn.jit.elementary import PI, angle_of, cos_sin, log, minimum, root
from caliburn.jit.lanes import Real, sqrt, where
from caliburn.kinematics.momentum import Momentum, added, dot
from caliburn.process.syntax import MAX_FINAL_LEGS
from caliburn.quantities import ANGLE, ENERGY, ENERGY_SQUARED, PURE

E, PT, ETA, ABS_ETA, RAPIDITY, THETA, COS_THETA, ABS_COS_THETA, Q2, DELTA_R, OPENING, MASS, RECOIL = range(13)
P, PZ, ET, MT, ABS_RAPIDITY, PHI, Q2_COLLIDING = range(13, 20)
DELTA_R_RAPIDITY, DELTA_ETA, DELTA_RAPIDITY, DELTA_PHI, KT_DURHAM, PAIR_MT, HT = range(20, 27)
OF_PAIRS = (DELTA_R, OPENING, DELTA_R_RAPIDITY, DELTA_ETA, DELTA_RAPIDITY, DELTA_PHI, KT_DURHAM, PAIR_MT)
DEGREES = 180 / PI


class Observable(NamedTuple):
    code: int
    fewest: int  # selectors
    most: int
    units: dict[str, float]
    lowest: float = -math.inf
    highest: float = math.inf


def _of_sum(code: int, units: dict[str, float], lowest: float = -math.inf, highest: float = math.inf) -> Observable:
    return Observable(code, 1, MAX_FINAL_LEGS, units, lowest, highest)


OBSERVABLES = {
    "E": _of_sum(E, ENERGY, 0),
    "p": _of_sum(P, ENERGY, 0),
    "pt": _of_sum(PT, ENERGY, 0),
    "pz": _of_sum(PZ, ENERGY),
    "et": _of_sum(ET, ENERGY, 0),
    "eta": _of_sum(ETA, PURE),
    "abs_eta": _of_sum(ABS_ETA, PURE, 0),
    "rapidity": _of_sum(RAPIDITY, PURE),
    "abs_rapidity": _of_sum(ABS_RAPIDITY, PURE, 0),
    "theta": _of_sum(THETA, ANGLE, 0, 180),
    "cos_theta": _of_sum(COS_THETA, PURE, -1, 1),
    "abs_cos_theta": _of_sum(ABS_COS_THETA, PURE, 0, 1),
    "phi": _of_sum(PHI, ANGLE, -180, 180),
    "m": _of_sum(MASS, ENERGY, 0),
    "recoil_mass": _of_sum(RECOIL, ENERGY, 0),
    "mt": Observable(MT, 1, 2, ENERGY, 0),  # of two it is PAIR_MT
    "q2": _of_sum(Q2, ENERGY_SQUARED, 0),  # with an incoming particle it is Q2_COLLIDING
    "ht": _of_sum(HT, ENERGY, 0),
    "angle": Observable(OPENING, 2, 2, ANGLE, 0, 180),
    "delta_r": Observable(DELTA_R, 2, 2, PURE, 0),
    "delta_r_rapidity": Observable(DELTA_R_RAPIDITY, 2, 2, PURE, 0),
    "delta_eta": Observable(DELTA_ETA, 2, 2, PURE, 0),
    "delta_rapidity": Observable(DELTA_RAPIDITY, 2, 2, PURE, 0),
    "delta_phi": Observable(DELTA_PHI, 2, 2, ANGLE, 0, 180),
    "kt_durham": Observable(KT_DURHAM, 2, 2, ENERGY, 0),
}
DIRECTED = (PZ, ETA, RAPIDITY, THETA, COS_THETA, PHI, Q2)  # they change if an event is turned round
OF_ONE_OBJECT = [name for name, one in OBSERVABLES.items() if one.fewest == 1 and one.code not in (Q2, HT)]


@formula
def rapidity(p: Momentum) -> Real:
    return 0.5 * log((p.plus + 1e-100) / (p.minus + 1e-100))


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
    """p is the sum of the selected particles. k is the second particle of a pair, the beam for Q2, the
    colliding particle for Q2_COLLIDING, or both beams for RECOIL."""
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
        return rapidity(p)
    if code == MASS:
        return signed_mass(p)
    if code == RECOIL:
        return signed_mass(added(k, -1.0, p))
    if code in (Q2, Q2_COLLIDING):
        transfer = added(k, -1.0, p)
        return -dot(transfer, transfer)
    if code == P:
        return sqrt(z * z + pt_squared)
    if code == PZ:
        return z
    if code == ET:
        return 0.5 * (p.plus + p.minus) * sqrt(pt_squared / (z * z + pt_squared + 1e-200))
    if code == MT:
        return root(p.plus * p.minus)
    if code == ABS_RAPIDITY:
        return abs(rapidity(p))
    if code == PHI:
        return where(p.y < 0.0, -DEGREES, DEGREES) * angle_of(p.x, abs(p.y))
    return _of_pair(code, p, k)


@formula
def _of_pair(code: int, p: Momentum, k: Momentum) -> Real:
    along, across = p.x * k.x + p.y * k.y, p.x * k.y - p.y * k.x
    if code in (OPENING, KT_DURHAM):
        z, k_z = 0.5 * (p.plus - p.minus), 0.5 * (k.plus - k.minus)
        cross_x, cross_y = p.y * k_z - z * k.y, z * k.x - p.x * k_z
        along, across = along + z * k_z, sqrt(cross_x * cross_x + cross_y * cross_y + across * across)
    angle = angle_of(along, abs(across))
    if code in (OPENING, DELTA_PHI):
        return DEGREES * angle
    if code == KT_DURHAM:  # √(2 E² (1 - cos θ)) = 2 E sin(θ/2)
        return minimum(p.plus + p.minus, k.plus + k.minus) * cos_sin(0.5 * angle)[1]
    if code == PAIR_MT:
        return 2.0 * sqrt(sqrt(along * along + across * across)) * cos_sin(0.5 * angle)[1]
    gap = pseudorapidity(p) - pseudorapidity(k) if code in (DELTA_R, DELTA_ETA) else rapidity(p) - rapidity(k)
    return abs(gap) if code in (DELTA_ETA, DELTA_RAPIDITY) else sqrt(gap * gap + angle * angle)
