"""Height, slope and the user's own rasters on the run's grid."""

import json

import numpy as np
import pytest
import rasterio
from affine import Affine
from rasterio.warp import transform

from helpers import UTM, write_raster
from histocover.config.load import load_config
from histocover.errors import HistocoverError
from histocover.plan.planner import make_plan
from histocover.raster.blocks import Window
from histocover.sources.covariates import reader as surfaces
from histocover.stack.covariates import Covariate

SIDE = 40
WHOLE = Window(0, 0, SIDE, SIDE)
# On its central meridian, a metre of UTM is 1 / 0.9996 metres on the ground.
PLANE_SLOPE = np.degrees(np.arctan(0.5 * 0.9996))


def plane(place, shape, crs="EPSG:32633"):
    """Heights at the centres of a raster's pixels: they rise by 0.3 to the east and 0.4 south."""
    rows, columns = np.indices(shape) + 0.5
    east, north = transform(crs, "EPSG:32633", *(place @ (columns.ravel(), rows.ravel())))
    heights = 100 + 0.3 * (np.array(east) - UTM.c) + 0.4 * (UTM.f - np.array(north))
    return heights.reshape(shape)


def dem(path, place=UTM, shape=(SIDE, SIDE), crs="EPSG:32633", **profile):
    return write_raster(path, plane(place, shape, crs), None, crs, place, **profile)


def planned(folder, crs="EPSG:32633", **config):
    bands = np.random.default_rng(0).integers(1, 200, (3, SIDE, SIDE), np.uint8)
    scene = write_raster(folder / "scene.tif", bands, ("red", "nir", "swir1"), crs)
    (folder / "config.yaml").write_text(json.dumps({"scenes": [scene], **config}, default=str))
    return make_plan(load_config(folder / "config.yaml"))


def terrain(folder, files, window=WHOLE):
    """The height and the slope of the scene's pixels."""
    plan = planned(folder, features={"elevation": files})
    group = plan.fit.space.stack.stored_groups["elevation"]
    with surfaces.open_covariate(group.rasters["elevation"], plan.footprints.grid) as raster:
        return np.array(group.values(raster.read, raster.grid, window))


@pytest.mark.parametrize(
    ("place", "shape", "crs"),
    [
        (UTM, (SIDE, SIDE), "EPSG:32633"),
        (UTM @ Affine.translation(-7.3, -8.1) @ Affine.scale(3.1), (20, 20), "EPSG:32633"),
        (UTM @ Affine.translation(-3, -3) @ Affine.scale(0.4), (120, 120), "EPSG:32633"),
        (UTM @ Affine.rotation(20) @ Affine.translation(-30, -30), (99, 99), "EPSG:32633"),
        (Affine(0.001, 0, 14.99, 0, -0.001, 36.15), (30, 40), "EPSG:4326"),
    ],
)
def test_a_plane_on_any_grid_has_its_heights_and_one_slope(tmp_path, place, shape, crs):
    heights, slopes = terrain(tmp_path, dem(tmp_path / "dem.tif", place, shape, crs))
    assert np.allclose(heights, plane(UTM, WHOLE.shape), atol=0.05)
    assert np.allclose(slopes, PLANE_SLOPE, atol=0.05)


def test_sheets_blocks_and_small_windows_leave_no_seam(tmp_path, monkeypatch):
    place = UTM @ Affine.translation(-4.2, -4.6) @ Affine.scale(2.5)
    hills = np.random.default_rng(0).uniform(0, 500, (20, 20))
    whole = terrain(tmp_path, write_raster(tmp_path / "one.tif", hills, transform=place))
    (sheets := tmp_path / "sheets").mkdir()
    (sheets / "readme.txt").write_text("Not a raster.")
    for top, left in np.ndindex(4, 4):  # More than are kept open.
        corner = place @ Affine.translation(5 * left, 5 * top)
        part = hills[5 * top :, 5 * left :][:5, :5]
        write_raster(sheets / f"{top}{left}.tif", part, transform=corner)
    for files in (sheets, sheets / "*.tif", sorted(sheets.glob("*.tif"), reverse=True)):
        assert np.allclose(terrain(tmp_path, files), whole, rtol=0, atol=1e-6)

    monkeypatch.setattr(surfaces, "_LARGEST_WINDOW", 30)
    block = terrain(tmp_path, tmp_path / "one.tif", Window(7, 13, 30, 31))
    assert np.array_equal(block, whole[:, 7:30, 13:31])


