"""A quick sample of benchmarks/sweep.py."""

import numpy as np
import pytest
from helpers import card
from sweep import LARGEST_PULL, Trial, pulls_of

import caliburn


@pytest.mark.parametrize("seed", range(12))
def test_a_random_card_obeys_relations_that_need_no_reference(seed):
    pulls = pulls_of(Trial(seed, most_legs=4))
    assert len(pulls) == 3
    assert max(map(abs, pulls.values())) < LARGEST_PULL, pulls


def test_a_peak_that_tight_cuts_hide_is_found_for_any_seed():
    """Some of this is a photon along the tau, where only one in a hundred of that channel's points pass."""
    source = card("e- e+ > a ta- vt~ w+", 365, "E(a) > 140", "abs_cos_theta(a) < 0.99", "m(a, ta-) > 2")
    results = [caliburn.load(source).integrate(1e-2, seed=seed) for seed in range(10)]
    mean = np.mean([result.value for result in results])
    assert max(abs(result.value - mean) / result.error for result in results) < 4
    collinear = caliburn.load(source | {"cuts": [*source["cuts"], "m(a, ta-) < 10"]}).integrate(1e-2, seed=1)
    rest = caliburn.load(source | {"cuts": [*source["cuts"], "m(a, ta-) > 10"]}).integrate(3e-3, seed=1)
    assert mean == pytest.approx(collinear.value + rest.value, rel=0.015)
