from itertools import product

import numpy as np
import pytest
from beam_files import PLAIN, circe_channel, circe_design, nodes
from closed_forms import muon_pairs, structure_function_times_radiated
from helpers import MODEL, agree, card, imbalance, momenta_of, run, sigma, square, summed
from scipy import integrate

import caliburn
from caliburn.cards.energy_pairs import pairs_in

EDGES = [0.3, 0.7, 0.95, 1.0, 1.01], [0.6, 0.9, 1.0]
WEIGHTS = np.array([[1, 2], [2, 5], [6, 20], [1, 3]]) / 40
MUONS, HEAVY = "e- e+ > mu+ mu-", "m(mu+, mu-) > 20"


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (tmp_path / "spectrum").write_text(text)
        return str(tmp_path / "spectrum")

    return save


def folded(function, edges=EDGES, weights=WEIGHTS, maps=(lambda x: x,) * 2):
    """The mean of a smooth function of x₁ x₂."""
    (first, w), (second, _) = (nodes(own, 24) for own in edges)
    return np.einsum("ij,k,l,ikjl", weights, w, w, function(np.multiply.outer(maps[0](first), maps[1](second))))


def product_density(z):
    """Of x₁ x₂: in each cell it is a logarithm."""
    total = 0.0
    for i, j in product(*map(range, WEIGHTS.shape)):
        (a, b), (c, d) = EDGES[0][i : i + 2], EDGES[1][j : j + 2]
        total += WEIGHTS[i, j] / (b - a) / (d - c) * np.log(np.maximum(np.minimum(b, z / c) / np.maximum(a, z / d), 1))
    return total


def with_radiation(density, s):
    """The density of z after both beams have radiated. In t = -ln z that is a convolution."""
    step = 2e-5
    radiated = -np.expm1(-step * (np.arange(250_000) + 0.5))
    logs = np.linspace(-600, 0, 400_001)[:-1]
    cumulative = integrate.cumulative_trapezoid(structure_function_times_radiated(np.exp(logs), s), logs, initial=0)
    fine = np.concatenate([radiated[:1], (radiated[1:] + radiated[:-1]) / 2])
    shares = structure_function_times_radiated(fine, s) / fine * np.diff(radiated, prepend=0)
    shares[:2000] = np.diff(np.interp(np.log(radiated[:2000]), logs, cumulative), prepend=0)
    t = step * np.arange(len(shares)) - 0.02
    size = 4 * len(t)
    whole = np.fft.irfft(np.fft.rfft(density(np.exp(-t)) * np.exp(-t), size) * np.fft.rfft(shares, size) ** 2)
    return lambda z: np.interp(-np.log(z), t, whole[: len(t)]) / z


def toy(saved, sqrt_s, **keys):
    return {"spectrum": saved(circe_design(sqrt_s, circe_channel(EDGES, WEIGHTS))), **keys}


def mean_of(values):
    return pytest.approx(values.mean(), abs=4 * values.std() / len(values) ** 0.5)


@pytest.mark.parametrize("beams", ["e- e+", "e+ e-"])
def test_the_cross_section_and_each_beam_s_energy_follow_the_histogram(beams, saved):
    generator = caliburn.load(card(f"{beams} > mu+ mu-", 500, beams=toy(saved, 500), model=MODEL))
    total = folded(lambda z: muon_pairs(z * 500**2))
    assert agree(generator.integrate(5e-4, seed=1), total)
    events = generator.generate(20_000, seed=1)
    (first, w), (second, _) = (nodes(own, 24) for own in EDGES)
    rates = muon_pairs(np.multiply.outer(first, second) * 500**2)
    electron = momenta_of(events.particles[events.particles.id == 11])[:, 0, 0]
    assert 250 * np.einsum("ij,k,l,ikjl,ik", WEIGHTS, w, w, rates, first) / total == mean_of(electron)
    assert imbalance(events) < 1e-9


