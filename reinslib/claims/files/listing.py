"""From the rows of a table to a frame of claims."""

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from reinslib.checks import Array
from reinslib.claims.files.bad_rows import usable_rows
from reinslib.claims.files.body import Body
from reinslib.claims.files.columns import Chooser
from reinslib.claims.files.date_column import years_of
from reinslib.claims.files.findings import Findings
from reinslib.claims.files.header import head_of, header_or_numbers
from reinslib.claims.files.oddities import mind_body, mind_head
from reinslib.claims.files.table import Table
from reinslib.claims.files.totals import find_claims

if TYPE_CHECKING:
    import pandas as pd

_OWN_COLUMNS = ("amount", "year", "date", "row")


def read_listing(
    table: Table, names: list[str], options: Any, findings: Findings
) -> "pd.DataFrame":
    """Return the claims, for the `options` of `read_claims`, or raise the first doubts."""
    header = header_or_numbers(head_of(table.rows), names)
    chooser = Chooser(table, header)
    columns = chooser.choose(options.amount, options.date, options.keep, findings)

    body = Body(table, header, columns)
    body.amounts.settle(options.decimal, partial(body.quote, column=columns.amount), findings)
    if not (claims := find_claims(body, findings)).any():
        raise ValueError("there are no claims below the header")
    when, undated = None, np.zeros(len(body), dtype=bool)
    if columns.date is not None:
        fitting, where = claims.copy(), partial(body.quote, column=columns.date)
        fitting[body.misfits] = False
        when = body.dates.settle(fitting, options, where, findings)
        undated = (years_of(when) == 0)[body.dates.codes]
        _check_years(body, chooser, when, claims & ~undated, findings)
    findings.stop_if_in_doubt()

    claims = usable_rows(body, claims, undated, options.on_bad_rows == "skip", findings)
    findings.stop_if_in_doubt()
    mind_head(body, findings)
    mind_body(body, claims, findings)
    return _frame(body, claims, when)


def _check_years(
    body: Body, chooser: Chooser, when: Array, rows: Array, findings: Findings
) -> None:
    """A column of years that disagrees with the dates may be the one that is meant."""
    date, year = body.columns[1:3]
    if date is not None and year is not None:
        stated = body.years.years()[body.years.codes]
        if (differ := rows & (stated > 0) & (stated != years_of(when)[body.dates.codes])).any():
            problem = f"{body.quote(int(np.argmax(differ)), year)} is not the year of the date"
            findings.doubt(f"{problem}:{chooser.side_by_side([year, date])}", date=...)


def _frame(body: Body, claims: Array, when: Array | None) -> "pd.DataFrame":
    import pandas as pd

    columns: dict[str, Any] = {"amount": body.amounts.values[claims]}
    if when is not None:
        codes = body.dates.codes[claims]
        columns["year"] = years_of(when).astype(np.int64)[codes]
        if when.dtype.kind == "M":
            columns["date"] = when[codes]
    for name, cells in body.kept.items():
        label = name
        while label in _OWN_COLUMNS or (label != name and label in body.kept):
            label += " in file"
        columns[label] = pd.Series(np.array(cells, dtype=object)[claims]).infer_objects()
    if body.kept:
        columns["row"] = np.asarray(body.numbers)[claims].astype(np.int64)
    return pd.DataFrame(columns, copy=False)
