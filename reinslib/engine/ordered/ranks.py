"""Which ranks and which numbers of claims matter, and the amounts at which the ranks fill up."""

import math

import numpy as np
from scipy import special

from reinslib.accuracy import RTOL
from reinslib.checks import Array
from reinslib.engine.counts.count import Count
from reinslib.engine.quadrature import sums_from_right, union
from reinslib.engine.sizes.scipy_discrete import MOST_VALUES
from reinslib.engine.sizes.size import Size

# Limit: the work grows with the square of the ranks. The page on methods states this.
MOST_RANKS = 1000
# Derived: a chance this small that a rank is empty adds less to a variance than rounding squared.
SURELY_FILLED = 1e-40
# Derived: likewise a rank, or a number of claims, that is this much rarer than the first.
_NEGLIGIBLE = 1e-30
# Derived: a table of the count is whole if it lacks at most 1e-9, and so lacks no second hump.
_MISSING = 1e-9
# Derived: with fewer claims than this above an amount, the lowest rank paid is all that counts.
_ONLY_LOWEST_RANK = 1e-12
# Derived: amounts whose part of the second moment has fallen by exp(-40) are lost in rounding.
_LOG_LOST = -40
# Derived: a slope within this of the tail's index is that index, to the rounding of two logs.
_SAME_SLOPE = 1e-11
# Margin ("knots where the ranks fill"): with p ranks, the distribution of N_x changes over about
# 1 / sqrt(p) in the log-odds of sf(x). Knots are 2.5 times that apart, and at most 1.2.
_SPACING, _WIDEST_SPACING = 2.5, 1.2
# Margin ("range where the ranks fill"): they run from 0.01 claims above the amount to odds of 30 p.
_FEWEST_CLAIMS, _ODDS_PER_RANK = 0.01, 30
# Margin ("knots beyond the ranks"): further out, twelve more each cut the chance to a third.
_FURTHER_OUT = 3.0 ** -np.arange(12)
# Speed: a table of the count starts with so many values, and doubles. It is long enough once its
# upper half adds a millionth of the promised accuracy to the mean.
_FIRST_VALUES, _IN_UPPER_HALF = 64, RTOL**2


def partial_sums(weights: Array, count: Count) -> Array:
    """Return C(0), C(1), ... up to the last rank that has a weight and any chance to be filled."""
    weights = np.trim_zeros(weights[: int(min(len(weights), count.highest))], "b")
    if len(weights) > 1 and (pmf := count.pmf(len(weights))).sum() > 1 - _MISSING:
        filled = sums_from_right(pmf)[1:]
        first = min(int(np.argmax(weights != 0)), len(filled) - 1)
        negligible = filled < _NEGLIGIBLE * filled[first]
        weights = weights[: np.argmax(negligible)] if negligible.any() else weights
    if len(weights) > MOST_RANKS:
        raise ValueError(
            f"weights has {len(weights):,} ranks that matter; the limit is {MOST_RANKS:,}"
        )
    return np.append(0.0, np.cumsum(weights)).clip(0)


def rank_knots(count: Count, size: Size, ranks: int, first_paid: int) -> Array:
    """Return the size's knots as far as they matter, and more where the ranks fill up."""
    if size.is_discrete:
        return size.knots
    claims = count.mean + count.pairs / count.mean
    knots = _needed_knots(size, claims, first_paid)

    spacing = min(_SPACING / math.sqrt(ranks), _WIDEST_SPACING)
    rarest, commonest = _FEWEST_CLAIMS / max(claims, 1), _ODDS_PER_RANK * ranks
    shares = special.expit(np.arange(math.log(rarest), math.log(commonest), spacing))
    # No knots are needed where even half as many claims would surely fill every rank.
    filling = count.thinned_pmf(shares / 2, ranks)[:, :ranks].max(axis=1) > SURELY_FILLED
    amounts = size.isf(np.append(shares[filling], _FURTHER_OUT * shares[0]))
    return union(knots, amounts[amounts < knots[-1]])


def _needed_knots(size: Size, claims: float, first_paid: int) -> Array:
    """Drop the knots of a far tail that is negligible, or that has settled into its power law."""
    knots, sf = size.knots, size.knot_sf
    with np.errstate(all="ignore"):
        log_weight = 2 * np.log(knots) + first_paid * np.log(sf)
        slopes = -np.diff(np.log(sf)) / np.diff(np.log(knots))
    largest_claim = np.argmax(claims * sf < 1) if claims * sf[-1] < 1 else -1
    matters = log_weight > log_weight[largest_claim] + _LOG_LOST
    unsettled = np.append(~(np.abs(slopes - size.tail.alpha) < _SAME_SLOPE), False)
    needed = (claims * sf > _ONLY_LOWEST_RANK) | (matters & unsettled)
    return knots[: np.flatnonzero(needed)[-1] + 2]


def count_table(count: Count) -> tuple[Array, Array]:
    """Return the numbers of claims that matter, and their probabilities."""
    length = _FIRST_VALUES
    while length <= 2 * MOST_VALUES:
        n, pmf = np.arange(length), count.pmf(length)
        in_upper_half = (pmf * n)[length // 2 :].sum()
        if pmf.sum() > 1 - RTOL and in_upper_half <= _IN_UPPER_HALF * count.mean:
            matters = pmf > _NEGLIGIBLE * pmf.max()
            return n[matters], pmf[matters]
        length *= 2
    raise ValueError(f"count is too large for this bound: it reaches beyond {MOST_VALUES:,}")
