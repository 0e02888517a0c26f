"""Staircases that are too fine for a grid to see.

If claims crowd around the multiples of some amount, the distribution of their total rises in
steps of that amount. Two grids that are both coarser than the steps agree with each other and
miss them. The steps show in the size alone, as a revival of its characteristic function.
"""

from weakref import WeakKeyDictionary

import numpy as np
from scipy import fft

from reinslib.checks import Array
from reinslib.compound.chernoff import Chernoff
from reinslib.compound.total import Total
from reinslib.distributions.atoms import Atoms
from reinslib.distributions.sizes import Size

_FOUND: WeakKeyDictionary[Size, tuple[Array, Array]] = WeakKeyDictionary()


def ripple(total: Total, chernoff: Chernoff, t: Array, step: float, claims: int) -> Array | None:
    """Bound what steps unseen at this `step` add at t, for each unit of density there.

    Only years with at least so many `claims` are on the grid. None means that nothing is unseen.
    """
    if total.size not in _FOUND:
        _FOUND[total.size] = _revivals(total.size)
    spacings, heights = _FOUND[total.size]
    unseen = spacings < 6 * step
    if not unseen.any():
        return None
    spacings, heights = spacings[unseen], heights[unseen]
    # The years that make up the tail at t are those of the tilt with the smallest bound there.
    rows, back = np.unique(chernoff.log_bound(t).argmin(axis=0), return_inverse=True)
    revived = heights * (1 + chernoff.u[rows, None]) - 1
    logs = total.count.log_pgf(revived.ravel()).reshape(revived.shape)
    share = np.fmin(2 * np.exp(logs - chernoff.log_pgf[rows, None]), heights**claims)
    return (share * (spacings / 2) ** (chernoff.power + 1)).max(axis=1)[back]


def _revivals(size: Size) -> tuple[Array, Array]:
    """Return spacings, and how close to 1 the characteristic function comes at each."""
    knots, sf = size.knots, size.knot_sf
    certain = np.array([spacing for spacing in (size.span, size.anchor) if spacing])
    if isinstance(size, Atoms):
        cells, width = 1 << 19, float(size.isf(np.array(0.003)))
    else:
        # A density that is nowhere concentrated, on the scale of log x, has no revival.
        crowding = -np.diff(sf) * (knots[1:] + knots[:-1]) / 2 / np.diff(knots)
        crowding[-1] *= size.anchor is None
        if crowding.max() < 0.8:
            return certain, np.ones(len(certain))
        cells, width = 1 << 11, min(8 * knots[1:][crowding >= 0.8][-1], size.high)
    step = width / (cells - 2)
    x = (np.arange(cells) + 0.5) * step
    survival = size.sf(x if isinstance(size, Atoms) else np.minimum(x, size.high * (1 - 1e-12)))
    n = 8 * cells if cells < 1 << 16 else 4 * cells
    masses = -np.diff(survival, prepend=1.0)
    if width < size.high and not isinstance(size, Atoms):  # fade out: a sharp cut would ring
        masses *= np.sin(np.minimum(np.linspace(np.pi, 0, cells), np.pi / 2)) ** 2
    phi = fft.rfft(masses, n)[: n // 4]
    height = np.abs(phi)
    peaks = _peaks(height) | (_peaks(phi.real) & (height > 0.3))
    bands = np.unique(np.geomspace(1, len(phi) - 1, 40).astype(int))
    highest = np.maximum.reduceat(np.where(peaks, height, 0.0), bands)
    spacings = n * step / bands
    heights = np.minimum(1.15 * highest + survival[-1] * (width < size.high), 1.0)[highest > 0]
    return np.append(spacings[highest > 0], certain), np.append(heights, np.ones(len(certain)))


def _peaks(values: Array) -> Array:
    rising = np.diff(values) > 1e-12
    return np.concatenate([[False], rising[:-1] & ~rising[1:], [False]])
