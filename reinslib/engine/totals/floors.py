"""Probabilities at the poles of a total's density, where no grid is fine enough.

Let the claims that are on no atom, the *other* claims, have a density that is infinite at their
start. A gamma of small shape is an example, capped or shifted. A year with m such claims has a
*floor*: the sum of its claims on atoms, plus m times the start. Its total crowds just above that
floor, so the density of all years has a pole at every floor.

A grid fails at a pole in its middle. A pole at zero does no harm, because a small retention gets a
short grid of its own. So each year is measured from its floor. What lies above the floor is the sum
of m claims less their start, and that is a total like any other: see `few_claims`.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import stats

from reinslib.accuracy import EPS, SAME_AMOUNT
from reinslib.checks import Array
from reinslib.engine.sizes.atoms import Atoms, merged
from reinslib.engine.sizes.mixture import atoms_and_others
from reinslib.engine.sizes.size import Part
from reinslib.engine.tolerance import Estimate
from reinslib.engine.totals.few_claims import FewClaims, PartialMoments
from reinslib.engine.totals.total import Total
from reinslib.engine.totals.what_to_list import Failure

# Limit: years are listed with fewer claims than this. The chance of the others counts as an error.
_MOST_CLAIMS = 256
# Limit: so many retentions times kinds of year take 16 MB an array. With more, finer grids first
# settle the retentions that lie at no pole.
_MOST_ENTRIES = 1 << 21
# Speed: beyond so many distinct sums of atoms, each pole is so faint that grids are the better way.
_MOST_SUMS = 256
# Speed: each number of other claims takes its own grids, which cost about as much as so many points
# of one large grid. Floors are turned to once a grid has failed that costs as much as all of them.
_POINTS_PER_TOTAL, _LEAST_POINTS = 256, 1 << 12
# Speed: further poles are sought from this share of the retention, or of the size's range, upwards.
# They bring no error, but would make every one of the new totals as slow as the old one.
_CLEAR_OF_START = 1e-3
# Limit: however rare its year, no probability is asked for more loosely than this. The estimates of
# error are tested down to a single digit, and no further.
_LOOSEST = 0.01
# Derived: a chance is a product of up to `_MOST_CLAIMS` factors, each with its rounding.
_ROUNDING = _MOST_CLAIMS * EPS


class _Years(NamedTuple):
    """The kinds of year with a claim. Each array has an entry for every kind."""

    others: Array  # the number of other claims
    floors: Array
    chances: Array
    unlisted: float  # the chance of `_MOST_CLAIMS` claims or more


def from_floors(
    total: Total, failure: Failure, upper: bool, moments: PartialMoments
) -> Estimate | None:
    """Return P(S > t) or P(0 < S <= t) where a grid has failed, or None if this is not the way."""
    # The error allowed moves with the value, so half of it is aimed at.
    t, atol, points = failure.t, failure.allowed / 2, failure.transform.points
    if points < _LEAST_POINTS or not total.size.has_pole:
        return None
    if not failure.transform.grids_differ(t, atol):  # then t is at no pole that matters
        return None
    atoms, others = atoms_and_others(total.size)
    if not others or not (atoms or others.size.low or others.size.high < math.inf):
        return None  # with no atom, shift or end, every floor is zero and nothing is gained
    above_start = others.size.layer(others.size.low, math.inf)
    clear = _CLEAR_OF_START * min(t.max(), above_start.high)
    if above_start.sf_at(clear) and above_start.layer(clear, math.inf).has_pole:
        return None
    years = _list_years(total, atoms, others, t.max())
    if not years or len(t) * len(years.chances) > _MOST_ENTRIES:
        return None

    # From here on there is a row for each retention, and a column for each kind of year.
    # `room` is how far a year may rise above its floor. If that is mere rounding, it is none.
    room = t[:, None] - years.floors
    room[np.abs(room) <= 2 * SAME_AMOUNT * years.floors] = 0.0
    is_sure = (room <= 0) | (years.others == 0)
    # Other claims rise above their start, so their year exceeds t even if its floor equals t.
    exceeds = np.where(years.others > 0, room <= 0, room < 0)
    # The unlisted years count as above t. That is certain if so many of the smallest claims are.
    value = (is_sure & (exceeds == upper)) @ years.chances + upper * years.unlisted
    error = years.unlisted * (_MOST_CLAIMS * total.size.low <= t) + total.count.mass_beyond_table

    # Half of the error allowed goes to the years that are left out, and half to the rest.
    matters = ~is_sure & (years.chances > atol[:, None] / (2 * len(years.chances)))
    error += (~is_sure & ~matters) @ years.chances
    share, numbers = atol / (2 * matters.sum(axis=1)), np.unique(years.others[matters.any(axis=0)])
    if len(numbers) * _POINTS_PER_TOTAL > points or np.any(error > atol):
        return None
    sums = FewClaims(above_start, moments)
    for m in numbers.tolist():
        rows, columns = np.nonzero(matters & (years.others == m))
        chances = years.chances[columns]
        allowed = np.minimum(share[rows] / chances, _LOOSEST)
        found = sums.probabilities(m, room[rows, columns], upper, allowed)
        np.add.at(value, rows, chances * found.value)
        np.add.at(error, rows, chances * found.error)
        if np.any(error > failure.allowed):  # the rest would be in vain
            return Estimate(value, np.full(len(t), math.inf))
    return Estimate(value, error + _ROUNDING * value)


def _list_years(total: Total, atoms: Part | None, others: Part, top: float) -> _Years | None:
    """Return None if the sums of atoms up to `top` are too many."""
    if not (listed := _sums_of_atoms(atoms, top)):
        return None
    sums, given_k = listed
    pmf = total.count.thinned_pmf(np.ones(1), _MOST_CLAIMS)[0]  # its last entry is all the rest
    # A year has m other claims and k on atoms with the chance P(N = m + k) times a binomial one.
    m, k = np.ogrid[:_MOST_CLAIMS, : len(given_k)]
    of_both = np.where((m + k > 0) & (m + k < _MOST_CLAIMS), pmf.take(m + k, mode="clip"), 0.0)
    on_atom = atoms.weight / (atoms.weight + others.weight) if atoms else 0.0
    chances = (of_both * stats.binom.pmf(k, m + k, on_atom)) @ given_k  # by m and by sum
    numbers, places = np.nonzero(chances)
    floors = sums[places] + numbers * others.size.low
    return _Years(numbers, floors, chances[numbers, places], unlisted=pmf[-1])


def _sums_of_atoms(atoms: Part | None, top: float) -> tuple[Array, Array] | None:
    """Return the sums that claims on atoms can have, and in row k their chances for k claims.

    Twice the `top` stands for all larger sums.
    """
    if atoms is None:
        return np.zeros(1), np.ones((1, 1))
    size = atoms.size
    if not isinstance(size, Atoms) or size.tail.mass or len(size.values) > _MOST_SUMS:
        return None
    of_k, sums = [(np.zeros(1), np.ones(1))], np.zeros(1)
    while len(of_k) < _MOST_CLAIMS and len(sums) <= _MOST_SUMS:
        values, chances = of_k[-1]
        values = np.minimum(np.add.outer(values, size.values), 2 * top).ravel()
        of_k.append(merged(values, np.outer(chances, size.probabilities).ravel()))
        both = np.concatenate((sums, of_k[-1][0]))
        sums = merged(both, np.ones(len(both)))[0]
    if len(sums) > _MOST_SUMS:
        return None
    rows = [np.bincount(sums.searchsorted(x, side="right") - 1, p, len(sums)) for x, p in of_k]
    return sums, np.array(rows)
