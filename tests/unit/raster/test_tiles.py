import os
import tempfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from helpers import UTM
from histocover.errors import HistocoverError
from histocover.methods.digital_numbers import NODATA
from histocover.raster.blocks import Window, in_parallel
from histocover.raster.grid import Grid
from histocover.raster.tiles import TileFile, TileReader

WORLD = Window(-30, -30, 60, 60)
CORNERS, SIDES = st.integers(-25, 20), st.integers(1, 30)


@given(CORNERS, CORNERS, SIDES, SIDES, st.integers(1, 7), st.integers(3, 20))
def test_any_window_of_several_tiles_is_a_slice_of_the_whole(top, left, height, width, step, side):
    mapped, window = Window(-10, -7, 12, 15), Window(top, left, top + height, left + width)
    world = np.full((2, *WORLD.shape), NODATA, np.uint16)
    world[:, *mapped.within(WORLD)] = np.arange(2 * 22 * 22).reshape(2, 22, 22)
    with tempfile.TemporaryDirectory() as folder:
        files = [
            TileFile(Path(folder, f"{b}.tile"), Grid(None, UTM), b, b, ("a", "b"), "uint16")
            for b in mapped.blocks(side + 5, 11)
        ]
        for file in files:
            with file.create() as write:
                for block in file.window.blocks(4, side):
                    write(block, world[:, *block.within(WORLD)])
        read_back = TileReader.open(*(file.path for file in files)).read(window, ["b", "a"], step)
    assert np.array_equal(read_back, world[::-1, *window.within(WORLD)][:, ::step, ::step])


def written(folder, pixels, window):
    names = tuple(map(str, range(len(pixels))))
    file = TileFile(
        Path(folder, "a.tile"), Grid(None, UTM), window, window, names, pixels.dtype.name
    )
    with file.create() as write:
        write(window, pixels)
    return TileReader.open(file.path)


@given(st.integers(0, 999), st.integers(0, 16), st.integers(1, 80), st.integers(1, 700), CORNERS)
def test_compression_loses_nothing_at_any_depth_of_bits(seed, bits, height, width, corner):
    random = np.random.default_rng(seed)
    pixels = random.integers(0, 2**bits, (2, height, width)) >> random.integers(0, 5, (height, 1))
    pixels = (pixels + seed * 65).astype(np.uint8 if seed % 3 else np.uint16)
    pixels[:, random.random((height, width)) < 0.002] = np.iinfo(pixels.dtype).max
    window = Window(0, 0, height, width).moved(corner, -corner)
    with tempfile.TemporaryDirectory() as folder:
        read_back = written(folder, pixels, window).read(window, ["0", "1"])
    assert read_back.dtype == pixels.dtype
    assert np.array_equal(read_back, pixels)


def test_values_of_six_bits_take_under_seven(tmp_path):
    pixels = 2**15 + np.random.default_rng(0).integers(0, 64, (1, 512, 1024))
    tile = written(tmp_path, pixels.astype(np.uint16), Window(0, 0, 512, 1024))
    assert 6 < tile.files[0].path.stat().st_size * 8 / pixels.size < 7


@pytest.fixture
def wide_tile(tmp_path):
    """Many chunks each way, which four threads wrote in blocks that cut across them."""
    window = Window(-40, -2100, 70, 2200)
    pixels = np.random.default_rng(0).integers(0, NODATA, (3, *window.shape), np.uint16)
    names = ("a", "b", "c")
    file = TileFile(tmp_path / "a.tile", Grid(None, UTM), window, window, names, "uint16")
    with file.create() as write:
        blocks = window.blocks(50, 3000)
        list(in_parallel(lambda block: write(block, pixels[:, *block.within(window)]), blocks, 4))
    return TileReader.open(file.path), pixels


@pytest.mark.parametrize("step", [1, 3, 50, 3000])
def test_threads_read_across_chunks_at_any_step(wide_tile, step):
    tile, pixels = wide_tile
    blocks = list(tile.window.grown(-1).blocks(70, 4000))
    parts = in_parallel(lambda block: tile.read(block, ["c", "a"], step), blocks, 4)
    for block, layers in zip(blocks, parts, strict=True):
        expected = pixels[::-2, *block.within(tile.window)]
        assert np.array_equal(layers, expected[:, ::step, ::step])


def test_the_squares_around_places_reach_into_other_chunks_and_off_the_tile(wide_tile):
    tile, pixels = wide_tile
    places = np.array([[0, 0], [69, 2199], [31, 2047], [-40, -2100], [5, 900], [0, 0]])
    padded = np.pad(pixels[1], 2, constant_values=NODATA)
    corners = places - tile.window[:2]
    expected = [padded[row : row + 5, column : column + 5] for row, column in corners]
    assert np.array_equal(tile.windows(places, ["b"], 2)[0], expected)


def test_a_forked_job_reads_after_its_parent_has(wide_tile):
    tile, pixels = wide_tile
    tile.first(tile.window)
    if not (child := os.fork()):
        status = 1
        try:
            status = int(not np.array_equal(tile.first(tile.window), pixels[0]))
        finally:
            os._exit(status)
    assert os.waitpid(child, 0)[1] == 0


def test_a_tile_of_another_version_is_refused(wide_tile):
    path = wide_tile[0].files[0].path
    path.write_bytes(path.read_bytes().replace(b'"codec"', b'"words"'))
    with pytest.raises(HistocoverError, match="another version"):
        TileFile.open(path)


def test_a_tile_with_a_part_missing_is_not_kept(tmp_path):
    window = Window(0, 0, 4, 4)
    file = TileFile(tmp_path / "a.tile", Grid(None, UTM), window, window, ("a",), "uint8")
    with pytest.raises(AssertionError, match="not written"), file.create() as write:
        write(Window(0, 0, 2, 4), np.ones((1, 2, 4), np.uint8))
    assert not list(tmp_path.iterdir())
