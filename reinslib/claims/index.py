"""Claims inflation: the factor on each year's claims, and what is not a price index."""

import math
from typing import Any

import numpy as np

from reinslib import checks
from reinslib.checks import Array
from reinslib.claims.years import as_table, by_year, is_by_year

_LARGEST_FACTOR = 1e9
# No price index falls by 15 % in one year. Few fall by 1/2 % a year for long.
_STEEPEST_FALL, _DEFLATION = 0.85, 0.995
_STEEPEST_RISE = 1.25  # of prices in a calm year. Rates in per cent often rise by more.
# Rates in per cent stay below the first. Factors such as 1.03 show no growth beyond the second.
_HIGHEST_RATE, _NO_GROWTH = 20, 1.005
_NEAR_ONE = 0.8, 1.25  # an index with the base 1 is in this range around its base year

_FROM_RATES = (
    "If it holds yearly rates such as 0.03, pass index=100 * (1 + pd.Series(rates)).cumprod()"
)
_BELIEVED = "If it is a price index after all, scale it to exactly 100 in its first year"


def factors(index: Any, years: Array) -> Array:
    """Return the factor on each year's claims. The last of the `years` is the rated one."""
    if is_by_year(index) or np.array(index, dtype=object).ndim:
        if (prices := by_year("index", index, years, low=-math.inf)).min() <= 0:
            raise ValueError(f"index must be positive, as a price index is. {_FROM_RATES}")
        _check(index, years)
        return prices[-1] / prices[:-1]
    rate = checks.number("index", index, -1, strict=True)
    if rate >= 1:
        raise ValueError(
            f"index={rate:g} would mean {rate:.0%} a year. Write 5 % as 0.05, or give a price "
            "index by year"
        )
    if abs(math.log1p(rate)) * np.ptp(years) > math.log(_LARGEST_FACTOR):
        raise ValueError(f"index makes too much of the years up to rated_year={years[-1]}")
    return (1 + rate) ** (years[-1] - years[:-1]).astype(float)


def _check(index: Any, years: Array) -> None:
    """Refuse yearly rates or as-if factors in the place of a price index."""
    years, given = np.unique(years), as_table("index", index)
    prices = by_year("index", index, years)
    if len(years) < 2:
        return
    changes = (prices[1:] / prices[:-1]) ** (1 / np.diff(years))
    if changes.min() < _STEEPEST_FALL and prices.max() >= _HIGHEST_RATE and (changes > 1).any():
        raise ValueError(
            f"index falls by {1 - changes.min():.0%} in {years[1 + changes.argmin()]}, as if it "
            "began anew there. Chain its parts to one base year"
        )
    if any(np.isclose(x, 100, 1e-9) for x in (prices[0], given[min(given)])):
        return
    growth = (prices[-1] / prices[0]) ** (1 / np.ptp(years))
    if growth < _DEFLATION and (changes <= 1).mean() > 3 / 4:
        raise ValueError(
            f"index falls by {1 - growth:.1%} a year, which would make old claims smaller. If it "
            f"holds as-if factors, pass index=1 / pd.Series(factors). {_BELIEVED}"
        )
    # Small numbers are an index only if they grow at one constant rate, or calmly from a base year.
    has_base = any(_NEAR_ONE[0] <= x <= _NEAR_ONE[1] for x in given.values() if checks.is_number(x))
    is_steady = len(changes) > 1 and np.allclose(changes, growth, 1e-3) and growth >= _NO_GROWTH
    # Factors such as 1.03 all lie near 1, and often fall or stay as they are.
    is_rising = growth >= _NO_GROWTH and (
        prices.max() > _NEAR_ONE[1] or np.mean(changes > 1) > 3 / 4
    )
    is_calm = changes.max() < _STEEPEST_RISE and (1 in given.values() or (has_base and is_rising))
    may_be_rates = prices.max() < _HIGHEST_RATE and not (is_steady or is_calm)
    # Some offices publish each year's prices with those of the year before as 100.
    may_be_rates |= (
        growth < _NO_GROWTH and prices.min() > 100 and prices.max() < 100 + _HIGHEST_RATE
    )
    if may_be_rates or changes.min() < _STEEPEST_FALL:
        raise ValueError(
            f"index does not look like a price index: it runs from {prices[0]:.4g} in {years[0]} "
            f"to {prices[-1]:.4g} in {years[-1]}. {_FROM_RATES}. Write 3 or 103 as 0.03 first. "
            f"{_BELIEVED}"
        )