@pytest.mark.parametrize(
    ("parameters", "function", "edges"),
    [
        ((1, 3, 1, 1, -1, -2), lambda x: 1 - (1 - x) ** 3 / 2, [0, 0.2, 0.5, 0.8, 1]),
        ((1, 14, 1, 1, -1, -2), lambda x: 1 - (1 - x) ** 14 / 2, [0, 0.1, 0.3, 0.97, 1]),
        ((2, 1, 0, 0.8, 0.1, 0.3), lambda x: 0.8 + 0.1 * np.tan(x / 0.9), [-1, -0.5, 0, 0.5, 1]),
    ],
)
def test_maps(parameters, function, edges, saved):
    spectrum = saved(circe_design(500, circe_channel((edges, EDGES[1]), WEIGHTS, maps=(parameters, PLAIN))))
    expected = folded(lambda z: muon_pairs(z * 500**2), (edges, EDGES[1]), maps=(function, lambda x: x))
    assert agree(sigma(MUONS, 500, beams={"spectrum": spectrum}, model=MODEL, precision=3e-4), expected)


def test_each_pair_of_helicities_has_its_own_spectrum_and_luminosity(saved):
    parts = {(-1, 1): (3.0, 0.5), (1, -1): (1.0, 0.9), (1, 1): (4.0, 0.7)}
    channels = [circe_channel([[x, x + 1e-6]] * 2, [[1]], helicities=h, luminosity=n) for h, (n, x) in parts.items()]
    spectrum = saved(circe_design(500, *channels))
    alone = [
        luminosity / 8 * sigma(MUONS, 500 * x, beams={"polarization": list(helicities)}, precision=2e-4).value
        for helicities, (luminosity, x) in list(parts.items())[:2]
    ]
    for process in (MUONS, "e+ e- > mu+ mu-"):
        assert agree(sigma(process, 500, beams={"spectrum": spectrum}, precision=5e-4), sum(alone), slack=5e-4)


def test_polarization_combines_with_a_spectrum(saved):
    spectrum = saved(circe_design(500, circe_channel([[0.8, 0.8 + 1e-6]] * 2, [[1]])))
    direct = sigma(MUONS, 400, beams={"polarization": [-0.8, 0.3]}, precision=3e-4)
    result = sigma(MUONS, 500, beams={"spectrum": spectrum, "polarization": [-0.8, 0.3]}, precision=5e-4)
    assert agree(result, direct.value, direct.error)


def test_the_design_and_the_pair_of_particles_are_chosen(saved):
    def sharp(x, **keys):
        return circe_channel([[x, x + 1e-6]] * 2, [[1]], **keys)

    photons = sharp(0.6, codes=(22, 22), luminosity=0.1)
    designs = circe_design(250, sharp(0.7)), circe_design(500, sharp(0.8), photons, name="A/1")
    spectrum = saved("".join([*designs, circe_design(500, sharp(0.9), name="B")]))
    for process, sqrt_s, design, x in [
        (MUONS, 250, "", 0.7),
        (MUONS, 500, "/B", 0.9),
        ("a a > w+ w-", 500, "/A/1", 0.6),
    ]:
        direct = sigma(process, sqrt_s * x)
        assert agree(sigma(process, sqrt_s, beams={"spectrum": spectrum + design}), direct.value, direct.error)
    with pytest.raises(caliburn.InputError, match="Choose one"):
        sigma(MUONS, 500, beams={"spectrum": spectrum})


@pytest.mark.parametrize("isr", [False, True])
def test_a_narrow_resonance_under_a_spectrum(isr, saved, tmp_path):
    mass, width, s = MODEL["mass"]["z"], 0.002, 110.0**2
    model = MODEL | {"scheme": "fixed-width", "width": {"z": width}}
    peak = sigma("e- e+ > z > vm vm~", mass, model=model, precision=1e-4).value
    density = with_radiation(product_density, s) if isr else product_density
    generator = caliburn.load(card("e- e+ > vm vm~", 110, beams=toy(saved, 110, isr=isr), model=model))
    result = generator.integrate(2e-3, seed=1)
    assert agree(result, peak * np.pi * mass * width / s * density(mass**2 / s), slack=5e-4)
    assert result.points < 500_000 and not any(integral.warnings for integral in result.integrals.values())
    assert generator.write(tmp_path / "z.lhe", 3000, seed=1).unweighting_efficiency > 0.1


