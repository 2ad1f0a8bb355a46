"""Regions, samples and tables in the forms in which people have them."""

import json
import shutil
import sqlite3
import struct
from contextlib import closing

import numpy as np
import pyogrio.raw
import pyproj
import pytest
import shapely
from affine import Affine

from histocover.config.reference import CorrectionFile, Labels, Reference
from histocover.errors import HistocoverError
from histocover.labels.overlay.shapes import in_pixels
from histocover.labels.samples import read_samples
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


@pytest.mark.parametrize("name", ["a.gpkg", "a!b.gpkg"])
def test_saved_edits_to_an_open_geopackage_are_read_and_are_among_its_files(tmp_path, name):
    columns = shapely.to_wkb(POINTS), [np.array(["a", "b"], object)], ["class"]
    options = {"geometry_type": "Point", "crs": DEGREES, "SPATIAL_INDEX": "NO"}
    pyogrio.raw.write(tmp_path / "a.gpkg", *columns, **options)
    path = (tmp_path / "a.gpkg").rename(tmp_path / name)
    with closing(sqlite3.connect(path, isolation_level=None)) as gis:
        gis.execute("PRAGMA journal_mode = WAL")
        gis.execute("SELECT * FROM a").fetchall()
        assert Labels(path=path).files() == [path]
        size, modified = path.stat().st_size, path.stat().st_mtime_ns
        gis.execute("UPDATE a SET class = 'c' WHERE fid = 2")
        assert (path.stat().st_size, path.stat().st_mtime_ns) == (size, modified)
        for kind in (Labels, Reference, CorrectionFile):
            assert kind(path=path).files() == [path, tmp_path / f"{name}-wal"]
        assert Labels(path=path).read().labels == ["a", "c"]
