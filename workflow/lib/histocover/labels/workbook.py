"""The sheets of an Excel or OpenDocument workbook, as the text of CSV files."""

import csv
import io
import re
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import IO, Any, NamedTuple

from histocover.errors import HistocoverError, shortened

MOST_CELLS, MOST_ROWS = 20_000_000, 2**20
MOST_SPARSE_CELLS = 5_000_000
"""For a sheet in which fewer than a tenth of the cells are filled."""

_ZIP, _XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
# A cell that is only formatted is an empty element.
_FILLED_CELL = re.compile(rb"<(?:\w+:)?c [^<>]*?\br=[\"']([A-Z]{1,9})(\d{1,12})[\"'][^<>/]*>")
_ODS_ELEMENT = re.compile(rb"<table:(?:covered-)?table(-row|-cell|)(?=[\s/>])([^<>]*)")
_REPEATS = re.compile(rb"-repeated\s*=\s*[\"'](\d{1,20})")
# The types of the records of an .xlsb sheet that start a row, and that give a cell's value.
_XLSB_ROW, _XLSB_FILLED_CELLS = 0, range(2, 12)


class _Extent(NamedTuple):
    """A sheet from A1 to its last filled row and column."""

    rows: int
    columns: int
    filled: int


def is_workbook(raw: bytes) -> bool:
    return raw.startswith((_ZIP, _XLS))


def sheets(raw: bytes, path: Path) -> dict[str, str]:
    """Each sheet as CSV text by its name, with the hidden ones last.

    `raw` is the file's content, and `path` only names it. A formula gives the value it last had.
    """
    return _xls_sheets(raw, path) if raw.startswith(_XLS) else _zipped_sheets(raw, path)


def _zipped_sheets(raw: bytes, path: Path) -> dict[str, str]:
    from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

    # calamine makes room for a sheet's whole extent, and ends the process if there is none.
    for extent in _extents(raw):
        _check_extent(path, extent)
    texts = {}
    with _reading(path, CalamineError):
        book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
        visible_first = sorted(
            book.sheets_metadata, key=lambda metadata: metadata.visible != SheetVisibleEnum.Visible
        )
        for metadata in visible_first:
            sheet = book.get_sheet_by_name(metadata.name)
            rows, columns = (last + 1 for last in sheet.end or (0, 0))
            _check_extent(path, _Extent(rows, columns, rows * columns))
            texts[metadata.name] = _as_csv(sheet.iter_rows) if sheet.end else ""
            del sheet  # Or two sheets would be held at once.
    return texts


def _xls_sheets(raw: bytes, path: Path) -> dict[str, str]:
    """Unlike calamine, xlrd takes no room for the empty cells before a stray one."""
    import xlrd

    texts = {}
    # xlrd meets damage with whatever error it happens to cause.
    with _reading(path, Exception):
        options = {"ragged_rows": True, "on_demand": True, "logfile": io.StringIO()}
        book = xlrd.open_workbook(file_contents=raw, **options)
        for number in range(book.nsheets):
            sheet = book.sheet_by_index(number)
            texts[bool(sheet.visibility), number, sheet.name] = _as_csv(partial(_xls_rows, sheet))
            book.unload_sheet(number)
    return {name: text for (_, _, name), text in sorted(texts.items())}


def _xls_rows(sheet: Any) -> Iterator[list[Any]]:
    import xlrd

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE:
            with suppress(OverflowError):
                moment = xlrd.xldate_as_datetime(cell.value, sheet.book.datemode)
                return moment.date() if cell.value.is_integer() else moment
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        return "" if cell.ctype == xlrd.XL_CELL_ERROR else cell.value

    return (list(map(value, row)) for row in sheet.get_rows())


def _as_csv(rows: Callable[[], Iterable[list[Any]]]) -> str:
    """One stray cell can add a million empty rows or cells, which must cost next to nothing."""

    def filled_rows() -> Iterator[tuple[int, list[Any]]]:
        return ((line, row) for line, row in enumerate(rows()) if row.count("") < len(row))

    used = sorted({i for _, row in filled_rows() for i, cell in enumerate(row) if cell != ""})
    text = io.StringIO()
    next_line = 0
    writer = csv.writer(text)
    for line, row in filled_rows():
        # Messages give a row's line.
        text.write("\n" * (line - next_line))
        writer.writerow(_typed(row[column]) if column < len(row) else "" for column in used)
        next_line = line + 1
    return text.getvalue()


