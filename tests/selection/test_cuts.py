import awkward as ak
import numpy as np
import pytest
import vector
from helpers import agree, card, final_state, random_point

import caliburn
from caliburn.beams.collision import BEAM_ROWS
from caliburn.kinematics.momentum import to_table

BEAM, BOTH = vector.obj(E=150, px=0, py=0, pz=-150), vector.obj(E=300, px=0, py=0, pz=0)
# For e+ e- > e- ve~ ta+ vt, by way of the `vector` package.
OBSERVABLES = {
    "E(e-)": lambda p: p[0].E,
    "pt(ta+)": lambda p: p[2].pt,
    "eta(ta+)": lambda p: p[2].eta,
    "abs_eta(e-)": lambda p: abs(p[0].eta),
    "rapidity(ta+)": lambda p: p[2].rapidity,
    "theta(ta+)": lambda p: np.degrees(p[2].theta),
    "cos_theta(ta+)": lambda p: p[2].costheta,
    "abs_cos_theta(vt)": lambda p: abs(p[3].costheta),
    "q2(e-)": lambda p: -(p[0] - BEAM).mass2,
    "delta_r(e-, ta+)": lambda p: p[0].deltaR(p[2]),
    "angle(l-, vl)": lambda p: np.degrees(p[0].deltaangle(p[3])),
    "m(l, l, vt)": lambda p: (p[0] + p[2] + p[3]).mass,
    "E(l, l)": lambda p: p[0].E + p[2].E,
    "pt(vl, vl~)": lambda p: (p[1] + p[3]).pt,
    "recoil_mass(l+, l-)": lambda p: (p[0] + p[2] - BOTH).mass,
    "p(ta+)": lambda p: p[2].p,
    "pz(l, l)": lambda p: (p[0] + p[2]).pz,
    "et(ta+)": lambda p: p[2].Et,
    "mt(ta+)": lambda p: p[2].Mt,
    "mt((e-, vt))": lambda p: (p[0] + p[3]).Mt,
    "mt(e-, missing)": lambda p: np.sqrt(2 * p[0].pt * (nu := p[1] + p[3]).pt * (1 - np.cos(p[0].deltaphi(nu)))),
    "abs_rapidity(ta+, vt)": lambda p: abs((p[2] + p[3]).rapidity),
    "cos_theta(sum(l))": lambda p: (p[0] + p[2]).costheta,
    "phi(e-)": lambda p: np.degrees(p[0].phi),
    "delta_phi(e-, ta+)": lambda p: np.degrees(abs(p[0].deltaphi(p[2]))),
    "delta_eta(e-, ta+)": lambda p: abs(p[0].deltaeta(p[2])),
    "delta_rapidity(e-, ta+)": lambda p: abs(p[0].rapidity - p[2].rapidity),
    "delta_r_rapidity(e-, (ta+, vt))": lambda p: p[0].deltaRapidityPhi(p[2] + p[3]),
    "kt_durham(l, l)": lambda p: np.minimum(p[0].E, p[2].E) * np.sqrt(2 - 2 * np.cos(p[0].deltaangle(p[2]))),
    "q2(incoming(e-), e-, ve~)": lambda p: -(p[0] + p[1] - BEAM).mass2,
    "ht(l, vt)": lambda p: p[0].pt + p[2].pt + p[3].pt,
    "missing_pt": lambda p: (p[1] + p[3]).pt,
    "missing_energy": lambda p: (p[1] + p[3]).E,
    "missing_mass": lambda p: (p[1] + p[3]).mass,
    "theta(missing)": lambda p: np.degrees((p[1] + p[3]).theta),
    "pt(l[1])": lambda p: np.maximum(p[0].pt, p[2].pt),
    "eta(l[-1 by E])": lambda p: np.where(p[0].E < p[2].E, p[0].eta, p[2].eta),
}


@pytest.mark.parametrize("observable", OBSERVABLES)
def test_observables_agree_with_the_vector_package(observable):
    rng, masses = np.random.default_rng(1), np.array([0, 0, 0, 0, 30.0, 0])
    momenta = np.array([random_point(masses, 300, rng) for _ in range(100)])
    values = OBSERVABLES[observable](
        [vector.array(dict(zip(("E", "px", "py", "pz"), p.T))) for p in momenta.swapaxes(0, 1)[2:]]
    )
    low, high = np.sort(values)[[20, 80]] + 1e-9
    source = card("e+ e- > e- ve~ ta+ vt", 300, f"{low} < {observable} < {high}", model={"mass": {"ta": 30}})
    table = to_table(momenta, masses)
    passing = (
        caliburn.load(source)
        ._groups[0]
        .selection.passing(np.vstack([table, np.ones((BEAM_ROWS, table.shape[1]))]), 100)
    )
    assert passing.tolist() == np.flatnonzero((low < values) & (values < high)).tolist()


def test_a_cut_holds_for_every_match():
    events = caliburn.load(card("e+ e- > j j j j", 91, "m(j, j) > 15", "E(g) > 20")).generate(2000, seed=1)
    final = final_state(events)
    first, second = ak.unzip(ak.combinations(final.vector, 2))
    assert 15 < ak.min((first + second).mass) < 15.1
    assert 20 < ak.min(final.vector.e[final.id == 21]) < 20.1
    assert ak.min(final.vector.e[final.id != 21]) < 15


def test_cut_sets_come_from_the_package_or_from_files(tmp_path):
    (tmp_path / "mine.txt").write_text("E(l) > 7  # a comment\n\ncentral\n")
    (tmp_path / "card.toml").write_text('process = "e+ e- > e+ e-"\nsqrt_s = 100\ncuts = ["mine.txt"]')
    cuts = caliburn.load(tmp_path / "card.toml")._card.spelt_out["cuts"]
    assert {"E(l) > 7", "abs_cos_theta(l) < 0.95"} < set(cuts)


def test_only_a_cards_own_idle_cut_gets_a_warning(caplog):
    caliburn.load(card("e+ e- > mu+ mu-", 100, "central", "E(a) > 3"))
    assert caplog.messages == ["The cut 'E(a) > 3' matches no particle of the process, so it does nothing."]


def test_a_python_function_cuts_like_its_text():
    def central(particles):
        return ak.all(abs(particles.vector[abs(particles.id) == 11].costheta) < 0.8, axis=1)

    text = caliburn.load(card("e+ e- > e+ e-", 200, "abs_cos_theta(l) < 0.8")).integrate(seed=1)
    assert agree(caliburn.load(card("e+ e- > e+ e-", 200, central)).integrate(2e-3, seed=1), text.value, text.error)
    with pytest.raises(caliburn.InputError, match="diverges"):
        caliburn.load(card("e+ e- > e+ e-", 200, lambda particles: particles.vector.e[:, 0] > 1)).integrate()
    with pytest.raises(caliburn.InputError, match="one boolean for each event"):
        caliburn.load(card("e+ e- > mu+ mu-", 200, lambda particles: particles.vector.e > 1)).integrate()


def test_tight_cuts_that_give_no_limits_are_still_integrated():
    whole = caliburn.load("cc10").generate(200_000, seed=1)
    final = final_state(whole).vector
    share = ak.mean((abs(final.costheta[:, 0]) > 0.98) & ((final[:, 0] + final[:, 2]).pt < 10))
    result = caliburn.load("cc10", overrides={"cuts": ["abs_cos_theta(mu-) > 0.98", "pt(mu-, u) < 10"]}).integrate(
        1e-2, seed=1
    )
    assert agree(
        result, share * whole.attrs["cross_section_pb"], np.sqrt(share / 200_000) * whole.attrs["cross_section_pb"]
    )
