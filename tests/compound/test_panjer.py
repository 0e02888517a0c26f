import mpmath as mp
import numpy as np
import pytest
from scipy import stats

import reinslib as rl

ROUTES = pytest.mark.parametrize("route", [rl.panjer, rl.compound_pmf])
COUNTS = [
    stats.poisson(3),
    stats.nbinom(0.4, 0.2),
    stats.nbinom(6, 0.7),
    stats.binom(12, 0.95),
    stats.binom(3, 1),
    stats.logser(0.8),
    stats.geom(0.3),
    stats.geom(0.3, loc=-1),
    stats.poisson(2, loc=1),
    stats.poisson(0),
    stats.rv_discrete(values=([0, 2, 7], [0.2, 0.5, 0.3])),
    rl.level_poisson(6, 1.5),
    rl.neyman(2, 3, 1),
    rl.polya_aeppli(2, 0.6),
]


def brute_force(count, pmf, n):
    total, power = np.zeros(n), np.eye(n)[0]
    for weight in count.pmf(np.arange(600)):
        total, power = total + weight * power, np.convolve(power, pmf)[:n]
    return total


@pytest.mark.parametrize("count", COUNTS)
@pytest.mark.parametrize("seed", range(4))
def test_both_routes_match_brute_force(count, seed):
    rng = np.random.default_rng(seed)
    pmf = rng.dirichlet(np.ones(rng.integers(2, 90)))
    pmf = np.append(np.zeros(seed % 2), pmf)
    n = int(rng.integers(1, 200))
    expected = brute_force(count, pmf, n)
    np.testing.assert_allclose(rl.panjer(count, pmf, n), expected, rtol=1e-10, atol=1e-300)
    np.testing.assert_allclose(rl.compound_pmf(count, pmf, n), expected, rtol=1e-10, atol=1e-14)


@ROUTES
@pytest.mark.parametrize("rate", [744, 10_000, 100_000])
def test_start_may_underflow(route, rate):
    exact = mp.exp(rate * mp.log(rate) - rate - mp.loggamma(rate + 1))
    assert route(stats.poisson(rate), [0, 1], rate + 1)[rate] == pytest.approx(
        float(exact), rel=1e-8
    )


@ROUTES
def test_binomial_is_stable(route):
    pmf = route(stats.binom(100, 0.95), [0, 0.5, 0.3, 0.2], 301)
    assert pmf[200] == pytest.approx(2.054214706e-6, rel=1e-8)
    assert pmf @ np.arange(301) == pytest.approx(161.5)


@ROUTES
def test_nothing_wraps_around(route):
    found = route(stats.poisson(20), [0, 1], 16)
    np.testing.assert_allclose(found, stats.poisson(20).pmf(np.arange(16)), rtol=1e-7)
    assert route(stats.poisson(5000), [0, 1], 16).max() == 0


@ROUTES
def test_mass_at_zero(route):
    assert route(stats.nbinom(2, 0.5), [0.5, 0.5], 3)[0] == pytest.approx(4 / 9)
    np.testing.assert_allclose(route(stats.poisson(2), [1], 3), [1, 0, 0], atol=1e-14)


@ROUTES
def test_truncated_size_is_not_renormalised(route):
    whole = np.append(0, stats.geom(0.1).pmf(np.arange(1, 400)))
    expected = brute_force(stats.poisson(2), whole, 10)
    np.testing.assert_allclose(route(stats.poisson(2), whole[:10], 10), expected, rtol=1e-10)


def test_panjer_keeps_the_digits_of_tiny_probabilities():
    for count in (stats.poisson(600), stats.nbinom(2000, 0.8), stats.binom(2000, 0.3)):
        exact = count.pmf(np.arange(1500))
        np.testing.assert_allclose(rl.panjer(count, [0, 1], 1500), exact, rtol=1e-9, atol=1e-290)


@ROUTES
@pytest.mark.parametrize(
    ("pmf", "n", "message"),
    [
        ([0.5, 0.6], 5, "pmf must add up to 1"),
        ([0.5, 0.3], 5, "pmf must add up to 1"),
        ([0.5, -0.1, 0.6], 5, "pmf must not be negative.*position 1"),
        ([np.nan, 1], 5, "pmf must not be NaN"),
        ([[0, 1]], 5, "pmf must be a flat list"),
        ([0, 1], 0, "n must be at least 1"),
        ([0, 1], 2.5, "n must be a whole number"),
        ([0, 1], 10**10, "n must be at most"),
    ],
)
def test_bad_input_is_named(route, pmf, n, message):
    with pytest.raises(ValueError, match=message):
        route(stats.poisson(1), pmf, n)


def test_an_endless_recursion_is_refused():
    with pytest.raises(ValueError, match="compound_pmf"):
        rl.panjer(stats.poisson(1), np.full(2**21, 2.0**-21), 2**21)
