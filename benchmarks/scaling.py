"""How reinslib's costs compare with each other, and how they grow."""

import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

import reinslib as rl
from benchmarks.timing import peak, timed

Call = Callable[[], Any]


def layers(n: int, by_time: bool = False) -> Call:
    limit, retention = np.random.default_rng(1).uniform([50, 100], [300, 500], (n, 2)).T
    terms: dict[str, Any] = {
        "reinstatements": 1,
        "reinstatement_rate": 1.0,
        "pro_rata_temporis": by_time,
    }
    treaty = rl.ExcessOfLoss(limit=limit, retention=retention, **terms)
    return lambda: treaty.price(stats.poisson(0.5), stats.pareto(1.2, scale=100))


def premium(rate: float, t: Any) -> Call:
    return lambda: rl.Aggregate(stats.poisson(rate), stats.gamma(2, scale=1000)).stop_loss(t)


def observed(n: int, price: Callable[[Any, Any], Any]) -> Call:
    amounts = np.random.default_rng(1).lognormal(0, 1, n)
    return lambda: price(stats.poisson(20), rl.empirical(amounts))


def simulated_renewals() -> Any:
    waits = np.random.default_rng(1).gamma(2, 0.5, (10**6, 25))
    return (waits.cumsum(axis=1) <= 10).sum(axis=1).mean()


def importing(module: str) -> Call:
    return partial(subprocess.run, [sys.executable, "-c", f"import {module}"], check=True)


def reading(n: int, folder: str) -> Call:
    rng, path = np.random.default_rng(1), Path(folder, f"{n}.csv")
    dates = pd.Timestamp("2000") + pd.to_timedelta(rng.integers(0, 9000, n), unit="D")
    claims = pd.DataFrame(
        {"date": dates, "cause": "fire", "amount": rng.lognormal(8, 2, n).round(2)}
    )
    claims.to_csv(path, sep=";", decimal=",", date_format="%d.%m.%Y", index=False)
    return partial(rl.read_claims, path)


def main() -> None:
    lcr, one = rl.LargestClaims(10), premium(100, 2.4e5)
    ratios: dict[str, tuple[Call, Call]] = {
        "pro rata temporis, over pro rata amount: one layer": (layers(1, True), layers(1)),
        "the same: 1000 layers": (layers(1000, True), layers(1000)),
        "200 retentions, over one": (premium(100, np.linspace(1e5, 4e5, 200)), one),
        "a million simulated years, over LCR(10)": (
            lambda: rl.simulate(lcr, stats.poisson(20), stats.pareto(2.5), years=10**6, seed=1),
            lambda: lcr.price(stats.poisson(20), stats.pareto(2.5)),
        ),
        "a million simulated paths, over the renewal function": (
            simulated_renewals,
            lambda: rl.renewal_function(stats.gamma(2, scale=0.5), 10),
        ),
        "`import reinslib`, over `import scipy.stats`": (
            importing("reinslib"),
            importing("scipy.stats"),
        ),
    }
    print("\n| Time of | Milliseconds | Ratio |\n|:--|--:|--:|")
    for name, calls in ratios.items():
        first, second = timed(*calls)[0]
        print(f"| {name} | {first:,.1f} / {second:,.1f} | {first / second:.3g} |", flush=True)

    print("\n| Ten times the | Milliseconds | Peak MB |\n|:--|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        growing: dict[str, tuple[int, Callable[[int], Call]]] = {
            "mean count": (10_000, lambda n: premium(n, 2000 * n + 4000 * n**0.5)),
            "sample, for a stop loss": (
                10_000,
                lambda n: observed(n, rl.StopLoss(retention=50).price),
            ),
            "sample, for LCR(10)": (10_000, lambda n: observed(n, lcr.price)),
            "layers": (1000, layers),
            "rows of a CSV file": (100_000, lambda n: reading(n, folder)),
            "simulated claims": (
                10**7,
                lambda n: partial(
                    rl.simulate, lcr, stats.poisson(100), stats.expon(), years=n // 100
                ),
            ),
        }
        for name, (n, make) in growing.items():
            small, large = make(n), make(10 * n)
            times = " to ".join(f"{time:,.1f}" for time in timed(small, large)[0])
            print(
                f"| {name}, from {n:,} | {times} | {peak(small):.1f} to {peak(large):.1f} |",
                flush=True,
            )
