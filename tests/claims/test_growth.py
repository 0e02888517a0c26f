"""The burning cost when the exposure changes, against the price of the true model."""

import numpy as np
import pandas as pd
import pytest
from histories import burnt_ratios, dated_listing
from scipy import stats

import reinslib as rl
from reinslib.claims.as_if import _good_and_bad

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
RATE, SIZE = 6, stats.lognorm(1)
TIMED = {"reinstatements": 1, "reinstatement_rate": 1.0, "pro_rata_temporis": True}
TREATIES = [
    rl.Ecomor(2),
    rl.LargestClaims(1),
    rl.ExcessOfLoss(limit=3, retention=1, aggregate_deductible=4),
    rl.ExcessOfLoss(limit=2, retention=2, **TIMED),
    rl.StopLoss(retention=13, limit=10),
]
EXPOSURES = {
    "doubled": [0.5] * 4,
    "halved": [2.0] * 3,
    "uneven": [0.17, 0.4, 0.93, 1.7],
}


def burnt(treaty, claims, exposures):
    last = 2009 + len(exposures)
    exposure = dict(enumerate([*exposures, 1], 2010))
    return rl.burning_cost(treaty, claims, (2010, last), exposure=exposure)


@pytest.mark.parametrize("histories", [100, pytest.param(2000, marks=pytest.mark.slow)])
@pytest.mark.parametrize("growth", EXPOSURES)
def test_it_is_unbiased_for_every_treaty(growth, histories):
    rng, exposures = np.random.default_rng(1), np.array(EXPOSURES[growth])
    listings = [dated_listing(rng, RATE * exposures) for _ in range(histories)]
    for treaty in TREATIES:
        found = [burnt(treaty, claims, exposures).mean() for claims in listings]
        quote, found = treaty.price(stats.poisson(RATE), SIZE), pd.DataFrame(found)
        truth = {
            "recovery": quote.expected_loss,
            "reinstatement_factor": quote.reinstatement_premium / quote.premium,
        }
        for name, value in truth.items():
            assert abs(found[name].mean() - value) <= 3.5 * found[name].sem(), (treaty, name)


@pytest.mark.parametrize("histories", [60, pytest.param(1000, marks=pytest.mark.slow)])
def test_good_and_bad_years_survive_growth(histories):
    ratios = burnt_ratios(0.25, range(histories))
    assert abs(ratios.mean() - 1) < 3.5 * stats.sem(ratios)


@pytest.mark.parametrize(("exposure", "spread"), [(0.5, 0.09), (0.1, 1.0), (0.95, 0.3)])
def test_a_year_and_what_is_added_make_a_gamma_variable(exposure, spread):
    rng, law = np.random.default_rng(1), stats.gamma(1 / spread, scale=spread)
    added = (1 - exposure) * _good_and_bad(1000, exposure, spread, rng)
    levels = np.array([0.05, 0.5, 0.95])
    found = law.cdf((law.ppf(levels)[:, None] - added) / exposure).mean(axis=1)
    assert found == pytest.approx(levels, abs=2e-3)


@pytest.mark.parametrize("seed", range(5))
def test_good_and_bad_years_leave_the_sums_and_the_other_lines_alone(seed):
    cat = dated_listing(np.random.default_rng(seed), [100] * 8, spread=1.0).assign(line="cat")
    fire = pd.DataFrame({"year": [*range(2010, 2018)] * 35, "amount": 1.0, "line": "fire"})
    claims = pd.concat([fire, cat.assign(year=cat.date.dt.year).drop(columns="date")])
    covers = [rl.StopLoss(retention=70, lines="fire"), rl.QuotaShare(0.5, lines="cat")]
    found = burnt(rl.Programme(covers), claims, [0.5] * 8).recovery.to_numpy().reshape(8, 2)
    # Each year gets a seventh of the other years' fire claims, in some hundred draws.
    paid = np.maximum(stats.binom(7 * 35, 1 / 7).rvs(10**6, seed) - 35, 0)
    assert abs(found[:, 0].mean() - paid.mean()) < 3.5 * paid.std() / np.sqrt(8 * 100)
    assert found[:, 1].mean() == pytest.approx(cat.amount.sum() / 4 / 2)


