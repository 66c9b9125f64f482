"""The density of a tuned mixture, whose components share grids, have their own, and stand for several images."""

import math

import numpy as np
import pytest
from helpers import card

import caliburn
from caliburn.run.workers import threads_of
from caliburn.sampling import grids
from caliburn.sampling.goal import Goal
from caliburn.sampling.mixture import densities, draw, factors_of

CARDS = {"plain": "eevv", "images": card("e+ e- > e+ e- e+ e-", 240, "central")}


@pytest.fixture(scope="module", params=CARDS)
def tuned(request):
    run = caliburn.load(CARDS[request.param])._tuned_run(Goal(events=3000), 1, threads_of(1), None)
    space, mixture = run.sampler.integrands[0]
    assert space.rows.shape[1] == {"plain": 1, "images": 4}[request.param]
    assert 0 < mixture.has_own_grids.mean() < 1
    return space, mixture


def plain_densities(space, mixture, points):
    values, bins = space.weigh(points)
    heights = mixture.grids / grids.WIDTHS
    return np.array([
        np.mean([
            values[rows].prod(axis=0) * (bypass + (1 - bypass) * heights[places[:, None], bins[rows]].prod(axis=0))
            for rows in space.rows[channel]
        ], axis=0)
        for channel, places, bypass in zip(mixture.channels, mixture.grid_of, mixture.bypass)
    ])  # fmt: skip


def test_the_kernel_gives_the_density_of_the_formula(tuned):
    space, mixture = tuned
    points = draw(space, mixture, 1000, np.random.default_rng(1)).evaluated.points
    total, each = densities(mixture.tables(space), factors_of(space, points), points.shape[1], True)
    expected = plain_densities(space, mixture, points)
    np.testing.assert_allclose(each, expected, rtol=1e-11)
    np.testing.assert_allclose(total, mixture.alphas @ expected, rtol=1e-11)


def test_points_follow_that_density(tuned):
    """Of the points that a set of components draws, as many pass as its share of the density says."""
    space, mixture = tuned
    batch = draw(space, mixture, 100_000, np.random.default_rng(2), with_ratios=True)
    owners = np.searchsorted(np.cumsum(batch.counts), batch.evaluated.columns, side="right")
    large = np.argsort(mixture.alphas)[-5:]
    for chosen in (mixture.has_own_grids, *(np.arange(len(mixture.alphas)) == one for one in large)):
        differences = mixture.alphas[chosen] @ batch.ratios[chosen] - chosen[owners]
        assert abs(differences.sum()) < 4.5 * math.sqrt((differences**2).sum())
