"""The right answers to the jobs, by routes that use neither reinslib nor a peer."""

import numpy as np
from scipy import special, stats

from reinslib.checks import Array


def gamma_premium(rate: float, t: float) -> float:
    """The stop-loss premium for gamma(2, scale=1000) claims, whose sums are gamma."""
    n, x = np.arange(1, 2 * rate + 200), t / 1000
    each = 2 * n * special.gammaincc(2 * n + 1, x) - x * special.gammaincc(2 * n, x)
    return float(1000 * stats.poisson(rate).pmf(n) @ each)


def _compound(rate: float, pmf: Array, n: int) -> Array:
    """The first n probabilities of a compound Poisson total, by a long and damped FFT."""
    damping = np.exp(-4 * np.arange(8 * n) / n)
    phi = np.fft.rfft(pmf * damping[: len(pmf)], 8 * n)
    return np.fft.irfft(np.exp(rate * (phi - 1)))[:n] / damping[:n]


def lognormal_quantile() -> float:
    """The 0.999 quantile for 100 lognorm(2) claims a year, on a very fine grid."""
    step, n = 1 / 64, 64 * 6000
    x = step * np.arange(1, n + 1)
    limited = np.exp(2) * special.ndtr(np.log(x) / 2 - 2) + x * special.ndtr(-np.log(x) / 2)
    pmf = -np.diff(np.diff(limited, prepend=0) / step, prepend=1)
    return float(np.interp(0.999, _compound(100, pmf, n).cumsum(), x - step / 2))


def layer_premium(limit: float, retention: float) -> float:
    """The initial premium with one paid reinstatement, for Poisson(0.5) and Pareto(1.2, 100)."""
    cells = 2000
    limited = -500 * (100 / np.linspace(retention, retention + limit, cells + 1)) ** 0.2
    pmf = -np.diff(np.diff(limited) * cells / limit, prepend=1, append=0)
    covers = (1 - _compound(0.5, pmf, 2 * cells).cumsum()).reshape(2, cells).mean(axis=1)
    return float(limit * covers.sum() / (1 + covers[0]))


def panjer(rate: float, pmf: Array) -> Array:
    """Panjer's recursion as in the textbook, in extended precision."""
    weighted = (np.arange(len(pmf)) * pmf.astype(np.longdouble))[::-1]
    g = np.full(len(pmf), np.exp(rate * (np.longdouble(pmf[0]) - 1)))
    for k in range(1, len(pmf)):
        g[k] = rate / np.longdouble(k) * (weighted[-k - 1 : -1] @ g[:k])
    return g.astype(float)


def moved(amounts: Array, step: float) -> Array:
    """The probabilities of these amounts, once each is moved to the ends of its cell."""
    cell, within = np.divmod(amounts / step, 1)
    left, n = cell.astype(int), int(cell.max()) + 2
    return (np.bincount(left, 1 - within, n) + np.bincount(left + 1, within, n)) / len(amounts)


def observed_quantile(rate: float, amounts: Array, q: float) -> float:
    """A quantile below 1,200 for these amounts, on a very fine grid."""
    step, n = 1 / 512, 512 * 1200
    cdf = _compound(rate, moved(amounts, step), n).cumsum()
    return float(np.interp(q, cdf, step * (np.arange(n) + 1 / 2)))
