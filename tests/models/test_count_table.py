"""Comparing counts on a table, and choosing the count of a model."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import reinslib as rl

ACCIDENTS = np.array([447, 132, 42, 21, 3, 2])


def loglik(count, table):
    return table @ np.log(count.pmf(np.arange(len(table))))


@pytest.mark.parametrize("seed", range(3))
def test_no_search_finds_a_better_fit(seed):
    source = [None, rl.neyman(1, 6, 2), stats.nbinom(3, 0.6)][seed]
    table = np.bincount(source.rvs(3000, random_state=seed)) if source else ACCIDENTS
    fits = rl.fit_counts(table)
    for name, count in fits.distribution.items():
        assert fits.loglik[name] == pytest.approx(loglik(count, table), rel=1e-12)
    search = optimize.minimize(
        lambda x: -loglik(stats.nbinom(math.exp(x[0]), 1 / (1 + math.exp(x[1]))), table),
        [0, 0],
        method="Nelder-Mead",
        tol=1e-10,
    )
    assert fits.loglik.nbinom == pytest.approx(-search.fun, abs=1e-8)
    levels = [rl.fit_neyman(table, s, "mle").loglik for s in (0, 1, 2, 3, 4, 6, math.inf)]
    assert fits.loglik.neyman >= max(levels) - 1e-8
    np.testing.assert_allclose(fits.aic, 2 * np.array([1, 2, 3]) - 2 * fits.loglik)


def test_the_p_value_is_pearsons_on_cells_that_expect_five():
    fits = rl.fit_counts(ACCIDENTS)
    count = fits.distribution.nbinom
    expected = 647 * np.append(count.pmf(range(4)), count.sf(3))
    pearson = stats.chisquare([447, 132, 42, 21, 5], expected, ddof=2)
    assert fits.p_value.nbinom == pytest.approx(pearson.pvalue)
    assert rl.fit_counts([90, 9, 1]).p_value.isna().all()


def test_a_portfolio_is_a_sum_of_independent_risks():
    one, three, k = rl.fit_counts(ACCIDENTS), rl.fit_counts(ACCIDENTS, risks=3), np.arange(20)
    for name, count in one.distribution.items():
        pmf = np.convolve(np.convolve(count.pmf(k), count.pmf(k)), count.pmf(k))[:20]
        np.testing.assert_allclose(three.distribution[name].pmf(k), pmf, rtol=1e-9)
    np.testing.assert_allclose(three["var"], 3 * one["var"])


@pytest.mark.parametrize("table", [[10, 30, 10], [0, 5], [1, 0, 1], {0: 9, 1: 1}])
def test_without_overdispersion_all_three_are_poisson(table):
    fits = rl.fit_counts(table)
    assert fits.loglik.nunique() == 1
    assert fits.aic.idxmin() == "poisson"


def test_bad_input_is_named():
    with pytest.raises(ValueError, match="risks"):
        rl.fit_counts(ACCIDENTS, risks=0)
    with pytest.raises(ValueError, match="frequencies"):
        rl.fit_counts([5])


def past(counts):
    years = np.repeat(2000 + np.arange(len(counts)), counts)
    amounts = stats.pareto(2, scale=10).rvs(len(years), random_state=1)
    return rl.Experience(pd.DataFrame({"year": years, "amount": amounts}), reported_above=10)


@pytest.mark.parametrize("counts", [[5, 15, 7, 13, 10, 10], [2, 25, 3, 20, 1, 19]])
def test_the_count_of_a_model_can_be_chosen(counts):
    poisson, nbinom = (past(counts).fit(count=kind).count for kind in ("poisson", "nbinom"))
    assert [poisson.mean(), poisson.var(), nbinom.mean()] == pytest.approx([np.mean(counts)] * 3)
    assert nbinom.var() == pytest.approx(np.var(counts, ddof=1))


def test_a_count_that_cannot_be_had():
    with pytest.warns(UserWarning, match="count is Poisson after all"):
        past([10, 10, 11, 10]).fit(count="nbinom")
    with pytest.raises(ValueError, match="count must be"):
        past([10, 10, 11, 10]).fit(count="neyman")


def test_tables_that_do_not_count_risks():
    with pytest.raises(ValueError, match="not shares"):
        rl.fit_counts(ACCIDENTS / ACCIDENTS.sum())


YEARS = pd.Series([2011, 2011, 2014, 2017, 2017, 2017, 2022])
NO_TABLES = [
    (YEARS.value_counts(), "look like years"),
    (YEARS.groupby(YEARS.rename("year")).size(), "look like years"),
    (dict(zip(range(2030, 2040), range(20, 30), strict=True)), "look like years"),
    (pd.Series([3, 0, 5, 8], index=range(2020, 2024)), "look like years"),
    (pd.Series(ACCIDENTS, range(1, 7)), "begin at 1.*row numbers"),
    (pd.Series(ACCIDENTS, range(1, 7), name="count"), "begin at 1.*row numbers"),
    (pd.Series(ACCIDENTS, pd.RangeIndex(1, 7, name="rownames")), "begin at 1.*row numbers"),
    (pd.DataFrame({"risks": [9, 1, *ACCIDENTS]})[2:].risks, "begin at 2.*row numbers"),
    ([13, 15, 20, 37, 31, 29, 20, 44, 36, 25, 7], "claims of each year"),
    ([0, 1, 0, 0, 2, 0, 1, 0, 0, 1, 3, 0, 0, 1, 0, 1, 0, 0, 2, 1], "claims of each year"),
    (np.random.default_rng(1).poisson(0.1, 500), "claims of each year or risk"),
]


@pytest.mark.parametrize("fit", [rl.fit_counts, rl.fit_neyman])
@pytest.mark.parametrize(("table", "words"), NO_TABLES)
def test_years_and_row_numbers_are_not_taken_for_counts(table, words, fit):
    with pytest.raises(ValueError, match=words):
        fit(table)


@pytest.mark.parametrize("mean", [70, 1000, 21_000, 10**9])
def test_yearly_counts_of_any_size(mean):
    rng = np.random.default_rng(1)
    counts = rng.poisson(mean * rng.gamma(30, 1 / 30, 12))
    fits = rl.fit_counts(pd.Series(counts).value_counts())
    assert fits["mean"].tolist() == pytest.approx([counts.mean()] * 3)
    assert fits["var"].iloc[1:].tolist() == pytest.approx([counts.var()] * 2, rel=0.1)
    assert fits.loglik.nbinom == pytest.approx(fits.distribution.nbinom.logpmf(counts).sum())
    if mean <= 1000:  # the recursion is the independent route
        assert fits.loglik.neyman == pytest.approx(
            np.log(fits.distribution.neyman.pmf(counts)).sum()
        )


@pytest.mark.parametrize("mean", [1, 3, 8, 30])
def test_a_wide_table_is_not_taken_for_raw_counts(mean):
    counts = np.random.default_rng(mean).negative_binomial(3, 3 / (3 + mean), 100)
    assert rl.fit_counts(np.bincount(counts)).loc["poisson", "mean"] == pytest.approx(counts.mean())


def test_all_or_nothing():
    fits, counts = rl.fit_counts({0: 5, 400: 5}), [0, 400]
    for name, count in fits.distribution.items():
        assert fits.loglik[name] == pytest.approx(5 * np.log(count.pmf(counts)).sum())
    assert fits.aic.idxmin() == "neyman"


def test_labels_that_are_meant_bring_no_warning():
    frame, years = pd.DataFrame({"k": [3, 4], "risks": [1, 3]}), pd.Series([3, 4, 4, 4])
    for table in frame.set_index("k").risks, years.value_counts(), pd.Series({3: 1, 4: 3}):
        assert rl.fit_counts(table)["mean"].tolist() == [3.75] * 3
