from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from helpers import UTM, stack_of
from histocover.methods.digital_numbers import NODATA, Encoding
from histocover.methods.mps import mean_power_spectrum, texture_dn
from histocover.raster.blocks import Window
from histocover.raster.grid import Grid
from histocover.raster.tiles import MARGIN, TileFile
from histocover.stack.layer import Layer
from histocover.stack.texture import Texture


def by_fft(window):
    power = np.abs(np.fft.fft2(window.astype(float))) ** 2
    return (power.sum() - power[0, 0]) / (window.size - 1)


def image(seed, shape=(20, 23)):
    return np.random.default_rng(seed).integers(0, NODATA, shape).astype(np.uint16)


@given(st.integers(0, 999), st.integers(2, 9))
def test_sliding_windows_equal_a_real_fft(seed, side):
    band = image(seed)
    spectrum = mean_power_spectrum(band, np.ones(band.shape, bool), side)
    anchor = (side - 1) // 2
    for top, left in np.ndindex(band.shape[0] - side + 1, 3):
        expected = by_fft(band[top : top + side, left : left + side])
        assert spectrum[top + anchor, left + anchor] == pytest.approx(expected)


@given(st.integers(0, 999), st.integers(2, 6), st.integers(-9, 9), st.integers(-9, 9))
def test_tiled_windows_lie_on_the_grid(seed, side, row, column):
    band = image(seed)
    spectrum = mean_power_spectrum(band, np.ones(band.shape, bool), side, True, (row, column))
    tile = np.s_[-row % side : -row % side + side, -column % side : -column % side + side]
    assert spectrum[tile] == pytest.approx(np.full((side, side), by_fft(band[tile])))


@pytest.mark.parametrize("tiled", [False, True])
def test_gaps_and_edges_are_no_texture(tiled):
    band = np.full((30, 30), 5000, np.uint16)
    gaps = np.indices(band.shape).sum(axis=0) % 7 < 2
    band[gaps] = NODATA
    dn = texture_dn(band, 4, tiled, (0, 0))
    assert np.array_equal(dn, np.where(gaps, NODATA, 0))


def test_partial_windows_use_the_variance_of_their_valid_pixels():
    values = np.array([[1.0, np.nan], [4.0, 9.0]])
    spectrum = mean_power_spectrum(values, np.isfinite(values), 2)
    assert spectrum[0, 0] == pytest.approx(4 * np.var([1, 4, 9], ddof=1))


@pytest.mark.parametrize("side", [2, 4, 64])
def test_grades_are_the_fourth_root_even_at_the_greatest_contrast(side):
    band = (np.indices((70, 70)).sum(axis=0) % 2 * (NODATA - 1)).astype(np.uint16)
    expected = mean_power_spectrum(band * 0.01, np.ones(band.shape, bool), side) ** 0.25
    (layer,) = Texture("nir", side, "sliding").layers({"nir": Layer("nir", Encoding(0.01))})
    decoded = layer.encoding.values(texture_dn(band, side, False, (0, 0)))
    assert decoded == pytest.approx(expected, rel=1e-4)


@given(st.integers(0, 999), st.integers(2, 64), st.integers(1, 600), st.booleans())
def test_grades_are_those_of_the_plain_spectrum(seed, side, width, tiled):
    band = image(seed, (9, width)) >> seed % 12
    band[image(seed + 1, band.shape) < 9000] = NODATA
    spectrum = mean_power_spectrum(band, band != NODATA, side, tiled, (3, -5)).astype(np.float32)
    roots = np.sqrt(np.sqrt(spectrum)) * np.float32(256 / np.sqrt(side)) + np.float32(0.5)
    expected = np.where(band == NODATA, NODATA, roots.astype(np.uint16))
    assert np.array_equal(texture_dn(np.asfortranarray(band), side, tiled, (3, -5)), expected)


@pytest.mark.parametrize("mode", ["sliding", "tiled"])
@pytest.mark.parametrize("step", [1, 3, 40])
def test_texture_that_is_made_as_it_is_read_has_no_seams(tmp_path, mode, step):
    world, mapped, asked = (
        Window(-70, -70, 200, 200),
        Window(-5, 0, 100, 90),
        Window(-9, -2, 120, 95),
    )
    band = np.full(world.shape, NODATA, np.uint16)
    band[mapped.within(world)] = image(0, mapped.shape)
    for core in mapped.blocks(50, 60):
        place = Grid(None, UTM), core, core.grown(MARGIN)
        with TileFile(tmp_path / f"{core}.tile", *place, ("nir",), "uint16").create() as write:
            write(core.grown(MARGIN), [band[core.grown(MARGIN).within(world)]])
    stack = replace(stack_of("nir"), makers={"texture": Texture("nir", 6, mode)})
    (found,) = stack.open(tmp_path.iterdir()).read(asked, ["texture"], step)
    whole = texture_dn(band, 6, mode == "tiled", world[:2])
    assert np.array_equal(found, whole[asked.within(world)][::step, ::step])
