"""Regions, samples and tables in the forms in which people have them."""

import json
import re
import shutil
import struct
import zipfile

import numpy as np
import pyogrio.raw
import pyproj
import pytest
import shapely
from affine import Affine

from histocover.config.reference import Labels
from histocover.errors import HistocoverError
from histocover.labels.overlay.shapes import in_pixels
from histocover.labels.samples import read_samples
from histocover.labels.spreadsheet import read_table
from histocover.labels.workbook import sheets
from histocover.raster.blocks import Window
from histocover.raster.grid import Grid
from histocover.raster.region import region_of_file

DEGREES = pyproj.CRS(4326).to_wkt()
GRID = Grid(DEGREES, Affine(0.1, 0, 10, 0, -0.1, 50))
POINTS = shapely.points([[10.5, 49.5], [10.7, 49.5]])


def write(path, shapes, labels):
    path.parent.mkdir(parents=True, exist_ok=True)
    columns = [np.array(labels, object)], ["class"]
    pyogrio.raw.write(path, shapely.to_wkb(shapes), *columns, geometry_type="Unknown", crs=DEGREES)
    return path


@pytest.mark.parametrize("zipped", [False, True])
def test_every_folder_of_a_kml_is_searched(tmp_path, zipped):
    pin = (
        "<Placemark><name>{}</name><Point><coordinates>10.5,49.5</coordinates></Point></Placemark>"
    )
    area = (
        "<Placemark><name>c</name><Polygon><outerBoundaryIs><LinearRing><coordinates>10,50 10,49 "
        "11,49 11,50 10,50</coordinates></LinearRing></outerBoundaryIs></Polygon></Placemark>"
    )
    path = tmp_path / "in" / "doc.kml"
    path.parent.mkdir()
    path.write_text(
        f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document><Folder>{pin.format("a")}</Folder>'
        f"<Folder>{pin.format('b')}<Folder>{area}</Folder></Folder></Document></kml>"
    )
    if zipped:
        shutil.move(
            shutil.make_archive(tmp_path / "a", "zip", path.parent), path := tmp_path / "a.kmz"
        )
    assert region_of_file(path, GRID).inside(Window(0, 0, 20, 20)).sum() == 100
    assert sorted(read_samples(path, "name", None, "auto").labels) == ["a", "b", "c"]


def test_a_shapefile_in_a_folder_in_a_zip_and_a_class_named_na(tmp_path):
    write(tmp_path / "in/deep/a.shp", POINTS, ["NA", "None"])
    shutil.make_archive(tmp_path / "a", "zip", tmp_path / "in")
    assert read_samples(tmp_path / "a.zip", "class", None, "auto").labels == ["NA", "None"]


def test_a_table_from_earth_engine(tmp_path):
    shape = json.dumps({"geodesic": False, **shapely.box(10, 49, 11, 50).__geo_interface__})
    path = tmp_path / "a.csv"
    path.write_text('system:index,class,.geo\n0,a,"' + shape.replace('"', '""') + '"\n')
    assert read_samples(path, "class", None, "auto").shapes[0].area == 1
    assert region_of_file(path, GRID).inside(Window(0, 0, 20, 20)).sum() == 100


@pytest.mark.parametrize("name", ["a.xlsx", "a.ods"])
def test_workbooks(tmp_path, name):
    columns = [np.array([10.5, 10.125]), np.array([49.0, 49.5]), np.array(["Forêt", "NA"], object)]
    pyogrio.raw.write(tmp_path / name, None, columns, ["lon", "lat", "class"])
    found = read_samples(tmp_path / name, "class", None, "auto")
    assert found.labels == ["Forêt", "NA"]
    assert shapely.get_coordinates(found.shapes).tolist() == [[10.5, 49], [10.125, 49.5]]


@pytest.mark.parametrize(
    "grid",
    [
        Grid(DEGREES, Affine(0.1, 0, 179, 0, -0.1, 1)),
        Grid(pyproj.CRS(32660).to_wkt(), Affine(11_140, 0, 722_600, 0, -11_070, 110_600)),
    ],
)
def test_shapes_across_the_antimeridian(tmp_path, grid):
    uncut = shapely.Polygon([(179.5, 0), (-179.5, 0), (-179.5, 1), (179.5, 1)])
    cut = shapely.box(179.5, 0, 180, 1) | shapely.box(-180, 0, -179.5, 1)
    window = Window(0, 0, 20, 20)
    for shape in (uncut, cut):
        inside = region_of_file(write(tmp_path / "a.geojson", [shape], ["a"]), grid).inside(window)
        assert inside[:10, 5:15].all() and inside.sum() == 100
        placed = in_pixels(np.array([shape]), DEGREES, grid, window)[0]
        assert placed.bounds == pytest.approx((5, 0, 15, 10), abs=0.1)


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


def test_curves_in_a_table_get_a_remedy_that_works(tmp_path):
    curve = "CURVEPOLYGON (CIRCULARSTRING (10 49, 11 49, 10 49))"
    (tmp_path / "a.csv").write_text(f'WKT,class\n"{curve}",a\n')
    with pytest.raises(HistocoverError, match=r"curved shapes\. Save it as a GeoPackage"):
        read_samples(tmp_path / "a.csv", "class", None, "map")
    circle = struct.pack("<BIIBII6d", 1, 10, 1, 1, 8, 3, 10, 49, 11, 49, 10, 49)
    columns = np.array([circle], object), [np.array(["a"], object)], ["class"]
    pyogrio.raw.write(tmp_path / "a.gpkg", *columns, geometry_type="Unknown", crs=DEGREES)
    (shape,) = read_samples(tmp_path / "a.gpkg", "class", None, "auto").shapes
    assert shape.area == pytest.approx(np.pi / 4, rel=0.01)


def test_a_message_names_the_files_own_key_and_leaves_its_path_alone(tmp_path):
    path = write(tmp_path / "old reference.gpkg", POINTS, ["a", "b"])
    with pytest.raises(HistocoverError, match=r"^labels.field: .*old reference.gpkg has no field"):
        Labels(path=path, field="kind").read()
