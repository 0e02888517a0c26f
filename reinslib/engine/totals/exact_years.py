"""Years that are added exactly, because no grid resolves their jumps and kinks.

A year whose claims all fall on atoms puts a jump into the distribution of the total. One smooth
claim beside them puts a kink there. Each further smooth claim smooths the total more, so what is
left for the transform is far easier.

`listing` finds such years. This file gives their partial moments, which are added to the result,
and their transform, which is taken out of the grid.
"""

import math
from typing import NamedTuple

import numpy as np

from reinslib.accuracy import EPS, SAME_AMOUNT
from reinslib.checks import Array
from reinslib.engine.counts.count import Count
from reinslib.engine.sizes.atoms import Atoms, constant
from reinslib.engine.sizes.size import Part, Size
from reinslib.engine.tolerance import Estimate

# Limit: a short sum costs a look at the long amount for every retention. So many looks are taken
# at a time, and so many points of a transform, which keeps the arrays to a few MB.
_LOOKS_AT_A_TIME, _POINTS_AT_A_TIME = 1 << 17, 1 << 12
# Derived: dividing by a probability below this could overflow.
TOO_RARE = 1e-200

ZERO = constant(0.0)


class Kinds(NamedTuple):
    """A size as up to three kinds of claim, each with its share."""

    top: Part | None  # on the largest amount, if that is heavy, as a layer's total losses are
    atoms: Part | None  # on any other atom
    other: Part | None  # all the rest

    @property
    def present(self) -> list[Part]:
        """The kinds that there are, in this order."""
        return [kind for kind in self if kind]


class Pair(NamedTuple):
    """Some years, whose total is a `short` sum of atoms plus an independent `long` amount.

    Two lists side by side stand for as many totals as the product of their lengths.
    """

    chance: float
    short: Atoms
    long: Size


class Years(NamedTuple):
    """Years that have the same number of `other` claims, and the `pairs` that are their totals."""

    chances: Array  # in row j and column k, of j claims at the top and k on the atoms
    pairs: list[Pair]
    unlisted: float  # the chance of a year with still more on the atoms, or 0 if that is negligible

    @property
    def fewest_unlisted(self) -> int:
        """The fewest claims on the atoms that an unlisted year has."""
        return int(self.chances.shape[1])


NO_YEARS = Years(np.zeros((1, 1)), [], 1.0)


class ExactYears(NamedTuple):
    """The years without an `other` claim, and those with one, as far as they are listed."""

    kinds: Kinds
    all_atoms: Years = NO_YEARS
    one_other: Years = NO_YEARS
    beyond_table: float = 0.0  # the chance of a year with too many claims to be listed at all

    def partial_moment(self, t: Array, power: int, upper: bool) -> Estimate:
        """Return these years' part of the upper or the lower partial moment."""
        found = np.zeros((2, len(t)))
        for chance, short, long in self.all_atoms.pairs + self.one_other.pairs:
            found += chance * _of_pair(short, long, t, power, upper)
        return Estimate(*found)

    def transform(self, phis: list[Array], log_scale: float, whole: float) -> Array | float:
        """Return these years' transform over exp(log_scale), from that of each kind of claim.

        `whole` is the largest value of the transform of all years, in the same unit.
        """
        given = iter(phis)
        top, atoms, other = (next(given) if kind else np.ones(1) for kind in self.kinds)
        all_atoms = _series(self.all_atoms.chances, top, atoms, log_scale, whole)
        one_other = _series(self.one_other.chances, top, atoms, log_scale, whole / abs(other[0]))
        return all_atoms + other * one_other

    def claims_and_pairs(self) -> tuple[Array, Array]:
        """Return these years' part of the mean number of claims, and of ordered pairs, by kind."""
        claims, products = np.zeros(3), np.zeros((3, 3))
        for others, years in enumerate((self.all_atoms, self.one_other)):
            j, k = np.nonzero(years.chances)
            numbers, chances = np.array([j, k, np.full(len(j), others)]), years.chances[j, k]
            claims += numbers @ chances
            products += (numbers * chances) @ numbers.T
        pairs = products - np.diag(claims)  # a claim makes no pair with itself
        present = np.flatnonzero([kind is not None for kind in self.kinds])
        return claims[present], pairs[np.ix_(present, present)]


