"""Telling totals and closing remarks from claims.

A row is left out only on two grounds at once, such as its label and its sum, and always with a
warning. On one ground alone it is kept, and a warning says that too.
"""

import math
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from reinslib.accuracy import warn
from reinslib.checks import Array
from reinslib.claims.files.cells import is_empty, quoted, words
from reinslib.claims.files.dates import is_date, written

# Every label passes this quick test, in lower case.
HINT = re.compile(r"tot(?:al|aux)(?!schaden| loss)|sum(?:me|[^a-z]|$)|gesamt|ergebnis|somme|cumul")

_WORD = (
    r"(?:grand |sub ?|sous )?tot(?:als?|aux)|sum|somme|cumul|\w*summe|(?:ins)?gesamt\w*|ergebnis"
)
_LABEL = re.compile(rf"\b(?:{_WORD})\b(?! (?:loss|schaden)\b)")
_ONLY_LABEL = re.compile(rf"(?:\d{{4}} )?(?:{_WORD})(?: general| \d{{4}})?")
_STATISTIC = re.compile(
    r"average|mean|median|(?:max|min)(?:imum)?|count|mittelwert|durchschnitt|anzahl|moyenne|nombre"
)


class Rows(NamedTuple):
    """The rows below the header."""

    numbers: list[int]  # in the file
    filled: list[int]  # how many cells hold something
    whole: dict[int, Sequence[Any]]  # all the cells of the last rows, and of those with a HINT
    dates: list[Any] | None
    amount: int  # the place of that cell


def find_claims(values: Array, rows: Rows) -> Array:
    """Return which rows are claims."""
    claims, last = np.ones(len(values), dtype=bool), len(values) - 1
    while last > 0 and last in rows.whole and _is_closing(values[last], rows, last):
        claims[last], last = False, last - 1
    # Sum and number of the claims since the last total, of the latest date, and of all so far.
    part, day, every, after_total = [0.0, 0], [0.0, 0], [0.0, 0], False
    rest = float(np.nansum(values[1:])), len(values) - 1
    for i, value in enumerate(values.tolist()):
        if rows.dates is not None and rows.dates[i] != rows.dates[i - 1]:
            day = [0.0, 0]
        terms = 0.0
        for total, n in (part, day, every) if i else (rest,):
            if 0.98 * total <= value <= 1.02 * total and _adds_up(value, total, n):
                terms = max(terms, n)
        if not claims[i]:
            _say(rows, i, "follows the last claim, and is left out as a remark")
        elif (terms or i in rows.whole) and _is_total(rows, i, int(terms), i == last, after_total):
            note = "" if terms or math.isnan(value) else ", though the claims do not add up to it"
            _say(rows, i, f"is a totals row and is left out{note}")
            claims[i], part, day, after_total = False, [0.0, 0], [0.0, 0], True
        elif value == value:
            for block in (part, day, every):
                block[0] += value
                block[1] += 1
    return claims


def _adds_up(value: float, total: float, terms: float) -> bool:
    """Allow for the rounding of each term to the digits that the value shows."""
    unit = 10.0 ** -len(f"{value:.6f}".rstrip("0").partition(".")[2])
    return total > 0 and abs(value - total) <= unit * math.sqrt(terms) + 1e-12 * total


def _labels(rows: Rows, i: int) -> list[str]:
    cells = enumerate(rows.whole.get(i, ()))
    return [words(cell) for j, cell in cells if isinstance(cell, str) and j != rows.amount]


def _is_total(rows: Rows, i: int, terms: int, last: bool, after_total: bool) -> bool:
    """Decide on a row whose amount is the sum of so many `terms`, or of none."""
    emptier = rows.filled[i] < min(rows.filled[max(i - 2, 0) : i] or rows.filled[1:2] or [0])
    undated = rows.dates is not None and written(rows.dates[i]) is None
    if not (terms or emptier or undated or rows.dates is None or last):
        return False
    labels = _labels(rows, i)
    plain, labelled = any(map(_ONLY_LABEL.fullmatch, labels)), any(map(_LABEL.search, labels))
    on_a_day = rows.dates is not None and is_date(rows.dates[i])
    if undated and (plain or (terms and (labelled or last))):
        return True
    if labelled and (terms > 1 or (terms and (emptier or after_total) and not on_a_day)):
        return True
    if not on_a_day and (
        (emptier and (plain or terms > 2)) or (plain and last and rows.filled[i] == 2)
    ):
        return True
    if not on_a_day and not undated and (plain or (terms > 1 and emptier) or (terms > 2 and i)):
        _say(rows, i, "looks like a total, but is kept as a claim. Delete it if it is none")
    return False


def _is_closing(value: float, rows: Rows, i: int) -> bool:
    """Tell whether a row at the end is a remark, or a statistic such as the mean."""
    if rows.dates is not None and written(rows.dates[i]) is not None:
        return False
    labels = _labels(rows, i)
    if any(map(_LABEL.search, labels)):
        return False
    text = " ".join(str(cell) for cell in rows.whole[i] if not is_empty(cell))
    remark = rows.filled[i] == 1 < rows.filled[0] and re.search(r"[^\W\d]{3}|^[-=_*]+$", text)
    return bool(
        (math.isnan(value) and remark)
        or (any(map(_STATISTIC.fullmatch, labels)) and rows.filled[i] <= 2)
    )


def _say(rows: Rows, i: int, what: str) -> None:
    shown = ", ".join(quoted(cell) for cell in rows.whole.get(i, ()) if not is_empty(cell))
    warn(f"row {rows.numbers[i]} {f'({shown[:200]}) ' if shown else ''}{what}", UserWarning)
