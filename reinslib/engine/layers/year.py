"""A year's losses Z to each layer, by one damped FFT."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import fft

from reinslib.accuracy import EPS, FFT_ROUNDING
from reinslib.checks import Array
from reinslib.engine import complex_math
from reinslib.engine.counts.count import Count
from reinslib.engine.layers.losses import OnGrid
from reinslib.engine.totals.discretise import z_less_one

# Speed: a matrix product beats the FFT for rows shorter than this, if there are four times as many.
_SHORT_ROWS, _MANY_ROWS = 100, 4
# Derived: the slope of the generating function serves a correction, of which three digits will do.
_DIFFERENCE_STEP = 1e-3


class Damping(NamedTuple):
    """How a transform is taken.

    What wraps around is damped by exp(-`strength`). The transform is `padding` times as long as
    what is read from it, so its rounding error grows by up to exp(`strength` / `padding`).
    """

    strength: float
    padding: float
    from_below: bool = False  # whether it gives P(Z <= k), which keeps its digits where it is tiny


class Year(NamedTuple):
    """The year's losses on the grid, for k = 0, 1, ..."""

    chances: Array  # P(Z > k), or from below P(Z <= k)
    moved: Array | None  # about what moving the losses added to E (Z - t)+, at t = k + 1/2
    rounding: Array  # of the chances at k = 0: relative, or from below absolute
    growth: float  # the rate at which that grows with k


def year_on_grid(count: Count, loss: OnGrid, length: int, damping: Damping) -> Year:
    """Return the first `length` chances."""
    n = fft.next_fast_len(math.ceil(damping.padding * length), real=True)
    growth = damping.strength / n
    damped, factor = np.exp(-growth * np.arange(length)), z_less_one(-growth, n)

    # From values on the grid to their generating function times a factor, and back. Both are
    # linear, and hold a complex number as two real ones, so that a matrix can stand for them.
    def there(rows: Array, factor: Array | float) -> Array:
        def transform(rows: Array) -> Array:
            return (factor * fft.rfft(rows * damped[: rows.shape[1]], n)).view(float)

        return _apply_linear(transform, rows[:, :length]).view(complex)

    def back(rows: Array, factor: Array | float) -> Array:
        def transform(rows: Array) -> Array:
            return fft.irfft(rows.view(complex) * factor, n)[:, :length] * (1 / damped)

        return _apply_linear(transform, np.ascontiguousarray(rows).view(float))

    u = there(loss.survival, factor)  # E z^loss - 1
    exp = complex_math.exp if damping.from_below else complex_math.expm1
    pgf = exp(count.log_pgf(u))  # E z^Z, or that less 1
    chances = back(pgf, (-1 if damping.from_below else 1) / factor)
    rounding = EPS * (FFT_ROUNDING + count.mean * loss.survival[:, 0])
    if damping.from_below:
        rounding = rounding * pgf[:, 0].real

    moved = None
    if loss.distances is not None:
        # Moving one loss matters where the other losses of its year leave it just at t. The slope
        # of the generating function describes those others.
        step = _DIFFERENCE_STEP / (1 + count.busy_year)
        slope = exp(count.log_pgf(u + step)) - pgf
        moved = back(there(loss.distances, 1 / step) * slope, 1 / 2)
    return Year(chances, moved, rounding, growth)


def _apply_linear(function: Callable[[Array], Array], rows: Array) -> Array:
    """Apply a linear function to each row: by its matrix, if the rows are many and short."""
    many, length = rows.shape
    if length < min(many / _MANY_ROWS, _SHORT_ROWS):
        return rows @ function(np.eye(length))
    return function(rows)
