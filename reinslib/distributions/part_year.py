"""The number of claims before a random moment of the year."""

import numpy as np
from scipy import special

from reinslib.checks import Array
from reinslib.distributions.counts import Count
from reinslib.distributions.sizes import gauss


class PartYear(Count):
    """`count` thinned by a uniform factor. For a Poisson count this is Michel's Q_1."""

    def __init__(self, count: Count) -> None:
        self.count, self.highest, self.lost = count, count.highest, count.lost
        self.mean, self.pairs = count.mean / 2, count.pairs / 3
        self.var = self.pairs + self.mean - self.mean**2

    def log_pgf(self, u: Array) -> Array:
        # Close to u = 0 the closed forms lose their relative accuracy, and two nodes do better.
        close = np.abs(u) * (self.count.mean + self.count.pairs / self.count.mean) < 1e-3
        if not close.any():
            return self.count.log_pgf_part_year(u)
        out = np.empty_like(u)
        out[~close] = self.count.log_pgf_part_year(u[~close])
        parts = [np.expm1(self.count.log_pgf(t * u[close])) for t in gauss(2)[0]]
        out[close] = special.log1p((parts[0] + parts[1]) / 2)
        return out

    def log_pgf_part_year(self, u: Array) -> Array:
        raise NotImplementedError("a part of the year is taken only once")

    def thinned(self, shares: Array, k: int) -> Array:
        # Of n claims, 0 .. n come before the moment with equal probability.
        whole = self.count.thinned(shares, k + 40)
        sums = np.cumsum((whole[:, :-1] / np.arange(1, k + 41))[:, ::-1], axis=1)[:, ::-1]
        rest = (np.exp(self.log_pgf(-shares)) - sums[:, 0]).clip(0, whole[:, -1])
        head = sums[:, :k] + rest[:, None]
        return np.column_stack([head, 1 - head.sum(axis=1)])
