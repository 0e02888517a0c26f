"""The model of next year that an `Experience` fits."""

import math
from collections.abc import Iterator
from functools import cached_property
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import stats

from reinslib import checks
from reinslib.accuracy import RTOL, report
from reinslib.checks import Array
from reinslib.claims import record, remarks
from reinslib.claims.history import History
from reinslib.claims.plot import plot
from reinslib.claims.price_range import price_range
from reinslib.claims.report import Report, as_html, report_of
from reinslib.claims.season import on_dates, seasons_of
from reinslib.claims.thresholds import usual_thresholds
from reinslib.compound.aggregate import Aggregate, Rated, Summand, joined
from reinslib.models.composed import capped, mixture
from reinslib.models.count_fit import CountFit
from reinslib.models.discrete import empirical
from reinslib.models.tail_families import FAMILIES, Family
from reinslib.models.tail_fit import TailFit
from reinslib.treaties.contract import Contract
from reinslib.treaties.quote import Quote, _digits
from reinslib.treaties.treaty import Treaty, as_treaty

if TYPE_CHECKING:
    import pandas as pd

_LEVELS = 0.5, 0.99  # of a range. Beyond them it would take too many draws.


class ReadOnly:
    """Its public attributes are set once. Its methods would not follow a change to one of them."""

    def __setattr__(self, name: str, value: Any) -> None:
        if name[0] != "_" and name in vars(self):
            raise AttributeError(
                f"{name} cannot be changed, since the rest would not follow. Make a new "
                "Experience or fit, or price a count and a size of your own with treaty.price"
            )
        super().__setattr__(name, value)


