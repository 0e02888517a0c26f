"""Excess of loss and stop loss: prices, settlements and terms."""

import dataclasses
import math
import re

import numpy as np
import pytest
from closed_forms import ExactTotal
from scipy import integrate, stats

import reinslib as rl

PARETO = stats.pareto(1.2, scale=100)


def numbers(quote):
    return [quote.expected_loss, quote.premium, quote.std]


@pytest.mark.parametrize(
    ("rates", "terms", "count", "expected"),
    [
        ([], {}, stats.poisson(0.5), [27.847625, 27.847625, 41.300192]),
        ([1], {}, stats.poisson(0.5), [31.936044, 24.979771, 51.088295]),
        ([1], {"pro_rata_temporis": True}, stats.poisson(0.5), [31.936044, 27.857375, 51.088295]),
        (
            [1, 0.5],
            {"pro_rata_temporis": True},
            stats.poisson(0.5),
            [32.332346, 28.028197, 52.657107],
        ),
        (
            [1, 1],
            {"aggregate_deductible": 100},
            stats.poisson(0.5),
            [4.5130612, 4.3193504, 20.807999],
        ),
        (
            [1, 0.5],
            {"pro_rata_temporis": True},
            stats.nbinom(2, 0.5),
            [115.32054, 78.204850, 105.40727],
        ),
    ],
)
def test_reference_layers(rates, terms, count, expected):
    layer = rl.ExcessOfLoss(
        limit=100, retention=100, reinstatements=len(rates), reinstatement_rate=rates, **terms
    )
    quote = layer.price(count, PARETO)
    assert numbers(quote) == pytest.approx(expected, rel=1e-6)
    assert quote.premium + quote.reinstatement_premium == pytest.approx(quote.expected_loss)


COUNTS = [
    stats.poisson(0.02),
    stats.poisson(30),
    stats.nbinom(1, 0.3),
    stats.nbinom(0.5, 0.1),
    stats.binom(6, 1),
    stats.logser(0.7),
    stats.geom(0.4),
    rl.neyman(1, 3, 1),
]


@pytest.mark.parametrize("seed", range(32))
def test_whole_amounts_against_panjer(seed):
    rng, count = np.random.default_rng(seed), COUNTS[seed % 8]
    amounts = rng.integers(0, 40, 6)
    limit, retention, deductible = rng.integers(1, 25), rng.integers(0, 12), rng.integers(0, 15)
    rates, timed = rng.uniform(0, 2, rng.integers(0, 4)), bool(rng.integers(2))
    loss = np.bincount(np.clip(amounts - retention, 0, limit)) / 6

    def pay(share, start, width):  # in a year that keeps this share of the claims
        pmf = rl.panjer(count, share * loss + (1 - share) * np.eye(len(loss))[0], 3000)
        return np.clip(np.arange(3000) - start, 0, width), pmf

    def due(share):
        return sum(
            r / limit * np.dot(*pay(share, deductible + i * limit, limit))
            for i, r in enumerate(rates)
        )

    recovery, pmf = pay(1, deductible, (len(rates) + 1) * limit)
    mean = recovery @ pmf
    factor = integrate.fixed_quad(np.vectorize(due), 0, 1, n=30)[0] if timed else due(1)
    quote = rl.ExcessOfLoss(
        limit=limit, retention=retention, reinstatements=len(rates), reinstatement_rate=rates,
        pro_rata_temporis=timed, aggregate_deductible=deductible,
    ).price(count, rl.empirical(amounts))  # fmt: skip
    spread = recovery - recovery[np.argmax(pmf)]  # exactly 0 where the payment is certain
    expected = [mean, mean / (1 + factor), math.sqrt(spread**2 @ pmf - (spread @ pmf) ** 2)]
    np.testing.assert_allclose(numbers(quote), expected, rtol=1e-6)


@pytest.mark.parametrize("seed", range(24))
def test_analysis_against_simulation(seed):
    rng = np.random.default_rng(seed)
    size = [PARETO, stats.lognorm(1, scale=80), stats.gamma(0.3, scale=400), stats.uniform(0, 300)][
        seed % 4
    ]
    layer = rl.ExcessOfLoss(
        limit=rng.uniform(50, 300, 2), retention=rng.uniform(0, 150),
        reinstatements=[0, 1, 3, math.inf][rng.integers(4)], reinstatement_rate=rng.uniform(0, 2),
        pro_rata_temporis=bool(rng.integers(2)), aggregate_deductible=rng.choice([0, 77.7]),
    )  # fmt: skip
    count = [*COUNTS[2:4], stats.binom(3, 0.7), *COUNTS[5:]][seed % 6]
    quote, run = layer.price(count, size), rl.simulate(layer, count, size, years=50_000, seed=seed)
    assert (np.abs(run.expected_loss - quote.expected_loss) < 4 * run.standard_error).all()
    assert (np.abs(run.premium - quote.premium) < 4 * run.premium_standard_error).all()
    np.testing.assert_allclose(run.std, quote.std, rtol=0.06)


