"""Placing the claims of a DataFrame in treaty years."""

from datetime import date
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from reinslib import checks
from reinslib.checks import Array

if TYPE_CHECKING:
    import pandas as pd

NEW_YEAR = (1, 1)
LAST_YEAR = 9999


class Placed(NamedTuple):
    """Each claim's amount and treaty year, and what its date tells if it has one."""

    amounts: Array
    years: Array
    times: Array | None  # the share of the treaty year gone by
    days: Array | None  # of the calendar

    def at(self, rows: Array) -> "Placed":
        """Return these claims alone."""
        return Placed._make(None if column is None else column[rows] for column in self)


def place(
    claims: "pd.DataFrame", inception: tuple[int, int] = NEW_YEAR, dated: bool = False
) -> Placed:
    """Check the frame, and place its claims in treaty years that begin on `inception`."""
    import pandas as pd

    if not isinstance(claims, pd.DataFrame):
        raise TypeError(
            f"claims must be a DataFrame, as from read_claims, got a {type(claims).__name__}"
        )
    if twice := {"amount", "year", "date"} & set(claims.columns[claims.columns.duplicated()]):
        raise ValueError(f"claims has more than one column called {twice.pop()}")
    when = ["date"] if dated else ["year", "date"]
    if "amount" not in claims or not set(when) & set(claims):
        raise ValueError(
            f"claims needs the columns amount, and {' or '.join(when)}, but has {list(claims)}"
        )
    amounts, stated = checks.vector("claims['amount']", claims["amount"], 0), _stated_years(claims)
    if stated is not None and "date" not in claims:
        if inception != NEW_YEAR:
            raise ValueError(
                "inception needs a date for each claim. If claims['year'] is the treaty year "
                "already, leave inception out"
            )
        return Placed(amounts, stated, None, None)

    moments = _moments(claims["date"])
    (years, times), (calendar, _) = in_years(moments, inception), in_years(moments)
    if stated is not None and (stated != years).any() and (differ := stated != calendar).any():
        raise ValueError(
            f"claims['year'] is not that of claims['date'] at position {np.argmax(differ)}"
        )
    return Placed(amounts, years, times, moments.astype("M8[D]"))


def column_called(claims: "pd.DataFrame", name: str) -> Any:
    """Return the column of this name, in any letter case, or None."""
    found = [i for i, own in enumerate(claims) if str(own).strip().lower() == name]
    if len(found) > 1:
        raise ValueError(f"claims has more than one column called {name}")
    return claims.iloc[:, found[0]] if found else None


def in_years(moments: Array, inception: tuple[int, int] = NEW_YEAR) -> tuple[Array, Array]:
    """Return the treaty year of each moment, and the share of it that has gone by."""
    calendar = moments.astype("M8[Y]").astype(int) + 1970
    years = calendar - (moments < _beginning(calendar, inception))
    start, end = _beginning(years, inception), _beginning(years + 1, inception)
    return years, (moments - start) / (end - start)


def as_inception(inception: Any) -> tuple[int, int]:
    """Return the month and the day, which every year must have."""
    try:
        day = date(2001, *inception)
    except (TypeError, ValueError):
        raise ValueError(
            f"inception must be a month and a day that every year has, such as (7, 1), "
            f"got {inception!r}"
        ) from None
    return day.month, day.day


def as_period(period: Any, years: Array) -> Array:
    """Return all the years observed. Those of the claims, `years`, must be among them."""
    if period is None:
        if not len(years):
            raise ValueError("period is needed, because there are no claims")
        return np.arange(years.min(), years.max() + 1)
    if np.array(period, dtype=object).shape != (2,):
        raise ValueError(
            f"period must be the first and the last year, such as (2010, 2020), got {period}"
        )
    start, end = period
    first = as_year("the first year of period", start)
    last = as_year("the last year of period", end, first)
    if (outside := (years < first) | (years > last)).any():
        raise ValueError(
            f"period is {first} to {last}, but {outside.sum()} claims lie outside it, the first in "
            f"{years[outside][0]}: correct their dates, leave them out, or widen it"
        )
    return np.arange(first, last + 1)


def as_year(name: str, year: Any, earliest: int = 0) -> int:
    """Return one year."""
    return checks.whole(name, year, earliest, LAST_YEAR)


def _stated_years(claims: "pd.DataFrame") -> Array | None:
    if "year" not in claims:
        return None
    years = checks.vector("claims['year']", claims["year"], 0, LAST_YEAR)
    if (years % 1).any():
        raise ValueError(f"claims['year'] must hold whole years, got {years[years % 1 > 0][0]}")
    return years.astype(int)


def _moments(dates: "pd.Series") -> Array:
    """Return the dates as they stand on the local clock."""
    if dates.dtype.kind != "M":
        raise TypeError("claims['date'] must hold dates: convert it with pandas.to_datetime")
    if (missing := dates.isna()).any():
        raise ValueError(
            f"claims['date'] is missing at position {np.argmax(missing)}. If each claim has a "
            "year, go by that: claims.drop(columns='date')"
        )
    return dates.dt.tz_localize(None).to_numpy().astype("M8[s]")


def _beginning(years: Array, inception: tuple[int, int]) -> Array:
    month, day = inception
    months = (years - 1970).astype("M8[Y]").astype("M8[M]") + np.timedelta64(month - 1, "M")
    return (months.astype("M8[D]") + np.timedelta64(day - 1, "D")).astype("M8[s]")
