"""Staircases that are too fine for a grid to see.

If claims crowd around the multiples of some amount, the distribution of their total rises in steps
of that amount. Two grids that are both coarser than the steps agree with each other, and miss them.
The steps show in the size alone, as a *peak* of its characteristic function: at their frequency it
comes back towards 1.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from reinslib.checks import Array
from reinslib.engine.chernoff import Chernoff
from reinslib.engine.sizes.mixture import kinds_of
from reinslib.engine.sizes.size import Part, Size
from reinslib.engine.totals.exact_years import ExactYears
from reinslib.engine.totals.peaks import SEARCHES, peaks
from reinslib.engine.totals.total import Total

# Margin ("steps that a grid sees"): the two grids show a staircase only if its steps are so many
# fine steps apart.
_SEEN_FROM = 6


class _Unseen(NamedTuple):
    """The staircases that a grid misses, each with its spacing."""

    spacings: Array
    heights: Array  # of the characteristic function of one claim
    unsearched: float  # up to this spacing the heights are mere bounds
    # The years on the grid, in groups. For each: the strength of the staircase in any of its years,
    # and the chance of the group times the most that one of its years can be off.
    groups: list[tuple[Array, Array | float]]


def hidden_steps(
    total: Total,
    exact: ExactYears,
    chernoff: Chernoff,
    t: Array,
    step: float,
    density: Callable[[], Array],
    harmless: Callable[[], Array],
) -> Array | float:
    """Bound what staircases unseen at this `step` add at t.

    `density()` is that of the years on the grid. A bound below `harmless()` is not worth a closer
    search for peaks. Both are asked for only if they are needed.
    """
    closer, worst = False, np.zeros(len(t))
    for _ in range(SEARCHES):
        spacings, heights, unsearched, groups = _unseen(
            total.size, exact, _SEEN_FROM * step, closer
        )
        if not len(spacings):
            return 0.0
        # With k claims the staircase has the strength height^k. Average that over the years that
        # make up the tail at t, which are those of the tilt with the smallest bound there.
        rows, row_of_t = np.unique(chernoff.log_bound(t).argmin(axis=0), return_inverse=True)
        u = heights * (1 + chernoff.u[rows, None]) - 1
        log_pgf = total.count.log_pgf(u.ravel()).reshape(u.shape)
        average = np.exp(log_pgf - chernoff.log_mgf[rows, None])[row_of_t]

        # A full staircase is off by half a step, and each integration adds another such factor.
        in_full = density()[:, None] * spacings / 2
        by_group = sum(np.minimum(strength * in_full, at_most) for strength, at_most in groups)
        # A wave has two frequencies, + and -.
        effects = np.fmin(2 * average * in_full, by_group) * (spacings / 2) ** chernoff.power
        worst, is_mere_bound = effects.max(axis=1), spacings[effects.argmax(axis=1)] <= unsearched
        closer = bool(is_mere_bound.any() and (is_mere_bound & (worst > harmless())).any())
        if not closer:
            break
    return worst


def _unseen(size: Size, exact: ExactYears, below: float, closer: bool) -> _Unseen:
    atoms, others = exact.atoms, exact.other
    if not atoms and not size.is_discrete and len(size.atoms) > bool(size.top_atom):
        atoms, others = kinds_of(size)
    if atoms and others and (size.is_discrete or len(size.atoms) > bool(size.top_atom)):
        return _unseen_in_mixture(atoms, others, exact, below, closer)
    spacings, heights, unsearched = peaks(size, below, closer)
    if not size.is_discrete:
        return _Unseen(spacings, heights, unsearched, [(heights**2, math.inf)])
    strength = heights ** max(len(exact.all_atoms.chances), 2)
    return _Unseen(spacings, heights, unsearched, [(strength, exact.all_atoms.unlisted)])


def _unseen_in_mixture(
    atoms: Part, others: Part, exact: ExactYears, below: float, closer: bool
) -> _Unseen:
    """The atoms make the steps, and each of the other claims blurs them."""
    all_atoms, one_other = exact.all_atoms, exact.one_other
    if others.size.is_discrete:  # many light atoms beside a heavy one: they blur but at their peaks
        spacings, blur, unsearched = peaks(others.size, below, closer)
        if atoms.size.high < below:
            spacings, blur = np.append(spacings, atoms.size.high), np.append(blur, 1.0)
        of_atoms = np.ones(len(spacings))
    elif not all_atoms.unlisted and not one_other.unlisted:
        # Two smooth claims blur even the worst staircase enough, so there is no need to search.
        spacings, of_atoms, unsearched = np.array([below]), np.ones(1), 0.0
        blur = _blur(others.size, spacings)
    else:
        own_spacings = peaks(others.size, below).spacings
        spacings, of_atoms, unsearched = peaks(atoms.size, below, closer)
        spacings = np.append(spacings, own_spacings)
        of_atoms = np.append(of_atoms, np.ones(len(own_spacings)))
        blur = _blur(others.size, spacings)
    groups: list[tuple[Array, Array | float]] = [
        (of_atoms ** len(all_atoms.chances), all_atoms.unlisted),
        (blur * of_atoms ** len(one_other.chances), blur * one_other.unlisted),
        (blur**2, math.inf),
    ]
    return _Unseen(spacings, atoms.weight * of_atoms + others.weight * blur, unsearched, groups)


def _blur(size: Size, spacings: Array) -> Array:
    """Bound the characteristic function of a smooth size, at the frequency of each spacing.

    A shift by half a spacing turns its sign. So it is at most half the area between the density and
    the shifted density, which is the rise and fall of P(x < X <= x + shift).
    """
    shift = spacings[:, None] / 2
    x = np.sort(np.hstack([size.knots - share * shift for share in (0, 1 / 2, 1)]))
    within = size.sf(np.maximum(x, 0)) - size.sf(np.maximum(x + shift, 0))
    return np.minimum(np.abs(np.diff(within)).sum(axis=1) / 2, 1.0)
