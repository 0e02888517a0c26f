"""A column of dates or years, with one order of day and month for all its cells."""

import math
import re
from array import array
from collections.abc import Callable, Sequence
from datetime import datetime, timedelta
from itertools import count
from typing import Any

import numpy as np

from reinslib.checks import Array
from reinslib.claims.files.dates import LAST_DAY, YEARS, Written, full_year, written, year_within
from reinslib.claims.files.findings import Findings

# A spreadsheet's numbers for days: the first that Excel counts rightly, and one in 1930.
_FIRST_DAY, _OLD_DAY = 61, 11_000
_MOST_KNOWN = 1 << 16  # distinct cells that are remembered, which is every day of 179 years
_DAY_IN_SECONDS = 86_400
_ZERO, _TICK, _NEVER = datetime(1970, 1, 1), timedelta(microseconds=1), np.iinfo(np.int64).min
_WAYS = np.dtype(
    [
        ("day_first", "M8[us]"),
        ("month_first", "M8[us]"),
        ("number", float),
        ("year_alone", np.int16),  # 0 for none
        ("year_within", np.int16),  # of a cell that cannot be read
        ("is_read", bool),
        ("dotted", bool),
        ("short", bool),
    ]
)


class DateColumn:
    """Days repeat in a long column. So each has one record of its readings, and each row a code."""

    def __init__(self, epoch: datetime, of_years: bool = False) -> None:
        """Day numbers count from `epoch`. In a column `of_years`, two digits alone are a year."""
        self._epoch, self._of_years = np.datetime64(epoch), of_years
        self._codes, self._records = array("i"), bytearray()
        self._known: dict[Any, int] = {}  # the codes of recent cells
        self.order = "day"  # what comes first, or "year" for years alone

    def add(self, cells: Sequence[Any]) -> None:
        """Take in the next cells."""
        if len(self._known) > _MOST_KNOWN:
            self._known.clear()
        new = [cell for cell in dict.fromkeys(cells) if cell not in self._known]
        self._known.update(zip(new, count(len(self._records) // _WAYS.itemsize), strict=False))
        self._records += np.array([_record(cell, self._of_years) for cell in new], _WAYS).tobytes()
        self._codes.extend(map(self._known.__getitem__, cells))

    @property
    def codes(self) -> Array:
        """For each row, the place of its record."""
        return np.frombuffer(self._codes, np.int32)

    @property
    def _ways(self) -> Array:
        return np.frombuffer(self._records, _WAYS)

    def is_read(self, i: int) -> bool:
        """Tell whether the i-th cell can be read in any way."""
        return bool(self._ways["is_read"][self._codes[i]])

    def is_day(self, i: int) -> bool:
        """Tell whether the i-th cell names a day, and not by a bare number."""
        ways = self._ways[self._codes[i]]
        return not (np.isnat(ways["day_first"]) and np.isnat(ways["month_first"]))

    def years(self) -> Array:
        """Return the year of each record, whatever else it lacks, or 0."""
        ways = self._ways
        moments = np.where(np.isnat(ways["day_first"]), ways["month_first"], ways["day_first"])
        years = years_of(self._with_day_numbers(moments, np.ones(len(ways), bool)))
        return np.where(years, years, ways["year_alone"] + ways["year_within"])

    def settle(
        self, claims: Array, options: Any, where: Callable[[int], str], findings: Findings
    ) -> Array:
        """Return each record's date or NaT, or its year or 0 if most `claims` have no day.

        The `options` are those of `read_claims`, and `where(i)` names and quotes the i-th cell.
        """
        ways = self._ways
        rows = np.bincount(self.codes[claims], minlength=len(ways))

        def first(records: Array) -> int:
            return int(np.argmax(records[self.codes] & claims))

        if (short := ways["short"] & (rows > 0)).any():
            i = first(short)
            findings.warn(
                f"years have two digits, and are taken to lie within the last hundred: {where(i)} "
                f"is read as in {self.years()[self._codes[i]]}. Save them with four if that "
                "is wrong"
            )
        if (
            options.years_only
            or 2 * rows[ways["year_alone"] > 0].sum() > rows[ways["is_read"]].sum()
        ):
            self.order = "year"
            return self.years() if options.years_only else ways["year_alone"]

        # The cells that allow one order only decide. Failing those, dots put the day first.
        by_day, by_month = ~np.isnat(ways["day_first"]), ~np.isnat(ways["month_first"])
        for_day, for_month = rows[by_day > by_month].sum(), rows[by_month > by_day].sum()
        either = by_day & by_month & (ways["day_first"] != ways["month_first"]) & (rows > 0)
        either &= bool(for_day or for_month) | ~ways["dotted"]
        if options.dayfirst is None and either.any() and bool(for_day) == bool(for_month):
            i = first(either)
            day, month = (f"{moment:%d %B %Y}" for moment in ways[self._codes[i]].item()[:2])
            both = f"\n    dayfirst=True makes it {day}\n    dayfirst=False makes it {month}"
            findings.doubt(f"{where(i)} may have the day or the month first:{both}", dayfirst=...)
        dayfirst = for_day >= for_month if options.dayfirst is None else options.dayfirst
        self.order = "day" if dayfirst else "month"
        moments = self._with_day_numbers(ways[f"{self.order}_first"], rows > 0)
        moments[years_of(moments) == 0] = np.datetime64("NaT", "us")
        # A year such as 2020, in a cell that is formatted as a date, is a day of 1905.
        days = (moments[(rows > 0) & ~np.isnat(moments)] - self._epoch).astype("m8[D]")
        if len(days) and YEARS[0] <= days.min().astype(int) <= days.max().astype(int) <= YEARS[1]:
            findings.warn("all dates lie around 1905, as years do in cells formatted as dates")
        return moments

    def _with_day_numbers(self, moments: Array, used: Array) -> Array:
        """Fill in the dates that are given as a spreadsheet's numbers."""
        days, moments = self._ways["number"], moments.copy()
        if (used & (days > _OLD_DAY)).any():
            # Among day numbers, 2020 is a day in 1905 only if other days are that old too.
            is_year = self._ways["year_alone"] > 0
            some_are_old = (
                used & (days < _OLD_DAY) & ((days < YEARS[0]) | (days > YEARS[1]))
            ).any()
            is_day = (days >= _FIRST_DAY) & (days < LAST_DAY) & (some_are_old | ~is_year)
            seconds = np.round(days[is_day] * _DAY_IN_SECONDS).astype("m8[s]")
            moments[is_day] = self._epoch + seconds
        return moments


def years_of(values: Array) -> Array:
    """Return the years of what `settle` gave, with 0 for none and for one that is out of range."""
    if values.dtype.kind != "M":
        return values
    years = values.astype("M8[Y]").astype(np.int64) + _ZERO.year
    return np.where((years >= YEARS[0]) & (years <= YEARS[1]), years, 0).astype(np.int16)


def _record(cell: Any, of_years: bool) -> tuple[Any, ...]:
    found = written(cell)
    if of_years and re.fullmatch(r"\d\d?", str(cell).strip(), re.ASCII):
        found = Written(year=full_year(int(cell)), short=True)
    ways = found or Written()
    return (
        *((moment - _ZERO) // _TICK if moment else _NEVER for moment in ways[:2]),
        math.nan if ways.number is None else ways.number,
        ways.year or 0,
        0 if found else year_within(cell) or 0,
        found is not None,
        ways.dotted,
        ways.short,
    )
