"""Total claims of listed amounts, against Panjer's recursion and against enumeration."""

from functools import partial
from itertools import combinations_with_replacement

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
    counts = np.indices([44] * len(amounts)).reshape(len(amounts), -1)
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


def sums_of(amounts, most):
    """Yield the distinct sums of 0, 1, ..., `most` of these amounts, and their chances."""
    for k in range(most + 1):
        picks = np.array(list(combinations_with_replacement(range(len(amounts)), k)), dtype=int)
        times = (picks[..., None] == np.arange(len(amounts))).sum(axis=1)
        yield times @ amounts, stats.multinomial(k, np.ones(len(amounts)) / len(amounts)).pmf(times)


def at_jumps(rng, model, sums, chances):
    order = np.argsort(sums)
    sums, chances = sums[order], chances[order]
    q = 1 - (1 - chances[0]) * np.array([rng.uniform(0.1, 0.99), 10 ** rng.uniform(-4, -1)])
    jumps = sums[np.searchsorted(chances.cumsum(), q)]
    yield from against_table(model, sums, chances, jumps * [1, rng.choice([1, 0.99999])], q)


def many_irregular(seed):
    """Too many amounts to list the sums of all of a year's claims at once."""
    rng = np.random.default_rng(seed)
    amounts, most = rng.lognormal(5, rng.uniform(0.3, 1.5), rng.integers(14, 25)), 5
    count = stats.binom(most, rng.uniform(0.3, 0.9))
    sums, chances = zip(*sums_of(amounts, most), strict=True)
    chances = np.concatenate([count.pmf(k) * given for k, given in enumerate(chances)])
    model = rl.Aggregate(count, rl.empirical(amounts))
    yield from at_jumps(rng, model, np.concatenate(sums), chances)


def round_and_odd(seed):
    """Round amounts and one to three odd ones, by splitting each number of claims in two."""
    rng = np.random.default_rng(seed)
    whole, unit = rng.integers(1, 30, rng.integers(20, 60)), rng.choice([0.5, 250, 1000, 2e6])
    odd, mean = rng.uniform(0.2, 40, rng.integers(1, 4)), rng.uniform(6, 14)
    count = [stats.poisson(mean), stats.nbinom(30, 30 / (30 + mean)), stats.binom(30, mean / 30)]
    count, share, most = count[seed % 3], len(odd) / (len(odd) + len(whole)), 70

    of_round = np.zeros((most, 30 * most))  # row n has the sum of n round claims
    of_round[0, 0] = 1
    for n in range(1, most):
        of_round[n] = np.convolve(of_round[n - 1], np.bincount(whole) / len(whole))[: 30 * most]
    sums, chances, n = [], [], np.arange(most)
    for j, (odd_sums, odd_chances) in enumerate(sums_of(odd, 22)):
        beside = count.pmf(n + j) * stats.binom.pmf(j, n + j, share) @ of_round
        both = np.outer(odd_chances, beside)
        sums.append(np.add.outer(odd_sums, np.arange(30 * most))[both > 1e-22])
        chances.append(both[both > 1e-22])
    model = rl.Aggregate(count, rl.empirical(unit * np.append(whole, odd)))
    yield from at_jumps(rng, model, unit * np.concatenate(sums), np.concatenate(chances))
