"""Staircases that are too fine for a grid to see.

If claims crowd around the multiples of some amount, the distribution of their total rises in steps
of that amount. Two grids that are both coarser than the steps agree with each other, and miss them.
The steps show in the size alone, as a *peak* of its characteristic function: at their frequency it
comes back towards 1.
"""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from scipy import fft

from reinslib.accuracy import SAME_AMOUNT
from reinslib.checks import Array
from reinslib.engine.chernoff import Chernoff
from reinslib.engine.sizes.mixture import kinds_of
from reinslib.engine.sizes.size import Size
from reinslib.engine.totals.exact_years import ExactYears, Years
from reinslib.engine.totals.total import Total

# Margin ("steps that a grid sees"): the two grids show a staircase only if its steps are so many
# fine steps apart.
_SEEN_FROM = 6
# Limit: a density is searched for peaks only where it is crowded: where x * pdf(x) exceeds the
# first number, or its knots lie closer than the second times x, as they do if it oscillates. An
# exponential is nowhere crowded, nor is a lognormal with sigma of 1/2 or more.
_CROWDED, _CLOSE_KNOTS = 0.8, 1 / 100
# Limit: the search goes up to so many times the amount at which a density is crowded. It takes so
# many points for each knot, and at least so many in all.
_DENSITY_RANGE, _CELLS_PER_KNOT, _DENSITY_CELLS = 8, 32, 1 << 11
# Limit: atoms are sampled at so many points, leaving out the largest 0.3 % of them.
_ATOM_CELLS, _ATOMS_LEFT_OUT = 1 << 19, 0.003
# Derived: padded to so many times its length, the FFT lands within a few per cent of each peak.
# Only its lower half is used, where the cells damp a peak by at most a tenth. Together: 15 %.
_PADDING, _HEIGHT_OVER_SAMPLE = 4, 1.15
# Margin ("peaks of the real part"): nearly constant claims have a modulus that only falls. Their
# peaks show in the real part, and count while the modulus is above this.
_LEAST_HEIGHT = 0.3
# Speed: peaks are collected into so many bands of frequency, each with its highest.
_BANDS = 40
# Derived: a rise below this is the rounding of the FFT.
_LEAST_RISE = 1e-12


class _Peaks(NamedTuple):
    spacings: Array  # of the steps
    heights: Array  # of the characteristic function


_PEAKS_OF: WeakKeyDictionary[Size, _Peaks] = WeakKeyDictionary()


def hidden_steps(
    total: Total, exact: ExactYears, chernoff: Chernoff, t: Array, step: float
) -> Array | None:
    """Bound what staircases unseen at this `step` add at t, for each unit of density there.

    None means that nothing is unseen.
    """
    size, finest_seen = total.size, _SEEN_FROM * step
    if size.is_discrete or len(size.atoms) <= bool(size.top_atom):
        spacings, heights = _peaks(size, finest_seen)
        fewest_claims = max(len(exact.all_atoms.chances) if size.is_discrete else 0, 2)
        in_any_year = heights**fewest_claims
    else:
        spacings, heights, in_any_year = _peaks_of_mixture(size, exact, finest_seen)
    if not len(spacings):
        return None

    # With k claims the staircase has the strength height^k. Average that over the years that make
    # up the tail at t, which are those of the tilt with the smallest bound there.
    rows, row_of_t = np.unique(chernoff.log_bound(t).argmin(axis=0), return_inverse=True)
    u = heights * (1 + chernoff.u[rows, None]) - 1
    average = np.exp(total.count.log_pgf(u.ravel()).reshape(u.shape) - chernoff.log_mgf[rows, None])
    strength = np.fmin(2 * average, in_any_year)  # a wave has two frequencies, + and -
    # A full staircase is off by half a step, and each integration adds another such factor.
    return (strength * (spacings / 2) ** (chernoff.power + 1)).max(axis=1)[row_of_t]


def _peaks_of_mixture(size: Size, exact: ExactYears, below: float) -> tuple[Array, Array, Array]:
    """Return the peaks of atoms and a smooth part together, and their most in a year on the grid.

    The atoms make the steps, and each smooth claim blurs them.
    """
    atoms, others = (exact.atoms, exact.other) if exact.atoms else kinds_of(size)
    if not (atoms and others):
        spacings, heights = _peaks(size, below)
        return spacings, heights, heights
    if exact.all_atoms.is_complete and exact.one_other.is_complete:
        # Two smooth claims blur even the worst staircase enough, so there is no need to search.
        spacings, of_atoms = np.array([below]), np.ones(1)
    else:
        own_spacings = _peaks(others.size, below).spacings
        spacings, of_atoms = _peaks(atoms.size, below)
        spacings = np.append(spacings, own_spacings)
        of_atoms = np.append(of_atoms, np.ones(len(own_spacings)))
    blur = _blur(others.size, spacings)

    def not_listed(years: Years) -> Array | float:
        return 0.0 if years.is_complete else of_atoms ** len(years.chances)

    in_any_year = blur**2 + blur * not_listed(exact.one_other) + not_listed(exact.all_atoms)
    return spacings, atoms.weight * of_atoms + others.weight * blur, in_any_year


