"""Listing the totals of the years that have few claims on atoms.

The sums of k claims on m atoms number about m^k / k!, so a budget soon ends the list. Two things
carry it further. A year with too many claims is listed as a `Pair` of two shorter sums. And claims
on a heavy top atom are kept apart: they only shift a sum, so a year may have any number of them.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import special

from reinslib.accuracy import EPS
from reinslib.checks import Array
from reinslib.engine.counts.count import Count
from reinslib.engine.sizes.atoms import Atoms, constant, merged
from reinslib.engine.sizes.mixture import atoms_and_others
from reinslib.engine.sizes.size import Part, Size
from reinslib.engine.totals.exact_years import (
    NO_YEARS,
    TOO_RARE,
    ZERO,
    ExactYears,
    Kinds,
    Pair,
    Years,
)

# Limit: years are listed up to the first of these numbers of claims that leaves out nothing.
_TABLE_LENGTHS = (64, 256, 2048)
# Limit: the most sums that are listed beside a smooth claim, since each costs a look at that claim's
# size for every retention. And the most beside a long sum, at which a look is cheaper.
_MOST_BESIDE_SMOOTH, _MOST_BESIDE_LONG = 1 << 13, 1 << 15
# Speed: the top is kept apart from so many other atoms on, if it has so many times their mean chance.
_MANY, _HEAVY = 8, 5
# Speed: sums are sorted into one list, which is quick to read, while the tops add so few to it.
_MOST_SHIFTED = 1 << 13
# Speed: on a lattice, so many multiplications cost as much as sorting in one sum.
_PRODUCTS_PER_SUM = 100


class _Sums(NamedTuple):
    """The distinct sums of some number of claims on the atoms."""

    values: Array
    probabilities: Array


def take_apart(size: Size) -> Kinds | None:
    """Return the kinds of claim, or None if there are no atoms or they go on for ever."""
    atoms, other = atoms_and_others(size)
    if not (atoms and isinstance(atoms.size, Atoms)) or atoms.size.tail.mass:
        return None
    values, top, rest = atoms.size.values, atoms.size.probabilities[-1], atoms.size.probabilities[:-1]
    if not size.top_atom or len(rest) < _MANY or top < _HEAVY * rest.mean():
        return Kinds(None, atoms, other)
    return Kinds(
        Part(atoms.weight * top, constant(size.high)),
        Part(atoms.weight * rest.sum(), Atoms(values[:-1], rest / rest.sum())),
        other,
    )


def listed_years(count: Count, kinds: Kinds, budget: int, longer: bool) -> ExactYears:
    """Return the years with as many claims on atoms as allow every sum of them to be listed.

    With `longer`, the years without another claim may have up to twice as many.
    """
    top, atoms, other = (kind.weight if kind else 0.0 for kind in kinds)
    for length in _TABLE_LENGTHS:
        pmf = count.thinned_pmf(np.ones(1), length)[0]
        pmf, beyond = pmf[:-1], pmf[-1] * length * (top + atoms) ** (length - 1)
        if beyond < EPS**2 * pmf[1:].max():  # the years that the table lacks are negligible
            break
    n = np.arange(length - 1)
    on_atoms = (top + atoms) ** n  # the chance that n given claims all are
    all_atoms = _Table(np.where(n > 0, pmf[:-1] * on_atoms, 0.0), beyond, kinds)
    one_other = _Table(pmf[1:] * (n + 1) * on_atoms * other, beyond, kinds)

    assert kinds.atoms and isinstance(kinds.atoms.size, Atoms)
    wanted = max(all_atoms.most_claims, one_other.most_claims)
    sums = list(_sums_of_claims(kinds.atoms.size, wanted, budget))
    return ExactYears(
        kinds,
        _without_other(all_atoms, sums[: all_atoms.most_claims + 1], budget, longer),
        _beside(kinds.other.size, one_other, sums, budget) if kinds.other else _NONE_POSSIBLE,
        beyond,
    )


_NONE_POSSIBLE = NO_YEARS._replace(unlisted=0.0)


class _Table:
    """The chances of years with 0, 1, 2, ... claims on any atom, and how those split in two kinds."""

    def __init__(self, chances: Array, beyond: float, kinds: Kinds) -> None:
        self._chances, self._beyond = chances, beyond
        self.most_claims = _last_that_matters(chances)
        top, atoms = (kind.weight if kind else 0.0 for kind in kinds[:2])
        self._lesser = atoms / (top + atoms)  # the chance that such a claim is not at the top
        self.tops = np.zeros(1)  # what 0, 1, 2, ... claims at the top add up to
        if kinds.top:
            self.tops = kinds.top.size.high * np.arange(self.most_claims + 1)

    def split(self, columns: int) -> Array:
        """Return in row j and column k the chance of j claims at the top and k on the atoms."""
        j, k = np.ogrid[: len(self.tops), :columns]
        of_both = np.append(self._chances[: self.most_claims + 1], np.zeros(columns))[j + k]
        log_binomial = special.gammaln(j + k + 1) - special.gammaln(j + 1) - special.gammaln(k + 1)
        log_shares = special.xlogy(k, self._lesser) + special.xlog1py(j, -self._lesser)
        return of_both * np.exp(log_binomial + log_shares)

    def years(self, chances: Array, pairs: list[Pair | None]) -> Years:
        """Return the years with these `split` chances, and find the chance of all the others."""
        listed, n = chances.shape[1], np.arange(len(self._chances))
        has_more = special.bdtrc(listed - 1, n[listed:], self._lesser)
        unlisted = float(self._chances[listed:] @ has_more) + self._beyond
        if listed > self.most_claims and self._beyond <= max(EPS * chances.sum(), TOO_RARE):
            unlisted = 0.0
        if not any(pairs):
            return NO_YEARS._replace(unlisted=unlisted)
        return Years(chances, [pair for pair in pairs if pair], unlisted)


def _without_other(table: _Table, sums: list[_Sums], budget: int, longer: bool) -> Years:
    """List the short sums as one. Pair each long one with the tops, and the last with short sums."""
    last, lengths = len(sums) - 1, np.cumsum([len(values) for values, _ in sums])
    extra = _fitting(table, sums, _MOST_BESIDE_LONG, budget) - 1 if longer else 0
    chances = table.split(min(last + max(extra, 0), table.most_claims) + 1)

    short = int(np.searchsorted((len(table.tops) - 1) * lengths[:last], _MOST_SHIFTED, "right"))
    as_one = _mixed(chances[:, :short], table.tops, sums)
    pairs = [as_one and Pair(as_one[0], ZERO, as_one[1])]
    for k in range(short, last + 1):
        beside = _mixed(chances[:, k : k + 1] if k < last else chances[:, k:], table.tops, sums)
        pairs.append(beside and Pair(*beside, Atoms(*sums[k])))
    return table.years(chances, pairs)


def _beside(other: Size, table: _Table, sums: list[_Sums], budget: int) -> Years:
    """Pair the one `other` claim of each year with the sum of its claims on atoms."""
    columns = _fitting(table, sums[: table.most_claims + 1], _MOST_BESIDE_SMOOTH, budget)
    chances = table.split(max(columns, 1))
    beside = _mixed(chances, table.tops, sums)
    return table.years(chances, [beside and Pair(*beside, other)])


def _fitting(table: _Table, sums: list[_Sums], most: int, budget: int) -> int:
    """Return how many `sums` have at `most` so many values, and fit the budget with the tops too."""
    lengths = np.cumsum([len(values) for values, _ in sums])
    return int(np.count_nonzero((lengths <= most) & ((len(table.tops) - 1) * lengths <= budget)))


def _mixed(chances: Array, tops: Array, sums: list[_Sums]) -> tuple[float, Atoms] | None:
    """Mix tops[j] + sums[k] by chances[j, k]. Return the whole chance too, unless it is too small."""
    whole = math.fsum(chances.ravel())
    if not whole > TOO_RARE:
        return None
    values, weights = [], []
    for of_tops, (own_values, probabilities) in zip(chances.T / whole, sums, strict=False):
        values.append(np.add.outer(tops, own_values).ravel())
        weights.append(np.outer(of_tops, probabilities).ravel())
    return whole, Atoms(*merged(np.concatenate(values), np.concatenate(weights)))


def _last_that_matters(chances: Array) -> int:
    """Even the far tail, itself small, feels nothing of years as rare as rounding squared."""
    matter = np.flatnonzero(chances > max(EPS**2 * chances.max(), TOO_RARE))
    return int(matter[-1]) if len(matter) else 0


def _sums_of_claims(size: Atoms, claims: int, budget: int) -> Iterator[_Sums]:
    """Yield the sums of 0, 1, 2, ... claims, up to so many `claims` or until the budget is spent."""
    yield _Sums(np.zeros(1), np.ones(1))
    values, weights, spent = size.values, size.probabilities, 0.0
    for _ in range(claims):
        yield _Sums(values, weights)
        by_sorting, by_convolving = len(values) * len(size.values), math.inf
        if span := size.span:
            steps = [(v[-1] - v[0]) / span + 1 for v in (values, size.values)]
            by_convolving = steps[0] * (1 + steps[1] / _PRODUCTS_PER_SUM)
        spent += min(by_sorting, by_convolving)
        if spent > budget:
            return
        if span and by_convolving < by_sorting:
            pmf = np.convolve(
                np.bincount(np.rint((values - values[0]) / span).astype(int), weights),
                np.bincount(
                    np.rint((size.values - size.low) / span).astype(int), size.probabilities
                ),
            )
            first = round((values[0] + size.low) / span)
            values, weights = span * (first + np.flatnonzero(pmf)), pmf[pmf > 0]
        else:
            values = np.add.outer(size.values, values).ravel()
            values, weights = merged(values, np.outer(size.probabilities, weights).ravel())
