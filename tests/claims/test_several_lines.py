"""One line's many claims hide no fault of another, and models add up only for one year."""

import warnings

import numpy as np
import pandas as pd
import pytest
from histories import dated_listing
from scipy import stats

import reinslib as rl

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
LARGE, SMALL = stats.lognorm(1, scale=100), stats.lognorm(0.6, scale=20)
LAYER = rl.ExcessOfLoss(limit=300, retention=200)
WAYS = {
    "burnt": lambda past: past.burning_cost(LAYER).recovery.mean(),
    "fitted": lambda past: LAYER.price(past.fit()).expected_loss,
}


def line(name, mean, size, seed=1, **more):
    claims = dated_listing(np.random.default_rng(seed), [mean] * 12, size=size, **more)
    return claims.assign(line=name)


FIRE, MOTOR = line("fire", 40, LARGE), line("motor", 2000, SMALL, 2)
INFLATED = FIRE.assign(amount=FIRE.amount * 1.1 ** (FIRE.date.dt.year - 2022))


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize(
    ("fire", "words"),
    [
        (INFLATED, "in fire, the amounts grow"),
        (FIRE.query("amount > 350"), "in fire no claim is recorded below 35"),
        (FIRE.query("date > '2016'"), "in fire, .* 0 claims in 2010 to 2015"),
    ],
)
def test_a_fault_in_the_line_that_decides_the_price(fire, words, way):
    with pytest.raises(ValueError, match=words), warnings.catch_warnings(action="ignore"):
        WAYS[way](rl.Experience(pd.concat([fire, MOTOR])))


@pytest.mark.parametrize("name", ["fire", None, 7])
def test_a_treaty_on_all_lines_needs_no_proper_names(name):
    past = rl.Experience(pd.concat([FIRE.assign(line=name), MOTOR]))
    losses = (pd.concat([FIRE, MOTOR]).amount - 200).clip(0, 300)
    assert WAYS["burnt"](past) == pytest.approx(losses.sum() / 12)


@pytest.mark.slow
def test_sound_lines_are_refused_at_most_once_in_a_hundred():
    refused = 0
    for seed in range(2000):
        fire = line("fire", [3, 10, 40][seed % 3], LARGE, seed, spread=[0, 0.1][seed % 2])
        motor = line("motor", 200, SMALL, seed + 2000, spread=0.02)
        try:
            with warnings.catch_warnings(action="ignore"):
                WAYS["burnt"](rl.Experience(pd.concat([fire, motor])))
        except ValueError:
            refused += 1
    assert refused <= 20


@pytest.mark.parametrize("claims", [FIRE.drop(columns="line"), FIRE.assign(line="marine")])
def test_compare_needs_the_line_that_the_treaty_names(claims):
    with pytest.raises(ValueError, match="lines names"):
        rl.Experience(claims).compare(rl.ExcessOfLoss(limit=300, retention=200, lines="fire"))


def test_an_indexed_model_adds_up_only_with_those_of_its_year():
    older, other = INFLATED.query("date < '2020'"), rl.Experience(FIRE).fit()
    with pytest.raises(ValueError, match=r"indexed to 2020, .* 2022.* rated_year"):
        sum([other, rl.Aggregate(stats.poisson(1), 1), rl.Experience(older, index=0.1).fit()])
    restated = rl.Experience(older, rated_year=2022, index=0.1).fit()
    plain = rl.Experience(FIRE.query("date < '2020'")).fit()
    assert (restated + other).mean() == pytest.approx((plain + other).mean())


def test_a_model_with_a_season_adds_up_only_with_those_of_its_inception():
    storms, known = line("storm", 20, LARGE, season=(30, 6)), {"inception": (7, 1), "exposure": 1}
    july, plain = rl.Experience(FIRE, **known).fit(), rl.Experience(FIRE).fit()
    with pytest.raises(ValueError, match="same inception"):
        rl.Experience(storms).fit() + july
    storm = rl.Experience(storms, **known).fit()
    assert (storm + plain).mean() == pytest.approx(
        sum(one.count.mean() * one.size.mean() for one in (storm, plain))
    )
