import math

import numpy as np
import pytest
from helpers import agree, card, random_point, sigma

import caliburn
from caliburn.amplitudes.two_body import two_body_width
from caliburn.cards.card import read_card

WINDOW = 2 / math.pi * math.atan(2 * 50)
EVERYTHING = {"f": "j l+ l- vl vl~ b b~"}


@pytest.mark.parametrize(("parent", "production"), [("z", "z h"), ("w+", "w+ w-"), ("t", "t t~"), ("h", "z h")])
def test_two_body_widths_are_those_of_a_narrow_chain(parent, production):
    species, decay = parent[0], "b w+" if parent == "t" else "f f"
    widths = {"w": 0, "z": 0, "t": 0, "h": 0}  # with any, complex masses change the couplings by (Γ/M)²
    model = read_card(card(f"e+ e- > {production}", 600, model={"width": widths})).model
    stable = sigma(f"e+ e- > {production}", 600, model={"width": widths}, precision=1e-4)
    narrow = {"width": widths | {species: 1e-4}}
    chain = sigma(f"e+ e- > {production}, {parent} > {decay}", 600, model=narrow, aliases=EVERYTHING)
    share = WINDOW * two_body_width(model, model.particles.by_name[parent]) / 1e-4
    assert agree(chain, stable.value * share, stable.error * share)


@pytest.mark.parametrize("name", ["w+", "z", "t"])
def test_default_partial_widths_add_up(name):
    model = read_card(card("e+ e- > z h", 240)).model
    particle = model.particles.by_name[name]
    assert two_body_width(model, particle) == pytest.approx(model.width(particle), rel=0.03)


def square(process, **model):
    generator = caliburn.load(card(process, 500, model=model))
    return generator.matrix_element([random_point(generator._groups[0].masses, 500, np.random.default_rng(1))])[0]


def test_yukawa_masses():
    chain = "e+ e- > z h, h > {0} {0}~"
    assert square(chain.format("c"), yukawa={"c": 0.7}) / square(chain.format("c"), yukawa={"c": 0.1}) == pytest.approx(
        49
    )
    assert square(chain.format("b"), mass={"b": 4.186}) / square(chain.format("b")) == pytest.approx(
        (4.186 / 3.12) ** 2
    )
    assert square(chain.format("b"), mass={"b": 4.186}, yukawa={"b": "3120 MeV"}) == square(chain.format("b"))
    with pytest.raises(caliburn.InputError, match="no tree-level diagrams"):
        square(chain.format("b"), yukawa={"b": 0})
    with pytest.raises(caliburn.InputError, match=r"Unknown particle 'z' in 'model\.yukawa'"):
        square(chain.format("b"), yukawa={"z": 1})


@pytest.mark.parametrize(("process", "photons"), [("e+ e- > mu+ mu-", 0), ("e+ e- > z a", 1), ("a e- > a a e-", 3)])
def test_each_external_photon_gets_the_coupling_of_real_photons(process, photons):
    ratio = square(process, alpha_inverse=128, real_photon_alpha_inverse=137) / square(process, alpha_inverse=128)
    assert ratio == pytest.approx((128 / 137) ** photons)


def test_a_spelt_out_card_means_the_same():
    model = {"yukawa": {"c": 0.6}, "real_photon_alpha_inverse": 137, "resonance_window": math.inf}
    spelt_out = read_card(card("e+ e- > z h, h > b b~", 240, model=model)).spelt_out
    assert read_card(spelt_out).spelt_out == spelt_out
    assert spelt_out["model"]["yukawa"] == {"b": 3.12, "c": 0.6}
