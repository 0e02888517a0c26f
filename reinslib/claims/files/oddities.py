"""What may make a listing mislead, though every claim in it can be read."""

import numpy as np

from reinslib.checks import Array
from reinslib.claims.files.amounts import currency_of_name, is_number, number
from reinslib.claims.files.body import Body
from reinslib.claims.files.cells import quoted
from reinslib.claims.files.dates import written
from reinslib.claims.files.findings import Findings, money, rows_named

_CURRENCIES_NAMED = 5
_FULL_ROWS = 3  # from so many on, it is the rule of a listing that its rows are full


def mind_head(body: Body, findings: Findings) -> None:
    """Warn of rows that may be claims, but lie above the header or count as a part of it."""
    header, amount, date = body.header, body.columns.amount, body.columns.date
    for row, cells in header.head[: header.start]:
        is_wide = len(cells) > max(amount, date or 0)
        if is_wide and is_number(cells[amount]) and (date is None or written(cells[date])):
            findings.warn(f"row {row} may be a claim, but is above the header and is left out")
    if not header.is_sure:
        last, _ = header.head[header.end - 1]
        findings.warn(
            f"row {last} is read as a part of the header, so that the amounts "
            f"are called {header.names[amount]!r}. If it is a claim: amount='column {amount + 1}'"
        )


def mind_body(body: Body, claims: Array, findings: Findings) -> None:
    """Warn of what is odd about the `claims` that are returned."""
    numbers, table, columns = np.asarray(body.numbers), body.table, body.columns
    if body.commented_out:
        findings.warn(f"comments with an amount are left out: {rows_named(body.commented_out)}")
    if len(dashes := numbers[body.amounts.dashes][claims[body.amounts.dashes]]):
        findings.warn(f"a dash alone is read as the amount 0: {rows_named(dashes)}")
    unseen = set(table.hidden_rows)
    for rows, covered in table.merged:  # of merged cells, only the first shows
        for column in (columns.amount, columns.date):
            unseen.update(rows[column == covered[0] :] if column in covered else ())
    if unseen and len(hidden := np.intersect1d(numbers[claims], [*unseen])):
        findings.warn(
            f"claims that are merged over, hidden or filtered away are read too: "
            f"{rows_named(hidden)}. Delete them if they should not count"
        )
    for column in table.hidden_columns & {columns.amount, columns.date}:
        findings.warn(f"the column {body.names[column]!r} is read, though it is hidden")
    if any(getattr(cells[columns.amount], "is_scaled", False) for cells in body.last_rows):
        findings.warn("the sheet shows the amounts in thousands or millions. They are read in full")
    named, marked = currency_of_name(body.names[columns.amount]), body.amounts.currency
    if named and body.amounts.has_unmarked and named != marked:
        findings.warn(
            f"the amounts are in {named.upper()} by their header, but some are marked "
            f"{marked.upper()}. None is converted"
        )
    if columns.date is None:
        _mind_ends(body, claims, findings)
    if columns.date is None and columns.rate is not None:
        _mind_rates(body, columns.rate, claims, findings)
    if len(named_in_column := sorted(c for c, i in body.currencies.items() if c and claims[i])) > 1:
        listed = ", ".join(map(quoted, named_in_column[:_CURRENCIES_NAMED]))
        findings.warn(f"the claims name several currencies ({listed}), and none is converted")
    if columns.claim_number is not None:
        _mind_repeats(body, columns.claim_number, claims, findings)


def _mind_ends(body: Body, claims: Array, findings: Findings) -> None:
    """With no date to tell by, a heading or a summary shows only by having fewer cells."""
    filled, numbers = np.asarray(body.filled)[claims], np.asarray(body.numbers)[claims]
    is_full = filled >= np.median(filled)
    first, end = int(np.argmax(is_full)), len(filled) - int(np.argmax(is_full[::-1]))
    if is_full[first:end].all() and _FULL_ROWS <= end - first < len(filled):
        findings.warn(
            f"these have fewer cells than all the other claims, and may be headings or a summary: "
            f"{rows_named(numbers[~is_full])}. They are read as claims. If wrongly, delete them"
        )


def _mind_rates(body: Body, column: int, claims: Array, findings: Findings) -> None:
    """Undated losses that each have a rate are a catastrophe model's events, and not claims."""
    rates = {n: number(row[column]) for n, row in body.table.rows if column < len(row)}
    own = [rates.get(n, np.nan) for n in np.asarray(body.numbers)[claims]]
    if np.isfinite(cost := float(body.amounts.values[claims] @ own)):
        findings.warn(
            f"these may be events with yearly rates in {body.names[column]!r}, which then cost "
            f"{money(cost)} a year. If so, keep= that column. The count is "
            "stats.poisson(rates.sum()), and the size rl.empirical(amounts, rates)"
        )


def _mind_repeats(body: Body, column: int, claims: Array, findings: Findings) -> None:
    hashes = np.asarray(body.claim_numbers) * claims
    named = np.sort(hashes[hashes != 0])
    if len(repeated := named[1:][named[1:] == named[:-1]]):
        first, name = int(np.argmax(np.isin(hashes, repeated))), body.names[column]
        rows = rows_named(np.asarray(body.numbers)[hashes == hashes[first]])
        findings.warn(
            f"claim numbers in {name!r} are repeated ({len(repeated):,} in all), such as "
            f"{quoted(body.cell(first, column))} in {rows}. Each row is read as a claim. If they "
            f"are payments on one claim, read with keep=[{name!r}] and add them up: "
            f"claims.assign(amount=claims.groupby({name!r}).amount.transform('sum'))"
            f".drop_duplicates({name!r})"
        )
