"""Total claims for a size on 0, 1, 2, ...: by Panjer's recursion and by FFT."""

import math
from typing import Any

import numpy as np
from scipy import fft, linalg

from reinslib import checks
from reinslib.accuracy import EPS
from reinslib.checks import Array
from reinslib.distributions.cluster import Clustered
from reinslib.distributions.convert import as_count
from reinslib.distributions.counts import Binomial, Count, Geometric, Logarithmic, Poisson

MOST_POINTS = 1 << 21
MOST_PRODUCTS = 2e11  # about a minute


def panjer(count: Any, pmf: Any, n: int) -> Array:
    """Compute P(S = 0), ..., P(S = n - 1) for total claims S, by recursion.

    Only positive terms are ever added, so every probability down to 1e-300 keeps its relative
    accuracy, also where P(S = 0) underflows. Panjer's recursion serves Poisson, negative binomial,
    geometric and logarithmic counts, and twice over a Poisson number of clusters. It is unstable
    for binomial counts and does not exist for others: those are convolved directly.

    Parameters
    ----------
    count : distribution
        The number of claims.
    pmf : array_like
        P(X = 0), P(X = 1), ... for one claim X; a dict or a Series is read by its labels.
        It adds up to 1, unless it has at least `n`
        entries: what is missing then lies beyond them and has no effect.
    n : int
        How many probabilities to return, at most 2,097,152. A job of more than 2e11
        multiplications is refused: use `compound_pmf` for it.

    References
    ----------
    Michel (1993), sections 2 and 4.

    Examples
    --------
    >>> rl.panjer(stats.poisson(2), [0, 0.5, 0.5], 4).round(4)
    array([0.1353, 0.1353, 0.203 , 0.1579])
    """
    return recursion(*_arguments(count, pmf, n))


