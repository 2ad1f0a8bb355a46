import tempfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from helpers import UTM
from histocover.methods.digital_numbers import NODATA
from histocover.raster.blocks import Window
from histocover.raster.grid import Grid
from histocover.raster.tiles import TileFile, TileReader

WORLD = Window(-30, -30, 60, 60)
CORNERS, SIDES = st.integers(-25, 20), st.integers(1, 30)


@given(CORNERS, CORNERS, SIDES, SIDES, st.integers(1, 7), st.integers(3, 20))
def test_any_box_of_a_mosaic_is_a_slice_of_the_whole(top, left, height, width, step, side):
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
        found = TileReader.open(*(file.path for file in files)).read(window, ["b", "a"], step)
    assert np.array_equal(found, world[::-1, *window.within(WORLD)][:, ::step, ::step])


def written(folder, pixels, window):
    names = tuple(map(str, range(len(pixels))))
    file = TileFile(
        Path(folder, "a.tile"), Grid(None, UTM), window, window, names, pixels.dtype.name
    )
    with file.create() as write:
        write(window, pixels)
    return TileReader.open(file.path)


@given(st.integers(0, 999), st.integers(0, 16), st.integers(1, 80), st.integers(1, 700), CORNERS)
def test_packing_loses_nothing_at_any_width_of_differences(seed, bits, height, width, corner):
    random = np.random.default_rng(seed)
    pixels = random.integers(0, 2**bits, (2, height, width)) >> random.integers(0, 5, (height, 1))
    pixels = (pixels + seed * 65).astype(np.uint8 if seed % 3 else np.uint16)
    pixels[:, random.random((height, width)) < 0.002] = np.iinfo(pixels.dtype).max
    window = Window(0, 0, height, width).moved(corner, -corner)
    with tempfile.TemporaryDirectory() as folder:
        found = written(folder, pixels, window).read(window, ["0", "1"])
    assert found.dtype == pixels.dtype
    assert np.array_equal(found, pixels)


def test_differences_of_six_bits_take_under_seven(tmp_path):
    steps = np.random.default_rng(0).integers(-31, 32, (1, 512, 1024))
    tile = written(tmp_path, (30_000 + steps.cumsum(1)).astype(np.uint16), Window(0, 0, 512, 1024))
    assert 6 < tile.files[0].path.stat().st_size * 8 / steps.size < 7


def test_a_tile_with_a_part_missing_is_not_kept(tmp_path):
    window = Window(0, 0, 4, 4)
    file = TileFile(tmp_path / "a.tile", Grid(None, UTM), window, window, ("a",), "uint8")
    with pytest.raises(AssertionError, match="not written"), file.create() as write:
        write(Window(0, 0, 2, 4), np.ones((1, 2, 4), np.uint8))
    assert not list(tmp_path.iterdir())
