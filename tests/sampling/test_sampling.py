import math

import numba
import numpy as np
import pytest
from scipy import stats

from caliburn import InputError
from caliburn.sampling import Box, Peak, PowerLaw, Product, Strategy, integrate, sample, strata
from caliburn.sampling.result import chi2_tail
from caliburn.sampling.unweighting import Tail

PAPER = [Box(0, 1), Box(1, 2), PowerLaw(-2, 2, math.inf, pole=1)]
OPTIMUM = [0.626, 0.230, 0.144]


def falling(x):
    return np.exp(-x[:, 0])


def close(result, truth):
    return abs(result.value - truth) < 4 * result.error + 1e-12


class Handmade:
    """A channel with only the two required methods."""

    def __init__(self, claimed=1.0, slope=1.0):
        self.claimed, self.slope = claimed, slope

    def sample(self, rng, n):
        return rng.exponential(1 / self.slope, n)

    def density(self, x):
        return self.claimed * np.exp(-x[:, 0])


@pytest.mark.parametrize(
    "strategy",
    [
        Strategy(grids=False),
        Strategy.paper(),
        Strategy.paper(estimator="own"),
        Strategy.paper(start="random", keep="last"),
        Strategy.paper(start=[1, 1, 20], combine="final"),
        Strategy.paper(choice="deterministic"),
    ],
)
def test_the_papers_example_finds_its_weights(strategy):
    result = integrate(falling, PAPER, points=400_000, strategy=strategy, seed=1)
    np.testing.assert_allclose(result.alphas, OPTIMUM, atol=0.01)
    assert close(result, 1)


def test_the_papers_example_gains_a_factor_of_two_point_three():
    plain = integrate(falling, PAPER, points=2_000_000, strategy=Strategy(update="none"), seed=1)
    optimized = integrate(
        falling, PAPER, points=2_000_000, strategy=Strategy.paper(schedule=[5000], keep="last"), seed=1
    )
    assert plain.error / optimized.error == pytest.approx(2.3, abs=0.1)


def test_the_papers_bookkeeping():
    result = integrate(lambda x: falling(x) * (x[:, 0] > 0.5), PAPER, points=100_000, strategy=Strategy.paper(), seed=1)
    tuning = result.iterations[:7]
    assert np.cumsum([row.points for row in tuning]).tolist() == [5000, 10_000, 15_000, 20_000, 30_000, 40_000, 50_000]
    assert result.alphas.tolist() == min(tuning, key=lambda row: row.discrepancy).alphas.tolist()
    assert result.value == pytest.approx(sum(row.value * row.points for row in result.iterations) / 100_000, rel=1e-12)
    assert result.zero_weight_points == pytest.approx(
        sum(row.points * row.alphas[0] / 2 for row in result.iterations), rel=0.03
    )
    assert len(result.summary().splitlines()) == len(result.iterations) + 2


@pytest.mark.parametrize("grids", [False, True])
def test_a_mixture_of_the_channels_is_integrated_exactly(grids):
    channels, shares = [Box(0, 1), Peak(0.3, 0.01, 0, 1), PowerLaw(-0.5, 0, 1)], np.array([0.2, 0.7, 0.1])

    def mixture(x):
        return 5 * sum(share * channel.density(x) for share, channel in zip(shares, channels))

    result = integrate(mixture, channels, points=200_000, strategy=Strategy(grids=grids, combine="final"), seed=1)
    np.testing.assert_allclose(result.alphas, shares, atol=5e-3 if grids else 1e-4)
    assert result.error < (2e-4 if grids else 1e-6)
    assert close(result, 5)


def test_virtual_weights_predict_the_variance_of_other_weights():
    stored = sample(falling, PAPER, 400_000, seed=1)
    best = stored.minimize()
    np.testing.assert_allclose(best, OPTIMUM, atol=0.003)
    np.testing.assert_allclose(stored.gradient(best), stored.second_moment(best), rtol=0.02)
    for alphas in (best, [0.2, 0.2, 0.6]):
        real = integrate(falling, PAPER, points=400_000, strategy=Strategy(update="none", start=alphas), seed=2)
        assert stored.second_moment(alphas) == pytest.approx(real.error**2 * real.points + 1, rel=0.02)


def test_a_deterministic_choice_has_a_smaller_and_honest_error():
    def results(choice):
        strategy = Strategy(update="none", choice=choice)
        return [integrate(falling, PAPER, points=1000, strategy=strategy, seed=seed) for seed in range(150)]

    stratified = results("deterministic")
    assert 0.75 < np.std([(result.value - 1) / result.error for result in stratified]) < 1.25
    assert stratified[0].error < results("random")[0].error / 1.5


def test_grids_follow_a_numba_integrand():
    @numba.njit
    def bump(x):
        return np.exp(-((x - 0.4) ** 2).sum(axis=1) / 0.02)

    flat, adapted = (
        integrate(bump, [Box([0] * 3, [1] * 3)], points=200_000, strategy=Strategy(grids=on), seed=1)
        for on in (False, True)
    )
    assert close(adapted, (math.sqrt(0.02 * math.pi) * (stats.norm.cdf(6) - stats.norm.cdf(-4))) ** 3)
    assert adapted.error < flat.error / 5


