"""A year that is missing, partial or stray stops the call, and a sound history seldom does."""

import re
import warnings

import numpy as np
import pandas as pd
import pytest
from histories import LAYER, VOLUME, World, dated_listing, is_refused
from scipy import stats

import reinslib as rl

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
ALL = rl.StopLoss(retention=0)
CALLS = {
    "function": lambda claims, **known: rl.burning_cost(ALL, claims, **known).recovery.mean(),
    "method": lambda claims, **known: (
        rl.Experience(claims, **known).burning_cost(ALL).recovery.mean()
    ),
    "fit": lambda claims, **known: ALL.price(rl.Experience(claims, **known).fit()).expected_loss,
}


def offered(error):
    """Return the argument that a message offers."""
    return eval(f"dict({re.search(r'period=[(].*[)]|exposure=[{].*', str(error.value))[0]})")


def history(means, seed=1, **more):
    return dated_listing(np.random.default_rng(seed), means, **more)


def undated(claims):
    return claims.assign(year=claims.date.dt.year).drop(columns="date")


WHOLE = history([200] * 10)
MEAN_YEAR = 200 * np.exp(0.5)
SLIPS = {
    "0 claims in 2014": WHOLE[WHOLE.date.dt.year != 2014],
    "0 claims in 2012, 2017": undated(WHOLE).query("year not in (2012, 2017)"),
    "2019 has no claim in its last 7": WHOLE.query("date < '2019-04-01'"),
    "2010 has no claim in its first 5": WHOLE.query("date > '2010-07-05'"),
    "2010 has no claim in its last 9": WHOLE.query("date < '2010-02' or date >= '2011'"),
    "claims in 2019, where": undated(WHOLE.query("date < '2019-04-01'")),
    "claims in 2010, where": undated(WHOLE.query("date > '2010-10-01'")),
    r"trend of \+": history(200 * 1.1 ** np.arange(-10, 0)),
    "2014 has no claim from 9% to 8": WHOLE.query("date < '2014-02-05' or date > '2014-10-25'"),
    "claims in 2010 to 2017, where": history([100] * 8 + [200] * 2),
    "claims in 2018 to 2019, where": history([400] * 8 + [200] * 2),
    "2010 has no claim in its first 7.*2019 has no claim in its last 7": WHOLE.query(
        "'2010-10-01' < date < '2019-04-01'"
    ),
    "claims in 2010, 2019, where": undated(WHOLE.query("'2010-12-20' < date < '2019-01-10'")),
    "claims in 2010 to 201[12], where": history([10, 50, 120] + [200] * 7),
    "trend of -": history(200 * 0.9 ** np.arange(-10, 0)),
}


@pytest.mark.parametrize("call", CALLS)
@pytest.mark.parametrize("words", SLIPS)
def test_a_slip_is_refused_and_the_message_leads_to_the_price(words, call):
    with pytest.raises(ValueError, match=words) as error:
        CALLS[call](SLIPS[words])
    assert CALLS[call](SLIPS[words], **offered(error)) == pytest.approx(MEAN_YEAR, rel=0.12)


@pytest.mark.parametrize("words", SLIPS)
def test_one_number_says_that_the_years_were_alike(words):
    claims = SLIPS[words]
    for alike in (1, 7.5):
        assert CALLS["method"](claims, exposure=alike) == pytest.approx(claims.amount.sum() / 10)


@pytest.mark.parametrize("words", ["0 claims in 2014", "2019 has no claim in its last 7"])
def test_a_steady_volume_does_not_say_that_the_years_were_complete(words):
    with pytest.raises(ValueError, match=f"does not explain that .*{words}.*pass exposure=1"):
        CALLS["method"](SLIPS[words], exposure=dict.fromkeys(range(2010, 2021), 100))


@pytest.mark.parametrize("call", CALLS)
@pytest.mark.parametrize("year", [1905, 2007, 2008, 2021, 2037, 2091])
def test_a_stray_date_needs_a_period(year, call):
    claims = pd.concat([undated(WHOLE), pd.DataFrame({"year": [year], "amount": 1.0})])
    for known in ({}, {"exposure": 1}):
        with pytest.raises(ValueError, match=f"period is needed.* {year}"):
            CALLS[call](claims, **known)
    wide = min(year, 2010), max(year, 2019)
    with pytest.raises(ValueError, match="not alike") as error:
        CALLS[call](claims, period=wide)
    assert CALLS[call](claims, period=wide, **offered(error)) == CALLS[call](undated(WHOLE))
    exposure = dict.fromkeys(range(2010, 2021), 1) | {year: 0}
    found = CALLS[call](claims, period=(2010, 2019), exposure=exposure)
    assert found == CALLS[call](undated(WHOLE))


