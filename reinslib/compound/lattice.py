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
from reinslib.distributions.sizes import Size

STENCIL = np.arange(-3, 5)
_LAGRANGE = [
    Polynomial.fromroots(others) / np.prod(node - others)
    for node in STENCIL
    for others in [STENCIL[node != STENCIL]]
]
# Row i, column k: what the i-th moment of sf in a cell adds to P(shared claim > cell + k - 3).
_SHARES = np.array([sum(_LAGRANGE[k + 1 :], Polynomial([0])).deriv().coef for k in range(7)]).T
_CHUNK = 1 << 15


def shared_survival(size: Size, step: float, cap: float) -> Array:
    """Return P(Y > k) - [k < 0] from k = -3 on, where Y is min(X, cap) / step, shared out."""
    top = cap / step
    cells = math.ceil(top)
    knots, out = size.knots / step, np.zeros(cells + 6)
    for first in range(0, cells, _CHUNK):
        last = min(first + _CHUNK, cells)
        edges = np.minimum(np.arange(first, last + 1), top)
        cuts = np.union1d(edges, knots[slice(*np.searchsorted(knots, edges[[0, -1]]))])
        place, weight = size.rule(cuts[:-1], cuts[1:], step)
        place -= np.floor(cuts[:-1, None])
        moments = np.empty((7, len(place)))
        for moment in moments:
            np.matmul(weight, np.ones(weight.shape[1]), out=moment)
            weight *= place
        shares = _SHARES.T @ np.add.reduceat(moments, np.searchsorted(cuts, edges[:-1]), axis=1)
        for k, share in enumerate(shares):
            out[first + k : last + k] += share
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
