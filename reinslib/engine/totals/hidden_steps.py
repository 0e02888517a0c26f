"""Staircases that are too fine for a grid to see.

If claims crowd around the multiples of some amount, the distribution of their total rises in steps
of that amount. Two grids that are both coarser than the steps agree with each other, and miss them.
The steps show in the size alone, as a *peak* of its characteristic function: at their frequency it
comes back towards 1.
"""

from collections.abc import Callable

import numpy as np

from reinslib.checks import Array
from reinslib.engine.chernoff import Chernoff
from reinslib.engine.sizes.mixture import kinds_of
from reinslib.engine.sizes.size import Part, Size
from reinslib.engine.totals.exact_years import ExactYears, Years
from reinslib.engine.totals.peaks import SEARCHES, peaks
from reinslib.engine.totals.total import Total

# Margin ("steps that a grid sees"): the two grids show a staircase only if its steps are so many
# fine steps apart.
_SEEN_FROM = 6


def hidden_steps(
    total: Total,
    exact: ExactYears,
    chernoff: Chernoff,
    t: Array,
    step: float,
    harmless: Callable[[], Array],
) -> Array | None:
    """Bound what staircases unseen at this `step` add at t, for each unit of density there.

    None means that nothing is unseen. A bound below `harmless()` is not worth a closer search.
    """
    closer, worst = False, None
    for _ in range(SEARCHES):
        spacings, heights, in_any_year, unsearched = _unseen(
            total.size, exact, _SEEN_FROM * step, closer
        )
        if not len(spacings):
            return None
        # With k claims the staircase has the strength height^k. Average that over the years that
        # make up the tail at t, which are those of the tilt with the smallest bound there.
        rows, row_of_t = np.unique(chernoff.log_bound(t).argmin(axis=0), return_inverse=True)
        u = heights * (1 + chernoff.u[rows, None]) - 1
        log_pgf = total.count.log_pgf(u.ravel()).reshape(u.shape)
        average = np.exp(log_pgf - chernoff.log_mgf[rows, None])
        strength = np.fmin(2 * average, in_any_year)  # a wave has two frequencies, + and -
        # A full staircase is off by half a step, and each integration adds another such factor.
        effects = strength * (spacings / 2) ** (chernoff.power + 1)
        worst = effects.max(axis=1)[row_of_t]
        is_mere_bound = (spacings[effects.argmax(axis=1)] <= unsearched)[row_of_t]
        closer = bool(is_mere_bound.any() and (is_mere_bound & (worst > harmless())).any())
        if not closer:
            break
    return worst


def _unseen(
    size: Size, exact: ExactYears, below: float, closer: bool
) -> tuple[Array, Array, Array, float]:
    """Return the spacings and heights of the peaks, and their most in a year on the grid.

    Last comes the spacing up to which they are `unsearched`.
    """
    if not size.is_discrete and len(size.atoms) > bool(size.top_atom):
        atoms, others = (exact.atoms, exact.other) if exact.atoms else kinds_of(size)
        if atoms and others:
            return _unseen_in_mixture(atoms, others, exact, below, closer)
    spacings, heights, unsearched = peaks(size, below, closer)
    fewest_claims = max(len(exact.all_atoms.chances) if size.is_discrete else 0, 2)
    return spacings, heights, heights**fewest_claims, unsearched


def _unseen_in_mixture(
    atoms: Part, others: Part, exact: ExactYears, below: float, closer: bool
) -> tuple[Array, Array, Array, float]:
    """The atoms make the steps, and each smooth claim blurs them."""
    if exact.all_atoms.is_complete and exact.one_other.is_complete:
        # Two smooth claims blur even the worst staircase enough, so there is no need to search.
        spacings, of_atoms, unsearched = np.array([below]), np.ones(1), 0.0
    else:
        own_spacings = peaks(others.size, below).spacings
        spacings, of_atoms, unsearched = peaks(atoms.size, below, closer)
        spacings = np.append(spacings, own_spacings)
        of_atoms = np.append(of_atoms, np.ones(len(own_spacings)))
    blur = _blur(others.size, spacings)

    def not_listed(years: Years) -> Array | float:
        return 0.0 if years.is_complete else of_atoms ** len(years.chances)

    in_any_year = blur**2 + blur * not_listed(exact.one_other) + not_listed(exact.all_atoms)
    return spacings, atoms.weight * of_atoms + others.weight * blur, in_any_year, unsearched


def _blur(size: Size, spacings: Array) -> Array:
    """Bound the characteristic function of a smooth size, at the frequency of each spacing.

    A shift by half a spacing turns its sign. So it is at most half the area between the density and
    the shifted density, which is the rise and fall of P(x < X <= x + shift).
    """
    shift = spacings[:, None] / 2
    x = np.sort(np.hstack([size.knots - share * shift for share in (0, 1 / 2, 1)]))
    within = size.sf(np.maximum(x, 0)) - size.sf(np.maximum(x + shift, 0))
    return np.minimum(np.abs(np.diff(within)).sum(axis=1) / 2, 1.0)
