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
from reinslib.engine.sizes.mixture import atoms_and_others
from reinslib.engine.sizes.size import Size
from reinslib.engine.totals.exact_years import ExactYears
from reinslib.engine.totals.kinds import Kinds
from reinslib.engine.totals.peaks import SEARCHES, Peaks, finest_sampled, peaks
from reinslib.engine.totals.total import Total

# Margin ("steps that a grid sees"): the two grids show a staircase only if its steps are so many
# fine steps apart.
_SEEN_FROM = 6


# Some years: the strength of each staircase in any of them, and their chance times the most that
# one of them can be off.
_Group = tuple[Array, Array | float]


class _Unseen(NamedTuple):
    """The staircases that a grid misses, each with its spacing."""

    spacings: Array
    heights: Array  # of the characteristic function of one claim
    unsearched: float  # up to this spacing the heights are mere bounds
    groups: list[_Group]  # together they hold the years on the grid


def hidden_steps(
    total: Total,
    exact: ExactYears,
    chernoff: Chernoff,
    t: Array,
    step: float,
    density: Callable[[], Array],
    harmless: Callable[[], Array],
) -> Array | float:
    """Bound what staircases unseen at this `step` add at the sorted t.

    `density()` is that of the years on the grid. A bound below `harmless()` is not worth a closer
    search for peaks. Both are asked for only if they are needed.
    """
    closer, worst, at_t = False, np.zeros(len(t)), None
    for _ in range(SEARCHES):
        spacings, heights, unsearched, groups = _unseen(
            total.size, exact, _SEEN_FROM * step, float(t[-1]), closer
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
        at_t = density() if at_t is None else at_t
        in_full = at_t[:, None] * spacings / 2
        by_group = sum(np.minimum(strength * in_full, at_most) for strength, at_most in groups)
        # A wave has two frequencies, + and -.
        effects = np.fmin(2 * average * in_full, by_group) * (spacings / 2) ** chernoff.power
        worst, is_mere_bound = effects.max(axis=1), spacings[effects.argmax(axis=1)] <= unsearched
        closer = bool(is_mere_bound.any() and (is_mere_bound & (worst > harmless())).any())
        if not closer:
            break
    return worst


def _unseen(size: Size, exact: ExactYears, below: float, top: float, closer: bool) -> _Unseen:
    """Years with one claim are added exactly or are negligible, so the others have at least two."""
    if size.is_discrete and not exact.kinds.round:
        spacings, heights, unsearched, _ = peaks(size, below, top, closer)
        strength = heights ** max(exact.all_atoms.fewest_unlisted, 2)
        return _Unseen(spacings, heights, unsearched, [(strength, exact.all_atoms.unlisted)])
    if len(size.atoms) == (1 if size.top_atom else 0):  # it is smooth, but perhaps for a limit
        spacings, heights, unsearched, _ = peaks(size, below, top, closer)
        return _Unseen(spacings, heights, unsearched, [(heights**2, math.inf)])
    kinds = exact.kinds if exact.kinds.odd else Kinds(None, *atoms_and_others(size))
    return _unseen_by_kind(kinds, exact, below, top, closer)


def _unseen_by_kind(
    kinds: Kinds, exact: ExactYears, below: float, top: float, closer: bool
) -> _Unseen:
    """The odd claims make the steps. A round claim only shifts them, and any other blurs them."""
    (of_round, odd, other), all_atoms, one_other = kinds, exact.all_atoms, exact.one_other
    assert odd
    if other and all_atoms.is_complete and one_other.is_complete:
        # Two smooth claims blur even the worst staircase enough, so there is no need to search.
        spacings, of_odd, unsearched = np.array([below]), np.ones(1), 0.0
    else:
        spacings, of_odd, unsearched, _ = _peaks_of_odd_claims(kinds, below, top, closer)

    # A claim above the retention takes its year out of sight, and so cannot blur anything.
    in_sight = [kind.weight * (1 - kind.size.sf_at(top)) if kind else 0.0 for kind in kinds]
    all_in_sight = sum(in_sight) or 1.0
    round_share, odd_share, other_share = np.divide(in_sight, all_in_sight)
    heights = round_share + odd_share * of_odd
    groups: list[_Group] = [(of_odd**all_atoms.fewest_unlisted, all_atoms.unlisted)]
    if of_round:
        groups.append((np.ones(len(spacings)), exact.too_long))
    if other:
        blur = _blur(other.size, spacings)
        heights = heights + np.minimum(other.weight * blur / all_in_sight, other_share)
        groups.append((blur * of_odd**one_other.fewest_unlisted, blur * one_other.unlisted))
        groups.append((blur**2, math.inf))
    return _Unseen(spacings, heights, unsearched, groups)


def _peaks_of_odd_claims(kinds: Kinds, below: float, top: float, closer: bool) -> Peaks:
    """Add the steps of the two other kinds, at which the odd claims are taken to be sharp."""
    of_round, odd, other = kinds
    assert odd
    spacings, heights, unsearched, lattices = peaks(odd.size, below, top, closer)
    if of_round and len(of_round.size.atoms) > 1:  # go no finer than a search of all the atoms
        wanted = (spacings >= finest_sampled(of_round.size, top)) | np.isin(spacings, lattices)
        spacings, heights = spacings[wanted], heights[wanted]
    if of_round and (span := of_round.size.span) and span < below:
        spacings = np.append(spacings, span)
    if other:
        spacings = np.append(spacings, peaks(other.size, below, top).spacings)
    return Peaks(spacings, np.append(heights, np.ones(len(spacings) - len(heights))), unsearched)


def _blur(size: Size, spacings: Array) -> Array:
    """Bound the characteristic function of a smooth size, at the frequency of each spacing.

    A shift by half a spacing turns its sign. So it is at most half the area between the density and
    the shifted density, which is the rise and fall of P(x < X <= x + shift).
    """
    shift = spacings[:, None] / 2
    x = np.sort(np.hstack([size.knots - share * shift for share in (0, 1 / 2, 1)]))
    within = size.sf(np.maximum(x, 0)) - size.sf(np.maximum(x + shift, 0))
    return np.minimum(np.abs(np.diff(within)).sum(axis=1) / 2, 1.0)
