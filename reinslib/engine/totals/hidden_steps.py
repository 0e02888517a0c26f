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
from reinslib.engine.totals.sight import Sight
from reinslib.engine.totals.total import Total

# Margin ("steps that a grid sees"): the two grids show a staircase only if its steps are so many
# fine steps apart.
_SEEN_FROM = 6

_ALL = np.ones(1)  # as a share of the claims


# Some years: the strength of each staircase in any of them, and their chance times the most that
# one of them can be off.
_Group = tuple[Array | float, Array | float]


class _Strengths(NamedTuple):
    """How strong the staircases are, with a row for each retention and a column for each."""

    in_one_claim: Array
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
    size, kinds, below = total.size, _kinds(total.size, exact), _SEEN_FROM * step
    closer, worst, at_t, sight = False, np.zeros(len(t)), None, None
    for _ in range(SEARCHES):
        spacings, heights, unsearched, _lattices = (
            _peaks_of_odd_claims(kinds, exact, below, t[-1], closer)
            if kinds
            else peaks(size, below, t[-1], closer)
        )
        if not len(spacings):
            return 0.0
        if sight is None or at_t is None:
            sight, at_t = Sight(total, chernoff, t), density()
        if kinds:
            in_one_claim, groups = _by_kind(kinds, exact, sight, spacings, heights)
        else:
            in_one_claim, groups = _as_a_whole(size, exact, sight, heights)

        # A full staircase is off by half a step, and each integration adds another such factor.
        in_full = at_t[:, None] * spacings / 2
        by_group = sum(np.minimum(strength * in_full, at_most) for strength, at_most in groups)
        # A wave has two frequencies, + and -.
        on_average = 2 * sight.in_a_year(in_one_claim) * in_full
        effects = np.fmin(on_average, by_group) * (spacings / 2) ** chernoff.power
        worst, is_mere_bound = effects.max(axis=1), spacings[effects.argmax(axis=1)] <= unsearched
        closer = bool(is_mere_bound.any() and (is_mere_bound & (worst > harmless())).any())
        if not closer:
            break
    return worst


def _kinds(size: Size, exact: ExactYears) -> Kinds | None:
    """Return the kinds of claim, or None if the size is searched as a whole."""
    if size.is_discrete and not exact.kinds.round:
        return None
    if len(size.atoms) == (1 if size.top_atom else 0):  # it is smooth, but perhaps for a limit
        return None
    return exact.kinds if exact.kinds.odd else Kinds(None, *atoms_and_others(size))


def _as_a_whole(size: Size, exact: ExactYears, sight: Sight, heights: Array) -> _Strengths:
    """Years with one claim are added exactly or are negligible, so the others have at least two."""
    strength = _share(sight.weight_of_smallest(size, heights), sight.weight)
    if not size.is_discrete:
        return _Strengths(strength, [(strength**2, math.inf)])
    fewest = max(exact.all_atoms.fewest_unlisted, 2)
    return _Strengths(strength, [(strength**fewest, exact.all_atoms.unlisted)])


def _by_kind(
    kinds: Kinds, exact: ExactYears, sight: Sight, spacings: Array, of_odd: Array
) -> _Strengths:
    """The odd claims make the steps. A round claim only shifts them, and any other blurs them."""
    (of_round, odd, other), all_atoms, one_other = kinds, exact.all_atoms, exact.one_other
    assert odd
    odd_on_steps = sight.weight_of_smallest(odd.size, of_odd)
    in_odd = _share(odd_on_steps, sight.weight_of_smallest(odd.size, _ALL))
    on_steps = odd.weight * odd_on_steps
    groups: list[_Group] = [(in_odd**all_atoms.fewest_unlisted, all_atoms.unlisted)]
    if of_round:
        on_steps = on_steps + of_round.weight * sight.weight_of_smallest(of_round.size, _ALL)
        groups.append((1.0, exact.too_long))
    if other:
        blur = _blur(other.size, spacings)
        on_steps = on_steps + other.weight * blur
        groups.append((blur * in_odd**one_other.fewest_unlisted, blur * one_other.unlisted))
        groups.append((blur**2, math.inf))
    return _Strengths(_share(on_steps, sight.weight), groups)


def _share(on_steps: Array, weight: Array) -> Array:
    """Return the strength in claims of this weight, of which at most so much lies on the steps."""
    return np.where(on_steps < weight, on_steps / weight, 1.0)


def _peaks_of_odd_claims(
    kinds: Kinds, exact: ExactYears, below: float, top: float, closer: bool
) -> Peaks:
    """Add the steps of the two other kinds, at which the odd claims are taken to be sharp."""
    of_round, odd, other = kinds
    assert odd
    if other and exact.all_atoms.is_complete and exact.one_other.is_complete:
        # Two smooth claims blur even the worst staircase enough, so there is no need to search.
        return Peaks(np.array([below]), np.ones(1))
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