@pytest.mark.parametrize("isr", [False, True])
def test_a_threshold_in_the_tail_of_a_spectrum(isr, saved, tmp_path):
    threshold, s = 2 * MODEL["mass"]["t"], 345.0**2
    speeds = np.linspace(0.01, 0.07, 4)
    born = [sigma("e- e+ > t t~", threshold / (1 - v * v) ** 0.5, model=MODEL, precision=2e-4).value for v in speeds]
    slope = np.polynomial.Polynomial.fit(speeds**2, born / speeds, 1)
    z = np.linspace(threshold**2 / s, 1.01, 20_001)
    speed = np.sqrt(abs(1 - z[0] / z))
    density = with_radiation(product_density, s) if isr else product_density
    generator = caliburn.load(card("e- e+ > t t~", 345, beams=toy(saved, 345, isr=isr), model=MODEL))
    result = generator.integrate(2e-3, seed=1)
    assert agree(result, integrate.trapezoid(density(z) * speed * slope(speed**2), z), slack=2e-3)
    assert result.points < 500_000 and not result.warnings
    assert generator.write(tmp_path / "t.lhe", 3000, seed=1).unweighting_efficiency > 0.1


def test_radiation_acts_after_the_spectrum(saved):
    z = np.geomspace(20**2 / 200**2, 1.01, 100_001)
    rate = with_radiation(product_density, 200**2)(z) * muon_pairs(z * 200**2)
    generator = caliburn.load(card(MUONS, 200, HEAVY, beams=toy(saved, 200, isr=True), model=MODEL))
    assert agree(generator.integrate(1e-3, seed=1), integrate.trapezoid(rate, z), slack=3e-4)
    events = generator.generate(20_000, seed=1)
    mean = integrate.trapezoid(rate * 200 * z**0.5, z) / integrate.trapezoid(rate, z)
    assert mean == mean_of(np.sqrt(square(summed(events, [13, -13]))))
    assert imbalance(events) < 1e-9


def test_a_table_of_energy_pairs(saved):
    rng = np.random.default_rng(1)
    losses = rng.exponential([0.02, 0.06], (3000, 2)) * (rng.random((3000, 2)) < 0.6)
    pairs = 250 * np.exp(-losses)
    spectrum = saved("# E1 E2 z\n" + "".join(f"{a:.6f} {b:.6f} -3.5\n" for a, b in pairs))
    rates = muon_pairs(4 * pairs.prod(axis=1))
    generator = caliburn.load(card(MUONS, 500, beams={"spectrum": spectrum}, model=MODEL))
    result = generator.integrate(3e-4, seed=1)
    assert agree(result, rates.mean()) and not result.warnings
    energies = momenta_of(generator.generate(20_000, seed=1).particles[:, :2])[..., 0]
    assert np.average(pairs[:, 1], weights=rates) == mean_of(energies[:, 1])
    assert np.average(pairs[:, 0] == 250, weights=rates) == mean_of(abs(energies[:, 0] - 250) < 1e-5)


@pytest.mark.parametrize(
    "text",
    [
        "E1,E2\n[GeV],[GeV]\n249.5,250\n,\n248,249.25\n",
        '"E1";"E2"\n"249,5";"250"\n"248";"249,25"\n',
        "249,5\t250\n248\t249,25",
        "# a comment before the titles\nInfo: nominal\nE1 E2\n249.5 250\n248 249.25\n",
        "! from Fortran\n 2.495D2, 2.5D2, 7\n\n 2.48D2, 2.4925D2, 8 # the last\n",
    ],
)
def test_a_table_may_come_from_a_spreadsheet(text):
    assert pairs_in(text).tolist() == [[249.5, 248], [250, 249.25]]


