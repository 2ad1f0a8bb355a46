import statistics
from fractions import Fraction

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from helpers import UTM, stack_of
from histocover.methods.digital_numbers import NODATA, Encoding
from histocover.methods.mps import mean_power_spectrum, polygon_numbers, texture_dn
from histocover.raster.blocks import Window
from histocover.raster.grid import Grid
from histocover.raster.tiles import MARGIN, TileFile
from histocover.stack.group import Optical
from histocover.stack.layer import Layer
from histocover.stack.texture import Texture


def by_fft(window):
    power = np.abs(np.fft.fft2(window.astype(float))) ** 2
    return (power.sum() - power[0, 0]) / (window.size - 1)


def slow_spectrum(values, valid, side, tiled, corner):
    """N² times the sample variance of each pixel's window, in exact fractions."""
    spectrum = np.zeros(values.shape)
    for row, column in np.ndindex(values.shape):
        top = row - ((row + corner[0]) % side if tiled else (side - 1) // 2)
        left = column - ((column + corner[1]) % side if tiled else (side - 1) // 2)
        window = np.s_[max(top, 0) : top + side, max(left, 0) : left + side]
        pixels = values[window][valid[window]].tolist()
        if len(pixels) > 1:
            spectrum[row, column] = side**2 * statistics.variance(map(Fraction, pixels))
    return spectrum


def image(seed, shape=(20, 23)):
    return np.random.default_rng(seed).integers(0, NODATA, shape).astype(np.uint16)


@given(st.lists(st.tuples(st.integers(0, 9), st.integers(0, 9)), min_size=3, max_size=6))
def test_polygons_hold_the_points_that_shapely_says(corners):
    x, y = np.mgrid[-1:11, -1:11].astype(float)
    numbers = polygon_numbers(x, y, [corners, [(0, 0), (4, 0), (4, 4), (0, 4)]])
    if (polygon := shapely.Polygon(corners)).is_valid:
        in_square = (x >= 0) & (x <= 4) & (y >= 0) & (y <= 4)
        assert np.array_equal(
            numbers, np.where(shapely.intersects_xy(polygon, x, y), 1, 2 * in_square)
        )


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
def test_dns_are_the_fourth_root_even_at_the_greatest_contrast(side):
    band = (np.indices((70, 70)).sum(axis=0) % 2 * (NODATA - 1)).astype(np.uint16)
    expected = mean_power_spectrum(band * 0.01, np.ones(band.shape, bool), side) ** 0.25
    (layer,) = Texture("nir", side, "sliding").describe_bands(
        Optical((Layer("nir", Encoding(0.01)),))
    )
    decoded = layer.encoding.values(texture_dn(band, side, False, (0, 0)))
    assert decoded == pytest.approx(expected, rel=1e-4)


@settings(max_examples=25)
@given(st.integers(0, 999), st.integers(2, 20), st.integers(1, 40), st.booleans())
def test_the_spectrum_equals_its_slow_twin(seed, side, width, tiled):
    band = image(seed, (6, width))
    valid = image(seed + 1, band.shape) > 9000
    expected = slow_spectrum(band, valid, side, tiled, (3, -5))
    assert np.array_equal(mean_power_spectrum(band, valid, side, tiled, (3, -5)), expected)
    floats = np.where(valid, band / -7, np.nan)
    assert mean_power_spectrum(floats, valid, side, tiled, (3, -5)) == pytest.approx(expected / 49)


def test_the_rounding_of_floats_does_not_depend_on_where_a_block_begins():
    values, valid = image(0, (40, 50)) / 7, np.ones((40, 50), bool)
    whole = mean_power_spectrum(values, valid, 5)
    part = mean_power_spectrum(values[13:, 7:], valid[13:, 7:], 5)
    assert np.array_equal(part[2:, 2:], whole[15:, 9:])


@given(st.integers(0, 999), st.integers(2, 64), st.integers(1, 600), st.booleans())
def test_dns_are_the_roots_of_a_spectrum_that_is_summed_afresh(seed, side, width, tiled):
    band = image(seed, (9, width)) >> seed % 12
    band[image(seed + 1, band.shape) < 9000] = NODATA
    spectrum = mean_power_spectrum(band.astype(float), band != NODATA, side, tiled, (3, -5))
    spectrum = spectrum.astype(np.float32)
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
    stack = stack_of("nir", texture=True).with_group(Texture("nir", 6, mode))
    (texture,) = stack.open(tmp_path.iterdir()).read(asked, ["texture"], step)
    whole = texture_dn(band, 6, mode == "tiled", world[:2])
    assert np.array_equal(texture, whole[asked.within(world)][::step, ::step])
