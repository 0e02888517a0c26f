"""Staircases that are too fine for a grid to see.

If claims crowd around the multiples of some amount, the distribution of their total rises in steps
of that amount. Two grids that are both coarser than the steps agree with each other, and miss them.
The steps show in the size alone, as a *peak* of its characteristic function: at their frequency it
comes back towards 1.

There are two bounds on what the steps add to a result, and the lower one counts. The first rests on
the quick search in `peaks`, and serves any size. The second rests on the exact `heights`. It is for
listed amounts, and is sought only if the first one keeps a grid of some length from succeeding.

Both take the worst staircase, and not the sum of all. Many faint ones are a roughness that goes on
at every scale, and the difference of the two grids shows that. So these are bounds for one
staircase, and estimates for the whole. The sweeps in ``tests/sweeps/staircases.py`` try them.
"""

import math
from collections.abc import Callable
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from reinslib.checks import Array
from reinslib.engine.chernoff import Chernoff
from reinslib.engine.sizes.mixture import atoms_and_others
from reinslib.engine.sizes.size import Part, Size
from reinslib.engine.totals.exact_years import ExactYears
from reinslib.engine.totals.heights import finest_within, measure_heights
from reinslib.engine.totals.kinds import Kinds
from reinslib.engine.totals.peaks import SEARCHES, Peaks, finest_sampled, peaks
from reinslib.engine.totals.sight import ALL, Sight
from reinslib.engine.totals.total import Total

# Margin ("steps that a grid sees"): the two grids show a staircase only if its steps are so many
# fine steps apart.
_SEEN_FROM = 6
# Speed: heights are measured once a grid has so many points. That may take so many terms for each
# point, which is a third of the grid's own time.
_LEAST_POINTS, _TERMS_PER_POINT = 1 << 12, 300
# Limit: so many terms take about a third of a second.
_MOST_TERMS = 1 << 30


# Some years: the strength of each staircase in any of them, and a bound on their chance. Steps
# cannot move more probability than that.
_Group = tuple[Array | float, Array | float]


class _Strengths(NamedTuple):
    """They have a row for each retention, and a column for each staircase."""

    in_one_claim: Array
    groups: list[_Group]  # together they hold the years on the grid


class HiddenSteps:
    """Bounds on what the staircases add at the sorted t, in the years that are not `exact`.

    `density()` is that of those years. A bound below `harmless()` is not worth a closer look. Both
    are asked for only if they are needed.
    """

    def __init__(
        self,
        total: Total,
        exact: ExactYears,
        chernoff: Chernoff,
        t: Array,
        density: Callable[[], Array],
        harmless: Callable[[], Array],
    ) -> None:
        self._total, self._exact, self._chernoff, self._t = total, exact, chernoff, t
        self._density, self._harmless = cache(density), cache(harmless)
        self._kinds = _kinds(total.size, exact)

    def bound(self, step: float, points: float) -> Array | float:
        """Bound those that a grid of this `step` and so many `points` does not see."""
        below = _SEEN_FROM * step
        found = self._from_peaks(below)
        if found is None:
            return 0.0
        if self._total.size.is_discrete and points >= _LEAST_POINTS:
            budget = min(_TERMS_PER_POINT * points, _MOST_TERMS)
            return np.fmin(found, self._from_heights(below, found, budget))
        return found

    def _from_peaks(self, below: float) -> Array | None:
        """Return None if the size has no peak with a spacing `below` this."""
        size, kinds, exact, top = self._total.size, self._kinds, self._exact, self._t[-1]
        closer = False
        for _ in range(SEARCHES):
            spacings, heights, unsearched, _lattices = (
                _peaks_of_odd_claims(kinds, exact, below, top, closer)
                if kinds
                else peaks(size, below, top, closer)
            )
            if not len(spacings):
                return None
            if kinds:
                in_one_claim, groups = _by_kind(kinds, exact, self._sight, spacings, heights)
            else:
                in_one_claim, groups = _as_a_whole(size, exact, self._sight, heights)

            # A group is off by at most a full staircase, which is 1 / 2 of what `_on_average` can
            # give. And a year that is half a spacing out of place costs at most `per_chance`.
            in_full, per_chance = self.in_full(spacings), (spacings / 2) ** self._chernoff.power
            by_group = sum(
                np.minimum(strength * in_full, chance * per_chance) for strength, chance in groups
            )
            effects = np.fmin(self._on_average(in_one_claim) * in_full, by_group)
            worst = effects.max(axis=1)
            is_mere_bound = spacings[effects.argmax(axis=1)] <= unsearched
            closer = is_mere_bound.any() and (is_mere_bound & (worst > self._harmless())).any()
            if not closer:
                break
        return worst

    def _from_heights(self, below: float, found: Array, budget: float) -> Array | float:
        """Return a second bound, or inf if it cannot beat the one `found` where that does harm.

        Heights are measured down to a spacing at which even a full staircase is harmless, or as
        far as the `budget` goes.
        """
        size, density, order = self._total.size, self._density(), self._chernoff.power + 1
        if not (hurts := found > self._harmless()).any():
            return math.inf
        kinds = self._kinds.present if self._kinds else [Part(1.0, size)]
        # At this spacing, `in_full` equals what is harmless.
        wanted = 2 * (self._harmless() / density)[hurts].min() ** (1 / order)
        finest = max(wanted, finest_within(kinds, budget))
        of_finer = self.in_full(np.array([finest]))[:, 0]
        if not (finest < below and (of_finer < found)[hurts].any()):
            return math.inf

        spacings, heights = measure_heights(kinds, finest, below)
        in_one_claim = _share(self._sight.weight_at_height(size, heights), self._sight.weight)
        effects = self._on_average(in_one_claim) * self.in_full(spacings)
        return np.maximum(effects.max(axis=1), of_finer)

    def in_full(self, spacings: Array) -> Array:
        """Return the error from a full staircase, for each t and spacing.

        A probability is off by half a step, and each integration adds another such factor.
        """
        return self._density()[:, None] * (spacings / 2) ** (self._chernoff.power + 1)

    def _on_average(self, in_one_claim: Array) -> Array:
        """Return the share of a full staircase in a year. A wave has two frequencies, + and -."""
        return 2 * self._sight.in_a_year(in_one_claim)

    @cached_property
    def _sight(self) -> Sight:
        return Sight(self._total, self._chernoff, self._t)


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
    """The odd claims make the steps. A round claim only shifts them, and any other blurs them.

    The groups are the years on atoms alone with too many odd claims to list, those with too many
    claims of any kind, those with one other claim, and those with two or more.
    """
    (of_round, odd, other), all_atoms, one_other = kinds, exact.all_atoms, exact.one_other
    assert odd
    odd_on_steps = sight.weight_of_smallest(odd.size, of_odd)
    in_odd = _share(odd_on_steps, sight.weight_of_smallest(odd.size, ALL))
    on_steps = odd.weight * odd_on_steps
    groups: list[_Group] = [(in_odd**all_atoms.fewest_unlisted, all_atoms.unlisted)]
    if of_round:
        on_steps = on_steps + of_round.weight * sight.weight_of_smallest(of_round.size, ALL)
        groups.append((1.0, exact.too_long))
    if other:
        blur = _blur(other.size, spacings)
        on_steps = on_steps + other.weight * blur
        in_other = sight.among_those_seen(other, blur)
        groups.append((in_other * in_odd**one_other.fewest_unlisted, blur * one_other.unlisted))
        groups.append((in_other**2, math.inf))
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
        # Only years with two smooth claims are left. They blur even a full staircase of the widest
        # spacing so much that there is no need to search.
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
