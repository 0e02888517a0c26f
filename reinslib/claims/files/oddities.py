"""What may make a listing mislead, though every claim in it can be read."""

import numpy as np

from reinslib.checks import Array
from reinslib.claims.files.amounts import currency_of_name, is_number
from reinslib.claims.files.body import Body
from reinslib.claims.files.cells import quoted
from reinslib.claims.files.columns import Chooser, Columns
from reinslib.claims.files.dates import written
from reinslib.claims.files.findings import Findings, rows_named
from reinslib.claims.files.header import Header
from reinslib.claims.files.table import Row

_CURRENCIES_NAMED = 5
_FULL_ROWS = 3  # from so many on, it is the rule of a listing that its rows are full


def mind_head(head: list[Row], header: Header, columns: Columns, findings: Findings) -> None:
    """Warn of rows that may be claims, but lie above the header or count as a part of it."""
    amount, date = columns.amount, columns.date
    for number, cells in head[: header.start]:
        is_wide = len(cells) > max(amount, date or 0)
        if is_wide and is_number(cells[amount]) and (date is None or written(cells[date])):
            findings.warn(f"row {number} may be a claim, but is above the header and is left out")
    if not header.is_sure:
        findings.warn(
            f"row {head[header.end - 1][0]} is read as a part of the header, so that the amounts "
            f"are called {header.names[amount]!r}"
        )


def mind_body(body: Body, claims: Array, chooser: Chooser, findings: Findings) -> None:
    """Warn of what is odd about the `claims` that are returned."""
    numbers, table, columns = np.asarray(body.numbers), body.table, body.columns
    if body.commented_out:
        findings.warn(f"comments with an amount are left out: {rows_named(body.commented_out)}")
    if len(dashes := numbers[body.amounts.dashes][claims[body.amounts.dashes]]):
        findings.warn(f"a dash alone is read as the amount 0: {rows_named(dashes)}")
    if table.hidden_rows and len(hidden := np.intersect1d(numbers[claims], [*table.hidden_rows])):
        findings.warn(
            f"claims that are hidden or filtered away are read too: {rows_named(hidden)}. "
            "Delete them if they should not count"
        )
    for column in table.hidden_columns & {columns.amount, columns.date}:
        findings.warn(f"the column {chooser.name(column)!r} is read, though it is hidden")
    named, marked = currency_of_name(chooser.name(columns.amount)), body.amounts.currency
    if named and body.amounts.has_unmarked and named != marked:
        findings.warn(
            f"the amounts are in {named.upper()} by their header, but some are marked "
            f"{marked.upper()}. None is converted"
        )
    if columns.date is None:
        _mind_ends(body, claims, findings)
    if columns.currency is not None:
        _mind_currencies(body, columns.currency, claims, findings)
    if columns.claim_number is not None:
        _mind_repeats(body, columns.claim_number, claims, chooser, findings)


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


def _mind_currencies(body: Body, column: int, claims: Array, findings: Findings) -> None:
    hashes = np.asarray(body.currencies)
    left, firsts = claims & (hashes != 0), list[int]()
    while left.any() and len(firsts) < _CURRENCIES_NAMED:
        firsts.append(int(np.argmax(left)))
        left &= hashes != hashes[firsts[-1]]
    if len(firsts) > 1:
        body.fetch(firsts)
        listed = ", ".join(sorted(quoted(body.cell(i, column)) for i in firsts))
        findings.warn(f"the claims name several currencies ({listed}), and none is converted")


def _mind_repeats(
    body: Body, column: int, claims: Array, chooser: Chooser, findings: Findings
) -> None:
    hashes = np.asarray(body.claim_numbers)
    named = hashes[claims & (hashes != 0)]
    named.sort()
    is_repeat = named[1:] == named[:-1]
    if not is_repeat.any():
        return
    repeated = named[1:][is_repeat]
    # The example is the first in the file, so that the message is the same on every run.
    first = next(
        i
        for i, one in enumerate(body.claim_numbers)
        if claims[i] and one == repeated[repeated.searchsorted(one) % len(repeated)]
    )
    rows = np.asarray(body.numbers)[claims & (hashes == hashes[first])]
    name = chooser.name(column)
    findings.warn(
        f"claim numbers in {name!r} are repeated ({len(repeated):,} in all), such as "
        f"{quoted(body.cell(first, column))} in {rows_named(rows)}. Each row is read as a claim. "
        f"If they are payments on one claim, read with keep=[{name!r}] and add them up"
    )
