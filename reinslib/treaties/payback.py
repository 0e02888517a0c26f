"""The pay-back method: a cover priced from the time between its claims.

Kremer's formulas are in `reinslib.papers.kremer_payback`. Here they get their inputs to six digits.
For a finite start, the engine counts the claims and pairs under the cover directly, because the
differences in (3.1) and (3.2) would lose digits.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from reinslib import checks
from reinslib.accuracy import EPS, RTOL, report
from reinslib.checks import Array
from reinslib.engine.convert import as_size
from reinslib.engine.frozen import describe
from reinslib.engine.hazard import check_hazard, check_nbue
from reinslib.engine.renewal import ROUGH_RTOL, Renewal
from reinslib.engine.sizes.size import Size
from reinslib.engine.tolerance import Estimate, tighten
from reinslib.models.discrete import empirical
from reinslib.models.portable import made_anew
from reinslib.models.renewal import as_waiting
from reinslib.papers import kremer_payback
from reinslib.treaties.placing import LAST_YEAR, as_period, in_years
from reinslib.treaties.quote import Quote

# First guesses, which affect only the speed: the claims under a cover, and their variance over
# their mean.
_USUAL_CLAIMS, _USUAL_DISPERSION = 0.1, 0.2
# A variance is the difference of terms as large as the squared mean, each good to some last bits.
_VAR_ROUNDING = 64 * EPS
_DAYS, _DRAWN_WAITS = 365, 100_000  # so many waits give a standard deviation to about 0.3 %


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
        return made_anew(type(self), waiting=self.waiting, size=self.size, duration=self.duration)

    @classmethod
    def from_claims(
        cls,
        dates: Any,
        amounts: Any,
        duration: float = 1.0,
        *,
        period: tuple[int, int] | None = None,
    ) -> "Payback":
        """Estimate a cover from its past claims, by the observed waits and amounts.

        The time before the first claim and that after the last make one more wait. So the waits
        fill the period, and the pay-back premium for a year is the total over the years observed.

        Parameters
        ----------
        dates : array_like
            In any order: dates, or years such as 1992 and 1992.65. Claims at the same time have a
            wait of zero. But if only whole years are given and one has several claims, each claim
            is taken to be equally likely on any day of its year.
        amounts : array_like
            What the cover paid for each.
        duration : float
            The length of the cover, in years.
        period : (int, int)
            The first and the last calendar year observed. It must be given, because the claims do
            not show how long there was none.

        Examples
        --------
        >>> cover = rl.Payback.from_claims([1990, 2010, 1995], [30, 50, 40], period=(1981, 2020))
        >>> round(cover.mean(), 6)
        3.0
        """
        checks.aligned(dates=dates, amounts=amounts)
        times, amounts = np.sort(_as_years(dates)), checks.vector("amounts", amounts, 0)
        checks.same_length(dates=times, amounts=amounts)
        if not len(times):
            raise ValueError("dates is empty: at least one claim is needed")
        years = np.floor(times).astype(int)
        if period is None:
            raise ValueError(
                "period is needed: the first and the last year observed, with or without a claim. "
                f"The claims are of {years[0]} to {years[-1]}"
            )
        span = len(as_period(period, years))
        waits = np.diff(times, append=times[0] + span)
        if (times == years).all() and not waits.all() and _are_numbers(dates):
            waits = _drawn_waits(years, span)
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
        check_nbue(self._wait)
        nu, mu = self.mean(), self._claim.mean
        return math.inf if math.isinf(nu + mu) else kremer_payback.nbue_bound(nu, mu)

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
        check_hazard(self._wait, lowest, highest)
        nu, mu, tau = self.mean(), self._claim.mean, self._wait.mean
        if math.isinf(nu + mu):
            return math.inf
        return kremer_payback.hazard_bound(nu, mu, tau, lowest, highest)

    @cached_property
    def _wait(self) -> Size:
        return as_waiting(self.waiting)

    @cached_property
    def _claim(self) -> Size:
        return as_size(self.size)

    def _each(self, what: str, method: Callable[[Renewal, float], Estimate], start: Any) -> Any:
        start, renewal = checks.array("start", start, 0, infinite=True), Renewal(self._wait)
        found = np.reshape([method(renewal, t) for t in start.flat], (*start.shape, 2))
        report(what, found[..., 0], found[..., 1])
        return checks.plain(found[..., 0])

    def _claims(self, renewal: Renewal, start: float, rtol: float) -> Estimate:
        """Return the expected number of claims: U(t + h) - U(t), or h / tau for a late start."""
        if start < math.inf:
            claims = partial(renewal.claims, start, self.duration)
            return _to_relative(claims, rtol, _USUAL_CLAIMS)
        tau, tau_error = self._wait.mean, self._wait.moment_error(1)
        late = kremer_payback.premium(self.duration, 1.0, tau)  # for claims of 1
        return Estimate(late, late * tau_error / tau if late else tau_error)

    def _mean(self, renewal: Renewal, start: float) -> Estimate:
        """Kremer's (3.1): the expected claims, times the mean claim."""
        claims, error = self._claims(renewal, start, RTOL / 2)
        mu, mu_error = self._claim.mean, self._claim.moment_error(1)
        if not claims + error:
            return Estimate(0.0, 0.0)
        if math.isinf(mu):
            return Estimate(math.inf, mu_error)
        return Estimate(claims * mu, error * mu + claims * mu_error)

    def _var(self, renewal: Renewal, start: float) -> Estimate:
        """Satz 2 (b) for a late start, and otherwise E(M) sigma^2 + Var(M) mu^2 for M claims.

        Var(M) is E(M) - E(M)^2 plus twice the expected pairs. All is first computed over mu^2.
        """
        claim, rough = self._claim, self._claims(renewal, start, ROUGH_RTOL)
        if not sum(rough) or claim.high == 0:
            return Estimate(0.0, 0.0)
        if math.isinf(claim.var):
            return Estimate(math.inf, claim.moment_error(2))
        relative_var = claim.var / claim.mean**2
        slope = relative_var + 1 + 2 * rough.value  # bounds the effect of an error in E(M)

        def over_mu_squared(atol: float) -> Estimate:
            share = atol / 3  # one for the claims, and two for the pairs, which count twice
            h, tau = self.duration, self._wait.mean
            if start < math.inf:
                claims = renewal.claims(start, h, share / slope)
                pairs, error = renewal.pairs(start, h, share)
                var = claims.value * (relative_var + 1 - claims.value) + 2 * pairs
            else:
                area, area_error = renewal.function(np.array([h]), atol=share * tau, power=1)
                claims, error = rough, area_error[0] / tau
                var = kremer_payback.limit_variance(h, 1.0, tau, relative_var, area[0])
            is_rounding = var <= _VAR_ROUNDING * claims.value**2
            return Estimate(0.0 if is_rounding else var, slope * claims.error + 2 * error)

        guess = rough.value * (relative_var + _USUAL_DISPERSION) + rough.error
        value, error = _to_relative(over_mu_squared, RTOL / 2, guess)
        from_size = rough.value * claim.moment_error(2)
        return Estimate(value * claim.mean**2, error * claim.mean**2 + from_size)


