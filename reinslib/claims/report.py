"""A price as an underwriter reads it: the terms, the figures, and all that they rest on."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from html import escape
from itertools import groupby
from textwrap import fill
from typing import TYPE_CHECKING, Any

import numpy as np

from reinslib.checks import Array
from reinslib.claims import remarks
from reinslib.claims.burning_cost import burn
from reinslib.claims.history import History
from reinslib.claims.season import on_dates
from reinslib.treaties.contract import Contract
from reinslib.treaties.excess_of_loss import ExcessOfLoss
from reinslib.treaties.programme import names_of
from reinslib.treaties.treaty import Layered, Treaty

if TYPE_CHECKING:
    import pandas as pd

_WIDTH = 88  # of a report as text
_FITS = 0.05  # a tail fits if its p-value is at least this


@dataclass(frozen=True, eq=False, repr=False)
class Report:
    """What `ExperienceModel.report` returns. It shows as a table, in a notebook and as text.

    Attributes
    ----------
    figures : DataFrame
        The numbers, with a row for each layer: ``burning_cost``, ``expected_loss``, the ends
        ``low`` and ``high`` of its range, the least and the most under the tails that fit
        (``tails_low``, ``tails_high``), ``premium``, ``rate_on_line``, and the chances of
        ``attachment`` and ``exhaustion``. One that does not apply is NaN.
    price : DataFrame
        The terms and those figures in words, with a column for each layer.
    basis : Series
        All that was stated, assumed or fitted, and every warning.

    Examples
    --------
    >>> import pandas as pd
    >>> amounts = stats.pareto(2, scale=10).rvs(300, random_state=1)
    >>> claims = pd.DataFrame({"year": np.arange(300) % 10 + 2016, "amount": amounts})
    >>> model = rl.Experience(claims, index=0.03, reported_above=10).fit()
    >>> report = model.report(rl.ExcessOfLoss(limit=30, retention=20), seed=1)
    >>> report.basis["Reported above"]
    '10; once indexed, every year is complete above 13.44'
    """

    figures: "pd.DataFrame"
    price: "pd.DataFrame"
    basis: "pd.Series"

    def to_frame(self) -> "pd.DataFrame":
        """Return the whole report as one table of text, to be saved or pasted."""
        import pandas as pd

        basis = self.basis.to_frame(self.price.columns[0])
        return pd.concat({"Price": self.price, "Basis": basis}).fillna("")

    def __repr__(self) -> str:
        indent = " " * (2 + max(map(len, self.basis.index)))
        rows = [
            fill(text, _WIDTH, initial_indent=name.ljust(len(indent)), subsequent_indent=indent)
            for name, text in self.basis.items()
        ]
        return "\n".join([self.price.to_string(), "", *rows])

    def _repr_html_(self) -> str:
        rows = [(self.price.columns.name, *self.price), *self.price.itertuples()]
        basis = [("Basis", ""), *self.basis.items()]
        return f"{as_html(rows, 'right')}<br>{as_html(basis, 'left')}"


def as_html(rows: list[Any], side: str) -> str:
    """Return a table of text with a heading on top of each column and at the left of each row."""

    def cell(text: str, i: int, j: int) -> str:
        tag, style = "td" if i and j else "th", f"text-align:{side if j else 'left'}"
        return (
            f'<{tag} class="tex2jax_ignore mathjax_ignore" style="{style}">{escape(text)}</{tag}>'
        )

    lines = ("".join(cell(text, i, j) for j, text in enumerate(row)) for i, row in enumerate(rows))
    return f'<table class="dataframe">{"".join(f"<tr>{line}</tr>" for line in lines)}</table>'


def report_of(
    model: Any,
    treaty: Treaty,
    price_range: tuple[float, Any, Any],
    fits: "pd.DataFrame",
    given: dict[str, str | None],
    fitted: dict[str, str],
) -> Report:
    """Gather the figures of a model. `price_range` has its level and its ends."""
    import pandas as pd

    (level, low, high), quote = price_range, treaty.price(model).to_frame()
    layers = [layer for cover in treaty._covers for layer in _single(cover)]
    said = [*model._remarks, *remarks.on_price(quote.expected_loss)]
    said += on_dates(model._history) if treaty._needs_times else []
    rows = []
    for i, layer in enumerate(layers):
        row = {"burning_cost": math.nan, "expected_loss": quote.expected_loss.iloc[i]}
        try:  # the model's claims are all of its line
            row["burning_cost"] = burn(replace(layer, lines=None), model._history)[
                0
            ].recovery.mean()
        except ValueError as refusal:
            said.append(f"there is no burning cost: {str(refusal).partition('. ')[0]}")
        costs = fits[i :: len(layers)].query(f"p_value >= {_FITS}").expected_loss
        costs = [*costs, row["expected_loss"]] if len(costs) else [math.nan]
        row |= {"low": np.ravel(low)[i], "high": np.ravel(high)[i]}
        row |= {"tails_low": min(costs), "tails_high": max(costs)}
        row |= quote.iloc[i][["premium", "rate_on_line"]].to_dict()
        paid = layer.distribution(model) if isinstance(layer, Layered) else None
        row["attachment"] = paid.attachment_probability if paid else math.nan
        row["exhaustion"] = paid.exhaustion_probability if paid else math.nan
        rows.append(row)

    figures = pd.DataFrame(rows, [names_of(layer)[0] for layer in layers])
    columns = [_in_words(one, figures.iloc[i], level) for i, one in enumerate(layers)]
    price = pd.DataFrame(columns, figures.index.rename("Net price")).T.fillna("")
    basis = {name: text for name, text in given.items() if text} | dict(_basis_of(model._history))
    basis |= fitted | ({"Take care": ". ".join(dict.fromkeys(said))} if said else {})
    return Report(figures, price, pd.Series(basis))


def _single(cover: Any) -> list[Any]:
    """Return a treaty for each layer of one that has arrays of terms."""
    if not cover._terms:
        return [cover]
    pairs = np.broadcast(cover.limit, cover.retention)
    return [replace(cover, limit=limit, retention=retention) for limit, retention in pairs]


def _in_words(cover: Contract, figures: "pd.Series", level: float) -> dict[str, str]:
    """Return the column of one layer. It leaves out what does not apply."""
    rows = {"Share": percent(getattr(cover, "share", 1))}
    if isinstance(cover, ExcessOfLoss):
        n, rates = cover.reinstatements, np.ravel(cover.reinstatement_rate)
        price = f" at {', '.join(map(percent, rates))}" if rates.any() else ", free"
        price += ", pro rata temporis" if cover._needs_times else ""
        rows["Reinstatements"] = money(n) + price if n else "none"
        rows["Aggregate deductible"] = money(cover.aggregate_deductible)
        rows["Aggregate limit"] = money(cover._capacity(cover.limit))
    for title, names, write in [
        ("Burning cost", ["burning_cost"], money),
        ("Expected loss", ["expected_loss"], money),
        (f"Its {percent(level)} range", ["low", "high"], money),
        ("Across the tails that fit", ["tails_low", "tails_high"], money),
        ("Initial premium", ["premium"], money),
        ("Rate on line", ["rate_on_line"], percent),
        ("Chance of attachment", ["attachment"], percent),
        ("Chance of exhaustion", ["exhaustion"], percent),
    ]:
        if not figures[names].isna().any():
            rows[title] = " to ".join(map(write, figures[names]))
    return rows


def _basis_of(history: History) -> Iterator[tuple[str, str]]:
    """Yield what the arguments of `Experience` came to."""
    period, (month, day) = history.period, history.inception
    yield "Year priced", f"{history.rated_year}, from {history.rated_year}-{month:02}-{day:02}"
    gaps = [year for year in history.unobserved if year not in period]
    left_out = f"; left out: {', '.join(map(str, sorted(gaps)))}" if gaps else ""
    yield "Years observed", f"{len(period)}, from {period[0]} to {period[-1]}{left_out}"
    exposures = f"as a multiple of the priced year's, {_by_year(period, history.exposures)}"
    yield "Exposure", "the same in every year" if history.is_steady else exposures
    factors = f"claims are multiplied by {_by_year(period, history.factors)}"
    yield "Inflation", factors if history.is_indexed else "none"
    recorded = _by_year(period, history.floors / history.factors)
    if history.is_indexed or np.ptp(history.floors):
        recorded += f"; once indexed, every year is complete above {money(history.complete_above)}"
    smallest = f"no threshold; the smallest claim is {money(history.recorded.min())}"
    yield "Reported above", recorded if history.complete_above else smallest
    limits = _by_year(np.append(period, history.rated_year), history.limits)
    censored = f"; {history.censored.sum():,} claims are censored" if history.censored.any() else ""
    yield "Policy limit", limits.replace("unlimited", "none") + censored


def _by_year(years: Array, values: Array) -> str:
    """Return a text such as "1 in 1988 to 2000, 0.25 in 2001", or one value that holds for all."""
    pairs = groupby(zip(map(money, values), years, strict=True), key=lambda pair: pair[0])
    runs = [(text, [year for _, year in run]) for text, run in pairs]
    if len(runs) == 1:
        return runs[0][0]
    return ", ".join(f"{x} in {run[0]}" + f" to {run[-1]}" * (len(run) > 1) for x, run in runs)


def money(x: float) -> str:
    """Return four digits, or all before the point."""
    return "unlimited" if x == math.inf else f"{x:,.0f}" if abs(x) >= 1000 else f"{x:.4g}"


def percent(x: float) -> str:
    """Return a share in per cent."""
    return f"{100 * x:.4g} %"
