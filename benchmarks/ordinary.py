"""Many seeded, ordinary calls: to find the kinds that are slow, or that warn."""

import math
import time
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

import reinslib as rl

CALLS = 1800
Rng = np.random.Generator


def observed(rng: Rng, least: int, most: int) -> Any:
    return rng.lognormal(8, rng.uniform(0.7, 1.8), rng.integers(least, most))


def heaped(rng: Rng) -> Any:
    """Most amounts are round, as estimates are."""
    amounts = observed(rng, 40, 400)
    is_odd = rng.random(len(amounts)) < rng.choice([0.03, 0.3])
    return rl.empirical(np.where(is_odd, amounts.round(2), np.ceil(amounts / 1000) * 1000))


def spliced(rng: Rng) -> Any:
    amounts = observed(rng, 50, 2000)
    threshold = np.quantile(amounts, 0.9)
    tail = stats.pareto(rng.uniform(1.2, 3), scale=threshold)
    return rl.mixture([rl.empirical(amounts[amounts <= threshold]), tail], [0.9, 0.1])


SIZES: dict[str, Callable[[Rng], Any]] = {
    "smooth": lambda rng: stats.lognorm(rng.uniform(0.5, 2), scale=3000),
    "heavy": lambda rng: stats.pareto(rng.uniform(1.1, 3), scale=3000),
    "capped": lambda rng: rl.capped(stats.pareto(rng.uniform(0.8, 2), scale=3000), 2e5),
    "a few observed": lambda rng: rl.empirical(observed(rng, 10, 100)),
    "many observed": lambda rng: rl.empirical(observed(rng, 300, 20_000).round(2)),
    "heaped": heaped,
    "spliced": spliced,
    "spliced and capped": lambda rng: rl.capped(spliced(rng), 5e5),
    "heaped, spliced and capped": lambda rng: rl.capped(
        rl.mixture([heaped(rng), stats.pareto(1.5, scale=2e4)], [0.95, 0.05]), 5e5
    ),
}


def methods(rng: Rng, count: Any, size: Any) -> dict[str, Callable[[], Any]]:
    """Return calls with terms that suit this count and size."""
    large, level = float(size.ppf(rng.uniform(0.7, 0.98))), rng.choice([0.9, 0.99, 0.995])
    year = max(count.mean(), 1) * float(size.ppf(0.75)) * rng.uniform(1, 2.5)
    layer = rl.ExcessOfLoss(
        limit=large * rng.uniform(0.5, 4),
        retention=large,
        reinstatements=int(rng.integers(0, 4)),
        reinstatement_rate=1.0,
        pro_rata_temporis=bool(rng.integers(2)),
        aggregate_deductible=large * rng.choice([0, 0, 0.7]),
    )
    total = rl.Aggregate(count, size)
    return {
        "stop_loss": lambda: total.stop_loss(year),
        "cdf": lambda: total.cdf(year * np.linspace(0.5, 2, 20)),
        "ppf": lambda: total.ppf(level),
        "tvar": lambda: total.tvar(level),
        "layer": lambda: layer.price(count, size),
        "exhaustion": lambda: layer.distribution(count, size).exhaustion_probability,
        "stop loss": lambda: rl.StopLoss(retention=year, limit=year).price(count, size),
        "ECOMOR": lambda: rl.Ecomor(5).price(count, size),
    }


def calls(seeds: range) -> Iterator[tuple[dict[str, Any], Callable[[], Any]]]:
    for seed in seeds:
        rng, kind = np.random.default_rng(seed), list(SIZES)[seed % len(SIZES)]
        mean = math.exp(rng.uniform(math.log(0.3), math.log(500)))
        count = stats.nbinom(8, 8 / (8 + mean)) if rng.integers(3) == 0 else stats.poisson(mean)
        name, call = list(methods(rng, count, SIZES[kind](rng)).items())[seed // len(SIZES) % 8]
        yield {"seed": seed, "size": kind, "method": name, "claims": mean}, call


def timed_calls(seeds: range) -> pd.DataFrame:
    rows = []
    for row, call in calls(seeds):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", rl.AccuracyWarning)
            start = time.perf_counter()
            call()
        rows.append(row | {"ms": 1000 * (time.perf_counter() - start), "warns": bool(caught)})
    return pd.DataFrame(rows)


def main() -> None:
    frame = timed_calls(range(CALLS))
    print(
        f"\n| {CALLS:,} calls, by size | Median ms | Nine in ten | Slowest | Warn |\n|:--|"
        + "--:|" * 4
    )
    for kind, rows in frame.groupby("size", sort=False):
        times = " | ".join(f"{ms:,.0f}" for ms in rows.ms.quantile([0.5, 0.9, 1]))
        print(f"| {kind} | {times} | {rows.warns.sum()} of {len(rows)} |")
    print(f"\n{(frame.ms > 1000).sum()} calls take over a second.")
    print(f"\nThe slowest:\n{frame.nlargest(15, 'ms').to_string(index=False, float_format='%.1f')}")
