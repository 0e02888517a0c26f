"""Many layers on ever finer grids, extrapolated to a step of zero.

Each loss is moved to the ends of its cell. The error of that is a series in the squared step, so
Richardson's extrapolation gives both more digits and an estimate of the error. In every array the
last axis runs over the layers.
"""

import math

import numpy as np

from reinslib.checks import Array
from reinslib.engine.counts.count import Count
from reinslib.engine.layers.grids import price_on_grid
from reinslib.engine.layers.losses import Losses
from reinslib.engine.layers.terms import Moments, YearlyTerms

# Speed: the cells in one limit. They about double, and the first four settle most layers.
_CELLS = np.array([3, 5, 7, 11, 19, 37, 73, 149, 307, 613, 1229, 2459, 4919, 9839, 19681, 39367])
# Speed: so many grids go into one extrapolation, which removes three terms of the series.
_GRIDS = 4
# Speed: a layer whose year needs more cells than this is cheaper to price alone.
_LONGEST = 1 << 17
# Speed: so many cells, of all layers together, fit the processor's cache.
_CELLS_AT_A_TIME = 1 << 14
# Limit: this many runs of paid reinstatements take as much memory as the grid itself.
_RUNS_PER_GRID = 4
# Margin ("corrections small by luck"): the error is taken to be these multiples of the last, the
# middle and the first correction. The last alone can be small by luck.
_LAST, _MIDDLE, _FIRST = 8, 1 / 8, 1 / 3000


def extrapolate_grids(
    count: Count, losses: Losses, terms: YearlyTerms, padding: float, rtol: float
) -> tuple[Moments, Array]:
    """Refine the grids of all layers together, dropping each when it is accurate or beyond help.

    The second result tells which layers were dropped because they are lost in rounding errors.
    """
    n = len(losses.limit)
    found = Moments(np.zeros((3, n)), np.full((3, n), math.inf))
    lost_in_rounding = np.zeros(n, dtype=bool)
    lengths = _lengths(terms.deductible / losses.limit, terms)
    has_series = losses.has_series(terms)

    layers, latest = np.arange(n), np.zeros((0, 3, n))  # the values on the latest grids
    for level, cells in enumerate(_CELLS.tolist()):
        fits = lengths[layers] * max(cells, _CELLS[_GRIDS - 1]) <= _LONGEST
        if not fits.all():
            layers, latest = layers[fits], latest[..., fits]
        if not len(layers):
            break
        at_a_time = max(int(_CELLS_AT_A_TIME / (cells * lengths[layers].max())), 1)
        blocks = [layers[i : i + at_a_time] for i in range(0, len(layers), at_a_time)]
        priced = [price_on_grid(count, losses, block, cells, terms, padding) for block in blocks]
        values, rounding, across_kinks = np.concatenate(priced, axis=-1)
        latest = np.concatenate([latest[1 - _GRIDS :], [values]])
        if len(latest) < _GRIDS:
            continue

        value, error = _richardson(latest, _CELLS[level + 1 - _GRIDS : level + 1])
        if not has_series[layers].all():
            # Without a series the extrapolation is not trusted: the last change counts in full.
            extra = np.abs(latest[-1] - latest[-2]) + across_kinks
            error = np.where(has_series[layers], error, error + extra)
        result = Moments(value, error + rounding)
        found.values[:, layers], found.errors[:, layers] = result
        # Finer grids can only help while rounding takes less than half of the error allowed.
        lost_in_rounding[layers] = ~Moments(value, 2 * rounding).accurate(rtol)
        going_on = ~lost_in_rounding[layers] & ~result.accurate(rtol)
        layers, latest = layers[going_on], latest.compress(going_on, axis=-1)
    found.errors[np.isnan(found.errors)] = math.inf
    return found, lost_in_rounding


def _lengths(deductible: Array, terms: YearlyTerms) -> Array:
    """Return how many limits of the year's losses each layer needs, weighted by their memory."""
    top = deductible + (terms.capacity if terms.capacity < math.inf else 0)
    return np.maximum(top, 1) * (1 + len(terms.paid) // _RUNS_PER_GRID)


def _richardson(values: Array, cells: Array) -> tuple[Array, Array]:
    """Extrapolate the values on four grids by Neville's scheme, and estimate the error."""
    h = 1.0 / cells**2
    columns = [values]
    for k in range(1, _GRIDS):
        weights = (h[k:] / (h[:-k] - h[k:]))[:, None, None]
        columns.append(columns[-1][1:] + np.diff(columns[-1], axis=0) * weights)
    plain, once, twice, thrice = (column[-1] for column in columns)
    last, middle, first = np.abs([thrice - twice, twice - once, once - plain])
    return thrice, _LAST * last + _MIDDLE * middle + _FIRST * first
