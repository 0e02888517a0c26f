"""The peaks of a claim's characteristic function, at which it comes back towards 1.

Each stands for steps in the total, with the spacing of its wavelength. They are found by an FFT of
the size. Atoms can have peaks at any spacing, however fine, and a fine search is dear. So it starts
coarse, with a bound in place of the peaks that it cannot see, and goes on only if that bound hurts.

A claim above the retention takes its year out of sight. Such claims are left out of the search,
which they would only make coarser.
"""

import math
from functools import lru_cache
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from reinslib.accuracy import SAME_AMOUNT
from reinslib.checks import Array
from reinslib.engine.quadrature import steps_of
from reinslib.engine.sizes.size import Size
from reinslib.engine.totals.kinds import round_spans
from reinslib.engine.totals.spectrum import low_frequencies

# Limit: a density is searched for peaks only where it is crowded: where x * pdf(x) exceeds the
# first number, or its knots lie closer than the second times x, as they do if it oscillates. An
# exponential is nowhere crowded, nor is a lognormal with sigma of 1/2 or more.
_CROWDED, _CLOSE_KNOTS = 0.8, 1 / 100
# Limit: the search goes up to so many times the amount at which a density is crowded. It takes so
# many points for each knot, and at least so many in all.
_DENSITY_RANGE, _CELLS_PER_KNOT, _DENSITY_CELLS = 8, 32, 1 << 11
# Limit: atoms are sampled at up to so many points, leaving out the largest 0.3 % of them. The
# smaller numbers of points, for the searches before the last, are a matter of speed.
_ATOM_CELLS, _ATOMS_LEFT_OUT = (1 << 11, 1 << 15, 1 << 19), 0.003
SEARCHES = len(_ATOM_CELLS)
# Limit: below the finest sample only round spacings are tried, down to this share of the amounts.
_FINEST_ROUND = 1e-9
# Limit: one counts if it leaves at most this share of what the coarser ones lack of the height 1.
# Otherwise it is a mere overtone: multiples of 1 are multiples of 0.5 too.
_STILL_LACKING = 3 / 4
# Speed: the share of the atoms from which finer peaks are bounded, with so many times the points.
_DENSEST_SHARE, _DENSEST_CELLS = 1 / 4, 8
# Derived: padded to so many times its length, the FFT lands within a few per cent of each peak.
# Only its lower half is used, where the cells damp a peak by at most a tenth. Together: 15 %.
_PADDING, _CELLS_PER_WAVE, _HEIGHT_OVER_SAMPLE = 4, 4, 1.15
# Margin ("peaks of the real part"): nearly constant claims have a modulus that only falls. Their
# peaks show in the real part, and count while the modulus is above this.
_LEAST_HEIGHT = 0.3
# Speed: peaks are collected into so many bands of frequency, each with its highest.
_BANDS = 40
# Derived: a rise below this is the rounding of a short FFT. That of a long one is larger, which can
# add a peak but hides none.
_LEAST_RISE = 1e-12


class Peaks(NamedTuple):
    """Spacings up to `unsearched` have not been searched, and their heights are mere bounds."""

    spacings: Array  # of the steps
    heights: Array  # of the characteristic function, to which claims that are left out add nothing
    unsearched: float = 0.0
    lattices: tuple[float, ...] = ()  # those of the spacings that come from no sample


# For each size and cut, how many searches there were, and the result of the latest.
_FOUND: WeakKeyDictionary[Size, dict[float, tuple[int, Peaks]]] = WeakKeyDictionary()


def peaks(size: Size, below: float, top: float, closer: bool = False) -> Peaks:
    """Return the peaks whose steps are less than `below` apart, in totals up to `top`.

    With `closer`, search further than the last time.
    """
    known, cut = _FOUND.setdefault(size, {}), _cut(size, top)
    searches, found = known.get(cut, (0, None))
    if found is None or (closer and found.unsearched):
        found = _search(size, cut, _ATOM_CELLS[searches])
        known[cut] = searches + 1, found
    spacings, heights, unsearched, lattices = found
    wanted = spacings < below
    if below <= unsearched:  # a mere bound holds from its spacing down, so the next one counts too
        wanted |= spacings == spacings[~wanted].min()
    return Peaks(np.minimum(spacings[wanted], below), heights[wanted], unsearched, lattices)


