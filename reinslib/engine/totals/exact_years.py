"""Years that are added exactly, because no grid resolves their jumps and kinks.

A year whose claims all fall on atoms puts a jump into the distribution of the total. One smooth
claim beside them puts a kink there. Each further smooth claim smooths the total more, so what is
left for the transform is far easier.

`listing` finds such years. This file gives their partial moments, which are added to the result,
and their transform, which is taken out of the grid.
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from reinslib.accuracy import EPS, SAME_AMOUNT
from reinslib.checks import Array
from reinslib.engine.counts.count import Count
from reinslib.engine.quadrature import sums_from_right
from reinslib.engine.sizes.atoms import Atoms, constant
from reinslib.engine.sizes.size import Part, Size
from reinslib.engine.tolerance import Estimate
from reinslib.engine.totals.kinds import Kinds

# Limit: a short sum costs a look at the long amount for every retention. So many looks are taken
# at a time, which keeps the arrays to a few MB.
_LOOKS_AT_A_TIME = 1 << 17
# Speed: so many powers of the round claims' transform go into one matrix product.
_ROWS_AT_A_TIME = 32
# Derived: dividing by a probability below this could overflow.
TOO_RARE = 1e-200

ZERO = constant(0.0)


class Pair(NamedTuple):
    """Some years, whose total is a `short` sum of atoms plus an independent `long` amount.

    Two lists side by side stand for as many totals as the product of their lengths.
    """

    chance: float
    short: Atoms
    long: Size


class Years(NamedTuple):
    """Years that have the same number of `other` claims, and the `pairs` that are their totals."""

    chances: Array  # in row j and column k, of j round claims and k odd ones
    pairs: list[Pair]
    unlisted: float  # an upper bound on the chance of a year with still more odd claims

    @property
    def fewest_unlisted(self) -> int:
        """The fewest odd claims that an unlisted year has."""
        return int(self.chances.shape[1])

    @property
    def is_complete(self) -> bool:
        """Whether the unlisted years are lost in the rounding of the listed ones."""
        return self.unlisted <= max(EPS * self.chances.sum(), TOO_RARE)


NO_YEARS = Years(np.zeros((1, 1)), [], 1.0)


class ExactYears(NamedTuple):
    """The years without an `other` claim, and those with one, as far as they are listed."""

    kinds: Kinds
    all_atoms: Years = NO_YEARS
    one_other: Years = NO_YEARS
    too_long: float = 0.0  # bounds the chance of a year with too many claims, of whatever kind
    reach: float = math.inf  # the largest retention at which the lists can be read

    def partial_moment(self, t: Array, power: int, upper: bool) -> Estimate:
        """Return these years' part of the upper or the lower partial moment."""
        found = np.zeros((2, len(t)))
        for chance, short, long in self.all_atoms.pairs + self.one_other.pairs:
            found += chance * _of_pair(short, long, t, power, upper)
        return Estimate(*found)

    def transform(self, mgfs: Array, log_scale: float, whole: float) -> "ExactTransform":
        """Return these years' transform over exp(log_scale), on a circle around zero.

        `mgfs` has the largest value there of each kind of claim's transform, and `whole` that of
        all years together. Terms that are lost in its rounding are left out.
        """
        if not (self.all_atoms.pairs or self.one_other.pairs):
            return ExactTransform(self.kinds, mgfs, [])
        radii = np.maximum(np.abs(self.kinds.filled(mgfs, 1.0)), TOO_RARE)
        tables = []
        for others, years in enumerate((self.all_atoms, self.one_other)):
            if years.pairs:
                log_unit = log_scale - others * math.log(radii[2])
                tables.append((others, _scaled(years.chances, radii, log_unit, EPS * whole)))
        return ExactTransform(self.kinds, radii, [(i, terms) for i, terms in tables if terms.size])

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


class ExactTransform(NamedTuple):
    """A polynomial in the transforms of the three kinds of claim, each divided by its radius.

    So divided, no power overflows. Each table of terms comes with its power of the `other` claim.
    """

    kinds: Kinds
    radii: Array
    tables: list[tuple[int, Array]]

    def at(self, phis: Array) -> Array | float:
        """Return its values, given a row with the transform of each kind of claim that there is."""
        of_round, odd, other = map(np.divide, self.kinds.filled(phis, np.ones(1)), self.radii)
        out: Array | float = 0.0
        for others, terms in self.tables:
            value = _polynomial(terms, of_round, odd)
            out = out + (value * other if others else value)
        return out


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
    just_past_t = t * (1 + SAME_AMOUNT)  # the short sums up to here leave some of the retention
    most = np.searchsorted(short.values, just_past_t.max(), side="right")
    for i in np.array_split(np.arange(len(t)), 1 + len(t) * most // _LOOKS_AT_A_TIME):
        values, chances = short.values[:most], short.probabilities[:most]
        rest, within = t[i, None] - values, values <= just_past_t[i, None]
        rest[rest <= SAME_AMOUNT * values] = 0.0
        found = np.zeros((2, *rest.shape))
        if within.any():
            found[0][within], found[1][within] = _of_one_claim(long, rest[within], power, upper)
        parts.append(found @ chances)
    found = np.concatenate(parts, axis=1)
    if upper:
        found += _of_short_beyond(short, long, t, short.sf(just_past_t), power)
    return found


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


def _scaled(chances: Array, radii: Array, log_unit: float, negligible: float) -> Array:
    """Return the terms of an `ExactTransform`, without negligible last rows and columns."""
    j, k = np.ogrid[: chances.shape[0], : chances.shape[1]]
    terms = np.exp(np.log(chances) + j * math.log(radii[0]) + k * math.log(radii[1]) - log_unit)
    rows, columns = np.nonzero(~(terms < negligible / terms.size))
    return terms[: rows.max(initial=-1) + 1, : columns.max(initial=-1) + 1]


def _polynomial(terms: Array, x: Array, y: Array) -> Array:
    """Return the sum of terms[j, k] x^j y^k, where no x or y has a modulus above 1.

    The rows are taken a few at a time. Most x are well below 1, and drop out after the first few.
    """
    if len(terms) == 1:
        return _horner(terms.T, y)
    powers = np.ones((min(len(terms), _ROWS_AT_A_TIME), len(x)), dtype=complex)
    for before, after in pairwise(powers):
        np.multiply(before, x, out=after)
    out, to_come = np.zeros(len(x), dtype=complex), sums_from_right(terms.sum(axis=1))
    places, lowest, stride = np.arange(len(x)), np.ones(len(x)), powers[-1] * x
    for first in range(0, len(terms), len(powers)):
        matter = np.abs(lowest) * to_come[first] > EPS * to_come[0]
        if not matter.all():
            places, lowest, powers = places[matter], lowest[matter], powers.compress(matter, axis=1)
        rows = terms[first : first + len(powers)]
        if rows.sum() > EPS * to_come[0]:
            # As two real numbers, a complex one takes half the work.
            coefficients = (rows.T @ powers[: len(rows)].view(float)).view(complex)
            out[places] += lowest * _horner(coefficients, y[places])
        lowest = lowest * stride[places]
    return out


def _horner(coefficients: Array, y: Array) -> Array:
    """Return the sum of coefficients[k] y^k."""
    value = coefficients[-1] * np.ones_like(y)
    for coefficient in coefficients[-2::-1]:
        value *= y
        value += coefficient
    return value
