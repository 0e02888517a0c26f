"""Treaties on the ordered claims, against closed forms."""

import math

import numpy as np
from scipy import special, stats

import reinslib as rl
from sweeps.treaties import priced
from sweeps.trials import any_count, log_uniform


def exponential_spacings(seed):
    """The gap below the k-th largest of exponential claims is exponential, with the mean 1 / k."""
    rng = np.random.default_rng(seed)
    count, scale = any_count(rng, log_uniform(rng, 1e-2, 300)), log_uniform(rng, 1e-3, 1e9)
    ranks = int(log_uniform(rng, 1, 40))
    sums = np.arange(1, ranks + 1) * rng.random(ranks) * (rng.random(ranks) < 0.8)
    first_paid = rng.integers(min(ranks, 8)) * (seed % 2)
    sums[: first_paid + 1] = np.append(np.zeros(first_paid), rng.random())
    k = np.arange(1, int(count.mean() + 60 * count.std() + 60))
    each = scale * sums[np.minimum(k, ranks) - 1] / k
    chances, means = count.pmf(np.append(0, k)), np.append(0, each.cumsum())
    mean = chances @ means
    var = chances[1:] @ (each**2).cumsum() + chances @ (means - mean) ** 2
    treaty = rl.OrderedClaims(np.diff(sums, prepend=0))
    yield priced(treaty, count, stats.expon(scale=scale), [mean, math.sqrt(var), mean])


def pareto(seed):
    """One rank of a Poisson number of Pareto claims, whose moments may or may not exist."""
    rng = np.random.default_rng(seed)
    rank, rate = int(log_uniform(rng, 1, 12)), log_uniform(rng, 0.1, 1e5)
    alpha = rng.choice([1, 2, rng.uniform(0.5, 3), rng.uniform(3, 30)]) / rank

    def moment(power):
        if alpha * rank <= power * (1 + 1e-12):
            return math.inf
        order = rank - power / alpha
        log = power / alpha * math.log(rate) + math.lgamma(order) - math.lgamma(rank)
        return math.exp(log) * special.gammainc(order, rate)

    mean, square = moment(1), moment(2)
    std = math.sqrt(square - mean**2) if square < math.inf else math.inf
    treaty = rl.OrderedClaims(np.eye(rank)[-1])
    trial = priced(treaty, stats.poisson(rate), stats.pareto(alpha), [1])
    yield trial._replace(is_right=lambda found: np.allclose(found, [mean, std, mean], 1e-6, 0))
