"""Telling totals and closing remarks from claims. Whatever is left out, a warning says so."""

import math
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from reinslib.accuracy import warn
from reinslib.checks import Array
from reinslib.claims.cells import is_empty, quoted, words
from reinslib.claims.dates import written

HINT = re.compile(
    r"tot|sum|gesamt|ergebnis|somme", re.IGNORECASE
)  # a quick test that every label passes

_WORD = (
    r"(?:grand |sub ?|sous )?tot(?:als?|aux)|sum|somme"
    r"|(?:zwischen|end)?summe|(?:ins)?gesamt\w*|ergebnis"
)
_LABEL = re.compile(rf"\b(?:{_WORD})\b")
_ONLY_LABEL = re.compile(rf"(?:\d{{4}} )?(?:{_WORD})(?: general| \d{{4}})?")


class Suspect(NamedTuple):
    """A row that may be no claim."""

    number: int
    cells: Sequence[Any]
    others: list[Any]  # the cells that hold something, apart from the amount


def find_claims(
    values: Array, suspects: dict[int, Suspect], dates: list[Any] | None, width: int
) -> Array:
    """Return which rows are claims. A total is known by its label, by its sum, or by both."""
    claims = np.ones(len(values), dtype=bool)
    undated = {i for i in suspects if dates is None or written(dates[i]) is None}
    last = len(values) - 1
    while width > 1 and last in undated and _is_remark(suspects[last], values[last]):
        claims[last], last = False, last - 1

    running, start, taken = np.append(0.0, np.nancumsum(values)), 0, 0.0
    for i, row in suspects.items():
        labels = [words(cell) for cell in row.others if isinstance(cell, str)]
        plain, labelled = any(map(_ONLY_LABEL.fullmatch, labels)), any(map(_LABEL.search, labels))
        sums = running[i] - running[start], running[i] - taken, running[-1] - running[i + 1]
        adds_up = any(s > 0 and abs(values[i] - s) <= min(0.5, 1e-4 * s) + 1e-9 * s for s in sums)
        bare = not labels and (dates is not None or (not row.others and width > 1))
        if i in undated:
            total = adds_up and (labelled or (bare and i == last))
            total |= plain and (dates is not None or i >= last or len(row.others) < width - 1)
        else:
            total = adds_up and plain
        if total:
            note = (
                ""
                if adds_up or math.isnan(values[i])
                else ", though the claims do not add up to it"
            )
            _say(row, f"is a totals row and is left out{note}")
            claims[i], start, taken = False, i + 1, taken + np.nan_to_num(values[i])
        elif not claims[i]:
            _say(row, "has no amount and follows the last claim, so it is left out as a remark")
        elif dates is None and (plain or (adds_up and i == last > 2)):
            _say(row, "looks like a total, but is kept as a claim. Delete it if it is none")
    return claims


def _is_remark(row: Suspect, value: float) -> bool:
    filled = [cell for cell in row.cells if not is_empty(cell)]
    return (
        math.isnan(value)
        and len(filled) == 1
        and bool(re.search(r"[^\W\d]{3}|^[-=_*]+$", str(filled[0])))
    )


def _say(row: Suspect, what: str) -> None:
    shown = ", ".join(quoted(cell) for cell in row.cells if not is_empty(cell))
    warn(f"row {row.number} ({shown[:200]}) {what}", UserWarning)
