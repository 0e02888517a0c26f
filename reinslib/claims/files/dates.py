"""Reading a column of dates or years, with one order of day and month for all its cells."""

import re
from collections.abc import Sequence
from datetime import date, datetime, timedelta
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from reinslib import checks
from reinslib.accuracy import warn
from reinslib.checks import Array
from reinslib.claims.files.cells import CellError, is_empty, plain_letters, quoted, tidy

_MONTHS = {
    name: number
    for number, names in enumerate(
        [
            "january jan januar janner janvier janv",
            "february feb februar fevrier fevr fev",
            "march mar marz maerz mrz mars",
            "april apr avril avr",
            "may mai",
            "june jun juni juin",
            "july jul juli juillet juil juill",
            "august aug aout aou",
            "september sep sept septembre",
            "october oct oktober okt octobre",
            "november nov novembre",
            "december dec dezember dez decembre",
        ],
        start=1,
    )
    for name in names.split()
}
_WEEKDAY = re.compile(
    r"^(?:[a-z]+(?:day|tag|woch|di)|dimanche|mon|tue|wed|thu|fri|sat|sun|mo|di|mi|do|fr|sa|so"
    r"|lun|mer|jeu|ven|sam|dim)\b[.,]* "
)
_TIME = re.compile(
    r"(?:,? (?:a |at |um )?|t|(?<=\d{4}):)(\d\d?)[:h](\d\d)(?::(\d\d(?:[.,]\d+)?))?"
    r" ?(?:([ap])\.?m\.?)?"
    r"(?: ?(?:z|utc|gmt|ces?t|mes?z|uhr|[-+]\d\d:?(?:\d\d)?))?$"
)
_ISO = re.compile(r"\d{4}-\d\d-\d\d(?:[ T]\d\d:\d\d(?::\d\d)?)?", re.ASCII)
_CLOCK = re.compile(r"(?<=\d)[ T]\d\d?:")
_NUMBER = re.compile(r"\d{1,8}(?:[.,]\d+)?", re.ASCII)
_FIELDS = re.compile(
    r"(?:(\d{1,4}|[a-z]+)([-./, ]+))?(\d{1,4}|[a-z]+)[-./, ]+(\d{1,4})\.?", re.ASCII
)
_YEARS = 1500, 2200
_OLD_DAY, _LAST_DAY = 11_000, 60_000  # a spreadsheet's numbers for days in 1930 and in 2064


class Written(NamedTuple):
    """What a cell says, before the column's conventions are known."""

    day_first: datetime | None = None
    month_first: datetime | None = None
    year: int | None = None  # where there is no day
    number: float | None = None  # a year or a spreadsheet's day number
    dotted: bool = False
    short: bool = False  # the year has two digits


def written(cell: Any) -> Written | None:
    """Return the ways in which a cell can be read as a date, or None if there is none."""
    if isinstance(cell, datetime):
        return Written(cell, cell)
    if isinstance(cell, date):
        return written(datetime(cell.year, cell.month, cell.day))
    if checks.is_number(cell):
        cell = format(cell, ".10f")
    if not isinstance(cell, str) or len(cell) > 100:
        return None
    try:
        if _ISO.fullmatch(cell):
            moment = datetime.fromisoformat(cell)
            return Written(moment, moment)
        return _parse(tidy(cell).lower() if cell.isascii() else plain_letters(tidy(cell)))
    except ValueError:
        return None


def is_date(cell: Any) -> bool:
    """Tell whether a cell names a day, and not by a bare number."""
    found = written(cell)
    return bool(found and (found.day_first or found.month_first))


def is_year(cell: Any) -> bool:
    """Tell whether a cell names a year, and no day."""
    return (found := written(cell)) is not None and _year(found) is not None


def is_day_number(cell: Any) -> bool:
    """Tell whether a cell is a number that a spreadsheet could mean as a day."""
    return (found := written(cell)) is not None and _YEARS[1] < (found.number or 0) < _LAST_DAY


def _parse(text: str) -> Written | None:
    if not (clock := _TIME.search(text)):
        return _day(text)
    hour, minute, second = int(clock[1]), int(clock[2]), float((clock[3] or "0").replace(",", "."))
    day = _day(text[: clock.start()])
    if day is None or hour > (12 if clock[4] else 23) or minute > 59 or second >= 61:
        return None
    hour = hour % 12 + 12 * (clock[4] == "p") if clock[4] else hour
    time, (first, other) = timedelta(0, 3600 * hour + 60 * minute + second), day[:2]
    return Written(first and first + time, other and other + time, *day[2:])


@lru_cache(maxsize=1 << 16)
def _day(text: str) -> Written | None:
    if _NUMBER.fullmatch(text) and not re.fullmatch(r"\d\d?\.\d{4}", text):
        number = float(text.replace(",", "."))
        if number < 1e7:
            return Written(number=number)
        text = f"{text[:4]}-{text[4:6]}-{text[6:8]}"
    if not (fields := _FIELDS.fullmatch(text)):
        text = re.sub(r"(?<=\d)(?:st|nd|rd|th|er)\b(?: of)?", "", _WEEKDAY.sub("", text))
        if not (fields := _FIELDS.fullmatch(re.sub(r"^(\d+)([a-z]+)(\d+)$", r"\1 \2 \3", text))):
            return None
    a, mark, b, c = fields.groups("")
    if not a:  # a month and a year
        year, month = (b, c) if len(b) == 4 and b.isdigit() else (c, b)
        return Written(year=int(year)) if len(year) == 4 and 1 <= _month(month) <= 12 else None
    if len(a) == 4 and a.isdigit():
        year, orders = a, [(c, b), (c, b)]
    else:
        year, orders = (
            c,
            [(b, a)] * 2 if a.isalpha() else [(a, b)] * 2 if b.isalpha() else [(a, b), (b, a)],
        )
    if len(year) not in (2, 4):
        return None
    now = date.today().year
    full = int(year) if len(year) == 4 else now - (now - int(year)) % 100
    first, second_way = (_moment(full, month, day) for day, month in orders)
    found = Written(first, second_way, dotted=mark.startswith("."), short=len(year) == 2)
    return found if first or second_way else None