def _drawn_waits(years: Array, span: int) -> Array:
    """Return the waits of many histories with claims in these years, always the same ones."""
    shape = math.ceil(_DRAWN_WAITS / len(years)), len(years)
    days = np.sort(_DAYS * years + np.random.default_rng(0).integers(_DAYS, size=shape))
    return np.diff(days, append=days[:, :1] + _DAYS * span).ravel() / _DAYS


def _are_numbers(dates: Any) -> bool:
    return all(map(checks.is_number, np.asarray(dates, dtype=object).flat))


def _as_years(dates: Any) -> Array:
    """Return each date as its year and the share of that which has gone by, on the local clock."""
    if _are_numbers(dates):
        return checks.vector("dates", dates, 0, LAST_YEAR + 1)
    import pandas as pd

    try:  # one by one, since their offsets may differ, as those of summer and winter do
        stamps = (pd.to_datetime(str(one or "NaT"), format="ISO8601") for one in dates)
        moments = np.array([one.tz_localize(None).to_datetime64() for one in stamps], "M8[s]")
    except (TypeError, ValueError):
        raise TypeError("dates must be dates, ISO texts such as '2005-08-29', or years") from None
    if (missing := np.isnat(moments)).any():
        raise ValueError(f"dates is missing at position {np.argmax(missing)}")
    return np.add(*in_years(moments))


def _to_relative(compute: Callable[[float], Estimate], rtol: float, guess: float) -> Estimate:
    """Get one value of about the size `guess` to `rtol`, from a method that takes an `atol`."""

    def as_array(_: Array, atol: Array) -> Estimate:
        return Estimate(*np.array([compute(atol[0])]).T)

    value, error = tighten(as_array, np.array([rtol * guess / 2]), rtol)
    return Estimate(float(value[0]), float(error[0]))
