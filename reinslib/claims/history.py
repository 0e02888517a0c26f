"""Past claims, restated for the rated year."""

import copy
import math
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from reinslib import checks
from reinslib.checks import Array
from reinslib.claims.index import factors
from reinslib.claims.years import as_table, by_claim, by_year, is_by_year
from reinslib.treaties.lines import LineOfClaim, Names, read_lines
from reinslib.treaties.placing import (
    NEW_YEAR,
    as_inception,
    as_period,
    as_year,
    column_called,
    place,
)

if TYPE_CHECKING:
    import pandas as pd

SAME = 1e-9  # amounts this close, in relative terms, differ only by the rounding of an index
_AT_LIMIT = 2.0**-23  # amounts that were kept in single precision miss their limit by up to this
_LEADING = 1 / 3  # a line with this share of the money is checked by itself
_YES = {"true", "yes", "y", "x", "1", "1.0", "ja", "oui"}
_NO = {"false", "no", "n", "", "0", "0.0", "nein", "non"}


class History:
    """The arguments of `Experience`, checked. All amounts are in the rated year's money.

    Its `period` and its claims are without the years that have the exposure 0.
    """

    def __init__(
        self,
        claims: "pd.DataFrame",
        period: Any = None,
        rated_year: Any = None,
        inception: Any = NEW_YEAR,
        index: Any = None,
        exposure: Any = None,
        reported_above: Any = None,
        policy_limit: Any = None,
    ) -> None:
        self.inception = as_inception(inception)
        placed = place(claims, self.inception)
        named = {"index": index, "exposure": exposure, "reported_above": reported_above}
        for name, value in (named | {"policy_limit": policy_limit}).items():
            labels = getattr(value, "index", None)
            if claims.index.equals(labels) and len(claims) > 1 and np.any(labels != placed.years):
                raise by_claim(name)
        # What the user has stated is believed. What is left open is checked against the claims.
        self.has_period, self.has_exposure = period is not None, exposure is not None
        self.has_threshold, self.has_limit = reported_above is not None, policy_limit is not None
        self.has_index = index is not None

        self.unobserved = unobserved = _unobserved(exposure)
        self.rows = np.flatnonzero(~np.isin(placed.years, unobserved))  # of the claims given
        self.recorded, years, self.times, self.days = placed.at(self.rows)
        span = as_period(period, years)
        self.period = span[~np.isin(span, unobserved)]
        if not len(self.period):
            raise ValueError("exposure is 0 in every year of the period")
        if rated_year is None:
            rated_year = (span[-1] if self.has_period else placed.years.max()) + 1
        self.rated_year = as_year("rated_year", rated_year)
        with_rated = np.append(self.period, self.rated_year)

        # For each year of the period:
        self.factors = factors(index if self.has_index else 0.0, with_rated)
        volumes = by_year("exposure", exposure if self.has_exposure else 1, with_rated, strict=True)
        self.exposures = volumes[:-1] / volumes[-1]  # as multiples of the rated year's
        self.is_said_alike = self.has_exposure and not is_by_year(exposure)
        reported_above = reported_above if self.has_threshold else 0.0
        self.floors = by_year("reported_above", reported_above, self.period) * self.factors
        policy_limit = policy_limit if self.has_limit else math.inf
        limits = by_year("policy_limit", policy_limit, with_rated, strict=True, infinite=True)
        self.limits, self.policy_limit = limits, float(limits[-1])  # the last is the rated year's
        self.complete_above = float(self.floors.max())

        # For each claim:
        self.places = np.searchsorted(self.period, years)  # of its year, in the period
        self.amounts = self.recorded * self.factors[self.places]
        self.censored = _at_limit(self.recorded, limits[self.places]) | _marked(claims)[self.rows]
        line = column_called(claims, "line")
        self._line: Any = None if line is None else line.iloc[self.rows]

    @property
    def is_indexed(self) -> bool:
        """Whether the index changes the claims of some year."""
        return bool((self.factors != 1).any())

    @property
    def is_steady(self) -> bool:
        """Whether every year has the exposure of the rated one."""
        return bool((self.exposures == 1).all())

    @property
    def has_lines(self) -> bool:
        """Whether the listing has several lines of business."""
        return self._line is not None and self._line.nunique() > 1

    def lines(self, wanted: Iterable[str]) -> LineOfClaim | None:
        """Return the line of each claim, if any are `wanted`. Each must occur."""
        return read_lines(self._line, wanted, may_lack=False)

    def only(self, names: Names) -> "History":
        """Return the claims of these lines, in the same years."""
        if (lines := self.lines(names or ())) is None or names is None:
            return self
        return self._part(lines.among(names))

    def leading(self, amount: float) -> dict[str, "History"]:
        """Return by its name a line that has much of the money above this amount, in few claims.

        It may decide a price, while a fault in its record is lost among the claims of the others.
        """
        if not self.has_lines:
            return {}
        places, names = self._line.factorize(use_na_sentinel=False)
        money = np.bincount(places, (self.amounts - amount).clip(0))
        own = places == np.argmax(money)
        leads = money.max() > _LEADING * money.sum() and own.mean() < 1 / 2
        return {str(names[np.argmax(money)]): self._part(own)} if leads else {}

    def _part(self, claims: Array) -> "History":
        part, own = copy.copy(self), np.flatnonzero(claims)
        for name in ("rows", "recorded", "times", "days", "places", "amounts", "censored", "_line"):
            values = getattr(self, name)
            setattr(part, name, None if values is None else values.take(own))
        part.has_period = True  # the other lines show it, if the user does not
        return part

    def called(self, name: str | None) -> "History":
        """Return the claims for a model of this name: all, unless the listing has several lines."""
        return self.only((name,)) if name and self.has_lines else self

    def above(self, amount: float) -> Array:
        """Tell which claims exceed this amount by more than rounding."""
        return self.amounts > amount * (1 + SAME)

    def counts(self, amount: float) -> Array:
        """Return how many claims exceed this amount in each year."""
        return np.bincount(self.places[self.above(amount)], minlength=len(self.period))

    def survival(self) -> tuple[Array, Array]:
        """Return the known amounts above the complete level, and the share of claims above each.

        This is Kaplan and Meier's estimate: a censored claim hands its weight on to larger ones.
        """
        used = self.above(self.complete_above)
        amounts, ending = np.unique(self.amounts[used & ~self.censored], return_counts=True)
        at_least = used.sum() - np.searchsorted(np.sort(self.amounts[used]), amounts)
        return amounts, np.cumprod(1 - ending / at_least)


