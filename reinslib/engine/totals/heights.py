"""The greatest height of the atoms' characteristic function in each band of frequencies.

`peaks` finds its heights by an FFT, and only to within 15 %. A tall peak thus counts as reaching 1,
and its steps as never fading, however many claims a year has. Yet 200 claims leave next to nothing
of a height of 0.95. With few atoms, it is cheap to sum the function itself at every frequency.

Round and odd claims each give their own modulus, and the two are added. They must not cancel,
since the years on the grid do not have the two kinds in their usual proportion.
"""

import math
from collections.abc import Sequence
from weakref import WeakKeyDictionary

import numpy as np

from reinslib.checks import Array
from reinslib.engine.sizes.size import Part, Size

# Speed: each band's steps count as its widest ones, so narrow bands give a tighter bound.
_BANDS_PER_DOUBLING = 4
# Speed: the frequencies lie so close that a height between two of them is at most this much
# greater. It is added to every height, and so makes the steps of 200 claims 22 % too strong.
_SLACK = 1e-3
# Speed: a modulus takes as long as so many terms of the sum.
_TERMS_PER_MODULUS = 20
# Speed: the frequencies are taken in blocks of so many rows and columns, which the cache holds.
_SIDE = 256

# The heights that are known: by the odd size, by the kinds beside it, and by the band's number.
_KNOWN: WeakKeyDictionary[Size, dict[tuple[Part, ...], dict[int, float]]] = WeakKeyDictionary()


def finest_within(kinds: Sequence[Part], budget: float) -> float:
    """Return the spacing down to which all bands together have a `budget` of terms to sum.

    The spacings down to s take 2 pi / (s gap) frequencies.
    """
    terms = sum(len(size.knots) + _TERMS_PER_MODULUS for _, size in kinds)
    gap = _gap(kinds)
    return terms * 2 * math.pi / (gap * budget) if gap else math.inf


def measure_heights(kinds: Sequence[Part], finest: float, widest: float) -> tuple[Array, Array]:
    """Return the widest spacing and the height of each band, from `finest` to `widest`.

    The `kinds` of claim are discrete, and the odd one comes last.
    """
    first, last = (_BANDS_PER_DOUBLING * math.log2(spacing) for spacing in (finest, widest))
    bands = range(math.floor(first), math.ceil(last))
    known = _KNOWN.setdefault(kinds[-1].size, {}).setdefault(tuple(kinds[:-1]), {})
    edges = 2.0 ** (np.arange(bands.start, bands.stop + 1) / _BANDS_PER_DOUBLING)
    for band, narrow, wide in zip(bands, edges[:-1], edges[1:], strict=True):
        if band not in known:
            known[band] = _greatest(kinds, 2 * math.pi / wide, 2 * math.pi / narrow) + _SLACK
    return np.minimum(edges[1:], widest), np.minimum([known[band] for band in bands], 1.0)


def _gap(kinds: Sequence[Part]) -> float:
    """Return the widest gap between frequencies that keeps within the slack.

    A peak is at most half a gap from the nearest frequency. Over a distance d it falls by at most
    d^2 / 2 times the variance of the amounts.
    """
    variance = sum(weight * size.var for weight, size in kinds)
    return math.sqrt(8 * _SLACK / variance) if variance else math.inf


def _greatest(kinds: Sequence[Part], low: float, high: float) -> float:
    """Return the greatest height at the frequencies from `low` to `high`.

    Write a frequency as a + b, with a from a coarse list and b from a fine one. The sum of
    p exp(iax) exp(ibx) over the atoms x is then an entry of a product of two matrices.
    """
    frequencies = math.floor((high - low) / _gap(kinds)) + 2
    columns = min(math.ceil(math.sqrt(frequencies)), _SIDE)
    rows = math.ceil(frequencies / columns)
    gap = (high - low) / (rows * columns - 1)
    coarse, fine = low + gap * columns * np.arange(rows), gap * np.arange(columns)

    of_fine = [
        (weight * size.knot_masses * _waves(fine, size)).T.astype(np.complex64)
        for weight, size in kinds
    ]
    greatest = 0.0
    for block in np.array_split(coarse, math.ceil(rows / _SIDE)):
        products = (
            _waves(block, size) @ right for (_, size), right in zip(kinds, of_fine, strict=True)
        )
        greatest = max(greatest, float(np.max(sum(map(np.abs, products)))))
    unlisted = sum(weight * size.knot_sf[-1] for weight, size in kinds)  # it may have any phase
    return greatest + unlisted


def _waves(frequencies: Array, size: Size) -> Array:
    """Return exp(i frequency x), with a column for each atom x. Six digits are plenty."""
    return np.exp(1j * np.outer(frequencies, size.knots)).astype(np.complex64)
