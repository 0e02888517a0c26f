"""Reading a reader's own claims file."""

import os
import re
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import chain, compress, islice
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from reinslib.accuracy import warn
from reinslib.claims.files.amounts import check_amounts, is_number, read_amounts
from reinslib.claims.files.cells import CellError, is_empty, quoted
from reinslib.claims.files.dates import read_dates, written
from reinslib.claims.files.header import Row, find_columns, find_header
from reinslib.claims.files.tables import HEAD, Table, open_table
from reinslib.claims.files.totals import HINT, Rows, find_claims

if TYPE_CHECKING:
    import pandas as pd


def read_claims(
    path: str | os.PathLike[str],
    amount: str | None = None,
    date: str | bool | None = None,
    *,
    decimal: str | None = None,
    dayfirst: bool | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> "pd.DataFrame":
    """Read a list of claims from a CSV, TSV or xlsx file, as a spreadsheet program saved it.

    Encoding, delimiter, title rows, and the way of writing numbers and dates are found from the
    file, once for each column. Where it leaves doubt, an error names the argument that settles it.
    A cell that cannot be read, or a negative amount, is an error that names its row and column.
    Totals and closing remarks are left out, each with a warning.

    Parameters
    ----------
    path : str or path
        Up to 256 MB, which for a workbook is its unpacked size. The header must be among the first
        100 rows that are not empty.
    amount, date : str, optional
        Column names, in any case. Usual names in English, German and French are recognised. The
        `date` column may hold years alone, and ``date=False`` reads none.
    decimal : {".", ","}, optional
        The decimal mark, for a column such as ``1.500`` that does not show it.
    dayfirst : bool, optional
        For a column such as ``01/02/2020`` that does not show the order. Dates with dots have the
        day first unless the column shows otherwise.
    sheet : str, optional
        For a workbook in which several sheets could hold the claims.
    encoding : str, optional
        For a text file that is neither Unicode nor in the Western Windows code page.

    Returns
    -------
    DataFrame
        One row for each claim, in the file's order, with ``amount``, and with ``year`` and
        ``date`` where the file gives them. Times are as written, without their zone. No text of
        the file is kept.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "claims.csv")
    ...     _ = path.write_text("Datum;Betrag\\n31.01.2020;1'234,50\\n05.06.2021;CHF 800")
    ...     rl.read_claims(path)
       amount  year       date
    0  1234.5  2020 2020-01-31
    1   800.0  2021 2021-06-05
    """
    for name, value, allowed, kind in (
        ("path", path, isinstance(path, str | os.PathLike), "the path of a file"),
        ("amount", amount, isinstance(amount, str | None), "the name of a column"),
        (
            "date",
            date,
            isinstance(date, str | None) or date is False,
            "the name of a column, or False",
        ),
        ("dayfirst", dayfirst, isinstance(dayfirst, bool | np.bool_ | None), "True or False"),
    ):
        if not allowed:
            raise TypeError(f"{name} must be {kind}, got {quoted(value)}")
    if decimal not in (None, ".", ","):
        raise ValueError(f"decimal must be '.' or ',', got {decimal!r}")
    path = Path(path).expanduser()
    try:
        with open_table(path, amount, sheet, encoding) as table:
            body = _Body(table, amount, date)
        return body.frame(decimal, dayfirst)
    except ValueError as error:
        raise ValueError(f"{path.name}: {error}") from None


class _Body:
    """The cells of the chosen columns, row by row below the header."""

    def __init__(self, table: Table, amount: str | None, date: str | bool | None) -> None:
        head = list(islice(table.rows, HEAD))
        if (place := find_header(head, amount)) is None:
            raise ValueError(
                "there is no header: the first row must name the columns"
                if head
                else "the file is empty"
            )
        self.header, self.table = head[place][1], table
        self.columns = find_columns(self.header, head[place + 1 :], amount, date)
        self._warn_of_claims_above(head[:place])
        self.cells: dict[int, list[Any]] = {i: [] for i in self.columns if i is not None}
        dates = None if self.columns.date is None else self.cells[self.columns.date]
        self.rows = Rows([], [], {}, dates, self.columns.amount)
        self._collect(chain(head[place + 1 :], table.rows))

    def frame(self, decimal: str | None, dayfirst: bool | None) -> "pd.DataFrame":
        import pandas as pd

        amount, date, year, currency = self.columns
        with self._blame(amount, self.rows.numbers):
            values = read_amounts(self.cells[amount], decimal)
            claims = find_claims(values, self.rows)
            check_amounts(self.cells[amount], values, claims)
        if not claims.any():
            raise ValueError("there are no claims below the header")
        if (
            currency is not None
            and len(signs := set(filter(None, compress(self.cells[currency], claims)))) > 1
        ):
            listed = ", ".join(sorted(map(quoted, signs))[:5])
            warn(
                f"the claims name several currencies ({listed}), and none is converted", UserWarning
            )
        frame, numbers = (
            pd.DataFrame({"amount": values[claims]}),
            list(compress(self.rows.numbers, claims)),
        )
        for column in (column for column in (date, year) if column is not None):
            with self._blame(column, numbers):
                cells = list(compress(self.cells[column], claims))
                when = read_dates(cells, dayfirst, self.table.epoch)
                dates = pd.DatetimeIndex(when) if when.dtype.kind == "M" else None
                years = np.array(when if dates is None else dates.year, dtype=np.int64)
                if column == date:
                    frame["year"] = years
                    if dates is not None:
                        frame["date"] = dates
                elif (differ := years != frame["year"].to_numpy()).any():
                    names = " or ".join(
                        f"date={quoted(self.header[i])}" for i in (column, date or 0)
                    )
                    raise CellError(
                        int(np.argmax(differ)), f"the year is not that of the date: choose {names}"
                    )
        return frame

    def _collect(self, rows: Iterator[Row]) -> None:
        """Keep the chosen cells of each row, and all cells of the rows that may be no claim."""
        width, in_text = len(self.header), self.table.delimiter is not None
        last: deque[tuple[int, Sequence[Any]]] = deque(maxlen=HEAD)
        numbers, filled, whole = self.rows[:3]
        for number, cells in rows:
            if len(cells) > width and in_text:
                self._check_surplus(number, cells)
            elif cells == self.header:
                continue
            elif len(cells) < width:
                cells = [*cells, *[None] * (width - len(cells))]
            present = (
                [*filter(None, cells)] if in_text else [str(c) for c in cells if not is_empty(c)]
            )
            if HINT.search(" ".join(present).lower()):
                whole[len(numbers)] = cells
            last.append((len(numbers), cells))
            numbers.append(number)
            filled.append(len(present))
            for i, column in self.cells.items():
                column.append(cells[i])
        whole.update(last)

    def _check_surplus(self, number: int, cells: Sequence[Any]) -> None:
        """Refuse a row that is wider than the header, unless by a harmless delimiter at its end."""
        pair = ",".join(cells[self.columns.amount :][:2])
        # A comma may have cut the amount in two, and pushed an empty cell over the edge.
        split = (
            self.table.delimiter == ","
            and re.search(r"\d,\d{2,3}(\.\d+)?$", pair)
            and is_number(pair)
        )
        if split or not all(map(is_empty, cells[len(self.header) :])):
            raise ValueError(
                f"row {number} has {len(cells)} cells, but the header has {len(self.header)}. "
                f"A cell that holds {self.table.delimiter!r} must be in quotes"
            )

    def _warn_of_claims_above(self, rows: list[Row]) -> None:
        amount, date = self.columns[:2]
        for number, cells in rows:
            wide = len(cells) > max(amount, date or 0)
            if wide and is_number(cells[amount]) and (date is None or written(cells[date])):
                message = f"row {number} may be a claim, but is above the header and is left out"
                warn(message, UserWarning)

    @contextmanager
    def _blame(self, column: int, numbers: list[int]) -> Iterator[None]:
        try:
            yield
        except CellError as error:
            place = f"row {numbers[error.position]}, column {quoted(self.header[column])}"
            raise ValueError(f"{place}: {error}") from None
