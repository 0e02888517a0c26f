"""Sums of lines, and the largest claims of a year."""

import math
import pickle
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest
from closed_forms import ExactTotal
from scipy import optimize, special, stats

import reinslib as rl

SMALL = stats.nbinom(10, 1 / 3), stats.gamma(2, scale=10)
LARGE = stats.poisson(2), stats.gamma(15, scale=10)
ACCOUNT = rl.Aggregate(*SMALL) + rl.Aggregate(*LARGE)


def close(value):
    return pytest.approx(value, rel=1e-6, abs=0)


def test_a_sum_of_gamma_lines_is_a_count_of_exponential_stages():
    n = np.arange(400)
    stages = np.convolve(np.bincount(2 * n, SMALL[0].pmf(n)), np.bincount(15 * n, LARGE[0].pmf(n)))
    exact = ExactTotal(rl.empirical(np.arange(1500), stages[:1500]), "gamma", 1, 10)
    assert ACCOUNT.mean() == close(700)
    assert ACCOUNT.sf(1200) == close(exact.sf(1200))
    assert ACCOUNT.stop_loss(1200) == close(exact.stop_loss(1200))
    assert ACCOUNT.ppf(0.995) == close(optimize.brentq(lambda x: exact.sf(x) - 0.005, 700, 3000))
    lower, upper = ACCOUNT.stop_loss_bracket(1200)
    assert lower <= exact.stop_loss(1200) <= upper
    cover = rl.StopLoss(retention=1200, limit=300)
    paid = exact.stop_loss(1200) - exact.stop_loss(1500)
    assert cover.price(ACCOUNT).expected_loss == close(paid)
    assert cover.distribution(ACCOUNT).exhaustion_probability == close(exact.sf(1500))


def test_a_line_added_to_itself_is_two_independent_lines():
    line = rl.Aggregate(*SMALL)
    twice = rl.Aggregate(stats.nbinom(20, 1 / 3), SMALL[1])
    assert sum([line, line]).tvar(0.99) == pytest.approx(twice.tvar(0.99), rel=2e-6)
    assert line.mean() == close(400)


def test_a_sum_has_the_loosest_accuracy_and_shows_its_lines():
    both = rl.Aggregate(stats.poisson(1), 2, rtol=1e-3) + rl.Aggregate(stats.geom(0.5), 3)
    assert (
        repr(both) == "Aggregate(poisson(1), 2, rtol=0.001) + Aggregate(geom(0.5), 3, rtol=0.001)"
    )
    with pytest.raises(TypeError, match="unsupported operand"):
        both + 1


def test_poisson_lines_are_one_line_for_every_treaty():
    sizes = [stats.pareto(3, scale=10), stats.expon(scale=5)]
    account = rl.Aggregate(stats.poisson(2), sizes[0]) + rl.Aggregate(stats.poisson(6), sizes[1])
    price = rl.Ecomor(3).price(account).expected_loss
    assert price == close(
        rl.Ecomor(3).price(stats.poisson(8), rl.mixture(sizes, [1, 3])).expected_loss
    )
    run = rl.simulate(rl.Ecomor(3), account, years=100_000, seed=1)
    assert abs(run.expected_loss - price) < 4 * run.standard_error
    with pytest.raises(ValueError, match=r"not all Poisson.*rl\.simulate"):
        rl.Ecomor(3).price(ACCOUNT)


@pytest.mark.parametrize("season", [None, stats.beta(5, 2), rl.empirical([0.2, 0.7])])
def test_a_tower_on_unlike_lines_agrees_with_simulation(season):
    terms = {"reinstatements": 1, "reinstatement_rate": 1.0, "pro_rata_temporis": True}
    tower = rl.Tower(
        [
            rl.ExcessOfLoss(limit=60, retention=40, aggregate_deductible=30, **terms),
            rl.ExcessOfLoss(limit=100, retention=100, share=0.5, **terms),
        ]
    )
    quote = tower.price(ACCOUNT, season=season)
    run = rl.simulate(tower, ACCOUNT, years=100_000, seed=2, season=season)
    assert (abs(run.expected_loss - quote.expected_loss) < 4 * run.standard_error).all()
    assert (abs(run.premium - quote.premium) < 4 * run.premium_standard_error).all()


def test_lines_that_are_empty_or_never_reach_a_layer_change_nothing():
    layer = rl.ExcessOfLoss(limit=[50, 50], retention=[100, 400], reinstatements=1)
    line = rl.Aggregate(stats.nbinom(2, 0.5), stats.uniform(0, 300))
    idle = rl.Aggregate(stats.poisson(0), 500) + rl.Aggregate(stats.binom(9, 0.5), 90)
    assert layer.price(line + idle) == layer.price(line)
    reaching = layer.price(line + rl.Aggregate(stats.binom(1, 0.5), 101))
    assert reaching.expected_loss[1] == 0 < reaching.expected_loss[0]


def test_an_aggregate_stands_for_its_count_and_size():
    layer, line = rl.ExcessOfLoss(limit=50, retention=150), rl.Aggregate(*LARGE)
    assert layer.price(line) == layer.price(*LARGE)
    by_line, by_both = (rl.simulate(layer, *m, years=99, seed=1) for m in ([line], LARGE))
    assert by_line == by_both
    with pytest.raises(TypeError, match="size is missing"):
        layer.price(LARGE[0])
    with pytest.raises(TypeError, match="size must be left out"):
        layer.price(line, stats.uniform())