def compound_pmf(count: Any, pmf: Any, n: int) -> Array:
    """Compute P(S = 0), ..., P(S = n - 1) for total claims S, by FFT.

    The transform is padded and damped, so no probability wraps around from beyond `n`. Its
    accuracy is absolute, about 1e-14: a probability lost in that noise is returned as 0. For the
    digits of smaller ones use `panjer`, which takes the same arguments.

    Examples
    --------
    >>> rl.compound_pmf(stats.poisson(2), [0, 0.5, 0.5], 4).round(4)
    array([0.1353, 0.1353, 0.203 , 0.1579])
    """
    claims, f, n = _arguments(count, pmf, n)
    period = fft.next_fast_len(max(8 * n, 4096), real=True)
    log_z = -38 / period - 2j * np.pi * np.arange(period // 2 + 1) / period
    damping = np.exp(log_z[0].real * np.arange(n))
    # Transform the survival function, so that rounding errors are not multiplied by the count.
    missing = max(1 - math.fsum(f), 0.0) * (len(f) == n)
    survival = np.append(np.cumsum(f[:0:-1])[::-1], 0.0) + missing
    u = np.expm1(log_z) * fft.rfft(survival * damping[: len(f)], period)
    with np.errstate(all="ignore"):
        transform = np.exp(claims.log_pgf(u))
    noise = EPS * np.mean(np.abs(transform) * (4 + claims.mean * np.abs(u)))
    damped = fft.irfft(transform, period)[:n]
    return np.where(damped > noise + math.exp(-38) * damping, damped / damping, 0.0)


def recursion(count: Count, f: Array, n: int) -> Array:
    """Return the first n probabilities of total claims, for a size with the probabilities f."""
    f = np.trim_zeros(f[:n], "b")
    f = f if len(f) else np.zeros(1)
    with np.errstate(all="ignore"):
        log_start = float(count.log_pgf(np.array([f[0] - 1]))[0])
    if isinstance(count, Clustered):
        cluster = recursion(count.cluster, f, n)
        return linear_recursion(cluster, n, 0.0, count.rate, log_start)
    if isinstance(count, Poisson):
        return linear_recursion(f, n, 0.0, count.mean, log_start)
    if isinstance(count, Binomial) and count.n < 0:
        q = count.p / (count.p - 1)
        return linear_recursion(f, n, q, -count.n * q, log_start)
    if isinstance(count, Geometric):
        # The first claim, and a negative binomial number of further ones.
        return np.convolve(recursion(Binomial(-1, -count.odds), f, n), f)[:n]
    if isinstance(count, Logarithmic):
        # k P(S = k) is the convolution of k f_k with a compound geometric distribution.
        geometric = linear_recursion(f, n, count.p, count.p, -math.log1p(-count.p * f[0]))
        weighted = np.convolve(geometric, np.arange(len(f)) * f)[1:n] / np.arange(1, n)
        return np.append(math.exp(log_start), weighted * count.head(2)[1])
    if isinstance(count, Binomial):
        risk = count.p * f
        risk[0] += 1 - count.p
        return _power(risk, int(count.n), n)
    return _horner(count, f, n)


def linear_recursion(f: Array, n: int, a: float, c: float, log_start: float) -> Array:
    """Solve k g_k (1 - a f_0) = sum over j >= 1 of (a (k - j) + c j) f_j g_(k-j).

    This is Panjer's recursion with c = a + b, written so that no term is negative. The steps are
    taken a block at a time: dot products bring in the past, and a triangular system the block's
    own terms. The values are rescaled after each block, so g_0 = exp(log_start) may underflow.
    """
    _afford(n * min(len(f), n / 2) * (1 + (a > 0)))
    f = np.trim_zeros(f, "b") / (1 - a * f[0])
    reach = max(len(f) - 1, 1)
    block = int(np.clip(250 / math.log10(10 + (a + c) * f[1:].sum() * reach), 1, 64))
    f = np.pad(f, (0, block + 1))
    plain, weighted = a * f, c * np.arange(len(f)) * f
    inner_plain, inner_weighted = (
        linalg.toeplitz(np.append(0.0, terms[1:block]), np.zeros(block))
        for terms in (plain, weighted)
    )
    plain, weighted = plain[::-1].copy(), weighted[::-1].copy()
    k = np.arange(n + block, dtype=float)
    g, out = np.zeros(n + block), np.zeros(n + block)
    exponent = math.floor(log_start / math.log(2))
    g[0], out[0] = math.exp(log_start - exponent * math.log(2)), math.exp(log_start)
    for start in range(1, n, block):
        past, now = slice(max(start - reach, 0), start), slice(start, start + block)
        terms = slice(len(f) - (start - past.start) - block, len(f) - 1)
        known = np.correlate(weighted[terms], g[past])
        system = np.diag(k[now]) - inner_weighted
        if a:
            known += np.correlate(plain[terms], k[past] * g[past])
            system -= inner_plain * k[now]
        g[now] = linalg.blas.dtrsv(system.T, known[::-1], trans=1)
        out[now] = np.ldexp(g[now], max(exponent, -5000))
        if (shift := math.frexp(g[now].max())[1] - 1) > 0:
            g[past.start : now.stop] = np.ldexp(g[past.start : now.stop], -shift)
            exponent += shift
    return out[:n]


def _power(f: Array, times: int, n: int) -> Array:
    """Convolve f with itself by repeated squaring, skipping what has underflowed at either end."""
    out, offset = np.ones(1), 0
    for bit in bin(times)[2:]:
        _afford(4 * len(out) ** 2)
        out, offset = np.convolve(out, out), 2 * offset
        if bit == "1":
            out = np.convolve(out, f)
        kept = np.flatnonzero(out[: max(n - offset, 0)])
        if not len(kept):
            return np.zeros(n)
        out, offset = out[kept[0] : kept[-1] + 1], offset + kept[0]
    return np.pad(out, (offset, n - offset - len(out)))


def _horner(count: Count, f: Array, n: int) -> Array:
    """Sum P(N = k) times the k-fold convolution of f, from the largest k that matters."""
    most = n if f[0] == 0 else int(min(count.highest, 2 * MOST_POINTS)) + 1
    terms = np.trim_zeros(count.head(most), "b")
    _afford(len(terms) * min(n, len(terms) * len(f)) * (len(f) + 4))
    out = np.zeros(1)
    for term in terms[::-1]:
        out = np.convolve(out, f)[:n]
        out[0] += term
    return np.pad(out, (0, n - len(out)))


def _afford(products: float) -> None:
    if products > MOST_PRODUCTS:
        raise ValueError(
            f"n is too large for a recursion: it would take {products:.0e} multiplications, and "
            f"the limit is {MOST_PRODUCTS:.0e}. compound_pmf is much faster"
        )


def _arguments(count: Any, pmf: Any, n: Any) -> tuple[Count, Array, int]:
    claims = as_count(count)
    f, n = checks.table("pmf", pmf, 8 * MOST_POINTS), checks.whole("n", n, 1, MOST_POINTS)
    total = f.sum()
    if total > 1 + 1e-9 or (total < 1 - 1e-9 and len(f) < n):
        raise ValueError(
            f"pmf must add up to 1, got {total:.12g}. It may add up to less only if it has at "
            f"least n = {n} entries, so that the rest of the size lies beyond them"
        )
    return claims, f[:n], n
