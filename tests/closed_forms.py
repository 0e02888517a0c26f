"""Total claims in closed form, for sizes whose sums stay in their family, and a sweep against it.

Run `python tests/closed_forms.py 2000` for a longer sweep than the test suite's.
"""

import sys
import warnings
from collections import Counter

import numpy as np
from scipy import special, stats

import reinslib as rl


class ExactTotal:
    """The mixture over the count of gamma, inverse Gaussian or Levy sums."""

    def __init__(self, count, family, shape, scale):
        n = np.arange(1, int(count.mean() + 120 * count.std() + 400))
        weights = count.pmf(n)
        self.n, self.weights, self.none = n[weights > 1e-80], weights[weights > 1e-80], count.pmf(0)
        self.family, self.shape, self.scale = family, shape, scale
        self.size = self.sum_of(1)

    def sum_of(self, n):
        if self.family == "gamma":
            return stats.gamma(n * self.shape, scale=self.scale)
        if self.family == "invgauss":
            return stats.invgauss(self.shape / n, scale=self.scale * n**2)
        return stats.levy(scale=self.scale * n**2)

    def cdf(self, x):
        return self.none + self.weights @ self.sum_of(self.n).cdf(x)

    def sf(self, x):
        return self.weights @ self.sum_of(self.n).sf(x)

    def stop_loss(self, t):
        mean, x = self.n * self.shape, t / self.scale
        if self.family == "gamma":
            each = mean * special.gammaincc(mean + 1, x) - x * special.gammaincc(mean, x)
        elif self.family == "invgauss":
            a, b = (self.n / np.sqrt(x) * (x / mean + sign) for sign in (-1, 1))
            mirrored = np.exp(-a * a / 2) * special.erfcx(b / np.sqrt(2)) / 2
            each = (mean - x) * special.ndtr(-a) + (mean + x) * mirrored
        else:
            return np.inf
        return self.scale * (self.weights @ each)


def random_case(rng):
    def log_uniform(low, high):
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    mean, kind = log_uniform(1e-3, 1e5), rng.integers(4)
    if kind == 0:
        r = max(log_uniform(0.3, 300), mean / 1000)
        count = stats.nbinom(r, r / (r + mean))
    elif kind == 1:
        n = int(np.ceil(mean / rng.uniform(0.01, 1)))
        count = stats.binom(n, mean / n)
    else:
        count = stats.poisson(mean)
    family = ["gamma", "gamma", "invgauss", "levy"][rng.integers(4)]
    shape = log_uniform(0.05, 3000) if family == "gamma" else log_uniform(0.002, 20)
    if mean < 1000 and rng.random() < 0.1:  # nearly constant claims, whose total rises in steps
        shape = log_uniform(3000, 1e6) if family == "gamma" else log_uniform(1e-6, 0.002)
    return count, ExactTotal(count, family, shape, log_uniform(1e-3, 1e11))


def sweep(seeds, rtol=1e-6):
    """Return how many results were right, warned of, or silently wrong, and the cases not right."""
    tally, cases = Counter(right=0, warned=0, silent=0), []
    for seed in seeds:
        rng = np.random.default_rng(seed)
        count, exact = random_case(rng)
        total = rl.Aggregate(count, exact.size, rtol=rtol)
        some = 1 - exact.none
        rare = max(1e-9, some * 10 ** rng.uniform(-9, -1))
        for q in (1 - some * rng.uniform(0.02, 0.98), 1 - rare):
            x = None
            for method in ("ppf", "cdf", "sf", "stop_loss"):
                with warnings.catch_warnings(record=True) as caught:
                    warnings.simplefilter("always")
                    value = getattr(total, method)(q if x is None else x)
                if x is None:
                    x = value
                    right = exact.sf(x * (1 + rtol)) <= 1 - q <= exact.sf(x * (1 - rtol))
                else:
                    right = np.isclose(value, getattr(exact, method)(x), rtol=rtol, atol=0)
                outcome = "warned" if caught else "right" if right else "silent"
                tally[outcome] += 1
                if outcome != "right":
                    cases.append(f"{outcome}: seed {seed}, {total}.{method} at q = {q!r}")
    return tally, cases


if __name__ == "__main__":
    found, notable = sweep(range(int(sys.argv[1])))
    print(*notable, dict(found), sep="\n")
