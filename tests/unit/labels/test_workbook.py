import datetime
import re
import struct
import tracemalloc
import zipfile

import numpy as np
import pyogrio.raw
import pytest
import shapely
import xlwt

from histocover.errors import HistocoverError
from histocover.labels.samples import read_samples
from histocover.labels.spreadsheet import read_table
from histocover.labels.workbook import sheets


@pytest.mark.parametrize("name", ["a.xlsx", "a.ods"])
def test_workbooks(tmp_path, name):
    columns = [np.array([10.5, 10.125]), np.array([49.0, 49.5]), np.array(["Forêt", "NA"], object)]
    pyogrio.raw.write(tmp_path / name, None, columns, ["lon", "lat", "class"])
    found = read_samples(tmp_path / name, "class", None, "auto")
    assert found.labels == ["Forêt", "NA"]
    assert shapely.get_coordinates(found.shapes).tolist() == [[10.5, 49], [10.125, 49.5]]


def edited_workbook(path, member, old, new):
    """It has the sheets `first` and `second`, whose one point is of the class of that name."""
    for name in ("first", "second"):
        columns = [np.array([10.5]), np.array([49.0]), np.array([name], object)]
        fields = ["lon", "lat", "class"]
        pyogrio.raw.write(path, None, columns, fields, layer=name, append=path.exists())
    with zipfile.ZipFile(path) as book:
        members = {name: book.read(name).decode() for name in book.namelist()}
    assert old in members[member]
    with zipfile.ZipFile(path, "w") as book:
        for name, text in members.items():
            book.writestr(name, text.replace(old, new) if name == member else text)
    return path


def test_a_hidden_sheet_gives_way_to_one_that_shows(tmp_path):
    hidden = 'sheetId="1" state="visible"', 'sheetId="1" state="hidden"'
    path = edited_workbook(tmp_path / "a.xlsx", "xl/workbook.xml", *hidden)
    assert read_samples(path, "class", None, "auto").labels == ["second"]


def test_a_stray_cell_in_the_far_corner_is_refused_unless_it_is_blank(tmp_path):
    def with_cell(name, cell):
        row = f'<row r="1048576">{cell}</row></sheetData>'
        return edited_workbook(tmp_path / name, "xl/worksheets/sheet1.xml", "</sheetData>", row)

    blank = with_cell("a.xlsx", '<c r="XFD1048576" s="0"/>')
    assert read_samples(blank, "class", None, "auto").labels == ["first"]
    with pytest.raises(HistocoverError, match="1,048,576 rows and 16,384 columns; the limit"):
        read_samples(with_cell("b.xlsx", '<c r="XFD1048576"><v>1</v></c>'), "class", None, "auto")


def test_the_empty_cells_before_a_stray_one_are_not_spelt_out_but_rows_keep_their_lines(tmp_path):
    stray = '<row r="900"><c r="ZZ900"><v>1</v></c></row></sheetData>'
    path = edited_workbook(tmp_path / "a.xlsx", "xl/worksheets/sheet1.xml", "</sheetData>", stray)
    lines = sheets(path.read_bytes(), path)["first"].splitlines()
    assert lines == ["lon,lat,class,", "10.5,49,first,", *[""] * 897, ",,,1"]


def test_a_table_away_from_the_corner_of_its_sheet_keeps_its_lines(tmp_path):
    path = edited_workbook(tmp_path / "a.xlsx", "xl/workbook.xml", "", "")
    with zipfile.ZipFile(path) as book, zipfile.ZipFile(tmp_path / "b.xlsx", "w") as moved:
        for name in book.namelist():
            moved.writestr(name, re.sub(rb'\br="([A-C])(\d)"', rb'r="A\g<1>1\2"', book.read(name)))
    table = read_table(tmp_path / "b.xlsx", ["class"])
    assert (table.rows, table.lines) == ([["10.5", "49", "first"]], [12])


