"""Burning cost: what a treaty would have paid in the years observed."""

from typing import TYPE_CHECKING, Any

import numpy as np

from reinslib import checks
from reinslib.treaties.treaty import Years, as_treaty

if TYPE_CHECKING:
    import pandas as pd


def burning_cost(
    treaty: Any, claims: "pd.DataFrame", period: tuple[int, int] | None = None
) -> "pd.DataFrame":
    """Settle a treaty for each calendar year of a list of claims.

    The mean of ``recovery`` is the burning cost. With paid reinstatements, divide it by one plus
    the mean of ``reinstatement_factor`` for the initial premium.

    Parameters
    ----------
    treaty : treaty
    claims : DataFrame
        With ``amount``, and ``year`` or ``date``, as from `read_claims`. Reinstatements pro rata
        temporis need ``date``, and count the day of a loss as still to run.
    period : (int, int), optional
        The first and the last year observed, by default those of the first and the last claim.
        Years without a claim count. A claim outside the period is an error.

    Returns
    -------
    DataFrame
        Indexed by year, with the number of ``claims``, their ``total``, the ``recovery`` and the
        ``reinstatement_factor``. For several layers the index also has their limit and retention.

    Examples
    --------
    >>> import pandas as pd
    >>> claims = pd.DataFrame({"year": [2020, 2022, 2022], "amount": [30, 5, 18]})
    >>> rl.burning_cost(rl.ExcessOfLoss(limit=10, retention=10), claims).recovery.tolist()
    [10.0, 0.0, 8.0]
    """
    import pandas as pd

    treaty = as_treaty(treaty)
    if not isinstance(claims, pd.DataFrame):
        raise TypeError(
            f"claims must be a DataFrame, as from read_claims, got a {type(claims).__name__}"
        )
    if "amount" not in claims or not {"year", "date"} & set(claims):
        raise ValueError(
            f"claims needs the columns amount, and year or date, but has {list(claims)}"
        )
    amounts, (year, times) = checks.vector("claims['amount']", claims["amount"], 0), _when(claims)
    if treaty._needs_times and times is None:
        raise ValueError(
            "claims needs a date column, because reinstatements are paid pro rata temporis"
        )
    first, last = _period(period, year)
    order = np.argsort(year, kind="stable")
    counts = np.bincount(year - first, minlength=last - first + 1)
    years = Years(counts, amounts[order], None if times is None else times[order])

    shared = {
        "year": np.arange(first, last + 1),
        "claims": counts,
        "total": years.totals(years.amounts),
    }
    frames = [
        pd.DataFrame(
            {**shared, **{name: terms.flat[i] for name, terms in treaty._terms}}
            | {"recovery": recovery, "reinstatement_factor": factor}
        )
        for i, (recovery, factor) in enumerate(treaty._pay(years))
    ]
    return (
        pd.concat(frames)
        .set_index(["year", *dict(treaty._terms)])
        .sort_index(level=0, sort_remaining=False, kind="stable")
    )


def _when(claims: "pd.DataFrame") -> tuple[checks.Array, checks.Array | None]:
    """Return each claim's year, and the share of it that had passed."""
    year = checks.vector("claims['year']", claims["year"], 0, 9999) if "year" in claims else None
    if year is not None and (year % 1).any():
        raise ValueError(
            f"claims['year'] must hold whole years, got {year[np.argmax(year % 1 > 0)]:g}"
        )
    if year is not None and "date" not in claims:
        return year.astype(int), None
    if claims["date"].dtype.kind != "M":
        raise TypeError("claims['date'] must hold dates: convert it with pandas.to_datetime")
    if (missing := claims["date"].isna()).any():
        raise ValueError(f"claims['date'] is missing at position {np.argmax(missing)}")
    date = claims["date"].dt
    if year is not None and (differ := year != date.year.to_numpy()).any():
        raise ValueError(
            f"claims['year'] is not that of claims['date'] at position {np.argmax(differ)}"
        )
    days = date.day_of_year - 1 + (date.hour + date.minute / 60 + date.second / 3600) / 24
    return date.year.to_numpy(int), (days / (365 + date.is_leap_year)).to_numpy()


def _period(period: Any, year: checks.Array) -> tuple[int, int]:
    if period is None:
        if not len(year):
            raise ValueError("period is needed, because there are no claims")
        return int(year.min()), int(year.max())
    if np.shape(period) != (2,):
        raise ValueError(
            f"period must be the first and the last year, such as (2010, 2020), got {period}"
        )
    start, end = period
    first = checks.whole("the first year of period", start, 0, 9999)
    last = checks.whole("the last year of period", end, first, 9999)
    if (outside := (year < first) | (year > last)).any():
        raise ValueError(
            f"period is {first} to {last}, but {outside.sum()} claims lie outside it, the first in "
            f"{year[outside][0]}: leave them out of claims, or widen it"
        )
    return first, last
