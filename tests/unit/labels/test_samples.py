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


def test_gpx_waypoints_are_the_samples_beside_a_track(tmp_path):
    (path := tmp_path / "a.gpx").write_text(
        '<gpx version="1.1" creator="a" xmlns="http://www.topografix.com/GPX/1/1">'
        '<wpt lat="49.5" lon="10.5"><name>001</name><desc>Water</desc></wpt><trk><name>Day</name>'
        '<trkseg><trkpt lat="49" lon="10"/><trkpt lat="50" lon="11"/></trkseg></trk></gpx>'
    )
    features = read_samples(path, "desc", None, "auto")
    assert (features.labels, features.shapes.tolist()) == (["Water"], [POINTS[0]])


def kml(path, *folders):
    """Each folder is its name, and the name and description of its placemark."""
    folder = (
        "<Folder><name>{}</name><Placemark><name>{}</name><description><![CDATA[{}]]></description>"
        "<Point><coordinates>10.5,49.5</coordinates></Point></Placemark></Folder>"
    )
    inner = "".join(folder.format(*parts) for parts in folders)
    path.write_text(
        '<kml xmlns="http://www.opengis.net/kml/2.2"><Document><Folder><name>All</name>'
        f"{inner}</Folder></Document></kml>",
        "utf-8",
    )
    return path


@pytest.mark.parametrize(
    "description",
    [
        "<table><tr><td>7</td></tr><tr><td><table><tr><td>FID</td><td>7</td></tr>\n"
        "<tr bgcolor='#D4E4F3'><td>Cover</td><td>{}</td></tr></table></td></tr></table>",
        "<table><tr><th>id</th><th>cover</th></tr><tr><td>7</td><td>{}</td></tr></table>",
        "<table><tr><th>cover:</th><td>{}</td><tr><th>id:</th><td>7</td></table>",
        "<b>id</b> = 7<br><b>cover</b> = {}<br/>",
        "<ul><li><strong><span>cover</span>:</strong> <span>{}</span></li><li>id: 7</li></ul>",
        "id: 7\ncover: {}",
    ],
)
def test_fields_in_the_descriptions_of_a_kml(tmp_path, description):
    texts = [description.format(name) for name in ("For&ecirc;t", "Sand &amp; rock")]
    path = kml(tmp_path / "a.kml", *(("plots", "7", text) for text in texts))
    assert read_samples(path, "cover", None, "auto").labels == ["Forêt", "Sand & rock"]
    with pytest.raises(HistocoverError, match=r"(?i)Choose from: .*cover"):
        read_samples(path, "class", None, "auto")


@pytest.mark.parametrize("name", ["Untitled Polygon", "Polígono sin título", ""])
@pytest.mark.parametrize("field", ["class", "Name", "folder"])
def test_untitled_placemarks_have_the_class_of_their_folder(tmp_path, name, field):
    path = kml(tmp_path / "a.kml", *((folder, name, "") for folder in ("Water", "Crop", "Water")))
    assert read_samples(path, field, None, "auto").labels == ["Water", "Crop", "Water"]


def test_named_placemarks_keep_their_names_and_the_folders_are_offered(tmp_path):
    path = kml(tmp_path / "a.kml", ("North", "Water", ""), ("South", "Water", ""))
    assert read_samples(path, "name", None, "auto").labels == ["Water", "Water"]
    with pytest.raises(HistocoverError, match="`field: folder`, the classes are North, South"):
        read_samples(path, "class", None, "auto")


def point_at(tmp_path, longitude, latitude):
    rows = ["Longitude|Latitude|class", f"{longitude}|{latitude}|a", "28.5|-15,5|b", "||c"]
    (tmp_path / "a.csv").write_text("\n".join(rows), "utf-8")
    shapes = read_samples(tmp_path / "a.csv", "class", None, "auto").shapes
    assert shapes[1:].tolist() == [shapely.Point(28.5, -15.5), None]
    return shapes[0].x, shapes[0].y


@pytest.mark.parametrize(
    "spelling",
    [
        "{d}°22'30.00\"{h}",
        "{d}º 22\u2019 30,0” {h}",
        "{d}°22\u203230\u2033{h}",
        "{d}° 22' 30'' {h}",
        "{h} {d}° 22.500'",
        "{h}{d} 22.5",
        "{d} 22 30 {h}",
        "{d}d22m30s {h}",
        "{d}-22-30{h}",
        "-{d}:22:30",
        "-{d}°22'30\"",
        "{d}.375° {h}",
        "{d}.375{h}",
    ],
)
def test_degrees_minutes_and_seconds(tmp_path, spelling):
    west, south = spelling.format(d=0, h="W"), spelling.format(d=15, h="S")
    assert point_at(tmp_path, west, south) == pytest.approx((-0.375, -15.375))


@pytest.mark.parametrize("latitude", ["28°10'E", "15°72'S", "-15°22'N", "15d22m30s", "15.5°22'S"])
def test_what_is_no_clear_latitude(tmp_path, latitude):
    with pytest.raises(HistocoverError, match=r"line 2: .* is no angle to the north or south"):
        point_at(tmp_path, "28°10'E", latitude)


def shapefile(tmp_path, field, names, encoding, stated):
    path = tmp_path / "a.shp"
    field, *names = (text.encode(encoding).decode("latin-1") for text in (field, *names))
    columns = shapely.to_wkb(POINTS), [np.array(names, object)], [field]
    pyogrio.raw.write(path, *columns, geometry_type="Point", crs=DEGREES, encoding="ISO-8859-1")
    path.with_suffix(".cpg").unlink()
    if stated:
        path.with_suffix(".cpg").write_text(stated)
    return path


@pytest.mark.parametrize(
    ("field", "names", "encoding", "stated", "is_guess"),
    [
        ("class", ["Água", "Vegetação"], "utf-8", None, False),
        ("clasé", ["Río", "Núcleo urbano"], "utf-8", "1252", False),
        ("класс", ["Лес", "Вода"], "utf-8", "1251", False),
        ("class", ["森林", "水体"], "utf-8", "936", False),
        ("class", ["Río", "Forêt"], "cp1252", "1252", False),
        ("класс", ["Лес", "Вода"], "cp866", "866", False),
        ("class", ["森林", "水体"], "gbk", "936", False),
        ("clasé", ["Río", "Regadío"], "cp1252", "UTF-8", True),
        ("класс", ["Лес", "Вода"], "cp1251", None, True),
        ("class", ["Лес", "Вода"], "cp1251", "1252", True),
        ("class", ["Łąka", "Las iglasty"], "cp1250", None, True),
    ],
)
def test_the_text_of_a_shapefile(tmp_path, caplog, field, names, encoding, stated, is_guess):
    path = shapefile(tmp_path, field, names, encoding, stated)
    assert read_samples(path, field, None, "auto").labels == names
    assert (f"({encoding})" in caplog.text, bool(caplog.text)) == (is_guess, is_guess)


def test_a_stated_code_page_that_may_be_right_is_kept_with_a_warning(tmp_path, caplog):
    path = shapefile(tmp_path, "class", ["Zarośla", "Łąka"], "cp1250", "1252")
    assert read_samples(path, "class", None, "auto").labels[0] == "Zaroœla"
    assert "(cp1250) gives 'Zarośla'" in caplog.text
