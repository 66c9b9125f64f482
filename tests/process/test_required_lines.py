import numpy as np
import pytest
from helpers import card, random_point

import caliburn
from caliburn.cards.card import read_card
from caliburn.process.currents import Diagrams
from caliburn.process.relatives import reordered
from caliburn.warning_log import collected_warnings

MODEL = {"scheme": "fixed-width"}


def squares(process, masses, order=slice(None)):
    rng = np.random.default_rng(1)
    points = np.array([random_point(masses, 300, rng) for _ in range(3)])[:, order]
    return caliburn.load(card(process, 300, model=MODEL)).matrix_element(points)


@pytest.mark.parametrize(
    ("process", "same", "masses"),
    [
        ("e- e+ > u d~ d u~ & 3+4: w+ & 5+6: w-", "e- e+ > w+ w- > u d~ d u~", [0] * 6),
        ("e- e+ > ve ve~ h & 1+3: w+", "e- e+ > ve ve~ h / z", [0, 0, 0, 0, 125.13]),
        ("e- e+ > ve ve~ h & 2+4: w+", "e- e+ > ve ve~ h / z", [0, 0, 0, 0, 125.13]),
        ("e- e+ > e- e+ & 1+2: a z", "e- e+ > mu- mu+", [0] * 4),
        ("e- e+ > e- e+ & 1+3: all", "e- e+ > e- e+ $$ a z", [0] * 4),
        ("e- e+ > ve ve~ h & 1+3: w+, h > b b~", "e- e+ > ve ve~ h / z, h > b b~", [0, 0, 0, 0, 4.186, 4.186]),
        ("e- e+ > h ve ve~ & 1+4: w+, h > b b~", "e- e+ > h ve ve~ / z, h > b b~", [0, 0, 4.186, 4.186, 0, 0]),
    ],
)
def test_a_line_selects_the_diagrams_that_other_notations_do(process, same, masses):
    assert squares(process, masses) == pytest.approx(squares(same, masses), rel=1e-10, abs=0)


def test_identical_particles_keep_their_factor_but_are_not_exchanged():
    with collected_warnings() as warnings:
        alike = squares("e- a > e- e- e+ & 4+5: z", [0] * 5)
    assert alike == pytest.approx(squares("e- a > e- mu- mu+ & 4+5: z", [0] * 5) / 2, rel=1e-10, abs=0)
    assert sum("by their places" in warning for warning in warnings) == 1


def test_sums_on_different_sides_of_a_line_are_filled_in_both_orders():
    generator = caliburn.load(card("e- e+ > x x~ x x~ & 3+4: z & 5+6: z", 300, aliases={"x": "u d", "x~": "u~ d~"}))
    states = [name.split(" > ")[1].split(" & ")[0] for name in generator.subprocesses]
    assert sorted(states) == ["d d~ d d~", "d d~ u u~", "u u~ d d~", "u u~ u u~"]


def test_a_line_moves_with_its_legs():
    loaded = read_card(card("e- e+ > e- ve~ u d~ & 1+3: a z & 5+6: w+", 300))
    subprocess = loaded.subprocesses[0]
    moved = reordered(subprocess, [1, 0, 5, 4, 3, 2])
    assert Diagrams(subprocess, loaded.model).count == Diagrams(moved, loaded.model).count == 5


@pytest.mark.parametrize(
    ("ending", "message"),
    [
        ("& 3+4", "Cannot read"),
        ("& 3+9: z", "no inner line"),
        ("& 3+3: z", "no inner line"),
        ("& 1+2+3+4: z", "no inner line"),
        ("& 3+4: w+", "no tree-level diagrams"),
        ("& 3+4: z & 4+5: all", "no tree-level diagrams"),
        (", h > e- e+ b b~ & 3+4: z", "belongs to the production"),
    ],
)
def test_a_line_that_cannot_be_is_refused(ending, message):
    with pytest.raises(caliburn.InputError, match=message):
        caliburn.load(card(f"e- e+ > mu- mu+ h {ending}", 300))
