import awkward as ak
import numpy as np
import pytest
from closed_forms import E2, PICOBARN, muon_pairs
from helpers import MODEL, agree, card, final_state, imbalance, momenta_of, sigma, square, summed
from scipy import integrate, special

import caliburn
from caliburn.beams.collision import BEAM_ROWS, SHARE
from caliburn.beams.photon_flux import PhotonFlux
from caliburn.beams.radiation import Radiation
from caliburn.jit.lanes import BLOCK

ALPHA, ELECTRON, MUON = 1 / 137.035999, 0.51099895e-3, 0.1056583755
LEPTONS = {"particles": ["e-", "e+"]}


def flux(x, q_max=2.0, mass=ELECTRON):
    least = mass**2 * x**2 / (1 - x)
    terms = (1 + (1 - x) ** 2) / x * np.log(q_max**2 / least) - 2 * (1 - x) / x * (1 - least / q_max**2)
    return ALPHA / (2 * np.pi) * terms * (least < q_max**2)


def breit_wheeler(s, mass):
    v = np.sqrt(np.maximum(1 - 4 * mass**2 / s, 0))
    return (
        PICOBARN
        * E2**2
        / (8 * np.pi * s)
        * ((3 - v**4) * np.log((1 + v) ** 2 * s / (4 * mass**2)) - 2 * v * (2 - v * v))
    )


def density_of(stage, variables, energy):
    points = np.zeros((BEAM_ROWS, BLOCK))
    points[SHARE] = np.resize(variables, BLOCK)
    return stage.density(points, 0, energy)[: len(variables)]


def test_whizard_s_flux_is_budnev_s_spectrum_integrated_over_the_virtuality():
    def per_log_q2(log_q2, x):
        q2, omega = np.exp(log_q2), 120 * x
        return ALPHA / (4 * np.pi) * x * ((240 - omega) ** 2 / (omega**2 + q2) + 1 - 4 * ELECTRON**2 / q2)

    shares = np.array([0.01, 0.1, 0.5, 0.9])
    ends = [np.log([(ELECTRON * x) ** 2 / (1 - x), min(100**2, 4 * (1 - x) * 120**2)]) for x in shares]
    expected = [integrate.quad(per_log_q2, *own, args=(x,))[0] for x, own in zip(shares, ends)]
    assert density_of(PhotonFlux(ELECTRON, 100, as_whizard=True), shares, 120.0) == pytest.approx(expected, rel=1e-6)


def skrzypek_jadach(x, epsilon, order):
    """WHIZARD's structure function, with each order as a factor."""
    rest, pole = 1 - x, (1 - x) ** (epsilon - 1)
    log_x, log_rest = np.log(x), np.log(rest)
    third = (1 + x) * (6 * special.spence(rest) + 12 * log_rest**2 - 3 * np.pi**2) + (
        1.5 * (1 + 8 * x + 3 * x**2) * log_x + 6 * (x + 5) * rest * log_rest + 12 * (1 + x**2) * log_x * log_rest
        - (1 + 7 * x**2) * log_x**2 / 2 + (39 - 24 * x - 15 * x**2) / 4
    ) / rest  # fmt: skip
    hard = (1 + x) / 2, ((1 + 3 * x**2) / rest * log_x + 4 * (1 + x) * log_rest + 5 + x) / 8, third / 48
    soft = 3 / 4, (27 - 8 * np.pi**2) / 96, (27 - 24 * np.pi**2 + 128 * special.zeta(3)) / 384
    factors = [(1 + soft[n] * epsilon ** (n + 1)) * (1 - epsilon**n * hard[n] / pole) for n in range(order)]
    return epsilon * pole * np.prod(factors, axis=0)


@pytest.mark.parametrize("order", range(4))
def test_whizard_s_structure_function(order):
    x, epsilon = np.array([0.01, 0.2, 0.49, 0.51, 0.9, 0.9999]), ALPHA / np.pi * (2 * np.log(240 / ELECTRON) - 1)
    ours = density_of(Radiation(ELECTRON, 240, order=order), (1 - x) ** epsilon, 120.0)
    assert ours * epsilon * (1 - x) ** (epsilon - 1) == pytest.approx(skrzypek_jadach(x, epsilon, order), rel=1e-8)


def test_whizard_s_radiation_off_one_beam_matches_a_quadrature():
    epsilon = 1 / 130 / np.pi * (2 * np.log(100 / ELECTRON) - 1)

    def rate(y):
        x = 1 - max(y ** (1 / epsilon), 1e-14)
        return skrzypek_jadach(x, epsilon, 2) / (epsilon * (1 - x) ** (epsilon - 1)) * muon_pairs(x * 240**2)

    top, peak = ((1 - (mass / 240) ** 2) ** epsilon for mass in (30, 91.188))
    beams = {"isr": [False, "whizard"], "isr_order": 2, "isr_scale": 100, "alpha_inverse": 130}
    result = sigma("e- e+ > mu+ mu-", 240, "m(mu+, mu-) > 30", beams=beams, model=MODEL, precision=5e-4)
    assert agree(result, integrate.quad(rate, 0, top, points=[peak], limit=200)[0])


