"""Writing the same sheets as xlsx, xls and ods, with libraries that the reader does not use."""

import datetime as dt
from typing import NamedTuple

import xlsxwriter
import xlwt
from odf import opendocument, style, table, text

FORMATS = {"EUR": "#,##0.00 [$€-407]", "JPY": "[$¥-411]#,##0", "CHF": '"CHF"\\ #,##0.00'}


class Priced(NamedTuple):
    value: float
    currency: str


class Page(NamedTuple):
    rows: list
    hidden: bool = False
    hidden_rows: tuple = ()  # counted from 0, like the columns
    hidden_columns: tuple = ()


def cells(page):
    for i, row in enumerate(page.rows):
        for j, cell in enumerate(row):
            if isinstance(cell, Priced):
                yield i, j, cell.value, FORMATS[cell.currency]
            elif cell is not None:
                yield i, j, cell, "yyyy-mm-dd" if isinstance(cell, dt.date) else "General"


def is_formula(cell):
    return isinstance(cell, str) and cell.startswith("=")


def xlsx(path, pages):
    with xlsxwriter.Workbook(path) as book:
        for name, page in pages.items():
            sheet = book.add_worksheet(name)
            (sheet.hide if page.hidden else sheet.activate)()
            for i, j, value, shown in cells(page):
                sheet.write(i, j, value, book.add_format({"num_format": shown}))
            for i in page.hidden_rows:
                sheet.set_row(i, options={"hidden": True})
            for j in page.hidden_columns:
                sheet.set_column(j, j, options={"hidden": True})


def xls(path, pages):
    book = xlwt.Workbook(style_compression=2)
    for name, page in pages.items():
        sheet = book.add_sheet(name)
        sheet.visibility = int(page.hidden)
        for i, j, value, shown in cells(page):
            value = xlwt.Formula(value[1:]) if is_formula(value) else value
            sheet.write(i, j, value, xlwt.easyxf(num_format_str=shown))
        for line in [*map(sheet.row, page.hidden_rows), *map(sheet.col, page.hidden_columns)]:
            line.hidden = True
    book.save(path)


def ods_cell(cell):
    if isinstance(cell, Priced):
        return table.TableCell(valuetype="currency", value=cell.value, currency=cell.currency)
    if isinstance(cell, dt.date):
        return table.TableCell(valuetype="date", datevalue=cell.isoformat())
    if is_formula(cell):
        return table.TableCell(formula=f"of:{cell}")
    if isinstance(cell, str):
        element = table.TableCell(valuetype="string")
        for line in cell.split("\n"):
            element.addElement(text.P(text=line))
        return element
    return table.TableCell() if cell is None else table.TableCell(valuetype="float", value=cell)


def ods(path, pages):
    book, hidden = opendocument.OpenDocumentSpreadsheet(), style.Style(name="h", family="table")
    hidden.addElement(style.TableProperties(display="false"))
    book.automaticstyles.addElement(hidden)
    seen = ["visible", "collapse"]
    for name, page in pages.items():
        sheet = table.Table(name=name, **({"stylename": hidden} if page.hidden else {}))
        for j in range(max(map(len, page.rows))):
            sheet.addElement(table.TableColumn(visibility=seen[j in page.hidden_columns]))
        # LibreOffice ends a row, and a sheet, by repeating an empty one up to its limit.
        for i, row in enumerate([*page.rows, []]):
            repeats = 1 if i < len(page.rows) else 1_000_000
            line = table.TableRow(
                visibility=seen[i in page.hidden_rows], numberrowsrepeated=repeats
            )
            for cell in row:
                line.addElement(ods_cell(cell))
            line.addElement(table.TableCell(numbercolumnsrepeated=16_000))
            sheet.addElement(line)
        book.spreadsheet.addElement(sheet)
    book.save(str(path))


WRITERS = {"xlsx": xlsx, "xls": xls, "ods": ods}
