"""Michel's claim counts: the Poisson distribution of level s, and Poisson numbers of clusters."""

import math
from functools import cached_property
from typing import Any

import numpy as np
from scipy import stats

from reinslib import checks
from reinslib.checks import Array
from reinslib.compound.pmf import MOST_POINTS, linear_recursion
from reinslib.distributions.atoms import Atoms
from reinslib.distributions.cluster import Clustered
from reinslib.distributions.convert import as_count, describe
from reinslib.distributions.counts import Binomial, Count
from reinslib.distributions.discrete import Discrete, Listed
from reinslib.distributions.sizes import Tail
from reinslib.distributions.tabulated import Tabulated

_LOG_UNDERFLOW = -740.0


def level_poisson(b: float, s: float) -> Discrete:
    """Make Michel's Poisson distribution of level s, Q_s.

    It is a Poisson count whose mean is b times a Beta(1, s) variable, so its mean is b / (s + 1).
    Level 0 is the Poisson distribution itself.

    Parameters
    ----------
    b : float
        Positive. The table of probabilities may have up to 2,097,152 entries.
    s : float
        The level, any real number from 0 up.

    Returns
    -------
    distribution
        With ``pmf``, ``cdf``, ``sf``, ``ppf``, ``mean``, ``var``, ``std`` and ``rvs``. It serves
        wherever a count does.

    References
    ----------
    Michel (1993), section 3.

    Examples
    --------
    >>> round(rl.level_poisson(12.6, 50).pmf(5), 9)
    0.000222263
    """
    b, s = checks.number("b", b, 0, strict=True), checks.number("s", s, 0)
    return _LevelPoisson(f"level_poisson(b={b:g}, s={s:g})", _atoms(_level_pmf(b, s)))


def cluster_poisson(rate: float, cluster: Any) -> Discrete:
    """Make the count P(rate, R): a Poisson number of clusters, each of R claims.

    Parameters
    ----------
    rate : float
        The mean number of clusters, empty ones included.
    cluster : distribution
        The number R of claims in one cluster: any count.

    Returns
    -------
    distribution
        With the methods of `level_poisson`.

    References
    ----------
    Michel (1993), section 1.

    Examples
    --------
    >>> count = rl.cluster_poisson(2, stats.binom(3, 0.5))
    >>> count.mean(), count.var()
    (3.0, 6.0)
    """
    rate, claims = checks.number("rate", rate, 0), as_count(cluster, "cluster")
    return _ClusterPoisson(f"cluster_poisson({rate:g}, {describe(cluster)})", rate, claims)


def neyman(rate: float, b: float, s: float = 0) -> Discrete:
    """Make Neyman's contagious count: ``cluster_poisson(rate, level_poisson(b, s))``.

    The levels s = 0, 1 and 2 are Neyman's types A, B and C. For the limit of large s see
    `polya_aeppli`.

    Examples
    --------
    >>> round(rl.neyman(1000, 2).pmf(2000), 9)
    0.005149599
    """
    rate = checks.number("rate", rate, 0)
    b, s = checks.number("b", b, 0, strict=True), checks.number("s", s, 0)
    cluster = as_count(level_poisson(b, s) if s else stats.poisson(b))
    return _ClusterPoisson(f"neyman(rate={rate:g}, b={b:g}, s={s:g})", rate, cluster)


def polya_aeppli(rate: float, p: float) -> Discrete:
    """Make the limit of `neyman` for large s: clusters of k claims with probability (1 - p) p^k.

    As in Michel's paper, k starts at 0. Other texts start it at 1; their rate is ours times p.

    Examples
    --------
    >>> rl.polya_aeppli(4, 0.5).mean()
    4.0
    """
    rate, p = checks.number("rate", rate, 0), checks.number("p", p, 0, 1)
    if p == 1:
        raise ValueError("p must be below 1, got 1")
    cluster = Binomial(-1, p / (p - 1)) if p else as_count(stats.poisson(0))
    return _ClusterPoisson(f"polya_aeppli(rate={rate:g}, p={p:g})", rate, cluster)


class _Whole(Discrete):
    """A count, whose draws are integers."""

    def rvs(self, size: Any = None, random_state: Any = None) -> Any:
        draws = super().rvs(size, random_state)
        return int(draws) if size is None else draws.astype(int)