@pytest.mark.parametrize("years", [[2020, 2022, 2022], [2020, 2021, 2021, 2022], [2020]])
def test_a_sparse_listing_needs_a_period(years):
    claims = pd.DataFrame({"year": years, "amount": 10.0})
    with pytest.raises(ValueError, match="period is needed"):
        rl.burning_cost(ALL, claims)
    assert rl.burning_cost(ALL, claims, (2015, 2024)).recovery.mean() == len(years)


def test_a_period_that_begins_too_early():
    claims = undated(history([28] * 13, spread=0.07))
    with pytest.raises(ValueError, match="0 claims in 2007 to 2009"):
        rl.Experience(claims, period=(2007, 2022)).fit()


def test_a_single_year_to_date():
    claims = history([200]).query("date < '2010-04-01'")
    with pytest.raises(ValueError, match="2010 has no claim in its last 7") as error:
        rl.Experience(claims).fit()
    assert rl.Experience(claims, **offered(error)).fit().count.mean() == pytest.approx(200, rel=0.2)
    assert CALLS["function"](claims, period=(2010, 2010)) == pytest.approx(claims.amount.sum())


@pytest.mark.parametrize("last", [2011, 2012, 2019])
def test_a_listing_from_july_to_june(last):
    claims = history([2000] * 10).query(f"'2010-07-01' <= date < '{last}-07-01'")
    with pytest.raises(ValueError, match=r"(?s)not alike.*inception") as error:
        CALLS["method"](claims)
    truth = claims.amount.sum() / (last - 2010)
    assert CALLS["method"](claims, **offered(error)) == pytest.approx(truth, rel=0.03)
    assert CALLS["method"](claims, inception=(7, 1)) == pytest.approx(truth)


@pytest.mark.parametrize("floors", [(10, 30), (30, 10), (20, 28)])
def test_a_threshold_that_changed_is_not_taken_for_a_change_in_volume(floors):
    claims = undated(history([600] * 10, size=stats.pareto(2, scale=10)))
    by_year = {year: floors[year > 2014] for year in range(2010, 2020)}
    listed, layer = (
        claims[claims.amount > claims.year.map(by_year)],
        rl.ExcessOfLoss(limit=99, retention=50),
    )
    with pytest.raises(ValueError, match="by year as reported_above") as error:
        rl.Experience(listed).burning_cost(layer)
    assert "exposure" not in str(error.value)
    found = rl.Experience(listed, reported_above=by_year).burning_cost(layer).recovery
    assert found.tolist() == pytest.approx(rl.burning_cost(layer, claims).recovery.tolist())


def test_storms_of_several_days_leave_no_part_years():
    refused = 0
    for seed in range(100):
        rng = np.random.default_rng(seed)
        storms = rng.integers(3640, size=rng.poisson(40))
        days = np.repeat(storms, rng.geometric(1 / 20, len(storms)))
        days += rng.integers(3, size=len(days))
        dates = np.datetime64("2010-01-01") + days.astype("m8[D]")
        try:
            with warnings.catch_warnings(action="ignore"):
                rl.burning_cost(ALL, pd.DataFrame({"date": dates, "amount": 1.0}), (2010, 2019))
        except ValueError as error:
            refused += "has no claim" in str(error)
    assert refused <= 1


def test_a_year_that_was_not_observed_is_left_out():
    exposure = dict.fromkeys(range(2010, 2021), 1) | {2013: 0, 2019: 0}
    index = dict.fromkeys({*exposure} - {2013}, 100)
    past, rest = (
        rl.Experience(WHOLE, exposure=exposure, index=index),
        undated(WHOLE).query("year not in (2013, 2019)"),
    )
    assert past.claims.index.equals(rest.index)
    assert past.burning_cost(ALL).recovery.to_dict() == pytest.approx(
        rest.groupby("year").amount.sum().to_dict()
    )
    assert past.fit().count.mean() == len(rest) / 8
    assert "restated for 2020" in repr(past)


def test_an_exposure_is_believed_unless_it_can_hardly_be_meant():
    world = World(rate=400)
    with pytest.raises(ValueError, match="exposure does not explain that 2024 has no claim in"):
        world.experience(1, exposure=VOLUME).fit()
    growing = {year: 1.01**year for year in range(2010, 2021)}
    with pytest.raises(ValueError, match="does not explain that there are 0 claims in 2014"):
        rl.Experience(SLIPS["0 claims in 2014"], exposure=growing).fit()
    with pytest.warns(UserWarning, match=r"taken as given.* a trend of \+"):
        world.experience(1, exposure=dict.fromkeys(VOLUME, 1) | {2024: 0.5}).fit().price(LAYER)


