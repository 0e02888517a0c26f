"""Tables and remarks as Markdown, in which formulas render on the site and in a notebook."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from IPython.display import Markdown, display

_PRINTED_NUMBER = re.compile(r"[-+\d.,% ]*")  # such as a paper's "16 %", or a blank


def note(text: str) -> None:
    """Show a computed remark as prose.

    Examples
    --------
    >>> book.note(f"One in {1 / 0.005:.0f} years.")
    <IPython.core.display.Markdown object>
    """
    display(Markdown(text))


def table(columns: Mapping[str, Iterable[Any]], formats: str | Sequence[str] = ".4g") -> Markdown:
    """Make a table from named columns, with one number format or one for each column.

    Examples
    --------
    >>> print(book.table({"$k$": [0, 1], "share": [0.25, 0.75]}, ["d", ".0%"]).data)
    | $k$ | share |
    | --: | --: |
    | 0 | 25% |
    | 1 | 75% |
    """
    values = [list(column) for _, column in columns.items()]
    formats = [formats] * len(values) if isinstance(formats, str) else formats
    cells = [
        [value if isinstance(value, str) else format(value, spec) for value in column]
        for column, spec in zip(values, formats, strict=True)
    ]
    aligned = [":--" if _is_text(column) else "--:" for column in values]
    rows = [[str(name) for name in columns], aligned, *zip(*cells, strict=True)]
    lines = (" | ".join(cell.replace("|", r"\|") for cell in row) for row in rows)
    return Markdown("\n".join(f"| {line} |" for line in lines))


def _is_text(column: list[Any]) -> bool:
    """Say whether a column holds words, which stand on the left. Numbers stand on the right."""
    only_strings = all(isinstance(value, str) for value in column)
    return only_strings and not all(map(_PRINTED_NUMBER.fullmatch, column))
