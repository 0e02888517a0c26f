"""The bound on steps that are too fine for a grid to see.

Let the years on the grid have density f at the retention t. If all their totals lay on a lattice of
span s, a smooth curve through that staircase would miss a probability by up to f s / 2. Each
further power of a partial moment brings a factor of about s / 6. That is a *full staircase*.

Usually only a share of it is there, its *strength*. The strength of one claim is its *height* at
the spacing s, the modulus of its characteristic function there (see `peaks`). That of a year is the
product over its claims. So the average over the years on the grid is their generating function at
the heights, divided by its value at 1.

Close spacings are taken together, as a *band*. We take the worst single band, and not the sum over
all of them. Many faint staircases make a roughness at every scale, which the difference of two
grids does show. So this is an estimate and no proof. The sweeps in ``tests/sweeps/staircases.py``
test it.
"""

import math
from collections.abc import Callable
from functools import cache

import numpy as np

from reinslib.accuracy import SAME_AMOUNT
from reinslib.checks import Array
from reinslib.engine.atoms import peaks
from reinslib.engine.atoms.short_years import ShortYears, no_years
from reinslib.engine.chernoff import Chernoff
from reinslib.engine.lines import log_none
from reinslib.engine.quadrature import blocks
from reinslib.engine.sizes.atoms import common_span
from reinslib.engine.sizes.mixture import atoms_and_continuous
from reinslib.engine.sizes.size import Size

# Margin ("steps that a grid sees"): the difference of two grids shows a staircase only if its
# spacing is at least so many steps of the finer one.
_SEEN_FROM = 6
# Speed: a grid with fewer points than this is cheaper to halve than a thorough search for peaks is.
_THOROUGH_FROM = 1 << 15
# Derived: a faint wave has two frequencies, + and -, and the product of heights counts only one.
_FREQUENCIES = 2
# Speed: working on one retention in one band takes about so many numbers.
_NUMBERS_PER_BAND = 16


