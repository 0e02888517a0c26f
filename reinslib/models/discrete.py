"""The library's own distributions, with the methods that users know from scipy."""

import math
from abc import abstractmethod
from typing import Any

import numpy as np

from reinslib import checks
from reinslib.accuracy import EPS
from reinslib.checks import Array
from reinslib.engine.convert import OwnDistribution
from reinslib.engine.sizes.atoms import Atoms, merged

# A q that comes this close to a step of the cdf, in relative terms, was meant to meet it.
_TIE = 1e-12


class Discrete(OwnDistribution):
    """A discrete distribution. `k` and `q` may be numbers or arrays."""

    def __init__(self, label: str) -> None:
        self._label = label

    def __repr__(self) -> str:
        return self._label

    @abstractmethod
    def _table(self, up_to: float = math.inf) -> Atoms:
        """Return the distribution as a table that is right at least up to the value given."""

    def _as_size(self) -> Atoms:
        return self._table()

    def pmf(self, k: Any) -> Any:
        """Return P(X = k)."""
        k, table = self._at(k)
        i = np.minimum(np.searchsorted(table.values, k), len(table.values) - 1)
        return checks.plain(np.where(table.values[i] == k, table.probabilities[i], 0.0))

    def cdf(self, k: Any) -> Any:
        """Return P(X <= k)."""
        k, table = self._at(k)
        return checks.plain(table.cdf(k))

    def sf(self, k: Any) -> Any:
        """Return P(X > k)."""
        k, table = self._at(k)
        return checks.plain(table.sf(k))

    def ppf(self, q: Any) -> Any:
        """Return the smallest value whose `cdf` reaches q."""
        q, table = checks.array("q", q, 0, 1), self._table()
        # Search in the smaller tail, which has more digits. 1 - q has lost its last bit.
        below = np.searchsorted(table.cdf(table.values), q * (1 - _TIE))
        above = np.searchsorted(-table.sf(table.values), -(1 - q) * (1 + _TIE) - EPS * (q < 1))
        i = np.minimum(np.where(q < 1 / 2, below, above), len(table.values) - 1)
        return checks.plain(np.where(q < 1, table.values[i], table.high))

    def mean(self) -> float:
        """Return the mean."""
        return self._table().mean

    def var(self) -> float:
        """Return the variance."""
        return self._table().var

    def std(self) -> float:
        """Return the standard deviation."""
        return math.sqrt(self.var())

    def rvs(self, size: Any = None, random_state: Any = None) -> Any:
        """Draw values of the shape `size`. `random_state` is a seed or a numpy generator."""
        table, rng = self._table(), np.random.default_rng(random_state)
        return checks.plain(rng.choice(table.values, size, p=table.probabilities))

    def _at(self, k: Any) -> tuple[Array, Atoms]:
        k = checks.array("k", k, infinite=True)
        return k, self._table(k[np.isfinite(k)].max(initial=0))


class Listed(Discrete):
    """A distribution given by its table."""

    def __init__(self, label: str, table: Atoms) -> None:
        super().__init__(label)
        self._atoms = table

    def _table(self, up_to: float = math.inf) -> Atoms:
        return self._atoms


def empirical(values: Any, weights: Any = None) -> Discrete:
    """Make a size distribution from observed or listed amounts.

    Parameters
    ----------
    values : array_like
        Amounts, none negative, in any order. Equal amounts are merged.
    weights : array_like, optional
        One weight for each amount, scaled to add up to 1. By default all are equal.

    Returns
    -------
    distribution
        With ``pmf``, ``cdf``, ``sf``, ``ppf``, ``mean``, ``var``, ``std`` and ``rvs``. If the
        values are whole numbers it also serves as a count.

    Examples
    --------
    >>> size = rl.empirical([10, 40, 10, 20])
    >>> size.mean(), size.sf(10)
    (20.0, 0.5)
    """
    checks.aligned(values=values, weights=weights)
    values = checks.vector("values", values, 0)
    if not len(values):
        raise ValueError("values is empty: at least one amount is needed")
    weights = np.ones(len(values)) if weights is None else checks.vector("weights", weights, 0)
    if len(weights) != len(values):
        raise ValueError(f"weights has {len(weights)} entries, but values has {len(values)}")
    if not weights.any():
        raise ValueError("weights are all zero")
    label = f"empirical({len(values)} values from {values.min():g} to {values.max():g})"
    values, weights = merged(values, weights)
    return Listed(label, Atoms(values, weights / weights.sum()))