def test_a_sum_survives_a_pickle_and_a_pool():
    cover = rl.StopLoss(retention=900)
    for thing in (ACCOUNT, ACCOUNT.largest(2), cover.distribution(ACCOUNT)):
        assert pickle.loads(pickle.dumps(thing)).sf(150) == thing.sf(150)
    with ProcessPoolExecutor(1) as pool:
        pooled = rl.simulate(cover, ACCOUNT, years=500, seed=1, executor=pool)
    assert pooled == rl.simulate(cover, ACCOUNT, years=500, seed=1)


def test_the_occurrence_curve_is_a_product_of_generating_functions():
    def cdf(x):
        return (1 + 2 * SMALL[1].sf(x)) ** -10 * np.exp(-2 * LARGE[1].sf(x))

    x = np.array([0, 30, 200])
    assert ACCOUNT.largest().cdf(x) == close(cdf(x))
    assert ACCOUNT.largest().ppf(0.99) == close(optimize.brentq(lambda x: cdf(x) - 0.99, 0, 999))


@pytest.mark.parametrize(
    ("rate", "alpha", "rank"), [(10, 2.5, 1), (1e5, 1.5, 2), (0.01, 0.7, 3), (500, 2, 200)]
)
def test_moments_of_pareto_order_statistics(rate, alpha, rank):
    def moment(k):
        shape = rank - k / alpha
        return rate ** (k / alpha) * special.gammainc(shape, rate) * special.poch(rank, -k / alpha)

    claim = rl.Aggregate(stats.poisson(rate), stats.pareto(alpha)).largest(rank)
    assert claim.mean() == close(moment(1))
    assert claim.var() == close(moment(2) - moment(1) ** 2)


def test_the_largest_claim_has_no_mean_if_a_claim_has_none():
    assert rl.Aggregate(stats.poisson(3), stats.pareto(1)).largest().mean() == math.inf


def test_ranks_that_cannot_be_filled_and_claims_that_are_sure():
    sure = rl.Aggregate(rl.empirical([2]), stats.uniform(5, 1))
    account = sure + rl.Aggregate(stats.binom(1, 0.5), stats.uniform(10, 1))
    assert account.largest(4).sf(0) == 0
    assert account.largest(2).ppf([0, 1]).tolist() == [5, 6]
    assert account.largest(2).mean() == close(5 + (1 / 3 + 2 / 3) / 2)
    with pytest.raises(ValueError, match="rank"):
        account.largest(0)


def test_the_largest_claim_serves_as_a_size():
    size = rl.capped(stats.pareto(2, scale=10), 50)
    claim = rl.Aggregate(stats.poisson(3), size).largest()
    assert claim.pmf(50) == close(-math.expm1(-3 / 25))
    once = rl.ExcessOfLoss(limit=20, retention=20).price(rl.empirical([1]), claim).expected_loss
    first = rl.OrderedClaims([1], transform=lambda x: np.clip(x - 20, 0, 20))
    assert once == pytest.approx(first.price(stats.poisson(3), size).expected_loss, rel=2e-6)
    assert abs(claim.rvs(20_000, 1).mean() - claim.mean()) < 4 * claim.std() / math.sqrt(20_000)


def test_the_largest_of_very_many_observed_amounts_and_a_density():
    observed = rl.empirical(np.random.default_rng(1).lognormal(0, 1, 70_000))
    claim = (rl.Aggregate(stats.poisson(9), observed) + rl.Aggregate(*SMALL)).largest()
    assert claim.cdf(30) == close(np.exp(-9 * observed.sf(30)) * (1 + 2 * SMALL[1].sf(30)) ** -10)


def test_a_rank_that_is_hardly_ever_filled():
    """Above x, a geometric count is filled to rank k with the probability (s / (1 + s))^k."""
    claim = rl.Aggregate(stats.nbinom(1, 0.5), stats.expon()).largest(200)
    mean = math.fsum(2.0**-j / j for j in range(200, 300))
    assert claim.mean() == pytest.approx(mean, rel=1e-6, abs=0)
    assert claim.sf(1) == pytest.approx((1 + math.e) ** -200, rel=1e-6, abs=0)


@pytest.mark.parametrize("atoms", [7.5, rl.empirical([3, 80.1]), rl.capped(stats.pareto(1), 9)])
def test_the_chance_of_any_claim_beside_a_line_with_atoms(atoms):
    account = rl.Aggregate(stats.poisson(0.3), atoms) + rl.Aggregate(stats.nbinom(2, 0.8), SMALL[1])
    assert account.sf([0, 1e-30]) == close(1 - 0.8**2 * math.exp(-0.3))
    paid = rl.ExcessOfLoss(limit=5, retention=0).distribution(account)
    assert paid.attachment_probability == close(account.sf(0))


@pytest.mark.parametrize("small", [stats.gamma(2, scale=10), rl.empirical([4, 30])])
def test_known_losses_far_above_the_claims_of_another_line(small):
    motor = rl.Aggregate(stats.nbinom(2, 0.2), small)
    account = rl.event_table([0.2, 0.1], [1e6, 3e6]) + motor
    x = np.array([1, 50, 1000])
    assert account.cdf(x) == close(math.exp(-0.3) * motor.cdf(x))
    largest = account.largest()
    assert largest.cdf(x) == close(math.exp(-0.3) / (1 + 4 * small.sf(x)) ** 2)
    from_events = 3e6 * -math.expm1(-0.1) + 1e6 * (math.exp(-0.1) - math.exp(-0.3))
    assert largest.mean() - from_events == close(math.exp(-0.3) * motor.largest().mean())
