"""Pricing excess-of-loss layers.

A layer's losses in a year add up to Z, and everything wanted is a slice of Z. Most layers are
priced together on small grids. One for which those are not accurate enough is priced alone, as a
total.
"""

import math

import numpy as np

from reinslib.accuracy import TINY
from reinslib.checks import Array
from reinslib.engine.counts.count import Count
from reinslib.engine.counts.part_year import PartYear
from reinslib.engine.layers.extrapolation import extrapolate_grids
from reinslib.engine.layers.losses import Losses
from reinslib.engine.layers.terms import Moments, YearlyTerms
from reinslib.engine.sizes.size import Size
from reinslib.engine.totals.slices import slice_means, slice_moments

# Speed: how many times as long a transform is as what is read from it. A short one is cheap, and
# has more rounding error. Layers that are lost in it get a second try with a long one.
_PADDINGS = (1.25, 6.0)


def price_layers(
    count: Count, size: Size, limit: Array, retention: Array, terms: YearlyTerms, rtol: float
) -> Moments:
    """Return the moments of each layer."""
    found = Moments(np.zeros((3, len(limit))), np.zeros((3, len(limit))))
    is_reached = size.sf(retention) * count.mean > TINY
    found.errors[:, is_reached] = math.inf

    layers = np.flatnonzero(is_reached & np.isfinite(limit) & (size.sf_error == 0))
    for padding in _PADDINGS:
        if len(layers):
            losses = Losses(size, limit[layers], retention[layers])
            on_grids, lost_in_rounding = extrapolate_grids(count, losses, terms, padding, rtol)
            found.values[:, layers], found.errors[:, layers] = on_grids
            layers = layers[lost_in_rounding]

    for i in np.flatnonzero(~found.accurate(rtol)):
        values, errors = _price_alone(count, size, limit[i], retention[i], terms, rtol)
        better = ~(errors > found.errors[:, i])
        found.values[better, i], found.errors[better, i] = values[better], errors[better]
    return found


def _price_alone(
    count: Count, size: Size, limit: float, retention: float, terms: YearlyTerms, rtol: float
) -> Moments:
    hits, loss = count.thin(size.sf_at(retention)), size.layer(retention, limit)
    start = np.array([terms.deductible])
    mean, var = slice_moments(hits, loss, start, start + terms.capacity * limit, rtol)

    factor = np.zeros((2, 1))
    if terms.paid:
        first, last, rates = np.array(terms.paid).T
        before_loss = PartYear(hits) if terms.pro_rata_temporis else hits
        restored = slice_means(before_loss, loss, start + first * limit, start + last * limit, rtol)
        factor = np.array(restored) @ rates[:, None] / limit
    return Moments(*np.array([mean, var, factor])[..., 0].T)
