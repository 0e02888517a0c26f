"""Treaties on sums of lines, seasons and the largest claims, against plain sums and quadrature."""

import itertools
import math

import numpy as np
from scipy import integrate, stats

import reinslib as rl
from sweeps.lines import some_counts
from sweeps.trials import Trial, any_count, log_uniform, near

MOST = 3000  # claims in a year that the exact routes follow


def thinned(count, shares, k):
    """Return the chances of 0, ..., k - 1 claims kept, and of more, as mixed binomials."""
    pmf = count.pmf(np.arange(MOST))
    pmf = pmf[: np.flatnonzero(pmf > 1e-30)[-1] + 1]
    n, shares = np.arange(len(pmf))[:, None], np.where(shares > 1e-200, shares, 0)  # else overflow
    fewer = [pmf @ stats.binom.pmf(j, n, shares) for j in range(k)]
    return np.array([*fewer, pmf @ stats.binom.sf(k - 1, n, shares)])


def any_terms(rng):
    return {
        "limit": log_uniform(rng, 1, 20),
        "retention": log_uniform(rng, 0.5, 10),
        "reinstatements": rng.integers(1, 4),
        "reinstatement_rate": rng.uniform(0.2, 2),
        "aggregate_deductible": rng.choice([0, rng.uniform(0, 10)]),
        "share": rng.uniform(0.1, 1),
    }


def any_size(rng):
    observed = rl.empirical(
        rng.lognormal(1.5, 1, 40).round(rng.integers(3)) + 10 * (np.arange(40) < 1)
    )
    return [stats.lognorm(1, scale=3), stats.pareto(1.5, scale=2), observed][rng.integers(3)]


def numbers(quote):
    return [quote.expected_loss, quote.std, quote.premium, quote.reinstatement_premium]


def layers_on_lines(seed):
    """Negative binomial lines with one p and one size add up to a single such line."""
    rng = np.random.default_rng(seed)
    shapes, p, size = rng.uniform(0.3, 5, rng.integers(2, 4)), rng.uniform(0.2, 0.9), any_size(rng)
    layer = rl.ExcessOfLoss(**any_terms(rng), pro_rata_temporis=seed % 2 == 0)
    account = sum(rl.Aggregate(stats.nbinom(r, p), size) for r in shapes)
    truth = numbers(layer.price(stats.nbinom(shapes.sum(), p), size))
    yield Trial(f"{layer} on {account}", lambda: numbers(layer.price(account)), near(truth, 2e-6))


def layers_on_unlike_lines(seed):
    """Whole amounts and whole terms, against each line's recursion and a convolution."""
    rng = np.random.default_rng(seed)
    limit, retention, deductible, k = rng.integers([1, 0, 0, 0], [12, 15, 15, 4]).tolist()
    k, lines, chances, n = k if seed % 3 else math.inf, [], np.ones(1), 8000
    for count in some_counts(rng, 4):
        whole = rng.integers(1, rng.choice([6, 30]), rng.integers(1, 9))
        losses = np.bincount((whole - retention).clip(0, limit)) / len(whole)
        chances = np.convolve(chances, rl.panjer(count, losses, n))[:n]
        lines.append(rl.Aggregate(count, rl.empirical(whole)))
    layer = rl.ExcessOfLoss(
        limit=limit, retention=retention, reinstatements=k, aggregate_deductible=deductible
    )
    paid = (np.arange(n) - deductible).clip(0, (k + 1) * limit)
    mean, account = paid @ chances, sum(lines)
    truth = near([mean, math.sqrt((paid - mean) ** 2 @ chances)], atol=1e-13 * mean)
    yield Trial(f"{layer} on {account}", lambda: numbers(layer.price(account))[:2], truth)


def seasons(seed):
    rng = np.random.default_rng(seed)
    count, terms = any_count(rng, log_uniform(rng, 0.01, 30)), any_terms(rng)
    layer = rl.ExcessOfLoss(**terms, pro_rata_temporis=True)

    def factor(treaty, *model):
        quote = treaty.price(count, *model)
        return quote.reinstatement_premium / (quote.premium or 1)

    # A uniform season is a short year, followed by a time in which all that is due is known.
    size, (start, end) = any_size(rng), np.sort(rng.random(2))
    truth = (end - start) * factor(layer, size) + (1 - end) * factor(rl.ExcessOfLoss(**terms), size)
    season = stats.uniform(start, end - start)
    yield Trial(f"{layer}, {start} to {end}", lambda: factor(layer, size, season), near(truth))

    # With total losses, the k-th reinstatement is paid for as long as there have been k claims.
    k, when = terms["reinstatements"], stats.beta(*rng.uniform(0.5, 8, 2))
    whole = rl.ExcessOfLoss(**terms | {"aggregate_deductible": 0}, pro_rata_temporis=True)

    def used(shares):
        return terms["reinstatement_rate"] * np.arange(k + 1) @ thinned(count, shares, k)

    by_beta = integrate.quad(lambda u: used(when.cdf([u]))[0], 0, 1, epsabs=0, epsrel=1e-9)[0]
    yield Trial(f"{whole}, beta{when.args}", lambda: factor(whole, 99, when), near(by_beta))
    days = np.sort(when.rvs(rng.integers(1, 100), random_state=rng))
    by_days = np.diff(days, append=1) @ used(np.arange(1, len(days) + 1) / len(days))
    yield Trial(f"{whole}, days", lambda: factor(whole, 99, rl.empirical(days)), near(by_days))


def largest_claims(seed):
    rng = np.random.default_rng(seed)
    sizes = [
        stats.gamma(rng.uniform(0.5, 5), scale=3),
        stats.pareto(rng.uniform(2.5, 4), scale=2),
        rl.capped(stats.lognorm(1, scale=3), 9),
        rl.mixture([rl.empirical([0, 2, 5, 9]), stats.expon(scale=4)], [3, 1]),
        rl.empirical(rng.integers(1, 12, 6)),
    ]
    lines = [(count, sizes[rng.integers(5)]) for count in some_counts(rng, 10)]
    account, rank = sum(rl.Aggregate(*line) for line in lines), int(rng.integers(1, 4))

    def tails(x):
        out, each = np.zeros((2, len(x))), [thinned(n, size.sf(x), rank) for n, size in lines]
        for above in itertools.product(range(rank + 1), repeat=len(lines)):
            out[int(sum(above) >= rank)] += np.prod(
                [p[j] for p, j in zip(each, above, strict=True)], axis=0
            )
        return out

    x = np.array([0, 2, 5, 8.99, 9, *rng.uniform(0, 40, 5)])
    label, found = f"rank {rank} of {account}", account.largest(rank)
    yield Trial(label, lambda: [found.cdf(x), found.sf(x)], near(tails(x)))
    # Every jump and kink is at a whole number.
    edges = np.concatenate(
        [[0], np.geomspace(1e-9, 1 / 2, 30), np.arange(1, 13), np.geomspace(16, 1e7, 40)]
    )
    nodes, weights = np.polynomial.legendre.leggauss(12)
    at = edges[:-1, None] + np.diff(edges)[:, None] * (nodes + 1) / 2
    mean = np.diff(edges) @ tails(at.ravel())[1].reshape(at.shape) @ weights / 2
    yield Trial(f"the mean of {label}", found.mean, near(mean))
