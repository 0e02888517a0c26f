"""The lines of business that a treaty covers, and the line of each claim in a listing."""

from collections.abc import Iterable
from difflib import get_close_matches
from typing import Any, NamedTuple

import numpy as np

from reinslib.checks import Array

Names = tuple[str, ...] | None  # None stands for all lines


class LineOfClaim(NamedTuple):
    """The `names` of some lines, and for each claim the place of its own among them."""

    names: tuple[str | None, ...]
    places: Array

    def among(self, lines: tuple[str, ...]) -> Array:
        """Tell which claims belong to these lines."""
        return np.array([name in lines for name in self.names], dtype=bool)[self.places]

    def at(self, rows: Array) -> "LineOfClaim":
        """Return these claims alone."""
        return self._replace(places=self.places[rows])


def as_names(lines: Any) -> Names:
    """Read a treaty's argument `lines`."""
    if lines is None:
        return None
    names = tuple(lines) if np.iterable(lines) and not isinstance(lines, str) else (lines,)
    if not all(isinstance(name, str) for name in names):
        raise TypeError(f"lines must be the name of a line, or a list of names, got {lines!r}")
    if not names:
        raise ValueError("lines is empty: name at least one, or leave it out to cover all")
    return tuple(sorted(set(map(str, names))))


def overlap(one: Names, other: Names) -> bool:
    """Tell whether some line is covered by both."""
    return one is None or other is None or bool({*one} & {*other})


def includes(whole: Names, part: Names) -> bool:
    """Tell whether the first covers every line that the second does."""
    return whole is None or (part is not None and {*part} <= {*whole})


def read_lines(column: Any, wanted: Iterable[str], may_lack: bool) -> LineOfClaim | None:
    """Return the line of each claim, if a treaty names any.

    One year `may_lack` the claims of a line. Then only a name that looks misspelt is refused.
    """
    import pandas as pd

    if not (wanted := set(wanted)):
        return None
    if column is None:
        raise ValueError(f"claims needs a column line, because lines names {sorted(wanted)}")
    labels = pd.Categorical(column)
    names = tuple(str(name).strip() for name in labels.categories)
    if (blank := np.array([not name for name in names] + [True])[labels.codes]).any():
        raise ValueError(f"the line of a claim is missing at position {np.argmax(blank)}")
    others = {name.casefold(): name for name in names if name not in wanted}
    for name in sorted(wanted):
        is_lacking = name not in names
        is_misspelt = is_lacking and get_close_matches(name.casefold(), others, cutoff=0.75)
        if name.casefold() in others or is_misspelt or (is_lacking and not may_lack):
            raise ValueError(
                f"lines names {name!r}, but the claims have the lines {sorted({*names})[:20]}. "
                "Spell it in one way. If it had no claim, make the column categorical, with that "
                "line among its categories"
            )
    return LineOfClaim(names, np.asarray(labels.codes))
