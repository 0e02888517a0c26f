import dataclasses
import itertools
import math

import numpy as np
import pytest
from scipy import special, stats

import reinslib as rl


def moments(quote):
    return [quote.expected_loss, quote.std]


def pareto_moments(weights, rate, alpha):
    """The i-th largest of a Poisson count is (G_i / rate)^(-1/alpha), for gamma arrivals G_i."""
    i = np.arange(1, len(weights) + 1.0)

    def arrival(i, power):
        return rate**power * special.poch(i, -power) * special.gammainc(i - power, rate)

    mean = weights @ arrival(i, 1 / alpha)
    if alpha <= 2:
        return [mean, math.inf]
    first, last = np.minimum.outer(i, i), np.maximum.outer(i, i)
    beta = special.poch(first, -1 / alpha) / special.poch(last, -1 / alpha)
    return [mean, math.sqrt(weights @ (beta * arrival(last, 2 / alpha)) @ weights - mean**2)]


@pytest.mark.parametrize("rate", [0.1, 10, 1e5])
@pytest.mark.parametrize("alpha", [1.001, 2, 2.001, 2.5, 12])
@pytest.mark.parametrize(
    "treaty",
    [
        rl.LargestClaims(1),
        rl.Ecomor(3),
        rl.LargestClaims(10),
        rl.OrderedClaims([0.3, 1.5, -1.8, 2]),
    ],
)
def test_pareto_against_closed_forms(treaty, rate, alpha):
    expected = pareto_moments(np.array(treaty.weights), rate, alpha)
    np.testing.assert_allclose(
        moments(treaty.price(stats.poisson(rate), stats.pareto(alpha))), expected, rtol=1e-8
    )


@pytest.mark.parametrize("treaty", [rl.LargestClaims(100), rl.Ecomor(150)])
@pytest.mark.parametrize("rate", [5, 120, 1e5])
def test_many_ranks(treaty, rate):
    expected = pareto_moments(np.array(treaty.weights), rate, 3)
    np.testing.assert_allclose(
        moments(treaty.price(stats.poisson(rate), stats.pareto(3))), expected, rtol=1e-8
    )


def test_lower_ranks_have_more_moments():
    second, count = rl.OrderedClaims([0, 1]), stats.poisson(4)
    assert moments(rl.LargestClaims(2).price(count, stats.pareto(1))) == [math.inf, math.inf]
    assert moments(second.price(count, stats.pareto(0.5))) == [math.inf, math.inf]

    def raw(power):
        return 4**power * special.gamma(2 - power) * special.gammainc(2 - power, 4)

    assert moments(second.price(count, stats.pareto(0.51))) == pytest.approx(
        [raw(1 / 0.51), math.inf]
    )
    expected = [raw(1 / 1.01), math.sqrt(raw(2 / 1.01) - raw(1 / 1.01) ** 2)]
    assert moments(second.price(count, stats.pareto(1.01))) == pytest.approx(expected)


COUNTS = [
    stats.poisson(3),
    stats.nbinom(0.5, 0.01),
    stats.binom(7, 1),
    stats.binom(10**5, 1),
    stats.binom(40, 0.9),
    stats.logser(0.99),
    stats.geom(0.1),
    rl.neyman(2, 30, 1),
]


@pytest.mark.parametrize("count", COUNTS)
@pytest.mark.parametrize("treaty", [rl.LargestClaims(1), rl.LargestClaims(12), rl.Ecomor(5)])
def test_any_count_against_spacings(treaty, count):
    """Exponential spacings are independent, and uniform ones are Dirichlet."""
    n = np.arange(int(count.ppf(1 - 1e-15)) + 50)
    n, pmf = n[count.pmf(n) > 0], count.pmf(n)[count.pmf(n) > 0]
    sums = np.cumsum(np.pad(treaty.weights, (0, n[-1])))[: n[-1]]

    def running(terms):
        return np.append(0, np.cumsum(terms))[n]

    k = np.arange(1, n[-1] + 1)
    uniform = running(sums) / (n + 1)
    spread = running((sums - sums[-1]) ** 2) + sums[-1] ** 2 - (n + 1) * (uniform - sums[-1]) ** 2
    for size, mean, var in [
        (stats.expon(), running(sums / k), running((sums / k) ** 2)),
        (stats.uniform(), uniform, spread / (n + 1) / (n + 2)),
    ]:
        expected = [pmf @ mean, math.sqrt(pmf @ (var + (mean - pmf @ mean) ** 2))]
        np.testing.assert_allclose(moments(treaty.price(count, size)), expected, rtol=1e-7)


@pytest.mark.parametrize("seed", range(10))
def test_listed_amounts_against_enumeration(seed):
    rng = np.random.default_rng(seed)
    amounts, count = np.append(0, rng.lognormal(size=3)), rl.empirical(range(6), rng.random(6))
    sums = rng.random(4) * np.arange(1, 5)
    treaty = rl.OrderedClaims(
        np.diff(sums, prepend=0), transform=[None, lambda x: min(x / 2, 1)][seed % 2]
    )
    years = [year for n in range(6) for year in itertools.product(amounts, repeat=n)]
    paid = np.array([treaty.settle(year).recovery for year in years])
    chances = np.array([count.pmf(len(year)) / 4 ** len(year) for year in years])
    expected = [chances @ paid, math.sqrt(chances @ (paid - chances @ paid) ** 2)]
    np.testing.assert_allclose(
        moments(treaty.price(count, rl.empirical(amounts))), expected, rtol=1e-10
    )


