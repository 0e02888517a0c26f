"""Totals of listed amounts that are round, but for a few odd ones.

The odd amounts spoil the lattice of the round ones, and give the total countless small jumps that
no grid resolves. But the years with j odd claims can be told apart. Their round claims add up on
the lattice, and the sums of j odd claims are few enough to list.

Let z mark the round amounts and w count the odd claims. The generating function of both is
G(E [z^X; round] + w P(odd)). An FFT in w splits it by j, and one in z gives the lattice.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import fft

from reinslib.accuracy import LARGEST_EXPONENT
from reinslib.checks import Array
from reinslib.engine import complex_math
from reinslib.engine.chernoff import STEPS_BEYOND
from reinslib.engine.counts.count import Count
from reinslib.engine.quadrature import sums_from_right
from reinslib.engine.sizes.atoms import Atoms, merged
from reinslib.engine.sizes.size import Size
from reinslib.engine.totals import discretise
from reinslib.engine.totals.discretise import Interpolation
from reinslib.engine.totals.grid import past_rounding, read_sums, tilted_years
from reinslib.engine.totals.kinds import is_multiple, round_spans
from reinslib.engine.totals.plan import Plan

# Limit: with more odd amounts, their sums are too many.
_MOST_ODD = 12
# Speed: so many points in z and w cost as much as one sum of odd amounts.
# Limit: whatever the budget, they take no more than about 100 MB.
_POINTS_PER_SUM, _MOST_POINTS = 2, 1 << 21
# Speed: the points in w start with so many, and double.
_FIRST_ODD_CLAIMS = 16
# Speed: so many retentions times sums are read at a time.
_LOOKS_AT_A_TIME = 1 << 16
# Speed: if fewer years than this have a claim, they lose digits beside those without one. Such
# years have few claims, and `listing` serves them better.
_LEAST_WITH_A_CLAIM = 0.01
# Derived: probabilities from an FFT are noise below this.
_NOISE = 1e-15


class Split(NamedTuple):
    """The amounts of a size, up to a cap, and which of them are multiples of `span`."""

    span: float
    amounts: Array
    chances: Array
    is_round: Array
    budget: int  # the most sums of odd amounts that may be formed


def split(size: Size, plan: Plan, budget: int) -> Split | None:
    """Return the split with the fewest odd amounts whose lattice is affordable, if there is one."""
    if not isinstance(size, Atoms) or size.tail.mass:
        return None
    finest = plan.period * _FIRST_ODD_CLAIMS / _most_points(budget)
    amounts, chances = merged(np.minimum(size.values, plan.chernoff.cap), size.probabilities)
    best = None
    for span in round_spans(finest, size.high):
        if STEPS_BEYOND * span * abs(plan.tilt) > LARGEST_EXPONENT:  # the tilt would overflow
            break
        is_round = is_multiple(amounts, span)
        if (~is_round).sum() <= (_MOST_ODD if best is None else (~best.is_round).sum()):
            best = Split(span, amounts, chances, is_round, budget)
    return best


def _most_points(budget: int) -> int:
    return min(_POINTS_PER_SUM * budget, _MOST_POINTS)


class Unsuitable(Exception):
    """The sums of the odd amounts are too many after all, or claims are too rare."""


class RoundGrid:
    """It serves in place of a `Grid` on a lattice.

    `left_out` is the share of the years with a claim that is not listed, and `negligible` the share
    that may be. All chances in here are tilted, so they say what matters at the plan's retentions.
    """

    def __init__(self, count: Count, claims: Split, plan: Plan, n: int, negligible: float) -> None:
        self.step, self.n, self._budget = claims.span, n, claims.budget
        self._tilt, self._power = plan.tilt * claims.span, plan.chernoff.power
        is_round, grown = claims.is_round, claims.chances * np.expm1(plan.tilt * claims.amounts)
        self.claim_mgf_less_one = float(grown.sum())
        odd, odd_weights = claims.amounts[~is_round], (claims.chances + grown)[~is_round]

        self._log_scale, with_a_claim = tilted_years(count, self.claim_mgf_less_one)
        if not with_a_claim > _LEAST_WITH_A_CLAIM:
            raise Unsuitable
        negligible *= with_a_claim  # until the end, chances are shares of all years

        # E z^X - 1 at w = 1, from the survival function of the round claims as in `Grid`.
        steps = np.rint(claims.amounts[is_round] / claims.span).astype(int)
        survival = sums_from_right(np.bincount(steps, claims.chances[is_round], 1)[1:])
        z_less_one = discretise.z_less_one(self._tilt, n)
        padded = np.append(np.zeros(-discretise.FIRST_POINT), survival)
        u = z_less_one * discretise.tilted_fft(padded, self._tilt, n) + grown[~is_round].sum()

        weight = float(odd_weights.sum())
        chances = self._chances_of_odd_claims(count, weight, negligible)
        self._list_sums(odd, odd_weights / weight, chances, negligible)
        of_j = self._by_odd_claims(count, u, weight, len(chances))
        self.left_out /= with_a_claim
        of_j[0] -= math.exp(count.log_none - self._log_scale)  # years without a claim
        self._sums = fft.irfft(of_j / z_less_one ** (self._power + 1), n)

    def read(self, t: Array, rule: Interpolation) -> Array:
        """Add up, over the sums of odd claims, what the round claims bring at the rest of t."""
        found = []
        for part in np.array_split(t, 1 + len(t) * len(self._odd) // _LOOKS_AT_A_TIME):
            place = (past_rounding(part, self._power)[:, None] - self._odd) / self.step
            log_scale = self._log_scale - self._tilt * self._odd / self.step
            each = read_sums(self._sums, self._j, place, rule, self._tilt, self._power, log_scale)
            found.append(each @ self._weights)
        return np.concatenate(found) * self.step**self._power

    def _by_odd_claims(self, count: Count, u: Array, weight: float, points: int) -> Array:
        """Return a row for each j, with the transform of the years that have j odd claims."""
        w_less_one = np.expm1(2j * np.pi * np.arange(points) / points)[:, None]
        both = u + weight * w_less_one
        log_pgf = count.log_pgf(both.ravel()).reshape(both.shape)
        return fft.fft(complex_math.exp(log_pgf - self._log_scale), axis=0) / points

    def _chances_of_odd_claims(self, count: Count, weight: float, negligible: float) -> Array:
        """Return the chance of j odd claims, for as many j as there must be points in w."""
        u = np.array([self.claim_mgf_less_one])
        # Years with more odd claims than there are points would pass for years with fewer. So the
        # last quarter must be as good as empty, and lie well beyond the mean.
        points, mean = _FIRST_ODD_CLAIMS, self._mean_odd_claims(count, weight)
        while True:
            chances = self._by_odd_claims(count, u, weight, points)[:, 0].real
            beyond = sums_from_right(np.abs(chances))
            self.left_out = max(float(beyond[-points // 4]), _NOISE)
            if self.left_out <= max(negligible, points * _NOISE) and 2 * mean < points:
                return chances
            points *= 2
            if points * self.n > _most_points(self._budget):
                raise Unsuitable

    def _mean_odd_claims(self, count: Count, weight: float) -> float:
        """Bound it from above: the logarithm of G is convex in the logarithm of w."""
        step = 1e-3  # any would do
        u = np.array([self.claim_mgf_less_one + weight * math.expm1(step)])
        return float(count.log_pgf(u)[0] - self._log_scale) / step

    def _list_sums(self, odd: Array, shares: Array, of_j: Array, negligible: float) -> None:
        """List the sums of j odd claims for each j, but for those too rare to matter."""
        at_least = sums_from_right(of_j.clip(0))
        listed, formed = [(np.zeros(1), np.ones(1))], 0
        for reached in at_least[1:]:
            sums, weights = listed[-1]
            formed += len(sums) * len(odd)
            # The lists hardly shrink while their years are this likely, so the end is in sight.
            to_come = int(np.sum(at_least[len(listed) + 1 :] > math.sqrt(negligible)))
            if formed + to_come * len(sums) * len(odd) > self._budget:
                raise Unsuitable
            if reached <= negligible or not len(sums) or not len(odd):
                self.left_out += reached
                break
            sums, weights = merged(
                np.add.outer(odd, sums).ravel(), np.outer(shares, weights).ravel()
            )
            rare = np.argsort(weights)
            rare = rare[np.cumsum(weights[rare]) * reached <= negligible / len(of_j)]
            self.left_out += weights[rare].sum() * reached
            listed.append((np.delete(sums, rare), np.delete(weights, rare)))
        self._odd, self._weights = map(np.concatenate, zip(*listed, strict=True))
        self._j = np.repeat(np.arange(len(listed)), [len(sums) for sums, _ in listed])
