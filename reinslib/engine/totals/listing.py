"""Listing the totals of the years that have few claims on atoms.

The sums of k claims on m atoms number about m^k / k!, so a budget soon ends the list. Two things
carry it further. A year with too many claims is listed as a `Pair` of two shorter sums. And round
claims (see `kinds`) are kept apart, so that a year may have any number of them.
"""

import math
from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import sparse, special

from reinslib.accuracy import EPS
from reinslib.checks import Array
from reinslib.engine.counts.count import Count
from reinslib.engine.quadrature import last_where
from reinslib.engine.sizes.atoms import Atoms, merged
from reinslib.engine.sizes.mixture import atoms_and_others
from reinslib.engine.sizes.size import Part, Size
from reinslib.engine.totals.exact_years import NO_YEARS, TOO_RARE, ZERO, ExactYears, Pair, Years
from reinslib.engine.totals.kinds import Kinds, best_span, heavy_top, take_apart

# Limit: years are listed up to the first of these numbers of claims that leaves out nothing.
_TABLE_LENGTHS = (64, 256, 2048)
# Limit: the most claims in a sum beside round ones. Each takes a pass over all their sums.
_MOST_BESIDE_ROUND = 40
# Speed: sums are sorted into one list, which is quick to read, while round claims add so few to it.
_MOST_SHIFTED = 1 << 13
# Speed: on a lattice, so many multiplications cost as much as sorting in one sum, and so many as
# storing one number.
_PRODUCTS_PER_SUM, _PRODUCTS_TO_STORE = 300, 50

_NONE_POSSIBLE = NO_YEARS._replace(unlisted=0.0)


class _Sums(NamedTuple):
    """The distinct sums of some number of claims on the atoms."""

    values: Array
    probabilities: Array


class _ByClaims(NamedTuple):
    """The chances of n = 0, 1, ... claims on any atom, as far as they are worth listing."""

    all_atoms: Array  # in years without an other claim
    one_other: Array
    too_long: float  # an upper bound on the chance of all such years with a larger n


class Listing:
    """It lists the years of one count and size, within any budget. Make it by `listing_for`."""

    def __init__(self, count: Count, size: Size, atoms: Part, other: Part | None) -> None:
        assert isinstance(atoms.size, Atoms)
        self._count, self._atoms, self._other = count, atoms, other
        self._amounts, self._top = atoms.size, heavy_top(atoms.size, size.top_atom)
        # By the span of the round claims. They are kept, with all that is learnt about their sizes.
        self._kinds: dict[float | None, Kinds] = {}

    def kinds(self, budget: int = 0, reach: float = math.inf) -> Kinds:
        """Return the kinds of claim. Without a budget, only a heavy top can count as round."""
        span = self._round_span(budget, reach) if budget else self._top
        if span not in self._kinds:
            self._kinds[span] = take_apart(self._atoms, self._other, span)
        return self._kinds[span]

    def years(
        self, kinds: Kinds, budget: int, reach: float, looks: int, longer: bool
    ) -> ExactYears:
        """Return the years with as many claims on atoms as allow every sum of them to be listed.

        Sums of round claims beyond `reach` are not told apart, which leaves the probabilities up to
        there exact. The short list of a pair may take so many `looks`. With `longer`, the years
        without an other claim are such pairs too, and may have up to twice as many claims.
        """
        assert kinds.odd and isinstance(kinds.odd.size, Atoms)
        *of_each, too_long = self._by_claims
        claims = len(self._by_claims.all_atoms) - 1
        odd_claims = min(claims, _MOST_BESIDE_ROUND) if kinds.round else claims
        sums = list(_sums_of_claims(kinds.odd.size, odd_claims, budget))
        shifts = _sums_of_round_claims(kinds.round and kinds.round.size, claims, reach)
        all_atoms, one_other = (
            _Table(chances, too_long, kinds, shifts, sums) for chances in of_each
        )
        return ExactYears(
            kinds,
            all_atoms.by_themselves(looks if longer else 0),
            one_other.beside(kinds.other.size, looks) if kinds.other else _NONE_POSSIBLE,
            too_long,
            reach if kinds.round else math.inf,
        )

    def _round_span(self, budget: int, reach: float) -> float | None:
        """Choose among the lattices on which `_sums_of_round_claims` keeps within the budget."""
        claims = len(self._by_claims.all_atoms)
        length = min(reach, claims * self._amounts.high)

        def affords(span: float, amounts: int) -> bool:
            products_per_point = (claims + _PRODUCTS_TO_STORE) * (amounts + _PRODUCTS_TO_STORE)
            return length / span * products_per_point <= _PRODUCTS_PER_SUM * budget

        return best_span(self._amounts, self._top, length / budget, affords)

    @cached_property
    def _by_claims(self) -> _ByClaims:
        atoms, other = self._atoms.weight, self._other.weight if self._other else 0.0
        for length in _TABLE_LENGTHS:
            # P(N = 0), ..., P(N = length), and last P(N > length)
            pmf = self._count.thinned_pmf(np.ones(1), length + 1)[0]
            beyond = pmf[-2:].sum() * (length + 1) * atoms**length
            if beyond < EPS**2 * pmf[1:-1].max():  # the years that the table lacks are negligible
                break
        n = np.arange(length)
        all_atoms = np.where(n > 0, pmf[:-2] * atoms**n, 0.0)
        one_other = pmf[1:-1] * (n + 1) * atoms**n * other
        most = max(_last_that_matters(all_atoms), _last_that_matters(one_other))
        beyond += all_atoms[most + 1 :].sum() + one_other[most + 1 :].sum()
        return _ByClaims(all_atoms[: most + 1], one_other[: most + 1], beyond)


