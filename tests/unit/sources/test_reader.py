import json

import numpy as np
import pyproj
import pytest
from affine import Affine
from hypothesis import given
from hypothesis import strategies as st

from helpers import UTM, write_raster
from histocover.config.grid import GridSettings
from histocover.config.problems import validated
from histocover.errors import HistocoverError
from histocover.raster.blocks import Window
from histocover.raster.region import Region
from histocover.sources.placement import footprint
from histocover.sources.reader import SceneReader
from scene_files import find, names, noise, one, read

GRIDS = [{}, {"resolution": 20}, {"resolution": 75}, {"crs": "EPSG:32634"}, {"crs": "EPSG:4326"}]


def settings(**keys):
    return validated(GridSettings, keys)


@pytest.fixture(scope="module")
def numbered(tmp_path_factory):
    """Each pixel holds its own row and column, counted from 1; a few are under a wide mask."""
    folder = tmp_path_factory.mktemp("numbered")
    write_raster(folder / "a.tif", np.uint8(np.indices((70, 90)) + 1), ["row", "column"])
    mask = write_raster(
        folder / "m.tif", np.uint8(noise(1, 35, 45) < 5), transform=UTM @ UTM.scale(2)
    )
    return one(folder / "a.tif", mask={"path": mask, "widen": 2})


def test_nodata_set_in_a_side_file_makes_it_another_scene(tmp_path):
    path = write_raster(tmp_path / "a.tif", np.uint8([[1, 2, 3]]))
    side_file = "<PAMDataset><PAMRasterBand band='1'><NoDataValue>{}</NoDataValue></PAMRasterBand>"
    scenes = []
    for nodata in (1, 2):
        (tmp_path / "a.tif.aux.xml").write_text(side_file.format(nodata) + "</PAMDataset>")
        scenes.append(scene := one(path))
        with SceneReader(scene, scene.grid, names(scene)) as reader:
            assert reader.read(scene.window).valid.tolist() == [[n != nodata for n in (1, 2, 3)]]
    assert scenes[0] != scenes[1]


@given(st.sampled_from(GRIDS), st.integers(11, 80), st.integers(11, 80))
def test_any_split_gives_the_same_pixels(numbered, keys, rows, columns):
    grid = settings(**keys).resolve([numbered])
    window = footprint(numbered, grid).grown(3)
    with SceneReader(numbered, grid, names(numbered)) as reader:
        whole = reader.read(window)
        assert whole.valid.any() and whole.masked.any()
        for block in window.blocks(rows, columns):
            part, where = reader.read(block), block.within(window)
            assert np.array_equal(part.valid, whole.valid[where])
            assert np.array_equal(part.masked, whole.masked[where])
            for numbers, expected in zip(part.stored, whole.stored, strict=True):
                assert np.array_equal(numbers[part.valid], expected[where][part.valid])


@pytest.mark.parametrize("keys", GRIDS)
def test_each_pixel_comes_from_under_its_centre(numbered, keys):
    grid = settings(**keys).resolve([numbered])
    window = footprint(numbered, grid).grown(3)
    patch = read(numbered, grid, window)
    rows, columns = np.mgrid[window.top : window.bottom, window.left : window.right] + 0.5
    to_scene = pyproj.Transformer.from_crs(grid.crs, numbered.grid.crs, always_xy=True)
    x, y = ~UTM @ to_scene.transform(*(grid.transform @ (columns, rows)))
    sure = (abs(x - x.round()) > 0.01) & (abs(y - y.round()) > 0.01)
    inside = (x > 0) & (x < 90) & (y > 0) & (y < 70)
    assert np.array_equal((patch.valid | patch.masked)[sure], inside[sure])
    for stored, position in zip(patch.stored, (y, x), strict=True):
        assert np.array_equal(stored[sure & inside], np.ceil(position[sure & inside]))


def test_four_files_give_the_pixels_of_the_single_file(data):
    single, *quarters = find(data / "delivered/bahamas-landsat7-rgb")
    expected = read(single)
    for grid in (single.grid, settings().resolve(quarters)):
        mosaic = np.zeros_like(expected.stored)
        for quarter in reversed(quarters):
            patch = read(quarter, grid, single.window)
            mosaic = np.where(patch.valid, patch.stored, mosaic)
        assert np.array_equal(mosaic, expected.stored * expected.valid)