def no_years(size: Size) -> ExactYears:
    """Return no years at all, which leaves every year to the grid."""
    return ExactYears(Kinds(None, None, Part(1.0, size)))


def single_claims(count: Count, size: Size) -> ExactYears:
    """Return the years with one claim. The size is not taken apart: all of it counts as `other`."""
    chance = float(count.pmf(2)[1])
    years = Years(np.array([[chance]]), [Pair(chance, ZERO, size)] if chance else [], 1.0)
    return no_years(size)._replace(one_other=years)


def _of_one_claim(size: Size, t: Array, power: int, upper: bool) -> Estimate:
    t = size.past_atoms(t) if power == 0 else t
    if upper:
        return Estimate(size.upper_moment(t, power), np.full(t.shape, size.moment_error(power)))
    return Estimate(size.lower_moment(t, power), size.cdf_error * t**power * (t >= size.low))


def _of_pair(short: Atoms, long: Size, t: Array, power: int, upper: bool) -> Array:
    """Return the partial moment of the sum of the two, and its error."""
    if short.high == 0:
        return np.array(_of_one_claim(long, t, power, upper))
    parts, t = [], long.past_atoms(t) if power == 0 else t
    reach = t * (1 + SAME_AMOUNT)  # the short sums up to here leave some of the retention
    most = np.searchsorted(short.values, reach.max(), side="right")
    for i in np.array_split(np.arange(len(t)), 1 + len(t) * most // _LOOKS_AT_A_TIME):
        values, chances = short.values[:most], short.probabilities[:most]
        rest, within = t[i, None] - values, values <= reach[i, None]
        rest[rest <= SAME_AMOUNT * values] = 0.0
        found = np.zeros((2, *rest.shape))
        if within.any():
            found[0][within], found[1][within] = _of_one_claim(long, rest[within], power, upper)
        parts.append(found @ chances)
    found = np.concatenate(parts, axis=1)
    return found + _of_short_beyond(short, long, t, short.sf(reach), power) if upper else found


def _of_short_beyond(short: Atoms, long: Size, t: Array, chance: Array, power: int) -> Array:
    """With this `chance` the short sum alone exceeds t, and all of the long amount counts."""
    if power == 0:
        return np.array([chance, np.zeros(len(t))])
    excess = short.upper_moment(t, 1)
    if power == 1:
        value = excess + chance * long.mean
    else:
        value = short.upper_moment(t, 2) + 2 * excess * long.mean + chance * long.mean_square
    return np.array([value, chance * long.moment_error(power)])


def _series(chances: Array, x: Array, y: Array, log_scale: float, whole: float) -> Array | float:
    """Return the sum of chances[j, k] x^j y^k over exp(log_scale), without overflow on the way.

    The first x and the first y are the largest. Terms that are lost in the rounding of `whole` are
    left out.
    """
    if not chances.any():
        return 0.0
    (j, k), radii = np.indices(chances.shape), np.maximum(np.abs([x[0], y[0]]), TOO_RARE)
    terms = np.exp(np.log(chances) + j * math.log(radii[0]) + k * math.log(radii[1]) - log_scale)
    matters = ~(terms < EPS * whole / terms.size)
    if not matters.any():
        return 0.0
    terms = terms[: j[matters].max() + 1, : k[matters].max() + 1]
    if len(terms) == 1:
        return np.polyval(terms[0, ::-1], y / radii[1])
    parts = []
    for first in range(0, len(x), _POINTS_AT_A_TIME):
        points = slice(first, first + _POINTS_AT_A_TIME)
        of_y = np.vander(x[points] / radii[0], len(terms), increasing=True) @ terms
        parts.append(np.polynomial.polynomial.polyval(y[points] / radii[1], of_y.T, tensor=False))
    return np.concatenate(parts)