def listing_for(count: Count, size: Size) -> Listing | None:
    """Return None if the size has no atoms, or if they go on for ever."""
    atoms, other = atoms_and_others(size) if len(size.atoms) else (None, None)
    if atoms and isinstance(atoms.size, Atoms) and not atoms.size.tail.mass:
        return Listing(count, size, atoms, other)
    return None


class _Table:
    """Years with 0, 1, 2, ... claims on any atom, by their `chances`, and the making of `Years`.

    A year with j round claims and k odd ones has the total shifts[j] + sums[k].
    """

    def __init__(
        self, chances: Array, too_long: float, kinds: Kinds, shifts: _Sums, sums: list[_Sums]
    ) -> None:
        self._chances, self._too_long, self._most = chances, too_long, len(chances) - 1
        self._shifts, self._sums = shifts, sums
        self._lengths = np.cumsum([len(values) for values, _ in self._sums])
        of_round, of_odd = (kind.weight if kind else 0.0 for kind in kinds[:2])
        self._odd = of_odd / (of_round + of_odd)  # the chance that a claim on an atom is odd

    def by_themselves(self, looks: int) -> Years:
        """List the short sums as one, and pair each long one with the shifts.

        Years with still more claims are the longest sum beside a short one, of so many `looks`.
        """
        last, further = len(self._sums) - 1, self._fitting(looks) - 1
        chances = self._split(min(last + further, self._most) + 1)
        extra_values = (len(self._shifts.values) - 1) * self._lengths[:last]
        as_one = int(np.count_nonzero(extra_values <= _MOST_SHIFTED))  # a number of columns
        pairs = [_paired(self._mixed(chances[:, :as_one]), ZERO)]
        for k in range(as_one, last + 1):
            beside = self._mixed(chances[:, k : k + 1] if k < last else chances[:, k:])
            pairs.append(beside and _paired(beside, Atoms(*self._sums[k])))
        return self._years(chances, pairs)

    def beside(self, other: Size, looks: int) -> Years:
        """Pair the one `other` claim of each year with the sum of its claims on atoms."""
        chances = self._split(self._fitting(looks))
        beside = self._mixed(chances)
        return self._years(chances, [beside and Pair(*beside, other)])

    def _fitting(self, most: int) -> int:
        """Return how many of the sums make at `most` so many values with the shifts, or else 1."""
        return max(int(np.count_nonzero(len(self._shifts.values) * self._lengths <= most)), 1)

    def _split(self, columns: int) -> Array:
        """Return in row j and column k the chance of j round claims and k odd ones."""
        j, k = np.ogrid[: len(self._shifts.probabilities), :columns]
        of_both = np.where(j + k <= self._most, self._chances.take(j + k, mode="clip"), 0.0)
        log_binomial = special.gammaln(j + k + 1) - special.gammaln(j + 1) - special.gammaln(k + 1)
        log_shares = special.xlogy(k, self._odd) + special.xlog1py(j, -self._odd)
        chances = of_both * np.exp(log_binomial + log_shares)
        return np.where(chances > TOO_RARE, chances, 0.0)  # the rarest stay on the grid

    def _mixed(self, chances: Array) -> tuple[float, Atoms] | None:
        """Mix shifts[j] + sums[k] by chances[j, k]. Return their chance too, if there is any."""
        whole = float(chances.sum())
        if not whole:
            return None
        values, weights = [], []
        for of_shifts, own in zip(
            chances.T / whole @ self._shifts.probabilities, self._sums, strict=False
        ):
            values.append(np.add.outer(self._shifts.values, own.values).ravel())
            weights.append(np.outer(of_shifts, own.probabilities).ravel())
        return whole, Atoms(*merged(np.concatenate(values), np.concatenate(weights)))

    def _years(self, chances: Array, pairs: list[Pair | None]) -> Years:
        """Return the years with these split chances, and find the chance of all the others."""
        listed, n = chances.shape[1], np.arange(len(self._chances))
        has_more = special.bdtrc(listed - 1, n[listed:], self._odd)
        unlisted = float(self._chances[listed:] @ has_more) + self._too_long
        if not any(pairs):
            return NO_YEARS._replace(unlisted=unlisted)
        return Years(chances, [pair for pair in pairs if pair], unlisted)