class ExperienceModel(ReadOnly, Summand):
    """What `Experience.fit` returns: the claims of the rated year, in that year's money.

    It holds every claim above `Experience.complete_above`. Up to the threshold, the amounts are
    those observed. Above it they follow the fitted tail.

    Pass the model itself to a treaty's ``price`` or ``distribution``, or to `simulate`. It brings
    its season, and refuses a treaty that would pay on claims which were not all recorded. To price
    the recorded claims alone, pass its `count` and `size`. It adds up with other lines by ``+``,
    as an `Aggregate` does. Models that are added must be of the same treaty year, unless their
    claims would be the same in either.

    Attributes
    ----------
    count : distribution
        The number of those claims: Poisson or negative binomial.
    size : distribution
        The amount of one. The two belong together, and serve wherever a count and a size do.
    season : distribution or None
        The time of a claim in the treaty year: the times observed, if the dates clearly show a
        season, and otherwise None. If large claims come at other times than small ones, each layer
        is priced with the times of the claims that it would have paid for instead.
    name : str or None
        Of its line of business.
    threshold : float
        Where the tail begins.
    maximum : float
        The amount at which claims are capped, or ``inf``.
    parameters : dict
        Of the tail: ``alpha`` for Pareto; ``xi`` and ``scale`` for generalised Pareto; ``mu`` and
        ``sigma`` of the logarithm for lognormal.

    Examples
    --------
    >>> import pandas as pd
    >>> amounts = stats.pareto(2, scale=10).rvs(300, random_state=1)
    >>> claims = pd.DataFrame({"year": np.arange(300) % 10 + 2016, "amount": amounts})
    >>> model = rl.Experience(claims, reported_above=10).fit(threshold=15)
    >>> layer = rl.ExcessOfLoss(limit=30, retention=20)
    >>> low, high = model.price_range(layer, seed=1)
    >>> low < layer.price(model).expected_loss < high
    True
    """

    def __init__(
        self,
        history: History,
        family: Family,
        threshold: float,
        maximum: float,
        count: str | None = None,
        name: str | None = None,
    ) -> None:
        self._history, self.threshold, self.maximum, self.name = history, threshold, maximum, name
        large = history.above(threshold)
        if (known := (large & ~history.censored).sum()) <= len(family.bounds):
            raise ValueError(
                f"too few claims: threshold {threshold:,.6g} is exceeded by {known} known amounts, "
                f"and a {family.name} tail needs at least {len(family.bounds) + 1}"
            )
        self._tail = TailFit(family, threshold, history.amounts[large], history.censored[large])
        if self._tail.failure:
            raise ValueError(f"the {family.name} fit did not converge: {self._tail.failure}")
        self._remarks = list(remarks.on_tail(self._tail))
        self._count = CountFit(history.counts(history.complete_above), history.exposures, count)

        amounts, beyond = history.survival()
        in_body = amounts < history.amounts[large].min()
        self._body = amounts[in_body]
        # The share of each amount in the body, and last that of the tail.
        self._shares = -np.diff([1.0, *beyond[in_body], 0.0])
        record.check_threshold(history, self._tail, self._count.mean * self._shares[-1])

        self.count = self._count.distribution()
        self.size = self._size(self._shares, self._tail.distribution())
        self._seasons = seasons_of(history)
        self.season = self._seasons.common.value

    @cached_property
    def _account(self) -> Aggregate:
        plain = Aggregate(self.count, self.size, name=self.name)
        history, has_season = self._history, self.season is not None or self._seasons.differ
        rated = Rated(history.rated_year, history.inception, history.is_indexed, bool(has_season))
        line = plain._given[0]._replace(seasons=self._seasons, admit=self._admit, rated=rated)
        return joined([line], read=plain._read)

    def __getstate__(self) -> dict[str, Any]:
        return {name: kept for name, kept in vars(self).items() if name != "_account"}

    @property
    def parameters(self) -> dict[str, float]:
        return self._tail.family.parameters(self.threshold, *self._tail.best)

    def __repr__(self) -> str:
        return "\n".join(f"{name + ':':<14}{text}" for name, text in self._summary().items())

    def _repr_html_(self) -> str:
        return as_html([("Model", ""), *self._summary().items()], "left")

    def price(self, treaty: Any) -> Quote:
        """Return ``treaty.price(model)``, and explain a price that is infinite."""
        quote = as_treaty(treaty).price(self)
        remarks.warn_of(remarks.on_price(quote.expected_loss))
        return quote

    def price_range(
        self, treaty: Any, level: float = 0.9, seed: int | None = None
    ) -> tuple[Any, Any]:
        """Return a range that holds the true expected loss with the probability `level`.

        The claims seen are a matter of luck, and other counts and sizes would explain them nearly
        as well. A few hundred of those are drawn and priced. The range takes the family of the
        tail, the index, the exposure and the maximum to be right. A run of more than two seconds
        shows a progress bar.

        Parameters
        ----------
        treaty : treaty
            For several layers, each end of the range is an array.
        level : float
            From 0.5 to 0.99.
        seed : int, optional
            The same seed gives the same range, under the same versions of numpy and scipy. Between
            seeds its ends move by a few per cent of its width.

        Returns
        -------
        (float, float)
            The low end and the high end.
        """
        treaty, level = as_treaty(treaty), checks.number("level", level, *_LEVELS)
        rng = np.random.default_rng(None if seed is None else checks.whole("seed", seed))
        self.price(treaty)  # for its checks
        return price_range(treaty, lambda uniforms: self._plausible(uniforms, rng), level, rng)

    def report(
        self, treaty: Any, level: float = 0.9, seed: int | None = None, source: str | None = None
    ) -> Report:
        """Return the result for an underwriter: the terms, the price, and what it rests on.

        It has the burning cost, the expected loss with its range, the initial premium, and a basis
        that names every argument and choice which moved them.

        Parameters
        ----------
        treaty, level, seed
            As for `price_range`.
        source : str, optional
            Where the claims come from and how they were selected, for the first row of the basis.
        """
        treaty, history = as_treaty(treaty), self._history
        ends = self.price_range(treaty, level, seed)
        fits = compared(history, treaty, usual_thresholds(history), self.maximum)
        fitted = dict(list(self._summary().items())[1:])  # without its title
        return report_of(
            self, treaty, (level, *ends), fits, {"Data": source, "Line": self.name}, fitted
        )

    def plot(self, ax: Any = None) -> Any:
        """Draw how many claims a year exceed each amount, as seen and as fitted. Return the axes.

        Both scales are logarithmic, so a Pareto tail is a straight line. `ax` is matplotlib axes to
        draw on. Without it a new figure is made.
        """
        return plot(ax, self._history, self._tail, self._count.mean, self._shares[-1], self.maximum)

    def _size(self, weights: Array, tail: Any) -> Any:
        """Join the body to a tail. The last of the `weights` is the tail's."""
        parts, shares = [tail], [weights[-1]]
        if len(self._body):
            parts.insert(0, empirical(self._body, weights[:-1]))
            shares.insert(0, weights[:-1].sum())
        size = mixture(parts, shares)
        return capped(size, self.maximum) if self.maximum < math.inf else size

    def _plausible(self, uniforms: Array, rng: np.random.Generator) -> Iterator[tuple[Any, Any]]:
        """Yield a plausible count and size for each row of five numbers from (0, 1).

        If n claims of some kind were seen, their true rate is like a gamma variable of shape n. So
        it is for the tail as a whole, and for each observed amount.
        """
        spreads, factors = self._count.plausible(uniforms[:, :2])
        tails, n = self._tail.plausible(uniforms[:, 3:]), self._tail.claims
        in_tail = stats.gamma.ppf(uniforms[:, 2], n + 1 / 2) / n  # the half is Jeffreys' prior
        seen = self._shares[:-1] * self._count.claims
        for spread, factor, at, large in zip(spreads, factors, tails, in_tail, strict=True):
            weights = np.append(rng.gamma(seen) / self._count.claims, self._shares[-1] * large)
            mean = self._count.mean * weights.sum() * factor
            size = self._size(weights, self._tail.distribution(at))
            yield self._count.distribution(mean, spread), size

    def _admit(self, treaty: Contract, with_season: bool) -> None:
        way_on = (
            "For the recorded claims alone, or if another line has the smaller ones, pass "
            "rl.Aggregate(model.count, model.size, name=model.name, season=model.season)"
        )
        record.check_covered(self._history, treaty, way_on)
        if with_season and treaty._needs_times:
            remarks.warn_of(on_dates(self._history))

    def _summary(self) -> dict[str, str]:
        history, count, tail = self._history, self._count, self._tail
        kind = "negative binomial" if count.spread else "Poisson"
        variance = f" and variance {self.count.var():,.4g}" if count.spread else ""
        censored = f", {n} of them censored" if (n := tail.claims - tail.known) else ""
        above = f" above {_digits(history.complete_above)}" if history.complete_above else ""
        tested = "too few claims" if math.isnan(tail.p_value) else f"p = {tail.p_value:.2g}"
        fitted = f"{tail.family.name} above {_digits(self.threshold)}"
        line, counted = f"{self.name} " if self.name else "", above and f", for the claims{above}"
        season = {}
        if self._seasons.differ:
            season["Season"] = (
                "as observed for each layer, since it differs with the size of a claim"
            )
        elif self.season:
            first, last = self.season.ppf([1 / 4, 3 / 4])
            season["Season"] = (
                f"as observed: half of the claims come {first:.0%} to {last:.0%} into the year"
            )
        return {
            "Model of": f"the {line}claims{above} in {history.rated_year}",
            "Based on": f"{count.claims:,} claims of {history.period[0]} to {history.period[-1]}",
            "Count": f"{kind}, with mean {count.mean:,.4g}{variance}{counted}",
            **season,
            "Tail": f"{fitted}, with {shown(self.parameters)}",
            "Fitted to": f"{tail.claims:,} claims{censored}",
            "Test of fit": tested,
            "Maximum": f"{self.maximum:,.15g}" if self.maximum < math.inf else "none",
        }


