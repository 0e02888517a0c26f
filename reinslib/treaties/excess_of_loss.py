"""The excess-of-loss treaty with reinstatements: its terms, and the rule that settles claims."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from reinslib import checks
from reinslib.checks import Array
from reinslib.engine.counts.count import Count
from reinslib.engine.layers.pricing import price_layers
from reinslib.engine.layers.terms import Moments, Reinstatements, YearlyTerms
from reinslib.engine.sizes.size import Size
from reinslib.treaties.treaty import Layered, Years


@dataclass(frozen=True, kw_only=True, eq=False)
class ExcessOfLoss(Layered):
    """The reinsurer pays each claim above a retention, up to a limit: `limit` xs `retention`.

    The aggregate deductible comes off the year's losses to the layer first. Of the rest the
    reinsurer pays at most ``(reinstatements + 1) * limit``. What is paid is reinstated at once,
    while reinstatements last, for a share of the initial premium.

    Parameters
    ----------
    limit, retention : float or array_like
        For each claim. The limit may be ``math.inf``. Arrays make several layers at once, each
        with all the other terms to itself.
    reinstatements : int or math.inf
        How many times the limit can be restored.
    reinstatement_rate : float or sequence
        The price of restoring the whole limit, as a multiple of the initial premium: 1.0 is 100 %.
        One number, or one for each reinstatement. A part of the limit costs its share.
    pro_rata_temporis : bool
        Whether that price is also multiplied by the share of the year that is left.
    aggregate_deductible : float
        What the insurer keeps of the year's losses to the layer.

    References
    ----------
    Schmitter (1991).

    Examples
    --------
    >>> layer = rl.ExcessOfLoss(
    ...     limit=4e6, retention=5e5, reinstatement_rate=1.0, pro_rata_temporis=True
    ... )
    >>> layer.settle([1.5e6], times=[0.5])
    Settlement(recovery=1000000.0, reinstatement_factor=0.125)
    """

    limit: Any
    retention: Any
    reinstatements: float = math.inf
    reinstatement_rate: Any = 0.0
    pro_rata_temporis: bool = False
    aggregate_deductible: float = 0.0

    def __post_init__(self) -> None:
        self._check_layers()
        if checks.number("reinstatements", self.reinstatements, 0, infinite=True) < math.inf:
            object.__setattr__(
                self, "reinstatements", checks.whole("reinstatements", self.reinstatements)
            )
        rates = checks.array("reinstatement_rate", self.reinstatement_rate, 0)
        if rates.ndim and rates.shape != (self.reinstatements,):
            raise ValueError(
                f"reinstatement_rate must be one number or one for each reinstatement, but it has "
                f"{rates.size} and reinstatements is {self.reinstatements}"
            )
        object.__setattr__(
            self, "reinstatement_rate", tuple(rates.tolist()) if rates.ndim else float(rates)
        )
        if self._paid and np.isinf(self.limit).any():
            raise ValueError(
                "reinstatement_rate must be 0 where limit is infinite: nothing is used up"
            )
        if not isinstance(self.pro_rata_temporis, bool | np.bool_):
            raise TypeError(
                f"pro_rata_temporis must be True or False, got {self.pro_rata_temporis!r}"
            )
        deductible = checks.number("aggregate_deductible", self.aggregate_deductible, 0)
        object.__setattr__(self, "aggregate_deductible", deductible)

    @property
    def _paid(self) -> bool:
        return bool(self.reinstatements and np.any(self.reinstatement_rate))

    @property
    def _needs_times(self) -> bool:
        return self._paid and bool(self.pro_rata_temporis)

    def _moments(self, count: Count, size: Size) -> Moments:
        """Each cover is a slice of the year's losses to the layer (Schmitter, section 2).

        The reinsurer pays the first `reinstatements + 1` slices above the aggregate deductible.
        The i-th reinstatement costs its rate times the i-th slice, over the limit.
        """
        if np.ndim(self.reinstatement_rate):
            runs = [Reinstatements(i, i + 1, r) for i, r in enumerate(self.reinstatement_rate)]
        else:
            runs = [Reinstatements(0, self.reinstatements, self.reinstatement_rate)]
        terms = YearlyTerms(
            deductible=self.aggregate_deductible,
            capacity=self.reinstatements + 1,
            paid=[run for run in runs if run.rate and run.end],
            pro_rata_temporis=self._needs_times,
        )
        return price_layers(count, size, *self._layers, terms)

    def _pay(self, years: Years) -> Iterator[tuple[Array, Array | float]]:
        for limit, retention in zip(*self._layers, strict=True):
            hits = np.flatnonzero(years.amounts > retention)
            year, loss = years.year[hits], np.minimum(years.amounts[hits] - retention, limit)
            totals = years.totals(loss, year)
            recovery = np.clip(
                totals - self.aggregate_deductible, 0, (self.reinstatements + 1) * limit
            )
            if not self._needs_times or years.times is None:
                yield recovery, self._due(totals, limit) if self._paid else 0.0
                continue
            order = np.lexsort((years.times[hits], year))
            loss, left = loss[order], 1 - years.times[hits[order]]
            after = np.cumsum(loss)
            after -= (after - loss)[np.searchsorted(year, year)]  # start each year at zero
            due = self._due(after, limit) - self._due(after - loss, limit)
            yield recovery, years.totals(due * left, year)

    def _due(self, losses: Array, limit: float) -> Array:
        """Return the reinstatement factor pro rata amount, once the layer has had these losses."""
        used = np.clip((losses - self.aggregate_deductible) / limit, 0, self.reinstatements)
        if not np.ndim(self.reinstatement_rate):
            return used * float(self.reinstatement_rate)
        sums = np.cumsum([0.0, *self.reinstatement_rate])
        return np.interp(used, np.arange(len(sums)), sums)
