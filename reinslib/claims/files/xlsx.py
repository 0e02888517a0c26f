"""The sheets of an .xlsx workbook, by openpyxl.

Its parser is used directly, since only that shows a cell's formula, result and format in one pass,
and which rows are hidden. python-calamine would be faster, but shows none of the three.
"""

import re
import zipfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import cache, partial
from typing import IO, Any

import openpyxl
from openpyxl.cell.read_only import ReadOnlyCell
from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser

from reinslib import checks
from reinslib.claims.files.amounts import currency_of_format
from reinslib.claims.files.cells import Formula, money
from reinslib.claims.files.table import MOST_COLUMNS, Sheet, SheetRows, Table

_TRUE = ("1", "true")
_TO_BE_RECALCULATED = re.compile(rb"""fullCalcOnLoad=["'](?:1|true)""")


@contextmanager
def xlsx_sheets(file: IO[bytes], archive: zipfile.ZipFile) -> Iterator[list[Sheet]]:
    """Open the workbook in `file`, which is also open as an `archive`."""
    parts = (archive.read(name) for name in archive.namelist() if name.endswith("workbook.xml"))
    is_stale = any(map(_TO_BE_RECALCULATED.search, parts))
    with closing(openpyxl.load_workbook(file, read_only=True, keep_links=False)) as book:
        yield [
            Sheet(page.title, page.sheet_state != "visible", partial(_load, page, is_stale))
            for page in book.worksheets
        ]


class _Parser(WorkSheetParser):
    """It adds to each cell the text of its formula, or None."""

    def parse_cell(self, element: Any) -> dict[str, Any]:
        cell, formula = super().parse_cell(element), element.find(FORMULA_TAG)
        is_empty_text = element.get("t") == "str" and cell["value"] is None
        cell["formula"] = None if formula is None or is_empty_text else f"={formula.text or '...'}"
        return cell


def _load(page: Any, is_stale: bool, most_rows: float) -> Table:
    """Read a sheet. A formula without a result becomes its own text.

    A program that cannot compute stores no result, or else stores 0 and marks the workbook as
    stale. Such a 0 is believed only if other formulas in its column have other results.
    """
    book, rows = page.parent, SheetRows()
    table = Table(rows, epoch=book.epoch)
    zeros: list[tuple[int, int, str]] = []
    computed: set[int] = set()

    @cache
    def currency(style: int) -> str:
        return currency_of_format(ReadOnlyCell(page, 1, 1, None, style_id=style).number_format)

    with page._get_source() as source:
        parser = _Parser(
            source,
            page._shared_strings,
            True,
            book.epoch,
            book._date_formats,
            book._timedelta_formats,
        )
        for number, parsed in parser.parse():
            cells = {}
            for cell in parsed:
                column, value, formula = cell["column"] - 1, cell["value"], cell["formula"]
                if formula and value is None:
                    value = Formula(formula)
                elif formula and is_stale and value == 0:
                    zeros.append((len(rows), column, formula))
                elif formula:
                    computed.add(column)
                if cell["style_id"] and checks.is_number(value):
                    value = money(value, currency(cell["style_id"]))
                cells[column] = value
            rows.add(number, cells)
            if parser.row_dimensions.pop(str(number), {}).get("hidden") in _TRUE:
                table.hidden_rows.add(number)
            if len(rows) >= most_rows:
                break

    for place, column, formula in zeros:
        if column not in computed:
            rows[place][1][column] = Formula(formula)
    for span in parser.column_dimensions.values():
        if span.get("hidden") in _TRUE:
            last = min(int(span.get("max", span["min"])), MOST_COLUMNS)
            table.hidden_columns.update(range(int(span["min"]) - 1, last))
    return table
