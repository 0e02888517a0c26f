import datetime
import math

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import reinslib as rl


def test_reference_values():
    cover, starts = rl.Payback(stats.gamma(2), stats.expon(scale=10), 3), [0, 1, math.inf]
    np.testing.assert_allclose(cover.mean(starts), [12.50619688, 14.66250045, 15], rtol=1e-6)
    np.testing.assert_allclose(
        cover.var(starts), [205.9401176, 233.9297947, 237.4690156], rtol=1e-6
    )
    assert cover.price().loaded(variance=0.01) == pytest.approx(15 + 2.374690156)
    assert cover.price(starts).to_frame().index.name == "start"


@pytest.mark.parametrize(("start", "duration"), [(0, 1e-3), (0, 3), (7.3, 1), (400, 0.1), (2, 150)])
@pytest.mark.parametrize("shape", [1, 3, 200])
def test_erlang_waits_by_counting_stages(shape, start, duration):
    """Each wait is `shape` exponential stages, whose number in a stretch of time is Poisson."""
    before, during = (
        np.arange(int(shape * t + 40 * math.sqrt(shape * t) + 600)) for t in (start, duration)
    )
    done = np.bincount(before % shape, stats.poisson(shape * start).pmf(before), shape)
    claims = (np.arange(shape)[:, None] + during) // shape
    chances = np.outer(done, stats.poisson(shape * duration).pmf(during))
    mean = (chances * claims).sum()
    cover = rl.Payback(stats.gamma(shape, scale=1 / shape), 1, duration)
    assert cover.mean(start) == pytest.approx(mean, rel=1e-6, abs=1e-290)
    assert cover.var(start) == pytest.approx(
        (chances * (claims - mean) ** 2).sum(), rel=1e-6, abs=1e-290
    )


@pytest.mark.parametrize("shape", [0.1, 0.5])
def test_densities_infinite_at_zero(shape):
    n = np.arange(1, 600)
    reached = stats.gamma(n * shape).cdf(2)
    var = (2 * n - 1) @ reached - reached.sum() ** 2
    cover = rl.Payback(stats.gamma(shape), 1, duration=2)
    assert cover.var(0) == pytest.approx(var, rel=1e-6)
    assert cover.var(60) == pytest.approx(cover.var(), rel=2e-6)


def test_lattice_waits():
    cover = rl.Payback(1, 5, duration=2.5)
    np.testing.assert_allclose(cover.mean([0, 0.5, 100.4, math.inf]), [10, 15, 10, 12.5])
    np.testing.assert_allclose(cover.var([0, 0.5, math.inf]), [0, 0, 6.25])
    assert rl.Payback(1, stats.levy(), duration=0.5).mean(0.2) == 0
    ties = rl.Payback(stats.bernoulli(0.25), 1, duration=2)  # a geometric number at each time
    assert (ties.mean(3), ties.var(3), ties.var()) == pytest.approx((8, 24, 24))


def test_the_limit_is_the_average_over_starts_for_lattice_waits():
    cover = rl.Payback(rl.empirical([1, 2]), stats.expon(), duration=1.5)
    starts = np.array([200.25, 200.75])
    assert cover.var() == pytest.approx(cover.var(starts).mean() + cover.mean(starts).var())


@pytest.mark.parametrize(
    "waiting",
    [
        stats.uniform(0.2, 1),
        stats.lognorm(1.5),
        stats.pareto(0.8, scale=0.1),
        rl.empirical([0.3, 1 / math.pi, math.e / 2]),
    ],
)
def test_against_simulation(waiting):
    times = waiting.rvs(size=(100_000, 60), random_state=1).cumsum(axis=1)
    claims, cover = ((times > 1.7) & (times <= 3.7)).sum(axis=1), rl.Payback(waiting, 1, 2)
    for value, sample in [
        (cover.mean(1.7), claims),
        (cover.var(1.7), (claims - claims.mean()) ** 2),
    ]:
        assert abs(value - sample.mean()) < 4 * stats.sem(sample)


def test_infinite_moments():
    assert rl.Payback(stats.levy(), 1).mean() == rl.Payback(stats.levy(), 1).var() == 0
    cover = rl.Payback(stats.expon(), stats.pareto(1.5))
    assert (cover.mean(1), cover.var(1)) == pytest.approx((3, math.inf))


