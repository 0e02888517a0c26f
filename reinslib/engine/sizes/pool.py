"""Many continuous sizes as one, whose survival function costs as much as that of a single size.

An event table mixes thousands of sizes. Asking each of them at the knots of all would take time in
the square of their number, and take it again for every grid. So their sum is tabulated once:

1. All parts start on the same pieces, each a doubling of the one before.
2. A part that is a polynomial on a piece is added to that piece's polynomial, and is not asked
   there again. Most are.
3. A piece is halved while its other, *rough* parts would spoil an integral over it.
4. The parts that are still rough then, at a kink or a pole, are asked whenever a value is needed.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from reinslib.accuracy import PIECE_ERROR, ROUNDING
from reinslib.checks import Array
from reinslib.engine.quadrature import blocks, doublings
from reinslib.engine.sizes.knots import NEARLY_UNDERFLOWED, POINTS, TO_COEFFICIENTS, roughness
from reinslib.engine.sizes.size import Size
from reinslib.engine.sizes.smooth import Smooth
from reinslib.engine.sizes.tail import NO_TAIL, PowerTail
from reinslib.progress import progress_bar

# Takes the numbers of some parts, and a row of amounts for each. Returns their sf, or their cdf.
OfParts = Callable[[Array, Array], Array]

# Speed: up to so many parts are quicker to ask than to tabulate.
FEW_PARTS = 8
# Speed: few values are ever needed on a piece of this relative width, so any part may stay rough.
# Derived: amounts below this share of a typical claim count as that much, when a piece's width or
# the error of its integral is judged. So the first piece, where poles lie, is thin from the start.
_THIN = 1e-6
_FIRST_PIECE = _THIN**2 / 2
# Limit: parts that need more pieces each are noise, and are left as they are. The second limit, on
# the pieces of one round, keeps an array of their values within 150 MB.
_MOST_PIECES_OF_PART, _MOST_PIECES = 4096, 1 << 20

# The matrices that take a polynomial's values on a piece to those on its left and its right half.
_TO_HALVES = [
    (chebyshev.chebvander(POINTS - 1 + side, len(POINTS) - 1) @ TO_COEFFICIENTS).T
    for side in (0, 1)
]


class Parts(NamedTuple):
    """The parts of a pool, with weights that add up to 1."""

    weights: Array
    sf: OfParts
    cdf: OfParts
    low: float  # the support of them all
    high: float

    def average(self, function: OfParts, x: Array) -> Array:
        """Ask every part at every amount."""
        out, numbers = np.zeros(x.size), np.arange(len(self.weights))
        for block in blocks(len(numbers), x.size):
            amounts = np.tile(x.ravel(), (len(numbers[block]), 1))
            out += self.weights[block] @ function(numbers[block], amounts)
        return out.reshape(x.shape)


class _Pieces(NamedTuple):
    """Pieces, the sum of their smooth parts at `POINTS`, and pairs of a piece and a rough part."""

    left: Array
    right: Array
    values: Array
    piece: Array
    part: Array

    def only(self, chosen: Array) -> "_Pieces":
        place, pairs = chosen.cumsum() - 1, chosen[self.piece]
        of_pieces = self.left[chosen], self.right[chosen], self.values[chosen]
        return _Pieces(*of_pieces, place[self.piece[pairs]], self.part[pairs])

    def halves(self) -> list["_Pieces"]:
        middle = (self.left + self.right) / 2
        return [
            self._replace(right=middle, values=self.values @ _TO_HALVES[0]),
            self._replace(left=middle, values=self.values @ _TO_HALVES[1]),
        ]


def _joined(several: Sequence[_Pieces]) -> _Pieces:
    starts = np.cumsum([0, *(len(pieces.left) for pieces in several)])
    moved = [one._replace(piece=one.piece + at) for one, at in zip(several, starts, strict=False)]
    return _Pieces(*map(np.concatenate, zip(*moved, strict=True)))


def pool(
    parts: Parts, some: Sequence[Size], end: float, tail: PowerTail = NO_TAIL
) -> Smooth | None:
    """Return the mixture of parts without atoms, or None if it cannot be tabulated up to `end`.

    `some` of the parts show what a typical claim is.
    """
    medians = [size.knots[(-size.knot_sf[:-1]).searchsorted(-1 / 2)] for size in some]
    low, n, typical = parts.low, len(parts.weights), float(np.median(medians))
    first = _FIRST_PIECE * typical
    knots = np.union1d(low, np.minimum(low + doublings(first, 2 * end), end))
    part, piece = np.divmod(np.arange(n * (len(knots) - 1)), len(knots) - 1)
    todo = _Pieces(knots[:-1], knots[1:], np.zeros((len(knots) - 1, len(POINTS))), piece, part)
    least, done = parts.average(parts.sf, todo.right), []
    with progress_bar("pieces", total=0) as bar:
        while len(todo.left):
            bar.total += len(todo.part)
            if bar.total > _MOST_PIECES_OF_PART * n or len(todo.left) > _MOST_PIECES:
                return None
            todo, rough = _add_smooth_parts(parts, todo, least, bar.update)
            if not np.isfinite(whole := todo.values + rough).all():
                return None
            width, reach = todo.right - todo.left, np.maximum(todo.right, typical * _THIN)
            allowed = PIECE_ERROR * np.maximum(whole[:, 0], NEARLY_UNDERFLOWED)
            is_done = roughness(rough) * width <= allowed * reach
            is_crowded = np.bincount(todo.piece, minlength=len(width)) > FEW_PARTS
            is_done &= ~is_crowded | (width < _THIN * reach)
            done.append(todo.only(is_done))
            todo = _joined(todo.only(~is_done).halves())
            least = whole[~is_done][:, [len(POINTS) // 2, -1]].T.ravel()
    table = _Table(parts, _joined(done))

    def cdf(x: Array) -> Array:
        out = np.zeros(x.shape)
        out[x > low] = parts.average(parts.cdf, x[x > low])
        return out

    knots = np.append(table.left, end)
    return Smooth(table, knots, low, parts.high, cdf, tail=tail, table_error=PIECE_ERROR)


def _add_smooth_parts(
    parts: Parts, pieces: _Pieces, least: Array, report: Callable[[int], None]
) -> tuple[_Pieces, Array]:
    """Return the pieces with those parts added that are smooth on them, and the sum of the others.

    A part may be off by a share of itself and of the `least` that all have together on the piece.
    It may also show the rounding of the amounts, which is its slope times their last bits. Rough
    parts are added too, if together they are too faint to show.
    """
    sums, is_rough = np.zeros((2, *pieces.values.shape)), np.zeros(len(pieces.part), dtype=bool)
    by_part = np.argsort(pieces.part, kind="stable")
    for block in blocks(len(by_part), len(POINTS)):
        piece, part = pieces.piece[by_part[block]], pieces.part[by_part[block]]
        left, right = pieces.left[piece], pieces.right[piece]
        x = left[:, None] + (right - left)[:, None] * POINTS
        values = parts.weights[part, None] * parts.sf(part, x)
        first, last = values[:, 0], values[:, -1]
        error = roughness(values) + ROUNDING * first
        allowed = PIECE_ERROR * (last + least[piece] / len(parts.weights))
        allowed += ROUNDING * right * np.minimum(first - last, last) / (right - left)
        is_rough[by_part[block]] = rough = ~(error <= allowed) & ~(first < NEARLY_UNDERFLOWED)
        rows = (rough * len(pieces.left) + piece) * len(POINTS)
        np.add.at(sums.ravel(), (rows[:, None] + np.arange(len(POINTS))).ravel(), values.ravel())
        report(len(part))
    matters = ~(roughness(sums[1]) <= PIECE_ERROR * least)
    is_rough, rest = is_rough & matters[pieces.piece], matters[:, None] * sums[1]
    values = pieces.values + sums[0] + (sums[1] - rest)
    return _Pieces(*pieces[:2], values, pieces.piece[is_rough], pieces.part[is_rough]), rest


class _Table:
    """The survival function: a polynomial on each piece, and the parts that are rough there."""

    def __init__(self, parts: Parts, pieces: _Pieces) -> None:
        order, self._parts = pieces.left.argsort(), parts
        self.left, self._width = pieces.left[order], (pieces.right - pieces.left)[order]
        self._coefficients = TO_COEFFICIENTS @ pieces.values[order].T
        piece = order.argsort()[pieces.piece]
        self._rough = pieces.part[piece.argsort()]
        self._rough_on = np.bincount(piece, minlength=len(order))
        self._first_rough = self._rough_on.cumsum() - self._rough_on

    def __call__(self, x: Array) -> Array:
        flat, out = x.ravel(), np.ones(x.size)
        piece = self.left.searchsorted(flat, side="right") - 1
        order = np.flatnonzero(flat > self.left[0])  # at the start itself, many parts have poles
        order = order[piece[order].argsort(kind="stable")]  # so that a part is asked in few blocks
        work = (self._rough_on[piece[order]] + 1).cumsum()
        for block in blocks(int(work.max(initial=0)), 1):
            some = order[slice(*work.searchsorted([block.start, block.stop], side="right"))]
            out[some] = self._at(flat[some], piece[some])
        return out.clip(0, 1).reshape(x.shape)

    def _at(self, x: Array, piece: Array) -> Array:
        within = np.minimum(2 * (x - self.left[piece]) / self._width[piece] - 1, 1)
        out = chebyshev.chebval(within, self._coefficients.take(piece, axis=1), tensor=False)
        counts = self._rough_on[piece]
        if len(point := np.repeat(np.arange(len(x)), counts)):
            offsets = self._first_rough[piece] - (counts.cumsum() - counts)
            part = self._rough[offsets[point] + np.arange(len(point))]
            values = self._parts.weights[part] * self._parts.sf(part, x[point, None])[:, 0]
            out += np.bincount(point, values, len(x))
        return out
