"""The one reader and writer of tables, as people and spreadsheets save them."""

import csv
import math
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import chain, islice, repeat
from pathlib import Path

from histocover.errors import HistocoverError, quoted, shortened
from histocover.files import atomic
from histocover.labels.decoding import decode
from histocover.labels.workbook import is_workbook, sheets

_SEPARATORS = ",;\t|"
_DECLARED = re.compile(r'"?sep=([^\r\n])"?[,;\t]*(?=[\r\n])', re.IGNORECASE)
_LINE = re.compile(r"[^\r\n]*(?:\r\n?|\n)|[^\r\n]+")
_LINES_ABOVE_HEADER = 50
# What a spreadsheet would run, after any apostrophes that were put there to stop it.
_FORMULA = re.compile(r"'*\s*[=+\-@\uff1d\uff0b\uff0d\uff20]")
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u2060\x1a"))
_GROUPING = re.compile(r"(?<=\d)[ \xa0\u202f'\u2019](?=\d{3}(?!\d))")
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_NUMBER = {
    mark: re.compile(
        rf"[+-]?(?=[{mark}]?\d)(\d*|\d{{1,3}}([{group}]\d{{3}})+)([{mark}]\d*)?([eE][+-]?\d+)?"
    )
    for mark, group in (".,", ",.")
}

Cell = str | int | float | None


@dataclass(frozen=True)
class Table:
    """A table's cells as text, with a column for each heading."""

    path: Path
    separator: str
    header: list[str]
    columns: list[list[str]]
    lines: list[int]
    """Where each row starts in the file."""
    notes: tuple[str, ...] = ()

    @property
    def rows(self) -> list[list[str]]:
        return list(map(list, zip(*self.columns, strict=True)))

    def find(self, *names: str) -> str | None:
        """The first of these names that is a column, whatever its case and spacing."""
        keys = [column_key(name) for name in self.header]
        return next((name for name in names if column_key(name) in keys), None)

    def texts(self, *names: str) -> list[str]:
        """The cells of the first of these columns that exists; blanks if none does."""
        name = self.find(*names)
        if name is None:
            return [""] * len(self.lines)
        indices = [
            i for i, heading in enumerate(self.header) if column_key(heading) == column_key(name)
        ]
        if len(indices) > 1:
            raise HistocoverError(f"{self.path} has two columns named {quoted(name)}. Remove one.")
        return list(self.columns[indices[0]])

    def numbers(self, *columns: str) -> list[list[float | None]]:
        """These columns as numbers, with None for blanks. They share one decimal mark."""
        typed = [
            [_GROUPING.sub("", cell).replace("−", "-") for cell in self.texts(column)]
            for column in columns
        ]
        mark = self._decimal_mark(typed)
        return [
            [self._number(cell, mark, column, row) for row, cell in enumerate(cells)]
            for column, cells in zip(columns, typed, strict=True)
        ]

    def error(self, row: int, problem: str) -> HistocoverError:
        """An error to raise about `rows[row]`, which names the file and the row's line."""
        return HistocoverError(f"{self.path}, line {self.lines[row]}: {problem}")

    def _decimal_mark(self, columns: list[list[str]]) -> str:
        doubtful = None
        for cells in columns:
            for row, cell in enumerate(cells):
                fitting = [mark for mark, number in _NUMBER.items() if number.fullmatch(cell)]
                if _EITHER_WAY.fullmatch(cell):
                    if doubtful is None and "," in cell:
                        doubtful = row, cell
                elif fitting and ("." in cell or "," in cell):
                    return next((mark for mark in fitting if mark in cell), fitting[0])
        if doubtful and self.separator != ";":
            raise self.error(
                doubtful[0],
                f"the comma in {quoted(doubtful[1])} may mark decimals or thousands. Write numbers "
                "with a decimal point and no thousands separator.",
            )
        return "," if doubtful else "."

    def _number(self, cell: str, mark: str, column: str, row: int) -> float | None:
        if not cell:
            return None
        if _NUMBER[mark].fullmatch(cell):
            number = float(cell.replace("," if mark == "." else ".", "").replace(",", "."))
            if math.isfinite(number):
                return number
        raise self.error(
            row,
            f"{quoted(cell)} in column {shortened(column)} is not a number like the others. "
            f"Write it as in 12{mark}5, or remove the row.",
        )


def read_table(path: Path, *required: Sequence[str]) -> Table:
    """Read the rows below the first line that has a column from each of the `required` lists."""
    if not path.is_file():
        raise HistocoverError(f"{path} does not exist, or is not a file. Check the path.")
    raw = path.read_bytes()
    if not is_workbook(raw):
        text, note = decode(raw, path)
        del raw
        return _parsed(path, text, note, required)
    texts = sheets(raw, path)
    fitting = [name for name, text in texts.items() if _has_header(path, text, required)]
    name = next(iter(fitting or texts), "")
    note = None
    if len(fitting) > 1:
        note = (
            f"Of the sheets in {path}, {quoted(name)} was read. "
            "To use another, move it to the front."
        )
    return _parsed(path, texts.get(name, ""), note, required)


def count_lines(path: Path, enough: float) -> int:
    """Of a text file, without holding it. The count stops once it is more than `enough`."""
    count = 0
    if path.is_file():
        with path.open("rb") as file:
            while count <= enough and (piece := file.read(2**20)):
                if not count and is_workbook(piece):
                    break
                count += max(piece.count(b"\n"), piece.count(b"\r"))
    return count


