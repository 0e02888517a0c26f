"""The pay-back method: a cover priced from the time between its claims."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from reinslib import checks
from reinslib.accuracy import EPS, RTOL, report
from reinslib.checks import Array
from reinslib.distributions.atoms import Atoms
from reinslib.distributions.convert import as_size, describe
from reinslib.distributions.discrete import empirical
from reinslib.distributions.sizes import Size
from reinslib.models.renewal import Renewal, as_waiting
from reinslib.treaties.quote import Quote

_DAYS = 365.25


@dataclass(frozen=True, repr=False)
class Payback:
    """A cover whose claims come at independent waits, and have independent amounts.

    The methods take the `start` of the cover, measured from a claim at time 0: a number, or an
    array. The cover pays the claims in (start, start + duration]. Nothing is taken to be known of
    the time before it, so `start` is not the time without a claim. With ``start=math.inf`` they
    give the limits for a late start, of which the mean is the pay-back premium. Waits on a lattice
    have no limit; for them these are the values for a start chosen at random.

    Parameters
    ----------
    waiting : distribution or float
        The time from one claim to the next. Its mean is the pay-back period.
    size : distribution or float
        What the cover pays for one claim.
    duration : float
        The length of the cover, in the unit of `waiting`.

    References
    ----------
    Kremer (1985).

    Examples
    --------
    >>> cover = rl.Payback(stats.gamma(2), stats.expon(scale=10), duration=3)
    >>> round(cover.mean(), 4), round(cover.mean(start=0), 4), round(cover.var(start=1), 2)
    (15.0, 12.5062, 233.93)
    """

    waiting: Any
    size: Any
    duration: float = 1.0

    def __post_init__(self) -> None:
        object.__setattr__(
            self, "duration", checks.number("duration", self.duration, 0, strict=True)
        )
        _ = self._wait, self._claim  # refuse bad input now

    def __repr__(self) -> str:
        return (
            f"Payback({describe(self.waiting)}, {describe(self.size)}, duration={self.duration:g})"
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.waiting, self.size, self.duration)

    @classmethod
    def from_claims(cls, dates: Any, amounts: Any, duration: float = 1.0) -> "Payback":
        """Estimate a cover from its past claims, by the observed waits and amounts.

        The time before the first claim and after the last is not used. If those stretches were
        long, compare with `burning_cost`, which counts them.

        Parameters
        ----------
        dates : array_like
            At least two, in any order: dates, or numbers such as 1992.65. Dates are turned into
            years of 365.25 days. Claims on the same day have a wait of zero.
        amounts : array_like
            What the cover paid for each.
        duration : float
            The length of the cover.

        Examples
        --------
        >>> rl.Payback.from_claims([1990, 2010, 1995], [30, 50, 40]).mean()
        4.0
        """
        checks.aligned(dates=dates, amounts=amounts)
        amounts, unit = checks.vector("amounts", amounts, 0), 1.0
        if np.asarray(dates).dtype.kind not in "iuf":
            import pandas as pd

            try:
                stamps = pd.DatetimeIndex(pd.to_datetime(list(dates), format="ISO8601"))
            except (TypeError, ValueError):
                raise TypeError(
                    "dates must be dates, ISO texts such as '2005-08-29', or numbers"
                ) from None
            dates, unit = (stamps - stamps.min()) / pd.Timedelta(days=1), _DAYS
        waits = np.diff(np.sort(checks.vector("dates", dates))) / unit
        if len(dates) != len(amounts):
            raise ValueError(f"dates has {len(dates)} entries, but amounts has {len(amounts)}")
        if not waits.any():
            raise ValueError("dates must hold at least two different times, to give a wait")
        return cls(empirical(waits), empirical(amounts), duration)

    def mean(self, start: Any = math.inf) -> Any:
        """Return the expected loss. For a late start it is duration * E size / E waiting."""
        return self._each("mean", self._mean, start)

    def var(self, start: Any = math.inf) -> Any:
        """Return the variance of the loss."""
        return self._each("var", self._var, start)

    def price(self, start: Any = math.inf) -> Quote:
        """Return `mean` and the standard deviation as a `Quote`, which gives loaded premiums."""
        mean, std = self.mean(start), checks.plain(np.sqrt(self.var(start)))
        terms = (("start", np.asarray(start)),) if np.ndim(start) else ()
        return Quote(mean, std, mean, checks.plain(np.zeros(np.shape(start))), _terms=terms)

    def nbue_bound(self) -> float:
        """Bound `mean` for every start by the pay-back premium plus one mean claim.

        The waits must be *new better than used in expectation*: however long one has waited, the
        expected rest is no longer than a whole wait. Other waits are refused.

        References
        ----------
        Kremer (1985), Satz 3 (a).

        Examples
        --------
        >>> round(rl.Payback(stats.gamma(2), 10, duration=3).nbue_bound(), 6)
        25.0
        """
        wait, (x, sf) = self._wait, self._probe()
        rest = wait.excess(x, 1) / sf
        if math.isinf(wait.mean) or not (rest <= wait.mean * (1 + 1e-6)).all():
            i = np.argmax(rest)
            raise ValueError(
                f"waiting is not NBUE, as this bound needs: after {x[i]:.3g} the expected rest of "
                f"the wait is {rest[i]:.3g}, and a whole wait has the mean {wait.mean:.3g}"
            )
        return float(self.mean()) + self._claim.mean

    def hazard_bound(self, lowest: float, highest: float = math.inf) -> float:
        """Bound `mean` for every start, given the range of the waits' hazard rate, pdf / sf.

        Waits without a density, or whose hazard rate leaves that range, are refused.

        References
        ----------
        Kremer (1985), Satz 3 (b), where the range is called alpha to beta.

        Examples
        --------
        >>> round(rl.Payback(stats.expon(scale=2), 10, duration=3).hazard_bound(0.5, 0.5), 6)
        15.0
        """
        lowest = checks.number("lowest", lowest, 0, strict=True)
        highest = checks.number("highest", highest, lowest, infinite=True)
        if isinstance(self._wait, Atoms):
            raise ValueError("waiting must have a density for this bound")
        x, sf = self._probe()
        slack = (
            1e-9 * np.diff(x) * lowest + (1e-13 * (1 - np.log(sf)) + 4 * self._wait.noise / sf)[1:]
        )
        used = -np.diff(np.log(sf))
        if (
            outside := (used < lowest * np.diff(x) - slack) | (used > highest * np.diff(x) + slack)
        ).any():
            i = np.argmax(outside)
            raise ValueError(
                f"the hazard rate of waiting is about {used[i] / np.diff(x)[i]:.3g} near "
                f"{x[i + 1]:.3g}, and not between lowest = {lowest:g} and highest = {highest:g}"
            )
        return float(self.mean()) + (1 / lowest - 1 / highest) / self._wait.mean * self._claim.mean

    @cached_property
    def _wait(self) -> Size:
        return as_waiting(self.waiting)

    @cached_property
    def _claim(self) -> Size:
        return as_size(self.size)

    def _probe(self) -> tuple[Array, Array]:
        """Return times at which to test a condition on the waits, and their survival function."""
        knots = self._wait.knots
        x = np.union1d(knots, self._wait.rule(knots[:-1], knots[1:])[0])
        sf = self._wait.sf(x)
        known = sf > max(1e-100, 1e8 * self._wait.noise, 1e8 * self._wait.tail.mass)
        return x[known], sf[known]

    def _each(
        self, what: str, method: Callable[[Renewal, float], tuple[float, float]], start: Any
    ) -> Any:
        start, renewal = checks.array("start", start, 0, infinite=True), Renewal(self._wait)
        found = np.reshape([method(renewal, t) for t in start.flat], (*start.shape, 2))
        report(what, found[..., 0], found[..., 1])
        return checks.plain(found[..., 0])

    def _claims(self, renewal: Renewal, start: float, rtol: float) -> tuple[float, float]:
        """Return the expected number of claims, and its error."""
        wait = self._wait
        if start == math.inf:
            late = self.duration / wait.mean
            return late, late * wait.doubt(1) / wait.mean if late else wait.doubt(1)
        return _tightened(lambda atol: renewal.mean(start, self.duration, atol), rtol)

    def _mean(self, renewal: Renewal, start: float) -> tuple[float, float]:
        claims, error = self._claims(renewal, start, RTOL / 2)
        if not claims + error:
            return 0.0, 0.0
        if math.isinf(self._claim.mean):
            return math.inf, self._claim.doubt(1)
        return claims * self._claim.mean, error * self._claim.mean + claims * self._claim.doubt(1)

    def _var(self, renewal: Renewal, start: float) -> tuple[float, float]:
        claim, (rough, rough_error) = self._claim, self._claims(renewal, start, 1e-3)
        if not (rough + rough_error) or claim.high == 0:
            return 0.0, 0.0
        if math.isinf(claim.var):
            return math.inf, claim.doubt(2)
        spread = claim.var / claim.mean**2

        def relative(atol: float) -> tuple[float, float]:
            """Return the variance over the squared mean claim."""
            slope = spread + 1 + 2 * rough
            if start == math.inf:
                claims, error = rough, rough_error
                wait = self._wait.mean
                area = renewal.function(np.array([self.duration]), atol=atol * wait / 2, power=1)
                pairs, pairs_error = (float(a[0]) / wait for a in area)
            else:
                claims, error = renewal.mean(start, self.duration, atol / 3 / slope)
                pairs, pairs_error = renewal.pairs(start, self.duration, atol / 3)
            var = claims * (spread + 1 - claims) + 2 * pairs
            return var if var > 64 * EPS * claims**2 else 0.0, error * slope + 2 * pairs_error

        value, error = _tightened(relative, RTOL / 2, rough * (spread + 0.2) + rough_error)
        return value * claim.mean**2, error * claim.mean**2 + rough * claim.doubt(2)


def _tightened(
    compute: Callable[[float], tuple[float, float]], rtol: float, guess: float = 0.1
) -> tuple[float, float]:
    """Lower the absolute error until it is small beside the value, or cannot be had."""
    atol = rtol * guess / 2
    while True:
        value, error = compute(atol)
        if error <= rtol * value or error > 2 * atol or atol < 1e-200:
            return value, error
        atol = min(rtol * max(value - error, error / 1000), atol) / 2
