"""Made-up histories with a known price, and with every effect that `Experience` allows for.

Run this file with a number of histories for the tables of the page on methods. Further arguments
are words that pick some of their rows.
"""

import multiprocessing
import sys
import warnings
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

import reinslib as rl

YEARS, RATED, INFLATION, REPORTED = np.arange(2010, 2025), 2026, 0.05, 50
# The business grows by 6 % a year. The record ends halfway through the last treaty year.
VOLUME = {year: 1.06 ** (year - RATED) for year in [*YEARS.tolist(), RATED]}
EXPOSURE = VOLUME | {2024: VOLUME[2024] / 2}
LIMITS = {year: 600 if year < 2018 else 1000 for year in YEARS.tolist()} | {RATED: 3000}
SIZES = {
    "pareto": stats.pareto(1.5, scale=40),
    "genpareto": stats.genpareto(0.4, scale=60),
    "lognorm": stats.lognorm(1.3, scale=45),
}
LAYER = rl.ExcessOfLoss(limit=1000, retention=500, reinstatements=2, reinstatement_rate=1.0)


@dataclass
class World:
    """Claims in the rated year: `rate` of them, with the variance rate + spread * rate^2."""

    tail: str = "pareto"
    rate: float = 60
    spread: float = 0.0
    treaty: Any = LAYER
    threshold: float = 150

    def count(self, mean):
        spread = self.spread
        return stats.nbinom(1 / spread, 1 / (1 + spread * mean)) if spread else stats.poisson(mean)

    def price(self):
        size = rl.capped(SIZES[self.tail], LIMITS[RATED])
        return self.treaty.price(self.count(self.rate), size).expected_loss

    def claims(self, seed):
        """Return the listing: in each year's money, capped, and only above the threshold."""
        rng = np.random.default_rng(seed)
        counts = [self.count(self.rate * EXPOSURE[year]).rvs(random_state=rng) for year in YEARS]
        years = np.repeat(YEARS, counts)
        amounts = SIZES[self.tail].rvs(len(years), rng) * (1 + INFLATION) ** (years - RATED)
        days = rng.random(len(years)) * np.where(years == YEARS[-1], 182, 365)
        dates = pd.to_datetime([f"{year}-07-01" for year in years]) + pd.to_timedelta(
            days // 1, "D"
        )
        amounts = np.minimum(amounts, [LIMITS[year] for year in years])
        return pd.DataFrame({"date": dates, "amount": amounts})[amounts > REPORTED]

    def experience(self, seed, **changes):
        known = {
            "period": (2010, 2024),
            "rated_year": RATED,
            "inception": (7, 1),
            "index": INFLATION,
            "exposure": EXPOSURE,
            "reported_above": REPORTED,
            "policy_limit": LIMITS,
        }
        return rl.Experience(self.claims(seed), **known | changes)

    def fit(self, seed):
        """Return None for the rare history that is refused.

        A lognormal fit is refused if it ends at its limit, and that is Pareto.
        """
        past = self.experience(seed)
        try:
            return past.fit(self.threshold, self.tail)
        except ValueError as error:
            if "lognormal fit did not converge" in str(error):
                return past.fit(self.threshold, "pareto")
            return None

    def misses(self, seeds):
        """Return the shares of histories whose range lies below and above the true price."""
        with warnings.catch_warnings(action="ignore"):
            models = filter(None, map(self.fit, seeds))
            ranges = [model.price_range(self.treaty, seed=i) for i, model in enumerate(models)]
        low, high = np.transpose(ranges)
        return np.mean(high < self.price()), np.mean(low > self.price())


WORLDS = {
    "Pareto, about 70 large claims": World(),
    "Pareto, about 20 large claims": World(rate=16),
    "generalised Pareto, about 90 large claims": World("genpareto"),
    "lognormal, about 90 large claims": World("lognorm"),
    "Pareto, negative binomial count": World(spread=0.15),
    "a layer within the observed amounts": World(
        treaty=rl.ExcessOfLoss(limit=100, retention=120), threshold=300
    ),
}

LAWS = {
    "lognorm(1)": stats.lognorm(1),
    "lognorm(2)": stats.lognorm(2),
    "lomax(3)": stats.lomax(3),
    "weibull_min(0.5)": stats.weibull_min(0.5),
    "gamma(2)": stats.gamma(2),
    "burr12(2, 1)": stats.burr12(2, 1),
    "pareto(1.2)": stats.pareto(1.2),
}

SPREADS = {f"burning cost, years that vary by {cv:.0%}": cv**2 for cv in (0, 0.2, 0.5)}


