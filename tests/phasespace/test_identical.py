"""Channels that differ by an exchange of identical particles are one channel."""

import numpy as np
import pytest
from helpers import agree, card, final_state, momenta_of, square
from scipy import stats

import caliburn
from caliburn.phasespace import identical


def orders_of(process, sqrt_s=500):
    return identical.identical_orders(caliburn.load(card(process, sqrt_s, "central"))._groups[0].diagrams.subprocess)


@pytest.mark.parametrize(
    ("process", "count"),
    [
        ("e+ e- > mu+ mu- a", 1),
        ("e+ e- > a a a", 6),
        ("e+ e- > mu+ mu- mu+ mu-", 4),
        ("e+ e- > z h, z > b b~, h > b b~", 1),
        ("e+ e- > z a a, z > mu+ mu-", 2),
        ("e+ e- > a a a a a", 24),
    ],
)
def test_the_exchanges_form_a_group(process, count):
    orders = orders_of(process)
    assert len(orders) == count
    assert orders[0] == tuple(range(len(orders[0])))
    assert {tuple(first[leg] for leg in second) for first in orders for second in orders} == set(orders)


@pytest.mark.parametrize(
    "source",
    [
        card("e+ e- > mu+ mu- a a", 200, "central"),
        card("e+ e- > z z h", 600, beams={"isr": True}),
        card("e+ e- > u u~ g g", 91, "central", "E(g[1]) > 25", "E(g[2]) < 20"),
        card("e- e- > e- e- a", 100, "central"),
    ],
    ids=lambda source: source["process"],
)
def test_the_cross_section_is_that_of_separate_channels(source, monkeypatch):
    merged = caliburn.load(source).integrate(3e-3, seed=1)
    monkeypatch.setattr(identical, "_MOST_EXCHANGES", 1)
    separate = caliburn.load(source).integrate(3e-3, seed=2)
    assert merged.channels < separate.channels
    assert agree(merged, separate.value, separate.error)


def test_the_order_in_a_record_tells_nothing():
    """Each channel draws one order, in which, say, the first pair is the Z boson."""
    events = caliburn.load(card("e+ e- > mu+ mu- mu+ mu-", 240, "central")).generate(6000, seed=1, weighted=False)
    final = final_state(events)
    plus, minus = (momenta_of(final[final.id == code]) for code in (-13, 13))
    on_peak = [
        np.count_nonzero(abs(np.sqrt(square(plus[:, one] + minus[:, other])) - 91.19) < 3)
        for one in (0, 1)
        for other in (0, 1)
    ]
    assert min(on_peak) > 500
    assert stats.chisquare(on_peak).pvalue > 1e-4
    assert stats.binomtest(int((plus[:, 0, 0] > plus[:, 1, 0]).sum()), len(plus)).pvalue > 1e-4
