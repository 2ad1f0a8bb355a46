import csv
import json
import shutil
import subprocess
from xml.etree import ElementTree

import numpy as np
import pyogrio.raw
import pyproj
import pytest
import rasterio.features
import shapely
from affine import Affine
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy import ndimage

from helpers import UTM, missing, write_raster
from histocover.labels import vectorize as polygons
from histocover.labels.gis import write_areas, write_sidecars
from histocover.labels.legend import Legend, LegendClass

NAMES = ['<b>=1+1 & "é"', "=1+1", "Water (suggested)"]
LEGEND = Legend(
    (
        LegendClass(1, NAMES[0], "#102030", (1,)),
        LegendClass(2, NAMES[1], "#405060", (2, 3)),
        LegendClass(254, "Water", "#708090", (4,), suggested=True),
    )
)
PIXELS = np.zeros(256, np.int64)
PIXELS[[0, 1, 2, 254]] = 7, 6 * 10**9, 2 * 10**9, 0


@pytest.mark.parametrize("hectares", [PIXELS * 0.09, None])
def test_gdal_reads_the_names_and_the_attribute_table(tmp_path, hectares):
    if not shutil.which("gdalinfo"):
        missing("gdalinfo is not installed")
    tif = write_raster(tmp_path / "map.tif", np.ones((2, 2), np.uint8))
    write_sidecars(
        tif.with_suffix(".tif.aux.xml"), tif.with_suffix(".qml"), LEGEND, PIXELS, hectares
    )
    done = subprocess.run(["gdalinfo", "-json", tif], capture_output=True, check=True)
    info = json.loads(done.stdout)
    band = info["bands"][0]
    assert [band["categories"][code] for code in (1, 2, 254)] == NAMES
    rows = [row["f"] for row in band.get("rat", info.get("rat"))["row"]]
    assert rows[0] == [1, NAMES[0], 16, 32, 48, 6e9, *([] if hectares is None else [5.4e8])]
    assert not done.stderr


def test_the_style_holds_names_as_text(tmp_path):
    write_sidecars(tmp_path / "map.tif.aux.xml", tmp_path / "map.qml", LEGEND, PIXELS, None)
    entries = ElementTree.parse(tmp_path / "map.qml").findall(
        "pipe/rasterrenderer/colorPalette/paletteEntry"
    )
    assert [entry.get("label") for entry in entries] == NAMES
    assert (entries[1].get("value"), entries[1].get("color")) == ("2", "#405060")


def test_areas(tmp_path):
    write_areas(tmp_path / "areas.csv", LEGEND, PIXELS, PIXELS * 0.09)
    rows = list(csv.reader((tmp_path / "areas.csv").read_text("utf-8-sig").splitlines()))
    assert rows[0] == ["code", "name", "pixels", "hectares", "share"]
    assert rows[2] == ["2", "'=1+1", "2000000000", "180000000.0", "0.25"]


def traced(folder, codes, connectivity=8, **place):
    tif = write_raster(folder / "map.tif", codes, nodata=0, **place)
    polygons.write_polygons(tif, folder / "map.gpkg", LEGEND, connectivity)
    _, _, shapes, fields = pyogrio.raw.read(folder / "map.gpkg")
    return shapely.from_wkb(shapes), *fields


@given(
    arrays(np.uint8, (9, 8), elements=st.sampled_from([0, 1, 1, 1, 2, 2]), fill=st.nothing()),
    st.sampled_from([4, 8]),
    st.sampled_from([1, 2, 4, 9]),
)
def test_one_valid_polygon_for_each_region_whatever_the_strips(
    tmp_path_factory, codes, connectivity, rows
):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(polygons, "STRIP_PIXELS", rows * 8)
        shapes, found, names, hectares = traced(tmp_path_factory.mktemp("p"), codes, connectivity)
    expected = set()
    for code in (1, 2):
        regions, count = ndimage.label(
            codes == code, np.ones((3, 3)) if connectivity == 8 else None
        )
        expected |= {(code, (regions == n + 1).tobytes()) for n in range(count)}
    masks = [rasterio.features.geometry_mask([s], codes.shape, UTM, invert=True) for s in shapes]
    assert sorted(zip(found, (mask.tobytes() for mask in masks), strict=True)) == sorted(expected)
    assert shapely.is_valid(shapes).all()
    assert list(names) == [NAMES[code - 1] for code in found]
    np.testing.assert_allclose(hectares, shapely.area(shapes) / 1e4 / 0.9996**2, rtol=1e-5)


@pytest.mark.parametrize("connectivity", [4, 8])
def test_holes_and_islands_survive_the_joining_of_strips(tmp_path, monkeypatch, connectivity):
    codes = 1 + (np.random.default_rng(0).random((60, 60)) < 0.3).astype(np.uint8)
    whole = traced(tmp_path, codes, connectivity)[0]
    monkeypatch.setattr(polygons, "STRIP_PIXELS", 60 * 11)
    joined = traced(tmp_path, codes, connectivity)[0]
    assert shapely.is_valid(joined).all()
    texts = [
        sorted(shapely.to_wkt(shapely.normalize(shapely.simplify(s, 0)))) for s in (whole, joined)
    ]
    assert texts[0] == texts[1]


def test_polygons_have_true_hectares_in_degrees(tmp_path):
    place = {"crs": "EPSG:4326", "transform": Affine(0.001, 0, 10, 0, -0.001, 60)}
    (shape,), _, _, (hectares,) = traced(tmp_path, np.ones((50, 50), np.uint8), **place)
    area, _ = pyproj.Geod(ellps="WGS84").geometry_area_perimeter(shape)
    assert hectares == pytest.approx(abs(area) / 1e4, rel=1e-3)


def test_polygons_of_an_empty_map_and_of_one_without_a_crs(tmp_path):
    assert len(traced(tmp_path, np.zeros((3, 3), np.uint8))[0]) == 0
    assert np.isnan(traced(tmp_path, np.ones((3, 3), np.uint8), crs=None)[3]).tolist() == [True]
