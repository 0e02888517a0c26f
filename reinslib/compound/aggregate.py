"""Total claims to a promised accuracy."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import permutations
from typing import Any, NamedTuple

import numpy as np

from reinslib import checks
from reinslib.accuracy import RTOL, warn
from reinslib.checks import Array
from reinslib.compound.slice import Slice
from reinslib.engine.convert import Reading, as_count, as_size
from reinslib.engine.frozen import describe
from reinslib.engine.lines import Line, merged
from reinslib.engine.ordered.largest import largest
from reinslib.engine.ordered.ranks import MOST_RANKS
from reinslib.engine.sizes.size import Part
from reinslib.engine.tolerance import LEAST_RTOL, Estimate, Tolerance
from reinslib.engine.totals.bracket import WIDTH, bracket
from reinslib.engine.totals.quantiles import quantiles
from reinslib.engine.totals.tails import Tails
from reinslib.engine.totals.total import Total
from reinslib.models.distribution import Distribution
from reinslib.models.portable import Portable
from reinslib.models.seasons import Seasons, one_season

_MOST_RTOL = 0.1  # above this, no estimate of an error is safe


class Rated(NamedTuple):
    """The treaty year that a fitted model is of, and whether its sizes and times depend on that."""

    year: int
    inception: tuple[int, int]
    is_indexed: bool
    has_season: bool


class Given(NamedTuple):
    """One line of business, as the user gave it."""

    count: Portable  # type: ignore[assignment]  # it hides the method of a tuple
    size: Portable
    name: str | None
    seasons: Seasons
    # Of a fitted model. It gets a cover and whether the season is used, and may refuse them.
    admit: Callable[[Any, bool], None] | None = None
    rated: Rated | None = None

    def __repr__(self) -> str:
        named = f", name={self.name!r}" if self.name else ""
        season = self.seasons.common.value
        named += "" if season is None else f", season={describe(season)}"
        return f"{describe(self.count.value)}, {describe(self.size.value)}{named}"


class Summand:
    """Claims that add up with others, to an `Aggregate`."""

    @property
    def _account(self) -> "Aggregate":
        raise NotImplementedError

    def __add__(self, other: Any) -> "Aggregate":
        if not isinstance(other, Summand):
            # sum() starts from 0
            return self._account if checks.is_number(other) and other == 0 else NotImplemented
        one, two = self._account, other._account
        _check_same_year({line.rated for line in one._given + two._given if line.rated})
        return joined(one._given + two._given, max(one._rtol, two._rtol), one._read + two._read)

    __radd__ = __add__


class Aggregate(Slice, Summand):
    """The total S of a year's claims, which are independent of each other and of their number.

    There is no grid to choose. Each result is within `rtol` of the truth, or an `AccuracyWarning`
    says what was reached. The arguments `x`, `q` and `t` may be numbers or arrays.

    Independent lines of business add up, with ``+`` or ``sum``, to an `Aggregate` that has the
    loosest `rtol` of its parts. So does a fitted model. ``line + line`` is two independent lines,
    and not twice one.
    Treaties and `simulate` take an `Aggregate` in the place of a count and a size.

    Parameters
    ----------
    count : distribution
        The number of claims: a frozen discrete ``scipy.stats`` distribution, or one of ours.
    size : distribution or float
        The amount of one claim, never negative. A number is a constant amount.
    rtol : float
        The relative accuracy, from 1e-12 to 0.1.
    name : str, optional
        The name of the line, by which a treaty's ``lines`` picks it. Several parts may share one.
    season : distribution, optional
        The time of its claims in the treaty year, from 0 to 1. By default it is uniform. It matters
        to reinstatements pro rata temporis, and to the order of the claims in a `Programme`.

    Notes
    -----
    No grid has more than 8,388,608 points, which keeps any call under 2 GB.

    Examples
    --------
    >>> total = rl.Aggregate(stats.poisson(100), stats.gamma(2, scale=1000))
    >>> round(total.stop_loss(240_000), 2), round(total.ppf(0.995))
    (641.13, 266787)
    >>> small = rl.Aggregate(stats.nbinom(10, 1 / 3), stats.gamma(2, scale=10))
    >>> large = rl.Aggregate(stats.poisson(2), stats.gamma(15, scale=10))
    >>> round((small + large).ppf(0.995), 2)
    1541.73
    """

    _label, _most_rtol = "total claims", _MOST_RTOL

    def __init__(
        self,
        count: Any,
        size: Any,
        rtol: float = RTOL,
        *,
        name: str | None = None,
        season: Any = None,
    ) -> None:
        self._rtol = checks.number("rtol", rtol, LEAST_RTOL, _MOST_RTOL)
        given = Portable("count", count), Portable("size", size), as_name(name), one_season(season)
        self._given = [Given(*given)]  # for each line
        self._read = [Line(as_count(count), as_size(size))]

    @property
    def _account(self) -> "Aggregate":
        return self

    def _only(self, names: tuple[str, ...] | None) -> "Aggregate":
        """Return the lines that a treaty names."""
        if names is None:
            return self
        known = sorted({line.name for line in self._given if line.name})
        if lacking := [name for name in names if name not in known]:
            there = f"has only {known}" if known else "has no names: give its lines a name="
            raise ValueError(f"lines names {lacking[0]!r}, but the account {there}")
        return self._at([i for i, line in enumerate(self._given) if line.name in names])

    def _at(self, places: Sequence[int]) -> "Aggregate":
        if len(places) == len(self._given):
            return self
        return joined([self._given[i] for i in places], self._rtol, [self._read[i] for i in places])

    def _in_season(self, season: Any) -> "Aggregate":
        """Return the same lines, all with this season."""
        seasons = one_season(season)
        return joined(
            [one._replace(seasons=seasons) for one in self._given], self._rtol, self._read
        )

    @cached_property
    def _lines(self) -> list[Line]:
        return merged(self._read)

    @cached_property
    def _total(self) -> Total:  # type: ignore[override]
        return Total(*self._lines)

    def __repr__(self) -> str:
        return " + ".join(f"Aggregate({line!r}, rtol={self._rtol:g})" for line in self._given)

    def __reduce__(self) -> tuple[Any, ...]:
        return joined, (self._given, self._rtol)

    def mean(self) -> float:
        """Return E S, which may be ``inf``."""
        return float(self._checked("mean", self._total.mean, self._total.moment_error(1)))

    def var(self) -> float:
        """Return the variance of S, which may be ``inf``."""
        return float(self._checked("var", self._total.var, self._total.moment_error(2)))

    def ppf(self, q: Any) -> Any:
        """Return the quantile, or value at risk: the smallest x with P(S <= x) >= q."""
        return self._checked("ppf", *quantiles(Tails(self._total), self._levels(q), self._rtol))

    def stop_loss(self, t: Any) -> Any:
        """Return the net stop-loss premium E (S - t)+ at the retention t."""
        t = checks.array("t", t, infinite=True)
        return self._checked("stop_loss", *self._stop_loss(t, self._rtol))

    def stop_loss_bracket(self, t: Any) -> tuple[Any, Any]:
        """Return a lower and an upper bound on `stop_loss`, at most 1e-4 of the mean apart.

        They rest on inequalities rather than on an estimate of the error, and are widened for
        rounding and quadrature. If the largest grid cannot bring them that close, they still hold,
        and an `AccuracyWarning` says how wide they are.

        References
        ----------
        Gagliardi and Straub (1974), Lemma 1; Dhaene (1991), Lemmas 1 and 2.

        Examples
        --------
        >>> total = rl.Aggregate(stats.poisson(3), stats.expon())
        >>> lower, upper = total.stop_loss_bracket(5)
        >>> round(lower, 3), round(upper, 3)
        (0.378, 0.378)
        """
        t, total = checks.array("t", t, infinite=True), self._total
        lower = upper = np.full(t.shape, self.mean())
        if 0 < total.mean < math.inf:
            lower, upper = (b.reshape(t.shape) for b in bracket(total, _finite(t).ravel()))
            if (width := (upper - lower).max(initial=0) / total.mean) > WIDTH:
                warn(
                    f"stop_loss_bracket holds, but is {width:.1e} of the mean wide, not {WIDTH:.0e}"
                )
        lower, upper = (np.where(t < math.inf, b - np.minimum(t, 0), 0.0) for b in (lower, upper))
        return checks.plain(lower), checks.plain(upper)

    def largest(self, rank: int = 1) -> Distribution:
        """Return the distribution of the year's largest claim, or of the `rank`-th largest.

        It is 0 in a year with fewer claims. For the largest, ``sf`` is the occurrence exceedance
        curve of catastrophe models, while that of the total is their aggregate one.

        Returns
        -------
        distribution
            With the methods of `mixture`.

        Examples
        --------
        >>> total = rl.Aggregate(stats.poisson(2), stats.pareto(2, scale=100))
        >>> round(total.largest().ppf(0.99)), round(total.largest(2).sf(200), 4)
        (1411, 0.0902)
        """
        return _Largest(self, checks.whole("rank", rank, 1, MOST_RANKS))

    def _mean_above(self, starts: Array) -> Estimate:
        return self._stop_loss(starts, self._rtol / 2)

    def _stop_loss(self, t: Array, rtol: float) -> Estimate:
        """Below 0 the premium rises in step with -t, and for an infinite t it is 0."""
        found = Tails(self._total).estimate(_finite(t), 1, True, Tolerance(rtol))
        value, error = np.where(t < math.inf, found, 0.0)
        return Estimate(value - np.minimum(t, 0), error)


class _Largest(Distribution):
    """What `Aggregate.largest` returns."""

    def __init__(self, account: Aggregate, rank: int) -> None:
        given = [part.value for line in account._given for part in line[:2]]
        super().__init__(f"({account!r}).largest({rank})", size=given)
        self._account, self._rank = account, rank

    def _read(self) -> Reading:
        return Reading(Part(1.0, largest(self._account._lines, self._rank)))

    def _draw(self, n: int, rng: np.random.Generator) -> Array:
        return self._size().isf(rng.random(n))


def joined(given: list[Given], rtol: float = RTOL, read: list[Line] | None = None) -> Aggregate:
    """Return the sum of these lines. `read` has them as the engine does, if that is at hand."""
    total = object.__new__(Aggregate)
    total._rtol, total._given = rtol, given
    total._read = read or [
        Line(as_count(one.count.value), as_size(one.size.value)) for one in given
    ]
    return total


def _check_same_year(models: set[Rated]) -> None:
    """Refuse a model that a default has left behind the treaty year of another."""
    for one, other in permutations(sorted(models), 2):
        if one.is_indexed and one.year < other.year:
            raise ValueError(
                f"one model is indexed to {one.year}, and another is of {other.year}. Give each "
                "Experience the same rated_year"
            )
        if one.has_season and other.inception not in (one.inception, (1, 1)):
            raise ValueError(
                f"one model has its season in a year from {one.inception}, and another is of a "
                f"year from {other.inception}. Give each Experience the same inception"
            )


def as_name(name: Any) -> str | None:
    """Return the argument `name`."""
    if name is not None and not (isinstance(name, str) and name):
        raise TypeError(f"name must be a text such as 'fire', got {name!r}")
    return name


def _finite(x: Array) -> Array:
    """Put zero in the place of negative and infinite arguments, which need no computing."""
    return np.where((x > 0) & (x < math.inf), x, 0.0)
