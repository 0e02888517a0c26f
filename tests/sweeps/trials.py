"""What a trial is, how it is judged, and the random choices that the sweeps share."""

import warnings
from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import stats

import reinslib as rl


class Trial(NamedTuple):
    label: str
    compute: Callable
    is_right: Callable

    def outcome(self):
        """Return "right", "warned", "refused", or "silent" for a wrong result without a word."""
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", rl.AccuracyWarning)
            try:
                value = self.compute()
            except ValueError:
                return "refused"
        if any(issubclass(warning.category, rl.AccuracyWarning) for warning in caught):
            return "warned"
        return "right" if self.is_right(value) else "silent"


def near(truth, rtol=1e-6, atol=1e-300):
    return lambda value: np.allclose(value, truth, rtol=rtol, atol=atol)


def run(sweep, seeds, **options):
    """Return how many trials had each outcome, and a line for each one that was not right."""
    tally, notable = Counter(right=0, warned=0, refused=0, silent=0), []
    for seed in seeds:
        for trial in sweep(seed, **options):
            outcome = trial.outcome()
            tally[outcome] += 1
            if outcome != "right":
                notable.append(f"{outcome}: seed {seed}, {trial.label}")
    return tally, notable


def log_uniform(rng, low, high):
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def any_count(rng, mean):
    """Return a count of about this mean, of any kind that the engine treats in its own way."""
    shape = log_uniform(rng, 0.5, 50)
    trials = int(np.ceil(mean / rng.uniform(0.05, 1)))
    kinds = [
        lambda: stats.poisson(mean),
        lambda: stats.poisson(mean),
        lambda: stats.nbinom(shape, shape / (shape + mean)),
        lambda: stats.binom(trials, mean / trials),
        lambda: stats.geom(1 / (1 + mean)),
        lambda: stats.logser(min(mean / (1 + mean), 0.9)),
        lambda: stats.betabinom(int(2 * mean) + 1, 2, 3),
        lambda: rl.neyman(mean, 2, 1),
    ]
    return kinds[rng.integers(len(kinds))]()
