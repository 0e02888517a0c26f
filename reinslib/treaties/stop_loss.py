"""The stop-loss treaty."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from reinslib.checks import Array
from reinslib.compound.slices import Slices
from reinslib.distributions.counts import Count
from reinslib.distributions.sizes import Size
from reinslib.treaties.treaty import Layered, Moments, Years


@dataclass(frozen=True, kw_only=True, eq=False)
class StopLoss(Layered):
    """The reinsurer pays the year's total claims above a retention, up to a limit.

    Parameters
    ----------
    retention : float or array_like
        What the insurer keeps of the total.
    limit : float or array_like
        The most that the reinsurer pays. Arrays of either make several treaties at once.

    Examples
    --------
    >>> quote = rl.StopLoss(retention=240_000).price(stats.poisson(100), stats.gamma(2, scale=1000))
    >>> round(quote.expected_loss, 2)
    641.13
    """

    retention: Any
    limit: Any = math.inf

    def __post_init__(self) -> None:
        self._check_layers()

    def _moments(self, count: Count, size: Size) -> Moments:
        limits, retentions = self._layers
        found = [
            [*Slices(count, size, start, top).moments(start, top), (0, 0)]
            for start, top in zip(retentions, retentions + limits, strict=True)
        ]
        return Moments(*np.array(found, dtype=float).T)

    def _pay(self, years: Years) -> Iterator[tuple[Array, Array | float]]:
        totals = years.totals(years.amounts)
        for limit, retention in zip(*self._layers, strict=True):
            yield np.clip(totals - retention, 0, limit), 0.0