class _LevelPoisson(_Whole, Listed):
    pass


class _ClusterPoisson(_Whole):
    def __init__(self, label: str, rate: float, cluster: Count) -> None:
        super().__init__(label)
        self._claims = Clustered(rate, cluster, self._head, self._tabulated)
        self._atoms, self._reach = _atoms(np.ones(1)), -1.0

    def _count(self) -> Count | None:
        return self._claims if self._claims.mean > 0 else None

    def mean(self) -> float:
        return self._claims.mean

    def var(self) -> float:
        return self._claims.var

    def pmf(self, k: Any) -> Any:
        k = checks.array("k", k, infinite=True)
        valid = (k >= 0) & (k == np.floor(k)) & (k < self._length(_LOG_UNDERFLOW))
        index = np.where(valid, k, 0).astype(int)
        return checks.plain(np.where(valid, self._head(index.max(initial=0) + 1)[index], 0.0))

    def _table(self, up_to: float = math.inf) -> Atoms:
        """Tabulate until what is left out is negligible beside P(N > up_to), and below 1e-40."""
        up_to = 0.0 if up_to == math.inf else up_to
        if up_to > self._reach:
            tilts, cumulants = self._chernoff
            log_tail = min((cumulants - tilts * up_to).min(), 0.0)
            enough = self._length(max(log_tail - 92, _LOG_UNDERFLOW))
            self._atoms = _atoms(self._head(max(enough, min(self._length(_LOG_UNDERFLOW), 4096))))
            self._reach = up_to
        return self._atoms

    def _tabulated(self) -> Count:
        table = self._table()
        return Tabulated(table.values, table.probabilities, lost=1e-40)

    @cached_property
    def _chernoff(self) -> tuple[Array, Array]:
        """Tilts t and log E exp(tN), whence P(N > k) <= E exp(t (N - k))."""
        tilts = np.geomspace(1e-7, 50, 200)
        with np.errstate(all="ignore"):
            cumulants = self._claims.log_pgf(np.expm1(tilts))
        return tilts, np.where(np.isnan(cumulants), math.inf, cumulants)

    def _length(self, log_tail: float) -> float:
        """Return a number of claims that is reached with probability below exp(log_tail)."""
        tilts, cumulants = self._chernoff
        with np.errstate(over="ignore"):
            return float(np.ceil(((cumulants - log_tail) / tilts).min())) + 1

    def _head(self, n: float) -> Array:
        if n > MOST_POINTS:
            raise ValueError(
                f"{self!r} needs a table of {n:g} values; the limit is {MOST_POINTS:,}"
            )
        cluster = self._claims.cluster.head(int(n))
        return linear_recursion(cluster, int(n), 0.0, self._claims.rate, self._claims.log_none)


def _atoms(pmf: Array) -> Atoms:
    return Atoms(np.flatnonzero(pmf).astype(float), pmf[pmf > 0] / pmf.sum(), Tail())


def _level_pmf(b: float, s: float) -> Array:
    """Return Q_s{0}, Q_s{1}, ... until they underflow.

    The generating function solves a differential equation, whose coefficients say
    b Q{k-1} = k Q{k} + s Q[k, inf). Run downwards from far out, that adds positive terms only
    and forgets where it started.
    """
    length = b + 45 * math.sqrt(b) + 250
    if s > 1:  # then each probability is at most b / (b + s) times the one before
        length = min(length, 1000 / math.log1p(s / b) + 10)
    if length > MOST_POINTS:
        raise ValueError(
            f"b is too large: it needs {length:g} values; the limit is {MOST_POINTS:,}"
        )
    ratios, tail = np.ones(int(length)), 1.0  # Q{k-1} / Q{k}, and Q[k, inf) / Q{k}
    for k in range(int(length) - 1, 0, -1):
        ratios[k] = ratio = (k + s * tail) / b if s else k / b
        tail = 1 + tail / ratio if s else 1.0
    mode = int(np.argmax(ratios[1:] >= 1))
    pmf = np.concatenate(
        [np.cumprod(ratios[mode:0:-1])[::-1], [1.0], np.cumprod(1 / ratios[mode + 1 :])]
    )
    return pmf / pmf.sum()
