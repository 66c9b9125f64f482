import pytest
from helpers import agree, card, sigma

import caliburn

MASSIVE = {"model": {"mass": {"e": 0.000511}}}
LEPTONS = {"mass": {"e": 0.000511, "mu": 0.1057}}
ISR = {"beams": {"isr": True}}


@pytest.mark.parametrize(
    ("source", "singularity"),
    [
        (card("e+ e- > e+ e-", 91), "beam"),
        (card("e+ e- > e+ e-", 91, **MASSIVE), "beam"),
        (card("e+ e- > e+ e-", 91, "cos_theta(e+) > -0.9"), "beam"),
        (card("e+ e- > a a", 91), "beam"),
        (card("e+ e- > z a", 200, "E(a) > 5"), "beam"),
        (card("e+ e- > z a", 200, "abs_cos_theta(a) < 0.9", **ISR), "soft"),
        (card("e+ e- > e- ve~ u d~", 200, "m(j, j) > 10"), "beam"),
        (card("e+ e- > mu+ mu- a", 91, "abs_cos_theta(a) < 0.9", "angle(a, l) > 10", "m(l, l) > 5"), "soft"),
        (card("e+ e- > mu+ mu- a", 91, "abs_cos_theta(a) < 0.9", "E(a) > 1", "m(l, l) > 5"), "collinear"),
        (card("e+ e- > t t~ g", 500), "gluon 'g' can be soft"),
        (card("e+ e- > u u~ g", 91, "E(j) > 5"), "collinear"),
        (card("e+ e- > mu+ mu- b b~", 240, "E(l) > 5"), "massless pair 'mu. mu-' from 'a'"),
        (card("e+ e- > mu+ mu-", 240, **ISR), "ISR"),
        (card("e+ e- > e+ e-", 240, "abs_cos_theta(l) < 0.9", **ISR), "ISR"),
        (card("e+ e- > e+ e-", 240, "q2(e-) > 100", **ISR), "ISR"),
        (card("e- a > e- z", 240), "beam"),
        (card("e+ e- > w+ e- ve~", 500, model={"mass": {"e": 0.000511}, "width": {"w": 2}}), "gauge invariance"),
        (card("e- e+ > u u~", 240, **ISR, **MASSIVE), "ISR"),
        (card("e- e+ > u u~", 240, "E(j) > 5", **ISR, **MASSIVE), "ISR"),
        (card("e- e+ > e- e+", 240, "abs_cos_theta(l) < 0.9", **ISR, **MASSIVE), "ISR"),
        (card("mu- mu+ > e- e+", 3000, **ISR, model={"mass": {"mu": 0.1057}}), "ISR"),
        (card("mu- mu+ > h u u~", 140, model={"mass": {"mu": 0.1057}}), "collinear"),
        (card("e+ e- > z h, z > u u~ g", 240), "soft|collinear"),
        (card("z h > e+ e- h", 500), "beam can decay"),
        ({"process": "mu+ e- > mu+ e-", "cuts": [], "beams": {"energy": [150, 0.000511]}, "model": LEPTONS}, "beam"),
    ],
)
def test_a_divergence_is_refused_and_the_suggested_cuts_cure_it(source, singularity):
    with pytest.raises(caliburn.InputError, match=f"diverges.*({singularity})"):
        caliburn.load(source).integrate()
    for _ in range(5):
        try:
            result = caliburn.load(source).integrate(1e-2, seed=1)
            break
        except caliburn.InputError as error:
            source = source | {"cuts": [*source["cuts"], str(error).split('"')[1]]}
    assert not any(integral.warnings for integral in result.integrals.values())


@pytest.mark.parametrize(
    "source",
    [
        card("e+ e- > mu+ mu- h", 240),
        card("e+ e- > e+ e- h", 240),
        card("e+ e- > vm vm~", 240, **ISR),
        card("e+ e- > ta+ ta-", 240, **ISR),
        card("e+ e- > mu- vm~ ta+ vt", 200),
        card("e+ e- > e- ve~ u d~", 200, "m(j, j) > 10", **MASSIVE),
        card("e+ e- > a a", 91, **MASSIVE),
        card("e+ e- > u u~ g", 91, "E(j) < 44"),
        card("e+ e- > b b~ g", 91, "m(b, b~) < 80"),
        card("e+ e- > e+ e-", 91, "q2(e-) > 10"),
    ],
)
def test_a_finite_process_is_not_refused(source):
    result = caliburn.load(source).integrate(5e-3, seed=1)
    assert 0 < result.error <= 5e-3 * result.value


def test_a_divergence_in_a_corner_of_phase_space_is_found():
    with pytest.raises(caliburn.InputError, match="diverges"):
        sigma("e+ e- > e+ e- mu+ mu-", 200, "theta(e+) < 1", "theta(e-) > 179", "m(mu+, mu-) > 10")