def test_a_nodata_border_changes_no_pixel(tmp_path):
    plain = one(write_raster(tmp_path / "a.tif", noise(2)))
    padded, moved = np.pad(noise(2), ((0, 0), (40, 40), (40, 40))), UTM @ UTM.translation(-40, -40)
    wide = one(write_raster(tmp_path / "b.tif", padded, transform=moved, nodata=0))
    assert np.array_equal(read(wide, plain.grid, plain.window).stored, noise(2))
    assert read(wide).valid.sum() == read(plain).valid.sum() == 20 * 30


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("dtype", ["float32", "float64"])
@pytest.mark.parametrize(
    ("number", "tag"),
    [(np.nan, None), (np.nan, -9999), (np.inf, None), (-3.4e38, -3.4e38), (-3.4028235e38, -3.4e38)],
)
def test_one_bad_number_costs_one_pixel(tmp_path, number, tag, dtype):
    pixels = noise(3, dtype=dtype)
    pixels[1, 4, 5] = number
    patch = read(one(write_raster(tmp_path / "a.tif", pixels, nodata=tag)))
    assert np.argwhere(~patch.valid).tolist() == [[4, 5]]
    assert patch.gaps == [0, 1, 0]
    assert np.abs(patch.stored).max() < 256


def test_bands_of_different_type_nodata_and_footprint_share_one_mask(data):
    patch = read(one(data / "delivered/raleigh-bands"))
    assert {band.dtype.name for band in patch.stored} == {"float32", "int16"}
    assert all(band[patch.valid].min() > 0 for band in patch.stored)
    assert patch.gaps[:5] == [0] * 5 and patch.gaps[5] > patch.valid.sum() / 4


def test_scan_line_gaps_and_undeclared_fill_are_nodata(data):
    with_nan, with_9999, _ = find(data / "delivered/landsat7-slcoff")
    for scene in (with_nan, with_9999, one(data / "delivered/montana-landsat-5-7-8/le7")):
        patch = read(scene)
        assert 0.3 < patch.valid.mean() < 0.95
        assert all(band[patch.valid].min() > 0 for band in patch.stored)


def test_a_scene_of_one_pixel_and_a_box_that_misses_it(tmp_path):
    scene = one(write_raster(tmp_path / "a.tif", np.zeros((2, 1, 1), "uint8")))
    assert np.argwhere(read(scene, window=Window(-2, -2, 2, 2)).valid).tolist() == [[2, 2]]
    assert not read(scene, window=Window(5, 5, 9, 9)).valid.any()


@pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
def test_a_scene_without_a_crs_runs_only_alone(numbered, tmp_path):
    photo = one(
        write_raster(tmp_path / "photo.tif", noise(3), crs=None, transform=Affine.identity())
    )
    assert np.array_equal(read(photo, settings().resolve([photo])).stored, noise(3))
    with pytest.raises(HistocoverError, match="Scene photo has no CRS"):
        settings().resolve([numbered, photo])


def test_a_small_region_across_the_corner_of_four_tiles(numbered):
    (west, north), (east, south) = UTM @ (29, 30), UTM @ (36, 35)
    region = settings(region=[west, south, east, north]).clip(numbered.grid)
    expected = np.zeros((64, 64), bool)
    expected[30:35, 29:36] = True
    whole = Window(0, 0, 64, 64)
    assert region.window == Window(30, 29, 35, 36)
    for tile in [whole, *whole.blocks(32, 32), *whole.blocks(16, 16)]:
        assert np.array_equal(region.inside(tile), expected[tile.within(whole)])
        assert region.touches(tile) == expected[tile.within(whole)].any()


def test_a_region_from_a_vector_file_in_degrees(numbered, tmp_path):
    to_degrees = pyproj.Transformer.from_crs(32633, 4326, always_xy=True)
    ring = [to_degrees.transform(*(UTM @ p)) for p in [(0, 0), (60.5, 0), (0, 60.5), (0, 0)]]
    (tmp_path / "a.geojson").write_text(json.dumps({"type": "Polygon", "coordinates": [ring]}))
    (tmp_path / "a.wkb").write_bytes(
        settings(region=tmp_path / "a.geojson").clip(numbered.grid).wkb
    )
    region = Region.read(tmp_path / "a.wkb")
    assert np.array_equal(region.inside(numbered.window), np.indices((70, 90)).sum(axis=0) < 60)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"region": [16, 36, 15, 37]}, "is empty"),
        ({"region": [-150, 10, -149, 11]}, "far from the scenes"),
        ({"region": "none.gpkg"}, "does not exist"),
        ({"crs": "EPSG:1"}, "not a known CRS"),
        ({"crs": "EPSG:4326", "resolution": 30}, "in degrees"),
    ],
)
def test_wrong_grid_settings(numbered, keys, message):
    with pytest.raises(HistocoverError, match=message):
        settings(**keys).clip(settings(**keys).resolve([numbered]))


def test_a_region_that_misses_every_scene_says_where_one_lies(numbered):
    with pytest.raises(HistocoverError, match=r"misses every scene\. Scene a lies at \[15, 36\.12"):
        settings(region=[16, 36, 17, 37]).clip(numbered.grid, [numbered])
    assert settings(region=[15.02, 36, 17, 37]).clip(numbered.grid, [numbered])
