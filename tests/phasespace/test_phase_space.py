import math

import numpy as np
import pytest
from helpers import agree, card, square
from scipy import integrate, stats

import caliburn
from caliburn.beams.collision import BEAM_ROWS
from caliburn.jit.lanes import BLOCK, WIDTH, padded
from caliburn.kinematics.momentum import from_table
from caliburn.model.standard_particles import STANDARD_PARTICLES
from caliburn.phasespace import mappings, notation
from caliburn.sampling import grids
from caliburn.selection.filter import packed
from caliburn.selection.limits import Limits

REAL_BEAMS = {"isr": True, "energy_spread": [0.01, 0.003]}
CARDS = {
    "eevv": "eevv",
    "photon": "mumua",
    "gluons": card("e+ e- > u u~ g g", 91, "central"),
    "cascade": card("e+ e- > t t~ > b b~ mu- vm~ u d~", 500),
    "massive": card("mu+ mu- > w+ w- z", 1000, model={"mass": {"mu": 20}}),
    "fusion": card("mu+ mu- > vm vm~ h z", 10_000),
    "radiation": card("e+ e- > mu+ mu- ve ve~", 190, "central", beams=REAL_BEAMS),
    "return": card("e+ e- > e+ e-", 240, "central", beams=REAL_BEAMS),
}


def space_of(source):
    group = caliburn.load(source)._groups[0]
    return group, group.integrand(grids=True).phase_space


def draw(group, space, counts, seed=1):
    """The random numbers and the points, of those that pass the cuts."""
    uniform = np.random.default_rng(seed).random((space.dimension, padded(sum(counts) + BLOCK)))
    points = space.generate(uniform, np.array(counts))
    columns = group.selection.passing(points, sum(counts))
    return uniform[:, columns], packed(points, columns), columns


@pytest.mark.parametrize(
    ("shape", "p", "q"),
    [
        (0, 0, 0),
        (1, 1e3, 0),
        (1, 1e-4, 50),
        (1, 30, 30),
        (2, -40, 100),
        (2, 3, 9),
        (3, 1e-4, 0),
        (3, 500, 0),
        (4, 9, 0),
    ],
)
def test_a_mapping_is_normalized_and_matches_what_it_draws(shape, p, q):
    interval = mappings.Interval(*(np.full(WIDTH, float(x)) for x in (5, 7, p, q)))
    for u in (0.01, 0.4, 0.93, 1.0):
        distance = mappings.draw(shape, interval, np.full(WIDTH, u))
        area = integrate.quad(
            lambda x: mappings.weigh(shape, interval, np.full(WIDTH, x))[0][0], 0, distance[0], limit=200
        )
        assert area[0] == pytest.approx(u, rel=1e-7)
        assert mappings.weigh(shape, interval, distance)[1][0] == pytest.approx(u, rel=1e-9)
    assert distance[0] == pytest.approx(7)


