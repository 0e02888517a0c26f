"""The years that are added exactly, because no grid resolves their jumps and kinks.

A year whose claims all fall on atoms puts a jump into the distribution of the total. One continuous
claim beside them puts a kink there. Each further one smooths the total, and makes it easier for a
grid.

Such years are known in two forms. As lists of totals, they give partial moments, which are added to
the result. As a polynomial in the transforms of the claims, they are taken out of the grid.
"""

import math
from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyval
from scipy import linalg

from reinslib.accuracy import EPS, SAME_AMOUNT, TINY
from reinslib.checks import Array
from reinslib.engine.atoms.kinds import mgf_of_atoms
from reinslib.engine.chernoff import Chernoff
from reinslib.engine.lines import Line, log_none, log_pgf, years_with_claims
from reinslib.engine.quadrature import blocks
from reinslib.engine.sizes.atoms import Atoms, constant
from reinslib.engine.sizes.size import Part, Size
from reinslib.engine.tolerance import Estimate

# Speed: so many powers of a transform go into one matrix product.
_POWERS_AT_A_TIME = 32


class Pair(NamedTuple):
    """Years of this `chance`, whose total is the sum of two independent amounts.

    Each value of the `short` one is looked up in the distribution of the `long` one.
    """

    chance: float
    short: Atoms
    long: Size


class OfLine(NamedTuple):
    """The short years in which one line has claims, and no other line has."""

    kinds: list[Part]
    chances: Array  # by the number of claims of each kind, with an axis for each
    pairs: list[Pair]  # the same years, by their totals


class ShortYears:
    """The short years of all the `lines`. Every other year with a claim is *on the grid*.

    An argument u has a row for each of the `kinds`, with E z^X - 1 for one claim X of that kind.
    """

    def __init__(self, lines: Sequence[Line], of_lines: list[OfLine]) -> None:
        self.lines, self._of_lines = lines, of_lines
        self.kinds = [kind for own in of_lines for kind in own.kinds]
        self._pairs = [pair for own in of_lines for pair in own.pairs]
        self._line_of_kind = np.array([i for i, own in enumerate(of_lines) for _ in own.kinds])

    @cached_property
    def _shares(self) -> Array:
        """The share of each kind (column) in the claims of each line (row)."""
        is_own = self._line_of_kind == np.arange(len(self.lines))[:, None]
        return is_own * [kind.weight for kind in self.kinds]

    def partial_moment(self, t: Array, power: int, upper: bool) -> Estimate:
        """Return these years' part of the upper or the lower partial moment."""
        value, error = np.zeros(len(t)), np.zeros(len(t))
        for chance, short, long in self._pairs:
            value += chance * _of_pair(short, long, t, power, upper)
            if upper:
                error += chance * long.moment_error(power)
            elif long.cdf_error:
                error += chance * long.cdf_error * t**power * (t >= short.low + long.low)
        return Estimate(value, error)

    def last_jump(self, x: Array) -> Array:
        """Return for each x the largest total up to it that has a probability itself, or 0."""
        found = np.zeros(len(x))
        for _, short, long in self._pairs:
            for rows in blocks(len(x), len(short.values)) if long.is_discrete else []:
                places = long.atoms.searchsorted(x[rows, None] - short.values, side="right")
                totals = np.where(places > 0, short.values + long.atoms[places - 1], 0.0)
                found[rows] = np.maximum(found[rows], totals.max(axis=1))
        return found

    def log_of_all_years(self, u: Array) -> Array:
        """Return log E z^S, for the total S in all years."""
        return log_pgf(self.lines, self._by_line(u))

    def on_grid(self, u: Array, log_scale: Array | float) -> Array:
        """Return the part of E z^S from the years on the grid, over exp(`log_scale`)."""
        out = years_with_claims(self.lines, self._by_line(u), log_scale)
        for i, own in enumerate(self._of_lines):
            if own.pairs:
                log_unit, value = _polynomial(own.chances, 1 + u[self._line_of_kind == i])
                out -= value * np.exp(log_unit - log_scale)
        return out

    def jumps_left(self, chernoff: Chernoff, row: int, t: Array) -> Array:
        """Bound the chance of a year on the grid that has only atoms, and ends at t.

        It is Chernoff's bound on the whole tail from t on, for the tilt in this row.
        """
        tilt, log_scale = chernoff.tilts[row], chernoff.log_mgf[row]
        mgfs = np.array([[mgf_of_atoms(size, tilt, chernoff.cap)] for _, size in self.kinds])
        return np.abs(self.on_grid(mgfs - 1, log_scale)) * np.exp(log_scale - tilt * t)

    def claims_on_grid(self) -> tuple[Array, Array]:
        """Return the mean number of claims of each kind, and of ordered pairs, on the grid."""
        counts, shares = [line.count for line in self.lines], self._shares
        means = np.array([count.mean for count in counts])
        pairs = np.outer(means, means)
        np.fill_diagonal(pairs, [count.pairs for count in counts])

        short_claims, short_pairs = [], []
        for own in self._of_lines:
            numbers = np.indices(own.chances.shape).reshape(own.chances.ndim, -1)
            weighted = numbers * own.chances.ravel()
            short_claims.append(weighted.sum(axis=1))
            # A claim makes no pair with itself.
            short_pairs.append(weighted @ numbers.T - np.diag(short_claims[-1]))
        claims = means @ shares - np.concatenate(short_claims)
        pairs = shares.T @ pairs @ shares - linalg.block_diag(*short_pairs)
        return claims.clip(0), pairs.clip(0)

    def _by_line(self, u: Array) -> Array:
        """Average u over each line's kinds. Rounding must not take a real one below -1."""
        u = u if len(u) == len(self.lines) else self._shares @ u
        return u if np.iscomplexobj(u) else np.maximum(u, -1.0)


