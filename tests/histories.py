"""Made-up histories with a known price, and with every effect that `Experience` allows for.

Run this file with a number of histories to see how often a 90 % range holds the true price.
"""

import sys
import warnings
from dataclasses import dataclass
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

    def misses(self, seeds):
        """Return the shares of histories whose range lies below and above the true price."""
        with warnings.catch_warnings(action="ignore"):
            models = (self.experience(seed).fit(self.threshold, self.tail) for seed in seeds)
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

if __name__ == "__main__":
    print("| Made-up history | Holds | Too low | Too high |\n|:--|--:|--:|--:|")
    for name, world in WORLDS.items():
        below, above = world.misses(range(int(sys.argv[1])))
        print(f"| {name} | {1 - below - above:.0%} | {below:.0%} | {above:.0%} |", flush=True)
