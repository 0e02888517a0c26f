import math

import mpmath as mp
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import reinslib as rl

ACCIDENTS = [447, 132, 42, 21, 3, 2]


def level_pmf(b, s, k):
    with mp.workdps(60):
        ratio = mp.gamma(s + 1) / mp.gamma(mp.mpf(s) + k + 1)
        return float(
            mp.mpf(b) ** k * ratio * mp.exp(-b) * mp.hyp1f1(s, mp.mpf(s) + k + 1, b, maxterms=10**6)
        )


@pytest.mark.parametrize(
    ("b", "s", "k"),
    [
        (12.6, 50, 5),
        (5.3, 20, 15),
        (800, 2, 300),
        (800, 0.5, 900),
        (800, 0.01, 0),
        (1e-9, 3, 2),
        (3, 1e-9, 150),
        (2000, 1000, 200),
        (50, 0, 0),
        (20_000, 1, 20_500),
    ],
)
def test_level_poisson_against_mpmath(b, s, k):
    assert rl.level_poisson(b, s).pmf(k) == pytest.approx(level_pmf(b, s, k), rel=1e-10, abs=0)


@pytest.mark.parametrize("seed", range(20))
def test_level_poisson_moments(seed):
    b, s = 10 ** np.random.default_rng(seed).uniform(-3, 4, 2)
    count, mean = rl.level_poisson(b, s), b / (s + 1)
    assert count.mean() == pytest.approx(mean, rel=1e-10)
    assert count.var() == pytest.approx(mean * (1 + s * mean / (s + 2)), rel=1e-9)


@pytest.mark.parametrize(("rate", "b", "k"), [(1000, 2, 2000), (0.01, 50, 120), (3, 1, 150)])
def test_neyman_is_a_poisson_mixture(rate, b, k):
    n, count = np.arange(3000), rl.neyman(rate, b)
    weights = stats.poisson(rate).pmf(n)
    for method in ("pmf", "cdf", "sf"):
        exact = weights @ getattr(stats.poisson(n * b), method)(k)
        assert getattr(count, method)(k) == pytest.approx(exact, rel=1e-9, abs=0)


def test_logarithmic_clusters_make_a_negative_binomial():
    count, same = rl.cluster_poisson(-3 * math.log(0.4), stats.logser(0.6)), stats.nbinom(3, 0.4)
    k, q = np.array([-1, 0, 2.5, 7, 300, np.inf]), [1e-3, 0.3, 0.9, 1 - 1e-12, 1]
    np.testing.assert_allclose(count.pmf(k[:-1]), same.pmf(k[:-1]), rtol=1e-10)
    np.testing.assert_allclose([count.cdf(k), count.sf(k)], [same.cdf(k), same.sf(k)], rtol=1e-10)
    np.testing.assert_array_equal(count.ppf(q), same.ppf(q))
    assert (count.mean(), count.var()) == pytest.approx((same.mean(), same.var()))


def test_polya_aeppli_starts_its_clusters_at_zero():
    assert rl.polya_aeppli(2, 0.3).pmf(0) == pytest.approx(math.exp(-2 * 0.3))
    assert rl.polya_aeppli(2, 0).pmf(0) == 1


@pytest.mark.parametrize(
    "count", [rl.level_poisson(9, 2), rl.neyman(2, 3, 1), rl.polya_aeppli(2, 0.6)]
)
def test_draws(count):
    draws = count.rvs(size=40_000, random_state=1)
    assert draws.dtype.kind == "i"
    assert abs(draws.mean() - count.mean()) < 4 * count.std() / 200
    assert isinstance(count.rvs(random_state=1), int)


@pytest.mark.parametrize("s", [0, 1, 2.5, 400, math.inf])
def test_moment_fit_matches_the_moments(s):
    data, fit = np.repeat(np.arange(6), ACCIDENTS), rl.fit_neyman(ACCIDENTS, s)
    assert (fit.distribution.mean(), fit.distribution.var()) == pytest.approx(
        (data.mean(), data.var())
    )
    assert fit.loglik == pytest.approx(np.log(fit.distribution.pmf(data)).sum())


@pytest.mark.parametrize("s", [0, 1, 2, 7, 30, math.inf])
def test_fits_recover_the_model_of_an_ideal_table(s):
    model = rl.polya_aeppli(2, 0.6) if s == math.inf else rl.neyman(2, 1.5 * (s + 1), s)
    table = 1e6 * model.pmf(np.arange(150))
    picked = rl.fit_neyman(table).s
    assert picked == s or (s == math.inf and picked > 1e5)
    assert rl.fit_neyman(table, s, method="mle").rate == pytest.approx(2, rel=1e-5)


def test_likelihood_fit_beats_the_moment_fit():
    table = [19, 12, 18, 18, 11, 12, 7, 8, 4, 4, 1, 0, 1, 1, 0, 1, 0, 1]
    assert rl.fit_neyman(table, 0, "mle").loglik > rl.fit_neyman(table, 0).loglik + 0.01


def test_a_labelled_table_is_read_by_its_labels():
    counts = pd.Series([0] * 5 + [1] * 9 + [6] * 2).value_counts()
    expected = rl.fit_neyman([5, 9, 0, 0, 0, 0, 2]).expected
    np.testing.assert_array_equal(rl.fit_neyman(counts).expected, expected)
    np.testing.assert_array_equal(rl.fit_neyman(dict(counts)).expected, expected)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: rl.fit_neyman([10, 80, 10]), "underdispersed"),
        (lambda: rl.fit_neyman([10, 80, 10], method="mle"), "underdispersed"),
        (lambda: rl.fit_neyman([10]), "no risk with a claim"),
        (lambda: rl.fit_neyman([10, -1, 4]), "frequencies must not be negative"),
        (lambda: rl.fit_neyman(ACCIDENTS, method="ml"), "method must be"),
        (lambda: rl.fit_neyman(ACCIDENTS, s=-1), "s must not be negative"),
        (lambda: rl.level_poisson(0, 1), "b must be positive"),
        (lambda: rl.level_poisson(1e12, 1), "b is too large"),
        (lambda: rl.neyman(math.nan, 1), "rate must not be NaN"),
        (lambda: rl.polya_aeppli(1, 1), "p must be below 1"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_the_far_tail_of_a_long_table_is_right_or_warns():
    """Clusters that are not empty add up to a negative binomial count."""
    count, clusters = rl.polya_aeppli(4, 0.99), np.arange(1, 400)
    truth = stats.poisson.pmf(clusters, 4 * 0.99) @ stats.nbinom.sf(9000 - clusters, clusters, 0.01)
    assert count.sf(9000) == pytest.approx(truth, rel=1e-6, abs=0)
    with pytest.warns(rl.AccuracyWarning, match="sf"):
        count.sf(20_000)
