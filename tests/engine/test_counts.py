"""Counts that scipy describes by a shift, or by whole numbers that are floats."""

import mpmath as mp
import numpy as np
import pytest
from scipy import stats
from scipy.stats._distr_params import distdiscrete

import reinslib as rl
from reinslib.engine.convert import as_count
from reinslib.engine.counts.tabulated import Tabulated

SHIFTED = [
    stats.geom(0.2, loc=-1),
    stats.geom(0.2, loc=2),
    stats.geom(1, loc=-1),
    stats.planck(0.3),
    stats.poisson(3, loc=1),
    stats.poisson(0, loc=2),
    stats.nbinom(2.5, 0.4, loc=7.0),
    stats.binom(4, 0.3, loc=2),
    stats.logser(0.6, loc=1),
    stats.logser(0.6, loc=-1),
]
TREATIES = [
    rl.StopLoss(retention=3, limit=10),
    rl.ExcessOfLoss(
        limit=2, retention=1, reinstatements=1, reinstatement_rate=1, pro_rata_temporis=True
    ),
    rl.Ecomor(4),
]


@pytest.mark.parametrize("count", SHIFTED)
def test_a_shifted_count_prices_like_its_table(count):
    k = np.arange(300)
    table, size, pmf = rl.empirical(k, count.pmf(k)), stats.gamma(2), [0.2, 0.5, 0.3]
    for treaty in TREATIES:
        found, expected = (treaty.price(n, size).to_frame() for n in (count, table))
        np.testing.assert_allclose(found, expected, rtol=2e-6)
    np.testing.assert_allclose(rl.panjer(count, pmf, 30), rl.panjer(table, pmf, 30), rtol=1e-10)


@pytest.mark.parametrize(
    "count", [stats.geom(1e-4, loc=-1), stats.planck(1e-4), stats.nbinom(1, 1e-4, loc=3)]
)
def test_a_shift_does_not_cost_the_closed_form(count):
    """A table of these would have millions of values, and be a thousand times slower."""
    assert not isinstance(as_count(count), Tabulated)
    assert rl.Aggregate(count, 1).sf(20_000) == pytest.approx(count.sf(20_000), rel=1e-6)


def simulates_like_it_prices(count, size):
    treaty = rl.StopLoss(retention=0, limit=1e6)
    run = rl.simulate(treaty, count, size, years=4000, seed=1)
    assert abs(run.expected_loss - treaty.price(count, size).expected_loss) < 4 * run.standard_error


@pytest.mark.parametrize(("name", "shapes"), [x for x in distdiscrete if x[0] != "poisson_binom"])
def test_every_discrete_family_is_simulated_with_floats_for_parameters(name, shapes):
    dist = getattr(stats, name)(*map(float, shapes), loc=0.0)
    if dist.support()[0] < 0:
        with pytest.raises(ValueError, match="must not be negative"):
            simulates_like_it_prices(dist, 1)
        return
    simulates_like_it_prices(stats.poisson(2), dist)
    simulates_like_it_prices(dist, 1)


@pytest.mark.parametrize(
    ("family", "bounds"),
    [
        (stats.binom, {"n": (5, 40)}),
        (stats.nbinom, {"n": (1, 40)}),
        (stats.poisson, {"mu": (0, 9), "loc": (0, 1)}),
    ],
)
def test_a_fitted_count_is_simulated(family, bounds):
    fitted = stats.fit(family, [1, 2, 2, 3, 4, 4, 5], bounds)
    simulates_like_it_prices(family(*fitted.params), stats.expon())


def test_ten_thousand_trials_written_as_a_float():
    simulates_like_it_prices(stats.binom(1e4, 0.002), stats.expon())


@pytest.mark.parametrize("p", [1e-9, 0.3, 0.97, 1 - 1e-9])
@pytest.mark.parametrize("k", [1, 5, 257, 2049])
def test_the_tail_of_a_thinned_log_series_count(p, k):
    shares = [1, 0.4, 1e-6]
    found = as_count(stats.logser(p)).thinned_pmf(np.array(shares), k)[:, k]
    with mp.workdps(330):
        odds = [mp.mpf(p) / (1 - mp.mpf(p)) * share for share in shares]
        rest = [mp.log1p(x) - mp.fsum((x / (1 + x)) ** j / j for j in range(1, k)) for x in odds]
        truth = [float(each / -mp.log1p(-p)) for each in rest]
    assert found == pytest.approx(truth, rel=1e-12, abs=1e-280)


def test_a_long_log_series_count_prices_like_its_table():
    count, k = stats.logser(0.97), np.arange(1, 1500)
    observed = rl.empirical(np.random.default_rng(0).lognormal(0, 1, 60))

    def results(count):
        largest = rl.LargestClaims(300).price(count, stats.expon())
        return largest.expected_loss, largest.std, rl.Aggregate(count, observed).sf(20)

    assert results(count) == pytest.approx(results(rl.empirical(k, count.pmf(k))), rel=2e-6)
