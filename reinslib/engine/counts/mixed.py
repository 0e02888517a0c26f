"""A count that is one of several others, each with its probability."""

import numpy as np
from scipy import special

from reinslib.accuracy import LOG_ZERO
from reinslib.checks import Array
from reinslib.engine.counts.count import Count


class MixedCount(Count):
    """Each of the `counts` with its positive weight. The `weights` add up to 1."""

    def __init__(self, weights: Array, counts: list[Count]) -> None:
        self.weights, self.counts = weights, counts
        means = np.array([count.mean for count in counts])
        self.mean = float(weights @ means)
        self.var = float(weights @ ([count.var for count in counts] + (means - self.mean) ** 2))
        self.pairs = float(weights @ [count.pairs for count in counts])
        self.mass_beyond_table = float(weights @ [count.mass_beyond_table for count in counts])
        self.lowest = min(count.lowest for count in counts)
        self.highest = max(count.highest for count in counts)

    def log_pgf(self, u: Array) -> Array:
        return self._log_average(np.array([count.log_pgf(u) for count in self.counts]))

    def log_pgf_part_year(self, u: Array) -> Array:
        return self._log_average(np.array([count.log_pgf_part_year(u) for count in self.counts]))

    def pmf(self, k: int) -> Array:
        return self.weights @ [count.pmf(k) for count in self.counts]

    def thinned_pmf(self, shares: Array, k: int) -> Array:
        return np.tensordot(self.weights, [c.thinned_pmf(shares, k) for c in self.counts], axes=1)

    def _log_average(self, logs: Array) -> Array:
        """Return the log of the weighted mean of exp(logs), keeping its digits near 1."""
        less_one = np.tensordot(self.weights, np.expm1(logs), axes=1)
        largest = np.maximum(logs.real.max(axis=0), LOG_ZERO)
        scaled = np.log(np.tensordot(self.weights, np.exp(logs - largest), axes=1)) + largest
        return np.where(np.abs(less_one) < 1 / 2, special.log1p(less_one), scaled)
