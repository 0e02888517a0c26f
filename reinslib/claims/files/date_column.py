"""A column of dates or years, with one order of day and month for all its cells."""

import math
from array import array
from collections.abc import Callable, Sequence
from datetime import datetime, timedelta
from itertools import count
from typing import Any

import numpy as np

from reinslib.checks import Array
from reinslib.claims.files.cells import is_empty, quoted
from reinslib.claims.files.dates import LAST_DAY, YEARS, Written, written, year_alone, year_within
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

    def __init__(self) -> None:
        self._codes, self._records = array("i"), bytearray()
        self._known: dict[Any, int] = {}  # the codes of recent cells
        self._order = "day"  # that comes first

    def add(self, cells: Sequence[Any]) -> None:
        """Take in the next cells."""
        if len(self._known) > _MOST_KNOWN:
            self._known.clear()
        new = [cell for cell in dict.fromkeys(cells) if cell not in self._known]
        self._known.update(zip(new, count(len(self._records) // _WAYS.itemsize), strict=False))
        self._records += np.array(list(map(_record, new)), _WAYS).tobytes()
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

    def years(self, epoch: datetime) -> Array:
        """Return the year of each record, whatever else it lacks, or 0."""
        ways = self._ways
        moments = np.where(np.isnat(ways["day_first"]), ways["month_first"], ways["day_first"])
        years = years_of(self._with_day_numbers(moments, np.ones(len(ways), bool), epoch))
        return np.where(years, years, ways["year_alone"] + ways["year_within"])

    def settle(
        self,
        claims: Array,
        dayfirst: bool | None,
        epoch: datetime,
        where: Callable[[int], str],
        findings: Findings,
    ) -> Array:
        """Return the date of each record or NaT, or its year or 0 if most `claims` have no day."""
        ways = self._ways
        rows = np.bincount(self.codes[claims], minlength=len(ways))
        if 2 * rows[ways["year_alone"] > 0].sum() > rows[ways["is_read"]].sum():
            self._order = "year"
            return ways["year_alone"]

        def first(records: Array) -> int:
            return int(np.argmax(records[self.codes] & claims))

        if dayfirst is None:
            dayfirst = self._day_comes_first(rows, lambda records: where(first(records)), findings)
        self._order = "day" if dayfirst else "month"
        moments = self._with_day_numbers(ways[f"{self._order}_first"], rows > 0, epoch)
        moments[years_of(moments) == 0] = np.datetime64("NaT")
        if (short := ways["short"] & (rows > 0) & ~np.isnat(moments)).any():
            i = first(short)
            findings.warn(
                f"years have two digits, and are taken to lie within the last hundred: {where(i)} "
                f"is read as {moments[self._codes[i]].astype('M8[D]')}. Save them with four if "
                "that is wrong"
            )
        # A year such as 2020, in a cell that is formatted as a date, is a day of 1905.
        days = (moments[(rows > 0) & ~np.isnat(moments)] - np.datetime64(epoch)).astype("m8[D]")
        if len(days) and YEARS[0] <= days.min().astype(int) <= days.max().astype(int) <= YEARS[1]:
            findings.warn("all dates lie around 1905, as years do in cells formatted as dates")
        return moments

    def fault(self, cell: Any) -> str:
        """Say what is wrong with a cell that `settle` could not read."""
        found = written(cell)
        if found is None:
            return (
                "the date is empty" if is_empty(cell) else f"cannot read {quoted(cell)} as a date"
            )
        if self._order == "year":
            return f"{quoted(cell)} is not a year alone, as the other cells of the column are"
        if bool(found.day_first) != bool(found.month_first):
            first = f"the {self._order} first, as the others or dayfirst= say"
            return f"{quoted(cell)} does not have {first}"
        return f"{quoted(cell)} is not a full date between the years {YEARS[0]} and {YEARS[1]}"

    def _day_comes_first(
        self, rows: Array, where: Callable[[Array], str], findings: Findings
    ) -> bool:
        """Decide by the cells that allow one order only. Failing that, dots put the day first."""
        ways = self._ways
        by_day, by_month = ~np.isnat(ways["day_first"]), ~np.isnat(ways["month_first"])
        for_day, for_month = rows[by_day > by_month].sum(), rows[by_month > by_day].sum()
        either = by_day & by_month & (ways["day_first"] != ways["month_first"]) & (rows > 0)
        if not for_day and not for_month:
            either &= ~ways["dotted"]
        dayfirst = bool(for_day >= for_month)
        if either.any() and bool(for_day) == bool(for_month):
            findings.doubt(
                f"{where(either)} may have the day or the month first, and the other cells do not "
                "settle which",
                dayfirst=dayfirst,
            )
        return dayfirst

    def _with_day_numbers(self, moments: Array, used: Array, epoch: datetime) -> Array:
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
            moments[is_day] = np.datetime64(epoch) + seconds
        return moments


def years_of(values: Array) -> Array:
    """Return the years of what `settle` gave, with 0 for none and for one that is out of range."""
    if values.dtype.kind != "M":
        return values
    years = values.astype("M8[Y]").astype(np.int64) + _ZERO.year
    return np.where((years >= YEARS[0]) & (years <= YEARS[1]), years, 0).astype(np.int16)


def _record(cell: Any) -> tuple[Any, ...]:
    found = written(cell)
    ways = found or Written()
    return (
        *((moment - _ZERO) // _TICK if moment else _NEVER for moment in ways[:2]),
        math.nan if ways.number is None else ways.number,
        year_alone(ways) or 0,
        0 if found else year_within(cell) or 0,
        found is not None,
        ways.dotted,
        ways.short,
    )
