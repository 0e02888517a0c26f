"""Many layers on one grid that divides each limit evenly, by one damped FFT for each.

In every array the last axis runs over the layers, and amounts are counted in steps.
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import fft

from reinslib.accuracy import EPS, FFT_ROUNDING
from reinslib.checks import Array
from reinslib.engine import complex_math
from reinslib.engine.counts.count import Count
from reinslib.engine.counts.part_year import PartYear
from reinslib.engine.layers.losses import Losses
from reinslib.engine.layers.terms import YearlyTerms
from reinslib.engine.totals.discretise import z_less_one

# Derived: what wraps around is damped by exp(-20), or 2e-9. More would raise the rounding error.
_DAMPING = 20.0
# Speed: a matrix product beats the FFT for rows shorter than this, if there are four times as many.
_SHORT_ROWS, _MANY_ROWS = 100, 4
# Derived: the survival function at these points gives the probabilities one step to either side.
_AROUND = np.arange(-2, 3)


def price_on_grid(
    count: Count, losses: Losses, layers: Array, cells: int, terms: YearlyTerms, padding: float
) -> Array:
    """Return the three `Moments` of these layers, and two of their errors.

    The first is from rounding and wrap-around. The second is from totals that the grid moves across
    the end of a slice. A transform is `padding` times as long as what is read from it.
    """
    survival, survival_error = losses.on_grid(layers, cells)
    step = losses.limit[layers] / cells
    start = terms.deductible / step if terms.deductible else np.zeros(1)
    paid = [end for run in terms.paid for end in (run.start, run.end)]
    ends = start + cells * np.array([0, terms.capacity, *paid])[:, None]

    with_kinks = not losses.has_series(terms)[layers].all()
    at = partial(_limited_moments, survival=survival, padding=padding, with_kinks=with_kinks)
    if terms.pro_rata_temporis and terms.paid:
        found = np.hstack([at(count, ends[:2]), at(PartYear(count), ends[2:])])
    else:
        found = at(count, ends)
    first, second, crossed = found
    mean = first[1] - first[0]
    square = second[1] - second[0] - 2 * start * mean
    rates = np.array([run.rate / cells for run in terms.paid])
    factor = rates @ (first[3::2] - first[2::2])

    # Rounding is relative to all of the year's losses up to a slice's end, and wrap-around to the
    # slice itself. The variance has the errors of the square, and twice those of the squared mean.
    rounding = EPS * math.exp(_DAMPING / padding) * (FFT_ROUNDING + count.mean * survival[0])
    up_to_end = [first[1], second[1] + 2 * (start + mean) * first[1], rates @ first[3::2]]
    wrapped = math.exp(-_DAMPING) * np.array([mean, 3 * square, factor])
    errors = (survival_error + rounding) * np.array(up_to_end) + wrapped
    across = _error_at_ends(crossed, mean, cells * terms.capacity, rates)

    in_money = np.array([[mean, square - mean**2, factor], errors, across])
    in_money[:, 0] *= step
    in_money[:, 1] *= step**2
    return in_money


def _error_at_ends(crossed: Array, mean: Array, capacity: float, rates: Array) -> Array:
    """Return what errors in E min(Z, t), at the ends t of the slices, do to the three `Moments`."""
    # An error at an end changes the variance by twice that end's distance from the mean.
    to_top = np.maximum(capacity - mean, 0) if capacity < math.inf else 0
    in_variance = 2 * (mean * crossed[0] + to_top * crossed[1])
    return np.array([crossed[0] + crossed[1], in_variance, rates @ (crossed[2::2] + crossed[3::2])])


def _limited_moments(
    count: Count, t: Array, survival: Array, padding: float, with_kinks: bool
) -> Array:
    """Return E min(Z, t), E min(Z, t)^2 and `_moved_across` for each row of t.

    Z adds up a year's losses. Without `with_kinks`, the third is left at zero.
    """
    finite = t[:, 0] < math.inf
    length = math.ceil(t[finite].max(initial=1)) + (_AROUND[-1] + 1 if with_kinks else 0)
    sf = _sf_of_year(count, survival, length, padding)
    out = np.zeros((3, len(t), survival.shape[1]))
    out[:2] = _integrals(sf, t)
    if with_kinks:
        out[2, finite] = _moved_across(sf, t[finite])
    if not finite.all():
        mean, square = _integrals(survival, t[~finite, :1])
        out[:2, ~finite] = count.mean * mean, count.mean * square + count.pairs * mean**2
    return out


def _moved_across(sf: Array, t: Array) -> Array:
    """Bound the error in E min(Z, t) from years whose total is close to t.

    If two losses add up to about t, the grid spreads their year over the points on both sides of
    it. The error is then the smaller of the two probabilities, times one step. It can be the same
    on many grids in a row, so that no comparison of grids shows it.
    """
    cell = np.floor(t)
    places = cell.astype(int) + _AROUND[:, None, None]
    values = np.where(places < 0, 1.0, sf[places.clip(0), np.arange(sf.shape[1])])
    pmf = -np.diff(values, axis=0)
    below, _, above = pmf[:-1] + (t - cell) * np.diff(pmf, axis=0)  # at t - 1, t and t + 1
    return np.abs(np.minimum(below, above))


def _sf_of_year(count: Count, survival: Array, length: int, padding: float) -> Array:
    """Return P(Z > k) for k below `length`."""
    n = fft.next_fast_len(math.ceil(padding * length))
    damping, factor = np.exp(-_DAMPING / n * np.arange(length)), z_less_one(-_DAMPING / n, n)

    # From a survival function to its generating function less 1, and back. Both are linear, and
    # hold a complex number as two real ones, so that a real matrix can stand for them.
    def there(rows: Array) -> Array:
        damped = rows[:, :length] * damping[: rows.shape[1]]
        return np.ascontiguousarray(factor * fft.rfft(damped, n)).view(float)

    def back(rows: Array) -> Array:
        return fft.irfft(rows.view(complex) / factor, n)[:, :length] / damping

    of_loss = _apply_linear(there, survival.T).view(complex)
    of_year = complex_math.expm1(count.log_pgf(of_loss))
    return _apply_linear(back, of_year.view(float)).T


def _apply_linear(function: Callable[[Array], Array], rows: Array) -> Array:
    """Apply a linear function to each row: by its matrix, if the rows are many and short."""
    many, length = rows.shape
    if length < min(many / _MANY_ROWS, _SHORT_ROWS):
        return rows @ function(np.eye(length))
    return function(rows)


def _integrals(sf: Array, t: Array) -> Array:
    """Integrate a step function, and 2x times it, from 0 to each row of t."""
    k = np.arange(len(sf))[:, None]
    width = np.minimum(np.maximum(t[:, None] - k, 0), 1)
    weights = np.array([width, width * (2 * k + width)])
    if t.shape[1] == 1:  # the same ends for every layer
        return weights[..., 0] @ sf
    return np.einsum("ijkl,kl->ijl", weights, sf)