@pytest.mark.parametrize(
    "size",
    [
        rl.empirical(np.random.default_rng(1).lognormal(size=3000)),
        stats.poisson(4),
        stats.gamma(0.1),
        stats.lognorm(3),
        stats.beta(0.5, 0.5),
        stats.lognorm(0.001),
        7,
    ],
)
def test_covering_every_claim_is_the_total(size):
    total = rl.Aggregate(stats.poisson(3), size)
    quote = rl.LargestClaims(5000).price(stats.poisson(3), size)
    np.testing.assert_allclose(moments(quote), [total.mean(), total.std()], rtol=1e-7)


def test_reference_values():
    assert rl.LargestClaims(3).price(
        stats.nbinom(4, 0.25), stats.lognorm(1)
    ).premium == pytest.approx(11.11851295)
    size = rl.empirical([1, 2, 3, 4], [4, 3, 2, 1])
    assert rl.LargestClaims(2).price(stats.poisson(3), size).premium == pytest.approx(4.239994962)
    assert moments(rl.Ecomor(1).price(stats.poisson(3), stats.levy())) == [0, 0]
    assert moments(rl.Ecomor(3).price(stats.binom(5, 1), 2)) == [0, 0]


@pytest.mark.parametrize("size", [stats.pareto(2.5), stats.gamma(2), stats.uniform(1, 3)])
@pytest.mark.parametrize(("retention", "limit"), [(2, math.inf), (2, 1.5), (0.5, 3), (0, 0.5)])
def test_excess_of_loss_is_a_case(size, retention, limit):
    treaty = rl.OrderedClaims(np.ones(40), lambda x: np.clip(x - retention, 0, limit))
    layer = rl.ExcessOfLoss(limit=limit, retention=retention)
    np.testing.assert_allclose(
        *(moments(t.price(stats.poisson(2), size)) for t in (treaty, layer)), rtol=1e-6
    )


@pytest.mark.parametrize("treaty", [rl.Ecomor(4), rl.OrderedClaims([1, 0.5], np.log1p)])
def test_analysis_against_simulation(treaty):
    model = stats.nbinom(2, 0.3), stats.gamma(0.7, scale=9)
    quote, run = treaty.price(*model), rl.simulate(treaty, *model, years=100_000, seed=5)
    assert abs(quote.expected_loss - run.expected_loss) < 4 * run.standard_error
    assert run.std == pytest.approx(quote.std, rel=0.02)


@pytest.mark.parametrize("seed", range(12))
def test_bounds_hold_for_independent_and_for_equal_claims(seed):
    rng = np.random.default_rng(seed)
    treaty, count = rl.OrderedClaims(rng.random(5)), COUNTS[seed % 8]
    size = [stats.lognorm(1), stats.pareto(3), stats.poisson(2)][seed % 3]
    n = np.arange(200_000)
    all_equal = (
        size.mean() * count.pmf(n) @ np.append(0, np.cumsum(treaty.weights))[np.minimum(n, 5)]
    )
    for bound in (treaty.moment_bound, treaty.quantile_bound):
        assert max(treaty.price(count, size).premium, all_equal) <= bound(count, size)


def test_bounds_in_closed_form():
    treaty, five = rl.LargestClaims(1), rl.empirical([5])
    assert treaty.moment_bound(five, stats.expon()) == pytest.approx(1 + math.sqrt(4))
    assert treaty.quantile_bound(five, stats.expon()) == pytest.approx(1 + math.log(5))
    exact = rl.LargestClaims(4).price(stats.poisson(500), stats.pareto(1.5, scale=7)).premium
    assert rl.ammeter_approximation(500, 1.5, 7, 4) == pytest.approx(exact)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: rl.OrderedClaims([1, 1.5]), "first 2 is 2.5"),
        (lambda: rl.OrderedClaims([0.5, -1, 1]), "first 2 is -0.5"),
        (lambda: rl.OrderedClaims([]), "weights is empty"),
        (lambda: rl.OrderedClaims([1], lambda x: 2 * x), "transform must lie between"),
        (lambda: rl.OrderedClaims([1], lambda x: x * (x < 5)), "transform must never fall"),
        (lambda: rl.Ecomor(0), "p must be at least 1"),
        (lambda: rl.LargestClaims(2.5), "p must be a whole number"),
        (lambda: rl.LargestClaims(5000).price(stats.poisson(1e4), 1), "the limit is 1,000"),
        (lambda: rl.Ecomor(3).quantile_bound(stats.poisson(1), 1), "must not be negative"),
        (lambda: rl.Ecomor(3).moment_bound(stats.poisson(1), stats.pareto(2)), "finite variance"),
        (lambda: rl.LargestClaims(3).quantile_bound(stats.poisson(1), stats.levy()), "finite mean"),
        (lambda: rl.ammeter_approximation(10, 1, 1, 3), "alpha must be above 1"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_a_transform_that_works_in_place_harms_nothing():
    def halve(x):
        x *= 0.5
        return x

    size = rl.empirical([10, 20])
    assert (rl.OrderedClaims([1], halve).price(rl.empirical([1]), size).premium, size.mean()) == (
        7.5,
        15,
    )


def test_a_rank_can_be_replaced():
    assert dataclasses.replace(rl.Ecomor(3), p=2).weights == (1, -1)
    assert repr(rl.LargestClaims(2.0)) == "LargestClaims(p=2)"
