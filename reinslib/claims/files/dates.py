"""Dates and years: each cell in every way that it allows, and then one way for the column."""

import math
import re
from array import array
from collections.abc import Callable, Sequence
from datetime import date, datetime, timedelta
from functools import lru_cache
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from reinslib import checks
from reinslib.checks import Array
from reinslib.claims.files.findings import Findings
from reinslib.claims.files.table import is_empty, plain_letters, tidy

_MONTH_NAMES = """january jan januar janner janvier janv
february feb februar fevrier fevr fev
march mar marz maerz mrz mars
april apr avril avr
may mai
june jun juni juin
july jul juli juillet juil juill
august aug aout aou
september sep sept septembre
october oct oktober okt octobre
november nov novembre
december dec dezember dez decembre"""
_MONTHS = {name: i for i, line in enumerate(_MONTH_NAMES.split("\n"), 1) for name in line.split()}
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
_NUMBER = re.compile(r"\d{1,8}(?:[.,]\d+)?", re.ASCII)
_FIELDS = re.compile(
    r"(?:(\d{1,4}|[a-z]+)([-./, ]+))?(\d{1,4}|[a-z]+)[-./, ]+(\d{1,4})\.?", re.ASCII
)
YEARS = 1500, 2200
LAST_DAY = 60_000  # a spreadsheet's number for a day in 2064
# A spreadsheet's numbers for days: the first that Excel counts rightly, and one in 1930.
_FIRST_DAY, _OLD_DAY = 61, 11_000
_MOST_KNOWN = 1 << 16  # distinct cells that are remembered, which is every day of 179 years
_DAY_IN_SECONDS = 86_400
_LONG_AGO = 80  # years. Two digits that go back further may as well be of the century after.
_YEAR_FIRST = re.compile(r"\d\d(?=([-/.])\d\d\1\d\d\b)", re.ASCII)
_ZERO, _TICK, _NEVER = datetime(1970, 1, 1), timedelta(microseconds=1), np.iinfo(np.int64).min
_WAYS = np.dtype(
    [
        ("day_first", "M8[us]"),
        ("month_first", "M8[us]"),
        ("number", float),
        ("year_alone", np.int32),  # 0 for none
        ("year_within", np.int16),  # of a cell that cannot be read
        ("year_if_first", np.int16),  # of a cell such as 21/11/30
        ("is_empty", bool),
        ("is_read", bool),  # in any way
        ("is_day", bool),
        ("dotted", bool),
        ("short", bool),
    ]
)


class Written(NamedTuple):
    """What a cell says, before the column's conventions are known."""

    day_first: datetime | None = None
    month_first: datetime | None = None
    year: int | None = None  # where there is no day, and only one within `YEARS`
    number: float | None = None  # a year or a spreadsheet's day number
    dotted: bool = False
    short: bool = False  # the year has two digits


def written(cell: Any, years_from: int | None = None) -> Written | None:
    """Return the ways in which a cell can be read as a date, or None if there is none."""
    if isinstance(cell, date):
        moment = cell if isinstance(cell, datetime) else datetime(cell.year, cell.month, cell.day)
        return Written(moment, moment)
    if checks.is_number(cell):
        cell = format(cell, ".10f")
    if not isinstance(cell, str) or len(cell) > 100:
        return None
    try:
        if _ISO.fullmatch(cell):
            moment = datetime.fromisoformat(cell)
            return Written(moment, moment)
        return _parse(plain_letters(tidy(cell)), years_from)
    except ValueError:
        return None


def is_date(cell: Any) -> bool:
    """Tell whether a cell names a day, and not by a bare number."""
    found = written(cell)
    return bool(found and (found.day_first or found.month_first))


def is_day(cell: Any) -> bool:
    """Tell whether a cell names a day, if only by the number that a spreadsheet has for it."""
    return is_date(cell) or YEARS[1] < ((written(cell) or Written()).number or 0) < LAST_DAY


