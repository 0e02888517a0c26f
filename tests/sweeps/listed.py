"""Total claims of listed amounts, against Panjer's recursion and against enumeration."""

from functools import partial

import numpy as np
from scipy import stats

import reinslib as rl
from sweeps.trials import Trial, any_count, log_uniform, near


def against_table(model, sums, chances, x, q):
    """Try a model whose total takes the sorted `sums` with these `chances`."""
    below = np.searchsorted(sums, x * (1 + 1e-14), side="right")
    truths = {
        "cdf": [chances[:i].sum() for i in below],
        "sf": [chances[i:].sum() for i in below],
        "stop_loss": [np.maximum(sums - t, 0) @ chances for t in x],
    }
    for method, truth in truths.items():
        yield Trial(f"{model}.{method}({x})", partial(getattr(model, method), x), near(truth))
    truth = sums[np.searchsorted(chances.cumsum(), q)]
    yield Trial(f"{model}.ppf({q})", partial(model.ppf, q), near(truth))


def lattices(seed):
    """Whole amounts in an odd unit: few or many, and perhaps heaped on round numbers."""
    rng = np.random.default_rng(seed)
    top, unit = int(log_uniform(rng, 3, 400)), log_uniform(rng, 1e-3, 1e6)
    amounts = rng.integers(0, top, int(log_uniform(rng, 1, 300))) + rng.integers(2)
    amounts[0] = top
    if rng.integers(2):
        amounts[2:] = amounts[2:] // 10 * 10
    count = any_count(rng, log_uniform(rng, 0.01, 8))
    length = int(top * (count.mean() + 40 * count.std() + 15))
    chances = rl.panjer(count, np.bincount(amounts) / len(amounts), length)
    q = 1 - (1 - chances[0]) * np.array([rng.uniform(0.1, 0.9), 10 ** rng.uniform(-5, -1)])
    x = np.searchsorted(chances.cumsum(), q) + np.array([[0], [-0.5]])
    model = rl.Aggregate(count, rl.empirical(unit * amounts))
    yield from against_table(model, unit * np.arange(length), chances, unit * x.ravel(), q)


def enumerated(amounts, rate):
    """Return every total and its chance, if each amount has a Poisson count of its own."""
    counts = np.indices([32] * len(amounts)).reshape(len(amounts), -1)
    sums, chances = amounts @ counts, stats.poisson(rate).pmf(counts).prod(axis=0)
    return np.sort(sums), chances[np.argsort(sums)]


def ties(seed):
    """The cdf at a jump has that jump as its quantile, however it was rounded."""
    rng = np.random.default_rng(seed)
    count, pmf = any_count(rng, log_uniform(rng, 0.1, 30)), rng.dirichlet(np.ones(4))
    levels = rl.panjer(count, pmf, 60).cumsum()
    jumps = np.flatnonzero((np.diff(levels, prepend=0) > 1e-7) & (levels < 1 - 1e-7))
    model = rl.Aggregate(count, rl.empirical(range(4), pmf))
    yield Trial(f"{model}.ppf at its jumps", partial(model.ppf, levels[jumps]), near(jumps))


def irregular(seed):
    """Two or three amounts with no lattice, or with one that is too fine to use at once."""
    rng = np.random.default_rng(seed)
    amounts = 1000 * rng.lognormal(0, rng.uniform(0.01, 2), rng.integers(2, 4))
    amounts = amounts.round(rng.choice([1, 2, 12]))
    rate = log_uniform(rng, 0.02, 5)
    sums, chances = enumerated(amounts, rate)
    q = 1 - (1 - chances[0]) * np.array([rng.uniform(0.1, 0.9), 10 ** rng.uniform(-3, -1)])
    jumps = sums[np.searchsorted(chances.cumsum(), q)]
    model = rl.Aggregate(stats.poisson(rate * len(amounts)), rl.empirical(amounts))
    yield from against_table(model, sums, chances, jumps * [1, 0.9999], q)
