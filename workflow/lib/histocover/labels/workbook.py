"""The sheets of an Excel or OpenDocument workbook, as the text of CSV files."""

import csv
import io
import re
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import compress
from pathlib import Path
from typing import Any

from histocover.errors import HistocoverError, shortened

MOST_CELLS, MOST_ROWS = 20_000_000, 2**20

_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
# A cell that is only formatted is an empty element.
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^<>]*?\br="([A-Z]{1,9})(\d{1,12})"[^<>/]*>')
_ODS_ELEMENT = re.compile(rb"<table:(?:covered-)?table(-row|-cell|)(?=[\s/>])([^<>]*)")
_REPEATS = re.compile(rb"-repeated\s*=\s*[\"'](\d{1,20})")


def is_workbook(raw: bytes) -> bool:
    return raw.startswith(_SIGNATURES)


def sheets(raw: bytes, path: Path) -> dict[str, str]:
    """Each sheet as CSV text by its name, with the hidden ones last.

    `raw` is the file's content, and `path` only names it. A formula gives the value it last had.
    """
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    # calamine makes room for a sheet's whole extent, and ends the process if there is none.
    for rows, columns in _extents(raw):
        _check_extent(path, rows, columns)
    texts = {}
    with _reading(path):
        book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
        visible_first = sorted(
            book.sheets_metadata, key=lambda metadata: metadata.visible != SheetVisibleEnum.Visible
        )
        for metadata in visible_first:
            sheet = book.get_sheet_by_name(metadata.name)
            last_row, last_column = sheet.end or (0, 0)
            _check_extent(path, last_row + 1, last_column + 1)
            texts[metadata.name] = _as_csv(sheet.iter_rows()) if sheet.end else ""
    return texts


def _as_csv(rows: Iterable[list[Any]]) -> str:
    """One stray cell can add a million empty rows or cells, which must cost next to nothing."""
    filled = {line: row for line, row in enumerate(rows) if row.count("") < len(row)}
    used = [cells.count("") < len(cells) for cells in zip(*filled.values(), strict=True)]
    text = io.StringIO()
    next_line = 0
    writer = csv.writer(text)
    for line, row in filled.items():
        # Messages give a row's line.
        text.write("\n" * (line - next_line))
        writer.writerow(map(_typed, compress(row, used)))
        next_line = line + 1
    return text.getvalue()


def _extents(raw: bytes) -> Iterator[tuple[int, int]]:
    """What cannot be unpacked is left for calamine to refuse."""
    damage = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OSError)
    with suppress(*damage), zipfile.ZipFile(io.BytesIO(raw)) as book:
        for name in book.namelist():
            if "worksheets/" in name:
                yield _xlsx_extent(book.read(name))
            elif name == "content.xml":
                yield from _ods_extents(book.read(name))


def _xlsx_extent(sheet: bytes) -> tuple[int, int]:
    rows = 0
    letters = b""
    for cell in _FILLED_CELL.finditer(sheet):
        rows = max(rows, int(cell[2]))
        letters = max(letters, cell[1].rjust(9))  # Padded, so that AA sorts after Z.
    places = enumerate(reversed(letters.strip()))
    return rows, sum((letter - ord("A") + 1) * 26**place for place, letter in places)


def _ods_extents(content: bytes) -> Iterator[tuple[int, int]]:
    """Rows and cells have no address here, but say how often they are repeated."""
    row = column = rows = columns = 0
    for element in _ODS_ELEMENT.finditer(content):
        kind, attributes = element.groups()
        times = int(repeats[1]) if (repeats := _REPEATS.search(attributes)) else 1
        if kind == b"-cell":
            column += times
            if b"value" in attributes or b"formula" in attributes:
                rows = row
                columns = max(columns, column)
        elif kind == b"-row":
            row += times
            column = 0
        else:
            yield rows, columns
            row = rows = columns = 0
    yield rows, columns


def _check_extent(path: Path, rows: int, columns: int) -> None:
    if rows > MOST_ROWS or rows * columns > MOST_CELLS:
        raise HistocoverError(
            f"{path} has a sheet of {rows:,} rows and {columns:,} columns; the limit is "
            f"{MOST_CELLS:,} cells, in {MOST_ROWS:,} rows at most. Delete any stray cell far from "
            "the table, or save the table as 'CSV UTF-8'."
        )


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    from python_calamine import CalamineError

    try:
        yield
    except BaseException as error:
        # Rust's panic is no Exception, and cannot be imported.
        if not (isinstance(error, CalamineError) or type(error).__name__ == "PanicException"):
            raise
        raise HistocoverError(
            f"{path} is no workbook that can be read ({shortened(error)}). Save it as .xlsx, "
            ".ods or 'CSV UTF-8', without a password."
        ) from error


def _typed(cell: Any) -> str:
    """GDAL puts line breaks round the text of each cell in an OpenDocument file."""
    return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell).strip()
