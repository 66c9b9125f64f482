import math

import numpy as np
import pytest
from helpers import random_point

import caliburn
from caliburn.cards.card import read_card

PARAM_CARD = """
Block mass
    5 4.700000e+00 # MB
    6 1.730000e+02
   15 1.777000e+00
   23 9.118800e+01
   25 1.250000D+02
   22 0.000000e+00
   24 8.041900e+01 # w+ : dependent
BLOCK SMINPUTS #
    1 1.325070e+02
    2 1.166390e-05
    3 1.180000e-01
Block yukawa
    5 4.700000e+00
DECAY   6 1.491500e+00
   1.0 2 5 24 # a branching ratio
DECAY  23 2.441404e+00
DECAY  24 2.047600e+00
DECAY  25 6.382339e-03
"""


def test_a_param_card_supplies_the_model(tmp_path):
    path = tmp_path / "param_card.dat"
    path.write_text(PARAM_CARD)
    from_file = caliburn.load("mumubb", overrides={"model": {"param_card": str(path)}})
    point = [random_point(from_file._groups[0].masses, 240, np.random.default_rng(1))]
    assert from_file.matrix_element(point) == pytest.approx(
        caliburn.load("mumubb").matrix_element(point), rel=1e-5, abs=0
    )
    model = read_card("mumubb", {"model": {"param_card": str(path), "mass": {"h": 120}}}).model
    assert (model.mass("h"), model.mass("t")) == (120, 173)
    path.write_text(PARAM_CARD.replace("6.382339e-03", "Auto@NLO"))
    with pytest.raises(caliburn.InputError, match=r"Line 20.*auto"):
        read_card("mumubb", {"model.param_card": str(path)})


@pytest.fixture
def model_of(tmp_path):
    def read(text, **keys):
        (tmp_path / "param_card.dat").write_text(text)
        return read_card("cc10", {"model": {"param_card": str(tmp_path / "param_card.dat"), **keys}}).model

    return read


def test_a_listed_w_mass_is_no_input(model_of, caplog):
    assert model_of(PARAM_CARD).mass("w") == pytest.approx(80.419002, rel=1e-8)
    assert not caplog.messages
    assert model_of(PARAM_CARD.replace("8.041900e+01", "79")).mass("w") == pytest.approx(80.419002, rel=1e-8)
    assert "lists M_W = 79" in caplog.text
    assert model_of(PARAM_CARD, mass={"w": 80.3}).mass("w") == 80.3


def test_the_fermi_constant_counts_without_alpha(model_of):
    model = model_of(PARAM_CARD.replace("    1 1.325070e+02\n", "").replace("1.166390e-05", "1.2e-05"))
    assert model.mass("w") == 80.419
    assert model.alpha == pytest.approx(math.sqrt(2) * 1.2e-5 * 80.419**2 * (1 - (80.419 / 91.188) ** 2) / math.pi)


def test_masses_are_read_from_sminputs(model_of):
    model = model_of("Block sminputs\n 1 127.9\n 2 1.16637e-5\n 4 91.1\n 5 4.25\n 6 175\n 7 1.8\n")
    assert [model.mass(species) for species in ("z", "b", "t", "ta")] == [91.1, 4.25, 175, 1.8]
    assert model_of(PARAM_CARD.replace("    3 1.18", "    6 170\n    3 1.18")).mass("t") == 173


def test_yukawa_masses_are_read(model_of):
    text = PARAM_CARD.replace("yukawa\n    5 4.7", "yukawa\n    5 3.0")
    assert (model_of(text).yukawa_mass("b"), model_of(text).mass("b")) == (3, 4.7)
    assert model_of(text, mass={"b": 5}).yukawa_mass("b") == 5


def test_a_fermion_that_is_not_listed_has_neither_mass_nor_width(model_of):
    model = model_of("Block mass\n 23 91.188\n")
    assert (model.mass("t"), model.width("t")) == (0, 0)


@pytest.mark.parametrize("entry", ["scan:[120, 125]", "scan1:[120,125]", "SCAN:range(3)"])
def test_a_scan_is_named(entry, model_of):
    with pytest.raises(caliburn.InputError, match=r"Line 7 .* has a scan"):
        model_of(PARAM_CARD.replace("1.250000D+02", entry))
