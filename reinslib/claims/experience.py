"""From past claims to a model of next year."""

from typing import TYPE_CHECKING, Any

import numpy as np

from reinslib import checks
from reinslib.claims import record, remarks
from reinslib.claims.alike import check_leading, check_period, check_years
from reinslib.claims.burning_cost import RECORDED_ALONE, burn
from reinslib.claims.history import SAME, History
from reinslib.claims.model import ExperienceModel, ReadOnly, compared
from reinslib.claims.thresholds import usual_threshold, usual_thresholds
from reinslib.compound.aggregate import as_name
from reinslib.models.tail_families import FAMILIES
from reinslib.treaties.contract import as_contract
from reinslib.treaties.placing import column_called
from reinslib.treaties.treaty import as_treaty

if TYPE_CHECKING:
    import pandas as pd


class Experience(ReadOnly):
    """Past claims, restated as if they had happened in the year that is to be priced.

    An argument that is left out is checked against the claims. If they contradict what it assumes,
    `burning_cost`, `fit` and `compare` raise a ``ValueError`` that says what was seen, and which
    argument settles it. A ``UserWarning`` is for what the claims cannot tell: too few of them, a
    poor fit, or large claims that share a day. Open claims are not developed.

    Parameters
    ----------
    claims : DataFrame
        With ``amount``, and ``year`` or ``date``, as from `read_claims`. A claim that is marked in
        a column ``censored``, in any letter case, is known only to be at least that large.
        A column ``line`` has each claim's line of business, for treaties that name theirs. The
        other arguments hold for all lines alike.
    period : (int, int), optional
        The first and the last treaty year observed. Years without a claim count. It may be left
        out if every year from the first claim to the last has some, and three or more on average.
    rated_year : int, optional
        The treaty year to be priced, by default the one after the period.
    inception : (int, int)
        The month and the day on which a treaty year begins. It is named by the year of that day.
    index : float, dict or Series, optional
        Claims inflation. A yearly rate such as 0.05 multiplies a claim by
        ``(1 + index) ** (rated_year - year)``. Or give a price index by year, with the rated one.
        One that looks like yearly rates or as-if factors is refused, unless it begins at 100.
        It is needed if the amounts clearly grow. Then 0 says that they are to stay as they are.
    exposure : float, dict or Series, optional
        The volume of business by year, the rated one included, in any unit that inflation does not
        touch. The number of claims is taken to grow with it. A part year has its share. A year
        with 0 was not observed, and its claims are left out. One number says that all years were
        alike and complete. It is needed if a year seems missing or partial, or if the number of
        claims has a trend.
    reported_above : float, dict or Series, optional
        The amount above which all claims were recorded, in each year's own money. It is needed if
        the claims stop short above a retention. Then 0 says that there were no smaller ones.
    policy_limit : float, dict or Series, optional
        The most that a claim could be, in each year's own money, the rated one included. A claim at
        the limit is censored. It is needed if claims pile up at one top amount. Then ``math.inf``
        says that they are whole.

    Attributes
    ----------
    claims : DataFrame
        Those of the years observed, with the ``amount`` indexed to the rated year, the treaty
        ``year``, and ``censored``. Other columns are as they were.
    complete_above : float
        The largest of the reporting thresholds, once indexed. Only above it is every year complete.

    Examples
    --------
    >>> import pandas as pd
    >>> claims = pd.DataFrame({"year": [2023, 2024], "amount": [200, 300]})
    >>> past = rl.Experience(claims, rated_year=2025, index=0.1, reported_above=100)
    >>> past.claims.amount.round().tolist(), round(past.complete_above)
    ([242.0, 330.0], 121)
    """

    def __init__(
        self,
        claims: "pd.DataFrame",
        period: tuple[int, int] | None = None,
        rated_year: int | None = None,
        inception: tuple[int, int] = (1, 1),
        index: Any = None,
        exposure: Any = None,
        reported_above: Any = None,
        policy_limit: Any = None,
    ) -> None:
        self._history = history = History(
            claims, period, rated_year, inception, index, exposure, reported_above, policy_limit
        )
        self.complete_above = history.complete_above
        marks = column_called(claims, "censored")
        same_name = {} if marks is None else {marks.name: "censored"}
        observed = claims.iloc[history.rows].rename(columns=same_name)
        self.claims = observed.assign(
            amount=history.amounts.copy(),
            year=history.period[history.places],
            censored=history.censored.copy(),
        )

    def __repr__(self) -> str:
        history = self._history
        return (
            f"<Experience of {len(history.amounts):,} claims in {history.period[0]} to "
            f"{history.period[-1]}, restated for {history.rated_year}, complete above "
            f"{self.complete_above:,.6g}>"
        )

    def burning_cost(self, treaty: Any) -> "pd.DataFrame":
        """Settle a treaty or a programme in each past year, as if that were the rated one.

        The claims are indexed, and capped at the rated year's policy limit. A year with less
        exposure than the rated one is made up with claims of the other years, and one with more
        loses some of its own. Its row is then an average over many such draws, always the same
        ones. The mean of ``recovery`` is the burning cost, and every claim weighs the same in it.

        Returns
        -------
        DataFrame
            As from the function `burning_cost`.
        """
        table, said = burn(as_contract(treaty), self._history)
        remarks.warn_of(said)
        return table

    def fit(
        self,
        threshold: float | None = None,
        tail: str = "genpareto",
        maximum: float | None = None,
        count: str | None = None,
        name: str | None = None,
    ) -> ExperienceModel:
        """Fit a model of the rated year, by maximum likelihood.

        Parameters
        ----------
        threshold : float, optional
            Where the observed amounts end and the fitted tail begins, in the rated year's money.
            It must not lie below `complete_above`. By default a twentieth of the claims exceed it,
            or 30 if that is more and there are so many.
        tail : {"genpareto", "pareto", "lognorm"}
            Generalised Pareto with a shape of 0 or more, Pareto, or lognormal. A Pareto tail has
            the least noise if it is true, but overprices high layers several times if it is not.
        maximum : float, optional
            The amount at which claims are capped, by default the rated year's policy limit.
        count : {"poisson", "nbinom"}, optional
            By default the count is negative binomial if the years vary significantly more than
            their exposure explains (at the 5 % level), and otherwise Poisson. Its mean is the
            same either way. The variance of a negative binomial is matched to that of the years.
        name : str, optional
            The name of the line of business, as for `Aggregate`. If the claims have a column
            ``line`` with several, only those of this one are fitted.

        Returns
        -------
        ExperienceModel
        """
        if not isinstance(tail, str) or tail not in FAMILIES:
            raise ValueError(f"tail must be one of {list(FAMILIES)}, got {tail!r}")
        if count is not None and not (isinstance(count, str) and count in ("poisson", "nbinom")):
            raise ValueError(f"count must be None, 'poisson' or 'nbinom', got {count!r}")
        history, maximum = self._history.called(as_name(name)), self._maximum(maximum)
        start = usual_threshold(history, 1) if threshold is None else self._threshold(threshold)
        said = self._check(history, start)
        model = ExperienceModel(history, FAMILIES[tail], start, maximum, count, name)
        said += model._remarks
        if count == "nbinom" and not model._count.spread:
            said.append("count is Poisson after all: the years vary no more than that explains")
        model._remarks = said
        remarks.warn_of(said)
        return model

    def compare(
        self, treaty: Any, thresholds: Any = None, maximum: float | None = None
    ) -> "pd.DataFrame":
        """Fit each tail above each threshold, and price the treaty with it.

        Parameters
        ----------
        treaty : treaty
        thresholds : array_like, optional
            By default that of `fit`, and those that twice and half as many claims exceed.
        maximum : float, optional
            As for `fit`.

        Returns
        -------
        DataFrame
            Indexed by threshold and tail, and for several layers by their terms. It has the number
            of ``claims`` in the tail, the ``parameters``, the ``p_value`` of a test of fit, ``aic``
            and the ``expected_loss``. A p-value below 0.05 speaks against a fit. Of the fits at one
            threshold, that with the smallest AIC is the best for its number of parameters. What
            `fit` would warn of stands under ``remarks``. So does a refusal, without figures.
        """
        treaty, maximum = as_treaty(treaty), self._maximum(maximum)
        if len(lines := {cover.lines for cover in treaty._covers}) > 1:
            raise ValueError("the layers of treaty cover different lines: compare each by itself")
        history = self._history.only(*lines)
        starts = usual_thresholds(history)
        if thresholds is not None:
            starts = [self._threshold(t) for t in checks.one_or_more("thresholds", thresholds)]
        if not starts:
            raise ValueError("thresholds is empty: at least one is needed")
        remarks.warn_of(self._check(history, min(starts)))
        for cover in treaty._covers:
            record.check_covered(history, cover, RECORDED_ALONE)
        return compared(history, treaty, starts, maximum)

    def _maximum(self, maximum: float | None) -> float:
        if maximum is None:
            return self._history.policy_limit
        return checks.number("maximum", maximum, 0, strict=True, infinite=True)

    def _threshold(self, threshold: Any) -> float:
        threshold = checks.number("threshold", threshold, 0, strict=True)
        if threshold < self.complete_above * (1 - SAME):
            year = self._history.period[np.argmax(self._history.floors)]
            raise ValueError(
                f"threshold {threshold:,.10g} is too low. Once indexed, the claims of {year} were "
                f"recorded only above {self.complete_above:,.10g}, so smaller ones are missing. "
                "Take at least complete_above"
            )
        return max(threshold, self.complete_above)

    def _check(self, history: History, threshold: float) -> list[str]:
        """Refuse all claims, or those of some lines, if no fit can mend them. Return remarks."""
        said = check_years(history) + check_leading(history, threshold)
        if history is not self._history and not self._history.has_period:
            check_period(self._history)
        if (pile := record.piled(history)).any():
            raise record.pile_error(history, pile)
        return [*said, *remarks.on_events(history, threshold), *remarks.on_count(history)]
