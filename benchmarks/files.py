"""Claims files at the limits, each read in a process that may have 2 GB. It needs Linux."""

import datetime as dt
import io
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice
from pathlib import Path

import numpy as np
import openpyxl

from reinslib.claims.files.table import MOST_BYTES, MOST_KEPT, MOST_ROWS

READ = """
import resource, sys, time, warnings
resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9, 2 * 10**9))
import reinslib as rl
warnings.simplefilter("ignore")
start = time.perf_counter()
claims = rl.read_claims(sys.argv[1], keep=sys.argv[2:], on_bad_rows="skip")
seconds, most = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
print(f"{len(claims):,} | {seconds:.0f} | {most / 1024:,.0f} |")
"""
ROOM = 2**16  # bytes for all but the rows
Style = Callable[[int, dt.datetime, float], str]


def lines(style: Style) -> Iterator[str]:
    rng, i, start = np.random.default_rng(1), 0, dt.datetime(2000, 1, 1)
    while True:
        for seconds, amount in rng.uniform(1, [8e8, 1e4], (10**5, 2)).tolist():
            i += 1
            yield style(i, start + dt.timedelta(seconds=int(seconds)), amount)


def up_to_the_limit(style: Style, most_rows: int) -> Iterator[bytes]:
    size = ROOM
    for line in islice(lines(style), most_rows):
        size += len(encoded := line.encode())
        if size > MOST_BYTES:
            return
        yield encoded


def text(header: str, style: Style, most_rows: int, path: Path) -> None:
    with path.open("wb") as file:
        file.write(header.encode())
        file.writelines(up_to_the_limit(style, most_rows))


def workbook(path: Path) -> None:
    """Put the rows into the XML of a sheet that has only its header. Excel has 2^20 rows."""
    book, empty = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Date", "Amount", *"abcdefghijklmn"])
    book.save(empty)

    def row(i: int, when: dt.datetime, amount: float) -> str:
        numbers = [when.toordinal() - 693_594, round(amount, 2), *[i % 999 / 1000] * 12]
        return f"<row>{''.join(f'<c><v>{number}</v></c>' for number in numbers)}</row>"

    with zipfile.ZipFile(empty) as old, zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            start, mark, end = old.read(name).partition(b"</sheetData>")
            rows = up_to_the_limit(row, 2**20 - 1) if mark else []
            new.writestr(name, b"".join([start, *rows, mark, end]), compresslevel=1)


def plain(i: int, when: dt.datetime, amount: float) -> str:
    return f"{when.date()},{amount:.1f}\n"


def timed(i: int, when: dt.datetime, amount: float) -> str:
    return f"{i},{when},{amount:.0f}\n"


def wordy(i: int, when: dt.datetime, amount: float) -> str:
    return f"{when.date()},{amount:.2f},Überschwemmung im Lager Nr. {i}\n"


FILES: dict[str, tuple[Callable[[Path], None], list[str]]] = {
    "CSV, dates and amounts": (partial(text, "date,amount\n", plain, MOST_ROWS), []),
    "CSV, claim numbers and times": (partial(text, "id,date,amount\n", timed, MOST_ROWS), []),
    "CSV, with a column kept": (partial(text, "date,amount,note\n", wordy, MOST_KEPT), ["note"]),
    "xlsx, 14 columns": (workbook, []),
}


def main() -> None:
    print("\n| File of 256 MB | Claims | Seconds | Peak MB |\n|:--|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "claims")
        for name, (write, keep) in FILES.items():
            write(path)
            print(f"| {name} | ", end="", flush=True)
            subprocess.run([sys.executable, "-c", READ, path, *keep], check=True)
