"""Any other claim count, from a table of its probabilities."""

import math
from functools import cached_property

import numpy as np
from scipy import special

from reinslib.checks import Array
from reinslib.distributions.counts import Count

_BLOCK = 1 << 20  # the most numbers in one intermediate array


class Tabulated(Count):
    """A count that takes the sorted whole `values` with the positive `probabilities`."""

    def __init__(self, values: Array, probabilities: Array, lost: float = 0.0) -> None:
        self._values, self._probabilities, self.lost = values, probabilities, lost
        self.lowest, self.highest = float(values[0]), math.inf if lost else float(values[-1])
        self.mean = float(values @ probabilities)
        self.var = float((values - self.mean) ** 2 @ probabilities)
        self.pairs = float((values * (values - 1)) @ probabilities)

    @cached_property
    def _pmf(self) -> Array:
        return np.bincount(self._values.astype(int), self._probabilities)

    def log_pgf(self, u: Array) -> Array:
        return _log_pgf(self._pmf, u)

    def log_pgf_part_year(self, u: Array) -> Array:
        # Of n claims, 0 .. n come before a random moment with equal probability.
        return _log_pgf(_tail_sums(self._pmf / np.arange(1, len(self._pmf) + 1)), u)

    def head(self, k: int) -> Array:
        return np.pad(self._pmf[:k], (0, max(k - len(self._pmf), 0)))

    def thinned(self, shares: Array, k: int) -> Array:
        out = np.zeros((len(shares), k + 1))
        rows = max(_BLOCK // len(self._values), 1)
        for start in range(0, len(shares), rows):
            self._fill(out[start : start + rows], shares[start : start + rows, None], k)
        return out

    def _fill(self, out: Array, s: Array, k: int) -> None:
        """Mix the binomial distributions of the claims kept over the number of claims."""
        # Of more claims than this, fewer than k are kept with probability below 1e-300.
        with np.errstate(divide="ignore", over="ignore"):
            few = np.searchsorted(self._values, (2 * k + 1500) / s.min())
            log_dropped = np.maximum(np.log1p(-s), -1e300)
        n, p = self._values[:few], self._probabilities[:few]
        log_choose = np.zeros(few)
        for j in range(k):
            i = np.searchsorted(n, j)
            if j:
                log_choose[i:] += np.log((n[i:] - j + 1) / j)
            log = log_choose[i:] + special.xlogy(j, s) + (n[i:] - j) * log_dropped
            out[:, j] = np.exp(log) @ p[i:]
        out[:, k] = 1 - out[:, :k].sum(axis=1)
        rare, i = out[:, k] < 1e-3, np.searchsorted(n, k)
        out[rare, k] = special.betainc(k, n[i:] - k + 1, s[rare]) @ p[i:]
        out[rare, k] += self._probabilities[few:].sum()


def _tail_sums(terms: Array) -> Array:
    return np.cumsum(terms[::-1])[::-1]


def _log_pgf(pmf: Array, u: Array) -> Array:
    """Return log G(1 + u). Close to u = 0, G - 1 is u times the series in P(N > k)."""
    survival = _tail_sums(pmf)[1:]
    close = np.abs(u) * survival.sum() < 0.01
    close &= np.abs(u) * len(pmf) < 100
    out = np.zeros_like(u)
    out[~close] = _log_series(pmf, u[~close])
    if len(survival):
        out[close] = special.log1p(u[close] * np.exp(_log_series(survival, u[close])))
    return out


def _log_series(terms: Array, u: Array) -> Array:
    """Return the logarithm of the power series with these non-negative terms, at 1 + u."""
    if not u.size:
        return u
    powers = np.flatnonzero(terms)
    logs = np.log(terms[powers])
    if not np.iscomplexobj(u):
        sums = []
        for x in np.array_split(np.maximum(np.log1p(u), -1e300), 1 + u.size * len(logs) // _BLOCK):
            exponents = logs + powers * x[:, None]
            largest = exponents.max(axis=1, keepdims=True)
            sums.append(np.log(np.exp((exponents - largest).clip(-50)).sum(axis=1)) + largest[:, 0])
        return np.where((u == -1) & (terms[0] == 0), -math.inf, np.concatenate(sums))
    # Scale by the largest radius, and drop what is negligible there. Then one matrix product
    # evaluates the series in stretches, which Horner's rule joins.
    radius = max(np.abs(1 + u).max(), 1e-300)
    if not math.isfinite(radius):
        return np.full_like(u, math.nan)
    logs = logs + powers * math.log(radius)
    keep = logs > logs.max() - 200
    first, z = powers[keep][0], (1 + u) / radius
    scaled = np.bincount(powers[keep] - first, np.exp(logs[keep] - logs.max()))
    width = math.isqrt(len(scaled)) + 1
    stretches = np.pad(scaled, (0, -len(scaled) % width)).reshape(-1, width)
    sums = []
    for x in np.array_split(z, 1 + z.size * width // _BLOCK):
        table = np.vander(x, width + 1, increasing=True)
        sums.append(np.polyval((stretches @ table[:, :-1].T)[::-1], table[:, -1]))
    shift = special.xlogy(first, np.abs(z)) + 1j * first * np.angle(z)
    return np.log(np.concatenate(sums)) + shift + logs.max()
