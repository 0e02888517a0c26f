"""Many layers at once, on a few small grids that divide the limit evenly.

Each loss is moved to the ends of its cell. The error of that is a series in the squared step, so
Richardson's extrapolation gives both more digits and an estimate of the error. In every array the
last axis runs over the layers.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import fft

from reinslib.accuracy import EPS, RTOL
from reinslib.checks import Array
from reinslib.compound.lattice import frequencies
from reinslib.distributions.counts import Count
from reinslib.distributions.elementary import expm1
from reinslib.distributions.part_year import PartYear
from reinslib.treaties.layer_losses import Losses
from reinslib.treaties.treaty import Moments

# Cells to a limit. They are primes, so no amount lies close to a point of every grid.
_CELLS = np.array([3, 5, 7, 11, 19, 37, 73, 149, 307, 613, 1229, 2459, 4919, 9839, 19681, 39367])
_LONGEST = 1 << 17  # cells of Z for one layer
_BLOCK = 1 << 14  # cells of Z for all the layers in one transform
_DAMPING = 20.0  # the logarithm of the relative wrap-around


class Covers(NamedTuple):
    """The terms that apply to the year. Apart from the deductible, the unit is the limit."""

    deductible: float
    capacity: float
    paid: list[tuple[float, float, float]]  # from, to and rate of each paid reinstatement
    timed: bool


def settled(values: Array, errors: Array) -> Array:
    """Tell for each layer whether all its moments are accurate enough."""
    return np.asarray((errors <= RTOL / 2 * values).all(axis=0))


def on_grids(count: Count, losses: Losses, covers: Covers, padding: float) -> tuple[Moments, Array]:
    """Refine the grids of all layers together, dropping each when it is settled or beyond help.

    A transform is `padding` times as long as what is read from it. More leaves less noise: the
    second result tells which layers were dropped for that.
    """
    layers = len(losses.limit)
    found = Moments(np.zeros((3, layers)), np.full((3, layers), math.inf))
    noisy, start = np.zeros(layers, dtype=bool), covers.deductible / losses.limit
    reach = np.maximum(start + (covers.capacity if covers.capacity < math.inf else 0), 1)
    reach *= 1 + len(covers.paid) // 4  # each paid reinstatement takes memory of its own
    # The error is a series only if no kink of the size, or of a slice, lies off the grid.
    regular = losses.smooth & (start % 1 == 0)
    rows, values = np.arange(layers), np.zeros((0, 3, layers))  # on the latest grids
    for level, cells in enumerate(_CELLS.tolist()):
        if not (fits := reach[rows] * max(cells, _CELLS[3]) <= _LONGEST).all():
            rows, values = rows[fits], values[..., fits]
        if not len(rows):
            break
        width = max(int(_BLOCK / (cells * reach[rows].max())), 1)
        parts = (rows[i : i + width] for i in range(0, len(rows), width))
        grids = [
            _on_grid(count, *losses.on_grid(i, cells), losses.limit[i], covers, padding)
            for i in parts
        ]
        latest, noise = np.concatenate(grids, axis=-1)
        values = np.concatenate([values[-3:], [latest]])
        if level < 3:
            continue
        value, error = _extrapolated(values, 1.0 / _CELLS[level - 3 : level + 1] ** 2)
        if not regular[rows].all():
            rough = np.maximum(np.abs(values[3] - values[2]), np.abs(values[2] - values[1]) / 3)
            rough += values[3] * losses.hidden(rows, cells, count)
            error = np.where(regular[rows], error, error + rough)
        error += noise
        found.values[:, rows], found.errors[:, rows] = value, error
        noisy[rows] = ~settled(value, 2 * noise)
        going_on = ~noisy[rows] & ~settled(value, error)
        rows, values = rows[going_on], values.compress(going_on, axis=-1)
    found.errors[np.isnan(found.errors)] = math.inf
    return found, noisy


def _extrapolated(values: Array, h: Array) -> tuple[Array, Array]:
    """Extrapolate four values to h = 0 by Neville's scheme.

    The last correction estimates the error, but can be small by luck. So shares of the earlier
    ones are added. With smaller shares, about one random layer in 100,000 misses its tolerance.
    """
    columns = [values]
    for k in (1, 2, 3):
        last, weights = columns[-1], h[k:] / (h[:-k] - h[k:])
        columns.append(last[1:] + (last[1:] - last[:-1]) * weights[:, None, None])
    once, twice, thrice = (column[-1] for column in columns[1:])
    second = np.maximum(np.abs(twice - once), np.abs(columns[2][0] - columns[1][1]) * h[3] / h[1])
    return thrice, 8 * np.abs(thrice - twice) + second / 8 + np.abs(once - values[3]) / 3000


def _on_grid(
    count: Count, survival: Array, blur: Array, limit: Array, covers: Covers, padding: float
) -> Array:
    """Return the three moments and their noise, for losses with P(loss > k steps) = survival[k]."""
    cells = len(survival)
    step = limit / cells
    start = covers.deductible / step if covers.deductible else np.zeros(1)

    paid = [end for a, b, _ in covers.paid for end in (a, b)]
    ends = start + cells * np.array([0, covers.capacity, *paid])[:, None]
    first, second = _limited_moments(count, survival, ends[:2] if covers.timed else ends, padding)
    b1, b2, mean = first[1], second[1], first[1] - first[0]
    square = b2 - second[0] - 2 * start * mean
    used = (
        _limited_moments(PartYear(count), survival, ends[2:], padding)[0]
        if covers.timed
        else first[2:]
    )
    rates = np.array([rate / cells for _, _, rate in covers.paid])
    factor = rates @ (used[1::2] - used[::2]), rates @ used[1::2]

    # Wrap-around is relative to each slice, and rounding to all of Z up to the slice's end.
    rounding = blur + EPS * math.exp(_DAMPING / padding) * (4 + count.mean * survival[0])
    noise = rounding * np.array([b1, b2 + 2 * (start + mean) * b1, factor[1]])
    noise += math.exp(-_DAMPING) * np.array([mean, 3 * square, factor[0]])
    out = np.array([[mean, square - mean**2, factor[0]], noise])
    out[:, 0] *= step
    out[:, 1] *= step**2
    return out


def _limited_moments(count: Count, survival: Array, t: Array, padding: float) -> Array:
    """Return E min(Z, t) and E min(Z, t)^2 for each row of t, where Z adds up whole losses."""
    finite = t[:, 0] < math.inf
    length = math.ceil(t[finite].max(initial=1))
    n = fft.next_fast_len(math.ceil(padding * length))
    damping, z_less_one = np.exp(-_DAMPING / n * np.arange(length)), frequencies(-_DAMPING / n, n)

    def there(rows: Array) -> Array:
        damped = rows[:, :length] * damping[: rows.shape[1]]
        return np.ascontiguousarray(z_less_one * fft.rfft(damped, n)).view(float)

    def back(rows: Array) -> Array:
        return fft.irfft(rows.view(complex) / z_less_one, n)[:, :length] / damping

    u = _linear(there, survival.T).view(complex)
    out = _integrals(_linear(back, expm1(count.log_pgf(u)).view(float)).T, t)
    if not finite.all():
        mean, square = _integrals(survival, t[~finite, :1])
        out[:, ~finite] = count.mean * mean, count.mean * square + count.pairs * mean**2
    return out


def _linear(function: Callable[[Array], Array], rows: Array) -> Array:
    """Apply a linear function to each row: by its matrix, if the rows are many and short."""
    many, short = rows.shape
    return rows @ function(np.eye(short)) if short < min(many / 4, 100) else function(rows)


def _integrals(sf: Array, t: Array) -> Array:
    """Integrate a step function, and 2x times it, from 0 to each row of t."""
    k = np.arange(len(sf))[:, None]
    width = np.minimum(np.maximum(t[:, None] - k, 0), 1)
    weights = np.array([width, width * (2 * k + width)])
    return weights[..., 0] @ sf if t.shape[1] == 1 else np.einsum("ijkl,kl->ijl", weights, sf)