@pytest.mark.parametrize(
    ("beams", "mass", "least"),
    [(LEPTONS, ELECTRON, 0), (LEPTONS | {"photon_x_min": 0.05}, ELECTRON, 0.05), ({"particles": [13, -13]}, MUON, 0)],
)
def test_tau_pairs_from_two_photons_match_a_quadrature(beams, mass, least):
    tau, s = MODEL["mass"]["ta"], 240.0**2
    lowest = np.log(least or 4 * tau**2 / s)
    x = np.exp(lowest * (np.arange(1500) + 0.5) / 1500)
    weights = flux(x, 3.0, mass) * x * -lowest / 1500
    above = np.maximum(np.outer(x, x) * s, 4 * tau**2)
    result = sigma("a a > ta+ ta-", 240, beams=beams | {"photon_q_max": 3}, model=MODEL, precision=1e-3)
    assert agree(result, weights @ breit_wheeler(above, tau) @ weights)


@pytest.mark.parametrize("process", ["e- a > e- a", "a e+ > e+ a"])
def test_compton_scattering_on_one_beam_s_photons_matches_a_quadrature(process):
    def rate(log_x):
        s = np.exp(log_x) * 240**2
        edge = np.sqrt(1 - 4 * 10**2 / s)
        angular = np.log((1 + edge) / (1 - edge)) * 2 + edge
        return flux(np.exp(log_x)) * np.exp(log_x) * PICOBARN * E2**2 / (16 * np.pi * s) * angular

    result = sigma(process, 240, "pt(a) > 10", beams=LEPTONS, model=MODEL, precision=1e-3)
    assert agree(result, integrate.quad(rate, np.log(4 * 10**2 / 240**2), -1e-9)[0])


@pytest.mark.parametrize("transverse", [False, True])
@pytest.mark.parametrize(
    ("process", "more", "scattered"),
    [("a a > ta+ ta-", {}, [11, -11]), ("e- a > ve w-", {"isr": True, "energy_spread": 0.01}, [-11])],
)
def test_the_scattered_leptons_balance_every_event(process, more, scattered, transverse):
    source = card(process, 240, beams=LEPTONS | more | {"isr_pt": transverse}, model={"mass": {"e": ELECTRON}})
    events = caliburn.load(source).generate(2000, seed=1)
    final = final_state(events)
    leptons = final[abs(final.id) == 11]
    assert events.particles.id[:, :2].tolist() == [[11, -11]] * 2000 and leptons.id.tolist() == [scattered] * 2000
    assert imbalance(events) < 1e-8
    assert square(momenta_of(leptons)) == pytest.approx(ELECTRON**2, abs=1e-9)
    assert bool(ak.any(leptons.vector.pt > 0)) == transverse
    if not more:
        assert momenta_of(events.particles[:, :2])[..., 0] == pytest.approx(120, abs=1e-4)


def test_the_recoil_has_the_flux_s_virtualities_and_keeps_the_pair_s_mass():
    straight, tilted = (
        caliburn.load(card("a a > w+ w-", 500, beams=LEPTONS | {"isr_pt": pt})).generate(20_000, seed=1)
        for pt in (False, True)
    )
    assert square(summed(tilted, [24, -24])) == pytest.approx(square(summed(straight, [24, -24])), rel=1e-9)
    lepton = summed(tilted, [11])
    x, q2 = 1 - lepton[:, 0] / 250, (lepton[:, 1:3] ** 2).sum(axis=1) * 250 / lepton[:, 0]
    usable = x < 0.9
    for bound in (1e-2, 0.3):
        expected = np.mean(flux(x[usable], bound) / flux(x[usable]))
        seen = np.mean((q2 + (ELECTRON * x) ** 2 / (1 - x))[usable] < bound**2)
        assert seen == pytest.approx(expected, abs=4 * (expected * (1 - expected) / usable.sum()) ** 0.5)
    assert q2[usable].max() < 4.1


def test_a_card_may_have_processes_of_the_leptons_and_of_their_photons():
    processes, beams = ["e- e+ > w+ w-", "a a > w+ w-"], LEPTONS | {"isr": True}
    both = sigma(processes, 1000, beams=beams, precision=1e-3)
    for line, alone in zip(
        both.subprocesses, (sigma(processes[0], 1000, beams=beams), sigma(processes[1], 1000, beams=LEPTONS))
    ):
        assert agree(line, alone.value, alone.error)


@pytest.mark.parametrize(
    ("process", "beams", "message"),
    [
        ("a a > w+ w-", {"photon_q_max": 2}, "Name the beams"),
        ("a a > w+ w-", LEPTONS | {"isr": True}, "collides itself"),
        ("a a > w+ w-", LEPTONS | {"polarization": [0.8, 0]}, "unpolarized"),
        ("a{+} a > w+ w-", LEPTONS, "unpolarized"),
        ("a e- > ve w-", LEPTONS, "in the order of the process"),
        ("z a > w+ w-", LEPTONS, "cannot give it"),
        ("e- e+ > w+ w-", {"isr": True, "isr_order": 2}, "whizard"),
        ("p p > w+ w-", {"crossing_angle": "0.3 mrad"}, "along its axis"),
        ("p p > w+ w-", {"energy_spread": 0.001}, "takes no spectrum or energy spread"),
        ("p p > w+ w-", {"isr": True}, "electron or a muon"),
    ],
)
def test_keys_that_do_not_fit_the_beams_are_refused(process, beams, message):
    with pytest.raises(caliburn.InputError, match=message):
        caliburn.load(card(process, 500, beams=beams))