def is_year(cell: Any) -> bool:
    """Tell whether a cell names a year, and no day."""
    return (found := written(cell)) is not None and found.year is not None


def is_recent_year(number: Any) -> Any:
    """Tell whether a number, or each of an array, is a year from 1900 up to the next one."""
    return (number >= 1900) & (number <= date.today().year + 1) & (number % 1 == 0)


def _parse(text: str, years_from: int | None) -> Written | None:
    if not (clock := _TIME.search(text)):
        return _day(text, years_from)
    hour, minute, second = int(clock[1]), int(clock[2]), float((clock[3] or "0").replace(",", "."))
    day = _day(text[: clock.start()], years_from)
    if day is None or hour > (12 if clock[4] else 23) or minute > 59 or second >= 61:
        return None
    hour = hour % 12 + 12 * (clock[4] == "p") if clock[4] else hour
    time, (first, other) = timedelta(0, 3600 * hour + 60 * minute + second), day[:2]
    return Written(first and first + time, other and other + time, *day[2:])


@lru_cache(maxsize=1 << 16)
def _day(text: str, years_from: int | None) -> Written | None:
    if _NUMBER.fullmatch(text) and not re.fullmatch(r"\d\d?\.\d{4}", text):
        number = float(text.replace(",", "."))
        if number < 1e7:
            return Written(year=_year(number), number=number)
        text = f"{text[:4]}-{text[4:6]}-{text[6:8]}"
    if not (fields := _FIELDS.fullmatch(text)):
        text = re.sub(r"(?<=\d)(?:st|nd|rd|th|er)\b(?: of)?", "", _WEEKDAY.sub("", text))
        if not (fields := _FIELDS.fullmatch(re.sub(r"^(\d+)([a-z]+)(\d+)$", r"\1 \2 \3", text))):
            return None
    a, mark, b, c = fields.groups("")
    if not a:  # a month and a year
        year, month = (b, c) if len(b) == 4 and b.isdigit() else (c, b)
        is_read = len(year) == 4 and 1 <= _month(month) <= 12
        return Written(year=_year(int(year))) if is_read else None
    if len(a) == 4 and a.isdigit():
        year, orders = a, [(c, b), (c, b)]
    elif a.isalpha() or b.isalpha():
        year, orders = c, [(b, a) if a.isalpha() else (a, b)] * 2
    else:
        year, orders = c, [(a, b), (b, a)]
    if len(year) not in (2, 4):
        return None
    full = int(year) if len(year) == 4 else full_year(int(year), years_from)
    first, second_way = (_moment(full, month, day) for day, month in orders)
    found = Written(first, second_way, dotted=mark.startswith("."), short=len(year) == 2)
    return found if first or second_way else None


def full_year(two_digits: int, first: int | None = None) -> int:
    """Return the year with these last digits among the hundred from `first`, or up to now."""
    first = date.today().year - 99 if first is None else first
    return first + (two_digits - first) % 100


def _month(text: str) -> int:
    return int(text) if text.isdigit() else _MONTHS.get(text, 0)


def _moment(year: int, month: str, day: str) -> datetime | None:
    try:
        return datetime(year, _month(month), int(day))
    except ValueError:
        return None


def _year(number: float) -> int | None:
    """Return the number as a year, if it can be one."""
    return int(number) if number % 1 == 0 and YEARS[0] <= number <= YEARS[1] else None


def year_within(cell: Any) -> int | None:
    """Return the year in a text that is no date, such as "/07/2020", if it has just one."""
    found = {int(digits) for digits in re.findall(r"(?<!\d)\d{4}(?!\d)", str(cell))}
    return _year(found.pop()) if len(found) == 1 else None


