"""Pure array kernels: a size onto a grid, its transform, and values read off a grid.

A claim is shared among the eight nearest grid points by Lagrange's weights, which keeps its
first seven moments whatever its distribution. What is stored is the survival function of the
shared claim, because its transform gives phi - 1 with no cancellation.
"""

import math
from functools import cache

import numpy as np
from numpy.polynomial import Polynomial
from scipy import fft

from reinslib.checks import Array
from reinslib.distributions.sizes import Size, union

STENCIL = np.arange(-3, 5)
_LAGRANGE = [
    Polynomial.fromroots(others) / np.prod(node - others)
    for node in STENCIL
    for others in [STENCIL[node != STENCIL]]
]
# Row i, column k: what the i-th moment of sf in a cell adds to P(shared claim > cell + k - 3).
_SHARES = np.array([sum(_LAGRANGE[k + 1 :], Polynomial([0])).deriv().coef for k in range(7)]).T
# The moments of a cell from those of its left and of its right half.
_HALVES = [
    np.array(
        [
            [math.comb(i, j) * side ** max(i - j, 0) / 2 ** (i + 1) for j in range(7)]
            for i in range(7)
        ]
    )
    for side in (0, 1)
]
_CHUNK = 1 << 15


def cell_moments(size: Size, step: float, cap: float) -> Array:
    """Return the integrals of u^i sf, for i from 0 to 6, as u crosses each cell up to the cap."""
    top, knots = cap / step, size.knots / step
    out = np.zeros((7, 2 * math.ceil(top / 2)))
    for first in range(0, math.ceil(top), _CHUNK):
        last = min(first + _CHUNK, math.ceil(top))
        edges = np.minimum(np.arange(first, last + 1), top)
        cuts = union(edges, knots[slice(*knots.searchsorted((edges[0], edges[-1])))])
        place, weight = size.rule(cuts[:-1], cuts[1:], step)
        place -= np.floor(cuts[:-1, None])
        moments, ones = np.empty((7, len(place))), np.ones(place.shape[1])
        for moment in moments:
            np.dot(weight, ones, out=moment)
            weight *= place
        out[:, first:last] = np.add.reduceat(moments, cuts.searchsorted(edges[:-1]), axis=1)
    return out


def coarser(moments: Array) -> Array:
    """Return the `cell_moments` for twice the step."""
    return _HALVES[0] @ moments[:, ::2] + _HALVES[1] @ moments[:, 1::2]


def shared_survival(moments: Array) -> Array:
    """Return P(Y > k) - [k < 0] from k = -3 on, where Y is the shared claim in steps."""
    out = np.zeros(moments.shape[1] + 6)
    for k, shares in enumerate(_SHARES.T):
        out[k : k + moments.shape[1]] += shares @ moments
    return out


def frequencies(tilt: float, n: int) -> Array:
    """Return z - 1 at the points z of a real FFT of length n, on the circle of radius e^tilt."""
    return np.expm1(tilt - (2j * np.pi / n) * np.arange(n // 2 + 1))


def tilted_fft(terms: Array, first: int, tilt: float, n: int) -> Array:
    """Return the sum of terms[i] z^(first + i) at the points of `frequencies`."""
    k = np.arange(first, first + len(terms))
    return fft.rfft(np.bincount(k % n, terms * np.exp(tilt * k), n))


@cache
def reader(power: int, smooth: bool) -> tuple[Array, Array, float]:
    """Return how to read E (S - t)+ ^ power from the grid's repeated tail sums.

    With t / step - shift = k + u, the sums at k + offsets times the matrix are the coefficients
    of a polynomial in u. The sharp reader is exact for a total that lies on the grid: a B-spline.
    The smooth one is exact when the grid samples a polynomial density: it interpolates, then
    averages over one cell for each time that a sum stood in for an integral.
    """
    if not smooth:
        spline = [[[1]], [[1, -1], [0, 1]], [[1, -2, 1], [1, 2, -2], [0, 0, 1]]][power]
        return np.arange(-power, 1), np.array(spline, dtype=float), 0.0
    rows = _LAGRANGE
    for _ in range(power + 1):
        integrals = [row.integ() for row in rows]
        rows = [f(Polynomial([0.5, 1])) - f(Polynomial([-0.5, 1])) for f in integrals]
    matrix = np.array([row.coef[:8] for row in rows]) * math.factorial(power)
    return STENCIL, matrix, (power + 1) / 2
