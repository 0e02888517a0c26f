"""An event loss table, against each event's own closed form."""

import io

import numpy as np
import pandas as pd
import pytest
from scipy import special

import reinslib as rl

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
FILE = """EventID,Rate,Mean,SD,Exposure
1,0.10,100,50,1000
2,0.02,500,0,2000
3,0.30,0,0,400
4,0.01,800,0,800
5,0.05,200,450,1000
"""
TABLE = pd.read_csv(io.StringIO(FILE), index_col="EventID")


def excess(mean, sd, exposure, t):
    """Return the mean excess of one event's loss over t."""
    if not sd or mean in (0, exposure):
        return max(mean - t, 0)
    if exposure == np.inf:
        a, scale = (mean / sd) ** 2, sd**2 / mean
        return mean * special.gammaincc(a + 1, t / scale) - t * special.gammaincc(a, t / scale)
    if (k := mean * (exposure - mean) / sd**2 - 1) <= 0:
        return mean / exposure * max(exposure - t, 0)
    a, b, x = k * mean / exposure, k * (1 - mean / exposure), min(t / exposure, 1)
    return mean * special.betaincc(a + 1, b, x) - t * special.betaincc(a, b, x)


def layer_cost(rows, limit, retention):
    return sum(r * (excess(*row, retention) - excess(*row, retention + limit)) for r, *row in rows)


def test_a_table_as_it_comes_from_a_file(tmp_path):
    (path := tmp_path / "events.csv").write_text(FILE)
    read = rl.read_claims(path, amount="Mean", keep=["Rate", "SD", "Exposure"])
    for columns in (TABLE.T.to_numpy(), (read.Rate, read.amount, read.SD, read.Exposure)):
        with pytest.warns(UserWarning, match=r"in 1 of 5 rows, with 26\.32% of the") as caught:
            cat = rl.event_table(*columns, name="cat")
        assert len(caught) == 1
        assert cat.mean() == pytest.approx(38)
        quote = rl.ExcessOfLoss(limit=500, retention=400, lines="cat").price(cat)
        assert quote.premium == pytest.approx(layer_cost(TABLE.to_numpy(), 500, 400))


@pytest.mark.parametrize("seed", range(5))
def test_awkward_rows_of_every_kind(seed):
    rng, n = np.random.default_rng(seed), 24
    rate, mean = rng.uniform(0, 0.1, n), 10 ** rng.uniform(1, 4, n)
    exposure = mean * rng.choice([1, 1.001, 1.5, 30, 1e6, np.inf], n)
    widest = np.sqrt(mean * (np.minimum(exposure, 1e3 * mean) - mean))
    sd = widest * rng.choice([0, 1e-9, 1e-4, 0.1, 0.7, 0.9999, 1], n)
    rows, cat = np.transpose([rate, mean, sd, exposure]), rl.event_table(rate, mean, sd, exposure)
    assert [cat.mean(), cat.var()] == pytest.approx([rate @ mean, rate @ (mean**2 + sd**2)])
    layer = rl.ExcessOfLoss(limit=3000, retention=500)
    assert layer.price(cat).premium == pytest.approx(layer_cost(rows, 3000, 500))
    found = rl.simulate(layer, cat, years=50_000, seed=1)
    assert abs(found.premium - layer_cost(rows, 3000, 500)) < 4 * found.standard_error


@pytest.mark.parametrize("seed", range(3))
def test_the_largest_loss_next_to_every_exposure(seed):
    """Each loss has a kink or a pole there, and some are nearly all or nothing."""
    rng, n = np.random.default_rng(seed), 40
    rate, exposure = 10 ** rng.uniform(-9, -1, n), 10 ** rng.uniform(2, 5, n)
    share, k = rng.uniform(0.01, 0.9, n), 10 ** rng.uniform(-4 if seed else -0.5, 1, n)
    sd = exposure * np.sqrt(share * (1 - share) / (k + 1))
    cat = rl.event_table(rate, share * exposure, sd, exposure)
    x = np.outer(exposure, [1e-20, 1e-3, 0.99, 1 - 1e-6, 1 + 1e-9]).ravel()
    above = special.betaincc(k * share, k * (1 - share), (x[:, None] / exposure).clip(0, 1)) @ rate
    np.testing.assert_allclose(cat.largest().sf(x), -np.expm1(-above), rtol=1e-8)


def test_deviations_that_were_rounded_down_from_the_largest():
    rng, n = np.random.default_rng(1), 12
    mean = np.round(rng.lognormal(14, 1, n))
    exposure = np.round(mean * rng.uniform(2, 50, n))
    rows = np.transpose(
        [np.full(n, 0.1), mean, np.sqrt(mean * (exposure - mean)) // 10 * 10, exposure]
    )
    cat, (rate, _, sd, _) = rl.event_table(*rows.T), rows.T
    assert cat.var() == pytest.approx(rate @ (mean**2 + sd**2), rel=1e-10)
    quote = rl.ExcessOfLoss(limit=1e7, retention=1e6).price(cat)
    assert quote.premium == pytest.approx(layer_cost(rows, 1e7, 1e6), rel=1e-9)


def test_a_looser_tolerance():
    columns = TABLE.iloc[:4].T.to_numpy()
    rough = rl.event_table(*columns, rtol=1e-3)
    assert "rtol=0.001" in repr(rough)
    assert rough.ppf(0.95) == pytest.approx(rl.event_table(*columns).ppf(0.95), rel=1e-3)


def test_known_losses_and_none_at_all():
    assert rl.event_table([0.1, 0.2], [5, 30]).largest().sf(10) == pytest.approx(-np.expm1(-0.2))
    assert rl.event_table([0.1, 0], [0, 7]).ppf(0.999) == 0


def test_every_bad_row_is_named():
    table = TABLE.astype(object)
    table.loc[[1, 4], "SD"], table.loc[2, "Rate"], table.loc[[3, 5], "Mean"] = (
        [None, "n/a"],
        -1,
        1500,
    )
    with pytest.raises(ValueError) as error:
        rl.event_table(table.Rate, table.Mean, table.SD, table.Exposure)
    assert str(error.value) == (
        "rate is negative in rows [2]; sd is blank or no number in rows [1, 4]; "
        "mean exceeds exposure in rows [3, 5]"
    )
    with pytest.raises(ValueError, match="rate has 5 entries, but mean has 2"):
        rl.event_table(TABLE.Rate, [1, 2])
    with pytest.raises(ValueError, match="different indexes"):
        rl.event_table(TABLE.Rate, TABLE.Mean[::-1])