def compared(
    history: History, treaty: Treaty, thresholds: list[float], maximum: float
) -> "pd.DataFrame":
    """Return the table of `Experience.compare`. The treaty is taken to cover these claims."""
    import pandas as pd

    frames, terms = [], {name: values.ravel() for name, values in treaty._terms}
    for start, (tail, family) in product(thresholds, FAMILIES.items()):
        row = {"claims": int(history.above(start).sum()), "parameters": ""}
        row |= dict.fromkeys(["p_value", "aic", "expected_loss"], math.nan)
        try:
            model = ExperienceModel(history, family, start, maximum)
        except ValueError as refusal:
            said = str(refusal)
        else:
            with np.errstate(all="ignore"):
                cost, error = treaty._means(model._account._lines, RTOL)
            report("expected_loss", cost, error)
            row |= {"parameters": shown(model.parameters), "expected_loss": cost}
            row |= {"p_value": model._tail.p_value, "aic": model._tail.aic}
            said = "; ".join([*model._remarks, *remarks.on_price(cost)])
        columns = {"threshold": start, "tail": tail, **terms, **row, "remarks": said}
        frames.append(pd.DataFrame(columns, index=range(treaty._layer_count)))
    return pd.concat(frames).set_index(["threshold", "tail", *terms])


def shown(parameters: dict[str, float]) -> str:
    """Return a text such as "xi 0.5, scale 12"."""
    digits = {name: ",.0f" if abs(value) >= 1000 else ".3g" for name, value in parameters.items()}
    return ", ".join(f"{name} {value:{digits[name]}}" for name, value in parameters.items())