@pytest.mark.parametrize(("rows", "columns"), [(1_000_000, 16_000), (2_000_000, 3)])
def test_repeats_in_an_opendocument_sheet_are_refused_unless_blank(tmp_path, rows, columns):
    def with_cells(name, value):
        cells = f'<table:table-cell table:number-columns-repeated="{columns}" {value}/>'
        more = f'<table:table-row table:number-rows-repeated="{rows}">{cells}</table:table-row>'
        end = "</table:table>"
        return edited_workbook(tmp_path / name, "content.xml", end, more + end)

    assert read_samples(with_cells("a.ods", ""), "class", None, "auto").labels == ["first"]
    with pytest.raises(HistocoverError, match=f"{rows + 2:,} rows and {columns:,} columns"):
        read_table(with_cells("b.ods", 'office:value-type="float" office:value="1"'), ["class"])


def test_a_sheet_that_is_nearly_all_empty_has_a_lower_limit(tmp_path):
    stray = '<row r="70000"><c r="IV70000"><v>1</v></c></row></sheetData>'
    path = edited_workbook(tmp_path / "a.xlsx", "xl/worksheets/sheet1.xml", "</sheetData>", stray)
    with pytest.raises(HistocoverError, match="5,000,000 cells if nearly all are empty"):
        read_table(path, ["class"])


TABLE = {(0, 0): "lon", (0, 1): "lat", (0, 2): "class", (1, 0): 10.5, (1, 1): 49, (1, 2): "Forêt"}


def test_an_xls_with_a_stray_cell_takes_little_memory(tmp_path):
    book = xlwt.Workbook()
    book.add_sheet("hidden").visibility = 1
    sheet = book.add_sheet("shown")
    for place, value in {**TABLE, (0, 3): "day", (65535, 255): "stray"}.items():
        sheet.write(*place, value)
    sheet.write(1, 3, datetime.date(2024, 6, 14), xlwt.easyxf(num_format_str="D/M/YY"))
    book.save(path := tmp_path / "a.xls")
    tracemalloc.start()
    table = read_table(path, ["class"])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert table.rows == [["10.5", "49", "Forêt", "2024-06-14"]]
    assert peak < 30e6
    assert [*sheets(path.read_bytes(), path)] == ["shown", "hidden"]
    path.write_bytes(path.read_bytes()[:900])
    with pytest.raises(HistocoverError, match="no workbook that can be read"):
        read_table(path, ["class"])


def write_xlsb(path, cells):
    """The least that the binary format needs for one sheet."""

    def number(value):
        return bytes([value]) if value < 128 else bytes([value & 127 | 128]) + number(value >> 7)

    def record(kind, body=b""):
        return number(kind) + number(len(body)) + body

    def text(words):
        return struct.pack("<I", len(words)) + words.encode("utf-16-le")

    sheet = record(129) + record(148, bytes(16)) + record(145)
    for (row, column), value in sorted(cells.items()):
        sheet += record(0, struct.pack("<I", row) + bytes(13))
        start = struct.pack("<II", column, 0)
        is_text = isinstance(value, str)
        sheet += record(5 + is_text, start + (text(value) if is_text else struct.pack("<d", value)))
    listed = record(156, struct.pack("<II", 0, 1) + text("rId1") + text("first"))
    kinds = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    link = '<Relationships><Relationship Id="rId1" Type="{}/{}" Target="{}"/></Relationships>'
    with zipfile.ZipFile(path, "w") as book:
        book.writestr("_rels/.rels", link.format(kinds, "officeDocument", "xl/workbook.bin"))
        book.writestr("xl/workbook.bin", record(131) + listed + record(144) + record(132))
        book.writestr(
            "xl/_rels/workbook.bin.rels", link.format(kinds, "worksheet", "worksheets/sheet1.bin")
        )
        book.writestr("xl/worksheets/sheet1.bin", sheet + record(146) + record(130))
    return path


def test_an_xlsb_is_read_unless_it_has_a_far_cell(tmp_path):
    features = read_samples(write_xlsb(tmp_path / "a.xlsb", TABLE), "class", None, "auto")
    assert (features.labels, features.shapes[0].wkt) == (["Forêt"], "POINT (10.5 49)")
    far = write_xlsb(tmp_path / "b.xlsb", {**TABLE, (99_999, 999): 1})
    with pytest.raises(HistocoverError, match="100,000 rows and 1,000 columns; the limit"):
        read_table(far, ["class"])