def dated_listing(rng, means, spread=0.0, season=(1, 1), size=LAWS["lognorm(1)"]):
    """Return claims from 2010 on, with these mean counts and a beta distribution of their times."""
    means = np.asarray(means) * (rng.gamma(1 / spread, spread, len(means)) if spread else 1)
    years = np.repeat(2010 + np.arange(len(means)), rng.poisson(means))
    days = (365 * rng.beta(*season, len(years))).astype("m8[D]")
    dates = (years - 1970).astype("M8[Y]") + days
    return pd.DataFrame({"date": dates, "amount": size.rvs(len(years), rng)})


def is_refused(seed):
    """Burn and fit a sound history of any length, dispersion, season, sizes and rounding."""
    rng = np.random.default_rng(seed)
    years, size = rng.choice([5, 10, 20]), list(LAWS.values())[seed % len(LAWS)]
    means, spread = [rng.choice([10, 30, 150])] * years, rng.choice([0, 0.05, 0.3])
    claims = dated_listing(rng, means, spread, rng.choice([(1, 1), (8, 4)]), size)
    if rng.random() < 1 / 3:
        claims["amount"] = [float(f"{x:.2g}") for x in claims.amount]
    layer = rl.ExcessOfLoss(limit=size.isf(0.01), retention=size.isf(0.3), reinstatements=2)
    try:
        past = rl.Experience(claims, (2010, 2009 + years))
        past.burning_cost(layer), layer.price(past.fit())
    except ValueError:
        return True
    return False


def high_layer(law, claims):
    """Return the layer from the largest of so many claims to that of ten times as many."""
    low, high = LAWS[law].isf([1 / claims, 0.1 / claims])
    layer = rl.ExcessOfLoss(limit=high - low, retention=low)
    return layer, layer.price(stats.poisson(claims / 10), LAWS[law]).expected_loss


def fitted(law, claims, seed, **choice):
    amounts = LAWS[law].rvs(claims, np.random.default_rng(seed))
    frame = pd.DataFrame({"year": 2010 + np.arange(claims) % 10, "amount": amounts})
    with warnings.catch_warnings(action="ignore"):
        return rl.Experience(frame).fit(**choice)


def tail_ratios(law, claims, seeds, **choice):
    """Return for each history the price of that layer over the true one."""
    layer, truth = high_layer(law, claims)
    prices = [layer.price(fitted(law, claims, seed, **choice)).expected_loss for seed in seeds]
    return np.divide(prices, truth)


def burnt_ratios(spread, seeds):
    """Return the burning cost of a stop loss over its price, after the exposure has doubled."""
    total = rl.Aggregate(World(spread=spread).count(60), LAWS["lognorm(1)"])
    treaty = rl.StopLoss(retention=total.ppf(0.9))
    exposure = dict.fromkeys(range(2010, 2020), 1) | {2020: 2}
    listings = (dated_listing(np.random.default_rng(seed), [30] * 10, spread) for seed in seeds)
    burnt = [rl.burning_cost(treaty, one, (2010, 2019), exposure=exposure) for one in listings]
    return np.array([one.recovery.mean() for one in burnt]) / treaty.price(total).expected_loss


def _row_of_growth(histories, name):
    ratios = burnt_ratios(SPREADS[name], range(20 * histories))
    return [name, f"{ratios.mean():.2f} +- {stats.sem(ratios):.2f}"]


def _row_of_law(histories, law):
    cells, holds = [], []
    for claims in (100, 1000):
        ratios = tail_ratios(law, claims, range(2 * histories))
        layer, truth = high_layer(law, claims)
        for seed in range(histories // 8):
            low, high = fitted(law, claims, seed).price_range(layer, seed=seed)
            holds.append(low < truth < high)
        pareto = tail_ratios(law, claims, range(histories), tail="pareto")
        cells.append(
            (f"{ratios.mean():.2f}", f"{(ratios < 0.01).mean():.0%}", f"{pareto.mean():.1f}")
        )
    return [f"`{law}`", *map(", ".join, zip(*cells, strict=True)), f"{np.mean(holds):.0%}"]


def _row_of_world(histories, name):
    below, above = WORLDS[name].misses(range(histories))
    return [name, f"{1 - below - above:.0%}", f"{below:.0%}", f"{above:.0%}"]


if __name__ == "__main__":
    n, quiet = int(sys.argv[1]), {"initializer": warnings.simplefilter, "initargs": ["ignore"]}
    with ProcessPoolExecutor(None, multiprocessing.get_context("spawn"), **quiet) as pool:
        if not (words := sys.argv[2:]):
            print(f"Refused, though sound: {np.mean([*pool.map(is_refused, range(20 * n))]):.1%}")
        for row, names in ((_row_of_growth, SPREADS), (_row_of_law, LAWS), (_row_of_world, WORLDS)):
            picked = [name for name in names if not words or any(word in name for word in words)]
            for cells in pool.map(partial(row, n), picked):
                print(f"| {' | '.join(cells)} |", flush=True)
