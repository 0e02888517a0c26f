"""Choosing the columns of amounts and dates: by the names given, or where nothing is in doubt."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

from reinslib.claims.files import names
from reinslib.claims.files.amounts import is_number, readings
from reinslib.claims.files.cells import Formula, is_empty, words
from reinslib.claims.files.dates import is_date, is_day_number, is_year
from reinslib.claims.files.findings import Findings
from reinslib.claims.files.header import Header, rows_below
from reinslib.claims.files.names import Kind, kind
from reinslib.claims.files.table import Row

_MOST_LISTED, _LONGEST_NAME = 100, 300  # in a message
_TELLING_ROWS = 5  # so many whole numbers of one length are labels, and not amounts


class Columns(NamedTuple):
    """The places of the columns to read. Year, currency and claim number are only checked."""

    amount: int
    date: int | None
    year: int | None
    currency: int | None
    claim_number: int | None
    kept: dict[str, int]


class Chooser:
    """The named columns, each with the first of its cells that hold something."""

    def __init__(self, header: Header, head: Sequence[Row]) -> None:
        self._header = header
        self._rows = rows_below(head, header)
        self._words = {i: words(name) for i, name in enumerate(header.names) if name}
        self._cells = {
            i: [row[i] for row in self._rows if i < len(row) and not is_empty(row[i])]
            for i in self._words
        }

    def choose(
        self, amount: str | None, date: str | bool | None, keep: list[str], findings: Findings
    ) -> Columns:
        """Return the columns, with a guess wherever one is in doubt."""
        chosen = None
        if amount is not None:
            chosen = self._one("amount", self._named("amount", amount), findings)
        dates, years = self.dated([i for i in self._words if i != chosen])
        when = year = None
        if isinstance(date, str):
            when = self._one("date", self._named("date", date), findings)
        elif date is None and (dates or years):
            when = self._one("date", dates or years, findings)
            year = years[0] if len(dates) == len(years) == 1 else None
        elif date is None:
            self._mind_unnamed_dates(findings)
        if chosen is None:
            chosen = self._amount(
                [i for i in self._words if i not in (*dates, *years, when)], findings
            )

        def first(pattern: re.Pattern[str]) -> int | None:
            found = (i for i, name in self._words.items() if pattern.fullmatch(name))
            return next((i for i in found if i != chosen), None)

        kept = {name: self._kept(name) for name in keep}
        return Columns(chosen, when, year, first(names.CURRENCY), first(names.CLAIM_NUMBER), kept)

    def name(self, column: int) -> str:
        """Return the name that picks this column. Equal names are numbered, as "Paid (2)"."""
        name, everyone = self._header.names[column], self._header.names
        if everyone.count(name) == 1:
            return name
        return f"{name} ({everyone[: column + 1].count(name)})"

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

    def _amount(self, places: list[int], findings: Findings) -> int:
        if found := self.amounts(places):
            chosen = self._one("amount", found, findings)
            self._mind_larger_columns(chosen, [i for i in places if i not in found], findings)
            return chosen
        unclear = f"none of the columns {self._listed(self._words)} is clearly the amount"
        numeric = [i for i in self._numeric(places) if self._cells[i]]
        if not numeric:
            raise ValueError(f"{unclear}: name it with amount=")
        guess = min(numeric, key=lambda i: kind(self._words[i]).value)
        findings.doubt(unclear, amount=self.name(guess))
        return guess

    def _mind_unnamed_dates(self, findings: Findings) -> None:
        dated = Counter(i for row in self._rows for i, cell in enumerate(row) if is_date(cell))
        for column, dates in dated.most_common(1):
            if 2 * dates > len(self._rows):
                findings.warn(
                    f"column {column + 1} holds dates, but has no name that says so, and is not "
                    "read. Name it in the file or with date=, or pass date=False"
                )

    def _mind_larger_columns(self, chosen: int, others: list[int], findings: Findings) -> None:
        """A column of an unknown name that is never less than the amount may be the whole claim."""
        for other in others:
            both = [row for row in self._rows if max(chosen, other) < len(row)]
            gaps = [_value(row[other]) - _value(row[chosen]) for row in both]
            is_larger = any(gap > 0 for gap in gaps) and not any(gap < 0 for gap in gaps)
            is_unknown = kind(self._words[other]) in (Kind.UNKNOWN, Kind.CLAIM)
            if is_larger and is_unknown and not _are_labels(self._cells[other]):
                findings.warn(
                    f"the amounts are from {self._listed([chosen])}, but {self._listed([other])} "
                    "holds larger numbers. Name the right column with amount="
                )

    def _one(self, argument: str, places: list[int], findings: Findings) -> int:
        likely = names.LIKELY_AMOUNT if argument == "amount" else names.LIKELY_DATE

        def promise(i: int) -> tuple[bool, int, int]:
            name = self._words[i]
            is_unlikely = kind(name) is Kind.PART or bool(names.DATE.search(name))
            # Of two valuations, the later one stands on the right. A loss precedes its report.
            order = i if argument == "amount" else -i
            return argument == "date" or not is_unlikely, len(likely.findall(name)), order

        guess = max(places, key=promise)
        if len(places) > 1:
            doubt = f"the columns {self._listed(places)} could each be the {argument}"
            findings.doubt(doubt, **{argument: self.name(guess)})
        return guess

    def _named(self, argument: str, name: str) -> list[int]:
        """Return the columns of this name: letter for letter, else in any case, else by one row."""
        places = (
            [i for i in self._words if self.name(i) == name.strip()]
            or [i for i in self._words if words(name) in (self._words[i], words(self.name(i)))]
            or [i for i in self._words if words(name) in self._header.aliases[i]]
        )
        if not places:
            raise ValueError(
                f"{argument}={name!r}, but there is no such column. "
                f"The columns are {self._listed(self._words)}"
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
        return ", ".join(repr(self.name(i)[:_LONGEST_NAME]) for i in list(places)[:_MOST_LISTED])


def _value(cell: Any) -> float:
    point, comma, _ = readings(cell)
    return point if point == point else comma


def _are_labels(cells: list[Any]) -> bool:
    """Tell years and reference numbers, which all have the same number of digits."""
    texts = [str(cell).strip() for cell in cells]
    alike = len(set(map(len, texts))) == 1 and all(map(str.isdigit, texts))
    return all(map(is_year, cells)) or (alike and len(cells) >= _TELLING_ROWS)
