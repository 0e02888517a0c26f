"""Reading a reader's own claims file, step by step from its path to a frame of claims."""

import inspect
import os
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any

import numpy as np

from reinslib.accuracy import warn
from reinslib.checks import Array
from reinslib.claims.files.bad_rows import usable_rows
from reinslib.claims.files.body import Body
from reinslib.claims.files.cells import quoted
from reinslib.claims.files.columns import Chooser
from reinslib.claims.files.date_column import years_of
from reinslib.claims.files.findings import Findings
from reinslib.claims.files.header import head_of, header_or_numbers
from reinslib.claims.files.oddities import mind_body, mind_head
from reinslib.claims.files.opening import open_table
from reinslib.claims.files.table import Table
from reinslib.claims.files.totals import find_claims

if TYPE_CHECKING:
    import pandas as pd

_OWN_COLUMNS = ("amount", "year", "date", "row")
_LAST_RESORT = (
    "If nothing helps, read the file in your own way: any DataFrame with the columns amount and "
    "date (or year) will do."
)


def read_claims(
    path: str | os.PathLike[str],
    amount: str | None = None,
    date: str | bool | None = None,
    *,
    decimal: str | None = None,
    dayfirst: bool | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    years_only: bool = False,
    on_bad_rows: str = "error",
    keep: Sequence[str] = (),
) -> "pd.DataFrame":
    """Read a list of claims from a text file such as CSV, or from an xlsx, xls or ods workbook.

    The encoding, the delimiter, the header and the way of writing numbers and dates are found from
    the file. Where it leaves doubt, an error shows the rivals side by side, and you choose.

    Totals and closing remarks are left out with a warning, and so are comments (``#``) that hold
    an amount. You are also warned of hidden rows, which are read, of repeated claim numbers, of a
    column that names several currencies, and of a date that may not be that of the loss.

    Parameters
    ----------
    path : str or path
        Up to 256 MB, which for a workbook is its unpacked size, and up to 15,000,000 rows. The
        header must be among the first 100 rows that are neither empty nor comments.
    amount, date : str, optional
        Column names, in any case. Usual names in English, German and French are recognised. Under
        a header of two rows, give the name in either row, or both names. The `date` column may
        hold years alone, and ``date=False`` reads none. In a file with no header, the names are
        ``"column 1"`` and so on.
    decimal : {".", ","}, optional
        The decimal mark, for a column such as ``1.500`` that does not show it.
    dayfirst : bool, optional
        For a column such as ``01/02/2020`` that does not show the order. Dates with dots have the
        day first unless the column shows otherwise.
    sheet : str, optional
        For a workbook in which several sheets could hold the claims.
    encoding : str, optional
        For a text file that is neither Unicode nor in the Western Windows code page.
    years_only : bool
        Whether to read just the year of each date. That keeps claims whose day is unknown.
    on_bad_rows : {"error", "skip"}
        What to do with a row that cannot be used. Its amount may be empty, negative, unreadable,
        in another currency or a formula that was never computed. Or its date cannot be read, or it
        has too many cells. Skipping gives one warning, with the rows and the money left out for
        each reason.
    keep : sequence of str
        Names of other columns to return as they are. From a text file they are text. Up to
        5,000,000 cells can be kept.

    Returns
    -------
    DataFrame
        One row for each claim, in the file's order, with ``amount``, and with ``year`` and
        ``date`` where the file gives them. Times are as written, without their zone. The columns in
        `keep` follow, and after them ``row``, which is each claim's row in the file. A kept column
        with one of these four names gets " in file" added to it.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "claims.csv")
    ...     _ = path.write_text("Datum;Ort;Betrag\\n31.1.2020;Bern;1'234,50\\n5.6.2021;Chur;800")
    ...     rl.read_claims(path, keep=["Ort"])
       amount  year       date   Ort  row
    0  1234.5  2020 2020-01-31  Bern    2
    1   800.0  2021 2021-06-05  Chur    3
    """
    named = dict(locals())  # the arguments
    if not isinstance(named.pop("path"), str | os.PathLike):
        raise TypeError(f"path must be the path of a file, got {quoted(path)}")
    options, usual = SimpleNamespace(**named), inspect.signature(read_claims).parameters
    options.keep = [keep] if isinstance(keep, str) or not np.iterable(keep) else list(keep)
    _check(options)
    named["keep"] = options.keep or ()
    given = {name: value for name, value in named.items() if value != usual[name].default}
    file, findings = Path(path).expanduser(), Findings(os.fspath(path), given)
    names = [name for name in (amount, date) if isinstance(name, str)]
    try:
        table = open_table(file, names, sheet, encoding, findings)
        claims = _read_listing(table, names, options, findings)
    except ValueError as error:
        last_resort = "" if findings.doubts else f"\n{_LAST_RESORT}"
        raise ValueError(f"{file.name}: {error}{last_resort}") from None
    for message in findings.warnings:
        warn(message, UserWarning)
    return claims


def _check(options: Any) -> None:
    is_text, is_truth = str | None, bool | np.bool_
    for name, allowed, kind in (
        ("amount", isinstance(options.amount, is_text), "a column's name in quotes"),
        ("date", isinstance(options.date, is_text) or options.date is False, "a name, or False"),
        ("dayfirst", isinstance(options.dayfirst, is_truth | None), "True or False"),
        ("sheet", isinstance(options.sheet, is_text), "a sheet's name in quotes"),
        ("encoding", isinstance(options.encoding, is_text), "the name of an encoding"),
        ("years_only", isinstance(options.years_only, is_truth), "True or False"),
        ("keep", all(isinstance(name, str) for name in options.keep), "a list of column names"),
    ):
        if not allowed:
            raise TypeError(f"{name} must be {kind}, got {getattr(options, name)!r}")
    if options.decimal not in (None, ".", ","):
        raise ValueError(f"decimal must be '.' or ',', got {options.decimal!r}")
    if options.on_bad_rows not in ("error", "skip"):
        raise ValueError(f"on_bad_rows must be 'error' or 'skip', got {options.on_bad_rows!r}")


def _read_listing(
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
