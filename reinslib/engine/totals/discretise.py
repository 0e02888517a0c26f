"""Pure array functions: a size onto a grid, its transform, and values read off a grid.

A claim is shared among the eight nearest grid points by Lagrange's weights, which keeps its first
seven moments whatever its distribution. What is stored is the survival function of the shared
claim, because its transform gives phi - 1 with no cancellation.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Polynomial
from scipy import fft

from reinslib.checks import Array
from reinslib.engine.quadrature import union
from reinslib.engine.sizes.size import Size

# The grid points that share a claim, counted from the left end of its cell. Eight are a matter of
# speed: with fewer the step must be finer, and with more the weights swing more widely.
_STENCIL = np.arange(-3, 5)
FIRST_POINT = int(_STENCIL[0])  # so a shared claim can be this many steps below zero
_MOMENTS = len(_STENCIL) - 1
# Limit: so many cells are integrated at a time, which keeps the nodes to a few MB.
_CELLS_AT_A_TIME = 1 << 15


def _lagrange(node: int) -> Polynomial:
    others = _STENCIL[node != _STENCIL]
    return Polynomial.fromroots(others) / np.prod(node - others)


def _from_half(side: int) -> Array:
    """Return the matrix from the moments of the left (0) or right (1) half to those of the cell."""
    matrix = np.zeros((_MOMENTS, _MOMENTS))
    for i, j in zip(*np.tril_indices(_MOMENTS), strict=True):
        matrix[i, j] = math.comb(i, j) * side ** (i - j) / 2 ** (i + 1)
    return matrix


_LAGRANGE = [_lagrange(node) for node in _STENCIL.tolist()]
# Row k, column i: what the i-th moment of sf in a cell adds to P(shared claim > k-th point).
_SHARES = np.array([sum(_LAGRANGE[k + 1 :], Polynomial([0])).deriv().coef for k in range(_MOMENTS)])
_FROM_LEFT_HALF, _FROM_RIGHT_HALF = _from_half(0), _from_half(1)


def cell_moments(size: Size, step: float, cap: float) -> Array:
    """Return the integrals of u^i sf, a row for each i, as u crosses each cell up to the cap.

    The number of cells is even, so that `coarser` can pair them.
    """
    top, knots = cap / step, size.knots / step
    cells = math.ceil(top)
    out = np.zeros((_MOMENTS, cells + cells % 2))
    for first in range(0, cells, _CELLS_AT_A_TIME):
        last = min(first + _CELLS_AT_A_TIME, cells)
        edges = np.minimum(np.arange(first, last + 1), top)
        cuts = union(edges, knots[slice(*knots.searchsorted((edges[0], edges[-1])))])
        u, weights = size.quadrature(cuts[:-1], cuts[1:], step)
        u -= np.floor(cuts[:-1, None])
        of_pieces, ones = np.empty((_MOMENTS, len(u))), np.ones(u.shape[1])
        for moment in of_pieces:
            np.dot(weights, ones, out=moment)
            weights *= u
        out[:, first:last] = np.add.reduceat(of_pieces, cuts.searchsorted(edges[:-1]), axis=1)
    return out


def coarser(moments: Array) -> Array:
    """Return the `cell_moments` for twice the step."""
    return _FROM_LEFT_HALF @ moments[:, ::2] + _FROM_RIGHT_HALF @ moments[:, 1::2]


def shared_survival(moments: Array) -> Array:
    """Return P(Y > k) - [k < 0] from k = FIRST_POINT on, where Y is the shared claim in steps."""
    cells = moments.shape[1]
    out = np.zeros(cells + len(_SHARES) - 1)
    for k, shares in enumerate(_SHARES):
        out[k : k + cells] += shares @ moments
    return out


def lattice_survival(size: Size, step: float, cap: float) -> Array:
    """Return the same for a size that lies on the grid already, and needs no sharing."""
    middles = (np.arange(round(cap / step)) + 1 / 2) * step
    return np.append(np.zeros(-FIRST_POINT), size.sf(middles))


def z_less_one(tilt: float, n: int) -> Array:
    """Return z - 1 at the points z of a real FFT of length n, on the circle of radius e^tilt."""
    return np.expm1(tilt - (2j * np.pi / n) * np.arange(n // 2 + 1))


def tilted_fft(survival: Array, tilt: float, n: int) -> Array:
    """Return the sum of survival[i] z^(FIRST_POINT + i) at those points z."""
    k = FIRST_POINT + np.arange(len(survival))
    return fft.rfft(np.bincount(k % n, survival * np.exp(tilt * k), n))


class Interpolation(NamedTuple):
    """How to read E (S - t)+ ^ power from a grid's repeated tail sums.

    With t / step - shift = k + u, the sums at k + offsets times the matrix are the coefficients of
    a polynomial in u.
    """

    offsets: Array
    matrix: Array
    shift: float


@cache
def on_lattice(power: int) -> Interpolation:
    """Return the B-spline, which is exact for a total that lies on the grid."""
    step, line, parabola = [[1]], [[1, -1], [0, 1]], [[1, -2, 1], [1, 2, -2], [0, 0, 1]]
    spline = np.array([step, line, parabola][power], dtype=float)
    return Interpolation(np.arange(-power, 1), spline, 0.0)


@cache
def for_density(power: int) -> Interpolation:
    """Return the rule that is exact when the grid samples a polynomial density.

    It interpolates, then averages over one cell for each time that a sum stood for an integral.
    """
    rows, right, left = _LAGRANGE, Polynomial([1 / 2, 1]), Polynomial([-1 / 2, 1])
    for _ in range(power + 1):
        integrals = [row.integ() for row in rows]
        rows = [integral(right) - integral(left) for integral in integrals]
    matrix = np.array([row.coef[: len(_STENCIL)] for row in rows]) * math.factorial(power)
    return Interpolation(_STENCIL, matrix, (power + 1) / 2)