def test_a_programme_is_unbiased_too():
    layer = rl.ExcessOfLoss(limit=2, retention=1, reinstatements=0)
    programme, rng = rl.Programme([layer, rl.Ecomor(2)]), np.random.default_rng(2)
    found = [
        burnt(programme, dated_listing(rng, [RATE / 2] * 4), [0.5] * 4).recovery.iloc[1::2].mean()
        for _ in range(100)
    ]
    truth = rl.simulate(programme, stats.poisson(RATE), SIZE, years=100_000, seed=1)
    assert abs(np.mean(found) - truth.expected_loss[1]) < 3.5 * stats.sem(found)


def test_two_half_years_make_one_year():
    claims = pd.DataFrame({"year": [2010, 2010, 2011], "amount": [9.0, 2, 5]})
    assert burnt(rl.Ecomor(2), claims, [0.5, 0.5]).recovery.tolist() == pytest.approx([4, 4])


def test_thinning_against_enumeration():
    """Each claim is kept with the chance 1/3, so the k-th largest leads with (2/3)^(k-1) / 3."""
    amounts = np.arange(12.0, 0, -1)
    found = burnt(rl.LargestClaims(1), pd.DataFrame({"year": 2010, "amount": amounts}), [3.0])
    assert found.recovery.item() == pytest.approx(amounts @ (2 / 3) ** np.arange(12) / 3, rel=0.03)


@pytest.mark.parametrize("seed", range(20))
def test_every_claim_weighs_the_same_and_no_row_exceeds_the_capacity(seed):
    rng = np.random.default_rng(seed)
    exposures = rng.choice(
        [0.25, 1, 1, rng.uniform(0.3, 3), rng.uniform(0.3, 3)], rng.integers(4, 9)
    )
    claims = dated_listing(rng, 10 * exposures)
    table = burnt(rl.ExcessOfLoss(limit=2, retention=1), claims, exposures)
    by_hand = [len(claims), claims.amount.sum(), (claims.amount - 1).clip(0, 2).sum()]
    found = table[["claims", "total", "recovery"]].mean() * exposures.sum()
    assert found.tolist() == pytest.approx(by_hand, rel=1e-4)
    narrow = burnt(rl.ExcessOfLoss(limit=0.1, retention=1, reinstatements=0), claims, exposures)
    assert narrow.recovery.max() <= 0.1 + 1e-15


def test_a_quarter_of_a_year_weighs_a_quarter():
    claims = pd.DataFrame({"year": [*range(2010, 2019), 2019], "amount": [10.0] * 9 + [500]})
    assert burnt(
        rl.StopLoss(retention=0), claims, [1] * 9 + [0.25]
    ).recovery.mean() == pytest.approx(590 / 9.25)


def test_a_part_year_does_not_bring_its_early_dates_into_the_factor():
    claims = dated_listing(np.random.default_rng(1), [3000] * 2).query("date < '2011-07-02'")
    layer = rl.ExcessOfLoss(limit=1e-9, retention=1, reinstatement_rate=1.0, pro_rata_temporis=True)
    found = burnt(layer, claims, [1, 0.5]).mean()
    assert found.reinstatement_factor / (found.recovery / 1e-9) == pytest.approx(0.5, abs=0.015)


def test_a_bad_year_stays_one_year_under_slight_growth():
    claims = pd.DataFrame({"year": [2012] * 40 + [*range(2010, 2015)] * 5, "amount": 1.0})
    found = burnt(rl.StopLoss(retention=30), claims, [0.98] * 5).recovery
    assert found[2012] == pytest.approx(15.1, abs=0.01)
    assert found.sum() == pytest.approx(45 / 0.98 - 30, rel=0.03)  # as if every year had grown


def test_the_order_of_undated_rows_does_not_matter():
    claims = dated_listing(np.random.default_rng(1), [9] * 3)
    claims = claims.assign(year=claims.date.dt.year).drop(columns="date")
    one, other = (burnt(rl.Ecomor(3), c, [0.4, 0.5, 0.7]) for c in (claims, claims[::-1]))
    pd.testing.assert_frame_equal(one, other)


def test_less_than_one_year_in_all():
    claims = pd.DataFrame({"year": [2010, 2011], "amount": [9.0, 5]})
    assert burnt(
        rl.ExcessOfLoss(limit=9, retention=1), claims, [0.1, 0.3]
    ).recovery.mean() == pytest.approx(30)
    with pytest.raises(ValueError, match=r"exposure gives all past years together 40%.*fit"):
        burnt(rl.Ecomor(2), claims, [0.1, 0.3])