def no_years(lines: Sequence[Line]) -> ShortYears:
    """Leave every year to the grid."""
    return ShortYears(lines, [_with_one_claim(size, 0.0) for _, size in lines])


def single_claims(lines: Sequence[Line], i: int, least: float = 0.0) -> OfLine:
    """Return the years whose only claim is one of line i, if their chance exceeds `least`.

    All the line's claims count as one kind.
    """
    count, size = lines[i]
    chance = float(count.pmf(2)[1]) * math.exp(log_none_beside(lines, i))
    return _with_one_claim(size, chance if chance > least else 0.0)


def log_none_beside(lines: Sequence[Line], i: int) -> float:
    """Return the log of the probability that no line but line i has a claim."""
    return log_none([*lines[:i], *lines[i + 1 :]])


_ZERO = constant(0.0)


def _with_one_claim(size: Size, chance: float) -> OfLine:
    pairs = [Pair(chance, _ZERO, size)] if chance else []
    return OfLine([Part(1.0, size)], np.array([0.0, chance]), pairs)


def _of_pair(short: Atoms, long: Size, t: Array, power: int, upper: bool) -> Array:
    """Return the partial moment of the sum of the two."""
    t = long.past_atoms(t) if power == 0 else t
    of_long = long.upper_moment if upper else long.lower_moment
    if short.high == 0:
        return of_long(t, power)
    found, just_past_t = np.zeros(len(t)), t * (1 + SAME_AMOUNT)
    # A short amount up to t leaves the rest of t as a retention for the long one.
    most = short.values.searchsorted(just_past_t.max(), side="right")
    values, chances = short.values[:most], short.probabilities[:most]
    for rows in blocks(len(t), most) if most else []:
        rest = t[rows, None] - values
        rest[rest <= SAME_AMOUNT * values] = 0.0
        is_within = values <= just_past_t[rows, None]
        found[rows] = np.where(is_within, of_long(rest, power), 0.0) @ chances
    if not upper:
        return found

    # A larger one exceeds t by itself, and then all of the long amount counts.
    value = beyond = short.sf(just_past_t)
    if power == 1:
        value = short.upper_moment(t, 1) + beyond * long.mean
    if power == 2:
        cross = 2 * short.upper_moment(t, 1) * long.mean
        value = short.upper_moment(t, 2) + cross + beyond * long.mean_square
    return found + value


def _polynomial(chances: Array, x: Array) -> tuple[float, Array]:
    """Return the log of a unit, and in that unit the sum of chances[j, k, ...] x[0]^j x[1]^k ...

    Each x is divided by its largest modulus, and the unit is the largest term. So none overflows.
    """
    if chances.shape == (2,):  # the years with one claim, which are all that most sizes need
        return math.log(chances[1]), x[0]
    radii = np.maximum(np.abs(x).max(axis=1), TINY)
    logs = np.log(chances) + (np.indices(chances.shape).T @ np.log(radii)).T
    log_unit, (x, *others) = logs.max(), x / radii[:, None]
    terms = np.exp(logs - log_unit).reshape(len(chances), -1)

    # Terms below rounding are left out. With many claims, those are the first ones. After them, the
    # powers of most x soon fall below rounding, and those points drop out.
    start = int(np.argmax(terms.max(axis=1) > EPS))
    out, places = np.zeros_like(x), np.flatnonzero(np.abs(x) ** start > EPS)
    base = x[places]
    lowest = base**start
    powers = np.ones((min(len(terms) - start, _POWERS_AT_A_TIME), len(places)), dtype=x.dtype)
    for before, after in pairwise(powers):
        np.multiply(before, base, out=after)
    for first in range(start, len(terms), len(powers)):
        if first > start:
            lowest = lowest * powers[-1] * x[places]
            matter = np.abs(lowest) > EPS
            places, lowest, powers = places[matter], lowest[matter], powers.compress(matter, axis=1)
        rows = terms[first : first + len(powers)]
        # As two real numbers, a complex one takes half the work.
        value = (rows.T @ powers[: len(rows)].view(float)).view(x.dtype)
        value = value.reshape(*chances.shape[1:], len(places))
        for other in others:
            value = polyval(other[places], value, tensor=False)
        out[places] += lowest * value
    return log_unit, out
