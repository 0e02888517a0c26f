"""Mixed, truncated and capped distributions. Random nestings are among the sweeps."""

import math
import pickle
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest
from scipy import integrate, stats

import reinslib as rl


def close(value):
    return pytest.approx(value, rel=1e-6, abs=0)


def test_a_piecewise_pareto_size():
    """The input is that of the vignette of the R package Pareto."""
    starts, indices = [1000, 2000, 3000, 4000, math.inf], [2, 1, 3, 20]
    reach = np.cumprod([1, (1 / 2) ** 2, (2 / 3) ** 1, (3 / 4) ** 3, 0])
    pieces = [
        rl.truncated(stats.pareto(index, scale=start), high=end)
        for index, start, end in zip(indices, starts, starts[1:], strict=False)
    ]
    layer = rl.ExcessOfLoss(limit=4000, retention=1000)
    quote = layer.price(rl.empirical([1]), rl.mixture(pieces, -np.diff(reach)))

    def sf(x):
        i = np.searchsorted(starts, x, side="right") - 1
        return reach[i] * (starts[i] / x) ** indices[i]

    mean = integrate.quad(sf, 1000, 5000, points=starts[1:4])[0]
    square = integrate.quad(lambda x: 2 * (x - 1000) * sf(x), 1000, 5000, points=starts[1:4])[0]
    assert [quote.expected_loss, quote.std**2] == close([mean, square - mean**2])
    assert [round(mean, 4), round(square - mean**2, 1)] == [826.6969, 922221.2]


def test_a_franchise():
    size = stats.expon(scale=5000)
    paid = rl.mixture([0, rl.truncated(size, low=6000)], [size.cdf(6000), size.sf(6000)])
    assert rl.Aggregate(stats.poisson(5), paid).mean() == close(5 * math.exp(-1.2) * 11_000)


def test_a_zero_modified_count():
    count = rl.mixture([0, rl.truncated(stats.poisson(3), low=0)], [1, 1])
    total = rl.Aggregate(count, stats.bernoulli(1.6**-3))
    assert total.mean() == close(1.5 / (1 - math.exp(-3)) / 1.6**3)
    assert count.pmf([0, 2]) == close([0.5, 0.5 * 4.5 / math.expm1(3)])
    assert count.rvs(5, random_state=1).dtype.kind == "i"


def test_a_cap_gives_a_tail_its_moments_and_a_mixture_keeps_it_without():
    heavy = stats.pareto(0.8)
    assert rl.capped(heavy, 32).mean() == close(1 + (2 - 1) / 0.2)
    assert rl.mixture([1, heavy], [1, 1e-9]).mean() == math.inf
    assert rl.mixture([1, heavy], [1, 0]).mean() == 1
    assert rl.truncated(stats.pareto(1.5), low=1e6).var() == math.inf


def test_a_truncation_far_out_in_the_tail_keeps_its_digits():
    far = rl.truncated(stats.expon(), low=200)
    assert [far.mean(), far.std(), far.ppf(0.5)] == close([201, 1, 200 + math.log(2)])
    assert stats.kstest(far.rvs(2000, random_state=1) - 200, "expon").pvalue > 0.01


def test_low_is_left_out_and_high_is_kept():
    assert rl.truncated(rl.empirical([1, 2, 3, 4]), 1, 3).pmf([1, 2, 3, 4]).tolist() == [
        0,
        0.5,
        0.5,
        0,
    ]


def test_negative_mass_too_small_to_matter_is_accepted():
    total = rl.Aggregate(rl.empirical([4]), stats.norm(100, 3))
    assert total.sf(410) == close(stats.norm(400, 6).sf(410))
    run = rl.simulate(rl.StopLoss(retention=0), rl.empirical([4]), stats.norm(100, 3), years=999)
    assert run.expected_loss == pytest.approx(400, abs=2)


def test_the_ways_out_that_an_error_names_do_work():
    amounts, count = stats.gamma(2).rvs(200, random_state=1), stats.poisson(1)
    with pytest.raises(ValueError, match=r"rl.truncated\(size, low=0\).*floc=0"):
        rl.Aggregate(count, stats.norm(1, 1))
    half_normal = rl.truncated(stats.norm(1, 1), low=0)
    assert rl.Aggregate(count, half_normal).mean() == close(stats.truncnorm(-1, 99, 1).mean())

    with pytest.raises(TypeError, match=r"floc=0\), pass stats.lognorm\(\*params\)"):
        rl.Aggregate(count, stats.lognorm.fit(amounts))
    size = stats.lognorm(*stats.lognorm.fit(amounts, floc=0))
    assert rl.Aggregate(count, size).mean() == close(size.mean())


def test_waits_may_be_mixed():
    """Half of the waits are zero, so each arrival of a Poisson process brings two on average."""
    waits = rl.mixture([0, stats.expon()], [1, 1])
    assert rl.renewal_function(waits, [0.5, 3]) == close([2 * 1.5 - 1, 2 * 4 - 1])


def test_they_travel_to_other_processes():
    size = rl.capped(rl.mixture([2, rl.truncated(stats.pareto(1.5), low=3)], [1, 1]), 40)
    model = rl.LargestClaims(2), rl.truncated(stats.poisson(2), low=0), size
    with ProcessPoolExecutor(1) as pool:
        far = rl.simulate(*model, years=1000, seed=1, executor=pool)
    assert far == rl.simulate(*model, years=1000, seed=1)
    assert pickle.loads(pickle.dumps(size)).mean() == size.mean()


@pytest.mark.parametrize(
    ("make", "error", "words"),
    [
        (lambda: rl.mixture([], []), ValueError, "parts is empty"),
        (lambda: rl.mixture(stats.expon(), [1]), TypeError, "parts must be a list"),
        (lambda: rl.mixture([1, 2], [1]), ValueError, "weights has 1 entries, but parts has 2"),
        (lambda: rl.mixture([1, 2], [0, 0]), ValueError, "weights are all zero"),
        (lambda: rl.mixture([1, 2], [1, -1]), ValueError, "weights must not be negative"),
        (lambda: rl.mixture([1, "2"], [1, 1]), TypeError, r"parts\[1\]"),
        (lambda: rl.mixture([1, stats.norm()], [1, 1]).mean(), ValueError, "must not be negative"),
        (lambda: rl.truncated(stats.expon(), 2, 1), ValueError, "low must be below high"),
        (lambda: rl.truncated(stats.uniform(), low=2), ValueError, "leave nothing"),
        (lambda: rl.truncated(stats.poisson(1), 1.2, 1.8), ValueError, "leave nothing"),
        (lambda: rl.capped(stats.expon(), -1), ValueError, "limit must not be negative"),
        (lambda: rl.Aggregate(rl.capped(stats.poisson(3), 2.5), 1), ValueError, "whole values"),
        (lambda: rl.Aggregate(rl.mixture([1, stats.expon()], [1, 1]), 1), TypeError, "discrete"),
    ],
)
def test_bad_input_is_named(make, error, words):
    with pytest.raises(error, match=words):
        make()
