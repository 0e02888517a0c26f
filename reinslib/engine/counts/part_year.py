"""The number of claims before a random moment of the year, which prices pro rata temporis."""

import numpy as np
from scipy import special

from reinslib.checks import Array
from reinslib.engine.counts.count import Count
from reinslib.engine.quadrature import gauss

# Derived: if u times the number of claims is below this, the closed forms have lost three digits,
# while a Gauss rule with two nodes is off by only its fourth power.
_CLOSE_TO_ZERO = 1e-3
# Speed: `thinned_pmf` follows this many further counts one by one, and treats the rest as one.
_FURTHER = 40


class PartYear(Count):
    """`count` thinned by a uniform factor. For a Poisson count this is Michel's Q_1."""

    def __init__(self, count: Count) -> None:
        self.count = count
        self.highest, self.mass_beyond_table = count.highest, count.mass_beyond_table
        self.mean, self.pairs = count.mean / 2, count.pairs / 3
        self.var = self.pairs + self.mean - self.mean**2

    def log_pgf(self, u: Array) -> Array:
        close = np.abs(u) * self.count.busy_year < _CLOSE_TO_ZERO
        if not close.any():
            return self.count.log_pgf_part_year(u)
        out = np.empty_like(u)
        out[~close] = self.count.log_pgf_part_year(u[~close])
        early, late = (np.expm1(self.count.log_pgf(t * u[close])) for t in gauss(2)[0])
        out[close] = special.log1p((early + late) / 2)
        return out

    def log_pgf_part_year(self, u: Array) -> Array:
        raise NotImplementedError("a part of the year is taken only once")

    def thinned_pmf(self, shares: Array, k: int) -> Array:
        # Of n claims, 0, ..., n come before the moment with equal probability. So P(j) is the sum
        # of P(N = n) / (n + 1) over n >= j. The terms beyond the table follow from P(0).
        whole_year = self.count.thinned_pmf(shares, k + _FURTHER)
        terms = whole_year[:, :-1] / np.arange(1, k + _FURTHER + 1)
        sums = np.cumsum(terms[:, ::-1], axis=1)[:, ::-1]
        beyond = (np.exp(self.log_pgf(-shares)) - sums[:, 0]).clip(0, whole_year[:, -1])
        pmf = sums[:, :k] + beyond[:, None]
        return np.column_stack([pmf, 1 - pmf.sum(axis=1)])
