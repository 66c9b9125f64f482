import numpy as np
import pytest
from helpers import card, random_point

import caliburn

POINT = random_point(np.zeros(6), 300, np.random.default_rng(1))[None]


def square(orders, process="e+ e- > u u~ d d~", **model):
    return caliburn.load(card(f"{process} {orders}", 300, model=model)).matrix_element(POINT)[0]


@pytest.mark.parametrize(
    "alike",
    [
        ("", "QED=4", "QCD^2<=4", "QCD>=0", "WEIGHTED<=8"),
        ("QED=2", "qed <= 3", "QED<4", "QCD==2", "QCD>0", "QCD^2==4", "QED^2=4", "WEIGHTED=6", "QCD!=0"),
        ("QCD=0", "QED==4", "QCD^2<2", "QED^2>6"),
    ],
)
def test_orders_that_mean_the_same(alike):
    assert [square(orders) for orders in alike] == pytest.approx([square(alike[0])] * len(alike), rel=1e-12, abs=0)


@pytest.mark.parametrize("model", [{}, {"ufo": "ufo_sm"}])
def test_the_orders_of_the_square_add_up(model):
    parts = [square(f"QCD^2=={power}", **model) for power in (0, 2, 4)]
    assert all(parts)
    assert sum(parts) == pytest.approx(square("", **model), rel=1e-12, abs=0)
    assert sum(parts[:2]) == pytest.approx(square("QCD^2<=2", **model), rel=1e-12, abs=0)


@pytest.mark.parametrize(
    ("orders", "message"),
    [
        ("NP=1", "Unknown coupling order"),
        ("QED=1", "no tree-level"),
        ("QCD^3=1", "Cannot read"),
        ("QCD^2==1", "no tree"),
    ],
)
def test_bad_orders_are_named(orders, message):
    with pytest.raises(caliburn.InputError, match=message):
        square(orders)


def test_an_interference_that_colour_forbids_is_no_small_number():
    cuts = ("pt(j) > 10",)
    with pytest.raises(caliburn.InputError, match="do not interfere"):
        caliburn.load(card("u c > u c QCD^2==2", 300, *cuts)).integrate(1e-2)
    assert caliburn.load(card("u u > u u QCD^2==2", 300, *cuts)).integrate(1e-2, seed=1).value > 1e-3
