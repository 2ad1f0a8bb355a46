from functools import partial

import numpy as np
import pytest
import rasterio

from helpers import UTM, converted, read_raster, write_raster
from histocover.commands.arrays.texture import mean_power_spectrum
from histocover.errors import HistocoverError

NOISE = np.random.default_rng(0).integers(1, 4000, (530, 540)).astype(np.uint16)
SMALL = NOISE[:20, :20]

run = partial(converted, "texture")


def test_output_is_the_true_value_of_equation_1(tmp_path):
    power = np.abs(np.fft.fft2(SMALL[4:8, 9:13])) ** 2
    with rasterio.open(run(write_raster(tmp_path / "in.tif", SMALL))) as raster:
        assert raster.read(1)[5, 10] == pytest.approx(power.ravel()[1:].mean())
        assert (raster.crs, raster.transform) == ("EPSG:32633", UTM)
        assert np.isnan(raster.nodata)


@pytest.mark.parametrize("mode", ["sliding", "tiled"])
@pytest.mark.parametrize("window", [4, 7])
def test_blocks_leave_no_seam(tmp_path, mode, window):
    output = run(write_raster(tmp_path / "in.tif", NOISE), "--window", window, "--mode", mode)
    expected = mean_power_spectrum(NOISE, window, mode=mode)
    assert np.array_equal(read_raster(output), expected.astype(np.float32))


@pytest.mark.parametrize(
    ("dtype", "fill", "tag", "options"),
    [
        ("int16", -9999, -9999, ""),
        ("uint8", 0, None, "--nodata 0"),
        ("float32", np.nan, None, ""),
        ("float32", np.nan, -1, ""),
        ("float32", -3.4e38, -3.4e38, ""),
        ("float32", -3.4e38, None, "--nodata -3.4e38"),
        ("float32", -3.4e38, None, ""),
    ],
)
def test_nodata_is_no_texture(tmp_path, dtype, fill, tag, options):
    gaps = np.indices((30, 30)).sum(axis=0) % 7 < 2
    path = write_raster(tmp_path / "in.tif", np.where(gaps, fill, 77).astype(dtype), nodata=tag)
    spectrum = read_raster(run(path, *options.split()))
    np.testing.assert_array_equal(spectrum, np.where(gaps, np.nan, 0))


def test_a_mask_does_not_override_the_nodata_tag(tmp_path):
    gaps = np.indices((30, 30)).sum(axis=0) % 7 < 2
    path = write_raster(tmp_path / "in.tif", np.where(gaps, -9, 77).astype("int16"), nodata=-9)
    with rasterio.open(path, "r+") as raster:
        raster.write_mask(True)
    np.testing.assert_array_equal(read_raster(run(path)), np.where(gaps, np.nan, 0))


def test_bands_are_chosen_by_name_or_number_and_scaled(tmp_path):
    path = write_raster(tmp_path / "in.tif", [SMALL, SMALL.T], names=["red", "nir"])
    with rasterio.open(path, "r+") as raster:
        raster.scales = 1, 0.01
    expected = mean_power_spectrum(SMALL.T * 0.01)
    with rasterio.open(run(path)) as raster:
        assert raster.descriptions == ("MPS of red", "MPS of nir")
        assert raster.read(2) == pytest.approx(expected)
    for band in ("NIR", 2):
        assert read_raster(run(path, "--band", band)) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("options", "output", "words"),
    [
        ("--window 1", "out.tif", "^--window: "),
        ("--mode tiles", "out.tif", "^--mode: .*'sliding' or 'tiled'"),
        ("--band nir", "out.tif", "^--band: .*Choose from: 1"),
        ("", "in.tif", "is the input"),
        ("", ".", "is a folder"),
    ],
)
def test_refusals_leave_nothing(tmp_path, options, output, words):
    path = write_raster(tmp_path / "in.tif", SMALL)
    with pytest.raises(HistocoverError, match=words):
        run(path, *options.split(), output=tmp_path / output)
    assert list(tmp_path.iterdir()) == [path]


def test_input_that_is_cut_short_leaves_nothing(tmp_path):
    path = write_raster(tmp_path / "in.tif", NOISE)
    path.write_bytes(path.read_bytes()[:-5000])
    with pytest.raises(HistocoverError, match=r"in\.tif is damaged"):
        run(path)
    assert list(tmp_path.iterdir()) == [path]


def test_array_function_is_exact_far_from_zero():
    assert mean_power_spectrum(SMALL + 1e12) == pytest.approx(mean_power_spectrum(SMALL))


def test_array_function_leaves_out_masked_pixels():
    band = np.ma.masked_equal([[5, 5, 5], [5, 99, 5], [5, 5, 0]], 99)
    expected = [[0, 0, 0], [0, np.nan, 0], [0, 0, np.nan]]
    np.testing.assert_array_equal(mean_power_spectrum(band, nodata=0), expected)
