"""Turn a file into a grid of text cells: size limits, compression, encodings, separators and workbooks."""

import codecs
import csv
import datetime
import gzip
import io
import re
import zipfile
import zlib
from pathlib import Path
from typing import Any

import pandas as pd

from hmarl.data.numbers import NUMBER
from hmarl.data.options import Unclear, folded, some
from hmarl.errors import InputError

MAX_BYTES = 200_000_000
MAX_CELLS = 40_000_000
MAX_COLUMNS = 20_000
_MARKS = {codecs.BOM_UTF32_LE: "utf-32", codecs.BOM_UTF16_LE: "utf-16", codecs.BOM_UTF16_BE: "utf-16"}


def read_bytes(path: Path) -> bytes:
    """Return the file's content, unpacked if it is gzipped or alone in a zip archive."""
    if not path.is_file():
        raise InputError("this is a folder; name a file in it." if path.is_dir() else "no such file.")
    try:
        check_size(path.stat().st_size)
        content = path.read_bytes()
        if content.startswith(b"\x1f\x8b"):
            with gzip.open(io.BytesIO(content)) as stream:
                content = stream.read(MAX_BYTES + 1)
            check_size(len(content))
        if content.startswith(b"PK\x03\x04"):
            with zipfile.ZipFile(io.BytesIO(content)) as archive:
                check_size(sum(member.file_size for member in archive.infolist()))
                names = [name for name in archive.namelist() if not re.search(r"/$|^__MACOSX", name)]
                if "[Content_Types].xml" not in names:
                    if len(names) != 1:
                        raise InputError(f"the archive holds {some(names)}. Unpack it and name one file.")
                    content = archive.read(names[0])
    except InputError:
        raise
    except (OSError, EOFError, RuntimeError, ValueError, zlib.error, zipfile.BadZipFile) as error:
        raise InputError(f"the file cannot be read ({error}).") from None
    if content.startswith((b"\xd0\xcf\x11\xe0", b"%PDF")):
        raise InputError("PDF, .xls and password-protected files cannot be read. Save it as .xlsx or CSV.")
    return content


def check_size(size: int = 0, cells: int = 0, columns: int = 0) -> None:
    if size > MAX_BYTES or cells > MAX_CELLS or columns > MAX_COLUMNS:
        limit = f"{MAX_BYTES / 1e6:g} MB unpacked, {MAX_CELLS / 1e6:g} million cells and {MAX_COLUMNS:,} columns"
        raise InputError(f"the file is too large: the limit is {limit}. Export a shorter period or fewer columns.")


def decode(content: bytes, encoding: str | None) -> str:
    encoding = encoding or next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)
    if encoding is None and content[:400].count(0) > 100:
        encoding = "utf-16-le" if content[1:400:2].count(0) > 50 else "utf-16-be"
    try:
        text = content.decode(encoding or "utf-8")
    except (ValueError, LookupError):
        if encoding:
            raise Unclear(f"the file is not {encoding} text.", "encoding", "a name such as cp1252") from None
        text = content.decode(_code_page(content), errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\0", "").replace("\ufeff", "")


def _code_page(content: bytes) -> str:
    """A wrong guess garbles names but never digits, which all these code pages share."""
    import charset_normalizer

    sample = b"\n".join([line for line in content[:200_000].splitlines()[:-1] if not line.isascii()][:50])
    if not re.search(rb"[\x80-\xff]{3}", sample):
        return "cp1252"
    if re.search("[日時円量年]", sample.decode("cp932", "replace")) and "\ufffd" not in sample.decode(
        "cp932", "replace"
    ):
        return "cp932"
    pages = ["cp932", "gb18030", "cp949", "big5", "cp1251", "cp1250", "cp1252", "cp1253"]
    best = charset_normalizer.from_bytes(sample, cp_isolation=pages).best()
    return best.encoding if best else "cp1252"


def text_grid(text: str) -> tuple[pd.DataFrame, str]:
    """Return the cells, indexed by line, and their separator."""
    lines = text.split("\n")
    sample = [line[:50_000] for line in lines[:300] if line.strip()]
    if not sample:
        raise InputError("the file is empty.")

    def share(separator: str) -> float:
        rows = (next(csv.reader([line], delimiter=separator, skipinitialspace=True)) for line in sample)
        return sum(len(row) > 1 and any(NUMBER.fullmatch(cell.strip()) for cell in row) for row in rows) / len(sample)

    # Commas come last: they also stand inside the numbers of files that another mark separates.
    shares = {separator: share(separator) for separator in "\t;|,"}
    separator = next(mark for mark, value in shares.items() if value >= 0.6 * max(shares.values()))
    width = max(line.count(separator) for line in lines) + 1
    check_size(cells=width * len(lines), columns=width)
    del lines
    try:
        grid = pd.read_csv(
            io.BytesIO((separator * (width - 1) + " \n" + text).encode()),
            sep=separator,
            header=None,
            dtype=object,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
        )
    except ValueError as error:
        raise InputError(f"this is not a table, or a quotation mark is never closed ({error}).") from None
    return grid.iloc[1:], separator


def workbook_grids(content: bytes, sheet: str | None) -> dict[str, pd.DataFrame]:
    """Return the cells of the named sheet, or of every visible one."""
    import openpyxl

    grids = {}
    try:
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        for page in book.worksheets:
            if folded(page.title) == folded(sheet) if sheet else page.sheet_state == "visible":
                page.reset_dimensions()  # exporters often state a wrong size
                rows, width = [], 1
                for row in page.iter_rows(values_only=True):
                    rows.append([_as_text(cell) for cell in row])
                    width = max(width, len(row))
                    check_size(cells=width * len(rows), columns=width)
                grids[page.title] = pd.DataFrame(rows, index=range(1, len(rows) + 1), dtype=object).fillna("")
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its parsers raise
        raise InputError(f"the workbook cannot be read ({error}).") from None
    if not grids:
        raise Unclear(f"there is no sheet {sheet!r}.", "sheet", f"one of {some(book.sheetnames)}")
    return grids


def _as_text(cell: Any) -> str:
    if isinstance(cell, datetime.time):
        cell = datetime.datetime.combine(datetime.date.min, cell) - datetime.datetime.min
    if isinstance(cell, datetime.datetime) and cell.year <= 1900:
        cell -= datetime.datetime(1899, 12, 31)  # how a spreadsheet stores 24:00
    if isinstance(cell, datetime.timedelta):
        return "{:02}:{:02}".format(*divmod(round(cell.total_seconds() / 60), 60))
    if isinstance(cell, datetime.datetime):
        return (cell + datetime.timedelta(seconds=0.5)).isoformat(timespec="seconds")
    return "" if cell is None else str(cell)


def parquet_cells(content: bytes) -> pd.DataFrame:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        file = pq.ParquetFile(io.BytesIO(content))
        facts = file.metadata
        unpacked = sum(facts.row_group(group).total_byte_size for group in range(facts.num_row_groups))
        check_size(unpacked, facts.num_rows * facts.num_columns, facts.num_columns)
        frame = file.read().to_pandas()
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"the Parquet file cannot be read ({error}).") from None
    unnamed = frame.index.name is None and pd.api.types.is_integer_dtype(frame.index)
    return frame.reset_index(drop=unnamed).rename(columns=str).astype(str)