def _unobserved(exposure: Any) -> list[int]:
    """Return the years that have the exposure 0."""
    pairs = as_table("exposure", exposure).items() if is_by_year(exposure) else ()
    return [year for year, one in pairs if checks.is_number(one) and one == 0]


def _at_limit(amounts: Array, limits: Array) -> Array:
    if (beyond := amounts > limits * (1 + _AT_LIMIT)).any():
        i = int(np.argmax(beyond))
        raise ValueError(
            f"{beyond.sum()} claims exceed the policy_limit of their year, the first at position "
            f"{i}: {amounts[i]:,.10g} against {limits[i]:,.10g}. Give the limits by year, or if "
            "only the rated year has one, pass it to fit as the maximum"
        )
    return amounts >= limits * (1 - _AT_LIMIT)


def _marked(claims: "pd.DataFrame") -> Array:
    """Read the column `censored`, in any letter case. From a text file it holds words."""
    if (marks := column_called(claims, "censored")) is None:
        return np.zeros(len(claims), dtype=bool)
    marks = marks.astype(object)
    words = _words(marks)
    if (odd := ~words.isin(_YES | _NO).to_numpy()).any():
        raise ValueError(
            f"claims['censored'] must be true or false, yes or no, 1 or 0, but at position "
            f"{np.argmax(odd)} it is {marks.iloc[np.argmax(odd)]!r}"
        )
    return words.isin(_YES).to_numpy()


def is_unmarked(marks: "pd.Series") -> "pd.Series":
    """Tell which cells of a column `censored` are empty, or say no."""
    return _words(marks.astype(object)).isin(_NO)


def _words(marks: "pd.Series") -> "pd.Series":
    return marks.where(marks.notna(), "").astype(str).str.strip().str.lower()
