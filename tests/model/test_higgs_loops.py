import numpy as np
import pytest
from helpers import card, random_point

import caliburn
from caliburn.amplitudes.matrix_element import evaluate, squared_amplitude_tape
from caliburn.kinematics.momentum import to_table

LOOPS = {"higgs_loops": True, "mass": {"h": 125.09}}


@pytest.mark.parametrize(("products", "ratio"), [("g g", 0.0818), ("a a", 0.00227), ("z a", 0.00154)])
def test_branching_ratios_are_those_of_the_higgs_working_group(products, ratio):
    """arXiv:1610.07922"""
    model = LOOPS | {"resonance_window": 1000}
    produced, decayed = (
        caliburn.load(card("e+ e- > z h HIW=0" + decay, 240, model=model)).integrate(3e-3, seed=1).value
        for decay in ("", f", h > {products}")
    )
    assert decayed / produced == pytest.approx(ratio, rel=0.05)


@pytest.mark.parametrize("process", ["g g > g h", "g g > g g h", "u u~ > g g h", "e+ e- > a h"])
def test_ward_identity(process):
    (group,) = caliburn.load(card(process, 500, model=LOOPS))._groups
    table = to_table(random_point(np.array(group.masses), 500, np.random.default_rng(1))[None], np.array(group.masses))
    gauge = evaluate(squared_amplitude_tape(group.diagrams, group.model, (0, 0), gauge_leg=2), table)[0, 0]
    assert gauge < 1e-18 * evaluate(group.tape, table)[0, 0]


def test_they_are_off_by_default():
    with pytest.raises(caliburn.InputError, match="no tree-level"):
        caliburn.load(card("e+ e- > z h, h > a a", 240))