def finest_sampled(size: Size, top: float) -> float:
    """Return about the spacing at which the closest sample of these atoms ends."""
    end = min(float(size.isf(np.array(_ATOMS_LEFT_OUT))), _cut(size, top))
    return _CELLS_PER_WAVE * end / _ATOM_CELLS[-1]


def _cut(size: Size, top: float) -> float:
    """Return the amount above which claims are left out. A power of 2 serves many retentions."""
    cut = 2.0 ** math.ceil(math.log2(top))
    return math.inf if size.is_discrete and size.sf_at(cut) <= _ATOMS_LEFT_OUT else cut


def _search(size: Size, cut: float, cells: int) -> Peaks:
    """Return the peaks that sampling finds, and the sure ones of a lattice or a top atom."""
    top_atom, share = size.top_atom, 1.0
    if size.is_discrete and cut < math.inf:
        if not (kept := size.between(-math.inf, cut)):
            return Peaks(np.zeros(0), np.zeros(0))
        share, size = kept
    sure = np.array([spacing for spacing in (size.span, top_atom) if spacing])
    parts, unsearched, lattices = [(sure, np.ones(len(sure)))], 0.0, [size.span or 0.0]
    if sampled := (_sample_atoms(size, cells) if size.is_discrete else _sample_density(size, cut)):
        parts.append(_peaks_of_sample(*sampled))
        finest = _CELLS_PER_WAVE * sampled[1]
        if size.is_discrete and finest > (size.span or 0):
            if cells < _ATOM_CELLS[-1]:
                unsearched = finest
                parts.append(_bound_from_densest(size, finest, _DENSEST_CELLS * cells))
            else:
                parts.append(_round_peaks(size, finest, cells * sampled[1]))
                lattices.extend(parts[-1][0])
    spacings, heights = map(np.concatenate, zip(*parts, strict=True))
    return Peaks(spacings, share * heights, unsearched, tuple(lattices))


def _round_peaks(size: Size, below: float, end: float) -> tuple[Array, Array]:
    """Return the peaks at round spacings, as of amounts up to `end` that are nearly all whole."""
    masses, found, highest = size.knot_masses, [], 0.0
    for span in round_spans(max(_FINEST_ROUND * end, size.span or 0), end)[::-1]:
        turns = size.knots / span
        phases = (2 * np.pi * (turns - np.rint(turns))).astype(np.float32)  # which is quicker
        height = min(math.hypot(masses @ np.cos(phases), masses @ np.sin(phases)), 1.0)
        if span < below and 1 - height < _STILL_LACKING * (1 - highest):
            found.append((span, height))
        highest = max(highest, height)
    spacings, heights = np.reshape(found, (-1, 2)).T
    return spacings, heights


def _sample_atoms(size: Size, cells: int) -> tuple[Array, float, float]:
    """Return the probabilities of even cells, their width, and the probability beyond them."""
    end = float(size.isf(np.array(_ATOMS_LEFT_OUT)))
    step, masses = end / (cells - 2), size.knot_masses
    places = np.rint(np.minimum(size.knots / step, cells)).astype(int)
    sums = np.bincount(places, masses, cells + 1)
    return sums[:cells], step, sums[cells] + size.knot_sf[-1]