class HiddenSteps:
    """The bound for one total. It keeps the heights that it has found."""

    def __init__(self) -> None:
        self._parts = cache(lambda size: [part for part in atoms_and_continuous(size) if part])
        self._of_atoms, self._of_density = cache(peaks.of_atoms), cache(peaks.of_density)

    def bound(
        self,
        short: ShortYears,
        chernoff: Chernoff,
        t: Array,
        step: float,
        points: float,
        density: Callable[[], Array],
        harmless: Array,
    ) -> Array:
        """Bound what a grid with this `step` and so many `points` misses at the sorted t > 0.

        `density()` is that of the years on the grid, at each t. It is called only if there may be
        steps. A bound below `harmless` is not worth improving.
        """
        widest, power = _SEEN_FROM * step, chernoff.power
        # Claims above t make no steps at t. A cut at a power of 2 lets one search serve many t.
        cut = 2.0 ** math.ceil(math.log2(t[-1] * (1 + 2 * SAME_AMOUNT)))
        quickly = points < _THOROUGH_FROM

        def from_heights(years: ShortYears, t: Array) -> Array:
            """Return two rows: the bound for a density of 1, and the odds of a short year."""
            parts = [part for _, size in years.kinds for _, part in self._parts(size)]
            found = {part: self._search(part, cut, quickly) for part in parts}
            if not len(bands := _hidden_bands(found, widest, cut)):
                return np.zeros((2, len(t)))
            heights = {part: peaks.in_bands(part, own, bands, cut) for part, own in found.items()}
            in_full = _full_staircase(np.minimum(peaks.spacing_of(bands), widest), power)
            out = np.empty((2, len(t)))
            for rows in blocks(len(t), _NUMBERS_PER_BAND * len(bands)):
                strengths, odds = self._strengths(years, chernoff, t[rows], heights)
                out[:, rows] = (strengths * in_full).max(axis=1), odds
            return out

        if all(len(size.atoms) <= 1 for _, size in short.lines):  # then one cheap search will do
            found, _ = from_heights(short, t)
            return found * density() if found.any() else found
        # Each of three estimates is tried where the one before is not harmless. The first is a full
        # staircase.
        at_t, full = density(), _full_staircase(widest, power)
        found, odds = np.full(len(t), full), np.zeros(len(t))
        # The second is sharp for few claims, since it leaves out the short years.
        if (hurts := at_t * found > harmless).any():
            found[hurts], odds[hurts] = from_heights(short, t[hurts])
        # The third is sharp for many. It does not split a size into round and irregular claims, so
        # their waves can cancel. But it is for all years, whose density is 1 + odds times the
        # grid's. The short years make up the difference, and count as a full staircase.
        if (hurts := (at_t * found > harmless) & (odds * full < found)).any():
            together, _ = from_heights(no_years(short.lines), t[hurts])
            found[hurts] = np.minimum(found[hurts], together + odds[hurts] * (together + full))
        return at_t * found

    def _search(self, part: Size, cut: float, quickly: bool) -> peaks.Heights:
        if part.is_discrete and part.sf_at(cut) <= peaks.LEFT_OUT:  # one search serves all cuts
            cut = math.inf
        return (
            self._of_atoms(part, cut, quickly) if part.is_discrete else self._of_density(part, cut)
        )

    def _strengths(
        self, years: ShortYears, chernoff: Chernoff, t: Array, heights: dict[Size, Array]
    ) -> tuple[Array, Array]:
        """Return the strength in the years on the grid that end near t, by t and by band.

        Beside it come the odds that such a year is short instead, by the same tilted weights.

        The heights are those of a claim picked at random. But given a total of t, no claim is above
        t, and the others are about as if weighted by exp(tilt * x), with the tilt whose Chernoff
        bound at t is least. That is the saddle-point approximation. It changes a height h, which
        we read as a share h of claims that lie on the lattice, beside others that blur it.

        - Below the mean, the tilt favours small claims. We do not know which claims lie on the
          lattice, and take the worst case: the smallest. Their weight is then the new height.
        - Above the mean, every claim keeps its weight, and large ones gain more. The gain is like
          further claims. Either they all lie on the lattice, and it is as `without` them. Or they
          blur as the others do, and each multiplies the strength by h (`with_gain`). We take the
          worse of the two.

        A bounded count has little room, so further claims displace others. If a share c of the
        claims is not displaced, a strength h^n is taken to become h^(cn). That is right for h near
        1, where steps matter most, and leaves no steps where a claim has none.
        """
        rows = chernoff.log_bound(t).argmin(axis=0)
        tilts = chernoff.tilts[rows]

        # x is by kind of claim, by the two cases, and by t. Its last axis has the kind's
        # whole weight, and then that times its height in each band.
        x = []
        for _, size in years.kinds:
            without, with_gain = np.zeros((len(t), 1)), np.zeros((len(t), 1))
            for share, part in self._parts(size):
                up_to_t = part.cdf(part.past_atoms(t))[:, None]
                shares = np.minimum(np.append(1.0, heights[part]), up_to_t)
                without = without + share * _weight_of_smallest(part, shares, t, tilts.clip(max=0))
                with_gain += share * _weight_of_smallest(part, up_to_t, t, tilts)
            x.append([without, with_gain * np.fmin(without / without[:, :1], 1.0)])
        u = np.array(x) - 1
        # The scale only keeps the numbers within range.
        log_scale = years.log_of_all_years(u[..., 0].reshape(len(u), -1))
        on_grid = years.on_grid(u.reshape(len(u), -1), log_scale.repeat(u.shape[-1]))
        on_grid = on_grid.reshape(u.shape[1:])
        with_a_claim = -np.expm1(log_none(years.lines) - log_scale).reshape(2, -1)
        odds = np.abs(with_a_claim / on_grid[..., 0] - 1).max(axis=0)
        strengths = np.abs(on_grid[..., 1:] / on_grid[..., :1]).max(axis=0)
        not_displaced = np.where(tilts > 0, np.fmin(chernoff.thinning(rows), 1), 1)
        # If rounding left NaN, take 1.
        return np.fmin(_FREQUENCIES * strengths ** not_displaced[:, None], 1.0), odds


def _hidden_bands(found: dict[Size, peaks.Heights], widest: float, cut: float) -> Array:
    """Return the bands up to the spacing `widest` in which these parts of a size may make steps."""
    last = peaks.band_of(widest)
    bands = {band for own in found.values() for band in own if band <= last}
    # A part is coarse if it has steps, and the grid sees all of them. Two such parts may together
    # have finer steps, which neither search has tried. Unless they share a coarse lattice, we take
    # the worst case: the last band, in which a discrete part that was not searched has height 1.
    coarse = [p for p, own in found.items() if p.is_discrete and min(own, default=last) > last]
    if len(coarse) > 1:
        amounts = np.unique(np.concatenate([part.atoms[part.atoms <= cut] for part in coarse]))
        if (common_span(amounts) or 0.0) <= widest:
            bands.add(last)
    return np.array(sorted(bands))


def _full_staircase(spacing: Array | float, power: int) -> Array | float:
    """Return its error for a density of 1. The integral of the sawtooth reaches s^2 / 12."""
    return spacing / 2 * (spacing / 6) ** power


def _weight_of_smallest(size: Size, shares: Array, t: Array, tilts: Array) -> Array:
    """Return the tilted weight of these shares of the smallest claims, with a row for each t."""
    weights, top = shares.copy(), size.past_atoms(t[-1])
    for tilt in set(tilts.tolist()) - {0}:
        n, rows = size.knots.searchsorted(top) + 1, tilts == tilt
        # We put the mass up to a knot on that knot if it is an atom, and else on the knot before.
        amounts = size.knots[:n] if size.is_discrete else np.append(0.0, size.knots[:-1])[:n]
        tilted = size.knot_masses[:n] * np.exp(tilt * np.minimum(amounts, top))
        weights[rows] = np.interp(shares[rows], size.knot_masses[:n].cumsum(), tilted.cumsum())
    return weights
