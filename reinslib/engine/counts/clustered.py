"""A Poisson number of clusters, each of a random number of claims."""

import math
from functools import cached_property

import numpy as np

from reinslib.accuracy import LOG_UNDERFLOW
from reinslib.checks import Array
from reinslib.engine.chernoff import Chernoff
from reinslib.engine.counts.count import Count
from reinslib.engine.counts.tabulated import Tabulated
from reinslib.engine.lines import Line
from reinslib.engine.recursion import MOST_VALUES, panjer_recursion
from reinslib.engine.sizes.atoms import Atoms, constant, from_pmf

# Limit: a table goes on until it underflows, if that takes no more than so many values. A longer
# one leaves out this probability.
_WHOLE_TABLE, _LEFT_OUT = 1 << 15, 1e-40


class Clustered(Count):
    """The count P(rate, cluster). Its generating function has a closed form, its table has not.

    `label` names the count in an error.
    """

    def __init__(self, rate: float, cluster: Count, label: str) -> None:
        self.rate, self.cluster, self._label = rate, cluster, label
        self.mean, self.var = rate * cluster.mean, rate * (cluster.pairs + cluster.mean)
        self.pairs = rate * cluster.pairs + self.mean**2
        self.mass_beyond_table = rate * cluster.mass_beyond_table
        # Python 3.11 has one lock for each cached property. If `table` had to wait for this one,
        # two threads could wait for each other.
        _ = self.log_none

    def log_pgf(self, u: Array) -> Array:
        return self.rate * np.expm1(self.cluster.log_pgf(u))

    def log_pgf_part_year(self, u: Array) -> Array:
        return self._tabulated.log_pgf_part_year(u)

    def thinned_pmf(self, shares: Array, k: int) -> Array:
        return self._tabulated.thinned_pmf(shares, k)

    def pmf(self, k: int) -> Array:
        if k > MOST_VALUES:
            raise ValueError(
                f"{self._label} needs a table of {k:g} values; the limit is {MOST_VALUES:,}"
            )
        return panjer_recursion(self.cluster.pmf(k), k, 0.0, self.rate, self.log_none)

    @property
    def underflows_from(self) -> float:
        """A number of claims from which on every probability is zero in floating point."""
        return self._length(LOG_UNDERFLOW)

    @cached_property
    def table(self) -> Atoms:
        """The distribution of the count."""
        if not self.mean:
            return constant(0.0)
        is_whole = self.underflows_from <= _WHOLE_TABLE
        length = self.underflows_from if is_whole else self._length(math.log(_LEFT_OUT))
        table = from_pmf(self.pmf(int(length)))
        table.sf_error = 0.0 if is_whole else _LEFT_OUT
        return table

    @cached_property
    def _tabulated(self) -> Count:
        return Tabulated(self.table.values, self.table.probabilities, _LEFT_OUT)

    @cached_property
    def _chernoff(self) -> Chernoff:
        """A count is the total of claims of size 1."""
        with np.errstate(all="ignore"):
            return Chernoff([Line(self, constant(1.0))], cap=1.0, reach=MOST_VALUES, power=0)

    def _length(self, log_tail: float) -> float:
        """Return a number of claims that is reached with a probability below exp(log_tail)."""
        beyond = self._chernoff.amount_beyond(log_tail) if self.mean else 0.0
        return float(np.ceil(np.clip(beyond, 0, np.finfo(float).max))) + 1
