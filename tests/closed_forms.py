"""Textbook formulas in plain numpy, which share no code with Caliburn. The parameters are the references'."""

import numpy as np
from helpers import MODEL, boost, square
from scipy import special

PICOBARN = 0.3893793721e9
E2 = 4 * np.pi / MODEL["alpha_inverse"]
Z_MASS, Z_WIDTH = MODEL["mass"]["z"], MODEL["width"]["z"]
Z_POLE = Z_MASS**2 - 1j * Z_MASS * Z_WIDTH
SIN2 = 1 - (MODEL["mass"]["w"] ** 2 - 1j * MODEL["mass"]["w"] * MODEL["width"]["w"]) / Z_POLE
LEFT, RIGHT = SIN2 - 0.5, SIN2
CHIRALITIES = [(LEFT, LEFT), (RIGHT, RIGHT), (LEFT, RIGHT), (RIGHT, LEFT)]


def exchange(s, electron, muon):
    """s times the sum of the photon's and the Z's propagators with their couplings."""
    return 1 + electron * muon / (SIN2 * (1 - SIN2)) * s / (s - Z_POLE)


def muon_pairs(s):
    """σ(e+ e- > mu+ mu-) in pb."""
    return PICOBARN * E2**2 / (48 * np.pi * s) * sum(abs(exchange(s, *pair)) ** 2 for pair in CHIRALITIES)


def structure_function_times_radiated(radiated, s):
    """(1 - x) D(x), as a function of 1 - x."""
    beta, x = 2 / 137.035999 / np.pi * (np.log(s / 0.51099895e-3**2) - 1), 1 - radiated
    soft = np.exp(beta / 2 * (0.75 - np.euler_gamma)) / special.gamma(1 + beta / 2) * beta / 2 * radiated ** (beta / 2)
    second = (1 + 3 * x**2) * np.log1p(-radiated) + radiated * (4 * (1 + x) * np.log(radiated) + 5 + x)
    return soft - beta / 4 * (1 + x) * radiated - beta**2 / 32 * second


def dot(p, q):
    return p[..., 0] * q[..., 0] - (p[..., 1:] * q[..., 1:]).sum(axis=-1)


def radiative_muon_pairs(momenta):
    """|M|² of e+ e- > mu+ mu- a, without the term that changes sign under reflection."""
    positron, electron, antimuon, muon, photon = np.moveaxis(momenta, -2, 0)
    s, s_prime = 2 * dot(positron, electron), 2 * dot(antimuon, muon)
    t_terms = 4 * (dot(electron, muon) ** 2 + dot(positron, antimuon) ** 2)
    u_terms = 4 * (dot(electron, antimuon) ** 2 + dot(positron, muon) ** 2)
    initial, final = (
        p / dot(p, photon)[..., None] - q / dot(q, photon)[..., None]
        for p, q in ((electron, positron), (muon, antimuon))
    )
    total = 0
    for pair, angular in zip(CHIRALITIES, (u_terms, u_terms, t_terms, t_terms)):
        early, late = exchange(s_prime, *pair), exchange(s, *pair)
        interference = 2 * (early * np.conj(late)).real * dot(initial, final)
        total += angular * (interference - abs(early) ** 2 * square(initial) - abs(late) ** 2 * square(final))
    return E2**3 * total / (2 * s * s_prime)


def mumua_sample(n, rng):
    """Momenta, and weights in pb, for the reference case `mumua`: one mapping, with nothing adaptive."""
    s, low, high = 240.0**2, 10.0**2, 240.0**2 - 2 * 240.0
    # The pair's mass: half from the Z peak, half from poles at 0 and at s.
    angles = np.arctan((np.array([low, high]) - Z_MASS**2) / (Z_MASS * Z_WIDTH))
    logits = special.logit(np.array([low, high]) / s)
    from_peak = Z_MASS**2 + Z_MASS * Z_WIDTH * np.tan(rng.uniform(*angles, n))
    pair_s = np.where(rng.random(n) < 0.5, from_peak, s * special.expit(rng.uniform(*logits, n)))
    density = 0.5 * Z_MASS * Z_WIDTH / abs(pair_s - Z_POLE) ** 2 / np.ptp(angles)
    density += 0.5 * s / (pair_s * (s - pair_s)) / np.ptp(logits)

    # The photon: flat in η. The muon, in the pair's frame: flat in η about the photon's direction, or isotropic.
    reach, zero = np.arctanh(0.98), np.zeros(n)
    cos = np.tanh(rng.uniform(-reach, reach, n))
    density /= reach * (1 - cos**2)  # per d cos/2
    axis, across = (np.stack(v, axis=-1) for v in ((np.sqrt(1 - cos**2), zero, cos), (cos, zero, -np.sqrt(1 - cos**2))))
    photon = (s - pair_s)[:, None] / 480 * np.column_stack([zero + 1, axis])
    cos = np.where(rng.random(n) < 0.5, np.tanh(rng.uniform(-7, 7, n)), rng.uniform(-1, 1, n))
    density *= 0.5 + 0.5 * (abs(cos) < np.tanh(7)) / (7 * (1 - cos**2))
    sin, phi = np.sqrt(1 - cos**2)[:, None], rng.uniform(0, 2 * np.pi, (n, 1))
    direction = cos[:, None] * axis + sin * (np.cos(phi) * across + np.sin(phi) * np.array([0, 1, 0]))
    pair = np.array([240.0, 0, 0, 0]) - photon
    muon = boost(np.sqrt(pair_s)[:, None] / 2 * np.column_stack([zero + 1, direction]), pair)
    beams = np.broadcast_to([[120.0, 0, 0, 120], [120, 0, 0, -120]], (n, 2, 4))
    momenta = np.concatenate([beams, np.stack([pair - muon, muon, photon], axis=1)], axis=1)

    energy, x, y, z = np.moveaxis(momenta[:, 2:], -1, 0)
    eta, azimuth = np.arctanh(z / energy), np.exp(1j * np.arctan2(y, x))
    delta_r = np.hypot(eta[:, :2] - eta[:, 2:], np.angle(azimuth[:, :2] / azimuth[:, 2:]))
    passes = ((energy[:, :2] > 5) & (abs(z / energy)[:, :2] < 0.98) & (delta_r > 0.1)).all(axis=1)
    phase_space = (1 - pair_s / s) / (8 * np.pi) ** 2 / (2 * np.pi)
    return momenta, passes * PICOBARN / (2 * s) * radiative_muon_pairs(momenta) * phase_space / density