class TwoRates(stats.rv_continuous):
    def _sf(self, x):
        return (np.exp(-x) + np.exp(-3 * x)) / 2


def test_bounds():
    starts = np.linspace(0, 6, 25)
    for waiting in (
        stats.gamma(50, scale=0.02),
        stats.uniform(),
        stats.expon(),
        0.7,
        stats.geom(0.3),
    ):
        cover = rl.Payback(waiting, 2, 0.8)
        assert cover.mean(starts).max() <= cover.nbue_bound() == pytest.approx(cover.mean() + 2)
    cover = rl.Payback(TwoRates(a=0), 2)
    tau = integrate.quad(cover.waiting.sf, 0, 60)[0]
    assert cover.mean(starts).max() <= cover.hazard_bound(1, 2) == pytest.approx(3 / tau)


@pytest.mark.parametrize(
    "dates",
    [
        ["2004-01-01", "2000-01-01", "2008-01-01"],
        pd.Series(pd.to_datetime(["2000-01-01", "2004-01-01", "2008-01-01"])),
        np.array(["2000-01-01", "2004-01-01", "2008-01-01"], dtype="datetime64[D]"),
        [datetime.date(year, 1, 1) for year in (2000, 2004, 2008)],
        [2008, 2000, 2004],
        ["2000-01-01T00:30+01:00", "2004-07-01T12:00+02:00", "2008-01-01T09:00+01:00"],
    ],
)
def test_estimate_from_claims(dates):
    for period, mean in {(2000, 2011): 20, (1989, 2012): 10}.items():
        cover = rl.Payback.from_claims(dates, [10, 20, 90], duration=2, period=period)
        assert cover.mean() == pytest.approx(mean)


def test_claims_that_share_a_whole_year_do_not_come_at_one_instant():
    rng = np.random.default_rng(1)
    years = np.repeat(np.arange(1600, 2000), rng.poisson(6, 400))
    quote = rl.Payback.from_claims(years, np.ones(len(years)), period=(1600, 1999)).price()
    assert quote.expected_loss == pytest.approx(len(years) / 400)
    assert quote.std == pytest.approx(6**0.5, rel=0.03)  # as for a Poisson process


def test_claims_of_one_day_come_at_one_instant():
    dates = ["2000-01-01", "2000-01-01", "2001-01-01", "2001-01-01"]
    assert rl.Payback.from_claims(dates, [1] * 4, period=(2000, 2001)).waiting.cdf(0) == 0.5


def test_one_claim_is_enough_for_an_estimate():
    assert rl.Payback.from_claims([1990], [70], period=(1988, 2001)).mean() == pytest.approx(5)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: rl.Payback(stats.gamma(0.1), 1).nbue_bound(), "not NBUE"),
        (lambda: rl.Payback(stats.lognorm(0.3), 1).nbue_bound(), "not NBUE"),
        (lambda: rl.Payback(stats.pareto(8), 1).nbue_bound(), "not NBUE"),
        (lambda: rl.Payback(stats.gamma(2), 1).hazard_bound(0.1, 1), "hazard rate of waiting"),
        (lambda: rl.Payback(TwoRates(a=0), 1).hazard_bound(1, 1.9), "hazard rate of waiting"),
        (lambda: rl.Payback(1, 1).hazard_bound(1, 2), "must have a density"),
        (lambda: rl.Payback(1, 1, duration=0), "duration must be positive"),
        (lambda: rl.Payback(1, -1), "size must not be negative"),
        (lambda: rl.Payback(1, 1).mean(-1), "start must not be negative"),
        (lambda: rl.Payback.from_claims([2000, 2001], [1, 1]), "period is needed"),
        (lambda: rl.Payback.from_claims([1905, 2001], [1, 1], period=(1990, 2010)), "in 1905"),
        (lambda: rl.Payback.from_claims([2000, 2001], [1]), "dates has 2"),
        (
            lambda: rl.Payback.from_claims(["2000-01-01", None], [1, 1]),
            "dates is missing at position 1",
        ),
        (lambda: rl.Payback.from_claims(["01/02/2000", "03/04/2001"], [1, 1]), "ISO"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()
