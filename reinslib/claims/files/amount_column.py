"""A column of amounts, with one decimal mark and one currency for all its cells."""

import math
from array import array
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from reinslib.checks import Array
from reinslib.claims.files.amounts import is_bare_dash, readings
from reinslib.claims.files.cells import Formula, is_empty, quoted
from reinslib.claims.files.findings import Findings

_MOST_CURRENCIES = 255  # that a byte tells apart. Any further ones count as one.


class AmountColumn:
    """Each cell in both readings. `values` is there once `settle` has chosen between them."""

    values: Array

    def __init__(self) -> None:
        self._point, self._comma, self._currency = array("d"), array("d"), array("B")
        self._currencies = {"": 0}
        self.currency, self.has_unmarked = "", False  # of the claims, as `faults` finds them
        self.dashes = array("q")  # the places of cells that hold a dash alone

    def add(self, cells: Sequence[Any]) -> None:
        """Take in the next cells."""
        point, comma, currencies = zip(*map(readings, cells), strict=True)
        zeros = np.flatnonzero(np.array(point) == 0).tolist()
        self.dashes.extend(len(self._point) + i for i in zeros if is_bare_dash(cells[i]))
        for currency in dict.fromkeys(currencies):
            self._currencies.setdefault(currency, min(len(self._currencies), _MOST_CURRENCIES))
        self._point.extend(point)
        self._comma.extend(comma)
        self._currency.extend(map(self._currencies.__getitem__, currencies))

    def settle(self, decimal: str | None, where: Callable[[int], str], findings: Findings) -> None:
        """Choose the decimal mark. `where(i)` names and quotes the i-th cell."""
        point, comma = np.frombuffer(self._point), np.frombuffer(self._comma)
        del self._point, self._comma  # so that the reading which is not chosen is freed
        if decimal is None:
            for_point = np.count_nonzero(np.isnan(comma) > np.isnan(point))
            for_comma = np.count_nonzero(np.isnan(point) > np.isnan(comma))
            decimal = "," if for_comma > for_point else "."
            differ = (point < comma) | (point > comma)
            if differ.any() and bool(for_point) == bool(for_comma):
                i = int(np.argmax(differ))
                if not for_point:  # three digits after a mark are more often thousands
                    decimal = "." if point[i] > comma[i] else ","
                findings.doubt(
                    f"{where(i)} may be {point[i]:g} or {comma[i]:g}, and the other cells do not "
                    "settle which mark is the decimal one",
                    decimal=decimal,
                )
        self.values = point if decimal == "." else comma
        self.values[np.isinf(self.values)] = math.nan
        self.values += 0.0  # which turns -0 into 0

    def faults(self, claims: Array) -> Array:
        """Tell which cells are unreadable, negative, or not in the currency of most `claims`."""
        currency = np.frombuffer(self._currency, np.uint8)
        faulty = ~(self.values >= 0)
        if len(named := currency[claims & ~faulty & (currency > 0)]):
            codes, counts = np.unique(named, return_counts=True)
            usual = codes[np.argmax(counts)]
            self.currency = list(self._currencies)[usual]
            faulty |= (currency > 0) & (currency != usual)
            self.has_unmarked = bool((claims & ~faulty & (currency == 0)).any())
        return faulty

    def fault(self, i: int, cell: Any) -> str:
        """Say what is wrong with the i-th cell."""
        point, comma, currency = readings(cell)
        if isinstance(cell, Formula):
            return f"the formula {quoted(cell)} was never computed. Open the workbook and save it"
        if is_empty(cell):
            return "the amount is empty"
        if self.values[i] < 0:
            return f"the amount {quoted(cell)} is negative"
        if self.values[i] >= 0:
            both = f"{currency.upper()}, and the rest {self.currency.upper()}"
            return f"{quoted(cell)} is in another currency ({both})"
        if math.isfinite(point) or math.isfinite(comma):
            return f"{quoted(cell)} does not use the decimal mark of the column (see decimal=)"
        garbled = "" if str(cell).isascii() else " (if it looks garbled, see encoding=)"
        return f"cannot read {quoted(cell)} as an amount{garbled}"
