"""Tables and remarks as Markdown, in which formulas render on the site and in a notebook."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from IPython.display import Markdown, display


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
    aligned = [":--" if all(isinstance(v, str) for v in column) else "--:" for column in values]
    rows = [[str(name) for name in columns], aligned, *zip(*cells, strict=True)]
    lines = (" | ".join(cell.replace("|", r"\|") for cell in row) for row in rows)
    return Markdown("\n".join(f"| {line} |" for line in lines))
