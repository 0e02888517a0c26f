"""Counts and sizes of every kind, seen through the public interface."""

import math
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import reinslib as rl

ONE = rl.empirical([1])


class Density(stats.rv_continuous):
    def _pdf(self, x, a):
        return a * (1 + x) ** (-a - 1)


class Distribution(stats.rv_continuous):
    def _cdf(self, x, a):
        return 1 - (1 + x) ** -a


class Both(Density, Distribution):
    pass


class Spiked(stats.rv_continuous):
    def _pdf(self, x):
        return 0.9 * stats.expon.pdf(x) + 0.1 * stats.norm.pdf(x, 5000, 2)


class Unnormalised(stats.rv_continuous):
    def _pdf(self, x):
        return 2 * np.exp(-x)


@pytest.mark.parametrize(
    "size",
    [
        stats.gamma(0.01, scale=1e11),
        stats.gamma(0.5, loc=3),
        stats.lognorm(4),
        stats.lognorm(1e-4, scale=1e-3),
        stats.weibull_min(0.2),
        stats.weibull_min(30),
        stats.pareto(2.000001),
        stats.fisk(2.5),
        stats.beta(0.5, 0.1),
        stats.triang(0.3),
        stats.uniform(1000, 1),
        stats.genpareto(-0.3),
        stats.geninvgauss(1, 2),
        stats.rv_histogram(([3, 0, 1, 9], [0, 1, 2.5, 7, 8]), density=False),
        stats.poisson(3),
        stats.geom(0.001),
        stats.randint(5, 500),
        stats.zipf(3.5),
        stats.rv_discrete(values=([0.5, 2.25], [0.3, 0.7]))(loc=1),
    ],
)
def test_moments_agree_with_closed_forms(size):
    total = rl.Aggregate(ONE, size)
    assert total.mean() == pytest.approx(size.mean(), rel=1e-7)
    assert total.var() == pytest.approx(size.var(), rel=1e-6)


@pytest.mark.parametrize(
    ("size", "mean"),
    [
        (stats.pareto(1), math.inf),
        (stats.invweibull(0.8), math.inf),
        (stats.levy(), math.inf),
        (stats.zipf(1.5), math.inf),
        (Density(a=0)(0.9), math.inf),
        (stats.pareto(1.0001), 10001),
        (stats.pareto(2), 2),
        (stats.burr12(2, 0.7), 0.7 * special.beta(0.2, 1.5)),
        (Both(a=0)(1.01), 100),
    ],
)
def test_missing_moments_are_infinite(size, mean):
    total = rl.Aggregate(ONE, size)
    assert (total.mean(), total.var()) == pytest.approx((mean, math.inf), rel=1e-7)


@pytest.mark.parametrize("family", [Density, Distribution, Both])
def test_own_subclass_prices_like_scipys(family):
    own, same = (
        rl.Aggregate(stats.poisson(3), s)
        for s in (family(a=0)(3.5, scale=50), stats.lomax(3.5, scale=50))
    )
    for method, x in [("stop_loss", 200), ("cdf", 30), ("sf", 1000), ("ppf", 0.99)]:
        assert getattr(own, method)(x) == pytest.approx(getattr(same, method)(x), rel=1e-6)


def test_a_tail_that_only_one_minus_cdf_describes_is_flagged():
    with pytest.warns(rl.AccuracyWarning, match="sf"):
        rl.Aggregate(stats.poisson(3), Distribution(a=0)(3.5)).sf(1e5)


def test_a_narrow_peak_is_found():
    assert rl.Aggregate(ONE, Spiked(a=0)).mean() == pytest.approx(500.9, rel=1e-9)


def test_empirical():
    size = rl.empirical([3, 1, 3, 0.5], weights=[1, 2, 1, 0])
    np.testing.assert_allclose([size.mean(), size.var()], [2, 1], rtol=1e-14)
    assert (size.pmf(3), size.cdf(2), size.sf(0.7)) == (0.5, 0.5, 1)
    np.testing.assert_array_equal(size.ppf([0, 0.5, 0.51, 1]), [1, 1, 3, 3])
    assert set(size.rvs(100, random_state=1)) == {1, 3}


@pytest.mark.parametrize(
    ("count", "size", "error", "message"),
    [
        (stats.gamma(2), stats.poisson(3), TypeError, "swapped"),
        (5, stats.poisson(3), TypeError, "swapped"),
        (rl.empirical([1.5, 2]), stats.poisson(3), ValueError, "whole values.*swapped"),
        (stats.poisson(-1), 1, ValueError, "count has invalid parameters"),
        (stats.poisson(np.nan), 1, ValueError, "count has invalid parameters"),
        (stats.poisson(np.inf), 1, ValueError, "count has invalid parameters"),
        (stats.binom(2.5, 0.5), 1, ValueError, "count has invalid parameters"),
        (stats.poisson([1, 2]), 1, ValueError, "count must be one distribution"),
        (stats.poisson, 1, TypeError, "count needs its parameters"),
        (stats.skellam(1, 1), 1, ValueError, "count must not be negative"),
        (stats.zipf(2.1), 1, ValueError, "count has too heavy a tail"),
        (ONE, stats.norm(10, 3), ValueError, "size must not be negative"),
        (ONE, stats.gamma(2, scale=-1), ValueError, "size has invalid parameters"),
        (ONE, stats.expon(loc=np.nan), ValueError, "size has invalid parameters"),
        (ONE, -1, ValueError, "size must not be negative"),
        (ONE, math.nan, ValueError, "size must not be NaN"),
        (ONE, [1, 2], TypeError, "rl.empirical"),
        (ONE, Unnormalised(a=0), ValueError, "does not add up to 1"),
        (ONE, stats.randint(0, 10**9), ValueError, "size cannot be tabulated"),
    ],
)
def test_bad_models_are_named(count, size, error, message):
    with pytest.raises(error, match=message):
        rl.Aggregate(count, size)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([],), "values is empty"),
        (([1, -2],), "values must not be negative, got -2 at position 1"),
        (([1, np.inf],), "values must be finite"),
        (([1, 2], [1]), "weights has 1 entries"),
        (([1, 2], [0, 0]), "weights are all zero"),
    ],
)
def test_bad_amounts_are_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        rl.empirical(*arguments)


