"""Smooth layers on ever finer grids, extrapolated to a step of zero.

Each loss is moved to the ends of its cell. The error of that is a series in the squared step, so
Richardson's extrapolation gives both more digits and an estimate of the error. In every array the
last axis runs over the layers.
"""

import math
from functools import cache

import numpy as np

from reinslib.checks import Array
from reinslib.engine.layers.ends import POINTS
from reinslib.engine.layers.grids import LONGEST, Job, price_on_grid
from reinslib.engine.layers.terms import Moments

# Speed: the cells in one limit. They about double, and the first four settle most layers.
_CELLS = np.array([3, 5, 7, 11, 23, 47, 97, 193, 389, 769, 1543, 3079, 6151, 12289, 24593, 49157])
# Speed: so many grids go into one extrapolation, which removes three terms of the series.
_GRIDS = 4
# Margin ("corrections small by luck"): the error is taken to be these multiples of the last, the
# middle and the first correction. The last alone can be small by luck.
_LAST, _MIDDLE, _FIRST = 8, 1 / 8, 1 / 3000


def extrapolate_grids(job: Job, layers: Array, rtol: float) -> tuple[Moments, Array]:
    """Refine the grids of these layers together, dropping each when it is accurate or beyond help.

    The second result tells which layers were dropped because they are lost in rounding errors.
    """
    n, lengths, terms = len(layers), job.lengths[layers], job.terms
    found = Moments(np.zeros((3, n)), np.full((3, n), math.inf))
    lost_in_rounding = np.zeros(n, dtype=bool)
    # Reading between the points of a grid takes enough of them within one limit.
    is_shifted = terms.deductible and (terms.deductible / job.losses.limit[layers] % 1).any()
    on_points = terms.has_whole_covers and not is_shifted
    ladder = _CELLS if on_points else _CELLS[_CELLS >= POINTS - 1]

    left = np.flatnonzero(lengths * ladder[_GRIDS - 1] <= LONGEST)
    latest: list[Array] = []  # the results of the latest grids
    for level, cells in enumerate(ladder.tolist()):
        if not len(left):
            break
        are_enough = level + 1 >= _GRIDS  # the finest grid of four stands for the rounding of all
        latest = [*latest[1 - _GRIDS :], price_on_grid(job, layers[left], cells, are_enough)]
        if not are_enough:
            continue

        values, rounding, of_reading = zip(*latest, strict=True)
        weights = _richardson(*ladder[level + 1 - _GRIDS : level + 1].tolist())
        value, *corrections = (weights @ np.reshape(values, (_GRIDS, -1))).reshape(_GRIDS, 3, -1)
        last, middle, first = np.abs(corrections)
        error = _LAST * last + _MIDDLE * middle + _FIRST * first
        if not on_points:
            error += np.einsum("g,gml->ml", np.abs(weights[0]), of_reading)
        result = Moments(value, error + rounding[-1])
        found.values[:, left], found.errors[:, left] = result
        # Finer grids can only help while rounding takes less than half of the error allowed.
        allowed = result.allowed(rtol)
        can_be_helped = (2 * rounding[-1] <= allowed).all(axis=0)
        lost_in_rounding[left] = ~can_be_helped
        next_fits = lengths[left] * ladder[min(level + 1, len(ladder) - 1)] <= LONGEST
        going_on = can_be_helped & next_fits & ~(result.errors <= allowed).all(axis=0)
        left, latest = left[going_on], [grid.compress(going_on, axis=-1) for grid in latest]
    return found, lost_in_rounding


@cache
def _richardson(*cells: int) -> Array:
    """Return the weights of four grids in Neville's scheme.

    The rows give the extrapolated value, and its last, its middle and its first correction.
    """
    h, columns = 1.0 / np.square(cells), [np.eye(_GRIDS)]
    for k in range(1, _GRIDS):
        weights = (h[k:] / (h[:-k] - h[k:]))[:, None]
        columns.append(columns[-1][1:] + np.diff(columns[-1], axis=0) * weights)
    plain, once, twice, thrice = (column[-1] for column in columns)
    return np.array([thrice, thrice - twice, twice - once, once - plain])