@pytest.mark.parametrize(
    ("gap", "nodata"),
    [(np.nan, None), (np.inf, None), (-9999, None), (-3.4028235e38, None), (0, 0)],
)
def test_a_void_makes_no_cliff_and_a_later_file_fills_it(tmp_path, gap, nodata):
    heights, void = plane(UTM, WHOLE.shape), np.zeros(WHOLE.shape, bool)
    void[10:20, 10:20] = True
    holed = write_raster(tmp_path / "holed.tif", np.where(void, gap, heights), nodata=nodata)
    found, slopes = terrain(tmp_path, holed)
    assert np.array_equal(np.isnan(found), void)
    assert np.allclose(slopes[~void], PLANE_SLOPE, atol=0.05)

    second = write_raster(tmp_path / "second.tif", np.full(WHOLE.shape, 7.0))
    assert np.allclose(terrain(tmp_path, [holed, second])[0], np.where(void, 7, heights))


def test_a_scale_an_offset_and_feet_become_metres(tmp_path):
    heights = plane(UTM, WHOLE.shape)
    path = write_raster(tmp_path / "dem.tif", (heights / 0.3048 - 50) * 10)
    with rasterio.open(path, "r+") as raster:
        raster.scales, raster.offsets, raster.units = [0.1], [50], ["US survey foot"]
    assert np.allclose(terrain(tmp_path, path)[0], heights)


@pytest.mark.parametrize("scale", [1e-4, 1, 1e7])
def test_a_layer_in_any_units_keeps_its_values(tmp_path, scale):
    rain = (plane(UTM, WHOLE.shape) - 300) * scale
    plan = planned(tmp_path, features={"layers": {"rain": write_raster(tmp_path / "r.tif", rain)}})
    (surface,) = plan.fit.space.stack.stored_groups["layers"].covariates
    dn = surface.encoding.to_dn(rain, np.ones(rain.shape, bool))
    assert np.allclose(surface.layer.values(dn), rain, rtol=0, atol=scale)
    assert surface.layer.values(surface.fill) == pytest.approx(np.median(rain), rel=0.05)


def unusable(folder, kind):
    path, flat = folder / f"{kind}.tif", np.ones((SIDE, SIDE), np.float32)
    if kind == "text":
        path.write_text("heights")
    elif kind == "empty folder":
        path.mkdir()
    elif kind == "two bands":
        write_raster(path, [flat, 2 * flat])
    elif kind == "no CRS":
        write_raster(path, flat, crs=None)
    elif kind == "elsewhere":
        write_raster(path, flat, transform=UTM @ Affine.translation(900, 0))
    elif kind == "all nodata":
        write_raster(path, flat, nodata=1)
    return path


@pytest.mark.parametrize(
    ("kind", "said"),
    [
        ("missing", "missing.tif"),
        ("text", "text.tif"),
        ("empty folder", "holds no raster"),
        ("two bands", "has 2 bands. Save the one"),
        ("no CRS", "no CRS in .*no CRS.tif. Assign one"),
        ("elsewhere", "Check its CRS, extent"),
        ("all nodata", "Check its CRS, extent and nodata"),
    ],
)
def test_an_unusable_raster_is_refused_by_its_key(tmp_path, kind, said):
    path = unusable(tmp_path, kind)
    with pytest.raises(HistocoverError, match=f"features.elevation: .*{said}"):
        planned(tmp_path, features={"elevation": path})
    with pytest.raises(HistocoverError, match=f"features.layers.rain: .*{said}"):
        planned(tmp_path, features={"layers": {"rain": path}})


@pytest.mark.parametrize(
    ("features", "said"),
    [
        ({"layers": {"nir": "dem.tif"}}, "two layers would be named nir"),
        ({"elevation": "dem.tif", "layers": {"slope": "dem.tif"}}, "would be named slope"),
        ({"layers": {"rain@2": "dem.tif"}}, "cannot name a layer"),
        ({"layers": {f"layer{n}": "dem.tif" for n in range(9)}}, "Keep at most 8"),
        ({"elevation": []}, "must be a file"),
    ],
)
def test_mistakes_in_the_config_are_named(tmp_path, features, said):
    dem(tmp_path / "dem.tif")
    with pytest.raises(HistocoverError, match=said):
        planned(tmp_path, features=features)


def test_scenes_without_a_crs_take_layers_but_have_no_slope(tmp_path):
    path = write_raster(tmp_path / "dem.tif", plane(UTM, WHOLE.shape), crs=None)
    plan = planned(tmp_path, crs=None, features={"layers": {"height": path}})
    assert plan.fit.space.stack.covariates == ["height"]
    with pytest.raises(HistocoverError, match=r"give the DEM under features\.layers"):
        planned(tmp_path, crs=None, features={"elevation": path})


def test_gaps_get_the_median_of_the_values_and_not_their_mean():
    covariate = Covariate("depth", "layers.depth").fitted(np.array([1, 2, 3, 4, 900, np.nan]))
    assert covariate.layer.values(covariate.fill) == pytest.approx(3, abs=0.1)
