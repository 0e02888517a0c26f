"""Pricing excess-of-loss layers.

A layer's losses in a year add up to Z, and everything wanted is a slice of Z. Most layers are
settled together on a few small grids that divide the limit evenly, with Richardson's
extrapolation. A layer that those leave in doubt goes to the machinery behind `Aggregate`.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import fft

from reinslib.accuracy import EPS, RTOL, TINY
from reinslib.checks import Array
from reinslib.compound.lattice import frequencies
from reinslib.compound.slices import Slices
from reinslib.distributions.counts import Count
from reinslib.distributions.part_year import PartYear
from reinslib.distributions.sizes import Size
from reinslib.treaties.treaty import Moments

# Cells to a limit. These grids share few points, so no amount lies close to a point of each.
_CELLS = 2 ** np.arange(1, 16) + 1
_LONGEST = 1 << 17  # cells of Z for one layer
_BLOCK = 1 << 17  # cells of Z for all the layers in one transform
_DAMPING = 22.0  # the logarithm of the relative wrap-around


class Covers(NamedTuple):
    """The terms that apply to the year. Apart from the deductible, the unit is the limit."""

    deductible: float
    capacity: float
    paid: list[tuple[float, float, float]]  # from, to and rate of each paid reinstatement
    timed: bool


def price_layers(
    count: Count, size: Size, limit: Array, retention: Array, covers: Covers
) -> Moments:
    """Return the moments of each layer."""
    found = Moments(np.zeros((3, len(limit))), np.zeros((3, len(limit))))
    todo = np.flatnonzero(size.sf(retention) * count.mean > TINY)
    found.errors[:, todo] = math.inf
    if size.noise == 0 and len(rows := todo[np.isfinite(limit[todo])]):
        found.values[:, rows], found.errors[:, rows] = _together(
            count, size, limit[rows], retention[rows], covers
        )
    for i in np.flatnonzero(~_settled(*found)):
        alone = _alone(count, size, limit[i], retention[i], covers)
        better = ~(alone.errors > found.errors[:, i])
        found.values[better, i], found.errors[better, i] = (
            alone.values[better],
            alone.errors[better],
        )
    return found


def _settled(values: Array, errors: Array) -> Array:
    return np.asarray((errors <= RTOL / 2 * values).all(axis=0))


def _alone(count: Count, size: Size, limit: float, retention: float, covers: Covers) -> Moments:
    hits, loss = count.thin(float(size.sf(np.array([retention]))[0])), size.layer(retention, limit)
    start, top = covers.deductible, covers.deductible + covers.capacity * limit
    slices = Slices(hits, loss, top)
    mean, var = slices.moments(start, top)
    if covers.timed:
        slices = Slices(PartYear(hits), loss, top)
    factor = np.zeros(2)
    for a, b, rate in covers.paid:
        factor += rate / limit * np.array(slices.mean(start + a * limit, start + b * limit))
    return Moments(*np.array([mean, var, factor]).T)


def _together(count: Count, size: Size, limit: Array, retention: Array, covers: Covers) -> Moments:
    """Refine the grids of all layers at once, dropping each layer when it is settled."""
    found = Moments(np.zeros((3, len(limit))), np.full((3, len(limit)), math.inf))
    start = covers.deductible / limit
    reach = start + (covers.capacity if covers.capacity < math.inf else 0)
    # The error is a series in step^2 only if no kink of the size, or of a slice, is off the grid.
    inside = np.searchsorted(size.kinks, retention + limit) - np.searchsorted(
        size.kinks, retention, "right"
    )
    regular = (inside == 0) & (start % 1 == 0)
    results = np.zeros((len(_CELLS), 2, 3, len(limit)))
    rows = np.arange(len(limit))
    for level, cells in enumerate(_CELLS.tolist()):
        rows = rows[reach[rows] * _CELLS[max(level, 3)] <= _LONGEST]
        if not len(rows):
            break
        blocks = 1 + int(len(rows) * cells * max(reach[rows].max(), 1)) // _BLOCK
        for part in np.array_split(rows, blocks):
            results[level][..., part] = _on_grid(
                count, size, limit[part], retention[part], covers, cells
            )
        if level < 3:
            continue
        values, noise = results[level - 3 : level + 1, 0][..., rows], results[level, 1][:, rows]
        found.values[:, rows], error = _extrapolated(
            values, 1.0 / _CELLS[level - 3 : level + 1] ** 2
        )
        if not regular[rows].all():
            rough = np.maximum(np.abs(values[3] - values[2]), np.abs(values[2] - values[1]) / 3)
            rough += values[3] * _hidden(count, size, limit[rows], retention[rows], cells)
            error = np.where(regular[rows], error, np.maximum(error, rough))
        found.errors[:, rows] = error + noise
        hopeful = _settled(found.values[:, rows], noise)
        rows = rows[hopeful & ~_settled(found.values[:, rows], found.errors[:, rows])]
    found.errors[np.isnan(found.errors)] = math.inf
    return found


def _extrapolated(values: Array, h: Array) -> tuple[Array, Array]:
    """Extrapolate four values to h = 0. Two estimates of the error guard against a lucky one."""
    h = h[:, None, None]
    once = values[1:] - np.diff(values, axis=0) * h[1:] / np.diff(h, axis=0)
    curvature = np.diff(once, axis=0) / (h[1:3] * (h[:2] - h[2:]))
    return once[2] + curvature[1] * h[2] * h[3], 2 * np.abs(curvature).max(axis=0) * h[2] * h[3]


def _hidden(count: Count, size: Size, limit: Array, retention: Array, cells: int) -> Array:
    """Return a relative error that all grids share: a loss next to 0 with one next to the limit."""
    sf = size.sf(retention + limit * np.array([0, 1 / cells, 1 - 1 / cells, 1 - 1e-12])[:, None])
    return (
        np.minimum(count.pairs / count.mean * sf[0], 1)
        * (sf[0] - sf[1])
        * (sf[2] - sf[3])
        / sf[0] ** 2
        / cells
    )


def _on_grid(
    count: Count, size: Size, limit: Array, retention: Array, covers: Covers, cells: int
) -> Array:
    """Move each loss to the ends of its cell, and return the three moments and their noise."""
    step = limit / cells
    beyond = size.areas(retention[:, None] + step[:, None] * np.arange(cells + 1))
    survival = -np.diff(beyond) / step[:, None]  # P(loss > k steps)
    blur = 2 * EPS * (beyond[:, 0] + retention * survival[:, 0]) / (beyond[:, 0] - beyond[:, -1])

    start = covers.deductible / step
    ends = [start + cells * covers.capacity]
    ends += [start + cells * end for a, b, _ in covers.paid for end in (a, b)]
    length = int(max(end.max() for end in (start, *ends) if end[0] < math.inf)) + 1
    padding = 6 if covers.deductible else 2  # behind a deductible, small tails need less damping
    z = _Integrals(count, survival, length, padding)
    (a1, a2), (b1, b2) = z.at(start), z.at(ends[0])
    mean = b1 - a1
    square, factor = b2 - a2 - 2 * start * mean, np.zeros((2, len(step)))
    if covers.timed:
        z = _Integrals(PartYear(count), survival, length, padding)
    for (_, _, rate), a, b in zip(covers.paid, ends[1::2], ends[2::2], strict=True):
        up_to_b = z.at(b)[0]
        factor += rate / cells * np.array([up_to_b - z.at(a)[0], up_to_b])

    # Wrap-around is relative to each slice, and rounding to all of Z up to the slice's end.
    rounding = 4 * blur + EPS * math.exp(_DAMPING / padding) * (4 + count.mean * survival[:, 0])
    noise = rounding * np.array([b1, b2 + 2 * (start + mean) * b1, factor[1]])
    noise += math.exp(-_DAMPING) * np.array([mean, 3 * square, factor[0]])
    return np.array([[mean, square - mean**2, factor[0]], noise]) * [step, step**2, step**0]


class _Integrals:
    """E min(Z, t) and E min(Z, t)^2, for Z on the whole numbers, one row for each layer."""

    def __init__(self, count: Count, survival: Array, length: int, padding: int) -> None:
        k = np.arange(survival.shape[1])
        mean, square = survival.sum(axis=1), survival @ (2 * k + 1)
        self._whole = count.mean * mean, count.mean * square + count.pairs * mean**2
        n = fft.next_fast_len(padding * length, real=True)
        damping = np.exp(-_DAMPING / n * np.arange(length))
        z_less_one = frequencies(-_DAMPING / n, n)
        u = z_less_one * fft.rfft(survival[:, :length] * damping[: len(k)], n)
        self._sf = fft.irfft(np.expm1(count.log_pgf(u)) / z_less_one, n)[:, :length] / damping

    def at(self, t: Array) -> tuple[Array, Array]:
        """Return both, with one t for each layer."""
        if t[0] == math.inf:
            return self._whole
        k = np.arange(self._sf.shape[1])
        width = np.clip(t[:, None] - k, 0, 1)
        areas = self._sf * width
        return areas.sum(axis=1), (areas * (2 * k + width)).sum(axis=1)