def _has_header(path: Path, text: str, required: Sequence[Sequence[str]]) -> bool:
    try:
        _find_header(path, text, _SEPARATORS, required)
    except HistocoverError:
        return False
    return True


def _parsed(path: Path, text: str, note: str | None, required: Sequence[Sequence[str]]) -> Table:
    # A cell may hold a whole polygon.
    csv.field_size_limit(max(csv.field_size_limit(), len(text)))
    text = unicodedata.normalize("NFC", text.translate(_INVISIBLE)).rstrip("\0")
    separators = _SEPARATORS
    if declared := _DECLARED.match(text):
        separators, text = declared[1], text[declared.end() :]
    start, separator, lines = _find_header(path, text, separators, required)
    records = _records(path, lines, start, separator)
    _, header = next(records)
    width = max(position for position, name in enumerate(header, 1) if name)
    columns: list[list[str]] = [[] for _ in range(width)]
    starts = []
    # Most columns repeat a few texts, which are then held only once.
    shared = lru_cache(maxsize=4096)(str)
    for line, cells in records:
        # Cells under a blank heading are remarks; cells past the last heading have slipped.
        if any(cells[len(header) :]):
            raise HistocoverError(
                f"{path}, line {line}: there are more cells than columns. Put quotes round text "
                f"that holds {separator!r}, or give each column a heading."
            )
        if cells != header and any(cells[:width]):
            starts.append(line)
            for column, cell in zip(columns, chain(cells, repeat("")), strict=False):
                column.append(shared(cell))
    return Table(path, separator, header[:width], columns, starts, (note,) if note else ())


def write_table(path: Path, header: Sequence[str], rows: Iterable[Sequence[Cell]]) -> None:
    """Write commas and UTF-8 with a byte-order mark, without which Excel garbles accents."""
    with atomic(path) as partial, partial.open("w", encoding="utf-8-sig", newline="") as file:
        for row in (header, *rows):
            file.write(",".join(map(_written, row)) + "\r\n")


def _written(cell: Cell) -> str:
    if not isinstance(cell, str):
        return "" if cell is None else str(cell)
    text = f"'{cell}" if _FORMULA.match(cell) else cell
    # Any separator is quoted, since a spreadsheet may split at one that we do not use.
    return '"' + text.replace('"', '""') + '"' if re.search(r'[,;\t|"\r\n]', text) else text


def _read(cell: str) -> str:
    cell = cell.strip()
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def column_key(name: str) -> str:
    """A heading without its case, spacing, underscores and leading #, for comparing."""
    return " ".join(name.casefold().replace("_", " ").lstrip("#").split())


def _split(line: str, separator: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return []


def _find_header(
    path: Path, text: str, separators: str, required: Sequence[Sequence[str]]
) -> tuple[int, str, Iterator[str]]:
    """The index of the header's line, the separator, and the lines to parse from there on."""
    wanted = [{column_key(name) for name in names} for names in required]

    def separator_of(line: str) -> str | None:
        for separator in sorted(separators, key=line.count, reverse=True):
            keys = {column_key(_read(cell)) for cell in _split(line, separator)}
            if all(keys & names for names in wanted):
                return separator
        return None

    lines = (line[0] for line in _LINE.finditer(text))
    top = list(islice(lines, _LINES_ABOVE_HEADER))
    for start, line in enumerate(top):
        if separator := separator_of(line):
            return start, separator, chain(top[start:], lines)
        # Excel puts whole lines in one column if it expects another separator, and saves them so.
        if line.startswith('"') and (separator := separator_of(_unwrapped(line))):
            return start, separator, map(_unwrapped, chain(top[start:], lines))
    fullest = max(top, key=lambda line: sum(map(line.count, separators)), default="").strip()
    needs = " and ".join(quoted(names[0]) for names in required)
    is_text = fullest and (fullest.isprintable() or "\t" in fullest)
    likely_header = f"; it has {quoted(fullest, 120)}" if is_text else ""
    raise HistocoverError(
        f"{path} has no header with the columns {needs}{likely_header}. "
        "Put these names in its first row."
    )


def _unwrapped(line: str) -> str:
    whole = re.fullmatch(r'"((?:[^"]|"")*)"[,;\t]*\s*', line)
    return whole[1].replace('""', '"') + "\n" if whole else line


def _records(
    path: Path, lines: Iterable[str], start: int, separator: str
) -> Iterator[tuple[int, list[str]]]:
    """The header and each row that is not empty or a comment, with its first line."""
    padding = re.compile(rf'(?<=[^"{re.escape(separator)}]") +(?={re.escape(separator)}|[\r\n]|$)')
    tidy = (padding.sub("", line) if '" ' in line and '""' not in line else line for line in lines)
    reader = csv.reader(tidy, delimiter=separator, skipinitialspace=True, strict=True)
    line = start + 1
    try:
        for record in reader:
            # A spreadsheet saves all the empty rows above a stray cell.
            if any(record):
                cells = [cell and _read(cell) for cell in record]
                if line == start + 1 or cells[0][:1] != "#" or any(cells[1:]):
                    yield line, cells
            line = start + reader.line_num + 1
    except csv.Error:
        raise HistocoverError(
            f"{path}, line {line}: a quote is not closed, or stands inside quoted text. "
            'Close it, and write a quote inside text as "".'
        ) from None