def _paired(mixed: tuple[float, Atoms] | None, other: Atoms) -> Pair | None:
    """Make the shorter list the `short` one, since each of its sums costs a look at the other."""
    if mixed is None:
        return None
    short, long = sorted((other, mixed[1]), key=lambda atoms: len(atoms.values))
    return Pair(mixed[0], short, long)


def _last_that_matters(chances: Array) -> int:
    """Years as rare as rounding squared are left to the grid. Only a far tail feels them."""
    return max(last_where(chances > max(EPS**2 * chances.max(), TOO_RARE)), 0)


def _sums_of_claims(size: Atoms, claims: int, budget: int) -> Iterator[_Sums]:
    """Yield the sums of 0, 1, 2, ... claims, up to `claims` or until the budget is spent."""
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


def _sums_of_round_claims(size: Size | None, claims: int, reach: float) -> _Sums:
    """Return the points of their lattice, and in row j their probabilities for j claims.

    The last point stands for all that lie beyond `reach`.
    """
    if size is None:
        return _Sums(np.zeros(1), np.ones((1, 1)))
    assert isinstance(size, Atoms) and size.span
    last = int(min(reach, claims * size.high) / size.span) + 1
    steps, chances = merged(np.minimum(np.rint(size.values / size.span), last), size.probabilities)
    one_more = sparse.diags_array(chances, offsets=-steps.astype(int), shape=(last + 1, last + 1))
    gets_to_last = size.sf(size.span * (last - 1 / 2 - np.arange(last + 1)))  # from each point
    probabilities = np.zeros((claims + 1, last + 1))
    probabilities[0, 0] = 1.0
    for before, after in pairwise(probabilities):
        after[:] = one_more @ before
        after[-1] = gets_to_last @ before
    return _Sums(size.span * np.arange(last + 1), probabilities)
