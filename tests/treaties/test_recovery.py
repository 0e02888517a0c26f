"""The distribution of a recovery, and the years that a simulation keeps."""

import math
import pickle

import numpy as np
import pytest
from closed_forms import ExactTotal
from matplotlib.figure import Figure
from scipy import stats

import reinslib as rl

COUNT, SIZE = stats.poisson(4), stats.gamma(2, scale=10)
EXACT = ExactTotal(COUNT, "gamma", 2, 10)
PAID = rl.StopLoss(retention=100, limit=80, share=0.5).distribution(COUNT, SIZE)


def close(value):
    return pytest.approx(value, rel=1e-6, abs=0)


def test_a_stop_loss_against_gamma_sums():
    assert PAID.attachment_probability == close(EXACT.sf(100))
    assert PAID.exhaustion_probability == close(EXACT.sf(180))
    assert [PAID.mean(), PAID.std()] == close(0.5 * np.array(EXACT.slice(100, 180)))
    assert PAID.cdf([-1, 0, 15, 40]) == close([0, EXACT.cdf(100), EXACT.cdf(130), 1])
    assert PAID.ppf([0, 0.3, EXACT.cdf(130), 0.999, 1]) == close([0, 0, 15, 40, 40])
    tvar = 15 + 0.5 * EXACT.slice(130, 180)[0] / EXACT.sf(130)
    assert PAID.tvar([0, EXACT.cdf(130), 0.999, 1]) == close([PAID.mean(), tvar, 40, 40])


def test_a_payment_that_is_small_beside_the_retention_keeps_its_digits():
    assert PAID.ppf(EXACT.cdf(100.01)) == close(0.005)


def test_a_layer_is_exhausted_by_one_total_loss():
    layer = rl.ExcessOfLoss(limit=100, retention=0, reinstatements=0)
    paid = layer.distribution(stats.bernoulli(0.5), stats.pareto(1, scale=10))
    assert [paid.attachment_probability, paid.exhaustion_probability] == close([0.5, 0.05])
    assert paid.ppf([0.9, 0.96]) == close([50, 100])


def test_without_a_limit_or_a_mean():
    paid = rl.StopLoss(retention=5).distribution(COUNT, stats.pareto(0.8))
    assert paid.exhaustion_probability == 0
    assert paid.mean() == paid.tvar(0.5) == paid.ppf(1) == math.inf


def test_a_layer_that_no_claim_reaches():
    paid = rl.ExcessOfLoss(limit=1, retention=2).distribution(COUNT, stats.uniform())
    assert paid.attachment_probability == paid.ppf(0.999) == paid.tvar(0.9) == paid.std() == 0


def test_it_is_for_one_layer_and_can_be_pickled():
    with pytest.raises(ValueError, match="distribution is for one layer"):
        rl.StopLoss(retention=[1, 2]).distribution(COUNT, SIZE)
    assert pickle.loads(pickle.dumps(PAID)).mean() == PAID.mean()


def test_the_plots_show_the_exceedance_curves():
    for dist, total in [(PAID, lambda x: 100 + 2 * x), (rl.Aggregate(COUNT, SIZE), lambda x: x)]:
        (curve,) = dist.plot(Figure().subplots()).lines
        x, chances = curve.get_data()
        assert chances[::40] == pytest.approx([EXACT.sf(total(a)) for a in x[::40]], rel=0.01)


def test_kept_years_follow_the_distribution():
    layer = rl.ExcessOfLoss(limit=20, retention=20, reinstatements=1, reinstatement_rate=1.0)
    run = rl.simulate(layer, COUNT, SIZE, years=200_000, seed=1, keep=True)
    years, paid = run.years, layer.distribution(COUNT, SIZE)
    assert run == rl.simulate(layer, COUNT, SIZE, years=200_000, seed=1)
    assert years.recovery.mean() == pytest.approx(run.expected_loss)
    assert years.reinstatement_premium.mean() == pytest.approx(run.reinstatement_premium)
    assert np.allclose(years.retained + years.recovery, years.total)
    for x in (0, 10, 20, 39):
        assert (years.recovery > x).mean() == pytest.approx(paid.sf(x), abs=0.004)


def test_what_is_retained_under_an_ordered_treaty_and_a_tower():
    years = rl.simulate(rl.LargestClaims(2), COUNT, 7, years=100, seed=1, keep=True).years
    assert years.retained.tolist() == (7 * (years.claims - 2).clip(0)).tolist()
    tower = rl.Tower([rl.ExcessOfLoss(limit=2, retention=r) for r in (1, 6)])
    years = rl.simulate(tower, COUNT, 7, years=100, seed=1, keep=True).years
    assert years.recovery.tolist() == (3 * years.claims).tolist()
    assert years.recovery_2.tolist() == years.claims.tolist()


def test_years_are_kept_only_if_asked_for_and_within_the_limit():
    treaty = rl.StopLoss(retention=[1, 2])
    with pytest.raises(AttributeError, match="keep=True"):
        _ = rl.simulate(treaty, COUNT, SIZE, years=10).years
    with pytest.raises(ValueError, match="up to 10,000,000 years times layers"):
        rl.simulate(treaty, COUNT, SIZE, years=5_000_001, keep=True)
