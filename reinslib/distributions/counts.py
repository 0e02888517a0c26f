"""Claim counts as the algorithms see them, and the families with closed forms.

A generating function G is always taken at 1 + u and returned as its logarithm. That keeps
its accuracy where u is tiny (a remote layer) and where G underflows (a large portfolio).
"""

import math
from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np
from scipy import special

from reinslib.checks import Array
from reinslib.distributions import elementary


class Count(ABC):
    """The number N of claims in a year."""

    mean: float
    var: float
    pairs: float  # E N(N - 1)
    lowest: float = 0.0
    highest: float = math.inf
    lost: float = 0.0  # the probability of counts too large to tabulate

    @abstractmethod
    def log_pgf(self, u: Array) -> Array:
        """Return log E (1 + u)^N. For real u where that diverges, return inf or NaN."""

    @abstractmethod
    def log_pgf_part_year(self, u: Array) -> Array:
        """Return the logarithm of the average of G(1 + tu) over t in [0, 1]."""

    @abstractmethod
    def thinned(self, shares: Array, k: int) -> Array:
        """Keep each claim with probability `share`: one row a share, of P(0) .. P(k-1), P(>= k)."""

    @cached_property
    def log_none(self) -> float:
        """The logarithm of P(N = 0)."""
        with np.errstate(all="ignore"):
            return float(self.log_pgf(-np.ones(1))[0])

    def head(self, k: int) -> Array:
        """Return P(N = 0) .. P(N = k - 1)."""
        return self.thinned(np.ones(1), k)[0, :k]

    def thin(self, share: float) -> "Count":
        """Return the count of the claims kept, each with probability `share`."""
        return self if share == 1 else Thinned(self, share)


class Poisson(Count):
    """The Poisson count."""

    def __init__(self, mean: float) -> None:
        self.mean, self.var, self.pairs = mean, mean, mean * mean

    def log_pgf(self, u: Array) -> Array:
        return self.mean * u

    def log_pgf_part_year(self, u: Array) -> Array:
        return _log_exprel(self.mean * u)

    def thinned(self, shares: Array, k: int) -> Array:
        mean, j = self.mean * shares[:, None], np.arange(k)
        head = np.exp(special.xlogy(j, mean) - mean - special.gammaln(j + 1))
        return np.hstack([head, special.gammainc(k, mean)])


class Binomial(Count):
    """G(1 + u) = (1 + pu)^n: binomial, or negative binomial when n and p are both negative."""

    def __init__(self, n: float, p: float) -> None:
        self.n, self.p = n, p
        self.mean, self.var, self.pairs = n * p, n * p * (1 - p), n * (n - 1) * p * p
        self.lowest = n if p == 1 else 0.0
        self.highest = n if n > 0 else math.inf

    def log_pgf(self, u: Array) -> Array:
        return _times(self.n, special.log1p(self.p * u))

    def log_pgf_part_year(self, u: Array) -> Array:
        w = self.p * u
        log = special.log1p(w)
        mean_power = _log_exprel(_times(self.n + 1, log)) + np.log(log / w)
        return np.where(w == -1, -np.log(max(self.n + 1, 1)), mean_power)

    def thinned(self, shares: Array, k: int) -> Array:
        n, p = self.n, self.p * shares[:, None]
        j = np.arange(int(min(k, self.highest + 1)))
        log_choose = np.append(0.0, np.cumsum(np.log(np.abs(n - j[:-1]) / j[1:])))
        out = np.zeros((len(shares), k + 1))
        out[:, j] = np.exp(log_choose + special.xlogy(j, np.abs(p)) + special.xlog1py(n - j, -p))
        if n < 0:
            small = special.betainc(k, -n, p / (p - 1))
            out[:, k:] = np.where(p > -1, small, special.betaincc(-n, k, 1 / (1 - p)))
        elif k <= n:
            out[:, k:] = special.betainc(k, n - k + 1, p)
        return out