def test_inflation_that_was_not_stated():
    claims = WHOLE.assign(amount=WHOLE.amount * 1.12 ** (WHOLE.date.dt.year - 2020))
    with pytest.raises(ValueError, match=r"amounts grow by 1\d.*index=0\.1") as error:
        rl.Experience(claims).fit()
    index = float(re.search(r"index=([\d.]+\d)", str(error.value))[1])
    assert abs(index - 0.12) < 3 / np.sqrt(2000 * 8.25)  # three standard errors of the slope
    assert CALLS["method"](claims, index=0.12) == pytest.approx(CALLS["method"](WHOLE))
    assert CALLS["method"](claims, index=0) == CALLS["function"](claims)


def test_inflation_over_a_reporting_threshold_is_not_taken_for_growth():
    claims = history([3000] * 10, size=stats.pareto(2, scale=10))
    claims["amount"] *= 1.07 ** (claims.date.dt.year - 2020)
    claims = claims.query("amount > 30")
    with pytest.raises(ValueError, match=r"stop short at 30.*reported_above") as error:
        rl.Experience(claims, index=0.07).fit()
    assert "exposure" not in str(error.value)
    model = rl.Experience(claims, index=0.07, reported_above=30).fit()
    assert model.count.mean() == pytest.approx(3000 * (10 / 30 / 1.07**10) ** 2, rel=0.1)


@pytest.mark.parametrize("seed", range(5))
def test_a_part_year_does_not_hide_years_with_next_to_no_claims(seed):
    means = [150, 70, 200, 3, 130, 180, 90, 160, 220, 140, 170, 2, 120, 190, 150, 100]
    claims = history(means, seed).query("date < '2025-04-01'")
    with pytest.raises(ValueError, match=r"2025 has no claim in its last.* in 2013, 2021, where"):
        rl.burning_cost(ALL, claims)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("growth", [1.1, 0.93])
def test_a_trend_and_undated_part_years_do_not_hide_each_other(growth, seed):
    claims = history(600 * growth ** np.arange(-16, 0), seed, spread=0.01)
    claims = undated(claims.query("'2010-10-01' < date < '2025-03-01'"))
    with pytest.raises(ValueError, match=r"2025.*, where.*has a trend") as error:
        rl.burning_cost(ALL, claims)
    assert CALLS["function"](claims, **offered(error)) == pytest.approx(3 * MEAN_YEAR, rel=0.15)


def test_a_short_gap_in_a_shrinking_book_has_a_way_on():
    claims = history(600 * 0.9 ** np.arange(-10, 0)).query("date > '2010-01-25'")
    with pytest.raises(ValueError, match=r"2010 has no claim in its first.*trend") as error:
        rl.burning_cost(ALL, claims)
    assert CALLS["function"](claims, **offered(error)) == pytest.approx(3 * MEAN_YEAR, rel=0.05)


@pytest.mark.parametrize("growth", [0.95, 1.0, 1.05])
@pytest.mark.parametrize("kept", ["date > '2010-03-01'", "date < '2019-11-01'"])
def test_a_short_gap_is_refused_if_the_exposure_does_not_allow_for_it(kept, growth):
    claims = history(600 * growth ** np.arange(-10, 0)).query(kept)
    volume = {year: growth ** (year - 2020) for year in range(2010, 2021)}
    with pytest.raises(ValueError, match=r"exposure does not explain that 201[09] has no claim"):
        rl.burning_cost(ALL, claims, exposure=volume)


def test_a_thin_last_year_that_chance_may_explain():
    counts = [13, 15, 20, 37, 31, 29, 20, 44, 36, 36, 33, 25, 25, 7]
    claims = (
        undated(history([900]))
        .iloc[: sum(counts)]
        .assign(year=np.repeat(range(1988, 2002), counts))
    )
    with pytest.warns(UserWarning, match="last year, 2001, has 7 claims .* 28.*exposure"):
        rl.burning_cost(ALL, claims)


@pytest.mark.parametrize("histories", [300, pytest.param(4000, marks=pytest.mark.slow)])
def test_sound_histories_are_refused_at_most_once_in_a_hundred(histories):
    with warnings.catch_warnings(action="ignore"):
        assert np.mean([is_refused(seed) for seed in range(histories)]) <= 0.01
