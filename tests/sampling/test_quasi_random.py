import math

import numpy as np
import pytest
from scipy.stats import qmc

import caliburn
from caliburn.sampling import Box, Peak, Product, Strategy, integrate, sobol, strata
from caliburn.sampling.execution import Threads, no_progress
from caliburn.sampling.functions import FunctionSpace
from caliburn.sampling.goal import Goal
from caliburn.sampling.optimizer import Optimizer
from caliburn.sampling.sampler import run_final, sampler_of

SQUARE = Box([0, 0], [1, 1])
UNTUNED = Strategy(update="none", quasi_random=True, batch=1024)


def disc(x):
    return ((x**2).sum(axis=1) < 0.8) * 1.0


def unshifted(table, firsts, lengths):
    points = sobol.stretches(table, np.array(firsts), np.array(lengths))
    return sobol.replicas(points, np.zeros((*table.shape[:2], 1), dtype=np.uint64), lengths) - 1


def are_honest(pulls):
    """Within four standard errors of the mean 0 and the width 1. A width down to 0.7 is only caution."""
    error = 1 / math.sqrt(len(pulls))
    return abs(np.mean(pulls)) < 4 * error and 0.7 < np.std(pulls) < 1 + 4 * error / math.sqrt(2)


def test_stretches_are_those_of_scipys_sequence():
    expected = qmc.Sobol(sobol.DIMENSIONS, scramble=False).random(2**14).T
    table = np.repeat(sobol.directions()[:, None], 3, axis=1)
    points = unshifted(table, [0, 9001, 5], [100, 7383, 1])
    np.testing.assert_array_equal(points, expected[:, np.r_[0:100, 9001 : 2**14, 5]])


def test_scrambled_points_stay_even():
    table = sobol.scrambled_directions(2, 1, np.random.default_rng(1))
    points = unshifted(table, [1024], [1024])
    assert (points * 2048 % 1).any()
    for power in range(11):
        assert (np.histogram2d(*points, bins=(2**power, 1024 >> power), range=[(0, 1)] * 2)[0] == 1).all()


@pytest.mark.parametrize(
    ("integrand", "channels", "truth"),
    [
        (disc, [SQUARE], 0.2 * math.pi),
        (lambda x: x[:, 0] - 3 * x[:, 1] ** 2, strata([0, 0.5, 1], [0, 0.3, 1]), -0.5),
        (disc, [SQUARE, Product(Peak(0.3, 0.1, 0, 1), Box(0, 1))], 0.2 * math.pi),
    ],
)
def test_errors_are_honest_where_a_run_stops_by_them(integrand, channels, truth):
    results = [integrate(integrand, channels, precision=2e-3, strategy=UNTUNED, seed=seed) for seed in range(100)]
    assert are_honest([(result.value - truth) / result.error for result in results])


def test_the_gain_and_the_number_of_points():
    even, random = (
        integrate(disc, [SQUARE], points=200_003, strategy=Strategy(quasi_random=on), seed=1) for on in (None, False)
    )
    assert even.points == random.points == even.trace[-1, 0] == 200_003
    assert even.error < random.error / 2
    assert abs(even.value - 0.2 * math.pi) < 4 * even.error
    assert even.trace[-1, 1:] == pytest.approx([even.value, even.error])
    assert even.value == pytest.approx(sum(row.share * row.value for row in even.iterations))


def test_the_papers_variants_keep_random_points():
    plain = (Strategy.paper(), Strategy.paper(update="minimize"), Strategy(update="none"), Strategy(update="sqrt"))
    assert not any(strategy.is_quasi_random for strategy in plain)


def test_more_dimensions_than_the_sequence_has():
    size = sobol.DIMENSIONS + 3
    result = integrate(lambda x: x[:, 0] + x[:, -1] * x[:, -2], [Box([0] * size, [1] * size)], points=30_000, seed=1)
    assert abs(result.value - 0.75) < 4 * result.error


class WithParts(FunctionSpace):
    """Its parts lie left and right of x = 0.4."""

    def evaluate(self, uniform, counts, rng):
        left = uniform[0, : counts.sum()] < 0.4
        return super().evaluate(uniform, counts, rng)._replace(parts=np.array([left, ~left], dtype=float))


def test_a_sum_with_parts_light_channels_and_a_light_integrand():
    def pulls(seed):
        strategy = Strategy(update="none", quasi_random=True, batch=1024, start=[1] + [0.002] * 20)
        space = WithParts(lambda x: x[:, 0] * x[:, 1], [SQUARE] * 21, list(map(str, range(21))), None)
        optimizers = [Optimizer(space, strategy, seed) for _ in range(3)]
        sampler = sampler_of([(space, one.mixture) for one in optimizers], np.array([0.5, 0.47, 0.03]), strategy, seed)
        run_final(sampler, [one.estimate for one in optimizers], Goal(points=6001), Threads(1), no_progress)
        results = [one.estimate.result() for one in optimizers]
        assert sum(result.points for result in results) == 6001
        share, error = results[0].parts[0]
        return [(one.value - 0.25) / one.error for one in results] + [(share * results[0].value - 0.04) / error]

    assert all(map(are_honest, np.transpose([pulls(seed) for seed in range(100)])))


def test_a_card_can_ask_for_random_points():
    card = {"process": "e+ e- > mu+ mu-", "sqrt_s": 200}
    even, random = (
        caliburn.load(card | {"sampling": table}).integrate(points=100_000, seed=1)
        for table in ({}, {"quasi_random": False})
    )
    assert even.error < random.error / 2
    assert abs(even.value - random.value) < 4 * random.error
