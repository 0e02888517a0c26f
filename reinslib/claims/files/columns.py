"""Choosing the columns of amounts and dates: by the names given, or where nothing is in doubt."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from typing import Any, NamedTuple

from reinslib.claims.files import names
from reinslib.claims.files.amounts import CURRENCIES, currency_of_name, is_number, number, total_of
from reinslib.claims.files.dates import is_date, is_day, is_recent_year, is_year
from reinslib.claims.files.findings import Findings
from reinslib.claims.files.header import HEAD, Header
from reinslib.claims.files.names import Kind, kind
from reinslib.claims.files.table import Formula, Table, is_empty, quoted, words

_MOST_LISTED, _LONGEST_NAME, _VALUES_SHOWN = 100, 300, 3  # in a message
_SHARE_OF_DATES = 1 / 4  # fewer in a column may be references that look like dates
_ALIKE = 10  # columns whose totals differ by less than this factor may hold the same kind of thing
_SMALL = 100  # whole numbers below this may be counts or classes, and from its square on references
_CURRENCY = re.compile(rf"{CURRENCIES}|[$€£¥]")


class Columns(NamedTuple):
    """The places of the columns to read. The year and the currency are only checked."""

    amount: int
    date: int | None
    year: int | None
    currency: int | None
    claim_number: int | None  # or whichever column the rows are added up by
    kept: dict[str, int]


class Chooser:
    """The named columns, each with the first of its cells that hold something."""

    def __init__(self, table: Table, header: Header) -> None:
        self._table, self._header, self._names = table, header, header.numbered()
        mended = [names.GARBLED.sub("x", name) for name in header.names]
        self._words = {i: words(name) for i, name in enumerate(mended) if name}
        rows = header.rows_below()
        self._cells = {i: list(_filled(rows, i)) for i in range(len(self._names))}
        self.dates, self.years = self._dated()
        self.others = [i for i in self._words if i not in (*self.dates, *self.years)]

    def choose(self, findings: Findings) -> Columns:
        """Return the columns to read, or raise the doubts about them."""
        options, amount, date = findings.options, findings.options.amount, findings.options.date
        kept = {name: self._one("keep", name) for name in options.keep}
        marks = [i for i in self.others if self._words[i] == "censored" and i not in kept.values()]
        kept |= {self._names[i]: i for i in marks}
        amounts = [] if amount is None else self._named("amount", amount)
        dates, years = ([i for i in own if i not in amounts] for own in (self.dates, self.years))
        whens = self._named("date", date) if isinstance(date, str) else dates or years
        whens = [] if date is False else whens
        if len(whens) > 1:
            findings.doubt(f"these could each be the date:{self.side_by_side(whens)}", date=...)
        others = [i for i in self.others if i not in whens]
        amounts = amounts or (self.amounts(others) if self._header.exists else [])
        if len(amounts) != 1:
            findings.doubt(self._which_amount(amounts, others), amount=...)
        findings.stop_if_in_doubt()

        chosen, when = amounts[0], whens[0] if whens else None
        others = [i for i in others if i != chosen]
        if date is None and not dates:
            self._doubt_unread_dates(when, others, findings)
        if date is None and when is not None and names.OTHER_DATE.search(self._words[when]):
            name = self._names[when]
            problem = f"{name!r} may not be the date of loss. Name it to use it all the same"
            findings.doubt(f"{problem}, or pass date=False to read no dates", date=name)
        rates = [i for i in self._numeric(self._called(names.RATE, others)) if self._cells[i]]
        of_events = not (dates or years or whens) or "event" in " ".join(self._words.values())
        if rates and of_events and not dates and not {*rates} & {*kept.values()}:
            findings.doubt(
                f"these may be events with yearly rates in {self._listed(rates)}, and not claims. "
                "Keep the rates, and give them to rl.event_table with the amounts",
                keep=[*kept, self._names[rates[0]]],
            )
        findings.stop_if_in_doubt()

        year = years[0] if date is None and len(dates) == len(years) == 1 else None
        currency = self._currency(others, chosen, amount is not None)
        return Columns(chosen, when, year, currency, self._claim(others, options.add_up), kept)

    def _currency(self, others: list[int], amount: int, is_asked_for: bool) -> int | None:
        """Return the column that says in which currency each amount is."""
        found = self._called(names.CURRENCY, others)
        found += self._holding(lambda cell: bool(_CURRENCY.fullmatch(words(cell))), others)
        if currency_of_name(self._names[amount]):  # then they may have been converted
            found = [i for i in found if not (is_asked_for or "orig" in self._words[i])]
        return found[0] if found else None

    def _claim(self, others: list[int], add_up: str | bool | None) -> int | None:
        """Return the column that tells which rows belong together."""
        if add_up is not None:
            return self._one("add_up", add_up) if isinstance(add_up, str) else None
        found, bare = (self._called(one, others) for one in (names.CLAIM_NUMBER, names.BARE_CLAIM))
        found += self._holding(lambda cell: not re.fullmatch(r"\D{3,}", str(cell)), bare)
        return found[0] if found else None

    def side_by_side(self, places: list[int]) -> str:
        """Return a line for each column, with its first values and the total of all its rows."""
        lines, width = [], max((len(repr(self._names[i])) for i in places), default=0)
        for i in places[:_MOST_LISTED]:
            shown = ", ".join(quoted(cell) for cell in self._cells[i][:_VALUES_SHOWN]) or "empty"
            lines.append(f"\n    {self._names[i]!r:{width}}  {shown}")
            if self._numeric([i]) and i in self.others:
                lines[-1] += f"; total {total_of(self._all_cells(i))}"
        return "".join(lines)

    def _all_cells(self, place: int) -> Iterator[Any]:
        return _filled((row for _, row in islice(self._table.rows, self._header.end, None)), place)

    def _dated(self) -> tuple[list[int], list[int]]:
        """Return the columns that hold dates, whatever they are called, and those with years."""
        places = list(self._words)
        by_name = [i for i in places if names.DATE.search(self._words[i])]
        free = [i for i in places if i in by_name or kind(self._words[i]) is not Kind.AMOUNT]
        dates = sorted({*self._holding(is_date, free), *self._holding(is_day, by_name)})
        called = [i for i in places if i in by_name or names.YEAR.search(self._words[i])]
        years = self._holding(is_year, [i for i in called if i not in dates])
        if not dates and not years:  # a simulation counts its years from 1, or the cells are faulty
            years = self._called(names.PLAINLY_WHEN, places)
        return dates, years

    def amounts(self, places: list[int]) -> list[int]:
        """Return the columns that could be the amount. None is, if no name points to one."""
        kinds = {i: kind(self._words[i]) for i in self._numeric(places)}
        if Kind.AMOUNT in kinds.values():
            known = [i for i in kinds if kinds[i] in (Kind.AMOUNT, Kind.PERHAPS, Kind.PART)]
            unknown = [i for i in kinds if kinds[i] in (Kind.UNKNOWN, Kind.CLAIM)]
            return sorted(known + [i for i in unknown if self._is_money(i, beside=known[0])])
        found = self.possible_amounts(places)
        found = found or [i for i in places if kind(self._words[i]) is Kind.AMOUNT]
        alone = kinds.get(found[0]) if len(found) == 1 else None
        has_company = sum(bool(self._cells[i]) for i in places) > 1
        return [] if alone is Kind.PART or (alone is Kind.UNKNOWN and has_company) else found

    def possible_amounts(self, places: list[int]) -> list[int]:
        """Return the columns of numbers whose names do not rule them out."""
        named = [i for i in places if kind(self._words[i]) is not Kind.OTHER and self._cells[i]]
        return self._numeric(named)

    def _is_money(self, place: int, beside: int) -> bool:
        """Tell whether a column of an unknown name could hold amounts, as the one `beside` does."""
        cells = list(filter(is_number, self._cells[place]))
        values, texts = [abs(number(cell)) for cell in cells], [str(cell).strip() for cell in cells]
        is_wordy = not cells or len(cells) == 1 < len(self._cells[place])
        if is_wordy or names.NO_MONEY.search(self._words[place]):
            return False
        known = sum(abs(number(cell)) for cell in self._cells[beside] if is_number(cell))
        is_alike = known / _ALIKE <= sum(values) <= known * _ALIKE
        if not all(map(str.isdigit, texts)):
            return is_alike or max(values) > 1
        span = max(values) - min(values)
        is_serial = 0 < span < len(values) or (len({*values}) > 2 and span < min(values) / _ALIKE)
        if is_serial or all(map(is_recent_year, values)) or any(re.match("0.", t) for t in texts):
            return False
        are_round = 2 * sum(text.endswith("00") for text in texts) >= len(texts)
        are_references = len({*map(len, texts)}) == 1 and min(values) >= _SMALL**2 and not are_round
        return is_alike or (not are_references and (max(values) >= _SMALL or sum(values) > known))

    def _which_amount(self, rivals: list[int], others: list[int]) -> str:
        if rivals:
            return f"these could each be the amount:{self.side_by_side(rivals)}"
        if not self._header.exists:
            return f"there is no header. The columns are:{self.side_by_side([*self._words])}"
        if not (numeric := self.possible_amounts(others)):
            return f"there seem to be no amounts. The columns are {self._listed(self._words)}"
        return f"no name says that a column is the amount:{self.side_by_side(numeric)}"

    def _doubt_unread_dates(self, year: int | None, others: list[int], findings: Findings) -> None:
        """Dates may stand under a name that we do not know, or begin far down their column."""
        found = []
        for i in others:
            cells = self._cells[i] or list(islice(self._all_cells(i), HEAD))
            is_unknown = (
                not names.NO_MONEY.search(self._words[i]) and kind(self._words[i]) is Kind.UNKNOWN
            )
            are_years = is_unknown and all(map(is_recent_year, map(number, cells)))
            are_years |= year is None and bool(names.YEAR.search(self._words[i]))
            are_dates = sum(map(is_date, cells)) > _SHARE_OF_DATES * len(cells)
            found += [i] * ((are_dates and year is None) or (are_years and len(cells) > 1))
        if found:
            shown = self.side_by_side(found if year is None else sorted([year, *found]))
            findings.doubt(f"these may hold the dates. Name one, or pass False:{shown}", date=...)

    def _called(self, pattern: re.Pattern[str], places: list[int]) -> list[int]:
        return [i for i in places if pattern.fullmatch(self._words[i])]

    def _named(self, argument: str, name: str) -> list[int]:
        """Return the columns of this name: letter for letter, else in any case, else by one row."""
        places = (
            [i for i in self._words if self._names[i] == name.strip()]
            or [i for i in self._words if words(name) in (self._words[i], words(self._names[i]))]
            or [i for i in self._words if words(name) in self._header.aliases[i]]
        )
        if not places:
            missing = "such column" if self._header.exists else "header"
            advice = f"Choose from {self._listed(self._words)}"
            raise ValueError(f"{argument}={name!r}, but there is no {missing}. {advice}")
        return places

    def _one(self, argument: str, name: str) -> int:
        places = self._named(argument, name)
        if len(places) > 1:
            raise ValueError(f"{argument}={name!r} could mean any of {self._listed(places)}")
        return places[0]

    def _numeric(self, places: list[int]) -> list[int]:
        """Return the columns with a number, or with nothing so far unless they are for dates."""
        empty = [i for i in places if not (self._cells[i] or names.DATE.search(self._words[i]))]
        return [i for i in places if i in empty or any(map(_is_numeric, self._cells[i]))]

    def _holding(self, test: Callable[[Any], bool], places: list[int]) -> list[int]:
        filled = (i for i in places if self._cells[i])
        return [i for i in filled if 2 * sum(map(test, self._cells[i])) >= len(self._cells[i])]

    def _listed(self, places: Iterable[int]) -> str:
        return ", ".join(repr(self._names[i][:_LONGEST_NAME]) for i in list(places)[:_MOST_LISTED])


def _filled(rows: Iterable[Sequence[Any]], column: int) -> Iterator[Any]:
    return (row[column] for row in rows if column < len(row) and not is_empty(row[column]))


def _is_numeric(cell: Any) -> bool:
    """A number counts even if the sign of its currency is garbled, or in another script."""
    bare = re.sub(r"^[^ -~]{1,3}|[^ -~]{1,3}$", "", cell) if isinstance(cell, str) else cell
    return is_number(cell) or is_number(bare) or isinstance(cell, Formula)
