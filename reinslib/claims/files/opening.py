"""Opening a file by what it is, and not by what it is called. And choosing a workbook's sheet."""

import math
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from reinslib.claims.files.cells import words
from reinslib.claims.files.columns import Chooser
from reinslib.claims.files.findings import Findings, Refused
from reinslib.claims.files.header import HEAD, MOST_COMMENTS, find_header, head_of, is_value
from reinslib.claims.files.names import recognised
from reinslib.claims.files.ods import ods_sheets
from reinslib.claims.files.table import Sheet, Table, check_size
from reinslib.claims.files.text import read_text

_ZIP, _OLD_OFFICE = (b"PK\x03\x04", b"PK\x05\x06"), b"\xd0\xcf\x11\xe0"
_OTHER_KINDS = {b"%PDF": "a PDF", b"\x1f\x8b": "a gzip archive", b"PAR1\x15": "a Parquet file"}
# How much a sheet looks like a list of claims.
_EMPTY, _FILLED, _NO_HEADER, _DATED_NUMBERS, _NAMED_COLUMNS = range(5)


def open_table(
    path: Path, names: list[str], sheet: str | None, encoding: str | None, findings: Findings
) -> Table:
    """Return the rows of the file. `names` are those of columns that the user has asked for."""
    check_size(path.stat().st_size, "the file")
    if not path.is_file():
        raise ValueError("path must name a file, and not a folder or a device")
    with path.open("rb") as file:
        start = file.read(max(map(len, _OTHER_KINDS)))
    for mark, what in _OTHER_KINDS.items():
        if start.startswith(mark):
            raise ValueError(f"this is {what}, and not a table that can be read")
    if start.startswith((*_ZIP, _OLD_OFFICE)):
        with _workbook(path, is_zip=start.startswith(_ZIP)) as sheets:
            chosen = _choose(sheets, names, sheet, findings)
            return replace(chosen.load(math.inf), for_pandas={"sheet_name": chosen.name})
    if sheet is not None:
        raise ValueError("sheet is given, but this is a text file and not a workbook")
    return read_text(path, encoding, names, findings)


@contextmanager
def _workbook(path: Path, is_zip: bool) -> Iterator[list[Sheet]]:
    """Yield the sheets. A damaged file can make a library fail in any way, and at any time."""
    from reinslib.claims.files.xls import xls_sheets
    from reinslib.claims.files.xlsx import xlsx_sheets

    try:
        with warnings.catch_warnings(), path.open("rb") as file:
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles and the like
            if not is_zip:
                yield xls_sheets(file.read())
            elif _is_ods(archive := zipfile.ZipFile(file)):
                yield ods_sheets(archive)
            else:
                yield xlsx_sheets(file, archive)
    except (Refused, PermissionError, MemoryError):
        raise
    except Exception:
        raise ValueError(
            "this cannot be read as an .xlsx or .ods workbook, for it is damaged or encrypted. "
            "Open it, and save it anew"
            if is_zip
            else "this is a damaged old or an encrypted Excel file, or no workbook at all. "
            "Open it, and save it as .xlsx without a password"
        ) from None


def _is_ods(archive: zipfile.ZipFile) -> bool:
    """Tell .ods from .xlsx, and refuse any other archive."""
    check_size(sum(part.file_size for part in archive.infolist()), "the unpacked workbook")
    parts = archive.namelist()
    if "mimetype" in parts and b"opendocument.spreadsheet" in archive.read("mimetype"):
        return True
    if "xl/workbook.bin" in parts:
        raise Refused("this is a binary workbook (.xlsb): save it as .xlsx")
    if any(part.startswith("xl/") or part.endswith("workbook.xml") for part in parts):
        return False
    if "[Content_Types].xml" in parts or "content.xml" in parts:
        raise Refused("this is a text document or a presentation, and not a workbook")
    raise Refused(f"this is a zip archive and not a workbook: unpack it. It holds {parts[:5]}")


def _choose(sheets: list[Sheet], names: list[str], asked: str | None, findings: Findings) -> Sheet:
    """Take the one sheet that looks like claims. A visible one goes before a hidden one."""
    if asked is not None:
        found = [sheet for sheet in sheets if sheet.name == asked]
        if not found:
            raise Refused(f"sheet={asked!r}, but the sheets are {[s.name for s in sheets]}")
        return found[0]
    if len(sheets) == 1:
        return sheets[0]

    looks = {sheet: _promise(sheet.load(HEAD + MOST_COMMENTS), names) for sheet in sheets}
    ranks = {
        sheet: (own >= _DATED_NUMBERS, not sheet.is_hidden, own) for sheet, own in looks.items()
    }
    chosen, *rivals = best = [sheet for sheet in sheets if ranks[sheet] == max(ranks.values())]
    if rivals:
        read = findings.call(sheet=...).replace("sheet=...", "sheet=sheet")
        joined = f"pd.concat([{read} for sheet in {[s.name for s in best]}], ignore_index=True)"
        shown = "".join(_shown(sheet, names) for sheet in best)
        text = f"these sheets could each hold the claims:{shown}\n  To join them:\n    {joined}"
        findings.doubt(text, sheet=...)
        findings.stop_if_in_doubt()
    others = [sheet for sheet in sheets if ranks[sheet][-1] >= _NO_HEADER and sheet not in best]
    if others or chosen.is_hidden:
        unread = "".join(f", and not {_called(sheet)}" for sheet in others)
        findings.warn(f"{_called(chosen)} is read{unread}. To be sure, choose with sheet=")
    return chosen


def _called(sheet: Sheet) -> str:
    return f"the {'hidden ' * sheet.is_hidden}sheet {sheet.name!r}"


def _shown(sheet: Sheet, names: list[str]) -> str:
    table = sheet.load(math.inf)
    chooser = (header := find_header(head_of(table.rows), names)) and Chooser(table, header)
    return f"\n  sheet={sheet.name!r}{chooser.side_by_side(chooser.amounts()) if chooser else ''}"


def _promise(table: Table, names: list[str]) -> int:
    header = find_header(head := head_of(table.rows), names)
    if header is None and head and all(any(map(is_value, cells)) for _, cells in head):
        return _NO_HEADER  # perhaps the listing goes on here
    if header is None or header.end == len(head):
        return _FILLED if head else _EMPTY
    if names:
        has_them = all(any(words(name) in known for known in header.aliases) for name in names)
        return _NAMED_COLUMNS if has_them else _FILLED
    chooser = Chooser(table, header)
    if not chooser.amounts():
        return _FILLED
    if recognised([words(name) for name in header.names if name]):
        return _NAMED_COLUMNS
    return _DATED_NUMBERS if any(chooser.dated()) else _FILLED