@pytest.mark.parametrize("name", CARDS)
def test_each_step_gives_back_the_random_number_that_it_was_given(name):
    group, space = space_of(CARDS[name])
    uniform, points, columns = draw(group, space, [200] * len(space.keys))
    bins = space.weigh(points)[1][space.rows[columns // 200, 0].T, np.arange(len(columns))]
    assert np.mean(bins != np.searchsorted(grids.EDGES, uniform[: len(bins)]) - 1) < 1e-4

    momenta = from_table(points[:-BEAM_ROWS])
    np.testing.assert_allclose(momenta[:, :2].sum(axis=1), momenta[:, 2:].sum(axis=1), rtol=0, atol=1e-8)
    plus, minus, x, y = (points[component:-BEAM_ROWS:4].T for component in range(4))  # E² - pz² would round by 1e-8
    assert np.abs(plus * minus - x * x - y * y - np.square(group.masses)).max() < 1e-8


@pytest.mark.parametrize("name", CARDS)
def test_each_channel_has_the_density_that_it_claims(name):
    """⟨gᵢ/g⟩ over the mixture must be the share of channel i's own points that pass. Both are bounded."""
    group, space = space_of(CARDS[name])
    count = len(space.keys)
    each = 200_000 // count
    _, points, columns = draw(group, space, [each] * count)
    densities = space.densities(points)[:, : len(columns)]
    differences = densities / densities.sum(axis=0) - (columns // each == np.arange(count)[:, None])
    pulls = differences.sum(axis=1) / np.sqrt((differences**2).sum(axis=1) + 1e-20)
    assert stats.norm.sf(np.abs(pulls).max()) * 2 * count > 1e-4


def volume(sqrt_s, masses):
    if not any(masses):
        n = len(masses)
        return (
            (math.pi / 2) ** (n - 1)
            * sqrt_s ** (2 * n - 4)
            / math.gamma(n)
            / math.gamma(n - 1)
            * (2 * math.pi) ** (4 - 3 * n)
        )
    if len(masses) == 2:
        return math.sqrt(max((sqrt_s**2 - sum(masses) ** 2) * (sqrt_s**2 - (masses[0] - masses[1]) ** 2), 0)) / (
            8 * math.pi * sqrt_s**2
        )
    return integrate.quad(
        lambda m: m / math.pi * volume(sqrt_s, [masses[0], m]) * volume(m, masses[1:]),
        sum(masses[1:]),
        sqrt_s - masses[0],
        epsrel=1e-6,
    )[0]


@pytest.mark.parametrize(
    "final", ["e+ e-", "t t~", "mu+ mu- a", "t t~ h", "e+ e- ve ve~", "w+ w- b b~", "u u~ g g g", "u d~ mu- vm~ vt vt~"]
)
def test_the_mixture_gives_the_volume_of_phase_space(final):
    group, space = space_of(card(f"e+ e- > {final}", 600, model={"width": {"w": 40, "z": 40, "h": 30, "t": 50}}))
    count = len(space.keys)
    each = 100_000 // count
    _, points, columns = draw(group, space, [each] * count)
    weights = 1 / space.densities(points).mean(axis=0)[: len(columns)]
    assert len(columns) == each * count
    expected, error = volume(600, group.masses[2:]), weights.std() / math.sqrt(len(weights))
    assert abs(weights.mean() - expected) < 4 * error + 1e-9 * expected
    assert error < 0.02 * expected


CUTS = [
    ("e+ e- > e+ e- a", "E(a) > 12", "pt(l) > 9", "20 < theta(a) < 120", "angle(a, l) > 25", "q2(e-) > 900"),
    (
        "e+ e- > e+ e- a",
        "-0.5 < eta(a) < 2",
        "0.1 < cos_theta(e+) < 0.8",
        "abs_eta(e-) < 1",
        "delta_r(a, l) > 1",
        "E(l) > 30",
        "pt(a) > 4",
    ),
    ("e+ e- > ta+ ta- z", "abs_cos_theta(l) < 0.6", "-0.3 < rapidity(z) < 0.1", "20 < m(ta+, ta-) < 90", "E(z) > 105"),
    (
        "e+ e- > e- ve~ u d~",
        "60 < recoil_mass(u, d~) < 120",
        "E(u, d~) < 130",
        "m(e-, u, d~) > 110",
        "E(e-) > 30",
        "theta(e-) < 140",
    ),
    ("e+ e- > w+ w-", "0.2 < cos_theta(w+) < 0.7", "pt(w-) > 40"),
    ("e+ e- > e+ e-", "10 < theta(e+) < 50", "E(e-) > 20", "100 < q2(e-) < 5000"),
]
BEAMS = [{}, {"energy": [80, 180]}, REAL_BEAMS]


@pytest.mark.parametrize("beams", BEAMS, ids=["plain", "boosted", "radiating"])
@pytest.mark.parametrize("electron_mass", [0, 2])
@pytest.mark.parametrize("cuts", CUTS, ids=range(len(CUTS)))
def test_limits_never_remove_a_point_that_passes(cuts, electron_mass, beams):
    """Points from channels that know no cuts must lie within the range of every step that does."""
    source = card(cuts[0], 240, *cuts[1:], beams=beams, model={"mass": {"e": electron_mass}})
    if "energy" in beams:
        del source["sqrt_s"]
    group, narrow = space_of(source)
    wide = space_of(source | {"cuts": []})[1]
    volumes = []
    for space in (narrow, wide):
        each = 300_000 // len(space.keys)
        _, points, columns = draw(group, space, [each] * len(space.keys))
        momenta = from_table(points[:-BEAM_ROWS])[: len(columns)]
        weights = np.zeros(each * len(space.keys))
        # The Gaussian keeps the volume in the variables of the spread finite.
        normals = (points[-4:-2, : len(columns)] ** 2).sum(axis=0)
        weights[columns] = np.exp(-normals / 2) / space.densities(points).mean(axis=0)[: len(columns)]
        volumes.append((weights.mean(), weights.std() / math.sqrt(len(weights))))
    assert len(columns) > 20
    assert abs(volumes[0][0] - volumes[1][0]) < 4.5 * math.hypot(volumes[0][1], volumes[1][1]) + 1e-12
    for mask in range(4, group.limits.final_mask + 1, 4):
        least = group.limits.min_mass[mask]
        legs = [leg for leg in range(2, len(group.legs)) if mask >> leg & 1]
        masses = np.sqrt(abs(square(momenta[:, legs].sum(axis=1))))
        assert not legs or (least - 1e-4 <= masses.min() and masses.max() <= group.limits.max_mass[mask] + 1e-4)


@pytest.mark.parametrize(
    "source", ["eevv", "mumua", "cc20", card("e+ e- > mu+ mu- a", 200, "central", beams=REAL_BEAMS)]
)
def test_limits_leave_the_cross_section_unchanged(source):
    narrowed, plain = caliburn.load(source), caliburn.load(source)
    group = plain._groups[0]
    group.limits = Limits([], group.masses, group.card.beams)
    without = plain.integrate(2e-3, seed=2)
    assert agree(narrowed.integrate(2e-3, seed=1), without.value, without.error)


@pytest.mark.parametrize("source", ["eevv", "tt6f", "ilc-250-ww", "muon-10tev-nunuhh"])
def test_printed_channels_can_be_given_back_in_a_card(source):
    channels = caliburn.load(source)._groups[0].channels()
    again = (
        caliburn.load(source, overrides={"sampling.channels": [channel.name for channel in channels]})
        ._groups[0]
        .channels()
    )
    assert set(again) == set(channels)


@pytest.mark.parametrize(
    "text",
    [
        "3 4 5",
        "3 3 4 5 6",
        "z(3) 4 5 6",
        "z(3 4 5 6",
        "[a] 3 4 5 6",
        "z(3 [a] 4) 5 6",
        "x(3 4) 5 6",
        "1 3 4 5 6",
        "0",
        "3 ? 4",
    ],
)
def test_a_faulty_channel_is_refused(text):
    with pytest.raises(caliburn.InputError, match="channel"):
        notation.read(text, 0b111100, STANDARD_PARTICLES)


def test_one_flat_channel_gives_the_same_cross_section():
    flat = caliburn.load("cc10", overrides={"sampling.channels": ["3 4 5 6"]}).integrate(1e-2, seed=1)
    assert flat.channels == 1
    assert agree(caliburn.load("cc10").integrate(3e-3, seed=1), flat.value, flat.error)