def exact_slice(exact, a, b):
    mean = integrate.quad(exact.sf, a, b, epsabs=0, epsrel=1e-11)[0]
    square = integrate.quad(lambda x: 2 * (x - a) * exact.sf(x), a, b, epsabs=0, epsrel=1e-11)[0]
    return [mean, mean, math.sqrt(square - mean**2)]


@pytest.mark.parametrize(
    ("rate", "retention", "limit"),
    [
        (0.001, 0, 3),
        (2, 1, 2),
        (2, 30, 5),
        (100, 150, 20),
        (100, 190, 60),
        (100, 200, 0.5),
        (1e5, 2e5, 500),
    ],
)
def test_stop_loss_and_an_unlimited_layer_against_gamma_sums(rate, retention, limit):
    exact, count = ExactTotal(stats.poisson(rate), "gamma", 2, 1), stats.poisson(rate)
    quote = rl.StopLoss(retention=retention, limit=limit).price(count, exact.size)
    np.testing.assert_allclose(
        numbers(quote), exact_slice(exact, retention, retention + limit), rtol=1e-6
    )
    unlimited = rl.ExcessOfLoss(limit=math.inf, retention=0, aggregate_deductible=retention)
    end = max(retention, 2 * rate) + 80 + 30 * math.sqrt(rate)
    np.testing.assert_allclose(
        numbers(unlimited.price(count, exact.size)), exact_slice(exact, retention, end), rtol=1e-6
    )


def test_many_small_claims_in_a_wide_layer():
    exact = ExactTotal(stats.poisson(1e5), "gamma", 2, 1)
    layer = rl.ExcessOfLoss(limit=1000, retention=0, reinstatements=0, aggregate_deductible=199_700)
    np.testing.assert_allclose(
        numbers(layer.price(stats.poisson(1e5), exact.size)),
        exact_slice(exact, 199_700, 200_700),
        rtol=1e-6,
    )


def test_heavy_tails():
    unlimited = rl.ExcessOfLoss(limit=math.inf, retention=200)
    mean = 3 * 200 * 0.5**1.2 / 0.2
    assert numbers(unlimited.price(stats.poisson(3), PARETO)) == pytest.approx(
        [mean, mean, math.inf]
    )
    assert numbers(unlimited.price(stats.poisson(3), stats.levy())) == [math.inf] * 3
    exact = ExactTotal(stats.poisson(3), "levy", 0, 1)
    quote = rl.StopLoss(retention=50, limit=400).price(stats.poisson(3), stats.levy())
    np.testing.assert_allclose(numbers(quote), exact_slice(exact, 50, 450), rtol=1e-6)


def test_remote_unreached_and_exhausted_layers():
    layer = rl.ExcessOfLoss(
        limit=2, retention=200, reinstatements=1, reinstatement_rate=1, pro_rata_temporis=True
    )
    remote = layer.price(stats.poisson(1), stats.expon())
    assert remote.expected_loss == pytest.approx(math.exp(-200) - math.exp(-202), rel=1e-6, abs=0)
    assert numbers(layer.price(stats.poisson(1), stats.uniform(0, 200))) == [0, 0, 0]
    full = layer.price(stats.poisson(1e5), 300)
    assert numbers(full) == pytest.approx([4, 4 / (2 - 1e-5), 0], rel=1e-6)


def test_layers_together_are_priced_as_alone():
    limits, retentions = np.array([[30], [250], [1e4]]), np.array([0, 60, 100, 333.3])
    terms = {"reinstatements": 1, "reinstatement_rate": 1, "aggregate_deductible": 30}
    quote = rl.ExcessOfLoss(limit=limits, retention=retentions, **terms).price(
        stats.poisson(2), PARETO
    )
    frame = quote.to_frame()
    assert quote.premium.shape == (3, 4) and frame.index.names == ["limit", "retention"]
    for (limit, retention), row in frame.iterrows():
        alone = rl.ExcessOfLoss(limit=limit, retention=retention, **terms).price(
            stats.poisson(2), PARETO
        )
        np.testing.assert_allclose(row, alone.to_frame().iloc[0], rtol=1e-6)
    assert "retention" in repr(quote) and "<table" in quote._repr_html_()


