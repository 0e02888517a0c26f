"""Finding the header among the first rows, and the columns of amounts and dates in it."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

from reinslib.claims.files.amounts import is_number
from reinslib.claims.files.cells import is_empty, quoted, words
from reinslib.claims.files.dates import is_date, is_day_number, is_year
from reinslib.claims.files.names import CURRENCY, DATE, YEAR, Kind, kind, recognised

Row = tuple[int, Sequence[Any]]  # its number in the file, and its cells


class Doubt(ValueError):
    """More than one column fits."""


class Columns(NamedTuple):
    """The positions of the columns to read. The last two are there only to be checked."""

    amount: int
    date: int | None
    year: int | None
    currency: int | None


def find_header(head: Sequence[Row], amount: str | None) -> int | None:
    """Return the place of the first row among those that most look like a header."""

    def score(place: int) -> tuple[bool, bool, int, bool, int]:
        cells = [cell for cell in head[place][1] if not is_empty(cell)]
        names, values = [words(cell) for cell in cells], [c for c in cells if _is_value(c)]
        known = recognised(names)
        # A header has no numbers, except years or dates beside names that say it is one.
        headlike = not values or (known == 2 and all(is_year(c) or is_date(c) for c in values))
        data_follows = any(_is_value(cell) for _, row in head[place + 1 :][:1] for cell in row)
        named = amount is not None and words(amount) in names
        return named, headlike, known, data_follows, 0 if known == 2 else len(cells)

    best = max(range(len(head)), key=score, default=None)
    return best if best is not None and any(score(best)[:2]) else None


def find_columns(
    header: Sequence[Any], rows: Sequence[Row], amount: str | None, date: str | bool | None
) -> Columns:
    """Choose the columns by the names given, or else where their names and cells leave no doubt."""
    chooser = _Chooser(header, rows)
    chosen = None if amount is None else chooser.named("amount", amount)
    dates, years = chooser.dated([i for i in chooser.names if i != chosen])
    when = year = None
    if isinstance(date, str):
        when = chooser.named("date", date)
    elif date is None:
        when = chooser.one("date", dates or years)
        year = years[0] if dates and len(years) == 1 else None
    if chosen is None:
        chosen = chooser.amount([i for i in chooser.names if i not in (*dates, *years, when)])
    currency = next((i for i, name in chooser.names.items() if CURRENCY.fullmatch(name)), None)
    return Columns(chosen, when, year, currency)


class _Chooser:
    """The named columns, each with the first of its cells that hold something."""

    def __init__(self, header: Sequence[Any], rows: Sequence[Row]) -> None:
        self.header = header
        self.names = {i: words(cell) for i, cell in enumerate(header) if not is_empty(cell)}
        self.cells = {
            i: [row[i] for _, row in rows if i < len(row) and not is_empty(row[i])]
            for i in self.names
        }

    def named(self, argument: str, name: str) -> int:
        places = [i for i in self.names if str(self.header[i]).strip() == name.strip()]
        places = places or [i for i in self.names if self.names[i] == words(name)]
        if len(places) != 1:
            problem = (
                "several columns have that name: rename one"
                if places
                else "there is no such column"
            )
            raise ValueError(
                f"{argument}={name!r}, but {problem}. The columns are {self._listed(self.names)}"
            )
        return places[0]

    def one(self, argument: str, places: list[int]) -> int | None:
        if len(places) > 1:
            raise Doubt(
                f"the columns {self._listed(places)} could each be the {argument}: "
                f"name one with {argument}="
            )
        return places[0] if places else None

    def dated(self, places: list[int]) -> tuple[list[int], list[int]]:
        """Return the columns that hold dates, whatever they are called, and those with years."""
        by_name = [i for i in places if DATE.search(self.names[i])]
        free = [i for i in places if i in by_name or kind(self.names[i]) is not Kind.AMOUNT]
        dates = sorted({*self._holding(is_date, free), *self._holding(is_day_number, by_name)})
        called = [i for i in places if i in by_name or YEAR.search(self.names[i])]
        years = self._holding(is_year, [i for i in called if i not in dates])
        if not dates and not years:  # a column with just this name is read, so that faults show
            dates = [
                i for i in called if self.names[i] in ("date", "datum", "year", "jahr", "annee")
            ]
        return dates, years

    def amount(self, places: list[int]) -> int:
        """Take a column plainly named as the amount if it has no rival, or else the only one."""
        numeric = [i for i in places if not self.cells[i] or any(map(is_number, self.cells[i]))]
        kinds = {
            i: kind(self.names[i])
            for i in numeric
            if self.cells[i] or not DATE.search(self.names[i])
        }

        def having(*wanted: Kind) -> list[int]:
            return [i for i in kinds if kinds[i] in wanted]

        if having(Kind.AMOUNT):
            found = having(Kind.AMOUNT, Kind.PERHAPS, Kind.PART)
        else:
            found = [i for i in kinds if kinds[i] is not Kind.OTHER and self.cells[i]]
            found = found or [i for i in places if kind(self.names[i]) is Kind.AMOUNT]
        chosen = self.one("amount", found)
        unclear = kinds.get(chosen or 0) is Kind.UNKNOWN and len(places) > 1
        if chosen is None or chosen in having(Kind.PART) or unclear:
            raise ValueError(
                f"none of the columns {self._listed(self.names)} is clearly the amount: "
                "name it with amount="
            )
        return chosen

    def _holding(self, test: Callable[[Any], bool], places: list[int]) -> list[int]:
        return [
            i for i in places if 2 * sum(map(test, self.cells[i])) >= max(len(self.cells[i]), 1)
        ]

    def _listed(self, places: Iterable[int]) -> str:
        return ", ".join(quoted(self.header[i]) for i in list(places)[:30])


def _is_value(cell: Any) -> bool:
    return is_number(cell) or is_date(cell)
