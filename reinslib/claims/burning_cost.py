"""Burning cost: what a treaty would have paid in the years observed."""

from typing import TYPE_CHECKING, Any

import numpy as np

from reinslib.checks import Array
from reinslib.claims import record
from reinslib.claims.alike import check_lines
from reinslib.claims.as_if import as_if, scaled
from reinslib.claims.history import SAME, History
from reinslib.claims.part_years import in_part_years
from reinslib.claims.remarks import on_events, warn_of
from reinslib.models.count_fit import CountFit
from reinslib.treaties.contract import Contract, as_contract
from reinslib.treaties.payments import Years
from reinslib.treaties.treaty import LARGEST_TERM

if TYPE_CHECKING:
    import pandas as pd

RECORDED_ALONE = "For the recorded claims alone, pass reported_above=0"


def burning_cost(
    treaty: Any,
    claims: "pd.DataFrame",
    period: tuple[int, int] | None = None,
    *,
    exposure: Any = None,
) -> "pd.DataFrame":
    """Settle a treaty for each calendar year of a list of claims.

    The mean of ``recovery`` is the burning cost. With paid reinstatements, divide it by one plus
    the mean of ``reinstatement_factor`` for the initial premium. The amounts are taken as they
    are. To allow for inflation, or for how they were recorded, use `Experience.burning_cost`.

    Parameters
    ----------
    treaty : treaty or Programme
    claims : DataFrame
        With ``amount``, and ``year`` or ``date``, as from `read_claims`. Reinstatements pro rata
        temporis need ``date``, and count the day of a loss as still to run. So does a programme
        whose result depends on the order of the claims. Claims that are marked ``censored`` are
        refused if their true size would matter. A treaty that names ``lines`` needs ``line``.
    period, exposure : optional
        As for `Experience`.

    Returns
    -------
    DataFrame
        Indexed by year, with the number of ``claims``, their ``total``, the ``recovery`` and the
        ``reinstatement_factor``. For several layers the index also names each, as in a `Quote`.

    Examples
    --------
    >>> import pandas as pd
    >>> claims = pd.DataFrame({"year": [2020, 2022, 2022], "amount": [30, 5, 18]})
    >>> layer = rl.ExcessOfLoss(limit=10, retention=10)
    >>> rl.burning_cost(layer, claims, period=(2019, 2022)).recovery.tolist()
    [0.0, 10.0, 0.0, 8.0]
    """
    table, said = settle_years(
        as_contract(treaty), History(claims, period, index=0, exposure=exposure)
    )
    warn_of(said)
    return table


def burn(treaty: Contract, history: History) -> tuple["pd.DataFrame", list[str]]:
    """Do `settle_years`, after the checks of how the claims were recorded."""
    for cover in treaty._covers:
        record.check_covered(history.only(cover.lines), cover, RECORDED_ALONE)
    table, said = settle_years(treaty, history)
    for own in map(history.only, {cover.lines for cover in treaty._covers}):
        pile = np.isin(history.rows, own.rows[record.piled(own)])
        if depends_on(treaty, history, pile):
            raise record.pile_error(history, pile)
    larger_half = np.median(history.amounts) * (1 - 2 * SAME) if len(history.amounts) else 0.0
    return table, [*said, *on_events(history, max(treaty._lowest_covered, larger_half))]


def settle_years(treaty: Contract, history: History) -> tuple["pd.DataFrame", list[str]]:
    """Return the table of `burning_cost`, and remarks on the years."""
    import pandas as pd

    if history.times is None and (treaty._needs_times or treaty._needs_order):
        reason = (
            "reinstatements are paid pro rata temporis"
            if treaty._needs_times
            else "in this programme their order decides what the later treaties see"
        )
        raise ValueError(f"claims needs a date column, because {reason}")
    said = check_lines(history, treaty)
    if depends_on(treaty, history, history.censored):
        raise ValueError(
            f"{history.censored.sum()} claims are censored, and what the treaty pays depends on "
            "their true size. Price it by Experience.fit, which allows for that. If no claim can "
            "be larger in the rated year either, give Experience that policy_limit"
        )

    places, exposures = history.places, history.exposures
    counts = np.bincount(places, minlength=len(exposures))
    totals = np.bincount(places, np.minimum(history.amounts, history.policy_limit), len(exposures))
    shared = {
        "year": history.period,
        "claims": counts if history.is_steady else scaled(counts, exposures),
        "total": scaled(totals.astype(float), exposures),
    }
    frames = [
        pd.DataFrame(
            {**shared, **{name: terms.flat[i] for name, terms in treaty._terms}}
            | {"recovery": recovery, "reinstatement_factor": factor}
        )
        for i, (recovery, factor) in enumerate(_as_if(treaty, history, history.amounts))
    ]
    table = pd.concat(frames).set_index(["year", *dict(treaty._terms)])
    return table.sort_index(level=0, sort_remaining=False, kind="stable"), said


def depends_on(treaty: Contract, history: History, doubtful: Array) -> bool:
    """Tell whether the recoveries would change if the `doubtful` claims were larger."""
    if not doubtful.any():
        return False
    huge = LARGEST_TERM * np.linspace(1, 2, len(doubtful))  # all different, for ECOMOR's sake
    as_recorded, at_worst = (
        _as_if(treaty, history, amounts)[:, 0]
        for amounts in (history.amounts, np.where(doubtful, huge, history.amounts))
    )
    return not np.allclose(at_worst, as_recorded, SAME, 0)


def _as_if(treaty: Contract, history: History, amounts: Array) -> Array:
    """Settle the claims with these amounts, capped at the rated year's policy limit."""
    # Claims of one date keep their order. Without dates no order matters, and the rows' must not.
    order = np.lexsort(
        (history.amounts if history.times is None else history.times, history.places)
    )
    times = None if history.times is None else _times(history, history.times)[order]
    counts = np.bincount(history.places, minlength=len(history.period))
    lines = history.lines(treaty._named_lines)
    capped = np.minimum(amounts, history.policy_limit)
    years = Years(counts, capped[order], times, lines and lines.at(order))
    line = lines.places if lines else np.zeros(len(order), dtype=int)
    return as_if(treaty, years, history.exposures, _spreads(history, line)[order])


def _spreads(history: History, line: Array) -> Array:
    """Return for each claim the spread that `Experience.fit` gives to the count of its line."""
    counts = np.zeros((int(line.max(initial=0)) + 1, len(history.period)))
    np.add.at(counts, (line, history.places), history.above(history.complete_above))
    by_line = [CountFit(own, history.exposures).spread if own.any() else 0.0 for own in counts]
    return np.array(by_line)[line]


def _times(history: History, times: Array) -> Array:
    """A part year's claims stand for those of a whole one, so they take other years' times."""
    if history.is_steady or not (is_part := in_part_years(history)).any():
        return times
    times, n = times.copy(), is_part.sum()
    levels = (np.random.default_rng(0).permutation(n) + 1 / 2) / n
    times[is_part] = levels if is_part.all() else np.quantile(times[~is_part], levels)
    return times