class OftenZero(stats.rv_continuous):
    def _cdf(self, x):
        return 1 - 0.7 * np.exp(-x)


class OneAtATime(stats.rv_continuous):
    def _pdf(self, x):
        return math.exp(-x) if x > 0 else 1.0


class RareDisaster(stats.rv_continuous):
    def _pdf(self, x):
        return (1 - 1e-9) * np.exp(-x) + 1e-9 * stats.uniform.pdf(x, 1.1e6, 1e4)


class Masked(stats.rv_continuous):
    def _cdf(self, x, a):
        out, large = np.zeros(x.shape), x > 1
        out[large] = 1 - x[large] ** -a[large]
        return out


def test_a_probability_at_the_smallest_amount():
    own, same = (
        rl.Aggregate(stats.poisson(1), OftenZero(a=0)),
        rl.Aggregate(stats.poisson(0.7), stats.expon()),
    )
    np.testing.assert_allclose(own.cdf([0, 1]), same.cdf([0, 1]), rtol=1e-6)
    assert rl.Aggregate(ONE, OftenZero(a=0)(loc=2)).cdf([1.9, 2]) == pytest.approx([0, 0.3])
    assert rl.renewal_function(OftenZero(a=0), [0, 1]) == pytest.approx([3 / 7, 13 / 7])


@pytest.mark.parametrize(
    ("size", "mean"), [(OneAtATime(a=0), 1), (RareDisaster(a=0), 1.001105), (Masked(a=0)(3), 1.5)]
)
def test_subclasses_as_people_write_them(size, mean):
    assert rl.Aggregate(ONE, size).mean() == pytest.approx(mean, rel=1e-7)


@pytest.mark.parametrize("seed", range(20))
def test_amounts_are_not_put_on_a_lattice_that_nearly_fits(seed):
    small, large = np.random.default_rng(seed).uniform([100, 1e5], [2000, 1e6]).round(2)
    size = rl.empirical([small, large])
    total = rl.Aggregate(stats.poisson(1), size)
    assert (total.cdf(small), total.ppf(0.5)) == pytest.approx((1.5 / math.e, small), rel=1e-7)
    assert rl.renewal_function(size, small) == pytest.approx(0.5)


def test_series_are_read_by_label_or_refused():
    assert rl.panjer(stats.poisson(1), pd.Series([0.5, 0.5], [2, 1]), 2) == pytest.approx(
        [1 / math.e, 0.5 / math.e]
    )
    with pytest.raises(ValueError, match="values and weights have different indexes"):
        rl.empirical(pd.Series([1, 2]), pd.Series([1, 3], [1, 0]))


def test_models_survive_pickling():
    for model in (
        rl.Aggregate(rl.neyman(2, 1), stats.gamma(2)),
        rl.Payback(stats.gamma(2), stats.expon()),
    ):
        assert pickle.loads(pickle.dumps(model)).var() == model.var()


class OneMinus(stats.rv_continuous):
    def _cdf(self, x):
        return 1 - 1 / (1 + x)


class Underflowing(stats.rv_continuous):
    def _pdf(self, x):
        return 6 * x**5 * (1 + x) ** -7.0


class CappedWithoutSayingSo(stats.rv_continuous):
    def _sf(self, x):
        return np.where(x < 1e9, 0.5 * np.exp(1 - x) + 0.5 * x**-1.5, 0.0)


def test_a_tail_goes_on_where_its_function_gives_out():
    assert rl.Aggregate(ONE, stats.fisk(1)).mean() == math.inf
    assert rl.Aggregate(ONE, stats.mielke(4, 2)).var() == math.inf
    assert rl.Aggregate(ONE, Underflowing(a=0)).mean() == math.inf
    with pytest.warns(rl.AccuracyWarning, match="mean = inf may be finite after all"):
        assert rl.Aggregate(ONE, OneMinus(a=0)).mean() == math.inf


def test_a_tail_ends_where_its_author_ends_it():
    square = 1 + 0.5 * 4 + 2 * (math.sqrt(1e9) - 1)
    total = rl.Aggregate(stats.poisson(1), CappedWithoutSayingSo(a=1))
    assert total.var() == pytest.approx(square, rel=1e-6)


class OverflowsEarly(stats.rv_continuous):
    def _sf(self, x):
        return (1 + x**100) ** -0.01 * (1 + x) ** -0.5


def test_a_tail_that_overflows_before_it_is_a_power_law_is_flagged():
    with pytest.warns(rl.AccuracyWarning, match="sf"):
        rl.Aggregate(ONE, OverflowsEarly(a=0)).sf(1e6)
