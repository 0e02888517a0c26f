"""What all of the library's own distributions can do."""

import math
from typing import Any

import numpy as np

from reinslib import checks
from reinslib.accuracy import EPS, report
from reinslib.engine.convert import OwnDistribution, as_size
from reinslib.engine.sizes.atoms import Atoms
from reinslib.engine.sizes.mixture import atoms_and_continuous
from reinslib.engine.sizes.quantile import quantile
from reinslib.engine.sizes.size import Size

# Reading, drawing and pickling go through one level after another, and Python's stack is finite.
_DEEPEST = 100


class Distribution(OwnDistribution):
    """A count or a size with the methods that users know from scipy.

    The arguments `k` and `q` may be numbers or arrays.
    """

    _depth = 0  # the levels of distributions within it

    def __init__(self, label: str, **made_from: list[Any]) -> None:
        """`made_from` has the distributions that go into it, by the name of their argument."""
        self._label = label
        for name, parts in made_from.items():
            self._depth = 1 + max(getattr(part, "_depth", 0) for part in parts)
            if self._depth > _DEEPEST:
                raise ValueError(
                    f"{name} is nested too deeply: distributions may lie {_DEEPEST} levels within "
                    "each other. A single mixture can take any number of parts"
                )

    def __repr__(self) -> str:
        return self._label

    def __getstate__(self) -> dict[str, Any]:
        """Leave out what is worked out on first use."""
        return {name: kept for name, kept in vars(self).items() if name != "_reading"}

    def _size(self) -> Size:
        return as_size(self, "the distribution")

    def pmf(self, k: Any) -> Any:
        """Return P(X = k), which is zero wherever there is only a density."""
        k, size = checks.array("k", k, infinite=True), self._size()
        atoms = atoms_and_continuous(size).atoms
        parts = [(atoms.weight * w, part) for w, part in atoms.size.pure_parts()] if atoms else []
        chances = [w * part.pmf(k) for w, part in parts if isinstance(part, Atoms)]
        return checks.plain(sum(chances, np.zeros(k.shape)))

    def cdf(self, k: Any) -> Any:
        """Return P(X <= k)."""
        k, size = checks.array("k", k, infinite=True), self._size()
        value = np.where(k < 0, 0.0, size.cdf(np.maximum(k, 0).ravel()).reshape(k.shape))
        report("cdf", value, size.cdf_error * ((value > 0) | (k > size.low)))
        return checks.plain(value)

    def sf(self, k: Any) -> Any:
        """Return P(X > k)."""
        k, size = checks.array("k", k, infinite=True), self._size()
        value = np.where(k < 0, 1.0, size.sf(np.maximum(k, 0).ravel()).reshape(k.shape))
        report("sf", value, size.sf_error * (k < size.high))
        return checks.plain(value)

    def ppf(self, q: Any) -> Any:
        """Return the smallest value whose `cdf` reaches q."""
        q, size = checks.array("q", q, 0, 1), self._size()
        inside = (q > 0) & (q < 1)
        tail, error = np.minimum(q, 1 - q), np.where(q < 1 / 2, size.cdf_error, size.sf_error)
        report("the probability behind ppf", tail[inside], error[inside])
        return checks.plain(quantile(size, q))

    def tvar(self, q: Any) -> Any:
        """Return the mean of the quantiles above q: ``ppf(q) + E (X - ppf(q))+ / (1 - q)``."""
        q, size = checks.array("q", q, 0, 1), self._size()
        x, beyond = quantile(size, q), np.maximum(1 - q, EPS / 2)
        excess = size.upper_moment(np.where(q < 1, x, 0.0).ravel(), 1).reshape(q.shape)
        value = np.where(q < 1, x + excess / beyond, x)
        report("tvar", value, np.where(q < 1, size.moment_error(1) / beyond, 0.0))
        return checks.plain(value)

    def mean(self) -> float:
        """Return the mean, which may be ``inf``."""
        size = self._size()
        report("mean", size.mean, size.moment_error(1))
        return size.mean

    def var(self) -> float:
        """Return the variance, which may be ``inf``."""
        size = self._size()
        report("var", size.var, size.moment_error(2))
        return size.var

    def std(self) -> float:
        """Return the standard deviation, which may be ``inf``."""
        return math.sqrt(self.var())

    def rvs(self, size: Any = None, random_state: Any = None) -> Any:
        """Draw values of the shape `size`. `random_state` is a seed or a numpy generator."""
        kind, shape = int if self._draws_integers else float, checks.shape("size", size)
        draws = self._draw(int(np.prod(shape)), np.random.default_rng(random_state))
        return draws.astype(kind).reshape(shape) if shape else kind(draws[0])

    @property
    def _draws_integers(self) -> bool:
        table = self._size()
        return bool(table.is_discrete and table.knots[-1] < 2**53 and not (table.atoms % 1).any())