class Geometric(Count):
    """The geometric count on 1, 2, ..., with P(k) = p (1 - p)^(k - 1)."""

    lowest = 1.0

    def __init__(self, p: float) -> None:
        self.odds = (1 - p) / p
        self.mean, self.var, self.pairs = 1 / p, self.odds / p, 2 * self.odds / p

    def log_pgf(self, u: Array) -> Array:
        return special.log1p(u) - special.log1p(-self.odds * u)

    def log_pgf_part_year(self, u: Array) -> Array:
        w = -self.odds * u
        # (log(1 + w) - w) / w^2, by its series where the difference would cancel.
        series = -np.polyval(1 / np.arange(10, 1, -1), -w)
        rest = np.where(np.abs(w) < 0.02, series, (special.log1p(w) - w) / w**2)
        return special.log1p(-self.mean * u * rest)

    def thinned(self, shares: Array, k: int) -> Array:
        s, odds = shares[:, None], self.odds * shares[:, None]
        at_least = self.mean * s / (1 + odds) * (odds / (1 + odds)) ** np.arange(k)
        return np.hstack([np.hstack([1 - s, at_least[:, :-1]]) / (1 + odds), at_least[:, -1:]])


class Logarithmic(Count):
    """The logarithmic count on 1, 2, ..., with P(k) proportional to p^k / k."""

    lowest = 1.0

    def __init__(self, p: float) -> None:
        self.p, self._odds, self._norm = p, p / (1 - p), -math.log1p(-p)
        self.mean = self._odds / self._norm
        self.pairs = self._odds * self.mean
        self.var = self.mean * (self._odds + (1 - self.mean))

    def log_pgf(self, u: Array) -> Array:
        near_one = special.log1p(-special.log1p(-self._odds * u) / self._norm)
        near_zero = np.log(-special.log1p(-self.p * (1 + u)) / self._norm)
        return np.where(np.abs(1 + u) < 0.5, near_zero, near_one)

    def log_pgf_part_year(self, u: Array) -> Array:
        w = -self._odds * u
        return special.log1p((1 - (1 + w) * special.log1p(w) / w) / self._norm)

    def thinned(self, shares: Array, k: int) -> Array:
        odds = self._odds * shares[:, None]
        w, j = odds / (1 + odds), np.arange(1, k)
        terms = w**j / j
        none = -np.log1p(-self.p * (1 - shares[:, None]))
        # The rest of the series for log(1 + odds): by subtraction, or summed where that cancels.
        rest = np.log1p(odds) - terms.sum(axis=1, keepdims=True)
        summed = w**k / k * special.hyp2f1(1, k, k + 1, np.where(rest < 1e-3, w, 0))
        return np.hstack([none, terms, np.where(rest < 1e-3, summed, rest)]) / self._norm


class Thinned(Count):
    """The claims of `count` that are kept, each with probability `share`."""

    def __init__(self, count: Count, share: float) -> None:
        self.count, self.share = count, share
        self.mean, self.pairs = count.mean * share, count.pairs * share**2
        self.var = count.var * share**2 + self.mean * (1 - share)
        self.highest, self.lost = count.highest, count.lost

    def log_pgf(self, u: Array) -> Array:
        return self.count.log_pgf(self.share * u)

    def log_pgf_part_year(self, u: Array) -> Array:
        return self.count.log_pgf_part_year(self.share * u)

    def thinned(self, shares: Array, k: int) -> Array:
        return self.count.thinned(self.share * shares, k)


def _times(n: float, log: Array) -> Array:
    """Return n * log, where a complex log of zero must not turn into NaN."""
    return n * log.real + 1j * (n * log.imag) if np.iscomplexobj(log) else n * log


def _log_exprel(a: Array) -> Array:
    """Return log((exp(a) - 1) / a) without overflow."""
    right = a.real > 0
    left = np.where(right, -a, a)
    return np.where(left == 0, 0, elementary.log(elementary.expm1(left) / left)) + np.where(
        right, a, 0
    )
