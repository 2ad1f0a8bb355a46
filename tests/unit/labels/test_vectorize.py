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

from helpers import UTM, write_raster
from histocover.labels import vectorize as polygons
from histocover.labels.legend import Legend, LegendClass

NAMES = ['<b>=1+1 & "é"', "=1+1", "Water (suggested)"]
LEGEND = Legend(
    (
        LegendClass(1, NAMES[0], "#102030", (1,)),
        LegendClass(2, NAMES[1], "#405060", (2, 3)),
        LegendClass(254, "Water", "#708090", (4,), suggested=True),
    )
)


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
