"""The total of a catastrophe model's table of events."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import stats

from reinslib import checks
from reinslib.accuracy import RTOL, SAME_AMOUNT, warn
from reinslib.checks import Array
from reinslib.compound.aggregate import Aggregate
from reinslib.models.composed import mixture
from reinslib.models.discrete import empirical

# Beyond these, no result can tell a loss from its limit: a known one, if sd is such a share of the
# mean, and all or nothing, if the two shapes of its beta distribution add up to so little.
_NARROWEST, _LEAST_SHAPES = 1e-7, 1e-9
# Below these two shapes, part of a beta distribution lies within rounding of 0 or of its exposure.
# The engine must then read it by itself, and would read all others of its family so.
_STEEP_AT_ZERO, _STEEP_AT_TOP = 1e-12, 0.01


def event_table(
    rate: Any,
    mean: Any,
    sd: Any = None,
    exposure: Any = None,
    *,
    name: str | None = None,
    season: Any = None,
    rtol: float = RTOL,
) -> Aggregate:
    """Make the total of a year's events, from the columns of an event loss table.

    Each event occurs a Poisson number of times, independently of the others. Its loss has a beta
    distribution from 0 to its exposure, or a gamma distribution if it has no exposure.

    A deviation of 0, or a mean at the exposure, is a known loss. An event with a mean of 0 is left
    out. If a deviation is too large for any loss between 0 and the exposure, the loss is all or
    nothing, with the same mean, and one warning gives the share of such rows in the expected loss.
    Blanks, negative numbers and means above the exposure are refused.

    Parameters
    ----------
    rate : array_like
        How often each event occurs in a year, on average.
    mean : array_like
        Its mean loss.
    sd : array_like, optional
        The standard deviation of its loss. By default the losses are known.
    exposure : array_like, optional
        The most that it can destroy.
    name, season, rtol : optional
        As for `Aggregate`.

    Returns
    -------
    Aggregate

    Examples
    --------
    >>> cat = rl.event_table(rate=[0.1, 0.02], mean=[100, 500], sd=[50, 0], exposure=[1000, 2000])
    >>> round(cat.mean(), 6), round(cat.var(), 3)
    (20.0, 6250.0)
    """
    given = {"rate": rate, "mean": mean, "sd": sd, "exposure": exposure}
    rate, mean, sd, exposure = _columns(given)
    occurs = rate * mean > 0
    rate, mean, sd, exposure = (column[occurs] for column in (rate, mean, sd, exposure))

    room = exposure - mean
    is_known = (sd <= _NARROWEST * mean) | (room <= SAME_AMOUNT * mean)
    with np.errstate(all="ignore"):
        k = mean * room / sd**2 - 1  # the sum of a beta distribution's two shapes
    is_all_or_nothing = ~is_known & (k <= _LEAST_SHAPES)
    if (too_wide := is_all_or_nothing & (k < -_LEAST_SHAPES)).any():
        share = rate[too_wide] @ mean[too_wide] / (rate @ mean)
        warn(
            f"in {too_wide.sum():,} of {len(occurs):,} rows, with {share:.2%} of the expected "
            "loss, sd is too large for a loss up to the exposure. Each is taken as all or nothing, "
            "with its mean",
            UserWarning,
        )
    rate = np.where(is_all_or_nothing, rate * mean / exposure, rate)

    parts: list[tuple[Any, float]] = []  # each with its rate
    if (is_fixed := is_known | is_all_or_nothing).any():
        amounts = np.where(is_known, mean, exposure)[is_fixed]
        parts.append((empirical(amounts, rate[is_fixed]), rate[is_fixed].sum()))
    if (rows := ~is_fixed & np.isinf(exposure)).any():
        scale = sd[rows] ** 2 / mean[rows]
        members = stats.gamma(mean[rows] / scale, scale=scale)
        parts.append((mixture(members, rate[rows]), rate[rows].sum()))
    if (rows := ~is_fixed & np.isfinite(exposure)).any():
        a, b = (k[rows] * x[rows] / exposure[rows] for x in (mean, room))
        parts += _betas(rate[rows], a, b, exposure[rows])
    size = mixture(*zip(*parts, strict=True)) if parts else 0.0
    return Aggregate(stats.poisson(float(rate.sum())), size, rtol, name=name, season=season)


def _betas(rate: Array, a: Array, b: Array, exposure: Array) -> Iterator[tuple[Any, float]]:
    """Yield the events with beta losses as one or two mixtures, each with its rate.

    A loss that is nearly all or nothing is steep at both ends, which makes every later call slow.
    So it becomes two events, each with one such end: Beta(a, b) is Beta(a + 1, b) with the
    probability a / (a + b), and else Beta(a, b + 1).
    """
    splits = (a < 1) & (b < _STEEP_AT_TOP)
    first = [np.where(splits, rate * b / (a + b), rate), a, b + splits, exposure]
    second = np.array([rate * a / (a + b), a + 1, b, exposure])[:, splits]
    rate, a, b, exposure = np.hstack([first, second])
    is_steep = (a < _STEEP_AT_ZERO) | (b < _STEEP_AT_TOP)
    for rows in (~is_steep, is_steep):
        if rows.any():
            members = stats.beta(a[rows], b[rows], scale=exposure[rows])
            yield mixture(members, rate[rows]), rate[rows].sum()


def _columns(given: dict[str, Any]) -> list[Array]:
    """Return the four columns as numbers. A file may have left them as text."""
    import pandas as pd

    checks.aligned(**given)
    labels = next((x.index for x in given.values() if isinstance(x, pd.Series)), None)
    columns: dict[str, Array] = {}
    faults = {}
    for name, column in given.items():
        if column is None and name in ("sd", "exposure"):
            column = np.full(len(columns["rate"]), 0 if name == "sd" else math.inf)
        if np.ndim(column) != 1:
            raise TypeError(f"{name} must be a column, with an entry for each event")
        numbers = pd.to_numeric(pd.Series(column), errors="coerce")
        columns[name] = x = numbers.to_numpy(float, na_value=np.nan)
        if name != "rate":
            checks.same_length(rate=columns["rate"], **{name: x})
        faults[f"{name} is blank or no number"] = np.isnan(x) | (np.isinf(x) & (name != "exposure"))
        faults[f"{name} is negative"] = x < 0
    faults["mean exceeds exposure"] = columns["mean"] > columns["exposure"] * (1 + SAME_AMOUNT)
    rows = np.arange(len(columns["rate"])) if labels is None else labels
    if found := [
        f"{fault} in rows {rows[bad].tolist()}" for fault, bad in faults.items() if bad.any()
    ]:
        raise ValueError("; ".join(found))
    if not len(rows):
        raise ValueError("rate is empty: at least one event is needed")
    return list(columns.values())