def _blur(size: Size, spacings: Array) -> Array:
    """Bound the characteristic function of a smooth size, at the frequency of each spacing.

    A shift by half a spacing turns its sign. So it is at most half the area between the density and
    the shifted density, which is the rise and fall of P(x < X <= x + shift).
    """
    shift = spacings[:, None] / 2
    x = np.sort(np.hstack([size.knots - share * shift for share in (0, 1 / 2, 1)]))
    within = size.sf(np.maximum(x, 0)) - size.sf(np.maximum(x + shift, 0))
    return np.minimum(np.abs(np.diff(within)).sum(axis=1) / 2, 1.0)


def _peaks(size: Size, below: float) -> _Peaks:
    """Return the peaks whose steps are less than `below` apart."""
    if size not in _PEAKS_OF:
        _PEAKS_OF[size] = _find_peaks(size)
    spacings, heights = _PEAKS_OF[size]
    return _Peaks(spacings[spacings < below], heights[spacings < below])


def _find_peaks(size: Size) -> _Peaks:
    """Return the peaks that sampling finds, and the sure ones of a lattice or a top atom."""
    sure = np.array([spacing for spacing in (size.span, size.top_atom) if spacing])
    sampled = _sample_atoms(size) if size.is_discrete else _sample_density(size)
    if sampled is None:
        return _Peaks(sure, np.ones(len(sure)))
    found = _peaks_of_sample(*sampled)
    return _Peaks(np.append(found.spacings, sure), np.append(found.heights, np.ones(len(sure))))


def _sample_atoms(size: Size) -> tuple[Array, float, float]:
    """Return the probabilities of even cells, their width, and the probability beyond them."""
    end = float(size.isf(np.array(_ATOMS_LEFT_OUT)))
    middles, step = _cells(end, _ATOM_CELLS)
    survival = size.sf(middles)
    return -np.diff(survival, prepend=1.0), step, survival[-1]


def _sample_density(size: Size) -> tuple[Array, float, float] | None:
    """The same for a size with a density, or None if that is nowhere crowded."""
    knots = size.knots
    x_times_pdf = -np.diff(size.knot_sf) * (knots[1:] + knots[:-1]) / 2 / np.diff(knots)
    if size.top_atom:
        x_times_pdf[-1] = 0
    # One kink brings a few close knots, while waves bring them all through the body.
    close = np.diff(knots) < _CLOSE_KNOTS * knots[1:]
    is_wavy = -np.diff(size.knot_sf)[close].sum() > _CLOSE_KNOTS
    crowded = (x_times_pdf >= _CROWDED) | (is_wavy & close & (x_times_pdf > _CLOSE_KNOTS))
    if not crowded.any():
        return None
    end = min(_DENSITY_RANGE * knots[1:][crowded][-1], size.high)
    cells = _CELLS_PER_KNOT * int(np.searchsorted(knots, end)) if is_wavy else 0
    middles, step = _cells(end, min(max(cells, _DENSITY_CELLS), _ATOM_CELLS))
    survival = size.sf(np.minimum(middles, size.high * (1 - 2 * SAME_AMOUNT)))
    return -np.diff(survival, prepend=1.0), step, survival[-1] * (end < size.high)


def _cells(end: float, cells: int) -> tuple[Array, float]:
    """Return the middles of even cells, of which the last two lie beyond `end`, and their width."""
    step = end / (cells - 2)
    return (np.arange(cells) + 1 / 2) * step, step


def _peaks_of_sample(masses: Array, step: float, beyond: float) -> _Peaks:
    n = _PADDING * len(masses)
    phi = fft.rfft(masses, n)[: n // 4]
    modulus = np.abs(phi)
    is_peak = _is_local_maximum(modulus) | (_is_local_maximum(phi.real) & (modulus > _LEAST_HEIGHT))
    bands = np.unique(np.geomspace(1, len(phi) - 1, _BANDS).astype(int))
    highest = np.maximum.reduceat(np.where(is_peak, modulus, 0.0), bands)
    heights = np.minimum(_HEIGHT_OVER_SAMPLE * highest + beyond, 1.0)
    return _Peaks(n * step / bands[highest > 0], heights[highest > 0])


def _is_local_maximum(values: Array) -> Array:
    rising = np.diff(values) > _LEAST_RISE
    return np.concatenate([[False], rising[:-1] & ~rising[1:], [False]])
