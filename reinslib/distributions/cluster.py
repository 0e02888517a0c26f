"""A Poisson number of clusters, each of a random number of claims."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from reinslib.checks import Array
from reinslib.distributions.counts import Count


class Clustered(Count):
    """The count P(rate, cluster).

    Its probabilities take a recursion, which the caller supplies: `head` returns the first k of
    them, and `table` all that matter.
    """

    def __init__(
        self, rate: float, cluster: Count, head: Callable[[int], Array], table: Callable[[], Count]
    ) -> None:
        self.rate, self.cluster, self._head, self._make_table = rate, cluster, head, table
        self.mean, self.var = rate * cluster.mean, rate * (cluster.pairs + cluster.mean)
        self.pairs, self.lost = rate * cluster.pairs + self.mean**2, rate * cluster.lost

    @cached_property
    def _table(self) -> Count:
        return self._make_table()

    def log_pgf(self, u: Array) -> Array:
        return self.rate * np.expm1(self.cluster.log_pgf(u))

    def log_pgf_part_year(self, u: Array) -> Array:
        return self._table.log_pgf_part_year(u)

    def thinned(self, shares: Array, k: int) -> Array:
        return self._table.thinned(shares, k)

    def head(self, k: int) -> Array:
        return self._head(k)