def _month(text: str) -> int:
    return int(text) if text.isdigit() else _MONTHS.get(text, 0)


def _moment(year: int, month: str, day: str) -> datetime | None:
    try:
        return datetime(year, _month(month), int(day))
    except ValueError:
        return None


def read_dates(cells: Sequence[Any], dayfirst: bool | None, epoch: datetime) -> Array:
    """Return a date for each cell, or a year for each. `epoch` is a spreadsheet's day zero."""
    # Days repeat in a long column, and so do times of day. Read each once.
    days, seconds = list(cells), np.zeros(len(cells))
    for i, cell in enumerate(cells):
        cut = isinstance(cell, str) and ":" in cell and _CLOCK.search(cell)
        if cut and (time := _seconds(cell[cut.start() :])) is not None:
            days[i], seconds[i] = cell[: cut.start()], time
    found = _read_days(days, dayfirst, epoch)
    places = dict(zip(found, range(len(found)), strict=True))
    values, order = np.array(list(found.values())), [places[day] for day in days]
    if values.dtype != object:
        return values[order]
    return values.astype("datetime64[us]")[order] + np.round(seconds * 1e6).astype(
        "timedelta64[us]"
    )


@lru_cache(maxsize=1 << 17)
def _seconds(clock: str) -> float | None:
    found = written("2000-01-01" + clock)
    return (
        (found.day_first - datetime(2000, 1, 1)).total_seconds()
        if found and found.day_first
        else None
    )


def _read_days(cells: Sequence[Any], dayfirst: bool | None, epoch: datetime) -> dict[Any, Any]:
    """Return the date or the year of each distinct cell."""
    known = {cell: written(cell) for cell in dict.fromkeys(cells)}

    def fault(cell: Any, problem: str) -> CellError:
        return CellError(cells.index(cell), problem.replace("{}", quoted(cell), 1))

    ways: dict[Any, Written] = {}
    for cell, found in known.items():
        if found is None:
            raise fault(cell, "the date is empty" if is_empty(cell) else "cannot read {} as a date")
        ways[cell] = found
    years = {cell: year for cell, found in ways.items() if (year := _year(found))}
    if 2 * len(years) > len(ways):
        for cell in (cell for cell in ways if cell not in years):
            raise fault(cell, "{} is not a year alone, as the other cells of the column are")
        return years

    if dayfirst is None:
        dayfirst = _day_comes_first(ways, cells)
    numbers = sorted(found.number for found in ways.values() if found.number is not None)
    serial = bool(numbers) and numbers[-1] > _OLD_DAY
    # Among day numbers, 2020 is a day in 1905 only if other days are that old too.
    old = any(n < _OLD_DAY and not _YEARS[0] <= n <= _YEARS[1] for n in numbers)
    dates = {}
    for cell, found in ways.items():
        moment = found.day_first if dayfirst else found.month_first
        if serial and 61 <= (day := found.number or 0) < _LAST_DAY and (old or cell not in years):
            moment = epoch + timedelta(seconds=round(day * 86_400))
        if moment is None and (found.day_first or found.month_first):
            order = "day" if dayfirst else "month"
            raise fault(
                cell, f"{{}} does not have the {order} first, as the others or dayfirst= say"
            )
        if moment is None or not _YEARS[0] <= moment.year <= _YEARS[1]:
            raise fault(
                cell, f"{{}} is not a full date between the years {_YEARS[0]} and {_YEARS[1]}"
            )
        dates[cell] = moment
    if short := next((cell for cell, found in ways.items() if found.short), None):
        warn(
            f"years have two digits, and are taken to lie within the last hundred: {quoted(short)} "
            f"is read as {dates[short]:%Y-%m-%d}. Save them with four if that is wrong",
            UserWarning,
        )
    return dates


def _year(found: Written) -> int | None:
    year = found.year or found.number
    return int(year) if year and year % 1 == 0 and _YEARS[0] <= year <= _YEARS[1] else None


def _day_comes_first(ways: dict[Any, Written], cells: Sequence[Any]) -> bool:
    """Decide by the cells that allow one order only. Dotted dates have the day first otherwise."""
    differing = {
        cell: found for cell, found in ways.items() if found.day_first != found.month_first
    }
    for_day = sum(found.month_first is None for found in differing.values())
    for_month = sum(found.day_first is None for found in differing.values())
    if not for_day and not for_month:
        for cell in (cell for cell, found in differing.items() if not found.dotted):
            raise CellError(
                cells.index(cell),
                f"{quoted(cell)} may have the day or the month first, and no other cell shows "
                "which: pass dayfirst=True or dayfirst=False",
            )
    return for_day >= for_month
