"""Reading a reader's own claims file, step by step from its path to a frame of claims."""

import os
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any

import numpy as np

from reinslib import checks
from reinslib.checks import Array
from reinslib.claims.files.bad_rows import doubt_currencies, doubt_repeats, usable_rows
from reinslib.claims.files.body import Body
from reinslib.claims.files.columns import Chooser
from reinslib.claims.files.dates import YEARS, years_of
from reinslib.claims.files.doubtful_rows import KINDS, find_claims
from reinslib.claims.files.findings import Findings
from reinslib.claims.files.header import head_of, header_or_numbers
from reinslib.claims.files.opening import open_table
from reinslib.claims.files.table import is_empty, quoted, words
from reinslib.claims.history import is_unmarked

if TYPE_CHECKING:
    import pandas as pd

_OWN_COLUMNS = ("amount", "year", "date", "row")
_LAST_RESORT = "If nothing helps, any DataFrame with the columns amount and date (or year) will do."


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
    add_up: str | bool | None = None,
    is_claim: Mapping[Any, bool] | None = None,
    yearfirst: bool | None = None,
    years_from: int | None = None,
) -> "pd.DataFrame":
    """Read a list of claims from a text file such as CSV, or from an xlsx, xls or ods workbook.

    The encoding, the delimiter, the header and the way of writing numbers and dates are found from
    the file. Titles, empty rows, closing remarks and totals that add up are passed over. Wherever
    an amount, a claim or a date is in doubt, a ValueError says what was seen, and ends with the
    call that goes on. An argument that you give is believed.

    Parameters
    ----------
    path : str or path
        Up to 256 MB, which for a workbook is its unpacked size, and up to 15,000,000 rows. The
        header must be among the first 100 rows that are neither empty nor comments.
    amount, date : str, optional
        Column names, in any case. Usual names in English, German and French are recognised. Under
        a header of two rows, give the name in either row, or both names. The `date` column may
        hold years alone, and ``date=False`` reads none. In a file with no header, the names are
        ``"column 1"`` and so on. A date of report, or the like, is read only if you name it.
    decimal : {".", ","}, optional
        The decimal mark, for a column such as ``1.500`` that does not show it.
    dayfirst : bool, optional
        For a column such as ``01/02/2020`` that does not show the order. Dates with dots have the
        day first unless the column shows otherwise.
    sheet : str, optional
        For a workbook in which several sheets, or only a hidden one, could hold claims.
    encoding : str, optional
        For a text file that is neither Unicode nor in the Western Windows code page.
    years_only : bool
        Whether to read just the year of each date. That keeps claims whose day is unknown.
    on_bad_rows : {"error", "skip"}
        What to do with a row that cannot be used. Its amount may be empty, negative, unreadable,
        in another currency or a formula that was never computed. Or its date cannot be read, or it
        has too many cells. Skipping gives the reader's only warning, with the rows and the money
        left out for each reason.
    keep : sequence of str
        Names of other columns to return as they are. From a text file they are text. Up to
        5,000,000 cells can be kept. A column that names several currencies must be kept, since
        nothing is converted, and so must the rates of a table of events. A column ``censored`` is
        always kept, for `Experience`.
    add_up : str or False, optional
        Rows that share their value in this column, such as a claim's or an event's number, are one
        claim. It has their sum, net of negative rows, and their earliest date. A row with no value
        there is a claim of its own, and the rows of a claim that nets below zero are bad rows. With
        False, each row is a claim. By default, claim numbers that repeat are refused.
    is_claim : dict, optional
        Whether rows in doubt are claims, as in ``{"total": False, 17: True}``. A key is the number
        of a row in the file, which goes first, or a kind of doubt: ``"total"``, ``"heading"``,
        ``"above"`` (the header), ``"below"`` (a second header), ``"hidden"`` or ``"comment"``.
    yearfirst : bool, optional
        For a column such as ``21/11/30`` that may begin with the year.
    years_from : int, optional
        Years of two digits lie among the hundred from this one on. It is needed only if they
        would otherwise lie over 80 years back. Pass 1 for a simulation of fewer than 100 years;
        longer ones are recognised. A lone day of 1905 is how a spreadsheet shows a year in a cell
        for dates, and is read as that year unless `years_from` is 1905 or less.

    Returns
    -------
    DataFrame
        One row for each claim, in the file's order, with ``amount``, and with ``year`` and
        ``date`` where the file gives them. Times are as written, without their zone. The columns in
        `keep` follow, and after them ``row``, which is each claim's row in the file. A kept column
        with one of these four names gets " in file" added to it. A claim that was added up stands
        at its first row, and has a missing value in a kept column in which its rows differ. It is
        censored if one of its rows is.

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
    named["keep"] = [keep] if isinstance(keep, str) or not np.iterable(keep) else list(keep)
    _check(options := SimpleNamespace(**named))
    usual = {"years_only": False, "on_bad_rows": "error", "keep": []}  # or else None
    given = {name: value for name, value in named.items() if value != usual.get(name)}
    file, findings = Path(path).expanduser(), Findings(os.fspath(path), options, given)
    try:
        return _read_listing(file, findings)
    except ValueError as error:
        last_resort = "" if findings.doubts else f"\n{_LAST_RESORT}"
        raise ValueError(f"{file.name}: {error}{last_resort}") from None


def _check(options: Any) -> None:
    is_text, is_truth = str | None, bool | np.bool_
    add_up, said = options.add_up, {} if options.is_claim is None else options.is_claim
    are_truths = isinstance(said, Mapping) and all(isinstance(x, is_truth) for x in said.values())
    for name, allowed, kind in (
        ("amount", isinstance(options.amount, is_text), "a column's name in quotes"),
        ("date", isinstance(options.date, is_text) or options.date is False, "a name, or False"),
        ("dayfirst", isinstance(options.dayfirst, is_truth | None), "True or False"),
        ("sheet", isinstance(options.sheet, is_text), "a sheet's name in quotes"),
        ("encoding", isinstance(options.encoding, is_text), "the name of an encoding"),
        ("years_only", isinstance(options.years_only, is_truth), "True or False"),
        ("keep", all(isinstance(name, str) for name in options.keep), "a list of column names"),
        ("add_up", isinstance(add_up, is_text) or add_up is False, "a column's name, or False"),
        ("is_claim", are_truths, "a dict whose values are True or False"),
        ("yearfirst", isinstance(options.yearfirst, is_truth | None), "True or False"),
    ):
        if not allowed:
            raise TypeError(f"{name} must be {kind}, got {getattr(options, name)!r}")
    if options.years_from is not None:
        options.years_from = checks.whole("years_from", options.years_from, 1, YEARS[1])
    if not all(key in KINDS or isinstance(key, int | np.integer) for key in said):
        raise ValueError(f"is_claim must be keyed by numbers of rows or by {KINDS}, got {said!r}")
    if options.decimal not in (None, ".", ","):
        raise ValueError(f"decimal must be '.' or ',', got {options.decimal!r}")
    if options.on_bad_rows not in ("error", "skip"):
        raise ValueError(f"on_bad_rows must be 'error' or 'skip', got {options.on_bad_rows!r}")


def _read_listing(file: Path, findings: Findings) -> "pd.DataFrame":
    """Return the claims, or raise the first doubts."""
    table, options = open_table(file, findings), findings.options
    header = header_or_numbers(head_of(table.rows), findings.names)
    columns = (chooser := Chooser(table, header)).choose(findings)

    body = Body(table, header, columns, options)
    body.amounts.settle(options.decimal, partial(body.quote, column=columns.amount), findings)
    if not (claims := find_claims(body, findings)).any():
        findings.stop_if_in_doubt()
        raise ValueError("there are no claims below the header")
    when, undated = None, np.zeros(len(body), dtype=bool)
    if columns.date is not None:
        fitting, where = claims.copy(), partial(body.quote, column=columns.date)
        fitting[body.misfits] = False
        when = body.dates.settle(fitting, where, findings)
        undated = (years_of(when) == 0)[body.dates.codes]
        if columns.year is not None:  # if it disagrees, it may be the one that is meant
            stated, own = body.years.years()[body.years.codes], years_of(when)[body.dates.codes]
            if (differ := claims & ~undated & (stated > 0) & (stated != own)).any():
                cell = body.quote(int(np.argmax(differ)), columns.year)
                both = chooser.side_by_side([columns.year, columns.date])
                findings.doubt(f"{cell} is not the year of the date:{both}", date=...)
    doubt_repeats(body, claims, findings)
    doubt_currencies(body, claims, findings)
    findings.stop_if_in_doubt()

    claims = usable_rows(body, claims, undated, findings)
    frame = _frame(body, claims, when)
    return _added_up(frame, np.asarray(body.claim_numbers)[claims]) if body.is_added_up else frame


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


def _added_up(rows: "pd.DataFrame", keys: Array) -> "pd.DataFrame":
    """Return one claim for each key. A row without a date has the year 0."""
    claims = rows.amount.groupby(keys, sort=False).sum().clip(lower=0).to_frame()  # for rounding
    for name, cells in rows.iloc[:, 1:].items():
        if name in _OWN_COLUMNS:
            known = (rows.year > 0).to_numpy() if name == "year" else slice(None)
            claims[name] = cells[known].groupby(keys[known]).min()
        else:
            filled = cells.mask(cells.map(is_empty)).groupby(keys)
            claims[name] = filled.first().where(filled.nunique() < 2)
            if words(name) == "censored":  # a sum is censored if one of its parts is
                marks = cells.mask(is_unmarked(cells)).groupby(keys).first().reindex(claims.index)
                claims[name] = marks.where(marks.notna(), claims[name])
    return claims.reset_index(drop=True)
