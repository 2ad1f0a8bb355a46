"""Elevation models as they are delivered."""

import gzip
import shutil

import numpy as np
import pyproj
import pytest
from affine import Affine

from helpers import UTM, write_raster
from histocover.raster.blocks import Window
from histocover.raster.grid import Grid
from histocover.sources.covariates.find import find_covariate
from histocover.sources.covariates.reader import open_covariate
from histocover.sources.formats.listing import FETCHED_MARK

GRID = Grid(pyproj.CRS(32633).to_wkt(), UTM)
HILLS = np.arange(900, 1300, dtype=np.int16).reshape(20, 20)
WHOLE = Window(0, 0, 20, 20)


def heights(path, window=WHOLE, grid=GRID, **options):
    """The heights in the window, and the warnings as one text."""
    warnings = []
    files = find_covariate([path], grid, warnings, is_dem=True, **options)
    with open_covariate(files, grid) as reader:
        return reader.read(window), " ".join(warnings)


def write(path, pixels, **profile):
    path.parent.mkdir(parents=True, exist_ok=True)
    return write_raster(path, pixels, **profile)


@pytest.mark.parametrize("packing", [None, "zip", "gztar"])
@pytest.mark.parametrize(
    ("other", "pixels", "crs"),
    [
        ("AUXFILES/Copernicus_DSM_10_N46_00_E014_00_HEM.tif", np.ones((20, 20), "f4"), 32633),
        ("PREVIEW/Copernicus_DSM_10_N46_00_E014_00_DEM_QL.tif", np.ones((3, 9, 9), "u1"), 32633),
        ("ASTGTMV003_N46E014_num.tif", np.ones((20, 20), "i2"), 32633),
        ("a_10m_browse.tif", np.ones((5, 5), "u1"), None),
        ("a_dem_slope.tif", np.ones((20, 20), "f4"), 3857),
        ("a.tif", np.ones((20, 20), "u1"), 32633),
        ("a.tif", np.ones((3, 20, 20), "u1"), 32633),
    ],
)
def test_what_comes_with_a_dem_gives_no_heights(tmp_path, packing, other, pixels, crs):
    folder = tmp_path / "tile"
    write(folder / "north_slope_dem.tif", np.where(HILLS == 900, -32768, HILLS))
    write(folder / other, pixels, crs=crs and f"EPSG:{crs}")
    if packing:
        shutil.make_archive(tmp_path / "packed" / "tile", packing, folder)
    values, warnings = heights(tmp_path / "packed" if packing else folder)
    assert np.array_equal(values, np.where(HILLS == 900, np.nan, HILLS), equal_nan=True)
    assert not warnings


def test_a_sheet_with_an_unlucky_name_is_kept(tmp_path):
    write(tmp_path / "valley.tif", HILLS[:10])
    write(tmp_path / "south_slope.tif", HILLS[10:], transform=UTM @ Affine.translation(0, 10))
    assert np.array_equal(heights(tmp_path)[0], HILLS)


def test_an_older_model_keeps_its_reading_with_a_warning(tmp_path):
    write(tmp_path / "a_mask.tif", np.full((20, 20), 32767, "i2"))
    write(tmp_path / "dem.tif", HILLS)
    values, warnings = heights(tmp_path, as_in_format_2=True)
    assert (values == 32767).all()
    assert "a_mask.tif covers the same pixels as dem.tif" in warnings


@pytest.mark.parametrize("packing", ["zip", "gz"])
def test_a_packed_srtm_tile(tmp_path, packing):
    (folder := tmp_path / "dem").mkdir()
    tile = np.full((1201, 1201), 900, ">i2").tobytes()
    if packing == "gz":
        (folder / "N36E015.hgt.gz").write_bytes(gzip.compress(tile))
    else:
        (tmp_path / "N36E015.hgt").write_bytes(tile)
        shutil.make_archive(folder / "N36E015.SRTMGL3.hgt", "zip", tmp_path, "N36E015.hgt")
    for path in (folder, *folder.iterdir()):
        assert heights(path)[0] == pytest.approx(900)


@pytest.mark.parametrize("void", [32767, 65535, 9999, -999, -9999.9, -99999, -1e30])
def test_voids_that_no_tag_declares(tmp_path, void):
    path = write(tmp_path / "a.tif", np.where(HILLS < 940, void, HILLS.astype("f4")), nodata=-32768)
    assert np.array_equal(heights(path)[0], np.where(HILLS < 940, np.nan, HILLS), equal_nan=True)


def test_the_floor_of_the_sea_has_no_voids(tmp_path):
    assert np.array_equal(heights(write(tmp_path / "a.tif", -HILLS))[0], -HILLS)


def test_doubtful_heights_get_a_warning(tmp_path):
    collared = write(tmp_path / "a.tif", np.where(HILLS < 940, 0, HILLS))
    assert "set the file's nodata to 0" in heights(collared)[1]
    assert "not in metres" in heights(write(tmp_path / "b.tif", HILLS * 8))[1]
    (tmp_path / "fetched").mkdir()
    (tmp_path / "fetched" / FETCHED_MARK).touch()
    assert not heights(collared.rename(tmp_path / "fetched" / "a.tif"))[1]
    assert not heights(write(tmp_path / "c.tif", (HILLS - 940).clip(0)))[1]


def test_missing_tiles_are_at_sea_level_beyond_a_coast_but_not_inland(tmp_path):
    coast = np.tile(np.arange(-4, 16, dtype="i2").clip(0) * 50, (20, 1))
    write(tmp_path / "a.tif", coast)
    write(tmp_path / "b.tif", coast, transform=UTM @ Affine.translation(0, 20))
    around = Window(0, -30, 40, 50)
    values, _ = heights(tmp_path, around)
    assert (values[:, :30] == 0).all() and np.isnan(values[:, 50:]).all()
    blocks = [heights(tmp_path, block)[0] for block in around.blocks(40, 10)]
    assert np.array_equal(np.hstack(blocks), values, equal_nan=True)
    assert np.isnan(heights(tmp_path, Window(0, -900, 9, -890))[0]).all()
    assert np.isnan(heights(tmp_path, around, as_in_format_2=True)[0][:, :30]).all()
