"""For each special case in the engine, an input that goes wrong without it."""

import math

import numpy as np
import pytest
from scipy import special, stats
from sweeps.totals import PdfOnly

import reinslib as rl


def close(value):
    return pytest.approx(value, rel=1e-6, abs=0)


def test_at_most_one_claim_needs_no_transform():
    total = rl.Aggregate(stats.bernoulli(0.5), stats.lognorm(3))
    assert total.sf(1e30) == close(stats.lognorm(3).sf(1e30) / 2)


def test_amounts_far_beyond_every_grid():
    assert rl.Aggregate(stats.poisson(2), stats.expon()).sf(1e300) == 0
    assert rl.Aggregate(stats.poisson(2), stats.pareto(1.5)).sf(1e100) == close(2e-150)


def test_a_limit_that_stands_for_no_limit():
    model = stats.poisson(3), stats.lognorm(1)
    unlimited = rl.StopLoss(retention=8).price(*model)
    assert rl.StopLoss(retention=8, limit=1e12).price(*model).std == close(unlimited.std)


def test_the_variance_of_nearly_constant_claims():
    assert rl.Aggregate(rl.empirical([1]), rl.empirical([1e8, 1e8 + 1])).var() == close(0.25)


def test_very_rare_claims_of_a_tabulated_count():
    total = rl.Aggregate(stats.betabinom(9, 2, 3), rl.empirical([0, 1], [1, 1e-14]))
    assert total.sf(0.5) == close(3.6e-14)


def test_pro_rata_temporis_when_a_geometric_count_is_nearly_always_1():
    layer = rl.ExcessOfLoss(
        limit=1, retention=0, reinstatements=1, reinstatement_rate=1, pro_rata_temporis=True
    )
    assert layer.price(stats.geom(1 - 1e-13), 1).premium == close(1 / 1.5)


@pytest.mark.parametrize("count", [stats.betabinom(9, 2, 3), stats.logser(0.5)])
def test_a_rank_that_is_seldom_filled(count):
    size, n = rl.empirical([0, 1], [1 - 1e-8, 1e-8]), np.arange(200)
    truth = count.pmf(n) @ stats.binom(n, 1e-8).sf(2)
    assert rl.OrderedClaims([0, 0, 1]).price(count, size).expected_loss == close(truth)


def test_ranks_that_only_a_rare_second_hump_of_the_count_fills():
    count = rl.empirical([1, 2, 20], [1, 1e-10, 1e-10])
    assert rl.OrderedClaims([0, 1, 1, 1, 1]).price(count, 1).expected_loss == close(5e-10)


def test_a_negative_binomial_count_with_huge_odds():
    count = stats.nbinom(0.01, 1e-15)
    assert rl.LargestClaims(1).price(count, 1).expected_loss == close(1 - 1e-15**0.01)


def test_a_density_with_much_of_its_mass_below_every_knot():
    size = PdfOnly(a=0, shapes="shape")(0.05)
    assert rl.Aggregate(stats.poisson(1), size).mean() == close(0.05)


def test_a_density_that_oscillates_faster_than_the_first_grids():
    norm = 1 + 1 / (1 + 300**2)

    class Waves(stats.rv_continuous):
        def _pdf(self, x):
            return np.exp(-x) * (1 + np.cos(300 * x)) / norm

    x = np.linspace(0, 3, 300_001)
    sf = (np.exp(-x) + (np.exp((300j - 1) * x) / (1 - 300j)).real) / norm
    truth = sf[-1] + np.trapezoid(Waves(a=0).pdf(x) * sf[::-1], x)
    assert rl.Aggregate(rl.empirical([2]), Waves(a=0)).sf(3) == close(truth)


def test_a_power_tail_on_the_even_numbers():
    class Even(stats.rv_discrete):
        def _pmf(self, k):
            return np.where(k % 2 == 0, (k / 2) ** -3.0 / special.zeta(3), 0)

    mean = rl.Aggregate(rl.empirical([1]), Even(a=1)).mean()
    assert mean == close(2 * special.zeta(2) / special.zeta(3))


def test_a_support_that_ends_beyond_its_table():
    assert rl.Aggregate(stats.binom(3, 0.5), stats.binom(10_000, 0.01)).ppf(1) == 30_000


def test_a_quantile_on_an_atom_is_that_very_amount():
    assert rl.Aggregate(stats.poisson(0.1), rl.empirical([1, math.pi])).ppf(0.98) == math.pi
