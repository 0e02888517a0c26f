"""Pricing excess-of-loss layers.

A layer's losses in a year add up to Z, and everything wanted is a slice of Z. Most layers are
settled together on small grids. One that those leave in doubt goes to the machinery behind
`Aggregate`.
"""

import math

import numpy as np

from reinslib.accuracy import TINY
from reinslib.checks import Array
from reinslib.compound.slices import Slices
from reinslib.distributions.counts import Count
from reinslib.distributions.part_year import PartYear
from reinslib.distributions.sizes import Size
from reinslib.treaties.layer_grids import Covers, on_grids, settled
from reinslib.treaties.layer_losses import Losses
from reinslib.treaties.treaty import Moments


def price_layers(
    count: Count, size: Size, limit: Array, retention: Array, covers: Covers
) -> Moments:
    """Return the moments of each layer."""
    found = Moments(np.zeros((3, len(limit))), np.zeros((3, len(limit))))
    found.errors[:, size.sf(retention) * count.mean > TINY] = math.inf
    rows = np.flatnonzero(np.isinf(found.errors[0]) & np.isfinite(limit) & (size.noise == 0))
    for padding in (1.25, 6.0):  # the second is for small tails that the first leaves in its noise
        if len(rows):
            losses = Losses(size, limit[rows], retention[rows])
            (found.values[:, rows], found.errors[:, rows]), noisy = on_grids(
                count, losses, covers, padding
            )
            rows = rows[noisy]
    for i in np.flatnonzero(~settled(*found)):
        alone = _alone(count, size, limit[i], retention[i], covers)
        better = ~(alone.errors > found.errors[:, i])
        found.values[better, i], found.errors[better, i] = (
            alone.values[better],
            alone.errors[better],
        )
    return found


def _alone(count: Count, size: Size, limit: float, retention: float, covers: Covers) -> Moments:
    hits, loss = count.thin(float(size.sf(np.array([retention]))[0])), size.layer(retention, limit)
    start, top = covers.deductible, covers.deductible + covers.capacity * limit
    slices = Slices(hits, loss, start, top)
    mean, var = slices.moments(start, top)
    if covers.timed:
        slices = Slices(PartYear(hits), loss, start, top)
    factor = np.zeros(2)
    for a, b, rate in covers.paid:
        factor += rate / limit * np.array(slices.mean(start + a * limit, start + b * limit))
    return Moments(*np.array([mean, var, factor]).T)