def test_a_table_for_a_nearby_energy_gets_a_warning(saved):
    result = sigma(MUONS, 250, beams={"spectrum": saved("120 120\n119 118\n")}, model=MODEL)
    assert agree(result, (muon_pairs(240**2) + muon_pairs(4 * 119 * 118)) / 2)
    assert "reaches 120 GeV" in result.warnings[0]


GOOD = circe_design(500, circe_channel(EDGES, WEIGHTS))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        *((GOOD[: int(share * len(GOOD))], "truncated or damaged") for share in (0.01, 0.03, 0.1, 0.5, 0.9, 0.998)),
        (circe_design(350, circe_channel(EDGES, WEIGHTS)), "is made for 'TOY' at 350 GeV"),
        (circe_design(500, circe_channel(EDGES, WEIGHTS, codes=(22, 22))), "other beams than 'e- e\\+'"),
        (circe_design(500, circe_channel(EDGES, WEIGHTS, triangle="T")), "triangular"),
        (circe_design(500, circe_channel((EDGES[0][::-1], EDGES[1]), WEIGHTS)), "do not ascend"),
        ("250 249\n248 247\n25", "truncated or damaged"),
        ("250 249\n248 -1\n", "not positive"),
        ("NaN 250\n250 249\n", "not finite"),
        ("E1,E2\ninf,250\n250,249\n", "not finite"),
        ("NA 250\n250 249\n", "text where a number belongs"),
        ("175 174\n173 175\n", "another energy"),
        ("1 0.99\n0.98 1\n", "in GeV"),
        ("", "no numbers"),
    ],
    ids=range(18),
)
def test_a_file_that_does_not_fit_gets_one_message(text, message, saved):
    with pytest.raises(caliburn.InputError, match=message):
        caliburn.load(card(MUONS, 500, beams={"spectrum": saved(text)}))


def test_a_crossing_angle_only_boosts_the_record():
    straight, crossed = (
        caliburn.load(card("e- e+ > z h", 250, "pt(h) > 40", beams={"crossing_angle": angle})).generate(200, seed=1)
        for angle in (0, "14 mrad")
    )
    assert straight.attrs == crossed.attrs
    before, after = momenta_of(straight.particles), momenta_of(crossed.particles)
    assert np.arctan(after[:, :2, 1] / abs(after[:, :2, 3])) == pytest.approx(0.007)
    assert after[..., 2:] == pytest.approx(before[..., 2:])
    assert square(after[:, 2] + after[:, 3]) == pytest.approx(250**2)
    assert imbalance(crossed) < 1e-9


def test_two_spectra_of_one_name_are_told_apart(tmp_path):
    table, tuning = tmp_path / "lumi.ee.out", tmp_path / "first.tuning"
    own = card(MUONS, 500, beams={"spectrum": str(table)})
    table.write_text("250 250\n249 248\n")
    caliburn.load(own).tune(tuning, events=100, seed=1)
    recorded = caliburn.load(own)._card.spelt_out
    assert caliburn.load(recorded).integrate(0.01, tuning=tuning, seed=1).value > 0
    table.write_text("250 250\n200 248\n")
    with pytest.raises(caliburn.InputError, match=r"other physics.*spectrum_checksum"):
        caliburn.load(own).integrate(0.01, tuning=tuning)
    with pytest.raises(caliburn.InputError, match="another spectrum"):
        caliburn.load(recorded)


def test_a_table_is_not_scanned_in_energy(saved):
    table = saved("250 250\n249 248\n")
    done = run("scan", MUONS, "--sqrt-s", "499:501:1", "--set", f"beams.spectrum='{table}'")
    assert done.returncode == 2
    assert "table of its own" in done.stderr
