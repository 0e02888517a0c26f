"""Reading one cell as an amount, with either decimal mark."""

import math
import re
from functools import lru_cache
from typing import Any

from reinslib import checks
from reinslib.claims.files.cells import tidy

CURRENCIES = "aud|brl|cad|chf|cny|czk|dkk|eur|gbp|hkd|huf|inr|jpy|mxn|nok|nzd|pln|sek|sgd|usd|zar"

_SIGN = (
    rf"{CURRENCIES}|euros?|s?fr\.?|kr\.?|rs\.?|zł|kč|ft|lei|(?:us|ca?|au?|r)?\$|[£¥\u20a0-\u20bf]"
)
_SAME = {"€": "eur", "euro": "eur", "euros": "eur", "£": "gbp", "fr": "chf", "sfr": "chf"}
_SAME |= {"$": "usd", "us$": "usd", "¥": "jpy"}
_DOLLARS = {("$", "1009"): "cad", ("$", "C0C"): "cad", ("$", "C09"): "aud", ("$", "1409"): "nzd"}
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
        if not checks.is_number(cell):
            return _UNREADABLE
        return float(cell), float(cell), getattr(cell, "currency", "")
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
    currency = _one_name(before or after)
    if first + second + digits + last == "-":  # an accounting format writes zero so
        return 0.0, 0.0, currency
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
    return sign * point, sign * comma, currency


def is_number(cell: Any) -> bool:
    """Tell whether a cell can be read as a number in any way."""
    point, comma, _ = readings(cell)
    return not (math.isnan(point) and math.isnan(comma))


def is_bare_dash(cell: Any) -> bool:
    """Tell whether a cell is a dash alone, which may stand for zero or for a missing amount."""
    return isinstance(cell, str) and tidy(cell).translate(_MARKS) == "-"


@lru_cache(maxsize=1 << 10)
def currency_of_format(number_format: str) -> str:
    """Return the currency that a spreadsheet's number format shows, or an empty text."""
    positive = number_format.split(";")[0]
    if stated := re.search(r"\[\$([^-\]]+)-?0*(\w*)", positive):  # as in [$€-407], with a locale
        return _DOLLARS.get((stated[1], stated[2].upper())) or _one_name(stated[1])
    shown = re.sub(r'\[.*?\]|[_*].|["\\]', "", positive)  # without colours, padding and quotes
    found = re.search(rf"(?<![a-z])(?:{_SIGN})(?![a-z])", shown, re.IGNORECASE)
    return _one_name(found[0]) if found else ""


def currency_of_name(name: str) -> str:
    """Return the currency in a column's name, or an empty text."""
    found = re.search(rf"(?<![a-z])(?:{CURRENCIES}|[€£¥])(?![a-z])", name, re.IGNORECASE)
    return _one_name(found[0]) if found else ""


def _one_name(currency: str) -> str:
    name = currency.strip().lower().rstrip(".")
    return _SAME.get(name, name)
