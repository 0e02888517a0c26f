"""Ordinary slips in what is given to `Experience`: each is noticed, and sound input seldom is."""

import numpy as np
import pandas as pd
import pytest
from histories import WORLDS
from scipy import stats

import reinslib as rl

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
YEARS = np.arange(2010, 2026)
RATES = pd.Series(np.random.default_rng(1).uniform(0.01, 0.05, len(YEARS)), YEARS)
INDEX = (1 + RATES).cumprod()
ABOVE_100 = rl.ExcessOfLoss(limit=500, retention=200)


def listing(counts=(28,) * 15, alpha=2, seed=1):
    amounts = stats.pareto(alpha, scale=100).rvs(sum(counts), random_state=seed)
    return pd.DataFrame({"year": YEARS[: len(counts)].repeat(counts), "amount": amounts})


@pytest.mark.parametrize(
    ("index", "words"),
    [
        (dict.fromkeys(YEARS, 0.03), "yearly rates"),
        (RATES, "yearly rates"),
        (RATES.sort_values().set_axis(YEARS), "yearly rates"),
        (100 * RATES, "yearly rates"),
        (1 + RATES, "yearly rates"),
        (100 + 100 * RATES, "yearly rates"),
        (pd.Series(np.linspace(2, 5, len(YEARS)), YEARS), "yearly rates"),
        (pd.Series(1 + np.linspace(0.01, 0.1, len(YEARS)).round(2), YEARS), "yearly rates"),
        (pd.Series(np.linspace(1, 5, len(YEARS)).round(), YEARS), "yearly rates"),
        (pd.Series(np.geomspace(1.2, 4.5, len(YEARS)).round(0) + 0.2, YEARS), "yearly rates"),
        (100 * INDEX[2025] / INDEX, "as-if factors"),
        (INDEX[2025] / INDEX, "as-if factors"),
    ],
)
def test_an_index_of_another_kind(index, words):
    with pytest.raises(ValueError, match=f"{words}.* pass index=.* 100 in its first year"):
        rl.Experience(listing(), index=index)


def test_an_index_that_begins_at_100_is_believed_unless_it_begins_anew():
    rl.Experience(listing(), index=100 * INDEX[2010] / INDEX)
    rebased = 100 * INDEX / np.where(YEARS < 2020, INDEX[2010], INDEX[2020])
    with pytest.raises(ValueError, match=r"falls by .* in 2020.*Chain"):
        rl.Experience(listing(), index=rebased)


def test_the_labels_of_an_index_may_be_dates_or_text():
    expected = rl.Experience(listing(), index=INDEX).claims
    for labels in (
        YEARS.astype(str),
        pd.to_datetime(YEARS.astype(str)),
        pd.period_range("2010", "2025", freq="Y"),
    ):
        assert rl.Experience(listing(), index=INDEX.set_axis(labels)).claims.equals(expected)


def test_price_indexes_pass_and_a_negative_rate_gets_the_advice():
    for index in (
        INDEX,
        100 * INDEX,
        INDEX / INDEX[2025],
        INDEX**0,
        100 * INDEX**-0.1,
        pd.Series(1.05 ** (YEARS - 2000), YEARS),
    ):
        rl.Experience(listing(), index=index)
    with pytest.raises(ValueError, match=r"index must be positive.*yearly rates"):
        rl.Experience(listing(), index=RATES - 0.02)


def test_a_retention_below_every_claim():
    layer, past = rl.ExcessOfLoss(limit=100, retention=50), rl.Experience(listing())
    for price in (past.burning_cost, past.fit(150).price):
        with pytest.raises(ValueError, match=r"no claim is recorded below 100.*reported_above"):
            price(layer)
    rl.Experience(listing(), reported_above=50).burning_cost(layer)


def test_an_incomplete_last_year():
    claims = listing([13, 15, 20, 37, 31, 29, 20, 44, 36, 36, 33, 25, 25, 7])
    for method in ("burning_cost", "compare"):
        with pytest.warns(UserWarning, match="last year, 2023, has 7 claims .* 28.*exposure"):
            getattr(rl.Experience(claims, reported_above=100), method)(ABOVE_100)
    exposure = dict.fromkeys(YEARS, 1) | {2023: 0.25}
    rl.Experience(claims, reported_above=100, exposure=exposure).burning_cost(ABOVE_100)


def test_neither_a_model_nor_its_history_can_be_changed():
    past = rl.Experience(listing(), reported_above=100)
    model = past.fit()
    for owner, name in [(past, "claims"), (past, "complete_above")] + [
        (model, name) for name in ("count", "size", "threshold", "maximum", "parameters")
    ]:
        with pytest.raises(AttributeError, match=name):
            setattr(owner, name, 1)
    model.parameters["alpha"] = 99
    assert "99" not in repr(model)


@pytest.mark.parametrize("name", ["Censored", "CENSORED "])
def test_censored_in_any_letter_case(name):
    claims = listing().assign(amount=lambda frame: frame.amount.clip(0, 400))
    past = rl.Experience(claims.assign(**{name: claims.amount == 400}), reported_above=100)
    assert past.claims.censored.tolist() == (claims.amount == 400).tolist()
    assert list(past.claims) == ["year", "amount", "censored"]


@pytest.mark.parametrize("name", ["reported_above", "policy_limit", "exposure", "index"])
def test_a_series_by_claim(name):
    claims = listing([200] * 15)
    for rows in (claims, claims[1900:2100]):
        with pytest.raises(ValueError, match=f"{name} has a value for each claim"):
            rl.Experience(rows, **{name: rows.amount})


def test_single_precision_at_the_policy_limit():
    for limit in (400.1, 400.3):  # the first is rounded up, and the second down
        claims = listing().assign(amount=lambda f, top=limit: f.amount.clip(0, top).astype("f4"))
        past = rl.Experience(claims, policy_limit=limit)
        assert past.claims.censored.sum() == (claims.amount > 400).sum() > 0


def test_an_infinite_price_is_explained():
    past, unlimited = (
        rl.Experience(listing(alpha=0.5)),
        rl.ExcessOfLoss(limit=np.inf, retention=200),
    )
    with pytest.warns(UserWarning, match="infinite.*no mean.*maximum"):
        assert past.fit().price(unlimited).expected_loss == np.inf
    assert past.compare(unlimited).remarks.str.contains("infinite").any()
    assert np.isfinite(past.fit(maximum=1e6).price(unlimited).expected_loss)


def false_alarms(seeds):
    """Return for each sound history whether a slip is suspected. It has a wandering price index."""
    said = []
    for seed in seeds:
        rng, world = np.random.default_rng(seed), list(WORLDS.values())[seed % len(WORLDS)]
        years = [*range(2010, 2027)]
        index = pd.Series(np.cumprod(1.05 + 0.02 * rng.normal(size=len(years))), years)
        try:  # in this file a warning is an error too
            world.experience(seed, index=index).burning_cost(
                rl.ExcessOfLoss(limit=300, retention=200)
            )
            said.append(False)
        except (ValueError, UserWarning):
            said.append(True)
    return said


@pytest.mark.slow
def test_sound_histories_are_seldom_warned_of():
    assert sum(false_alarms(range(300))) <= 6
