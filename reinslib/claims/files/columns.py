"""Choosing the columns of amounts and dates: by the names given, or where nothing is in doubt."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from typing import Any, NamedTuple

from reinslib.claims.files import names
from reinslib.claims.files.amount_column import total_of
from reinslib.claims.files.amounts import is_number, number
from reinslib.claims.files.cells import Formula, is_empty, quoted, words
from reinslib.claims.files.dates import is_date, is_day_number, is_year
from reinslib.claims.files.findings import Findings
from reinslib.claims.files.header import HEAD, Header
from reinslib.claims.files.names import Kind, kind
from reinslib.claims.files.table import Table

_MOST_LISTED, _LONGEST_NAME, _VALUES_SHOWN = 100, 300, 3  # in a message
_SHARE_OF_DATES = 1 / 4  # fewer in a column may be references that look like dates
_TELLING_ROWS = 5  # so many whole numbers of one length are labels, and not amounts


class Columns(NamedTuple):
    """The places of the columns to read. All but the amount and the date are only checked."""

    amount: int
    date: int | None
    year: int | None
    currency: int | None
    claim_number: int | None
    rate: int | None
    kept: dict[str, int]


class Chooser:
    """The named columns, each with the first of its cells that hold something."""

    def __init__(self, table: Table, header: Header) -> None:
        self._table, self._header, self._names = table, header, header.numbered()
        self._rows = header.rows_below()
        self._words = {i: words(name) for i, name in enumerate(header.names) if name}
        self._cells = {i: list(_filled(self._rows, i)) for i in range(len(self._names))}

    def choose(
        self, amount: str | None, date: str | bool | None, keep: list[str], findings: Findings
    ) -> Columns:
        """Return the columns, or raise the doubts about them."""
        amounts = [] if amount is None else self._named("amount", amount)
        dates, years = self.dated([i for i in self._words if i not in amounts])
        whens = self._named("date", date) if isinstance(date, str) else dates or years
        whens = [] if date is False else whens
        if len(whens) > 1:
            findings.doubt(f"these could each be the date:{self.side_by_side(whens)}", date=...)
        others = [i for i in self._words if i not in (*dates, *years, *whens)]
        amounts = amounts or (self.amounts(others) if self._header.exists else [])
        if len(amounts) != 1:
            findings.doubt(self._which_amount(amounts, others), amount=...)
        findings.stop_if_in_doubt()

        chosen, when = amounts[0], whens[0] if whens else None
        if amount is None:
            self._mind_larger_columns(chosen, [i for i in others if i != chosen], findings)
        if date is None:
            self._mind_dates(when, chosen, findings)

        def first(pattern: re.Pattern[str]) -> int | None:
            found = (i for i, name in self._words.items() if pattern.fullmatch(name))
            return next((i for i in found if i != chosen), None)

        year = years[0] if date is None and len(dates) == len(years) == 1 else None
        currency, claim_number, rate = map(first, (names.CURRENCY, names.CLAIM_NUMBER, names.RATE))
        kept = {name: self._kept(name) for name in keep}
        return Columns(chosen, when, year, currency, claim_number, rate, kept)

    def side_by_side(self, places: list[int]) -> str:
        """Return a line for each column, with its first values and the total of all its rows."""
        lines, width = [], max((len(repr(self._names[i])) for i in places), default=0)
        for i in places[:_MOST_LISTED]:
            shown = ", ".join(quoted(cell) for cell in self._cells[i][:_VALUES_SHOWN]) or "empty"
            lines.append(f"\n    {self._names[i]!r:{width}}  {shown}")
            if self._numeric([i]) and not any(self.dated([i])):
                lines[-1] += f"; total {total_of(_filled(self._all_rows(), i))}"
        return "".join(lines)

    def _all_rows(self) -> Iterator[Sequence[Any]]:
        return (cells for _, cells in islice(self._table.rows, self._header.end, None))

    def dated(self, places: Iterable[int] | None = None) -> tuple[list[int], list[int]]:
        """Return the columns that hold dates, whatever they are called, and those with years."""
        places = list(self._words if places is None else places)
        by_name = [i for i in places if names.DATE.search(self._words[i])]
        free = [i for i in places if i in by_name or kind(self._words[i]) is not Kind.AMOUNT]
        dates = sorted({*self._holding(is_date, free), *self._holding(is_day_number, by_name)})
        called = [i for i in places if i in by_name or names.YEAR.search(self._words[i])]
        years = self._holding(is_year, [i for i in called if i not in dates])
        if not dates and not years:  # a column with such a name is read, so that its faults show
            dates = [i for i in called if names.PLAINLY_WHEN.fullmatch(self._words[i])]
        return dates, years

    def amounts(self, places: list[int] | None = None) -> list[int]:
        """Return the columns that could be the amount. None is, if no name points to one."""
        if places is None:
            dates, years = self.dated()
            places = [i for i in self._words if i not in (*dates, *years)]
        kinds = {i: kind(self._words[i]) for i in self._numeric(places)}
        if Kind.AMOUNT in kinds.values():
            return [i for i in kinds if kinds[i] in (Kind.AMOUNT, Kind.PERHAPS, Kind.PART)]
        found = [i for i in kinds if kinds[i] is not Kind.OTHER and self._cells[i]]
        found = found or [i for i in places if kind(self._words[i]) is Kind.AMOUNT]
        alone = kinds.get(found[0]) if len(found) == 1 else None
        return [] if alone is Kind.PART or (alone is Kind.UNKNOWN and len(places) > 1) else found

    def _which_amount(self, rivals: list[int], others: list[int]) -> str:
        adding = "To add two: claims.amount += rl.read_claims(path, amount=other).amount"
        if rivals:
            return f"these could each be the amount:{self.side_by_side(rivals)}\n  {adding}"
        if not self._header.exists:
            return f"there is no header. The columns are:{self.side_by_side([*self._words])}"
        numeric = [i for i in self._numeric(others) if kind(self._words[i]) is not Kind.OTHER]
        if not any(self._cells[i] for i in numeric):
            return f"there seem to be no amounts. The columns are {self._listed(self._words)}"
        return f"no name says that a column is the amount:{self.side_by_side(numeric)}"

    def _mind_dates(self, when: int | None, amount: int, findings: Findings) -> None:
        """The date found may not be that of the loss. If none is, one may have been overlooked."""
        if when is not None:
            if names.OTHER_DATE.search(self._words[when]):
                name = self._names[when]
                findings.warn(f"{name!r} may not be the date of loss. If it is, pass date={name!r}")
            return
        for i, cells in self._cells.items():  # one that begins empty may be filled further down
            cells = cells or list(islice(_filled(self._all_rows(), i), HEAD))
            are_years = names.YEAR.search(words(self._names[i])) or all(map(is_year, cells))
            are_dates = sum(map(is_date, cells)) > _SHARE_OF_DATES * len(cells)
            if i != amount and (are_dates or (are_years and len(cells) > 1)):
                name = repr(self._names[i]) if self._names[i] else f"column {i + 1}"
                findings.warn(
                    f"{name} holds dates but is not read: name it with date=, or pass False"
                )

    def _mind_larger_columns(self, chosen: int, others: list[int], findings: Findings) -> None:
        """A column of an unknown name that is never less than the amount may be the whole claim."""
        for other in others:
            both = [row for row in self._rows if max(chosen, other) < len(row)]
            gaps = [number(row[other]) - number(row[chosen]) for row in both]
            is_larger = any(gap > 0 for gap in gaps) and not any(gap < 0 for gap in gaps)
            is_unknown = kind(self._words[other]) in (Kind.UNKNOWN, Kind.CLAIM)
            if is_larger and is_unknown and not _are_labels(self._cells[other]):
                findings.warn(
                    f"the amounts are from {self._listed([chosen])}, but {self._listed([other])} "
                    "holds larger numbers. Name the right column with amount="
                )

    def _named(self, argument: str, name: str) -> list[int]:
        """Return the columns of this name: letter for letter, else in any case, else by one row."""
        places = (
            [i for i in self._words if self._names[i] == name.strip()]
            or [i for i in self._words if words(name) in (self._words[i], words(self._names[i]))]
            or [i for i in self._words if words(name) in self._header.aliases[i]]
        )
        if not places:
            missing = "such column" if self._header.exists else "header"
            listed = self._listed(self._words)
            raise ValueError(
                f"{argument}={name!r}, but there is no {missing}. Choose from {listed}"
            )
        return places

    def _kept(self, name: str) -> int:
        places = self._named("keep", name)
        if len(places) > 1:
            raise ValueError(f"keep={name!r} could mean any of {self._listed(places)}")
        return places[0]

    def _numeric(self, places: list[int]) -> list[int]:
        """Return the columns with a number, or with nothing so far unless they are for dates."""
        return [
            i
            for i in places
            if any(is_number(cell) or isinstance(cell, Formula) for cell in self._cells[i])
            or not (self._cells[i] or names.DATE.search(self._words[i]))
        ]

    def _holding(self, test: Callable[[Any], bool], places: list[int]) -> list[int]:
        return [
            i for i in places if 2 * sum(map(test, self._cells[i])) >= max(len(self._cells[i]), 1)
        ]

    def _listed(self, places: Iterable[int]) -> str:
        return ", ".join(repr(self._names[i][:_LONGEST_NAME]) for i in list(places)[:_MOST_LISTED])


def _filled(rows: Iterable[Sequence[Any]], column: int) -> Iterator[Any]:
    return (row[column] for row in rows if column < len(row) and not is_empty(row[column]))


def _are_labels(cells: list[Any]) -> bool:
    """Tell years and reference numbers, which all have the same number of digits."""
    texts = [str(cell).strip() for cell in cells]
    alike = len(set(map(len, texts))) == 1 and all(map(str.isdigit, texts))
    return all(map(is_year, cells)) or (alike and len(cells) >= _TELLING_ROWS)