def test_loaded_premiums():
    quote = rl.ExcessOfLoss(limit=100, retention=100, reinstatement_rate=1).price(
        stats.poisson(1), PARETO
    )
    income = quote.expected_loss / quote.premium
    assert quote.loaded() == pytest.approx(quote.premium)
    assert quote.loaded(expected_value=0.2) == pytest.approx(1.2 * quote.premium)
    assert income * quote.loaded(variance=0.01) == pytest.approx(
        quote.expected_loss + 0.01 * quote.std**2
    )
    assert income * quote.loaded(std=0.3) == pytest.approx(quote.expected_loss + 0.3 * quote.std)


def test_the_deductible_comes_off_before_the_capacity():
    layer = rl.ExcessOfLoss(limit=100, retention=0, reinstatements=0, aggregate_deductible=50)
    assert layer.settle([100, 100, 100]).recovery == 100
    assert layer.settle([]) == rl.Settlement(0, 0)


def test_settlement_follows_the_times():
    layer = rl.ExcessOfLoss(
        limit=10, retention=5, reinstatements=2, reinstatement_rate=[1, 0.5], pro_rata_temporis=True
    )
    amounts, times = np.array([11, 40, 3, 13]), np.array([0.1, 0.5, 0.6, 0.8])
    due = 0.6 * 0.9 + (0.4 + 0.6 * 0.5) * 0.5 + 0.4 * 0.5 * 0.2
    for order in ([0, 1, 2, 3], [3, 1, 2, 0]):
        year = layer.settle(amounts[order], times[order])
        assert (year.recovery, year.reinstatement_factor) == pytest.approx((24, due))
    for arguments, message in [
        (([11],), "times is needed"),
        (([11], [1.5]), "times must be at most 1"),
        (([11], [0, 1]), "times has 2"),
        (([-1], [0]), "amounts must not be negative"),
    ]:
        with pytest.raises(ValueError, match=message):
            layer.settle(*arguments)


@pytest.mark.parametrize(
    "terms",
    [
        {"limit": 0},
        {"limit": [1, 2], "retention": [1, 2, 3]},
        {"limit": "5"},
        {"retention": -1},
        {"retention": math.inf},
        {"retention": []},
        {"reinstatements": 1.5},
        {"reinstatements": -1},
        {"reinstatement_rate": [1, 1]},
        {"reinstatement_rate": math.nan},
        {"reinstatement_rate": 1, "limit": math.inf},
        {"pro_rata_temporis": "no"},
        {"aggregate_deductible": -1},
    ],
)
def test_senseless_terms_are_refused_by_name(terms):
    with pytest.raises((ValueError, TypeError), match=next(iter(terms))):
        rl.ExcessOfLoss(**{"limit": 1, "retention": 1, **terms})


def test_a_treaty_cannot_change():
    limits = np.array([1.0, 2.0])
    layer = rl.StopLoss(retention=0, limit=limits)
    limits[0] = 9
    assert layer.settle([5]).recovery.tolist() == [1, 2]
    with pytest.raises(dataclasses.FrozenInstanceError):
        layer.limit = 3
    assert (
        {layer}
        == {rl.StopLoss(retention=0, limit=[1, 2])}
        != {dataclasses.replace(layer, retention=1)}
    )


@pytest.mark.parametrize("limit", [1e15, 1e99])
@pytest.mark.parametrize("size", [stats.expon(), stats.lognorm(1), stats.pareto(3.5)])
def test_a_huge_limit_is_as_good_as_none(size, limit):
    for make in (rl.StopLoss, rl.ExcessOfLoss):
        huge, none = (
            numbers(make(retention=2, limit=c).price(stats.poisson(2), size))
            for c in (limit, math.inf)
        )
        assert huge == pytest.approx(none, rel=1e-6)
    total = rl.Aggregate(stats.poisson(2), size)
    assert (total.cdf(1e300), total.sf(1e300)) == pytest.approx((1, 0))


def test_three_very_rare_claims_of_a_cluster_get_a_warning_that_covers_the_error():
    rate = 0.174556
    triples = 2 * rate + 4 * rate**2 + rate**3  # the count's third factorial moment

    def density(x):  # of what three losses lack of their limits, over exp(-1.5)
        return math.exp(x) * (3 + 3 * x + x**2 / 2)

    paid = math.exp(-1.5) * (0.5 + integrate.quad(lambda x: (0.5 - x) * density(x), 0, 0.5)[0])
    layer = rl.ExcessOfLoss(limit=0.5, retention=19.7, reinstatements=2, aggregate_deductible=1)
    with pytest.warns(rl.AccuracyWarning) as caught:
        found = layer.price(rl.neyman(rate, 2, 1), stats.expon()).expected_loss
    stated = float(re.match(r"expected_loss = \S+ may be off by (\S+):", str(caught[0].message))[1])
    assert abs(found - triples / 6 * math.exp(-3 * 19.7) * paid) <= stated < found / 100
