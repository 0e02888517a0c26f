"""The tilted total on one grid: the FFT there and back, and reading values from the result.

Let Y be one claim in steps, and S the total. For a complex z, the sum of P(Y > k) z^k is
(E z^Y - 1) / (z - 1). So one FFT of the claim's survival function gives u = E z^Y - 1, and the
count's generating function gives E z^S = G(1 + u). Dividing by z - 1 again turns that into the
transform of P(S > k), and once more into that of E (S - k)+. The points z lie on a circle whose
radius is exp(tilt * step), which is all that tilting means.
"""

from collections.abc import Sequence

import numpy as np

from reinslib.accuracy import SAME_AMOUNT
from reinslib.checks import Array
from reinslib.engine import complex_math
from reinslib.engine.counts.count import Count
from reinslib.engine.totals import discretise
from reinslib.engine.totals.discretise import Interpolation
from reinslib.engine.totals.exact_years import ExactYears
from reinslib.engine.totals.plan import Plan

# Speed: so many points of a transform are worked on at a time, which the processor's cache holds.
_POINTS_AT_A_TIME = 1 << 12


class Grid:
    """The partial moments of the years that are not `exact`, on n points over one period.

    `survivals` has that of one claim on the grid, for each kind of claim. A positive tilt
    gives the upper partial moments, and a negative one the lower.
    """

    def __init__(
        self,
        count: Count,
        exact: ExactYears,
        plan: Plan,
        survivals: Sequence[Array],
        step: float,
        n: int,
    ) -> None:
        self.step, self.n = step, n
        self._tilt, self._power = plan.tilt * step, plan.chernoff.power

        ffts = [discretise.tilted_fft(sf, self._tilt, n) for sf in survivals]
        weights = np.array([kind.weight for kind in exact.kinds.present])

        # The first point z is real, and there every transform is largest. That sets the unit.
        at_first = np.expm1(self._tilt) * np.array([own[0].real for own in ffts])
        self.claim_mgf_less_one = float(weights @ at_first)
        self._log_scale, with_a_claim = tilted_years(count, self.claim_mgf_less_one)
        of_exact_years = exact.transform(1 + at_first, self._log_scale, with_a_claim)

        transform = ffts[0]  # its memory is used again
        for first in range(0, len(transform), _POINTS_AT_A_TIME):
            points = slice(first, first + _POINTS_AT_A_TIME)
            z_less_one = discretise.z_less_one(self._tilt, n, points)
            of_kinds = z_less_one * np.array([own[points] for own in ffts])  # E z^Y - 1 for each
            of_years = _years_with_claims(count, weights @ of_kinds, self._log_scale)
            if of_exact_years.tables:
                of_years -= of_exact_years.at(1 + of_kinds)
            # Each division sums the tail once more: to P(S > k), then to E (S - k)+, and so on.
            for _ in range(self._power + 1):
                of_years /= z_less_one
            transform[points] = of_years
        self._sums = np.fft.irfft(transform, n)

    def read(self, t: Array, rule: Interpolation) -> Array:
        """Interpolate the partial moments at t, and take the tilt off again."""
        place = past_rounding(t, self._power) / self.step
        found = read_sums(
            self._sums[None], 0, place, rule, self._tilt, self._power, self._log_scale
        )
        return found * self.step**self._power


def tilted_years(count: Count, claim_mgf_less_one: float) -> tuple[float, float]:
    """Return the log of the tilted weight of all years, and the share of those with a claim."""
    log_scale = float(count.log_pgf(np.array([claim_mgf_less_one]))[0])
    return log_scale, -np.expm1(count.log_none - log_scale)


def past_rounding(t: Array, power: int) -> Array:
    """Move t just past a jump that it equals but for rounding. Only probabilities jump."""
    return t if power else t * (1 + 2 * SAME_AMOUNT)


def read_sums(
    sums: Array,
    row: Array | int,
    place: Array,
    rule: Interpolation,
    tilt: float,
    power: int,
    log_scale: Array | float,
) -> Array:
    """Return partial moments in steps, from a row of tilted tail sums over exp(`log_scale`)."""
    place = place - rule.shift
    cell = np.floor(place)
    points = (cell.astype(int)[..., None] + rule.offsets) % sums.shape[1]
    around = sums[np.asarray(row)[..., None], points].reshape(-1, len(rule.offsets))
    coefficients = (rule.matrix.T * np.exp(-tilt * rule.offsets)) @ around.T
    value, within = coefficients[-1], (place - cell).ravel()
    for coefficient in coefficients[-2::-1]:
        value *= within
        value += coefficient
    # Inside the unit circle, each division by z - 1 gives minus a sum from the left.
    sign = 1 if tilt > 0 else (-1) ** (power + 1)
    return sign * np.exp(log_scale - tilt * cell) * value.reshape(cell.shape)


def _years_with_claims(count: Count, u: Array, log_scale: float) -> Array:
    """Return G(1 + u) - P(N = 0), over exp(log_scale)."""
    log_pgf, log_none = count.log_pgf(u), count.log_none
    if log_none > -1 and log_scale < 1:  # both terms are near 1, and their difference would cancel
        return complex_math.expm1(log_pgf - log_none) * np.exp(log_none - log_scale)
    return complex_math.exp(log_pgf - log_scale) - np.exp(log_none - log_scale)
