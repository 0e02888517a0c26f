"""Rows that cannot be used: why not, how much money they hold, and what can be done about them."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from reinslib.checks import Array
from reinslib.claims.files.body import Body
from reinslib.claims.files.cells import Formula, is_empty, words
from reinslib.claims.files.findings import Findings, arguments, money, rows_named
from reinslib.claims.files.header import is_value
from reinslib.claims.files.names import recognised

_ROWS_LOOKED_AT = 1000  # for the header of a second table
_KEEP_YEARS = "To keep them, with their year alone, pass years_only=True"


def usable_rows(body: Body, claims: Array, undated: Array, skip: bool, findings: Findings) -> Array:
    """Return which `claims` can be used. Any others are a doubt, or with `skip` a warning."""
    usable, values, lines = claims.copy(), body.amounts.values, []
    numbers, foreign = np.asarray(body.numbers), body.amounts.in_other_currency(claims)
    for rows, column, problem, advice in _reasons(body, undated, foreign, findings.path):
        if (rows := rows & usable).any():
            usable &= ~rows
            i, held = int(np.argmax(rows)), np.nansum(values[rows])
            first = f"row {numbers[i]} has {len(body.cells(i))} cells,"
            first = first if column is None else body.quote(i, column)
            left_out = rows_named(numbers[rows]) + (f", with {money(held)}" if held else "")
            lines.append(f"\n    {first} {problem}. In all: {left_out}. {advice}".rstrip())
    if not lines:
        return usable

    _refuse_second_table(body, claims & ~usable)
    if not usable.any():
        raise ValueError(f"no row can be used:{''.join(lines)}")
    counted = f"{(claims & ~usable).sum():,} of {claims.sum():,} rows"
    is_known = claims & ~foreign & (values > 0)
    if lost := values[is_known & ~usable].sum():
        whole = values[is_known].sum()
        counted += f", which hold {money(lost)} of {money(whole)} ({lost / whole:.1%})"
    if skip:
        findings.warn(f"skipped {counted}:{''.join(lines)}")
    else:
        way_on = (
            {"years_only": True} if lines[-1].endswith(_KEEP_YEARS) else {"on_bad_rows": "skip"}
        )
        findings.doubt(f"cannot use {counted}:{''.join(lines)}", **way_on)
    return usable


def _reasons(body: Body, undated: Array, foreign: Array, path: str) -> Iterator[tuple[Any, ...]]:
    """Yield rows, the column at fault, the problem and advice. A row counts under its first."""
    (amount, date), values = body.columns[:2], body.amounts.values
    is_misfit = np.isin(np.arange(len(body), dtype=np.int32), body.misfits)
    quoting = f"A cell that holds {body.table.delimiter!r} must be in quotes"
    yield is_misfit, None, f"but the header has {body.width}", quoting
    if isinstance(body.cell(int(np.argmax(np.isnan(values))), amount), Formula):
        yield np.isnan(values), amount, "was never computed", "Open the workbook and save it"
    yield np.isnan(values), amount, "is no amount", "If it is one, see decimal= and encoding="
    yield values < 0, amount, "is negative", _how_to_net(body, path)
    yield foreign, amount, f"is in another currency than {body.amounts.currency.upper()}", ""
    if undated.any():
        has_year = body.dates.years()[body.dates.codes] > 0
        yield undated & ~has_year, date, "is no date", ""
        yield undated, date, "is not a date as the others are", _KEEP_YEARS


def _how_to_net(body: Body, path: str) -> str:
    advice = "It may cancel another row, which would stay too large"
    if (claim := body.columns.claim_number) is None:
        return advice
    when, mark = "year" if body.dates.order == "year" else "date", body.amounts.decimal
    names = {claim: "claim", body.columns.amount: "amount", body.columns.date: when}
    used = {place: names[place] for place in range(body.width) if place in names}
    options = body.table.for_pandas | {"skiprows": body.numbers[0] - 1, "header": None}
    options |= {"usecols": [*used], "names": [*used.values()], "dtype": {"amount": "float"}}
    options |= {"decimal": mark, "thousands": ".,".replace(mark, "")}
    if (date := body.columns.date) is not None and when == "date":
        options["parse_dates"] = ["date"]
        if body.table.delimiter and not str(body.cell(0, date))[:4].isdigit():  # not ISO
            options["dayfirst"] = body.dates.order == "day"
    how = {name: "sum" if name == "amount" else "min" for name in used.values() if name != "claim"}
    read = f"pd.read_{'csv' if body.table.delimiter else 'excel'}({arguments(path, **options)})"
    return f"{advice}. To net each claim's rows:\n        {read}.groupby('claim').agg({how})"


def _refuse_second_table(body: Body, bad: Array) -> None:
    """Skipping another table's header would make claims of its rows."""
    first = np.flatnonzero(bad[:-1])[:_ROWS_LOOKED_AT]
    body.fetch(first)
    for i in first[first > 0]:
        names = [words(cell) for cell in body.cells(i) if not is_empty(cell)]
        is_apart = body.numbers[i] > body.numbers[i - 1] + 1 or body.filled[i - 1] == 1
        looks_like_one = (is_apart and recognised(names)) or {*map(words, body.names)} & {*names}
        if len(names) > 1 and looks_like_one and not any(map(is_value, body.cells(i))):
            raise ValueError(
                f"row {body.numbers[i]} is the header of a second table. Delete one of the "
                "two. Or if the claims are in the second, name its amount= and date="
            )
