"""Finding the header among the first rows, and the columns of amounts and dates in it."""

import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from reinslib.claims.amounts import CURRENCIES, is_number
from reinslib.claims.cells import is_empty, quoted, words
from reinslib.claims.dates import is_date, written

Row = tuple[int, Sequence[Any]]  # its number in the file, and its cells

# Names in English, German and French, in plain letters. German joins its words.
_AMOUNT = re.compile(
    r"amount|incurred|betrag|hoe?he\b|aufwand|zahlung|zahlt|kosten|summe|reserve|montant|verlust|[$€£¥]"
    r"|\b(?:amt|paid|payments?|loss(?:es)?|costs?|damages?|severity|size|value|wert|indemni\w+"
    r"|outstanding|ultimate|gross|net|brutto|netto|total|couts?|charge|payee?s?|regle\w*|pertes?"
    rf"|dommages?|valeur|[kmt]?(?:{CURRENCIES}))\b"
)
_CLAIM = re.compile(r"\b(?:claims?|scha?e?den|sinistres?)\b")  # may be the amount, or only a number
_OTHER = re.compile(
    r"nummer|nr\b|anzahl|prae?mie|versicherungssumme|selbstbehalt|[#%]|\b(?:id|no|n|num|number|numero"
    r"|nombre|count|ref\w*|code|type|ratio|rate|premium|prime|deductible|franchise|retention|limit"
    r"|sum insured|insured value|policy|exposure)\b"
)
_DATE = re.compile(
    r"datum|date\b|tag\b|zeitpunkt|\b(?:day|time|timestamp|occurr\w+|survenance|jour|dol)\b"
)
_YEAR = re.compile(r"year|jahr|annee|\b(?:yr|an|exercice)\b")


class Doubt(ValueError):
    """More than one column fits."""


class Columns(NamedTuple):
    """The positions of the columns to read. `year` is there only to be checked against `date`."""

    amount: int
    date: int | None
    year: int | None


def find_header(head: Sequence[Row], amount: str | None) -> int | None:
    """Return the place of the row that most looks like a header: no numbers, many names."""

    def score(place: int) -> tuple[bool, bool, bool, int, int]:
        cells = [cell for cell in head[place][1] if not is_empty(cell)]
        names = [words(cell) for cell in cells]
        known = [
            name for name in names if any(p.search(name) for p in (_AMOUNT, _CLAIM, _DATE, _YEAR))
        ]
        text = not any(map(_is_value, cells))
        data_follows = any(
            _is_value(cell) for row in head[place + 1 : place + 2] for cell in row[1]
        )
        return (
            amount is not None and words(amount) in names,
            text,
            bool(known),
            len(cells),
            data_follows,
        )

    best = max(range(len(head)), key=score, default=None)
    return best if best is not None and any(score(best)[:3]) else None


def find_columns(
    header: Sequence[Any], rows: Sequence[Row], amount: str | None, date: str | bool | None
) -> Columns:
    """Choose the columns by the names given, or else where their names and cells leave no doubt."""
    names = {i: words(cell) for i, cell in enumerate(header) if not is_empty(cell)}

    def listed(places: Any) -> str:
        return ", ".join(quoted(header[i]) for i in list(places)[:30])

    def one(argument: str, places: list[int]) -> int | None:
        if len(places) > 1:
            raise Doubt(
                f"the columns {listed(places)} could each be the {argument}: choose one, as in "
                f"{argument}={quoted(header[places[-1]])}"
            )
        return places[0] if places else None

    def named(argument: str, name: str) -> int:
        places = [i for i in names if str(header[i]).strip() == name.strip()]
        places = places or [i for i in names if names[i] == words(name)]
        if len(places) != 1:
            problem = "more than one column has that name" if places else "there is no such column"
            raise ValueError(f"{argument}={name!r}, but {problem}. The columns are {listed(names)}")
        return places[0]

    def holding(test: Callable[[Any], Any], places: Any, or_nothing: bool = True) -> list[int]:
        """Keep the columns in which some cell passes the test, or which show nothing yet."""
        seen = {
            i: [row[i] for _, row in rows if i < len(row) and not is_empty(row[i])] for i in places
        }
        return [
            i for i, cells in seen.items() if any(map(test, cells)) or (or_nothing and not cells)
        ]

    def matching(pattern: re.Pattern[str], places: Any) -> list[int]:
        return [i for i in places if pattern.search(names[i])]

    chosen = None if amount is None else named("amount", amount)
    free = [i for i in names if i != chosen]
    dates = holding(_could_be_date, matching(_DATE, free))
    years = holding(_could_be_date, (i for i in matching(_YEAR, free) if i not in dates))
    if date is False:
        when = year = None
    elif isinstance(date, str):
        when, year = named("date", date), None
    else:
        # A column plainly named for dates is read whatever it holds, so that faults are reported.
        dates = (
            dates
            or holding(is_date, free, False)
            or [i for i in free if names[i] in ("date", "datum")]
        )
        years = years or [i for i in free if names[i] in ("year", "jahr", "annee")]
        when = one("date", dates or years)
        year = years[0] if dates and len(years) == 1 else None
    if chosen is None:
        rest = [i for i in free if i not in (*dates, *years, when)]
        plausible = [i for i in rest if not _OTHER.search(names[i])]
        numeric = holding(is_number, plausible)
        only = numeric if len(rest) == 1 else []
        found = (
            matching(_AMOUNT, numeric)
            or matching(_AMOUNT, plausible)
            or matching(_CLAIM, numeric)
            or only
        )
        if (chosen := one("amount", found)) is None:
            raise ValueError(
                f"none of the columns {listed(names)} is clearly the amount: name it with amount="
            )
    return Columns(chosen, when, year)


def _is_value(cell: Any) -> bool:
    return is_number(cell) or is_date(cell)


def _could_be_date(cell: Any) -> bool:
    found = written(cell)
    return found is not None and (found.number is None or 1500 <= found.number < 110_000)