def _bound_from_densest(size: Size, coarsest: float, cells: int) -> tuple[Array, Array]:
    """Bound the peaks up to this spacing, by way of the atoms that lie closest together.

    A few cells resolve those well. If their own function stays low, the whole falls short
    of 1 by nearly their share. For still finer spacings nothing is known, and the bound is 1.
    """
    amounts, masses = size.knots, size.knot_masses
    up_to = np.cumsum(masses)
    last = np.searchsorted(up_to, up_to - masses + _DENSEST_SHARE)
    widths = np.append(amounts, np.inf)[last] - amounts
    first = int(np.argmin(widths))
    step, window = widths[first] / (cells - 1), slice(first, last[first] + 1)
    if not 0 < _CELLS_PER_WAVE * step < coarsest:
        return np.array([coarsest]), np.ones(1)

    n, share = _PADDING * cells, masses[window].sum()
    sample = np.bincount(
        np.rint((amounts[window] - amounts[first]) / step).astype(int), masses[window]
    )
    modulus = np.abs(low_frequencies(sample, n, _CELLS_PER_WAVE))
    bands = _bands(max(int(n * step / coarsest), 1), len(modulus))
    own = np.minimum(_HEIGHT_OVER_SAMPLE * np.maximum.reduceat(modulus, bands).astype(float), share)
    spacings = np.append(np.minimum(n * step / bands, coarsest), _CELLS_PER_WAVE * step)
    if bands[0] == 1:  # the window may be shorter than the coarsest wave
        spacings[0], own[0] = coarsest, share
    return spacings, np.append(1 - share + own, 1.0)


def _sample_density(size: Size, cut: float) -> tuple[Array, float, float] | None:
    """Sample a density as `_sample_atoms` does, or return None if it is nowhere crowded."""
    knots, masses, widths = size.knots, -steps_of(size.knot_sf), steps_of(size.knots)
    x_times_pdf = masses * (knots[1:] + knots[:-1]) / 2 / widths
    if size.top_atom:
        x_times_pdf[-1] = 0
    # One kink brings a few close knots, while waves bring them all through the body.
    close = widths < _CLOSE_KNOTS * knots[1:]
    crowded = x_times_pdf >= _CROWDED
    if is_wavy := masses @ close > _CLOSE_KNOTS:
        crowded |= close & (x_times_pdf > _CLOSE_KNOTS)
    crowded &= knots[:-1] < cut
    if not crowded.any():
        return None
    end = min(_DENSITY_RANGE * knots[1:][crowded][-1], size.high)
    cells = _CELLS_PER_KNOT * int(np.searchsorted(knots, end)) if is_wavy else 0
    middles, step = _cells(end, min(max(cells, _DENSITY_CELLS), _ATOM_CELLS[-1]))
    survival = size.sf(np.minimum(middles, size.high * (1 - 2 * SAME_AMOUNT)))
    return -np.diff(survival, prepend=1.0), step, survival[-1] * (end < size.high)


def _cells(end: float, cells: int) -> tuple[Array, float]:
    """Return the middles of even cells, of which the last two lie beyond `end`, and their width."""
    step = end / (cells - 2)
    return (np.arange(cells) + 1 / 2) * step, step


def _peaks_of_sample(masses: Array, step: float, beyond: float) -> tuple[Array, Array]:
    n = _PADDING << (len(masses) - 1).bit_length()  # a power of 2
    phi = low_frequencies(masses, n, _CELLS_PER_WAVE)
    modulus = np.abs(phi)
    is_peak = _is_local_maximum(modulus) | (_is_local_maximum(phi.real) & (modulus > _LEAST_HEIGHT))
    bands = _bands(1, len(phi))
    highest = np.maximum.reduceat(modulus * is_peak, bands).astype(float)
    heights = np.minimum(_HEIGHT_OVER_SAMPLE * highest + beyond, 1.0)
    return n * step / bands[highest > 0], heights[highest > 0]


@lru_cache
def _bands(first: int, end: int) -> Array:
    """Return the frequency at which each band begins."""
    return np.unique(np.geomspace(first, end - 1, _BANDS).astype(int))


def _is_local_maximum(values: Array) -> Array:
    rising = np.diff(values) > _LEAST_RISE
    return np.concatenate([[False], rising[:-1] & ~rising[1:], [False]])
