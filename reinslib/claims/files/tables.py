"""The rows of a text file or of a workbook, whatever it was saved with."""

import codecs
import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from datetime import datetime
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from reinslib.claims.files.cells import is_empty, words
from reinslib.claims.files.header import Doubt, Row, find_columns, find_header
from reinslib.claims.files.names import recognised

MOST_BYTES = 256 * 2**20
HEAD = 100  # rows that are not empty, among which the header is sought

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_UNSAVED = rb'<c (?![^>]*t="str")[^>]*><f[^<]*</f>(?:<v ?/>|<v></v>|</c>)'  # not an empty text
_NO_DELIMITER = "\x1f"


class Table(NamedTuple):
    """The rows that are not empty, each with the number that an editor shows for it."""

    rows: Iterator[Row]
    delimiter: str | None = None
    epoch: datetime = datetime(1899, 12, 30)  # day zero of dates that are given as numbers


@contextmanager
def open_table(
    path: Path, amount: str | None, sheet: str | None, encoding: str | None
) -> Iterator[Table]:
    """Open a file by what it is, and not by what it is called."""
    _check_size(path.stat().st_size, "the file")
    if not path.is_file():
        raise ValueError("path must name a file, and not a folder or a device")
    data = path.read_bytes()
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError("this is an old or an encrypted Excel file: save it as .xlsx or as CSV")
    if data.startswith(b"PK\x03\x04"):
        with _workbook(data, values=True) as book:
            page = _choose_sheet(book, amount, sheet)
            if not _has_unsaved_formulas(data):
                yield Table(_sheet_rows(page), epoch=book.epoch)
                return
            with _workbook(data, values=False) as formulas:  # or such a row might pass for empty
                yield Table(_sheet_rows(page, formulas[page.title]), epoch=book.epoch)
        return
    if sheet is not None:
        raise ValueError("sheet is given, but this is a text file and not a workbook")
    text = _decode(data, encoding).lstrip("\ufeff")
    stated = re.match(r'"?sep=(.)"?[;,\t ]*(?=[\r\n])', text, re.IGNORECASE)
    text = text[stated.end() :] if stated else text
    delimiter = stated[1] if stated else _find_delimiter(text[: 1 << 18], amount)
    yield Table(_text_rows(text, delimiter), delimiter)


def _check_size(size: int, what: str) -> None:
    if size > MOST_BYTES:
        raise ValueError(
            f"{what} has {size / 2**20:,.0f} MB; the limit is {MOST_BYTES // 2**20} MB"
        )


def _decode(data: bytes, encoding: str | None) -> str:
    encoding = encoding or next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and 8 * (start := data[:400]).count(0) > len(
        start
    ):  # UTF-16 without its mark
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    if encoding is None:
        # Digits are the same in every code page, so a wrong one can garble a name but no number.
        for usual in ("utf-8", "cp1252"):
            with suppress(UnicodeDecodeError):
                return data.decode(usual)
    try:
        return data.decode(encoding or "latin-1")
    except (UnicodeDecodeError, LookupError) as error:
        raise ValueError(f"cannot be read as text (see encoding=): {error}") from None


def _find_delimiter(text: str, amount: str | None) -> str:
    """Take the first delimiter under which most rows are as wide as the header, else the best."""
    scores = {_NO_DELIMITER: (False, 1)}
    for delimiter in (mark for mark in "\t;|," if mark in text):
        head = list(islice(_text_rows(text, delimiter, strict=False), HEAD))
        if (place := find_header(head, amount)) is not None and (width := len(head[place][1])) > 1:
            alike = [len(cells) == width for _, cells in head[place + 1 :]]
            if (
                any(len(cells) == 1 for _, cells in head[place + 1 : place + 2])
                and delimiter == ","
            ):
                continue  # a title with a comma, above a single column
            if 2 * sum(alike) > len(alike):
                return delimiter
            scores[delimiter] = (any(len(cells) > 1 for _, cells in head[place + 1 :]), width)
    return max(scores, key=scores.__getitem__)


def _text_rows(text: str, delimiter: str, strict: bool = True) -> Iterator[Row]:
    reader = csv.reader(
        io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True, strict=strict
    )
    line = 1
    try:
        for cells in reader:
            if (
                strict
                and reader.line_num > line
                and any(_swallowed(cell, delimiter, len(cells)) for cell in cells)
            ):
                raise csv.Error("a cell in quotes holds what look like whole rows")
            if cells and (cells[0][:1].isalnum() or not all(map(is_empty, cells))):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        if strict:
            raise ValueError(
                f"row {line} has a stray quotation mark, or is not CSV: {error}"
            ) from None


def _swallowed(cell: str, delimiter: str, width: int) -> bool:
    """Tell whether two stray quotation marks have joined rows into this cell."""
    later = cell.splitlines()[1:]
    whole_rows = any(
        line.count(delimiter) == width - 1 and re.search(r"\d", line) for line in later
    )
    return (
        bool(later)
        and cell.count(delimiter) >= width - 1 > 0
        and (whole_rows or cell.endswith(delimiter))
    )


@contextmanager
def _workbook(data: bytes, values: bool) -> Iterator[Any]:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            _check_size(sum(part.file_size for part in archive.infolist()), "the unpacked workbook")
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles and the like
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=values)
            with closing(book):
                yield book
    except (zipfile.BadZipFile, KeyError, OSError, SyntaxError) as error:
        raise ValueError(f"cannot be read as an .xlsx workbook: {error}") from None


def _has_unsaved_formulas(data: bytes) -> bool:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = (archive.read(name) for name in archive.namelist() if "worksheets/" in name)
        return any(re.search(_UNSAVED, part) for part in parts)


def _choose_sheet(book: Any, amount: str | None, sheet: str | None) -> Any:
    sheets = {page.title: page for page in book.worksheets}
    if sheet is not None:
        if sheet not in sheets:
            raise ValueError(f"sheet={sheet!r}, but the sheets are {list(sheets)}")
        return sheets[sheet]
    heads = {
        name: head
        for name, page in sheets.items()
        if (head := list(islice(_sheet_rows(page), HEAD)))
    }
    names = [name for name, head in heads.items() if _may_hold_claims(head, amount)] or list(
        heads or sheets
    )
    if len(names) > 1:
        raise ValueError(f"the sheets {names} could each hold the claims: choose one with sheet=")
    return sheets[names[0]]


def _may_hold_claims(head: list[Row], amount: str | None) -> bool:
    if (place := find_header(head, amount)) is None or place == len(head) - 1:
        return False
    known = recognised([words(cell) for cell in head[place][1] if not is_empty(cell)]) > 0
    try:
        find_columns(head[place][1], head[place + 1 :], amount, False)
    except ValueError as error:
        return isinstance(error, Doubt) and known
    return known


def _sheet_rows(page: Any, formulas: Any = None) -> Iterator[Row]:
    """Yield the rows. One that is empty but for `formulas` without results shows those."""
    pages = [page, formulas] if formulas else [page]
    for one in pages:
        one.reset_dimensions()  # some programs state too few rows, and openpyxl would believe them
    for number, versions in enumerate(
        zip(*(one.iter_rows(values_only=True) for one in pages), strict=True), 1
    ):
        if cells := next((row for row in versions if not all(map(is_empty, row))), None):
            yield number, cells
