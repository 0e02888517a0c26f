"""From the rows of a table to a frame of claims, and what to do about rows that cannot be used."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from reinslib.checks import Array
from reinslib.claims.files.body import Body
from reinslib.claims.files.cells import is_empty, quoted, words
from reinslib.claims.files.columns import Chooser
from reinslib.claims.files.date_column import years_of
from reinslib.claims.files.findings import Findings, rows_named
from reinslib.claims.files.header import find_header, head_of, is_value
from reinslib.claims.files.names import LIKELY_DATE, recognised
from reinslib.claims.files.oddities import mind_body, mind_head
from reinslib.claims.files.table import Table
from reinslib.claims.files.totals import find_claims

if TYPE_CHECKING:
    import pandas as pd

_OWN_COLUMNS = ("amount", "year", "date", "row")
_BAD_ROWS_LOOKED_AT = 1000  # for the header of a second table


@dataclass(frozen=True)
class Options:
    """The arguments of `read_claims`, with its defaults."""

    amount: str | None = None
    date: str | bool | None = None
    decimal: str | None = None
    dayfirst: bool | None = None
    sheet: str | None = None
    encoding: str | None = None
    years_only: bool = False
    on_bad_rows: str = "error"
    keep: tuple[str, ...] = ()

    @property
    def names(self) -> list[str]:
        """The names that are given for the amount and the date."""
        return [name for name in (self.amount, self.date) if isinstance(name, str)]


class Listing:
    """The claims of a table. They may be trusted only if `findings` has no doubts."""

    def __init__(self, table: Table, options: Options, findings: Findings) -> None:
        self._options, self._findings = options, findings
        head = head_of(table.rows)
        if (header := find_header(head, options.names)) is None:
            problem = "there is no header: the first row must name the columns"
            raise ValueError(problem if head else "the file is empty")
        self._chooser, self._names = Chooser(header, head), set(map(words, header.names))
        columns = self._chooser.choose(options.amount, options.date, [*options.keep], findings)
        mind_head(head, header, columns, findings)

        self._body = body = Body(table, header, head, columns)
        body.amounts.settle(options.decimal, self._quoter(columns.amount), findings)
        self._claims = find_claims(body, findings)
        if not self._claims.any():
            raise ValueError("there are no claims below the header")
        self._sort_out_bad_rows()
        self._check_years()
        mind_body(body, self._claims, self._chooser, findings)

    def frame(self) -> "pd.DataFrame":
        """Return the claims as `read_claims` describes them."""
        import pandas as pd

        body, claims = self._body, self._claims
        columns: dict[str, Any] = {"amount": body.amounts.values[claims]}
        if self._when is not None:
            codes = body.dates.codes[claims]
            columns["year"] = years_of(self._when).astype(np.int64)[codes]
            if self._when.dtype.kind == "M":
                columns["date"] = self._when[codes]
        for name, cells in body.kept.items():
            label = f"{name} in file" if name in _OWN_COLUMNS else name
            columns[label] = pd.Series(np.array(cells, dtype=object)[claims]).infer_objects()
        if body.kept:
            columns["row"] = np.asarray(body.numbers)[claims].astype(np.int64)
        return pd.DataFrame(columns, copy=False)

    def _sort_out_bad_rows(self) -> None:
        """Settle the dates, and take the rows that cannot be used out of the claims."""
        body, claims = self._body, self._claims
        is_misfit = np.zeros(len(body), dtype=bool)
        is_misfit[body.misfits] = True
        bad = claims & (is_misfit | body.amounts.faults(claims))
        self._when, undated = self._settle_dates(claims & ~is_misfit)
        undated &= claims & ~bad
        if undated.any() and not self._offer_years_only(undated):
            bad |= undated
        if bad.any():
            self._refuse_second_table(bad)
            i = int(np.argmax(bad))
            self._report(bad, self._misfit(i) if is_misfit[i] else self._fault(i, undated[i]))
        self._claims = claims & ~bad & ~undated

    def _offer_years_only(self, undated: Array) -> bool:
        """Do so if these rows all have a year, and the user has not chosen to skip them."""
        dates, epoch = self._body.dates, self._body.table.epoch
        if (
            self._options.on_bad_rows == "skip"
            or not dates.years(epoch)[dates.codes[undated]].all()
        ):
            return False
        self._findings.doubt(
            f"{self._fault(int(np.argmax(undated)), in_date=True)}. A full date is missing in "
            f"{self._counted(undated)}. To keep every claim, with its year alone, pass "
            'years_only=True. To do without those rows, pass on_bad_rows="skip"',
            years_only=True,
        )
        return True

    def _report(self, bad: Array, first_fault: str) -> None:
        counted = self._counted(bad)
        if not (self._claims & ~bad).any():
            raise ValueError(f"no row can be used. The first is {first_fault}")
        if self._options.on_bad_rows == "skip":
            self._findings.warn(
                f"skipped {counted} that cannot be used. The first is {first_fault}"
            )
        else:
            self._findings.doubt(
                f"{first_fault}. In all, {counted} cannot be used. Mend the file, or go past them "
                'with on_bad_rows="skip"',
                on_bad_rows="skip",
            )

    def _settle_dates(self, claims: Array) -> tuple[Array | None, Array]:
        """Return the date or the year for each code of the column, and which rows have neither."""
        body, column = self._body, self._body.columns.date
        if column is None:
            return None, np.zeros(len(body), dtype=bool)
        if self._options.years_only:
            when = body.dates.years(body.table.epoch)
        else:
            where = self._quoter(column)
            dayfirst = self._options.dayfirst
            when = body.dates.settle(claims, dayfirst, body.table.epoch, where, self._findings)
        return when, (years_of(when) == 0)[body.dates.codes]

    def _check_years(self) -> None:
        """A column of years that disagrees with the dates may be the one that is meant."""
        body, (date, year) = self._body, self._body.columns[1:3]
        if self._when is None or date is None or year is None:
            return
        stated = body.years.years(body.table.epoch)[body.years.codes]
        differ = self._claims & (stated > 0) & (stated != years_of(self._when)[body.dates.codes])
        if differ.any():
            self._findings.doubt(
                f"{self._quoter(year)(int(np.argmax(differ)))} is not the year of the date. Choose "
                f"date={self._chooser.name(year)!r} or date={self._chooser.name(date)!r}",
                date=self._chooser.name(year if self._is_of_loss(year, date) else date),
            )

    def _is_of_loss(self, column: int, rival: int) -> bool:
        """Tell whether of two columns only the first is named after the loss."""
        own, other = (LIKELY_DATE.search(words(self._chooser.name(i))) for i in (column, rival))
        return bool(own and not other)

    def _refuse_second_table(self, bad: Array) -> None:
        """Skipping another table's header would make claims of its rows."""
        body, first = self._body, np.flatnonzero(bad[:-1])[:_BAD_ROWS_LOOKED_AT]
        body.fetch(first)
        for i in first[first > 0]:
            names = [words(cell) for cell in body.cells(i) if not is_empty(cell)]
            is_apart = body.numbers[i] > body.numbers[i - 1] + 1 or body.filled[i - 1] == 1
            looks_like_one = (is_apart and recognised(names)) or self._names & set(names)
            if len(names) > 1 and looks_like_one and not any(map(is_value, body.cells(i))):
                raise ValueError(
                    f"row {body.numbers[i]} is the header of a second table. Delete one of the "
                    "two. Or if the claims are in the second, name its amount= and date="
                )

    def _fault(self, i: int, in_date: bool) -> str:
        body = self._body
        column = (
            body.columns.date if in_date and body.columns.date is not None else body.columns.amount
        )
        cell = body.cell(i, column)
        problem = body.dates.fault(cell) if in_date else body.amounts.fault(i, cell)
        return f"{self._place(i, column)}: {problem}"

    def _misfit(self, i: int) -> str:
        body = self._body
        rule = f"A cell that holds {body.table.delimiter!r} must be in quotes"
        if body.table.delimiter == " ":
            rule = 'Between blanks, an empty cell must be written "", and one with blanks in quotes'
        cells = len(body.cells(i))
        return f"row {body.numbers[i]} has {cells} cells, but the header has {body.width}. {rule}"

    def _counted(self, rows: Array) -> str:
        """Return a text such as "2 of 50 rows (rows 3 and 8)"."""
        numbers = np.asarray(self._body.numbers)[rows]
        return f"{len(numbers):,} of {self._claims.sum():,} rows ({rows_named(numbers)})"

    def _place(self, i: int, column: int) -> str:
        return f"row {self._body.numbers[i]}, column {self._chooser.name(column)!r}"

    def _quoter(self, column: int) -> Callable[[int], str]:
        """Return a function that names and quotes the i-th cell of this column."""
        return lambda i: f"{self._place(i, column)}: {quoted(self._body.cell(i, column))}"
