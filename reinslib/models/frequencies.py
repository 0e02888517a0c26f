"""Tables of how many risks had 0, 1, 2, ... claims, and what only looks like one."""

from datetime import date
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

from reinslib import checks
from reinslib.checks import Array

_YEARS = 1500, 2200  # labels in this range may be calendar years
_LEAST_DISPERSION = 0.1  # variance over mean, below which such labels are no counts
_TELLING = 5  # so many classes, with so many risks in the last, show whether a table tapers off
_EVEN = 0.3, 0.2  # a mean and a deviation, over the length. An even table has 0.5 and 0.29.
_UNEVEN = 0.01  # the chance that even counts seem not to be


class Frequencies(NamedTuple):
    """The numbers of `claims` that occur, in rising order, and how many `risks` had each."""

    claims: Array
    risks: Array

    @property
    def mean(self) -> float:
        return float(self.claims @ self.risks / self.risks.sum())

    @property
    def excess(self) -> float:
        """The variance over the mean, less 1."""
        return float((self.claims - self.mean) ** 2 @ self.risks / (self.claims @ self.risks) - 1)

    def dense(self) -> Array:
        """Return the risks with 0, 1, 2, ... claims."""
        return np.bincount(self.claims, self.risks)


def as_frequencies(frequencies: Any, most: int) -> Frequencies:
    """Read the argument. No risk may have more than the `most` claims."""
    labels, risks = checks.labelled("frequencies", frequencies, most)
    claims, places = np.unique(labels, return_inverse=True)
    table = Frequencies(claims, np.bincount(places, risks))
    if not table.risks[claims > 0].any():
        raise ValueError("frequencies has no risk with a claim, so there is nothing to fit")

    if _YEARS[0] <= claims[0] and claims[-1] <= _YEARS[1]:
        _check_years(table)
    if not isinstance(frequencies, dict) and (np.diff(labels) == 1).all():
        _check_tapers(table)
    return table


def _check_tapers(table: Frequencies) -> None:
    """Few risks have the most claims. The claims of year after year do not fall off like that."""
    claims, risks = table
    is_level = risks[-len(risks) // 3 :].mean() > risks.mean() / 2
    is_level &= min(len(risks), risks[-1]) >= _TELLING
    if is_level or _is_even(table):
        raise ValueError(
            f"frequencies would mean that a risk has {table.mean:.4g} claims on average, and they "
            f"do not taper off up to {claims[-1]}. If it holds the claims of each year or risk, "
            "pass collections.Counter(frequencies). If that is meant, pass it as a dict"
        )


def _is_even(table: Frequencies) -> bool:
    """Small counts may end in zeros by chance. But they spread evenly over the whole list."""
    n, std = len(table.risks), np.sqrt((table.excess + 1) * table.mean)
    if n < 2 * _TELLING or table.mean - table.claims[0] < _EVEN[0] * n or std < _EVEN[1] * n:
        return False
    fifths = np.array([(len(part), part.sum()) for part in np.array_split(table.risks, 5)]).T
    return bool(stats.chisquare(fifths[1], fifths[0] * table.risks.mean()).pvalue > _UNEVEN)


def _check_years(table: Frequencies) -> None:
    first, last = table.claims[[0, -1]]
    if last <= date.today().year + 1 or table.excess + 1 < _LEAST_DISPERSION:
        raise ValueError(
            f"the labels of frequencies, {first} to {last}, look like years and not like numbers "
            "of claims. Give each year its number of claims, 0 included, and pass "
            "collections.Counter of those numbers. If the labels are numbers of claims, pass "
            "np.bincount of them"
        )
