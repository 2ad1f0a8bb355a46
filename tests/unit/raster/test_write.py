import os
import resource
import subprocess
from contextlib import contextmanager

import numpy as np
import pytest
import rasterio

from helpers import UTM, missing, read_raster
from histocover.errors import HistocoverError, describe
from histocover.raster.access import gdal_settings
from histocover.raster.blocks import Window
from histocover.raster.grid import Grid
from histocover.raster.write import new_geotiff, write_cog

GRID = Grid("EPSG:32633", UTM)
BOX = Window(-100, 50, 1000, 1350)
NOISE = np.random.default_rng(0).integers(1, 255, BOX.shape).astype(np.uint8)


def as_cog(path, pixels, **options):
    blocks = ((block, pixels[block.within(BOX)]) for block in BOX.blocks(300, 700))
    write_cog(path, GRID, BOX, blocks, **options)
    return path


def as_geotiff(path, pixels):
    with new_geotiff(path, GRID, BOX, pixels.dtype) as (_, write):
        write(1, Window(0, 0, *BOX.shape), pixels)


@contextmanager
def file_size_limit(size):
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


def test_cog_keeps_pixels_place_and_colours(tmp_path):
    path = as_cog(tmp_path / "map.tif", NOISE, palette={1: (10, 20, 30, 255)})
    with rasterio.open(path) as raster:
        assert np.array_equal(raster.read(1), NOISE)
        assert (raster.bounds.left, raster.bounds.top) == (501_500, 4_003_000)
        assert (raster.nodata, raster.colormap(1)[1]) == (0, (10, 20, 30, 255))
    assert list(tmp_path.iterdir()) == [path]


def test_cog_passes_the_validator_of_gdal(tmp_path):
    validator = ["/usr/bin/python3", "-m", "osgeo_utils.samples.validate_cloud_optimized_geotiff"]
    path = as_cog(tmp_path / "map.tif", NOISE)
    try:
        done = subprocess.run(
            [*validator, "--full-check=yes", path], capture_output=True, text=True
        )
    except FileNotFoundError:
        missing("no system Python")
    if "No module named" in done.stderr:
        missing("no python3-gdal")
    assert "is a valid cloud optimized GeoTIFF" in done.stdout, done.stdout + done.stderr
    assert "warning" not in done.stdout


def test_cog_is_nodata_where_no_block_is(tmp_path):
    write_cog(tmp_path / "map.tif", GRID, BOX, [(Window(0, 60, 2, 63), np.full((2, 3), 7))])
    pixels = read_raster(tmp_path / "map.tif")
    assert (pixels[100:102, 10:13] == 7).all()
    assert np.count_nonzero(pixels) == 6


@pytest.mark.parametrize("square", [1, 3])
def test_overviews_of_a_checkerboard_invent_no_class(tmp_path, square):
    board = np.where((np.indices(BOX.shape) // square).sum(axis=0) % 2, 1, 9)
    path = as_cog(tmp_path / "map.tif", board)
    for level in (0, 1):
        with rasterio.open(path, overview_level=level) as overview:
            assert set(np.unique(overview.read())) <= {1, 9}


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("write", [as_cog, as_geotiff])
@pytest.mark.parametrize("share", [0.0001, 0.5, 0.999])
def test_failed_write_names_the_file_and_keeps_the_old_one(tmp_path, write, share, threads):
    path = tmp_path / "map.tif"
    write(path, NOISE)
    old = path.read_bytes()
    with (
        pytest.raises((OSError, HistocoverError)) as failure,
        gdal_settings(threads),
        file_size_limit(int(len(old) * share)),
    ):
        write(path, NOISE[::-1])
    assert describe(failure.value).startswith(f"{path}: the file is larger than")
    assert list(tmp_path.iterdir()) == [path]
    assert path.read_bytes() == old


@pytest.mark.parametrize("threads", [1, 2])
def test_failed_write_stops_early_and_quietly(tmp_path, capfd, threads):
    window = Window(0, 0, 40 * 512, 512)
    blocks = window.blocks(512)
    with (
        pytest.raises(OSError, match="File too large"),
        gdal_settings(threads),
        file_size_limit(300_000),
        new_geotiff(tmp_path / "map.tif", GRID, window, np.uint8) as (_, write),
    ):
        os.write(2, b"another message\n")
        for block in blocks:
            write(1, block, NOISE[:512, :512])
    assert len(list(blocks)) > 20
    assert capfd.readouterr().err == "another message\n"


def test_write_fails_even_if_the_disk_has_room_again_at_the_end(tmp_path):
    window = Window(0, 0, 12 * 512, 512)
    with (
        pytest.raises(HistocoverError, match="File too large"),
        gdal_settings(2),
        new_geotiff(tmp_path / "map.tif", GRID, window, np.uint8) as (_, write),
        file_size_limit(300_000),
    ):
        for block in window.blocks(512):
            write(1, block, NOISE[:512, :512])
    assert not list(tmp_path.iterdir())


def test_failure_while_making_blocks_leaves_nothing(tmp_path):
    def blocks():
        yield BOX, NOISE
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        write_cog(tmp_path / "map.tif", GRID, BOX, blocks())
    assert not list(tmp_path.iterdir())