def _extents(raw: bytes) -> Iterator[_Extent]:
    """What cannot be unpacked is left for calamine to refuse."""
    damage = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OSError)
    with suppress(*damage), zipfile.ZipFile(io.BytesIO(raw)) as book:
        for name in book.namelist():
            with book.open(name) as member:
                if "worksheets/" in name.lower():
                    yield _xlsb_extent(member) if name.endswith(".bin") else _xlsx_extent(member)
                elif name == "content.xml":
                    yield from _ods_extents(member)


def _elements(pattern: re.Pattern[bytes], xml: IO[bytes]) -> Iterator[re.Match[bytes]]:
    """The opening tags that match, in a file that is read a piece at a time."""
    rest = b""
    while piece := xml.read(2**20):
        whole, bracket, unfinished = (rest + piece).rpartition(b"<")
        yield from pattern.finditer(whole)
        rest = bracket + unfinished if bracket else b""
    yield from pattern.finditer(rest)


def _xlsx_extent(sheet: IO[bytes]) -> _Extent:
    rows = filled = 0
    letters = b""
    for cell in _elements(_FILLED_CELL, sheet):
        rows = max(rows, int(cell[2]))
        letters = max(letters, cell[1].rjust(9))  # Padded, so that AA sorts after Z.
        filled += 1
    places = enumerate(reversed(letters.strip()))
    columns = sum((letter - ord("A") + 1) * 26**place for place, letter in places)
    return _Extent(rows, columns, filled)


def _xlsb_extent(sheet: IO[bytes]) -> _Extent:
    """Each record has a type and a size. That of a row or a cell starts with its index."""
    stream = io.BufferedReader(sheet)  # type: ignore[type-var]
    row = rows = columns = filled = 0
    while stream.peek(1):
        kind, size = _xlsb_number(stream), _xlsb_number(stream)
        index = int.from_bytes(stream.read(size)[:4], "little")
        if kind == _XLSB_ROW:
            row = index
        elif kind in _XLSB_FILLED_CELLS:
            rows, columns = max(rows, row + 1), max(columns, index + 1)
            filled += 1
    return _Extent(rows, columns, filled)


def _xlsb_number(stream: IO[bytes]) -> int:
    """Seven bits to a byte, whose eighth says that another follows."""
    number = 0
    for shift in range(0, 28, 7):
        byte = int.from_bytes(stream.read(1))
        number |= (byte & 0x7F) << shift
        if byte < 0x80:
            break
    return number


def _ods_extents(content: IO[bytes]) -> Iterator[_Extent]:
    """Rows and cells have no address here, but say how often they are repeated."""
    row = column = rows = columns = filled = 0
    for element in _elements(_ODS_ELEMENT, content):
        kind, attributes = element.groups()
        times = int(repeats[1]) if (repeats := _REPEATS.search(attributes)) else 1
        if kind == b"-cell":
            column += times
            if b"value" in attributes or b"formula" in attributes:
                rows = row
                columns = max(columns, column)
                filled += 1
        elif kind == b"-row":
            row += times
            column = 0
        else:
            yield _Extent(rows, columns, filled)
            row = rows = columns = filled = 0
    yield _Extent(rows, columns, filled)


def _check_extent(path: Path, extent: _Extent) -> None:
    rows, columns, filled = extent
    is_sparse = 10 * filled < rows * columns
    most = MOST_SPARSE_CELLS if is_sparse else MOST_CELLS
    if rows > MOST_ROWS or rows * columns > most:
        raise HistocoverError(
            f"{path} has a sheet of {rows:,} rows and {columns:,} columns; the limit is "
            f"{most:,} cells{' if nearly all are empty' * is_sparse}, in {MOST_ROWS:,} rows at "
            "most. Delete any stray cell far from the table, or save the table as 'CSV UTF-8'."
        )


@contextmanager
def _reading(path: Path, damage: type[Exception]) -> Iterator[None]:
    try:
        yield
    except BaseException as error:
        # Rust's panic is no Exception, and cannot be imported.
        if not (isinstance(error, damage) or type(error).__name__ == "PanicException"):
            raise
        raise HistocoverError(
            f"{path} is no workbook that can be read ({shortened(error)}). Save it as .xlsx, "
            ".ods or 'CSV UTF-8', without a password."
        ) from error


def _typed(cell: Any) -> str:
    """GDAL puts line breaks round the text of each cell in an OpenDocument file."""
    return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell).strip()
