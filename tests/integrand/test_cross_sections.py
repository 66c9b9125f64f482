from itertools import product

import numpy as np
import pytest
from closed_forms import PICOBARN, mumua_sample, muon_pairs
from helpers import CROSS_SECTIONS, MODEL, agree, card, reference, same_shape, square, summed
from scipy import stats

import caliburn

HISTOGRAMS = {case["name"]: case["histograms"] for case in reference("distributions")}


def observed(observable, p):
    if observable == "m":
        return np.sqrt(abs(square(p)))
    return p[:, 0] if observable == "E" else p[:, 3] / np.linalg.norm(p[:, 1:], axis=1)


def binned(histogram, p, weights=None):
    bins = np.searchsorted(histogram["cuts_between_bins"], observed(histogram["observable"], p))
    return np.bincount(bins, weights, len(histogram["counts"]))


@pytest.mark.parametrize("name", CROSS_SECTIONS)
def test_reference_cross_sections(name):
    case = CROSS_SECTIONS[name]
    precision = 1e-3 if case["error_pb"] or case["group"] == "traps" else 1e-4
    if case["group"] == "protons":
        precision = max(precision, case["error_pb"] / case["cross_section_pb"])
    result = caliburn.load(case["card"]).integrate(precision=precision, seed=1)
    assert result.error <= precision * result.value
    assert agree(result, case["cross_section_pb"], case["error_pb"], case["slack"])


@pytest.mark.parametrize("name", ["eevv", "cc10"])
def test_unweighted_events_have_madevents_shapes(name):
    events = caliburn.load(name).generate(100_000, seed=1)
    for histogram in HISTOGRAMS[name]:
        assert same_shape(binned(histogram, summed(events, histogram["pdg_ids"])), histogram["counts"]) > 1e-5, (
            histogram
        )


@pytest.fixture(scope="module")
def independent_mumua():
    rng = np.random.default_rng(1)
    momenta, weights = map(np.concatenate, zip(*(mumua_sample(500_000, rng) for _ in range(6))))
    return {code: momenta[:, leg] for leg, code in enumerate((-13, 13, 22), 2)}, weights


def test_mumua_agrees_with_an_independent_calculation(independent_mumua):
    momenta, weights = independent_mumua
    generator = caliburn.load("mumua")
    assert agree(generator.integrate(5e-4, seed=1), weights.mean(), weights.std() / np.sqrt(len(weights)))
    events, pilot = generator.generate(100_000, seed=1), generator.generate(2000, seed=2)
    for codes, observable in product(([22], [13], [13, -13], [13, 22]), ("E", "cos_theta", "m")):
        if observable == "m" and len(codes) == 1:
            continue
        sample = observed(observable, summed(pilot, codes))
        edges = np.quantile(sample, np.linspace(0, 1, 16)[1:-1])
        histogram = {"observable": observable, "pdg_ids": codes, "cuts_between_bins": edges, "counts": range(15)}
        p, scaled = sum(momenta[code] for code in histogram["pdg_ids"]), weights * len(events) / weights.sum()
        expected, counts = (binned(histogram, p, scaled), binned(histogram, summed(events, histogram["pdg_ids"])))
        chi2 = ((counts - expected) ** 2 / (expected + binned(histogram, p, scaled**2))).sum()
        assert stats.chi2.sf(chi2, len(counts) - 1) > 1e-5, histogram


@pytest.mark.parametrize("case", reference("relations"), ids=lambda case: case["name"])
def test_reference_relations(case):
    upper, lower = (caliburn.load(case[key]).integrate(1e-3, seed=seed) for seed, key in enumerate(("card", "over")))
    assert agree(upper, case["ratio"] * lower.value, case["ratio"] * lower.error, case["slack"])


def test_two_photon_pair_production_follows_racahs_formula():
    """Momentum transfers reach down to 1e-27 GeV² here. The formula's constant terms are known to about 1%."""
    mass, logarithm = 0.511e-3, np.log(200**2 / 0.511e-3**2)
    expected = (
        28 / (27 * np.pi * 137.036**4 * mass**2) * (logarithm**3 - 178 / 28 * logarithm**2 - 11 * logarithm + 100)
    )
    model = {"mass": {"e": mass}, "alpha_inverse": 137.036}
    result = caliburn.load(card("e+ e- > e+ e- e+ e-", 200, model=model)).integrate(3e-3, seed=1)
    assert agree(result, PICOBARN * expected, slack=0.01)
    assert not any(integral.not_finite for integral in result.integrals.values())


@pytest.mark.parametrize("name", ["isr-mumu-240", "isr-zh-240", "cc10"])
def test_errors_are_honest(name):
    """The quick version of benchmarks/pulls.py."""
    generator = caliburn.load(CROSS_SECTIONS[name]["card"])
    truth = generator.integrate(3e-4, seed=1000).value if name == "cc10" else CROSS_SECTIONS[name]["cross_section_pb"]
    results = [generator.integrate(points=20_000, seed=seed, threads=1) for seed in range(80)]
    pulls = [(result.value - truth) / result.error for result in results]
    assert abs(np.mean(pulls)) < 0.5
    assert 0.7 < np.std(pulls) < 1.35


def test_a_fixed_number_of_points_is_kept_exactly():
    for points in (100, 1234, 50_001):
        result = caliburn.load(card("e+ e- > mu+ mu-", 200, model=MODEL)).integrate(points=points, seed=1)
        assert result.points == points
        assert agree(result, muon_pairs(200**2))