def test_pruning_drops_a_useless_channel_but_never_the_only_one_in_a_region():
    channels = [Box(0, 1), Peak(0.5, 1e-4, 0, 1), Box(1, 2)]
    result = integrate(
        lambda x: np.where(x[:, 0] < 1, 1.0, 1e-6), channels, points=300_000, strategy=Strategy(grids=False), seed=1
    )
    assert result.alphas[1] == 0
    assert result.alphas[2] > 0
    assert close(result, 1 + 1e-6)


@pytest.mark.parametrize(
    "channel",
    [
        PowerLaw(-1, 1, 50),
        PowerLaw(-0.7, -3, 2, pole=2),
        PowerLaw(-3, -math.inf, -1),
        PowerLaw(2, 0, 3),
        Peak(1, 0.1),
        Product(Peak(0, 1, -1, 5), Box([0, 1], [2, 4])),
    ],
)
def test_ready_made_channels_pass_the_check_for_users_channels(channel):
    class Wrapped:
        dimensions, sample, density = channel.dimensions, channel.sample, channel.density
        from_unit, to_unit = channel.from_unit, channel.to_unit

    assert integrate(channel.density, [Wrapped()], points=1000, seed=1).value == pytest.approx(1)


def test_a_steep_power_law_never_draws_its_pole():
    result = integrate(lambda x: (2 - x[:, 0]) ** -0.9, [PowerLaw(-0.9, 1, 2, pole=2)], points=10_000, seed=1)
    assert result.value == pytest.approx(10, rel=1e-3)


def test_strata_and_negative_values():
    result = integrate(lambda x: x[:, 0] - 3 * x[:, 1] ** 2, strata([0, 0.5, 1], [0, 0.3, 0.8, 1]), seed=1)
    assert close(result, -0.5)
    assert result.error <= 0.5e-3 * 1.01


def test_the_seed_alone_decides_the_result():
    one, two, other = (
        integrate(falling, [Handmade(), *PAPER], points=50_000, seed=seed, threads=n)
        for seed, n in ((1, 1), (1, 3), (2, 1))
    )
    assert one.value == two.value != other.value


@pytest.mark.parametrize(
    ("integrand", "channels", "options", "message"),
    [
        (falling, [Handmade(claimed=1.2)], {}, "not normalized"),
        (falling, [Box(0, 1), Handmade(slope=2)], {}, "not normalized, or is not that of its points"),
        (falling, [Handmade(claimed=-1)], {}, "negative"),
        (lambda x: np.where(x[:, 0] < 0.01, np.nan, 1), [Box(0, 1)], {}, r"is nan at \[0.00"),
        (lambda x: 1.0, [Box(0, 1)], {}, "one real number for each point"),
        (falling, [Box(0, 1)], {"domain": Box(0, 2)}, "No channel reaches"),
        (falling, [Box(0, 1), Box([0, 0], [1, 1])], {}, "same dimensions"),
        (falling, PAPER, {"strategy": Strategy(start=[1, 0, 1])}, "weight of zero"),
        (falling, PAPER, {"precision": 1e-2, "points": 1000}, "not both"),
    ],
)
def test_faulty_input_gets_a_message(integrand, channels, options, message):
    with pytest.raises(InputError, match=message):
        integrate(integrand, channels, seed=1, **options)


@pytest.mark.parametrize(
    ("integrand", "channels", "message"),
    [
        (falling, [Box(0, 1), Box(2, 3)], "No channel reaches"),
        (lambda x: 0 * x[:, 0], [Box(0, 1)], "weights were zero"),
        (lambda x: x[:, 0] ** -1.5, [Box(0, 1)], "dominate the variance"),
    ],
)
def test_doubtful_results_get_a_warning(integrand, channels, message):
    with pytest.warns(RuntimeWarning) as caught:
        result = integrate(integrand, channels, points=50_000, seed=1)
    assert any(message in str(warning.message) for warning in caught)
    assert message in result.summary()


def test_iterations_that_disagree_get_a_warning():
    calls = iter(range(1000))
    with pytest.warns(RuntimeWarning, match="iterations disagree"):
        integrate(lambda x: x[:, 0] + 0.01 * next(calls), [Box(0, 1)], points=100_000, seed=1)


def test_the_tail_of_chi_squared():
    for chi2, dof in ((0.3, 1), (5, 4), (30, 7), (100, 90)):
        assert chi2_tail(chi2, dof) == pytest.approx(stats.chi2.sf(chi2, dof))


def test_the_maximum_weight_leaves_just_the_allowed_excess():
    weights = np.random.default_rng(1).lognormal(size=100_000)
    tail = Tail.joined(Tail.of(part, len(part)) for part in np.split(weights, 10))
    assert np.maximum(weights - tail.maximum_weight(1e-3), 0).sum() / weights.sum() == pytest.approx(1e-3)
