"""Rows that cannot be used: why not, how much money they hold, and what can be done about them."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from reinslib.accuracy import warn
from reinslib.checks import Array
from reinslib.claims.files.amounts import currency_of_name
from reinslib.claims.files.body import Body
from reinslib.claims.files.findings import Findings, money, rows_named
from reinslib.claims.files.table import Formula, quoted

_CURRENCIES_NAMED, _ROUNDING = 5, 1e-13
_MANY = 10  # repeated claim numbers, from which on their pattern tells something
_IN_ONE_YEAR = 0.1  # of repeats that are payments, more than this share fall into the same year
_KEEP_YEARS = "To keep them, with their year alone, pass years_only=True"
_NET = "It may cancel another row, which would stay too large. To net them, see add_up="


def usable_rows(body: Body, claims: Array, undated: Array, findings: Findings) -> Array:
    """Return which `claims` can be used. Any others are a doubt, unless they are to be skipped."""
    usable, values, lines, options = claims.copy(), body.amounts.values, [], findings.options
    numbers, name = np.asarray(body.numbers), body.names[body.columns.amount]
    currency, foreign = body.amounts.currency(claims, named := currency_of_name(name))
    if named and currency not in (named, "") and options.amount is None:
        problem = f"the amounts under {name!r} are marked {currency.upper()}, and are not converted"
        findings.stop(f"{problem}. Name the column to read them as they stand", amount=name)
    if body.is_added_up and undated.any():  # a claim needs its date in one row only
        is_dated = np.isin(keys := np.asarray(body.claim_numbers), keys[claims & ~undated])
        undated = undated & ~(is_dated & body.dates.says("is_empty", ...))
    for rows, column, problem, advice in _reasons(body, usable, undated, foreign, currency):
        if (rows := rows & usable).any():
            usable &= ~rows
            i, held = int(np.argmax(rows)), np.nansum(values[rows])
            first = f"row {numbers[i]} has {len(body.cells(i))} cells,"
            first = first if column is None else body.quote(i, column)
            left_out = rows_named(numbers[rows]) + (f", with {money(held)}" if held else "")
            lines.append(f"\n    {first} {problem}. In all: {left_out}. {advice}".rstrip())
    if not lines:
        return usable

    way_on = {"years_only": True} if _KEEP_YEARS in "".join(lines) else {"on_bad_rows": "skip"}
    if not usable.any() and "on_bad_rows" in way_on:
        advice = " To read no dates, pass date=False" * bool(undated[claims].all())
        raise ValueError(f"no row can be used.{advice}{''.join(lines)}")
    counted = f"{(claims & ~usable).sum():,} of {claims.sum():,} rows"
    is_known = claims & ~foreign & (values > 0)
    if lost := values[is_known & ~usable].sum():
        whole = values[is_known].sum()
        counted += f", which hold {money(lost)} of {money(whole)} ({lost / whole:.1%})"
    if options.on_bad_rows != "skip" or not usable.any():
        findings.stop(f"cannot use {counted}:{''.join(lines)}", **way_on)
    warn(f"skipped {counted}:{''.join(lines)}", UserWarning)
    return usable


def _reasons(
    body: Body, usable: Array, undated: Array, foreign: Array, currency: str
) -> Iterator[tuple[Any, ...]]:
    """Yield rows, the column at fault, the problem and advice. The caller strikes off `usable`."""
    (amount, date), values = body.columns[:2], body.amounts.values
    is_misfit = np.isin(np.arange(len(body), dtype=np.int32), body.misfits)
    quoting = f"A cell that holds {body.table.delimiter!r} must be in quotes"
    yield is_misfit, None, f"but the header has {body.width}", quoting
    if isinstance(body.cell(int(np.argmax(np.isnan(values) & usable)), amount), Formula):
        yield np.isnan(values), amount, "was never computed", "Open the workbook and save it"
    yield np.isnan(values), amount, "is no amount", "If it is one, see decimal= and encoding="
    yield foreign, amount, f"is in another currency than {currency.upper()}", ""
    if undated.any():
        years, year = body.dates.years()[body.dates.codes], body.columns.year
        by_year = "" if year is None else f"To go by the years, pass date={body.names[year]!r}"
        yield undated & (years == 0), date, "is no date", by_year
        if (rows := undated & usable).any():
            problem = f"is not a date as the others are, but stands for {years[np.argmax(rows)]}"
            yield rows, date, problem, _KEEP_YEARS
    if not body.is_added_up:
        yield values < 0, amount, "is negative", _NET
    elif (values < 0).any():
        claim = np.unique(body.claim_numbers, return_inverse=True)[1]
        net, gross = (np.bincount(claim, np.where(usable, x, 0)) for x in (values, abs(values)))
        yield (net < -_ROUNDING * gross)[claim], amount, "is of a claim that nets below zero", ""


def doubt_repeats(body: Body, claims: Array, findings: Findings) -> None:
    """Rows with the same claim number may be payments on one claim."""
    if (column := body.columns.claim_number) is None or body.is_added_up:
        return
    named = np.sort((keys := np.asarray(body.claim_numbers))[claims])
    if len(repeated := named[1:][named[1:] == named[:-1]]):
        first, name = int(np.argmax(claims & np.isin(keys, repeated))), body.names[column]
        rows = rows_named(np.asarray(body.numbers)[claims & (keys == keys[first])])
        findings.doubt(
            f"claim numbers in {name!r} are repeated ({len(repeated):,} in all), such as "
            f"{quoted(body.cell(first, column))} in {rows}. Add them up if they are payments on "
            "one claim, or pass add_up=False if each is a claim, as when the numbers begin anew "
            "each year. Delete any that is a mere copy, or an earlier valuation of its claim",
            add_up=name if _seem_payments(body, claims, len(repeated)) else ...,
        )


def _seem_payments(body: Body, claims: Array, repeats: int) -> bool:
    """Payments on one claim mostly differ in their amounts, and some share a year."""
    keys = np.asarray(body.claim_numbers)[claims]

    def sharing(values: Array) -> int:
        return len(keys) - len(np.unique(keys + values[claims].view(np.int64)))

    in_one_year = repeats
    if body.columns.date is not None:
        in_one_year = sharing(body.dates.years()[body.dates.codes].astype(np.int64))
    differ = sharing(body.amounts.values) < repeats / 2
    return repeats < _MANY or (differ and in_one_year > _IN_ONE_YEAR * repeats)


def doubt_currencies(body: Body, claims: Array, findings: Findings) -> None:
    """Several currencies are returned only beside their column, and never within one sum."""
    codes, column = np.asarray(body.currency_codes), body.columns.currency
    if column is None or len(found := np.unique(codes[stated := claims & (codes > 0)])) < 2:
        return
    listed = ", ".join(quoted([*body.currencies][i].upper()) for i in found[:_CURRENCIES_NAMED])
    problem = f"{body.names[column]!r} names several currencies ({listed}), and none is converted"
    keys = np.asarray(body.claim_numbers)[stated] if body.is_added_up else None
    if keys is not None and len(np.unique(keys + codes[stated])) > len(np.unique(keys)):
        findings.doubt(f"{problem}. Some are within one claim, which has no sum", add_up=False)
    if column not in body.columns.kept.values():
        findings.doubt(f"{problem}. Keep it to convert by", keep=[*body.kept, body.names[column]])