class DateColumn:
    """Days repeat in a long column. So each has one record of its readings, and each row a code."""

    def __init__(self, epoch: datetime, options: Any, of_years: bool = False) -> None:
        """Day numbers count from `epoch`. In a column `of_years`, any small number is a year."""
        self._epoch, self._options, self._of_years = np.datetime64(epoch), options, of_years
        self._codes, self._records = array("i"), bytearray()
        self._known: dict[Any, int] = {}  # the codes of recent cells

    def add(self, cells: Sequence[Any]) -> None:
        """Take in the next cells."""
        if len(self._known) > _MOST_KNOWN:
            self._known.clear()
        new = [cell for cell in dict.fromkeys(cells) if cell not in self._known]
        self._known.update(zip(new, count(len(self._records) // _WAYS.itemsize), strict=False))
        self._records += np.array(list(map(self._record, new)), _WAYS).tobytes()
        self._codes.extend(map(self._known.__getitem__, cells))

    def _record(self, cell: Any) -> tuple[Any, ...]:
        first, text = self._options.years_from, "" if isinstance(cell, date) else str(cell).strip()
        lead = _YEAR_FIRST.match(text)
        turned = written(f"{full_year(int(lead[0]), first)}{text[2:]}") if lead else None
        found = turned if turned and self._options.yearfirst else written(cell, first)
        if self._of_years and re.fullmatch(r"\d\d?(?:\.0)?", text, re.ASCII):
            number = None if text[0] == "0" else float(text)  # no simulation has a year 07
            found = Written(year=full_year(int(float(text)), first), number=number, short=True)
        ways = found or Written()
        return (
            *((moment - _ZERO) // _TICK if moment else _NEVER for moment in ways[:2]),
            math.nan if ways.number is None else ways.number,
            ways.year or 0,
            0 if found else year_within(cell) or 0,
            turned.day_first.year if turned and turned.day_first else 0,
            is_empty(cell),
            found is not None,
            any(ways[:2]) or _OLD_DAY < (ways.number or 0) < LAST_DAY,
            ways.dotted,
            ways.short,
        )

    @property
    def codes(self) -> Array:
        """For each row, the place of its record."""
        return np.frombuffer(self._codes, np.int32)

    @property
    def _ways(self) -> Array:
        return np.frombuffer(self._records, _WAYS)

    def says(self, what: str, rows: Any) -> Any:
        """Tell for one or several `rows` whether the cell "is_empty", "is_read" or "is_day"."""
        return self._ways[what][self.codes[rows]]

    def years(self) -> Array:
        """Return the year of each record, whatever else it lacks, or 0."""
        ways = self._ways
        years = years_of(np.fmax(ways["day_first"], ways["month_first"]))
        return np.where(years, years, ways["year_alone"] + ways["year_within"])

    def settle(self, claims: Array, where: Callable[[int], str], findings: Findings) -> Array:
        """Return each record's date or NaT, or its year or 0 if most `claims` have no day.

        `where(i)` names and quotes the i-th cell.
        """
        ways, options = self._ways, self._options
        rows = np.bincount(self.codes[claims], minlength=len(ways))

        def first(records: Array) -> str:
            return where(int(np.argmax(records[self.codes] & claims)))

        numbers, used = ways["number"], rows > 0
        odd = used & ((numbers < YEARS[0]) | (numbers > YEARS[1]))
        if self._of_years and 2 * rows[odd].sum() > rows.sum():  # a simulation counts from 1
            is_long = numbers[odd].min() < YEARS[0] and numbers[odd].max() >= 100
            if is_long or options.years_from == 1:
                ways["year_alone"] = np.where(numbers % 1 == 0, numbers, 0)
                return ways["year_alone"]
        if (used & (numbers > _OLD_DAY)).any():  # then numbers are a spreadsheet's days
            is_day = (numbers >= _FIRST_DAY) & (numbers < LAST_DAY)
            moments = self._epoch + np.round(numbers[is_day] * _DAY_IN_SECONDS).astype("m8[s]")
            ways["day_first"][is_day] = ways["month_first"][is_day] = moments
            ways["year_alone"][is_day] = 0
        self._doubt_short_years(used, first, findings)
        typed = self._years_shown_as_days(used)
        are_years = (ways["year_alone"] > 0) | typed.any(axis=0)
        by_year = options.years_only or 2 * rows[are_years].sum() > rows[ways["is_read"]].sum()

        # The cells that allow one order only decide. Failing those, dots put the day first.
        by_day, by_month = ~np.isnat(ways["day_first"]), ~np.isnat(ways["month_first"])
        for_day, for_month = rows[by_day > by_month].sum(), rows[by_month > by_day].sum()
        either = by_day & by_month & (ways["day_first"] != ways["month_first"]) & used
        either &= (bool(for_day or for_month) | ~ways["dotted"]) & (are_years | (not by_year))
        if options.dayfirst is None and either.any() and bool(for_day) == bool(for_month):
            day, month = (f"{moment:%d %B %Y}" for moment in ways[either][0].item()[:2])
            both = f"\n    dayfirst=True makes it {day}\n    dayfirst=False makes it {month}"
            findings.doubt(f"{first(either)} may have day or month first:{both}", dayfirst=...)
        dayfirst = for_day >= for_month if options.dayfirst is None else options.dayfirst

        years = typed[0 if dayfirst else 1]
        ways["year_alone"] += years
        ways["day_first"][years > 0] = ways["month_first"][years > 0] = np.datetime64("NaT", "us")
        if by_year:
            return self.years() if options.years_only else ways["year_alone"]
        moments = ways["day_first" if dayfirst else "month_first"]
        return np.where(years_of(moments) > 0, moments, np.datetime64("NaT", "us"))

    def _doubt_short_years(self, used: Array, where: Callable, findings: Findings) -> None:
        """Two digits leave the century open, and may not be the ones that stand for the year."""
        ways, options, years = self._ways, self._options, self.years()
        turned = used & (ways["year_if_first"] > 0) & ~ways["dotted"]
        is_open = options.yearfirst is None and options.dayfirst is None
        if is_open and turned.any() and not (used & ways["short"] & ~turned).any():
            is_closer = np.ptp(ways["year_if_first"][turned]) < np.ptp(years[turned])
            if is_closer or not ways["is_read"][turned].all():
                findings.stop(f"{where(turned)} may have the year first", yearfirst=...)
        vague = used & ways["short"]
        vague &= (years < date.today().year - _LONG_AGO) | (ways["number"] < 10)
        if options.years_from is None and vague.any():
            findings.doubt(
                f"{where(vague)} does not show the century. Name a year such as 1900 or 2000, from "
                "which the next hundred hold all the claims, or 1 for the years of a simulation",
                years_from=...,
            )

    def _years_shown_as_days(self, used: Array) -> Array:
        """Return for both orders the year that each record stands for, or 0.

        A year such as 2020, in a cell that is formatted as a date, shows as a day of 1905. It is
        taken for that day only if other days are that old too, or `years_from` says that they are.
        """
        both = self._ways["day_first"], self._ways["month_first"]
        old = np.fmin(*both) < self._epoch + np.timedelta64(_OLD_DAY, "D")
        moments = np.array([one[old] for one in both])
        is_year = is_recent_year(days := (moments - self._epoch) / np.timedelta64(1, "D"))
        is_day = used[old] & ~is_year.any(axis=0) & (days > _FIRST_DAY) & (days < _OLD_DAY)
        is_year &= years_of(moments) < (self._options.years_from or YEARS[1])
        found = np.zeros((2, len(used)), np.int16)
        found[:, old] = np.where(is_year & ~is_day.any(), days, 0)
        return found


def years_of(values: Array) -> Array:
    """Return the years of what `settle` gave, with 0 for none and for one that is out of range."""
    if values.dtype.kind != "M":
        return values
    years = values.astype("M8[Y]").astype(np.int64) + _ZERO.year
    return np.where((years >= YEARS[0]) & (years <= YEARS[1]), years, 0).astype(np.int16)