def test_a_divergence_that_few_points_reach_through_many_cuts_is_found():
    cuts = ("E(a) > 1", "m(u, a) > 10", "m(e-, e+) > 10", "abs_cos_theta(u) < 0.98", "abs_cos_theta(a) < 0.98")
    with pytest.raises(caliburn.InputError, match=r"diverges.*'a e.'"):
        sigma("u g > u a ta- ta+ e- e+", 27.4, *cuts)


def test_tau_decays_need_a_width():
    with pytest.raises(caliburn.InputError, match="width is 0"):
        sigma("e+ e- > ta+ ta-, ta- > vt e- ve~", 10)


@pytest.mark.parametrize(("lepton", "tables"), [("e", {}), ("e", ISR), ("mu", {})])
def test_a_negligible_divergence_is_left_out_and_named(lepton, tables):
    process = f"{lepton}- {lepton}+ > h u u~"
    massive, massless = sigma(process, 240, model=LEPTONS, **tables), sigma(process, 240, **tables)
    assert agree(massive, massless.value, massless.error)
    (warning,) = massive.warnings
    assert "2 of its 5 diagrams" in warning
    assert '"m(u, u~) > 10"' in warning


def test_a_muon_beam_that_decays_in_flight_gets_a_warning_that_its_cures_remove():
    def warnings(*cuts, **tables):
        return sigma("mu- mu+ > e- ve~ u d~", 500, "m(j, j) > 10", *cuts, **tables).warnings

    (warning,) = [w for w in warnings(model=LEPTONS) if "'e- ve~' and a real 'vm'" in w]
    assert "on-shell spacelike propagator" in warning
    assert warning not in warnings(warning.split('"')[1], model=LEPTONS)
    assert not warnings(model={"mass": {"e": 0.000511}})


def test_an_external_w_beside_a_forward_electron_is_its_decay_undone():
    stable = sigma("e+ e- > w+ e- ve~", 1000, **MASSIVE)
    decayed = sigma("e+ e- > u d~ e- ve~", 1000, "40 < m(u, d~) < 120", **MASSIVE)
    assert decayed.value / stable.value == pytest.approx(0.98 / 3, rel=0.03)


@pytest.mark.parametrize(
    ("entry", "reason"),
    [
        ("e+ e- > mu+ e-", "Electron number"),
        ("e+ e- > g g", "no tree-level diagrams"),
        ("e+ e- > t t~", "below the threshold"),
        ("e+ e- > z h, h > w+ w-", "cannot decay"),
        ("e+ e- > ve ve~", "vanishes for the polarization"),
    ],
)
def test_an_impossible_entry_of_a_list_is_named_and_dropped(entry, reason):
    tables = {"beams": {"polarization": [1, 1]}} if "vanishes" in reason else {}
    alone = sigma("e+ e- > e+ e-", 240, "central", **tables)
    generator = caliburn.load(card([entry, "e+ e- > e+ e-"], 240, "central", **tables))
    result = generator.integrate(2e-3, seed=2)
    assert agree(result, alone.value, alone.error)
    (warning,) = result.warnings
    assert f"'{entry}' is left out" in warning
    assert reason in warning
    assert len(generator.generate(10, seed=1)) == 10


def test_a_closed_term_of_a_flavour_sum_needs_no_warning():
    result = sigma("e+ e- > z h, h > q q", 240, aliases={"q": "b b~ t t~"})
    assert ([bool(line.value) for line in result.subprocesses], result.warnings) == ([False, True], [])


def test_a_target_at_rest_has_the_helicity_of_a_slow_second_beam():
    def compton(energy):
        beams = {"energy": [1, energy], "polarization": [1, 1]}
        return caliburn.load({"process": "a e- > a e-", "beams": beams, **MASSIVE}).integrate(1e-4, seed=1)

    at_rest, slow = compton("0.511 MeV"), compton(0.000511 * (1 + 1e-8))
    assert agree(at_rest, slow.value, slow.error, slack=1e-3)


def test_a_decay_that_is_closed_is_refused():
    with pytest.raises(caliburn.InputError, match="cannot decay"):
        sigma("e+ e- > z h, h > w+ w-", 500)


def test_a_resonance_without_width_is_refused():
    with pytest.raises(caliburn.InputError, match="width is 0"):
        sigma("e+ e- > mu+ mu- h", 240, model={"width": {"z": 0}})


@pytest.mark.parametrize("process", ["e+ e- > z mu+ mu-", "e+ e- > h z u u~"])
def test_a_pair_can_close_in_on_a_beam_at_a_fixed_delta_r(process):
    def integrate(*cuts, **tables):
        source = card(process, 400, "E(l|j) > 5", "delta_r(l|j, l|j) > 0.4", *cuts, **tables)
        return caliburn.load(source).integrate(points=5000, seed=1).value

    with pytest.raises(caliburn.InputError, match=r"pair .* along the 'e.' beam.*pt\("):
        integrate()
    assert integrate("pt(mu+|u) > 1") > 0
    assert integrate("abs_eta(l|j) < 4") > 0
    assert integrate("angle(l|j, l|j) > 3") > 0
    assert integrate(model={"mass": {"e": 0.1}}) > 0
