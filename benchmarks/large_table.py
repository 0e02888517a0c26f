"""An event table of 30,000 rows with beta losses, each time in a new process. It needs Linux."""

import multiprocessing
import resource
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import numpy as np

import reinslib as rl

EVENTS, RATE, LEVEL = 30_000, 2, 0.995
LAYER = rl.ExcessOfLoss(limit=2e7, retention=1e7, reinstatements=1)
# A tenth of the rows get one of these, as a share of the largest deviation that there can be.
DEVIATIONS = {
    "beta losses alone": [],
    "a tenth known, or all or nothing": [0, 1, 1.5],
    "a tenth of those kinds, or close to them": [0, 1, 1.5, 1e-6, 1e-4, 0.99, 0.99999],
}


def columns(deviations: list[float]) -> tuple[Any, ...]:
    rng = np.random.default_rng(1)
    mean, room, cv = 10 ** rng.uniform([2, 0.3, -0.5], [8, 3.5, 0.7], (EVENTS, 3)).T
    widest = mean * np.sqrt(room)
    sd = np.minimum(cv * mean, 0.7 * widest)
    if deviations:
        sd[::10] = widest[::10] * rng.choice(deviations, EVENTS // 10)
    return RATE * mean**-0.4 / (mean**-0.4).sum(), mean, sd, mean * (1 + room)


def measure(name: str) -> str:
    table, times = columns(DEVIATIONS[name]), [time.perf_counter()]
    with warnings.catch_warnings(action="ignore"):
        cat = rl.event_table(*table)
    times.append(time.perf_counter())
    LAYER.price(cat)
    times.append(time.perf_counter())
    with warnings.catch_warnings(record=True, action="always") as warned:
        cat.ppf(LEVEL)
    times.append(time.perf_counter())
    most = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    seconds = " | ".join(f"{x:.2g}" if x < 10 else f"{x:.0f}" for x in np.diff(times))
    return f"| {name} | {seconds}{', warns' if warned else ''} | {most:.0f} |"


def main() -> None:
    print(f"\n| {EVENTS:,} events | Reading, s | A layer, s | A quantile, s | Peak MB |")
    print("|:--|--:|--:|--:|--:|")
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as one:
        for row in one.map(measure, DEVIATIONS):
            print(row, flush=True)
