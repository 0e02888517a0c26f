"""Reading a column of amounts, with one decimal mark for all its cells."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from reinslib import checks
from reinslib.checks import Array
from reinslib.claims.files.cells import CellError, is_empty, quoted, tidy

CURRENCIES = "aud|brl|cad|chf|cny|czk|dkk|eur|gbp|hkd|huf|inr|jpy|mxn|nok|nzd|pln|sek|sgd|usd|zar"

_SIGN = rf"{CURRENCIES}|euros?|s?fr\.?|kr\.?|(?:us|ca?|au?|r)?\$|[£¥\u20a0-\u20bf]"
_SAME = {"€": "eur", "euro": "eur", "euros": "eur", "£": "gbp", "fr": "chf", "sfr": "chf"}
_SAME |= {"$": "usd", "us$": "usd", "¥": "jpy"}
_DRESSED = re.compile(rf"([-+(]?) ?({_SIGN})? ?([-+(]?) ?(.*?) ?({_SIGN})? ?([-)]?)", re.IGNORECASE)
_MARKS = str.maketrans("\u2019\u2018\u02bc\u00b4`\u2212\u2013\u2014", "'''''---")
_FRACTION = re.compile(r"[0-9]+\.(?:[0-9]{1,2}|[0-9]{4,})")  # as programs write, and never in doubt
_DIGITS = bytes.maketrans(b"23456789", b"11111111")
_NO_DIGITS = bytes(set(range(256)) - set(b"0123456789"))
_UNREADABLE = math.nan, math.nan, ""


def _grammar(point: str, group: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}([{group}' ])\d{{3}}(?:\1\d{{3}})*"
    lakhs = r"|[1-9]\d?(?:,\d\d)+,\d{3}" if group == "," else ""
    return re.compile(
        rf"(?=[{point}]?\d)(?:{grouped}{lakhs}|\d*)(?:[{point}]\d*)?(?:[eE][-+]?\d+)?", re.ASCII
    )


_WITH_POINT, _WITH_COMMA = _grammar(".", ","), _grammar(",", ".")


def readings(cell: Any) -> tuple[float, float, str]:
    """Return a cell's value with a decimal point and with a decimal comma, and its currency.

    A value is NaN if the cell cannot be read that way.
    """
    if not isinstance(cell, str):
        return (float(cell), float(cell), "") if checks.is_number(cell) else _UNREADABLE
    if _FRACTION.fullmatch(cell):
        return float(cell), math.nan, ""
    # Cells that differ only in their digits are read alike, and a column has few such patterns.
    if (pattern := _pattern(cell.encode().translate(_DIGITS))) is None:
        return _read(cell)
    (point, comma, currency), digits = pattern, int(cell.encode().translate(None, _NO_DIGITS))
    return digits / point, digits / comma, currency


@lru_cache(maxsize=1 << 16)
def _pattern(text: bytes) -> tuple[float, float, str] | None:
    """Return by what a cell's digits are divided in either reading, if it is as simple as that."""
    found = _read(text.decode())
    values, currency = found[:2], found[2]
    digits = int(text.translate(None, _NO_DIGITS)[:99] or 0)
    if not 0 < digits < 1e15 or re.search(rb"\d[.,]?[eE][-+]?\d|\xef", text) or 0 in values:
        return None
    point, comma = (v if math.isnan(v) else round(digits / v) for v in values)
    return point, comma, currency


def _read(cell: str) -> tuple[float, float, str]:
    if len(cell) > 100:
        return _UNREADABLE
    text = re.sub(r"(?<=\d[.,])--?", "00", tidy(cell).translate(_MARKS))  # 50.- is 50.00
    if not (parts := _DRESSED.fullmatch(text)):
        return _UNREADABLE
    first, before, second, digits, after, last = parts.groups("")
    if first + second + last not in ("", "+", "-", "()"):
        return _UNREADABLE
    sign = -1 if first + second + last in ("-", "()") else 1
    bare = digits.replace("'", "").replace(" ", "")
    point = float(bare.replace(",", "")) if _WITH_POINT.fullmatch(digits) else math.nan
    comma = (
        float(bare.replace(".", "").replace(",", "."))
        if _WITH_COMMA.fullmatch(digits)
        else math.nan
    )
    currency = (before or after).lower().rstrip(".")
    return sign * point, sign * comma, _SAME.get(currency, currency)


def is_number(cell: Any) -> bool:
    """Tell whether a cell can be read as a number in any way."""
    point, comma, _ = readings(cell)
    return not (math.isnan(point) and math.isnan(comma))


def read_amounts(cells: Sequence[Any], decimal: str | None) -> Array:
    """Return the values, with NaN where a cell cannot be read by the column's decimal mark."""
    found = [readings(cell) for cell in cells]
    point, comma = (np.array([reading[i] for reading in found], dtype=float) for i in (0, 1))
    currencies = Counter(reading[2] for reading in found if reading[2])
    if len(currencies) > 1:
        usual = currencies.most_common(1)[0][0]
        i = next(i for i, reading in enumerate(found) if reading[2] not in ("", usual))
        raise CellError(
            i, f"{quoted(cells[i])} is in another currency than the rest ({usual.upper()})"
        )
    if decimal is None:
        for_point, for_comma = np.isnan(comma) > np.isnan(point), np.isnan(point) > np.isnan(comma)
        differ = (point < comma) | (point > comma)
        if differ.any() and not (for_point | for_comma).any():
            i = int(np.argmax(differ))
            raise CellError(
                i,
                f"{quoted(cells[i])} may be {point[i]:g} or {comma[i]:g}, and no other cell shows "
                "which mark is the decimal one: pass decimal='.' or decimal=','",
            )
        decimal = "," if for_comma.sum() > for_point.sum() else "."
    values = point if decimal == "." else comma
    return np.where(np.isinf(values), math.nan, values + 0.0)


def check_amounts(cells: Sequence[Any], values: Array, claims: Array) -> None:
    """Raise at the first of the `claims` whose amount is missing, unreadable or negative."""
    bad = np.flatnonzero(claims & ~(values >= 0))
    if not len(bad):
        return
    i = int(bad[0])
    if is_empty(cells[i]):
        problem = "the amount is empty (or is a formula whose result was never saved)"
    elif values[i] < 0:
        problem = f"the amount {quoted(cells[i])} is negative"
    elif any(map(math.isfinite, readings(cells[i])[:2])):
        problem = f"{quoted(cells[i])} does not use the decimal mark of the column (see decimal=)"
    else:
        problem = f"cannot read {quoted(cells[i])} as an amount"
        problem += "" if str(cells[i]).isascii() else " (if it looks garbled, see encoding=)"
    raise CellError(
        i, problem + (f"; {len(bad) - 1} more amounts are faulty" if len(bad) > 1 else "")
    )
